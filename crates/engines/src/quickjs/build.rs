//! Builds the values of a case as `js/build.js` would, and compiles its steps and functions for [`super::run`].
//!
//! Objects with internal slots, symbols and standard objects are left to that file.

use std::borrow::Cow;
use std::cell::Cell;

use polyjury_case::Number;
use rquickjs::{Array, Ctx, Function, IntoJs, Object, Result, Value};

use super::harness_functions::HarnessFunctions;
use super::make::{self, Attributes, array_of};
use super::observer::StepPosition;
use super::record::Input;
use crate::wire::reader::{self, Action, Reply, Tagged};

pub enum Operand<'js> {
    Built(Value<'js>),
    Input(usize),
    Result(usize),
}

pub struct Step<'js> {
    pub action: Action,
    pub key: Value<'js>,
    pub place: StepPosition,
    /// The receiver, and then the arguments.
    pub operands: Vec<Operand<'js>>,
}

pub struct Turn<'js> {
    pub steps: Vec<Step<'js>>,
    pub reply: Reply,
    pub argument: u32,
    pub operand: Operand<'js>,
}

pub struct Callable<'js> {
    pub node: usize,
    pub is_trap: bool,
    pub turns: Vec<Turn<'js>>,
    pub calls: Cell<usize>,
    /// How many of its calls are running steps.
    pub nested: Cell<usize>,
}

#[derive(Default)]
pub struct Built<'js> {
    pub steps: Vec<Step<'js>>,
    /// The operands of the focus.
    pub inputs: Vec<Value<'js>>,
    pub functions: Vec<Callable<'js>>,
    pub objects: Vec<Input<'js>>,
}

pub struct Builder<'a, 'js> {
    pub harness: &'a HarnessFunctions<'js>,
    /// What the functions pass their calls on to, each with its number.
    pub invoke: &'a Function<'js>,
    /// The number of the first function. Those of earlier cases may still be called.
    pub first_function: usize,
    pub has_probes: bool,
    pub built: Built<'js>,
}

impl<'js> Builder<'_, 'js> {
    fn ctx(&self) -> Ctx<'js> {
        self.harness.ctx().clone()
    }

    pub fn case(&mut self, case: &reader::Case<'_>) -> Result<()> {
        let mut steps = Vec::with_capacity(case.steps.len());
        for (order, step) in case.steps.iter().enumerate() {
            steps.push((step.position, self.step(step, StepPosition::InCase { position: step.position }, order == 0)?));
        }
        steps.sort_by_key(|&(position, _)| position);
        self.built.steps = steps.into_iter().map(|(_, step)| step).collect();
        Ok(())
    }

    fn step(&mut self, wire: &reader::Step<'_>, place: StepPosition, is_focus: bool) -> Result<Step<'js>> {
        let (key, mut operands) = (self.value(&wire.key)?, Vec::with_capacity(wire.args.len() + 1));
        for given in std::iter::once(&wire.receiver).chain(&wire.args) {
            if is_focus {
                let input = self.value(given)?;
                self.built.inputs.push(input.clone());
                operands.push(Operand::Built(input));
            } else {
                operands.push(self.operand(given)?);
            }
        }
        Ok(Step { action: wire.action, key, place, operands })
    }

    fn operand(&mut self, wire: &reader::Value<'_>) -> Result<Operand<'js>> {
        Ok(match wire {
            reader::Value::Tagged(reference) if reference.is == "input" => Operand::Input(reference.position),
            reader::Value::Tagged(reference) if reference.is == "result" => Operand::Result(reference.position),
            _ => Operand::Built(self.value(wire)?),
        })
    }

    fn value(&mut self, wire: &reader::Value<'_>) -> Result<Value<'js>> {
        self.value_as(wire, false)
    }

    fn value_as(&mut self, wire: &reader::Value<'_>, is_trap: bool) -> Result<Value<'js>> {
        match wire {
            reader::Value::Absent => Ok(Value::new_undefined(self.ctx())),
            reader::Value::Null => Ok(Value::new_null(self.ctx())),
            reader::Value::Boolean(value) => Ok(Value::new_bool(self.ctx(), *value)),
            reader::Value::Integer(value) => Ok(Value::new_int(self.ctx(), *value)),
            reader::Value::Ascii(text) => (**text).into_js(self.harness.ctx()),
            reader::Value::Tagged(tagged) => match tagged.node {
                Some(node) => self.object(tagged, node, is_trap),
                None => self.tagged(tagged),
            },
        }
    }

    fn tagged(&mut self, wire: &Tagged<'_>) -> Result<Value<'js>> {
        let ctx = self.ctx();
        Ok(match wire.is {
            "undefined" => Value::new_undefined(ctx),
            "number" => Value::new_float(ctx, Number::from_parts(wire.high.into(), wire.low.into(), wire.exponent).0),
            "NaN" => Value::new_float(ctx, f64::NAN),
            "-0" => Value::new_float(ctx, -0.0),
            "Infinity" => Value::new_float(ctx, f64::INFINITY),
            "-Infinity" => Value::new_float(ctx, f64::NEG_INFINITY),
            "string" => make::string_of(&ctx, &wire.units)?,
            "input" => self.built.inputs.get(wire.position).cloned().unwrap_or_else(|| Value::new_undefined(ctx)),
            sort => {
                let text = self.value(&wire.text)?;
                self.harness.named.call((sort, text))?
            }
        })
    }

    fn function(&mut self, wire: &Tagged<'_>, node: usize, is_trap: bool) -> Result<Value<'js>> {
        let mut turns = Vec::with_capacity(wire.turns.len());
        for (turn, own) in wire.turns.iter().enumerate() {
            let compile = |(position, step)| self.step(step, StepPosition::InFunction { node, turn, position }, false);
            let steps = own.steps.iter().enumerate().map(compile).collect::<Result<_>>()?;
            turns.push(Turn { steps, reply: own.reply, argument: own.argument, operand: self.operand(&own.value)? });
        }
        let number = self.first_function + self.built.functions.len();
        self.built.functions.push(Callable { node, is_trap, turns, calls: Cell::new(0), nested: Cell::new(0) });
        self.harness.wrap.call((self.invoke.as_value(), number as f64, wire.is_method))
    }

    /// The object without its properties, and the class that its state is read as. For a proxy, this is the handler.
    fn base(
        &mut self,
        wire: &Tagged<'_>,
        node: usize,
        items: &[Value<'js>],
        is_trap: bool,
    ) -> Result<(Value<'js>, Cow<'static, str>)> {
        Ok(match wire.is {
            "Object" => (Object::new(self.ctx())?.into_value(), "Object".into()),
            "Array" => {
                let array = Array::new(self.ctx())?.into_object();
                if wire.sparse_length > 0 {
                    array.set("length", wire.sparse_length)?;
                }
                (array.into_value(), "Array".into())
            }
            "Function" => (self.function(wire, node, is_trap)?, "Function".into()),
            "Proxy" => (self.harness.handler.call((node,))?, "Proxy".into()),
            kind => {
                let ctx = self.harness.ctx();
                let details = wire.details.as_ref().map(|details| ctx.json_parse(details.to_string())).transpose()?;
                let made: Array<'js> = self.harness.with_slots.call((kind, details, array_of(ctx, items.to_vec())?))?;
                (made.get(0)?, made.get::<String>(1)?.into())
            }
        })
    }

    fn property(&mut self, target: &Value<'js>, class: &str, wire: &reader::Property<'_>) -> Result<()> {
        let key = self.value(&wire.key)?;
        if !matches!(class, "Object" | "Array" | "Function" | "Proxy") {
            self.harness.need_free_key.call::<_, ()>((target, class, &key))?;
        }
        let attributes =
            Attributes { writable: !wire.is_read_only, enumerable: !wire.is_hidden, configurable: !wire.is_permanent };
        if !matches!(wire.getter, reader::Value::Absent) {
            let functions = [self.value(&wire.getter)?, self.value(&wire.setter)?];
            return make::define_accessor(target, &key, functions, attributes);
        }
        let value = self.value_as(&wire.value, class == "Proxy")?;
        let is_length = matches!(&wire.key, reader::Value::Ascii(name) if name == "length");
        match target.as_object() {
            Some(array) if class == "Array" && is_length && attributes == Attributes::USUAL => array.set(key, value),
            _ => make::define(target, &key, &value, attributes),
        }
    }

    fn object(&mut self, wire: &Tagged<'_>, node: usize, is_trap: bool) -> Result<Value<'js>> {
        let items = wire.items.iter().map(|item| self.value(item)).collect::<Result<Vec<_>>>()?;
        let (mut object, class) = self.base(wire, node, &items, is_trap)?;
        for (index, element) in (0..).zip(&wire.elements) {
            make::define(&object, &Value::new_int(self.ctx(), index), &self.value(element)?, Attributes::USUAL)?;
        }
        wire.properties.iter().try_for_each(|property| self.property(&object, &class, property))?;
        if !matches!(wire.parent, reader::Value::Absent) {
            make::set_prototype(&object, &self.value(&wire.parent)?)?;
        }
        if wire.is == "Proxy" {
            let revocable: Object<'js> = self.harness.revocable.call((items.first(), object))?;
            if wire.is_revoked {
                revocable.get::<_, Function<'js>>("revoke")?.call::<_, ()>(())?;
            }
            object = revocable.get("proxy")?;
        } else if self.has_probes && wire.is != "Subclass" {
            self.harness.probe.call::<_, ()>((&object, node))?;
        }
        if let Some(lock) = wire.lock {
            self.harness.lock.call::<_, ()>((lock, &object))?;
        }
        self.built.objects.push(Input { object: object.clone(), node, class });
        Ok(object)
    }
}
