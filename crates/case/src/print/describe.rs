//! Outcomes in words, for the `expected` and `actual` lines of a finding.

use super::literal::{self, key_expression, member, property_name};
use crate::{
    Access, Action, Case, Change, Completion, Difference, Edge, Event, Expectation, Key, Observation, Root, Seen, Slot,
    Snapshot, Symbol,
};

/// A whole value is shown if it fits in this many characters; otherwise only the part that differs is.
const LONGEST_VALUE: usize = 72;
const MOST_EVENTS: usize = 6;

pub struct Describer<'a> {
    case: &'a Case,
    slots: Vec<Slot>,
}

pub(super) fn call_label(slot: &Slot) -> String {
    match slot.parent() {
        Some((parent, Edge::Getter(key))) => format!("get {parent}{}", member(key)),
        Some((parent, Edge::Setter(key))) => format!("set {parent}{}", member(key)),
        _ => format!("call {slot}"),
    }
}

/// What `String(key)` gives.
fn key_text(key: &Key) -> String {
    match key {
        Key::Index(index) => index.to_string(),
        Key::Name(name) => name.to_lossy(),
        Key::Symbol(Symbol::WellKnown(name)) => format!("Symbol(Symbol.{name})"),
        Key::Symbol(Symbol::Fresh(text) | Symbol::Registered(text)) => format!("Symbol({})", text.to_lossy()),
    }
}

/// An expression that follows one access from another expression.
pub(super) fn follow(base: &str, access: &Access, mut key: impl FnMut(&Key) -> String) -> String {
    match access {
        Access::Property(name) => format!("{base}{}", literal::member_with(name, key)),
        Access::Attribute(name, part) => format!("Object.getOwnPropertyDescriptor({base}, {}).{part}", key(name)),
        Access::Has(name) => format!("Object.prototype.hasOwnProperty.call({base}, {})", key(name)),
        Access::Keys => format!("Reflect.ownKeys({base})"),
        Access::Names => format!("Object.getOwnPropertyNames({base})"),
        Access::Prototype => format!("Object.getPrototypeOf({base})"),
        Access::Extensible => format!("Object.isExtensible({base})"),
        Access::Class => format!("Object.prototype.toString.call({base}).slice(8, -1)"),
        Access::Shown(shown) => shown.of(base),
        Access::Items(class) => match class.as_str() {
            "Map" => format!("[].concat.apply([], Array.from({base}))"),
            "Set" => format!("Array.from({base})"),
            "ArrayBuffer" => format!("new Uint8Array({base})"),
            "DataView" => format!("new Uint8Array({base}.buffer, {base}.byteOffset, {base}.byteLength)"),
            "RegExp" => format!("[{base}.source, {base}.flags]"),
            "TypedArray" => base.to_owned(),
            _ => format!("[{class}.prototype.valueOf.call({base})]"),
        },
    }
}

impl<'a> Describer<'a> {
    pub fn new(case: &'a Case) -> Describer<'a> {
        Describer { case, slots: case.nodes().into_iter().map(|(slot, _)| slot).collect() }
    }

    pub fn slot(&self, node: usize) -> Slot {
        self.slots.get(node).cloned().unwrap_or(Slot::input(0))
    }

    pub fn event(&self, event: &Event) -> String {
        let slot = self.slot(event.node);
        match (event.action.as_str(), event.key()) {
            _ if let Some(number) = event.job() => format!("job {number}"),
            ("call", _) => call_label(&slot),
            (trap, Some(key)) => format!("{slot}: {trap} {}", key_text(&key)),
            (trap, None) => format!("{slot}: {trap}"),
        }
    }

    /// As [`Self::event`], but an operand of another step is named by that step's method, and not by its number.
    pub fn event_in_words(&self, event: &Event) -> String {
        let (slot, label) = (self.slot(event.node), self.event(event));
        let Some(step) = slot.step.and_then(|position| self.case.steps.get(position)) else { return label };
        let method = match (&step.action, step.key()) {
            _ if let Some(name) = step.member_name() => name.to_owned(),
            (_, Some(key)) => key_text(key),
            _ => "the other call".to_owned(),
        };
        let words = match (slot.input, self.case.at(&slot.root())) {
            _ if step.action == Action::Keep => "the shared value".to_owned(),
            _ if step.patch().is_some() => format!("the replaced {method}"),
            (0, _) => format!("the receiver of {method}"),
            (1, Some(value)) if value.is_function() => format!("the callback of {method}"),
            (input, _) => format!("argument {input} of {method}"),
        };
        label.replacen(&slot.root().to_string(), &words, 1)
    }

    pub fn value(&self, seen: &Seen) -> String {
        match seen {
            Seen::Primitive(value) => literal::primitive(value).unwrap_or_default(),
            Seen::LongString { length, hash } => format!("a string of {length} code units (hash {hash:x})"),
            Seen::Input(node) => self.slot(*node).to_string(),
            Seen::Result(step) => format!("the very object that step {} gave", step + 1),
            Seen::Intrinsic(name) => name.clone(),
            Seen::Again(_) => "<the same object again>".to_owned(),
            Seen::Opaque => "another object".to_owned(),
            Seen::Object(snapshot) => seen.error_type().map_or_else(|| self.object(snapshot), str::to_owned),
        }
    }

    fn object(&self, object: &Snapshot) -> String {
        let list = |values: &[Seen]| values.iter().map(|value| self.value(value)).collect::<Vec<_>>().join(", ");
        let name = match &object.prototype {
            Seen::Intrinsic(name) => name.strip_suffix(".prototype").unwrap_or(&object.class),
            _ => &object.class,
        };
        let length = object.field(&Key::name("length")).map(|field| self.value(&field.value));
        let fields = object.fields.iter().map(|field| {
            let value = if field.setter.is_some() { "<accessor>".to_owned() } else { self.value(&field.value) };
            format!("{}: {value}", property_name(&field.key, key_expression))
        });
        let fields = fields.collect::<Vec<_>>().join(", ");
        match (object.class.as_str(), length.and_then(|length| length.parse::<u64>().ok())) {
            ("Array", Some(length @ 0..=16)) => {
                let element =
                    |index| object.field(&Key::Index(index)).map_or("<hole>".to_owned(), |f| self.value(&f.value));
                format!("[{}]", (0..length).map(element).collect::<Vec<_>>().join(", "))
            }
            ("Function", _) => "a function".to_owned(),
            ("Object", _) if fields.is_empty() => "{}".to_owned(),
            ("Object", _) => format!("{{ {fields} }}"),
            ("Array", _) => format!("Array {{ {fields} }}"),
            _ => format!("{name}({})", list(&object.items)),
        }
    }

    pub fn completion(&self, position: usize, completion: &Completion) -> String {
        let steps = &self.case.steps;
        let awaited = steps.get(position).is_some_and(|step| step.action == Action::Await || step.pauses());
        // Without a number, it is the last step, or a call that has only follow-ups.
        let is_last = steps.iter().skip(position + 1).all(|step| step.waits());
        let is_named = !is_last && (position != self.case.focus || self.case.other_steps().next().is_some());
        let prefix = if is_named { format!("step {}: ", position + 1) } else { String::new() };
        match completion {
            Completion::Return(value) => format!("{prefix}{}", self.value(value)),
            Completion::Throw(value) if awaited => format!("{prefix}rejects with {}", self.value(value)),
            Completion::Throw(value) => format!("{prefix}throws {}", self.value(value)),
            Completion::Pending => "never settles".to_owned(),
            Completion::Skipped => format!("{prefix}is not reached"),
        }
    }

    /// How the last step ended.
    pub fn summary(&self, observation: &Observation) -> String {
        let last = observation.completions.iter().enumerate().next_back();
        last.map_or_else(String::new, |(position, completion)| self.completion(position, completion))
    }

    /// The expected side of a difference, and the actual side.
    pub fn difference(
        &self,
        difference: &Difference,
        expected: &Observation,
        actual: &Observation,
    ) -> (String, String) {
        if self.case.is_shape() {
            return (self.shape(expected, actual), self.shape(actual, expected));
        }
        let base = match difference.root {
            Root::Order(at) => return (self.events(&expected.trace, at), self.events(&actual.trace, at)),
            Root::Completion(at) => {
                let is_awaited = self.case.template.is_some() && self.case.wait().is_some() && at == self.case.focus;
                let in_words = |seen: &Observation| match &seen.completions[at] {
                    Completion::Return(_) if is_awaited && difference.path.is_empty() => "returns a promise".to_owned(),
                    completion => self.completion(at, completion),
                };
                let whole = (in_words(expected), in_words(actual));
                if difference.path.is_empty()
                    || (whole.0 != whole.1 && whole.0.len().max(whole.1.len()) <= LONGEST_VALUE)
                {
                    return whole;
                }
                "result".to_owned()
            }
            Root::Leak => return leak(&difference.actual),
            Root::State(node) => self.slot(node).to_string(),
            Root::Event(_) => "[this, ...arguments]".to_owned(),
        };
        let place = difference.path.iter().fold(base, |base, access| match access {
            Access::Has(key) => format!("({} in {base})", key_expression(key)),
            Access::Attribute(key, part) => format!("{base}{}'s {part}", member(key)),
            _ => follow(&base, access, key_expression),
        });
        let place = match difference.root {
            Root::State(_) => format!("afterwards {place}"),
            Root::Event(at) => {
                format!(
                    "in \"{}\", {}",
                    self.event_in_words(&expected.trace[at]),
                    self.in_event(&place, &expected.trace[at])
                )
            }
            _ => place,
        };
        let side = |expectation: &Expectation| match expectation {
            Expectation::Value(value) => format!("{place} is {}", self.value(value)),
            _ => place.clone(),
        };
        (side(&difference.expected), side(&difference.actual))
    }

    fn in_event(&self, place: &str, event: &Event) -> String {
        match event.action.as_str() {
            "call" => place.replace("[this, ...arguments][0]", "this"),
            _ => place.replace("[this, ...arguments]", "[key, ...rest]"),
        }
    }

    fn events(&self, trace: &[Event], at: usize) -> String {
        let start = at.saturating_sub(2).min(trace.len());
        let mut labels: Vec<String> =
            trace[start..].iter().take(MOST_EVENTS).map(|event| self.event_in_words(event)).collect();
        if start > 0 {
            labels.insert(0, "…".to_owned());
        }
        if trace.len() > start + MOST_EVENTS {
            labels.push("…".to_owned());
        }
        if labels.is_empty() { "no effects".to_owned() } else { labels.join(", ") }
    }

    fn shape(&self, shown: &Observation, other: &Observation) -> String {
        let aspects = shape_differences(shown, other)
            .into_iter()
            .map(|(aspect, value)| format!("{aspect}: {}", self.value(value)));
        aspects.collect::<Vec<_>>().join(", ")
    }
}

fn leak(actual: &Expectation) -> (String, String) {
    let Expectation::Leak(Some(leak)) = actual else { return Default::default() };
    let verb = match leak.change {
        Change::Adds => "adds",
        Change::Changes => "changes",
        Change::Deletes => "deletes",
        Change::Rejects => return ("handles every rejection".to_owned(), "leaves a rejection unhandled".to_owned()),
    };
    (format!("leaves {} alone", leak.owner), format!("{verb} {}{}", leak.owner, member(&leak.key)))
}

/// The aspects of a built-in's shape on which the first observation differs from the second, with its values.
pub(super) fn shape_differences<'a>(shown: &'a Observation, other: &Observation) -> Vec<(String, &'a Seen)> {
    match (shown.completions.first(), other.completions.first()) {
        (Some(Completion::Return(Seen::Object(shown))), Some(Completion::Return(Seen::Object(other)))) => {
            let differing = shown.fields.iter().filter(|field| other.field(&field.key) != Some(field));
            differing.map(|field| (key_text(&field.key), &field.value)).collect()
        }
        _ => Vec::new(),
    }
}
