//! What the specification leaves open. Each rule allows a set of outcomes, and a difference within it is no fault.
//!
//! A rule works by *undoing*: it copies from the expected observation into the actual one what may differ between
//! the two. Rules therefore compose, and whatever still differs after all of them is not allowed.

mod comparisons;
mod conversion;
mod dates;
mod demands;
mod far_dates;
mod free;
mod hosts;
mod intl;
mod limits;
mod local_time;
mod math;
mod nan;
mod numerals;
mod piping;
mod primitives;
mod programs;
mod promise_try;
mod radices;
mod regexp_source;
mod sequences;
mod sizes;
mod sorting;
mod spelling;
mod table;
mod temporal;
mod undo;
mod unicode;
mod web;

use std::ops::RangeInclusive;

use polyjury_case::{Access, Builtin, Case, Difference, Observation, Outcome, Value};

pub(crate) use dates::is_out_of_bounds;
use demands::Demand;
pub(crate) use demands::Requirement;
use programs::View;
pub use table::{Row, TABLE};
use table::{Rows, Rule};

/// What the specification allows one built-in to do.
#[derive(Clone, Copy)]
pub struct Latitude<'a> {
    pub builtin: &'a Builtin,
    /// How far an approximated result may be from the expected one, in units in the last place.
    pub ulps: u64,
    rows: Rows,
}

/// An approximated result that is too far from the expected one.
#[derive(Clone, Debug, PartialEq)]
pub struct Inaccuracy {
    /// The position of the step that gave it.
    pub step: usize,
    pub ulps: u64,
    /// The results that would have passed.
    pub allowed: RangeInclusive<f64>,
}

pub struct DataDifference {
    pub topic: &'static str,
    /// Whether that data has long stayed the same.
    pub is_stable: bool,
}

/// What a rule is asked about.
struct Call<'a> {
    builtin: &'a Builtin,
    case: &'a Case,
    ulps: u64,
    rows: Rows,
}

impl<'a> Latitude<'a> {
    /// Twelve decimal digits must be right. Current engines are within 2 ulps of the true result, except that
    /// JavaScriptCore raises to an integer power up to 1,000 by multiplying, which can lose an ulp for each factor.
    pub const DEFAULT_ULPS: u64 = 4096;

    pub fn of(builtin: &'a Builtin) -> Latitude<'a> {
        Latitude { builtin, ulps: Latitude::DEFAULT_ULPS, rows: Rows::of(builtin) }
    }

    pub fn with_ulps(self, ulps: u64) -> Latitude<'a> {
        Latitude { ulps, ..self }
    }

    fn call<'b>(&'b self, case: &'b Case) -> Call<'b> {
        Call { builtin: self.builtin, case, ulps: self.ulps, rows: self.rows }
    }

    /// The topic of the rule that leaves the case's whole outcome open, if one does.
    pub fn open_rule(&self, case: &Case) -> Option<&'static str> {
        let call = self.call(case);
        let is_open = |row: &&Row| matches!(row.rule, Rule::Open(is_open) if is_open(&call));
        call.rows().find(is_open).map(|row| row.topic)
    }

    /// The topic of the rule by which the case is judged only where all other engines agree on it, if there is one.
    pub fn data_rule(&self, case: &Case) -> Option<&'static str> {
        let call = self.call(case);
        call.rows()
            .find(|row| matches!(row.rule, Rule::Unanimous(needs_data) if needs_data(&call)))
            .map(|row| row.topic)
    }

    /// Present where two outcomes differ in nothing but what locale data decides.
    pub fn data_difference(&self, case: &Case, expected: &Outcome, actual: &Outcome) -> Option<DataDifference> {
        let call = self.call(case);
        let row = call.rows().find(|row| matches!(row.rule, Rule::LocaleData) && intl::has_data(&call))?;
        let (expected, actual) = expected.observation().zip(actual.observation())?;
        let mut rest = self.remainder(case, &expected, actual);
        let differs = rest != expected;
        intl::undo_data(&call, &expected, &mut rest);
        (differs && rest == expected).then(|| DataDifference { topic: row.topic, is_stable: intl::is_stable(&call) })
    }

    /// A remainder without its differences in locale data, if it has others. A finding is then about those others.
    pub fn beyond_data(&self, case: &Case, expected: &Observation, remainder: Observation) -> Observation {
        let call = self.call(case);
        if !intl::has_data(&call) {
            return remainder;
        }
        let mut rest = remainder.clone();
        intl::undo_data(&call, expected, &mut rest);
        if rest == *expected { remainder } else { rest }
    }

    /// The actual observation, with every difference that is allowed undone. What still differs is not allowed.
    pub fn remainder(&self, case: &Case, expected: &Observation, mut actual: Observation) -> Observation {
        for view in View::all(case) {
            let (call, expected) = (self.call(&view.case), view.of(expected));
            for row in call.rows() {
                if let Rule::Allows { varies, undo } = row.rule
                    && varies(&call, &expected)
                    && let own = view.of(&actual)
                    && own != expected
                {
                    let mut own = own.into_owned();
                    undo(&call, &expected, &mut own);
                    view.put_back(own, &mut actual);
                }
            }
        }
        actual
    }

    /// Whether the second outcome is allowed where the first is the expected one.
    pub fn are_equivalent(&self, case: &Case, expected: &Outcome, actual: &Outcome) -> bool {
        let is_allowed = |(expected, actual)| self.remainder(case, &expected, actual) == expected;
        expected == actual || expected.observation().zip(actual.observation()).is_some_and(is_allowed)
    }

    /// Present where the call's results differ, and all that is wrong with the actual one is its accuracy.
    pub fn inaccuracy(&self, case: &Case, expected: &Observation, actual: &Observation) -> Option<Inaccuracy> {
        let differs = |view: &View| expected.completions.get(view.step) != actual.completions.get(view.step);
        let view = View::all(case).find(differs)?;
        let (call, expected) = (self.call(&view.case), view.of(expected));
        let is_approximated =
            !case.is_shape() && table::APPROXIMATED.is_for(self.builtin) && math::is_approximated(&call, &expected);
        let inaccuracy = is_approximated.then(|| math::inaccuracy(&call, &expected, &view.of(actual)))??;
        Some(Inaccuracy { step: view.step, ..inaccuracy })
    }

    /// What must hold of the focus's result, where that has no one right value and the actual one is not allowed.
    pub(crate) fn requirement(&self, case: &Case, expected: &Observation, actual: &Observation) -> Option<Requirement> {
        let view = View::all(case).find(|view| view.step == case.focus && !case.is_shape())?;
        let (call, own) = (self.call(case), view.of(expected));
        let wanted = undo::result(&own).filter(|&wanted| Some(wanted) != undo::result(&view.of(actual)))?;
        let is_clock = self.builtin.name == "Date" && dates::reads_clock(&call, &own);
        let is_about_time = || {
            let path = Difference::between(expected, actual).map(|difference| difference.path);
            !case.constructs() || matches!(path.as_deref(), Some([Access::Items(_), ..]))
        };
        match is_clock {
            true => is_about_time().then(|| dates::clock_requirement(&call)),
            false => Demand::of(&call, wanted)?.requirement(),
        }
    }

    /// Whether the case asks for so much that an implementation may run out of memory or time on it.
    pub fn may_meet_limit(&self, case: &Case) -> bool {
        case.is_large() || View::all(case).any(|view| sizes::excess(&self.call(&view.case)).is_some())
    }

    /// The same, or the case has a length for which an implementation may set aside room before it has read anything.
    pub fn may_run_out_of_memory(&self, case: &Case) -> bool {
        self.may_meet_limit(case) || sizes::has_huge_length(&self.call(case))
    }

    /// Whether an expected outcome holds for every conforming engine, not only up to a difference that is open.
    pub fn is_exact(&self, case: &Case, expected: &Observation) -> bool {
        let is_exact = |view: View| {
            let (call, expected) = (self.call(&view.case), view.of(expected));
            !call.rows().any(|row| match row.rule {
                Rule::Allows { varies, .. } => varies(&call, &expected),
                Rule::Open(applies) | Rule::Unanimous(applies) => applies(&call),
                Rule::LocaleData => intl::has_data(&call) && undo::result(&expected).is_some(),
                Rule::NotObserved => false,
            })
        };
        // No test of a standard can choose its time zone, or count on room for a large value.
        case.zone.is_none() && !case.is_large() && View::all(case).all(is_exact)
    }
}

impl<'a> Call<'a> {
    /// No rule applies to a built-in's shape.
    fn rows(&self) -> impl Iterator<Item = &'static Row> {
        self.rows.iter().filter(|_| !self.case.is_shape())
    }

    /// A missing argument is `undefined`.
    fn argument(&self, position: usize) -> &'a Value {
        self.case.resolve(self.case.args().get(position).unwrap_or(&Value::Undefined))
    }
}
