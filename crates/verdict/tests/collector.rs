//! The whole way from outcomes to findings, on three engines that are functions of `Math.abs`'s argument.

mod support;

use anyhow::Result;
use polyjury_case::{Case, Outcome, ScriptEnd, Value, catalogue};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{AcceptedOutcomes, Collector, Disposition, Doubt, Gap, Lab, Rules};

/// The first engine, which is also the usual screen, hangs from 700 to 799. All of them take long from 790 on.
struct Engines {
    scripts_hang: bool,
}

fn answer(member: usize, case: &Case) -> &'static str {
    match case.args[..] {
        [Value::Number(number)] if member == 0 && (700.0..800.0).contains(&number.0) => "timeout",
        _ => "1",
    }
}

impl Lab for Engines {
    fn run(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<Outcome>> {
        Ok(cases.iter().map(|case| support::outcome(answer(member, case))).collect())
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

    fn are_light(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<bool>> {
        let is_heavy = |case: &Case| matches!(case.args[..], [Value::Number(number)] if number.0 >= 790.0);
        Ok(cases.iter().map(|case| !is_heavy(case) && answer(member, case) != "timeout").collect())
    }

    fn second_opinion(&mut self, _: &[&Case]) -> Result<Vec<Outcome>> {
        Ok(Vec::new())
    }

    fn script(&mut self, _: usize, _: &str) -> Result<ScriptEnd> {
        Ok(ScriptEnd::Silent)
    }

    fn script_alone(&mut self, _: usize, _: &str) -> Result<ScriptEnd> {
        Ok(if self.scripts_hang { ScriptEnd::Hung } else { ScriptEnd::Silent })
    }

    fn script_on_second_host(&mut self, _: usize, _: &str) -> Option<ScriptEnd> {
        None
    }
}

fn check(mut engines: Engines, expected: Disposition) {
    let (mut members, _) = support::ballots("a=1 b=1 c=1");
    members[0].is_subject = true;
    let latitude = Latitude::of(catalogue::find("Math.abs").unwrap());
    let mut collector = Collector::new(Rules { latitude, members: &members, ignored: &[] });
    for argument in [1, 701, 702, 795] {
        let case = Case::call(Value::intrinsic("Math"), vec![Value::number(argument)]);
        let row = (0..3).map(|member| support::outcome(answer(member, &case))).collect();
        collector.add(&[&case], &[row], &mut engines).unwrap();
    }
    let all = collector.finish(&mut engines).unwrap();
    assert_eq!(
        Vec::from_iter(all.accounts[0].entries()),
        [(Disposition::Agreed, 1), (expected, 2), (Disposition::Unjudged(Gap::Limit), 1)]
    );
    assert_eq!(Vec::from_iter(all.findings.iter().map(|finding| finding.actual.as_str())), ["does not finish"]);
}

#[test]
fn the_engine_that_screens_cases_can_hang_too() {
    check(Engines { scripts_hang: true }, Disposition::Fault);
}

#[test]
fn a_disagreement_that_no_script_shows_is_for_review() {
    check(Engines { scripts_hang: false }, Disposition::Review(Doubt::NoReproducer));
}
