//! The template engine, set to escape every value.

use anyhow::Result;
use minijinja::{AutoEscape, Environment, UndefinedBehavior, Value, escape_formatter};

use crate::visible;

/// Renders an HTML or XML template. It can include `style.css` and `filter.js`.
pub fn render(template: &str, context: impl serde::Serialize) -> Result<String> {
    let mut environment = Environment::new();
    environment.set_auto_escape_callback(|_| AutoEscape::Html);
    environment.set_undefined_behavior(UndefinedBehavior::SemiStrict);
    environment.set_trim_blocks(true);
    environment.set_keep_trailing_newline(true);
    environment.set_formatter(|out, state, value| match value.as_str() {
        Some(text) => escape_formatter(out, state, &Value::from(visible(text))),
        None => escape_formatter(out, state, value),
    });
    environment.add_template("style.css", include_str!("../templates/style.css"))?;
    environment.add_template("filter.js", include_str!("../templates/filter.js"))?;
    Ok(environment.render_str(template, context)?)
}
