//! Cases from a ladder of sizes: each text, list and collection of an ordinary call is made larger, up to 300,000 parts.
//!
//! Code that spreads a list into arguments or recurses over it is right on every small input, and so is code that
//! works in chunks and joins them wrongly.

use anyhow::Result;
use polyjury_case::{Action, Builtin, Case, Edge, Large, Manner, Outcome, Slot, Source, Value};
use polyjury_executor::Mode;

use crate::search::{CaseSource, Search};

/// Each lies past a power of two at which chunks, tables or QuickJS's arguments end. The last is beyond the stack and the
/// argument limit of every engine.
const RUNGS: [u32; 5] = [300, 5000, 20_000, 70_000, 300_000];
/// Where many built-ins are checked, only this one is tried until a difference shows.
const ONLY_RUNG: u32 = 70_000;
/// Boa allows 512 calls within one another, so a right polyfill that recurses could go no deeper on it.
const DEPTHS: [u32; 2] = [20, 100];
/// A difference that shows on one input mostly shows on the others too.
const MOST_KEPT: usize = 2;

pub struct Sizes<'a> {
    pub builtin: &'a Builtin,
    pub seeds: &'a [Case],
}

/// A call with a place that is to hold a large value.
#[derive(PartialEq)]
struct Ladder {
    call: Case,
    slot: Slot,
    class: Large,
    item: Option<Value>,
}

impl Ladder {
    fn at(&self, size: u32) -> Option<Case> {
        let parts_in_item =
            if let (Large::String, Some(Value::String(text))) = (self.class, &self.item) { text.len() } else { 1 };
        self.call.with(&self.slot, self.class.of(size.div_ceil(parts_in_item as u32), self.item.clone()))
    }
}

/// The large values that can stand in for a small one, each with its item.
fn larger(value: &Value) -> Vec<(Large, Option<Value>)> {
    match (value, value.type_name()) {
        // Engines may round a numeral of many digits in more than one way.
        (Value::String(text), _) if text.is_empty() || text.to_lossy().trim().parse::<f64>().is_ok() => Vec::new(),
        (Value::String(_), _) => {
            vec![(Large::String, Some(value.clone())), (Large::String, Some(Value::string("\u{e9}\u{1f600} ")))]
        }
        (_, "array") => vec![(Large::Array, None), (Large::NestedArrays, None)],
        (_, "typedarray") => vec![(Large::Uint8Array, Some(Value::number(97)))],
        (_, "arraybuffer") => vec![(Large::ArrayBuffer, None)],
        (_, "set") => vec![(Large::Set, None)],
        (_, "map") => vec![(Large::Map, None)],
        (_, "object") if !value.any(&Value::is_function) => vec![(Large::Object, None)],
        _ => Vec::new(),
    }
}

impl Sizes<'_> {
    /// A native function takes the place of each callback, since one of ours would take longer than the built-in.
    fn with_quick_callbacks(&self, seed: &Case) -> Case {
        let mut call = seed.clone();
        for input in 1..=seed.args().len() {
            match self.builtin.hint(input).map(|hint| hint.0) {
                Some("callback") => *call.input_mut(input) = Value::intrinsic("Number"),
                _ if seed.args()[input - 1].is_function() => return call.with_args(&call.args()[..input - 1]),
                _ => {}
            }
        }
        call
    }

    /// An ordinary call's indices would confine it to the first few elements, so those at its end are left out.
    fn without_last_indices(&self, call: Case) -> Case {
        let is_index = |input: &usize| self.builtin.hint(*input).is_some_and(|hint| hint.0 == "index");
        let count = call.args().len() - (1..=call.args().len()).rev().take_while(is_index).count();
        call.with_args(&call.args()[..count])
    }

    /// One for each input and class, in the first ordinary call that has such an input.
    fn ladders(&self) -> Vec<Ladder> {
        let mut ladders: Vec<Ladder> = Vec::new();
        for call in self.seeds.iter().map(|seed| self.without_last_indices(self.with_quick_callbacks(seed))) {
            for (slot, value) in call.nodes().into_iter().filter(|(slot, _)| slot.step.is_none()) {
                let is_in_instance =
                    call.input(slot.input).and_then(Value::as_object).is_some_and(|own| own.class().is_some());
                let is_place = slot.edges.is_empty() || (is_in_instance && slot.edges == [Edge::Item(0)]);
                let is_new = !ladders.iter().any(|known| {
                    known.slot == slot && known.call.at(&slot).map(Value::type_name) == Some(value.type_name())
                });
                let own = larger(value).into_iter().filter(|_| is_place && is_new);
                ladders.extend(own.map(|(class, item)| Ladder { call: call.clone(), slot: slot.clone(), class, item }));
            }
        }
        let usual = self.seeds[0].clone();
        let first_of_rest =
            self.builtin.rest.filter(|_| !usual.constructs()).and_then(|first| Some((first, usual.args().get(first)?)));
        if let Some((first, item)) = first_of_rest {
            let (mut call, item) =
                (usual.with_args(&usual.args()[..=first]), Some(item.clone()).filter(Value::is_primitive));
            call.focal_mut().action = Action::CallAs(Manner::Spread);
            ladders.push(Ladder { call, slot: Slot::input(first + 1), class: Large::Array, item });
        }
        ladders
    }
}

enum Rung {
    Agreed,
    /// Whether the subject throws.
    Differs(bool),
    /// One of the implementations has given up, so larger sizes can show nothing either.
    TooHigh,
}

fn try_rung(case: &Case, search: &mut Search<'_>) -> Result<Rung> {
    if search.is_late() || case.validate().is_err() || !search.observer.may_run(case.fingerprint()) {
        return Ok(Rung::TooHigh);
    }
    let mut outcomes = Vec::new();
    for executor in search.implementations() {
        let outcome = executor.run_one(case, Mode::Bulk)?.outcome;
        // A call that the reference refuses tells nothing about sizes.
        if !matches!(outcome, Outcome::Finished(_) | Outcome::Crash(_)) || (outcomes.is_empty() && outcome.threw()) {
            return Ok(Rung::TooHigh);
        }
        outcomes.push(outcome);
    }
    let differing =
        outcomes[1..].iter().find(|own| **own != outcomes[0] && !(search.is_allowed)(case, &outcomes[0], own));
    Ok(differing.map_or(Rung::Agreed, |own| Rung::Differs(own.threw())))
}

/// The case on the lowest rung that shows a difference. An exception may come from a limit that only this host has, so
/// then the highest rung is preferred, which shows it on every engine.
fn climb(ladder: &Ladder, search: &mut Search<'_>) -> Result<Option<Case>> {
    let is_spread = ladder.call.focal().action == Action::CallAs(Manner::Spread);
    let rungs: &[u32] = match ladder.class {
        Large::NestedArrays => &DEPTHS,
        _ if search.budget.is_in_depth => &RUNGS,
        _ if is_spread => &RUNGS[2..3],
        _ => &[ONLY_RUNG],
    };
    for case in rungs.iter().filter_map(|&size| ladder.at(size)) {
        match try_rung(&case, search)? {
            Rung::Agreed => {}
            Rung::TooHigh => break,
            Rung::Differs(throws) => {
                let highest =
                    ladder.at(RUNGS[RUNGS.len() - 1]).filter(|_| throws && ladder.class != Large::NestedArrays);
                let rung = highest.as_ref().map(|highest| try_rung(highest, search)).transpose()?;
                return Ok(highest.filter(|_| matches!(rung, Some(Rung::Differs(true)))).or(Some(case)));
            }
        }
    }
    Ok(None)
}

impl CaseSource for Sizes<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        if !search.has_reference || search.implementation_count() < 2 || search.is_aimed() {
            return Ok(());
        }
        let mut kept = 0;
        for ladder in self.ladders() {
            // A difference that a size of 2 shows as well is for the other sources.
            let is_right_when_small =
                |search: &mut Search<'_>| ladder.at(2).map(|case| try_rung(&case, search)).transpose();
            if kept < MOST_KEPT
                && matches!(is_right_when_small(search)?, Some(Rung::Agreed))
                && let Some(case) = climb(&ladder, search)?
            {
                kept += 1;
                search.emit(&case, Source::Size, None)?;
            }
        }
        Ok(())
    }
}
