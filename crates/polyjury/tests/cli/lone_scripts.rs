//! A script that confirms a fault meets nothing that an earlier one left, also in a copy of a loaded process.

use std::collections::BTreeMap;

use polyjury_case::ScriptEnd;
use polyjury_engines::{Implementation, Registry, Session};

fn session(engine: &str) -> Session {
    let registry = Registry::new(env!("CARGO_BIN_EXE_polyjury").into(), BTreeMap::new()).unwrap();
    let polyfill = Some("Math.next = (function (count) { return function () { return ++count; }; })(0);".into());
    Session::new(Implementation { engine: registry.require(engine).unwrap().into(), polyfill }, None)
}

const COUNT: &str = "throw Math.next();";

#[test]
fn each_script_starts_from_the_loaded_polyfill() {
    for engine in ["quickjs", "boa", "node"] {
        let mut session = session(engine);
        // The texts differ, since no script runs twice.
        for script in [COUNT, &format!("{COUNT};")] {
            assert_eq!(session.script_alone(script).unwrap(), ScriptEnd::Threw("1".to_owned()), "{engine}");
        }
    }
}

#[test]
fn a_script_is_not_run_a_second_time() {
    let mut session = session("node");
    let mut end = |script: &str| session.script_alone(script).unwrap();
    let first = end("throw Math.random()");
    assert_eq!(end("throw Math.random()"), first);
    assert_ne!(end("throw Math.random();"), first);
}

#[test]
fn a_script_that_outlasts_its_copy_still_gets_its_answer() {
    let mut session = session("quickjs");
    let slow = format!("for (var start = Date.now(); Date.now() - start < 300;); {COUNT}");
    for (script, expected) in [
        (slow.as_str(), ScriptEnd::Threw("1".to_owned())),
        (COUNT, ScriptEnd::Threw("1".to_owned())),
        ("for (;;);", ScriptEnd::Hung),
    ] {
        assert_eq!(session.script_alone(script).unwrap(), expected);
    }
}
