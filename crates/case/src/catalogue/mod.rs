//! The standard library as data: built-ins, classes, and the grammars of their inputs.
//!
//! The files are in `catalogue/`, and `docs/catalogue.md` explains their layout. A user's own files are read in the
//! same way, after them.

mod read;

use std::collections::{BTreeMap, HashMap};
use std::sync::OnceLock;

use anyhow::{Context, Result, ensure};

use crate::grammar::{Grammar, Rule};
use crate::samples::{self, Samples};
use crate::{Builtin, Class, Form, Group, Hint, Standard, TYPED_ARRAYS, Use, Value, syntax};

/// Ends the entry name of a method as ECMA-402 redefines it, such as `toLocaleString` with its locales and options.
pub const IN_ECMA_402: &str = " in ECMA-402";

/// The first holds the built-ins that need no [`Class`].
const FILES: [(&str, &str); 17] = [
    ("core.txt", include_str!("../../catalogue/core.txt")),
    ("samples.txt", include_str!("../../catalogue/samples.txt")),
    ("groups.txt", include_str!("../../catalogue/groups.txt")),
    ("texts.txt", include_str!("../../catalogue/texts.txt")),
    ("classes.txt", include_str!("../../catalogue/classes.txt")),
    ("temporal.txt", include_str!("../../catalogue/temporal.txt")),
    ("proposals.txt", include_str!("../../catalogue/proposals.txt")),
    ("web.txt", include_str!("../../catalogue/web.txt")),
    ("dom.txt", include_str!("../../catalogue/dom.txt")),
    ("streams.txt", include_str!("../../catalogue/streams.txt")),
    ("intl.txt", include_str!("../../catalogue/intl.txt")),
    ("everyday.txt", include_str!("../../catalogue/everyday.txt")),
    ("syntax/plain.txt", include_str!("../../catalogue/syntax/plain.txt")),
    ("syntax/bindings.txt", include_str!("../../catalogue/syntax/bindings.txt")),
    ("syntax/operators.txt", include_str!("../../catalogue/syntax/operators.txt")),
    ("syntax/classes.txt", include_str!("../../catalogue/syntax/classes.txt")),
    ("syntax/suspension.txt", include_str!("../../catalogue/syntax/suspension.txt")),
];

/// A user's file: its name, and its text.
pub type Addition = (String, String);

#[derive(Default)]
struct Catalogue {
    builtins: Vec<Builtin>,
    positions: HashMap<String, usize>,
    /// Each owner with the hint for its methods' receiver.
    owners: Vec<(&'static str, Option<Hint>)>,
    /// The second entries of the methods that ECMA-402 redefines.
    redefined: Vec<Builtin>,
    classes: Vec<Class>,
    uses: Vec<Use>,
    /// The objects that hold classes, such as `Temporal`.
    namespaces: Vec<Builtin>,
    /// Prototypes that have no global name, each with an expression for an object that inherits from it.
    unnamed_prototypes: Vec<(&'static str, &'static str)>,
    rules: BTreeMap<&'static str, Rule>,
    /// By hint. As with rules, a user's have names of their own, so that they hide ours only from the user's entries.
    samples: BTreeMap<&'static str, Samples>,
    /// Each with a pattern for names of built-ins.
    groups: Vec<(Group, String)>,
    /// Patterns for what is left out on purpose, each with the reason.
    omissions: Vec<(&'static str, &'static str)>,
    features: Vec<Builtin>,
    syntax_rules: Vec<syntax::Rule>,
    additions: &'static [Addition],
}

static CATALOGUE: OnceLock<Catalogue> = OnceLock::new();

fn catalogue() -> &'static Catalogue {
    CATALOGUE.get_or_init(|| read::all(&FILES, &[]).expect("our own catalogue is valid"))
}

/// Adds a user's files, unless it has already. It must come before any other use of the catalogue, and leaves [`check`] to the caller.
pub fn extend(additions: Vec<Addition>) -> Result<()> {
    if additions.is_empty() || CATALOGUE.get().is_some_and(|known| *known.additions == additions) {
        return Ok(());
    }
    ensure!(CATALOGUE.set(read::all(&FILES, additions.leak())?).is_ok(), "the catalogue is in use already");
    Ok(())
}

/// Finds the mistakes that show only when entries are put to use.
pub fn check() -> Result<()> {
    for (name, _) in rules().iter().filter(|(_, rule)| rule.gives_values) {
        Grammar::named(name).map_or(Ok(()), |grammar| grammar.check()).with_context(|| format!("the hint {name}"))?;
    }
    for (name, samples) in &catalogue().samples {
        samples.values().map_err(|error| anyhow::anyhow!("the samples of {name}: {error}"))?;
    }
    for rule in syntax_rules().iter().filter(|rule| rule.is_nestable()) {
        ensure!(
            !rule.is_filler() || rule.holes().all(|sort| sort == syntax::EXPRESSION),
            "{} is the first rule of its sort, so it can have holes only for expressions",
            rule.name
        );
    }
    for rule in syntax_rules().iter().filter(|rule| rule.is_nestable()) {
        ensure!(
            syntax::Template::alone(rule).is_some(),
            "no rule has a hole for {}, or gives what it needs",
            rule.name
        );
    }
    let templates = syntax_rules().iter().filter(|rule| rule.is_whole()).filter_map(syntax::Template::alone);
    let templates = templates.map(|one| Builtin { name: one.root.rule.name.to_owned(), ..one.as_builtin() });
    for class in classes() {
        let is_defined = class.parent.is_none_or(|parent| self::class(parent).is_some());
        ensure!(is_defined, "{} inherits from a class that is not defined", class.name);
        ensure!(
            class.partner.is_none_or(|hint| !hint.samples().is_empty()),
            "the partner of {} is no hint",
            class.name
        );
    }
    for builtin in all().iter().chain(&catalogue().redefined).chain(&Vec::from_iter(templates)) {
        for hint in builtin.receiver.iter().chain(&builtin.parameters) {
            ensure!(!hint.samples().is_empty(), "{} uses the hint {}, which is not defined", builtin.name, hint.0);
        }
        let seeds = samples::seeds(builtin);
        seeds.iter().try_for_each(|seed| seed.validate()).with_context(|| format!("a call of {}", builtin.name))?;
    }
    Ok(())
}

pub fn additions() -> &'static [Addition] {
    catalogue().additions
}

pub fn all() -> &'static [Builtin] {
    &catalogue().builtins
}

/// The features of syntax. They are targets as built-ins are, and are in no other list.
pub fn features() -> &'static [Builtin] {
    &catalogue().features
}

pub fn feature(name: &str) -> Option<&'static Builtin> {
    features().iter().find(|feature| feature.name == name)
}

pub(crate) fn syntax_rules() -> &'static [syntax::Rule] {
    &catalogue().syntax_rules
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    catalogue().positions.get(name).map(|&position| &all()[position])
}

/// The method as ECMA-402 has it, if that redefines it.
pub fn in_ecma_402(name: &str) -> Option<&'static Builtin> {
    catalogue().redefined.iter().find(|builtin| builtin.name == name)
}

pub(crate) fn uses() -> &'static [Use] {
    &catalogue().uses
}

/// The objects that hold built-ins, `globalThis` among them.
pub fn owners() -> impl Iterator<Item = &'static str> {
    catalogue().owners.iter().map(|&(owner, _)| owner)
}

pub fn classes() -> &'static [Class] {
    &catalogue().classes
}

pub fn class(name: &str) -> Option<&'static Class> {
    classes().iter().find(|class| class.name == name)
}

/// The plainest object that an owner's methods are called on.
pub fn plainest_receiver(owner: &str) -> Option<Value> {
    receiver_of(owner)?.samples().into_iter().next()
}

fn receiver_of(owner: &str) -> Option<Hint> {
    catalogue().owners.iter().find(|&&(known, _)| known == owner)?.1
}

pub fn namespaces() -> &'static [Builtin] {
    &catalogue().namespaces
}

/// Each name, with an expression for an object that inherits from it.
pub fn unnamed_prototypes() -> &'static [(&'static str, &'static str)] {
    &catalogue().unnamed_prototypes
}

pub(crate) fn samples(hint: &str) -> Option<&'static Samples> {
    catalogue().samples.get(hint)
}

pub(crate) fn patterns_of(group: Group) -> impl Iterator<Item = &'static str> {
    catalogue().groups.iter().filter(move |(own, _)| *own == group).map(|(_, pattern)| pattern.as_str())
}

pub(crate) fn rules() -> &'static BTreeMap<&'static str, Rule> {
    &catalogue().rules
}

/// Whether a case may use this name as a [`crate::Value::Intrinsic`].
pub fn is_owner(name: &str) -> bool {
    let name = name.strip_prefix(crate::print::OTHER_REALM).unwrap_or(name);
    TYPED_ARRAYS.contains(&name)
        || unnamed_prototypes().iter().any(|&(prototype, _)| prototype == name)
        || (name != "globalThis" && owners().any(|owner| owner == name))
        || find(name).is_some_and(|builtin| builtin.form != Form::Method)
}

/// Why the catalogue leaves a function out, if it does so on purpose.
pub fn omission(name: &str) -> Option<&'static str> {
    let mut omissions = catalogue().omissions.iter().filter(|_| find(name).is_none());
    omissions.find(|(pattern, _)| matches(pattern, name)).map(|&(_, reason)| reason)
}

/// The catalogue's entry, or for a name that it lacks, such as a proposal's, one with general-purpose parameters.
pub fn resolve(name: &str) -> Result<Builtin> {
    let known = name.strip_suffix(IN_ECMA_402).map_or_else(|| find(name), in_ecma_402);
    if let Some(builtin) = known.or_else(|| namespaces().iter().chain(features()).find(|other| other.name == name)) {
        return Ok(builtin.clone());
    }
    ensure!(name.split('.').next() != Some(syntax::OWNER), "the catalogue has no feature {name:?}");
    let (owner, key) = Builtin::split(name)?;
    let unknown = Builtin { receiver: receiver_of(owner), ..Builtin::at(owner, key) };
    let sibling = all().iter().find(|sibling| sibling.owner == owner);
    Ok(Builtin { standard: sibling.map_or(Standard::CORE, |sibling| sibling.standard), ..unknown })
}

/// Matches a name against a pattern in which `*` stands for any run of characters.
pub fn matches(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    let after = |text: &'_ str, part: &str| text.find(part).map(|at| at + part.len());
    inner.is_some_and(|inner| middle.split('*').try_fold(0, |at, part| Some(at + after(&inner[at..], part)?)).is_some())
}
