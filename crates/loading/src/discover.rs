//! Finds out what a polyfill provides by loading it and looking at what has changed.

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Group, catalogue};
use polyjury_polyfill::{Installation, Offer, Polyfill, host, removal};

use crate::crash;
use crate::failure::loadable;
use crate::ponyfill::Ponyfills;
use crate::realm::changes;

/// Up to this many bytes, a script loads in a few milliseconds, and can be tried once without each built-in.
const SMALL: usize = 1 << 16;
/// Older engines lack these as a whole.
const NAMESPACES: [&str; 2] = ["JSON", "Reflect"];

fn offer(name: &str, is_promised: bool) -> Offer {
    Offer { builtin: name.to_owned(), obstacle: None, is_promised }
}

/// Whether an engine could lack it and have all the rest.
fn can_lack(builtin: &Builtin) -> bool {
    !builtin.is_in(Group::PropertyModel) && builtin.class() != "Symbol"
}

fn is_mentioned(source: &str, builtin: &Builtin) -> bool {
    source.contains(&builtin.short_name())
}

fn namespace_removals() -> impl Iterator<Item = Builtin> {
    NAMESPACES.into_iter().filter_map(|name| catalogue::resolve(name).ok())
}

struct Discovery<'a> {
    script: &'a Installation,
    show_life: &'a mut dyn FnMut(),
    offers: Vec<Offer>,
}

impl Discovery<'_> {
    /// Loads the script without some built-ins. If it needs one of them, it is tried without each half.
    fn try_without(&mut self, group: &[&Builtin]) {
        (self.show_life)();
        let removals: String = group.iter().copied().map(removal).collect();
        let Ok(names) = changes(&self.script.source, &removals) else {
            match group {
                [only] => self.offers.extend(crash::find(self.script, only).map(|_| offer(&only.name, true))),
                _ => group.chunks(group.len().div_ceil(2)).for_each(|half| self.try_without(half)),
            }
            return;
        };
        for name in names.iter().filter(|name| catalogue::find(name).is_some()) {
            let was_removed = group.iter().any(|builtin| builtin.name == *name);
            if was_removed || group.iter().copied().all(can_lack) {
                self.offers.push(offer(name, was_removed));
                self.offers.extend(Offer::members(name));
            }
        }
    }

    fn try_each(&mut self, is_candidate: impl Fn(&Builtin) -> bool) {
        let candidates: Vec<&Builtin> = catalogue::all().iter().filter(|builtin| is_candidate(builtin)).collect();
        let is_large = self.script.source.len() > SMALL;
        let go_together =
            |a: &&Builtin, b: &&Builtin| is_large && a.owner == b.owner && !a.is_global() && a.owner != "Object";
        candidates.chunk_by(go_together).for_each(|group| self.try_without(group));
    }
}

/// Most polyfills define a built-in only where it is missing, so each is removed in turn.
fn discover(script: &Installation, show_life: &mut dyn FnMut()) -> Vec<Offer> {
    let (mut discovery, source) = (Discovery { script, show_life, offers: Vec::new() }, script.source.as_str());
    discovery.try_each(|builtin| is_mentioned(source, builtin));
    // A name can be computed, as in `"pad" + side`.
    if discovery.offers.is_empty() || source.len() < SMALL {
        discovery.try_each(|builtin| !is_mentioned(source, builtin) && source.contains(builtin.class()));
    }
    namespace_removals()
        .filter(|namespace| is_mentioned(source, namespace))
        .for_each(|namespace| discovery.try_without(&[&namespace]));
    discovery.offers
}

/// The script in an engine that also lacks what the polyfill tests for, where that is not the built-in itself.
pub fn behind_other_test(installation: &Installation, builtin: &Builtin) -> Option<Installation> {
    let source = &installation.source;
    let is_near = |other: &Builtin| source.len() < SMALL || other.class() == builtin.class();
    let others =
        catalogue::all().iter().filter(|other| other.name != builtin.name && can_lack(other) && is_near(other));
    let mut guards = namespace_removals().chain(others.cloned()).filter(|other| is_mentioned(source, other));
    let brings_it = |guard: &Builtin| changes(source, &removal(guard)).is_ok_and(|names| names.contains(&builtin.name));
    let guard = is_mentioned(source, builtin).then(|| guards.find(brings_it))??;
    let conclusion = Some(format!("it is installed only where {} is missing", guard.name));
    Some(Installation { conclusion, ..installation.after(&removal(&guard)) })
}

/// The script with a stand-in for each of the host's globals that it names and that is no built-in, one at a time.
/// A polyfill of a web API may install nothing without such a one, as that of `AbortController` does without `fetch`.
fn in_fuller_hosts(script: &Installation) -> impl Iterator<Item = Installation> {
    host::globals().filter(|name| catalogue::find(name).is_none() && script.mentions(name)).map(|name| {
        let conclusion = Some(format!("it is installed only where there is {name}"));
        Installation { conclusion, ..script.after(&host::stand_ins([name])) }
    })
}

/// The script in a host that has what the polyfill of a web API tests for.
pub fn behind_host_test(installation: &Installation, builtin: &Builtin) -> Option<Installation> {
    let brings_it = |script: &Installation| {
        changes(&script.source, "").is_ok_and(|names| names.iter().any(|name| name == builtin.class()))
    };
    let is_likely = builtin.standard.is_web() && installation.mentions(builtin.class());
    // On the host that it is moved to, the polyfill will find the natives, and may test for any class of its standard.
    let classes = catalogue::all().iter().filter(|other| other.is_global() && other.standard == builtin.standard);
    is_likely.then(|| in_fuller_hosts(&installation.after(&String::from_iter(classes.map(removal)))).find(brings_it))?
}

/// For a name that the catalogue lacks. A new global function is more often a helper that leaked.
fn is_like_a_proposal(name: &str) -> bool {
    let is_member =
        catalogue::resolve(name).is_ok_and(|builtin| !builtin.is_global() && !builtin.key.is("constructor"));
    is_member && catalogue::omission(name).is_none()
}

/// The functions that a polyfill's scripts install, and the classes that it exports, which are not offered for a test.
pub fn left_out(polyfill: &Polyfill) -> Result<Vec<String>> {
    let scripts = polyfill.offers()?.unnamed.into_iter().filter_map(|script| loadable(script).ok());
    let mut names: Vec<String> = scripts.flat_map(|script| changes(&script.source, "").unwrap_or_default()).collect();
    // The harness gives each polyfill its timers and a `Math.random` of its own.
    let ours = changes("", "")?;
    names.retain(|name| !ours.contains(name) && !name.ends_with(".constructor") && !name.starts_with("polyjury"));
    names.extend(Ponyfills::of(polyfill).ok().flatten().into_iter().flat_map(|exports| exports.other_classes));
    names.retain(|name| catalogue::find(name).is_none() && !is_like_a_proposal(name));
    Ok(names)
}

/// The web APIs for want of which a script does not load on QuickJS, although it is there to provide them.
fn crashing(script: &Installation) -> Vec<Offer> {
    let globals = catalogue::all().iter().filter(|builtin| builtin.is_global() && !builtin.standard.is_core);
    let crashing =
        globals.filter(|global| is_mentioned(&script.source, global) && crash::find(script, global).is_some());
    crashing.map(|global| offer(&global.name, true)).collect()
}

/// With `is_thorough`, scripts are run to see what they install. `show_life` is called between the runs.
pub fn offers(polyfill: &Polyfill, is_thorough: bool, show_life: &mut dyn FnMut()) -> Result<Vec<Offer>> {
    let listed = polyfill.offers()?;
    let mut offers = listed.named;
    for script in listed.unnamed.into_iter().filter(|_| is_thorough) {
        let script = match listed.must_discover.then(|| loadable(script.clone())) {
            Some(Err(error)) => {
                let crashing = Some(crashing(&script)).filter(|offers| !offers.is_empty());
                return crashing.ok_or(error).with_context(|| format!("cannot load {}", polyfill.label));
            }
            Some(Ok(mended)) => mended,
            None => script,
        };
        let is_wanted = |name: &&String| match catalogue::find(name) {
            Some(_) => listed.must_discover,
            None => is_like_a_proposal(name),
        };
        let changed = changes(&script.source, "").unwrap_or_default();
        offers.extend(changed.iter().filter(is_wanted).map(|name| offer(name, listed.must_discover)));
        if listed.must_discover {
            offers.extend(discover(&script, show_life));
            let classes = catalogue::all().iter().filter(|one| one.is_global() && one.standard.is_web());
            if offers.is_empty() {
                for class in classes.filter(|class| behind_host_test(&script, class).is_some()) {
                    offers.extend(Offer::members(&class.name).chain([offer(&class.name, true)]));
                }
            }
            let installs = !offers.is_empty();
            offers.extend(
                Ponyfills::of(polyfill)?.map(|mut found| found.offers(installs, show_life)).unwrap_or_default(),
            );
        }
    }
    offers.sort_by_key(|offer| (offer.builtin.clone(), offer.obstacle.is_some(), !offer.is_promised));
    offers.dedup_by(|later, first| later.builtin == first.builtin);
    Ok(offers)
}
