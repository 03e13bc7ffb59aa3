//! Which built-ins a function may be, by its names and by those of its package.

use polyjury_case::{Builtin, Form, Key, catalogue};

use super::Exported;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Naming {
    /// Some words of a name are the built-in's last name.
    Partly,
    /// The function has the built-in's last name.
    Exactly,
    /// Its class is named too.
    InFull,
}

/// The words of `array.prototype.flat-map` or `flatMap`, in lower case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    for c in name.chars() {
        if c.is_ascii_uppercase() && spaced.ends_with(|last: char| last.is_ascii_lowercase()) {
            spaced.push(' ');
        }
        spaced.push(if c.is_ascii_alphanumeric() { c } else { ' ' });
    }
    spaced.split_whitespace().map(str::to_lowercase).collect()
}

/// Whether some words in a row spell the part, however each of the two is cut into words.
fn spells(name: &str, part: &str) -> bool {
    let (words, part) = (words(name), words(part).concat());
    (1..=words.len()).any(|count| words.windows(count).any(|run| run.concat() == part))
}

impl Exported {
    /// A package's names say what its main export is.
    fn labels<'a>(&'a self, titles: &'a [String]) -> impl Iterator<Item = &'a String> {
        self.keys.iter().chain([&self.name]).chain(titles.iter().filter(|_| self.path.is_main()))
    }

    /// The functions that it is named after. `flat-map` names `flatMap`, and neither `flat` nor `map`.
    pub fn named_after(&self, titles: &[String]) -> Vec<(&'static Builtin, Naming)> {
        let naming = |builtin: &'static Builtin| {
            let short = builtin.short_name();
            let is_exact = self.keys.contains(&short) || (self.path.is_main() && self.name == short);
            let is_named = is_exact || (self.path.is_main() && self.labels(titles).any(|label| spells(label, &short)));
            let mut context = self.labels(titles).chain(titles).chain(&self.path.0);
            // Nothing else is called `toTemporalInstant` by chance.
            let is_unmistakable = is_exact
                && words(&short).len() >= 3
                && catalogue::all().iter().filter(|other| other.key == builtin.key).count() == 1;
            let has_class = is_unmistakable || context.any(|label| spells(label, builtin.class()));
            let naming = match (has_class && !builtin.is_global(), is_exact) {
                _ if builtin.form == Form::Constructor => Naming::InFull,
                (true, _) => Naming::InFull,
                (false, true) => Naming::Exactly,
                (false, false) => Naming::Partly,
            };
            // Typed arrays and the newer classes share their methods' names with older ones, and are seldom meant.
            let is_of_rare_class =
                !builtin.is_global() && (builtin.class().starts_with('%') || !builtin.standard.is_core);
            let is_rare = is_of_rare_class || builtin.form == Form::Accessor;
            let is_function = matches!(builtin.key, Key::Name(_))
                && (builtin.form == Form::Method
                    || !builtin.is_global()
                    || super::can_replace(builtin) && builtin.name.ends_with("Error"));
            (is_named && is_function && (has_class || !is_rare)).then_some((builtin, naming))
        };
        let named: Vec<_> = catalogue::all().iter().filter_map(naming).collect();
        let is_part_of = |builtin: &Builtin, other: &Builtin| {
            let (own, other) = (builtin.short_name(), other.short_name());
            own.len() < other.len() && spells(&other, &own)
        };
        named
            .iter()
            .filter(|(builtin, _)| !named.iter().any(|(other, _)| is_part_of(builtin, other)))
            .copied()
            .collect()
    }

    /// Whether it is a class with members of its own, and with a name that is not that of a standard one.
    pub fn is_other_class(&self) -> bool {
        // Minifiers leave names of one or two letters.
        let has_class_name = self.name.len() > 2 && self.name.starts_with(|first: char| first.is_ascii_uppercase());
        let is_standard = |owner: &str| owner.len() > 2 && spells(&self.name, owner);
        has_class_name && self.members.len() > 2 && self.natives.is_empty() && !catalogue::owners().any(is_standard)
    }

    /// The class that it is, among those that a polyfill can replace as a whole.
    pub fn class(&self, titles: &[String], declared: &[String]) -> Option<&'static Builtin> {
        let has = |keys: &[String], key: &str| keys.iter().any(|own| own == key);
        let is_it = |whole: &&Builtin| {
            let class = whole.name.as_str();
            let is_namespace = catalogue::namespaces().contains(whole);
            let (owner, keys) = if is_namespace {
                (class.to_owned(), &self.statics)
            } else {
                (format!("{class}.prototype"), &self.members)
            };
            let has_member =
                catalogue::all().iter().any(|member| member.owner == owner && has(keys, &member.short_name()));
            let is_declared = self.path.is_main() && declared.iter().any(|name| name.split('.').next() == Some(class));
            // Libraries of promises have names of their own, and nothing else looks like one.
            let is_promise = class == "Promise" && has(&self.statics, "resolve") && has(&self.statics, "all");
            has_member && (is_promise || is_declared || self.labels(titles).any(|label| spells(label, class)))
        };
        let globals = catalogue::all().iter().chain(catalogue::namespaces()).filter(|global| global.is_global());
        globals.filter(|global| global.has_shared_state()).filter(is_it).max_by_key(|class| class.name.len())
    }
}
