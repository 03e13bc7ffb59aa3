//! Everything that polyjury writes for people and their tools: JSON, terminal text, HTML, JUnit, baselines, Test262.
//!
//! Internal to polyjury. This crate returns text and does no I/O. **Text from a case, a file name or a package stays
//! text**: templates escape it, and [`visible`] disarms what escaping does not cover.

pub mod accepted_code;
pub mod baseline;
mod bulk;
mod changes;
pub mod coverage;
mod engine_coverage;
mod entries;
pub mod html;
pub mod junit;
mod loading;
pub mod markdown;
mod merge;
mod model;
mod nestings;
mod package;
mod positions;
pub mod regression;
pub mod sarif;
mod shortfall;
mod specification;
mod template;
pub mod terminal;
pub mod test262;
mod totals;
pub mod wpt;

pub use changes::Change;
pub use engine_coverage::EngineCoverage;
pub use merge::merge;
pub use model::*;
pub use package::Package;
pub use positions::Positions;
pub use shortfall::Shortfall;
pub use specification::SpecificationBranches;
pub use template::render;

/// The version of reports and `coverage.json`. See `docs/formats.md`.
pub const FORMAT: u32 = 1;

/// Spells out control characters, line separators and direction overrides. Line feeds and tabs stay.
pub fn visible(text: &str) -> String {
    let is_hidden = |c: char| {
        (c.is_control() && c != '\n' && c != '\t')
            || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
    };
    let mut shown = String::with_capacity(text.len());
    for c in text.chars() {
        if is_hidden(c) { shown += &format!("\\u{:04x}", u32::from(c)) } else { shown.push(c) }
    }
    shown
}

/// Reads a stored file, after checking that its format is one that this release knows.
pub fn parse<T: serde::de::DeserializeOwned>(json: &str) -> anyhow::Result<T> {
    parse_up_to(json, FORMAT)
}

pub fn parse_up_to<T: serde::de::DeserializeOwned>(json: &str, newest: u32) -> anyhow::Result<T> {
    #[derive(serde::Deserialize)]
    struct Versioned {
        format: u32,
    }
    check_format(serde_json::from_str::<Versioned>(json)?.format, newest)?;
    Ok(serde_json::from_str(json)?)
}

pub fn check_format(format: u32, newest: u32) -> anyhow::Result<()> {
    let known = if newest == 1 { "format 1".to_owned() } else { format!("formats 1 to {newest}") };
    anyhow::ensure!(
        (1..=newest).contains(&format),
        "it has format {format}, and this polyjury reads {known}\n  upgrade polyjury"
    );
    Ok(())
}

/// `1,200`.
fn grouped(number: usize) -> String {
    let digits = number.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    groups.join(",")
}

/// `1 case`, `1,200 cases`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}
