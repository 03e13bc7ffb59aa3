//! The one Node process that runs a tool. `js/serve.js` is its other side.

use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use polyjury_system::Child;
use serde_json::json;

/// Babel needs a third of this.
const MEMORY_LIMIT: u64 = 900 << 20;
/// CPU time. Babel takes about three seconds to load, and one to compile the largest batch.
const TIME_LIMIT: Duration = Duration::from_secs(20);

/// The output, or the tool's complaint.
pub type Reply = Result<String, String>;

pub struct Process {
    script: String,
    /// The first request.
    start: serde_json::Value,
    child: Option<Child>,
}

fn ask(child: &mut Child, request: &serde_json::Value) -> Result<Reply> {
    child.send(&request.to_string());
    Ok(serde_json::from_str(&child.read_line("@@", TIME_LIMIT)?)?)
}

impl Process {
    /// Also gives the first of the targets that the tool accepts.
    pub fn start(script: &str, start: serde_json::Value) -> Result<(Process, String)> {
        let mut process = Process { script: format!("{script}{}", include_str!("../js/serve.js")), start, child: None };
        let (child, target) = process.spawn()?;
        process.child = Some(child);
        Ok((process, target))
    }

    fn spawn(&self) -> Result<(Child, String)> {
        let mut command = Command::new(which::which("node").context("a transpiler needs Node on PATH")?);
        // Without a limit, V8 lets Babel's garbage grow to most of a gigabyte.
        command.args(["--max-old-space-size=320", "--input-type=commonjs", "--eval", &self.script]);
        command.env_remove("NODE_OPTIONS").env_remove("RUST_BACKTRACE").env("NO_COLOR", "1");
        let mut child = Child::spawn(command, MEMORY_LIMIT)?;
        let target = ask(&mut child, &self.start)?.map_err(|complaint| anyhow!(complaint))?;
        Ok((child, target))
    }

    /// A tool that dies or hangs has failed on that script, and is started again for the next.
    pub fn compile(&mut self, source: &str) -> Result<Reply> {
        let mut child = self.child.take().map_or_else(|| self.spawn().map(|(child, _)| child), Ok)?;
        let reply = ask(&mut child, &json!(source));
        self.child = reply.is_ok().then_some(child);
        Ok(reply.unwrap_or_else(|stop| Err(stop.to_string())))
    }
}
