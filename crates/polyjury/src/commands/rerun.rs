//! Starts an implementation of a finished run again, as it is now, to run scripts on it.

use std::sync::Arc;

use anyhow::{Result, bail};
use polyjury_executor::Executor;
use polyjury_loading::Prepared;
use polyjury_polyfill::{Assumption, Native, Polyfill};
use polyjury_report::{Report, Target};
use polyjury_transpiler::{PREFIX as TRANSPILER_PREFIX, Transpiler};

use crate::config::Config;
use crate::panel::ENGINE_PREFIX;
use crate::worker;

pub struct Rerun<'a> {
    pub report: &'a Report,
    pub config: &'a Config,
    pub named_host: Option<&'a str>,
    pub label: &'a str,
    /// What names the subject on the command line.
    pub argument: &'a str,
    pub assuming: &'a [Assumption],
}

pub enum Subject<'a> {
    Engine(&'a str),
    Transpiler(Arc<Transpiler>),
    Polyfill(Box<Polyfill>),
}

impl<'a> Rerun<'a> {
    pub fn edition(&self) -> Option<&'a str> {
        self.report.implementation(self.label)?.target.as_deref()
    }

    pub fn subject(&self) -> Result<Subject<'a>> {
        Ok(match (self.argument.strip_prefix(ENGINE_PREFIX), self.argument.strip_prefix(TRANSPILER_PREFIX)) {
            (Some(name), _) => Subject::Engine(name),
            (_, Some(name)) => {
                Subject::Transpiler(Transpiler::open(name, self.edition(), &self.config.transpiler)?.into())
            }
            _ => Subject::Polyfill(Polyfill::open(self.argument)?.into()),
        })
    }

    /// What runs a built-in's reproducers. `None` if the polyfill throws while it loads.
    pub fn providing(&self, subject: &Subject<'_>, builtin: &str) -> Result<Option<Box<dyn Executor>>> {
        let registry = self.config.registry()?;
        let is_own = |target: &&Target| target.subject == self.label && target.builtin == builtin;
        let target = self.report.targets.iter().find(is_own);
        let own_host = target.and_then(|target| target.host.as_deref());
        let host = self.named_host.or(own_host).or(self.report.host.as_deref()).unwrap_or("quickjs");
        let (polyfill, host) = match subject {
            Subject::Engine(name) => return Ok(Some(registry.require(name)?.start(None, None))),
            Subject::Transpiler(transpiler) => return Ok(Some(transpiler.on(&registry.require(host)?, None))),
            Subject::Polyfill(polyfill) => (polyfill, registry.require(host)?),
        };
        let mut ready = match worker::prepare_in_worker(&polyfill.declaring(builtin), builtin)? {
            Prepared::Ready(ready) => ready,
            Prepared::Crashes(_) => return Ok(None),
            // The run's finding is that the built-in is missing.
            Prepared::Skipped(_) if target.is_some_and(|target| target.native.is_none()) => return Ok(None),
            Prepared::Skipped(reason) | Prepared::Failed(reason) => {
                bail!("cannot recheck {builtin} in {}: {reason}", self.label)
            }
        };
        if target.is_some_and(|target| target.native == Some(Native::Kept)) {
            ready.keep_native();
        }
        if !self.assuming.is_empty() {
            ready.installation = worker::assume_in_worker(&ready.installation, self.assuming)?;
        }
        Ok(Some(host.start(Some(&ready.installation.source), None)))
    }
}
