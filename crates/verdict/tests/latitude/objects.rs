//! The properties that hosts add, and `Promise.try`.

use polyjury_case::{Integrity, Key, Object, ObjectKind, Reply, Value};

use crate::support::{Example, Examples, array, call, object, returns, throws};

pub fn examples() -> Vec<Example> {
    let mut examples = Examples::default();
    hosts(&mut examples);
    promise_try(&mut examples);
    examples.all
}

fn hosts(examples: &mut Examples) {
    examples.topic("Extra own properties of functions, errors and standard objects");
    let error = || Object::new(ObjectKind::Error, Vec::new()).with(Key::name("a"), Value::Null);
    let keys = |keys| returns(&array(keys));
    let list = call("Reflect.ownKeys", [error().into()]);
    examples.right(&list, keys(r#""a""#), keys(r#""stack","a""#));
    examples.wrong(&list, keys(r#""a""#), keys(r#""stack""#));
    examples.wrong(&list, keys(r#""a""#), keys(r#"1,"a""#));
    examples.wrong(&call("Reflect.ownKeys", [Value::function([])]), keys(r#""length","name""#), keys(r#""name""#));
    examples.wrong(&call("Reflect.ownKeys", [Value::plain([("a", Value::Null)])]), keys(r#""a""#), keys(r#""b","a""#));
    let is_sealed =
        |integrity| call("Object.isSealed", [Object { integrity, ..Object::new(ObjectKind::Error, vec![]) }.into()]);
    examples.right(&is_sealed(Integrity::NonExtensible), returns("true"), returns("false"));
    examples.wrong(&is_sealed(Integrity::Sealed), returns("true"), returns("false"));
    let proxy = || Object::new(ObjectKind::Proxy { revoked: false }, vec![error().into()]);
    let visit = call("Object.keys", [proxy().into()]);
    let (listing, own) = (r#"[1,"ownKeys"]"#, r#"[1,"getOwnPropertyDescriptor","a"]"#);
    let extra = r#"[1,"getOwnPropertyDescriptor","stack"]"#;
    let visits = |events: &[&str]| keys(r#""a""#).after(events);
    examples.right(&visit, visits(&[listing, own]), visits(&[listing, extra, own]));
    examples.wrong(&visit, visits(&[listing, own]), visits(&[listing, extra]));
    let keyed = call("Promise.allKeyed", [proxy().into()]);
    examples.right(&keyed, visits(&[listing, own]), visits(&[listing, extra, own]));
    examples.wrong(&keyed, visits(&[listing, own]), visits(&[listing, extra]));

    examples.topic("The name in a proxy's source text");
    let callable = Object::new(ObjectKind::Proxy { revoked: false }, vec![Value::function([])]);
    let source = call("Function.prototype.toString", []).on(callable.into());
    let reading = |events: &[&str]| returns(r#""f""#).after(events);
    examples.right(&source, reading(&[]), reading(&[r#"[1,"get","name"]"#]));
    examples.wrong(&source, reading(&[]), reading(&[r#"[1,"get","length"]"#]));

    examples.topic("Using such a property by name, or handing it to a proxy's own trap");
    examples.open(&call("Object.hasOwn", [error().into(), Value::string("stack")]));
    examples.open(&call("Object.keys", [proxy().with(Key::name("ownKeys"), Value::function([])).into()]));
    examples.wrong(&call("Object.hasOwn", [error().into(), Value::string("a")]), returns("true"), returns("false"));
    examples.wrong(
        &call("Object.hasOwn", [Value::plain([]), Value::string("stack")]),
        returns("false"),
        returns("true"),
    );
}

fn promise_try(examples: &mut Examples) {
    examples.topic("The two editions of `Promise.try`");
    let promise = || Object::new(ObjectKind::Promise { rejected: false }, vec![Value::Null]);
    let fresh = || returns(&object("Object", "Promise", "", ""));
    let passes_promise = call("Promise.try", [Value::returning(promise().into())]);
    examples.right(&passes_promise, fresh(), returns(r#"["i",2]"#));
    examples.wrong(&passes_promise, fresh(), returns(r#"["i",1]"#));
    examples.wrong(&passes_promise, fresh(), returns("42"));
    let (making, calling) = (r#"[0,"call",["x"],["x"]]"#, r#"[1,"call",["u"]]"#);
    let refused = |events: &[&str]| throws("TypeError").after(events);
    let subclass = call("Promise.try", [Value::function([])]).on(Value::function([]));
    examples.right(&subclass, refused(&[making]), refused(&[calling, making]));
    examples.wrong(&subclass, refused(&[making]), refused(&[calling]));
    examples.wrong(&subclass, refused(&[making]), fresh().after(&[calling, making]));
    examples.wrong(&call("Promise.try", [Value::function([])]).on(Value::Null), refused(&[]), refused(&[calling]));

    examples.topic("`Promise.try` where its editions run different code of the case");
    let passing = |value: Object| call("Promise.try", [Value::function([Reply::Argument(0)]), value.into()]);
    examples.open(&passing(promise().with(Key::name("then"), Value::throwing())));
    examples.open(&call("Promise.try", [Value::Same(0)]).on(Value::function([])));
    examples.wrong(&passing(Object::default().with(Key::name("then"), Value::throwing())), fresh(), returns("42"));
}
