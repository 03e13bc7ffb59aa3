//! Cases per second in one engine process, full outcomes included, beside a bare loop over the same calls.
//!
//! `cargo bench --bench execution -- SUITE [ENGINE...]`

use std::collections::BTreeMap;
use std::time::Instant;

use anyhow::{Context, Result};
use polyjury_case::{Builtin, Case, Outcome, catalogue, print};
use polyjury_engines::Registry;
use polyjury_executor::Engine;

/// The bare loop's clock counts milliseconds, so it goes over the calls several times.
const BARE_ROUNDS: usize = 5;
const BARE_BATCH: usize = 1000;

#[derive(serde::Deserialize)]
struct Line {
    builtin: String,
    #[serde(flatten)]
    case: Case,
}

/// Seconds with the harness, from starting the process to the last outcome, and seconds in the bare loop.
fn measure(engine: &Engine, builtin: &Builtin, cases: &[Case]) -> Result<(f64, f64)> {
    let started = Instant::now();
    let outcomes = engine.start(None, Some(builtin)).outcomes(&Vec::from_iter(cases))?;
    let harnessed = started.elapsed().as_secs_f64();

    // The bare loop builds the inputs and makes the call. It observes nothing, and compiling it is not timed.
    let finished = cases.iter().zip(&outcomes).filter(|(_, outcome)| matches!(outcome, Outcome::Finished(_)));
    let calls: Vec<String> = finished
        .map(|(case, _)| format!("function () {{ {} }}", print::call(builtin, &Case::from(case.focal().clone()))))
        .collect();
    let (mut executor, mut milliseconds) = (engine.start(None, None), 0.0);
    for batch in calls.chunks(BARE_BATCH) {
        let source = format!(
            "(function () {{ 'use strict'; var calls = [{}], start = Date.now();
               for (var round = 0; round < {BARE_ROUNDS}; round++) for (var i = 0; i < calls.length; i++) try {{ calls[i](); }} catch (error) {{}}
               return Date.now() - start; }})()",
            batch.join(",\n")
        );
        milliseconds += executor.evaluate(&source).map_or(f64::NAN, |text| text.parse().unwrap_or(f64::NAN));
    }
    Ok((harnessed, milliseconds / 1000.0 / BARE_ROUNDS as f64))
}

fn main() -> Result<()> {
    let mut arguments = std::env::args().skip(1).filter(|argument| argument != "--bench");
    let suite = arguments.next().context("usage: cargo bench --bench execution -- SUITE [ENGINE...]")?;
    let mut names: Vec<String> = arguments.collect();
    if names.is_empty() {
        names = ["quickjs", "node", "boa"].map(str::to_owned).to_vec();
    }
    let mut by_builtin: BTreeMap<String, Vec<Case>> = BTreeMap::new();
    for line in
        std::fs::read_to_string(&suite).with_context(|| format!("cannot read {suite}; give an absolute path"))?.lines()
    {
        let Line { builtin, case } = serde_json::from_str(line)?;
        by_builtin.entry(builtin).or_default().extend((!case.is_shape() && !case.is_program()).then_some(case));
    }
    let total = by_builtin.values().map(Vec::len).sum::<usize>() as f64;
    let registry = Registry::new(env!("CARGO_BIN_EXE_polyjury").into(), BTreeMap::new())?;
    println!("{total} cases\nengine      cases/s   bare loop/s   ratio");
    for name in names {
        let (engine, mut harnessed, mut bare) = (registry.require(&name)?, 0.0, 0.0);
        for (builtin, cases) in &by_builtin {
            let seconds = measure(&engine, &catalogue::resolve(builtin)?, cases)?;
            (harnessed, bare) = (harnessed + seconds.0, bare + seconds.1);
        }
        println!("{name:<10} {:>8.0} {:>13.0} {:>7.1}", total / harnessed, total / bare, harnessed / bare);
    }
    Ok(())
}
