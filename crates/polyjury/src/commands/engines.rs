//! `engines`: what is on this machine, and how to get the rest.

use anyhow::Result;
use polyjury_engines::Registry;
use polyjury_executor::Engine;
use polyjury_report::terminal::inline;

use crate::cli::{Engines, EnginesAction};
use crate::config::Config;
use crate::output::print;
use crate::parallel::in_parallel;

fn row(name: &str, version: &str, family: &str, votes: &str) -> String {
    format!("{:<14} {:<10} {:<15} {}\n", inline(name), inline(version), inline(family), inline(votes))
}

fn present(engine: &Engine) -> String {
    row(&engine.name, &engine.version, &engine.family, if engine.votes { "yes" } else { "no: judged only" })
}

fn describe(registry: &Registry, name: &str) -> String {
    match registry.find(name) {
        Ok(Some(engine)) => present(&engine),
        Ok(None) => row(name, "-", &registry.family(name), &format!("not installed: {}", registry.advice(name))),
        Err(error) => row(name, "-", &registry.family(name), &format!("broken: {error:#}")),
    }
}

pub fn engines(arguments: Engines, config: &Config) -> Result<()> {
    let registry = config.registry()?;
    let rows = match arguments.action {
        None => in_parallel(&registry.names(), 4, |name| Ok(describe(&registry, name)))?,
        Some(EnginesAction::Install { names }) => {
            let install = |name: &String| {
                registry.install(name).and_then(|name| registry.require(&name)).map(|engine| present(&engine))
            };
            names.iter().map(install).collect::<Result<_>>()?
        }
    };
    print(&(row("ENGINE", "VERSION", "FAMILY", "VOTES") + &rows.concat()));
    Ok(())
}
