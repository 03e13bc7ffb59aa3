//! What polyjury needs from the operating system: supervised processes, a cache, and text files.
//!
//! Internal to polyjury.

pub mod cache;
mod child;
pub mod fetch;
pub mod fork;
pub mod inherit;
mod janitor;
pub mod shared;
pub mod shared_memory;
pub mod store;
pub mod temporary;
pub mod text_file;
pub mod tie;
pub mod time_zone;
pub mod usage;
pub mod workspace;

pub use child::{Child, Stop};
pub use janitor::Janitor;
pub use usage::{limit_own_memory, own_cpu_time};
