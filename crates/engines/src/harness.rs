//! Assembles the harness's source files into one script.

use polyjury_case::Text;

use crate::profile::Profile;

const SERVER: &str =
    concat!(include_str!("../js/clock.js"), include_str!("../js/waiting.js"), include_str!("../js/server.js"));
const RUNNER: &str = concat!(
    include_str!("../js/intrinsics.js"),
    include_str!("../js/classes.js"),
    include_str!("../js/build.js"),
    include_str!("../js/functions.js"),
    include_str!("../js/steps.js"),
    include_str!("../js/outline.js"),
    include_str!("../js/encode.js"),
    include_str!("../js/fields.js"),
    include_str!("../js/isolate.js"),
    include_str!("../js/watch.js"),
    include_str!("../js/target.js"),
    include_str!("../js/shortcuts.js"),
    include_str!("../js/bulk.js"),
    include_str!("../js/cases.js"),
);
/// An expression for a function that makes the global `$262`.
pub const TEST_HOST: &str = include_str!("../js/hosts/test_host.js");

/// Replies start with this, so that anything else that an engine prints can be dropped.
pub const REPLY_PREFIX: &str = "@@";

/// An expression whose value is a new harness for an embedded engine.
pub fn expression(runs_cases: bool) -> String {
    harness(runs_cases, true)
}

/// It leaves no trace on the global object.
///
/// One that runs only scripts starts several times faster.
fn harness(runs_cases: bool, is_embedded: bool) -> String {
    let (runner, name) = if runs_cases { (RUNNER, "createRunner") } else { ("", "null") };
    format!(
        "(function () {{\n{SERVER}{runner}\nreturn createServer(Function('return this')(), {name}, {is_embedded});\n}})()"
    )
}

/// A script for an external engine. With `requests` it answers those; without, it reads standard input.
pub fn script(profile: &Profile, runs_cases: bool, requests: Option<&[&str]>) -> String {
    // Making whole numbers integers again takes time for each case, which the engines that only vote are spared.
    let (driver, option) = (profile.driver.source(), if profile.is_users_own { ".keepingIntegers()" } else { "" });
    let list = requests.map_or("null".to_owned(), |requests| {
        let literals: Vec<String> = requests.iter().map(|&request| Text::from(request).to_string()).collect();
        format!("[{}]", literals.join(",\n"))
    });
    format!(
        "(function () {{\n{driver}\nreturn drive(function () {{ return {}{option}; }}, {list},\n{TEST_HOST});\n}})();\n",
        harness(runs_cases, false)
    )
}
