//! The subjects that are builds of an engine with coverage instrumentation, and what their edges add to a run.

mod lines;
mod survey;

use std::sync::Arc;

use anyhow::{Context, Result};
use polyjury_case::Builtin;
use polyjury_executor::Engine;
use polyjury_explore::{Edges, Meter};
use polyjury_native::{Build, Changes};

pub use self::lines::location;
use crate::gate::Gate;
use crate::output;
use crate::panel::{Panel, engine_label};

pub struct OwnBuild {
    /// Its position among the panel's engines, and so among a jury's members.
    pub member: usize,
    pub engine: Arc<Engine>,
    /// Absent where the executable has no table of its edges' addresses.
    table: Option<Build>,
    pub gate: Option<Difference>,
}

/// How a build differs from the accepted one.
pub struct Difference {
    pub old: Arc<Engine>,
    pub changes: Changes,
    /// Every edge of the changed functions.
    pub functions: Edges,
}

fn table_of(engine: &Engine) -> Result<Option<Build>> {
    engine.launcher.program().map_or(Ok(None), Build::open)
}

fn difference(new: Option<&Build>, old: &Arc<Engine>) -> Result<Option<Difference>> {
    let Some((new, old_table)) = new.zip(table_of(old)?) else { return Ok(None) };
    // Builds that differ where nothing shows it, as in code without coverage, may differ in any built-in.
    let is_placed = |changes: &Changes| !changes.edges.is_empty() || new.bytes() == old_table.bytes();
    Ok(Changes::between(new, &old_table).filter(is_placed).map(|changes| {
        let functions = changes.edges.iter().flat_map(|&edge| new.function_of(edge)).collect();
        Difference { old: Arc::clone(old), changes, functions }
    }))
}

impl OwnBuild {
    pub fn all_in(panel: &Panel, gate: &Gate<'_>) -> Result<Vec<OwnBuild>> {
        let mut builds = Vec::new();
        for (member, participant) in panel.engines.iter().enumerate().filter(|(_, one)| one.is_subject) {
            let engine = Arc::clone(&participant.implementation);
            if engine.launcher.edge_recorder().is_none() {
                continue;
            }
            let table = table_of(&engine)?;
            if table.is_none() {
                let advice = "name the executable itself, built with -g -fsanitize-coverage=trace-pc-guard,pc-table";
                output::inform(&format!("note: the edges of {} have no source lines; {advice}", engine.name));
            }
            let old = gate.engine(&engine_label(&engine));
            let gate = old.map(|old| difference(table.as_ref(), old)).transpose()?.flatten();
            if let Some(old) = old.filter(|_| gate.is_none()) {
                output::inform(&format!("note: no changed line is known since {}, so every built-in is run", old.name));
            }
            builds.push(OwnBuild { member, engine, table, gate });
        }
        Ok(builds)
    }

    /// Whether all of its code is in its executable, so that the same bytes give the same results.
    pub fn is_self_contained(&self) -> bool {
        self.table.is_some()
    }

    pub fn meter<'a>(&self, builtin: &'a Builtin) -> Result<Meter<'a>> {
        Ok(Meter::new(builtin, self.engine.launcher.edge_recorder().context("the build has lost its coverage")?))
    }
}
