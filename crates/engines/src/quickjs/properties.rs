//! Looks at QuickJS's values in ways that `rquickjs` has no safe form of. Nothing here runs a getter or a trap, except
//! where it says so.

use rquickjs::{Ctx, Error, Result, Value, qjs};

/// Tells objects apart for as long as they live.
pub fn address(value: &Value<'_>) -> usize {
    // SAFETY: this only reads the value's payload.
    unsafe { qjs::JS_VALUE_GET_PTR(value.as_raw()) as usize }
}

pub fn is_proxy(value: &Value<'_>) -> bool {
    // SAFETY: this only reads the class of a live value.
    unsafe { qjs::JS_IsProxy(value.as_raw()) }
}

pub(super) fn context(value: &Value<'_>) -> *mut qjs::JSContext {
    value.ctx().as_raw().as_ptr()
}

/// # Safety
/// The caller must own `raw`.
pub(super) unsafe fn owned<'js>(ctx: &Ctx<'js>, raw: qjs::JSValue) -> Result<Value<'js>> {
    // SAFETY: the caller hands its reference over.
    unsafe { if qjs::JS_IsException(raw) { Err(Error::Exception) } else { Ok(Value::from_raw(ctx.clone(), raw)) } }
}

/// Reads `length`, which may run a getter.
pub fn length_of(value: &Value<'_>) -> Result<usize> {
    let mut length = 0;
    // SAFETY: the value is alive, and the out-pointer is valid.
    let status = unsafe { qjs::JS_GetLength(context(value), value.as_raw(), &mut length) };
    if status < 0 { Err(Error::Exception) } else { Ok(length as usize) }
}

/// Lends the code units of a string.
pub fn with_units<T>(text: &Value<'_>, read: impl FnOnce(&[u16]) -> T) -> Result<T> {
    let mut count = 0;
    // SAFETY: the value is alive. The buffer holds `count` units, and is freed only after it has been read.
    unsafe {
        let units = qjs::JS_ToCStringLenUTF16(context(text), &mut count, text.as_raw());
        if units.is_null() {
            return Err(Error::Exception);
        }
        let result = read(std::slice::from_raw_parts(units, count as usize));
        qjs::JS_FreeCStringUTF16(context(text), units);
        Ok(result)
    }
}

/// Lends a string as UTF-8, in which a lone surrogate takes three bytes. One that is all ASCII is not copied.
pub fn with_bytes<T>(text: &Value<'_>, read: impl FnOnce(&[u8]) -> T) -> Result<T> {
    let mut count = 0;
    // SAFETY: the value is alive. The buffer holds `count` bytes, and is freed only after it has been read.
    unsafe {
        let bytes = qjs::JS_ToCStringLen2(context(text), &mut count, text.as_raw(), false);
        if bytes.is_null() {
            return Err(Error::Exception);
        }
        let result = read(std::slice::from_raw_parts(bytes.cast(), count as usize));
        qjs::JS_FreeCString(context(text), bytes);
        Ok(result)
    }
}

/// An error for a proxy.
pub fn prototype_of<'js>(object: &Value<'js>) -> Result<Value<'js>> {
    if is_proxy(object) {
        return Err(Error::Unknown);
    }
    // SAFETY: the object is alive, and QuickJS gives a reference of our own.
    unsafe { owned(object.ctx(), qjs::JS_GetPrototype(context(object), object.as_raw())) }
}

pub struct Key<'a, 'js> {
    ctx: &'a Ctx<'js>,
    atom: qjs::JSAtom,
}

impl<'a, 'js> Key<'a, 'js> {
    pub fn named(ctx: &'a Ctx<'js>, name: &str) -> Self {
        // SAFETY: the pointer and the length describe the name.
        Key { ctx, atom: unsafe { qjs::JS_NewAtomLen(ctx.as_raw().as_ptr(), name.as_ptr().cast(), name.len() as _) } }
    }

    pub fn index(ctx: &'a Ctx<'js>, index: u32) -> Self {
        // SAFETY: the context is alive.
        Key { ctx, atom: unsafe { qjs::JS_NewAtomUInt32(ctx.as_raw().as_ptr(), index) } }
    }

    pub fn is_length(&self) -> bool {
        self.atom == qjs::JS_ATOM_length as qjs::JSAtom
    }

    /// QuickJS keeps an index below 2^31 in the atom itself, with the highest bit set.
    pub fn as_small_index(&self) -> Option<u32> {
        self.atom.checked_sub(1 << 31)
    }

    /// A string or a symbol.
    pub fn to_value(&self) -> Result<Value<'js>> {
        // SAFETY: the atom is ours, and QuickJS gives a reference of our own.
        unsafe { owned(self.ctx, qjs::JS_AtomToValue(self.ctx.as_raw().as_ptr(), self.atom)) }
    }
}

impl Drop for Key<'_, '_> {
    fn drop(&mut self) {
        // SAFETY: each key owns one reference to its atom.
        unsafe { qjs::JS_FreeAtom(self.ctx.as_raw().as_ptr(), self.atom) }
    }
}

pub enum Keys {
    /// As `Reflect.ownKeys`.
    All,
    /// As `Object.keys`.
    Enumerable,
    Named(&'static [&'static str]),
}

/// The object must be no proxy.
pub fn own_keys<'a, 'js>(object: &'a Value<'js>, wanted: Keys) -> Result<Vec<Key<'a, 'js>>> {
    let (ctx, context) = (object.ctx(), context(object));
    let mask = match wanted {
        Keys::All => qjs::JS_GPN_STRING_MASK | qjs::JS_GPN_SYMBOL_MASK,
        Keys::Enumerable => qjs::JS_GPN_STRING_MASK | qjs::JS_GPN_ENUM_ONLY,
        Keys::Named(names) => return Ok(names.iter().map(|name| Key::named(ctx, name)).collect()),
    };
    let (mut table, mut count) = (std::ptr::null_mut(), 0);
    // SAFETY: the object is alive. On success the table has `count` entries, whose atoms pass to the keys.
    unsafe {
        if qjs::JS_GetOwnPropertyNames(context, &mut table, &mut count, object.as_raw(), mask as i32) < 0 {
            return Err(Error::Exception);
        }
        let keys = (0..count as usize).map(|at| Key { ctx, atom: (*table.add(at)).atom }).collect();
        qjs::js_free(context, table.cast());
        Ok(keys)
    }
}

pub struct Property<'js> {
    /// 1 if it is writable, 2 if it is enumerable, and 4 if it is configurable.
    pub flags: u8,
    /// Or an accessor's getter.
    pub value: Value<'js>,
    /// Present for an accessor.
    pub setter: Option<Value<'js>>,
}

/// The object must be no proxy.
pub fn own_property<'js>(object: &Value<'js>, key: &Key<'_, 'js>) -> Result<Option<Property<'js>>> {
    let mut descriptor = std::mem::MaybeUninit::<qjs::JSPropertyDescriptor>::uninit();
    // SAFETY: the object is alive. QuickJS fills the descriptor when it returns 1, and hands over its three values.
    let (flags, [value, getter, setter]) = unsafe {
        match qjs::JS_GetOwnProperty(context(object), descriptor.as_mut_ptr(), object.as_raw(), key.atom) {
            ..0 => return Err(Error::Exception),
            0 => return Ok(None),
            _ => {}
        }
        let found = descriptor.assume_init();
        (found.flags, [found.value, found.getter, found.setter].map(|raw| Value::from_raw(object.ctx().clone(), raw)))
    };
    let has = |flag: u32| u8::from(flags & flag as i32 != 0);
    let shared = 2 * has(qjs::JS_PROP_ENUMERABLE) + 4 * has(qjs::JS_PROP_CONFIGURABLE);
    Ok(Some(match has(qjs::JS_PROP_GETSET) {
        0 => Property { flags: shared + has(qjs::JS_PROP_WRITABLE), value, setter: None },
        _ => Property { flags: shared, value: getter, setter: Some(setter) },
    }))
}
