//! Writes cases, outcomes and their differences as JavaScript that a person would write.
//!
//! All text from a case passes through
//! [`crate::Text`]'s literal form, so it cannot become code.

mod check;
mod describe;
mod function;
mod literal;
mod object;
mod program;
mod reproducer;
mod shape;

pub use check::{Assertion, Check, Line, Wait};
pub use describe::Describer;
pub use literal::{key_expression, member, owner_expression};
pub use program::{Fidelity, Program};
pub use reproducer::{Dialect, indent};

use crate::{Builtin, Case, Form};

/// The case on one line: any set-up statements, then the call.
pub fn call(builtin: &Builtin, case: &Case) -> String {
    Program::new(builtin, case, Fidelity::Sparing).one_line()
}

/// An expression for the function that stands under the built-in's name, or `undefined`.
pub fn held_function(builtin: &Builtin) -> String {
    let part = if builtin.form == Form::Accessor { "get" } else { "value" };
    let descriptor = check::standard(&program::descriptor_of(builtin));
    format!("(function () {{ try {{ return {descriptor}.{part}; }} catch (error) {{}} }})()")
}

/// One value of a case, such as an argument, as an expression where it can be one.
pub fn inputs(case: &Case) -> (Vec<String>, Vec<String>) {
    let mut writer = program::Writer::new(case, Fidelity::Sparing);
    let inputs = writer.inputs();
    (writer.setup, inputs)
}
