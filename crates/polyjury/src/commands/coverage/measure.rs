//! One row: a C function, under Test262's tests and under ours.
//!
//! Our cases are measured in the form in which they are exported, by the same rules as Test262's own files. So the
//! figures are those that the exported tests give.

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use anyhow::Result;
use polyjury_case::{Builtin, catalogue};
use polyjury_coverage::{Driver, Edge, Ending, Function, Profile};
use polyjury_report::coverage::{self, AddedTest, Depth, MAIN_DEPTH, SourceLine};
use polyjury_report::test262::{Copyright, Test};

use super::select::Selector;
use super::{Side, Study, tests_of};
use crate::commands::export::settle::cover;

const DEPTHS: [usize; 3] = [0, MAIN_DEPTH, 5];

struct Counted {
    profile: Profile,
    /// For each test.
    edges: Vec<Vec<Edge>>,
    runs: usize,
    failed_runs: usize,
}

fn read_tests(root: &Path, builtins: &[&Builtin]) -> Result<Vec<String>> {
    let paths = builtins.iter().flat_map(|builtin| tests_of(root, builtin));
    paths.map(|path| polyjury_system::text_file::read(&path)).collect()
}

fn render(test: &AddedTest) -> Result<String> {
    let builtin = &catalogue::resolve(&test.builtin)?;
    let test = Test { builtin, check: &test.check, steps: None, description: &test.description, is_rule: false };
    Ok(test.drafts(&Copyright { year: 2026, holder: "nobody".to_owned() }).pop().unwrap_or_default())
}

impl Study<'_> {
    fn count(&self, function: &Function, tests: &[String]) -> Result<Counted> {
        let mut driver = Driver::start(self.build, Some(function).filter(|_| !self.arguments.whole_process))?;
        let (mut edges, mut runs, mut failed_runs) = (Vec::new(), 0, 0);
        for test in tests {
            let mut own = HashSet::new();
            for script in self.checkout.scripts(test)? {
                let (ending, taken) = driver.count(&script)?;
                own.extend(taken);
                runs += 1;
                failed_runs += usize::from(ending != Ending::Passed);
            }
            edges.push(own.into_iter().collect());
        }
        Ok(Counted { profile: driver.finish()?, edges, runs, failed_runs })
    }

    pub(super) fn measure(&self, function: &Function, builtins: &[&'static Builtin]) -> Result<coverage::Function> {
        let reach = |depth| self.build.reach(function, depth, self.arguments.whole_process);
        let widest = reach(DEPTHS[2]);
        let theirs = self.count(function, &read_tests(&self.checkout.tests(), builtins)?)?;
        let known: HashSet<Edge> = theirs.edges.iter().flatten().copied().collect();
        let is_relevant = self.build.edges_within(&widest);

        let (candidates, cases, texts) = match self.side {
            Side::Tests => (Vec::new(), 0, read_tests(&self.arguments.suite, builtins)?),
            Side::Suite(suite, panel) => {
                let selector = Selector::new(
                    Driver::start(self.build, Some(function))?,
                    panel,
                    builtins,
                    &is_relevant,
                    &known,
                    self.arguments.seed,
                );
                let (candidates, cases) = selector.select(suite, self.arguments.feedback)?;
                let texts = candidates.iter().map(render).collect::<Result<_>>()?;
                (candidates, cases, texts)
            }
        };
        let ours = self.count(function, &texts)?;
        let is_added = |edge: &&Edge| is_relevant(edge) && !known.contains(edge);
        let added: Vec<Vec<Edge>> = ours
            .edges
            .iter()
            .take(candidates.len())
            .map(|edges| edges.iter().filter(is_added).copied().collect())
            .collect();
        let mut tests = Vec::new();
        cover(&added, |chosen| {
            tests.push(candidates[chosen].clone());
            Ok(true)
        })?;

        let taken = |names| {
            theirs
                .profile
                .branches(names)
                .zip(ours.profile.branches(names))
                .map(|((_, test262), (_, suite))| (test262, suite))
                .collect::<Vec<_>>()
        };
        let reaches = DEPTHS.map(reach);
        let depth = |(depth, names)| {
            let branches = taken(names);
            let count = |test: fn(&&(bool, bool)) -> bool| branches.iter().filter(test).count();
            Depth {
                depth,
                total: branches.len(),
                test262: count(|ways| ways.0),
                suite: count(|ways| ways.1),
                both: count(|ways| ways.0 || ways.1),
            }
        };
        let singles: Vec<_> = reaches[1].iter().map(|name| (name.clone(), [name.clone()].into())).collect();
        let missed = singles
            .iter()
            .map(|(name, only)| (name.clone(), taken(only).iter().filter(|ways| **ways == (false, false)).count()));
        let source: Vec<&str> = self.build.source.lines().collect();
        let line = |&(line, function): &(usize, &str)| SourceLine {
            function: function.to_owned(),
            line,
            text: source.get(line - 1).map_or("", |text| text.trim()).to_owned(),
        };
        Ok(coverage::Function {
            name: function.name.clone(),
            builtins: builtins.iter().map(|builtin| builtin.name.clone()).collect(),
            test262_runs: theirs.runs,
            test262_failed_runs: theirs.failed_runs,
            mutations: if cases > 0 { self.arguments.feedback } else { 0 },
            depths: DEPTHS.into_iter().zip(&reaches).map(depth).collect(),
            lines_only_we_reach: ours
                .profile
                .lines(&widest)
                .difference(&theirs.profile.lines(&widest))
                .map(line)
                .collect(),
            missed_by_both: missed.filter(|&(_, count)| count > 0).collect::<BTreeMap<_, _>>(),
            cases,
            tests,
        })
    }
}
