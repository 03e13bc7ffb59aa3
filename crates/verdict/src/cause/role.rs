//! What a position in a case is for.

use polyjury_case::print::member;
use polyjury_case::{Case, Edge, Key, Slot, Value};

pub fn is_conversion(key: &Key) -> bool {
    key.is("valueOf") || key.is("toString") || *key == Key::well_known("toPrimitive")
}

/// The `flags` getter reads all of these, so a built-in that does not use it misses them all.
fn is_flag(key: &Key) -> bool {
    let flags = ["dotAll", "global", "hasIndices", "ignoreCase", "multiline", "sticky", "unicode", "unicodeSets"];
    flags.iter().any(|flag| key.is(flag))
}

/// A position without the wrappers around it: a getter, a prototype, a proxy or `valueOf` stands for the value that
/// it gives, and all elements at all depths have one role.
pub fn role(case: &Case, slot: &Slot) -> String {
    let (mut text, mut at) = (slot.root().to_string(), slot.root());
    for edge in &slot.edges {
        let is_wrapper = matches!(case.at(&at).map(Value::type_name), Some("proxy" | "boxed"));
        let part = match edge {
            Edge::Property(key) | Edge::Getter(key) | Edge::Setter(key) if key.is_arbitrary() => "[i]".to_owned(),
            Edge::Property(key) | Edge::Getter(key) | Edge::Setter(key) if is_flag(key) => ".flags".to_owned(),
            Edge::Property(key) | Edge::Getter(key) | Edge::Setter(key) if !is_conversion(key) => member(key),
            Edge::Item(_) if !is_wrapper => "[i]".to_owned(),
            Edge::Reply(_) if at.edges.is_empty() => "()".to_owned(),
            _ => String::new(),
        };
        if !(part == "[i]" && text.ends_with("[i]")) {
            text += &part;
        }
        at = at.child(edge.clone());
    }
    text
}
