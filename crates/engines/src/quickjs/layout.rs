//! Tells which of some objects may have been written to, by comparing their memory with a copy.
//!
//! `js/isolate.js` looks at about 90 standard objects after each case. Through QuickJS's interface that takes several
//! times as long as the rest of the case. This only spares it the objects that are byte for byte as they were, so a
//! needless "may have" costs time and nothing else.

use rquickjs::{Value, qjs};

use super::properties::is_proxy;

/// With another layout of pointers and bit fields, the mirrors below do not hold, and every object is looked at in full.
const IS_LAYOUT_KNOWN: bool = cfg!(all(target_pointer_width = "64", target_endian = "little", unix));

/// The start of `JSObject`.
#[repr(C)]
struct RawObject {
    links: [usize; 2],
    flags: u16,
    class: u16,
    shape: *const RawShape,
    values: *const u8,
}

/// `JSShape`. A hash table of `u32` follows it, and then a key and attributes for each property.
#[repr(C)]
struct RawShape {
    links: [usize; 2],
    hashes: [u32; 2],
    hash_mask: u32,
    capacity: u32,
    count: u32,
    deleted: u32,
    next: usize,
    prototype: usize,
}

const IS_EXTENSIBLE: u16 = 1 << 1;
const BYTES_PER_KEY: usize = 8;
const BYTES_PER_VALUE: usize = 16;

#[derive(PartialEq)]
struct Memory<Bytes> {
    is_extensible: bool,
    prototype: usize,
    keys: Bytes,
    values: Bytes,
}

/// # Safety
/// The object must be alive, and no JavaScript may run while the result is in use.
unsafe fn memory<'a>(object: *const RawObject) -> Memory<&'a [u8]> {
    // SAFETY: the mirrors are those of the release that `build.rs` insists on, where a shape's count is the length of both arrays.
    unsafe {
        let (shape, count) = ((*object).shape, (*(*object).shape).count as usize);
        let keys = shape.add(1).cast::<u32>().add((*shape).hash_mask as usize + 1);
        Memory {
            is_extensible: (*object).flags & IS_EXTENSIBLE != 0,
            prototype: (*shape).prototype,
            keys: std::slice::from_raw_parts(keys.cast(), count * BYTES_PER_KEY),
            values: std::slice::from_raw_parts((*object).values, count * BYTES_PER_VALUE),
        }
    }
}

struct Watched {
    object: *const RawObject,
    copy: Memory<Vec<u8>>,
}

impl Watched {
    /// `None` for an object whose memory does not tell.
    fn new(value: &Value<'_>) -> Option<Watched> {
        if !IS_LAYOUT_KNOWN || !value.is_object() || is_proxy(value) {
            return None;
        }
        // SAFETY: the value is a live object, and its memory is copied at once.
        let (object, Memory { is_extensible, prototype, keys, values }) = unsafe {
            let object = qjs::JS_VALUE_GET_PTR(value.as_raw()).cast_const().cast();
            (object, memory(object))
        };
        Some(Watched { object, copy: Memory { is_extensible, prototype, keys: keys.into(), values: values.into() } })
    }

    fn is_as_it_was(&self) -> bool {
        let Memory { is_extensible, prototype, ref keys, ref values } = self.copy;
        // SAFETY: the harness keeps each object that it has had copied, and the comparison runs no JavaScript.
        unsafe { memory(self.object) == Memory { is_extensible, prototype, keys: &keys[..], values: &values[..] } }
    }
}

#[derive(Default)]
pub struct Copies {
    objects: Vec<Option<Watched>>,
}

impl Copies {
    pub fn take(&mut self, position: usize, object: &Value<'_>) {
        self.objects.resize_with(self.objects.len().max(position + 1), || None);
        self.objects[position] = Watched::new(object);
    }

    /// The first position in the range whose object may differ from its copy, or else the range's end.
    pub fn first_touched(&self, start: usize, end: usize) -> usize {
        let is_untouched = |at: usize| self.objects.get(at).and_then(Option::as_ref).is_some_and(Watched::is_as_it_was);
        (start..end).find(|&at| !is_untouched(at)).unwrap_or(end)
    }
}

#[test]
fn every_sort_of_write_is_seen_and_no_read_is() {
    let is_seen = |action: &str| {
        let context = rquickjs::Context::full(&rquickjs::Runtime::new().unwrap()).unwrap();
        context.with(|ctx| {
            let mut copies = Copies::default();
            copies.take(0, &super::evaluate(&ctx, "var o = { a: 1, b: {}, get c() {}, z: 2 }, b = o.b; o").unwrap());
            super::evaluate::<()>(&ctx, action).unwrap();
            copies.first_touched(0, 1) == 0
        })
    };
    for write in [
        "o.a = 2",
        "o.z = '2'",
        "o.b = {}",
        "o.d = undefined",
        "o[0] = 0",
        "delete o.z",
        "Object.preventExtensions(o)",
        "Object.setPrototypeOf(o, null)",
        "Object.defineProperty(o, 'z', { enumerable: false })",
        "Object.defineProperty(o, 'c', { set: Object })",
    ] {
        assert!(is_seen(write), "{write}");
    }
    assert!(!is_seen("o.a, o.c, o.b.x = 1, Object.keys(o), Object.create(o)"), "the mirrors may be out of date");
}
