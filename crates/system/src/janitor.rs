//! A folder, and a group of processes that works in it, which both go when this process ends, even by `kill -9`.
//!
//! A shell outside our process group waits for a pipe from us to close. It is no copy of polyjury, so that
//! `pkill polyjury` does not end it too.

use std::io::{BufRead, BufReader, Error, Result, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

/// A process that is being killed may write one more file, so the folder is removed again once the group is gone.
const SCRIPT: &str = r#"
trap '' HUP INT TERM PIPE
folder=$(mktemp -d "$1/polyjury-XXXXXX") || exit
echo "$folder"
read -r group
read -r _
for _ in 1 2 3 4 5 6 7 8 9 10; do
  [ -n "$group" ] && kill -s KILL -- "-$group" || group=
  sleep 0.05
  rm -rf -- "$folder" && [ -z "$group" ] && break
done
"#;

/// Dropping it waits until the folder and the group are gone.
pub struct Janitor {
    shell: Child,
    folder: PathBuf,
}

impl Janitor {
    pub fn new() -> Result<Janitor> {
        let mut command = Command::new("sh");
        command.args(["-c", SCRIPT, "sh"]).arg(std::env::temp_dir()).process_group(0);
        let mut shell = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn()?;
        let line = shell.stdout.take().and_then(|output| BufReader::new(output).lines().next()).transpose()?;
        let folder = line.ok_or_else(|| Error::other(format!("{} takes no folder", std::env::temp_dir().display())))?;
        Ok(Janitor { shell, folder: folder.into() })
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Names the process that leads the group.
    pub fn watch(&mut self, leader: u32) -> Result<()> {
        self.shell.stdin.iter_mut().try_for_each(|input| writeln!(input, "{leader}"))
    }
}

impl Drop for Janitor {
    fn drop(&mut self) {
        // This closes its standard input first.
        let _ = self.shell.wait();
    }
}
