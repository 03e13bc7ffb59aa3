//! What is done about a script that does not load: it gets what it expects of a host, or the failure is explained.

use anyhow::{Error, Result, anyhow};
use polyjury_case::{Text, catalogue};
use polyjury_engines::quickjs::{self, Realm};
use polyjury_polyfill::{DECLINED, Installation, Location, host};

use crate::realm::{LOAD_BUDGET, MEMORY_LIMIT, evaluate};

/// The name in `ReferenceError: NAME is not defined`.
fn undefined_name(message: &str) -> Option<&str> {
    message.split_once("ReferenceError: ")?.1.strip_suffix(" is not defined")
}

/// The script as it loads: as it is, or with stand-ins for the globals that it turns out to need.
pub fn loadable(installation: Installation) -> Result<Installation> {
    let mentioned: Vec<&str> = host::globals().filter(|name| installation.source.contains(name)).collect();
    let (mut provided, mut first_failure) = (Vec::new(), None);
    loop {
        let script = if provided.is_empty() {
            installation.clone()
        } else {
            installation.after(&host::stand_ins(provided.clone()))
        };
        let Err(error) = evaluate(&script.source, "''") else {
            let fails_without = |name: &&&str| {
                let others = provided.iter().copied().filter(|other| other != *name);
                evaluate(&installation.after(&host::stand_ins(others)).source, "''").is_err()
            };
            // A script that names a web API of the catalogue as it loads is a wrapper of that, or builds on it.
            let looks_into = |name: &str| first_failure.is_some() || catalogue::find(name).is_some();
            let mut of_servers = provided.iter().filter(|name| looks_into(name) && host::is_on_servers(name));
            let inspects = of_servers.find(fails_without).map(|name| name.to_string());
            return Ok(Installation { inspects, ..script });
        };
        let message = error.to_string();
        match mentioned.iter().find(|name| undefined_name(&message) == Some(name) && !provided.contains(*name)) {
            Some(name) => provided.push(name),
            // What is missing may have been read as a property of `window`. A polyfill would give way to a stand-in for
            // what it provides, so the globals of the catalogue come last.
            None if message.contains("TypeError") && provided != mentioned => {
                first_failure.get_or_insert((script, error));
                let is_next = |name: &&str| catalogue::find(name).is_none() && !provided.contains(name);
                match Vec::from_iter(mentioned.iter().copied().filter(is_next)) {
                    next if next.is_empty() => provided = mentioned.clone(),
                    next => provided.extend(next),
                }
            }
            None => {
                let (script, error) = first_failure.unwrap_or((script, error));
                return Err(explain(&script, error));
            }
        }
    }
}

/// The innermost place in the polyfill's own files on the stack of what the script throws.
pub fn place(installation: &Installation) -> Option<Location> {
    let realm = Realm::new(MEMORY_LIMIT, false).ok()?;
    realm.load("", LOAD_BUDGET).ok()?;
    let source = &installation.source;
    let catching =
        format!("try {{ (0, eval)({}); '' }} catch (error) {{ '' + error.stack }}", Text::from(source.as_str()));
    let stack: String = realm.in_context(|ctx| quickjs::evaluate(ctx, &catching)).ok()?;
    let locate = |frame: &str| {
        let (line, column) = frame.split_once("<input>:")?.1.trim_end_matches(')').split_once(':')?;
        let start: usize =
            source.split_inclusive('\n').take(line.parse::<usize>().ok()?.checked_sub(1)?).map(str::len).sum();
        let width = source[start..].find('\n').unwrap_or(source.len() - start);
        let column = column.parse::<usize>().ok()?.saturating_sub(1).min(width.saturating_sub(1));
        // A file's first line starts with our own code, and QuickJS's columns are rough.
        (start + column..start + width).find_map(|offset| installation.locate(offset as u32))
    };
    stack.lines().find_map(locate)
}

fn explain(installation: &Installation, error: Error) -> Error {
    let message = error.to_string();
    if message.contains(DECLINED) || !message.contains("throws") {
        return error;
    }
    let advice = match undefined_name(&message) {
        Some(name) => format!("name a file that defines {name} and then imports this one"),
        None if message.contains("cannot find the module") => {
            "install the package's dependencies, or build it".to_owned()
        }
        None => "it gets no files, network or DOM; name a file of it that needs none, as PACKAGE/FILE".to_owned(),
    };
    let at = place(installation).map(|place| format!(" at {}:{}", place.file, place.line)).unwrap_or_default();
    anyhow!("{message}{at}\n  {advice}")
}
