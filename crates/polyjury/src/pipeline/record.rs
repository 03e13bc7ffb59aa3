//! Turns what the stages found out about one built-in into the report's terms.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::Result;
use polyjury_case::{Action, Builtin, Case};
use polyjury_executor::Executor;
use polyjury_explore::BranchCoverage;
use polyjury_native::Diagnosis;
use polyjury_polyfill::{Assumption, Installation, Location};
use polyjury_report::baseline::AS_BEFORE;
use polyjury_report::{Branches, File, Finding, FirstEffect, SolverUse, SpecificationBranches, Status, Target};
use polyjury_specification::Step;
use polyjury_transpiler::Transpiler;
use polyjury_verdict::{AcceptedCode, Age, Doubt, Jury, Member, Reach, Verdict, id_of, reference_for};

use super::execute::Judged;
use super::generate::Generated;
use super::places::{Place, Places};
use super::{Loaded, Part, Pipeline, host, status};

pub(super) const LACKS: &str = "it lacks this built-in";

/// What each stage has to tell.
pub struct Stages<'a> {
    pub loaded: &'a [Loaded],
    /// The same polyfills with the scripts that were explored, before any was relocated.
    pub explored: &'a [Loaded],
    pub generated: Generated,
    /// Absent where the specification did not guide generation.
    pub specification: Option<SpecificationBranches>,
    pub judged: Judged,
}

/// Where an implementation goes wrong: a polyfill in its own code, and an engine in the specification's steps.
#[derive(Clone, Default)]
struct Origin {
    place: Place,
    step: Option<Step>,
}

pub fn count_branches(branches: &[BranchCoverage]) -> Branches {
    let covered = branches.iter().map(|branch| usize::from(branch.when_false) + usize::from(branch.when_true)).sum();
    Branches { covered, total: branches.len() * 2 }
}

pub fn missed_branches(installation: &Installation, branches: &[BranchCoverage]) -> Vec<String> {
    let ways = branches
        .iter()
        .flat_map(|branch| [(branch.offset, true, branch.when_true), (branch.offset, false, branch.when_false)]);
    ways.filter(|&(.., was_taken)| !was_taken)
        .filter_map(|(offset, way, _)| Some(format!("{} never {way}", installation.locate(offset)?)))
        .collect()
}

pub fn concretized(installation: &Installation, places: &[(u32, u64)]) -> BTreeMap<String, u64> {
    let mut counts = BTreeMap::new();
    for (place, times) in places.iter().filter_map(|&(offset, times)| Some((installation.locate(offset)?, times))) {
        *counts.entry(place.to_string()).or_default() += times;
    }
    counts
}

fn with_exploration(target: Target, Loaded { ready, exploration, .. }: &Loaded) -> Target {
    let installation = &ready.installation;
    Target {
        forwards_to_native: ready.only_forwards,
        paths: exploration.paths,
        distinct_paths: Some(exploration.distinct_paths),
        discarded: exploration.discarded,
        explore_cpu_seconds: exploration.cpu_seconds,
        branches: count_branches(&exploration.branches),
        missed_branches: missed_branches(installation, &exploration.branches),
        solver: SolverUse {
            queries: exploration.queries,
            z3_queries: exploration.z3_queries,
            z3_failures: exploration.z3_failures,
        },
        concretized: concretized(installation, &exploration.concretized),
        ..target
    }
}

/// The files that hold a branch of the built-in, or the place of a finding.
fn files(subject: &str, Loaded { ready, exploration, .. }: &Loaded, findings: &[Finding]) -> Vec<File> {
    let installation = &ready.installation;
    let file = |source: &polyjury_polyfill::SourceFile| {
        let inside = exploration.branches.iter().filter(|branch| source.range.contains(&branch.offset));
        let branches: Vec<_> =
            inside.map(|branch| (source.offset(branch.offset), branch.when_false, branch.when_true)).collect();
        let is_named = findings.iter().any(|finding| {
            finding.implementation == subject
                && finding.location.as_ref().is_some_and(|place| place.file == source.name)
        });
        (is_named || !branches.is_empty()).then(|| File {
            subject: subject.to_owned(),
            name: source.name.clone(),
            text: installation.text_of(source).to_owned(),
            branches,
        })
    };
    installation.files.iter().filter_map(file).collect()
}

/// A doubt in words. Where another built-in may be at fault, it names those that the case calls.
fn reason(builtin: &Builtin, case: &Case, doubt: Doubt) -> String {
    let member =
        |step: &polyjury_case::Step| if let Action::Member(name) = &step.action { Some(name.clone()) } else { None };
    let others = BTreeSet::from_iter(case.steps.iter().filter_map(member).filter(|_| doubt == Doubt::InputsDiffer));
    let such_as = if others.is_empty() { "" } else { ", such as " };
    format!("{}{such_as}{}", doubt.naming(reference_for(builtin)), Vec::from_iter(others).join(" or "))
}

fn finding(
    builtin: &Builtin,
    members: &[Member],
    found: &polyjury_verdict::Finding,
    Origin { place: Place { location, is_mended, package }, step }: Origin,
) -> Finding {
    let implementation = &members[found.member].label;
    let conversion = step.as_ref().filter(|step| step.is_shared_conversion()).map(Step::to_string);
    let agreeing = found.agreeing.iter().map(|&member| members[member].label.clone());
    let crash = found.crash_report.as_deref().and_then(Diagnosis::find);
    // The place where a leak is noticed is not where it arises, and such a crash has no site.
    let top = crash.iter().flat_map(|crash| &crash.frames).find(|frame| frame.line > 0 && found.has_known_cause);
    let location = location.or(top.cloned().map(crate::builds::location));
    Finding {
        id: found.id.clone(),
        implementation: implementation.clone(),
        builtin: builtin.name.clone(),
        verdict: found.verdict(),
        doubt: found.doubt,
        reason: found.doubt.map(|doubt| reason(builtin, &found.case, doubt)),
        kind: found.kind,
        cause: found.cause.clone(),
        summary: Some(found.summary.clone()),
        requirement: found.requirement.clone(),
        reach: Some(found.reach),
        rarity: found.rarity,
        other_examples: found.other_examples.clone(),
        package,
        patch: found.case.patch(),
        group: found.group(implementation, location.as_ref().map(Location::to_string).or(conversion), is_mended),
        group_without_line: location.as_ref().map(|_| found.group(implementation, None, false)),
        call: found.call.clone(),
        expected: found.expected.clone(),
        actual: found.actual.clone(),
        ulps: found.ulps,
        votes: members.iter().map(|member| member.label.clone()).zip(found.outcomes.iter().cloned()).collect(),
        agreeing: agreeing.chain(found.needed_opinion.then(|| reference_for(builtin).to_owned())).collect(),
        cases: found.positions.len(),
        positions: found.positions.iter().copied().collect(),
        assuming: Vec::new(),
        reproducer: found.check.reproducer(),
        specification: builtin.specification_url(),
        stage: builtin.standard.stage.map(str::to_owned),
        location,
        step,
        crash,
        lowering: None,
        deliberate: None,
        first_effect: found.first_effect.clone().map(|(expected, actual)| FirstEffect { expected, actual }),
        backed_by: (found.doubt == Some(Doubt::Backed)).then(|| reference_for(builtin).to_owned()),
        new: (found.age != Age::Unknown).then_some(found.age.is_new()),
        // Real fixes and refactors change what a patched realm sees, and how a case that was wrong goes wrong.
        advisory: (found.age.is_new() && found.case.patch().is_some())
            || (found.formerly.is_some() && found.reach == Reach::Hostile)
            || found.is_inherited,
        formerly: found.formerly.clone(),
        accepted: (found.age == Age::Old).then(|| AS_BEFORE.to_owned()),
        case: found.case.clone(),
        check: found.is_exact.then(|| found.check.clone()),
    }
}

/// A transpiler's finding, with the output and the helpers in the place of a source line.
fn of_transpiler(transpiler: &Transpiler, found: &polyjury_verdict::Finding, plain: Finding) -> Result<Finding> {
    let Some(template) = &found.case.template else { return Ok(plain) };
    let (lowering, deliberate) = (transpiler.lowering(template)?, transpiler.departure(template, &found.actual));
    let reason = deliberate.as_ref().map(|departure| format!("deliberate: {} ({})", departure.words, departure.url));
    Ok(Finding {
        group: found.group_by_helpers(&plain.implementation, &lowering.helpers),
        accepted: reason.or(plain.accepted.clone()),
        lowering: Some(lowering),
        deliberate,
        ..plain
    })
}

/// What is new in a polyfill under assumptions. Only what the accepted code gets right there shows that such an engine
/// can exist, so the rest is advisory.
pub fn new_findings(
    pipeline: &Pipeline<'_>,
    builtin: &Builtin,
    members: &[Member],
    (polyfill, assumptions): (&Loaded, &[Assumption]),
    judged: &Judged,
) -> Vec<Finding> {
    let all = judged.findings.findings.iter();
    let own: Vec<_> = all.filter(|found| found.member == pipeline.panel.engines.len() && found.age.is_new()).collect();
    let assumed = |(found, place): (&&polyjury_verdict::Finding, Place)| {
        let plain = finding(builtin, members, found, Origin { place, step: None });
        Finding {
            id: id_of(&plain.id, &builtin.name, "under assumptions"),
            advisory: plain.advisory || plain.formerly.is_some(),
            assuming: assumptions.to_vec(),
            ..plain
        }
    };
    let passing = &judged.findings.passing[pipeline.panel.engines.len()];
    own.iter().zip(pipeline.places(builtin, polyfill, &own, passing).faults).map(assumed).collect()
}

pub fn record(
    pipeline: &Pipeline<'_>,
    builtin: &Builtin,
    jury: &mut Jury,
    stages: Stages<'_>,
    part: &mut Part,
) -> Result<()> {
    let Stages { loaded, explored, generated, specification, judged } = stages;
    let (members, findings) = (jury.members.clone(), &judged.findings);
    (part.has_cases, part.digest) = (true, judged.digest);
    for (member, (Member { label, name, is_subject, .. }, record)) in members.iter().zip(&judged.records).enumerate() {
        let polyfill = member.checked_sub(pipeline.panel.engines.len()).and_then(|position| loaded.get(position));
        let own: Vec<_> = findings.findings.iter().filter(|finding| finding.member == member).collect();
        let places =
            polyfill.filter(|_| *is_subject).map(|one| pipeline.places(builtin, one, &own, &findings.passing[member]));
        let Places { faults, entrance } = places.unwrap_or_default();
        let build = pipeline.builds.iter().find(|build| build.member == member);
        let origins: Vec<Origin> = match polyfill {
            Some(_) if *is_subject => faults.into_iter().map(|place| Origin { place, step: None }).collect(),
            None if *is_subject && !builtin.is_syntax() => {
                let steps = pipeline.specification.steps(builtin, &own);
                let lines = build.map(|build| build.locate(builtin, &own, &findings.passing[member])).transpose()?;
                let mut places = lines.into_iter().flatten().map(|location| Place { location, ..Place::default() });
                steps.into_iter().map(|step| Origin { place: places.next().unwrap_or_default(), step }).collect()
            }
            _ => vec![Origin::default(); own.len()],
        };
        let transpiler = pipeline.panel.transpiler(label);
        for (found, origin) in own.iter().zip(origins) {
            let plain = finding(builtin, &members, found, origin);
            part.findings.push(match transpiler {
                Some(transpiler) => of_transpiler(transpiler, found, plain)?,
                None => plain,
            });
        }
        if !is_subject {
            continue;
        }
        if pipeline.executes && !jury.has_target(member)? {
            let was_there = match &mut jury.seats[member].accepted {
                AcceptedCode::Other(executor) => executor.has_target()?,
                accepted => matches!(accepted, AcceptedCode::Same),
            };
            part.targets.push(match was_there {
                true => status::lost(label, &builtin.name, LACKS),
                false => status::untested(label, &builtin.name, Status::Skipped, LACKS.to_owned()),
            });
            continue;
        }
        let mut yields = generated.yields.clone();
        for source in own.iter().filter(|one| one.verdict() == Verdict::Fault).filter_map(|one| judged.source_of(one)) {
            yields.entry(source).or_default().faults += 1;
        }
        let mut target = Target {
            reason: None,
            cases: judged.sources.len(),
            cases_by_source: judged.cases_by_source(),
            yields,
            bulk: generated.bulk.clone(),
            specification_branches: specification.clone(),
            exceptions: record.exceptions.clone(),
            failed_runs: record.failed,
            shape_only: builtin.is_uncalled,
            loader: transpiler.filter(|_| !own.is_empty()).map(|transpiler| transpiler.loader()),
            ..status::untested(label, &builtin.name, Status::Tested, String::new())
        };
        if let Some((build, reached)) = build.zip(generated.reached.get(&member)) {
            target.engine_coverage = build.coverage(builtin, reached)?;
            part.changes.extend(build.changes(reached));
        }
        match pipeline.executes {
            true => status::account_for(&mut target, &findings.accounts[member], pipeline.spares.advice()),
            false => status::leave_unrun(&mut target),
        }
        status::note_ignored_shape(&mut target, pipeline.ignore);
        status::note_generation(pipeline, &mut target, &generated);
        if let Some(polyfill) = polyfill {
            let (script, explored) = (&polyfill.ready.installation, &explored[member - pipeline.panel.engines.len()]);
            target = with_exploration(target, explored);
            (target.native, target.conclusion) = (Some(script.native), script.conclusion.clone());
            (target.location, target.package) = (entrance.location, entrance.package);
            target.loader = (!own.is_empty()).then(|| script.on_node.clone());
            let host = &polyfill.hosts[0].name;
            target.host = (*host != pipeline.panel.hosts[0].name).then(|| host.clone());
            part.files.extend(files(label, explored, &part.findings));
            part.code.insert(name, &builtin.name, script);
            // A polyfill that hangs or crashes the host has its findings for that.
            part.feature_tests
                .extend(host::feature_tests(&polyfill.hosts[0], builtin, label, script).unwrap_or_default());
        }
        part.targets.push(target);
    }
    Ok(())
}
