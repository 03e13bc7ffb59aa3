//! Finds out whether a polyfill throws while it loads on an engine that lacks the built-in which it is there to provide.
//!
//! Every script needs some natives, and throws without them. That is a fault only for a native that the script's text
//! defines, and whose absence it has set out to handle. The statements that run with the native and without it tell.

use std::ops::Range;

use polyjury_case::print::held_function;
use polyjury_case::{Builtin, Group, catalogue};
use polyjury_instrument::{Covered, Definition, Unit, UnitKind, definitions, mark_coverage};
use polyjury_polyfill::{DECLINED, Installation, Location, host, removal};
use serde::{Deserialize, Serialize};

use crate::failure::{loadable, place};
use crate::realm::{evaluate, evaluate_regardless};

/// Classes that every engine has either both or neither of.
const TWINS: [[&str; 2]; 2] = [["Map", "Set"], ["Set", "Map"]];

#[derive(Clone, Serialize, Deserialize)]
pub struct Crash {
    /// Such as `throws TypeError: not a function`.
    pub message: String,
    pub location: Option<Location>,
    /// The script as it should load where the native is there, and as it throws on any engine.
    pub with_native: String,
    pub without_native: String,
    /// The second of those for Node, from the polyfill's own files.
    pub on_node: String,
}

fn may_be_missing(builtin: &Builtin) -> bool {
    !builtin.is_in(Group::InEveryEngine) && !builtin.is_in(Group::PropertyModel)
}

/// Whether the definition names the built-in's owner too.
fn is_clearly_of(definition: &Definition, builtin: &Builtin) -> bool {
    let is_owner = |holder: &String| builtin.is_global() || holder.ends_with(&builtin.owner);
    builtin.key.is(&definition.name) && definition.holder.as_ref().is_some_and(is_owner)
}

/// The units of a script's own code, and those that run while it loads, in order.
fn load_path(script: &Installation) -> Option<(Vec<Unit>, Vec<usize>)> {
    let own = script.own_ranges();
    let covered = mark_coverage(&script.source, &|unit| own.iter().any(|file| file.contains(&unit.start))).ok()?;
    Some((covered.units, Covered::read(&evaluate_regardless(&covered.code, Covered::TAKE).ok()?)))
}

/// How a script loads without the native, beside how it does with it. Offsets are those of the first.
struct Paths<'a> {
    source: &'a str,
    units: Vec<Unit>,
    without: Vec<usize>,
    with: Vec<usize>,
}

impl Paths<'_> {
    /// The first units in which the two differ, if that is before the script throws.
    fn fork(&self) -> Option<(&Unit, Option<&Unit>)> {
        let at = (0..self.without.len()).find(|&at| self.without.get(at) != self.with.get(at))?;
        Some((&self.units[self.without[at]], self.with.get(at).map(|&unit| &self.units[unit])))
    }

    fn statement_around(&self, range: &Range<u32>) -> Option<usize> {
        let is_around = |unit: &Unit| {
            unit.kind == UnitKind::Statement && unit.range.start <= range.start && range.end <= unit.range.end
        };
        let around = (0..self.units.len()).filter(|&at| is_around(&self.units[at]) && self.units[at].range != *range);
        around.min_by_key(|&at| self.units[at].range.len())
    }

    /// Whether the test that decides if this unit runs has the name in it.
    fn is_guarded_by(&self, unit: &Unit, name: &str) -> bool {
        let guard = self.statement_around(&unit.range).map(|around| self.units[around].range.start..unit.range.start);
        guard.is_some_and(|guard| self.source[guard.start as usize..guard.end as usize].contains(name))
    }

    /// Whether the statement with a definition begins, and nothing that comes after it does.
    fn throws_in(&self, definition: &Definition) -> bool {
        let Some(statement) = self.statement_around(&(definition.offset..definition.offset + 1)) else { return false };
        let is_later_statement = |&unit: &usize| {
            self.units[unit].range.start >= self.units[statement].range.end
                && self.statement_around(&self.units[unit].range) == self.statement_around(&self.units[statement].range)
        };
        let since = self.without.iter().position(|&unit| unit == statement).map(|at| &self.without[at..]);
        since.is_some_and(|since| !since.iter().any(is_later_statement))
    }
}

fn means_to_provide(paths: &Paths<'_>, all: &[Definition], builtin: &Builtin, has_native: bool) -> bool {
    let is_of_other = |definition: &Definition| {
        let mut others = catalogue::all().iter().filter(|other| other != &builtin && other.class() != builtin.name);
        others.any(|other| is_clearly_of(definition, other))
    };
    let is_its_only_job = all.iter().any(|one| is_clearly_of(one, builtin)) && !all.iter().any(is_of_other);
    let Some((taken, other)) = paths.fork() else { return is_its_only_job && has_native };
    // A caught exception is how a script finds a native faulty, and a throw is how it refuses an engine.
    if matches!(taken.kind, UnitKind::Catch | UnitKind::Throw) {
        return false;
    }
    let name = builtin.short_name();
    is_its_only_job
        || [Some(taken), other].into_iter().flatten().any(|unit| paths.is_guarded_by(unit, &name))
        || all.iter().filter(|one| one.name == name).any(|one| paths.throws_in(one))
}

fn own_definitions(script: &Installation) -> Vec<Definition> {
    let mut all = definitions(&script.source).unwrap_or_default();
    all.retain(|one| script.files.iter().any(|file| file.range.contains(&one.offset)));
    all
}

/// `script` leaves the native in place. Where QuickJS has none, the caller must see that it loads on an engine that has.
pub fn find(script: &Installation, builtin: &Builtin) -> Option<Crash> {
    if !may_be_missing(builtin) || !own_definitions(script).iter().any(|one| builtin.key.is(&one.name)) {
        return None;
    }
    let has_native = evaluate("", &format!("{} ? 'yes' : ''", held_function(builtin))).ok()? == "yes";
    let with = if has_native { loadable(script.clone()).ok()? } else { script.clone() };
    let twin = TWINS.iter().find(|[class, _]| *class == builtin.name).and_then(|[_, twin]| catalogue::find(twin));
    let without = with.after(&String::from_iter([builtin].into_iter().chain(twin).map(removal)));
    let error = loadable(without.clone()).err().and(evaluate(&without.source, "''").err())?.to_string();
    let message = &error[error.find("throws").filter(|_| !error.contains(DECLINED))?..];
    let with_something = match has_native {
        true => with.clone(),
        false => with.after(&host::stand_ins(builtin.is_global().then_some(builtin.name.as_str()))),
    };
    let ((units, path), (_, other_path)) = (load_path(&without)?, load_path(&with_something)?);
    let paths = Paths { source: &without.source, units, without: path, with: other_path };
    means_to_provide(&paths, &own_definitions(&without), builtin, has_native).then(|| Crash {
        message: message.to_owned(),
        location: place(&without),
        with_native: with.source,
        without_native: without.source.clone(),
        on_node: without.on_node.clone(),
    })
}
