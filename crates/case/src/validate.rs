//! What makes a case well formed.
//!
//! Every name that is printed into JavaScript unquoted is checked here, so a case from a file stays data.

use anyhow::{Result, bail, ensure};

use crate::{Action, Case, Content, FollowUp, Key, Kind, Object, Reply, Symbol, TYPED_ARRAYS, Text, Value, catalogue};

impl Case {
    pub const MAX_DEPTH: usize = 24;
    pub const MAX_VALUES: usize = 10_000;
    pub const MAX_STRING: usize = 100_000;

    pub fn validate(&self) -> Result<()> {
        let awaits = self.then.contains(&FollowUp::Await);
        ensure!(!awaits || self.then.len() == 1, "\"await\" must be the only follow-up");
        ensure!(self.then.len() <= 100, "more than 100 follow-ups");
        let mut checker = Checker { case: self, input: 0, values: 0 };
        for (input, value) in self.inputs().enumerate() {
            checker.input = input;
            checker.value(value, 0)?;
        }
        Ok(())
    }
}

struct Checker<'a> {
    case: &'a Case,
    input: usize,
    values: usize,
}

impl Checker<'_> {
    fn value(&mut self, value: &Value, depth: usize) -> Result<()> {
        self.values += 1;
        ensure!(self.values <= Case::MAX_VALUES, "more than {} values", Case::MAX_VALUES);
        ensure!(depth <= Case::MAX_DEPTH, "values are nested more than {} deep", Case::MAX_DEPTH);
        match value {
            Value::String(text) => {
                ensure!(text.len() <= Case::MAX_STRING, "a string is longer than {}", Case::MAX_STRING)
            }
            Value::BigInt(text) => {
                let digits = text.strip_prefix('-').unwrap_or(text);
                let canonical = text == "0" || digits.starts_with(|first| ('1'..='9').contains(&first));
                ensure!(canonical && digits.bytes().all(|byte| byte.is_ascii_digit()), "{text:?} is not a BigInt");
            }
            Value::Symbol(symbol) => check_symbol(symbol)?,
            Value::Intrinsic(name) => ensure!(catalogue::is_owner(name), "{name:?} is not a standard object"),
            Value::Same(input) => ensure!(
                *input < self.input && self.case.input(*input).is_some_and(|value| value.as_object().is_some()),
                "\"same\" must name an earlier input that is an object"
            ),
            Value::Object(object) => {
                self.object(object)?;
                let mut result = Ok(());
                object.for_each_child(|_, child| {
                    if result.is_ok() {
                        result = self.value(child, depth + 1);
                    }
                });
                result?;
            }
            Value::Undefined | Value::Null | Value::Boolean(_) | Value::Number(_) => {}
        }
        Ok(())
    }

    fn object(&self, object: &Object) -> Result<()> {
        check_items(object)?;
        ensure!(object.is_function() || object.steps.is_empty(), "only a function has steps");
        for step in &object.steps {
            if let Reply::Argument(argument) | Reply::Call { argument, .. } = step.reply {
                ensure!(argument < 8, "a function can use only its first 8 arguments");
            }
            let Some(effect) = &step.effect else { continue };
            let target = self.case.input(effect.input).and_then(Value::as_object);
            ensure!(target.is_some(), "an effect must name an input that is an object");
            if let Action::Set { key, .. } | Action::Delete { key } | Action::Invoke { method: key, .. } =
                &effect.action
            {
                check_key(key)?;
            }
        }
        for property in &object.properties {
            check_key(&property.key)?;
            if let Content::Accessor { get, set } = &property.content {
                let halves = [get, set].iter().all(|half| half.is_function() || **half == Value::Undefined);
                ensure!(halves && !property.read_only, "an accessor holds functions and cannot be read-only");
            }
            if let Kind::Array { length } = object.kind {
                let inside = property.key.array_index().is_none_or(|index| index < length);
                ensure!(inside && !property.key.is("length"), "an array's properties must agree with its length");
            }
        }
        if let Some(prototype) = &object.prototype {
            ensure!(!prototype.is_primitive() || *prototype == Value::Null, "a prototype is an object or null");
        }
        Ok(())
    }
}

fn check_items(object: &Object) -> Result<()> {
    let items = object.items.as_slice();
    let numbers = || items.iter().all(|item| matches!(item, Value::Number(_)));
    let fits = match &object.kind {
        Kind::Plain | Kind::Array { .. } | Kind::Function { .. } | Kind::RegExp { .. } | Kind::Error => {
            items.is_empty()
        }
        Kind::Boxed => matches!(items, [item] if item.is_primitive() && !item.is_nullish()),
        Kind::Date => items.len() == 1 && numbers(),
        Kind::Promise { .. } => items.len() == 1,
        Kind::Proxy { .. } => {
            matches!(items, [Value::Object(_)]) && object.prototype.is_none() && object.integrity == Default::default()
        }
        Kind::Map | Kind::WeakMap => items.len().is_multiple_of(2),
        Kind::Set | Kind::WeakSet | Kind::Arguments | Kind::Iterator => true,
        Kind::TypedArray { class, .. } if !TYPED_ARRAYS.contains(&class.as_str()) => {
            bail!("{class:?} is not a typed array")
        }
        Kind::TypedArray { class, .. } if class.starts_with("Big") => {
            items.iter().all(|item| matches!(item, Value::BigInt(_)))
        }
        Kind::TypedArray { .. } | Kind::ArrayBuffer { .. } | Kind::DataView { .. } => numbers(),
    };
    ensure!(fits, "the items of an object do not fit its kind");
    Ok(())
}

fn check_key(key: &Key) -> Result<()> {
    if let Key::Symbol(symbol) = key { check_symbol(symbol) } else { Ok(()) }
}

fn check_symbol(symbol: &Symbol) -> Result<()> {
    if let Symbol::WellKnown(name) = symbol {
        ensure!(Text::from(name.as_str()).is_identifier(), "{name:?} is not a well-known symbol");
    }
    Ok(())
}
