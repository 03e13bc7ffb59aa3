//! Holds an exported function against a native on that built-in's ordinary calls.

use anyhow::Result;
use polyjury_case::print::owner_expression;
use polyjury_case::{Builtin, Form, Key, Outcome, samples};
use polyjury_engines::quickjs::{CASE_BUDGET, Realm};
use polyjury_engines::wire;

use crate::realm::{LOAD_BUDGET, MEMORY_LIMIT};

/// The function stands beside the native, since it may call that.
const KEY: &str = "polyjuryTrial";

#[derive(Clone, Copy, Default)]
pub struct Agreement {
    /// Of the calls that return.
    pub share: f64,
    /// Whether those that agree have different results. A function that does nothing agrees with one that returns nothing.
    pub is_telling: bool,
}

pub struct Trials {
    source: String,
    realm: Option<Realm>,
}

impl Trials {
    pub fn new(source: String) -> Trials {
        Trials { source, realm: None }
    }

    /// With `needs_all`, the share is 0 unless it is 1.
    pub fn agreement(&mut self, function: &str, builtin: &Builtin, needs_all: bool) -> Result<Agreement> {
        let realm = match self.realm.take() {
            Some(realm) => realm,
            None => {
                let realm = Realm::new(MEMORY_LIMIT, true)?;
                realm.load(&self.source, LOAD_BUDGET)?;
                realm
            }
        };
        let is_spoiled = std::cell::Cell::new(false);
        let run = |request: &str| {
            let reply = realm.ask(request, CASE_BUDGET);
            is_spoiled.set(is_spoiled.get() || reply.starts_with('!'));
            Outcome::from_reply(reply.trim_start_matches('!'))
        };
        realm.ask(&wire::choose(builtin), LOAD_BUDGET);
        let requests = samples::seeds(builtin).into_iter().map(|seed| wire::case(&seed));
        let outcomes = requests.map(|request| (run(&request), request));
        let returning: Vec<_> = outcomes.filter(|(outcome, _)| outcome.is_finished() && !outcome.threw()).collect();

        let place = format!("{}.{KEY}", owner_expression(&builtin.owner));
        realm.ask(&wire::expression(&format!("{place} = {function}, 0")), LOAD_BUDGET);
        realm.ask(&wire::choose(&Builtin { key: Key::name(KEY), form: Form::Method, ..builtin.clone() }), LOAD_BUDGET);
        let agrees = |(expected, request): &&(Outcome, String)| run(request) == *expected;
        let agreeing: Vec<_> = match needs_all {
            true => returning.iter().take_while(agrees).collect(),
            false => returning.iter().filter(agrees).collect(),
        };
        let count = if needs_all && agreeing.len() < returning.len() { 0 } else { agreeing.len() };
        // The final state differs with the inputs, whatever the call does.
        let shown = |(outcome, _): &&(Outcome, String)| {
            outcome.parts().map(|[result, _, effects]| format!("{result}{effects}"))
        };
        let is_telling = std::collections::HashSet::<_>::from_iter(agreeing.iter().map(shown)).len() > 1;
        realm.ask(&wire::expression(&format!("delete {place}")), LOAD_BUDGET);
        self.realm = (!is_spoiled.get()).then_some(realm);
        Ok(Agreement { share: count as f64 / returning.len().max(1) as f64, is_telling })
    }
}
