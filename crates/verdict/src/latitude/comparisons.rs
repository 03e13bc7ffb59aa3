//! What the comparisons of a sort can do, worked out from the comparator and the elements of the case.

use polyjury_case::{Action, Case, Content, Edge, Integrity, Key, Reply, Seen, Slot, Step, Turn, Value};

use super::Call;
use super::conversion::{Preference, has_effect, is_proxy, to_number, to_primitive, turns};

pub struct Comparisons<'a> {
    case: &'a Case,
    /// `None` for the default order.
    comparator: Option<&'a Value>,
    /// Every value that may be compared, and more where that is hard to tell.
    elements: Vec<&'a Value>,
    /// The values whose code runs in a comparison, by their numbers: the comparator, the elements, and their contents.
    parts: Vec<(usize, &'a Value)>,
    /// The number of the comparator.
    pub comparator_node: Option<usize>,
    /// Whether the receiver is its own comparator, or may be its own element.
    pub is_tangled: bool,
}

fn is_callable(value: &Value) -> bool {
    match value {
        Value::Object(object) if is_proxy(value) => object.items.iter().any(is_callable),
        other => other.is_function() || matches!(other, Value::Intrinsic(_)),
    }
}

/// Whether the function in this slot is called to read an element: as its getter, or as the `get` trap.
fn gives_elements(call: &Call, function: &Slot) -> bool {
    match function.parent() {
        Some((_, Edge::Getter(Key::Index(_)))) => true,
        Some((owner, Edge::Property(key))) => key.is("get") && call.case.at(&owner).is_some_and(is_proxy),
        _ => false,
    }
}

fn is_element(call: &Call, slot: &Slot) -> bool {
    match slot.parent() {
        _ if slot.root() != Slot::input(0) => false,
        Some((function, &Edge::Operand { turn, step, position: 1 })) => {
            let step = call.case.at(&function).and_then(|function| turns(function).get(turn)?.steps.get(step));
            step.is_some_and(|step| matches!(step.action, Action::Set(Key::Index(_))))
        }
        Some((_, Edge::Property(Key::Index(_)))) => true,
        Some((owner, Edge::Item(_))) => !call.case.at(&owner).is_some_and(is_proxy),
        Some((function, Edge::Reply(_))) => gives_elements(call, &function),
        _ => false,
    }
}

/// Whether the slot is in what replaces a standard method that converting an object may call.
fn patches_conversion(call: &Call, slot: &Slot) -> bool {
    let patch = slot.step.map(|step| &call.case.steps[step]).filter(|step| step.patch().is_some() && slot.input > 0);
    let converts = |key: &Key| {
        ["toString", "valueOf", "join"].iter().any(|name| key.is(name))
            || ["toPrimitive", "toStringTag"].iter().any(|name| *key == Key::well_known(name))
    };
    patch.and_then(Step::key).is_some_and(converts)
}

impl<'a> Comparisons<'a> {
    /// `None` if the comparator is refused, so that nothing is compared.
    pub fn of(call: &Call<'a>) -> Option<Comparisons<'a>> {
        let comparator = Some(call.argument(0)).filter(|comparator| **comparator != Value::Undefined);
        if !comparator.is_none_or(is_callable) {
            return None;
        }
        let mut comparisons = Comparisons {
            case: call.case,
            comparator,
            elements: Vec::new(),
            parts: Vec::new(),
            comparator_node: None,
            is_tangled: matches!(call.case.args().first(), Some(Value::Same(_))),
        };
        // Elements are converted by the default order, and by a comparator that uses them.
        let ignores_arguments = |turn: &Turn| matches!(turn.reply, Reply::Return(_) | Reply::Throw(_));
        let converts =
            comparator.is_none_or(|value| !value.is_function() || !turns(value).iter().all(ignores_arguments));
        let mut element: Option<Slot> = None;
        for (node, (slot, value)) in call.case.nodes().into_iter().enumerate() {
            element.take_if(|element| !slot.is_within(element));
            if element.is_none() && is_element(call, &slot) {
                comparisons.elements.extend(Some(value).filter(|value| **value != Value::Undefined));
                element = Some(slot.clone());
            }
            let is_acted_on = matches!(slot.edges.last(), Some(Edge::Operand { position: 0, .. }));
            if !is_acted_on && (slot.root() == Slot::input(1) || (converts && element.is_some())) {
                comparisons.parts.push((node, value));
            }
            if slot == Slot::input(1) && value.is_function() {
                comparisons.comparator_node = Some(node);
            }
            let passes_on = |turn: &Turn| matches!(turn.reply, Reply::This | Reply::Argument(_));
            comparisons.is_tangled |= turns(value).iter().any(passes_on) && gives_elements(call, &slot);
        }
        if converts && !comparisons.elements.iter().all(|element| element.is_primitive()) {
            let nodes = call.case.nodes().into_iter().enumerate();
            let patches = nodes.filter(|(_, (slot, _))| patches_conversion(call, slot));
            comparisons.parts.extend(patches.map(|(node, (_, value))| (node, value)));
            comparisons.parts.sort_by_key(|&(node, _)| node);
        }
        Some(comparisons)
    }

    pub fn includes(&self, node: usize) -> bool {
        self.parts.binary_search_by_key(&node, |&(part, _)| part).is_ok()
    }

    fn values(&self) -> impl Iterator<Item = &'a Value> {
        self.parts.iter().map(|&(_, value)| value)
    }

    pub fn can_be_seen(&self) -> bool {
        self.values().any(|value| value.is_function() || is_proxy(value))
    }

    /// Whether each function that takes part does the same on every call.
    fn are_steady(&self) -> bool {
        self.values().all(|value| turns(value).windows(2).all(|pair| pair[0] == pair[1]))
    }

    /// Whether `<` puts the elements in one order: all are strings, or all are numeric and none is NaN.
    fn are_elements_ordered(&self) -> bool {
        let primitives = || self.elements.iter().map(|element| to_primitive(element, Preference::Number));
        let is_numeric = |primitive: Value| match primitive {
            Value::Number(number) => !number.0.is_nan(),
            other => matches!(other, Value::Null | Value::Boolean(_) | Value::BigInt(_)),
        };
        primitives().all(|primitive| matches!(primitive, Some(Value::String(_))))
            || primitives().all(|primitive| primitive.is_some_and(is_numeric))
    }

    /// <https://tc39.es/ecma262/#consistent-comparator>
    pub fn are_consistent(&self) -> bool {
        let is_consistent = |comparator: &Value| match turns(comparator).first().map(|turn| &turn.reply) {
            _ if !comparator.is_function() => false,
            None | Some(Reply::This | Reply::Throw(_)) => true,
            Some(Reply::Compare) => self.are_elements_ordered(),
            Some(Reply::Return(value)) => to_number(value).is_some_and(|order| order == 0.0 || order.is_nan()),
            Some(Reply::Argument(_) | Reply::Call { .. } | Reply::Last) => false,
        };
        self.are_steady() && !self.is_tangled && self.comparator.is_none_or(is_consistent)
    }

    /// Whether the inputs' final state, or the trace, depends on which comparisons are made. An effect of the
    /// comparator's that can be repeated unseen does not.
    pub fn meddle(&self) -> bool {
        let is_watched = |input: &Value| input.any(&|value| is_proxy(value) || value.is_function());
        let is_repeated_unseen = |step: &Step| {
            let input = step.affected_input().and_then(|input| self.case.input(input));
            !matches!(step.action, Action::Detach | Action::Invoke(_)) && !input.is_none_or(is_watched)
        };
        let is_harmless = |function: &Value| {
            let is_comparator = self.comparator.is_some_and(|comparator| std::ptr::eq(comparator, function));
            is_comparator && matches!(turns(function), [turn] if turn.steps.iter().all(is_repeated_unseen))
        };
        self.is_tangled || self.values().any(|value| has_effect(value) && !is_harmless(value))
    }

    /// Whether a comparison can throw a TypeError, in a conversion or a call.
    fn may_be_refused(&self) -> bool {
        let calls_argument = |value: &Value| turns(value).iter().any(|turn| matches!(turn.reply, Reply::Call { .. }));
        // A BigInt can be compared and spelt, but cannot be the answer.
        let answers_with_value = self.comparator.is_some_and(|comparator| {
            !comparator.is_function() || turns(comparator).iter().any(|turn| turn.reply != Reply::Compare)
        });
        let preference = if self.comparator.is_some() { Preference::Number } else { Preference::String };
        self.values().any(|value| match to_primitive(value, preference) {
            _ if value.is_function() => calls_argument(value),
            None | Some(Value::Symbol(_)) => true,
            Some(Value::BigInt(_)) => answers_with_value,
            Some(_) => false,
        })
    }

    /// What the functions that take part throw.
    fn thrown_values(&self) -> impl Iterator<Item = &'a Value> {
        let thrown = |turn: &'a Turn| if let Reply::Throw(value) = &turn.reply { Some(value) } else { None };
        self.values().flat_map(turns).filter_map(thrown)
    }

    pub fn may_throw(&self, error: &Seen) -> bool {
        match (error, error.error_type()) {
            (_, Some("TypeError")) => self.may_be_refused() || self.meddle(),
            (_, Some(_)) => self.meddle(),
            (Seen::Primitive(error), _) => self.is_tangled || self.thrown_values().any(|value| value == error),
            _ => self.is_tangled || self.thrown_values().any(|value| !value.is_primitive()),
        }
    }

    /// Whether some sequences of comparisons throw and others do not. Every element is compared at least once, so
    /// a steady failure is met by all, unless it matters on which side the element stands.
    pub fn are_erratic(&self) -> bool {
        let takes_sides = |turn: &Turn| matches!(turn.reply, Reply::Argument(_) | Reply::Call { .. });
        let is_one_sided =
            self.comparator.is_some_and(|value| !value.is_function() || turns(value).iter().any(takes_sides));
        let may_fail = self.may_be_refused() || self.thrown_values().next().is_some();
        self.meddle() || (may_fail && (is_one_sided || !self.are_steady()))
    }

    /// Whether the receiver ends up holding each element that is written to it.
    pub fn is_stored_whole(&self) -> bool {
        let mut receiver = self.case.this();
        while let Some(proxy) = receiver.as_object().filter(|proxy| is_proxy(receiver) && proxy.properties.is_empty()) {
            receiver = proxy.items.first().unwrap_or(&Value::Undefined);
        }
        let is_plain = receiver.as_object().is_some_and(|object| {
            let is_data = |content: &Content| matches!(content, Content::Value(_));
            let has_plain_properties =
                object.properties.iter().all(|p| is_data(&p.content) && p.has_default_attributes());
            has_plain_properties && object.prototype.is_none() && object.integrity == Integrity::Extensible
        });
        is_plain && !is_proxy(receiver) && !self.values().any(has_effect)
    }
}
