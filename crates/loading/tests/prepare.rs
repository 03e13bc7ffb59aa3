//! Which script is chosen to install a built-in, and what is concluded from running it.

use polyjury_case::catalogue;
use polyjury_loading::{Prepared, prepare};
use polyjury_polyfill::Polyfill;

#[track_caller]
fn check(name: &str, source: &str, expected: &str) {
    let (folder, builtin) = (tempfile::tempdir().unwrap(), catalogue::find(name).unwrap());
    let file = folder.path().join("polyfill.js");
    std::fs::write(&file, source).unwrap();
    let polyfill = Polyfill::open(&file.to_string_lossy()).unwrap();
    let conclusion = match prepare(&polyfill, builtin, polyfill.installations(builtin).unwrap()).unwrap() {
        Prepared::Ready(ready) if ready.calls_native => format!("{:?}, and called", ready.installation.native),
        Prepared::Ready(ready) => format!("{:?}", ready.installation.native),
        Prepared::Crashes(_) => "crashes".to_owned(),
        Prepared::Skipped(_) => "skipped".to_owned(),
        Prepared::Failed(_) => "failed".to_owned(),
    };
    assert_eq!(conclusion, expected);
}

#[test]
fn the_native_is_removed_only_for_a_polyfill_that_looks_for_it() {
    check("Math.sign", "Math.sign = function (x) { return x > 0 ? 1 : -1; };", "Kept");
    check("Math.sign", "Math.sign = Math.sign || function (x) { return x > 0 ? 1 : -1; };", "Removed");
}

#[test]
fn a_wrapper_is_seen_to_call_the_native() {
    let wrapper = "(function (native) { Math.sign = function (x) { return native(x); }; })(Math.sign);";
    check("Math.sign", wrapper, "Kept, and called");
}

#[test]
fn a_script_that_installs_something_else_is_skipped() {
    check("Math.sign", "Math.trunc = function (x) { return x | 0; };", "skipped");
}

#[test]
fn throwing_without_the_native_is_a_crash_unless_every_engine_has_that() {
    let polyfill = |name: &str| format!("if (!{name}) {{ missing(); {name} = function (x) {{ return x; }}; }}");
    check("Math.sign", &polyfill("Math.sign"), "crashes");
    check("Math.abs", &polyfill("Math.abs"), "failed");
}
