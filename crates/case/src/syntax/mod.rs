//! Syntax as a target. A *template* is a function `f` that uses some syntax, and a case of syntax calls it.
//!
//! An engine runs the function as it is written. A transpiler's output for it is a polyfill, whose native is that function.
//! Templates are derived from the *rules* in `catalogue/syntax/`, and `docs/transpilers.md` explains their layout.

mod render;
mod rule;
mod template;

pub use rule::{EXPRESSION, Rule, STATEMENT};
pub use template::{Compiled, Node, Template};

use crate::{Builtin, catalogue};

/// What the names of features start with, before a full stop.
pub const OWNER: &str = "syntax";

pub fn rules() -> &'static [Rule] {
    catalogue::syntax_rules()
}

/// The rules of one feature, such as `syntax.for-of`.
pub fn rules_of(feature: &Builtin) -> impl Iterator<Item = &'static Rule> {
    rules().iter().filter(|rule| rule.feature.as_deref() == Some(&feature.name))
}

/// The plainest use of a feature. An implementation that cannot parse it lacks the feature.
pub fn probe(feature: &Builtin) -> Option<Template> {
    rules_of(feature).find_map(Template::alone)
}
