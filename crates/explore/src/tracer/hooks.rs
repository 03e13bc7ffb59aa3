//! Connects instrumented code and the harness, in QuickJS, to the tracer.

use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::ptr::NonNull;
use std::rc::Rc;

use anyhow::{Result, ensure};
use polyjury_case::{Builtin, Key, print};
use polyjury_engines::quickjs::properties::address;
use polyjury_engines::quickjs::{Observer, Realm, StepPosition, evaluate};
use polyjury_instrument::{Hook, SiteKind};
use rquickjs::object::Property;
use rquickjs::{Array, Ctx, Function, Object, Value, qjs};

use super::given::{Given, concrete};
use super::{Address, Tracer, natives};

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
pub const KEPT: &str = "$pjKept";

/// Returns the number that the hook gives back: a shadow, a token, or for a branch whether it is taken.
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
            let values = (5..given.count()).step_by(2).map(|position| operand(tracer, position)).collect();
            return tracer.call(site, operand(tracer, 1), operand(tracer, 3), values, given) as u32;
        }
        Hook::Branch => {
            let is_taken = given.is_truthy(1);
            tracer.branch(site, &operand(tracer, 1), is_taken);
            return is_taken.into();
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

/// What QuickJS calls for the hook at a position of [`Hook::ALL`]. The general way of `rquickjs` costs more than most hooks do.
unsafe extern "C" fn call_hook(
    context: *mut qjs::JSContext,
    _: qjs::JSValue,
    count: c_int,
    values: *mut qjs::JSValue,
    position: c_int,
    tracer: *mut c_void,
) -> qjs::JSValue {
    let hook = Hook::ALL[position as usize];
    // SAFETY: QuickJS passes a live context and `count` live values, and `hook_function` has given it the tracer.
    unsafe {
        let ctx = Ctx::from_raw(NonNull::new_unchecked(context));
        let given = Given::new(&ctx, if count > 0 { std::slice::from_raw_parts(values, count as usize) } else { &[] });
        let number = dispatch(hook, &mut (*tracer.cast::<RefCell<Tracer>>()).borrow_mut(), &given);
        let tag = if matches!(hook, Hook::Branch) { qjs::JS_TAG_BOOL } else { qjs::JS_TAG_INT };
        qjs::JS_MKVAL(tag, number as i32)
    }
}

unsafe extern "C" fn release_tracer(tracer: *mut c_void) {
    // SAFETY: QuickJS calls this once, with the pointer that `hook_function` gave up.
    drop(unsafe { Rc::from_raw(tracer.cast::<RefCell<Tracer>>()) });
}

fn hook_function<'js>(ctx: &Ctx<'js>, position: usize, tracer: &Rc<RefCell<Tracer>>) -> Result<Value<'js>> {
    let (context, tracer) = (ctx.as_raw().as_ptr(), Rc::into_raw(Rc::clone(tracer)).cast_mut().cast());
    // SAFETY: the function owns its share of the tracer, and we own the function.
    unsafe {
        let function = qjs::JS_NewCClosure(
            context,
            Some(call_hook),
            c"".as_ptr(),
            Some(release_tracer),
            0,
            position as c_int,
            tracer,
        );
        ensure!(!qjs::JS_IsException(function), "QuickJS is out of memory");
        Ok(Value::from_raw(ctx.clone(), function))
    }
}

/// Defines the hooks, and finds the natives.
fn install<'js>(ctx: &Ctx<'js>, tracer: &Rc<RefCell<Tracer>>) -> Result<()> {
    evaluate::<()>(ctx, Hook::PRELUDE)?;
    for (position, hook) in Hook::ALL.into_iter().enumerate() {
        ctx.globals().prop(hook.to_string(), Property::from(hook_function(ctx, position, tracer)?))?;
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

    fn stepping<'js>(&self, place: StepPosition, receiver: &Value<'js>, args: &[Value<'js>]) -> usize {
        self.0.borrow_mut().step(place, std::iter::once(receiver).chain(args).map(concrete).collect())
    }

    fn returned(&self, token: usize, place: StepPosition, result: &Value<'_>) {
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
