//! Feeds the same text to the readers of cases, worker replies and solver replies. None may panic.

#![no_main]

use polyjury_case::print::{Check, Fidelity};
use polyjury_case::{Case, Outcome, catalogue};

libfuzzer_sys::fuzz_target!(|text: &str| {
    if let Some(case) = serde_json::from_str::<Case>(text).ok().filter(|case| case.validate().is_ok()) {
        let written = serde_json::to_string(&case).expect("a case can be written");
        assert_eq!(serde_json::from_str::<Case>(&written).expect("a written case can be read"), case);
        Check::survives(&catalogue::all()[0], &case, Fidelity::Trapping).reproducer();
    }
    let outcome = Outcome::from_reply(text);
    let _ = (outcome.observation(), outcome.thrown_error(), outcome.parts());
    polyjury_solver::z3::read_values(text);
});
