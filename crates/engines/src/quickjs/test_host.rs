//! The global `$262` of the embedded QuickJS: a second realm, and a count of the rejections that nothing has handled.

use std::cell::Cell;
use std::rc::Rc;

use rquickjs::object::Property;
use rquickjs::{Ctx, Function, Object, Result, Runtime, Value, qjs};

use super::properties::owned;
use crate::harness;

/// The promises that have been rejected since the count was last set to 0, and still have no handler.
pub fn count_rejections(runtime: &Runtime) -> Rc<Cell<u32>> {
    let count = Rc::new(Cell::new(0u32));
    let own = Rc::clone(&count);
    runtime.set_host_promise_rejection_tracker(Some(Box::new(move |_, _, _, is_handled| {
        own.update(|count| count.saturating_add_signed(if is_handled { -1 } else { 1 }));
    })));
    count
}

fn new_global(ctx: Ctx<'_>) -> Result<Value<'_>> {
    // SAFETY: the runtime is locked for as long as `ctx` lives. The new realm's functions keep it alive once our own
    // reference is gone, and its values belong to the same runtime.
    unsafe {
        let other = qjs::JS_NewContext(qjs::JS_GetRuntime(ctx.as_raw().as_ptr()));
        if other.is_null() {
            return Err(rquickjs::Error::Allocation);
        }
        let global = qjs::JS_GetGlobalObject(other);
        qjs::JS_FreeContext(other);
        owned(&ctx, global)
    }
}

pub fn provide(ctx: &Ctx<'_>, rejections: Rc<Cell<u32>>) -> Result<()> {
    let natives = (Function::new(ctx.clone(), new_global)?, Function::new(ctx.clone(), move || rejections.get())?);
    let host: Object<'_> = ctx.eval::<Function<'_>, _>(harness::TEST_HOST)?.call(natives)?;
    ctx.globals().prop("$262", Property::from(host).writable().configurable())
}
