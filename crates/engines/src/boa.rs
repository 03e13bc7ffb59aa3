//! The harness in embedded Boa, in this process. Boa cannot be interrupted; its worker is killed instead.

use std::cell::Cell;
use std::rc::Rc;

use anyhow::{Context as _, Result, anyhow};
use boa_engine::builtins::promise::{OperationType, Promise};
use boa_engine::context::HostHooks;
use boa_engine::property::Attribute;
use boa_engine::{Context, JsObject, JsResult, JsString, JsValue, NativeFunction, Source};

use crate::{bulk, harness, reply};

/// Boa does not report its version. A test holds this against the lock file.
pub const VERSION: &str = "0.22.0";

pub struct Realm {
    context: Context,
    harness: JsObject,
}

thread_local! {
    /// The promises that the current request has left rejected without a handler. A process has one realm.
    static REJECTIONS: Cell<u32> = const { Cell::new(0) };
}

struct Hooks;

impl HostHooks for Hooks {
    fn promise_rejection_tracker(&self, _: &JsObject<Promise>, operation: OperationType, _: &mut Context) {
        REJECTIONS.set(REJECTIONS.get().saturating_add_signed(if operation == OperationType::Reject { 1 } else { -1 }));
    }
}

fn new_global(_: &JsValue, _: &[JsValue], context: &mut Context) -> JsResult<JsValue> {
    let other = context.create_realm()?;
    let own = context.enter_realm(other);
    let global = context.global_object();
    context.enter_realm(own);
    Ok(global.into())
}

/// A context with the global `$262`.
fn new_context() -> JsResult<Context> {
    let mut context = Context::builder().host_hooks(Rc::new(Hooks)).build()?;
    let natives =
        [NativeFunction::from_fn_ptr(new_global), NativeFunction::from_fn_ptr(|_, _, _| Ok(REJECTIONS.get().into()))];
    let natives = natives.map(|native| native.to_js_function(context.realm()).into());
    if let Some(make) = context.eval(Source::from_bytes(harness::TEST_HOST))?.as_callable() {
        let host = make.call(&JsValue::undefined(), &natives, &mut context)?;
        context.register_global_property(
            JsString::from("$262"),
            host,
            Attribute::WRITABLE | Attribute::CONFIGURABLE,
        )?;
    }
    Ok(context)
}

impl Realm {
    pub fn new(runs_cases: bool) -> Result<Realm> {
        let mut context = new_context().map_err(|error| anyhow!("{error}"))?;
        let harness =
            context.eval(Source::from_bytes(&harness::expression(runs_cases))).map_err(|error| anyhow!("{error}"))?;
        Ok(Realm { harness: harness.as_object().context("the harness is not an object")?, context })
    }

    /// The harness's reply. It starts with `!` if this realm must not be used again.
    pub fn ask(&mut self, request: &str) -> String {
        REJECTIONS.set(0);
        // No script can catch the end of Boa's stack.
        if crate::wire::fills_stack(request) {
            return "unsupported".to_owned();
        }
        // The harness catches every exception, so an error here is one of Boa's uncatchable run-time limits.
        let answer = self.try_ask(request).ok().flatten().unwrap_or_else(|| "!limit".to_owned());
        reply::noting_rejections(request, answer, REJECTIONS.get())
    }

    fn try_ask(&mut self, request: &str) -> JsResult<Option<String>> {
        // Boa's own `JSON.parse` compiles the text as a script, which takes longer than running most cases.
        let case = request.strip_prefix(['C', 'P', 'I', bulk::LETTER]).and_then(|json| serde_json::from_str(json).ok());
        let args = match case {
            Some(case) => [JsString::from(&request[..1]).into(), JsValue::from_json(&case, &mut self.context)?],
            None => [JsString::from(request).into(), JsValue::undefined()],
        };
        let mut reply = self.call("ask", &args)?;
        self.context.run_jobs()?;
        if reply.is_undefined() {
            reply = self.call("answer", &[])?;
        }
        Ok(reply.as_string().map(|text| text.to_std_string_lossy()))
    }

    fn call(&mut self, name: &str, args: &[JsValue]) -> JsResult<JsValue> {
        match self.harness.get(JsString::from(name), &mut self.context)?.as_callable() {
            Some(function) => function.call(&JsValue::undefined(), args, &mut self.context),
            None => Ok(JsValue::undefined()),
        }
    }
}

#[test]
fn the_version_is_the_locked_one() {
    let entry = format!("name = \"boa_engine\"\nversion = \"{VERSION}\"");
    assert!(include_str!("../../../Cargo.lock").contains(&entry));
}
