//! Finds the built-ins whose code is as accepted. They cannot have a new fault, so a gate does not run them.

use anyhow::Result;
use polyjury_loading::{Fingerprint, Prepared};
use polyjury_polyfill::Polyfill;

use super::{Gate, Old};
use crate::panel::Panel;
use crate::parallel::in_parallel;
use crate::task::Task;
use crate::worker::{self, fingerprints_in_worker};

impl Gate<'_> {
    /// For each built-in, whether a subject would load just what its accepted code does.
    fn are_as_accepted(&self, subject: &Polyfill, builtins: &[String]) -> Option<Vec<bool>> {
        match self.against.get(&subject.label) {
            Some(Old::Polyfill { polyfill, .. }) => {
                let both = in_parallel(&[subject, polyfill], 2, |one| fingerprints_in_worker(one, builtins)).ok()?;
                // Which of a module's exports stands for a built-in is not part of any one script.
                let is_alike = !subject.is_one_script() || both[0].listing == both[1].listing;
                let pairs = both[0].scripts.iter().zip(&both[1].scripts);
                Some(pairs.map(|(new, old)| is_alike && new.is_some() && new == old).collect())
            }
            Some(Old::Engine(_)) => None,
            None => {
                let (files, name) = self.baseline.zip(self.name_of(&subject.label))?;
                let is_stored = |(builtin, scripts): (&String, Option<Vec<Fingerprint>>)| {
                    let accepted = files.code.get(name, builtin);
                    accepted.is_some_and(|accepted| scripts.iter().flatten().any(|script| script.ends(&accepted)))
                };
                Some(
                    builtins
                        .iter()
                        .zip(fingerprints_in_worker(subject, builtins).ok()?.scripts)
                        .map(is_stored)
                        .collect(),
                )
            }
        }
    }

    /// Sets [`Task::is_unchanged`]. Some more turn out to be so once their scripts have been chosen.
    pub fn mark_unchanged(&self, panel: &Panel, tasks: &mut [Task]) -> Result<()> {
        if panel.has_engine_subjects() {
            return Ok(());
        }
        let subjects = || panel.polyfills.iter().enumerate().filter(|(_, polyfill)| polyfill.is_subject);
        let is_offered =
            |task: &Task, position| task.offers.get(&position).is_some_and(|offer| offer.obstacle.is_none());
        tasks
            .iter_mut()
            .for_each(|task| task.is_unchanged = subjects().any(|(position, _)| is_offered(task, position)));
        for (position, subject) in subjects() {
            let mut own = Vec::from_iter(tasks.iter_mut().filter(|task| is_offered(task, position)));
            let names = Vec::from_iter(own.iter().map(|task| task.name.clone()));
            let mut are_same = self.are_as_accepted(&subject.implementation, &names).unwrap_or_default();
            // A subject that does not load, for want of its dependencies perhaps, must not pass as unchanged.
            let mut loads = false;
            for (name, _) in names.iter().zip(&are_same).filter(|&(_, &is_same)| is_same) {
                loads = loads
                    || !matches!(
                        worker::prepare_in_worker(&subject.implementation, name)?,
                        Prepared::Skipped(_) | Prepared::Failed(_)
                    );
            }
            are_same.resize(names.len(), false);
            own.iter_mut().zip(are_same).for_each(|(task, is_same)| task.is_unchanged &= is_same && loads);
        }
        Ok(())
    }
}
