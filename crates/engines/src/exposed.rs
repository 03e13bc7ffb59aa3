//! What an engine has, whether or not the catalogue knows it.

use anyhow::Result;
use polyjury_case::print::owner_expression;
use polyjury_case::{Text, catalogue};
use polyjury_executor::Engine;

/// The names of its globals, and of the functions that it has on the catalogue's owners.
pub fn exposed(engine: &Engine) -> Result<Vec<String>> {
    let finder = |owner: &str| {
        let expression = if owner == "globalThis" { "this".to_owned() } else { owner_expression(owner) };
        // An old engine lacks the syntax of some.
        format!(
            "[{}, function () {{ return Function({})(); }}]",
            Text::from(owner),
            Text::from(&*format!("return {expression}"))
        )
    };
    let owners = catalogue::owners().map(finder).collect::<Vec<_>>().join(", ");
    let lister = include_str!("../js/exposed.js");
    let listing = format!("(function () {{ {lister}\nreturn listExposed(Function('return this')(), [{owners}]); }})()");
    let names = engine.start(None, None).evaluate(&listing)?;
    Ok(names.split_whitespace().map(str::to_owned).collect())
}
