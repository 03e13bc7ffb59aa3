//! What symbolic execution can reach. Mutation and probes play no part here.

use polyjury_case::{Builtin, Case, Hint, Source, catalogue};
use polyjury_explore::{Budget, Observer, Paths, Script, Trial, paths};

struct Unwatched;

impl Observer for Unwatched {
    fn may_run(&mut self, _: u64) -> bool {
        true
    }

    fn keep(&mut self, _: &Case, _: Source, _: Option<&Trial>) -> anyhow::Result<()> {
        Ok(())
    }
}

fn explore(source: &str) -> Paths {
    let function = Builtin { parameters: vec![Hint("index"); 2], ..catalogue::resolve("f").unwrap() };
    let script = Script::new(source.to_owned(), std::iter::once(0..source.len() as u32).collect()).unwrap();
    let budget = Budget { max_cases: 1500, ..Budget::default() };
    paths(&function, script, &polyjury_solver::z3::locate().unwrap(), &budget, &mut Unwatched).unwrap()
}

/// `body` is that of `f(a, b)`, and must be able to return `"hit"`.
fn check_reaches(body: &str) {
    let found = explore(&format!("function f(a, b) {{ {body} }}"));
    assert!(
        found.paths.iter().any(|path| path.result == "\"hit\""),
        "{body}\n{:#?}",
        found.paths.iter().map(|path| &path.condition).collect::<Vec<_>>()
    );
    assert!(found.discarded * 100 <= found.executions, "{body}: {} discarded", found.discarded);
}

fn check_satisfies(condition: &str) {
    check_reaches(&format!("if ({condition}) return 'hit';"));
}

/// As [`check_reaches`], with `a[b]` read at a symbolic index, and no getter or `valueOf` that answers each read anew.
///
/// The bodies start from `a[b] + a[b + 1] === 1000` and add a second equation in the same two elements. The local
/// search changes one variable at a time, so only Z3 solves that.
fn check_reaches_as_list(rest: &str) {
    let start = "if (!Array.isArray(a) || a[b] + a[b + 1] !== 1000) return;";
    let found = explore(&format!("function f(a, b) {{ {start} {rest} }}"));
    let hits = found.paths.iter().filter(|path| path.result == "\"hit\"");
    let conditions: Vec<String> = hits.map(|path| path.condition.join("; ")).collect();
    let is_list = |condition: &String| condition.contains("arg0[arg1]") && !condition.contains("()");
    assert!(conditions.iter().any(is_list), "{rest}\n{conditions:#?}");
}

#[test]
fn numbers_with_their_special_values() {
    check_satisfies("a * 7 + 3 === 86418");
    check_satisfies("a + b === 1000 && a - b === 338");
    check_satisfies("a !== a && b === 0 && 1 / b < 0");
    check_satisfies("a > 1e308 && b < -1e308 && a + b !== a + b");
}

#[test]
fn bitwise_operators_wrap() {
    check_satisfies("a < 0 && a >>> 0 === 3");
    check_satisfies("(a | 0) === -5 && a > 0");
    check_satisfies("((a ^ 0x5a5a) & 0xff0) === 0x120 && a << 28 >> 28 === 7 && ~b === 99");
}

#[test]
fn the_receiver_the_argument_count_and_every_type() {
    check_reaches("'use strict'; if (this === 4711 && arguments.length === 5 && arguments[4] === 'x') return 'hit';");
    check_satisfies("typeof a === 'function' && a() === 'key' && b === null");
    check_satisfies("typeof a === 'symbol' && typeof b === 'boolean' && !b");
    check_satisfies("typeof a === 'object' && a !== null && +a === 812");
    check_satisfies("typeof a === 'string' && a - 1 === 812");
}

#[test]
fn an_unknown_property_is_a_fresh_untyped_symbol() {
    check_satisfies("a.z === 'deep' && a.y.x === 90210");
    check_reaches("a.r = b; if (a.r === 77 && a.z === a.r + 1) return 'hit';");
}

#[test]
fn a_symbolic_key_forks_over_known_keys_and_deleted_ones() {
    check_reaches("if (a.zebra !== 1) return; a.rhino = 0; a[b] = 5; if (a.rhino === 5) return 'hit';");
    check_reaches("if (a.zebra !== 1) return; a[b] = 5; if (a.zebra === 5) return 'hit';");
    check_reaches(
        "if (typeof a !== 'object') return; a.gone = 1; delete a.gone; a[b] = 5; if (a.gone === 5) return 'hit';",
    );
}

#[test]
fn the_papers_array_likes() {
    check_reaches(
        "var o = Object(a), n = o.length >>> 0; if (o.length === true && n === 1 && o[0] === 20) return 'hit';",
    );
}

#[test]
fn mixed_arrays_have_lengths_holes_and_names() {
    check_satisfies("Array.isArray(a) && a.length === 23 && a[5] === 'five' && !(4 in a) && a.dst === '/home'");
    check_reaches("if (!Array.isArray(a) || a.length > 2) return; a[b] = 1; if (a.length === 41) return 'hit';");
}

#[test]
fn writing_length_truncates_and_grows() {
    check_reaches(
        "if (!Array.isArray(a) || a[1] !== 3) return; a.length = b; if (a.length === 19 && a[1] === 3) return 'hit';",
    );
    // The old element is gone, so the fresh symbol can only be an inherited one.
    check_reaches(
        "if (!Array.isArray(a) || a[0] !== 3) return; a.length = 0; a.length = 100; if (a[0] === 55) return 'hit';",
    );
}

#[test]
fn homogeneous_arrays_take_symbolic_indices() {
    check_satisfies("Array.isArray(a) && a[0] == 5 && a[b] != 5");
    check_satisfies("Array.isArray(a) && b > 6 && a[b] === b * 100 && a[b - 3] === 17");
    check_reaches(
        "if (!Array.isArray(a) || a[b] !== 8) return; a[b + 1] = 9; if (a[4] === 9 && a[2] === 6) return 'hit';",
    );
}

#[test]
fn a_homogeneous_array_is_downgraded_with_its_constraints() {
    check_reaches(
        "if (!Array.isArray(a) || a[b] !== 8 || b !== 2) return; a[0] = 'text'; if (a[1] === 314 && a[0] === 'text') return 'hit';",
    );
}

#[test]
fn the_theory_of_arrays_moves_an_index_and_grows_the_array() {
    check_reaches_as_list("if (a[b] - a[b + 1] === 338 && b === 9) return 'hit';");
    check_reaches_as_list("if (a[b] - a[b + 1] === 338 && b === 14) return 'hit';");
}

#[test]
fn the_theory_of_arrays_follows_a_write_at_a_symbolic_index() {
    check_reaches_as_list("a[b] = a[b] - a[b + 1]; if (a[b] === 338 && b === 9) return 'hit';");
    check_reaches_as_list("a[b + 2] = a[b] - a[b + 1]; if (a[b + 2] === 338 && b === 9) return 'hit';");
}

#[test]
fn the_theory_of_arrays_keeps_what_was_written_before_a_downgrade() {
    check_reaches_as_list(
        "if (b !== 5) return; a[b] = a[b] - a[b + 1]; a[0] = 'text'; if (a[0] === 'text' && a[5] === 338) return 'hit';",
    );
}

#[test]
fn array_methods_have_models() {
    check_reaches("var list = []; list.push(a, b); if (list.pop() === 61 && list[0] === 62) return 'hit';");
    check_reaches("if (Array.isArray(a) && a.push(0) === 12) return 'hit';");
    check_satisfies("[3, 4001, 5].indexOf(a) === 1 && ['needle'].includes(b)");
}

#[test]
fn shadows_pass_through_call_apply_bind_and_reflect() {
    let is = "function is(x, y) { return x === y; }";
    check_reaches(&format!("{is} if (is.call(null, a, 901) && is.apply(null, [b, 902])) return 'hit';"));
    check_reaches(&format!(
        "{is} if (is.bind(null, 903)(a) && Reflect.apply(is, null, [Reflect.get(b, 'k'), 904])) return 'hit';"
    ));
    check_reaches("if ((function (...rest) { return rest[1]; }).apply(this, arguments) === 905) return 'hit';");
    check_reaches("var code = Function.prototype.call.bind(''.charCodeAt); if (code(a, 1) === 0x2603) return 'hit';");
}

#[test]
fn number_functions_have_models() {
    check_satisfies("Math.floor(a) === 700 && Math.ceil(a) === 701 && Math.round(b) === -33");
    check_satisfies("Math.min(a, 5000) === 4321 && Math.max(Math.abs(b), 7) === 1234 && b < 0");
    check_satisfies("typeof a === 'string' && parseInt(a, 10) === 606 && String(b) === '607'");
    check_satisfies("Number(a) === 608 && Object(b).valueOf() === 'boxed'");
}

#[test]
fn string_functions_have_models_over_utf16() {
    check_satisfies("a.length === 1200 && a[3] === 'q'");
    check_satisfies("a.charCodeAt(0) === 0xd83d && a.codePointAt(0) === 0x1f680");
    check_satisfies("a.slice(-3) === 'end' && a.substr(1, 2) === 'xy' && a.indexOf('--') === 4");
    check_satisfies("a + '/' + b === 'left/right'");
    check_satisfies("'ab'.repeat(a).length === 46 && `<${b}>` === '<tag>'");
}

#[test]
fn regular_expressions_have_models() {
    check_satisfies("/^v\\d+\\.[a-f]{3}$/.test(a)");
    check_reaches("var m = /(\\w+)@(\\d+)/.exec(a); if (m && m[2] === '42' && m.index === 0) return 'hit';");
    check_satisfies("typeof a === 'string' && a.length === 4 && a.replace(/^\\s+/, '') === 'ok'");
}

#[test]
fn a_native_without_a_model_is_counted() {
    let source = "function f(a) { return Math.cbrt(a) > 2; }";
    let offsets: Vec<u32> = explore(source).concretized.into_iter().map(|(offset, _)| offset).collect();
    assert_eq!(offsets, [source.find("Math").unwrap() as u32]);
}

#[test]
fn a_path_that_differs_without_instrumentation_is_discarded() {
    let found = explore(
        "function f() { return /pj[E]nter/.test(Function.call.call(original, f)); } var original = f.toString;",
    );
    assert!(found.executions > 0 && found.discarded == found.executions && found.paths.is_empty());
}

#[test]
fn text_is_followed_through_trimming() {
    check_reaches(r"if (typeof a === 'string' && /^v(\d+)\.(\d+)-rc$/.test(a.trim())) return 'hit';");
    check_reaches("if (typeof a === 'string' && a.trimEnd() === ' needle') return 'hit';");
}
