//! The one cache of outcomes. Generation, the vote and reduction all come back to the same cases.

use anyhow::Result;
use polyjury_case::{Case, Outcome, ScriptEnd};
use rustc_hash::FxHashMap;

use crate::{Executor, Isolation, Mode, Run};

/// At this size the cache is emptied. It is several times what default effort needs, and about 20 MiB.
const MOST_RUNS: usize = 50_000;

/// Runs each case and each script once, until the executor is restarted.
pub struct Cached {
    executor: Box<dyn Executor>,
    has_target: Option<bool>,
    /// By the case's fingerprint.
    runs: FxHashMap<(u64, Mode), Run>,
    scripts: FxHashMap<(String, Isolation), ScriptEnd>,
}

impl Cached {
    pub fn new(executor: Box<dyn Executor>) -> Cached {
        Cached { executor, has_target: None, runs: FxHashMap::default(), scripts: FxHashMap::default() }
    }

    /// Adds the outcome that a case has had in another process of the same implementation.
    pub fn remember(&mut self, fingerprint: u64, outcome: Outcome) {
        self.runs.insert((fingerprint, Mode::Plain), outcome.into());
    }
}

impl Executor for Cached {
    fn has_target(&mut self) -> Result<bool> {
        let has_target = self.has_target.map_or_else(|| self.executor.has_target(), Ok)?;
        Ok(*self.has_target.insert(has_target))
    }

    /// A new case that is listed twice runs twice, since the caller may be looking for state that the first run leaves.
    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        // These look at state. For example, only the first case to need a table runs the code that fills it.
        // Calls in bulk never come again.
        if matches!(mode, Mode::Covering | Mode::Inspecting(_) | Mode::Bulk) {
            return self.executor.run(cases, mode);
        }
        let keys = Vec::from_iter(cases.iter().map(|case| (case.fingerprint(), mode.clone())));
        let known = Vec::from_iter(keys.iter().map(|key| self.runs.get(key).cloned()));
        let new = Vec::from_iter(cases.iter().zip(&known).filter(|(_, run)| run.is_none()).map(|(&case, _)| case));
        let mut new = if new.is_empty() { Vec::new() } else { self.executor.run(&new, mode)? }.into_iter();
        if self.runs.len() > MOST_RUNS {
            self.runs.clear();
        }
        let mut keep = |key| new.next().inspect(|run| drop(self.runs.insert(key, run.clone())));
        Ok(keys.into_iter().zip(known).filter_map(|(key, known)| known.or_else(|| keep(key))).collect())
    }

    fn script(&mut self, source: &str, isolation: Isolation) -> Result<ScriptEnd> {
        let key = (source.to_owned(), isolation);
        let end = self.scripts.get(&key).cloned().map_or_else(|| self.executor.script(source, isolation), Ok)?;
        Ok(self.scripts.entry(key).or_insert(end).clone())
    }

    fn evaluate(&mut self, expression: &str) -> Result<String> {
        self.executor.evaluate(expression)
    }

    fn restart(&mut self) -> Result<()> {
        self.runs.clear();
        self.scripts.retain(|(_, isolation), _| *isolation == Isolation::Alone);
        self.executor.restart()
    }
}

type Start = Box<dyn FnOnce() -> Option<Box<dyn Executor>>>;

/// An executor that takes work to set up, and may turn out not to exist. The default is one that does not.
#[derive(Default)]
pub struct Lazy {
    start: Option<Start>,
    executor: Option<Cached>,
}

impl Lazy {
    pub fn new(start: impl FnOnce() -> Option<Box<dyn Executor>> + 'static) -> Lazy {
        Lazy { start: Some(Box::new(start)), executor: None }
    }

    pub fn get(&mut self) -> Option<&mut Cached> {
        if let Some(start) = self.start.take() {
            self.executor = start().map(Cached::new);
        }
        self.executor.as_mut()
    }
}

#[cfg(test)]
mod tests {
    use polyjury_case::Value;

    use super::*;

    /// Answers each case and each script with the number of things that it has run.
    struct Counter(usize);

    impl Counter {
        fn next(&mut self) -> String {
            self.0 += 1;
            self.0.to_string()
        }
    }

    impl Executor for Counter {
        fn has_target(&mut self) -> Result<bool> {
            Ok(true)
        }

        fn run(&mut self, cases: &[&Case], _: Mode) -> Result<Vec<Run>> {
            Ok(cases.iter().map(|_| Outcome::Finished(self.next().into()).into()).collect())
        }

        fn script(&mut self, _: &str, _: Isolation) -> Result<ScriptEnd> {
            Ok(ScriptEnd::Threw(self.next()))
        }

        fn restart(&mut self) -> Result<()> {
            Ok(())
        }
    }

    fn case(number: i32) -> Case {
        Case::call(Value::number(number), Vec::new())
    }

    #[track_caller]
    fn check(cached: &mut Cached, cases: &[i32], mode: Mode, expected: &[&str]) {
        let cases = Vec::from_iter(cases.iter().copied().map(case));
        let outcomes = cached.run(&Vec::from_iter(&cases), mode).unwrap().into_iter().map(|run| run.outcome);
        assert_eq!(Vec::from_iter(outcomes), Vec::from_iter(expected.iter().map(|&n| Outcome::Finished(n.into()))));
    }

    #[test]
    fn a_case_runs_once_in_each_mode_until_a_restart() {
        let mut cached = Cached::new(Box::new(Counter(0)));
        cached.remember(case(9).fingerprint(), Outcome::Finished("earlier".into()));
        check(&mut cached, &[7, 9, 8], Mode::Plain, &["1", "earlier", "2"]);
        check(&mut cached, &[8, 6, 7], Mode::Plain, &["2", "3", "1"]);
        check(&mut cached, &[7], Mode::Probing, &["4"]);
        ["5", "6"].into_iter().for_each(|expected| check(&mut cached, &[7], Mode::Covering, &[expected]));
        cached.restart().unwrap();
        check(&mut cached, &[9, 9], Mode::Plain, &["7", "8"]);
    }

    #[test]
    fn a_restart_does_not_change_how_a_script_ends_alone() {
        let mut cached = Cached::new(Box::new(Counter(0)));
        let mut both = || {
            let ends = [Isolation::Alone, Isolation::Shared].map(|isolation| cached.script("", isolation).unwrap());
            cached.restart().unwrap();
            ends
        };
        let threw = |numbers: [&str; 2]| numbers.map(|number| ScriptEnd::Threw(number.to_owned()));
        assert_eq!([both(), both()], [threw(["1", "2"]), threw(["1", "3"])]);
    }
}
