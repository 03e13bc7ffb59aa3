//! What a call gets wrong, as the start of a finding's title: "returns `[]` instead of `[1, 2]`".

use polyjury_case::print::Describer;
use polyjury_case::{Access, Action, Case, Completion, Difference, Expectation, Observation, Root, Seen, Value};

use super::summary::{code, place, with_article};

/// A title with longer values in it does not fit on a line. The lines below it have them whole.
const LONGEST_VALUE: usize = 22;

/// A failure in words.
pub struct Failure {
    pub words: String,
    /// The same without the values, so that it is equal for failures of one sort.
    pub sort: String,
}

impl From<String> for Failure {
    fn from(words: String) -> Failure {
        Failure { sort: words.clone(), words }
    }
}

/// Both values as code, if they are short and differ.
fn contrast(describer: &Describer<'_>, [expected, actual]: [&Seen; 2]) -> Option<String> {
    let is_literal = |seen: &Seen| matches!(seen, Seen::Primitive(_) | Seen::Object(_));
    let (right, wrong) = (describer.value(expected), describer.value(actual));
    let fits = |text: &str| text.len() <= LONGEST_VALUE && !text.contains(['`', '<']);
    (is_literal(expected) && is_literal(actual) && right != wrong && fits(&right) && fits(&wrong))
        .then(|| format!("`{wrong}` instead of `{right}`"))
}

/// What the actual value is, where the two are too long to show.
fn in_general(expected: &Seen, actual: &Seen) -> String {
    let noun = |seen: &Seen| match seen {
        Seen::Primitive(value) if value.is_nullish() => format!("`{}`", value.type_name()),
        Seen::Primitive(value) => with_article(value.type_name()),
        Seen::LongString { .. } => "a string".to_owned(),
        Seen::Input(_) => "one of its inputs".to_owned(),
        Seen::Again(_) | Seen::Result(_) => "a shared object".to_owned(),
        Seen::Object(_) => "a new object".to_owned(),
        Seen::Intrinsic(name) => format!("`{}`", name.replace('`', "'")),
        Seen::Opaque => "another object".to_owned(),
    };
    match (expected, actual) {
        (Seen::Primitive(Value::String(right)), Seen::Primitive(Value::String(wrong)))
            if right.len() != wrong.len() =>
        {
            format!("a string that is too {}", if wrong.len() < right.len() { "short" } else { "long" })
        }
        (Seen::Primitive(Value::Number(right)), Seen::Primitive(Value::Number(wrong)))
            if !(right.0 - wrong.0).is_nan() =>
        {
            format!("a number that is too {}", if wrong.0 < right.0 { "small" } else { "large" })
        }
        _ if noun(expected) != noun(actual) => format!("{} instead of {}", noun(actual), noun(expected)),
        (Seen::Primitive(Value::String(_)) | Seen::LongString { .. }, _) => "a string with other characters".to_owned(),
        _ => "another value".to_owned(),
    }
}

/// What is wrong inside an object, as words that can follow it: "with too few elements".
fn flaw(describer: &Describer<'_>, path: &[Access], [expected, actual]: [&Seen; 2]) -> String {
    let values = || contrast(describer, [expected, actual]).unwrap_or_else(|| in_general(expected, actual));
    let is_less = matches!((expected, actual), (Seen::Primitive(Value::Number(a)), Seen::Primitive(Value::Number(b))) if b.0 < a.0);
    let (amount, is_present) = (if is_less { "few" } else { "many" }, *actual == Seen::Primitive(Value::Boolean(true)));
    match path {
        [.., Access::Names, _] => format!("with too {amount} properties"),
        [.., Access::Keys, _] => "with its keys in the wrong order".to_owned(),
        [.., Access::Items(class), _] if class == "Date" => "that holds the wrong time".to_owned(),
        [.., Access::Property(key)] if key.is("length") => format!("with too {amount} elements"),
        [.., Access::Property(key)] if key.array_index().is_some() => format!("with an element that is {}", values()),
        [.., Access::Property(key)] if key.is_arbitrary() => format!("with a property that is {}", values()),
        [.., Access::Property(key)] => format!("whose {} is {}", code(key), values()),
        [.., Access::Has(key)] => match (key.is_arbitrary(), is_present) {
            (true, true) => "with a property too many".to_owned(),
            (true, false) => "without one of its properties".to_owned(),
            (false, true) => format!("with a needless {}", code(key)),
            (false, false) => format!("without {}", code(key)),
        },
        [.., Access::Attribute(_, attribute)] => format!("with a property whose `{attribute}` is {}", values()),
        [.., Access::Shown(shown)] => format!("whose `{}` is {}", shown.of("it").trim_start_matches("it."), values()),
        [.., Access::Prototype] => "with the wrong prototype".to_owned(),
        [.., Access::Extensible] => {
            format!("that is {}", if is_present { "still extensible" } else { "not extensible" })
        }
        _ => "of the wrong class".to_owned(),
    }
}

fn wrong_result(case: &Case, step: usize, difference: &Difference, sides: [&Observation; 2]) -> Option<String> {
    let (describer, own) = (Describer::new(case), &case.steps[step]);
    let verb = match (&own.action, own.key()) {
        (Action::Await, _) => "settles with".to_owned(),
        _ if step == case.focus => "returns".to_owned(),
        (Action::Pause(_), _) => match own.this {
            Value::Result(at) if let Some(name) = case.steps[at].member_name() => format!("makes `{name}` settle with"),
            _ => "settles with".to_owned(),
        },
        (Action::Use(_), _) if case.is_follow_up(step) => {
            format!("gives a result whose `{}` is", own.member_name().unwrap_or_default())
        }
        _ if let Some(name) = own.member_name() => format!("makes `{name}` give"),
        (_, Some(key)) => format!("makes {} give", code(key)),
        _ => "makes another call give".to_owned(),
    };
    let (Expectation::Value(expected), Expectation::Value(actual)) = (&difference.expected, &difference.actual) else {
        let never_settles = difference.actual == Expectation::Completion(Completion::Pending);
        return Some(if never_settles { "never settles" } else { "settles sooner than it should" }.to_owned());
    };
    let [Completion::Return(right), Completion::Return(wrong)] =
        [sides[0].completions.get(step)?, sides[1].completions.get(step)?]
    else {
        return Some(format!("throws an error {}", flaw(&describer, &difference.path, [expected, actual])));
    };
    let what = contrast(&describer, [right, wrong]).unwrap_or_else(|| match wrong {
        Seen::Object(object) if !difference.path.is_empty() => {
            let is_common = ["Object", "Array", "Function", "Error"].contains(&object.class.as_str());
            let noun = with_article(&if is_common { object.class.to_lowercase() } else { object.class.clone() });
            format!("{noun} {}", flaw(&describer, &difference.path, [expected, actual]))
        }
        _ => in_general(expected, actual),
    });
    Some(format!("{verb} {what}"))
}

fn thrown(case: &Case, side: &Expectation) -> Option<String> {
    let Expectation::Completion(Completion::Throw(error)) = side else { return None };
    let source = if case.template.is_some() { "" } else { "an input's own exception " };
    let of_input = || format!("{source}`{}`", Describer::new(case).value(error).replace('`', "'"));
    Some(error.error_type().map_or_else(of_input, with_article))
}

/// `sides` are the expected observation and the actual one.
pub fn failure(case: &Case, difference: &Difference, sides: [&Observation; 2]) -> Failure {
    let awaits = matches!(difference.root, Root::Completion(step) if matches!(case.steps[step].action, Action::Await | Action::Pause(_)));
    let (throw, throws) = if awaits { ("reject with", "rejects with") } else { ("throw", "throws") };
    match (difference.root, thrown(case, &difference.expected), thrown(case, &difference.actual)) {
        (_, Some(error), None) => {
            Failure { words: format!("does not {throw} {error}"), sort: "does not throw".to_owned() }
        }
        (_, None, Some(error)) => format!("{throws} {error}").into(),
        (_, Some(right), Some(wrong)) => format!("{throws} {wrong} instead of {right}").into(),
        (Root::Completion(step), ..) => {
            let sort = format!(
                "returns another value{}",
                if step == case.focus || case.is_follow_up(step) { "" } else { " later" }
            );
            Failure { words: wrong_result(case, step, difference, sides).unwrap_or_else(|| sort.clone()), sort }
        }
        (Root::State(node), ..) => {
            let describer = Describer::new(case);
            let sort = format!("leaves {}", place(case, &describer.slot(node)));
            let words = match (&difference.expected, &difference.actual) {
                (Expectation::Value(right), Expectation::Value(wrong)) => {
                    flaw(&describer, &difference.path, [right, wrong])
                }
                _ => "changed".to_owned(),
            };
            let link = if words.starts_with("with") { "" } else { " as an object" };
            Failure { words: format!("{sort}{link} {words}"), sort }
        }
        (Root::Leak, ..) => "writes to a standard object".to_owned().into(),
        (Root::Order(_) | Root::Event(_), ..) if case.patch().is_some() => {
            "runs the program's own code".to_owned().into()
        }
        (Root::Order(_), ..) => "calls its inputs in the wrong order".to_owned().into(),
        (Root::Event(_), ..) => "calls an input with the wrong arguments".to_owned().into(),
    }
}
