//! What is done with a finished report: baselines, merging, and the files that other tools read.

use polyjury_case::catalogue;
use polyjury_report::baseline::Baseline;
use polyjury_report::{Positions, Report, Shard, html, junit, merge, parse, test262};

const BASELINE_OF_FORMAT_1: &str = include_str!("../../polyjury/tests/fixtures/format-1/baseline.json");

/// It has one fault, in `./sign.js`.
fn report() -> Report {
    parse(include_str!("../../polyjury/tests/fixtures/format-1/report.json")).unwrap()
}

#[test]
fn a_baseline_accepts_a_known_id_unless_the_accepted_code_shows_the_fault_to_be_new() {
    let fails = |new| {
        let mut report = report();
        report.findings[0].new = new;
        Baseline::parse(BASELINE_OF_FORMAT_1).unwrap().apply(&mut report);
        report.fails()
    };
    assert_eq!([None, Some(false), Some(true)].map(fails), [false, false, true]);
}

#[test]
fn only_a_baseline_of_format_1_is_migrated_to_a_new_id() {
    let fails = |format| {
        let (mut report, mut baseline) = (report(), Baseline::parse(BASELINE_OF_FORMAT_1).unwrap());
        (report.findings[0].id, baseline.format) = ("todays-id".to_owned(), format);
        baseline.migrate(&report, |_| None);
        baseline.apply(&mut report);
        report.fails()
    };
    assert_eq!([1, 2].map(fails), [false, true]);
}

#[test]
fn merging_needs_each_shard_once() {
    let merged = |indices: &[usize]| {
        let shard =
            |&index: &usize| (format!("s{index}"), Report { shard: Some(Shard { index, count: 2 }), ..report() });
        merge(indices.iter().map(shard).collect()).map(|whole| whole.shard.is_none()).map_err(|error| error.to_string())
    };
    assert_eq!(merged(&[2, 1]), Ok(true));
    assert_eq!(merged(&[1]), Err("these shards are missing: 2/2".to_owned()));
    assert_eq!(merged(&[1, 1]), Err("s1 and s1 are both shard 1/2".to_owned()));
}

#[test]
fn a_subject_s_text_stays_text_in_markup() {
    let mut report = report();
    report.findings[0].actual = "<img src=x>]]>".to_owned();
    for page in [html::render(&report).unwrap(), junit::render(&report).unwrap()] {
        assert!(page.contains("&lt;img") && !page.contains("<img"));
    }
}

#[test]
fn positions_are_written_as_runs() {
    let positions = Positions::from_iter([7, 1, 0, 3, 2]);
    assert_eq!(String::from(positions.clone()), "0-3,7");
    assert_eq!(Positions::try_from("0-3,7".to_owned()).as_ref(), Ok(&positions));
    assert_eq!([3, 4, 7].map(|position| positions.contains(position)), [true, false, true]);
}

#[test]
fn tests_of_annex_b_have_their_own_folder() {
    let folder = |name| test262::folder(catalogue::find(name).unwrap());
    assert_eq!(folder("String.prototype.substr"), "annexB/built-ins/String/prototype/substr");
    assert_eq!(folder("String.prototype.substring"), "built-ins/String/prototype/substring");
    assert_eq!(folder("escape"), "annexB/built-ins/escape");
}
