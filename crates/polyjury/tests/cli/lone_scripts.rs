//! A script that confirms a fault meets nothing that an earlier one left, also in a copy of a loaded process.

use std::collections::BTreeMap;

use polyjury_case::ScriptEnd;
use polyjury_engines::Registry;
use polyjury_executor::{Executor, Isolation};

fn executor(engine: &str) -> Box<dyn Executor> {
    let registry = Registry::new(env!("CARGO_BIN_EXE_polyjury").into(), BTreeMap::new()).unwrap();
    let polyfill = "Math.next = (function (count) { return function () { return ++count; }; })(0);";
    registry.require(engine).unwrap().start(Some(polyfill), None)
}

const COUNT: &str = "throw Math.next();";

#[test]
fn each_script_starts_from_the_loaded_polyfill() {
    for engine in ["quickjs", "boa", "node"] {
        let mut executor = executor(engine);
        for _ in 0..2 {
            assert_eq!(executor.script(COUNT, Isolation::Alone).unwrap(), ScriptEnd::Threw("1".to_owned()), "{engine}");
        }
    }
}

#[test]
fn a_script_that_outlasts_its_copy_still_gets_its_answer() {
    let mut executor = executor("quickjs");
    let slow = format!("for (var start = Date.now(); Date.now() - start < 300;); {COUNT}");
    for (script, expected) in [
        (slow.as_str(), ScriptEnd::Threw("1".to_owned())),
        (COUNT, ScriptEnd::Threw("1".to_owned())),
        ("for (;;);", ScriptEnd::Hung),
    ] {
        assert_eq!(executor.script(script, Isolation::Alone).unwrap(), expected);
    }
}
