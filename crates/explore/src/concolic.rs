//! The loop of symbolic execution for one polyfill: run a case, verify it, and turn its trace into new cases.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Case, Outcome, Source, Value};
use polyjury_solver::{Effort, Model, Op, Solver, TermId, Terms};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::budget::{Budget, Deadline, Sources};
use crate::choices::alternatives;
use crate::frontier::{Frontier, Offer, Point, Turn};
use crate::script::{Coverage, Script};
use crate::search::Observer;
use crate::trace::{ChoiceKind, Decision, DecisionKind, NO_SITE, Trace};
use crate::traced::Traced;

/// A site in a loop is a goal of its own for this many rounds. All later rounds share one more.
const UNROLLED: u32 = 3;
/// Inputs are not made deeper than this.
const DEEPEST: usize = 7;
const CASES_PER_Z3_QUERY: usize = 10;
/// A goal that failed this often is left to the cheap search.
const FAILURES_WITH_Z3: u32 = 1;

pub struct Concolic {
    pub script: Rc<Script>,
    instrumented: Traced,
    pub solver: Solver,
    sources: Sources,
    frontier: Frontier,
    random: fastrand::Rng,
    ready: VecDeque<Candidate>,
    signatures: FxHashSet<u64>,
    pub coverage: Coverage,
    /// The same for calls that returned. A fault on a path that ends in an exception anyway shows nothing.
    returning: Coverage,
    /// How often a returning call has gone each way. One more level of a loop or a recursion is new ground too.
    depths: FxHashSet<((u32, bool), u32)>,
    /// How often a value was made concrete, by site.
    concretized: FxHashMap<u32, u64>,
    /// The changed sites that some case has run.
    reached_changes: FxHashSet<u32>,
    /// Whether only executions that run changed code are varied, once there is one.
    is_aimed: bool,
}

pub struct Candidate {
    pub case: Case,
    pub source: Source,
    /// The solver chose its values, so they matter even if the case looks like others.
    pub is_solved: bool,
}

pub struct SymbolicRun {
    pub trace: Rc<Trace>,
    /// It took a branch that no case took before.
    pub covers_more: bool,
    /// Equal for executions that go each way of each branch equally often, and both return or both throw.
    pub path: u64,
    /// It ran changed code on a route that no case took before.
    pub reaches_change: bool,
    /// It ran changed code that no case ran before.
    pub reaches_more_change: bool,
}

/// 1, 2, 3, 4 to 7, 8 to 15, and so on.
fn bucket(count: u32) -> u32 {
    if count < 4 { count } else { count.ilog2() + 2 }
}

/// Whether the call threw, or which boolean it returned.
pub fn ending(outcome: &Outcome) -> u8 {
    let returned = |value: &str| {
        outcome
            .parts()
            .is_some_and(|[completions, ..]| completions.get(7..).is_some_and(|rest| rest.starts_with(value)))
    };
    if outcome.threw() { 0 } else { 1 + u8::from(returned("true")) + 2 * u8::from(returned("false")) }
}

impl Concolic {
    pub fn new(builtin: &Builtin, script: Rc<Script>, z3: &Path, budget: &Budget, seed: u64) -> Result<Concolic> {
        Ok(Concolic {
            instrumented: Traced::new(builtin, &script)?,
            script,
            solver: Solver::new(z3.to_owned(), budget.max_cases / CASES_PER_Z3_QUERY),
            sources: budget.sources.clone(),
            frontier: Frontier::default(),
            random: fastrand::Rng::with_seed(seed),
            ready: VecDeque::new(),
            signatures: FxHashSet::default(),
            coverage: Coverage::default(),
            returning: Coverage::default(),
            depths: FxHashSet::default(),
            concretized: FxHashMap::default(),
            reached_changes: FxHashSet::default(),
            is_aimed: false,
        })
    }

    /// Runs a case symbolically. `None` if the outcome is not the one that the plain run had: the path is discarded.
    pub fn execute(&mut self, case: &Rc<Case>, plain: &Outcome) -> Result<Option<SymbolicRun>> {
        let (outcome, trace) = self.instrumented.trace(case)?;
        if outcome != *plain {
            return Ok(None);
        }
        let mut mark = |site, way| self.coverage.mark(site, way) | (!outcome.threw() && self.returning.mark(site, way));
        let covers_more = trace.visits.iter().fold(false, |new, &((site, way), _)| mark(site, way) | new);
        trace.concretized.iter().for_each(|&site| *self.concretized.entry(site).or_default() += 1);
        let trace = Rc::new(trace);
        let counts = trace.visits.iter().filter(|_| !outcome.threw());
        let goes_deeper =
            counts.fold(false, |new, &(way, count)| self.depths.insert((way, count.min(UNROLLED + 2))) | new);
        let path = FxBuildHasher.hash_one((&trace.visits, outcome.threw()));
        let sites = trace.sites.iter().copied().chain(trace.visits.iter().map(|&((site, _), _)| site));
        let changes: Vec<u32> = sites.filter(|&site| self.script.is_changed(site)).collect();
        let reaches_more_change = changes.iter().fold(false, |new, &site| self.reached_changes.insert(site) | new);
        let is_off_target = self.is_aimed && changes.is_empty() && !self.reached_changes.is_empty();
        let is_new = self.signatures.insert(signature(&trace, &outcome)) || goes_deeper;
        if is_new && (covers_more || !is_off_target) {
            self.make_offers(&trace, ending(&outcome), covers_more || goes_deeper || reaches_more_change);
        }
        let reaches_change = is_new && !changes.is_empty();
        Ok(Some(SymbolicRun { trace, covers_more, path, reaches_change, reaches_more_change }))
    }

    /// Starts a new search, from the executions that run changed code.
    pub fn aim(&mut self, budget: &Budget) {
        self.start_afresh();
        self.solver.renew_allowance(budget.max_cases / CASES_PER_Z3_QUERY);
        self.is_aimed = true;
    }

    /// Drops every goal, so that the cases that are executed next are the only ones to be varied.
    pub fn start_afresh(&mut self) {
        (self.frontier, self.ready, self.signatures) = Default::default();
    }

    /// The source offsets where a symbolic value was made concrete, with how often.
    pub fn concretized(&self) -> Vec<(u32, u64)> {
        let mut places: Vec<_> =
            self.concretized.iter().filter_map(|(&site, &count)| Some((self.script.offset(site)?, count))).collect();
        places.sort_unstable();
        places
    }

    /// An execution that reached new code gets goals of its own, so that its inputs are varied *there*.
    fn make_offers(&mut self, trace: &Rc<Trace>, ending: u8, covers_more: bool) {
        let own = if covers_more { self.signatures.len() } else { 0 };
        let size = trace.case.size();
        let offer = |point| Offer { trace: Rc::clone(trace), point, size };
        let mut rounds: FxHashMap<(u32, u8), u32> = FxHashMap::default();
        for (index, &Decision { site, kind }) in trace.decisions.iter().enumerate() {
            let (class, source, cost) = match kind {
                DecisionKind::Branch { way, .. } => {
                    (u8::from(way), Source::Path, if self.returning.has(site, !way) { 3 } else { 0 })
                }
                DecisionKind::Key { way, .. } => (2 + u8::from(way), Source::Path, 5),
                DecisionKind::Boundary(..) => (4, Source::Implicit, 4),
                DecisionKind::Wrap(_) => (5, Source::Implicit, 4),
                DecisionKind::Equality(..) => (6, Source::Implicit, 4),
            };
            let round = rounds.entry((site, class)).or_default();
            // A way that is still untaken may need inputs of other types, so failures with these say little.
            let variant = match kind {
                DecisionKind::Branch { holds, .. } if cost == 0 => (own, trace.terms.borrow().text_variables(holds)),
                _ => (0, 0),
            };
            // The same flip is wanted once for each way of ending, since what follows it is kept where possible.
            let key = (site, class, (*round).min(UNROLLED), if class < 2 { ending } else { 0 }, variant);
            // A changed condition is where the two versions most likely part.
            let cost = if self.script.is_changed(site) { 0 } else { cost };
            if self.sources.has(source) && *round <= UNROLLED * 4 {
                self.frontier.offer(key, cost + 2 * key.2, offer(Point::Decision(index)), &mut self.random);
            }
            *round += 1;
        }
        for (index, choice) in trace.choices.iter().enumerate() {
            let depth = choice.slot.edges.len();
            if self.sources.has(choice.kind.source()) && depth < DEEPEST {
                let cost = 2 + 2 * depth as u32 + if choice.kind.source() == Source::Path { 0 } else { 2 };
                let (key, cost) = if own > 0 && choice.kind == ChoiceKind::Type {
                    ((NO_SITE, own), 4)
                } else {
                    ((choice.site, 0), if self.script.is_changed(choice.site) { 0 } else { cost })
                };
                self.frontier.offer(
                    (key, choice.kind, choice.slot.role()),
                    cost,
                    offer(Point::Choice(index)),
                    &mut self.random,
                );
            }
        }
    }

    /// The next case to try, or `None` when every alternative has been.
    pub fn next(&mut self, deadline: Deadline, observer: &mut dyn Observer) -> Option<Candidate> {
        while self.ready.is_empty() && !deadline.has_passed() {
            observer.show_life();
            let turn = self.frontier.next()?;
            let trace = &turn.offer.trace;
            match turn.offer.point {
                Point::Choice(index) => {
                    let choice = &trace.choices[index];
                    let cases = alternatives(&trace.case, &choice.slot, choice.kind);
                    self.frontier.charge(&turn, 4 + cases.len() as u32, cases.is_empty());
                    self.ready.extend(cases.into_iter().map(|case| Candidate {
                        case,
                        source: choice.kind.source(),
                        is_solved: false,
                    }));
                }
                Point::Decision(index) => {
                    let (models, source) = self.solve(&turn, index);
                    self.frontier.charge(
                        &turn,
                        if models.is_empty() { 1 + turn.failures } else { models.len() as u32 },
                        models.is_empty(),
                    );
                    self.ready.extend(models.iter().map(|model| Candidate {
                        case: trace.apply(model),
                        source,
                        is_solved: true,
                    }));
                }
            }
        }
        self.ready.pop_front()
    }

    fn solve(&mut self, turn: &Turn, index: usize) -> (Vec<Model>, Source) {
        let trace = &turn.offer.trace;
        let terms = &mut *trace.terms.borrow_mut();
        let Decision { site, kind } = trace.decisions[index];
        let (before, after) = (&trace.decisions[..index], &trace.decisions[index + 1..]);
        let (required, usual) = (conditions(before, false), conditions(before, true));
        let (holds, is_new) = match kind {
            DecisionKind::Branch { holds, way } => (holds, site != NO_SITE && !self.returning.has(site, !way)),
            DecisionKind::Key { holds, .. } => (holds, false),
            DecisionKind::Boundary(..) | DecisionKind::Equality(..) | DecisionKind::Wrap(_) => {
                let goals = implicit_goals(terms, kind);
                return (
                    goals
                        .into_iter()
                        .filter_map(|goal| self.solver.solve(terms, &required, goal, Effort::Search))
                        .collect(),
                    Source::Implicit,
                );
            }
        };
        let goal = terms.apply(Op::Not, &[holds]);
        let is_branch = matches!(kind, DecisionKind::Branch { .. });
        let effort = match turn.failures {
            0 if is_new => Effort::Full,
            1..8 if is_new => Effort::Integers,
            ..FAILURES_WITH_Z3 if is_branch => Effort::Integers,
            _ => Effort::Search,
        };
        let nearby =
            (usual.len() > required.len()).then(|| self.solver.solve(terms, &usual, goal, Effort::Search)).flatten();
        let Some(flipped) = nearby.or_else(|| self.solver.solve(terms, &required, goal, effort)) else {
            return (Vec::new(), Source::Path);
        };
        // A branch that returns early hides what the code would have done. Flipping it alone, with the later
        // decisions as they were, shows whether the shortcut gives the same answer.
        let later: Vec<TermId> = conditions(after, false).into_iter().filter(|&condition| condition != holds).collect();
        let effort = if turn.attempts == 0 { Effort::Integers } else { Effort::Search };
        let alone = (is_branch && !later.is_empty())
            .then(|| self.solver.solve(terms, &[required, later].concat(), goal, effort))
            .flatten();
        (alone.filter(|alone| *alone != flipped).into_iter().chain([flipped]).collect(), Source::Path)
    }
}

/// The conditions that held. Those on keys only pin down which property was meant, so they can be left out.
pub fn conditions(decisions: &[Decision], with_keys: bool) -> Vec<TermId> {
    let condition = |decision: &Decision| match decision.kind {
        DecisionKind::Branch { holds, .. } => Some(holds),
        DecisionKind::Key { holds, .. } if with_keys => Some(holds),
        _ => None,
    };
    decisions.iter().filter_map(condition).collect()
}

/// Both sides of a comparison meet, or just miss; a number wraps around to the same 32 bits, or changes sign.
fn implicit_goals(terms: &mut Terms, kind: DecisionKind) -> Vec<TermId> {
    const TWO_32: f64 = 4_294_967_296.0;
    let (left, right, offsets): (TermId, TermId, &[f64]) = match kind {
        DecisionKind::Boundary(a, b) => (a, b, &[0.0, 1.0, -1.0]),
        DecisionKind::Wrap(number) => {
            let now = terms.value(number).as_number();
            (number, terms.number(if now.abs() < TWO_32 { now } else { 0.0 }), &[TWO_32, -TWO_32, TWO_32 / 2.0])
        }
        DecisionKind::Equality(a, b) => return special_equalities(terms, a, b),
        _ => return Vec::new(),
    };
    let goal = |offset: &f64| {
        let offset = terms.number(*offset);
        let target = terms.apply(Op::Add, &[right, offset]);
        terms.apply(Op::Equal, &[left, target])
    };
    offsets.iter().map(goal).collect()
}

/// Both sides are NaN; they are zeros of opposite sign.
fn special_equalities(terms: &mut Terms, a: TermId, b: TermId) -> Vec<TermId> {
    let are_nan = [a, b].map(|side| terms.apply(Op::IsNaN, &[side]));
    let mut are_zeros = |signs: [f64; 2]| {
        let sides = [(a, signs[0]), (b, signs[1])].map(|(side, sign)| {
            let (one, infinity) = (terms.number(1.0), terms.number(sign * f64::INFINITY));
            let reciprocal = terms.apply(Op::Divide, &[one, side]);
            terms.apply(Op::Equal, &[reciprocal, infinity])
        });
        terms.apply(Op::And, &sides)
    };
    vec![are_zeros([1.0, -1.0]), are_zeros([-1.0, 1.0]), terms.apply(Op::And, &are_nan)]
}

/// Executions with one signature offer the same alternatives, so only the first is expanded.
fn signature(trace: &Trace, outcome: &Outcome) -> u64 {
    let visits = trace.visits.iter().map(|&(way, count)| FxBuildHasher.hash_one((way, bucket(count))));
    let choices = trace.choices.iter().map(|choice| {
        FxBuildHasher.hash_one((
            choice.site,
            choice.slot.input,
            choice.slot.edges.len(),
            trace.case.at(&choice.slot).map(Value::type_name),
        ))
    });
    let decisions = trace.decisions.iter().filter_map(|decision| match decision.kind {
        DecisionKind::Branch { way, .. } | DecisionKind::Key { way, .. } => {
            Some(FxBuildHasher.hash_one((decision.site, way, 0u8)))
        }
        _ => None,
    });
    let mut parts: Vec<u64> = visits.chain(choices).chain(decisions).collect();
    parts.sort_unstable();
    parts.dedup();
    FxBuildHasher.hash_one((parts, ending(outcome)))
}
