//! The process that runs scripts on a coverage build. `c/driver.c` describes its requests.

use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use polyjury_case::Builtin;
use polyjury_case::print::{key_expression, owner_expression};
use polyjury_system::{Child, cache};

use crate::{Build, Function, Profile};

/// The driver limits each script's time itself. This is for a driver that stops answering.
const LIMIT: Duration = Duration::from_secs(60);
const MEMORY_LIMIT: u64 = 1 << 30;

/// A step from one basic block to the next. Edges come with each run, where gcov's branches take a second to read,
/// so they are what feedback and selection go by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    pub(crate) from: u32,
    pub(crate) to: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Passed,
    Failed,
    /// It crashed or ran out of time, and counts for nothing.
    Lost,
}

pub struct Driver<'a> {
    build: &'a Build,
    child: Child,
    data: tempfile::TempDir,
}

impl<'a> Driver<'a> {
    /// Without a function, everything that a script does is counted.
    pub fn start(build: &'a Build, function: Option<&Function>) -> Result<Driver<'a>> {
        let (data, mut command) = (cache::scratch()?, Command::new(build.folder.join("driver")));
        command.arg(format!("{:x}", function.map_or(0, |function| function.address)));
        command.env("GCOV_PREFIX", data.path()).env("GCOV_PREFIX_STRIP", "999").env("TZ", "UTC");
        Ok(Driver {
            build,
            child: Child::spawn(command, MEMORY_LIMIT).context("cannot start the coverage build")?,
            data,
        })
    }

    fn ask(&mut self, request: char, source: &str) -> Result<String> {
        self.child.send(&format!("{request}{}\n{source}", source.len()));
        self.child.read_line("", LIMIT).map_err(|stop| anyhow!("the coverage build stopped: {stop}"))
    }

    /// `None` if this QuickJS lacks the built-in, or does not write it as a C function.
    pub fn function_of(&mut self, builtin: &Builtin) -> Result<Option<Function>> {
        let (owner, key) = (owner_expression(&builtin.owner), key_expression(&builtin.key));
        let reply =
            self.ask('F', &format!("var d = Object.getOwnPropertyDescriptor({owner}, {key}); d.get || d.value"))?;
        Ok(u32::from_str_radix(&reply, 16).ok().and_then(|address| self.build.graph.function_at(address)))
    }

    fn run(&mut self, request: char, source: &str) -> Result<(Ending, Vec<Edge>)> {
        let reply = self.ask(request, source)?;
        let mut words = reply.split(' ');
        let ending = match words.next() {
            Some("passed") => Ending::Passed,
            Some("failed") => Ending::Failed,
            _ => Ending::Lost,
        };
        let edges = words
            .filter_map(|word| u64::from_str_radix(word, 16).ok())
            .map(|both| Edge { from: (both >> 32) as u32, to: both as u32 });
        Ok((ending, edges.collect()))
    }

    /// Runs a short script without counting it.
    pub fn try_out(&mut self, source: &str) -> Result<Vec<Edge>> {
        Ok(self.run('E', source)?.1)
    }

    /// Runs a script and adds it to the profile.
    pub fn count(&mut self, source: &str) -> Result<(Ending, Vec<Edge>)> {
        self.run('G', source)
    }

    pub fn finish(mut self) -> Result<Profile> {
        ensure!(self.ask('D', "")? == "written", "the coverage build did not write its data");
        std::os::unix::fs::symlink(self.build.folder.join("engine.gcno"), self.data.path().join("engine.gcno"))?;
        Profile::read(self.data.path())
    }
}
