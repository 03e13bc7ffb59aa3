//! Fails the build with any QuickJS but the one whose private structures `src/quickjs/layout.rs` mirrors.

/// It holds QuickJS-ng 0.18.0. To move on, compare the mirrors with the new `quickjs.c`, and then change this.
const KNOWN_BINDINGS: &str = "name = \"rquickjs-sys\"\nversion = \"0.15.0\"";

fn main() {
    println!("cargo::rerun-if-changed=../../Cargo.lock");
    let lock_file = include_str!("../../Cargo.lock").replace('\r', "");
    if !lock_file.contains(KNOWN_BINDINGS) {
        println!(
            "cargo::error=Cargo.lock has another rquickjs-sys than the one that src/quickjs/layout.rs is written for"
        );
    }
}
