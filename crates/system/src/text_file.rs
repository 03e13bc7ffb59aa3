//! Text files as people save them, and files that appear whole or not at all.

use std::fs::File;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use encoding_rs_io::DecodeReaderBytesBuilder;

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

/// A file that takes its name only when it is complete. Until then, any old one stays.
pub struct Replacement {
    file: std::io::BufWriter<tempfile::NamedTempFile>,
    path: std::path::PathBuf,
}

impl Replacement {
    pub fn new(path: &Path) -> Result<Replacement> {
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let permissions = std::os::unix::fs::PermissionsExt::from_mode(0o666);
        let file = tempfile::Builder::new().prefix(PARTIAL_PREFIX).permissions(permissions).tempfile_in(folder);
        let file = file.with_context(|| format!("cannot write {}", path.display()))?;
        Ok(Replacement { file: std::io::BufWriter::new(file), path: path.to_owned() })
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.file.write_all(bytes).with_context(|| format!("cannot write {}", self.path.display()))
    }

    pub fn append(&mut self, source: &mut impl Read) -> Result<()> {
        std::io::copy(source, &mut self.file).map(drop).with_context(|| format!("cannot write {}", self.path.display()))
    }

    pub fn finish(self) -> Result<()> {
        let file = self.file.into_inner().map_err(|error| error.into_error());
        let persisted = file.and_then(|file| file.persist(&self.path).map_err(|error| error.error));
        persisted.map(drop).with_context(|| format!("cannot write {}", self.path.display()))
    }
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    let mut file = Replacement::new(path)?;
    file.write(text.as_bytes())?;
    file.finish()
}
