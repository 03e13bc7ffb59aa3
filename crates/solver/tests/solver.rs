//! Terms are held against QuickJS, and Z3's models against the terms.

use polyjury_case::{Number, Text};
use polyjury_solver::z3::{locate, read_values};
use polyjury_solver::{Constant, Domain, Effort, Op, Pattern, Solver, TermId, Terms};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// An expression over the variables `x`, `y` (numbers) and `s`, `t` (strings), with its JavaScript.
#[derive(Clone, Debug)]
enum Expression {
    Variable(usize),
    Constant(Constant),
    Apply(Op, &'static str, Vec<Expression>),
}

const NAMES: [&str; 4] = ["x", "y", "s", "t"];

fn literal(value: &Constant) -> String {
    match value {
        Constant::Number(number) => format!("({number})"),
        Constant::Boolean(value) => value.to_string(),
        other => Text(other.as_text().to_vec()).to_string(),
    }
}

impl Expression {
    fn source(&self) -> String {
        match self {
            Expression::Variable(index) => NAMES[*index].to_owned(),
            Expression::Constant(value) => literal(value),
            Expression::Apply(_, body, args) => {
                format!("((a, b, c) => {body})({})", args.iter().map(Expression::source).collect::<Vec<_>>().join(", "))
            }
        }
    }

    fn build(&self, terms: &mut Terms) -> TermId {
        match self {
            Expression::Variable(index) => terms.variables()[*index].term,
            Expression::Constant(value) => terms.constant(value.clone()),
            Expression::Apply(op, _, args) => {
                let args: Vec<TermId> = args.iter().map(|arg| arg.build(terms)).collect();
                terms.apply(op.clone(), &args)
            }
        }
    }

    fn under(&self, values: &[Constant]) -> (Terms, TermId) {
        let mut terms = Terms::default();
        NAMES
            .iter()
            .zip(values)
            .for_each(|(name, value)| _ = terms.declare((*name).to_owned(), Domain::Any, value.clone()));
        let id = self.build(&mut terms);
        (terms, id)
    }
}

fn numbers() -> BoxedStrategy<Constant> {
    let edges = vec![
        f64::NAN,
        f64::INFINITY,
        f64::NEG_INFINITY,
        -0.0,
        0.5,
        -2.5,
        0.499_999_999_999_999_94,
        2f64.powi(31),
        -(2f64.powi(32)) - 1.0,
        1e21,
        5e-324,
    ];
    prop_oneof![3 => (-9..40).prop_map(f64::from), 2 => prop::sample::select(edges)].prop_map(Constant::number).boxed()
}

fn texts() -> BoxedStrategy<Constant> {
    prop_oneof!["[ab ]{0,4}", "[ 0-9.eE+xXbo-]{0,6}", "[\u{a0}\u{feff}]?-?(Infinity|0x1f|1e3)[\u{1f600}\n]?"]
        .prop_map(|text| Constant::text(&text))
        .boxed()
}

fn apply(ops: Vec<(Op, &'static str)>, args: Vec<BoxedStrategy<Expression>>) -> BoxedStrategy<Expression> {
    (prop::sample::select(ops), args).prop_map(|((op, body), args)| Expression::Apply(op, body, args)).boxed()
}

fn numeric(depth: u32) -> BoxedStrategy<Expression> {
    let leaf =
        prop_oneof![(0..2usize).prop_map(Expression::Variable), numbers().prop_map(Expression::Constant)].boxed();
    let Some(depth) = depth.checked_sub(1) else { return leaf };
    let unary = [
        (Op::Negate, "-a"),
        (Op::Abs, "Math.abs(a)"),
        (Op::Floor, "Math.floor(a)"),
        (Op::Ceil, "Math.ceil(a)"),
        (Op::Trunc, "Math.trunc(a)"),
        (Op::Round, "Math.round(a)"),
        (Op::ToInt32, "a | 0"),
        (Op::ToUint32, "a >>> 0"),
    ];
    let arithmetic = [
        (Op::Add, "a + b"),
        (Op::Subtract, "a - b"),
        (Op::Multiply, "a * b"),
        (Op::Divide, "a / b"),
        (Op::Remainder, "a % b"),
        (Op::Min, "Math.min(a, b)"),
        (Op::Max, "Math.max(a, b)"),
    ];
    let bitwise = [
        (Op::BitAnd, "a & b"),
        (Op::BitOr, "a | b"),
        (Op::BitXor, "a ^ b"),
        (Op::ShiftLeft, "a << b"),
        (Op::ShiftRight, "a >> b"),
        (Op::ShiftRightUnsigned, "a >>> b"),
    ];
    let whole = || apply(vec![(Op::ToInt32, "a | 0")], vec![numeric(0)]);
    prop_oneof![
        leaf,
        apply(unary.to_vec(), vec![numeric(depth)]),
        apply(arithmetic.to_vec(), vec![numeric(depth), numeric(depth)]),
        apply(bitwise.to_vec(), vec![numeric(depth), numeric(0)]),
        apply(
            vec![(Op::Length, "a.length"), (Op::TextToNumber, "+a"), (Op::ParseFloat, "parseFloat(a)")],
            vec![textual(depth)]
        ),
        apply(vec![(Op::CodeAt, "a.charCodeAt(b)"), (Op::ParseInt, "parseInt(a, b)")], vec![textual(0), whole()]),
        apply(vec![(Op::IndexOf, "a.indexOf(b, c)")], vec![textual(depth), textual(0), numeric(0)]),
    ]
    .boxed()
}

fn textual(depth: u32) -> BoxedStrategy<Expression> {
    let leaf = prop_oneof![(2..4usize).prop_map(Expression::Variable), texts().prop_map(Expression::Constant)].boxed();
    let Some(depth) = depth.checked_sub(1) else { return leaf };
    prop_oneof![
        leaf,
        apply(vec![(Op::Concat, "a + b")], vec![textual(depth), textual(depth)]),
        apply(
            vec![(Op::Substring, "a.slice(Math.max(b, 0), Math.max(c, 0))")],
            vec![textual(depth), numeric(0), numeric(0)]
        ),
        apply(vec![(Op::NumberToText, "String(a)"), (Op::FromCode, "String.fromCharCode(a)")], vec![numeric(0)]),
    ]
    .boxed()
}

fn conditions() -> BoxedStrategy<Expression> {
    let comparisons = || vec![(Op::Equal, "a === b"), (Op::Less, "a < b"), (Op::LessOrEqual, "a <= b")];
    prop_oneof![apply(comparisons(), vec![numeric(2), numeric(1)]), apply(comparisons(), vec![textual(1), textual(1)])]
        .boxed()
}

fn assignments() -> Vec<BoxedStrategy<Constant>> {
    vec![numbers(), numbers(), texts(), texts()]
}

fn holds_in_quickjs(expression: &Expression, values: &[Constant], expected: &Constant) -> bool {
    let source = format!(
        "Object.is(((x, y, s, t) => {})({}), {})",
        expression.source(),
        values.iter().map(literal).collect::<Vec<_>>().join(", "),
        literal(expected)
    );
    rquickjs::Context::full(&rquickjs::Runtime::new().unwrap()).unwrap().with(|ctx| ctx.eval(source).unwrap())
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config(3000))]

    #[test]
    fn terms_evaluate_as_quickjs_does(expression in prop_oneof![numeric(2), textual(2), conditions()], values in assignments()) {
        let (terms, id) = expression.under(&values);
        prop_assert!(holds_in_quickjs(&expression, &values, terms.value(id)), "{} gave {:?}", expression.source(), terms.value(id));
    }

    #[test]
    fn a_damaged_reply_of_z3_is_read_or_refused(at in 0usize..30, cut in 0usize..4, insert in "[()/ 0-9a.-]{0,4}") {
        let good = "((t1 (- (/ 3.0 2.0))) ((t2 0) 97) (t3 true))";
        let damaged = format!("{}{insert}{}", &good[..at], &good[at + cut..]);
        let values = read_values(&damaged);
        prop_assert!(damaged != good || values == Some(vec![-1.5, 97.0, 1.0]));
        prop_assert!(damaged.matches('(').count() == damaged.matches(')').count() || values.is_none());
    }
}

/// Each goal is false at first and has a model, the second assignment. Z3 must find most, and none may be wrong.
#[test]
fn models_from_z3_hold_in_quickjs() {
    let solver = std::cell::RefCell::new(Solver::new(locate().unwrap(), usize::MAX));
    let (asked, solved) = (std::cell::Cell::new(0), std::cell::Cell::new(0));
    let test = |(condition, mut values, witness): (Expression, Vec<Constant>, Vec<Constant>)| {
        let ((terms, goal), (other, same_goal)) = (condition.under(&values), condition.under(&witness));
        if !terms.value(goal).is_true() && other.value(same_goal).is_true() {
            asked.set(asked.get() + 1);
            if let Some(model) = solver.borrow_mut().solve_with_z3(&terms, &[], goal) {
                solved.set(solved.get() + 1);
                model.into_iter().for_each(|(variable, value)| values[variable.0] = value);
                prop_assert!(
                    holds_in_quickjs(&condition, &values, &Constant::Boolean(true)),
                    "{} with {values:?}",
                    condition.source()
                );
            }
        }
        Ok(())
    };
    proptest::test_runner::TestRunner::new(config(2000))
        .run(&(conditions(), assignments(), assignments()), test)
        .unwrap();
    assert!(asked.get() > 80 && solved.get() * 10 >= asked.get() * 9, "{} of {}", solved.get(), asked.get());
}

#[test]
fn z3_finds_a_string_for_a_regular_expression_and_a_length() {
    let mut terms = Terms::default();
    let text = terms.declare("s".to_owned(), Domain::Any, Constant::text("aaaaaaa"));
    let [zero, two, seven] = [0.0, 2.0, 7.0].map(|number| terms.number(number));
    let length = terms.apply(Op::Length, &[text]);
    let start = terms
        .apply(Op::Match { pattern: Pattern::new("(x+)(\\d{2})$", "").unwrap(), group: 1, end: false }, &[text, zero]);
    let (kept, goal) = (terms.apply(Op::Equal, &[length, seven]), terms.apply(Op::Equal, &[start, two]));
    let model = Solver::new(locate().unwrap(), 1000).solve_with_z3(&terms, &[kept], goal).unwrap();
    let found = String::from_utf16_lossy(model[0].1.as_text());
    assert!(found.len() == 7 && &found[2..5] == "xxx" && found[5..].parse::<u8>().is_ok(), "{found}");
}

#[test]
fn the_search_alone_solves_a_linear_needle() {
    let mut terms = Terms::default();
    let x = terms.declare("x".to_owned(), Domain::Any, Constant::number(0.0));
    let [seven, three, wanted] = [7.0, 3.0, 86418.0].map(|number| terms.number(number));
    let product = terms.apply(Op::Multiply, &[x, seven]);
    let sum = terms.apply(Op::Add, &[product, three]);
    let goal = terms.apply(Op::Equal, &[sum, wanted]);
    let model = Solver::new("no-such-z3".into(), 0).solve(&terms, &[], goal, Effort::Search).unwrap();
    assert_eq!(model[0].1, Constant::Number(Number(12345.0)));
}

#[test]
fn z3_finds_where_a_read_of_a_list_meets_a_write_and_what_else_the_list_holds() {
    let mut terms = Terms::default();
    let list = terms.declare("a".to_owned(), Domain::Any, Constant::List(Default::default()));
    let index = terms.declare("i".to_owned(), Domain::Any, Constant::number(0.0));
    let [seven, nine, written, sum] = [7.0, 9.0, 55.0, 1000.0].map(|number| terms.number(number));
    let changed = terms.apply(Op::Store, &[list, index, written]);
    // The old element at 7 is 0 and must stay so. Only a write at 7 can then make the read give 55.
    let zero = terms.number(0.0);
    let old = terms.apply(Op::Select, &[list, seven]);
    let kept = terms.apply(Op::Equal, &[old, zero]);
    let reads = [seven, nine].map(|at| terms.apply(Op::Select, &[changed, at]));
    let total = terms.apply(Op::Add, &reads);
    let parts = [[reads[0], written], [total, sum]].map(|sides| terms.apply(Op::Equal, &sides));
    let goal = terms.apply(Op::And, &parts);

    let model = Solver::new(locate().unwrap(), 1000).solve_with_z3(&terms, &[kept], goal).unwrap();
    let [(_, Constant::List(elements)), (_, index)] = model.as_slice() else { panic!("{model:?}") };
    assert_eq!((elements.get(&9), index.as_number()), (Some(&Number(945.0)), 7.0));
}

#[test]
fn arithmetic_with_a_constant_nan_is_no_condition_to_flip() {
    let mut terms = Terms::default();
    let x = terms.declare("x".to_owned(), Domain::Any, Constant::number(1.0));
    let nan = terms.number(f64::NAN);
    let sum = terms.apply(Op::Add, &[x, nan]);
    let power = terms.apply(Op::Power, &[nan, x]);
    assert!(!terms.is_symbolic(sum) && terms.is_symbolic(power));
}
