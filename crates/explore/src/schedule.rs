//! Decides which source of cases has the next turn, by what each has found in its last.

use anyhow::Result;
use polyjury_case::Source;

use crate::budget::Deadline;
use crate::search::Search;
use crate::sources::{CaseSource, ROUNDS};

type Named<'a> = (Source, &'a mut dyn CaseSource);

/// The sources that search take turns, so that each can start from what the others have found. With an adaptive
/// budget, one whose turn has found nothing gets no further turn.
pub fn in_rounds(search: &mut Search<'_>, sources: &mut [Named<'_>]) -> Result<()> {
    let mut has_found = vec![true; sources.len()];
    for round in 1..=ROUNDS {
        for (source, has_found) in sources.iter_mut().zip(&mut has_found) {
            if *has_found || !search.budget.is_adaptive || !source.1.may_stop() {
                *has_found = search.give_turn(source, round)? > 0;
            }
        }
    }
    Ok(())
}

/// Each turn gets this fraction of the time again, so that no slow source crowds out a later one.
const FRACTION_OF_TIME: u32 = 4;
/// Every sort of disagreement that is found costs a reduction, and late ones are mostly the same bugs again.
const MOST_FURTHER_TURNS: usize = 3;

#[derive(Clone, Copy, Default)]
struct Standing {
    turns: usize,
    /// What its last turn found.
    finds: usize,
}

fn take_turn(source: &mut Named<'_>, standing: &mut Standing, search: &mut Search<'_>) -> Result<bool> {
    search.deadline = Deadline::after(search.budget.time.map(|time| time / FRACTION_OF_TIME));
    standing.turns += 1;
    standing.finds = search.give_turn(source, standing.turns)?;
    Ok(search.is_late())
}

/// The position of the source whose last turn found the most, if any found something.
fn next(standings: &[Standing]) -> Option<usize> {
    let finders = standings.iter().enumerate().filter(|(_, standing)| standing.finds > 0);
    finders.min_by_key(|(_, standing)| std::cmp::Reverse(standing.finds)).map(|(position, _)| position)
}

/// Gives each source a turn, and further ones to those that found the most. `last` get one turn each, after all
/// others. Returns whether the deadline cut a turn short.
pub fn by_yield(search: &mut Search<'_>, sources: &mut [Named<'_>], last: &mut [Named<'_>]) -> Result<bool> {
    let (mut standings, mut was_cut_short) = (vec![Standing::default(); sources.len()], false);
    for (source, standing) in sources.iter_mut().zip(&mut standings) {
        was_cut_short |= take_turn(source, standing, search)?;
    }
    for _ in 0..MOST_FURTHER_TURNS {
        let Some(position) = next(&standings) else { break };
        was_cut_short |= take_turn(&mut sources[position], &mut standings[position], search)?;
    }
    for source in last {
        was_cut_short |= take_turn(source, &mut Standing::default(), search)?;
    }
    Ok(was_cut_short)
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::rc::Rc;

    use polyjury_case::{Case, Value, catalogue};
    use polyjury_engines::quickjs::InProcess;

    use super::*;
    use crate::budget::Budget;
    use crate::search::Observer;
    use crate::trial::Trial;

    struct Nobody;

    impl Observer for Nobody {
        fn may_run(&mut self, _: u64) -> bool {
            true
        }

        fn keep(&mut self, _: &Case, _: Source, _: Option<&Trial>) -> Result<()> {
            Ok(())
        }
    }

    /// Its name, what it finds in each turn, and the log of all turns.
    struct Scripted<'a>(char, &'a [usize], &'a RefCell<String>);

    impl CaseSource for Scripted<'_> {
        fn draw(&mut self, search: &mut Search<'_>, turn: usize) -> Result<()> {
            self.2.borrow_mut().push(self.0);
            (0..self.1.get(turn - 1).copied().unwrap_or(0)).for_each(|_| search.note_new_code(&Rc::default()));
            Ok(())
        }
    }

    fn with_search<T>(is_adaptive: bool, work: impl FnOnce(&mut Search<'_>) -> T) -> T {
        let builtin = catalogue::find("Math.abs").unwrap();
        let reference = InProcess::new(builtin, None, None).unwrap();
        let budget = Budget { max_cases: 1000, is_adaptive, ..Budget::default() };
        work(&mut Search::new(builtin, Box::new(reference), Vec::new(), budget, &mut Nobody).unwrap())
    }

    /// The order of turns, where two sources have these finds.
    fn turns(finds: [&[usize]; 2], is_adaptive: bool, schedule: fn(&mut Search<'_>, &mut [Named<'_>])) -> String {
        let log = RefCell::default();
        let [mut a, mut b] = [Scripted('a', finds[0], &log), Scripted('b', finds[1], &log)];
        with_search(is_adaptive, |search| schedule(search, &mut [(Source::Text, &mut a), (Source::Jobs, &mut b)]));
        log.into_inner()
    }

    #[test]
    fn further_turns_go_to_those_that_still_find() {
        let order = |finds| turns(finds, false, |search, all| assert!(!by_yield(search, all, &mut []).unwrap()));
        assert_eq!([order([&[], &[]]), order([&[1], &[2]]), order([&[], &[1; 5]])], ["ab", "abba", "abbbb"]);
    }

    #[test]
    fn only_an_adaptive_budget_drops_a_source_from_the_rounds() {
        let order = |is_adaptive| turns([&[1], &[1, 1, 1]], is_adaptive, |search, all| in_rounds(search, all).unwrap());
        assert_eq!([order(false), order(true)], ["abababab", "ababbb"]);
    }

    /// Tries numbers until it is told to stop. The one at this position runs new code.
    struct Counting(i32);

    impl CaseSource for Counting {
        fn draw(&mut self, search: &mut Search<'_>, _: usize) -> Result<()> {
            for number in 0..500 {
                let case = Case::call(Value::Undefined, vec![Value::number(number)]);
                let Some(trial) = (!search.is_over()).then(|| search.try_out(case)).transpose()?.flatten() else {
                    break;
                };
                (number == self.0).then(|| search.note_new_code(&trial.case));
            }
            Ok(())
        }
    }

    #[test]
    fn an_adaptive_turn_lasts_as_long_as_it_finds_something() {
        let candidates = |is_adaptive, find| {
            with_search(is_adaptive, |search| {
                search.give_turn(&mut (Source::Text, &mut Counting(find)), 1).unwrap();
                search.yields[&Source::Text].candidates
            })
        };
        assert_eq!([candidates(true, -1), candidates(true, 39), candidates(false, -1)], [61, 101, 500]);
    }
}
