//! The implementations that run one target's cases, and which of them is asked about which case.

use anyhow::Result;
use polyjury_case::{Case, Outcome, ScriptEnd};
use polyjury_executor::{Cached, Executor, Isolation, Lazy, Mode, Run};
use rustc_hash::FxHashMap;

use crate::departure::Symptom;
use crate::latitude::Latitude;
use crate::vote::needs_last_voter;
use crate::way::Way;
use crate::{Member, Role};

/// What a member is held against in a gate.
#[derive(Default)]
pub enum AcceptedCode {
    /// The run is no gate.
    #[default]
    Unknown,
    /// The accepted code lacks the target, so every fault is new.
    Absent,
    /// The accepted code is the member's own, so every fault is old.
    Same,
    Other(Cached),
}

/// The executors of one member. The last three exist only for a polyfill.
pub struct Seat {
    pub executor: Cached,
    pub accepted: AcceptedCode,
    /// The polyfill on another engine, if it installs there.
    pub on_second_host: Lazy,
    /// Its host without the polyfill, if that has the target.
    pub bare_host: Lazy,
    /// The polyfill with coverage points.
    pub with_coverage: Lazy,
}

impl Seat {
    pub fn new(executor: Box<dyn Executor>) -> Seat {
        let (accepted, on_second_host, bare_host, with_coverage) = Default::default();
        Seat { executor: Cached::new(executor), accepted, on_second_host, bare_host, with_coverage }
    }

    /// `None` unless there is accepted code that differs.
    pub(crate) fn accepted_outcomes(&mut self, cases: &[&Case]) -> Result<Option<Vec<Outcome>>> {
        match &mut self.accepted {
            AcceptedCode::Unknown | AcceptedCode::Same => Ok(None),
            AcceptedCode::Absent => Ok(Some(vec![Outcome::Unsupported; cases.len()])),
            AcceptedCode::Other(executor) => executor.outcomes(cases).map(Some),
        }
    }

    /// The code that each case runs. It is empty for an engine, and where it cannot be seen.
    pub(crate) fn coverage(&mut self, cases: &[&Case]) -> Vec<Run> {
        // A look at the definition runs no code, and is often a polyfill's only disagreement.
        let executor = cases.iter().any(|case| !case.is_shape()).then(|| self.with_coverage.get()).flatten();
        let runs = executor.and_then(|executor| executor.run(cases, Mode::Covering).ok());
        runs.unwrap_or_else(|| vec![Run::default(); cases.len()])
    }

    /// Gives the member and its accepted code new processes.
    pub fn restart(&mut self) -> Result<()> {
        if let AcceptedCode::Other(executor) = &mut self.accepted {
            executor.restart()?;
        }
        self.executor.restart()
    }

    /// Runs a script that is expected to pass. It shares a realm with others, unless it fails there.
    pub fn script(&mut self, source: &str) -> Result<ScriptEnd> {
        let end = self.executor.script(source, Isolation::Shared)?;
        // An earlier script that handed a standard object to the built-in can have left it changed.
        if end.passed() { Ok(end) } else { self.executor.script(source, Isolation::Alone) }
    }
}

/// For each member the first one with the same outcome, and how its outcome departs from the first side's.
pub(crate) type Tie = (Vec<usize>, Vec<Option<(Symptom, Way)>>);

/// Members and seats have the same positions.
#[derive(Default)]
pub struct Jury {
    pub members: Vec<Member>,
    pub seats: Vec<Seat>,
    /// An implementation that follows the specification step by step, and is too slow to vote on every case.
    pub(crate) second_opinion: Lazy,
    /// The reference implementation of `Intl`, where a subject is a version of that very package. It is then no second opinion.
    pub own_release: Lazy,
    /// For each time that it was asked about a tie: the first member that it agreed with.
    pub(crate) sides_taken: FxHashMap<Tie, Vec<Option<usize>>>,
}

impl Jury {
    pub fn new(second_opinion: Lazy) -> Jury {
        Jury { second_opinion, ..Jury::default() }
    }

    pub fn add(&mut self, member: Member, seat: Seat) {
        self.members.push(member);
        self.seats.push(seat);
    }

    pub fn has_target(&mut self, member: usize) -> Result<bool> {
        Ok(self.members[member].is_polyfill() || self.seats[member].executor.has_target()?)
    }

    /// The first quick engine that votes, has the target and passes the test. Subjects are held against it first.
    pub fn reference(&mut self, is_fit: impl Fn(&Member) -> bool) -> Result<Option<usize>> {
        for at in 0..self.members.len() {
            let member = &self.members[at];
            let is_quick = member.capabilities.is_interactive && !member.capabilities.is_slow;
            let votes = matches!(member.role, Role::Engine { votes: true, .. });
            if is_quick && votes && is_fit(member) && self.has_target(at)? {
                return Ok(Some(at));
            }
        }
        Ok(None)
    }

    /// An engine that can tell which cases rightly take long, other than the one whose hang is in question.
    pub fn screen(&mut self, other_than: Option<usize>) -> &mut Cached {
        let engines = (0..self.members.len()).filter(|&at| !self.members[at].is_polyfill() && Some(at) != other_than);
        let best = engines.min_by_key(|&at| !self.members[at].capabilities.is_embedded);
        &mut self.seats[best.unwrap_or_default()].executor
    }

    /// One row for each case, with every member's outcome.
    pub fn ask_all(&mut self, cases: &[&Case]) -> Result<Vec<Vec<Outcome>>> {
        let mut rows = vec![vec![Outcome::Unasked; self.members.len()]; cases.len()];
        (0..self.members.len()).try_for_each(|member| self.ask(member, cases, &mut rows, |_, _, _| true))?;
        Ok(rows)
    }

    /// As [`Self::ask_all`], but a slow engine that only votes is asked only where its vote can change a verdict.
    pub fn poll(&mut self, latitude: Latitude<'_>, cases: &[&Case]) -> Result<Vec<Vec<Outcome>>> {
        let mut rows = vec![vec![Outcome::Unasked; self.members.len()]; cases.len()];
        let is_slow_voter =
            |member: &Member| member.capabilities.is_slow && !member.is_subject && !member.is_polyfill();
        let (last, first): (Vec<usize>, _) = (0..self.members.len()).partition(|&at| is_slow_voter(&self.members[at]));
        first.into_iter().try_for_each(|member| self.ask(member, cases, &mut rows, |_, _, _| true))?;
        for member in last {
            self.ask(member, cases, &mut rows, |members, at, row| needs_last_voter(latitude, cases[at], members, row))?;
        }
        Ok(rows)
    }

    /// Fills in the member's outcome in the rows that are wanted.
    fn ask(
        &mut self,
        member: usize,
        cases: &[&Case],
        rows: &mut [Vec<Outcome>],
        is_wanted: impl Fn(&[Member], usize, &[Outcome]) -> bool,
    ) -> Result<()> {
        if !self.has_target(member)? {
            rows.iter_mut().for_each(|row| row[member] = Outcome::Unsupported);
            return Ok(());
        }
        let wanted = Vec::from_iter((0..rows.len()).filter(|&at| is_wanted(&self.members, at, &rows[at])));
        let outcomes = self.seats[member].executor.outcomes(&Vec::from_iter(wanted.iter().map(|&at| cases[at])))?;
        wanted.into_iter().zip(outcomes).for_each(|(at, outcome)| rows[at][member] = outcome);
        Ok(())
    }
}
