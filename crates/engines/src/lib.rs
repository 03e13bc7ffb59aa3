//! Runs cases on JavaScript engines.
//!
//! Internal to polyjury. Every engine runs the same ES5 harness, from `js/`, in a supervised process. The embedded
//! engines do so in a copy of the polyjury executable; see [`worker`].

mod boa;
mod browser;
mod bulk;
mod command;
mod environment;
mod exposed;
mod harness;
mod process;
mod profile;
pub mod quickjs;
mod recorder;
mod registry;
mod reply;
mod reprl;
mod session;
mod supervised;
pub mod wire;
pub mod worker;
mod zones;

pub use browser::end_browsers;
pub use command::{EngineCommand, QUICKJS};
pub use exposed::exposed;
pub use profile::Profile;
pub use registry::Registry;
