//! Picks the cases that take new edges in the engine, and mutates them in search of more.
//!
//! A case counts only if it can become a test: the engines agree on its outcome, and the specification fixes it.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use polyjury_case::print::{Check, Fidelity};
use polyjury_case::{Builtin, Case, Invocation, samples, stable_hash};
use polyjury_coverage::{Driver, Edge};
use polyjury_explore::Mutator;
use polyjury_report::coverage::AddedTest;

use crate::commands::export::settle::Settler;
use crate::panel::Panel;

/// A case that runs out of time costs as much as a hundred others, so parents stay small.
const LARGEST_PARENT: usize = 200;

struct Parent {
    builtin: usize,
    case: Case,
}

pub struct Selector<'a> {
    driver: Driver<'a>,
    panel: &'a Panel,
    builtins: &'a [&'static Builtin],
    /// Made when first needed, since each holds a process for every engine.
    settlers: BTreeMap<usize, Settler<'static>>,
    is_relevant: &'a dyn Fn(&Edge) -> bool,
    test262: &'a HashSet<Edge>,
    taken: HashSet<Edge>,
    /// How often an edge was new and its case could not become a test.
    refusals: std::collections::HashMap<Edge, u8>,
    tried: HashSet<u64>,
    parents: Vec<Parent>,
    /// Those of the parents that went where Test262 does not.
    pioneers: Vec<usize>,
    tests: Vec<AddedTest>,
}

impl<'a> Selector<'a> {
    const MOST_REFUSALS: u8 = 12;
    const MOST_SETTLERS: usize = 3;

    pub fn new(
        driver: Driver<'a>,
        panel: &'a Panel,
        builtins: &'a [&'static Builtin],
        is_relevant: &'a dyn Fn(&Edge) -> bool,
        test262: &'a HashSet<Edge>,
    ) -> Selector<'a> {
        let (settlers, taken, refusals, tried, parents, pioneers, tests) = Default::default();
        Selector {
            driver,
            panel,
            builtins,
            settlers,
            is_relevant,
            test262,
            taken,
            refusals,
            tried,
            parents,
            pioneers,
            tests,
        }
    }

    /// The tests, and the number of cases that they were picked from. A built-in without cases gets its seeds.
    pub fn select(
        mut self,
        suite: &BTreeMap<String, Vec<Case>>,
        mutations: usize,
        seed: u64,
    ) -> Result<(Vec<AddedTest>, usize)> {
        let mut cases = 0;
        for (position, builtin) in self.builtins.iter().enumerate() {
            let seeds = samples::seeds(builtin);
            for case in suite.get(&builtin.name).unwrap_or(&seeds) {
                cases += 1;
                self.try_out(position, case)?;
            }
            self.parents.extend(seeds.into_iter().map(|case| Parent { builtin: position, case }));
        }
        let mut mutators: Vec<Mutator> =
            self.builtins.iter().map(|builtin| Mutator::new(builtin, seed ^ stable_hash(&builtin.name))).collect();
        for _ in 0..mutations {
            let random = &mut mutators[0].random;
            let pioneer = random.bool().then(|| random.choice(&self.pioneers).copied()).flatten();
            let [parent, donor] = [pioneer, None]
                .map(|chosen| &self.parents[chosen.unwrap_or_else(|| random.usize(..self.parents.len()))]);
            let builtin = parent.builtin;
            if let Some(case) =
                mutators[builtin].mutate(&parent.case, &donor.case).filter(|case| case.validate().is_ok())
            {
                self.try_out(builtin, &case)?;
            }
        }
        Ok((self.tests, cases))
    }

    fn try_out(&mut self, position: usize, case: &Case) -> Result<()> {
        let builtin = self.builtins[position];
        let script = Check::survives(builtin, case, Fidelity::Sharing).reproducer();
        if case.invocation == Invocation::Shape || !self.tried.insert(stable_hash(&script)) {
            return Ok(());
        }
        let mut new = self.driver.try_out(&script)?;
        new.retain(|edge| !self.taken.contains(edge) && (self.is_relevant)(edge));
        if new.iter().all(|edge| self.refusals.get(edge).is_some_and(|&count| count >= Self::MOST_REFUSALS)) {
            return Ok(());
        }
        if self.settlers.len() >= Self::MOST_SETTLERS && !self.settlers.contains_key(&position) {
            self.settlers.pop_first();
        }
        let settler = self.settlers.entry(position).or_insert_with(|| Settler::new(self.panel, builtin));
        let Some(test) =
            settler.settle(&[case])?.remove(0).map(|settled| settler.test(&settled)).transpose()?.flatten()
        else {
            new.into_iter().for_each(|edge| {
                _ = self.refusals.entry(edge).and_modify(|count| *count = count.saturating_add(1)).or_default()
            });
            return Ok(());
        };
        self.tests.push(test);
        if case.size() <= LARGEST_PARENT {
            self.pioneers.extend(new.iter().any(|edge| !self.test262.contains(edge)).then_some(self.parents.len()));
            self.parents.push(Parent { builtin: position, case: case.clone() });
        }
        self.taken.extend(new);
        Ok(())
    }
}
