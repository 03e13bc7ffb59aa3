//! The parts of a check. Reports store them, so that any dialect can be written later.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Wait {
    /// Until `result` settles.
    Settled,
    /// For as many turns of the job queue as the harness waits.
    Drained,
    /// Until the promise that this expression gives is fulfilled. There is no `state` or `value`.
    Chain(String),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Line {
    Statement(String),
    Assert(Assertion),
    /// A statement whose exception is expected and ignored. A thorough dialect asserts how it ends in its place.
    Attempt {
        statement: String,
        ends: Option<Assertion>,
    },
}

/// Every operand is JavaScript source, except the labels.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Assertion {
    Same {
        actual: String,
        expected: String,
    },
    NotSame {
        actual: String,
        unexpected: String,
    },
    /// A new object, whose `typeof` is `kind`. Only a thorough dialect asserts the details, as pairs of equal values.
    Object {
        actual: String,
        kind: String,
        details: Vec<(String, String)>,
    },
    Between {
        actual: String,
        lowest: String,
        highest: String,
    },
    ThrowsType {
        code: String,
        class: String,
    },
    ThrowsValue {
        code: String,
        value: String,
    },
    Log {
        labels: Vec<String>,
    },
    Constructible {
        function: String,
        expected: bool,
    },
}
