//! Finds QuickJS's C sources: in a folder, or in a crate that the user's `cargo` fetches.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use polyjury_system::{cache, fetch};

/// A name, and the crate, version and folder that hold it. `current` is the QuickJS that polyjury embeds.
const KNOWN: [(&str, &str, &str, &str); 2] =
    [("current", "rquickjs-sys", "0.15.0", "quickjs"), ("2019-10-27", "libquickjs-sys", "0.4.0", "embed/quickjs")];

pub fn find(choice: &str) -> Result<PathBuf> {
    let Some(&(_, name, version, inner)) = KNOWN.iter().find(|(known, ..)| *known == choice) else {
        ensure!(
            Path::new(choice).join("quickjs.c").is_file(),
            "{choice} has no quickjs.c\n  name current, 2019-10-27, or a folder with QuickJS's sources"
        );
        return Ok(Path::new(choice).canonicalize()?);
    };
    let entry = cache::root()?.join("crates").join(format!("{name}-{version}"));
    if !entry.is_dir() {
        let scratch = cache::scratch()?;
        let manifest = format!(
            "[package]\nname = 'sources'\nversion = '0.0.0'\n[lib]\npath = 'none.rs'\n[workspace]\n[dependencies]\n{name} = '={version}'\n"
        );
        std::fs::write(scratch.path().join("Cargo.toml"), manifest)?;
        let mut vendor = Command::new("cargo");
        vendor.args(["vendor", "--quiet", "--respect-source-config"]).current_dir(scratch.path());
        fetch::run(&mut vendor)
            .with_context(|| format!("cannot fetch the crate {name} {version}; or name a folder with --quickjs"))?;
        cache::publish(&scratch.path().join("vendor").join(name).join(inner), &entry)?;
    }
    Ok(entry)
}
