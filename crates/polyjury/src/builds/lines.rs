//! Says what edges mean in source lines: where a finding lies, and what no case has reached.

use std::collections::BTreeMap;

use anyhow::Result;
use polyjury_case::{Builtin, Case, samples};
use polyjury_explore::{Edges, Meter};
use polyjury_native::{Build, Frame};
use polyjury_polyfill::Location;
use polyjury_report::{Branches, Change, EngineCoverage};
use polyjury_verdict::{Finding, Kind};

use super::OwnBuild;
use crate::panel::engine_label;

/// So many ordinary calls have little in common but the built-in itself.
const MOST_SEEDS: usize = 12;

pub fn location(Frame { file, line, column, .. }: Frame) -> Location {
    Location { file, line: line as usize, column: column as usize }
}

/// Each line that has some of the edges, and whether any of those is reached.
fn by_line(table: &Build, edges: impl Iterator<Item = u32>, reached: &Edges) -> BTreeMap<Location, bool> {
    let mut lines = BTreeMap::new();
    for (edge, frame) in edges.filter_map(|edge| Some((edge, table.place_of(edge)?))) {
        *lines.entry(Location { column: 0, ..location(frame) }).or_default() |= reached.contains(&edge);
    }
    lines
}

/// The first edges of a built-in's own functions: those that every ordinary call of it enters, and those that these call
/// directly, less the engine's common helpers.
fn own_functions(table: &Build, meter: &mut Meter<'_>) -> Result<Edges> {
    let entered = samples::seeds(meter.builtin)
        .iter()
        .take(MOST_SEEDS)
        .map(|seed| meter.own(&[seed]))
        .collect::<Result<Vec<_>>>()?;
    let mut own = entered.into_iter().reduce(|all, one| &all & &one).unwrap_or_default();
    own.retain(|&edge| table.function_of(edge).start == edge && !table.is_common(edge));
    let callees = Vec::from_iter(own.iter().flat_map(|&entry| table.callees(entry)));
    own.extend(callees.into_iter().filter(|&callee| !table.is_common(callee)));
    Ok(own)
}

impl OwnBuild {
    pub fn coverage(&self, builtin: &Builtin, reached: &Edges) -> Result<Option<EngineCoverage>> {
        let Some(table) = &self.table else { return Ok(None) };
        let functions = own_functions(table, &mut self.meter(builtin)?)?;
        let edges = || functions.iter().flat_map(|&entry| table.function_of(entry));
        let unreached = by_line(table, edges(), reached).into_iter().filter(|(_, is_reached)| !is_reached);
        Ok(Some(EngineCoverage {
            functions: functions.iter().map(|&entry| table.name_of(entry)).collect(),
            edges: Branches { covered: edges().filter(|edge| reached.contains(edge)).count(), total: edges().count() },
            unreached_lines: unreached.map(|(place, _)| format!("{}:{}", place.file, place.line)).collect(),
        }))
    }

    /// In a gate: each changed line, and whether these edges reach it.
    pub fn changes(&self, reached: &Edges) -> Vec<Change> {
        let Some((table, gate)) = self.table.as_ref().zip(self.gate.as_ref()) else { return Vec::new() };
        let change = |(location, reached)| Change { subject: engine_label(&self.engine), location, reached };
        by_line(table, gate.changes.edges.iter().copied(), reached).into_iter().map(change).collect()
    }

    /// For a new finding, a changed line that its case runs. For any other, a line that all its samples run and no
    /// passing case does. A check that is missing has no such line, and none is named.
    pub fn locate(&self, builtin: &Builtin, findings: &[&Finding], passing: &[Case]) -> Result<Vec<Option<Location>>> {
        let Some(table) = self.table.as_ref().filter(|_| !findings.is_empty()) else {
            return Ok(vec![None; findings.len()]);
        };
        let mut meter = self.meter(builtin)?;
        let neighbours = findings.iter().flat_map(|finding| &finding.neighbours);
        let cleared =
            meter.union(&Vec::from_iter(passing.iter().chain(neighbours).filter(|case| Meter::takes(case))))?;
        let functions = own_functions(table, &mut meter)?;
        let mut locations = Vec::new();
        for finding in findings {
            let changed = self.gate.as_ref().filter(|_| finding.age.is_new()).map(|gate| &gate.changes.edges);
            let mut suspects = match changed {
                _ if matches!(finding.kind, Kind::Shape | Kind::Hang) || finding.crash_report.is_some() => Edges::new(),
                Some(changed) => &meter.union(&[&finding.case])? & changed,
                None => &meter.own(&[&finding.case])? - &cleared,
            };
            for (sample, _) in finding.samples.iter().skip(1).filter(|(case, _)| Meter::takes(case)) {
                suspects = &suspects & &meter.union(&[sample])?;
            }
            suspects.retain(|&edge| changed.is_some() || functions.contains(&table.function_of(edge).start));
            let mut suspects = Vec::from_iter(suspects);
            suspects.sort_by_key(|edge| cleared.contains(edge));
            locations.push(suspects.into_iter().find_map(|edge| table.place_of(edge)).map(location));
        }
        Ok(locations)
    }
}
