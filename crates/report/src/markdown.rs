//! One finding as the text of a bug report.

use crate::{Finding, Report, visible};

/// Text that no Markdown renderer takes for markup, a mention or a link.
fn plain(text: &str) -> String {
    let escape = |c: char| if "\\`*_[]<>#|~&!@".contains(c) { format!("&#{};", u32::from(c)) } else { c.to_string() };
    visible(text).replace('\n', " ").chars().map(escape).collect()
}

/// More backticks than any run of them in the text, and at least this many.
fn fence(text: &str, least: usize) -> String {
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    "`".repeat(least.max(longest + 1))
}

fn code(text: &str) -> String {
    let (fence, text) = (fence(text, 1), visible(text).replace('\n', " "));
    if text.contains('`') { format!("{fence} {text} {fence}") } else { format!("{fence}{text}{fence}") }
}

fn block(script: &str) -> String {
    let fence = fence(script, 3);
    format!("{fence}js\n{}\n{fence}\n", visible(script.trim_end()))
}

/// A summary has code between backticks.
fn sentence(summary: &str) -> String {
    summary.split('`').enumerate().map(|(at, part)| if at % 2 == 0 { plain(part) } else { code(part) }).collect()
}

pub fn render(report: &Report, finding: &Finding) -> String {
    let voters: Vec<String> = finding.agreeing.iter().map(|label| code(label.trim_start_matches("engine:"))).collect();
    let mut facts = vec![
        format!("Version: {}", code(finding.implementation.trim_start_matches("engine:"))),
        format!("Expected: {}, as in {}", code(&finding.expected), voters.join(", ")),
        format!("Actual: {}", code(&finding.actual)),
    ];
    facts.extend(finding.location.as_ref().map(|place| format!("Source: {}", code(&place.to_string()))));
    facts.extend(finding.assumptions_in_words().map(|words| format!("Needs: {}", plain(&words))));
    let is_link =
        finding.specification.starts_with("https://") && !finding.specification.contains(['<', '>', ' ', '\n']);
    facts.extend(is_link.then(|| format!("Specification: <{}>", visible(&finding.specification))));
    facts.extend(finding.stage_in_words().map(|stage| format!("Standard: {}", plain(&stage))));
    facts.extend(finding.step.as_ref().map(|step| format!("Step: {}", code(&step.to_string()))));
    facts.extend(finding.doubt_in_words().map(|doubt| format!("Not confirmed: {}", plain(doubt))));
    let is_polyfill = report.implementation(&finding.implementation).is_some_and(|known| !known.is_engine());
    let setting = if is_polyfill { "With the polyfill in place of the native built-in, this" } else { "This" };
    format!(
        "# {} {}\n\n{}\n{}\n{setting} script {} throw, and is silent on a conforming engine:\n\n{}\nFound with polyjury {}, finding {}.\n",
        code(&finding.builtin),
        sentence(&finding.in_words()),
        block(&finding.call),
        facts.iter().map(|fact| format!("- {fact}\n")).collect::<String>(),
        if finding.has_reproducer() { "will" } else { "may" },
        block(&finding.reproducer),
        plain(&report.polyjury),
        plain(&finding.id),
    )
}
