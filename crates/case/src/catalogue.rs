//! The standard library, as a table of built-ins. `catalogue.txt` holds the data and explains its layout.

use std::collections::HashMap;
use std::sync::LazyLock;

use anyhow::Result;

use crate::{Builtin, Form, Hint, TYPED_ARRAYS, Yields};

struct Catalogue {
    builtins: Vec<Builtin>,
    /// Each owner with the hint for its methods' receiver.
    owners: Vec<(&'static str, Option<Hint>)>,
}

static CATALOGUE: LazyLock<Catalogue> = LazyLock::new(|| {
    let mut catalogue = Catalogue { builtins: Vec::new(), owners: Vec::new() };
    let lines = include_str!("catalogue.txt").lines().map(str::trim);
    for line in lines.filter(|line| !line.is_empty() && !line.starts_with('#')) {
        if let Some(heading) = line.strip_prefix("== ") {
            let (owner, receiver) = heading.split_once(' ').map_or((heading, None), |(o, r)| (o, Some(Hint(r))));
            catalogue.owners.push((owner, receiver));
        } else {
            let &(owner, receiver) = catalogue.owners.last().expect("catalogue.txt starts with a heading");
            catalogue.builtins.extend(parse_line(line, owner, receiver));
        }
    }
    catalogue
});

fn parse_line(line: &'static str, owner: &str, receiver: Option<Hint>) -> Vec<Builtin> {
    let (names, signature) = line.split_once(':').unwrap_or((line, ""));
    let entry = |name: &str| {
        let key = name.strip_prefix('@').map_or_else(|| crate::Key::name(name), crate::Key::well_known);
        let mut builtin = Builtin { receiver, parameters: Vec::new(), ..Builtin::at(owner, key) };
        for word in signature.split_whitespace() {
            match word {
                "+accessor" => builtin.form = Form::Accessor,
                "+new" => builtin.form = Form::Constructor,
                "+rest" => builtin.rest = Some(builtin.parameters.len()),
                "+changes" => builtin.changes_receiver = true,
                "+conversion" => builtin.form = Form::Conversion,
                ">iterator" => builtin.yields = Yields::Iterator,
                ">promise" => builtin.yields = Yields::Promise,
                ">function" => builtin.yields = Yields::Function,
                hint => builtin.parameters.push(Hint(hint)),
            }
        }
        builtin
    };
    names.split_whitespace().map(entry).collect()
}

pub fn all() -> &'static [Builtin] {
    &CATALOGUE.builtins
}

pub fn find(name: &str) -> Option<&'static Builtin> {
    static BY_NAME: LazyLock<HashMap<&str, &Builtin>> =
        LazyLock::new(|| all().iter().map(|builtin| (builtin.name.as_str(), builtin)).collect());
    BY_NAME.get(name).copied()
}

/// The objects that hold built-ins, `globalThis` among them.
pub fn owners() -> impl Iterator<Item = &'static str> {
    CATALOGUE.owners.iter().map(|&(owner, _)| owner)
}

/// The prototypes of standard iterators, which have no global name, each with an expression for one of its instances.
pub const ITERATOR_PROTOTYPES: [(&str, &str); 4] = [
    ("%ArrayIteratorPrototype%", "[][Symbol.iterator]()"),
    ("%StringIteratorPrototype%", "''[Symbol.iterator]()"),
    ("%MapIteratorPrototype%", "new Map().keys()"),
    ("%SetIteratorPrototype%", "new Set().values()"),
];

/// Whether a case may use this name as a [`crate::Value::Intrinsic`].
pub fn is_owner(name: &str) -> bool {
    let is_class = || all().iter().any(|builtin| builtin.name == name && builtin.form != Form::Method);
    let is_of_iterators = ITERATOR_PROTOTYPES.iter().any(|&(prototype, _)| prototype == name);
    TYPED_ARRAYS.contains(&name)
        || is_of_iterators
        || (name != "globalThis" && owners().any(|owner| owner == name))
        || is_class()
}

/// Whether it is one of the standard built-ins that `catalogue.txt` leaves out on purpose.
pub fn is_left_out(builtin: &Builtin) -> bool {
    let unspecified = [
        "Math.random",
        "Date.now",
        "Date.prototype.to*String",
        "Function.prototype.*",
        "*ocale*",
        "Error.prototype.stack",
    ];
    find(&builtin.name).is_none() && unspecified.iter().any(|pattern| matches(pattern, &builtin.name))
}

/// The catalogue's entry, or for a name that it lacks, such as a proposal's, one with general-purpose parameters.
pub fn resolve(name: &str) -> Result<Builtin> {
    if let Some(builtin) = find(name) {
        return Ok(builtin.clone());
    }
    let (owner, key) = Builtin::split(name)?;
    let receiver = CATALOGUE.owners.iter().find(|&&(known, _)| known == owner).and_then(|&(_, receiver)| receiver);
    Ok(Builtin { receiver, ..Builtin::at(owner, key) })
}

/// Matches a name against a pattern in which `*` stands for any run of characters.
pub fn matches(pattern: &str, name: &str) -> bool {
    let Some((first, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, last) = rest.rsplit_once('*').unwrap_or(("", rest));
    let inner = name.strip_prefix(first).and_then(|name| name.strip_suffix(last));
    let after = |text: &'_ str, part: &str| text.find(part).map(|at| at + part.len());
    inner.is_some_and(|inner| middle.split('*').try_fold(0, |at, part| Some(at + after(&inner[at..], part)?)).is_some())
}
