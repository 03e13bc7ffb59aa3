//! SARIF 2.1.0, with which a code host shows findings on the lines of a pull request.

use std::collections::BTreeSet;

use anyhow::Result;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use polyjury_polyfill::Location;
use serde_json::{Value as Json, json};

use crate::{Finding, Report, Target, markdown, visible};

const ESCAPED_IN_PATH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'@');

/// Given a subject's label and the name of one of its files, gives the file's path from the current folder if it is there.
pub type FindFile<'a> = &'a dyn Fn(&str, &str) -> Option<String>;

/// In a message, `[text](target)` is a link and `{0}` is a placeholder.
fn plain(text: &str) -> String {
    visible(text).replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]").replace('{', "{{").replace('}', "}}")
}

/// A code host drops a result without a place. So one that has no line of its own stands where the built-in's code begins,
/// or failing that, on the package's manifest.
fn locations(report: &Report, subject: &str, builtin: &str, own: Option<&Location>, find: FindFile<'_>) -> Json {
    let target = report.targets.iter().find(|target| target.subject == subject && target.builtin == builtin);
    let last_resorts = [subject, "package.json"].map(|file| Location { file: file.to_owned(), line: 1, column: 1 });
    let mut places = own.into_iter().chain(target.and_then(|target| target.location.as_ref())).chain(&last_resorts);
    let mut location = json!({ "logicalLocations": [{ "fullyQualifiedName": builtin, "kind": "function" }] });
    if let Some((path, place)) = places.find_map(|place| Some((find(subject, &place.file)?, place))) {
        location["physicalLocation"] = json!({
            "artifactLocation": { "uri": utf8_percent_encode(&path, ESCAPED_IN_PATH).to_string() },
            "region": { "startLine": place.line, "startColumn": place.column },
        });
    }
    json!([location])
}

fn of_finding(report: &Report, finding: &Finding, find: FindFile<'_>) -> Json {
    let Finding { implementation, builtin, call, expected, actual, .. } = finding;
    let text = format!("{builtin} {}.\n{call}\nExpected: {expected}\nActual: {actual}", finding.in_words());
    json!({
        "ruleId": builtin,
        "level": if report.fails_on(finding) { "error" } else { "warning" },
        "message": { "text": plain(&text), "markdown": markdown::in_brief(finding).replace('{', "{{").replace('}', "}}") },
        "locations": locations(report, implementation, builtin, finding.location.as_ref(), find),
        "partialFingerprints": { "polyjuryFinding/v1": finding.id },
    })
}

fn of_target(report: &Report, target: &Target, find: FindFile<'_>) -> Json {
    let reason = target.reason.as_deref().unwrap_or("its test is incomplete");
    json!({
        "ruleId": target.builtin,
        "level": "error",
        "message": { "text": plain(&format!("{}: {reason}", target.builtin)) },
        "locations": locations(report, &target.subject, &target.builtin, None, find),
    })
}

/// It has the subjects' findings that are not accepted, and the built-ins that fail the run without one.
pub fn render(report: &Report, find: FindFile<'_>) -> Result<String> {
    let findings =
        Vec::from_iter(report.findings.iter().filter(|own| report.is_in_subject(own) && own.accepted.is_none()));
    let targets = Vec::from_iter(report.targets.iter().filter(|target| report.fails_on_target(target)));
    let builtins = findings.iter().map(|finding| &finding.builtin).chain(targets.iter().map(|target| &target.builtin));
    let rule = |builtin: &String| {
        let mut rule = json!({ "id": builtin, "shortDescription": { "text": plain(&format!("{builtin} departs from its standard")) } });
        if let Some(finding) = findings.iter().find(|finding| finding.builtin == *builtin) {
            rule["help"] = json!({ "text": plain(&format!("The standard: {}", finding.specification)) });
        }
        rule
    };
    let results = findings.iter().map(|finding| of_finding(report, finding, find));
    let log = json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": {
                "name": "polyjury",
                "version": report.polyjury,
                "rules": Vec::from_iter(BTreeSet::from_iter(builtins).into_iter().map(rule)),
            } },
            "invocations": [{ "executionSuccessful": report.unfinished().next().is_none() }],
            "columnKind": "unicodeCodePoints",
            "results": Vec::from_iter(results.chain(targets.iter().map(|target| of_target(report, target, find)))),
        }],
    });
    Ok(serde_json::to_string_pretty(&log)? + "\n")
}
