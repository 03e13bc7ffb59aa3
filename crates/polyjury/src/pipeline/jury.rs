//! Assembles one built-in's jury: the panel's engines, then the polyfills, then spare engines where those are too few.

use std::collections::BTreeSet;
use std::sync::Arc;

use anyhow::Result;
use polyjury_case::{Builtin, Group};
use polyjury_executor::{Cached, Engine, Executor, InUtcOnly, Lazy};
use polyjury_polyfill::Polyfill;
use polyjury_report::Implementation;
use polyjury_verdict::{AcceptedCode, Jury, Member, Role, Seat};

use super::follow::Follower;
use super::{Loaded, Pipeline, host};
use crate::gate::Code;
use crate::panel::{Panel, Participant, describe_engine};
use crate::second_opinion::reference_package;

/// Two families that agree outvote a subject.
const ENOUGH_OTHERS: usize = 2;

/// Whether an engine's own local time is in question. A polyfill has its host's, and is best compared with that host.
pub fn tests_local_time<'a>(builtin: &Builtin, members: impl IntoIterator<Item = &'a Member>) -> bool {
    builtin.is_in(Group::MeetsLocalTime) && members.into_iter().any(|member| member.is_subject && !member.is_polyfill())
}

fn add_engine(jury: &mut Jury, mut member: Member, engine: &Engine, builtin: &Builtin, tests_local_time: bool) {
    // What stands behind a web API is the host's own library, and not the engine that it shares with others.
    if builtin.standard.is_web() {
        member.family = engine.name.split('@').next().unwrap_or_default().to_owned();
    }
    let executor =
        if member.is_subject { engine.start(None, Some(builtin)) } else { engine.start_shared(Some(builtin)) };
    let abstains = tests_local_time && engine.capabilities.misplaces_local_time && !member.is_subject;
    jury.add(member, Seat::new(if abstains { Box::new(InUtcOnly(executor)) } else { executor }));
}

/// The panel's engines alone.
pub fn of_engines(panel: &Panel, builtin: &Builtin) -> Jury {
    // A polyfill cannot be the second opinion on itself, in whatever version.
    let is_reference = |one: &Participant<Polyfill>| {
        one.is_subject
            && reference_package(builtin)
                .is_some_and(|(name, _)| one.implementation.package()[0].as_deref() == Some(name))
    };
    let (reference, mut jury) = (panel.second_opinion.on(builtin), Jury::default());
    if !panel.polyfills.iter().any(is_reference) {
        jury = Jury::new(reference);
    } else if builtin.standard.is_intl() {
        jury.own_release = reference;
    }
    let members = Vec::from_iter(panel.engines.iter().map(|one| panel.engine_member(one)));
    let tests_local_time = tests_local_time(builtin, &members);
    for (member, one) in members.into_iter().zip(&panel.engines) {
        add_engine(&mut jury, member, &one.implementation, builtin, tests_local_time);
    }
    jury
}

/// `own` is the member's script, if it is a polyfill.
fn accepted_code(code: Option<&Code>, host: &Engine, own: Option<&str>, builtin: &Builtin) -> AcceptedCode {
    let other = |engine: &Engine, script| AcceptedCode::Other(Cached::new(engine.start(script, Some(builtin))));
    match code {
        None => AcceptedCode::Unknown,
        Some(Code::Absent | Code::Crashing) => AcceptedCode::Absent,
        Some(Code::Engine(engine)) => other(engine, None),
        Some(Code::Script(old)) if own == Some(&old.installation.source) => AcceptedCode::Same,
        Some(Code::Script(old)) => other(host, Some(&old.installation.source)),
    }
}

fn seat_of_polyfill(polyfill: &Loaded, is_subject: bool, builtin: &Builtin) -> Seat {
    let (host, source) = (&polyfill.hosts[0], &polyfill.ready.installation.source);
    let shared = Arc::new((polyfill.clone(), builtin.clone()));
    let lazy = |start: fn(&Loaded, &Builtin) -> Option<Box<dyn Executor>>| {
        let shared = Arc::clone(&shared);
        Lazy::new(move || start(&shared.0, &shared.1))
    };
    let with_coverage = |polyfill: &Loaded, builtin: &Builtin| {
        Some(Box::new(Follower::new(&polyfill.hosts[0], builtin, &polyfill.ready.installation).ok()?) as _)
    };
    Seat {
        accepted: accepted_code(polyfill.accepted.as_ref(), host, Some(source), builtin),
        on_second_host: lazy(|polyfill, builtin| host::on_second(&polyfill.hosts, builtin, &polyfill.ready)),
        bare_host: lazy(|Loaded { hosts: [host, _], .. }, builtin| host.has(builtin).then(|| host.start_shared(None))),
        with_coverage: if is_subject { lazy(with_coverage) } else { Lazy::default() },
        ..Seat::new(host.start(Some(source), Some(builtin)))
    }
}

/// The members that have the built-in.
fn present(jury: &mut Jury) -> Result<Vec<Member>> {
    let mut present = Vec::new();
    for at in 0..jury.members.len() {
        present.extend(jury.has_target(at)?.then(|| jury.members[at].clone()));
    }
    Ok(present)
}

fn has_too_few_voters(builtin: &Builtin, jury: &mut Jury) -> Result<bool> {
    let present = present(jury)?;
    let tests_local_time = tests_local_time(builtin, &present);
    let abstains = |member: &Member| tests_local_time && member.capabilities.misplaces_local_time;
    let votes = |member: &&Member| matches!(member.role, Role::Engine { votes: true, .. }) && !abstains(member);
    let voting = present.iter().filter(votes);
    let families: BTreeSet<&String> = voting.map(|member| &member.family).collect();
    let others = |subject: &Member| families.iter().filter(|family| ***family != subject.family).count();
    // Two hosts differ on a web API more often than a second opinion has time to break the tie.
    let enough = |subject: &Member| ENOUGH_OTHERS + usize::from(builtin.standard.is_web() && subject.is_polyfill());
    Ok(present.iter().any(|member| member.is_subject && others(member) < enough(member)))
}

fn has_subject(jury: &mut Jury) -> Result<bool> {
    Ok(present(jury)?.iter().any(|member| member.is_subject))
}

/// Whether there is anything to compare, which is worth knowing before cases are generated.
pub fn can_compare(jury: &mut Jury) -> Result<bool> {
    let present = present(jury)?;
    Ok(present.len() > 1 && present.iter().any(|member| member.is_subject))
}

impl Pipeline<'_> {
    /// It starts no process.
    pub(super) fn jury(&self, builtin: &Builtin, loaded: &[Loaded]) -> Result<Jury> {
        let mut jury = of_engines(self.panel, builtin);
        for ((engine, member), seat) in self.panel.engines.iter().zip(&jury.members).zip(&mut jury.seats) {
            let code = self.gate.code(&member.label, &builtin.name)?;
            seat.accepted = accepted_code(code.as_ref(), &engine.implementation, None, builtin);
        }
        for polyfill in loaded {
            let participant = &self.panel.polyfills[polyfill.position];
            let member = self.panel.polyfill_member(participant, &polyfill.ready, &polyfill.hosts[0]);
            jury.add(member, seat_of_polyfill(polyfill, participant.is_subject, builtin));
        }
        Ok(jury)
    }

    /// Adds spare engines that have the built-in until a subject can be outvoted, and returns those.
    pub(super) fn add_spares(&self, builtin: &Builtin, jury: &mut Jury) -> Result<Vec<Implementation>> {
        let (mut spares, mut added) = (self.spares.voters(builtin), Vec::new());
        // Engines share ICU, so `Intl` gets the newest of every family.
        while self.panel.has_subjects()
            && (has_too_few_voters(builtin, jury)? || (builtin.standard.is_intl() && has_subject(jury)?))
            && let Some(engine) = spares.next()
        {
            let member = self.panel.spare_member(engine);
            if jury.members.iter().all(|known| known.label != member.label) && engine.has(builtin) {
                added.push(Implementation { spare: true, ..describe_engine(engine, member.name.clone()) });
                add_engine(jury, member, engine, builtin, tests_local_time(builtin, &jury.members));
            }
        }
        Ok(added)
    }
}
