//! Carries shadows into and out of functions, through `call`, `apply`, `bind` and `Reflect` as well.

use polyjury_case::{Key, Slot};
use polyjury_instrument::SiteKind;
use polyjury_solver::{Op, Pattern, TermId};

use super::natives::Native;
use super::{Address, Concrete, Heap, Operand, Tracer};
use crate::trace::ChoiceKind;

/// Frames that an exception skipped pile up until a caller returns.
const MOST_FRAMES: usize = 2000;
const MOST_BOUND: usize = 4096;
const MOST_INPUTS: usize = 8;

#[derive(Clone, Default)]
pub struct Arguments {
    pub values: Vec<Operand>,
    /// Set where the number of values depends on the number of the case's arguments.
    pub count: Option<TermId>,
    /// The input that position 0 lines up with, where the list ends as the case's arguments do.
    pub first_input: Option<isize>,
}

#[derive(Clone, Default)]
pub struct Frame {
    pub site: u32,
    pub callee: Operand,
    pub this: Operand,
    pub arguments: Arguments,
    pub constructs: bool,
    pub entered: bool,
    /// The receiver's elements before the call, for the models of array methods.
    pub elements: Vec<Operand>,
    /// The regular expression of the call, and where it starts to search.
    pub regexp: Option<(Pattern, f64)>,
}

impl Frame {
    pub fn new(this: Operand, arguments: Arguments) -> Frame {
        Frame { this, arguments, ..Frame::default() }
    }

    pub fn argument(&self, index: usize) -> Operand {
        self.arguments.values.get(index).cloned().unwrap_or_default()
    }
}

impl Tracer {
    /// Takes `count` values off the front of a list, or with a negative count, accounts for values put there.
    pub(super) fn shift(&mut self, arguments: &mut Arguments, count: isize) {
        arguments.values.drain(..arguments.values.len().min(count.max(0) as usize));
        arguments.first_input = arguments.first_input.map(|first| first + count);
        arguments.count = arguments.count.map(|term| {
            let fewer = self.with_number(Op::Subtract, term, count as f64);
            self.with_number(Op::Max, fewer, 0.0)
        });
    }

    pub(super) fn elements(&mut self, object: &Operand, heap: &dyn Heap) -> Option<Vec<Operand>> {
        let address = object.value.address()?;
        let indexed = (0..).zip(heap.elements(address)?);
        Some(indexed.map(|(index, value)| self.property(address, &Key::Index(index), value)).collect())
    }

    fn spread(&mut self, list: &Operand, heap: &dyn Heap) -> Arguments {
        let values = self.elements(list, heap).unwrap_or_default();
        let passed_on = list.value.address().and_then(|address| self.objects.get(&address)?.arguments.clone());
        Arguments { values, ..passed_on.unwrap_or_default() }
    }

    /// Rewrites a call of a forwarding function into the call that it makes. Returns whether it did.
    fn unwrap(&mut self, frame: &mut Frame, heap: &dyn Heap) -> bool {
        let Some(callee) = frame.callee.value.address() else { return false };
        let [first, second, third] = [0, 1, 2].map(|index| frame.argument(index));
        if let Some(bound) = self.realm.bound.get(&callee).cloned() {
            self.shift(&mut frame.arguments, -(bound.arguments.values.len() as isize));
            frame.arguments.values.splice(..0, bound.arguments.values);
            (frame.callee, frame.this) = (bound.callee, bound.this);
            return true;
        }
        let target = frame.this.clone();
        (frame.callee, frame.this) = match self.realm.natives.get(&callee) {
            Some(Native::Call) => {
                self.shift(&mut frame.arguments, 1);
                (target, first)
            }
            Some(Native::Apply) => {
                frame.arguments = self.spread(&second, heap);
                (target, first)
            }
            Some(Native::ReflectApply) => {
                frame.arguments = self.spread(&third, heap);
                (first, second)
            }
            Some(Native::ReflectConstruct) => {
                (frame.arguments, frame.constructs) = (self.spread(&second, heap), true);
                (first, Operand::default())
            }
            _ => return false,
        };
        true
    }

    /// Returns the token that [`Self::call_ended`] takes.
    pub(super) fn call(
        &mut self,
        site: u32,
        callee: Operand,
        this: Operand,
        values: Vec<Operand>,
        heap: &dyn Heap,
    ) -> usize {
        self.at(site);
        let constructs = self.site_kind(site) == Some(SiteKind::Construct);
        let mut frame =
            Frame { site, callee, constructs, ..Frame::new(this, Arguments { values, ..Arguments::default() }) };
        for _ in 0..8 {
            if !self.unwrap(&mut frame, heap) {
                break;
            }
        }
        self.choose(&frame.callee, ChoiceKind::Type);
        let callee = frame.callee.value.address();
        self.trace.called_native |= callee.is_some() && callee == self.realm.original;
        if let Some(native) = self.native(&frame) {
            self.before_native(native, &mut frame, heap);
        }
        (self.returned, self.replied) = (None, None);
        self.frames.truncate(MOST_FRAMES);
        self.frames.push(frame);
        self.frames.len() - 1
    }

    fn native(&self, frame: &Frame) -> Option<Native> {
        self.realm.natives.get(&frame.callee.value.address()?).copied()
    }

    pub(super) fn call_ended(&mut self, token: usize, value: Concrete) -> Operand {
        self.frames.truncate(token + 1);
        let Some(frame) = (self.frames.len() > token).then(|| self.frames.pop()).flatten() else {
            return self.matching(value, None);
        };
        self.site = frame.site;
        if let Some(native) = self.native(&frame) {
            return self.after_native(native, &frame, value);
        }
        if frame.callee.node.is_some() && self.replied.is_some() {
            return self.matching(value, self.replied.as_ref());
        }
        if !frame.entered && frame.callee.node.is_none() {
            self.unmodelled(&frame);
        }
        self.matching(value, self.returned.as_ref())
    }

    /// A native without a model may have looked at, converted or listed anything that it was given.
    pub(super) fn unmodelled(&mut self, frame: &Frame) {
        let operands = || std::iter::once(&frame.this).chain(&frame.arguments.values);
        if operands().any(|operand| operand.term.is_some()) {
            self.concretize();
        }
        for operand in operands() {
            self.choose(operand, ChoiceKind::Type);
            self.choose(
                operand,
                if operand.value.address().is_some() { ChoiceKind::Keys } else { ChoiceKind::Conversion },
            );
        }
    }

    /// Bound functions are mostly made while a polyfill loads, so only their real values are kept.
    pub(super) fn bind(&mut self, frame: &Frame, bound: Address) {
        let real = |operand: &Operand| Operand::from(operand.value.clone());
        let values = frame.arguments.values.iter().skip(1).map(real).collect();
        let target = Frame::new(real(&frame.argument(0)), Arguments { values, ..Arguments::default() });
        if self.realm.bound.len() < MOST_BOUND {
            self.realm.bound.insert(bound, Frame { callee: real(&frame.this), ..target });
        }
    }

    pub(super) fn enter(&mut self, site: u32, arguments: Option<Address>) {
        self.at(site);
        self.visit(site, true);
        let is_waiting = self.frames.last_mut().is_some_and(|frame| !std::mem::replace(&mut frame.entered, true));
        self.entered = is_waiting.then(|| self.frames.len() - 1);
        if let (Some(object), Some(frame)) = (arguments, self.entered) {
            self.adopt(object, self.frames[frame].arguments.clone());
        }
    }

    /// Notes that a new object holds a list of arguments. Its address may be that of one that has been freed.
    pub(super) fn adopt(&mut self, object: Address, arguments: Arguments) {
        *self.known(object) = super::Known { arguments: Some(arguments), ..Default::default() };
    }

    pub(super) fn argument(&mut self, arguments: &Arguments, index: usize, value: Concrete) -> Operand {
        let input = arguments
            .first_input
            .map(|first| first + index as isize)
            .filter(|&input| (1..=MOST_INPUTS as isize).contains(&input));
        match (arguments.values.get(index), input) {
            (None, Some(input)) => {
                let absent = self.at_slot(Slot::input(input as usize), value);
                self.choose(&absent, ChoiceKind::Type);
                absent
            }
            (passed, _) => self.matching(value, passed),
        }
    }

    /// A parameter of the function just entered, or with no index, its `this`.
    pub(super) fn parameter(&mut self, index: Option<usize>, value: Concrete) -> Operand {
        let Some(frame) = self.entered.and_then(|frame| self.frames.get(frame)) else {
            return self.matching(value, None);
        };
        match (index, value.address()) {
            (Some(index), _) if index < frame.arguments.values.len() => {
                self.matching(value, frame.arguments.values.get(index))
            }
            (Some(index), _) => self.argument(&frame.arguments.clone(), index, value),
            // A sloppy function gets a primitive receiver in a box.
            (None, Some(object)) if frame.this.term.is_some() => {
                let primitive = frame.this.clone();
                self.boxed(object, primitive)
            }
            (None, _) => self.matching(value, Some(&frame.this)),
        }
    }

    /// A new wrapper object. It stands for the same input as its primitive does.
    pub(super) fn boxed(&mut self, object: Address, primitive: Operand) -> Operand {
        let node = primitive.node;
        if self.objects.get(&object).is_none_or(|known| known.node.is_none()) {
            self.objects.remove(&object);
            self.box_up(object, primitive);
        }
        Operand { value: Concrete::Object(object), term: None, node }
    }

    pub(super) fn rest(&mut self, index: usize, array: Address) {
        if let Some(mut arguments) =
            self.entered.and_then(|frame| self.frames.get(frame)).map(|frame| frame.arguments.clone())
        {
            self.shift(&mut arguments, index as isize);
            self.adopt(array, arguments);
        }
    }
}
