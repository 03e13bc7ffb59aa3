//! Gives each source a turn, and then what room is left to those that still find something.

use anyhow::Result;

use crate::budget::Deadline;
use crate::search::Search;
use crate::sources::CaseSource;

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

fn take_turn(source: &mut dyn CaseSource, standing: &mut Standing, search: &mut Search<'_>) -> Result<bool> {
    let before = search.finds();
    search.deadline = Deadline::after(search.budget.time.map(|time| time / FRACTION_OF_TIME));
    standing.turns += 1;
    source.draw(search, standing.turns)?;
    standing.finds = search.finds() - before;
    Ok(search.is_late())
}

/// The position of the source whose last turn found the most, if any found something.
fn next(standings: &[Standing]) -> Option<usize> {
    let finders = standings.iter().enumerate().filter(|(_, standing)| standing.finds > 0);
    finders.min_by_key(|(_, standing)| std::cmp::Reverse(standing.finds)).map(|(position, _)| position)
}

/// `last` get one turn each, after all others. Returns whether the deadline cut a turn short.
pub fn run(
    search: &mut Search<'_>,
    sources: &mut [&mut dyn CaseSource],
    last: &mut [&mut dyn CaseSource],
) -> Result<bool> {
    let (mut standings, mut was_cut_short) = (vec![Standing::default(); sources.len()], false);
    for (source, standing) in sources.iter_mut().zip(&mut standings) {
        was_cut_short |= take_turn(*source, standing, search)?;
    }
    for _ in 0..MOST_FURTHER_TURNS {
        let Some(position) = next(&standings) else { break };
        was_cut_short |= take_turn(sources[position], &mut standings[position], search)?;
    }
    for source in last {
        was_cut_short |= take_turn(*source, &mut Standing::default(), search)?;
    }
    Ok(was_cut_short)
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::rc::Rc;

    use polyjury_case::{Case, Source, catalogue};

    use super::*;
    use crate::budget::{Budget, Sources};
    use crate::search::Observer;

    struct Nobody;

    impl Observer for Nobody {
        fn may_run(&mut self, _: u64) -> bool {
            true
        }

        fn keep(&mut self, _: &Case, _: Source) -> Result<()> {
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

    #[track_caller]
    fn check(finds: [&[usize]; 2], expected: &str) {
        let (time, sources) = (None, Sources::default());
        let budget = Budget { max_cases: 100, time, sources, ..Budget::default() };
        let (log, mut nobody) = (RefCell::default(), Nobody);
        let mut search = Search::new(&catalogue::resolve("Math.abs").unwrap(), &[], budget, &mut nobody).unwrap();
        let [mut a, mut b, mut z] =
            [Scripted('a', finds[0], &log), Scripted('b', finds[1], &log), Scripted('z', &[9], &log)];
        run(&mut search, &mut [&mut a, &mut b], &mut [&mut z]).unwrap();
        assert_eq!(*log.borrow(), expected);
    }

    #[test]
    fn further_turns_go_to_those_that_still_find() {
        check([&[], &[]], "abz");
        check([&[1], &[2]], "abbaz");
        check([&[], &[1, 1, 1, 1, 1]], "abbbbz");
    }
}
