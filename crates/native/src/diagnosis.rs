//! Finds a sanitizer's report or a failed assertion in what an engine has written to standard error.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::symbols::{Frame, frames_at, short_name};

/// Crashes with these many innermost calls in common count as one bug, as in ClusterFuzz.
const FRAMES_OF_SITE: usize = 3;
const UNDEFINED_BEHAVIOUR: &str = ": runtime error: ";
/// How glibc, macOS and musl, SpiderMonkey, WebKit, JerryScript and V8 say that an assertion has failed.
const ASSERTIONS: [&str; 6] =
    [": Assertion `", "Assertion failed", "Assertion failure", "ASSERTION FAILED", "ICE: Assertion", "heck failed: "];
/// How the functions begin that only check, abort or report, and so say nothing of where the bug is.
const REPORTERS: [&str; 12] = [
    "__asan",
    "__ubsan",
    "__msan",
    "__lsan",
    "__sanitizer",
    "__interceptor",
    "___interceptor",
    "__assert",
    "__GI_",
    "__pthread_kill",
    "abort",
    "raise",
];

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnosis {
    /// Such as `AddressSanitizer: heap-buffer-overflow`. It has no address or process id.
    pub what: String,
    /// The engine's own calls in the first stack, the innermost first.
    pub frames: Vec<Frame>,
    /// All of the report, with a function and a line for each address that has them.
    pub text: String,
}

/// Reads `file`, `file:line` or `file:line:column`.
fn frame_at(function: &str, place: &str) -> Frame {
    let mut parts = place.split(':');
    let file = short_name(parts.next().unwrap_or_default());
    let mut number = || parts.next().and_then(|number| number.trim().parse().ok()).unwrap_or(0);
    Frame { function: function.to_owned(), file, line: number(), column: number() }
}

/// What has gone wrong, if a report begins with this line, and the place that the line names.
fn heading(line: &str) -> Option<(String, Option<Frame>)> {
    if let Some((place, what)) = line.split_once(UNDEFINED_BEHAVIOUR) {
        let words = what.split(' ').map(|word| if word.starts_with("0x") { "…" } else { word });
        return Some((format!("undefined behaviour: {}", Vec::from_iter(words).join(" ")), Some(frame_at("", place))));
    }
    if let Some((_, report)) = line.split_once("==ERROR: ").or(line.split_once("==WARNING: Memory")) {
        let sanitizer = if report.starts_with("Sanitizer") { "Memory" } else { "" };
        let end = [" on ", " (", " 0x", ": memory"].iter().filter_map(|end| report.find(end)).min();
        return Some((format!("{sanitizer}{}", &report[..end.unwrap_or(report.len())]), None));
    }
    let marker = ASSERTIONS.iter().find(|marker| line.contains(**marker))?;
    // glibc writes `program: file:line: function: Assertion …`.
    let parts = Vec::from_iter(line.split(": "));
    Some(match (*marker == ASSERTIONS[0], line.split_once(marker), &parts[..]) {
        (true, Some((_, rest)), [_, place, function, ..]) => {
            let name = function.split('(').next().and_then(|head| head.rsplit([' ', '*']).next());
            (format!("Assertion `{rest}"), Some(frame_at(name.unwrap_or(function), place)))
        }
        _ => (line.trim_start_matches(['#', ' ']).to_owned(), None),
    })
}

/// Reads `#3 0x55d0 in name file:line:column`, or `#3 0x55d0 (program+0x1d0)`. Gives its start, and its calls.
fn stack_line(line: &str) -> Option<(&str, Vec<Frame>)> {
    let (number, rest) = line.trim_start().strip_prefix('#')?.split_once(" 0x")?;
    number.parse::<u32>().ok()?;
    let rest = rest.split_once(' ')?.1.trim_start();
    let start = line[..line.len() - rest.len()].trim_end();
    let rest = rest.split(" (BuildId").next()?;
    if let Some((function, place)) = rest.strip_prefix("in ").and_then(|named| named.rsplit_once(' ')) {
        return Some((start, vec![frame_at(function, if place.starts_with('(') { "" } else { place })]));
    }
    let (program, offset) = rest.strip_prefix('(')?.strip_suffix(')')?.rsplit_once("+0x")?;
    let is_of_system = ["/libc.so", "/libc-", "/libasan", "/libubsan"].iter().any(|name| program.contains(name));
    let address = u64::from_str_radix(offset, 16).ok()?;
    Some((start, if is_of_system { Vec::new() } else { frames_at(Path::new(program), address) }))
}

impl Diagnosis {
    /// The first report in the text.
    pub fn find(errors: &str) -> Option<Diagnosis> {
        let (start, (what, named)) = errors.lines().enumerate().find_map(|(at, line)| Some((at, heading(line)?)))?;
        let (mut frames, mut text, mut stacks) = (Vec::new(), String::new(), 0);
        for line in errors.lines().skip(start) {
            let (beginning, own) = stack_line(line).unwrap_or_default();
            stacks += usize::from(beginning.trim_start().starts_with("#0 "));
            match own.is_empty() || line.contains(" in ") {
                true => text.extend([line, "\n"]),
                false => text.extend(own.iter().map(|frame| format!("{beginning} in {frame}\n"))),
            }
            frames.extend(own.into_iter().filter(|_| stacks == 1));
        }
        let is_reporter = |frame: &Frame| {
            REPORTERS.iter().any(|start| frame.function.starts_with(start)) || frame.file.contains("sanitizer_common")
        };
        // The sanitizer's own `memcpy` or `free` has no line, where the engine's code has.
        let first_own = frames.iter().position(|frame| frame.line > 0 && !is_reporter(frame)).unwrap_or(0);
        frames = frames.into_iter().skip(first_own).filter(|frame| !is_reporter(frame)).collect();
        frames.extend(named.filter(|_| frames.is_empty()));
        Some(Diagnosis { what, frames, text })
    }

    /// Whether the text has a report after which a program goes on.
    pub fn has_recovery(errors: &str) -> bool {
        errors.contains(UNDEFINED_BEHAVIOUR)
    }

    /// The innermost calls, by names that an edit elsewhere in the file does not change.
    pub fn site(&self) -> Option<String> {
        let name = |frame: &Frame| if frame.function.is_empty() { frame.to_string() } else { frame.function.clone() };
        let names = Vec::from_iter(self.frames.iter().take(FRAMES_OF_SITE).map(name));
        (!names.is_empty()).then(|| names.join(" < "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn check(errors: &str, what: &str, frames: &[&str]) {
        let found = Diagnosis::find(errors).unwrap();
        assert_eq!(found.what, what);
        assert_eq!(Vec::from_iter(found.frames.iter().map(Frame::to_string)), frames);
    }

    #[test]
    fn only_the_engines_calls_in_the_first_stack_are_its_frames() {
        let report = "noise\n====\n==7==ERROR: AddressSanitizer: heap-use-after-free on address 0x60 at pc 0x1\n\
            READ of size 4\n    #0 0x51 in __asan_memcpy (/bin/qjs+0x51) (BuildId: ab)\n    #1 0x52 in copy(int, int) a.c:4:9\n\
            #2 0x53 in slice a.c:20\n\nfreed by thread T0 here:\n    #0 0x54 in detach b.c:7:1\n";
        check(report, "AddressSanitizer: heap-use-after-free", &["copy(int, int) a.c:4", "slice a.c:20"]);
        let text = Diagnosis::find(report).unwrap().text;
        assert!(text.starts_with("==7==ERROR") && text.ends_with("detach b.c:7:1\n"), "{text}");
    }

    #[test]
    fn a_report_without_a_stack_has_the_place_that_it_names() {
        let misaligned = "a.c:9:3: runtime error: load of misaligned address 0x7f01 for type 'int'";
        check(misaligned, "undefined behaviour: load of misaligned address … for type 'int'", &["a.c:9"]);
        let assertion = "qjs: q.c:20: void *free_all(Runtime *): Assertion `empty(&list)' failed.";
        check(assertion, "Assertion `empty(&list)' failed.", &["free_all q.c:20"]);
        check("#\n# Debug check failed: a < b.\n", "Debug check failed: a < b.", &[]);
    }

    #[test]
    fn a_warning_or_an_uncaught_exception_is_no_report() {
        let errors = "==7==WARNING: AddressSanitizer failed to allocate 0x100 bytes\nTypeError: not a function\n#1 0x";
        assert_eq!(Diagnosis::find(errors), None);
    }
}
