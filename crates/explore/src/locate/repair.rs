//! Ranks a polyfill's sites by the failing and the passing cases that run them, and tests the suspects by editing them.
//!
//! The ranking is spectrum-based fault localisation with the Ochiai formula. Alone it cannot tell apart the sites that all
//! cases run, and most faults are at one of those. So each suspect is edited in a few small ways, as in mutation-based
//! localisation. The edit that mends the most failing cases and breaks the fewest passing ones shows the line.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Completion, Outcome, Seen, Value, print};
use polyjury_instrument::{Switch, SwitchSite, Switched};
use rustc_hash::FxHashMap;

use super::edits::{Edit, Evidence, Vocabulary, edits_at};
use super::workbench::{Baseline, Way, Workbench};
use super::{Clue, Spot};
use crate::search::IsAllowed;

/// A longer string is a message or a table, and no word that could be misspelt.
const LONGEST_WORD: usize = 24;
/// Enough to tell an edit that breaks a few cases from one that breaks most.
const MOST_BROKEN: usize = 12;

/// From this suspicion on, the spectrum alone names a line. Below it, it named the wrong one for most mutants.
const TELLING: f64 = 0.85;

/// How much may be tried for one built-in.
#[derive(Clone, Copy)]
pub struct Limits {
    pub trials_per_finding: usize,
    pub trials: usize,
    /// Edits of tables and constants. Each needs the polyfill to load again, which takes as long as a hundred cases.
    pub reloads: usize,
}

struct Failing<'a> {
    clue: usize,
    baseline: Baseline<'a>,
    expected: &'a Outcome,
}

/// What an edit does to all the cases.
#[derive(Clone)]
struct Effect {
    /// Of the failing cases of all findings, since one slip often causes several.
    mended: usize,
    broken: usize,
}

/// An edit that mends a finding's example.
type Repair = (Edit, Effect);

pub struct Repairs<'a> {
    builtin: &'a Builtin,
    source: &'a str,
    bench: Workbench,
    is_allowed: IsAllowed<'a>,
    limits: Limits,
    failing: Vec<Failing<'a>>,
    passing: Vec<Baseline<'a>>,
    passing_counts: FxHashMap<Way, usize>,
    words: BTreeSet<String>,
    effects: FxHashMap<Edit, Effect>,
}

fn characters_in(case: &Case, expected: &Outcome) -> Vec<char> {
    let mut texts = Vec::from_iter(case.nodes().into_iter().map(|(_, value)| value.clone()));
    let completions = expected.observation().map_or(Vec::new(), |seen| seen.completions);
    texts.extend(completions.into_iter().filter_map(|completion| match completion {
        Completion::Return(Seen::Primitive(value)) => Some(value),
        _ => None,
    }));
    let texts = texts
        .iter()
        .rev()
        .filter_map(|value| if let Value::String(text) = value { Some(text.to_lossy()) } else { None });
    let mut seen = BTreeSet::new();
    String::from_iter(texts).chars().filter(|&character| seen.insert(character)).collect()
}

impl<'a> Repairs<'a> {
    pub fn new(
        builtin: &'a Builtin,
        (source, script): (&'a str, Switched),
        (clues, passing): (&'a [Clue], &'a [Case]),
        is_allowed: IsAllowed<'a>,
        limits: Limits,
    ) -> Result<Repairs<'a>> {
        let mut bench = Workbench::new(builtin, script)?;
        let mut failing = Vec::new();
        for (clue, own) in clues.iter().enumerate() {
            for (case, expected) in &own.failing {
                let baseline = bench.baseline(case)?;
                // A polyfill that was judged on another host may not fail here, or not run at all.
                let fails = baseline.outcome != Outcome::Unsupported && baseline.outcome != *expected;
                failing.extend(fails.then_some(Failing { clue, baseline, expected }));
            }
        }
        let mut passing = passing.iter().map(|case| bench.baseline(case)).collect::<Result<Vec<_>>>()?;
        passing.retain(|baseline| baseline.outcome.is_finished() && !baseline.is_endless());
        let mut passing_counts = FxHashMap::default();
        passing
            .iter()
            .flat_map(|baseline| &baseline.ways)
            .for_each(|&way| *passing_counts.entry(way).or_default() += 1);
        let word = |site: &SwitchSite| match &site.switch {
            Switch::Text(text) if text.len() <= LONGEST_WORD => Some(text.clone()),
            _ => None,
        };
        let words = bench.sites.iter().filter_map(word).collect();
        Ok(Repairs {
            builtin,
            source,
            bench,
            is_allowed,
            limits,
            failing,
            passing,
            passing_counts,
            words,
            effects: FxHashMap::default(),
        })
    }

    fn own(&self, clue: usize) -> impl Iterator<Item = &Failing<'a>> {
        self.failing.iter().filter(move |failing| failing.clue == clue)
    }

    /// Ochiai's measure: 1 for a way that all of the finding's cases take and no passing one does.
    fn suspicion(&self, clue: usize, way: Way) -> f64 {
        let failing = self.own(clue).filter(|failing| failing.baseline.ways.contains(&way)).count() as f64;
        let passing = self.passing_counts.get(&way).copied().unwrap_or(0) as f64;
        failing / (self.own(clue).count() as f64 * (failing + passing)).sqrt().max(1.0)
    }

    /// A case can meet two bugs, so it is enough that the first part of its outcome which was wrong is now right.
    fn mends(&mut self, edit: &Edit, position: usize) -> bool {
        let Failing { baseline, expected, .. } = &self.failing[position];
        let outcome = self.bench.outcome(edit, baseline);
        let (Some(right), Some(now)) = (expected.parts(), outcome.parts()) else { return false };
        let is_wrong = |part: &usize| baseline.outcome.parts().is_none_or(|before| before[*part] != right[*part]);
        let wrong = (0..right.len()).find(is_wrong).unwrap_or(0);
        outcome != baseline.outcome
            && (now[..=wrong] == right[..=wrong] || (self.is_allowed)(baseline.case, expected, &outcome))
    }

    fn effect(&mut self, edit: &Edit, is_of_loading: bool) -> Effect {
        if let Some(known) = self.effects.get(edit) {
            return known.clone();
        }
        let mut effect = Effect { mended: 0, broken: 0 };
        for position in 0..self.failing.len() {
            if (is_of_loading || self.failing[position].baseline.runs(edit.site)) && self.mends(edit, position) {
                effect.mended += 1;
            }
        }
        for baseline in self.passing.iter().filter(|baseline| is_of_loading || baseline.runs(edit.site)) {
            let outcome = self.bench.outcome(edit, baseline);
            effect.broken += usize::from(
                outcome != baseline.outcome && !(self.is_allowed)(baseline.case, &baseline.outcome, &outcome),
            );
            if effect.broken >= MOST_BROKEN {
                break;
            }
        }
        self.effects.insert(edit.clone(), effect.clone());
        effect
    }

    fn edits(&self, example: usize, ways: &[Way]) -> Vec<Edit> {
        let Failing { baseline, expected, .. } = &self.failing[example];
        let result = match expected.observation().and_then(|mut seen| seen.completions.pop()) {
            Some(Completion::Return(Seen::Primitive(value))) => Some(print::value(self.builtin, &value)),
            _ => None,
        };
        let (characters, error) = (characters_in(baseline.case, expected), expected.thrown_error());
        let vocabulary = Vocabulary { words: &self.words, characters, error, result };
        let mut seen = BTreeSet::new();
        let sites = ways.iter().map(|way| way / 2).filter(|&site| seen.insert(site));
        sites.flat_map(|site| edits_at(site, &self.bench.sites[site].switch, &vocabulary)).collect()
    }

    /// The edits that mend the example, of the code that it runs. The most suspect sites are tried first.
    fn repairs_of_calls(&mut self, example: usize, suspects: &[Way], show_life: &mut dyn FnMut()) -> Vec<Repair> {
        let mut repairs = Vec::new();
        for edit in self.edits(example, suspects).into_iter().take(self.limits.trials_per_finding) {
            show_life();
            if self.bench.trials < self.limits.trials && self.mends(&edit, example) {
                repairs.push((edit.clone(), self.effect(&edit, false)));
            }
        }
        repairs
    }

    /// The same for the tables and constants that are made while the polyfill loads, the nearest to its code first.
    fn repairs_of_data(&mut self, example: usize, show_life: &mut dyn FnMut()) -> Result<Vec<Repair>> {
        let (sites, ran) = (&self.bench.sites, &self.failing[example].baseline.ways);
        let is_data = |way: &Way| {
            !matches!(
                sites[way / 2].switch,
                Switch::Test | Switch::Logic | Switch::Statement | Switch::Exit { .. } | Switch::Jump
            )
        };
        let mut ways = Vec::from_iter(self.bench.ways_while_loading.iter().copied().filter(is_data));
        let distance = |way: &Way, other: &Way| sites[way / 2].range.start.abs_diff(sites[other / 2].range.start);
        ways.retain(|way| !ran.contains(way));
        ways.sort_by_cached_key(|way| ran.iter().map(|other| distance(way, other)).min());
        let (mut edits, mut repairs) = (self.edits(example, &ways), Vec::new());
        edits.sort_by_key(|edit| edit.evidence);
        for edit in edits.into_iter().take(self.limits.reloads) {
            show_life();
            self.limits.reloads -= 1;
            if self.bench.reload(Some(&edit)).is_ok() && self.mends(&edit, example) {
                repairs.push((edit.clone(), self.effect(&edit, true)));
            }
        }
        self.bench.reload(None).map(|()| repairs)
    }

    /// The end of the first stretch of statements that the finding's cases run and hardly any passing case does. The condition
    /// that leads there is no more suspect than the rest, or an edit of it would have mended the cases.
    fn unshared_code(&self, suspects: &[(Way, f64)]) -> Option<usize> {
        let most = suspects.iter().map(|&(_, suspicion)| suspicion).reduce(f64::max).filter(|&most| most >= TELLING)?;
        let is_statement = |(way, _): &(Way, f64)| self.bench.sites[way / 2].switch == Switch::Statement;
        let mut stretches = suspects.split(|(_, own)| *own < most);
        stretches.find(|stretch| stretch.iter().any(is_statement))?.last().map(|(way, _)| way / 2)
    }

    /// The site that the evidence points to.
    pub fn locate(&mut self, clue: usize, show_life: &mut dyn FnMut()) -> Result<Option<Spot>> {
        let Some(example) = self.failing.iter().position(|failing| failing.clue == clue) else { return Ok(None) };
        let ways = self.failing[example].baseline.ways.iter();
        let in_order = Vec::from_iter(ways.map(|&way| (way, self.suspicion(clue, way))));
        let mut ranked = in_order.clone();
        ranked.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut repairs =
            self.repairs_of_calls(example, &Vec::from_iter(ranked.iter().map(|&(way, _)| way)), show_life);
        if self.limits.reloads > 0
            && repairs.iter().all(|(edit, effect)| effect.broken > 0 || edit.evidence > Evidence::Slip)
        {
            repairs.extend(self.repairs_of_data(example, show_life)?);
        }
        let (clean, partial): (Vec<_>, Vec<_>) = repairs.into_iter().partition(|(_, effect)| effect.broken == 0);
        let place = match clean.is_empty() {
            false => self.best_repair(clue, &in_order, &clean).map(|offset| Spot { offset, is_mended: true }),
            true => {
                let unshared = || self.unshared_code(&in_order).map(|site| self.offset(site));
                self.gap(&partial).or_else(unshared).map(Spot::suspected)
            }
        };
        Ok(place)
    }

    /// An operator's site is all that lies between its operands.
    fn offset(&self, site: usize) -> u32 {
        let rest = &self.source[self.bench.sites[site].range.start as usize..];
        (self.source.len() - rest.trim_start().len()) as u32
    }

    /// The place of the edits that rank first. Edits on different lines that do equally well leave it to chance which
    /// line is the wrong one, so they give none.
    fn first_by<R: Ord>(&self, repairs: &[&Repair], rank: impl Fn(&Repair) -> R) -> Option<u32> {
        let best = repairs.iter().map(|repair| rank(repair)).min()?;
        let firsts = repairs.iter().filter(|repair| rank(repair) == best);
        let offsets = Vec::from_iter(firsts.map(|(edit, _)| self.offset(edit.site)));
        let is_beside_first =
            |&other: &u32| !self.source[offsets[0].min(other) as usize..offsets[0].max(other) as usize].contains('\n');
        offsets.iter().all(is_beside_first).then_some(offsets[0])
    }

    /// An edit early on the way can steer the cases around the fault, and so mend as many as the right one. So the cases
    /// that an edit mends are weighted by the suspicion of its site, and of two that are as good, the later one counts.
    fn best_repair(&self, clue: usize, in_order: &[(Way, f64)], repairs: &[Repair]) -> Option<u32> {
        let own = self.own(clue).count() as f64;
        let of_loading = (own / (own + self.passing.len() as f64)).sqrt();
        self.first_by(&Vec::from_iter(repairs), |(edit, effect)| {
            let ways = || in_order.iter().enumerate().filter(|(_, (way, _))| way / 2 == edit.site);
            let suspicion = ways().map(|(_, &(_, suspicion))| suspicion).reduce(f64::max).unwrap_or(of_loading);
            let hundredths = (effect.mended as f64 * suspicion * 100.0).round() as u64;
            (Reverse(hundredths), edit.evidence, Reverse(ways().next().map(|(position, _)| position)))
        })
    }

    /// Code that is missing, where no edit can make up for all of it: a branch that no case takes and the failing ones
    /// need, or a function that ends without the result that they need.
    fn gap(&self, repairs: &[Repair]) -> Option<u32> {
        let is_taken = |way: Way| {
            self.passing_counts.contains_key(&way) || self.failing.iter().any(|one| one.baseline.ways.contains(&way))
        };
        let fills_gap = |(edit, _): &&Repair| match self.bench.sites[edit.site].switch {
            Switch::Test => !is_taken(edit.site * 2) || !is_taken(edit.site * 2 + 1),
            Switch::Exit { ends_function, .. } => ends_function && edit.evidence == Evidence::Omission,
            _ => false,
        };
        self.first_by(&Vec::from_iter(repairs.iter().filter(fills_gap)), |(_, effect)| Reverse(effect.mended))
    }

    /// Where the first case enters the polyfill.
    pub fn entrance(&self) -> Option<u32> {
        let mut baselines = self.passing.iter().chain(self.failing.iter().map(|failing| &failing.baseline));
        baselines.find_map(|baseline| Some(self.bench.sites[baseline.ways.first()? / 2].range.start))
    }
}
