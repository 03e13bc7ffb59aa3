//! Templates: how they read, how they are stored, and how they shrink.

use std::collections::HashSet;

use polyjury_case::syntax::{self, Node, Rule, Template};

/// Each rule stands in the first hole of the one before.
fn nested(names: &[&str]) -> Template {
    let mut rules = names.iter().rev().map(|name| Rule::named(name).expect(name));
    let innermost = Node::of(rules.next().unwrap());
    Template::around(rules.fold(innermost, |inner, rule| inner.within(rule, 0).unwrap())).unwrap()
}

#[track_caller]
fn check_source(names: &[&str], body: &str) {
    assert_eq!(nested(names).source("f"), format!("function f() {{ {body} }}"));
}

#[test]
fn no_two_rules_have_one_name() {
    let mut names = HashSet::new();
    syntax::rules().iter().for_each(|rule| assert!(names.insert(rule.name), "{}", rule.name));
}

#[test]
fn a_program_that_shows_one_value_returns_it() {
    check_source(&["power"], "return 2 ** 1;");
    check_source(&["only-object-rest"], "const { ...rest } = { a: 2 }; return [rest];");
}

#[test]
fn an_operand_gets_parentheses_only_where_it_needs_them() {
    check_source(&["power", "negation"], "return 2 ** (-1);");
    check_source(&["let", "power"], "let v = 2 ** 1; return v;");
}

#[test]
fn each_use_of_a_rule_has_its_own_variables() {
    check_source(&["or-assignment", "or-assignment"], "let v2 = 0; let v = 0; return v ||= (v2 ||= 1);");
}

#[test]
fn a_rule_gets_the_function_that_it_needs() {
    let names = Vec::from_iter(nested(&["power", "await"]).rules().iter().map(|rule| rule.name));
    assert_eq!(names, ["async-function", "power", "await"]);
}

#[test]
fn a_nesting_shrinks_to_each_of_its_parts() {
    let simpler = nested(&["arrow", "power", "negation"]).simpler();
    for part in [&["arrow"][..], &["negation"], &["arrow", "negation"], &["power", "negation"]] {
        assert!(simpler.contains(&nested(part)), "{part:?}");
    }
}

#[test]
fn a_stored_template_can_only_name_rules() {
    let template = nested(&["arrow", "power"]);
    assert_eq!(serde_json::from_str::<Template>(&serde_json::to_string(&template).unwrap()).unwrap(), template);
    let stored: Template = serde_json::from_str(r#"["observe",[["power",[["one",[]]]]]]"#).unwrap();
    assert_eq!(stored.source("f"), "function f() { return 2 ** 1; }");
    let complaint = |json: &str| serde_json::from_str::<Template>(json).unwrap_err().to_string();
    assert!(complaint(r#"["process.exit()", []]"#).contains("has no rule"));
    assert!(complaint(r#"["observe", [["break", []]]]"#).contains("has other holes"));
    assert!(complaint(r#"["one", []]"#).contains("a statement or a function"));
}
