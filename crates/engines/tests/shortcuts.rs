//! QuickJS's shortcuts change no outcome of a polyfill that does what no native would.
//!
//! `explore/tests/meaning.rs` holds them to the same on the natives, with every sort of case.

use polyjury_case::{Action, Case, Reply, Step, Turn, Value, catalogue};
use polyjury_engines::quickjs::{CASE_BUDGET, Realm};
use polyjury_engines::wire;
use polyjury_executor::Mode;

/// Runs the case twice with `body` as `Array.from`. Each reply must hold its part of `expected`.
#[track_caller]
fn check_case(body: &str, case: &Case, expected: [&str; 2]) {
    let replies = [Realm::new, Realm::without_shortcuts].map(|start| {
        let realm = start(64 << 20, true).unwrap();
        realm.load(&format!("(function (kept) {{ Array.from = function (f) {{ {body} }}; }})()"), u32::MAX).unwrap();
        assert_eq!(realm.ask(&wire::choose(catalogue::find("Array.from").unwrap()), u32::MAX), "ok");
        [0; 2].map(|_| realm.ask(&wire::case(case), CASE_BUDGET))
    });
    assert_eq!(replies[0], replies[1]);
    for (reply, part) in replies[0].iter().zip(expected) {
        assert!(reply.contains(part), "{reply}");
    }
}

#[track_caller]
fn check(body: &str, expected: [&str; 2]) {
    check_case(body, &Case::call(Value::intrinsic("Array"), vec![Value::returning(Value::number(7))]), expected);
}

#[test]
fn a_function_of_an_earlier_case_does_nothing() {
    check("return (kept = kept || f)();", [r#"["r",7]"#, r#"["r",["u"]]"#]);
}

#[test]
fn a_function_does_nothing_once_the_case_has_ended() {
    let body = "return new Proxy({}, { getPrototypeOf: function () { return f() ? null : Map.prototype; } });";
    check(body, ["Map.prototype"; 2]);
}

#[test]
fn a_result_that_only_the_script_can_describe_keeps_its_events() {
    check("return new Proxy([f()], {});", [r#"[[1,"call","#; 2]);
}

#[test]
fn a_write_to_a_borrowed_object_is_undone() {
    check("return (this.count = (this.count || 0) + 1);", [r#"["r",1]"#; 2]);
}

#[test]
fn a_write_to_any_other_standard_object_is_a_leak() {
    check("Math.count = 1;", [r#"["Math","count","adds"]"#; 2]);
}

#[test]
fn an_interrupt_is_no_exception_and_spoils_nothing() {
    check("if (kept) return this.left; kept = this.left = 1; for (;;);", ["timeout", r#"["r",["u"]]"#]);
}

#[test]
fn a_flood_of_calls_ends_the_case_though_the_polyfill_catches_that() {
    check("for (var i = 0; i < 1201; i++) try { f(); } catch (error) {}", ["timeout"; 2]);
}

#[test]
fn a_function_that_calls_itself_ends_the_case() {
    let turn = Turn { steps: vec![Step::new(Action::Apply, Value::Same(1), Vec::new())], reply: Reply::Last };
    check_case("return f();", &Case::call(Value::Undefined, vec![Value::running([turn])]), ["timeout"; 2]);
}

#[test]
fn a_timer_fires_before_the_next_case() {
    check("setTimeout(function () { kept = 5; }); return kept;", [r#"["r",["u"]]"#, r#"["r",5]"#]);
}

#[test]
fn a_huge_string_is_refused_only_with_probes_or_on_request() {
    let realm = Realm::new(64 << 20, true).unwrap();
    realm.load("Array.from = function () { return 'a'.repeat(3e6).length; };", u32::MAX).unwrap();
    realm.ask(&wire::choose(catalogue::find("Array.from").unwrap()), u32::MAX);
    let request = wire::case(&Case::call(Value::Undefined, Vec::new()));
    let is_made = |request: &str| realm.ask(request, CASE_BUDGET).contains("3000000");
    assert!(!is_made(&wire::in_mode(request.clone(), &Mode::Probing)));
    assert!(is_made(&request));
    realm.refuse_large_blocks();
    assert!(!is_made(&wire::in_mode(request.clone(), &Mode::Probing)) && !is_made(&request));
}
