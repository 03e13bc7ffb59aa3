//! Rewrites JavaScript so that it reports its operations to hooks.
//!
//! Internal to polyjury.
//!
//! **Instrumented code behaves as the original does.** The engine still performs every operation, on the real
//! values, in the original order and mode. Beside each value travels a *shadow*: a number that a hook returned for
//! it, or 0. Syntax without a rule here is copied with its parts instrumented, and its result has no shadow.
//!
//! The output is spliced from the source text. Building a second syntax tree would need a rule for every node.

mod assignment;
mod block_ends;
mod call;
mod coverage;
mod definitions;
mod expression;
mod feature_tests;
mod function;
mod insertions;
mod literals;
mod rewriter;
mod site;
mod statement;
mod switches;
pub mod syntax;

use anyhow::{Result, ensure};
use oxc::allocator::Allocator;

pub use coverage::{Covered, Unit, UnitKind, mark_coverage};
pub use definitions::{Definition, definitions};
pub use feature_tests::{FeatureTests, Grain, mark_feature_tests};
pub use literals::{Literals, literals};
pub use oxc::syntax::operator::{BinaryOperator, UnaryOperator};
pub use site::{Hook, Site, SiteKind};
pub use switches::{Switch, SwitchSite, Switched, add_switches};

/// Every name that the instrumenter introduces starts with this.
const PREFIX: &str = "$pj";

pub struct Instrumented {
    pub code: String,
    /// Hooks receive positions in this list.
    pub sites: Vec<Site>,
}

/// Instruments a classic script.
pub fn instrument(source: &str) -> Result<Instrumented> {
    ensure!(
        !source.contains(PREFIX),
        "the source uses a name that starts with {PREFIX}, which polyjury needs for itself"
    );
    let allocator = Allocator::default();
    let (program, scoping) = syntax::parse(&allocator, source, syntax::Goal::Script)?;
    Ok(rewriter::Rewriter::new(source, &scoping).program(&program))
}
