//! Reads the values that a hook is given. Nothing here runs any of the polyfill's JavaScript.

use polyjury_case::Number;
use polyjury_engines::quickjs::properties::{Key, address, is_proxy, length_of, own_property, with_units};
use rquickjs::{Ctx, Function, Object, Value, qjs};

use super::hooks::KEPT;
use super::{Address, Concrete, Heap, Operand, Tracer};

const LONGEST_TEXT: usize = 4096;
const MOST_ELEMENTS: u32 = 32;

fn text(value: &Value<'_>) -> Concrete {
    let is_short = length_of(value).is_ok_and(|length| length <= LONGEST_TEXT);
    let text =
        is_short.then(|| with_units(value, |units| Concrete::Text(units.into())).map_err(|_| value.ctx().catch()));
    text.and_then(Result::ok).unwrap_or(Concrete::Other)
}

pub fn concrete(value: &Value<'_>) -> Concrete {
    Given { ctx: value.ctx(), values: &[value.as_raw()] }.value(0)
}

/// An own data property of an object that is no proxy: `Some(None)` if it is absent, `None` if it is an accessor.
fn own_value<'js>(object: &Value<'js>, key: Key<'_, 'js>) -> Option<Option<Value<'js>>> {
    match own_property(object, &key).map_err(|_| object.ctx().catch()).ok()? {
        Some(property) => property.setter.is_none().then_some(Some(property.value)),
        None => Some(None),
    }
}

/// The arguments of one call of a hook. A case makes hundreds of those, so they stay as QuickJS has them.
pub struct Given<'a, 'js> {
    ctx: &'a Ctx<'js>,
    values: &'a [qjs::JSValue],
}

impl<'a, 'js> Given<'a, 'js> {
    /// # Safety
    /// The values must be the context's, and alive for `'a`.
    pub unsafe fn new(ctx: &'a Ctx<'js>, values: &'a [qjs::JSValue]) -> Given<'a, 'js> {
        Given { ctx, values }
    }

    pub fn count(&self) -> usize {
        self.values.len()
    }

    fn held(&self, raw: qjs::JSValue) -> Value<'js> {
        // SAFETY: it is one of the given values, and the result gets a reference of its own.
        unsafe { Value::from_raw(self.ctx.clone(), qjs::JS_DupValue(self.ctx.as_raw().as_ptr(), raw)) }
    }

    pub fn integer(&self, position: usize) -> i32 {
        // SAFETY: the payload is read as what its tag says.
        let read =
            |&raw| unsafe { (qjs::JS_VALUE_GET_TAG(raw) == qjs::JS_TAG_INT).then(|| qjs::JS_VALUE_GET_INT(raw)) };
        self.values.get(position).and_then(read).unwrap_or(0)
    }

    pub fn value(&self, position: usize) -> Concrete {
        let Some(&raw) = self.values.get(position) else { return Concrete::Undefined };
        // SAFETY: the payload is read as what its tag says.
        unsafe {
            match qjs::JS_VALUE_GET_NORM_TAG(raw) {
                qjs::JS_TAG_UNDEFINED | qjs::JS_TAG_UNINITIALIZED => Concrete::Undefined,
                qjs::JS_TAG_NULL => Concrete::Null,
                qjs::JS_TAG_BOOL => Concrete::Boolean(qjs::JS_VALUE_GET_BOOL(raw)),
                qjs::JS_TAG_INT => Concrete::Number(Number(qjs::JS_VALUE_GET_INT(raw).into())),
                qjs::JS_TAG_FLOAT64 => Concrete::Number(Number(qjs::JS_VALUE_GET_FLOAT64(raw))),
                qjs::JS_TAG_STRING | qjs::JS_TAG_STRING_ROPE => text(&self.held(raw)),
                qjs::JS_TAG_SYMBOL => Concrete::Symbol(qjs::JS_VALUE_GET_PTR(raw) as Address),
                qjs::JS_TAG_OBJECT => Concrete::Object(qjs::JS_VALUE_GET_PTR(raw) as Address),
                _ => Concrete::Other,
            }
        }
    }

    pub fn is_truthy(&self, position: usize) -> bool {
        // SAFETY: the value is alive, and ToBoolean runs no JavaScript.
        self.values.get(position).is_some_and(|&raw| unsafe { qjs::JS_ToBool(self.ctx.as_raw().as_ptr(), raw) > 0 })
    }

    /// The value at a position, with the shadow that follows it.
    pub fn operand(&self, tracer: &Tracer, position: usize) -> Operand {
        tracer.operand(self.value(position), self.integer(position + 1) as u32)
    }

    fn object(&self, wanted: Address) -> Option<Value<'js>> {
        let is_it = |value: &Value<'js>| value.is_object() && address(value) == wanted && !is_proxy(value);
        self.values.iter().map(|&raw| self.held(raw)).find(is_it)
    }
}

impl Heap for Given<'_, '_> {
    fn elements(&self, object: Address) -> Option<Vec<Concrete>> {
        let object = &self.object(object)?;
        let length = own_value(object, Key::named(object.ctx(), "length"))??
            .as_int()
            .and_then(|length| u32::try_from(length).ok())?;
        let element = |index| {
            Some(own_value(object, Key::index(object.ctx(), index))?.as_ref().map(concrete).unwrap_or_default())
        };
        (length <= MOST_ELEMENTS).then(|| (0..length).map(element).collect())?
    }

    fn regexp(&self, object: Address) -> Option<(String, String, f64)> {
        // SAFETY: this only reads the class of a live value.
        let object = &self.object(object).filter(|value| unsafe { qjs::JS_IsRegExp(value.as_raw()) })?;
        let describe: Function<'_> = object.ctx().globals().get::<_, Object<'_>>(KEPT).ok()?.get("describe").ok()?;
        let described: Vec<String> = describe.call((object.clone(),)).ok()?;
        let [source, flags] = <[String; 2]>::try_from(described).ok()?;
        Some((source, flags, own_value(object, Key::named(object.ctx(), "lastIndex"))??.as_number()?))
    }
}
