//! Names the cause of a reduced case by what is unusual about it.
//!
//! After reduction, every oddity that is left is needed for the disagreement. So two cases with the same oddities in
//! the same roles are taken to show one bug, whatever their exact values. Accessors, proxies and throwing functions
//! mostly serve to make a bug visible; they name the cause only when nothing else is odd.

use std::collections::BTreeSet;

use polyjury_case::print::member;
use polyjury_case::{
    Buffer, Builtin, Case, Content, Edge, Integrity, Invocation, Key, Kind, Number, Object, Reply, Slot, Value,
};

use crate::dissent::{self, Symptom};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Aspect {
    Nullish,
    Symbol,
    BigInt,
    RegExp,
    OtherType,
    OutOfRange,
    NaN,
    NegativeZero,
    Empty,
    NonAscii,
    Hole,
    Locked,
    Inherited,
    Present,
    Meddles,
    Buffer,
    Aliased,
    Observed,
    Throws,
}

impl Aspect {
    fn is_instrument(self) -> bool {
        self >= Aspect::Observed
    }

    fn words(self) -> &'static str {
        match self {
            Aspect::Nullish => "is null or undefined",
            Aspect::Symbol => "is a symbol",
            Aspect::BigInt => "is a BigInt",
            Aspect::RegExp => "is a regular expression",
            Aspect::OtherType => "has another type",
            Aspect::OutOfRange => "is negative, fractional or huge",
            Aspect::NaN => "is NaN",
            Aspect::NegativeZero => "is -0",
            Aspect::Empty => "is empty",
            Aspect::NonAscii => "is not plain ASCII",
            Aspect::Hole => "has a hole",
            Aspect::Locked => "refuses changes",
            Aspect::Inherited => "has another prototype",
            Aspect::Present => "is present",
            Aspect::Meddles => "is changed during the call",
            Aspect::Buffer => "has an unusual buffer",
            Aspect::Aliased => "is another input",
            Aspect::Observed => "observes its use",
            Aspect::Throws => "throws",
        }
    }
}

/// Something unusual at one position of a case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Oddity {
    pub slot: Slot,
    pub aspect: Aspect,
}

/// A set of roles with their aspects. Cases without any oddity are told apart by their symptom.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cause {
    traits: BTreeSet<(String, Aspect)>,
    plain: Option<dissent::Kind>,
}

fn is_conversion(key: &Key) -> bool {
    key.is("valueOf") || key.is("toString") || *key == Key::well_known("toPrimitive")
}

/// A position without the wrappers around it: a getter, a prototype or `valueOf` stands for the value that it gives.
fn role(case: &Case, slot: &Slot) -> String {
    let (mut text, mut at) = (Slot::input(slot.input).to_string(), Slot::input(slot.input));
    for edge in &slot.edges {
        match edge {
            Edge::Property(Key::Index(_)) | Edge::Getter(Key::Index(_)) | Edge::Setter(Key::Index(_)) => text += "[i]",
            Edge::Item(_) if !matches!(case.at(&at).map(Value::type_name), Some("proxy" | "boxed")) => text += "[i]",
            Edge::Property(key) | Edge::Getter(key) | Edge::Setter(key) if !is_conversion(key) => text += &member(key),
            Edge::Reply(_) if at.edges.is_empty() => text += "()",
            _ => {}
        }
        at = at.child(edge.clone());
    }
    while text.contains("[i][i]") {
        text = text.replace("[i][i]", "[i]");
    }
    text
}

struct Inspector<'a> {
    found: Vec<Oddity>,
    /// The ordinary values of the input that is being looked at.
    samples: &'a [Value],
}

/// Whether the ordinary values have a property with this key anywhere.
fn is_usual_key(samples: &[Value], key: &Key) -> bool {
    samples
        .iter()
        .any(|sample| sample.any(&|value| value.as_object().is_some_and(|object| object.property(key).is_some())))
}

impl Inspector<'_> {
    fn note(&mut self, slot: &Slot, aspect: Aspect) {
        self.found.push(Oddity { slot: slot.clone(), aspect });
    }

    /// `usual` is the type that belongs here, where one does.
    fn value(&mut self, slot: &Slot, value: &Value, usual: Option<&'static str>) {
        let is_wrapper = value.as_object().is_some_and(|object| match object.kind {
            Kind::Proxy { revoked } => !revoked,
            Kind::Plain => {
                matches!(usual, Some("number" | "string"))
                    && object.properties.iter().any(|property| is_conversion(&property.key))
            }
            _ => false,
        });
        let is_array_like = usual == Some("array") && value.type_name() == "object";
        if usual.is_some_and(|usual| usual != value.type_name()) && !is_wrapper && !is_array_like {
            let aspect = match value {
                Value::Undefined | Value::Null => Aspect::Nullish,
                Value::Symbol(_) => Aspect::Symbol,
                Value::BigInt(_) => Aspect::BigInt,
                Value::Same(_) => Aspect::Aliased,
                _ if value.type_name() == "regexp" => Aspect::RegExp,
                _ => Aspect::OtherType,
            };
            self.note(slot, aspect);
            if value.is_primitive() {
                return;
            }
        }
        match value {
            Value::Number(number) if number.0.is_nan() => self.note(slot, Aspect::NaN),
            Value::Number(number) if *number == Number(-0.0) => self.note(slot, Aspect::NegativeZero),
            Value::Number(Number(number)) if *number < 0.0 || number.fract() != 0.0 || *number >= 2_147_483_648.0 => {
                self.note(slot, Aspect::OutOfRange)
            }
            Value::String(text) if text.is_empty() && usual.is_some() => self.note(slot, Aspect::Empty),
            Value::String(text) if !text.is_printable_ascii() => self.note(slot, Aspect::NonAscii),
            Value::Same(_) if usual.is_none() => self.note(slot, Aspect::Aliased),
            Value::Object(object) => self.object(slot, object, usual.filter(|_| is_wrapper)),
            _ => {}
        }
    }

    /// `wrapped` is the usual type of the value that a proxy or a conversion method stands for.
    fn object(&mut self, slot: &Slot, object: &Object, wrapped: Option<&'static str>) {
        let elements = object.properties.iter().filter(|property| matches!(property.key, Key::Index(_))).count();
        let length = match (&object.kind, object.property(&Key::name("length")).map(|property| &property.content)) {
            (&Kind::Array { length }, _) => f64::from(length),
            (_, Some(Content::Value(Value::Number(length)))) if length.0.fract() == 0.0 => length.0,
            _ => 0.0,
        };
        if length >= 2_147_483_648.0 && object.kind != Kind::Plain {
            self.note(&slot.child(Edge::Property(Key::name("length"))), Aspect::OutOfRange);
        } else if length > elements as f64 && length < 2_147_483_648.0 && object.prototype.is_none() {
            self.note(slot, Aspect::Hole);
        }
        match &object.kind {
            Kind::Proxy { revoked } => self.note(slot, if *revoked { Aspect::Throws } else { Aspect::Observed }),
            Kind::TypedArray { buffer, .. } | Kind::ArrayBuffer { buffer } | Kind::DataView { buffer }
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
        self.steps(slot, object, wrapped);
        self.properties(slot, object, wrapped);
    }

    fn steps(&mut self, slot: &Slot, function: &Object, usual: Option<&'static str>) {
        for (index, step) in function.steps.iter().enumerate() {
            if let Some(effect) = &step.effect {
                self.note(&Slot::input(effect.input), Aspect::Meddles);
            }
            match &step.reply {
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
            let usual = if key.is("length") || key.is("lastIndex") || key.is("size") {
                Some("number")
            } else {
                wrapped.filter(|_| is_conversion(key))
            };
            let is_arbitrary = matches!(key, Key::Index(_)) || matches!(key, Key::Name(name) if name.len() < 3);
            if is_conversion(key) {
                self.note(slot, Aspect::Observed);
            } else if !is_arbitrary && !key.is("length") && !is_usual_key(self.samples, key) {
                self.note(&own, Aspect::Present);
            }
            if !property.has_default_attributes() {
                self.note(slot, Aspect::Locked);
            }
            match &property.content {
                Content::Value(Value::Object(method)) if is_conversion(key) && method.is_function() => {
                    self.steps(&own, method, usual)
                }
                Content::Value(value) => self.value(&own, value, usual.filter(|_| !is_conversion(key))),
                Content::Accessor { get, set } => {
                    self.note(&own, Aspect::Observed);
                    get.as_object()
                        .into_iter()
                        .for_each(|getter| self.steps(&slot.child(Edge::Getter(key.clone())), getter, usual));
                    set.as_object()
                        .into_iter()
                        .for_each(|setter| self.steps(&slot.child(Edge::Setter(key.clone())), setter, None));
                }
            }
        }
    }
}

/// Judges the cases of one built-in against its ordinary calls.
pub struct Norms {
    /// For each input.
    pub samples: Vec<Vec<Value>>,
    is_free: Vec<bool>,
}

impl Norms {
    pub fn of(builtin: &Builtin) -> Norms {
        let inputs = 0..=builtin.parameters.len();
        let samples = inputs.clone().map(|input| {
            builtin.hint(input).map_or_else(|| Vec::from_iter(builtin.implied_receiver()), |hint| hint.samples())
        });
        let is_free = inputs.map(|input| builtin.hint(input).is_some_and(|hint| ["any", "element"].contains(&hint.0)));
        Norms { samples: samples.collect(), is_free: is_free.collect() }
    }

    pub fn oddities(&self, case: &Case) -> Vec<Oddity> {
        let mut found = Vec::new();
        for (input, value) in case.inputs().enumerate().filter(|_| case.invocation != Invocation::Shape) {
            let samples = self.samples.get(input).map_or(&[][..], Vec::as_slice);
            let fitting = samples.iter().find(|sample| {
                sample.type_name() == value.type_name() && sample.is_primitive() == samples[0].is_primitive()
            });
            let usual = fitting.or(samples.first()).filter(|_| !self.is_free[input]).map(Value::type_name);
            let mut inspector = Inspector { found, samples };
            inspector.value(&Slot::input(input), value, usual);
            found = inspector.found;
        }
        found
    }
}

fn traits<'a>(case: &Case, oddities: impl Iterator<Item = &'a Oddity>) -> BTreeSet<(String, Aspect)> {
    let named = |oddity: &Oddity| match oddity.aspect.is_instrument() {
        true => (Slot::input(oddity.slot.input).to_string(), Aspect::Observed),
        false => (role(case, &oddity.slot), oddity.aspect),
    };
    oddities.map(named).collect()
}

/// The oddities that name a reduced case's cause.
pub fn culprits(oddities: &[Oddity]) -> impl Iterator<Item = &Oddity> {
    let has_values = oddities.iter().any(|oddity| !oddity.aspect.is_instrument());
    oddities.iter().filter(move |oddity| oddity.aspect.is_instrument() != has_values)
}

impl Cause {
    pub fn of(case: &Case, oddities: &[Oddity], symptom: Symptom) -> Cause {
        let traits = traits(case, culprits(oddities));
        let is_apart = traits.is_empty() || symptom.kind == dissent::Kind::Crash;
        let kind = if symptom.kind == dissent::Kind::State { dissent::Kind::Value } else { symptom.kind };
        Cause { plain: is_apart.then_some(kind), traits }
    }

    /// Everything that is odd about a case that has not been reduced.
    pub fn suspects(case: &Case, oddities: &[Oddity]) -> Cause {
        Cause { traits: traits(case, oddities.iter()), plain: None }
    }

    pub fn len(&self) -> usize {
        self.traits.len()
    }

    /// Whether nothing but the means of observation, if anything, is odd.
    pub fn is_vague(&self) -> bool {
        self.traits.iter().all(|(_, aspect)| aspect.is_instrument())
    }

    pub fn is_among(&self, other: &Cause) -> bool {
        self.traits.is_subset(&other.traits)
    }

    /// Whether a case with the other cause would show this one too.
    pub fn explains(&self, other: &Cause) -> bool {
        self == other || (!self.traits.is_empty() && self.is_among(other) && self.plain == other.plain)
    }

    /// Without the roles: what findings in different built-ins must share to have one cause.
    pub fn aspects(&self) -> String {
        let aspects: BTreeSet<Aspect> = self.traits.iter().map(|&(_, aspect)| aspect).collect();
        format!("{aspects:?}{:?}", self.plain)
    }
}

/// Finding ids are made from this text, so its wording is part of the stored formats.
impl std::fmt::Display for Cause {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut parts: Vec<String> =
            self.traits.iter().map(|(role, aspect)| format!("{role} {}", aspect.words())).collect();
        parts.extend(self.plain.map(|kind| match kind {
            dissent::Kind::Shape => "its definition".to_owned(),
            dissent::Kind::Crash => "a crash".to_owned(),
            kind => format!("ordinary inputs ({})", format!("{kind:?}").to_lowercase()),
        }));
        out.write_str(&parts.join(", "))
    }
}

/// What is unusual about a case, in the words that causes use.
pub fn describe_inputs(builtin: &Builtin, case: &Case) -> String {
    let oddities = Norms::of(builtin).oddities(case);
    let cause = Cause { traits: traits(case, culprits(&oddities)), plain: None };
    if cause.traits.is_empty() { "the inputs are ordinary".to_owned() } else { cause.to_string() }
}
