//! `report.json`. Every other report is made from this, so shards can be merged without running anything.

use std::collections::{BTreeMap, BTreeSet};

use polyjury_case::print::Check;
use polyjury_case::{Case, Patch, Source};
use polyjury_native::Diagnosis;
use polyjury_polyfill::{Assumption, Location, Native};
use polyjury_specification::Step;
use polyjury_transpiler::{Departure, Lowering};
use polyjury_verdict::{Doubt, Ignored, Kind, OtherExample, Reach, Verdict};
use serde::{Deserialize, Serialize};

use crate::{Change, EngineCoverage, Package, Positions, Shortfall, SpecificationBranches};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Report {
    pub format: u32,
    pub polyjury: String,
    pub seed: u64,
    /// A hash of everything that decides the findings. The shards of one run share it.
    pub settings: String,
    /// The engine that polyfills ran on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub host: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// These two are as the user gave them, for `recheck` to judge alike.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub ignore: Vec<Ignored>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ulps: Option<u64>,
    /// Whether advisory findings and those for review fail the run, and built-ins that are inconclusive or not whole.
    #[serde(default, skip_serializing_if = "is_default")]
    pub strict: bool,
    pub implementations: Vec<Implementation>,
    /// For each polyfill that is a subject, by its label.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub packages: BTreeMap<String, Package>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub audit: Option<Audit>,
    pub targets: Vec<Target>,
    pub findings: Vec<Finding>,
    /// Entries of the baseline whose reproducers have gone silent.
    #[serde(default)]
    pub fixed: Vec<crate::baseline::Accepted>,
    #[serde(default)]
    pub files: Vec<File>,
    /// Those that keep some of a subject's code from running on the host.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub feature_tests: Vec<FeatureTest>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub omissions: Vec<Omission>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub changes: Vec<Change>,
}

/// What an audit has looked through.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Audit {
    pub is_of_bundle: bool,
    /// How many are installed.
    pub packages: usize,
    /// The packages that call themselves polyfills and are no subjects, by the reason.
    pub not_run: BTreeMap<String, Vec<String>>,
}

/// Functions that a subject has, and that are no built-ins of the catalogue.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Omission {
    pub subject: String,
    pub reason: String,
    pub names: Vec<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    /// From 1.
    pub index: usize,
    pub count: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Implementation {
    /// As in targets and findings: `core-js@3.1.4`, `./fill.js`, `engine:node@20.20.2`.
    pub label: String,
    /// Without a version.
    pub name: String,
    /// What names it on the command line.
    pub argument: String,
    pub version: Option<String>,
    pub family: String,
    pub votes: bool,
    pub subject: bool,
    /// It was called in only for built-ins that too few of the others have.
    #[serde(default, skip_serializing_if = "is_default")]
    pub spare: bool,
    /// For a transpiler: the edition that it compiles for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub target: Option<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Tested,
    /// Too little of it was judged for the lack of faults to mean anything.
    Inconclusive,
    #[default]
    Skipped,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Target {
    pub subject: String,
    pub builtin: String,
    pub status: Status,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// The accepted code provides the built-in, and the subject no longer does.
    #[serde(skip_serializing_if = "is_default")]
    pub lost: bool,
    /// It was skipped, since its code is as accepted.
    #[serde(skip_serializing_if = "is_default")]
    pub unchanged: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub shortfalls: Vec<Shortfall>,
    /// In a gate: a second test, of changed code that feature tests keep from running. The counts below leave it out.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub other_way: Option<Assumed>,
    /// What was done with the native before the polyfill loaded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub native: Option<Native>,
    /// What was concluded about the polyfill to load it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub conclusion: Option<String>,
    /// The engine that a polyfill ran on, where that is not the run's host.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub host: Option<String>,
    /// Where the polyfill has a finding: a script that loads it in Node, given its folder in a variable `root`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub loader: Option<String>,
    /// Where a call enters the polyfill's code, if a finding's line was sought.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
    /// The dependency that this place is in, if it is in one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub package: Option<String>,
    pub forwards_to_native: bool,
    /// Its definition was judged, and no call of it.
    #[serde(skip_serializing_if = "is_default")]
    pub shape_only: bool,
    pub cases: usize,
    pub cases_by_source: BTreeMap<Source, usize>,
    /// What each source cost and found. Subjects that were searched together share all figures but `faults`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub yields: BTreeMap<Source, polyjury_case::Yield>,
    #[serde(skip_serializing_if = "is_default")]
    pub bulk: polyjury_case::BulkCalls,
    /// Absent, as `distinct_paths` is, only in the report of a release that did not count them.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dispositions: Option<Dispositions>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub open_by_rule: BTreeMap<String, usize>,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub unjudged_by_reason: BTreeMap<String, usize>,
    /// Those of the agreed cases that differ in a kind which the run ignores.
    #[serde(skip_serializing_if = "is_default")]
    pub ignored: usize,
    /// The deadline or a failing worker ended generation early, so another run may differ.
    pub cut_short: bool,
    /// Symbolic executions.
    pub paths: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distinct_paths: Option<u64>,
    pub discarded: u64,
    pub explore_cpu_seconds: f64,
    pub branches: Branches,
    /// The ways that branches did not go.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub missed_branches: Vec<String>,
    /// Absent where the specification did not guide generation.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub specification_branches: Option<SpecificationBranches>,
    /// For an engine's own build with coverage and symbols.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub engine_coverage: Option<EngineCoverage>,
    pub solver: SolverUse,
    /// How often a symbolic value was made concrete, by place.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub concretized: BTreeMap<String, u64>,
    /// Cases that threw, by the type of the exception.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub exceptions: BTreeMap<String, usize>,
    /// Cases that timed out, met a limit or crashed.
    pub failed_runs: usize,
    /// Cases for review because no reproducer shows their disagreement.
    pub unconfirmed: usize,
    /// Cases for review because they were past the limits of reduction.
    pub unexamined: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Assumed {
    pub assuming: Vec<Assumption>,
    pub cases: usize,
}

/// How the cases ended. Each case is counted once.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Dispositions {
    pub agreed: usize,
    pub fault: usize,
    pub review: usize,
    pub open: usize,
    pub unjudged: usize,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Branches {
    pub covered: usize,
    pub total: usize,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct SolverUse {
    pub queries: u64,
    pub z3_queries: u64,
    pub z3_failures: u64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    pub id: String,
    pub implementation: String,
    pub builtin: String,
    pub verdict: Verdict,
    /// For review: why it is no fault yet, as a name and in words.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub doubt: Option<Doubt>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    pub kind: Kind,
    pub cause: String,
    /// What is wrong, for people. Absent, as `reach` is, only in the report of a release that did not have it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub summary: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reach: Option<Reach>,
    /// What the standard requires instead, as the description of a test.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub requirement: Option<String>,
    /// The higher it is, the less likely an application is to meet the finding.
    #[serde(default, skip_serializing_if = "is_default")]
    pub rarity: u32,
    /// What it needs done to the realm, if anything.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub patch: Option<Patch>,
    /// Equal for findings in several built-ins that come from one place in the polyfill.
    pub group: String,
    /// For a finding with a source line: the group that it would have without one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub group_without_line: Option<String>,
    pub call: String,
    pub expected: String,
    pub actual: String,
    /// Up to two more of its cases, which have more familiar values or go wrong in other ways.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_examples: Vec<OtherExample>,
    /// For `accuracy`: the error, in units in the last place.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ulps: Option<u64>,
    /// Each implementation's outcome.
    pub votes: BTreeMap<String, String>,
    /// The implementations that have the expected outcome.
    pub agreeing: Vec<String>,
    pub cases: usize,
    /// For a subject: where those cases are in the suite.
    #[serde(default, skip_serializing_if = "Positions::is_empty")]
    pub positions: Positions,
    /// The feature tests that have to go the other way than on the host for it to show.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub assuming: Vec<Assumption>,
    pub reproducer: String,
    pub specification: String,
    /// For a proposal, whose text may have moved since.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub stage: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub location: Option<Location>,
    /// The dependency that its source line is in. In a bundle, that may also be the one with the built-in's code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub package: Option<String>,
    /// For an engine: the step of the specification at which it departs.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub step: Option<Step>,
    /// What a sanitizer or an assertion printed as the reproducer ran.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub crash: Option<Diagnosis>,
    /// For a transpiler: the function that the case calls, and what became of it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lowering: Option<Lowering>,
    /// Present if the tool's makers say that it does this on purpose. It is then accepted.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub deliberate: Option<Departure>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub first_effect: Option<FirstEffect>,
    /// For review: the engine whose second opinion is with the implementation, against the majority.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub backed_by: Option<String>,
    /// Whether the accepted code lacks this behaviour. Absent where no accepted code was run.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub new: Option<bool>,
    /// For a new finding: what the accepted code gives, where that is wrong in another way.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formerly: Option<String>,
    /// It is new, but of a sort that harmless edits bring too, so it fails only a strict gate.
    #[serde(default, skip_serializing_if = "is_default")]
    pub advisory: bool,
    /// Why it is accepted, if it is.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted: Option<String>,
    pub case: Case,
    /// The reproducer before it is spelt out. Absent where the specification allows other outcomes too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check: Option<Check>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FirstEffect {
    pub expected: String,
    pub actual: String,
}

/// A polyfill's file with its branch coverage over all built-ins.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct File {
    pub subject: String,
    pub name: String,
    pub text: String,
    /// By byte offset: whether the branch went the false way, and the true way.
    pub branches: Vec<(u32, bool, bool)>,
}

/// A test in a polyfill that depends on the engine alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FeatureTest {
    pub subject: String,
    pub location: Location,
    /// How many branches did not run because it was never false, and because it was never true.
    pub unreached: [usize; 2],
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Finding {
    /// Why it is for review, also in the report of a release that told only of the second opinion.
    pub fn doubt_in_words(&self) -> Option<&str> {
        self.reason.as_deref().or(self.backed_by.as_ref().map(|_| Doubt::Backed.words()))
    }

    pub fn stage_in_words(&self) -> Option<String> {
        let stage = self.stage.as_deref()?;
        let warning = if stage == "4" { "" } else { ", so its text may have moved" };
        Some(format!("a proposal at stage {stage}{warning}"))
    }

    pub fn assumptions_in_words(&self) -> Option<String> {
        let all = Vec::from_iter(self.assuming.iter().map(Assumption::to_string));
        (!all.is_empty()).then(|| format!("an engine on which {}", all.join(", and ")))
    }

    pub fn in_words(&self) -> String {
        self.summary.clone().unwrap_or_else(|| format!("goes wrong when {}", self.cause))
    }

    /// Whether its script was seen to fail on the implementation.
    pub fn has_reproducer(&self) -> bool {
        self.verdict == Verdict::Fault || self.doubt == Some(Doubt::Unguarded)
    }
}

impl Implementation {
    pub fn is_engine(&self) -> bool {
        self.argument.starts_with("engine:")
    }

    pub fn is_polyfill(&self) -> bool {
        !self.is_engine() && self.target.is_none()
    }
}

impl Report {
    pub fn implementation(&self, label: &str) -> Option<&Implementation> {
        self.implementations.iter().find(|implementation| implementation.label == label)
    }

    /// The finding whose id is, or starts with, the text.
    pub fn find(&self, id: &str) -> anyhow::Result<&Finding> {
        let mut matching = self.findings.iter().filter(|finding| !id.is_empty() && finding.id.starts_with(id));
        match (matching.next(), matching.next()) {
            (Some(only), None) => Ok(only),
            (Some(_), Some(_)) => anyhow::bail!("several findings' ids start with {id:?}\n  give more of the id"),
            (None, _) => anyhow::bail!(
                "the run has no finding {id:?}\n  each finding's id ends its first line, and --out names another run"
            ),
        }
    }

    pub fn is_in_subject(&self, finding: &Finding) -> bool {
        self.implementation(&finding.implementation).is_some_and(|implementation| implementation.subject)
    }

    /// Whether a finding makes the run fail.
    pub fn fails_on(&self, finding: &Finding) -> bool {
        let counts = (finding.verdict == Verdict::Fault && !finding.advisory) || self.strict;
        counts && finding.accepted.is_none() && self.is_in_subject(finding)
    }

    /// Whether a built-in makes the run fail, apart from its findings.
    pub fn fails_on_target(&self, target: &Target) -> bool {
        let is_subject = self.implementation(&target.subject).is_some_and(|known| known.subject);
        target.lost || (self.strict && is_subject && (target.status == Status::Inconclusive || !target.is_whole()))
    }

    pub fn fails(&self) -> bool {
        self.findings.iter().any(|finding| self.fails_on(finding))
            || self.targets.iter().any(|target| self.fails_on_target(target))
    }

    /// `node` for an engine, and the label for a polyfill.
    pub fn short_name<'a>(&'a self, label: &'a str) -> &'a str {
        self.implementation(label)
            .and_then(|implementation| implementation.argument.strip_prefix("engine:"))
            .unwrap_or(label)
    }

    pub fn tested(&self) -> impl Iterator<Item = &Target> {
        self.targets.iter().filter(|target| target.status == Status::Tested)
    }

    /// Whether anything is known of any built-in, if only that its code is as accepted.
    pub fn has_result(&self) -> bool {
        self.targets.iter().any(|target| target.status == Status::Tested || target.unchanged)
    }

    pub fn add_spare(&mut self, spare: Implementation) {
        if self.implementation(&spare.label).is_none() {
            self.implementations.push(spare);
        }
    }

    pub fn add_file(&mut self, file: File) {
        let Some(known) =
            self.files.iter_mut().find(|known| (&known.subject, &known.name) == (&file.subject, &file.name))
        else {
            return self.files.push(file);
        };
        let mut ways: BTreeMap<u32, (bool, bool)> = BTreeMap::new();
        for &(offset, when_false, when_true) in known.branches.iter().chain(&file.branches) {
            let entry = ways.entry(offset).or_default();
            *entry = (entry.0 || when_false, entry.1 || when_true);
        }
        known.branches =
            ways.into_iter().map(|(offset, (when_false, when_true))| (offset, when_false, when_true)).collect();
    }

    /// Code that the script of one built-in runs is reached, whatever those of the others do.
    fn join_feature_tests(&mut self) {
        self.feature_tests.sort_by(|a, b| (&a.subject, &a.location).cmp(&(&b.subject, &b.location)));
        self.feature_tests.dedup_by(|later, first| {
            let is_same = (&later.subject, &later.location) == (&first.subject, &first.location);
            if is_same {
                first.unreached = [0, 1].map(|way| first.unreached[way].min(later.unreached[way]));
            }
            is_same
        });
        // A shard keeps those that it has seen go both ways, since another may not have.
        let is_shard = self.shard.is_some();
        self.feature_tests.retain(|test| is_shard || test.unreached != [0, 0]);
    }

    /// The line of one cause may be found in only some of the built-ins that it affects. The others then join those,
    /// unless such findings have several lines. A shard cannot know that.
    fn join_groups(&mut self) {
        let mut located: BTreeMap<String, BTreeSet<String>> = BTreeMap::new();
        for finding in self.findings.iter().filter(|_| self.shard.is_none()) {
            let own = finding.group_without_line.clone().map(|without| located.entry(without).or_default());
            own.into_iter().for_each(|groups| groups.extend([finding.group.clone()]));
        }
        for finding in &mut self.findings {
            let only = located.get(&finding.group).filter(|groups| groups.len() == 1).and_then(BTreeSet::first);
            only.into_iter().for_each(|group| finding.group.clone_from(group));
        }
    }

    /// Puts everything in an order that does not depend on which job finished first.
    pub fn sort(&mut self) {
        self.implementations.sort_by_cached_key(|known| known.spare.then(|| known.label.clone()));
        self.join_feature_tests();
        self.join_changes();
        self.join_groups();
        if self.shard.is_none() {
            crate::nestings::join(&mut self.findings);
        }
        self.fixed.sort_by(|a, b| a.order().cmp(&b.order()));
        let implementations = &self.implementations;
        let position = |label: &str| {
            implementations.iter().position(|known| known.label == label).map(|at| (!implementations[at].subject, at))
        };
        // Each built-in of a class that lacks a member reports that member.
        self.targets.sort_by_cached_key(|target| {
            (position(&target.subject), target.builtin.clone(), target.status != Status::Tested)
        });
        self.targets.dedup_by(|later, first| (&later.subject, &later.builtin) == (&first.subject, &first.builtin));
        let mut known = std::collections::HashSet::new();
        self.findings.retain(|finding| known.insert((finding.implementation.clone(), finding.id.clone())));
        self.files.sort_by_cached_key(|file| (position(&file.subject), file.name.clone()));
        self.findings.sort_by_cached_key(|finding| {
            let rank = if finding.kind == Kind::Crash { Kind::Crash } else { finding.kind.max(Kind::State) };
            (
                finding.verdict,
                position(&finding.implementation),
                finding.advisory,
                finding.patch,
                finding.reach,
                // Between two that are as rare, the one with more cases needs less luck.
                (finding.rarity, rank, std::cmp::Reverse(finding.cases.max(1).ilog2())),
                finding.builtin.clone(),
                finding.kind,
                finding.cause.clone(),
            )
        });
    }
}
