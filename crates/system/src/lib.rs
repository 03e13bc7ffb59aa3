//! What polyjury needs from the operating system: supervised processes, a cache, and text files.
//!
//! Internal to polyjury.

pub mod cache;
mod child;
pub mod fetch;
pub mod fork;
pub mod shared;
pub mod store;
pub mod temporary;
pub mod text_file;
pub mod tie;
pub mod time_zone;
mod usage;
pub mod workspace;

pub use child::{Child, Stop};
pub use usage::{limit_own_memory, own_cpu_time};
