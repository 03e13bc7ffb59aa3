//! Finds what is unusual about a case, compared with the ordinary calls of its built-in.

use std::collections::BTreeSet;

use polyjury_case::{
    Buffer, Builtin, Case, Content, Edge, Group, Hint, Integrity, Key, Number, Object, ObjectKind, Reply, Slot, Value,
    syntax,
};

use super::role::is_conversion;
use super::steps;
use crate::aspect::{Aspect, Excess, Oddity};
use crate::latitude::is_out_of_bounds;

const TWO_31: f64 = 2_147_483_648.0;

/// The ordinary values of one built-in's inputs.
pub struct Norms {
    /// For each input.
    pub samples: Vec<Vec<Value>>,
    /// For each input: whether a value of any type is at home there.
    is_free: Vec<bool>,
    /// For each input: whether it is an application's data, in which no name of a property is special.
    is_data: Vec<bool>,
    /// For each input: whether it is a text with a grammar.
    is_parsed: Vec<bool>,
    /// For each input: the values of every alternative of its grammar, if it is structured.
    varieties: Vec<Vec<Value>>,
    reads_dates: bool,
    /// Whether an ordinary call has a first argument.
    needs_argument: bool,
    /// The index from which all arguments are treated alike.
    pub rest: Option<usize>,
    /// For a feature of syntax: those of each template that has parameters.
    of_templates: Vec<(&'static syntax::Rule, Norms)>,
}

struct Inspector<'a> {
    found: Vec<Oddity>,
    /// The ordinary values of the input that is being looked at.
    samples: &'a [Value],
    /// Those of a structured input, whose fields and options tell one bug from another.
    varieties: &'a [Value],
    is_data: bool,
}

/// What the ordinary values hold under a key, at any depth.
fn usual_under<'a>(samples: &'a [Value], key: &Key) -> Option<&'a Value> {
    samples.iter().filter_map(Value::as_object).find_map(|object| {
        let mut found = object.child(&Edge::Property(key.clone()));
        object.for_each_child(|_, child| found = found.or_else(|| usual_under(std::slice::from_ref(child), key)));
        found
    })
}

/// Whether it is a field or an option of a structured input, and no part of a protocol.
fn is_field(key: &Key, varieties: &[Value]) -> bool {
    let is_of_result = key.is("value") || key.is("done");
    !key.is_arbitrary() && !is_of_result && usual_under(varieties, key).is_some_and(|value| !value.is_function())
}

/// The first number in a value, which is what a wrapper converts to.
fn number_within(value: &Value) -> Option<f64> {
    let mut found = if let Value::Number(number) = value { Some(number.0) } else { None };
    value
        .as_object()
        .into_iter()
        .for_each(|object| object.for_each_child(|_, child| found = found.or_else(|| number_within(child))));
    found
}

fn excesses(number: f64) -> impl Iterator<Item = Aspect> {
    let all = [
        (Excess::Negative, number < 0.0),
        (Excess::Fractional, number.is_finite() && number.fract() != 0.0),
        (Excess::Huge, number.abs() >= TWO_31),
        (Excess::Infinite, number.is_infinite()),
    ];
    all.into_iter().filter(|&(_, holds)| holds).map(|(excess, _)| Aspect::OutOfRange(excess))
}

/// The punctuation in a text, or in the texts that an object may convert to.
fn signs_within(value: &Value) -> BTreeSet<u8> {
    let mut signs = BTreeSet::new();
    match value {
        Value::String(text) => {
            signs.extend(text.iter().filter_map(|&unit| u8::try_from(unit).ok()).filter(u8::is_ascii_punctuation))
        }
        Value::Object(object) => object.for_each_child(|_, child| signs.extend(signs_within(child))),
        _ => {}
    }
    signs
}

impl Norms {
    pub fn of(builtin: &Builtin) -> Norms {
        let inputs = 0..=builtin.parameters.len();
        let samples = inputs.clone().map(|input| {
            builtin.hint(input).map_or_else(|| Vec::from_iter(builtin.implied_receiver()), |hint| hint.samples())
        });
        let is_parsed = inputs
            .clone()
            .map(|input| builtin.hint(input).is_some_and(|hint| ["json", "numeral"].contains(&hint.0)))
            .collect();
        let varieties = inputs.clone().map(|input| {
            builtin.hint(input).and_then(Hint::structure).map_or_else(Vec::new, |grammar| grammar.varieties())
        });
        let varieties = varieties.collect();
        let is_data = inputs.clone().map(|input| builtin.hint(input).is_some_and(Hint::is_data)).collect();
        let is_free = inputs.map(|input| builtin.hint(input).is_some_and(|hint| ["any", "element"].contains(&hint.0)));
        let optional = ["any", "element", "index", "comparator", "radix", "options", "form"];
        let needs_argument = builtin.form == polyjury_case::Form::Method
            && builtin.hint(1).is_some_and(|hint| !optional.contains(&hint.0));
        let reads_dates = builtin.is_in(Group::ParsesDates);
        let templates = syntax::rules_of(builtin).filter(|rule| rule.is_whole()).filter_map(syntax::Template::alone);
        Norms {
            of_templates: templates.map(|one| (one.root.rule, Norms::of(&one.as_builtin()))).collect(),
            samples: samples.collect(),
            is_free: is_free.collect(),
            is_data,
            is_parsed,
            varieties,
            reads_dates,
            needs_argument,
            rest: builtin.rest,
        }
    }

    /// Those of the function that a case calls.
    pub fn of_callee(&self, case: &Case) -> &Norms {
        let rule = case.template.as_ref().map(|template| template.root.rule);
        self.of_templates.iter().find(|(own, _)| Some(*own) == rule).map_or(self, |(_, norms)| norms)
    }

    pub fn oddities(&self, case: &Case) -> Vec<Oddity> {
        self.of_callee(case).own_oddities(case)
    }

    fn own_oddities(&self, case: &Case) -> Vec<Oddity> {
        let mut found: Vec<Oddity> =
            case.steps[..case.focus].iter().filter_map(|step| steps::oddity(step, false)).collect();
        found.extend(case.zone.map(|_| Oddity { slot: Slot::input(0), aspect: Aspect::LocalZone }));
        let missing = (case.args().is_empty() && self.needs_argument).then_some(&Value::Undefined);
        for (input, value) in case.inputs().chain(missing).enumerate().filter(|_| !case.is_shape()) {
            let samples = self.samples.get(input).map_or(&[][..], Vec::as_slice);
            let fitting = samples.iter().find(|sample| sample.type_name() == value.type_name());
            let usual = fitting.or(samples.first()).filter(|_| !self.is_free[input]).map(Value::type_name);
            let varieties = self.varieties.get(input).map_or(&[][..], Vec::as_slice);
            let mut inspector =
                Inspector { found, samples, varieties, is_data: self.is_data.get(input) == Some(&true) };
            inspector.value(&Slot::input(input), value, usual);
            found = inspector.found;
            let is_structured_text = !varieties.is_empty() && value.type_name() == "string";
            if self.is_parsed.get(input) == Some(&true) || is_structured_text {
                let signs = signs_within(value).into_iter();
                found.extend(signs.map(|sign| Oddity { slot: Slot::input(input), aspect: Aspect::Sign(sign) }));
            }
            if self.reads_dates && matches!(value, Value::String(text) if is_out_of_bounds(&text.to_lossy())) {
                found.push(Oddity { slot: Slot::input(input), aspect: Aspect::OutOfBounds });
            }
        }
        found
    }
}

impl Inspector<'_> {
    fn note(&mut self, slot: &Slot, aspect: Aspect) {
        self.found.push(Oddity { slot: slot.clone(), aspect });
    }

    /// `usual` is the type that belongs here, where one does.
    fn value(&mut self, slot: &Slot, value: &Value, usual: Option<&'static str>) {
        let is_wrapper = value.as_object().is_some_and(|object| match object.kind {
            ObjectKind::Proxy { revoked } => !revoked,
            ObjectKind::Plain => {
                matches!(usual, Some("number" | "string" | "bigint"))
                    && object.properties.iter().any(|property| is_conversion(&property.key))
            }
            _ => false,
        });
        if usual.is_some_and(|usual| usual != value.type_name()) && !is_wrapper {
            let is_converted = matches!(usual, Some("number" | "string" | "bigint"));
            let aspect = match value {
                Value::Undefined | Value::Null if is_converted || *slot == Slot::input(0) => Aspect::Nullish,
                _ if value.type_name() == "subclass" => Aspect::Subclass,
                _ if !is_converted => Aspect::OtherType,
                Value::Symbol(_) => Aspect::Symbol,
                Value::BigInt(_) => Aspect::BigInt,
                Value::Same(_) => Aspect::Aliased,
                _ if value.type_name() == "regexp" => Aspect::RegExp,
                _ => Aspect::OtherType,
            };
            // A numeral is odd for its value before it is for its type.
            let numeral = if let (Value::String(text), Some("number")) = (value, usual) {
                text.to_lossy().trim().parse::<f64>().ok()
            } else {
                None
            };
            match numeral.filter(|number| !(0.0..TWO_31).contains(number) && !number.is_nan()) {
                Some(number) => excesses(number).for_each(|excess| self.note(slot, excess)),
                None => self.note(slot, aspect),
            }
            if value.is_primitive() {
                return;
            }
        }
        match value {
            Value::Number(number) if number.0.is_nan() => self.note(slot, Aspect::NaN),
            Value::Number(number) if *number == Number(-0.0) => self.note(slot, Aspect::NegativeZero),
            Value::Number(Number(number)) => excesses(*number).for_each(|excess| self.note(slot, excess)),
            Value::String(text) if text.is_empty() && usual.is_some() => self.note(slot, Aspect::Empty),
            Value::String(text) if String::from_utf16(text).is_err() => self.note(slot, Aspect::Surrogate),
            Value::String(text) if !text.is_printable_ascii() => self.note(slot, Aspect::NonAscii),
            Value::Same(_) if usual.is_none() => self.note(slot, Aspect::Aliased),
            Value::Object(object) => self.object(slot, object, usual.filter(|_| is_wrapper)),
            _ => {}
        }
    }

    /// `wrapped` is the usual type of the value that a proxy or a conversion method stands for.
    fn object(&mut self, slot: &Slot, object: &Object, wrapped: Option<&'static str>) {
        let given =
            [Edge::Property, Edge::Getter].into_iter().find_map(|edge| object.child(&edge(Key::name("length"))));
        let length = match object.kind {
            ObjectKind::Array { length } => f64::from(length),
            ObjectKind::TypedArray { .. } => 0.0,
            _ => given.and_then(number_within).map_or(0.0, f64::trunc),
        };
        let elements = object
            .properties
            .iter()
            .filter(|property| matches!(property.key, Key::Index(index) if (index as f64) < length))
            .count();
        if length >= TWO_31 && object.kind != ObjectKind::Plain {
            self.note(&slot.child(Edge::Property(Key::name("length"))), Aspect::OutOfRange(Excess::Huge));
        } else if length > elements as f64 && length < TWO_31 && object.prototype.is_none() {
            self.note(slot, Aspect::Hole);
        }
        match &object.kind {
            ObjectKind::Large { .. } => self.note(slot, Aspect::Large),
            ObjectKind::Proxy { revoked } => self.note(slot, if *revoked { Aspect::Throws } else { Aspect::Observed }),
            ObjectKind::TypedArray { buffer, .. }
            | ObjectKind::ArrayBuffer { buffer }
            | ObjectKind::DataView { buffer }
                if *buffer != Buffer::Fixed =>
            {
                self.note(slot, Aspect::Buffer)
            }
            _ => {}
        }
        if object.integrity != Integrity::Extensible {
            self.note(slot, Aspect::Locked);
        }
        if let Some(prototype) = &object.prototype {
            self.note(slot, Aspect::Inherited);
            self.value(&slot.child(Edge::Prototype), prototype, None);
        }
        for (index, item) in object.items.iter().enumerate() {
            self.value(&slot.child(Edge::Item(index)), item, wrapped);
        }
        self.turns(slot, object, None);
        self.properties(slot, object, wrapped);
    }

    fn turns(&mut self, slot: &Slot, function: &Object, usual: Option<&'static str>) {
        for (index, turn) in function.turns.iter().enumerate() {
            for step in &turn.steps {
                self.found.extend(steps::oddity(step, true));
                self.note(slot, Aspect::Observed);
            }
            match &turn.reply {
                Reply::Throw(_) => self.note(slot, Aspect::Throws),
                Reply::Return(value) | Reply::Call { value, .. } => {
                    self.value(&slot.child(Edge::Reply(index)), value, usual)
                }
                _ => {}
            }
        }
    }

    fn properties(&mut self, slot: &Slot, object: &Object, wrapped: Option<&'static str>) {
        for property in &object.properties {
            let key = &property.key;
            let own = slot.child(Edge::Property(key.clone()));
            let is_count = key.is("length") || key.is("lastIndex") || key.is("size");
            let sampled = usual_under(self.samples, key).or_else(|| usual_under(self.varieties, key));
            if is_field(key, self.varieties) {
                self.note(&own, Aspect::Given);
            }
            let usual = if is_count {
                Some("number")
            } else {
                sampled.filter(|value| value.is_function()).map(Value::type_name)
            };
            let hides_length = key.is("length") && matches!(object.kind, ObjectKind::TypedArray { .. });
            let is_datum = self.is_data
                && object.kind == ObjectKind::Plain
                && matches!(&property.content, Content::Value(value) if !value.is_function());
            if is_conversion(key) || matches!(object.kind, ObjectKind::Proxy { .. }) {
                self.note(slot, Aspect::Observed);
            } else if hides_length || (!key.is_arbitrary() && !key.is("length") && sampled.is_none() && !is_datum) {
                self.note(&own, Aspect::Present);
            }
            if !property.has_default_attributes() {
                self.note(slot, Aspect::Locked);
            }
            match &property.content {
                Content::Value(Value::Object(method)) if is_conversion(key) && method.is_function() => {
                    self.turns(&own, method, wrapped)
                }
                Content::Value(_) if is_conversion(key) => self.note(slot, Aspect::OtherType),
                Content::Value(value) => self.value(&own, value, usual),
                Content::Accessor { get, set } => {
                    self.note(&own, Aspect::Observed);
                    if *set == Value::Undefined && !is_conversion(key) {
                        self.note(slot, Aspect::Unwritable);
                    }
                    get.as_object()
                        .into_iter()
                        .for_each(|getter| self.turns(&slot.child(Edge::Getter(key.clone())), getter, usual));
                    set.as_object()
                        .into_iter()
                        .for_each(|setter| self.turns(&slot.child(Edge::Setter(key.clone())), setter, None));
                }
            }
        }
    }
}
