//! From outcomes to findings, on three engines whose outcomes are functions of the case. The first is the subject.

mod support;

use anyhow::Result;
use polyjury_case::print::ENGINE_JOBS;
use polyjury_case::{Action, Case, Key, ObjectKind, Reply, ScriptEnd, Step, Turn, Value, catalogue};
use polyjury_executor::{Executor, Isolation, Mode, Run};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{Collector, Disposition, Doubt, Findings, Gap, Jury, Rules, Seat};

#[derive(Clone)]
struct Engine {
    /// Where the subject departs from the others, and what it gives there.
    is_wrong: fn(&Case) -> bool,
    answer: &'static str,
    /// How a reproducer ends on the subject.
    script: ScriptEnd,
    /// How one that asserts the order of effects ends there, if that is otherwise.
    asserting_script: Option<ScriptEnd>,
}

impl Engine {
    fn wrong_where(is_wrong: fn(&Case) -> bool) -> Engine {
        Engine { is_wrong, answer: "2", script: ScriptEnd::Threw("Error".to_owned()), asserting_script: None }
    }

    /// Holds it against two engines that are right.
    fn judge(self, builtin: &str, cases: &[Case]) -> Findings {
        let (mut members, _) = support::ballots("a=1 b=1 c=1");
        members[0].is_subject = true;
        let (mut jury, right) =
            (Jury::default(), Engine { script: ScriptEnd::Silent, ..Engine::wrong_where(|_| false) });
        for (member, engine) in members.iter().zip([self, right.clone(), right]) {
            jury.add(member.clone(), Seat::new(Box::new(engine)));
        }
        let (latitude, cases) = (Latitude::of(catalogue::find(builtin).unwrap()), Vec::from_iter(cases));
        let mut collector = Collector::new(Rules { latitude, members: &members, ignored: &[] });
        collector.add(&cases, &jury.ask_all(&cases).unwrap(), &mut jury).unwrap();
        collector.finish(&mut jury).unwrap()
    }
}

impl Executor for Engine {
    fn has_target(&mut self) -> Result<bool> {
        Ok(true)
    }

    /// With probes, every engine takes long from 790 on.
    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        let answer = |case: &&Case| match mode {
            Mode::WithoutTarget => "0",
            Mode::Probing if number(case, 0).is_some_and(|x| x >= 790.0) => "timeout",
            _ if (self.is_wrong)(case) => self.answer,
            _ => "1",
        };
        Ok(cases.iter().map(answer).map(support::outcome).map(Run::from).collect())
    }

    fn script(&mut self, source: &str, _: Isolation) -> Result<ScriptEnd> {
        Ok(self.asserting_script.clone().filter(|_| source.contains("unexpected order")).unwrap_or(self.script.clone()))
    }

    fn restart(&mut self) -> Result<()> {
        Ok(())
    }
}

fn number(case: &Case, argument: usize) -> Option<f64> {
    if let Value::Number(number) = case.args().get(argument)? { Some(number.0) } else { None }
}

fn numbers<const N: usize>(numbers: [i32; N]) -> Vec<Value> {
    numbers.map(Value::number).into()
}

/// Each line of `expected` is a finding of `Array.prototype.fill`: its call, its cause and its number of cases.
#[track_caller]
fn check(is_wrong: fn(&Case) -> bool, cases: &[(Value, Vec<Value>)], expected: &[&str]) {
    let cases: Vec<Case> = cases.iter().cloned().map(|(this, args)| Case::call(this, args)).collect();
    let findings = Engine::wrong_where(is_wrong).judge("Array.prototype.fill", &cases).findings;
    assert_eq!(
        Vec::from_iter(findings.iter().map(|one| format!("{} | {} | {}", one.call, one.cause, one.positions.len()))),
        expected
    );
}

fn starts_below_zero(case: &Case) -> bool {
    number(case, 1).is_some_and(|start| start < 0.0)
}

#[test]
fn reduction_drops_all_that_the_fault_does_not_need() {
    let noisy = Value::plain([("length", Value::string("3")), ("x", Value::Null)]);
    check(
        starts_below_zero,
        &[(noisy, vec![Value::symbol(), Value::number(-77), Value::Null])],
        &["[].fill(0, -1) | arg1 is negative, fractional or huge | 1"],
    );
}

#[test]
fn reduction_keeps_what_the_fault_needs() {
    let has_hole = |case: &Case| {
        let array = case.this().as_object();
        array.is_some_and(
            |array| matches!(array.kind, ObjectKind::Array { length } if array.properties.len() < length as usize),
        )
    };
    let mut holey = Value::array(numbers([4, 5, 6]));
    holey.as_object_mut().unwrap().remove(&Key::Index(1));
    check(has_hole, &[(holey, numbers([7, 8]))], &["[,].fill() | this has a hole | 1"]);
}

#[test]
fn cases_with_one_cause_are_one_finding() {
    let array = || Value::array(numbers([1, 2]));
    let cases = [
        (array(), numbers([0, -1])),
        (array(), numbers([0, -9, 1])),
        (Value::string("a"), numbers([0, -2])),
        (array(), numbers([0, 1])),
    ];
    check(starts_below_zero, &cases, &["[].fill(0, -1) | arg1 is negative, fractional or huge | 3"]);
}

#[test]
fn two_causes_are_two_findings_and_a_case_with_both_joins_one() {
    let array = || Value::array(numbers([1]));
    let cases = [(array(), numbers([0, -1])), (Value::Null, numbers([0])), (Value::Null, numbers([0, -1]))];
    check(
        |case| starts_below_zero(case) || case.this().is_nullish(),
        &cases,
        &[
            "[].fill(0, -1) | arg1 is negative, fractional or huge | 1",
            "Array.prototype.fill.call(undefined) | this is null or undefined | 2",
        ],
    );
}

#[test]
fn a_fault_that_needs_two_oddities_names_both() {
    check(
        |case| starts_below_zero(case) && case.this().is_nullish(),
        &[(Value::Null, numbers([5, -3, 2]))],
        &[
            "Array.prototype.fill.call(undefined, 0, -1) | arg1 is negative, fractional or huge, this is null or undefined | 1",
        ],
    );
}

/// The subject, which is also the usual screen, hangs from 700 to 799.
#[track_caller]
fn check_hang(script: ScriptEnd, asserting_script: Option<ScriptEnd>, expected: Disposition) {
    let is_wrong = |case: &Case| number(case, 0).is_some_and(|x| (700.0..800.0).contains(&x));
    let cases = [1, 701, 702, 795].map(|x| Case::call(Value::intrinsic("Math"), numbers([x])));
    let all = Engine { is_wrong, answer: "timeout", script, asserting_script }.judge("Math.abs", &cases);
    assert_eq!(
        Vec::from_iter(all.accounts[0].entries()),
        [(Disposition::Agreed, 1), (expected, 2), (Disposition::Unjudged(Gap::Limit), 1)]
    );
    assert_eq!(Vec::from_iter(all.findings.iter().map(|finding| finding.actual.as_str())), ["does not finish"]);
}

#[test]
fn the_engine_that_screens_cases_can_hang_too() {
    check_hang(ScriptEnd::Hung, None, Disposition::Fault);
}

#[test]
fn a_disagreement_that_no_script_shows_is_for_review() {
    check_hang(ScriptEnd::Silent, None, Disposition::Review(Doubt::NoReproducer));
}

#[test]
fn a_script_that_is_only_slow_does_not_show_what_it_asserts() {
    check_hang(ScriptEnd::Silent, Some(ScriptEnd::Hung), Disposition::Review(Doubt::NoReproducer));
}

/// Reduces one program around `[1].fill(0)`. `expected` is the finding's call and its cause.
#[track_caller]
fn check_program(is_wrong: fn(&Case) -> bool, before: Vec<Step>, after: Vec<Step>, expected: &str) {
    let focus = before.len();
    let call = Step::new(Action::Call, Value::array(numbers([1])), numbers([0]));
    check_reduces(is_wrong, Case { steps: [before, vec![call], after].concat(), focus, ..Case::default() }, expected);
}

#[track_caller]
fn check_reduces(is_wrong: fn(&Case) -> bool, case: Case, expected: &str) {
    case.validate().unwrap();
    let findings = Engine::wrong_where(is_wrong).judge("Array.prototype.fill", &[case]).findings;
    assert_eq!(Vec::from_iter(findings.iter().map(|one| format!("{} | {}", one.call, one.cause))), [expected]);
}

fn member(name: &str, args: Vec<Value>) -> Step {
    Step::new(Action::Member(format!("Array.prototype.{name}")), Value::Same(0), args)
}

fn uses(steps: &[Step], name: &str) -> bool {
    steps.iter().any(|step| step.action == member(name, Vec::new()).action)
}

fn noise() -> Vec<Step> {
    vec![member("push", numbers([4, 5])), member("join", Vec::new()), member("reverse", Vec::new())]
}

#[test]
fn reduction_drops_the_steps_that_the_fault_does_not_need() {
    check_program(|_| true, noise(), noise(), "[].fill() | the inputs are ordinary (value)");
    let pop = || [noise(), vec![member("pop", numbers([8]))], noise()].concat();
    check_program(
        |case| uses(&case.steps[..case.focus], "pop"),
        pop(),
        pop(),
        "var array = []; array.pop(); array.fill() | a change is a further step",
    );
}

#[test]
fn a_step_that_only_reads_is_a_cause_only_on_its_own() {
    check_program(
        |case| uses(&case.steps, "join"),
        Vec::new(),
        noise(),
        "var array = []; array.fill(); array.join() | a read is a further step",
    );
    check_program(
        |case| uses(&case.steps, "join") && uses(&case.steps, "push"),
        Vec::new(),
        noise(),
        "var array = []; array.fill(); array.push(); array.join() | a change is a further step",
    );
}

#[test]
fn a_kept_value_is_written_in_place_and_a_second_call_is_a_cause() {
    let before = vec![Step::on(Value::array([]), Action::Keep), Step::on(Value::Result(0), Action::Call)];
    let fills_two_arrays = |case: &Case| {
        let calls = case.steps.iter().filter(|step| step.uses_builtin());
        calls.filter(|step| case.resolve(&step.this).type_name() == "array").count() == 2
    };
    check_program(fills_two_arrays, before, noise(), "[].fill(); [].fill() | the built-in is called more than once");
}

#[test]
fn a_chain_of_jobs_is_as_short_as_the_fault_allows() {
    let waiting = |action| [noise(), vec![Step::on(Value::Undefined, action)]].concat();
    let is_long = |case: &Case| case.wait().is_some_and(|step| matches!(step.action, Action::Jobs(2..)));
    check_program(
        is_long,
        Vec::new(),
        waiting(Action::Jobs(16)),
        "[].fill(); await Promise.resolve().then().then() | jobs are counted",
    );
    check_program(
        Case::counts_jobs,
        Vec::new(),
        waiting(Action::EngineJobs),
        &format!("[].fill(); await {ENGINE_JOBS} | its jobs wait for a timer"),
    );
}

#[test]
fn a_patch_is_the_whole_cause() {
    let patch = |key, functions| {
        vec![Step::new(Action::Patch(key), Value::intrinsic("Array.prototype"), vec![Value::throwing(); functions])]
    };
    let needs_push = |case: &Case| case.patch().is_some() && uses(&case.steps, "push");
    check_program(
        needs_push,
        patch(Key::name("join"), 1),
        noise(),
        "var array = []; Array.prototype.join = function () {}; array.fill(); array.push() | Array.prototype.join is replaced",
    );
    check_program(
        |case| case.patch().is_some(),
        patch(Key::Index(2), 2),
        noise(),
        "Object.defineProperty(Array.prototype, 2, { get: function () {}, set: function () {}, configurable: true }); \
         [].fill() | Array.prototype[i] is an accessor",
    );
}

#[test]
fn reduction_drops_the_steps_of_a_function_too() {
    let reverses = |case: &Case| {
        case.any(|value| value.as_object().is_some_and(|one| one.turns.iter().any(|turn| uses(&turn.steps, "reverse"))))
    };
    let start = Value::plain([("valueOf", Value::running([Turn { steps: noise(), reply: Reply::Last }]))]);
    check_reduces(
        reverses,
        Case::call(Value::array(numbers([1])), vec![Value::number(0), start]),
        "var array = []; array.fill(0, { valueOf: function () { array.reverse(); return 0; } }) \
         | this is changed during the call",
    );
}
