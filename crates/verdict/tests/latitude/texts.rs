//! Unicode versions, and the sources of regular expressions.

use polyjury_case::Value;
use polyjury_case::samples::regexp;

use crate::support::{Example, Examples, call, returns, text};

pub fn examples() -> Vec<Example> {
    let mut examples = Examples::default();
    let says = |result: &str| returns(&text(result));

    examples.topic("Case mapping and normalization of recent characters");
    let convert = |method: &str, text| call(&format!("String.prototype.{method}"), []).on(Value::string(text));
    // Georgian has had capitals since Unicode 11, and Adlam came in 9.
    examples.right(&convert("toUpperCase", "a\u{10d0}"), says("A\u{1c90}"), says("A\u{10d0}"));
    examples.right(&convert("toLowerCase", "\u{1e900}"), says("\u{1e922}"), says("\u{1e900}"));
    examples.wrong(&convert("toUpperCase", "a\u{10d0}"), says("A\u{1c90}"), says("a\u{10d0}"));
    examples.wrong(&convert("toUpperCase", "a\u{10d0}"), says("A\u{1c90}"), says("A"));
    examples.wrong(&convert("toLowerCase", "\u{416}"), says("\u{436}"), says("\u{416}"));
    examples.wrong(&convert("toLowerCase", "\u{10400}"), says("\u{10428}"), says("\u{10400}"));
    examples.wrong(&convert("toLowerCase", "\u{1e900}"), says("\u{1e922}"), says("\u{1e923}"));
    // The sign of the Reiwa era came in 12.1.
    let era = call("String.prototype.normalize", [Value::string("NFKC")]).on(Value::string("\u{32ff}"));
    examples.right(&era, says("\u{4ee4}\u{548c}"), says("\u{32ff}"));
    examples.wrong(&era, says("\u{4ee4}\u{548c}"), says("?"));
    examples.wrong(&convert("normalize", "\u{1100}\u{1161}"), says("\u{ac00}"), says("\u{1100}\u{1161}"));

    examples.topic("How a regular expression's source is escaped");
    let source = |pattern| call("RegExp.prototype.source", []).on(regexp(pattern, ""));
    examples.right(&source("[/]"), says("[/]"), says(r"[\/]"));
    examples.right(&source("\n"), says(r"\n"), says(r"\u000a"));
    examples.wrong(&source("/"), says(r"\/"), says("/"));
    examples.wrong(&source("\n"), says(r"\n"), says("\n"));
    examples.wrong(&source("\\\n"), says(r"\n"), says(r"\\n"));
    let literal = call("RegExp.prototype.toString", []).on(regexp("[/]", "g"));
    examples.right(&literal, says("/[/]/g"), says(r"/[\/]/g"));
    examples.wrong(&literal, says("/[/]/g"), says(r"/[\/]/"));
    examples.all
}
