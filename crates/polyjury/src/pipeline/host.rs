//! What is asked of the engine that hosts a polyfill, before any case runs.

use std::sync::Arc;

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Case, Outcome, Text, print, samples};
use polyjury_engines::QUICKJS;
use polyjury_executor::{Engine, Executor, Isolation, Mode};
use polyjury_instrument::{FeatureTests, Grain};
use polyjury_loading::Ready;
use polyjury_polyfill::Installation;
use polyjury_polyfill::host::is_only_in_browsers;
use polyjury_report::FeatureTest;

use crate::panel::Panel;
use crate::spares::Spares;
use crate::worker::{self, Job};

/// The outcomes of the ordinary calls on a script.
pub fn seed_outcomes(host: &Engine, builtin: &Builtin, source: &str) -> Result<Vec<Outcome>> {
    host.start(Some(source), Some(builtin)).outcomes(&Vec::from_iter(&samples::seeds(builtin)))
}

/// An executor that has loaded the polyfill. An error says why it is not in the built-in's place on this engine.
pub fn installed(host: &Engine, builtin: &Builtin, source: &str) -> Result<Box<dyn Executor>> {
    let unchanged = "if (!polyjuryInstalls()) throw 'that it does not install this built-in'; delete polyjuryInstalls;";
    let watched = format!("polyjuryInstalls = {};\n{source}\n;{unchanged}", print::installation_test(builtin));
    let mut executor = host.start(Some(&watched), Some(builtin));
    executor.script("", Isolation::Alone)?;
    Ok(executor)
}

pub fn has_global(engine: &Engine, name: &str) -> bool {
    let has_it = format!("{} in Function('return this')()", Text::from(name));
    engine.start_shared(None).evaluate(&has_it).is_ok_and(|answer| answer == "true")
}

/// Where a polyfill that is ready on QuickJS runs, and where its faults are confirmed. Or why it cannot be judged.
pub fn choose(
    panel: &Panel,
    spares: &Spares,
    builtin: &Builtin,
    ready: &mut Ready,
) -> Result<[Arc<Engine>; 2], String> {
    let mut hosts = panel.hosts.clone();
    if let Some(name) = ready.lacks.as_deref().filter(|name| !has_global(&hosts[0], name)) {
        let may_move = !panel.is_host_named;
        let Some(fuller) = may_move.then(|| spares.host_with(name, &builtin.name)).flatten() else {
            let fetching = match is_only_in_browsers(name) {
                true => Some(", or install Chromium or Firefox".to_owned()),
                false => spares.advice().map(|command| format!(", or run {command}")),
            };
            let fetching = fetching.filter(|_| may_move);
            let (host, fetching) = (&hosts[0].name, fetching.unwrap_or_default());
            return Err(format!("it needs a real {name}, which {host} lacks; --host names another engine{fetching}"));
        };
        ready.installation.conclude(format!("it runs on {}, since it needs a real {name}", fuller.name));
        hosts = [Arc::clone(fuller), Arc::clone(&hosts[0])];
    }
    if hosts[0].name != QUICKJS {
        installed(&hosts[0], builtin, &ready.installation.source)
            .map_err(|failure| format!("{failure:#}; --host names another engine"))?;
    }
    Ok(hosts)
}

/// A script's feature tests, and how they go on the host while it loads and answers the ordinary calls.
pub fn run_feature_tests(
    host: &Engine,
    builtin: &Builtin,
    source: &str,
    grain: Grain,
) -> Result<(FeatureTests, String)> {
    let job = Job::MarkFeatureTests { source: source.to_owned(), grain };
    let tests: FeatureTests = worker::ask(&job).map_err(|failure| failure.about(&builtin.name))?;
    // The calls run twice, so that what they run is not taken for code that runs once.
    let (seeds, mut executor) = (samples::seeds(builtin), host.start(Some(&tests.code), Some(builtin)));
    let calls = Vec::<&Case>::from_iter(seeds.iter().chain(&seeds));
    let digits = if host.capabilities.is_interactive || calls.is_empty() {
        executor.outcomes(&calls).and_then(|_| executor.evaluate(&tests.digits()))?
    } else {
        // Each request would get a process of its own there, so the calls and the question must be one.
        let last = executor.run(&calls, Mode::Inspecting(tests.digits().into()))?.pop();
        last.and_then(|run| run.inspected).context("its feature tests cannot be read")?
    };
    Ok((tests, digits))
}

pub fn feature_tests(
    host: &Engine,
    builtin: &Builtin,
    subject: &str,
    script: &Installation,
) -> Result<Vec<FeatureTest>> {
    let (tests, digits) = run_feature_tests(host, builtin, &script.source, Grain::Conditions)?;
    let test = |(offset, unreached)| {
        Some(FeatureTest { subject: subject.to_owned(), location: script.locate(offset)?, unreached })
    };
    Ok(tests.read(&digits).into_iter().filter_map(test).collect())
}

/// The script with its feature tests going as on the first host. `None` if it does not work so on the second.
fn pinned([first, second]: &[Arc<Engine>; 2], builtin: &Builtin, source: &str) -> Option<Box<dyn Executor>> {
    let (tests, digits) = run_feature_tests(first, builtin, source, Grain::Conditions).ok()?;
    let script = tests.pinned(&digits);
    let executor = installed(second, builtin, &script).ok()?;
    (seed_outcomes(second, builtin, &script).ok()? == seed_outcomes(first, builtin, source).ok()?).then_some(executor)
}

/// The polyfill on the host that can clear it. `None` if it does not load there, or keeps its native.
///
/// A user names a host for the code that only runs there, so the second host has to run that code too.
pub fn on_second(hosts: &[Arc<Engine>; 2], builtin: &Builtin, ready: &Ready) -> Option<Box<dyn Executor>> {
    // With only a stand-in for a global that the polyfill needs, every reproducer would fail, and none confirm anything.
    if ready.lacks.as_deref().is_some_and(|name| !has_global(&hosts[1], name)) {
        return None;
    }
    let source = &ready.installation.source;
    let pinned = (hosts[0].name != QUICKJS).then(|| pinned(hosts, builtin, source)).flatten();
    pinned.or_else(|| installed(&hosts[1], builtin, source).ok())
}
