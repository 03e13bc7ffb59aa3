//! Changed lines in the files of a library that are part of no script, such as the `shim.js` of an es-shims package.

use anyhow::Result;
use polyjury_polyfill::{EditedFile, Location};
use polyjury_report::Change;
use similar::{Algorithm, DiffTag};

use super::{Gate, Old};
use crate::panel::Panel;
use crate::task::Task;
use crate::worker::fingerprints_in_worker;

/// Lines that are gone are marked by the one that follows them.
fn changed_lines(file: &EditedFile) -> Vec<Location> {
    let [old, new] =
        [&file.old, &file.new].map(|text| Vec::from_iter(text.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii)));
    let operations = similar::capture_diff_slices(Algorithm::Patience, &old, &new);
    let has_text = |lines: &[&[u8]]| lines.iter().any(|line| !line.is_empty());
    let lines = operations.iter().flat_map(|operation| match operation.as_tag_tuple() {
        (DiffTag::Equal, ..) => Vec::new(),
        (DiffTag::Delete, gone, after) => Vec::from_iter(has_text(&old[gone]).then_some(after.start)),
        (_, _, changed) => changed.filter(|&line| !new[line].is_empty()).collect(),
    });
    lines.map(|line| Location { file: file.name.clone(), line: line + 1, column: 1 }).collect()
}

impl Gate<'_> {
    /// `tasks` are all the built-ins that the subjects have. A subject that is one script is loaded as its users load it,
    /// so what that leaves out, such as the sources of a build, is not named.
    pub fn unloaded_changes(&self, panel: &Panel, tasks: &[Task]) -> Result<Vec<Change>> {
        let mut changes = Vec::new();
        for (position, subject) in panel.polyfills.iter().map(|polyfill| &polyfill.implementation).enumerate() {
            let Some(Old::Polyfill { polyfill: old, .. }) = self.against.get(&subject.label) else { continue };
            let edited = if subject.is_one_script() { Vec::new() } else { subject.files_edited_since(old) };
            if edited.is_empty() {
                continue;
            }
            let offered = tasks.iter().filter(|task| task.offers.contains_key(&position));
            let loaded = fingerprints_in_worker(subject, &Vec::from_iter(offered.map(|task| task.name.clone())))?.files;
            let lines = edited.iter().filter(|file| !loaded.contains(&file.name)).flat_map(changed_lines);
            changes.extend(lines.map(|location| Change { subject: subject.label.clone(), location, reached: false }));
        }
        Ok(changes)
    }
}
