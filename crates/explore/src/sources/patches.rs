//! Programs that first patch a standard object: each method that the built-in is seen to read is replaced, and each
//! key that a polyfill is seen to miss or to write gets an accessor. So does each inherited method, on the way to it.
//!
//! The patch's functions throw, so that any use of them shows in the result.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use anyhow::Result;
use polyjury_case::{Action, Builtin, Case, Key, Source, Step, Value, catalogue};
use polyjury_executor::Mode;

use super::CaseSource;
use super::sift::sift;
use crate::compose::twice;
use crate::search::Search;

/// Watching a case takes a few milliseconds. The ordinary calls and those that reached new code are sampled to
/// this, or with an adaptive budget to a third of it.
const MOST_WATCHED: usize = 20;
const LARGEST: usize = 24;
/// The first case to read a method may have failed before that mattered.
const CASES_PER_METHOD: usize = 2;
/// A polyfill can write as many keys as its input has. The first few stand for the rest.
const MOST_KEYS: usize = 48;
const MOST_INDICES: u32 = 4;

pub struct Patches<'a> {
    pub builtin: &'a Builtin,
}

/// Keys that the engine looks up on a polyfill's own objects, where no hook sees it: the fields of a descriptor, those
/// of the iterator protocol, whether a result is a thenable, and a list's first element.
fn keys_read_unseen() -> Vec<Key> {
    let names = ["get", "set", "value", "writable", "enumerable", "configurable", "next", "done", "return", "then"];
    names.into_iter().map(Key::name).chain([Key::Index(0)]).collect()
}

fn patched(case: &Case, owner: &str, key: &Key, functions: usize) -> Case {
    let mut case = case.clone();
    case.insert(0, Step::new(Action::Patch(key.clone()), Value::intrinsic(owner), vec![Value::throwing(); functions]));
    case
}

fn with_accessor(case: &Case, key: &Key) -> Case {
    patched(case, if key.array_index().is_some() { "Array.prototype" } else { "Object.prototype" }, key, 2)
}

/// A case's own steps would meet the patch too, and so would the descriptors that the engine makes for a proxy's traps.
fn is_plain(case: &Case) -> bool {
    let is_active = |value: &Value| {
        let has_steps = value.as_object().is_some_and(|object| object.turns.iter().any(|turn| !turn.steps.is_empty()));
        has_steps || value.type_name() == "proxy"
    };
    case.size() <= LARGEST && !case.may_loop_long() && !case.any(is_active)
}

/// The prototype between an object of this kind and `Object.prototype`.
fn own_prototype(value: &Value) -> Option<&'static str> {
    let owner = value.as_object().filter(|object| object.prototype.is_none())?.owner_of_methods();
    owner.filter(|&owner| owner != "Object.prototype" && catalogue::is_owner(owner))
}

/// Cases in which an input's own prototype overrides a method that it would inherit. An engine with a fast path for
/// that class must look there too.
fn with_overrides(search: &mut Search<'_>) -> Result<Vec<Case>> {
    let (mut cases, mut seen) = (Vec::new(), BTreeSet::new());
    let mut plain: Vec<&Case> =
        search.corpus.parents.iter().map(|(case, _)| &**case).filter(|case| is_plain(case)).collect();
    plain.sort_by_cached_key(|case| case.size());
    for case in plain {
        let classes = case.inputs().enumerate().filter_map(|(input, value)| Some((input, own_prototype(value)?)));
        for (_, owner) in classes.filter(|class| seen.insert(*class)) {
            let reads = search.reference.run_one(case, Mode::Watching)?.methods_read;
            let inherited = reads.into_iter().filter(|(holder, _)| holder == "Object.prototype");
            cases.extend(inherited.map(|(_, key)| patched(case, owner, &key, 2)));
        }
    }
    Ok(cases)
}

impl CaseSource for Patches<'_> {
    fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
        if search.is_over() {
            return Ok(());
        }
        let plain: Vec<Rc<Case>> = search.corpus.notable.iter().filter(|case| is_plain(case)).cloned().collect();
        let count = plain.len().min(if search.budget.is_adaptive { MOST_WATCHED / 3 } else { MOST_WATCHED });
        let (mut cases, mut reads) = (with_overrides(search)?, BTreeMap::new());
        for case in (0..count).map(|at| &plain[at * plain.len() / count]) {
            for executor in search.subjects.iter_mut().chain([&mut search.reference]) {
                for (owner, key) in executor.run_one(case, Mode::Watching)?.methods_read {
                    let is_itself = owner == self.builtin.owner && key == self.builtin.key;
                    let times: &mut usize = reads.entry((owner.clone(), key.clone())).or_default();
                    *times += 1;
                    if !is_itself && *times <= CASES_PER_METHOD {
                        let once = patched(case, &owner, &key, 1);
                        // An implementation may remember the method that it found in a call before the patch.
                        cases.extend([twice(&once, []), once]);
                    }
                }
            }
            cases.extend(keys_read_unseen().iter().map(|key| with_accessor(case, key)));
        }
        let is_usable = |key: &Key| !key.may_be_random() && key.array_index().is_none_or(|index| index < MOST_INDICES);
        let open = search.corpus.open_keys.iter().filter(|(key, _)| is_usable(key));
        let (data, names): (Vec<_>, Vec<_>) =
            open.partition(|(key, _)| matches!(key, Key::Name(_)) && key.is_arbitrary());
        for (key, seen_in) in names.into_iter().take(MOST_KEYS).chain(data.into_iter().take(MOST_INDICES as usize)) {
            cases.extend(seen_in.iter().filter(|case| is_plain(case)).map(|case| with_accessor(case, key)));
        }
        sift(search, Source::Patch, cases)
    }
}
