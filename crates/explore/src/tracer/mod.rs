//! The symbolic state of one execution, kept beside the real values that QuickJS computes.
//!
//! **A shadow is trusted only while its recorded value matches the real one**, and a model only if its term
//! evaluates to the real result. So a missing or wrong model costs precision, never correctness.
//!
//! This module and its children do not touch the engine, except for [`hooks`] and `given`, which feed them.

mod calls;
mod convert;
mod events;
mod given;
pub mod hooks;
mod inputs;
mod lists;
mod natives;
mod operators;
mod properties;
mod steps;

use std::rc::Rc;

use polyjury_case::{Case, Key, Number};
use polyjury_instrument::Site;
use polyjury_solver::{Constant, Op, Pattern, TermId, Terms};
use rustc_hash::{FxHashMap, FxHashSet};

use self::calls::{Arguments, Frame};
use self::inputs::Node;
use self::natives::Native;
use crate::trace::{ChoiceKind, Decision, DecisionKind, NO_SITE, Trace};

/// Past these, an execution goes on concretely. They bound the unrolling of loops.
const MOST_TERMS: usize = 2500;
const MOST_DECISIONS: usize = 400;
const MOST_SHADOWS: usize = 20_000;
const MOST_SITES: usize = 2000;

/// Identifies an object or a symbol while it lives.
pub type Address = usize;

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Concrete {
    #[default]
    Undefined,
    Null,
    Boolean(bool),
    Number(Number),
    Text(Rc<[u16]>),
    Symbol(Address),
    Object(Address),
    /// A BigInt, or a string too long to follow.
    Other,
}

/// A real value, with what is known about where it came from.
#[derive(Clone, Debug, Default)]
pub struct Operand {
    pub value: Concrete,
    pub term: Option<TermId>,
    /// The input that it is, unchanged.
    pub node: Option<usize>,
}

/// What the tracer may ask about the objects that the current hook was given. No question runs any JavaScript.
pub trait Heap {
    /// The elements of a short array or `arguments` object. `None` if any is an accessor.
    fn elements(&self, object: Address) -> Option<Vec<Concrete>>;
    /// A regular expression's source, flags and `lastIndex`.
    fn regexp(&self, object: Address) -> Option<(String, String, f64)>;
}

/// What is known about an object in this execution.
#[derive(Default)]
struct Known {
    node: Option<usize>,
    /// Values that were stored in it; `None` for a key that was deleted.
    written: FxHashMap<Key, Option<Operand>>,
    /// An array's length.
    length: Option<TermId>,
    /// The indices from here up were cut off at some point.
    truncated: Option<u32>,
    list: lists::List,
    /// The primitive inside it, or the one that its conversion method returned last.
    primitive: Option<Operand>,
    is_box: bool,
    arguments: Option<Arguments>,
}

/// What lasts from one execution to the next.
#[derive(Default)]
pub struct Realm {
    pub sites: Rc<[Site]>,
    natives: FxHashMap<Address, Native>,
    symbols: FxHashMap<Address, Key>,
    /// The built-in as it was before the polyfill loaded.
    original: Option<Address>,
    bound: FxHashMap<Address, Frame>,
    patterns: FxHashMap<(String, String), Option<Pattern>>,
    /// Shadows are numbered across executions, so that one left in a closure is never taken for a new one.
    first_shadow: u32,
}

#[derive(Default)]
pub struct Tracer {
    pub realm: Realm,
    case: Rc<Case>,
    terms: Terms,
    trace: Trace,
    /// The site of the hook that is running.
    site: u32,
    shadows: Vec<Operand>,
    nodes: Vec<Node>,
    objects: FxHashMap<Address, Known>,
    frames: Vec<Frame>,
    /// The frame of the function whose parameters are being read.
    entered: Option<usize>,
    returned: Option<Operand>,
    /// What an input function returned last.
    replied: Option<Operand>,
    /// What each step of the case has returned, by its position.
    results: FxHashMap<usize, Operand>,
    /// The positions of the events whose operation has not yet told of itself.
    unplaced_events: Vec<usize>,
    visits: FxHashMap<(u32, bool), u32>,
    chosen: FxHashSet<(u32, usize, ChoiceKind)>,
}

impl Concrete {
    fn constant(&self) -> Option<Constant> {
        match self {
            Concrete::Boolean(value) => Some(Constant::Boolean(*value)),
            Concrete::Number(value) => Some(Constant::Number(*value)),
            Concrete::Text(value) => Some(Constant::Text(Rc::clone(value))),
            _ => None,
        }
    }

    fn address(&self) -> Option<Address> {
        if let Concrete::Object(address) = self { Some(*address) } else { None }
    }

    fn as_number(&self) -> Option<f64> {
        if let Concrete::Number(number) = self { Some(number.0) } else { None }
    }
}

impl From<Concrete> for Operand {
    fn from(value: Concrete) -> Operand {
        Operand { value, term: None, node: None }
    }
}

impl Operand {
    fn is_tracked(&self) -> bool {
        self.term.is_some() || self.node.is_some()
    }
}

impl Tracer {
    /// Forgets the last execution and starts on a case.
    pub fn begin(&mut self, case: &Rc<Case>) {
        self.realm.first_shadow = self.realm.first_shadow.wrapping_add(self.shadows.len() as u32) % (1 << 30);
        *self = Tracer {
            realm: std::mem::take(&mut self.realm),
            case: Rc::clone(case),
            site: NO_SITE,
            ..Tracer::default()
        };
        self.nodes = Node::all(case);
    }

    pub fn finish(&mut self) -> Trace {
        let mut visits: Vec<_> = self.visits.drain().collect();
        visits.sort_unstable();
        let terms = std::mem::take(&mut self.terms).into();
        let trace = Trace { case: Rc::clone(&self.case), terms, visits, ..std::mem::take(&mut self.trace) };
        // Terms are gone, so nothing that refers to them may be used by a job that is still pending.
        self.begin(&Rc::default());
        trace
    }

    fn at(&mut self, site: u32) {
        if !self.unplaced_events.is_empty() {
            self.place_events(site);
        }
        self.site = site;
        if self.trace.sites.len() < MOST_SITES {
            self.trace.sites.push(site);
        }
    }

    fn visit(&mut self, site: u32, way: bool) {
        *self.visits.entry((site, way)).or_default() += 1;
    }

    /// Pairs a real value with its shadow, if that is still good.
    fn operand(&self, value: Concrete, shadow: u32) -> Operand {
        let recorded =
            shadow.checked_sub(self.realm.first_shadow + 1).and_then(|index| self.shadows.get(index as usize));
        self.matching(value, recorded)
    }

    fn matching(&self, value: Concrete, recorded: Option<&Operand>) -> Operand {
        let own = value.address().and_then(|address| self.objects.get(&address)?.node);
        match recorded {
            Some(recorded) if own.is_none() && recorded.value == value => recorded.clone(),
            _ => Operand { value, term: None, node: own },
        }
    }

    /// The number that instrumented code carries for an operand.
    fn shadow(&mut self, operand: Operand) -> u32 {
        let wraps = || {
            operand.value.address().is_some_and(|address| self.objects.get(&address).is_some_and(|known| known.is_box))
        };
        if !(operand.is_tracked() || wraps()) || self.shadows.len() >= MOST_SHADOWS {
            return 0;
        }
        self.shadows.push(operand);
        self.realm.first_shadow + self.shadows.len() as u32
    }

    /// A result with its term, if the term agrees with it.
    fn result(&mut self, value: Concrete, term: Option<TermId>) -> Operand {
        let term = term.filter(|&term| self.terms.is_symbolic(term) && self.terms.len() < MOST_TERMS);
        let agrees = term.filter(|&term| value.constant().as_ref() == Some(self.terms.value(term)));
        if agrees != term {
            self.concretize();
        }
        Operand { term: agrees, ..self.matching(value, None) }
    }

    /// The value that a term has in this execution.
    fn computed(&mut self, term: TermId) -> Operand {
        let value = match self.terms.value(term) {
            Constant::Boolean(value) => Concrete::Boolean(*value),
            Constant::Number(value) => Concrete::Number(*value),
            Constant::Text(value) => Concrete::Text(Rc::clone(value)),
            _ => return Concrete::Other.into(),
        };
        self.result(value, Some(term))
    }

    fn concretize(&mut self) {
        if self.trace.concretized.len() < MOST_SITES {
            self.trace.concretized.push(self.site);
        }
    }

    fn known(&mut self, object: Address) -> &mut Known {
        self.objects.entry(object).or_default()
    }

    fn op<const N: usize>(&mut self, op: Op, args: [TermId; N]) -> TermId {
        self.terms.apply(op, &args)
    }

    fn note(&mut self, kind: DecisionKind) {
        if self.trace.decisions.len() < MOST_DECISIONS {
            self.trace.decisions.push(Decision { site: self.site, kind });
        }
    }

    /// Records which way a condition went, and returns that.
    fn decide(&mut self, condition: TermId, kind: impl FnOnce(TermId, bool) -> DecisionKind) -> bool {
        let way = self.terms.value(condition).is_true();
        if self.terms.is_symbolic(condition) {
            let holds = if way { condition } else { self.op(Op::Not, [condition]) };
            self.note(kind(holds, way));
        }
        way
    }

    fn fork(&mut self, condition: TermId) -> bool {
        self.decide(condition, |holds, way| DecisionKind::Branch { holds, way })
    }

    fn fork_on_key(&mut self, condition: TermId) -> bool {
        self.decide(condition, |holds, way| DecisionKind::Key { holds, way })
    }

    fn branch(&mut self, site: u32, operand: &Operand, way: bool) {
        self.at(site);
        self.visit(site, way);
        if let Some(condition) = self.truthiness(operand) {
            self.fork(condition);
        }
    }
}
