//! Connects instrumented code and the harness, in QuickJS, to the tracer.

use std::cell::RefCell;
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Builtin, Key, Number, print};
use polyjury_engines::quickjs::properties::{address, length_of, with_units};
use polyjury_engines::quickjs::{Observer, Place, Realm, evaluate};
use polyjury_instrument::{Hook, SiteKind};
use rquickjs::function::Rest;
use rquickjs::object::Property;
use rquickjs::{Array, Ctx, Function, Object, Type, Value, qjs};

use super::{Address, Concrete, Heap, Operand, Tracer, natives};

const LONGEST_TEXT: usize = 4096;
const MOST_ELEMENTS: u32 = 32;
const WELL_KNOWN: [&str; 12] = [
    "iterator",
    "asyncIterator",
    "match",
    "matchAll",
    "replace",
    "search",
    "split",
    "species",
    "toPrimitive",
    "toStringTag",
    "hasInstance",
    "isConcatSpreadable",
];
/// A global that keeps the natives alive, so that their addresses stay theirs, and holds the one JS helper.
const KEPT: &str = "$pjKept";

fn text(value: &Value<'_>) -> Concrete {
    let is_short = length_of(value).is_ok_and(|length| length <= LONGEST_TEXT);
    let text =
        is_short.then(|| with_units(value, |units| Concrete::Text(units.into())).map_err(|_| value.ctx().catch()));
    text.and_then(Result::ok).unwrap_or(Concrete::Other)
}

fn concrete(value: &Value<'_>) -> Concrete {
    match value.type_of() {
        Type::Undefined | Type::Uninitialized => Concrete::Undefined,
        Type::Null => Concrete::Null,
        Type::Bool => Concrete::Boolean(value.as_bool() == Some(true)),
        Type::Int | Type::Float => Concrete::Number(Number(value.as_number().unwrap_or(f64::NAN))),
        Type::String => text(value),
        Type::Symbol => Concrete::Symbol(address(value)),
        _ if value.is_object() => Concrete::Object(address(value)),
        _ => Concrete::Other,
    }
}

fn is_truthy(value: &Value<'_>) -> bool {
    // SAFETY: the value is live, and ToBoolean runs no JavaScript.
    unsafe { qjs::JS_ToBool(value.ctx().as_raw().as_ptr(), value.as_raw()) > 0 }
}

/// An own data property of an object that is no proxy: `Some(None)` if it is absent, `None` if it is an accessor.
fn own_value<'js>(object: &Value<'js>, key: Result<u32, &std::ffi::CStr>) -> Option<Option<Value<'js>>> {
    let context = object.ctx().as_raw().as_ptr();
    // SAFETY: the object is live and no proxy, so no JavaScript runs. QuickJS fills the descriptor when it returns 1,
    // and hands over its three values, which `Value` then frees.
    unsafe {
        let atom = key
            .map_or_else(|name| qjs::JS_NewAtom(context, name.as_ptr()), |index| qjs::JS_NewAtomUInt32(context, index));
        let mut descriptor = std::mem::MaybeUninit::<qjs::JSPropertyDescriptor>::uninit();
        let found = qjs::JS_GetOwnProperty(context, descriptor.as_mut_ptr(), object.as_raw(), atom);
        qjs::JS_FreeAtom(context, atom);
        if found != 1 {
            return Some(None);
        }
        let descriptor = descriptor.assume_init();
        let [value, _, _] = [descriptor.value, descriptor.getter, descriptor.setter]
            .map(|raw| Value::from_raw(object.ctx().clone(), raw));
        (descriptor.flags & qjs::JS_PROP_GETSET as i32 == 0).then_some(Some(value))
    }
}

/// The arguments of one call of a hook.
struct Given<'a, 'js>(&'a [Value<'js>]);

impl<'js> Given<'_, 'js> {
    fn integer(&self, position: usize) -> i32 {
        self.0.get(position).and_then(Value::as_int).unwrap_or(0)
    }

    fn value(&self, position: usize) -> Concrete {
        self.0.get(position).map(concrete).unwrap_or_default()
    }

    /// The value at a position, with the shadow that follows it.
    fn operand(&self, tracer: &Tracer, position: usize) -> Operand {
        tracer.operand(self.value(position), self.integer(position + 1) as u32)
    }

    fn object(&self, wanted: Address) -> Option<&Value<'js>> {
        self.0.iter().find(|value| value.is_object() && address(value) == wanted && value.type_of() != Type::Proxy)
    }
}

impl Heap for Given<'_, '_> {
    fn elements(&self, object: Address) -> Option<Vec<Concrete>> {
        let object = self.object(object)?;
        let length = own_value(object, Err(c"length"))??.as_int().and_then(|length| u32::try_from(length).ok())?;
        let element = |index| Some(own_value(object, Ok(index))?.as_ref().map(concrete).unwrap_or_default());
        (length <= MOST_ELEMENTS).then(|| (0..length).map(element).collect())?
    }

    fn regexp(&self, object: Address) -> Option<(String, String, f64)> {
        // SAFETY: this only reads the class of a live value.
        let object = self.object(object).filter(|value| unsafe { qjs::JS_IsRegExp(value.as_raw()) })?;
        let describe: Function<'_> = object.ctx().globals().get::<_, Object<'_>>(KEPT).ok()?.get("describe").ok()?;
        let described: Vec<String> = describe.call((object.clone(),)).ok()?;
        let [source, flags] = <[String; 2]>::try_from(described).ok()?;
        Some((source, flags, own_value(object, Err(c"lastIndex"))??.as_number()?))
    }
}

/// Returns the number that the hook gives back: a shadow or a token.
fn dispatch(hook: Hook, tracer: &mut Tracer, given: &Given<'_, '_>) -> u32 {
    let site = given.integer(0) as u32;
    let operand = |tracer: &Tracer, position| given.operand(tracer, position);
    let result = match hook {
        Hook::Binary => tracer.binary(site, &operand(tracer, 1), &operand(tracer, 3), given.value(5)),
        Hook::Unary => tracer.unary(site, &operand(tracer, 1), given.value(3)),
        Hook::Get => {
            tracer.at(site);
            tracer.get(&operand(tracer, 1), &operand(tracer, 3), given.value(5))
        }
        Hook::Result => tracer.call_ended(site as usize, given.value(1)),
        Hook::Parameter => tracer.parameter(usize::try_from(given.integer(0)).ok(), given.value(1)),
        Hook::Call => {
            let values = (5..given.0.len()).step_by(2).map(|position| operand(tracer, position)).collect();
            return tracer.call(site, operand(tracer, 1), operand(tracer, 3), values, given) as u32;
        }
        Hook::Branch => {
            tracer.branch(site, &operand(tracer, 1), given.0.get(1).is_some_and(is_truthy));
            return 0;
        }
        Hook::Set => {
            tracer.at(site);
            let value = (tracer.site_kind(site) != Some(SiteKind::Delete)).then(|| operand(tracer, 5));
            tracer.set(&operand(tracer, 1), &operand(tracer, 3), value);
            return 0;
        }
        Hook::Enter => {
            tracer.enter(site, given.value(1).address());
            return 0;
        }
        Hook::Rest => {
            given.value(1).address().into_iter().for_each(|array| tracer.rest(site as usize, array));
            return 0;
        }
        Hook::Return => {
            tracer.at(site);
            tracer.returned = Some(operand(tracer, 1));
            return 0;
        }
    };
    tracer.shadow(result)
}

/// Defines the hooks, and finds the natives.
fn install<'js>(ctx: &Ctx<'js>, tracer: &Rc<RefCell<Tracer>>) -> Result<()> {
    evaluate::<()>(ctx, Hook::PRELUDE)?;
    for hook in Hook::ALL {
        let tracer = Rc::clone(tracer);
        let function = Function::new(ctx.clone(), move |ctx: Ctx<'js>, Rest(args): Rest<Value<'js>>| {
            let number = dispatch(hook, &mut tracer.borrow_mut(), &Given(&args));
            if hook == Hook::Branch {
                Value::new_bool(ctx, args.get(1).is_some_and(is_truthy))
            } else {
                Value::new_int(ctx, number as i32)
            }
        })?;
        ctx.globals().prop(hook.to_string(), Property::from(function))?;
    }
    let natives = natives::all();
    let names: Vec<&str> = natives.iter().map(|(name, _)| *name).collect();
    let kept: Array<'js> = evaluate(ctx, &format!("[{}]", names.join(",")))?;
    let realm = &mut tracer.borrow_mut().realm;
    for (value, (_, native)) in kept.iter::<Value<'js>>().zip(natives) {
        realm.natives.insert(address(&value?), native);
    }
    for name in WELL_KNOWN {
        realm.symbols.insert(address(&evaluate(ctx, &format!("Symbol.{name}"))?), Key::well_known(name));
    }
    kept.as_object().set("describe", evaluate::<Function<'js>>(ctx, include_str!("describe_regexp.js"))?)?;
    Ok(ctx.globals().prop(KEPT, Property::from(kept))?)
}

struct Observing(Rc<RefCell<Tracer>>);

impl Observer for Observing {
    fn built(&self, objects: Vec<(usize, Address)>, builtin: Address) {
        let mut tracer = self.0.borrow_mut();
        tracer.trace.is_native = Some(builtin) == tracer.realm.original;
        tracer.built(objects);
    }

    fn stepping<'js>(&self, place: Place, receiver: &Value<'js>, args: &[Value<'js>]) -> usize {
        self.0.borrow_mut().step(place, std::iter::once(receiver).chain(args).map(concrete).collect())
    }

    fn returned(&self, token: usize, place: Place, result: &Value<'_>) {
        self.0.borrow_mut().step_returned(token, place, concrete(result));
    }

    fn noticed(&self, node: usize, is_write: bool) {
        self.0.borrow_mut().noticed(node, is_write);
    }

    fn called(&self, node: usize, call: usize) {
        self.0.borrow_mut().input_called(node, call);
    }
}

/// Notes the built-in as the engine has it.
fn find_original<'js>(ctx: &Ctx<'js>, builtin: &Builtin, tracer: &mut Tracer) -> Result<()> {
    let (owner, key) = (print::owner_expression(&builtin.owner), print::key_expression(&builtin.key));
    let lookup = format!("(d => d.get ?? d.value)(Object.getOwnPropertyDescriptor({owner}, {key}))");
    if let Ok(original) = evaluate::<Function<'js>>(ctx, &lookup) {
        tracer.realm.original = Some(address(&original));
        ctx.globals().get::<_, Object<'js>>(KEPT)?.set("original", original)?;
    }
    Ok(())
}

/// Call it before the polyfill loads.
pub fn connect(realm: &Realm, builtin: &Builtin, tracer: &Rc<RefCell<Tracer>>) -> Result<()> {
    realm
        .in_context(|ctx| install(ctx, tracer).and_then(|()| find_original(ctx, builtin, &mut tracer.borrow_mut())))?;
    realm.observe(Rc::new(Observing(Rc::clone(tracer))))
}
