//! The ways in which a case can be unusual.

use polyjury_case::{Manner, Slot};

/// How a number is no small whole one. Each has its own bugs, and one number can be several.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Excess {
    Negative,
    Fractional,
    Huge,
    Infinite,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Aspect {
    Nullish,
    Symbol,
    BigInt,
    RegExp,
    OtherType,
    OutOfRange(Excess),
    NaN,
    NegativeZero,
    Empty,
    NonAscii,
    Surrogate,
    /// A sign in a text that the built-in parses. Parsers have many bugs that need nothing else.
    Sign(u8),
    /// A date's text with an element such as the month 13.
    OutOfBounds,
    Large,
    /// The case needs a local time zone other than UTC. Its position is that of the receiver.
    LocalZone,
    Hole,
    Locked,
    Inherited,
    Present,
    Meddles,
    Buffer,
    Aliased,

    Subclass,
    /// A field or an option that the built-in is meant to read.
    Given,

    // From the steps around the call.
    Further,
    Within,
    Again,
    Called(Manner),
    JobsCounted,
    Promise,
    EngineJobs,
    Replaced,
    Accessor,

    // From a trace, never from the case itself.
    Unconverted,
    Skipped,
    Repeated,
    OutOfTurn,
    OtherArguments,

    /// From a template without parameters. Its role is the name of a rule.
    Syntax,

    // From a leak and from an instance's shape, whatever the inputs are.
    Written,
    OwnFields,

    // Means of observation.
    Observed,
    Unwritable,
    Throws,
}

impl Aspect {
    pub fn is_instrument(self) -> bool {
        self >= Aspect::Observed
    }

    /// Whether it is about a value of the usual type. Many different bugs need the same such value.
    pub(crate) fn is_of_value(self) -> bool {
        (Aspect::OutOfRange(Excess::Negative)..=Aspect::Hole).contains(&self) || self == Aspect::Given
    }

    /// Whether it is about what a text or an option says.
    pub(crate) fn is_of_contents(self) -> bool {
        (Aspect::Empty..=Aspect::LocalZone).contains(&self) || self == Aspect::Given
    }

    pub(crate) fn is_of_program(self) -> bool {
        (Aspect::Further..=Aspect::Accessor).contains(&self)
    }

    pub(crate) fn words(self) -> String {
        let words = match self {
            Aspect::Sign(sign) => return format!("has '{}'", char::from(sign)),
            Aspect::Surrogate => "has a lone surrogate",
            Aspect::Nullish => "is null or undefined",
            Aspect::Symbol => "is a symbol",
            Aspect::BigInt => "is a BigInt",
            Aspect::RegExp => "is a regular expression",
            Aspect::OtherType => "has another type",
            Aspect::OutOfRange(_) => "is negative, fractional or huge",
            Aspect::NaN => "is NaN",
            Aspect::NegativeZero => "is -0",
            Aspect::Empty => "is empty",
            Aspect::NonAscii => "is not plain ASCII",
            Aspect::OutOfBounds => "has an element out of its bounds",
            Aspect::Large => "is large",
            Aspect::LocalZone => "is in a time zone other than UTC",
            Aspect::Hole => "has a hole",
            Aspect::Locked | Aspect::Unwritable => "refuses changes",
            Aspect::Inherited => "has another prototype",
            Aspect::Present => "is overridden or watched",
            Aspect::Meddles => "is changed during the call",
            Aspect::Buffer => "has an unusual buffer",
            Aspect::Aliased => "is another input",
            Aspect::Given => "is given",
            Aspect::Subclass => "is a subclass",
            Aspect::Further => "is a further step",
            Aspect::Within => "is a step within the call",
            Aspect::Again => "is called more than once",
            Aspect::Called(Manner::Hot) => "is called often enough to be compiled",
            Aspect::Called(Manner::Deep) => "is called with the stack nearly full",
            Aspect::Called(Manner::Joined) => "gets a string that was joined from two",
            Aspect::Called(Manner::Sliced) => "gets a string that was cut from another",
            Aspect::Called(Manner::Spread) => "gets very many arguments",
            Aspect::JobsCounted => "are counted",
            Aspect::Promise => "is a promise",
            Aspect::EngineJobs => "wait for a timer",
            Aspect::Replaced => "is replaced",
            Aspect::Accessor => "is an accessor",
            Aspect::Unconverted => "must be converted",
            Aspect::Skipped => "must be used",
            Aspect::Repeated => "notices an extra use",
            Aspect::OutOfTurn => "notices the order of steps",
            Aspect::OtherArguments => "notices its arguments",
            Aspect::Syntax => "is used",
            Aspect::Written => "is written",
            Aspect::OwnFields => "keeps its state in own fields",
            Aspect::Observed => "observes its use",
            Aspect::Throws => "throws",
        };
        words.to_owned()
    }
}

/// Something unusual at one position of a case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Oddity {
    pub slot: Slot,
    pub aspect: Aspect,
}

/// A role, such as `this.length`, and what is odd about it.
pub type Trait = (String, Aspect);
