//! Compiles the harness and each large polyfill once for all the realms and processes of a run. Compiling is most of what setting up a realm takes.

use polyjury_case::print::DECLARES_NOTHING;
use polyjury_system::shared;
use polyjury_system::store::Store;
use rquickjs::{Ctx, Function, Result, Value, qjs};

use super::properties::owned;

/// A smaller script compiles in about the time that it takes to store one.
const SMALLEST: usize = 16 << 10;

fn compile(ctx: &Ctx<'_>, source: String) -> Option<Vec<u8>> {
    let source = std::ffi::CString::new(source).ok()?;
    let (context, flags) = (ctx.as_raw().as_ptr(), qjs::JS_EVAL_TYPE_GLOBAL | qjs::JS_EVAL_FLAG_COMPILE_ONLY);
    let mut length = 0;
    // SAFETY: the source is terminated, and the buffer of `length` bytes is copied before it is freed.
    unsafe {
        let raw = qjs::JS_Eval(context, source.as_ptr(), source.count_bytes() as _, c"<input>".as_ptr(), flags as i32);
        let script = owned(ctx, raw).ok()?;
        let buffer = qjs::JS_WriteObject(context, &mut length, script.as_raw(), qjs::JS_WRITE_OBJ_BYTECODE as i32);
        let bytes = (!buffer.is_null()).then(|| std::slice::from_raw_parts(buffer, length as usize).to_vec());
        qjs::js_free(context, buffer.cast());
        bytes
    }
}

fn run<'js>(ctx: &Ctx<'js>, bytes: &[u8]) -> Result<Value<'js>> {
    let context = ctx.as_raw().as_ptr();
    // SAFETY: this executable wrote the bytes in this run, and the store has checked that they are whole.
    // `JS_EvalFunction` takes over the reference to the script.
    unsafe {
        let script = qjs::JS_ReadObject(context, bytes.as_ptr(), bytes.len() as _, qjs::JS_READ_OBJ_BYTECODE as i32);
        owned(ctx, if qjs::JS_IsException(script) { script } else { qjs::JS_EvalFunction(context, script) })
    }
}

/// The bytecode of the script that `text` stands for. `None` if it is not worth storing, or does not compile.
fn stored(ctx: &Ctx<'_>, text: &str, source: impl FnOnce() -> Option<String>) -> Option<Vec<u8>> {
    let store = shared::open().filter(|_| text.len() >= SMALLEST)?;
    let key = Store::key(text.as_bytes());
    let compile_and_keep = || {
        let Some(bytes) = compile(ctx, source()?) else {
            // The caller meets the same error, and reports it.
            ctx.catch();
            return None;
        };
        store.put(&key, &bytes);
        store.trim(shared::MOST_BYTES);
        Some(bytes)
    };
    store.get(&key).or_else(compile_and_keep)
}

/// The value of a script. `None` leaves it to the caller to evaluate.
pub fn value_of<'js>(ctx: &Ctx<'js>, source: &str) -> Option<Result<Value<'js>>> {
    stored(ctx, source, || Some(source.to_owned())).map(|bytes| run(ctx, &bytes))
}

/// A function that does what the request to load a polyfill asks. `None` leaves the request to the harness.
///
/// The harness loads with `eval`, whose code QuickJS cannot store. A script does the same only if it declares nothing.
pub fn loader<'js>(ctx: &Ctx<'js>, request: &str) -> Option<Function<'js>> {
    let declares_nothing =
        |literal: &&str| literal.strip_suffix('"').is_some_and(|text| text.ends_with(DECLARES_NOTHING));
    let literal = request.strip_prefix('L').filter(declares_nothing)?;
    let bytes = stored(ctx, literal, || serde_json::from_str(literal).ok())?;
    Function::new(ctx.clone(), move |ctx: Ctx<'js>| run(&ctx, &bytes)).ok()
}
