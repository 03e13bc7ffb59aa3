//! In earlier editions, the string methods that take a pattern look for its symbol method on a primitive too. Both are
//! right, and they differ only where a standard prototype has that method.

use polyjury_case::Key;

use super::Call;

pub fn has_symbol_method(call: &Call) -> bool {
    let name = call.builtin.short_name();
    let symbol = Key::well_known(if name == "replaceAll" { "replace" } else { &name });
    let pattern = call.argument(0);
    let is_patched = call.case.steps.iter().any(|step| step.patch().is_some() && step.key() == Some(&symbol));
    is_patched && pattern.is_primitive() && !pattern.is_nullish()
}
