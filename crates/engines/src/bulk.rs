//! Many simple calls as one request, which `js/bulk.js` answers.
//!
//! The engine's own `JSON.parse` builds the inputs, and nothing is watched or undone between two calls. That makes a call
//! about ten times as cheap as a case. An engine that misreads a number here only gets that call run again as a case.

use std::fmt::Write;

use polyjury_case::{Case, Outcome, Value};
use polyjury_executor::Run;

use crate::reply::{Reply, SPOILED};
use crate::wire;

/// Starts such a request.
pub const LETTER: char = 'M';

/// `None` unless all the cases are simple, and are the same kind of call in the same zone.
pub fn request(cases: &[&Case]) -> Option<String> {
    let first = cases.first()?;
    let fits = |case: &&Case| case.is_simple() && (case.constructs(), case.zone) == (first.constructs(), first.zone);
    if !cases.iter().all(fits) {
        return None;
    }
    // Values that JSON lacks are built once, and a row has the position of each in a list of its own.
    let mut others: Vec<&Value> = Vec::new();
    let mut rows = String::with_capacity(cases.len() * 24);
    for case in cases {
        rows.push_str(if rows.is_empty() { "[" } else { ",[" });
        for (position, input) in case.inputs().enumerate() {
            rows.extend((position > 0).then_some(','));
            let is_date = input.as_object().is_some();
            rows.extend(is_date.then_some("{\"time\":"));
            let _ = match input.as_object().map_or(input, |date| &date.items[0]) {
                Value::String(text) => write!(rows, "{text}"),
                Value::Number(number) if number.0.is_normal() || number.as_i32().is_some() => write!(rows, "{number}"),
                other => {
                    let known = others.iter().position(|known| *known == other);
                    let at = known.unwrap_or(others.len());
                    others.extend(known.is_none().then_some(other));
                    write!(rows, "[{at}]")
                }
            };
            rows.extend(is_date.then_some('}'));
        }
        rows.push(']');
    }
    let others = Vec::from_iter(others.into_iter().map(wire::value)).join(",");
    Some(format!("{LETTER}{{\"constructs\":{},\"others\":[{others}],\"rows\":[{rows}]}}", first.constructs()))
}

/// Each outcome has only the call's completion. If the request as a whole has failed, no call has one.
pub fn runs(reply: Reply, count: usize) -> Vec<Run> {
    let line = reply.unwrap_or_default();
    let outcome = |completion: &str| match completion.starts_with('[') {
        true => Outcome::Finished(["[[", completion, "],\t[],\t[]]"].concat().into()),
        false => Outcome::from_reply(completion),
    };
    let runs = Vec::from_iter(line.trim_start_matches(SPOILED).split('\t').skip(1).map(|one| Run::from(outcome(one))));
    if runs.len() == count { runs } else { vec![Run::default(); count] }
}
