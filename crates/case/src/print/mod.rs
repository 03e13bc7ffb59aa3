//! Writes cases, outcomes and their differences as JavaScript that a person would write.
//!
//! All text from a case passes through
//! [`crate::Text`]'s literal form, so it cannot become code.

mod check;
mod describe;
mod function;
mod line;
mod literal;
mod object;
mod program;
mod reproducer;
mod shape;
mod step;
mod writer;

pub use check::Check;
pub use describe::Describer;
pub use line::{Assertion, Line, Wait};
pub use literal::{OTHER_REALM, key_expression, member, owner_expression};
pub use program::Program;
pub use reproducer::{Dialect, Needs, indent, terminated};
pub use step::{ENGINE_JOBS, deep_caller, hot_caller};
pub use writer::Fidelity;

use crate::{Builtin, Case, ObjectKind};

/// The case on one line: any set-up statements, then the steps.
pub fn call(builtin: &Builtin, case: &Case) -> String {
    Program::new(builtin, case, Fidelity::Sparing).one_line(&[])
}

/// An expression for a value that needs no statement before it.
pub fn value(builtin: &Builtin, value: &crate::Value) -> String {
    let case = Case::call(value.clone(), Vec::new());
    let mut writer = writer::Writer::new(builtin, &case, Fidelity::Sparing);
    writer.helpers = None;
    writer.value(&crate::Slot::input(0), value)
}

/// An expression for the function that stands under the built-in's name, or `undefined`.
pub fn held_function(builtin: &Builtin) -> String {
    let part = if builtin.is_getter() { "get" } else { "value" };
    let descriptor = check::standard(&step::descriptor_of(builtin));
    format!("(function () {{ try {{ return {descriptor}.{part}; }} catch (error) {{}} }})()")
}

/// A statement that puts an empty function in the built-in's place.
pub fn emptying(builtin: &Builtin) -> String {
    let part = if builtin.is_getter() { "get" } else { "value" };
    let (owner, key) = (check::standard(&builtin.owner), key_expression(&builtin.key));
    format!("try {{ Object.defineProperty({owner}, {key}, {{ {part}: function () {{}} }}); }} catch (error) {{}}\n")
}

/// An expression for a function that tells whether another function has come to stand under the built-in's name. It
/// works after a script that has replaced the standard methods.
pub fn installation_test(builtin: &Builtin) -> String {
    let part = if builtin.is_getter() { "get" } else { "value" };
    let (owner, key) = (check::standard(&builtin.owner), key_expression(&builtin.key));
    format!(
        "(function (describe, owner) {{ function held() {{ try {{ owner = {owner}; }} catch (error) {{}} \
         try {{ return describe(owner, {key}).{part}; }} catch (error) {{}} }} var first = held(); \
         return function () {{ return !!held() && held() !== first; }}; }})(Object.getOwnPropertyDescriptor)"
    )
}

/// Ends a polyfill's script in which all code stands inside functions of ours.
pub const DECLARES_NOTHING: &str = "/* declares nothing */";

/// A script that fails where a constructor leaves out the entries that the case's collections are written with.
pub fn constructors_fill(case: &Case) -> Option<String> {
    let classes = [
        (ObjectKind::Map, "Map([[key, 0]])"),
        (ObjectKind::WeakMap, "WeakMap([[key, 0]])"),
        (ObjectKind::Set, "Set([key])"),
        (ObjectKind::WeakSet, "WeakSet([key])"),
    ];
    let is_used = |kind: &ObjectKind| {
        case.any(|value| value.as_object().is_some_and(|one| one.kind == *kind && !one.items.is_empty()))
    };
    let tests: Vec<String> =
        classes.iter().filter(|(kind, _)| is_used(kind)).map(|(_, call)| format!("!new {call}.has(key)")).collect();
    (!tests.is_empty()).then(|| format!("(function (key) {{ if ({}) throw 0; }})({{}});", tests.join(" || ")))
}
