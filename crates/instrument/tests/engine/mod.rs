//! QuickJS with hooks that record nothing. They return a shadow, so that no guarded hook call is skipped.

use polyjury_instrument::Hook;
use rquickjs::context::EvalOptions;
use rquickjs::{CatchResultExt, Coerced, Context, Runtime};

/// The script's completion value, or what it threw. If it defines `$settled`, that is called after the jobs have run.
pub fn run(source: &str) -> Result<String, String> {
    let runtime = Runtime::new().map_err(|error| error.to_string())?;
    let mut budget = 20_000u32;
    runtime.set_interrupt_handler(Some(Box::new(move || {
        budget = budget.saturating_sub(1);
        budget == 0
    })));
    let define = |hook: Hook| {
        let body = if hook == Hook::Branch { "!!value" } else { "1" };
        format!("Object.defineProperty(globalThis, '{hook}', {{ value: (site, value) => {body} }});")
    };
    Context::full(&runtime).map_err(|error| error.to_string())?.with(|ctx| {
        let evaluate = |source: &str| {
            let mut options = EvalOptions::default();
            options.strict = false;
            ctx.eval_with_options::<Coerced<String>, _>(source, options)
                .catch(&ctx)
                .map(|text| text.0)
                .map_err(|error| error.to_string())
        };
        evaluate(&format!("{}{}0", Hook::PRELUDE, Hook::ALL.map(define).concat()))?;
        let value = evaluate(source)?;
        let _ = ctx.drain_jobs();
        evaluate("typeof $settled === 'function' && $settled()").map(|_| value)
    })
}
