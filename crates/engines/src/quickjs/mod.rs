//! The harness in embedded QuickJS, in this process.
//!
//! Only worker processes use it: QuickJS can be interrupted between bytecodes, but not inside every native.

mod allocator;
mod build;
mod compiled;
mod encode;
mod harness_functions;
mod in_process;
mod layout;
mod make;
mod observer;
pub mod properties;
mod record;
mod run;
mod shared_memory;
mod shortcuts;
mod test_host;

use std::cell::{Cell, OnceCell};
use std::rc::Rc;

use anyhow::{Result, anyhow, bail};
use polyjury_executor::Mode;
use rquickjs::context::EvalOptions;
use rquickjs::{CatchResultExt, Context, Ctx, Function, Object, Persistent, Runtime};

use self::allocator::Blocks;
pub use self::in_process::InProcess;
pub use self::observer::{Observer, StepPosition};
use self::shortcuts::Host;
use crate::wire::Parsed;
use crate::{harness, reply, wire};

/// QuickJS calls the interrupt handler every 10,000 calls or jumps. Counting those makes the limit repeatable.
pub const CASE_BUDGET: u32 = 40;
/// Enough for a few hundred calls or jumps for each part of the largest value that is generated.
pub const LARGE_CASE_BUDGET: u32 = 16_000;
const MOST_JOBS: u32 = 20_000;
/// QuickJS collects whenever its heap has grown by half, and so would mark the harness again every hundred cases.
const SMALLEST_COLLECTED_HEAP: rquickjs::qjs::size_t = 4 << 20;

/// How many more interrupts a request may take.
#[derive(Clone)]
struct Budget(Rc<Cell<u32>>);

impl Budget {
    /// Returns whether nothing is left.
    fn spend(&self) -> bool {
        self.0.set(self.0.get().saturating_sub(1));
        self.0.get() == 0
    }
}

pub struct Realm {
    // Values must be dropped before their context.
    harness: Persistent<Object<'static>>,
    ask: Persistent<Function<'static>>,
    context: Context,
    budget: Budget,
    blocks: Blocks,
    rejections: Rc<Cell<u32>>,
    observer: Rc<OnceCell<Rc<dyn Observer>>>,
}

pub fn version() -> String {
    // SAFETY: QuickJS returns a pointer to a static, terminated string.
    unsafe { std::ffi::CStr::from_ptr(rquickjs::qjs::JS_GetVersion()) }.to_string_lossy().into_owned()
}

/// Evaluates a classic script, in sloppy mode unless it says otherwise.
pub fn evaluate<'js, T: rquickjs::FromJs<'js>>(ctx: &Ctx<'js>, source: &str) -> Result<T> {
    let mut options = EvalOptions::default();
    options.strict = false;
    ctx.eval_with_options(source, options).catch(ctx).map_err(|error| anyhow!("{}", error.to_string().trim()))
}

fn postpone_collection(ctx: &Ctx<'_>) {
    // SAFETY: the runtime is locked for as long as `ctx` lives, and these calls only read and set a number.
    unsafe {
        let runtime = rquickjs::qjs::JS_GetRuntime(ctx.as_raw().as_ptr());
        rquickjs::qjs::JS_SetGCThreshold(
            runtime,
            rquickjs::qjs::JS_GetGCThreshold(runtime).max(SMALLEST_COLLECTED_HEAP),
        );
    }
}

/// A library that brings megabytes of data, as one for `Intl` does, takes longer to unpack that, as it loads or at its first use.
fn budget_for(polyfill: &str, usual: u32) -> u32 {
    usual.saturating_mul(1 + (polyfill.len() >> 18) as u32)
}

impl Realm {
    pub fn new(memory_limit: usize, runs_cases: bool) -> Result<Realm> {
        let realm = Realm::without_shortcuts(memory_limit, runs_cases)?;
        realm.with(|_, harness| Ok(Host::install(&harness, &realm.budget, &realm.observer)?))?;
        Ok(realm)
    }

    /// With the harness as every other engine runs it.
    pub fn without_shortcuts(memory_limit: usize, runs_cases: bool) -> Result<Realm> {
        let blocks = Blocks::default();
        let runtime = Runtime::new_with_alloc(blocks.clone())?;
        runtime.set_memory_limit(memory_limit);
        runtime.set_max_stack_size(1 << 20);
        let budget = Budget(Rc::new(Cell::new(u32::MAX)));
        let left = budget.clone();
        runtime.set_interrupt_handler(Some(Box::new(move || left.spend())));
        let (context, rejections) = (Context::full(&runtime)?, test_host::count_rejections(&runtime));
        let (harness, ask) = context.with(|ctx| {
            shared_memory::provide(&ctx);
            test_host::provide(&ctx, Rc::clone(&rejections))?;
            let source = harness::expression(runs_cases);
            let harness: Object<'_> = match compiled::value_of(&ctx, &source) {
                Some(value) => value?.get()?,
                None => evaluate(&ctx, &source)?,
            };
            let ask: Function<'_> = harness.get("ask")?;
            anyhow::Ok((Persistent::save(&ctx, harness), Persistent::save(&ctx, ask)))
        })?;
        Ok(Realm { harness, ask, context, budget, blocks, rejections, observer: Rc::default() })
    }

    /// From now on, a request that needs more memory in one piece than any outcome can show runs out of it at once.
    /// One with probes always does, and a large case never.
    pub fn refuse_large_blocks(&self) {
        self.blocks.keep_small(true);
    }

    /// A realm has one observer at most.
    pub fn observe(&self, observer: Rc<dyn Observer>) -> Result<()> {
        let observer = self.observer.get_or_init(|| observer);
        self.with(|ctx, harness| {
            let observe: Function<'_> = harness.get::<_, Object<'_>>("runner")?.get("observe")?;
            Ok(observe.call((observer::callbacks(&ctx, observer)?,))?)
        })
    }

    pub fn in_context<T>(&self, action: impl for<'js> FnOnce(&Ctx<'js>) -> Result<T>) -> Result<T> {
        self.context.with(|ctx| action(&ctx))
    }

    /// Gives access to the context and the harness object.
    fn with<T>(&self, action: impl for<'js> FnOnce(Ctx<'js>, Object<'js>) -> Result<T>) -> Result<T> {
        self.context.with(|ctx| action(ctx.clone(), self.harness.clone().restore(&ctx)?))
    }

    pub fn load(&self, polyfill: &str, budget: u32) -> Result<()> {
        match self.ask(&wire::load(polyfill), budget_for(polyfill, budget)).trim_start_matches('!') {
            "ok" => Ok(()),
            "timeout" => bail!("loading it does not finish"),
            "limit" => bail!("loading it runs out of memory"),
            reply => bail!("loading it throws {}", wire::read_message(reply.trim_start_matches("threw "))),
        }
    }

    /// The harness's reply. It starts with `!` if this realm must not be used again.
    pub fn ask(&self, request: &str, budget: u32) -> String {
        self.answer(&Parsed::new(request), budget)
    }

    /// As [`Self::ask`], for a case that other realms run too.
    pub fn answer(&self, request: &Parsed<'_>, budget: u32) -> String {
        self.budget.0.set(budget);
        self.rejections.set(0);
        let were_small = self.blocks.keep_small(true);
        self.blocks.keep_small(request.has_probes || (were_small && !wire::is_large(request.line)));
        let reply = self.context.with(|ctx| {
            postpone_collection(&ctx);
            let reply = self.ask_in(&ctx, request);
            if reply.is_err() {
                ctx.catch();
            }
            reply
        });
        self.blocks.keep_small(were_small);
        let interrupted = self.budget.0.replace(u32::MAX) == 0;
        match reply {
            Ok(Some(reply)) if !interrupted => reply::noting_rejections(request.line, reply, self.rejections.get()),
            Err(_) if !interrupted => "!limit".to_owned(),
            _ => self.recover(),
        }
    }

    fn ask_in(&self, ctx: &Ctx<'_>, request: &Parsed<'_>) -> rquickjs::Result<Option<String>> {
        let mut reply = match (&request.case, ctx.userdata::<Host<'_>>()) {
            (Some(case), Some(host)) => host.run(case, request.has_probes)?,
            _ => None,
        };
        if reply.is_none() {
            let ask = self.ask.clone().restore(ctx)?;
            reply = match compiled::loader(ctx, request.line) {
                Some(loader) => ask.call(("L", loader))?,
                None if request.has_probes => ask.call((wire::in_mode(request.line.to_owned(), &Mode::Probing),))?,
                None => ask.call((request.line,))?,
            };
        }
        if !self.run_jobs(ctx) {
            return Ok(None);
        }
        match reply {
            Some(reply) => Ok(Some(reply)),
            None => self.harness.clone().restore(ctx)?.get::<_, Function<'_>>("answer")?.call(()),
        }
    }

    /// Returns whether the queue ran dry.
    fn run_jobs(&self, ctx: &Ctx<'_>) -> bool {
        let mut job_context = std::ptr::null_mut();
        for _ in 0..MOST_JOBS {
            // SAFETY: the runtime is locked for as long as `ctx` lives, and the out-pointer is valid.
            let status = unsafe {
                rquickjs::qjs::JS_ExecutePendingJob(
                    rquickjs::qjs::JS_GetRuntime(ctx.as_raw().as_ptr()),
                    &mut job_context,
                )
            };
            match status {
                0 => return true,
                ..0 => drop(ctx.catch()),
                _ => {}
            }
            if self.budget.0.get() == 0 {
                break;
            }
        }
        false
    }

    /// An interrupt skips the harness's own clean-up, so it is asked for here.
    fn recover(&self) -> String {
        let idle = !self.context.runtime().is_job_pending();
        let abandon = || {
            self.with(|ctx, harness| {
                let abandon: Function<'_> = harness.get::<_, Object<'_>>("runner")?.get("abandon")?;
                abandon.call::<_, bool>(()).catch(&ctx).map_err(|error| anyhow!("{error}"))
            })
        };
        if idle && abandon().unwrap_or(false) { "timeout" } else { "!timeout" }.to_owned()
    }
}
