//! The check for a case that looks at a built-in or an instance, and makes no call.

use super::check::{Check, standard};
use super::describe::shape_differences;
use super::line::{Assertion, Line};
use super::literal::{self, owner_expression};
use super::program::Program;
use super::step::descriptor_of;
use super::writer::Fidelity;
use crate::{Builtin, Case, Key, Observation, Seen, Value};

pub(super) fn check(builtin: &Builtin, case: &Case, expected: &Observation, actual: &Observation) -> Check {
    let descriptor = standard(&descriptor_of(builtin));
    let function = if builtin.is_getter() { format!("{descriptor}.get") } else { owner_expression(&builtin.name) };
    let instance = Program::new(builtin, case, Fidelity::Sparing).last().to_owned();
    let assertion = |(aspect, value): (String, &Seen)| {
        let Seen::Primitive(value) = value else { return None };
        let actual = match aspect.as_str() {
            "constructible" => {
                let expected = *value == Value::Boolean(true);
                return Some(Assertion::Constructible { function: function.clone(), expected });
            }
            "name" | "length" => format!("{function}.{aspect}"),
            "hasPrototype" => format!("Object.prototype.hasOwnProperty.call({function}, \"prototype\")"),
            "fieldsOfInstance" => format!("Reflect.ownKeys({instance}).length"),
            "fieldsOfIterator" if ["map", "set"].contains(&case.this().type_name()) => {
                format!("Reflect.ownKeys({instance}.entries()).length")
            }
            "fieldsOfIterator" => format!("Reflect.ownKeys({instance}.entries ? {instance}.entries() : {{}}).length"),
            _ => format!("{descriptor}{}", literal::member(&Key::name(&aspect))),
        };
        Some(Assertion::Same { actual, expected: literal::primitive(value)? })
    };
    let assertions = shape_differences(expected, actual).into_iter().filter_map(assertion);
    Check { lines: assertions.map(Line::Assert).collect(), ..Check::default() }
}
