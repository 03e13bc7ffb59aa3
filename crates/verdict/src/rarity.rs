//! How unlikely an application is to meet a failing case. Examples are chosen by it, and entries are ranked by it.
//!
//! Points are added for each value that applications seldom pass, and for a failure that they seldom notice. The weights
//! are a judgement, on a scale where 5 is "a little less likely" and 30 is "only a test would do this".

use polyjury_case::print::OTHER_REALM;
use polyjury_case::syntax::{Rule, Template};
use polyjury_case::{
    Access, Action, Builtin, Case, Completion, Content, Difference, Expectation, Integrity, Key, Object, ObjectKind,
    Property, Reply, Root, Seen, Step, Value,
};

use crate::aspect::{Aspect, Excess, Oddity};
use crate::departure::{Kind, Symptom};

/// Smaller numbers come from no arithmetic that an application means to do.
const TINY: f64 = 1e-100;
/// From this many points on, a case that has only values of the usual types is still no ordinary one.
pub const RARE: u32 = 30;

fn of_oddity(case: &Case, Oddity { slot, aspect }: &Oddity) -> u32 {
    match aspect {
        Aspect::Given | Aspect::Sign(_) | Aspect::Empty => 1,
        Aspect::OutOfRange(Excess::Negative) | Aspect::NonAscii | Aspect::LocalZone => 3,
        Aspect::OutOfRange(Excess::Fractional | Excess::Infinite) | Aspect::NaN | Aspect::Large => 6,
        // A call without the argument that it is about is a mistake of the caller's.
        Aspect::Nullish if case.at(slot).is_none() => 14,
        _ => 10,
    }
}

fn of_object(object: &Object) -> u32 {
    let is_protocol = |key: &Key| matches!(key, Key::Symbol(_));
    let signs = [
        object.properties.iter().any(|property| is_protocol(&property.key)),
        object.turns.iter().any(|turn| matches!(turn.reply, Reply::Throw(_))),
        object.prototype.is_some(),
        object.integrity != Integrity::Extensible,
        matches!(object.kind, ObjectKind::Proxy { .. } | ObjectKind::Boxed | ObjectKind::Subclass),
    ];
    let is_rare_class = matches!(&object.kind, ObjectKind::TypedArray { class, .. } if class.starts_with("Big") || class == "Float16Array");
    // A method on one promise or array overrides that of its class, and only a look into the polyfill suggests a key like `_s`.
    let is_contrived = |property: &Property| match (&property.key, &property.content) {
        (Key::Name(name), _) if name.first() == Some(&u16::from(b'_')) && name.len() <= 3 => true,
        (Key::Name(_), Content::Value(value)) => value.is_function() && object.kind != ObjectKind::Plain,
        _ => false,
    };
    let contrived = if object.properties.iter().any(is_contrived) { RARE } else { 0 };
    contrived + signs.into_iter().chain([is_rare_class]).filter(|&sign| sign).count() as u32 * 12
}

fn of_value(builtin: &Builtin, value: &Value) -> u32 {
    match value {
        Value::Number(number) if number.0 != 0.0 && number.0.abs() < TINY => RARE,
        Value::Intrinsic(name) if name.starts_with(OTHER_REALM) => RARE,
        Value::Intrinsic(name) if *name != builtin.owner => 10,
        Value::Symbol(_) | Value::BigInt(_) => 8,
        // Controls and private use.
        Value::String(text) if text.iter().any(|unit| matches!(unit, 0..9 | 14..32 | 0xe000..0xf900)) => 8,
        Value::Object(object) => of_object(object),
        _ => 0,
    }
}

/// Whether only code that inspects objects sees the difference, as it does with the name of a function.
fn is_in_metadata(difference: &Difference, result: Option<&Seen>) -> bool {
    let is_of_function = matches!(result, Some(Seen::Object(object)) if object.class == "Function");
    difference.path.iter().any(|access| match access {
        Access::Attribute(..) | Access::Extensible | Access::Names | Access::Keys => true,
        Access::Property(key) | Access::Has(key) => is_of_function && matches!(key, Key::Name(_)),
        _ => false,
    })
}

fn is_sign_of_zero(difference: &Difference) -> bool {
    let is_zero =
        |side: &Expectation| matches!(side, Expectation::Value(Seen::Primitive(Value::Number(n))) if n.0 == 0.0);
    is_zero(&difference.expected) && is_zero(&difference.actual)
}

fn has_needless_property(difference: &Difference) -> bool {
    matches!(difference.path.last(), Some(Access::Has(_)))
        && difference.actual == Expectation::Value(Seen::Primitive(Value::Boolean(true)))
}

/// Applications call methods and write elements. They seldom put something else in the place of a method.
fn of_step(step: &Step) -> u32 {
    match &step.action {
        Action::Set(key) | Action::Delete(key) if !key.is_arbitrary() && !key.is("length") && !key.is("lastIndex") => {
            RARE
        }
        _ => 3,
    }
}

/// `difference` comes with the expected result, where there is one.
fn of_failure(symptom: Symptom, difference: Option<(&Difference, Option<&Seen>)>) -> u32 {
    let by_kind = match (symptom.kind, symptom.throws) {
        // Working code does not count on an exception, and much less on which one it is.
        (Kind::Exception, (true, false)) => 18,
        (Kind::Exception, (true, true)) | (Kind::Effects, _) => 24,
        (Kind::Accuracy | Kind::Leak, _) => 12,
        (Kind::Shape, _) => RARE * 2,
        _ => 0,
    };
    by_kind
        + match difference {
            Some((difference, result)) if is_in_metadata(difference, result) => RARE,
            Some((difference, _)) if is_sign_of_zero(difference) || difference.path.contains(&Access::Prototype) => 12,
            // The harness waits for a fixed number of jobs, so all that is known is that the promise settles too soon.
            Some((Difference { expected: Expectation::Completion(Completion::Pending), .. }, _)) => RARE,
            Some((difference, _)) if has_needless_property(difference) => 12,
            Some((Difference { root: Root::State(_), .. }, _)) => 2,
            _ => 0,
        }
}

/// Each rule is one more thing that has to come together, and the leading ones are the commonest. A program that logs is about the order of evaluation.
fn of_template(template: &Template) -> u32 {
    let rules = template.rules();
    let source = template.source("f");
    let by_order = if source.contains("log(") || source.contains("ounter(") { 8 } else { 0 };
    let of_rule = |rule: &&Rule| match rule {
        Rule { is_rare: true, .. } => RARE,
        _ if rule.is_lead || rule.is_whole() || !rule.gives.is_empty() => 1,
        _ => 5,
    };
    by_order + rules.iter().map(of_rule).sum::<u32>()
}

pub fn rarity(
    builtin: &Builtin,
    (case, oddities): (&Case, &[Oddity]),
    symptom: Symptom,
    difference: Option<(&Difference, Option<&Seen>)>,
) -> u32 {
    let is_proposal = builtin.standard.stage.is_some_and(|stage| stage != "4");
    // Libraries call `Reflect`, and applications seldom do.
    let of_builtin = if is_proposal || builtin.class() == "Reflect" { 10 } else { 0 };
    // A method is borrowed for another type of object with `call`.
    let usual = builtin.receiver.and_then(|hint| hint.samples().first().map(Value::type_name));
    let is_borrowed = usual.is_some_and(|usual| usual != "object") && case.this().type_name() == "object";
    of_builtin
        + if is_borrowed { RARE } else { 0 }
        + oddities.iter().map(|oddity| of_oddity(case, oddity)).sum::<u32>()
        + case.nodes().into_iter().map(|(_, value)| of_value(builtin, value)).sum::<u32>()
        + case.other_steps().map(|(_, step)| of_step(step)).sum::<u32>()
        + case.template.as_deref().map_or(0, of_template)
        + of_failure(symptom, difference)
}
