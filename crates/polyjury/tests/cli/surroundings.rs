//! What lies around a run: npm's settings count, a package's type counts, and an engine's settings do not.

mod engines;
mod fetching;
mod package_type;
mod registry;
