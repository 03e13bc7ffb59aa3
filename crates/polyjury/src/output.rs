//! All that the main process writes to standard output and standard error.
//!
//! A stream that is full or closed does not change the exit status. Much of the text comes from subjects, and CI
//! runners take commands from a job's output, so nothing that is written here can be read as such a command.

use std::io::Write;

use polyjury_report::visible;

/// GitHub Actions obeys a line that starts with `::`. It and Azure Pipelines also obey `##[` and `##vso[` anywhere.
/// The escapes keep the meaning of a string in JSON and in JavaScript.
fn without_ci_commands(text: &str) -> String {
    let line = |line: &str| match line.trim_start().starts_with("::") {
        true => line.replacen(':', "\\u003a", 1),
        false => line.to_owned(),
    };
    let text: String = text.split_inclusive('\n').map(line).collect();
    text.replace("##[", "#\\u0023[").replace("##vso[", "#\\u0023vso[")
}

/// For text that is all our own, such as a completion script.
pub fn print_verbatim(bytes: &[u8]) {
    let _ = std::io::stdout().lock().write_all(bytes);
}

pub fn print(text: &str) {
    print_verbatim(without_ci_commands(text).as_bytes());
}

fn write_message(text: &str) {
    let _ = writeln!(std::io::stderr(), "{}", without_ci_commands(text));
}

/// Writes a line to standard error.
pub fn inform(text: &str) {
    write_message(&visible(text));
}

pub fn warn(text: &str) {
    inform(&format!("warning: {text}"));
}

pub fn report_error(error: &anyhow::Error) {
    let label = console::style("error:").for_stderr().red().bold();
    write_message(&format!("{label} {}", visible(&format!("{error:#}"))));
}
