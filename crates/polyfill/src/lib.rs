//! Turns a package or a file into self-contained scripts that each install one built-in.
//!
//! Internal to polyjury. Nothing here runs JavaScript, so nothing here knows which script works: a library offers
//! candidates, and the pipeline keeps the one whose own code is seen to run.

mod assembly;
mod assumption;
mod bundle;
mod confinement;
mod edited;
mod esm;
mod exports;
pub mod host;
mod installation;
mod layout;
mod manifest;
mod module;
mod on_node;
mod original;
mod package;
mod package_type;
pub mod project;
mod required;
mod resolve;
mod source_map;
mod subject;
mod typescript;

pub use assembly::removal;
pub use assumption::Assumption;
pub use edited::EditedFile;
pub use exports::{Calling, Export};
pub use installation::{DECLINED, Installation, Location, Native, SourceFile};
pub use layout::{Offer, Offers};
pub use package::Polyfill;
pub use package_type::declares_module;
pub use required::require_function;
pub use source_map::{Mapped, Mapping};
