//! Which package, version and commit each subject is, for bug reports and exported tests.

use std::collections::BTreeMap;
use std::path::Path;

use polyjury_polyfill::Polyfill;
use polyjury_report::{Package, Report};

use crate::gate::git;
use crate::panel::Panel;

/// The way from the current folder to a path, with `.` for the folder itself.
pub fn relative(path: &Path, from: &Path) -> Option<String> {
    let way = pathdiff::diff_paths(path, from.canonicalize().ok()?)?;
    Some(Some(way.to_str()?).filter(|way| !way.is_empty()).unwrap_or(".").to_owned())
}

fn package(polyfill: &Polyfill) -> Package {
    let [name, version] = polyfill.package();
    let folder = polyfill.local_path().map(|_| polyfill.folder());
    // An installed package may lie in a repository, whose commit says nothing about it.
    let checkout = folder.filter(|folder| !folder.iter().any(|part| part == "node_modules"));
    Package {
        name,
        version,
        commit: checkout.and_then(git::describe),
        folder: folder.and_then(|folder| relative(folder, Path::new("."))),
        pulled_in_by: Vec::new(),
    }
}

pub fn of_subjects(panel: &Panel) -> BTreeMap<String, Package> {
    let subjects = panel.polyfills.iter().filter(|one| one.is_subject).map(|one| &one.implementation);
    let transpilers = panel.transpilers.iter().map(|transpiler| {
        let (name, version) = (transpiler.package().map(str::to_owned), transpiler.version.clone());
        let folder = relative(&transpiler.folder, Path::new(".")).filter(|_| !transpiler.is_fetched);
        (transpiler.label(), Package { name, version, folder, ..Package::default() })
    });
    subjects.map(|polyfill| (polyfill.label.clone(), package(polyfill))).chain(transpilers).collect()
}

/// The path from the current folder of a file that a subject's findings name, if it is there.
pub fn find_file(report: &Report, subject: &str, name: &str) -> Option<String> {
    let folder = report.packages.get(subject)?.folder.as_ref()?;
    // A subject that is one file names it as the user did.
    let places = if name == subject {
        vec![name.to_owned()]
    } else {
        vec![format!("{folder}/{name}"), format!("node_modules/{name}")]
    };
    let file = places.iter().map(Path::new).find(|path| path.is_file())?;
    relative(&file.canonicalize().ok()?, Path::new("."))
}
