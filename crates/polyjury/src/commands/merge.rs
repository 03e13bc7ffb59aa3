//! `merge`: the shards of a run become the folder that the whole run would have written.

use std::collections::BTreeMap;
use std::io::{BufRead, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polyjury_report::Status;
use polyjury_report::accepted_code::AcceptedCode;
use polyjury_system::text_file::Replacement;

use super::conclude::Conclusion;
use crate::baseline_files::read_code;
use crate::run_folder::{CODE, RunFolder, read_report};
use crate::{Ending, cli, suite};

/// Where each built-in's cases lie in a suite that polyjury wrote.
fn index(path: &Path, found: &mut BTreeMap<String, Vec<(PathBuf, Range<u64>)>>) -> Result<()> {
    let file = std::fs::File::open(path).with_context(|| format!("cannot read {}", path.display()))?;
    let mut start = 0;
    for (number, line) in (1..).zip(std::io::BufReader::new(file).split(b'\n')) {
        let line = line?;
        let (text, end) = (String::from_utf8_lossy(&line), start + line.len() as u64 + 1);
        let case =
            suite::parse_line(&text).with_context(|| format!("{}:{number}: not a valid case", path.display()))?;
        let ranges = found.entry(case.builtin.into_owned()).or_default();
        match ranges.last_mut() {
            Some((file, range)) if file == path && range.end == start => range.end = end,
            _ => ranges.push((path.to_owned(), start..end)),
        }
        start = end;
    }
    Ok(())
}

pub fn merge(arguments: cli::Merge) -> Result<Ending> {
    let conclusion = Conclusion::new(arguments.reporting)?;
    let shards =
        arguments.runs.iter().map(|run| Ok((run.display().to_string(), read_report(run)?))).collect::<Result<_>>()?;
    let report = polyjury_report::merge(shards)?;
    ensure!(
        report.targets.iter().any(|target| target.status != Status::Skipped || target.unchanged),
        "no shard tested anything"
    );
    let mut code = AcceptedCode::default();
    for run in &arguments.runs {
        code.extend(read_code(&run.join(CODE))?);
    }
    let is_a_shard = arguments.runs.iter().any(|run| run.canonicalize().ok() == arguments.out.canonicalize().ok());
    ensure!(!is_a_shard, "--out {} is one of the shards\n  choose another folder", arguments.out.display());
    let mut ranges = BTreeMap::new();
    arguments.runs.iter().try_for_each(|run| index(&run.join(suite::FILE), &mut ranges))?;

    let folder = RunFolder::claim(Some(&arguments.out))?;
    let mut joined = Replacement::new(&folder.path.join(suite::FILE))?;
    for (path, range) in ranges.into_values().flatten() {
        let mut file = std::fs::File::open(path)?;
        file.seek(SeekFrom::Start(range.start))?;
        joined.append(&mut file.take(range.end - range.start))?;
    }
    joined.finish()?;
    conclusion.conclude(report, code, folder)
}
