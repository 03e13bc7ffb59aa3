//! Text files as people save them, and files that appear whole or not at all.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;
use tempfile::TempPath;

use crate::temporary;

/// The largest file that is read whole. All of core-js is about 1 MB.
pub const LARGEST: u64 = 16 << 20;
/// How the name of a file starts while it is being written.
pub const PARTIAL_PREFIX: &str = ".polyjury-partial-";

/// The file's bytes as UTF-8, without a byte-order mark. UTF-16 is recognised by its mark.
pub fn open(path: &Path) -> Result<impl BufRead + use<>> {
    ensure!(!path.is_dir(), "{} is a folder, not a file", path.display());
    let file = File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    Ok(BufReader::new(recode(file)))
}

/// As [`open`], for bytes that come from elsewhere.
pub fn recode(bytes: impl Read) -> impl Read {
    DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes)
}

/// `line` is the number of the first line of `bytes`.
pub fn decode(bytes: Vec<u8>, path: &Path, line: usize) -> Result<String> {
    if line == 1 && bytes.iter().take(4).any(|&byte| byte == 0) {
        bail!("{} is binary, UTF-32, or UTF-16 without a byte-order mark\n  save it as UTF-8", path.display());
    }
    String::from_utf8(bytes).map_err(|error| {
        let line =
            line + error.as_bytes()[..error.utf8_error().valid_up_to()].iter().filter(|&&byte| byte == b'\n').count();
        anyhow::anyhow!(
            "{}:{line}: the text is not UTF-8\n  save it as UTF-8, or as UTF-16 with a byte-order mark",
            path.display()
        )
    })
}

pub fn read(path: &Path) -> Result<String> {
    read_up_to(path, LARGEST)
}

pub fn read_up_to(path: &Path, limit: u64) -> Result<String> {
    decode(read_bytes(open(path)?, path, limit)?, path, 1)
}

/// All that [`open`] or [`recode`] gives, which may not be valid UTF-8.
pub fn read_bytes(file: impl Read, path: &Path, limit: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    file.take(limit + 1).read_to_end(&mut bytes).with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(bytes.len() as u64 <= limit, "{} is larger than the limit of {} MiB", path.display(), limit >> 20);
    Ok(bytes)
}

/// The regular file that a path leads to through any symbolic links, whether or not it exists yet. `None` for a FIFO, a
/// device, and a name such as `/dev/stdout` for a file that is open already.
fn regular_file(path: &Path) -> Option<PathBuf> {
    /// As in Linux. Opening a path with more links fails.
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.parent()?.join(link.read_link().ok()?));
    let chain: Vec<PathBuf> = std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS).collect();
    let is_open_file = chain.iter().any(|link| link.starts_with("/proc") || link.starts_with("/dev/fd"));
    let last = chain.last().filter(|_| !is_open_file)?;
    last.symlink_metadata().ok().is_none_or(|metadata| metadata.is_file()).then(|| last.clone())
}

/// A file that takes its name only when it is complete. Until then, any old one stays.
///
/// A symbolic link is followed and stays a link. What is no regular file, such as a FIFO, is written to directly.
pub struct Replacement {
    file: std::io::BufWriter<File>,
    /// The file's name until it is complete, and afterwards.
    renaming: Option<(TempPath, PathBuf)>,
    path: PathBuf,
}

impl Replacement {
    pub fn new(path: &Path) -> Result<Replacement> {
        let open = || {
            let Some(target) = regular_file(path) else { return Ok((File::options().append(true).open(path)?, None)) };
            let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
            let permissions = target.metadata().map_or(PermissionsExt::from_mode(0o666), |old| old.permissions());
            let mut builder = tempfile::Builder::new();
            let partial = temporary::file_in(folder, builder.prefix(PARTIAL_PREFIX).permissions(permissions))?;
            let (file, partial_name) = partial.into_parts();
            std::io::Result::Ok((file, Some((partial_name, target))))
        };
        let (file, renaming) = open().with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Replacement { file: std::io::BufWriter::new(file), renaming, path: path.to_owned() })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).with_context(|| format!("cannot write {}", self.path.display()))
    }

    pub fn append(&mut self, source: &mut impl Read) -> Result<()> {
        std::io::copy(source, &mut self.file).map(drop).with_context(|| format!("cannot write {}", self.path.display()))
    }

    pub fn finish(mut self) -> Result<()> {
        let rename = |(partial, target): (TempPath, PathBuf)| partial.persist(target).map_err(|error| error.error);
        let finished = self.file.flush().and_then(|()| self.renaming.map_or(Ok(()), rename));
        finished.with_context(|| format!("cannot write {}", self.path.display()))
    }
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    let mut file = Replacement::new(path)?;
    file.write(text.as_bytes())?;
    file.finish()
}
