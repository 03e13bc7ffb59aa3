//! What hosts, locales and the data of time zones decide.

use polyjury_case::{LocalZone, Object, ObjectKind, Value, catalogue};

use crate::support::{Example, Examples, call, construct, number, object, returns, text, throws};

fn zoned(instant: &str, zone: &str) -> Value {
    catalogue::class("Temporal.ZonedDateTime")
        .unwrap()
        .instance(vec![Value::BigInt(instant.into()), Value::string(zone)])
}

pub fn examples() -> Vec<Example> {
    let mut examples = Examples::default();
    let says = |result: &str| returns(&text(result));

    examples.topic("Results that the host, the locale or chance decides");
    let localized = call("Number.prototype.toLocaleString", []).on(Value::number(1000));
    examples.right(&localized, says("1,000"), says("1000"));
    examples.wrong(&localized, says("1,000"), returns("1000"));
    examples.wrong(&localized, says("1,000"), throws("TypeError"));
    examples.right(&call("Math.random", []), returns(&number(0.5)), returns("0"));
    examples.wrong(&call("Math.random", []), returns(&number(0.5)), returns(&number(f64::NAN)));
    examples.wrong(&call("Math.random", []), returns(&number(0.5)), returns(&number(-0.5)));
    examples.wrong(&call("Math.random", []), returns(&number(0.5)), returns("1"));
    examples.wrong(&localized, says("1,000"), says(""));
    examples.right(&call("Date.now", []), returns(&number(1e12)), returns(&number(1e12 + 900.0)));
    examples.wrong(&call("Date.now", []), returns(&number(1e12)), returns(&number(1e12 + 2e9)));
    let is_lock_free = |size| call("Atomics.isLockFree", [Value::number(size)]);
    examples.right(&is_lock_free(8), returns("true"), returns("false"));
    examples.wrong(&is_lock_free(4), returns("true"), returns("false"));
    let compare = |this, that| call("String.prototype.localeCompare", [Value::string(that)]).on(Value::string(this));
    examples.right(&compare("a", "B"), returns("-1"), returns("31"));
    examples.wrong(&compare("\u{e9}", "e\u{301}"), returns("0"), returns("1"));
    let upper = |text| call("String.prototype.toLocaleUpperCase", []).on(Value::string(text));
    examples.right(&upper("i"), says("I"), says("\u{130}"));
    examples.wrong(&upper("i\u{e9}"), says("I\u{c9}"), says("IE"));
    examples.wrong(&upper("a"), says("A"), says("A?"));
    let listed = call("Array.prototype.toLocaleString", []).on(Value::array(["a", "b"].map(Value::string)));
    examples.right(&listed, says("a,b"), says("a; b"));
    examples.wrong(&listed, says("a,b"), says("b,a"));
    let source = call("Function.prototype.toString", []).on(Value::function([]));
    examples.right(&source, says("function () {}"), says("function () { [native code] }"));
    examples.wrong(&source, says("function () {}"), says("[object Function]"));
    examples.wrong(&call("Number.prototype.toString", []).on(Value::number(1000)), says("1000"), says("1,000"));
    let element = Value::plain([("toLocaleString", Value::function([]))]);
    let list = call("Array.prototype.toLocaleString", []).on(Value::array([element]));
    let calling = |arguments: &str| says("a").after(&[&format!(r#"[2,"call",["i",1]{arguments}]"#)]);
    examples.right(&list, calling(""), calling(r#",["u"],["u"]"#));
    examples.wrong(&list, calling(""), calling(",0"));
    examples.wrong(&list, calling(""), says("a"));

    examples.topic("Locales and options for a locale method");
    examples.open(&call("Number.prototype.toLocaleString", [Value::string("de")]).on(Value::number(1)));
    examples.wrong(
        &call("String.prototype.localeCompare", [Value::string("de")]).on(Value::string("a")),
        returns("1"),
        says("1"),
    );

    examples.topic("The name of the time zone");
    let written = call("Date.prototype.toTimeString", []).on(catalogue::plainest_receiver("Date.prototype").unwrap());
    examples.right(&written, says("00:00:00 GMT+0000 (UTC)"), says("00:00:00 GMT+0000"));
    examples.wrong(&written, says("00:00:00 GMT+0000 (UTC)"), says("00:00:00 GMT+00 (UTC)"));
    examples.wrong(&written, says("00:00:00 GMT+0000 (UTC)"), says("00:00:00 GMT+0000 UTC"));

    examples.topic("Closing an iterator when a web API fails");
    let iterator = Value::plain([("next", Value::function([])), ("return", Value::function([]))]);
    let (next, close) = (r#"[2,"call",["i",1]]"#, r#"[3,"call",["i",1]]"#);
    let reading = construct("URLSearchParams", [iterator.clone()]);
    let fails_after = |events: &[&str]| throws("TypeError").after(events);
    examples.right(&reading, fails_after(&[next]), fails_after(&[next, close]));
    examples.wrong(&reading, fails_after(&[next]), fails_after(&[close, next]));
    examples.wrong(&reading, fails_after(&[next]), fails_after(&[next, next]));
    examples.wrong(&reading, returns("0").after(&[next]), returns("0").after(&[next, close]));
    examples.wrong(&construct("Map", [iterator]), fails_after(&[next, close]), fails_after(&[next]));

    examples.topic("The origin of a `file:` URL");
    let url = |text| polyjury_case::catalogue::class("URL").unwrap().instance(vec![Value::string(text)]);
    examples.open(&call("URL.prototype.origin", []).on(url("file:///a")));
    examples.wrong(&call("URL.prototype.origin", []).on(url("a:file:")), says("null"), says("a://"));

    examples.topic("The global object as an event target");
    let listen = call("EventTarget.prototype.addEventListener", [Value::string("a"), Value::Null]);
    examples.open(&listen.clone().on(Value::Undefined));
    examples.wrong(&listen.on(Value::plain([])), throws("TypeError"), returns("0"));

    examples.topic("A timeout that ends about when the case stops waiting");
    let pause = || polyjury_case::Step::on(Value::Undefined, polyjury_case::Action::Pause(20));
    let timeout = |delay| call("AbortSignal.timeout", [Value::number(delay)]).followed_by(pause());
    examples.open(&timeout(15));
    examples.wrong(&timeout(1), returns("0").then(returns("0")), returns("1").then(returns("0")));

    examples.topic("Future changes of a time zone's clocks");
    let add = |zone| call("Temporal.ZonedDateTime.prototype.add", [Value::string("P99Y")]).on(zoned("0", zone));
    let at = |seconds: i64| {
        let class = "Temporal.ZonedDateTime";
        returns(&object(class, class, &format!(r#"["b","{seconds}000000000"]"#), ""))
    };
    examples.right(&add("Europe/London"), at(3_000_000_000), at(3_000_003_600));
    examples.wrong(&add("Europe/London"), at(3_000_000_000), at(3_000_000_001));
    examples.wrong(&add("Europe/London"), at(1_000_000_000), at(1_000_003_600));
    examples.wrong(&add("+01:00"), at(3_000_000_000), at(3_000_003_600));

    examples.topic("Local time before 1970 or after 2037, in a zone other than UTC");
    let minutes = |time: f64, zone| {
        let date = Object::new(ObjectKind::Date, vec![Value::number(time)]);
        let mut call = call("Date.prototype.getMinutes", []).on(date.into());
        call.case.zone = zone;
        call
    };
    examples.right(&minutes(-3e12, Some(LocalZone::PLAINEST)), returns("43"), returns("40"));
    examples.wrong(&minutes(-3e12, Some(LocalZone::PLAINEST)), returns("43"), returns(&number(f64::NAN)));
    examples.wrong(&minutes(-3e12, None), returns("43"), returns("40"));
    examples.wrong(&minutes(0.0, Some(LocalZone::PLAINEST)), returns("0"), returns("30"));

    examples.topic("Other calendars than ISO 8601, and time zones whose data may differ");
    let hour = |instant, zone| call("Temporal.ZonedDateTime.prototype.hour", []).on(zoned(instant, zone));
    examples.unanimous(&hour("0", "Asia/Gaza"));
    examples.unanimous(&call("Temporal.PlainDate.from", [Value::string("2001-01-01[u-ca=hebrew]")]));
    examples.wrong(&hour("0", "Asia/Gaza"), returns("2"), returns("0"));

    examples.topic("A time after 2025 in a regional time zone");
    examples.open(&hour("3000000000000000000", "Europe/London"));
    examples.wrong(&hour("0", "Europe/London"), returns("1"), returns("0"));
    examples.wrong(&hour("3000000000000000000", "+01:00"), returns("1"), returns("0"));
    let iso = call("Temporal.PlainDate.from", [Value::string("2999-01-01[u-ca=iso8601]")]);
    examples.wrong(&iso, throws("RangeError"), throws("TypeError"));
    examples.all
}
