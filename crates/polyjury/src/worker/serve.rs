//! The worker's side of a job.

use std::io::{BufWriter, Stdout, Write};

use anyhow::{Context, Result, anyhow, bail};
use polyjury_case::{Case, Source, catalogue};
use polyjury_explore::{Budget, Locator, Observer, Reference, cover_specification, generate};
use polyjury_loading::{Prepared, basis, expose, left_out, offers, prepare, script};
use polyjury_polyfill::Polyfill;
use polyjury_specification::Trail;
use serde_json::to_value;

use super::protocol::{Explored, Job, PREFIX, Request};
use crate::reuse::{self, Entry};

/// Room for the parser to recurse well past the depth that is accepted. Untouched pages cost nothing.
const STACK: usize = 256 << 20;
const CASES_PER_SIGN_OF_LIFE: usize = 32;

struct Channel {
    output: BufWriter<Stdout>,
    builtin: String,
    is_careful: bool,
    skipped: Vec<u64>,
    runs: usize,
}

impl Channel {
    fn send(&mut self, kind: char, text: impl std::fmt::Display) {
        // If the parent is gone, there is nobody to work for.
        if writeln!(self.output, "{PREFIX}{kind}{text}").is_err() || (kind != 'K' && self.output.flush().is_err()) {
            std::process::exit(2);
        }
    }

    fn show_life(&mut self) {
        self.send('H', "");
    }
}

impl Observer for Channel {
    fn may_run(&mut self, case: u64) -> bool {
        if self.is_careful || self.runs.is_multiple_of(CASES_PER_SIGN_OF_LIFE) {
            self.send('H', case);
        }
        self.runs += 1;
        !self.skipped.contains(&case)
    }

    fn keep(&mut self, case: &Case, source: Source) -> Result<()> {
        let line = crate::suite::to_line(&self.builtin, source, case)?;
        self.send('K', line);
        Ok(())
    }
}

/// The parent has the interpreter, so that one process serves many jobs.
struct Parent;

impl Reference for Parent {
    fn follow(&mut self, request: &polyjury_specification::Request) -> Result<Option<Trail>> {
        writeln!(std::io::stdout(), "{PREFIX}Q{}", serde_json::to_string(request)?)?;
        Ok(serde_json::from_str(&std::io::stdin().lines().next().context("no answer was given")??)?)
    }
}

pub fn serve() -> Result<()> {
    let work = || {
        let line = std::io::stdin().lines().next().context("no job was given")??;
        let Request { job, catalogue, build, is_careful, skipped } = serde_json::from_str(&line)?;
        catalogue::extend(catalogue)?;
        build.into_iter().for_each(reuse::allow);
        let mut channel =
            Channel { output: BufWriter::new(std::io::stdout()), builtin: String::new(), is_careful, skipped, runs: 0 };
        match perform(job, &mut channel) {
            Ok(result) => channel.send('R', result),
            Err(error) => channel.send('E', to_value(format!("{error:#}"))?),
        }
        Ok(())
    };
    std::thread::Builder::new().stack_size(STACK).spawn(work)?.join().map_err(|_| anyhow!("the job panicked"))?
}

fn perform(job: Job, channel: &mut Channel) -> Result<serde_json::Value> {
    Ok(match job {
        Job::Offers { polyfill, discover } => {
            let entry = Entry::of(&("offers", &polyfill, discover, polyfill.offers()?, basis(&polyfill)));
            to_value(Entry::or_make(entry, || offers(&polyfill, discover, &mut || channel.show_life()))?)?
        }
        Job::LeftOut { polyfill } => {
            let entry = Entry::of(&("left out", polyfill.offers()?));
            to_value(Entry::or_make(entry, || left_out(&polyfill))?)?
        }
        Job::Prepare { polyfill, builtin } => {
            let resolved = catalogue::resolve(&builtin)?;
            let scripts = polyfill.installations(&resolved)?;
            let entry = Entry::of(&("prepared", &polyfill, &builtin, &scripts, basis(&polyfill)));
            to_value(Entry::or_make(entry, || prepare(&polyfill, &resolved, scripts))?)?
        }
        Job::MarkFeatureTests { source } => to_value(polyjury_instrument::mark_feature_tests(&source)?)?,
        Job::Generate { builtin, scripts, specified, z3, budget } => {
            let scripts = scripts.iter().map(script).collect::<Result<_>>()?;
            let resolved = catalogue::resolve(&builtin)?;
            channel.builtin = builtin;
            to_value(generate(&resolved, scripts, &specified, &z3, budget, channel)?)?
        }
        Job::CoverSpecification { builtin } => {
            to_value(cover_specification(&catalogue::resolve(&builtin)?, &mut Parent, channel)?)?
        }
        Job::Locate { builtin, script: installation, clues } => {
            let mut locator = Locator::new(&catalogue::resolve(&builtin)?, script(&installation)?)?;
            to_value(each(&clues, channel, |clue| locator.locate(clue))?)?
        }
        Job::Cover { builtin, script: installation, cases } => {
            let mut locator = Locator::new(&catalogue::resolve(&builtin)?, script(&installation)?)?;
            to_value(each(&cases, channel, |case| locator.branches(case))?)?
        }
        Job::Explore { polyfill, function, builtin, z3, budget } => {
            to_value(explore(&polyfill, function, builtin, &z3, &budget, channel)?)?
        }
    })
}

fn each<T, R>(items: &[T], channel: &mut Channel, mut work: impl FnMut(&T) -> Result<R>) -> Result<Vec<R>> {
    let with_sign_of_life = |item| {
        channel.show_life();
        work(item)
    };
    items.iter().map(with_sign_of_life).collect()
}

fn explore(
    polyfill: &Polyfill,
    function: Option<String>,
    builtin: Option<String>,
    z3: &std::path::Path,
    budget: &Budget,
    channel: &mut Channel,
) -> Result<Explored> {
    let (target, installation, name) = match builtin {
        Some(name) => {
            let builtin = catalogue::resolve(&name)?;
            let polyfill = polyfill.declaring(&name);
            match prepare(&polyfill, &builtin, polyfill.installations(&builtin)?)? {
                Prepared::Ready(ready) => (builtin, ready.installation, name),
                Prepared::Skipped(reason) | Prepared::Failed(reason) => {
                    bail!("cannot explore {name} in {}: {reason}", polyfill.label)
                }
            }
        }
        None => expose(polyfill, function.as_deref())?,
    };
    let paths = polyjury_explore::paths(&target, script(&installation)?, z3, budget, channel)?;
    Ok(Explored { name, script: installation, paths })
}
