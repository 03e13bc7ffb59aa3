//! Reads the files of the catalogue.

use anyhow::{Context, Result, bail, ensure};

use super::{Addition, Catalogue};
use crate::grammar::{self, Definition};
use crate::samples::Samples;
use crate::{Builtin, Class, Form, Group, Hint, Key, Shown, Standard, Text, Use, Yields, syntax};

/// What the lines that follow a heading are.
#[derive(Clone, Copy)]
enum Section {
    None,
    Builtins {
        owner: &'static str,
        receiver: Option<Hint>,
    },
    Rules {
        gives_values: bool,
        is_everyday: bool,
    },
    /// With the hint or the group that an indented line goes on with.
    Samples(Option<&'static str>),
    Groups(Option<Group>),
    Omissions,
    /// With the position of its feature.
    Syntax {
        feature: Option<usize>,
        is_recent: bool,
    },
}

struct Reader {
    catalogue: Catalogue,
    definitions: Vec<Definition>,
    standard: Standard,
    section: Section,
    /// Once a user's files have begun: the built-ins that they have defined.
    added: Option<Vec<String>>,
}

pub fn all(own: &[(&'static str, &'static str)], additions: &'static [Addition]) -> Result<Catalogue> {
    let catalogue = Catalogue { additions, ..Catalogue::default() };
    let mut reader =
        Reader { catalogue, definitions: Vec::new(), standard: Standard::CORE, section: Section::None, added: None };
    let added = additions.iter().map(|(name, text)| (name.as_str(), text.as_str()));
    for (position, (name, text)) in own.iter().copied().chain(added).enumerate() {
        reader.section = Section::None;
        if position == own.len() {
            reader.added = Some(Vec::new());
        }
        reader.standard = if position == 0 { Standard::CORE } else { Standard::default() };
        for (number, line) in (1..).zip(text.lines().flat_map(|line| line.split('\r'))) {
            reader.line(line).with_context(|| format!("{name}:{number}"))?;
        }
    }
    let mut catalogue = Catalogue { rules: grammar::rules(reader.definitions)?, ..reader.catalogue };
    for name in reader.added.unwrap_or_default() {
        let builtin = &mut catalogue.builtins[catalogue.positions[&name]];
        let owners = catalogue.owners.iter_mut().filter(|(owner, _)| *owner == builtin.owner);
        let of_owner = owners.filter_map(|(_, receiver)| receiver.as_mut());
        for hint in builtin.receiver.iter_mut().chain(&mut builtin.parameters).chain(of_owner) {
            let name = grammar::added_name(hint.0);
            let added = catalogue.rules.keys().chain(catalogue.samples.keys()).find(|known| **known == name);
            *hint = added.map_or(*hint, |name| Hint(name));
        }
    }
    Ok(catalogue)
}

/// The first word, and the rest.
fn first_word(text: &'static str) -> (&'static str, &'static str) {
    text.split_once(char::is_whitespace).map_or((text, ""), |(first, rest)| (first, rest.trim_start()))
}

fn identifier(word: &'static str) -> Result<&'static str> {
    ensure!(Text::from(word).is_identifier(), "{word:?} is not an identifier");
    Ok(word)
}

/// Names go into scripts as they are, so each part is an identifier, or one between percent signs.
fn path(word: &'static str) -> Result<&'static str> {
    let bare = |part: &'static str| part.strip_prefix('%').and_then(|rest| rest.strip_suffix('%')).unwrap_or(part);
    word.split('.').try_for_each(|part| identifier(bare(part)).map(drop))?;
    Ok(word)
}

fn standard(words: &'static str) -> Result<Standard> {
    let (url, words) = first_word(words);
    ensure!(url.starts_with("https://"), "a standard starts with its address, such as https://tc39.es/ecma262/");
    let mut standard = Standard { url, ..Standard::default() };
    for word in words.split_whitespace() {
        match word.split_once('=') {
            Some(("stage", stage)) => standard.stage = Some(stage),
            Some(("feature", flag)) => standard.feature = Some(flag),
            Some(("reference", engine)) => standard.reference = Some(engine),
            Some(("needs", global)) => standard.needs = Some(identifier(global)?),
            Some(("wpt", folder)) if folder.split('/').all(|part| !["", ".."].contains(&part)) => {
                standard.wpt_folder = Some(folder)
            }
            _ => bail!("{word:?} is none of stage=N, feature=FLAG, needs=GLOBAL, reference=ENGINE and wpt=FOLDER"),
        }
    }
    Ok(standard)
}

fn shown(word: &'static str) -> Result<Shown> {
    Ok(match (word, word.strip_suffix("()")) {
        ("...", _) => Shown::Iterated,
        ("...bytes", _) => Shown::Bytes,
        (_, Some(method)) => Shown::Method(identifier(method)?),
        (getter, None) => Shown::Getter(identifier(getter)?),
    })
}

fn usage(class: &'static str, details: &'static str) -> Result<Use> {
    let (name, mut rest) = first_word(details);
    let name = format!("{}.{}", path(class)?, identifier(name)?);
    let mut one = Use { name, class, source: "", gives: None, gives_promise: false, follows: false, delay: None };
    while !rest.starts_with(['(', '.']) {
        let mark;
        (mark, rest) = first_word(rest);
        match (mark, mark.strip_prefix('>'), mark.strip_prefix("+waits=")) {
            ("+follows", ..) => one.follows = true,
            (">promise", ..) => one.gives_promise = true,
            (_, Some(class), _) => one.gives = Some(path(class)?),
            (.., Some(delay)) => one.delay = Some(delay.parse().context("+waits= takes a number of milliseconds")?),
            _ => bail!("expected :: use CLASS NAME MARK... (FUNCTION)"),
        }
    }
    Ok(Use { source: rest, ..one })
}

impl Reader {
    fn line(&mut self, line: &'static str) -> Result<()> {
        let text = line.trim();
        match (first_word(text), self.section) {
            _ if text.is_empty() || text.starts_with('#') => Ok(()),
            (("==", heading), _) => self.owner(heading),
            (("::", directive), _) => self.directive(directive),
            (_, Section::Builtins { owner, receiver }) => self.builtins(text, owner, receiver),
            (_, Section::Rules { gives_values, is_everyday }) => self.rule(line, gives_values, is_everyday),
            (_, Section::Samples(last)) => self.samples(line, last),
            (_, Section::Groups(last)) => self.group(line, last),
            (_, Section::Omissions) => {
                let (patterns, reason) = text.split_once(": ").context("expected PATTERN...: REASON")?;
                self.catalogue.omissions.extend(patterns.split_whitespace().map(|pattern| (pattern, reason)));
                Ok(())
            }
            (_, Section::Syntax { feature, is_recent }) => {
                let Catalogue { features, syntax_rules, .. } = &mut self.catalogue;
                let rule = syntax::Rule::read(text, feature.map(|at| features[at].name.clone()), is_recent)?;
                // Every process reads our own rules, and a test sees to it that their names differ.
                ensure!(
                    self.added.is_none() || !syntax_rules.contains(&rule),
                    "the rule {} is defined twice",
                    rule.name
                );
                syntax_rules.push(rule);
                Ok(())
            }
            (_, Section::None) => bail!("a heading such as \"== Array.prototype array\" must come first"),
        }
    }

    fn owner(&mut self, heading: &'static str) -> Result<()> {
        let (owner, hint) = first_word(heading);
        let known = self.catalogue.owners.iter().find(|&&(known, _)| known == owner).copied();
        let receiver = (!hint.is_empty()).then_some(Hint(hint)).or(known.and_then(|(_, receiver)| receiver));
        if known.is_none() {
            self.catalogue.owners.push((path(owner)?, receiver));
        }
        self.section = Section::Builtins { owner, receiver };
        Ok(())
    }

    fn directive(&mut self, directive: &'static str) -> Result<()> {
        let (keyword, rest) = first_word(directive);
        let (name, details) = first_word(rest);
        match keyword {
            "standard" => self.standard = standard(rest)?,
            "texts" | "hints" | "everyday" => {
                self.section = Section::Rules { gives_values: keyword == "hints", is_everyday: keyword == "everyday" }
            }
            "samples" => self.section = Section::Samples(None),
            "groups" => self.section = Section::Groups(None),
            "omissions" => self.section = Section::Omissions,
            "syntax" => self.feature(name, details)?,
            "prototype" => self.catalogue.unnamed_prototypes.push((path(name)?, details)),
            "class" => {
                let words = || details.split_whitespace();
                let marked = |mark: &str| words().find_map(|word| word.strip_prefix(mark));
                let parts =
                    || words().filter(|word| !["+error", "+is=", "+with="].iter().any(|mark| word.starts_with(mark)));
                let shown = parts().map(|word| shown(word.trim_end_matches("+tables"))).collect::<Result<_>>()?;
                let tables = parts().position(|word| word.ends_with("+tables"));
                let is_error = words().any(|word| word == "+error");
                let prototype = format!("{}.prototype", path(name)?);
                let (parent, partner, standard) = (marked("+is="), marked("+with=").map(Hint), self.standard);
                self.add_class(Class {
                    name,
                    prototype,
                    maker: None,
                    shown,
                    is_error,
                    tables,
                    parent,
                    partner,
                    standard,
                })?;
            }
            "use" => {
                let one = usage(name, details)?;
                self.catalogue.uses.retain(|known| known.name != one.name);
                self.catalogue.uses.push(one);
            }
            "maker" => {
                let (prototype, source) = first_word(details);
                ensure!(source.starts_with('('), "expected :: maker NAME PROTOTYPE (FUNCTION)");
                let (name, prototype) = (identifier(name)?, path(prototype)?.to_owned());
                let (maker, standard) = (Some(source), self.standard);
                let (shown, is_error, tables, parent, partner) = Default::default();
                self.add_class(Class { name, prototype, maker, shown, is_error, tables, parent, partner, standard })?;
            }
            _ => bail!(
                "{keyword:?} is none of standard, class, maker, use, prototype, hints, texts, everyday, samples, groups, omissions and syntax"
            ),
        }
        Ok(())
    }

    /// Starts the rules of a feature, or without a name, those that belong to none.
    fn feature(&mut self, name: &'static str, marks: &'static str) -> Result<()> {
        ensure!(name.chars().all(|c| c.is_ascii_alphanumeric() || c == '-'), "{name:?} cannot name a feature");
        let (features, whole_name) = (&mut self.catalogue.features, format!("{}.{name}", syntax::OWNER));
        if !name.is_empty() && features.iter().all(|known| known.name != whole_name) {
            let plain = Builtin::at(syntax::OWNER, Key::name(name));
            let standard = Standard { is_core: true, ..self.standard };
            let mut feature = Builtin { name: whole_name.clone(), parameters: Vec::new(), standard, ..plain };
            marks
                .split_whitespace()
                .filter(|&mark| mark != "+recent")
                .try_for_each(|mark| describe(&mut feature, mark))?;
            features.push(feature);
        }
        let feature = features.iter().position(|known| known.name == whole_name);
        self.section = Section::Syntax { feature, is_recent: marks.split_whitespace().any(|mark| mark == "+recent") };
        Ok(())
    }

    fn add_class(&mut self, class: Class) -> Result<()> {
        let Catalogue { classes, namespaces, .. } = &mut self.catalogue;
        classes.retain(|known| known.name != class.name);
        if let Some((namespace, _)) = class.name.split_once('.')
            && namespaces.iter().all(|known| known.name != namespace)
        {
            namespaces.push(Builtin { standard: self.standard, ..Builtin::at("globalThis", Key::name(namespace)) });
        }
        classes.push(class);
        Ok(())
    }

    fn rule(&mut self, line: &'static str, gives_values: bool, is_everyday: bool) -> Result<()> {
        if line.starts_with(char::is_whitespace) {
            self.definitions.last_mut().context("no rule comes before")?.words.extend(line.split_whitespace());
            return Ok(());
        }
        let (name, rest) = line.split_once(": ").context("expected NAME: ALTERNATIVE...")?;
        let is_added = self.added.is_some();
        let name = if is_added { grammar::added_name(name).leak() } else { name };
        let name = if is_everyday { grammar::everyday_name(name).leak() } else { name };
        ensure!(self.definitions.iter().all(|known| known.name != name), "the rule {name} is defined twice");
        let words = rest.split_whitespace().collect();
        self.definitions.push(Definition { name, words, gives_values, is_added, is_everyday });
        Ok(())
    }

    fn samples(&mut self, line: &'static str, last: Option<&'static str>) -> Result<()> {
        let all = &mut self.catalogue.samples;
        let (name, list) = match last.filter(|_| line.starts_with(char::is_whitespace)) {
            Some(name) => (name, line),
            None => {
                let (name, list) = line.split_once(": ").context("expected NAME: VALUE, VALUE...")?;
                let name = if self.added.is_some() { grammar::added_name(name).leak() } else { name };
                ensure!(all.insert(name, Samples::new("")).is_none(), "the samples of {name} are defined twice");
                (name, list)
            }
        };
        all.entry(name).and_modify(|samples| samples.notation += list.trim());
        self.section = Section::Samples(Some(name));
        Ok(())
    }

    /// An indented line can start with `OWNER:`, which then goes before each of its names.
    fn group(&mut self, line: &'static str, last: Option<Group>) -> Result<()> {
        let (head, names) = line.trim().split_once(':').unwrap_or(("", line));
        let (group, owner) = match last.filter(|_| line.starts_with(char::is_whitespace)) {
            Some(group) => (group, head),
            None => (serde_json::from_value(head.into()).context("expected GROUP: PATTERN...")?, ""),
        };
        let pattern = |name| (group, if owner.is_empty() { String::from(name) } else { format!("{owner}.{name}") });
        self.catalogue.groups.extend(names.split_whitespace().map(pattern));
        self.section = Section::Groups(Some(group));
        Ok(())
    }

    fn builtins(&mut self, line: &'static str, owner: &str, receiver: Option<Hint>) -> Result<()> {
        let (names, signature) = line.split_once(':').unwrap_or((line, ""));
        for name in names.split_whitespace() {
            let key = match name.strip_prefix('@') {
                Some(symbol) => Key::well_known(identifier(symbol)?),
                None => Key::name(identifier(name)?),
            };
            let (parameters, standard) = (Vec::new(), self.standard);
            let mut builtin = Builtin { receiver, parameters, standard, ..Builtin::at(owner, key) };
            signature.split_whitespace().try_for_each(|word| describe(&mut builtin, word))?;
            self.add_builtin(builtin)?;
        }
        Ok(())
    }

    /// A user's entry replaces ours, so that it keeps working when a later release has the built-in too.
    fn add_builtin(&mut self, builtin: Builtin) -> Result<()> {
        let Catalogue { builtins, positions, redefined, .. } = &mut self.catalogue;
        if self.added.is_none() && builtin.entry_name() != builtin.name {
            redefined.push(builtin);
            return Ok(());
        }
        let position = *positions.entry(builtin.name.clone()).or_insert(builtins.len());
        let is_first = self.added.as_ref().map_or(position == builtins.len(), |added| !added.contains(&builtin.name));
        ensure!(is_first, "{} is defined twice", builtin.name);
        self.added.iter_mut().for_each(|added| added.push(builtin.name.clone()));
        match builtins.get_mut(position) {
            Some(ours) => *ours = builtin,
            None => builtins.push(builtin),
        }
        Ok(())
    }
}

fn describe(builtin: &mut Builtin, word: &'static str) -> Result<()> {
    match word {
        "+accessor" => builtin.form = Form::Accessor,
        "+bound" => builtin.is_bound = true,
        "+new" => builtin.form = Form::Constructor,
        "+conversion" => builtin.form = Form::Conversion,
        "+rest" => builtin.rest = Some(builtin.parameters.len()),
        "+changes" => builtin.changes_receiver = true,
        "+free" => builtin.has_free_result = true,
        "+partly-free" => builtin.is_partly_free = true,
        "+uncalled" => builtin.is_uncalled = true,
        ">iterator" => builtin.yields = Yields::Iterator,
        ">promise" => builtin.yields = Yields::Promise,
        ">function" => builtin.yields = Yields::Function,
        ">job" => builtin.yields = Yields::Job,
        _ if let Some(class) = word.strip_prefix('>').filter(|name| name.starts_with(char::is_uppercase)) => {
            builtin.gives = Some(path(class)?)
        }
        _ if word.starts_with("+needs=") => builtin.needs = Some(identifier(&word["+needs=".len()..])?),
        _ if word.starts_with('#') => builtin.anchor = Some(&word[1..]),
        _ if word.starts_with(['+', '>']) => bail!("{word:?} is not a known mark"),
        hint => builtin.parameters.push(Hint(hint)),
    }
    Ok(())
}
