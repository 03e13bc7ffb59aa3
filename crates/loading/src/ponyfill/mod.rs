//! Works out which built-ins a module's exports stand for, and how they are called.
//!
//! The evidence, the strongest first: an export is the native itself; it is a class with a class's name and members;
//! the user or its name says what it is; it behaves as one built-in does. **What is in doubt is listed, not guessed.**

mod names;
mod trial;

use anyhow::Result;
use polyjury_case::{Builtin, Form, Text, catalogue};
use polyjury_polyfill::{Calling, Export, Installation, Offer, Polyfill};
use serde::{Deserialize, Serialize};

use self::names::Naming;
use self::trial::{Agreement, Trials};
use crate::failure::loadable;
use crate::realm::{around, with_owners};

const GLOBAL: &str = "polyjuryExports";
/// A function that shares only a name with a built-in agrees with it on few ordinary calls, and a polyfill on most.
const ENOUGH_AGREEMENT: f64 = 0.5;

/// An exported function, as `js/exports.js` describes it.
#[derive(Clone, Deserialize)]
struct Exported {
    path: Export,
    /// Every key under which it is exported.
    keys: Vec<String>,
    name: String,
    uses_this: bool,
    /// The built-ins that it is, if the module has found the native and handed it on.
    natives: Vec<String>,
    members: Vec<String>,
    statics: Vec<String>,
}

enum Identity {
    Is(Vec<(&'static Builtin, Calling)>),
    MayBe(Vec<&'static Builtin>),
}

pub struct Substitute {
    /// The scripts that put the export in the built-in's place, the best first.
    pub installations: Vec<Installation>,
    pub works_beside_native: bool,
}

pub struct Ponyfills<'a> {
    polyfill: &'a Polyfill,
    titles: Vec<String>,
    functions: Vec<Exported>,
    /// The names of the exported classes that the catalogue lacks.
    pub other_classes: Vec<String>,
    trials: Trials,
}

/// Whether an export can be put in its place. Cases are built from the other classes.
fn can_replace(builtin: &Builtin) -> bool {
    let is_class = builtin.is_global() && builtin.form != Form::Method;
    !is_class || builtin.name == "AggregateError" || builtin.has_shared_state()
}

/// All that is read from a polyfill's files to tell what its exports stand for.
pub fn basis(polyfill: &Polyfill) -> Option<(Installation, impl Serialize + use<>)> {
    let script = polyfill.storing_exports(GLOBAL).ok().flatten();
    script.map(|script| (script, (polyfill.titles(), polyfill.keywords())))
}

impl<'a> Ponyfills<'a> {
    /// `None` for a polyfill that has no exports, or does not load as a module.
    pub fn of(polyfill: &'a Polyfill) -> Result<Option<Ponyfills<'a>>> {
        let Some(Ok(script)) = polyfill.storing_exports(GLOBAL)?.map(loadable) else { return Ok(None) };
        let namespaces = Vec::from_iter(catalogue::namespaces().iter().map(|one| Text::from(&*one.name).to_string()));
        let call = format!("listExports(owners, () => {GLOBAL}, [{}])", namespaces.join(", "));
        let lister = with_owners(include_str!("../../js/exports.js"), &call);
        let mut functions: Vec<Exported> = serde_json::from_str(&around(&script.source, &lister)?)?;
        let titles = polyfill.titles();
        // What a class holds is tested as a part of it.
        let is_class = |function: &&Exported| function.class(&titles, &polyfill.declared).is_some();
        let classes: Vec<Export> = functions.iter().filter(is_class).map(|class| class.path.clone()).collect();
        functions
            .retain(|one| classes.contains(&one.path) || !classes.iter().any(|class| one.path.0.starts_with(&class.0)));
        // `Buffer.concat` is a part of `Buffer`, and has only its name in common with the built-ins that are called `concat`.
        let is_other =
            |one: &&Exported| polyfill.declared.is_empty() && !classes.contains(&one.path) && one.is_other_class();
        let others = Vec::from_iter(functions.iter().filter(is_other).cloned());
        let is_held_by =
            |one: &Exported, class: &Exported| one.path.0.starts_with(&class.path.0) && one.natives.is_empty();
        functions.retain(|one| classes.contains(&one.path) || !others.iter().any(|class| is_held_by(one, class)));
        let other_classes = others.into_iter().map(|class| class.name).collect();
        Ok(Some(Ponyfills { polyfill, titles, functions, other_classes, trials: Trials::new(script.source) }))
    }

    /// The better way to call a function as a built-in, with how it does on the ordinary calls.
    fn try_as(&mut self, function: &Exported, builtin: &Builtin, needs_all: bool) -> (Calling, Agreement) {
        let mut agreement = |calling| {
            self.trials.agreement(&function.path.expression(GLOBAL, calling), builtin, needs_all).unwrap_or_default()
        };
        let direct = agreement(Calling::AsTheBuiltin);
        if builtin.receiver.is_none() {
            return (Calling::AsTheBuiltin, direct);
        }
        match agreement(Calling::ReceiverFirst) {
            other if other.share > direct.share || (other.share == direct.share && !function.uses_this) => {
                (Calling::ReceiverFirst, other)
            }
            _ => (Calling::AsTheBuiltin, direct),
        }
    }

    fn taken_for(&mut self, function: &Exported, builtins: Vec<&'static Builtin>) -> Identity {
        Identity::Is(builtins.into_iter().map(|builtin| (builtin, self.try_as(function, builtin, false).0)).collect())
    }

    fn is_only(&self, function: &Exported) -> bool {
        function.path.is_main() || self.functions.len() == 1
    }

    /// A library's own promises or maps would be of the wrong class among the engine's.
    fn exports_class_of(&self, builtin: &Builtin) -> bool {
        let mut classes = self.functions.iter().filter_map(|one| one.class(&self.titles, &self.polyfill.declared));
        classes.any(|class| class.name == builtin.class())
    }

    fn is_declared(&self, builtin: &Builtin) -> bool {
        self.polyfill.declared.contains(&builtin.name)
    }

    /// What needs no trial.
    fn plain_identity(&self, function: &Exported) -> Option<Identity> {
        let natives: Vec<_> = function.natives.iter().filter_map(|name| catalogue::find(name)).collect();
        let known =
            if natives.is_empty() { vec![function.class(&self.titles, &self.polyfill.declared)?] } else { natives };
        Some(Identity::Is(known.into_iter().map(|builtin| (builtin, Calling::AsTheBuiltin)).collect()))
    }

    fn by_name(&mut self, function: &Exported) -> Identity {
        let mut named = function.named_after(&self.titles);
        named.retain(|(builtin, _)| !self.exports_class_of(builtin));
        let declared: Vec<_> =
            named.iter().map(|&(builtin, _)| builtin).filter(|builtin| self.is_declared(builtin)).collect();
        if !declared.is_empty() {
            return self.taken_for(function, declared);
        }
        let best_naming = named.iter().map(|&(_, naming)| naming).max();
        let candidates = named.iter().filter(|&&(_, naming)| Some(naming) == best_naming);
        let mut tried: Vec<_> =
            candidates.map(|&(builtin, _)| (builtin, self.try_as(function, builtin, false))).collect();
        // Strings and arrays share methods that one function often does for both.
        let keywords = self.polyfill.keywords();
        let fits = |(_, (_, seen)): &(&Builtin, (Calling, Agreement))| seen.share > ENOUGH_AGREEMENT;
        let is_meant =
            |one: &(&Builtin, _)| fits(one) && keywords.iter().any(|word| word.eq_ignore_ascii_case(one.0.class()));
        if tried.iter().any(is_meant) {
            tried.retain(is_meant);
        }
        // The engine here may lack a newer built-in, and its name is then all that there is to go by.
        let is_newer = matches!(tried[..], [(builtin, _)] if !builtin.standard.is_core);
        let is_certain = best_naming == Some(Naming::InFull)
            || (is_newer && (best_naming == Some(Naming::Exactly) || self.is_only(function)));
        // One that always gives the same result on the ordinary calls, as `isFrozen` does, must at least have the very name.
        let is_told = |one: &(&Builtin, (Calling, Agreement))| {
            fits(one) && (one.1.1.is_telling || best_naming > Some(Naming::Partly))
        };
        if is_certain || tried.iter().any(is_told) {
            // A better share among several that fit does not tell which is meant.
            let best = tried.iter().map(|(_, (_, seen))| seen.share).fold(0.0, f64::max);
            tried.retain(|one| if is_certain { one.1.1.share == best } else { fits(one) });
            // `is-nan` is about the method of `Number`, which is the newer.
            if tried.iter().any(|(builtin, _)| !builtin.is_global()) {
                tried.retain(|(builtin, _)| !builtin.is_global());
            }
            if let [(builtin, (calling, _))] = tried[..] {
                return Identity::Is(vec![(builtin, calling)]);
            }
        }
        Identity::MayBe(tried.into_iter().map(|(builtin, _)| builtin).collect())
    }

    /// With no name to go by, it must get every ordinary call of one built-in right, and of no other.
    fn by_behaviour(&mut self, function: &Exported, show_life: &mut dyn FnMut()) -> Identity {
        let mut matching = Vec::new();
        for builtin in catalogue::all().iter().filter(|builtin| builtin.form == Form::Method && builtin.is_exact()) {
            show_life();
            let (calling, seen) = self.try_as(function, builtin, true);
            matching.extend((seen.share > 0.0 && seen.is_telling).then_some((builtin, calling)));
        }
        // Whatever gives numbers back as they are would also do for `getTime`, were a date passed to it.
        if matching.iter().any(|(_, calling)| *calling == Calling::AsTheBuiltin) {
            matching.retain(|(_, calling)| *calling == Calling::AsTheBuiltin);
        }
        match matching.len() {
            1 => Identity::Is(matching),
            _ => Identity::MayBe(matching.into_iter().map(|(builtin, _)| builtin).collect()),
        }
    }

    /// `may_search` allows a trial against every built-in, which takes seconds.
    fn identify(&mut self, function: &Exported, may_search: bool, show_life: &mut dyn FnMut()) -> Identity {
        let identity = self.plain_identity(function).unwrap_or_else(|| self.by_name(function));
        let is_only = self.is_only(function);
        match (identity, self.polyfill.declared.as_slice()) {
            (Identity::MayBe(_), [only]) if is_only => self.taken_for(function, Vec::from_iter(catalogue::find(only))),
            (Identity::MayBe(named), _) if named.is_empty() && is_only && may_search && self.polyfill.may_guess => {
                self.by_behaviour(function, show_life)
            }
            (identity, _) => identity,
        }
    }

    /// With `installs`, the module is a polyfill in the first place, and what is in doubt is one of its helpers.
    pub fn offers(&mut self, installs: bool, show_life: &mut dyn FnMut()) -> Vec<Offer> {
        let mut offers = Vec::new();
        let offer =
            |builtin: &Builtin, obstacle, is_promised| Offer { builtin: builtin.name.clone(), obstacle, is_promised };
        for function in self.functions.clone() {
            show_life();
            match self.identify(&function, !installs, show_life) {
                Identity::Is(builtins) => {
                    for (builtin, _) in builtins {
                        let obstacle = "cases are built from this class, so an export cannot stand in for it";
                        // A library may hand on a native for which it has no fallback.
                        let own = offer(
                            builtin,
                            (!can_replace(builtin)).then(|| obstacle.to_owned()),
                            function.natives.is_empty(),
                        );
                        offers.extend((!catalogue::namespaces().contains(builtin)).then_some(own));
                        offers.extend(Offer::members(&builtin.name).filter(|_| can_replace(builtin)));
                    }
                }
                Identity::MayBe(_) if installs => {}
                Identity::MayBe(builtins) => {
                    let obstacle = format!(
                        "{} may be this built-in, but is not seen to be; --builtin NAME says so",
                        function.path
                    );
                    offers.extend(builtins.into_iter().map(|builtin| offer(builtin, Some(obstacle.clone()), false)));
                }
            }
        }
        offers
    }

    /// The export that stands for the built-in or its class. Of several, it is the one that agrees best with the native.
    pub fn substitute(&mut self, tested: &Builtin) -> Result<Option<Substitute>> {
        let stands_for =
            |builtin: &Builtin| can_replace(builtin) && (builtin.name == tested.name || builtin.name == tested.class());
        let mut best: Option<(Export, &Builtin, Calling, f64)> = None;
        for function in self.functions.clone() {
            let may_search = self.is_only(&function) && self.try_as(&function, tested, true).1.share > 0.0;
            if let Identity::Is(builtins) = self.identify(&function, may_search, &mut || {})
                && let Some((defined, calling)) = builtins.into_iter().find(|(builtin, _)| stands_for(builtin))
            {
                let is_function = defined.form == Form::Method && function.natives.is_empty();
                let share = if is_function { self.try_as(&function, defined, false).1.share } else { 0.0 };
                if best.as_ref().is_none_or(|(.., known)| share > *known) {
                    best = Some((function.path, defined, calling, share));
                }
            }
        }
        let Some((export, defined, calling, share)) = best else { return Ok(None) };
        let as_companion = |function: &Exported| {
            let class = function.class(&self.titles, &self.polyfill.declared)?;
            let is_needed = !class.standard.is_core && class.standard == tested.standard && class != defined;
            is_needed.then(|| (function.path.clone(), class))
        };
        let companions: Vec<_> = self.functions.iter().filter_map(as_companion).collect();
        let installations = self.polyfill.ponyfills(&export, calling, defined, (tested, &companions))?;
        Ok(Some(Substitute { installations, works_beside_native: share > ENOUGH_AGREEMENT }))
    }
}
