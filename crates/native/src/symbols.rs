//! Turns addresses into functions and source lines.
//!
//! A sanitizer can do that too, but it starts a symbolizer for each report, which takes several times as long as a crash.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, PoisonError};

use addr2line::Loader;
use serde::{Deserialize, Serialize};

/// One call in a stack. What the build's symbols do not tell is empty, or 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Frame {
    pub function: String,
    pub file: String,
    pub line: u32,
    pub column: u32,
}

impl std::fmt::Display for Frame {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let line = if self.line > 0 { format!(":{}", self.line) } else { String::new() };
        out.write_str(format!("{} {}{line}", self.function, self.file).trim())
    }
}

/// Lends `work` a program's debugging information, which is read once. `None` if the file is no program.
pub(crate) fn with_loader<T>(program: &Path, work: impl FnOnce(&Loader) -> T) -> Option<T> {
    static LOADERS: LazyLock<Mutex<HashMap<PathBuf, Option<Loader>>>> = LazyLock::new(Mutex::default);
    let mut loaders = LOADERS.lock().unwrap_or_else(PoisonError::into_inner);
    loaders.entry(program.to_owned()).or_insert_with(|| Loader::new(program).ok()).as_ref().map(work)
}

/// A file below the current folder is named from there, as a repository's own tools do.
pub(crate) fn short_name(file: &str) -> String {
    let here = std::env::current_dir().unwrap_or_default();
    let parts = Path::new(file).strip_prefix(here).unwrap_or(Path::new(file)).components();
    PathBuf::from_iter(parts.filter(|part| *part != std::path::Component::CurDir)).to_string_lossy().into_owned()
}

/// The calls at an address, the innermost first. There are several where functions are inlined.
pub(crate) fn frames_at(program: &Path, address: u64) -> Vec<Frame> {
    let read = |loader: &Loader| {
        let (mut found, mut frames) = (loader.find_frames(address).ok(), Vec::new());
        while let Some(Ok(Some(frame))) = found.as_mut().map(|found| found.next()) {
            let name = frame.function.as_ref().and_then(|function| function.demangle().ok());
            let place = frame.location.as_ref();
            frames.push(Frame {
                function: name.unwrap_or_default().into_owned(),
                file: place.and_then(|place| place.file).map(short_name).unwrap_or_default(),
                line: place.and_then(|place| place.line).unwrap_or(0),
                column: place.and_then(|place| place.column).unwrap_or(0),
            });
        }
        let symbol = loader.find_symbol(address).filter(|_| frames.is_empty());
        let name = symbol.map(|name| addr2line::demangle_auto(name.into(), None).into_owned());
        frames.extend(name.map(|function| Frame { function, ..Frame::default() }));
        frames
    };
    with_loader(program, read).unwrap_or_default()
}
