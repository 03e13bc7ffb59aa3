//! Follows a file's source map, from a place in built code to the one that its author wrote.

use std::path::{Component, Path, PathBuf};

use anyhow::{Context, Result, ensure};
use base64::Engine;
use oxc_sourcemap::SourceMap;
use polyjury_system::text_file;

use crate::confinement::package_of;
use crate::{Location, Polyfill};

const COMMENT: &str = "//# sourceMappingURL=";
/// The map of a large application's bundle, with all its sources in it, has some tens of megabytes.
const LARGEST: u64 = 256 << 20;

pub struct Mapping {
    map: SourceMap<'static>,
    /// What the map's sources are relative to.
    folder: PathBuf,
}

/// A place in a source of a map.
pub struct Mapped {
    pub location: Location,
    /// The installed package that the source is part of.
    pub package: Option<String>,
}

/// The path without `.` and `..`. The file need not exist, so the file system cannot be asked.
fn normalized(path: &Path) -> PathBuf {
    path.components().fold(PathBuf::new(), |mut whole, part| {
        if part == Component::ParentDir {
            whole.pop();
        } else {
            whole.push(part);
        }
        whole
    })
}

impl Polyfill {
    /// The map that a file's last comment names, or else the one beside it, as bundlers write a "hidden" one.
    pub fn mapping(&self, name: &str, text: &str) -> Result<Mapping> {
        let file = self.paths_of(name).find(|path| path.is_file()).with_context(|| format!("cannot find {name}"))?;
        let url = text.trim_end().lines().next_back().and_then(|line| Some(line.rsplit_once(COMMENT)?.1));
        let (json, place) = match url.and_then(|url| url.strip_prefix("data:")?.split_once(";base64,")) {
            Some((_, data)) => (String::from_utf8(base64::prelude::BASE64_STANDARD.decode(data)?)?, file),
            None => {
                let path = url.map_or_else(|| file.with_added_extension("map"), |url| file.with_file_name(url));
                ensure!(path.is_file() && self.may_read(&path), "{name} has no source map");
                (text_file::read_up_to(&path, LARGEST)?, path)
            }
        };
        let map =
            SourceMap::from_json_string(&json).with_context(|| format!("the source map of {name} is not valid"))?;
        let folder = place.with_file_name(map.get_source_root().unwrap_or_default());
        Ok(Mapping { map: map.into_owned(), folder })
    }
}

impl Mapping {
    /// `text` is that of the built file.
    pub fn follow(&self, polyfill: &Polyfill, text: &str, built: &Location) -> Option<Mapped> {
        let before = text.lines().nth(built.line - 1)?.chars().take(built.column - 1);
        let column = before.map(char::len_utf16).sum::<usize>() as u32;
        let token = self.map.lookup_token(&self.map.generate_lookup_table(), built.line as u32 - 1, column)?;
        let source = self.map.get_source(token.get_source_id()?)?;
        // webpack writes `webpack://NAME/./src/a.js`, where the path is relative to the project.
        let path = match source.split_once("://").and_then(|(_, rest)| rest.split_once('/')) {
            Some((_, in_project)) => polyfill.folder().join(in_project),
            None => self.folder.join(source),
        };
        let path = normalized(&path);
        let (line, column) = (token.get_src_line() as usize + 1, token.get_src_col() as usize + 1);
        Some(Mapped {
            location: Location { file: polyfill.file_name(&path), line, column },
            package: package_of(&path).map(|(_, name)| name),
        })
    }
}
