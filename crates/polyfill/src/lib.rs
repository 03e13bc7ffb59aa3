//! Turns a package or a file into self-contained scripts that each install one built-in.
//!
//! Internal to polyjury. Nothing here runs JavaScript, so nothing here knows which script works: a library offers
//! candidates, and the pipeline keeps the one whose own code is seen to run.

mod bundle;
mod esm;
mod installation;
mod layout;
mod module;
mod package;
mod package_type;

pub use installation::{DECLINED, Installation, Location, Native, SourceFile};
pub use layout::{Offer, Offers};
pub use package::Polyfill;
