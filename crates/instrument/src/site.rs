//! The contract between instrumented code and whoever provides its hooks.

use oxc::syntax::operator::{BinaryOperator, UnaryOperator};

/// A place in the source that calls a hook.
#[derive(Clone, Debug)]
pub struct Site {
    pub kind: SiteKind,
    /// The byte offset in the source.
    pub offset: u32,
    /// The [`SiteKind::Function`] site of the function that holds it.
    pub function: Option<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SiteKind {
    Function,
    /// A two-way decision. Coverage counts both ways.
    Branch,
    Binary(BinaryOperator),
    Unary(UnaryOperator),
    /// `++` or `--`. The hook's operand is the old value, and its result the new one.
    Step(i8),
    /// A substitution in a template, which converts to a string.
    ToText,
    /// A `return` or a `throw`.
    Exit,
    Get,
    Set,
    Delete,
    Call,
    Construct,
}

/// The global functions that instrumented code calls. `s` marks the shadow of the operand before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hook {
    /// `(site, value, s)`: returns whether the value is truthy.
    Branch,
    /// `(site, left, s, right, s, result)`: returns a shadow.
    Binary,
    /// `(site, operand, s, result)`: returns a shadow.
    Unary,
    /// `(site, object, s, key, s, result)`: returns a shadow.
    Get,
    /// `(site, object, s, key, s, value, s)`, before a write or a deletion.
    Set,
    /// `(site, callee, s, this, s, argument, s, ...)`, before a call: returns a token.
    Call,
    /// `(token, result)`, after a call: returns a shadow.
    Result,
    /// `(site, arguments)`, on entering a function. `arguments` is passed only if the function uses it.
    Enter,
    /// `(index, value)`: returns the shadow of a parameter, or for the index -1, of `this`.
    Parameter,
    /// `(index, array)`: a rest parameter.
    Rest,
    /// `(site, value, s)`, before returning or throwing.
    Return,
}

impl Hook {
    pub const ALL: [Hook; 11] = [
        Hook::Branch,
        Hook::Binary,
        Hook::Unary,
        Hook::Get,
        Hook::Set,
        Hook::Call,
        Hook::Result,
        Hook::Enter,
        Hook::Parameter,
        Hook::Rest,
        Hook::Return,
    ];

    /// Run this before instrumented code. It defines the one helper that is not a hook.
    pub const PRELUDE: &str = "Object.defineProperty(globalThis, '$pjInvoke', { value: Function.prototype.call.bind(Function.prototype.call) });";
}

/// Writes the name of the global.
impl std::fmt::Display for Hook {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(out, "{}{self:?}", crate::PREFIX)
    }
}
