//! The generation stage. A worker searches, and streams the cases that it keeps into a file.
//!
//! The worker has QuickJS in its own process, and asks the jury's executors about any other implementation. The jury
//! remembers the outcomes of the kept cases either way, so the vote does not run them again.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use polyjury_case::{Builtin, BulkCalls, Case, Outcome, Source, Yield};
use polyjury_engines::QUICKJS;
use polyjury_executor::{Cached, Capabilities, Executor, Run};
use polyjury_explore::{Budget, Edges, Generation, Versions};
use polyjury_system::text_file::Replacement;
use polyjury_verdict::{AcceptedCode, Jury, Member, SECOND_OPINION};

use super::Loaded;
use super::changed::Changed;
use super::jury::tests_local_time;
use crate::worker::{self, Failure, GenerationJob, Job, Listener, Question, ScriptToExplore, Slot};

/// The outcomes of more cases than this, which is several times default effort, are left for the vote to get again.
const MOST_REMEMBERED: usize = 20_000;
/// Each hang or crash costs a process, so after this many a subject is no longer asked about candidates.
const MOST_STALLS: usize = 16;

/// How generation ended.
#[derive(Default)]
pub struct Generated {
    pub is_late: bool,
    pub has_lost_solver: bool,
    /// How its process died, if it did. The cases that it had sent by then are good.
    pub stop: Option<String>,
    pub yields: BTreeMap<Source, Yield>,
    pub bulk: BulkCalls,
    /// The positions of those of the specification's cases that are in the suite.
    pub specified: Vec<usize>,
    /// For each build with coverage, by its member: the edges that the suite takes.
    pub reached: BTreeMap<usize, Edges>,
}

impl Generated {
    /// For a target that is searched in several jobs.
    pub fn add(&mut self, generation: Generation) {
        generation.yields.into_iter().for_each(|(source, figures)| *self.yields.entry(source).or_default() += figures);
        self.bulk.compared += generation.bulk.compared;
        self.bulk.uncompared += generation.bulk.uncompared;
        self.is_late |= generation.was_cut_short;
        self.has_lost_solver |= generation.explorations.iter().any(|exploration| exploration.is_z3_lost);
    }
}

struct Stream<'a> {
    path: &'a Path,
    file: Replacement,
    jury: &'a mut Jury,
    /// Each kept case's fingerprint, with its outcomes on the reference and on each subject.
    kept: Vec<(u64, Vec<Outcome>)>,
    /// For each executor that the worker has asked.
    stalls: BTreeMap<Slot, usize>,
}

fn executor(jury: &mut Jury, slot: Slot) -> Option<&mut Cached> {
    let seat = jury.seats.get_mut(slot.member)?;
    match &mut seat.accepted {
        _ if !slot.is_accepted_code => Some(&mut seat.executor),
        AcceptedCode::Other(executor) => Some(executor),
        _ => None,
    }
}

impl Listener for Stream<'_> {
    fn keep(&mut self, line: &str) -> Result<()> {
        self.file.write(format!("{line}\n").as_bytes())
    }

    fn remember(&mut self, fingerprint: u64, outcomes: Vec<Outcome>) {
        self.kept.extend((self.kept.len() < MOST_REMEMBERED).then_some((fingerprint, outcomes)));
    }

    fn restart(&mut self) -> Result<()> {
        self.kept.clear();
        self.stalls.values_mut().for_each(|stalls| *stalls = 0);
        Replacement::new(self.path).map(|empty| self.file = empty)
    }

    fn answer(&mut self, question: &str) -> Result<String> {
        let Question { slot, cases, mode } = serde_json::from_str(question)?;
        let stalls = self.stalls.entry(slot).or_default();
        let runs = match *stalls >= MOST_STALLS && self.jury.members[slot.member].is_subject {
            true => vec![Run::default(); cases.len()],
            false => executor(self.jury, slot)
                .context("no such executor")?
                .run(&Vec::from_iter(cases.iter().map(AsRef::as_ref)), mode)?,
        };
        *stalls += runs.iter().filter(|run| matches!(run.outcome, Outcome::Timeout | Outcome::Crash(_))).count();
        Ok(serde_json::to_string(&runs)?)
    }
}

fn is_quick(capabilities: Capabilities) -> bool {
    capabilities.is_interactive && !capabilities.is_slow
}

/// The engines whose outcomes are held against the reference's: the subjects, and a voter if the reference is a subject.
/// The first list has those that are quick enough to be asked about each candidate, and the second has the others.
fn compared_engines(
    jury: &mut Jury,
    reference: usize,
    is_reliable: impl Fn(&Member) -> bool,
) -> Result<(Vec<Slot>, Vec<Slot>)> {
    let mut engines = Vec::new();
    for at in (0..jury.members.len()).filter(|&at| at != reference) {
        let member = &jury.members[at];
        // A reference interpreter would take minutes over the calls that Boa makes in a second.
        let is_fit = member.is_subject && !member.is_polyfill() && member.family != SECOND_OPINION;
        engines.extend((is_fit && jury.has_target(at)?).then_some(at));
    }
    if engines.is_empty() && jury.members[reference].is_subject {
        engines.extend(jury.reference(|member| !member.is_subject && is_reliable(member))?);
    }
    Ok(engines.into_iter().map(Slot::of).partition(|slot| is_quick(jury.members[slot.member].capabilities)))
}

/// The polyfills and their accepted versions, each with the executor whose outcomes the worker will be giving.
fn scripts(
    loaded: &[Loaded],
    changes: &[Option<&Changed>],
    first: usize,
    job: &mut GenerationJob,
) -> Vec<Option<Slot>> {
    let mut slots = Vec::new();
    let mut add = |polyfill: &Loaded, slot, script: &polyjury_polyfill::Installation, changes| {
        let host = &polyfill.hosts[0];
        let remote = (host.name != QUICKJS && is_quick(host.capabilities)).then_some(slot);
        let slow_host = (host.name != QUICKJS && remote.is_none()).then_some(slot);
        job.scripts.push(ScriptToExplore { script: script.clone(), changes, remote, slow_host });
        slots.push(remote.or((host.name == QUICKJS).then_some(slot)));
    };
    for (member, (polyfill, changed)) in (first..).zip(loaded.iter().zip(changes)) {
        let changes = changed.map_or(Vec::new(), |changed| changed.in_new.clone());
        add(polyfill, Slot::of(member), &polyfill.ready.installation, changes);
    }
    // A check that an edit removed has its branch only in the earlier version.
    for (new, (polyfill, changed)) in loaded.iter().zip(changes).enumerate() {
        let Some((earlier, changed)) = polyfill.earlier().zip(*changed) else { continue };
        add(polyfill, Slot { member: first + new, is_accepted_code: true }, earlier, changed.in_old.clone());
        let old = loaded.len() + job.versions.len();
        job.versions.push(Versions { new, old, differ_in_loading: changed.differ_in_loading });
    }
    slots
}

/// Fills in each polyfill's figures. `changes` has an item for each.
pub fn generate(
    builtin: &Builtin,
    jury: &mut Jury,
    (loaded, changes): (&mut [Loaded], &[Option<&Changed>]),
    specified: Vec<Case>,
    (budget, z3): &(Budget, PathBuf),
    ulps: u64,
    cases: &Path,
) -> Result<Generated> {
    let (name, unshown) = (builtin.entry_name(), builtin.unshown.clone());
    let mut job = GenerationJob { builtin: name, unshown, specified, z3: z3.clone(), ulps, ..GenerationJob::default() };
    let first_polyfill = jury.members.iter().position(|member| member.is_polyfill()).unwrap_or_default();
    let tests_local_time = tests_local_time(builtin, &jury.members);
    let members = jury.members.clone();
    // `Intl` changes with every release, so an older engine of a family would differ from a right subject too often.
    let is_outdated =
        |member: &Member| builtin.standard.is_intl() && members.iter().any(|other| other.is_senior_to(member));
    let is_reliable =
        |member: &Member| !(is_outdated(member) || (tests_local_time && member.capabilities.misplaces_local_time));
    let reference = jury.reference(is_reliable)?.or(jury.reference(|_| true)?);
    // The executor of each outcome that the worker sends with a case.
    let mut slots = vec![reference.map(Slot::of)];
    slots.extend(scripts(loaded, changes, first_polyfill, &mut job));
    if let Some(reference) = reference {
        job.reference = (jury.members[reference].family != QUICKJS).then_some(Slot::of(reference));
        (job.engines, job.slow_engines) = compared_engines(jury, reference, is_reliable)?;
        slots.extend(job.engines.iter().copied().map(Some));
    }
    // Changed code is where a new fault would be, so it gets the whole budget.
    let is_adaptive = budget.is_adaptive && job.versions.is_empty();
    // A polyfill that calls the native shares its bugs, so only the other voters can find those.
    let samples_agreement = is_adaptive && loaded.iter().all(|polyfill| !polyfill.ready.calls_native);
    job.budget = Budget { is_adaptive, samples_agreement, ..budget.clone() };

    let mut stream =
        Stream { path: cases, file: Replacement::new(cases)?, jury, kept: Vec::new(), stalls: BTreeMap::new() };
    let (stop, generation) = match worker::stream::<Generation>(&Job::Generate(Box::new(job)), &mut stream) {
        Ok(generation) => (None, generation),
        Err(Failure::Stopped(stop)) => (Some(stop.to_string()), Generation::default()),
        Err(failure) => {
            return Err(failure.about(&builtin.name).context(format!("cannot generate cases for {}", builtin.name)));
        }
    };
    let Stream { file, jury, kept, stalls, .. } = stream;
    file.finish()?;
    // An engine gives up its fast paths for good once a candidate has patched a standard prototype.
    for slot in stalls.into_keys().filter(|slot| !slot.is_accepted_code) {
        jury.members[slot.member].is_subject.then(|| jury.seats[slot.member].restart()).transpose()?;
    }
    for (fingerprint, outcomes) in kept {
        for (slot, outcome) in slots.iter().zip(outcomes).filter(|(_, outcome)| outcome.is_finished()) {
            // A watched engine has been asked about one case at a time, and so has not been seen to exit.
            let is_watched =
                |member: &Member| member.capabilities.is_watched && member.is_subject && !member.is_polyfill();
            slot.filter(|slot| !is_watched(&jury.members[slot.member]))
                .and_then(|slot| executor(jury, slot))
                .into_iter()
                .for_each(|own| own.remember(fingerprint, outcome.clone()));
        }
    }
    let Generation { explorations, specified, yields, bulk, was_cut_short } = generation;
    let has_lost_solver = explorations.iter().any(|exploration| exploration.is_z3_lost);
    loaded.iter_mut().zip(explorations).for_each(|(polyfill, exploration)| polyfill.exploration = exploration);
    Ok(Generated { is_late: was_cut_short, has_lost_solver, stop, yields, bulk, specified, reached: BTreeMap::new() })
}
