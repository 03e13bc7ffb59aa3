//! What makes a case well formed.
//!
//! Every name that is printed into JavaScript unquoted is checked here, so a case from a file stays data.

use anyhow::{Result, bail, ensure};

use crate::{
    Action, Case, Content, ERRORS, Edge, Form, Integrity, Key, Large, Manner, Object, ObjectKind, Reply, Slot, Step,
    Symbol, TYPED_ARRAYS, Text, Turn, Use, Value, catalogue,
};

impl Case {
    pub const MAX_DEPTH: usize = 24;
    /// Each step has a receiver, so this bounds the steps too.
    pub const MAX_VALUES: usize = 10_000;
    pub const MAX_STRING: usize = 100_000;
    /// The harness waits a fixed number of turns, and a chain must end well within them.
    pub const MAX_JOBS: u8 = 24;

    /// In milliseconds. An engine's own timers are real, so it spends this time.
    pub const MAX_PAUSE: u16 = 100;

    pub fn validate(&self) -> Result<()> {
        ensure!(self.focal().uses_builtin() || self.is_shape(), "the invocation is call, construct or shape");
        ensure!(!self.inputs().any(|input| matches!(input, Value::Result(_))), "an input cannot be a result");
        let mut checker = Checker { case: self, root: Slot::input(0), values: 0 };
        for (position, step) in self.steps.iter().enumerate() {
            self.check_place(position, step)?;
            check_action(step)?;
            for (input, operand) in step.operands().enumerate() {
                checker.root = self.slot(position, input);
                match *operand {
                    Value::Result(earlier) => ensure!(
                        earlier < position && self.steps[earlier].patch().is_none(),
                        "a result must be that of an earlier step"
                    ),
                    _ => checker.value(operand, 0)?,
                }
            }
        }
        Ok(())
    }

    fn check_place(&self, position: usize, step: &Step) -> Result<()> {
        let is_last = position + 1 == self.steps.len();
        ensure!(is_last || !step.waits(), "only the last step can wait for jobs");
        ensure!(self.steps.len() == 1 || step.action != Action::Shape, "a look at the shape has no other steps");
        ensure!(!step.pauses() || self.patch().is_none(), "a case with a patch cannot pause");
        let follows_patch = position > 0 && self.steps[position - 1].patch().is_some();
        let is_first = self.steps[..position].iter().all(|earlier| earlier.patch().is_none());
        let is_in_place = position < self.focus && (is_first || follows_patch);
        ensure!(step.patch().is_none() || is_in_place, "patches stand together, before the call");
        Ok(())
    }
}

fn may_notice_calls(value: &Value) -> bool {
    value.is_reference() || ["function", "proxy", "iterator"].contains(&value.type_name())
}

fn check_action(step: &Step) -> Result<()> {
    step.key().map_or(Ok(()), check_key)?;
    let count = step.args.len();
    let fits = match &step.action {
        Action::Call | Action::Construct | Action::Shape | Action::Invoke(_) | Action::Apply | Action::New => true,
        Action::CallAs(Manner::Hot | Manner::Deep) => !step.operands().any(|operand| operand.any(&may_notice_calls)),
        Action::CallAs(Manner::Spread) => {
            step.args.last().is_some_and(|last| last.large_size() > 0 && last.type_name() == "array")
        }
        Action::CallAs(_) => true,
        Action::Member(name) => match catalogue::find(name) {
            Some(member) => member.form == Form::Method || (member.form == Form::Accessor && count == 0),
            None => bail!("{name:?} is not in the catalogue"),
        },
        Action::Use(name) if Use::named(name).is_none() => bail!("{name:?} is not a use in the catalogue"),
        Action::Pause(delay) if *delay > Case::MAX_PAUSE => bail!("a pause is longer than {} ms", Case::MAX_PAUSE),
        Action::Use(_) => count == 0,
        Action::Pause(_) => count == 0 && (step.this.is_reference() || step.this == Value::Undefined),
        Action::Set(_) => count == 1,
        Action::Patch(_) => {
            let has_functions = (1..=2).contains(&count) && step.args.iter().all(Value::is_function);
            has_functions && matches!(step.this, Value::Intrinsic(_))
        }
        Action::Jobs(jobs) if *jobs > Case::MAX_JOBS => bail!("a chain has more than {} jobs", Case::MAX_JOBS),
        Action::Jobs(_) | Action::EngineJobs => count == 0 && step.this == Value::Undefined,
        Action::Keep => count == 0 && !step.this.is_reference(),
        Action::Await => count == 0 && step.this.is_reference(),
        Action::Get(_) | Action::Delete(_) | Action::Freeze | Action::Detach | Action::Resize(_) => count == 0,
    };
    ensure!(fits, "the operands of a step do not fit its action");
    Ok(())
}

struct Checker<'a> {
    case: &'a Case,
    /// The operand that is being checked.
    root: Slot,
    values: usize,
}

impl Checker<'_> {
    fn is_object(&self, input: usize) -> bool {
        self.case.input(input).is_some_and(|value| value.as_object().is_some())
    }

    /// A function looks its references up when it is called, so they can be to anything.
    fn child(&mut self, edge: &dyn Fn() -> Edge, child: &Value, depth: usize) -> Result<()> {
        match *child {
            Value::Same(input) if matches!(edge(), Edge::Operand { .. }) => {
                ensure!(self.is_object(input), "an effect must name an input that is an object")
            }
            Value::Result(step) if matches!(edge(), Edge::Operand { .. } | Edge::Reply(_)) => {
                let gives_result = |step: &Step| !step.waits() && step.patch().is_none();
                ensure!(self.case.steps.get(step).is_some_and(gives_result), "a result must be that of a step")
            }
            _ => self.value(child, depth)?,
        }
        Ok(())
    }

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
                (*input < self.root.input || self.root.step.is_some()) && self.is_object(*input),
                "\"same\" must name an earlier input that is an object"
            ),
            Value::Result(_) => bail!("only an operand or a reply can be a result"),
            Value::Object(object) => {
                check_object(object)?;
                let mut result = Ok(());
                object.for_each_child(|edge, child| {
                    if result.is_ok() {
                        result = self.child(edge, child, depth + 1);
                    }
                });
                result?;
            }
            Value::Undefined | Value::Null | Value::Boolean(_) | Value::Number(_) => {}
        }
        Ok(())
    }
}

fn check_turn(turn: &Turn) -> Result<()> {
    if let Reply::Argument(argument) | Reply::Call { argument, .. } = turn.reply {
        ensure!(argument < 8, "a function can use only its first 8 arguments");
    }
    ensure!(turn.reply != Reply::Last || !turn.steps.is_empty(), "a function without steps has no last result");
    for step in &turn.steps {
        check_action(step)?;
        let is_for_cases =
            step.waits() || matches!(step.action, Action::Shape | Action::Keep | Action::Patch(_) | Action::Pause(_));
        ensure!(!is_for_cases, "a function cannot wait, keep, patch or look at a shape");
        ensure!(step.uses_builtin() || step.this.is_reference(), "a function's step acts on an input or a result");
    }
    Ok(())
}

fn check_object(object: &Object) -> Result<()> {
    check_items(object)?;
    let is_array = matches!(object.kind, ObjectKind::Array { .. });
    ensure!(is_array || object.integrity != Integrity::FixedLength, "only an array has a length to fix");
    ensure!(object.is_function() || object.turns.is_empty(), "only a function has steps");
    object.turns.iter().try_for_each(check_turn)?;
    for property in &object.properties {
        check_key(&property.key)?;
        if let Content::Accessor { get, set } = &property.content {
            let halves = [get, set].iter().all(|half| half.is_function() || **half == Value::Undefined);
            ensure!(halves && !property.read_only, "an accessor holds functions and cannot be read-only");
        }
        if let ObjectKind::Array { length } = object.kind {
            let inside = property.key.array_index().is_none_or(|index| index < length);
            ensure!(inside && !property.key.is("length"), "an array's properties must agree with its length");
        }
    }
    if let Some(prototype) = &object.prototype {
        ensure!(!prototype.is_primitive() || *prototype == Value::Null, "a prototype is an object or null");
    }
    Ok(())
}

fn check_items(object: &Object) -> Result<()> {
    let items = object.items.as_slice();
    let numbers = || items.iter().all(|item| matches!(item, Value::Number(_)));
    let fits = match &object.kind {
        ObjectKind::Plain | ObjectKind::Array { .. } | ObjectKind::Function { .. } | ObjectKind::RegExp { .. } => {
            items.is_empty()
        }
        ObjectKind::Error => {
            items.first().is_none_or(|class| matches!(class, Value::Intrinsic(name) if ERRORS.contains(&name.as_str())))
        }
        ObjectKind::Large { class, size } => {
            ensure!((1..=Large::LARGEST_SIZE).contains(size), "a large value has 1 to {} parts", Large::LARGEST_SIZE);
            ensure!(*object == Object::new(object.kind.clone(), items.to_vec()), "a large value has only an item");
            class.takes(items)
        }
        ObjectKind::Subclass => {
            let is_class = |name: &str| catalogue::find(name).is_some_and(|class| class.form == Form::Constructor);
            matches!(items, [Value::Intrinsic(name)] if is_class(name) && name != "Proxy")
        }
        ObjectKind::Instance { class } => {
            ensure!(catalogue::class(class).is_some(), "{class:?} is not a class of the catalogue");
            true
        }
        ObjectKind::Boxed => matches!(items, [item] if item.is_primitive() && !item.is_nullish()),
        ObjectKind::Date => items.len() == 1 && numbers(),
        ObjectKind::Promise { .. } => items.len() == 1,
        ObjectKind::Proxy { .. } => {
            matches!(items, [Value::Object(_)]) && object.prototype.is_none() && object.integrity == Default::default()
        }
        ObjectKind::Map | ObjectKind::WeakMap => items.len().is_multiple_of(2),
        ObjectKind::Set | ObjectKind::WeakSet | ObjectKind::Arguments | ObjectKind::Iterator => true,
        ObjectKind::TypedArray { class, .. } if !TYPED_ARRAYS.contains(&class.as_str()) => {
            bail!("{class:?} is not a typed array")
        }
        ObjectKind::TypedArray { class, .. } if class.starts_with("Big") => {
            items.iter().all(|item| matches!(item, Value::BigInt(_)))
        }
        ObjectKind::TypedArray { .. } | ObjectKind::ArrayBuffer { .. } | ObjectKind::DataView { .. } => numbers(),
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
