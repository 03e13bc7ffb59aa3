//! One feature of syntax on its way through the stages. Only its jury and its generation differ from a built-in's.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result};
use polyjury_case::syntax::{self, Rule, Template};
use polyjury_case::{Builtin, Case, Outcome, Source, Yield};
use polyjury_executor::{Cached, Engine, Executor, Lazy};
use polyjury_explore::{Budget, Generation, nestings};
use polyjury_report::Status;
use polyjury_system::text_file;
use polyjury_transpiler::{Transpiler, is_valid};
use polyjury_verdict::{AcceptedCode, Jury, Seat};

use super::earlier::Places;
use super::generate::Generated;
use super::record::{self, Stages};
use super::{Part, Pipeline, Spared, execute, status};
use crate::suite;
use crate::worker::{self, Failure, Job, Listener};

/// Each template with parameters gets this fraction of a built-in's cases. The largest features have about this many.
const TEMPLATES_PER_BUDGET: usize = 8;
/// These sources look for what only a built-in has: a clause, an accuracy, methods that it relies on, or state between calls.
const UNUSED_SOURCES: [Source; 5] =
    [Source::Specification, Source::Accuracy, Source::Patch, Source::Repeat, Source::Reentry];
const LACKS: &str = "it does not know this syntax, or refuses to lower it";

impl Listener for Vec<String> {
    fn keep(&mut self, line: &str) -> Result<()> {
        self.push(line.to_owned());
        Ok(())
    }

    fn restart(&mut self) -> Result<()> {
        self.clear();
        Ok(())
    }
}

impl Pipeline<'_> {
    /// Gives a seat to each transpiler that has the feature, and returns those with their accepted versions.
    fn seat_transpilers(&self, feature: &Builtin, jury: &mut Jury, part: &mut Part) -> Result<Vec<Arc<Transpiler>>> {
        let (host, mut seated) = (&self.panel.hosts[0], Vec::new());
        for transpiler in &self.panel.transpilers {
            let (label, mut executor) = (transpiler.label(), transpiler.on(host, Some(feature)));
            let old = self.gate.transpiler(&label);
            let had_feature = old.map(|old| old.on(host, Some(feature)).has_target()).transpose()?;
            if !executor.has_target()? {
                part.targets.push(match had_feature {
                    Some(true) => status::lost(&label, &feature.name, LACKS),
                    _ => status::untested(&label, &feature.name, Status::Skipped, LACKS.to_owned()),
                });
                continue;
            }
            let on = |host: &Arc<Engine>| {
                let executor = transpiler.on(host, Some(feature));
                Lazy::new(move || Some(executor))
            };
            let accepted = match old {
                Some(old) if had_feature == Some(true) => AcceptedCode::Other(Cached::new(old.on(host, Some(feature)))),
                Some(_) => AcceptedCode::Absent,
                None => AcceptedCode::Unknown,
            };
            // Syntax that a tool leaves as it is meets the host's own bugs, so only a host with the feature can clear it.
            let mut hosts = std::iter::once(&self.panel.hosts[1]).chain(self.spares.confined(&feature.name));
            let bare_host = host.start_shared(None);
            let seat = Seat {
                accepted,
                on_second_host: hosts.find(|other| other.has(feature)).map(on).unwrap_or_default(),
                bare_host: Lazy::new(move || Some(bare_host)),
                with_coverage: on(host),
                ..Seat::new(executor)
            };
            jury.add(self.panel.transpiler_member(transpiler), seat);
            seated.extend(std::iter::once(transpiler).chain(old).cloned());
        }
        Ok(seated)
    }

    /// The rules that every transpiler gets wrong or refuses when they stand alone. Any program with one of them would
    /// only show that again.
    fn failing_rules(&self, feature: &Builtin) -> Result<HashSet<&'static str>> {
        let mut known = self.failing_rules.lock().expect("no thread panics with the lock");
        if known.is_none() && !self.panel.transpilers.is_empty() && !self.panel.has_engine_subjects() {
            let rules = syntax::rules().iter().filter(|rule| rule.is_nestable() && !rule.is_filler());
            let (names, cases): (Vec<_>, Vec<_>) =
                rules.filter_map(|rule| Some((rule.name, Template::alone(rule)?.case()))).unzip();
            let cases = Vec::from_iter(&cases);
            let expected = self.panel.engines[0].implementation.start_shared(Some(feature)).outcomes(&cases)?;
            let mut is_right = vec![false; cases.len()];
            for transpiler in &self.panel.transpilers {
                let mut executor = transpiler.on(&self.panel.hosts[0], Some(feature));
                let in_batches = executor.outcomes(&cases)?;
                // One template can spoil the others of its batch, so each that fails gets a second try by itself.
                executor.restart()?;
                for (at, actual) in in_batches.iter().enumerate() {
                    let agrees = |actual: &Outcome| actual.literal() == expected[at].literal();
                    is_right[at] |= agrees(actual) || agrees(&executor.outcome(cases[at])?);
                }
            }
            *known =
                Some(names.into_iter().zip(is_right).filter(|(_, is_right)| !is_right).map(|(name, _)| name).collect());
        }
        Ok(known.clone().unwrap_or_default())
    }

    fn nested_cases(&self, feature: &Builtin, jury: &mut Jury, budget: &Budget) -> Result<(Vec<Case>, Yield)> {
        let failing = self.failing_rules(feature)?;
        let alone = HashSet::<_>::from_iter(syntax::rules_of(feature).filter_map(Template::alone));
        let mut templates = nestings(feature, budget);
        templates.retain(|template| budget.sources.has(Source::Nesting) || alone.contains(template));
        templates.retain(|template| is_valid(&template.source("f")));
        let candidates = templates.len();
        // A combined rule is only a frame, and what fails with its fillers says little about its other parts.
        let may_pass = |rule: &&Rule| rule.is_combined || !failing.contains(rule.name);
        templates.retain(|one| alone.contains(one) || one.rules().iter().all(may_pass));
        let figures = Yield { candidates, repeats: candidates - templates.len(), ..Yield::default() };
        let mut cases = Vec::from_iter(templates.into_iter().map(Template::case));
        // Our parser misses some early errors. QuickJS has every feature, and the vote gets these outcomes from its cache.
        let mut outcomes = jury.seats[0].executor.outcomes(&Vec::from_iter(&cases))?.into_iter();
        let is_subject = jury.members[0].is_subject;
        cases.retain(|_| outcomes.next() != Some(Outcome::Unsupported) || is_subject);
        Ok((cases, figures))
    }

    fn generate_for_feature(
        &self,
        feature: &Builtin,
        (jury, transpilers): (&mut Jury, &[Arc<Transpiler>]),
        (budget, z3): &(Budget, PathBuf),
        file: &Path,
    ) -> Result<Generated> {
        let (nested, figures) = self.nested_cases(feature, jury, budget)?;
        let mut generated = Generated { yields: [(Source::Nesting, figures)].into(), ..Generated::default() };
        let lines = nested.iter().map(|case| suite::to_line(&feature.name, Source::Nesting, case));
        let mut lines = lines.collect::<Result<Vec<_>>>()?;
        for template in syntax::rules_of(feature).filter(|rule| rule.is_whole()).filter_map(Template::alone) {
            let scripts = transpilers.iter().filter_map(|one| one.script_for(&template).transpose());
            let scripts = scripts.collect::<Result<Vec<_>>>()?;
            let mut budget = Budget {
                max_cases: budget.max_cases.div_ceil(TEMPLATES_PER_BUDGET),
                time: budget.time.map(|time| time / TEMPLATES_PER_BUDGET as u32),
                is_adaptive: true,
                samples_agreement: !self.panel.has_engine_subjects(),
                is_in_depth: false,
                ..budget.clone()
            };
            budget.sources.without.extend(UNUSED_SOURCES);
            let (feature, mut own) = (feature.name.clone(), Vec::new());
            let job = Job::GenerateForTemplate { feature: feature.clone(), template, scripts, z3: z3.clone(), budget };
            match worker::stream::<Generation>(&job, &mut own) {
                Ok(generation) => generated.add(generation),
                Err(Failure::Stopped(stop)) => generated.stop = Some(stop.to_string()),
                Err(Failure::Refused(why)) => generated.stop = Some(format!("an output cannot be explored: {why}")),
                Err(Failure::Broken(error)) => {
                    return Err(error).context(format!("cannot generate cases for {feature}"));
                }
            }
            lines.append(&mut own);
        }
        text_file::write(file, &String::from_iter(lines.iter().flat_map(|line| [line, "\n"])))?;
        Ok(generated)
    }

    pub(super) fn one_feature(&self, feature: &Builtin, spared: &Spared) -> Result<Part> {
        let (mut part, mut jury) = (Part::default(), self.jury(feature, &[])?);
        let transpilers = self.seat_transpilers(feature, &mut jury, &mut part)?;
        if jury.members.iter().all(|member| !member.is_subject) {
            return Ok(part);
        }
        let places = Places::new(self, &feature.name, &part.targets)?;
        if let Some(finished) = places.finished(self, &mut jury, spared)? {
            return Ok(finished);
        }
        if self.executes {
            part.spares = self.add_spares(feature, &mut jury)?;
        }
        let generate =
            |generation| self.generate_for_feature(feature, (&mut jury, &transpilers), generation, &places.cases);
        let generated = self.generation.as_ref().map(generate).transpose()?.unwrap_or_default();
        let judged = execute::execute(self, feature, &mut jury, &places.cases)?;
        let stages = Stages { loaded: &[], explored: &[], generated, specification: None, judged };
        record::record(self, feature, &mut jury, stages, &mut part)?;
        self.find_fixed(&feature.name, &mut jury, &mut part)?;
        status::note_missing_tools(self, &feature.name, &mut part.targets);
        places.keep(&mut part)?;
        Ok(part)
    }
}
