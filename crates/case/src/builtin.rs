//! A built-in: where it lives, and what an ordinary call of it looks like.

use anyhow::{Result, bail};

use crate::print::member;
use crate::{Key, Symbol, Text, Value};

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
    /// Whether an ordinary call changes its receiver.
    pub changes_receiver: bool,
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

/// The sort of value that a parameter is meant for: a name from [`crate::samples`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Hint(pub &'static str);

/// What the result is good for, and so which follow-ups its cases get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Yields {
    Value,
    Iterator,
    Promise,
    Function,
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
            changes_receiver: false,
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

    /// The global that the built-in belongs to, or is: `Array` for `Array.prototype.fill`.
    pub fn class(&self) -> &str {
        if self.is_global() { &self.name } else { self.owner.split('.').next().unwrap_or(&self.owner) }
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
            None if self.is_global() || !crate::catalogue::is_owner(&self.owner) => Some(Value::Undefined),
            None if self.owner == "%TypedArray%" => Some(Value::intrinsic("Uint8Array")),
            None => Some(Value::intrinsic(&self.owner)),
        }
    }

    /// The hint for an input: 0 is the receiver, 1 the first argument.
    pub fn hint(&self, input: usize) -> Option<Hint> {
        if input == 0 { self.receiver } else { self.parameters.get(input - 1).copied() }
    }

    /// The identifier of its clause in ECMA-262.
    pub fn clause(&self) -> String {
        let owner = self.owner.to_lowercase();
        let name = self.short_name().to_lowercase();
        let getter = if self.form == Form::Accessor && name != "__proto__" { "get-" } else { "" };
        let as_spelt = format!("sec-{getter}{owner}.{}", self.short_name());
        match (self.name.as_str(), &self.key) {
            // The specification's editors have not kept to one pattern.
            ("String.prototype.trimLeft" | "String.prototype.trimRight", _) => format!("String.prototype.{name}"),
            ("RegExp.prototype[Symbol.matchAll]", _) => "sec-regexp-prototype-%symbol.matchall%".to_owned(),
            ("Symbol.prototype.description", _) => "sec-symbol.prototype.description".to_owned(),
            ("RegExp.prototype.dotAll" | "RegExp.prototype.hasIndices" | "Promise.withResolvers", _) => as_spelt,
            _ if name.starts_with("__") && name != "__proto__" => as_spelt,
            ("parseInt", _) => "sec-parseint-string-radix".to_owned(),
            ("parseFloat" | "escape" | "unescape", _) => format!("sec-{name}-string"),
            ("isNaN" | "isFinite", _) => format!("sec-{name}-number"),
            ("encodeURI", _) => "sec-encodeuri-uri".to_owned(),
            ("decodeURI", _) => "sec-decodeuri-encodeduri".to_owned(),
            ("encodeURIComponent", _) => "sec-encodeuricomponent-uricomponent".to_owned(),
            ("decodeURIComponent", _) => "sec-decodeuricomponent-encodeduricomponent".to_owned(),
            (class, _) if crate::TYPED_ARRAYS.contains(&class) => "sec-typedarray-constructors".to_owned(),
            ("AggregateError", _) => "sec-aggregate-error-constructor".to_owned(),
            ("TypeError" | "RangeError", _) => "sec-nativeerror-constructors".to_owned(),
            _ if self.is_global() => format!("sec-{name}-constructor"),
            (_, Key::Symbol(_)) => format!("sec-{getter}{owner}-%symbol.{name}%"),
            _ => format!("sec-{getter}{owner}.{name}"),
        }
    }

    pub fn specification_url(&self) -> String {
        format!("https://tc39.es/ecma262/#{}", self.clause().replace('%', "%25"))
    }
}
