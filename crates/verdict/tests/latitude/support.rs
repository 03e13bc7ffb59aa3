//! Short ways to write a call, and outcomes in the harness's encoding.

use std::panic::Location;

use polyjury_case::{Action, Builtin, Case, Observation, Outcome, Step, Value, catalogue};
use polyjury_verdict::latitude::Latitude;

#[derive(Clone)]
pub struct Call {
    builtin: &'static Builtin,
    pub case: Case,
}

pub fn call<const N: usize>(name: &str, args: [Value; N]) -> Call {
    let builtin = name
        .strip_suffix(catalogue::IN_ECMA_402)
        .map_or_else(|| catalogue::find(name), catalogue::in_ecma_402)
        .unwrap();
    Call { builtin, case: Case::call(builtin.implied_receiver().unwrap_or_default(), args.into()) }
}

pub fn construct<const N: usize>(name: &str, args: [Value; N]) -> Call {
    let mut call = call(name, args);
    call.case.focal_mut().action = Action::Construct;
    call
}

impl Call {
    pub fn on(mut self, this: Value) -> Call {
        self.case.focal_mut().this = this;
        self
    }

    pub fn preceded_by(mut self, step: Step) -> Call {
        self.case.insert(0, step);
        self
    }

    pub fn followed_by(mut self, step: Step) -> Call {
        self.case.steps.push(step);
        self
    }

    pub fn latitude(&self) -> Latitude<'static> {
        Latitude::of(self.builtin)
    }
}

#[derive(Clone, Default, PartialEq)]
pub struct Ending {
    completions: String,
    state: String,
    trace: String,
}

pub fn returns(seen: &str) -> Ending {
    Ending { completions: format!(r#"["r",{seen}]"#), ..Ending::default() }
}

pub fn throws_value(seen: &str) -> Ending {
    Ending { completions: format!(r#"["t",{seen}]"#), ..Ending::default() }
}

pub fn throws(class: &str) -> Ending {
    throws_value(&object("Error", class, "", ""))
}

impl Ending {
    /// With the completion of a further step.
    pub fn then(self, next: Ending) -> Ending {
        Ending { completions: format!("{},{}", self.completions, next.completions), ..self }
    }

    /// The final state of the receiver.
    pub fn leaving(self, object: &str) -> Ending {
        Ending { state: object.replacen(r#""o""#, "0", 1), ..self }
    }

    pub fn after(self, events: &[&str]) -> Ending {
        Ending { trace: events.join(","), ..self }
    }

    pub fn outcome(&self) -> Outcome {
        Outcome::from_reply(&format!("[[{}],\t[{}],\t[{}]]", self.completions, self.state, self.trace))
    }

    pub fn observation(&self) -> Observation {
        self.outcome().observation().unwrap()
    }
}

pub fn number(number: f64) -> String {
    if !number.is_finite() || (number == 0.0 && number.is_sign_negative()) {
        return format!(r#"["n","{}"]"#, polyjury_case::Number(number));
    }
    let biased = (number.abs().to_bits() >> 52) as i64;
    let mantissa = (number.to_bits() % (1 << 52)) as i64 + (i64::from(biased > 0) << 52);
    let mantissa = if number < 0.0 { -mantissa } else { mantissa };
    format!(r#"["n",0,{mantissa},{}]"#, biased.max(1) - 1075)
}

pub fn text(text: &str) -> String {
    let units: String = text.encode_utf16().map(|unit| format!(",{unit}")).collect();
    format!(r#"["s"{units}]"#)
}

/// `fields` begins with a comma, if there are any.
pub fn object(class: &str, constructor: &str, items: &str, fields: &str) -> String {
    format!(r#"["o","{class}",["g","{constructor}.prototype"],1,[{items}]{fields}]"#)
}

/// The elements are separated by commas, and have none of their own.
pub fn array(elements: &str) -> String {
    let fields: Vec<String> =
        (0..).zip(elements.split(',')).map(|(at, seen)| format!(r#",["{at}",7,{seen}]"#)).collect();
    object("Array", "Array", "", &format!(r#"{},["length",1,{}]"#, fields.concat(), fields.len()))
}

#[derive(Clone, Copy, PartialEq)]
pub enum Judgement {
    Right,
    Wrong,
    Open,
    /// It is judged only where all other engines agree.
    Unanimous,
    /// The two differ only in locale data.
    Data {
        is_stable: bool,
    },
}

pub struct Example {
    pub topic: &'static str,
    pub place: &'static Location<'static>,
    pub judgement: Judgement,
    pub call: Call,
    pub expected: Ending,
    pub actual: Ending,
}

/// Collects examples under the topics of the table's rows.
#[derive(Default)]
pub struct Examples {
    topic: &'static str,
    pub all: Vec<Example>,
}

impl Examples {
    pub fn topic(&mut self, topic: &'static str) {
        self.topic = topic;
    }

    #[track_caller]
    fn add(&mut self, judgement: Judgement, call: &Call, expected: Ending, actual: Ending) {
        call.case.validate().unwrap();
        let place = Location::caller();
        self.all.push(Example { topic: self.topic, place, judgement, call: call.clone(), expected, actual });
    }

    #[track_caller]
    pub fn right(&mut self, call: &Call, expected: Ending, actual: Ending) {
        self.add(Judgement::Right, call, expected, actual);
    }

    #[track_caller]
    pub fn wrong(&mut self, call: &Call, expected: Ending, actual: Ending) {
        self.add(Judgement::Wrong, call, expected, actual);
    }

    #[track_caller]
    pub fn data(&mut self, is_stable: bool, call: &Call, expected: Ending, actual: Ending) {
        self.add(Judgement::Data { is_stable }, call, expected, actual);
    }

    #[track_caller]
    pub fn unanimous(&mut self, call: &Call) {
        self.add(Judgement::Unanimous, call, returns("0"), returns("1"));
    }

    #[track_caller]
    pub fn open(&mut self, call: &Call) {
        self.add(Judgement::Open, call, returns("0"), returns("1"));
    }
}
