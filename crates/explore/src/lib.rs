//! Generates the cases for one built-in.
//!
//! Internal to polyjury. Everything here runs JavaScript in this process, so it belongs in a worker. Nothing here
//! knows a library or a known bug by name.

mod blame;
mod breeder;
mod budget;
mod bulk;
mod choices;
mod compose;
mod concolic;
mod corpus;
mod covering;
mod differences;
mod edges;
mod evidence;
mod feedback;
mod frontier;
mod generator;
mod guide;
mod locate;
mod mutate;
mod nesting;
mod paths;
mod pool;
mod receivers;
mod schedule;
mod screen;
mod script;
mod search;
mod sources;
mod trace;
mod traced;
mod tracer;
mod trial;
mod user_code;

pub use breeder::Breeder;
pub use budget::{Budget, Sources};
pub use differences::Versions;
pub use evidence::{Evidence, examine};
pub use feedback::{Aim, Edges, Meter, follow_edges};
pub use generator::{Generation, Polyfill, Subjects, generate};
pub use guide::{Followed, Reference, cover_specification};
pub use locate::{Clue, Inquiry, Located, Locator, locate};
pub use nesting::nestings;
pub use paths::{Path, Paths, paths};
pub use script::{BranchCoverage, Script};
pub use search::{IsAllowed, Observer};
pub use sources::Exploration;
pub use trial::Trial;
