//! What the numbers in marks stand for.

/// A function of the interpreter.
#[derive(Debug)]
pub(crate) struct Operation {
    /// A closure has the name and the clause of the function around it.
    pub name: String,
    pub clause: Option<String>,
    pub points: Vec<usize>,
}

#[derive(Debug)]
pub(crate) struct Point {
    pub operation: usize,
    pub kind: PointKind,
    /// The condition or the call, as the interpreter's code has it.
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PointKind {
    Start,
    /// A step that throws an error of the specification's own.
    Throw,
    Comparison,
    Condition,
    /// A condition that is asserted to be true, as the last of several cases is, or a case of a `switch`.
    Case,
    /// A `?`. It is true where the call throws.
    Check,
}

impl PointKind {
    /// The ways that count as branches.
    pub fn ways(self) -> &'static [bool] {
        match self {
            PointKind::Start | PointKind::Throw | PointKind::Comparison => &[],
            PointKind::Case => &[true],
            PointKind::Condition | PointKind::Check => &[false, true],
        }
    }
}

#[derive(Debug, Default)]
pub struct Map {
    pub(crate) operations: Vec<Operation>,
    pub(crate) points: Vec<Point>,
    /// The text of each call, by its site.
    pub(crate) calls: Vec<String>,
}
