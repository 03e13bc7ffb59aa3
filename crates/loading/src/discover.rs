//! Finds out what a polyfill provides by loading it and looking at what has changed.

use anyhow::{Context, Result, bail};
use polyjury_case::print::{key_expression, owner_expression};
use polyjury_case::{Builtin, Text, catalogue};
use polyjury_engines::quickjs::{self, Realm};
use polyjury_polyfill::{Installation, Offer, Polyfill};

const MEMORY_LIMIT: usize = 256 << 20;
const LOAD_BUDGET: u32 = 3000;

/// Runs `before`, loads the polyfill, and gives the string that the function made by `before` returns.
fn around(source: &str, before: &str) -> Result<String> {
    let realm = Realm::new(MEMORY_LIMIT, false)?;
    realm.with(|ctx, _| quickjs::evaluate::<()>(&ctx, &format!("const polyjuryAfter = {before};")))?;
    realm.load(source, LOAD_BUDGET)?;
    realm.with(|ctx, _| quickjs::evaluate(&ctx, "polyjuryAfter()"))
}

pub fn evaluate(installation: &Installation, expression: &str) -> Result<String> {
    around(&installation.source, &format!("() => {expression}"))
}

/// The names of the functions that a script adds or replaces, after `removal` has run.
fn changes(source: &str, removal: &str) -> Result<Vec<String>> {
    let owners = catalogue::owners().map(|owner| format!("[{}, () => {}]", Text::from(owner), owner_expression(owner)));
    let watcher = format!(
        "(() => {{ {}; return watch([{}], () => {{ {removal} }}); }})()",
        include_str!("../js/watch.js"),
        owners.collect::<Vec<_>>().join(",")
    );
    Ok(around(source, &watcher)?.split_whitespace().map(str::to_owned).collect())
}

fn offer(name: &str, is_promised: bool) -> Offer {
    Offer { builtin: name.to_owned(), obstacle: None, is_promised }
}

/// Most polyfills define a built-in only where it is missing, so each is removed in turn.
fn discover(source: &str, show_life: &mut dyn FnMut()) -> Vec<Offer> {
    let mut try_each = |is_candidate: &dyn Fn(&Builtin) -> bool| {
        let mut offers = Vec::new();
        for builtin in catalogue::all().iter().filter(|builtin| is_candidate(builtin)) {
            show_life();
            let removal = format!("delete {}[{}];", owner_expression(&builtin.owner), key_expression(&builtin.key));
            if changes(source, &removal).is_ok_and(|names| names.contains(&builtin.name)) {
                offers.push(offer(&builtin.name, true));
                let members =
                    catalogue::all().iter().filter(|member| member.class() == builtin.name && !member.is_global());
                offers.extend(members.map(|member| offer(&member.name, false)));
            }
        }
        offers
    };
    let is_mentioned = |builtin: &Builtin| source.contains(&builtin.short_name());
    let mut offers = try_each(&is_mentioned);
    // A name can be computed, as in `"pad" + side`.
    if offers.is_empty() || source.len() < 1 << 16 {
        offers.extend(try_each(&|builtin| !is_mentioned(builtin) && source.contains(builtin.class())));
    }
    offers
}

/// With `is_thorough`, scripts are run to see what they install. `show_life` is called between the runs.
pub fn offers(polyfill: &Polyfill, is_thorough: bool, show_life: &mut dyn FnMut()) -> Result<Vec<Offer>> {
    let listed = polyfill.offers()?;
    let mut offers = listed.named;
    for script in listed.unnamed.iter().filter(|_| is_thorough) {
        let changed = changes(&script.source, "").with_context(|| format!("cannot load {}", polyfill.label));
        if let (Err(error), true) = (&changed, listed.must_discover) {
            bail!("{error:#}");
        }
        // A new global function is more often a helper that leaked than a proposal.
        let is_wanted = |name: &&String| match catalogue::find(name) {
            Some(_) => listed.must_discover,
            None => catalogue::resolve(name).is_ok_and(|builtin| {
                !builtin.is_global() && !builtin.key.is("constructor") && !catalogue::is_left_out(&builtin)
            }),
        };
        offers
            .extend(changed.unwrap_or_default().iter().filter(is_wanted).map(|name| offer(name, listed.must_discover)));
        offers.extend(if listed.must_discover { discover(&script.source, show_life) } else { Vec::new() });
    }
    offers.sort_by(|a, b| (&a.builtin, !a.is_promised).cmp(&(&b.builtin, !b.is_promised)));
    offers.dedup_by(|later, first| later.builtin == first.builtin);
    Ok(offers)
}
