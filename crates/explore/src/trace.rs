//! What one symbolic execution leaves behind: its decisions, and the ways in which its inputs could differ.

use std::cell::RefCell;
use std::rc::Rc;

use polyjury_case::{Case, Key, Number, ObjectKind, Slot, Text, Value};
use polyjury_solver::{Constant, Model, TermId, Terms};

/// The site of things that happen in no instrumented code, such as returning the result.
pub const NO_SITE: u32 = u32::MAX;

#[derive(Default)]
pub struct Trace {
    pub case: Rc<Case>,
    /// Goals add terms as they are solved.
    pub terms: RefCell<Terms>,
    /// What each variable stands for.
    pub meanings: Vec<Meaning>,
    pub decisions: Vec<Decision>,
    pub choices: Vec<Choice>,
    /// Each way that a branch went, and each function that was entered, with how often.
    pub visits: Vec<((u32, bool), u32)>,
    /// The sites of all operations, in order, up to a limit.
    pub sites: Vec<u32>,
    /// Where a symbolic value met something that has no model.
    pub concretized: Vec<u32>,
    /// For each event of the outcome, the site of the operation that set it off, where that is known.
    pub event_sites: Vec<Option<u32>>,
    /// The keys that the code looked for on an object without finding them, and those that it wrote, up to a limit.
    pub open_keys: Vec<Key>,
    /// The built-in was still the engine's own.
    pub is_native: bool,
    /// The polyfill called the engine's own built-in.
    pub called_native: bool,
}

#[derive(Clone, Debug)]
pub enum Meaning {
    Value(Slot),
    /// The length of an array.
    Length(Slot),
    /// The elements that an array of numbers would have past its end.
    Elements(Slot),
    ArgumentCount,
}

#[derive(Clone, Copy, Debug)]
pub struct Decision {
    pub site: u32,
    pub kind: DecisionKind,
}

#[derive(Clone, Copy, Debug)]
pub enum DecisionKind {
    /// The code branched. `holds` is the condition or its negation, whichever was true.
    Branch { holds: TermId, way: bool },
    /// A symbolic key was or was not a known key, or was or was not in bounds.
    Key { holds: TermId, way: bool },
    /// Two numbers were compared.
    Boundary(TermId, TermId),
    /// Two numbers were tested for equality, where NaN and the zeros are special.
    Equality(TermId, TermId),
    /// A number was wrapped to 32 bits.
    Wrap(TermId),
}

/// A point where an input of another type or structure would have been treated differently.
#[derive(Clone, Debug)]
pub struct Choice {
    pub site: u32,
    pub slot: Slot,
    pub kind: ChoiceKind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum ChoiceKind {
    /// The value's type mattered. The slot may be one that the case does not have yet.
    Type,
    /// The value was converted to a primitive.
    Conversion,
    /// The property was read or tested for.
    Read,
    /// The property was written or deleted.
    Write,
    /// The function was called.
    Call,
    /// The object's keys were listed.
    Keys,
}

impl Trace {
    /// The case with a model's values.
    pub fn apply(&self, model: &Model) -> Case {
        let mut case = Case::clone(&self.case);
        let meanings = || model.iter().map(|(variable, value)| (&self.meanings[variable.0], value));
        for (meaning, value) in meanings() {
            if let Meaning::Value(slot) = meaning {
                let value = match value {
                    Constant::Boolean(value) => Value::Boolean(*value),
                    Constant::Text(units) => Value::String(Text(units.to_vec())),
                    other => Value::Number(Number(other.as_number())),
                };
                case.put(slot, value);
            }
        }
        for (meaning, value) in meanings() {
            match meaning {
                Meaning::Length(slot) => self.resize(&mut case, slot, value.as_number() as u32, model),
                Meaning::ArgumentCount => case.focal_mut().args.resize(value.as_number() as usize, Value::Undefined),
                Meaning::Value(_) | Meaning::Elements(_) => {}
            }
        }
        case
    }

    /// A mixed array grows by holes, which later reads fill in. One that was read as a list grows by numbers.
    fn resize(&self, case: &mut Case, slot: &Slot, length: u32, model: &Model) {
        const MOST_FILLED: u32 = 256;
        let Some(array) = case.at_mut(slot).and_then(Value::as_object_mut) else { return };
        let ObjectKind::Array { length: old } = array.kind else { return };
        array.set_length(length);
        let Some(list) =
            self.meanings.iter().position(|meaning| matches!(meaning, Meaning::Elements(own) if own == slot))
        else {
            return;
        };
        let chosen = model.iter().find_map(|(variable, value)| match value {
            Constant::List(elements) if variable.0 == list => Some(elements),
            _ => None,
        });
        for index in old..length.min(MOST_FILLED) {
            let element = chosen.and_then(|elements| elements.get(&index).copied()).unwrap_or(Number(0.0));
            array.set(Key::Index(index.into()), Value::Number(element));
        }
    }
}
