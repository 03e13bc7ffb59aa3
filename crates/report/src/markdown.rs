//! One finding as the text of a bug report.

use polyjury_transpiler::Lowering;
use polyjury_verdict::Kind;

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

/// The title and the examples.
pub(crate) fn in_brief(finding: &Finding) -> String {
    let (title, call) = (sentence(&finding.in_words()), block(&finding.call));
    format!(
        "{} {title}\n\n{call}\n- Expected: {}\n- Actual: {}\n",
        code(&finding.builtin),
        code(&finding.expected),
        code(&finding.actual)
    )
}

/// What to do with the script, and the script.
fn reproduction(report: &Report, finding: &Finding) -> String {
    let failure = match finding.kind {
        Kind::Hang => "not finish",
        Kind::Crash => "crash or throw",
        _ => "throw",
    };
    let ending = format!(
        "{} {failure}, and ends silently once the fault is fixed",
        if finding.has_reproducer() { "will" } else { "may" }
    );
    let Some(((package, _), script)) = report.loader_for(finding).zip(report.script_for_node(finding)) else {
        let is_polyfill = report.implementation(&finding.implementation).is_some_and(|known| known.is_polyfill());
        let setting = if is_polyfill { "With the polyfill in place of the native built-in, this" } else { "This" };
        return format!("{setting} script {ending}:\n\n{}", block(&finding.reproducer));
    };
    if let Some(Lowering { source, output, .. }) = finding.lowering.as_ref().filter(|own| !own.output.is_empty()) {
        let (source, output, script) = (block(source), block(output), block(&finding.reproducer));
        return format!(
            "This function:\n\n{source}\nbecomes:\n\n{output}\nOnce it is compiled, this script {ending}:\n\n{script}"
        );
    }
    let start = match (&package.folder, &package.name, &package.version) {
        (None, Some(name), Some(version)) => format!("Run {}, save", code(&format!("npm install {name}@{version}"))),
        _ if package.place() == "." => "In the polyfill's folder, save".to_owned(),
        _ => format!("In the folder that holds {}, save", code(&package.place())),
    };
    format!("{start} this script as `repro.cjs`, and run `node repro.cjs`. It {ending}:\n\n{}", block(&script))
}

pub fn render(report: &Report, finding: &Finding) -> String {
    let voters: Vec<String> = finding.agreeing.iter().map(|label| code(label.trim_start_matches("engine:"))).collect();
    let label = finding.implementation.trim_start_matches("engine:");
    let mut facts = Vec::from_iter((!voters.is_empty()).then(|| format!("Right in: {}", voters.join(", "))));
    facts.extend(finding.other_examples.iter().map(|other| {
        format!("Also: {}, expected {}, actual {}", code(&other.call), code(&other.expected), code(&other.actual))
    }));
    let version = report.packages.get(label).map_or(label.to_owned(), |package| package.in_words(label));
    facts.push(format!("Version: {}", code(&version)));
    let edition = report.implementation(&finding.implementation).and_then(|known| known.target.as_deref());
    facts.extend(edition.map(|edition| format!("Target: {}", code(edition))));
    facts.extend(finding.package.as_deref().map(|package| format!("Package: {}", code(package))));
    facts.extend(finding.location.as_ref().map(|place| format!("Source: {}", code(&place.to_string()))));
    facts.extend(finding.assumptions_in_words().map(|words| format!("Needs: {}", plain(&words))));
    let is_link =
        finding.specification.starts_with("https://") && !finding.specification.contains(['<', '>', ' ', '\n']);
    facts.extend(is_link.then(|| format!("Specification: <{}>", visible(&finding.specification))));
    facts.extend(finding.stage_in_words().map(|stage| format!("Standard: {}", plain(&stage))));
    facts.extend(finding.step.as_ref().map(|step| format!("Step: {}", code(&step.to_string()))));
    facts.extend(finding.doubt_in_words().map(|doubt| format!("Not confirmed: {}", plain(doubt))));
    format!(
        "# {}{}\n{}\nFound with polyjury {}, finding {}.\n",
        in_brief(finding),
        facts.iter().map(|fact| format!("- {fact}\n")).collect::<String>(),
        reproduction(report, finding),
        plain(&report.polyjury),
        plain(&finding.id),
    )
}
