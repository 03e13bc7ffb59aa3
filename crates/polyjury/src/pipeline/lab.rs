//! The processes that run one built-in's cases: one session for each member of its vote.

use std::collections::HashMap;
use std::sync::Arc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome, ScriptEnd};
use polyjury_engines::{Engine, Implementation, Session, wire};
use polyjury_polyfill::Installation;
use polyjury_verdict::latitude::Latitude;
use polyjury_verdict::{AcceptedOutcomes, Footprint, Lab, Member, Passage, needs_last_voter};

use super::Loaded;
use super::follow::{Followed, Follower};
use super::host::{self, OnSecondHost};
use crate::gate::Code;
use crate::panel::{Panel, engine_label};
use crate::second_opinion::SecondOpinion;
use crate::warm::Warm;

/// The embedded engines, QuickJS and Boa, which both have the probes that tell a light case from a heavy one.
const EMBEDDED: [usize; 2] = [0, 1];

/// One member's processes.
struct Processes {
    implementation: Implementation,
    cases: Session,
    /// A voter's outcomes on single cases. Triage comes back to the same few many times.
    recalled: HashMap<Case, Outcome>,
    /// Scripts run in a process of their own, where no harness has touched the natives.
    scripts: Session,
    /// For scripts that each get a new process.
    lone_scripts: Session,
    accepted: Accepted,
    /// For a polyfill.
    second_host: Option<SecondHost>,
    /// The polyfill there, once it has been asked for.
    on_second_host: Option<Option<OnSecondHost>>,
    /// The same for scripts on a polyfill's host alone.
    on_bare_host: Option<Option<Session>>,
    /// For a polyfill that is a subject.
    script: Option<Installation>,
    follower: Option<Option<Follower>>,
}

/// Where a polyfill's faults are confirmed.
struct SecondHost {
    engine: Arc<Engine>,
    /// A global that the polyfill needs. With only a stand-in for it, every reproducer fails and none confirms anything.
    needed_global: Option<String>,
}

enum Accepted {
    Unknown,
    Absent,
    /// The accepted code is the member's own, letter for letter.
    Same,
    Other(Box<Session>),
}

/// The engines in the panel's order, then the polyfills, then any spare engines.
pub struct Sessions {
    pub members: Vec<Member>,
    pub labels: Vec<String>,
    processes: Vec<Processes>,
    second_opinion: Arc<SecondOpinion>,
    opinions: HashMap<Case, Outcome>,
    /// Whether each script passes there.
    script_opinions: HashMap<String, bool>,
    warm: Arc<Warm>,
    builtin: Builtin,
}

fn requests(cases: &[&Case]) -> Vec<String> {
    cases.iter().map(|case| wire::case(case)).collect()
}

fn recall(
    known: &mut HashMap<Case, Outcome>,
    case: &Case,
    run: impl FnOnce() -> Result<Vec<Outcome>>,
) -> Result<Vec<Outcome>> {
    if !known.contains_key(case) {
        known.extend(run()?.pop().map(|outcome| (case.clone(), outcome)));
    }
    Ok(Vec::from_iter(known.get(case).cloned()))
}

fn stays_warm(member: &Member) -> bool {
    !member.is_subject && !member.is_polyfill()
}

impl Drop for Sessions {
    fn drop(&mut self) {
        while !self.members.is_empty() {
            self.remove_last();
        }
    }
}

impl Sessions {
    pub fn new(panel: &Panel, builtin: &Builtin, loaded: &[Loaded]) -> Sessions {
        let mut sessions = Sessions {
            members: Vec::new(),
            labels: Vec::new(),
            processes: Vec::new(),
            second_opinion: Arc::clone(&panel.second_opinion),
            opinions: HashMap::new(),
            script_opinions: HashMap::new(),
            warm: Arc::clone(&panel.warm),
            builtin: builtin.clone(),
        };
        for participant in &panel.engines {
            sessions.add_engine(panel.engine_member(participant), &participant.implementation);
        }
        for Loaded { position, ready, hosts: [host, second_host], accepted, .. } in loaded {
            let participant = &panel.polyfills[*position];
            let (member, label) = (panel.polyfill_member(participant, ready, host), &participant.implementation.label);
            let hosted = host::hosted(host, &ready.installation.source);
            let second_host = SecondHost { engine: Arc::clone(second_host), needed_global: ready.lacks.clone() };
            sessions.add(member, label.clone(), hosted, Some(second_host));
            accepted.iter().for_each(|code| sessions.hold_against(sessions.members.len() - 1, code));
            let own = sessions.processes.last_mut().filter(|_| participant.is_subject);
            own.into_iter().for_each(|own| own.script = Some(ready.installation.clone()));
        }
        sessions
    }

    /// What stands behind a web API is the host's own library, and not the engine that it shares with others.
    fn add_engine(&mut self, mut member: Member, engine: &Arc<Engine>) {
        if self.builtin.standard.is_web() {
            member.family = engine.name.split('@').next().unwrap_or_default().to_owned();
        }
        self.add(member, engine_label(engine), Implementation::native(engine), None);
    }

    /// `None` for an engine, and for a polyfill that does not load on the second host or keeps its native.
    fn on_second_host(&mut self, member: usize) -> Option<&mut OnSecondHost> {
        let own = &mut self.processes[member];
        let SecondHost { engine, needed_global } = own.second_host.as_ref()?;
        let find = || {
            if needed_global.as_deref().is_some_and(|name| !host::has_global(engine, name)) {
                return None;
            }
            let hosts = [Arc::clone(&own.implementation.engine), Arc::clone(engine)];
            host::on_second(&hosts, &self.builtin, own.implementation.polyfill.as_deref()?)
        };
        own.on_second_host.get_or_insert_with(find).as_mut()
    }

    fn add(&mut self, member: Member, label: String, implementation: Implementation, second_host: Option<SecondHost>) {
        let [cases, scripts] = [Some(&self.builtin), None].map(|builtin| match stays_warm(&member) {
            true => self.warm.take(&implementation.engine, builtin),
            false => Session::new(implementation.clone(), builtin),
        });
        self.members.push(member);
        self.labels.push(label);
        self.processes.push(Processes {
            cases,
            recalled: HashMap::new(),
            scripts,
            lone_scripts: Session::new(implementation.clone(), None),
            accepted: Accepted::Unknown,
            second_host,
            on_second_host: None,
            on_bare_host: None,
            script: None,
            follower: None,
            implementation,
        });
    }

    /// Adds an engine if it has the built-in, and says whether it has.
    pub fn add_spare(&mut self, member: Member, engine: &Arc<Engine>) -> Result<bool> {
        self.add_engine(member, engine);
        let has_builtin = self.has_builtin(self.members.len() - 1)?;
        if !has_builtin {
            self.remove_last();
        }
        Ok(has_builtin)
    }

    fn remove_last(&mut self) {
        self.labels.pop();
        if let Some((_, own)) = self.members.pop().zip(self.processes.pop()).filter(|(member, _)| stays_warm(member)) {
            self.warm.put_back(&own.implementation.engine, Some(&self.builtin), own.cases);
            self.warm.put_back(&own.implementation.engine, None, own.scripts);
        }
    }

    pub fn hold_against(&mut self, member: usize, code: &Code) {
        let own = &mut self.processes[member];
        let other = |implementation| Accepted::Other(Box::new(Session::new(implementation, Some(&self.builtin))));
        own.accepted = match code {
            Code::Absent | Code::Crashing => Accepted::Absent,
            Code::Engine(engine) => other(Implementation::native(engine)),
            Code::Script(old) if own.implementation.polyfill.as_deref() == Some(&old.installation.source) => {
                Accepted::Same
            }
            Code::Script(old) => other(host::hosted(&own.implementation.engine, &old.installation.source)),
        };
    }

    /// The subjects that are engines in programs of their own.
    pub fn external_subjects(&self) -> Vec<usize> {
        let is_external = |&at: &usize| self.members[at].is_subject && !self.members[at].is_polyfill();
        (EMBEDDED.len()..self.members.len()).filter(is_external).collect()
    }

    /// For each member, how its accepted code stands to its own.
    pub fn accepted_sorts(&self) -> Vec<&'static str> {
        let sort = |own: &Processes| match own.accepted {
            Accepted::Unknown => "unknown",
            Accepted::Absent => "absent",
            Accepted::Same => "same",
            Accepted::Other(_) => "other",
        };
        self.processes.iter().map(sort).collect()
    }

    pub fn has_builtin(&mut self, member: usize) -> Result<bool> {
        Ok(self.members[member].is_polyfill() || self.processes[member].cases.has_builtin()?)
    }

    pub fn accepted_has_builtin(&mut self, member: usize) -> Result<bool> {
        match &mut self.processes[member].accepted {
            Accepted::Unknown | Accepted::Absent => Ok(false),
            Accepted::Same => Ok(true),
            Accepted::Other(session) => session.has_builtin(),
        }
    }

    /// Gives one row of outcomes for each case.
    pub fn run_everywhere(&mut self, cases: &[&Case]) -> Result<Vec<Vec<Outcome>>> {
        self.run_on_all_but(None, cases, false)
    }

    fn run_on_all_but(&mut self, left_out: Option<usize>, cases: &[&Case], at_once: bool) -> Result<Vec<Vec<Outcome>>> {
        let requests = &requests(cases);
        let run = |(member, own): (usize, &mut Processes)| match left_out == Some(member) {
            true => Ok(vec![Outcome::Unasked; cases.len()]),
            false => own.cases.run_encoded(cases, requests),
        };
        let all = self.processes.iter_mut().enumerate();
        let columns: Result<Vec<Vec<Outcome>>> = match at_once {
            false => all.map(run).collect(),
            true => std::thread::scope(|scope| {
                let threads: Vec<_> = all.map(|own| scope.spawn(move || run(own))).collect();
                threads
                    .into_iter()
                    .map(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
                    .collect()
            }),
        };
        let mut columns: Vec<_> = columns?.into_iter().map(Vec::into_iter).collect();
        Ok(cases.iter().map(|_| columns.iter_mut().filter_map(Iterator::next).collect()).collect())
    }

    /// As [`Self::run_everywhere`], but an embedded voter that is slow runs only the cases that the others leave open.
    pub fn run_for_vote(
        &mut self,
        latitude: Latitude<'_>,
        cases: &[&Case],
        at_once: bool,
    ) -> Result<Vec<Vec<Outcome>>> {
        let is_slow_voter = |&member: &usize| self.members[member].is_slow && !self.members[member].is_subject;
        let last = match EMBEDDED.into_iter().find(is_slow_voter) {
            Some(member) if self.has_builtin(member)? => member,
            _ => return self.run_on_all_but(None, cases, at_once),
        };
        let mut rows = self.run_on_all_but(Some(last), cases, at_once)?;
        let is_open = |&at: &usize| needs_last_voter(latitude, cases[at], &self.members, &rows[at]);
        let open: Vec<usize> = (0..rows.len()).filter(is_open).collect();
        let outcomes = self.run(last, &Vec::from_iter(open.iter().map(|&at| cases[at])))?;
        open.into_iter().zip(outcomes).for_each(|(at, outcome)| rows[at][last] = outcome);
        Ok(rows)
    }
}

impl Lab for Sessions {
    fn run(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<Outcome>> {
        let own = &mut self.processes[member];
        match cases {
            [case] if stays_warm(&self.members[member]) => {
                recall(&mut own.recalled, case, || own.cases.run_cases(cases))
            }
            _ => own.cases.run_cases(cases),
        }
    }

    fn run_accepted(&mut self, member: usize, cases: &[&Case]) -> Result<AcceptedOutcomes> {
        Ok(match &mut self.processes[member].accepted {
            Accepted::Unknown => AcceptedOutcomes::Unknown,
            Accepted::Same => AcceptedOutcomes::Same,
            Accepted::Absent => AcceptedOutcomes::Each(vec![Outcome::Unsupported; cases.len()]),
            Accepted::Other(session) => AcceptedOutcomes::Each(session.run_cases(cases)?),
        })
    }

    fn run_on_second_host(&mut self, member: usize, cases: &[&Case]) -> Option<Vec<Outcome>> {
        Session::new(self.on_second_host(member)?.implementation.clone(), Some(&self.builtin)).run_cases(cases).ok()
    }

    fn follow(&mut self, member: usize, cases: &[&Case]) -> Vec<Passage> {
        let own = &mut self.processes[member];
        let Some(script) = own.script.as_ref().filter(|_| !cases.is_empty()) else { return Vec::new() };
        let follower =
            own.follower.get_or_insert_with(|| Follower::new(&own.implementation.engine, &self.builtin, script).ok());
        let all = follower.as_mut().and_then(|follower| follower.run(cases).ok()).unwrap_or_default();
        all.into_iter()
            .map(|Followed { units, stand_in }| Passage { footprint: Footprint::new(units), stand_in })
            .collect()
    }

    fn restart(&mut self, member: usize) {
        let own = &mut self.processes[member];
        own.cases.restart();
        own.recalled.clear();
        if let Accepted::Other(session) = &mut own.accepted {
            session.restart();
        }
    }

    fn idle(&mut self, member: usize, case: &Case) -> Result<Outcome> {
        Ok(self.processes[member].cases.run(&[wire::idle(&wire::case(case))])?.remove(0))
    }

    fn screen(&self, other_than: Option<usize>) -> usize {
        if other_than == Some(EMBEDDED[0]) { EMBEDDED[1] } else { EMBEDDED[0] }
    }

    fn are_light(&mut self, member: usize, cases: &[&Case]) -> Result<Vec<bool>> {
        self.processes[member].cases.are_light(cases)
    }

    fn second_opinion(&mut self, cases: &[&Case]) -> Result<Vec<Outcome>> {
        let ask = || Ok(self.second_opinion.run(&self.builtin, cases));
        match cases {
            [case] => recall(&mut self.opinions, case, ask),
            _ => ask(),
        }
    }

    fn passes_second_opinion(&mut self, source: &str) -> bool {
        let ask = || self.second_opinion.passes(&self.builtin, source);
        *self.script_opinions.entry(source.to_owned()).or_insert_with(ask)
    }

    fn script(&mut self, member: usize, source: &str) -> Result<ScriptEnd> {
        let scripts = &mut self.processes[member].scripts;
        let end = scripts.script(source)?;
        if end.passed() {
            return Ok(end);
        }
        // An earlier script that handed a standard object to the built-in can have left it changed.
        scripts.restart();
        scripts.script(source)
    }

    fn script_alone(&mut self, member: usize, source: &str) -> Result<ScriptEnd> {
        self.processes[member].lone_scripts.script_alone(source)
    }

    fn script_on_second_host(&mut self, member: usize, source: &str) -> Option<ScriptEnd> {
        self.on_second_host(member)?.scripts.script_alone(source).ok()
    }

    fn script_on_bare_host(&mut self, member: usize, source: &str) -> Option<ScriptEnd> {
        let own = &mut self.processes[member];
        let host = own.implementation.polyfill.is_some().then(|| Implementation::native(&own.implementation.engine))?;
        let open = || {
            let has_builtin = Session::new(host.clone(), Some(&self.builtin)).has_builtin().ok()?;
            has_builtin.then(|| Session::new(host, None))
        };
        own.on_bare_host.get_or_insert_with(open).as_mut()?.script_alone(source).ok()
    }
}
