//! One built-in's way through the stages: load, resume or generate, execute, record.

use std::path::Path;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Source, catalogue};
use polyjury_executor::{Executor, Isolation};
use polyjury_report::{Assumed, SpecificationBranches, Status};
use polyjury_system::text_file;
use polyjury_verdict::{AcceptedCode, Doubt, Jury};

use super::changed::Changed;
use super::earlier::Places;
use super::execute::{self, Judged};
use super::generate::{Generated, generate};
use super::jury::can_compare;
use super::other_way::{self, OtherWay};
use super::record::{self, Stages};
use super::{Loaded, Part, Pipeline, Spared, host, status};
use crate::gate::Code;
use crate::panel::engine_label;
use crate::suite;
use crate::task::Task;

fn write_only_shape(builtin: &str, cases: &Path) -> Result<()> {
    text_file::write(cases, &(suite::to_line(builtin, Source::Seed, &Case::shape())? + "\n"))
}

/// Whether a subject went wrong on a case and not again in a new process, as one does that keeps state between calls.
fn has_unsteady_subject(jury: &Jury, judged: &Judged) -> bool {
    let mut findings = judged.findings.findings.iter();
    findings.any(|finding| jury.members[finding.member].is_subject && finding.doubt == Some(Doubt::Unsteady))
}

impl Pipeline<'_> {
    /// Finds the baseline's entries whose own reproducers have gone silent.
    pub(super) fn find_fixed(&self, builtin: &str, jury: &mut Jury, part: &mut Part) -> Result<()> {
        for member in 0..jury.members.len() {
            let label = jury.members[member].label.clone();
            for entry in self.gate.entries(&label, builtin) {
                let Some(reproducer) = &entry.reproducer else { continue };
                let was_seen = part.findings.iter().any(|finding| {
                    let is_same =
                        finding.reproducer == *reproducer || (finding.id == entry.id && finding.new != Some(true));
                    finding.implementation == label && finding.has_reproducer() && is_same
                });
                if !was_seen
                    && jury.has_target(member)?
                    && jury.seats[member].executor.script(reproducer, Isolation::Alone)?.passed()
                {
                    part.fixed.push(entry.clone());
                }
            }
        }
        Ok(())
    }

    fn subjects_among<'l>(&self, loaded: &'l [Loaded]) -> impl Iterator<Item = &'l Loaded> {
        loaded.iter().filter(|polyfill| self.panel.polyfills[polyfill.position].is_subject)
    }

    /// A locale method is held to ECMA-402 if every subject implements that, and to ECMA-262 otherwise.
    fn as_subjects_have_it(&self, builtin: Builtin, loaded: &[Loaded]) -> Builtin {
        let Some(redefined) = catalogue::in_ecma_402(&builtin.name).filter(|_| self.panel.has_subjects()) else {
            return builtin;
        };
        let mut engines = self.panel.engines.iter().filter(|one| one.is_subject);
        let has_intl = self.subjects_among(loaded).all(|one| one.ready.lacks.as_deref() == Some("Intl"))
            && engines.all(|one| host::has_global(&one.implementation, "Intl"));
        if has_intl { redefined.clone() } else { builtin }
    }

    fn label_of(&self, polyfill: &Loaded) -> &str {
        &self.panel.polyfills[polyfill.position].implementation.label
    }

    /// Moves each subject that its cases have shown to be on the wrong host. Returns whether any has moved.
    fn relocate_all(&self, builtin: &Builtin, loaded: &mut [Loaded], judged: &Judged) -> bool {
        let mut has_moved = false;
        for (member, polyfill) in (self.panel.engines.len()..).zip(loaded) {
            let own = Vec::from_iter(judged.findings.findings.iter().filter(|finding| finding.member == member));
            has_moved |= self.panel.polyfills[polyfill.position].is_subject
                && self.relocate(builtin, polyfill, &own, &judged.findings.accounts[member]);
        }
        has_moved
    }

    /// Tests changed code that feature tests keep from running. Its cases join the suite, and only new findings count.
    fn test_other_way(
        &self,
        builtin: &Builtin,
        (polyfill, changed): (&Loaded, &mut Changed),
        part: &mut Part,
    ) -> Result<()> {
        let cases = self.folder.cases_of(&builtin.name);
        let Some(generation) = &self.generation else { return Ok(()) };
        let Some(OtherWay { assumptions, new, old }) = other_way::find(builtin, polyfill, changed, &cases)? else {
            return Ok(());
        };
        let mut loaded = [Loaded { accepted: Some(Code::of(old)), ..polyfill.clone() }];
        loaded[0].ready.installation = new;
        let further = self.folder.cases_of(&format!("{} the other way", builtin.name));
        let mut jury = self.jury(builtin, &loaded)?;
        self.add_spares(builtin, &mut jury)?;
        let generated = generate(
            builtin,
            &mut jury,
            (&mut loaded, &[Some(&*changed)]),
            Vec::new(),
            generation,
            self.ulps,
            &further,
        )?;
        let mut judged = execute::execute(self, builtin, &mut jury, &further)?;
        changed.follow(builtin, &loaded[0], &further)?;
        judged.shift_by(suite::append(&cases, &further)?);
        let findings = record::new_findings(self, builtin, &jury.members, (&loaded[0], &assumptions), &judged);
        let is_known = |found: &polyjury_report::Finding| {
            part.findings.iter().any(|known| known.new == Some(true) && known.reproducer == found.reproducer)
        };
        let findings: Vec<_> = findings.into_iter().filter(|found| !is_known(found)).collect();
        part.findings.extend(findings);
        let label = self.label_of(polyfill);
        for target in part.targets.iter_mut().filter(|target| target.subject == label && target.builtin == builtin.name)
        {
            let cases = judged.sources.len();
            target.other_way = Some(Assumed { assuming: assumptions.clone(), cases });
            status::note_generation(self, target, &generated);
        }
        Ok(())
    }

    pub(super) fn one(&self, task: &Task, spared: &Spared) -> Result<Part> {
        if let Some(feature) = catalogue::feature(&task.name) {
            return self.one_feature(feature, spared);
        }
        let mut part = Part::default();
        if let Some(build) = self.builds.first().filter(|_| task.is_unchanged || task.cases == Some(0)) {
            let label = engine_label(&build.engine);
            part.targets.push(match task.is_unchanged {
                true => status::unaffected(&label, &task.name),
                false => status::untested(&label, &task.name, Status::Skipped, record::LACKS.to_owned()),
            });
            return Ok(part);
        }
        let mut loaded = self.load(task, &mut part)?;
        let is_for_engines = self.panel.has_engine_subjects() || !self.panel.has_subjects();
        let is_unchanged = |polyfill: &Loaded| self.skips_unchanged && polyfill.is_as_accepted();
        if !is_for_engines && self.subjects_among(&loaded).all(is_unchanged) {
            let unchanged = self.subjects_among(&loaded).map(|one| status::unchanged(self.label_of(one), &task.name));
            part.targets.extend(unchanged);
            // A suite must name the built-in, for `run` to try loading it.
            part.has_cases = !part.findings.is_empty();
            if part.has_cases && self.generation.is_some() {
                write_only_shape(&task.name, &self.folder.cases_of(&task.name))?;
            }
            return Ok(part);
        }
        let mut builtin = self.as_subjects_have_it(task.builtin()?, &loaded);
        self.hide_missing_members(&mut builtin, &loaded, &mut part);
        let mut jury = self.jury(&builtin, &loaded)?;
        let accepted_code = Vec::from_iter(jury.seats.iter().map(|seat| match seat.accepted {
            AcceptedCode::Unknown => "unknown",
            AcceptedCode::Absent => "absent",
            AcceptedCode::Same => "same",
            AcceptedCode::Other(_) => "other",
        }));
        let scripts: Vec<_> =
            loaded.iter().map(|one| (one.position, &one.ready, &one.hosts[0].name, one.earlier())).collect();
        let places = Places::new(self, &task.name, &(scripts, accepted_code, &part.targets, task.cases))?;
        if let Some(finished) = places.finished(self, &mut jury, spared)? {
            return Ok(finished);
        }
        let cases = &places.cases;

        // A run that only generates needs spare engines only as its reference.
        if self.executes || jury.reference(|_| true)?.is_none() {
            part.spares = self.add_spares(&builtin, &mut jury)?;
        }
        let changes_in = |loaded: &[Loaded]| {
            loaded
                .iter()
                .map(|one| Changed::of(&builtin, one, self.gate, self.label_of(one)))
                .collect::<Result<Vec<_>>>()
        };
        let (mut changes, mut specification) = (changes_in(&loaded)?, None);
        let mut write_suite = |jury: &mut Jury, loaded: &mut [Loaded], changes: &[Option<Changed>]| {
            let Some((budget, z3)) = &self.generation else { return Ok(Generated::default()) };
            let generation = &(task.cases.map_or_else(|| budget.clone(), |cases| budget.with_share(cases)), z3.clone());
            if self.executes && !can_compare(jury)? {
                return write_only_shape(&task.name, cases).map(|()| Generated::default());
            }
            let guide = self.specification.guide(&builtin, &generation.0);
            let specified = guide.as_ref().map_or(Vec::new(), |guide| guide.cases.clone());
            let changes = Vec::from_iter(changes.iter().map(Option::as_ref));
            let mut generated = generate(&builtin, jury, (loaded, &changes), specified, generation, self.ulps, cases)?;
            self.follow_edges(&builtin, jury, (&generation.0, cases), &mut generated)?;
            specification = guide.as_ref().map(|one| SpecificationBranches::of(&one.coverage, &generated.specified));
            anyhow::Ok(Generated {
                is_late: generated.is_late || guide.is_some_and(|guide| guide.is_late),
                ..generated
            })
        };
        let mut generated = write_suite(&mut jury, &mut loaded, &changes)?;
        let mut judged = execute::execute(self, &builtin, &mut jury, cases)?;
        let mut explored = loaded.clone();
        // An outcome from generation can depend on a candidate that the suite lacks, and then no reproducer is found.
        // A new jury remembers no such outcomes.
        let needs_replay = self.generation.is_some() && has_unsteady_subject(&jury, &judged);
        let is_moved = self.relocate_all(&builtin, &mut loaded, &judged);
        if is_moved || needs_replay {
            jury = self.jury(&builtin, &loaded)?;
            (part.spares, changes) = (self.add_spares(&builtin, &mut jury)?, changes_in(&loaded)?);
            // The first suite was chosen by how the polyfill went wrong for want of what its new host has.
            if is_moved && self.generation.is_some() {
                generated = write_suite(&mut jury, &mut loaded, &changes)?;
                explored = loaded.clone();
            }
            judged = execute::execute(self, &builtin, &mut jury, cases)?;
        }
        let stages = Stages { loaded: &loaded, explored: &explored, generated, specification, judged };
        record::record(self, &builtin, &mut jury, stages, &mut part)?;
        self.find_fixed(&task.name, &mut jury, &mut part)?;
        for (polyfill, changed) in loaded.iter().zip(changes) {
            let Some(mut changed) = changed else { continue };
            changed.follow(&builtin, polyfill, cases)?;
            self.test_other_way(&builtin, (polyfill, &mut changed), &mut part)?;
            part.changes.extend(changed.for_report(self.label_of(polyfill), polyfill));
        }
        status::note_missing_tools(self, &builtin.name, &mut part.targets);
        places.keep(&mut part)?;
        Ok(part)
    }
}
