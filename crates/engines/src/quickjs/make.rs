//! Makes and defines QuickJS's values in ways that `rquickjs` has no safe form of. No setter or trap is run.

use rquickjs::{Ctx, Error, Exception, IntoJs, Result, Value, qjs};

use super::properties::{context, owned};

#[derive(Clone, Copy, PartialEq)]
pub struct Attributes {
    pub writable: bool,
    pub enumerable: bool,
    pub configurable: bool,
}

impl Attributes {
    pub const USUAL: Attributes = Attributes { writable: true, enumerable: true, configurable: true };

    /// Those that data and accessor properties share.
    fn flags(self) -> u32 {
        let given = qjs::JS_PROP_HAS_ENUMERABLE | qjs::JS_PROP_HAS_CONFIGURABLE | qjs::JS_PROP_THROW;
        given
            | (u32::from(self.enumerable) * qjs::JS_PROP_ENUMERABLE)
            | (u32::from(self.configurable) * qjs::JS_PROP_CONFIGURABLE)
    }
}

fn checked(status: i32) -> Result<()> {
    if status < 0 { Err(Error::Exception) } else { Ok(()) }
}

pub fn array_of<'js>(ctx: &Ctx<'js>, items: Vec<Value<'js>>) -> Result<Value<'js>> {
    let context = ctx.as_raw().as_ptr();
    // SAFETY: the array takes over one new reference to each item, also where it fails.
    unsafe {
        let raw: Vec<qjs::JSValue> = items.iter().map(|item| qjs::JS_DupValue(context, item.as_raw())).collect();
        owned(ctx, qjs::JS_NewArrayFrom(context, raw.len() as i32, raw.as_ptr()))
    }
}

/// As a literal would be, it is stored with a byte for each unit if that is enough.
pub fn string_of<'js>(ctx: &Ctx<'js>, units: &[u16]) -> Result<Value<'js>> {
    match String::from_utf16(units) {
        Ok(text) => text.into_js(ctx),
        // SAFETY: the pointer and the length describe the units, and QuickJS gives a reference of our own.
        Err(_) => unsafe {
            owned(ctx, qjs::JS_NewStringUTF16(ctx.as_raw().as_ptr(), units.as_ptr(), units.len() as _))
        },
    }
}

/// `parts` are the value, the getter and the setter, which must be alive.
fn define_parts(object: &Value<'_>, key: &Value<'_>, parts: [qjs::JSValue; 3], flags: u32) -> Result<()> {
    let (context, [value, getter, setter]) = (context(object), parts);
    // SAFETY: QuickJS only borrows the values, and the atom is freed once.
    unsafe {
        let atom = qjs::JS_ValueToAtom(context, key.as_raw());
        if atom == qjs::JS_ATOM_NULL as qjs::JSAtom {
            return Err(Error::Exception);
        }
        let status = qjs::JS_DefineProperty(context, object.as_raw(), atom, value, getter, setter, flags as i32);
        qjs::JS_FreeAtom(context, atom);
        checked(status)
    }
}

/// As `Object.defineProperty`.
pub fn define<'js>(object: &Value<'js>, key: &Value<'js>, value: &Value<'js>, attributes: Attributes) -> Result<()> {
    let writable = u32::from(attributes.writable) * qjs::JS_PROP_WRITABLE;
    let flags = attributes.flags() | qjs::JS_PROP_HAS_VALUE | qjs::JS_PROP_HAS_WRITABLE | writable;
    define_parts(object, key, [value.as_raw(), qjs::JS_UNDEFINED, qjs::JS_UNDEFINED], flags)
}

/// `functions` are the getter and the setter.
pub fn define_accessor<'js>(
    object: &Value<'js>,
    key: &Value<'js>,
    functions: [Value<'js>; 2],
    attributes: Attributes,
) -> Result<()> {
    if !functions.iter().all(|function| function.is_undefined() || function.is_function()) {
        return Err(Exception::throw_type(object.ctx(), "not a function"));
    }
    let flags = attributes.flags() | qjs::JS_PROP_HAS_GET | qjs::JS_PROP_HAS_SET;
    define_parts(object, key, [qjs::JS_UNDEFINED, functions[0].as_raw(), functions[1].as_raw()], flags)
}

/// As `Object.setPrototypeOf`.
pub fn set_prototype<'js>(object: &Value<'js>, prototype: &Value<'js>) -> Result<()> {
    // SAFETY: QuickJS only borrows the two values.
    checked(unsafe { qjs::JS_SetPrototype(context(object), object.as_raw(), prototype.as_raw()) })
}
