//! Picks the cases that take new edges in the engine, and mutates them in search of more.
//!
//! A case counts only if it can become a test: the engines agree on its outcome, and the specification fixes it.

use std::collections::{BTreeMap, HashSet};

use anyhow::Result;
use polyjury_case::print::{Check, Fidelity};
use polyjury_case::{Builtin, Case, samples, stable_hash};
use polyjury_coverage::{Driver, Edge};
use polyjury_explore::Breeder;
use polyjury_report::coverage::AddedTest;

use crate::commands::export::settle::Settler;
use crate::panel::Panel;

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
    breeder: Breeder,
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
        seed: u64,
    ) -> Selector<'a> {
        let (settlers, taken, refusals, tried, tests) = Default::default();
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
            breeder: Breeder::new(builtins, seed),
            tests,
        }
    }

    /// The tests, and the number of cases that they were picked from. A built-in without cases gets its seeds.
    pub fn select(mut self, suite: &BTreeMap<String, Vec<Case>>, mutations: usize) -> Result<(Vec<AddedTest>, usize)> {
        let mut cases = 0;
        for (position, builtin) in self.builtins.iter().enumerate() {
            let seeds = samples::seeds(builtin);
            for case in suite.get(&builtin.name).unwrap_or(&seeds) {
                cases += 1;
                self.try_out(position, case)?;
            }
            seeds.iter().for_each(|case| self.breeder.adopt(position, case, false));
        }
        for _ in 0..mutations {
            if let Some((builtin, case)) = self.breeder.mutant() {
                self.try_out(builtin, &case)?;
            }
        }
        Ok((self.tests, cases))
    }

    fn try_out(&mut self, position: usize, case: &Case) -> Result<()> {
        let builtin = self.builtins[position];
        let script = Check::survives(builtin, case, Fidelity::Sharing).reproducer();
        if case.is_shape() || !self.tried.insert(stable_hash(&script)) {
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
        let goes_beyond_test262 = new.iter().any(|edge| !self.test262.contains(edge));
        self.breeder.adopt(position, case, goes_beyond_test262);
        self.taken.extend(new);
        Ok(())
    }
}
