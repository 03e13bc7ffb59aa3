//! Suites: JSON Lines, one case to a line. They are only ever streamed.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{BufRead, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use polyjury_case::{Case, Source, catalogue};
use polyjury_report::check_format;
use polyjury_system::text_file;
use serde::{Deserialize, Serialize};

pub const FILE: &str = "suite.jsonl";
const NEWEST_FORMAT: u32 = 3;
const LONGEST_LINE: u64 = 4 << 20;

/// Every line has the version of its format, so suites can be cut, joined and filtered with ordinary tools.
#[derive(Debug, Serialize, Deserialize)]
pub struct Line<'a> {
    format: u32,
    pub builtin: Cow<'a, str>,
    pub source: Source,
    #[serde(flatten)]
    pub case: Cow<'a, Case>,
}

pub fn to_line(builtin: &str, source: Source, case: &Case) -> Result<String> {
    Ok(serde_json::to_string(&Line {
        format: NEWEST_FORMAT,
        builtin: builtin.into(),
        source,
        case: Cow::Borrowed(case),
    })?)
}

pub fn parse_line(text: &str) -> Result<Line<'static>> {
    let line: Line<'static> = serde_json::from_str(text).or_else(|error| {
        // A later format may have values that this one lacks, and its version is then the more useful complaint.
        polyjury_report::parse_up_to::<serde::de::IgnoredAny>(text, NEWEST_FORMAT)?;
        anyhow::Ok(Err(error)?)
    })?;
    check_format(line.format, NEWEST_FORMAT)?;
    if catalogue::find(&line.builtin).is_none() {
        catalogue::resolve(&line.builtin)?;
    }
    line.case.validate()?;
    Ok(line)
}

/// Yields each case with its line's text. Blank lines are skipped.
pub struct Reader {
    input: Box<dyn BufRead + Send>,
    path: PathBuf,
    number: usize,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Reader> {
        Ok(Reader { input: Box::new(text_file::open(path)?), path: path.to_owned(), number: 0 })
    }

    fn read(&mut self) -> Result<Option<(Line<'static>, String)>> {
        loop {
            let mut bytes = Vec::new();
            self.number += 1;
            let count = self
                .input
                .by_ref()
                .take(LONGEST_LINE)
                .read_until(b'\n', &mut bytes)
                .with_context(|| format!("cannot read {}", self.path.display()))?;
            let place = || format!("{}:{}", self.path.display(), self.number);
            ensure!(
                (count as u64) < LONGEST_LINE,
                "{}: the case is larger than the limit of {} MiB",
                place(),
                LONGEST_LINE >> 20
            );
            let text = text_file::decode(bytes, &self.path, self.number)?;
            // Suites that were joined with `cat` can have a byte-order mark on any line.
            match text.trim_start_matches('\u{feff}').trim() {
                "" if count == 0 => return Ok(None),
                "" => {}
                text => {
                    return Ok(Some((
                        parse_line(text).with_context(|| format!("{}: not a valid case", place()))?,
                        text.to_owned(),
                    )));
                }
            }
        }
    }
}

impl Iterator for Reader {
    type Item = Result<(Line<'static>, String)>;

    fn next(&mut self) -> Option<Self::Item> {
        self.read().transpose()
    }
}

/// Adds one file of cases to the end of another. Returns how many lines that had before.
pub fn append(cases: &Path, further: &Path) -> Result<usize> {
    let before = text_file::open(cases)?.split(b'\n').count();
    let mut joined = text_file::Replacement::new(cases)?;
    [cases, further].into_iter().try_for_each(|path| joined.append(&mut std::fs::File::open(path)?))?;
    joined.finish().map(|()| before)
}

/// Keeps the lines of a file that are wanted, and adds cases before its patches. An engine gives up its fast paths for good
/// once it has run one of those.
pub fn revise(
    file: &Path,
    builtin: &str,
    is_wanted: impl Fn(&Line<'_>) -> bool,
    further: &[(Source, Case)],
) -> Result<()> {
    let mut lines = Vec::new();
    for read in Reader::open(file)? {
        let (line, text) = read?;
        lines.extend(is_wanted(&line).then_some((line.source == Source::Patch, text)));
    }
    for (source, case) in further {
        lines.push((false, to_line(builtin, *source, case)?));
    }
    lines.sort_by_key(|&(is_patch, _)| is_patch);
    text_file::write(file, &String::from_iter(lines.iter().flat_map(|(_, text)| [text.trim_end(), "\n"])))
}

/// Each built-in's smallest cases, smallest first.
pub fn smallest_by_builtin(path: &Path, most: usize) -> Result<BTreeMap<String, Vec<Case>>> {
    let trim = |cases: &mut Vec<Case>| {
        cases.sort_by_cached_key(Case::size);
        cases.truncate(most);
    };
    let mut all: BTreeMap<String, Vec<Case>> = BTreeMap::new();
    for read in Reader::open(path)? {
        let (line, _) = read?;
        let cases = all.entry(line.builtin.into_owned()).or_default();
        cases.push(line.case.into_owned());
        if cases.len() / 2 > most {
            trim(cases);
        }
    }
    all.values_mut().for_each(trim);
    Ok(all)
}

#[cfg(test)]
proptest::proptest! {
    #![proptest_config(proptest::test_runner::Config { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, cases: 6000, ..Default::default() })]

    /// Whatever the reader accepts can be written back, sent to an engine and printed.
    #[test]
    fn a_damaged_line_is_read_or_refused(format in 0usize..2, line in 0usize..1000, at in 0usize..1000, cut in 0usize..6, insert in r#"[\[\]{}":,0-9a-z\-]{0,4}"#) {
        let suite = [include_str!("../tests/fixtures/format-1/suite.jsonl"), include_str!("../tests/fixtures/format-2/suite.jsonl")][format];
        let lines: Vec<&str> = suite.lines().filter(|line| line.is_ascii()).collect();
        let good = lines[line % lines.len()];
        let at = at % (good.len() - cut);
        if let Ok(read) = parse_line(&format!("{}{insert}{}", &good[..at], &good[at + cut..])) {
            let again = parse_line(&to_line(&read.builtin, read.source, &read.case).unwrap()).unwrap();
            proptest::prop_assert_eq!(&again.case, &read.case);
            let request = polyjury_engines::wire::case(&read.case);
            proptest::prop_assert!(serde_json::from_str::<serde_json::Value>(&request[1..]).is_ok());
            proptest::prop_assert!(polyjury_case::print::call(&catalogue::resolve(&read.builtin).unwrap(), &read.case).is_ascii());
        } else {
            proptest::prop_assert!(cut > 0 || !insert.is_empty());
        }
    }
}
