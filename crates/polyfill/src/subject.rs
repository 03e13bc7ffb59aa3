//! What the text of a subject names. `docs/usage.md` lists the forms.

use std::path::Path;

use polyjury_system::fetch;

/// Ends the name of a dual package's second half.
pub const IMPORT_HALF: &str = "#import";

const SOURCE_EXTENSIONS: [&str; 6] = [".js", ".mjs", ".cjs", ".ts", ".mts", ".cts"];
const TARBALL_EXTENSIONS: [&str; 2] = [".tgz", ".tar.gz"];

#[derive(Debug, PartialEq, Eq)]
pub enum Origin<'a> {
    Path(&'a str),
    Tarball(&'a str),
    /// A package of the workspace that the current folder is in.
    Workspace(&'a str),
    Npm {
        name: &'a str,
        version: Option<&'a str>,
    },
}

#[derive(Debug, PartialEq, Eq)]
pub struct Subject<'a> {
    pub origin: Origin<'a>,
    /// What follows the package's name in an `import`.
    pub subpath: Option<&'a str>,
}

/// Splits `@scope/name@1/rest` after the name and its version.
fn split_subpath(text: &str) -> (&str, Option<&str>) {
    let mut slashes = text.match_indices('/').skip(usize::from(text.starts_with('@')));
    match slashes.next() {
        Some((at, _)) => (&text[..at], Some(&text[at + 1..]).filter(|subpath| !subpath.is_empty())),
        None => (text, None),
    }
}

fn npm(text: &str) -> Subject<'_> {
    let (package, subpath) = split_subpath(text);
    let origin = match package.rsplit_once('@') {
        Some((name, version)) if !name.is_empty() => Origin::Npm { name, version: Some(version) },
        _ => Origin::Npm { name: package, version: None },
    };
    Subject { origin, subpath }
}

fn tarball(text: &str) -> Option<Subject<'_>> {
    let ends = text.match_indices('/').map(|(at, _)| at).chain([text.len()]);
    let is_tarball = |path: &str| TARBALL_EXTENSIONS.iter().any(|end| path.ends_with(end)) && !Path::new(path).is_dir();
    let end = ends.into_iter().find(|&end| is_tarball(&text[..end]))?;
    Some(Subject { origin: Origin::Tarball(&text[..end]), subpath: text.get(end + 1..) })
}

/// Whether a name is that of a folder here, was probably meant to be, or is one that projects usually have.
fn may_be_folder(name: &str) -> bool {
    const USUAL: &str = "src source sources lib libs dist build out bin js scripts test tests packages modules node_modules \
        vendor public static assets app polyfill polyfills shim shims utils";
    /// Most mistakes in typing are within this many edits.
    const MOST_EDITS: usize = 2;
    let folders = std::fs::read_dir(".").into_iter().flatten().flatten().filter(|entry| entry.path().is_dir());
    let mut names = folders
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .chain(USUAL.split_whitespace().map(str::to_owned));
    !fetch::is_npm_name(name) || names.any(|known| strsim::damerau_levenshtein(&known, name) <= MOST_EDITS)
}

/// A mistyped path must not fetch a stranger's package, so what may be either is a path.
fn is_path(text: &str) -> bool {
    let first = text.split('/').next().unwrap_or(text);
    let is_source = SOURCE_EXTENSIONS.iter().any(|extension| text.ends_with(extension));
    let is_here = text.contains('/') && Path::new(first).is_dir();
    text.starts_with(['.', '/', '~'])
        || (!text.starts_with('@')
            && (is_here || is_source && !first.contains('@') && (first == text || may_be_folder(first))))
        || (is_source && Path::new(text).is_file())
}

pub fn parse(text: &str) -> Subject<'_> {
    if let Some(package) = text.strip_prefix("workspace:") {
        let (name, subpath) = split_subpath(package);
        return Subject { origin: Origin::Workspace(name), subpath };
    }
    // An alias only chooses a folder in `node_modules`.
    let aliased = text.split_once("@npm:").filter(|_| !text.starts_with(['.', '/'])).map(|(_, package)| package);
    if let Some(package) = text.strip_prefix("npm:").or(aliased) {
        return npm(package);
    }
    let path = text.strip_prefix("file:");
    match tarball(path.unwrap_or(text)) {
        Some(subject) => subject,
        None if path.is_some() || is_path(text) => {
            Subject { origin: Origin::Path(path.unwrap_or(text)), subpath: None }
        }
        None => npm(text),
    }
}
