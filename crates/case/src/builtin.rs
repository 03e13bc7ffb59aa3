//! A built-in: where it lives, and what an ordinary call of it looks like.

use anyhow::{Result, bail};

use crate::print::member;
use crate::{Case, Class, Key, Symbol, Text, Value, catalogue};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Builtin {
    /// As the specification writes it: `Array.prototype.fill`, `RegExp.prototype[Symbol.match]`, `parseInt`.
    pub name: String,
    /// The object that holds it: `Array.prototype`, `%TypedArray%`, `globalThis`.
    pub owner: String,
    pub key: Key,
    pub form: Form,
    /// `None` where the ordinary receiver is the owner itself.
    pub receiver: Option<Hint>,
    pub parameters: Vec<Hint>,
    /// The index from which all arguments are treated alike, if there is one.
    pub rest: Option<usize>,
    pub yields: Yields,
    /// The class or maker of its result, where further steps can use that.
    pub gives: Option<&'static str>,
    /// Whether it is a getter of a bound function, as `format` is in `Intl`. A call of it is a call of that function.
    pub is_bound: bool,
    /// Whether an ordinary call changes its receiver.
    pub changes_receiver: bool,
    /// Whether the host, the locale or chance decides its result, all but its type.
    pub has_free_result: bool,
    /// Whether only its definition is looked at, since no call of it has an outcome that could be judged.
    pub is_uncalled: bool,
    /// A rule of latitude leaves a part of every result to the host.
    pub is_partly_free: bool,
    /// A host's global without which no polyfill can do its work, where that is not so for all of its standard.
    pub needs: Option<&'static str>,
    pub standard: Standard,
    /// Members through which instances are not seen in this built-in's cases, because a subject lacks them.
    pub unshown: Vec<String>,
    /// The identifier of its clause, where that keeps to no pattern. `{name}` and `{Name}` stand for its last name.
    pub anchor: Option<&'static str>,
}

/// The text that specifies a built-in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Standard {
    /// Empty for a user's entry that names none.
    pub url: &'static str,
    /// For a proposal.
    pub stage: Option<&'static str>,
    /// Its flag in Test262.
    pub feature: Option<&'static str>,
    /// For a web API: its folder in web-platform-tests.
    pub wpt_folder: Option<&'static str>,
    /// A global that polyfills get their data from, and that no stand-in will do for.
    pub needs: Option<&'static str>,
    /// The engine that gives the second opinion, where that is not engine262. After `npm:` it is a polyfill.
    pub reference: Option<&'static str>,
    /// Whether its built-ins neither take nor give an instance of a [`crate::Class`].
    pub is_core: bool,
}

impl Standard {
    pub const CORE: Standard = Standard {
        url: "https://tc39.es/ecma262/",
        stage: None,
        feature: None,
        wpt_folder: None,
        needs: None,
        reference: None,
        is_core: true,
    };

    pub fn is_web(&self) -> bool {
        self.wpt_folder.is_some()
    }

    pub fn is_intl(&self) -> bool {
        self.url == "https://tc39.es/ecma402/"
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Method,
    /// Called without arguments it is read, and with one it is written.
    Accessor,
    /// A constructor whose ordinary use is with `new`.
    Constructor,
    /// A constructor whose ordinary use is without `new`.
    Conversion,
}

/// A fact that holds for some built-ins. `catalogue/groups.txt` names them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Group {
    /// Its tests are in Test262's `annexB`.
    AnnexB,
    /// No engine with property attributes ever lacked it. A library's fallback for it is meant for ES3, and would
    /// look wrong here only because the rest of the engine is newer.
    PropertyModel,
    /// No engine lacks it, so a script that defines it only mends it, and need not load without it.
    InEveryEngine,
    /// It reads a text as a date.
    ParsesDates,
    /// What it gives depends on the local time zone, or a wrong implementation's easily could.
    MeetsLocalTime,
    /// It adds up the numbers of a list.
    AddsNumbers,
    /// It returns another view of its receiver's bytes.
    GivesView,
    /// It returns its receiver's buffer, whose bytes would show how an engine stores NaN.
    GivesBuffer,
    /// It adds or deletes the entries of a collection, and calls no function of its caller's.
    EditsEntries,
    /// A host may settle its promise only in a later task, after real input or output.
    ReadsData,
}

/// The sort of value that a parameter is meant for: the name of a list of samples or of a rule in the catalogue.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hint(pub &'static str);

/// What the result is good for, and so which follow-ups its cases get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yields {
    Value,
    Iterator,
    Promise,
    Function,
    /// Nothing, but it queues a job.
    Job,
}

impl Builtin {
    pub(crate) fn at(owner: &str, key: Key) -> Builtin {
        let name = match (owner, &key) {
            ("globalThis", Key::Name(name)) => name.to_lossy(),
            _ => format!("{owner}{}", member(&key)),
        };
        let parameters = vec![Hint("any"); 2];
        Builtin {
            name,
            owner: owner.to_owned(),
            key,
            form: Form::Method,
            receiver: None,
            parameters,
            rest: None,
            yields: Yields::Value,
            gives: None,
            is_bound: false,
            changes_receiver: false,
            has_free_result: false,
            is_uncalled: false,
            is_partly_free: false,
            needs: None,
            standard: Standard::CORE,
            unshown: Vec::new(),
            anchor: None,
        }
    }

    /// Splits a name into its owner and key.
    pub(crate) fn split(name: &str) -> Result<(&str, Key)> {
        let symbol = name.strip_suffix(']').and_then(|rest| rest.split_once("[Symbol."));
        let (owner, last) = symbol.or_else(|| name.rsplit_once('.')).unwrap_or(("globalThis", name));
        let identifier = |part: &str| Text::from(part).is_identifier();
        let owner_is_a_path = owner.split('.').all(|part| part == "%TypedArray%" || identifier(part));
        if !owner_is_a_path || !identifier(last) {
            bail!("{name:?} is not the name of a built-in, such as Array.prototype.fill");
        }
        Ok((owner, if symbol.is_some() { Key::well_known(last) } else { Key::name(last) }))
    }

    /// The global that the built-in belongs to, or is: `Array` for `Array.prototype.fill`. Engines and polyfills have
    /// the parts of `Intl` one by one, so there it is such as `Intl.Collator`.
    pub fn class(&self) -> &str {
        let parts = 1 + usize::from(self.name.starts_with("Intl."));
        let end = self.name.match_indices(['.', '[']).nth(parts - 1).map_or(self.name.len(), |(at, _)| at);
        &self.name[..end]
    }

    /// The classes of the catalogue whose instances its cases may meet.
    pub fn classes(&self) -> impl Iterator<Item = &'static Class> {
        let (own, may_meet_any) = (self.standard, !catalogue::additions().is_empty());
        let is_near = move |other: &Standard| match own.is_intl() {
            true => other.is_intl(),
            false => may_meet_any || !(other.is_intl() || (other.is_web() && !own.is_web())),
        };
        catalogue::classes()
            .iter()
            .filter(move |class| class.maker.is_none() && !own.is_core && is_near(&class.standard))
    }

    /// Whether its function is the getter of its property.
    pub fn is_getter(&self) -> bool {
        self.form == Form::Accessor || self.is_bound
    }

    /// What [`catalogue::resolve`] takes to give this very entry. A method that ECMA-402 redefines has two.
    pub fn entry_name(&self) -> String {
        let is_redefined = self.standard.is_intl() && !self.name.starts_with("Intl");
        format!("{}{}", self.name, if is_redefined { catalogue::IN_ECMA_402 } else { "" })
    }

    /// Whether polyfills replace its class as a whole, because the members share hidden state.
    pub fn has_shared_state(&self) -> bool {
        let is_own = |class: &Class| {
            class.maker.is_none() && (class.name == self.class() || class.name.split('.').next() == Some(self.class()))
        };
        Case::CORE_CLASSES.contains(&self.class()) || catalogue::classes().iter().any(is_own)
    }

    /// Whether a call of it can be a step of another built-in's case, where no rule of latitude would apply to it.
    pub fn is_exact(&self) -> bool {
        !(self.has_free_result || self.is_uncalled || self.is_partly_free)
    }

    pub fn is_in(&self, group: Group) -> bool {
        catalogue::patterns_of(group).any(|pattern| catalogue::matches(pattern, &self.name))
    }

    /// Whether it is a feature of syntax, such as `syntax.for-of`. Each of its cases brings the function that it calls.
    pub fn is_syntax(&self) -> bool {
        self.owner == crate::syntax::OWNER
    }

    pub fn is_global(&self) -> bool {
        self.owner == "globalThis"
    }

    /// The last part of the name: `fill`, or `match` for `[Symbol.match]`.
    pub fn short_name(&self) -> String {
        match &self.key {
            Key::Name(name) => name.to_lossy(),
            Key::Symbol(Symbol::WellKnown(name)) => name.clone(),
            _ => self.name.clone(),
        }
    }

    /// The receiver of a call that is written in the ordinary way, if that fixes one.
    pub fn implied_receiver(&self) -> Option<Value> {
        match self.receiver {
            Some(_) => None,
            None if self.is_global() || self.form == Form::Constructor => Some(Value::Undefined),
            None if !catalogue::is_owner(&self.owner) => Some(Value::Undefined),
            None if self.owner == "%TypedArray%" => Some(Value::intrinsic("Uint8Array")),
            None => Some(Value::intrinsic(&self.owner)),
        }
    }

    /// The hint for an input: 0 is the receiver, 1 the first argument.
    pub fn hint(&self, input: usize) -> Option<Hint> {
        if input == 0 { self.receiver } else { self.parameters.get(input - 1).copied() }
    }

    /// The identifier of its clause in its standard.
    pub fn clause(&self) -> String {
        let (owner, name) = (self.owner.to_lowercase(), self.short_name().to_lowercase());
        let getter = if self.form == Form::Accessor { "get-" } else { "" };
        match (self.anchor, &self.key) {
            (Some(anchor), _) => anchor.replace("{name}", &name).replace("{Name}", &self.short_name()),
            _ if self.standard.is_web() && self.is_global() && self.form == Form::Method => format!("dom-{name}"),
            _ if self.standard.is_web() => format!("dom-{}-{name}", self.class().to_lowercase()),
            _ if self.is_global() => format!("sec-{name}-constructor"),
            (_, Key::Symbol(_)) => format!("sec-{getter}{owner}-%symbol.{name}%"),
            _ => format!("sec-{getter}{owner}.{name}"),
        }
    }

    /// Empty if it has no standard.
    pub fn specification_url(&self) -> String {
        match self.standard.url {
            "" => String::new(),
            url => format!("{url}#{}", self.clause().replace('%', "%25")),
        }
    }
}
