//! What is asked of the engine that hosts a polyfill, before any case runs.

use std::sync::Arc;

use anyhow::Result;
use polyjury_case::{Builtin, Text, print, samples};
use polyjury_engines::{Engine, Implementation, Session};
use polyjury_instrument::{FeatureTests, Grain};
use polyjury_loading::Ready;
use polyjury_polyfill::Installation;
use polyjury_polyfill::host::is_on_servers;
use polyjury_report::FeatureTest;

use crate::panel::Panel;
use crate::spares::Spares;
use crate::worker::{self, Job};

pub struct OnSecondHost {
    pub implementation: Implementation,
    pub scripts: Session,
}

pub fn hosted(host: &Arc<Engine>, source: &str) -> Implementation {
    Implementation { engine: Arc::clone(host), polyfill: Some(source.into()) }
}

/// A session for scripts that has loaded the polyfill. An error says why it is not in the built-in's place on this engine.
pub fn installed(host: &Arc<Engine>, builtin: &Builtin, source: &str) -> Result<Session> {
    let unchanged = "if (!polyjuryInstalls()) throw 'that it does not install this built-in'; delete polyjuryInstalls;";
    let watched = format!("polyjuryInstalls = {};\n{source}\n;{unchanged}", print::installation_test(builtin));
    let mut session = Session::new(hosted(host, &watched), None);
    session.script("")?;
    Ok(session)
}

pub fn has_global(engine: &Arc<Engine>, name: &str) -> bool {
    let has_it = format!("{} in Function('return this')()", Text::from(name));
    Session::new(Implementation::native(engine), None).evaluate(&has_it).is_ok_and(|answer| answer == "true")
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
        let may_move = !panel.is_host_named && is_on_servers(name);
        let find = || spares.confined(&builtin.name).find(|engine| has_global(engine, name));
        let Some(fuller) = may_move.then(find).flatten() else {
            let fetching = spares.advice().filter(|_| may_move).map(|command| format!(", or run {command}"));
            let (host, fetching) = (&hosts[0].name, fetching.unwrap_or_default());
            return Err(format!("it needs a real {name}, which {host} lacks; --host names another engine{fetching}"));
        };
        ready.installation.conclude(format!("it runs on {}, since it needs a real {name}", fuller.name));
        hosts = [Arc::clone(fuller), Arc::clone(&hosts[0])];
    }
    if hosts[0].name != "quickjs" {
        installed(&hosts[0], builtin, &ready.installation.source)
            .map_err(|failure| format!("{failure:#}; --host names another engine"))?;
    }
    Ok(hosts)
}

/// A script's feature tests, and how they go on the host while it loads and answers the ordinary calls.
pub fn run_feature_tests(
    host: &Arc<Engine>,
    builtin: &Builtin,
    source: &str,
    grain: Grain,
) -> Result<(FeatureTests, String)> {
    let job = Job::MarkFeatureTests { source: source.to_owned(), grain };
    let tests: FeatureTests = worker::ask(&job).map_err(|failure| failure.about(&builtin.name))?;
    // The calls run twice, so that what they run is not taken for code that runs once.
    let seeds = samples::seeds(builtin);
    let mut session = Session::new(hosted(host, &tests.code), Some(builtin));
    let digits = session.evaluate_after(&Vec::from_iter(seeds.iter().chain(&seeds)), &tests.digits())?;
    Ok((tests, digits))
}

pub fn feature_tests(
    host: &Arc<Engine>,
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
fn pinned([first, second]: &[Arc<Engine>; 2], builtin: &Builtin, source: &str) -> Option<OnSecondHost> {
    let (tests, digits) = run_feature_tests(first, builtin, source, Grain::Conditions).ok()?;
    let script = tests.pinned(&digits);
    let scripts = installed(second, builtin, &script).ok()?;
    let (pinned, seeds) = (hosted(second, &script), samples::seeds(builtin));
    let outcomes = |implementation| Session::new(implementation, Some(builtin)).run_cases(&Vec::from_iter(&seeds)).ok();
    (outcomes(pinned.clone())? == outcomes(hosted(first, source))?)
        .then_some(OnSecondHost { implementation: pinned, scripts })
}

/// The polyfill on the host that can clear it. `None` if it does not load there, or keeps its native.
///
/// A user names a host for the code that only runs there, so the second host has to run that code too.
pub fn on_second(hosts: &[Arc<Engine>; 2], builtin: &Builtin, source: &str) -> Option<OnSecondHost> {
    let as_it_is = || {
        let scripts = installed(&hosts[1], builtin, source).ok()?;
        Some(OnSecondHost { implementation: hosted(&hosts[1], source), scripts })
    };
    (hosts[0].name != "quickjs").then(|| pinned(hosts, builtin, source)).flatten().or_else(as_it_is)
}
