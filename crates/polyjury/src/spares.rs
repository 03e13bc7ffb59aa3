//! Current engines that are fetched to vote on a built-in which too few of a run's own engines have, or to host a
//! polyfill that needs more than QuickJS has.

use std::sync::{Arc, OnceLock};

use anyhow::Result;
use polyjury_case::Builtin;
use polyjury_engines::Registry;
use polyjury_executor::Engine;
use polyjury_polyfill::host::{is_on_servers, is_only_in_browsers};

use crate::output;
use crate::pipeline::host::has_global;

/// Pinned, so that a verdict does not depend on the day. Bun has the most proposals, and Deno is of another family.
const DEFAULT: [&str; 2] = ["bun@1.5.0", "deno@2.9.6"];

/// It brings a third family, and lacks the web APIs and most proposals.
const FOR_INTL: &str = "pythonmonkey";

/// A name, and the engine. That is looked for once, when a built-in first needs it.
type Spare = (String, OnceLock<Option<Arc<Engine>>>);

pub struct Spares {
    registry: Registry,
    engines: Vec<Spare>,
    /// Empty where the user has chosen the spare engines.
    for_intl: Vec<Spare>,
    /// They host polyfills, and do not vote, so that a verdict does not depend on which are installed.
    browsers: Vec<Spare>,
}

impl Spares {
    /// `chosen` are the user's own choice.
    pub fn new(registry: Registry, chosen: Option<Vec<String>>) -> Spares {
        let mut browsers = registry.browsers();
        browsers.retain(|name| chosen.as_ref().is_none_or(|chosen| chosen.contains(name)));
        let unopened = |names: Vec<String>| names.into_iter().map(|name| (name, OnceLock::new())).collect();
        let for_intl = unopened(Vec::from_iter(chosen.is_none().then(|| FOR_INTL.to_owned())));
        let engines = unopened(chosen.unwrap_or_else(|| DEFAULT.map(str::to_owned).into()));
        Spares { registry, engines, for_intl, browsers: unopened(browsers) }
    }

    pub fn names(&self) -> Vec<&str> {
        self.engines.iter().map(|(name, _)| name.as_str()).collect()
    }

    fn fetch(&self, name: &str, builtin: &str) -> Result<Engine> {
        if let Some(engine) = self.registry.find(name)? {
            return Ok(engine);
        }
        output::inform(&format!("note: fetching {name}, which the test of {builtin} needs"));
        self.registry.require(&self.registry.install(name)?)
    }

    /// The engines that can be had, each fetched only when the iterator reaches it.
    pub fn voters<'a>(&'a self, builtin: &'a Builtin) -> impl Iterator<Item = &'a Arc<Engine>> {
        let all = self.engines.iter().chain(self.for_intl.iter().filter(|_| builtin.standard.is_intl()));
        all.filter_map(move |spare| self.open(spare, &builtin.name))
    }

    /// Those that keep a script from files and the network, as the embedded engines do.
    pub fn confined<'a>(&'a self, builtin: &'a str) -> impl Iterator<Item = &'a Arc<Engine>> {
        let confined = self.engines.iter().filter(|(name, _)| self.registry.is_confined(name));
        confined.filter_map(move |spare| self.open(spare, builtin))
    }

    /// A confined host that has one of the hosts' globals. Only an engine that may have it is started.
    pub fn host_with<'a>(&'a self, global: &str, builtin: &'a str) -> Option<&'a Arc<Engine>> {
        let has_it = |engine: &&Arc<Engine>| has_global(engine, global);
        match global {
            _ if is_on_servers(global) => self.confined(builtin).find(has_it),
            _ if is_only_in_browsers(global) => {
                self.browsers.iter().filter_map(|one| self.open(one, builtin)).find(has_it)
            }
            _ => None,
        }
    }

    fn open<'a>(&self, (name, engine): &'a Spare, builtin: &str) -> Option<&'a Arc<Engine>> {
        let warn = |error| output::warn(&format!("{name} does not vote: {error:#}"));
        engine.get_or_init(|| self.fetch(name, builtin).map(Arc::new).map_err(warn).ok()).as_ref()
    }

    /// The command that fetches those which were needed and could not be had.
    pub fn advice(&self) -> Option<String> {
        let missing =
            self.engines.iter().chain(&self.for_intl).filter(|(_, engine)| matches!(engine.get(), Some(None)));
        let names: Vec<&str> = missing.map(|(name, _)| name.as_str()).collect();
        (!names.is_empty()).then(|| format!("polyjury engines install {}", names.join(" ")))
    }
}
