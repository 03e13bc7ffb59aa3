//! `Intl`, and a pipe between two streams.

use polyjury_case::{Value, catalogue};

use crate::support::{Call, Ending, Example, Examples, array, call, construct, object, returns, text, throws};

fn instance(class: &str, arguments: Vec<Value>) -> Value {
    catalogue::class(class).unwrap().instance(arguments)
}

/// A call of a method on a new instance of its class, such as `NumberFormat.format`.
fn method<const N: usize>(name: &str, locale: &str, options: &[(&str, &str)], args: [Value; N]) -> Call {
    let (class, name) = name.split_once('.').unwrap();
    let mut bag = Value::plain([]);
    options
        .iter()
        .for_each(|(key, value)| bag.as_object_mut().unwrap().set(polyjury_case::Key::name(key), Value::string(value)));
    let receiver = instance(&format!("Intl.{class}"), vec![Value::string(locale), bag]);
    call(&format!("Intl.{class}.prototype.{name}"), args).on(receiver)
}

fn says(result: &str) -> Ending {
    returns(&text(result))
}

fn record(fields: &[(&str, &str)]) -> String {
    let fields = fields.iter().map(|(key, value)| format!(r#",["{key}",7,{}]"#, text(value)));
    object("Object", "Object", "", &String::from_iter(fields))
}

fn list(items: &[String]) -> Ending {
    let fields = items.iter().enumerate().map(|(at, seen)| format!(r#",["{at}",7,{seen}]"#));
    returns(&object("Array", "Array", "", &format!(r#"{},["length",1,{}]"#, String::from_iter(fields), items.len())))
}

fn parts(parts: &[(&str, &str)]) -> Ending {
    list(&Vec::from_iter(parts.iter().map(|(kind, value)| record(&[("type", kind), ("value", value)]))))
}

fn spelling(examples: &mut Examples) {
    examples.topic("Spaces, joining words and the widths of fields in formatted text");
    let date = method("DateTimeFormat.format", "en", &[], [Value::number(0)]);
    examples.right(&date, says("12:00\u{202f}AM"), says("12:00 AM"));
    examples.right(&date, says("January 1, 1970 at 1:05"), says("Jan 01, 70, 01:05"));
    examples.wrong(&date, says("1/1/1970"), says("1/2/1970"));
    examples.wrong(&date, says("12:00 AM"), says("0:00 AM"));
    examples.wrong(&date, says("1/1/1970"), throws("TypeError"));
    let range = method("DateTimeFormat.formatRange", "en", &[], [Value::number(0), Value::number(2e8)]);
    examples.right(&range, says("Jan 1 – 3, 1970"), says("Jan 1, 1970 – Jan 3, 1970"));
    examples.wrong(&range, says("1/1/1970, 12:00 AM – 1/3/1970, 7:33 AM"), says("12:00 AM – 7:33 AM"));
    examples.wrong(&range, says("Jan 1 – 3, 1970"), says("Jan 1, 1970"));
    let number = method("NumberFormat.format", "de", &[], [Value::number(1.5)]);
    examples.right(&number, says("1,50\u{a0}€"), says("1,50 €"));
    examples.wrong(&number, says("1,50 €"), says("1,5 €"));
    examples.wrong(&number, says("-0"), says("0"));
    let split = method("NumberFormat.formatToParts", "en", &[], [Value::number(1)]);
    examples.wrong(&split, parts(&[("integer", "1")]), parts(&[("fraction", "1")]));
}

fn data(examples: &mut Examples) {
    examples.topic("Locale data");
    let price = |locale, currency| {
        method("NumberFormat.format", locale, &[("style", "currency"), ("currency", currency)], [Value::number(1.5)])
    };
    examples.data(true, &price("en", "USD"), says("$1.50"), says("US$1.50"));
    examples.data(false, &price("en", "XOF"), says("CFA 2"), says("F CFA 1.50"));
    examples.data(false, &price("ar", "USD"), says("1.50"), says("١٫٥٠"));
    examples.wrong(&price("en", "USD"), says("$1.50"), says("$1.49"));
    examples.wrong(&price("en", "USD"), says("$1.50"), says("-$1.50"));
    examples.wrong(&price("ar", "USD"), says("1.50"), returns("1"));
    let items = Value::array([Value::string("x"), Value::string("y")]);
    let joined = method("ListFormat.format", "en", &[], [items]);
    examples.data(true, &joined, says("x and y"), says("x & y"));
    examples.wrong(&joined, says("x and y"), says("x and "));
    examples.wrong(&method("PluralRules.select", "en", &[], [Value::number(1)]), says("one"), says("other"));
    let name = method("DisplayNames.of", "en", &[("type", "region")], [Value::string("TR")]);
    examples.data(true, &name, says("Turkey"), says("Türkiye"));
    examples.wrong(&name, says("TR"), says("tr"));
    examples.wrong(&call("Intl.getCanonicalLocales", [Value::string("EN")]), says("en"), says("EN"));
}

pub fn examples() -> Vec<Example> {
    let mut examples = Examples::default();
    spelling(&mut examples);
    data(&mut examples);

    examples.topic("The size of a collator's result");
    let order = method("Collator.compare", "en", &[], [Value::string("a"), Value::string("c")]);
    examples.right(&order, returns("-1"), returns("-2"));
    examples.wrong(&order, returns("-1"), returns("0"));

    examples.topic("The region of the resolved locale, and resolved widths of numeric fields");
    let resolved = |class: &str| method(&format!("{class}.resolvedOptions"), "en-US", &[], []);
    let has = |key, value| returns(&record(&[(key, value)]));
    examples.right(&resolved("NumberFormat"), has("locale", "en-US"), has("locale", "en"));
    examples.wrong(&resolved("NumberFormat"), has("locale", "en-US"), has("locale", "de"));
    examples.wrong(&resolved("NumberFormat"), has("locale", "en-US-u-nu-latn"), has("locale", "en-US"));
    examples.right(&resolved("DateTimeFormat"), has("minute", "2-digit"), has("minute", "numeric"));
    examples.wrong(&resolved("DurationFormat"), has("hours", "2-digit"), has("hours", "numeric"));

    examples.topic("The available calendars, collations, currencies, numbering systems and time zones");
    let available = |key| call("Intl.supportedValuesOf", [Value::string(key)]);
    let names = |names: &str| list(&Vec::from_iter(names.split(' ').map(text)));
    examples.right(&available("calendar"), names("coptic gregory"), names("gregory roc"));
    examples.wrong(&available("calendar"), names("coptic gregory"), names("roc gregory"));
    examples.wrong(&available("calendar"), names("coptic gregory"), names("gregory gregory"));
    examples.wrong(&available("calendar"), names("coptic gregory"), returns(&array("1")));
    examples.wrong(&available("unit"), names("acre bit"), names("acre"));

    examples.topic("Formatting the present moment");
    examples.open(&method("DateTimeFormat.format", "en", &[], []));
    examples.wrong(&method("DateTimeFormat.format", "en", &[], [Value::Null]), says("1/1/1970"), says("1/4/2027"));

    examples.topic("The legacy way of making a `NumberFormat` or a `DateTimeFormat`");
    examples.open(&call("Intl.NumberFormat", []).on(instance("Intl.NumberFormat", Vec::new())));
    examples.wrong(&call("Intl.NumberFormat", []).on(Value::plain([])), returns("0"), throws("TypeError"));
    examples.wrong(&construct("Intl.NumberFormat", []), returns("0"), throws("TypeError"));

    examples.topic("When a pipe reads and writes");
    let hooks = |names: [&'static str; 2]| Value::plain(names.map(|name| (name, Value::function([]))));
    let source = instance("Readable", vec![Value::array([]), hooks(["pull", "cancel"])]);
    let pipe =
        call("ReadableStream.prototype.pipeTo", [instance("Writable", vec![hooks(["write", "close"])])]).on(source);
    let functions = pipe.case.nodes().into_iter().enumerate().filter(|(_, (_, value))| value.is_function());
    let events = Vec::from_iter(functions.map(|(node, _)| format!(r#"[{node},"call",0]"#)));
    let [pull, cancel, write, close] = [0, 1, 2, 3].map(|at| events[at].as_str());
    let after = |events: &[&str]| returns("0").after(events);
    examples.right(&pipe, after(&[pull, write, close]), after(&[pull, pull, write, close]));
    examples.right(&pipe, after(&[write, cancel]), after(&[cancel, write]));
    examples.wrong(&pipe, after(&[write, close]), after(&[close, write]));
    examples.wrong(&pipe, after(&[write, close]), after(&[write, cancel, close]));
    examples.all
}
