//! What the marked interpreter is asked, and what it tells of one case. `js/host.js` is the other side.

use polyjury_case::print::{Fidelity, Program};
use polyjury_case::{Builtin, Case, Key, Text, Value};
use serde::{Deserialize, Serialize};

/// A mark is four fields in one number, which JavaScript must hold exactly. These are the widths of the lowest three.
pub(crate) const WAY_BITS: u32 = 18;
pub(crate) const SITE_BITS: u32 = 15;
pub(crate) const CALLERS_BITS: u32 = 15;
/// Each point has room for this many ways: false, true, and equal operands.
pub(crate) const WAYS_PER_POINT: u32 = 4;
/// The call site of the built-in itself.
pub(crate) const OWN_SITE: u32 = 1;
const TIE: u64 = 2;

/// One way of one point in the interpreter's code, with the last few calls that led there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Mark(u64);

impl Mark {
    pub(crate) fn new(site: u32, point: usize, way: bool) -> Mark {
        Mark((u64::from(site) << WAY_BITS) + point as u64 * u64::from(WAYS_PER_POINT) + u64::from(way))
    }

    pub(crate) fn point(self) -> usize {
        (self.0 % (1 << WAY_BITS)) as usize / WAYS_PER_POINT as usize
    }

    pub(crate) fn way(self) -> bool {
        self.0 % 2 == 1
    }

    /// Where the function that holds it was called.
    pub(crate) fn site(self) -> u32 {
        (self.0 >> WAY_BITS) as u32 % (1 << SITE_BITS)
    }

    /// The mark with only its own call site, if it lies in the built-in or in an abstract operation under it. The
    /// internal methods of objects, and equal operands, guide the search and are no branches of the built-in.
    pub fn branch(self) -> Option<Mark> {
        let is_in_method = self.0 >> (WAY_BITS + SITE_BITS + CALLERS_BITS) != 0;
        (!is_in_method && self.is_way()).then_some(Mark(self.0 % (1 << (WAY_BITS + SITE_BITS))))
    }

    /// The other marks tell of equal operands.
    pub(crate) fn is_way(self) -> bool {
        self.0 % u64::from(WAYS_PER_POINT) != TIE
    }

    /// The mark without any call site.
    pub(crate) fn anywhere(self) -> Mark {
        Mark(self.0 % (1 << WAY_BITS))
    }

    /// A point with only one way, such as the start of a function, leaves both marks.
    pub fn opposite(self) -> Mark {
        Mark(self.0 ^ 1)
    }

    /// Whether it tells of equal operands in a comparison of the built-in's own.
    pub fn is_own_boundary(self) -> bool {
        !self.is_way() && self.is_in_builtin_itself()
    }

    pub fn is_in_builtin_itself(self) -> bool {
        self.site() == OWN_SITE
    }
}

/// The internal methods of objects.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
pub enum Method {
    Get,
    Set,
    HasProperty,
    Delete,
    DefineOwnProperty,
    GetOwnProperty,
    OwnPropertyKeys,
    GetPrototypeOf,
    SetPrototypeOf,
    IsExtensible,
    PreventExtensions,
}

impl Method {
    pub(crate) fn is_named(name: &str) -> bool {
        serde_json::from_value::<Method>(name.into()).is_ok()
    }

    pub fn trap(self) -> &'static str {
        match self {
            Method::Get => "get",
            Method::Set => "set",
            Method::HasProperty => "has",
            Method::Delete => "deleteProperty",
            Method::DefineOwnProperty => "defineProperty",
            Method::GetOwnProperty => "getOwnPropertyDescriptor",
            Method::OwnPropertyKeys => "ownKeys",
            Method::GetPrototypeOf => "getPrototypeOf",
            Method::SetPrototypeOf => "setPrototypeOf",
            Method::IsExtensible => "isExtensible",
            Method::PreventExtensions => "preventExtensions",
        }
    }
}

/// A step's use of an internal method.
#[derive(Clone, Debug, Deserialize)]
pub struct Access {
    /// How many marks came before it.
    pub after: usize,
    pub method: Method,
    name: Option<Vec<u16>>,
    well_known: Option<String>,
    /// These two hint at which of the case's objects it is.
    pub is_callable: bool,
    pub own_keys: usize,
}

impl Access {
    pub fn key(&self) -> Option<Key> {
        let name = self.name.clone().map(|units| Key::from_text(Text(units)));
        name.or_else(|| self.well_known.as_deref().map(Key::well_known))
    }
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged)]
pub enum Operand {
    Number(f64),
    Units(Vec<u16>),
}

/// Two finite numbers, or two strings, that a step compares.
#[derive(Clone, Debug, Deserialize)]
pub struct Comparison {
    /// How many marks came before it.
    pub after: usize,
    pub left: Operand,
    pub right: Operand,
}

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default)]
pub struct Trail {
    /// Each once, in the order in which they were first met.
    pub marks: Vec<Mark>,
    pub accesses: Vec<Access>,
    pub comparisons: Vec<Comparison>,
    /// For each event of a case that logs them: the call that the built-in was making, by its site.
    pub(crate) events: Vec<u32>,
}

impl Trail {
    /// Those that came before the mark at this position.
    pub fn accesses_before(&self, position: usize) -> &[Access] {
        &self.accesses[..self.accesses.partition_point(|access| access.after <= position)]
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Request {
    script: String,
    /// Whether to tell of accesses and comparisons too.
    is_detailed: bool,
    /// Whether the case may change a standard object, so that the next needs another realm.
    may_spoil: bool,
}

impl Request {
    pub fn new(builtin: &Builtin, case: &Case, is_detailed: bool) -> Request {
        Request::of(builtin, case, &Program::new(builtin, case, Fidelity::Sharing), is_detailed)
    }

    pub(crate) fn logging(builtin: &Builtin, case: &Case) -> Request {
        Request::of(builtin, case, &Program::logging(builtin, case), false)
    }

    fn of(builtin: &Builtin, case: &Case, program: &Program, is_detailed: bool) -> Request {
        let is_standard = |value: &Value| matches!(value, Value::Intrinsic(_));
        let has_odd_receiver = is_standard(case.this()) && builtin.receiver.is_some();
        Request {
            script: program.attempts("$begin();"),
            is_detailed,
            may_spoil: has_odd_receiver || case.args().iter().any(is_standard),
        }
    }
}
