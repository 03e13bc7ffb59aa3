//! Values at which the specification changes its answer for one sort of parameter, and which mean nothing to others.

use polyjury_case::samples::{numbers, strings};
use polyjury_case::{Hint, Value};

pub fn of(hint: Hint) -> Vec<Value> {
    match hint.0 {
        "timestamp" => timestamps(),
        "string" => letters(),
        "number" => ends_of_domains(),
        "numeral" => long_numerals(),
        _ => Vec::new(),
    }
}

fn timestamps() -> Vec<Value> {
    strings(&[
        // The last day of a month of each length, and of February by each of the three rules for leap years.
        "2001-01-31",
        "2001-04-30",
        "2001-02-28",
        "2004-02-29",
        "1900-02-28T23:59:59.999Z",
        "2000-02-29",
        // The second way to write midnight, and the greatest offset.
        "1999-12-31T24:00:00.000Z",
        "2000-01-01T00:00-23:59",
        // Years that Date.UTC would take for the 1900s, and the first that needs a sign.
        "0000-01-01",
        "0099-12-31",
        "-000001-12-31",
        // The ends of the range of time values, and a millisecond beyond each.
        "+275760-09-13T00:00:00.000Z",
        "+275760-09-13T00:00:00.001Z",
        "-271821-04-20T00:00:00.000Z",
        "-271821-04-19T23:59:59.999Z",
        // Date.parse also reads what toUTCString writes.
        "Tue, 29 Feb 2000 23:59:59 GMT",
    ])
}

fn letters() -> Vec<Value> {
    strings(&[
        // Case mapping covers all of Unicode: a pair from Latin-1, Greek, Cyrillic and Armenian.
        "\u{c9}\u{e9}\u{394}\u{3b4}\u{414}\u{434}\u{531}\u{561}",
        // It goes by code points, not code units: a pair from Deseret.
        "\u{10400}\u{10428}",
        // SpecialCasing.txt: a sigma that is final and one that is not, a title-case letter, and one that becomes three.
        "A\u{3a3} A\u{3a3}A \u{1c5}\u{390}",
        // Normalization: Hangul, which is composed by arithmetic, a singleton, and marks out of canonical order.
        "\u{ac01}\u{1100}\u{1161}\u{212b}q\u{307}\u{323}",
    ])
}

fn ends_of_domains() -> Vec<Value> {
    let below_one = 1f64.next_down();
    // The neighbours of ±1, where the domains of the inverse functions and of log1p end.
    let near_one = [1f64.next_up(), below_one, -below_one];
    // e^x overflows between the first two, though sinh and cosh do not yet, and underflows after the third.
    let near_overflow = [709.0, 710.0, -745.0];
    numbers(&[near_one, near_overflow].concat())
}

fn long_numerals() -> Vec<Value> {
    // RoundMVResult: the 20th significant digit must still decide a tie, and the 21st need not.
    strings(&["9007199254740993.0001", "9007199254740993.00001"])
}
