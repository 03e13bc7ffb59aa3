//! Loads a script in a realm of its own, and looks at what it did.

use anyhow::Result;
use polyjury_case::print::{installation_test, owner_expression};
use polyjury_case::{Builtin, Text, catalogue};
use polyjury_engines::quickjs::{self, Realm};

pub const MEMORY_LIMIT: usize = 256 << 20;
/// In QuickJS's interrupts. All of core-js takes a few dozen.
pub const LOAD_BUDGET: u32 = 3000;

/// Runs `before`, loads the polyfill, and gives the string that the function made by `before` returns.
pub fn around(source: &str, before: &str) -> Result<String> {
    let realm = Realm::new(MEMORY_LIMIT, false)?;
    realm.in_context(|ctx| quickjs::evaluate::<()>(ctx, &format!("const polyjuryAfter = {before};")))?;
    realm.load(source, LOAD_BUDGET)?;
    realm.in_context(|ctx| {
        ctx.run_gc();
        quickjs::evaluate(ctx, "polyjuryAfter()")
    })
}

pub fn evaluate(source: &str, expression: &str) -> Result<String> {
    around(source, &format!("() => {expression}"))
}

/// As [`evaluate`], also after a script that throws.
pub fn evaluate_regardless(source: &str, expression: &str) -> Result<String> {
    let realm = Realm::new(MEMORY_LIMIT, false)?;
    let _ = realm.load(source, LOAD_BUDGET);
    realm.in_context(|ctx| quickjs::evaluate(ctx, expression))
}

/// An expression that defines what a file of `js/` does, and then makes a call. `owners` there lists the standard objects.
pub fn with_owners(file: &str, call: &str) -> String {
    let has_name = |owner: &&str| catalogue::unnamed_prototypes().iter().all(|(prototype, _)| prototype != owner);
    // The engine lacks some of them, at least until a polyfill has loaded.
    let finder =
        |owner| format!("() => {{ try {{ return Object({}); }} catch {{ return {{}}; }} }}", owner_expression(owner));
    let owners =
        catalogue::owners().filter(has_name).map(|owner| format!("[{}, {}]", Text::from(owner), finder(owner)));
    format!("(() => {{ {file}; const owners = [{}]; return {call}; }})()", owners.collect::<Vec<_>>().join(","))
}

/// The names of the functions that a script adds or replaces, after `removal` has run.
pub fn changes(source: &str, removal: &str) -> Result<Vec<String>> {
    let watcher = with_owners(include_str!("../js/watch.js"), &format!("watch(owners, () => {{ {removal} }})"));
    // The harness fills in a missing `queueMicrotask` as the script starts. Other removals leave the source as it is,
    // so that it is compiled only once.
    let again = if removal.contains("queueMicrotask") { removal } else { "" };
    Ok(around(&format!("{again}{source}"), &watcher)?.split_whitespace().map(str::to_owned).collect())
}

/// Whether a script leaves the engine's own function or none in the built-in's place. An error means that it does not load.
pub fn leaves_native(source: &str, builtin: &Builtin) -> Result<bool> {
    let watcher = format!("(installs => () => installs() ? 'true' : '')({})", installation_test(builtin));
    Ok(around(source, &watcher)?.is_empty())
}

/// Whether a script holds on to a standard method other than the named one, as it must to survive their replacement.
pub fn keeps_methods(source: &str, builtin: &str) -> bool {
    let call = format!("findKept(owners, {})", Text::from(builtin));
    // A script that fails among proxies has at least looked at the methods closely.
    around(source, &with_owners(include_str!("../js/kept.js"), &call)).ok().is_none_or(|kept| !kept.is_empty())
}
