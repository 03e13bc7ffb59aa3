//! The harness in embedded Boa, in this process. Boa cannot be interrupted; its worker is killed instead.

use anyhow::{Context as _, Result, anyhow};
use boa_engine::{Context, JsObject, JsResult, JsString, JsValue, Source};

use crate::harness;

/// Boa does not report its version. A test holds this against the lock file.
pub const VERSION: &str = "0.22.0";

pub struct Realm {
    context: Context,
    harness: JsObject,
}

impl Realm {
    pub fn new(runs_cases: bool) -> Result<Realm> {
        let mut context = Context::default();
        let harness =
            context.eval(Source::from_bytes(&harness::expression(runs_cases))).map_err(|error| anyhow!("{error}"))?;
        Ok(Realm { harness: harness.as_object().context("the harness is not an object")?, context })
    }

    /// The harness's reply. It starts with `!` if this realm must not be used again.
    pub fn ask(&mut self, request: &str) -> String {
        // The harness catches every exception, so an error here is one of Boa's uncatchable run-time limits.
        self.try_ask(request).ok().flatten().unwrap_or_else(|| "!limit".to_owned())
    }

    fn try_ask(&mut self, request: &str) -> JsResult<Option<String>> {
        // Boa's own `JSON.parse` compiles the text as a script, which takes longer than running most cases.
        let case = request.strip_prefix(['C', 'P', 'I']).and_then(|json| serde_json::from_str(json).ok());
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
