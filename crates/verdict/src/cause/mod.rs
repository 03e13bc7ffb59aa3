//! Names the cause of a reduced case by what is unusual about it.
//!
//! After reduction, every oddity that is left is needed for the disagreement. So two cases with the same oddities in
//! the same roles may show one bug, whatever their exact values. Accessors, proxies and conversion methods
//! mostly serve to make a bug visible. Where nothing else is odd, the cause is the first event that they saw differ.

mod collision;
mod divergence;
mod failure;
mod oddity;
mod reach;
mod requirement;
mod role;
mod steps;
mod summary;

use std::collections::BTreeSet;

use polyjury_case::{Builtin, Case, Slot};

pub use self::collision::collision;
pub use self::divergence::{divergence, first_difference};
pub use self::oddity::Norms;
pub use self::reach::Reach;
pub use self::requirement::requirement;
use self::role::role;
pub use self::steps::{changing_methods, converts_within_conversion};
pub use self::summary::summary;
use crate::aspect::{Aspect, Excess, Oddity, Trait};
use crate::departure::{Departure, Kind};

/// A set of traits. Cases without any are told apart by their kind.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Cause {
    traits: BTreeSet<Trait>,
    plain: Option<Kind>,
}

fn traits<'a>(case: &Case, oddities: impl Iterator<Item = &'a Oddity>) -> BTreeSet<Trait> {
    oddities.map(|oddity| (role(case, &oddity.slot), oddity.aspect)).collect()
}

fn values(oddities: &[Oddity]) -> impl Iterator<Item = &Oddity> {
    oddities.iter().filter(|oddity| !oddity.aspect.is_instrument())
}

/// The positions that a finding's cause is about, where a conversion or a write could be to blame. A text is converted
/// like any other, whatever is odd in it.
pub fn odd_slots(oddities: &[Oddity]) -> Vec<Slot> {
    let has_values = values(oddities).next().is_some();
    oddities
        .iter()
        .filter(|oddity| oddity.aspect.is_instrument() != has_values && !oddity.aspect.is_of_contents())
        .map(|oddity| oddity.slot.clone())
        .collect()
}

fn is_within(inner: &str, outer: &str) -> bool {
    inner.strip_prefix(outer).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[', '(']))
}

fn input_of(role: &str) -> &str {
    role.split(['.', '[', '(']).next().unwrap_or(role)
}

/// A missing check for a receiver is a bug of its own, apart from any about its type.
fn is_about_type((role, aspect): &Trait) -> bool {
    use Aspect::{Aliased, BigInt, Nullish, OtherType, Symbol};
    matches!(aspect, Symbol | BigInt | OtherType | Aliased) || (*aspect == Nullish && role != "this")
}

/// Whether a bug with the first trait also accounts for a disagreement with the second.
fn covers(general: &Trait, specific: &Trait, has_same_symptom: bool) -> bool {
    use Aspect::*;
    let ((role, aspect), (other_role, other)) = (general, specific);
    match (aspect, other) {
        _ if general == specific => true,
        // A missing IsRegExp is not a missing conversion.
        (Unconverted, Present) => is_within(other_role, role) && !other_role.ends_with("[Symbol.match]"),
        (Unconverted, Inherited | Skipped | Repeated | OutOfTurn | OtherArguments) => is_within(other_role, role),
        (Unconverted, _) => is_about_type(specific) && is_within(other_role, role),
        (Repeated, _) => has_same_symptom && is_about_type(specific) && other_role == role && *other != Symbol,
        (OtherType, Aliased) => other_role == role,
        (OtherType, _) => has_same_symptom && other_role == role && (is_about_type(specific) || *other == Empty),
        (RegExp, Present) => other_role.strip_prefix(role.as_str()) == Some("[Symbol.match]"),
        (Hole, OtherType | Meddles) => has_same_symptom && other_role == role,
        (Hole, Hole | Skipped | Repeated) => other_role.strip_prefix(role.as_str()) == Some("[i]"),
        // Trusting a typed array's `length` is not trusting its prototype for its type.
        (Present, Inherited) => {
            role.rsplit_once(['.', '[']).is_some_and(|(owner, key)| owner == other_role && key != "length")
        }
        (Present, Skipped | Repeated | OutOfTurn) => false,
        (Present, _) => is_within(other_role, role),
        _ => false,
    }
}

/// An invalid input often only stops the call, and another input sees how far it got. Which invalid value it is
/// does not matter then, and neither does which of the two inputs plays which part.
fn order_of_checks(found: &BTreeSet<Trait>, departure: &Departure) -> Option<Trait> {
    let (watcher, threw) = (input_of(&departure.divergence.as_ref()?.0), departure.both_throw);
    let invalid =
        found.first().filter(|only| found.len() == 1 && is_about_type(only)).map(|(role, _)| input_of(role))?;
    let earlier = if watcher == "this" || invalid == "this" { "this" } else { watcher.min(invalid) };
    (watcher != invalid && threw).then(|| (earlier.to_owned(), Aspect::OutOfTurn))
}

impl Cause {
    pub fn of(case: &Case, oddities: &[Oddity], departure: &Departure) -> Cause {
        let kind = departure.symptom.kind;
        if kind == Kind::Leak {
            return Cause { traits: departure.divergence.iter().cloned().collect(), plain: None };
        }
        if case.patch().is_some() {
            return Cause { traits: steps::patches(case), plain: None };
        }
        let mut found = traits(case, values(oddities));
        // An object that is only there to hold an odd property is not odd itself.
        let holds = |outer: &str, all: &BTreeSet<Trait>| {
            all.iter().any(|(role, aspect)| *aspect == Aspect::Present && role != outer && is_within(role, outer))
        };
        let all = found.clone();
        found.retain(|(role, aspect)| !(matches!(aspect, Aspect::OtherType | Aspect::Present) && holds(role, &all)));
        if let Some(order) = order_of_checks(&found, departure) {
            found = [order].into();
        }
        // An object in place of a function that is then converted, for a message say, shows an extra use like any other.
        let extra_use = departure.divergence.as_ref().filter(|(_, aspect)| *aspect == Aspect::Repeated);
        found.retain(|(role, aspect)| *aspect != Aspect::OtherType || extra_use.is_none_or(|(used, _)| used != role));
        found.extend(steps::traits(case));
        if found.is_empty() {
            found.extend(departure.divergence.clone());
        }
        // A function that throws, a read-only property or a proxy is usually there only to make a difference visible, and
        // so is no cause. Where nothing else is odd and no event differs, the reduced case needs it for its own sake.
        for (detector, aspect) in [
            (Aspect::Throws, Aspect::Throws),
            (Aspect::Unwritable, Aspect::Locked),
            (Aspect::Observed, Aspect::OtherType),
        ] {
            if found.is_empty() {
                found.extend(
                    oddities
                        .iter()
                        .filter(|oddity| oddity.aspect == detector)
                        .map(|oddity| (role(case, &oddity.slot), aspect)),
                );
            }
        }
        let is_apart = found.is_empty() || kind == Kind::Crash;
        Cause { plain: is_apart.then_some(if kind == Kind::State { Kind::Value } else { kind }), traits: found }
    }

    /// Everything that might be the cause of a disagreement that has not been reduced.
    pub fn suspects(case: &Case, oddities: &[Oddity], departure: &Departure) -> Cause {
        if departure.symptom.kind == Kind::Leak || case.patch().is_some() {
            return Cause::of(case, oddities, departure);
        }
        let mut found = traits(case, values(oddities));
        match order_of_checks(&found, departure) {
            Some(order) => found = [order].into(),
            None => found.extend(departure.divergence.clone()),
        }
        found.extend(steps::traits(case));
        Cause { traits: found, plain: None }
    }

    /// What is odd about a case's inputs.
    pub fn in_inputs(case: &Case, oddities: &[Oddity]) -> Cause {
        Cause { traits: traits(case, values(oddities)), plain: None }
    }

    /// Whether all that is wrong with the inputs is that they watch how they are used.
    pub fn is_about_trace(&self) -> bool {
        let is_watching = |(_, aspect): &Trait| {
            *aspect == Aspect::Present || (Aspect::Unconverted..=Aspect::OtherArguments).contains(aspect)
        };
        !self.is_empty() && self.traits.iter().all(is_watching)
    }

    /// Whether it needs only particular values of the usual types, or nothing at all.
    pub fn is_about_values(&self) -> bool {
        self.traits.iter().all(|(_, aspect)| aspect.is_of_value())
    }

    pub fn has(&self, aspect: Aspect) -> bool {
        self.traits.iter().any(|(_, own)| *own == aspect)
    }

    /// Whether it names the very thing to fix: a write to a standard object, or a method that is not guarded.
    pub fn is_complete(&self) -> bool {
        self.traits.iter().any(|(_, aspect)| matches!(aspect, Aspect::Written | Aspect::Replaced | Aspect::Accessor))
    }

    /// Whether it needs more than one call.
    pub fn is_of_program(&self) -> bool {
        self.traits.iter().any(|(_, aspect)| aspect.is_of_program())
    }

    pub fn len(&self) -> usize {
        self.traits.len()
    }

    pub fn is_empty(&self) -> bool {
        self.traits.is_empty()
    }

    pub fn is_among(&self, other: &Cause, has_same_symptom: bool) -> bool {
        self.traits.iter().all(|own| other.traits.iter().any(|theirs| covers(own, theirs, has_same_symptom)))
    }

    /// Whether a case with the other cause would show this one too.
    pub fn explains(&self, other: &Cause, has_same_symptom: bool) -> bool {
        let is_alike = self.plain == other.plain && self.is_of_program() == other.is_of_program();
        self == other || (!self.is_empty() && self.is_among(other, has_same_symptom) && is_alike)
    }

    /// Whether reduction may step from a case with these suspects to one with the others. It must not wander from
    /// one bug to another, so a new oddity is allowed only where it spells out one that was there.
    pub fn may_become(&self, simpler: &Cause) -> bool {
        let is_vague = |aspect: &Aspect| {
            matches!(
                aspect,
                Aspect::OtherType | Aspect::Inherited | Aspect::Aliased | Aspect::Meddles | Aspect::Present
            )
        };
        let spells_out = |new: &Trait| {
            self.traits
                .iter()
                .any(|(role, aspect)| input_of(role) == input_of(&new.0) && (is_vague(aspect) || *aspect == new.1))
        };
        simpler.traits.iter().all(|new| self.traits.contains(new) || spells_out(new))
    }

    /// Without the roles: what findings in different built-ins must share to have one cause.
    pub fn aspects(&self) -> String {
        // One missing conversion of an index shows on numbers of every such sort.
        let broad = |aspect| if let Aspect::OutOfRange(_) = aspect { Aspect::OutOfRange(Excess::Huge) } else { aspect };
        let aspects: BTreeSet<Aspect> = self.traits.iter().map(|&(_, aspect)| broad(aspect)).collect();
        format!("{aspects:?}{:?}", self.plain)
    }
}

/// Finding ids are made from this text, so its wording is part of the stored formats.
impl std::fmt::Display for Cause {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let mut parts: Vec<String> =
            self.traits.iter().map(|(role, aspect)| format!("{role} {}", aspect.words())).collect();
        parts.dedup();
        parts.extend(self.plain.map(|kind| match kind {
            Kind::Shape => "its definition is inspected".to_owned(),
            Kind::Crash => "it crashes".to_owned(),
            kind => format!("the inputs are ordinary ({})", format!("{kind:?}").to_lowercase()),
        }));
        out.write_str(&parts.join(", "))
    }
}

/// What a case that every engine passes requires, as the description of a test.
pub fn describe(builtin: &Builtin, case: &Case, expected: &polyjury_case::Observation) -> String {
    requirement(builtin, case, &Norms::of(builtin).oddities(case), expected, None)
}
