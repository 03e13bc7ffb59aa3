//! The loading stage: which polyfills install a built-in, where each runs, and what is said of those that do not.

use std::sync::Arc;

use anyhow::Result;
use polyjury_case::{Builtin, catalogue};
use polyjury_executor::{Engine, Isolation};
use polyjury_explore::Exploration;
use polyjury_loading::{NOT_INSTALLED, Prepared, Ready};
use polyjury_polyfill::Installation;
use polyjury_report::Status;

use super::unvoted::{Unvoted, presence_test};
use super::{Part, Pipeline, host, status};
use crate::gate::Code;
use crate::task::Task;
use crate::worker;

/// A polyfill that installs the built-in.
#[derive(Clone)]
pub struct Loaded {
    /// Its position in the panel.
    pub position: usize,
    pub ready: Ready,
    /// Where it runs, and where its faults are confirmed.
    pub hosts: [Arc<Engine>; 2],
    pub accepted: Option<Code>,
    pub exploration: Exploration,
}

impl Loaded {
    fn accepted_script(&self) -> Option<&Installation> {
        if let Some(Code::Script(accepted)) = &self.accepted { Some(&accepted.installation) } else { None }
    }

    /// The accepted script, if that is another one.
    pub fn earlier(&self) -> Option<&Installation> {
        self.accepted_script().filter(|old| old.source != self.ready.installation.source)
    }

    pub fn is_as_accepted(&self) -> bool {
        self.accepted_script().is_some() && self.earlier().is_none()
    }
}

impl Pipeline<'_> {
    /// The polyfills that install the built-in. Those that should and do not are recorded in the part.
    pub(super) fn load(&self, task: &Task, part: &mut Part) -> Result<Vec<Loaded>> {
        let mut loaded = Vec::new();
        for (&position, offer) in &task.offers {
            let polyfill = &self.panel.polyfills[position];
            let label = &polyfill.implementation.label;
            let prepared = match offer.obstacle.clone() {
                Some(obstacle) => Prepared::Skipped(obstacle),
                None if task.is_unchanged => {
                    let is_provided = offer.is_promised || self.gate.has_stored_code(label, &task.name);
                    part.targets
                        .extend((polyfill.is_subject && is_provided).then(|| status::unchanged(label, &task.name)));
                    continue;
                }
                None => worker::prepare_in_worker(&polyfill.implementation, &task.name)?,
            };
            let (status, reason) = match prepared {
                Prepared::Ready(mut ready) => match host::choose(self.panel, self.spares, &task.builtin()?, &mut ready)
                {
                    Err(reason) => (Status::Inconclusive, reason),
                    Ok(hosts) => {
                        if !self.assuming.is_empty() {
                            ready.installation = worker::assume_in_worker(&ready.installation, self.assuming)?;
                        }
                        let accepted = self.gate.code(label, &task.name)?;
                        loaded.push(Loaded {
                            position,
                            ready: *ready,
                            hosts,
                            accepted,
                            exploration: Exploration::default(),
                        });
                        continue;
                    }
                },
                Prepared::Crashes(crash) if polyfill.is_subject && self.confirms(&task.builtin()?, &crash) => {
                    let is_new = self.gate.code(label, &task.name)?.map(|code| !matches!(code, Code::Crashing));
                    self.record_unvoted(position, &task.builtin()?, Unvoted::crash(*crash, is_new), part);
                    continue;
                }
                Prepared::Crashes(crash) => (Status::Inconclusive, format!("loading it {}", crash.message)),
                Prepared::Skipped(reason) => (Status::Skipped, reason),
                Prepared::Failed(reason) => (Status::Inconclusive, reason),
            };
            if !polyfill.is_subject {
                continue;
            }
            let is_expected = offer.is_promised || reason != NOT_INSTALLED;
            // What is out of scope by its name was not tested in the accepted code either.
            if ((is_expected && offer.obstacle.is_none()) || task.owed.contains(&position))
                && matches!(self.gate.code(label, &task.name)?, Some(Code::Script(_)))
            {
                part.targets.push(status::lost(label, &task.name, &reason));
            } else if is_expected {
                part.targets.push(status::untested(label, &task.name, status, reason));
            }
        }
        Ok(loaded)
    }

    /// A member that a subject's class lacks would make every instance look wrong. So it is one fault, and cases leave it out.
    pub(super) fn hide_missing_members(&self, builtin: &mut Builtin, loaded: &[Loaded], part: &mut Part) {
        for polyfill in loaded.iter().filter(|polyfill| self.panel.polyfills[polyfill.position].is_subject) {
            for member in polyfill.ready.missing_members.iter().filter_map(|name| catalogue::find(name)) {
                let was_there = |old: &Installation| {
                    let mut executor = polyfill.hosts[0].start(Some(&old.source), None);
                    executor.script(&presence_test(member), Isolation::Shared).is_ok_and(|end| end.passed())
                };
                let is_new = polyfill.accepted.as_ref().map(|_| polyfill.accepted_script().is_none_or(was_there));
                self.record_unvoted(
                    polyfill.position,
                    member,
                    Unvoted::missing_member(&polyfill.ready.installation, is_new),
                    part,
                );
                builtin.unshown.extend(member.name.rsplit('.').next().map(str::to_owned));
            }
        }
    }
}
