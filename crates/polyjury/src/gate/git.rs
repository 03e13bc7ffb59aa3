//! A subject's files as they were at a commit, for `--against git:REF`. The repository is only read.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use polyjury_system::{fetch, temporary};
use tempfile::TempDir;

pub struct Checkout {
    /// The subject's place in the copy.
    pub subject: PathBuf,
    _folder: TempDir,
}

fn git(folder: &Path) -> Command {
    let mut command = Command::new("git");
    command.arg("-C").arg(folder);
    command
}

/// The commit that a folder is checked out at, with `-dirty` after it if a tracked file there has been edited.
pub fn describe(folder: &Path) -> Option<String> {
    let output =
        |arguments: &[&str]| git(folder).args(arguments).output().ok().filter(|output| output.status.success());
    let commit = String::from_utf8(output(&["rev-parse", "--short=12", "HEAD"])?.stdout).ok()?;
    let edits = output(&[
        "--no-optional-locks",
        "-c",
        "core.fsmonitor=false",
        "status",
        "--porcelain",
        "--untracked-files=no",
        ".",
    ])?;
    Some(format!("{}{}", commit.trim(), if edits.stdout.is_empty() { "" } else { "-dirty" }))
}

/// The repository's folder, and that of its copy.
struct Trees<'a> {
    top: &'a Path,
    copy: &'a Path,
}

impl Trees<'_> {
    /// Gives the copy a `node_modules`, or a scope in one, with a link for each of today's packages. A workspace's own
    /// packages are linked within the copy, or the accepted code would load the edits.
    fn link_packages(&self, modules: &Path) -> Result<()> {
        let (real, linked) = (self.top.join(modules), self.copy.join(modules));
        if !real.is_dir() || linked.exists() {
            return Ok(());
        }
        std::fs::create_dir_all(&linked)?;
        for entry in std::fs::read_dir(&real)? {
            let name = entry?.file_name();
            let Ok(package) = real.join(&name).canonicalize() else { continue };
            let own =
                package.strip_prefix(self.top).ok().filter(|path| !path.iter().any(|part| part == "node_modules"));
            match own {
                None if name.as_encoded_bytes().starts_with(b"@") => self.link_packages(&modules.join(name))?,
                None => std::os::unix::fs::symlink(&package, linked.join(name))?,
                Some(own) => std::os::unix::fs::symlink(self.copy.join(own), linked.join(name))?,
            }
        }
        Ok(())
    }
}

impl Checkout {
    /// `path` is the subject's real path, and `subject` is for messages.
    pub fn of(path: &Path, subject: &str, reference: &str) -> Result<Checkout> {
        let inside = if path.is_dir() { path } else { path.parent().unwrap_or(path) };
        let top = fetch::run(git(inside).args(["rev-parse", "--show-toplevel"]))
            .with_context(|| format!("git:{reference} needs {subject} to be in a git repository"))?;
        let top = Path::new(top.trim_end_matches('\n')).canonicalize()?;
        let relative = path.strip_prefix(&top).with_context(|| format!("{subject} is outside {}", top.display()))?;
        let tree = fetch::run(
            git(&top)
                .args(["rev-parse", "--verify", "--quiet", "--end-of-options"])
                .arg(format!("{reference}^{{tree}}")),
        );
        let tree = tree.ok().with_context(|| {
            format!("git does not know {reference:?}\n  in a shallow clone, as CI makes, fetch it first")
        })?;

        // An index of our own leaves the user's alone, and a sparse checkout leaves nothing out of it.
        let folder = temporary::folder()?;
        let (index, copy) = (folder.path().join("index"), folder.path().join("tree"));
        let with_index = || {
            let mut command = git(&top);
            command.env("GIT_INDEX_FILE", &index).args([
                "-c",
                "core.sparseCheckout=false",
                "-c",
                "core.splitIndex=false",
            ]);
            command
        };
        fetch::run(with_index().args(["read-tree", tree.trim()]))?;
        fetch::run(with_index().args(["checkout-index", "--all"]).arg(format!("--prefix={}/", copy.display())))?;
        let old: PathBuf = copy.components().chain(relative.components()).collect();
        ensure!(
            old.exists(),
            "{subject} is not in git at {reference}\n  if it is built, build the old version and name that with --against"
        );
        // Dependencies are not in git, so the old code gets today's.
        let manifests = fetch::run(with_index().args(["ls-files", "-z", "--", ":(glob)**/package.json"]))?;
        let packages = manifests.split_terminator('\0').filter_map(|manifest| Path::new(manifest).parent());
        for folder in packages.chain(relative.ancestors()) {
            Trees { top: &top, copy: &copy }.link_packages(&folder.join("node_modules"))?;
        }
        Ok(Checkout { subject: old, _folder: folder })
    }
}
