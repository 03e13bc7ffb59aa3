//! One built-in's way through the stages: load, resume or generate, execute, record.

use anyhow::Result;
use polyjury_case::{Case, Source};
use polyjury_explore::Exploration;
use polyjury_loading::{NOT_INSTALLED, Prepared};
use polyjury_polyfill::Installation;
use polyjury_report::{SpecificationBranches, Status};
use polyjury_system::text_file;
use polyjury_verdict::Lab;

use super::earlier::Places;
use super::generate::{Generated, generate};
use super::lab::Sessions;
use super::record::{Stages, record};
use super::voters::Voters;
use super::{Loaded, Part, Pipeline, Spared, execute, host, status};
use crate::gate::Code;
use crate::selection::Task;
use crate::worker;

impl Pipeline<'_> {
    /// The polyfills that install the built-in. Those that should and do not are recorded in the part.
    fn load(&self, task: &Task, part: &mut Part) -> Result<Vec<Loaded>> {
        let mut loaded = Vec::new();
        for (&position, offer) in &task.offers {
            let polyfill = &self.panel.polyfills[position];
            let prepared = match offer.obstacle.clone() {
                Some(obstacle) => Prepared::Skipped(obstacle),
                None => worker::prepare_in_worker(&polyfill.implementation, &task.name)?,
            };
            let (status, reason) = match prepared {
                Prepared::Ready(mut ready) => match host::choose(self.panel, self.spares, &task.builtin()?, &mut ready)
                {
                    Err(reason) => (Status::Inconclusive, reason),
                    Ok(hosts) => {
                        loaded.push(Loaded { position, ready, hosts, exploration: Exploration::default() });
                        continue;
                    }
                },
                Prepared::Skipped(reason) => (Status::Skipped, reason),
                Prepared::Failed(reason) => (Status::Inconclusive, reason),
            };
            if !polyfill.is_subject {
                continue;
            }
            let label = &polyfill.implementation.label;
            let is_expected = offer.is_promised || reason != NOT_INSTALLED;
            if (is_expected || task.owed.contains(&position))
                && matches!(self.gate.code(label, &task.name)?, Some(Code::Script(_)))
            {
                part.targets.push(status::lost(label, &task.name, &reason));
            } else if is_expected {
                part.targets.push(status::untested(label, &task.name, status, reason));
            }
        }
        Ok(loaded)
    }

    /// Gives each subject its accepted code. Returns those scripts that no member has.
    fn hold_against_accepted(
        &self,
        builtin: &str,
        loaded: &[Loaded],
        sessions: &mut Sessions,
    ) -> Result<Vec<Installation>> {
        let mut earlier: Vec<Installation> = Vec::new();
        for member in 0..sessions.members.len() {
            let Some(code) = self.gate.code(&sessions.labels[member], builtin)? else { continue };
            sessions.hold_against(member, &code);
            let mut known = loaded.iter().map(|polyfill| &polyfill.ready.installation).chain(&earlier);
            match code {
                Code::Script(script) if known.all(|known| known.source != script.source) => earlier.push(script),
                _ => {}
            }
        }
        Ok(earlier)
    }

    /// Finds the baseline's entries whose own reproducers have gone silent.
    fn recheck(&self, builtin: &str, sessions: &mut Sessions, part: &mut Part) -> Result<()> {
        for member in 0..sessions.members.len() {
            let label = sessions.labels[member].clone();
            for entry in self.gate.entries(&label, builtin) {
                let Some(reproducer) = &entry.reproducer else { continue };
                let was_seen = part.findings.iter().any(|finding| {
                    let is_same =
                        finding.reproducer == *reproducer || (finding.id == entry.id && finding.new != Some(true));
                    finding.implementation == label && finding.has_reproducer() && is_same
                });
                if !was_seen && sessions.has_builtin(member)? && sessions.script_alone(member, reproducer)?.passed() {
                    part.fixed.push(entry.clone());
                }
            }
        }
        Ok(())
    }

    pub(super) fn one(&self, task: &Task, has_idle_core: &(dyn Fn() -> bool + Sync), spared: &Spared) -> Result<Part> {
        let mut part = Part::default();
        let mut loaded = self.load(task, &mut part)?;
        let is_for_engines = self.panel.has_engine_subjects() || !self.panel.has_subjects();
        if !is_for_engines && loaded.iter().all(|polyfill| !self.panel.polyfills[polyfill.position].is_subject) {
            return Ok(part);
        }
        let builtin = task.builtin()?;
        let mut sessions = Sessions::new(self.panel, &builtin, &loaded);
        let earlier = self.hold_against_accepted(&task.name, &loaded, &mut sessions)?;
        let scripts: Vec<_> = loaded.iter().map(|one| (one.position, &one.ready, &one.hosts[0].name)).collect();
        let places = Places::new(self, &task.name, &(scripts, &earlier, sessions.accepted_sorts(), &part.targets))?;
        if let Some(finished) = places.finished(spared)? {
            return Ok(finished);
        }
        let cases = &places.cases;

        let voters = self.executes.then(|| Voters::gather(self, &task.name, &mut sessions)).transpose()?;
        let mut specification = None;
        let generated = match &self.generation {
            Some(_) if voters.as_ref().is_some_and(|voters| !voters.can_compare(&sessions.members)) => {
                text_file::write(cases, &(crate::suite::to_line(&task.name, Source::Seed, &Case::shape())? + "\n"))?;
                Generated::Whole
            }
            Some(generation) => {
                let is_guided = generation.0.sources.has(Source::Specification) && !builtin.is_uncalled;
                let guide = is_guided.then(|| self.specification.guide(&builtin)).flatten();
                let (specified, coverage) = guide.map(|guide| (guide.cases, guide.coverage)).unzip();
                let specified = specified.unwrap_or_default();
                let (generated, kept) = generate(&builtin, &mut loaded, &earlier, specified, generation, cases)?;
                specification = coverage.map(|coverage| SpecificationBranches::of(&coverage, &kept));
                generated
            }
            None => Generated::Whole,
        };
        let execution = execute::execute(self, &builtin, &mut sessions, cases, has_idle_core)?;
        let stages = Stages { loaded: &loaded, voters, generated, specification, execution };
        record(self, &builtin, &mut sessions, stages, &mut part)?;
        self.recheck(&task.name, &mut sessions, &mut part)?;
        places.keep(self, &mut part)?;
        Ok(part)
    }
}
