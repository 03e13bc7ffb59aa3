//! From outcomes to findings, on three engines whose outcomes are functions of the case. The first is the subject.

mod support;

use anyhow::Result;
use polyjury_case::{Case, Key, Kind, Outcome, ScriptEnd, Value, catalogue};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{AcceptedOutcomes, Collector, Disposition, Doubt, Findings, Gap, Lab, Rules};

struct Engines {
    /// Where the subject departs from the others, and what it gives there.
    is_wrong: fn(&Case) -> bool,
    answer: &'static str,
    /// How a reproducer ends on the subject.
    script: ScriptEnd,
}

impl Engines {
    fn wrong_where(is_wrong: fn(&Case) -> bool) -> Engines {
        Engines { is_wrong, answer: "2", script: ScriptEnd::Threw("Error".to_owned()) }
    }

    fn outcome(&self, member: usize, case: &Case) -> Outcome {
        support::outcome(if member == 0 && (self.is_wrong)(case) { self.answer } else { "1" })
    }

    fn judge(mut self, builtin: &str, cases: &[Case]) -> Findings {
        let (mut members, _) = support::ballots("a=1 b=1 c=1");
        members[0].is_subject = true;
        let latitude = Latitude::of(catalogue::find(builtin).unwrap());
        let mut collector = Collector::new(Rules { latitude, members: &members, ignored: &[] });
        let rows: Vec<_> = cases.iter().map(|case| (0..3).map(|member| self.outcome(member, case)).collect()).collect();
        collector.add(&Vec::from_iter(cases), &rows, &mut self).unwrap();
        collector.finish(&mut self).unwrap()
    }
}

impl Lab for Engines {
    fn run(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<Outcome>> {
        Ok(cases.iter().map(|case| self.outcome(member, case)).collect())
    }

    fn run_accepted(&mut self, _: usize, _: &[&Case]) -> Result<AcceptedOutcomes> {
        Ok(AcceptedOutcomes::Unknown)
    }

    fn run_on_second_host(&mut self, _: usize, _: &[&Case]) -> Option<Vec<Outcome>> {
        None
    }

    fn restart(&mut self, _: usize) {}

    fn idle(&mut self, _: usize, _: &Case) -> Result<Outcome> {
        Ok(support::outcome("0"))
    }

    fn screen(&self, other_than: Option<usize>) -> usize {
        usize::from(other_than == Some(0))
    }

    /// Every engine takes long from 790 on.
    fn are_light(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<bool>> {
        let is_light = |case: &&Case| {
            !number(case, 0).is_some_and(|x| x >= 790.0) && self.outcome(member, case) != Outcome::Timeout
        };
        Ok(cases.iter().map(is_light).collect())
    }

    fn second_opinion(&mut self, _: &[&Case]) -> Result<Vec<Outcome>> {
        Ok(Vec::new())
    }

    fn script(&mut self, _: usize, _: &str) -> Result<ScriptEnd> {
        Ok(ScriptEnd::Silent)
    }

    fn script_alone(&mut self, _: usize, _: &str) -> Result<ScriptEnd> {
        Ok(self.script.clone())
    }

    fn script_on_second_host(&mut self, _: usize, _: &str) -> Option<ScriptEnd> {
        None
    }
}

fn number(case: &Case, argument: usize) -> Option<f64> {
    if let Value::Number(number) = case.args().get(argument)? { Some(number.0) } else { None }
}

fn numbers<const N: usize>(numbers: [i32; N]) -> Vec<Value> {
    numbers.map(Value::number).into()
}

/// Each line of `expected` is a finding of `Array.prototype.fill`: its call, its cause and its number of cases.
#[track_caller]
fn check(is_wrong: fn(&Case) -> bool, cases: &[(Value, Vec<Value>)], expected: &[&str]) {
    let cases: Vec<Case> = cases.iter().cloned().map(|(this, args)| Case::call(this, args)).collect();
    let findings = Engines::wrong_where(is_wrong).judge("Array.prototype.fill", &cases).findings;
    assert_eq!(
        Vec::from_iter(findings.iter().map(|one| format!("{} | {} | {}", one.call, one.cause, one.cases))),
        expected
    );
}

fn starts_below_zero(case: &Case) -> bool {
    number(case, 1).is_some_and(|start| start < 0.0)
}

#[test]
fn reduction_drops_all_that_the_fault_does_not_need() {
    let noisy = Value::plain([("length", Value::string("3")), ("x", Value::Null)]);
    check(
        starts_below_zero,
        &[(noisy, vec![Value::symbol(), Value::number(-77), Value::Null])],
        &["[].fill(0, -1) | arg1 is negative, fractional or huge | 1"],
    );
}

#[test]
fn reduction_keeps_what_the_fault_needs() {
    let has_hole = |case: &Case| {
        let array = case.this().as_object();
        array.is_some_and(
            |array| matches!(array.kind, Kind::Array { length } if array.properties.len() < length as usize),
        )
    };
    let mut holey = Value::array(numbers([4, 5, 6]));
    holey.as_object_mut().unwrap().remove(&Key::Index(1));
    check(has_hole, &[(holey, numbers([7, 8]))], &["[,].fill() | this has a hole | 1"]);
}

#[test]
fn cases_with_one_cause_are_one_finding() {
    let array = || Value::array(numbers([1, 2]));
    let cases = [
        (array(), numbers([0, -1])),
        (array(), numbers([0, -9, 1])),
        (Value::string("a"), numbers([0, -2])),
        (array(), numbers([0, 1])),
    ];
    check(starts_below_zero, &cases, &["[].fill(0, -1) | arg1 is negative, fractional or huge | 3"]);
}

#[test]
fn two_causes_are_two_findings_and_a_case_with_both_joins_one() {
    let array = || Value::array(numbers([1]));
    let cases = [(array(), numbers([0, -1])), (Value::Null, numbers([0])), (Value::Null, numbers([0, -1]))];
    check(
        |case| starts_below_zero(case) || case.this().is_nullish(),
        &cases,
        &[
            "[].fill(0, -1) | arg1 is negative, fractional or huge | 1",
            "Array.prototype.fill.call(undefined) | this is null or undefined | 2",
        ],
    );
}

#[test]
fn a_fault_that_needs_two_oddities_names_both() {
    check(
        |case| starts_below_zero(case) && case.this().is_nullish(),
        &[(Value::Null, numbers([5, -3, 2]))],
        &[
            "Array.prototype.fill.call(undefined, 0, -1) | arg1 is negative, fractional or huge, this is null or undefined | 1",
        ],
    );
}

/// The subject, which is also the usual screen, hangs from 700 to 799.
#[track_caller]
fn check_hang(script: ScriptEnd, expected: Disposition) {
    let is_wrong = |case: &Case| number(case, 0).is_some_and(|x| (700.0..800.0).contains(&x));
    let cases = [1, 701, 702, 795].map(|x| Case::call(Value::intrinsic("Math"), numbers([x])));
    let all = Engines { is_wrong, answer: "timeout", script }.judge("Math.abs", &cases);
    assert_eq!(
        Vec::from_iter(all.accounts[0].entries()),
        [(Disposition::Agreed, 1), (expected, 2), (Disposition::Unjudged(Gap::Limit), 1)]
    );
    assert_eq!(Vec::from_iter(all.findings.iter().map(|finding| finding.actual.as_str())), ["does not finish"]);
}

#[test]
fn the_engine_that_screens_cases_can_hang_too() {
    check_hang(ScriptEnd::Hung, Disposition::Fault);
}

#[test]
fn a_disagreement_that_no_script_shows_is_for_review() {
    check_hang(ScriptEnd::Silent, Disposition::Review(Doubt::NoReproducer));
}
