//! Memory for `SharedArrayBuffer`. QuickJS has growable ones only where its host provides that, as its own shell does.

use std::ffi::c_void;

use rquickjs::{Ctx, qjs};

/// Each block starts with its runtime, which may outlive the context. This keeps the data aligned as any allocation is.
const HEADER: usize = 16;

/// The context's allocator keeps to the memory limit, and throws where that is reached.
unsafe extern "C" fn allocate(context: *mut c_void, size: qjs::size_t) -> *mut c_void {
    // SAFETY: only code that runs in the context asks for memory, so the context is alive. The block holds the header.
    unsafe {
        let block = qjs::js_malloc(context.cast(), size + HEADER as qjs::size_t);
        if block.is_null() {
            return block;
        }
        block.cast::<*mut qjs::JSRuntime>().write(qjs::JS_GetRuntime(context.cast()));
        block.byte_add(HEADER)
    }
}

unsafe extern "C" fn free(_: *mut c_void, data: *mut c_void) {
    // SAFETY: `allocate` made the data, and it has one owner, since nothing here passes a buffer to another agent.
    unsafe {
        let block = data.byte_sub(HEADER);
        qjs::js_free_rt(block.cast::<*mut qjs::JSRuntime>().read(), block);
    }
}

/// The context must be the only one of its runtime, and have no shared buffer yet.
pub fn provide(ctx: &Ctx<'_>) {
    let context = ctx.as_raw().as_ptr();
    let functions = qjs::JSSharedArrayBufferFunctions {
        sab_alloc: Some(allocate),
        sab_free: Some(free),
        sab_dup: None,
        sab_opaque: context.cast(),
    };
    // SAFETY: the runtime is locked for as long as `ctx` lives, and it copies the functions.
    unsafe { qjs::JS_SetSharedArrayBufferFunctions(qjs::JS_GetRuntime(context), &functions) }
}
