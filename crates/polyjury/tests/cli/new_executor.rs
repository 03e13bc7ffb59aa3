//! All that a new kind of executor needs is in this file. It is then a subject, a voter and a host.

use std::mem::ManuallyDrop;
use std::path::Path;
use std::sync::Arc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome, ScriptEnd, Source, catalogue};
use polyjury_engines::quickjs::{CASE_BUDGET, Realm};
use polyjury_engines::{Registry, wire};
use polyjury_executor::{Capabilities, Engine, Executor, Isolation, Launch, Launcher, Lazy, Mode, Run};
use polyjury_explore::{Budget, Observer, Subjects, Trial, generate};
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{Collector, Jury, Member, Role, Rules, Seat, Verdict};

/// An engine with a new realm for each request. Its own `Math.sign` is as this script leaves it.
struct Forgetful(&'static str);

struct ForgetfulExecutor {
    script: String,
    target: Option<Builtin>,
}

impl Launcher for Forgetful {
    fn launch(self: Arc<Self>, Launch { polyfill, target, .. }: Launch<'_>) -> Box<dyn Executor> {
        Box::new(ForgetfulExecutor { script: [self.0, polyfill.unwrap_or("")].concat(), target: target.cloned() })
    }
}

impl ForgetfulExecutor {
    fn ask(&self, requests: impl Iterator<Item = String>) -> Result<Vec<String>> {
        let realm = ManuallyDrop::new(Realm::new(64 << 20, true)?);
        realm.load(&self.script, CASE_BUDGET)?;
        Ok(requests.map(|request| realm.ask(&request, CASE_BUDGET)).collect())
    }
}

impl Executor for ForgetfulExecutor {
    fn has_target(&mut self) -> Result<bool> {
        Ok(self.ask(self.target.iter().map(wire::choose))? == ["ok"])
    }

    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        let requests = cases.iter().map(|case| wire::in_mode(wire::case(case), &mode));
        let replies = self.ask(self.target.iter().map(wire::choose).chain(requests))?;
        Ok(replies[1..].iter().map(|reply| Outcome::from_reply(reply).into()).collect())
    }

    fn script(&mut self, source: &str, _: Isolation) -> Result<ScriptEnd> {
        let reply = self.ask([wire::script(source)].into_iter())?.remove(0);
        Ok(reply.strip_prefix("threw ").map_or(ScriptEnd::Silent, |text| ScriptEnd::Threw(wire::read_message(text))))
    }

    fn restart(&mut self) -> Result<()> {
        Ok(())
    }
}

const WRONG_BELOW_ZERO: &str = "Math.sign = { sign(x) { x = +x; return x > 0 || x < 0 ? 1 : x; } }.sign;";

fn forgetful(script: &'static str) -> Engine {
    let [name, version, build, family] = ["forgetful"; 4].map(str::to_owned);
    let capabilities = Capabilities { is_interactive: true, ..Capabilities::default() };
    let launcher = Arc::new(Forgetful(script));
    Engine { name, version, build, family, votes: true, seniority: Default::default(), capabilities, launcher }
}

fn embedded(name: &str) -> Engine {
    Registry::new(env!("CARGO_BIN_EXE_polyjury").into(), Default::default()).unwrap().require(name).unwrap()
}

#[derive(Default)]
struct Suite {
    cases: Vec<Case>,
    disagreeing: usize,
}

impl Observer for Suite {
    fn may_run(&mut self, _: u64) -> bool {
        true
    }

    fn keep(&mut self, case: &Case, _: Source, trial: Option<&Trial>) -> Result<()> {
        self.cases.push(case.clone());
        self.disagreeing += usize::from(trial.is_some_and(Trial::disagrees));
        Ok(())
    }
}

/// Generates cases for the subject with the first voter as the reference, and votes. Gives the call of each of its faults and the
/// members that have the expected outcome.
fn faults(host: &Engine, polyfill: Option<&str>, voters: [Engine; 2]) -> Vec<(String, Vec<String>)> {
    let builtin = catalogue::find("Math.sign").unwrap();
    let (engines, reference) = (vec![host.start(polyfill, Some(builtin))], Some(voters[0].start_shared(Some(builtin))));
    let (subjects, mut suite) = (Subjects { engines, reference, ..Subjects::default() }, Suite::default());
    let budget = Budget { max_cases: 30, ..Budget::default() };
    generate(builtin, subjects, &[], Path::new(""), budget, &mut suite).unwrap();
    assert!(suite.disagreeing > 0, "generation has not seen the subject's outcomes");

    let member = |engine: &Engine, is_subject| {
        let [name, label, family] = [&engine.name; 3].map(String::clone);
        let role = Role::Engine { votes: engine.votes, seniority: engine.seniority.clone() };
        Member { name, label, family, role, is_subject, capabilities: engine.capabilities }
    };
    let (mut jury, mut subject) = (Jury::new(Lazy::default()), member(host, true));
    if polyfill.is_some() {
        subject.role = Role::Polyfill { host_family: host.family.clone(), has_own_shape: true, keeps_methods: true };
    }
    jury.add(subject, Seat::new(host.start(polyfill, Some(builtin))));
    voters.iter().for_each(|voter| jury.add(member(voter, false), Seat::new(voter.start_shared(Some(builtin)))));
    let (latitude, members, cases) = (Latitude::of(builtin), jury.members.clone(), Vec::from_iter(&suite.cases));
    let mut collector = Collector::new(Rules { latitude, members: &members, ignored: &[] });
    collector.add(&cases, &jury.poll(latitude, &cases).unwrap(), &mut jury).unwrap();
    let findings = collector.finish(&mut jury).unwrap().findings.into_iter();
    let names = |positions: &[usize]| positions.iter().map(|&at| members[at].name.clone()).collect();
    findings
        .filter(|one| one.member == 0 && one.verdict() == Verdict::Fault)
        .map(|one| (one.call, names(&one.agreeing)))
        .collect()
}

#[track_caller]
fn check(faults: Vec<(String, Vec<String>)>, voters: [&str; 2]) {
    assert!(!faults.is_empty());
    for (call, agreeing) in faults {
        assert!(call.starts_with("Math.sign(-") && agreeing == voters, "{call} {agreeing:?}");
    }
}

#[test]
fn it_can_be_a_subject() {
    check(faults(&forgetful(WRONG_BELOW_ZERO), None, ["quickjs", "boa"].map(embedded)), ["quickjs", "boa"]);
}

#[test]
fn it_can_be_a_host() {
    check(faults(&forgetful(""), Some(WRONG_BELOW_ZERO), ["quickjs", "boa"].map(embedded)), ["quickjs", "boa"]);
}

#[test]
fn it_can_be_the_reference_and_vote() {
    check(faults(&embedded("quickjs"), Some(WRONG_BELOW_ZERO), [forgetful(""), embedded("boa")]), ["forgetful", "boa"]);
}
