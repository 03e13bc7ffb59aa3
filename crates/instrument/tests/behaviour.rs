//! Instrumented code behaves as the original does.

mod engine;

use engine::run;
use polyjury_instrument::{Switched, add_switches, instrument};

/// The script leaves its answer in `out`.
fn check(source: &str, expected: &str) {
    let source = format!("{source}\n;String(out)");
    assert_eq!(run(&source).as_deref(), Ok(expected), "the original");
    // Code inside `with` would see the hooks being looked up. Polyfills have none, and an edit there only finds no line.
    if !source.contains("with (") {
        let switched = add_switches(&source, &|_| true, true).unwrap().code;
        let (hooks, switched) = (Switched::HOOKS, format!("{switched:?}"));
        assert_eq!(run(&format!("{hooks}(0, eval)({switched})")).as_deref(), Ok(expected), "{switched}");
    }
    let instrumented = instrument(&source).unwrap().code;
    assert_eq!(run(&instrumented).as_deref(), Ok(expected), "instrumented as {instrumented}");
}

#[test]
fn modes_are_kept() {
    check(
        "var out = [(function () { return typeof this; }).call(1), (function () { 'use strict'; return typeof this; }).call(1)]",
        "object,number",
    );
    check("'use strict'; var out; try { Object.freeze({ a: 1 }).a = 2; } catch (e) { out = e.name; }", "TypeError");
    check("function f(a) { arguments[0] = 2; return a; } var out = f(1)", "2");
}

#[test]
fn operands_are_evaluated_once_and_in_order() {
    let log = "var out = []; function v(n) { out.push(n); return { valueOf() { out.push('v' + n); return n; }, toString() { out.push('s' + n); return 'k'; } }; }";
    check(&format!("{log} v(1) < v(2)"), "1,2,v1,v2");
    check(&format!("{log} `${{v(1)}}${{v(2)}}`"), "1,s1,2,s2");
    check(&format!("{log} var o = {{ k: 1 }}; o[v(1)] += v(2); var x = v(3); x++"), "1,s1,2,v2,3,v3");
    check("var x = 1, out = x + (x = 5) + x", "11");
}

#[test]
fn functions_keep_their_names_and_receivers() {
    check(
        "var f = function () {}, g; g = () => {}; var o = {}; o.h = function () {}; var out = [f.name, g.name, o.h.name, (0 || function () {}).name]",
        "f,g,,",
    );
    check(
        "var o = { m() { return this === o; } }; var out = [o.m(), (o.m)(), (0, o.m)(), o?.m(), o['m']`x`]",
        "true,true,false,true,true",
    );
    check("var x = 1; function f() { var x = 2; return eval('x'); } var out = f()", "2");
}

#[test]
fn minified_and_semicolon_free_code_is_not_fused() {
    check("function f(a){if(a)return\"y\"+a;else return[a].length}var out=f(1)+f(0)", "y11");
    check("var a = 1, b = 2\na\nb++\nvar out = a + b", "4");
}

#[test]
fn keys_in_quotes_and_short_circuits_are_kept() {
    check(
        "var o = { 'a b'() { return 0 || '' && 1; }, 2: true }; var out = [o['a b'](), o[2], null && o.no()]",
        ",true,",
    );
}

#[test]
fn current_syntax_works() {
    check(
        "class A { #p = 1 + 1; static s = () => 3; get p() { return this.#p; } } class B extends A { constructor(n = 2 * 2) { super(); this.n = n; } } var out = [new B().p, new B().n, A.s()]",
        "2,4,3",
    );
    check(
        "function* g(...xs) { for (const [i, x] of xs.entries()) yield i + (yield x); } var it = g(5), out = [it.next().value, it.next(7).value]",
        "5,7",
    );
    check(
        "var n = null, o = {}; o.a ??= 1; var out = [n?.a.b.c, n ?? 2, o.a, 2n ** 3n, typeof missing]",
        ",2,1,8,undefined",
    );
    check("var out = []; switch (2) { case 1: out.push(1); case 2: out.push(2); default: out.push(3); }", "2,3");
}

#[test]
fn added_names_cannot_be_seen() {
    check("var seen = [], x = 1; with (new Proxy({}, { has(_, key) { seen.push(key); } })) x + 1; var out = seen", "x");
    check("var a = 1 + Math.abs(2), out = Object.keys(globalThis).filter((key) => key[0] === '$').length", "0");
}

#[test]
fn a_syntax_error_says_where() {
    assert_eq!(instrument("var a;\n  var = 1;").err().unwrap().to_string(), "2:7: syntax error: Unexpected token");
}
