//! The processes that run one built-in's cases: one session for each member of its vote.

use std::sync::Arc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Invocation, Outcome, ScriptEnd};
use polyjury_engines::{Engine, Implementation, Session, wire};
use polyjury_verdict::{Lab, Member};

use super::Loaded;
use crate::panel::{Panel, engine_label};
use crate::second_opinion::SecondOpinion;

/// QuickJS, which has the probes that tell a light case from a heavy one.
const SCREEN: usize = 0;

struct Bench {
    implementation: Implementation,
    cases: Session,
    /// Scripts run in a process of their own, where no harness has touched the natives.
    scripts: Session,
    has_own_shape: bool,
}

pub struct Sessions {
    benches: Vec<Bench>,
    second_host: Arc<Engine>,
    second_opinion: Arc<SecondOpinion>,
    builtin: Builtin,
}

/// The engines in the panel's order, then the polyfills.
pub struct Roster {
    pub members: Vec<Member>,
    pub labels: Vec<String>,
}

impl Bench {
    fn new(implementation: Implementation, builtin: &Builtin, has_own_shape: bool) -> Bench {
        Bench {
            cases: Session::new(implementation.clone(), Some(builtin)),
            scripts: Session::new(implementation.clone(), None),
            implementation,
            has_own_shape,
        }
    }

    fn run(&mut self, cases: &[&Case], requests: &[String]) -> Result<Vec<Outcome>> {
        let mut outcomes = self.cases.run(requests)?;
        for (_, outcome) in cases
            .iter()
            .zip(&mut outcomes)
            .filter(|(case, _)| case.invocation == Invocation::Shape && !self.has_own_shape)
        {
            *outcome = Outcome::Unsupported;
        }
        Ok(outcomes)
    }
}

fn requests(cases: &[&Case]) -> Vec<String> {
    cases.iter().map(|case| wire::case(case)).collect()
}

impl Sessions {
    pub fn new(panel: &Panel, builtin: &Builtin, loaded: &[Loaded]) -> (Sessions, Roster) {
        let mut sessions = Sessions {
            benches: Vec::new(),
            second_host: Arc::clone(&panel.hosts[1]),
            second_opinion: Arc::clone(&panel.second_opinion),
            builtin: builtin.clone(),
        };
        let mut roster = Roster { members: Vec::new(), labels: Vec::new() };
        for seat in &panel.engines {
            sessions.benches.push(Bench::new(Implementation::native(&seat.holder), builtin, true));
            roster.members.push(panel.engine_member(seat));
            roster.labels.push(engine_label(&seat.holder));
        }
        for Loaded { seat, installation, .. } in loaded {
            let hosted = Implementation {
                engine: Arc::clone(&panel.hosts[0]),
                polyfill: Some(installation.source.as_str().into()),
            };
            sessions.benches.push(Bench::new(hosted, builtin, installation.has_own_shape));
            roster.members.push(panel.polyfill_member(&panel.polyfills[*seat]));
            roster.labels.push(panel.polyfills[*seat].holder.label.clone());
        }
        (sessions, roster)
    }

    /// Runs the cases on every member, and gives one row of outcomes for each case.
    pub fn run_everywhere(&mut self, cases: &[&Case], at_once: bool) -> Result<Vec<Vec<Outcome>>> {
        let requests = &requests(cases);
        let columns: Result<Vec<Vec<Outcome>>> = match at_once {
            false => self.benches.iter_mut().map(|bench| bench.run(cases, requests)).collect(),
            true => std::thread::scope(|scope| {
                let threads: Vec<_> =
                    self.benches.iter_mut().map(|bench| scope.spawn(move || bench.run(cases, requests))).collect();
                threads
                    .into_iter()
                    .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                    .collect()
            }),
        };
        let mut columns: Vec<_> = columns?.into_iter().map(Vec::into_iter).collect();
        Ok(cases.iter().map(|_| columns.iter_mut().filter_map(Iterator::next).collect()).collect())
    }
}

impl Lab for Sessions {
    fn run(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<Outcome>> {
        self.benches[member].run(cases, &requests(cases))
    }

    fn idle(&mut self, member: usize, case: &Case) -> Result<Outcome> {
        Ok(self.benches[member].cases.run(&[wire::idle(&wire::case(case))])?.remove(0))
    }

    fn are_light(&mut self, member: Option<usize>, cases: &[&Case]) -> Result<Vec<bool>> {
        self.benches[member.unwrap_or(SCREEN)].cases.are_light(cases)
    }

    fn second_opinion(&mut self, cases: &[&Case]) -> Result<Vec<Outcome>> {
        Ok(self.second_opinion.run(&self.builtin, cases))
    }

    fn script(&mut self, member: usize, source: &str) -> Result<ScriptEnd> {
        let bench = &mut self.benches[member];
        // A script that hands a standard object to the built-in can leave it changed.
        bench.scripts.script(source).and_then(|end| match end {
            ScriptEnd::Silent => Ok(end),
            _ => {
                bench.scripts = Session::new(bench.implementation.clone(), None);
                bench.scripts.script(source)
            }
        })
    }

    fn script_alone(&mut self, member: usize, host: usize, source: &str) -> Result<ScriptEnd> {
        let mut implementation = self.benches[member].implementation.clone();
        if host == 0 {
            return Session::new(implementation, None).script(source);
        }
        implementation.engine = Arc::clone(&self.second_host);
        // A polyfill that does not load on the second host is not confirmed by it.
        Ok(Session::new(implementation, None).script(source).unwrap_or(ScriptEnd::Undecided))
    }
}

/// Whether there is anything to compare, which is worth knowing before cases are generated.
pub fn has_two_implementations(panel: &Panel, builtin: &Builtin, loaded: &[Loaded]) -> Result<bool> {
    let (mut count, mut subjects) =
        (loaded.len(), loaded.iter().filter(|polyfill| panel.polyfills[polyfill.seat].is_subject).count());
    for seat in &panel.engines {
        if (count < 2 || (subjects == 0 && seat.is_subject))
            && Session::new(Implementation::native(&seat.holder), Some(builtin)).has_builtin()?
        {
            count += 1;
            subjects += usize::from(seat.is_subject);
        }
    }
    Ok(count > 1 && subjects > 0)
}
