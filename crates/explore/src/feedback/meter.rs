//! Finds the edges of an engine's own code that cases take.
//!
//! Cases run as the scripts that users get, since the harness would take edges all over the engine. A script's text
//! takes some too, in the parser and in whatever builds its inputs. Those are told apart by an *idle* run, in which the
//! built-in is an empty function.

use std::collections::BTreeSet;

use anyhow::Result;
use polyjury_case::print::{self, Check, Fidelity};
use polyjury_case::{Builtin, Case};
use polyjury_executor::{EdgeRecorder, Recording};

pub type Edges = BTreeSet<u32>;

pub struct Meter<'a> {
    pub builtin: &'a Builtin,
    recorder: Box<dyn EdgeRecorder>,
}

impl<'a> Meter<'a> {
    /// A new realm costs as much as several cases, so this many share a script.
    pub const GROUP: usize = 32;

    pub fn new(builtin: &'a Builtin, recorder: Box<dyn EdgeRecorder>) -> Meter<'a> {
        Meter { builtin, recorder }
    }

    /// Whether a case can share a script with others: it is quick, and leaves the realm as it is.
    pub fn takes(case: &Case) -> bool {
        case.is_quick_call() && case.zone.is_none()
    }

    fn script(&self, cases: &[&Case]) -> String {
        let attempt = |case: &&Case| {
            format!(
                "try {{ {} }} catch (error) {{}}\n",
                Check::survives(self.builtin, case, Fidelity::Sharing).reproducer()
            )
        };
        cases.iter().map(attempt).collect()
    }

    /// Runs the cases in one script.
    pub fn run(&mut self, cases: &[&Case]) -> Result<Recording> {
        self.recorder.record(&self.script(cases))
    }

    pub fn idle(&mut self, cases: &[&Case]) -> Result<Vec<u32>> {
        Ok(self.recorder.record(&(print::emptying(self.builtin) + &self.script(cases)))?.edges)
    }

    /// All that any of the cases takes.
    pub fn union(&mut self, cases: &[&Case]) -> Result<Edges> {
        let mut edges = Edges::new();
        for group in cases.chunks(Meter::GROUP) {
            edges.extend(self.run(group)?.edges);
        }
        Ok(edges)
    }

    /// The edges that the cases take only by calling the built-in.
    pub fn own(&mut self, cases: &[&Case]) -> Result<Edges> {
        let mut edges = self.union(cases)?;
        for group in cases.chunks(Meter::GROUP) {
            self.idle(group)?.iter().for_each(|edge| _ = edges.remove(edge));
        }
        Ok(edges)
    }
}
