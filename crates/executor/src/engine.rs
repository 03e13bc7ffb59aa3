//! An engine as the rest of polyjury sees it: what it declares about itself, and how to get an executor from it.

use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use polyjury_case::Builtin;

use crate::Executor;

/// What decides the roles that an engine is given.
#[derive(Clone, Copy, Debug, Default)]
pub struct Capabilities {
    /// It takes many times as long over a case as QuickJS or Node, so it votes only where the others leave a doubt.
    pub is_slow: bool,
    /// It answers a single case without starting a process, so generation can ask it about every candidate.
    pub is_interactive: bool,
    /// As a subject, it fails on a sanitizer's report and on a crash at exit. Those are not looked for after a single case.
    pub is_watched: bool,
    /// It is compiled into polyjury. It then has `Proxy`, which probes need, and cannot change between two runs.
    pub is_embedded: bool,
    /// It looks up the offset of a local time as if that were UTC, and so is wrong for hours around a change of the clocks.
    pub misplaces_local_time: bool,
}

/// What an executor is started for.
#[derive(Clone, Copy)]
pub struct Launch<'a> {
    /// A script that is loaded first.
    pub polyfill: Option<&'a str>,
    /// Without a target, the executor runs only scripts and expressions.
    pub target: Option<&'a Builtin>,
    /// Whether its processes may have served other targets, and may serve others later.
    pub is_shared: bool,
}

/// Starts one kind of executor. It starts no process until the executor is first used.
pub trait Launcher: Send + Sync {
    fn launch(self: Arc<Self>, launch: Launch<'_>) -> Box<dyn Executor>;

    /// `None` unless the engine is a build with coverage instrumentation.
    fn edge_recorder(&self) -> Option<Box<dyn EdgeRecorder>> {
        None
    }

    /// The executable, whose symbols may say where each edge is.
    fn program(&self) -> Option<&Path> {
        None
    }
}

/// What one script did in an engine's own code.
pub struct Recording {
    /// The edges of the control-flow graph that it took, in the order of their numbers.
    pub edges: Vec<u32>,
    pub has_crashed: bool,
    pub has_hung: bool,
}

pub trait EdgeRecorder {
    /// Runs a script in a new realm, with no harness around it.
    fn record(&mut self, script: &str) -> Result<Recording>;
}

#[derive(Clone)]
pub struct Engine {
    /// As the user names it: `node`, or `node@8.12.0`.
    pub name: String,
    pub version: String,
    /// Differs between two builds that give the same version.
    pub build: String,
    pub family: String,
    pub votes: bool,
    /// Within a family, the engine with the greatest seniority casts the vote.
    pub seniority: (u32, Vec<u64>),
    pub capabilities: Capabilities,
    pub launcher: Arc<dyn Launcher>,
}

impl Engine {
    /// An executor with processes of its own. A subject needs one, since another target's cases could hide its faults.
    pub fn start(&self, polyfill: Option<&str>, target: Option<&Builtin>) -> Box<dyn Executor> {
        Arc::clone(&self.launcher).launch(Launch { polyfill, target, is_shared: false })
    }

    /// An executor for the engine as a voter. Starting and warming up Node takes as long as several thousand cases.
    pub fn start_shared(&self, target: Option<&Builtin>) -> Box<dyn Executor> {
        Arc::clone(&self.launcher).launch(Launch { polyfill: None, target, is_shared: true })
    }

    pub fn has(&self, target: &Builtin) -> bool {
        self.start_shared(Some(target)).has_target().unwrap_or(false)
    }
}
