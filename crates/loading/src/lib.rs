//! Runs a polyfill to find out what it provides, and chooses the script that installs each built-in.
//!
//! Internal to polyjury. Everything here runs JavaScript in this process, so it belongs in a worker.

mod crash;
mod discover;
mod failure;
mod fingerprint;
mod function;
mod gaps;
mod ponyfill;
mod prepare;
mod realm;

pub use crash::Crash;
pub use discover::{left_out, offers};
pub use fingerprint::{Fingerprint, Fingerprints, fingerprints};
pub use function::expose;
pub use ponyfill::basis;
pub use prepare::{NOT_INSTALLED, Prepared, Ready, prepare, script};
