//! The executor for an engine in a child process.
//!
//! Cases, scripts and scripts that must run alone each have their own process, since the harness changes some natives.
//! So does each time zone.

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock};

use anyhow::Result;
use polyjury_case::print::Needs;
use polyjury_case::{Builtin, Case, LocalZone, Outcome, ScriptEnd, stable_hash_of_bytes};
use polyjury_executor::{Capabilities, EdgeRecorder, Engine, Executor, Isolation, Launch, Launcher, Mode, Run};

use crate::command::EngineCommand;
use crate::process::start_reprl;
use crate::profile::Driver;
use crate::recorder::Recorder;
use crate::session::{Session, Setup};
use crate::{bulk, reply, wire, zones};

/// Engines hold on to memory, so a shared process ends after about as many cases as twenty built-ins have.
const MOST_ANSWERS: usize = 60_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Purpose {
    /// For a built-in that is not of the core, the harness learns more classes and cannot forget them.
    Cases {
        is_core: bool,
    },
    Scripts(Isolation),
}

/// Sessions that are not answering a request. A program has one pool for all its shared executors, and any other
/// executor has a pool to itself. The lock is never held while an engine works.
#[derive(Default)]
struct Pool(Mutex<Sessions>);

type Sessions = HashMap<(Purpose, Option<LocalZone>), Vec<Session>>;

impl Pool {
    fn lock(&self) -> MutexGuard<'_, Sessions> {
        self.0.lock().expect("no thread panics with the lock")
    }
}

/// Launches executors in child processes, and keeps the shared ones between targets.
struct Program {
    command: Arc<EngineCommand>,
    pool: Pool,
    has_local_zones: OnceLock<bool>,
    has_edges: OnceLock<bool>,
}

impl Program {
    /// An engine need not heed `TZ`, and a machine may lack the data. No polyfill is loaded, so none can claim that.
    fn has_local_zones(&self) -> bool {
        let mut session =
            Session::new(Arc::clone(&self.command), Setup { zone: Some(LocalZone::PLAINEST), ..Setup::default() });
        let test = "if (new Date(0).getTimezoneOffset() === 0) throw 0;";
        *self.has_local_zones.get_or_init(|| session.script(test).is_ok_and(|end| end.passed()))
    }
}

/// The engine that a command starts. Its self-test may yet correct the version and give it a vote.
pub fn engine(command: &Arc<EngineCommand>, version: &str) -> Engine {
    let (EngineCommand { name, profile, path, .. }, is_embedded) = (&**command, command.is_embedded());
    let file = std::fs::metadata(path).ok().filter(|_| !is_embedded);
    Engine {
        name: name.clone(),
        version: version.to_owned(),
        build: match profile.driver {
            // Building the same sources again gives the same engine.
            Driver::Reprl => {
                format!("{:?} {profile:?}", std::fs::read(path).ok().map(|bytes| stable_hash_of_bytes(&bytes)))
            }
            _ => format!("{:?}", file.map(|file| (file.len(), file.modified().ok()))),
        },
        family: profile.family.as_deref().or(name.split('@').next()).unwrap_or_default().to_owned(),
        votes: is_embedded,
        seniority: Default::default(),
        capabilities: Capabilities {
            is_slow: profile.slowness > 1 || name == "boa",
            is_interactive: !profile.takes_batches() && !profile.driver.is_browser(),
            is_watched: profile.is_users_own,
            is_embedded,
            // QuickJS and Boa both do.
            misplaces_local_time: is_embedded,
        },
        launcher: Arc::new(Program {
            command: Arc::clone(command),
            pool: Pool::default(),
            has_local_zones: OnceLock::new(),
            has_edges: OnceLock::new(),
        }),
    }
}

struct Supervised {
    program: Arc<Program>,
    /// Each session adds its time zone.
    setup: Setup,
    target: Option<Builtin>,
    /// The request that chooses the target.
    choice: Option<String>,
    own_pool: Option<Pool>,
    /// Whether the implementation has no time zone but UTC, once that has mattered.
    is_utc_only: Option<bool>,
}

impl Launcher for Program {
    fn launch(self: Arc<Self>, Launch { polyfill, target, is_shared }: Launch<'_>) -> Box<dyn Executor> {
        let setup = Setup {
            load: polyfill.map(|source| wire::load(source).into()),
            zone: None,
            is_watched: self.command.profile.is_users_own && !is_shared && polyfill.is_none(),
            has_small_heap: !is_shared && target.is_some_and(Builtin::is_syntax),
        };
        Box::new(Supervised {
            program: self,
            setup,
            target: target.cloned(),
            choice: target.map(wire::choose),
            own_pool: (!is_shared).then(Pool::default),
            is_utc_only: None,
        })
    }

    fn edge_recorder(&self) -> Option<Box<dyn EdgeRecorder>> {
        let has_edges = self.command.profile.driver == Driver::Reprl
            && *self.has_edges.get_or_init(|| start_reprl(&self.command, None).is_ok_and(|own| own.edge_count() > 0));
        has_edges.then(|| Box::new(Recorder::new(Arc::clone(&self.command))) as _)
    }

    fn program(&self) -> Option<&Path> {
        Some(&self.command.path)
    }
}

impl Supervised {
    fn pool(&self) -> &Pool {
        self.own_pool.as_ref().unwrap_or(&self.program.pool)
    }

    /// Lends `work` a session from the pool, if possible one that has this target already.
    fn with_session<T>(
        &self,
        (purpose, zone): (Purpose, Option<LocalZone>),
        work: impl FnOnce(&mut Session) -> Result<T>,
    ) -> Result<T> {
        let choice = self.choice.as_deref().filter(|_| matches!(purpose, Purpose::Cases { .. }));
        let idle = self.pool().lock().get_mut(&(purpose, zone)).and_then(|idle| {
            let position = idle.iter().position(|session| session.choice() == choice).or(idle.len().checked_sub(1));
            Some(idle.remove(position?))
        });
        let mut session = idle
            .unwrap_or_else(|| Session::new(Arc::clone(&self.program.command), Setup { zone, ..self.setup.clone() }));
        session.turn_to(choice)?;
        let result = work(&mut session)?;
        if self.own_pool.is_some() || session.answers() < MOST_ANSWERS {
            self.pool().lock().entry((purpose, zone)).or_default().push(session);
        }
        Ok(result)
    }

    fn with_harness<T>(&self, zone: Option<LocalZone>, work: impl FnOnce(&mut Session) -> Result<T>) -> Result<T> {
        let for_cases = |target: &Builtin| Purpose::Cases { is_core: target.standard.is_core };
        self.with_session((self.target.as_ref().map_or(Purpose::Scripts(Isolation::Shared), for_cases), zone), work)
    }

    /// The cases all have the same local zone.
    fn run_in_zone(&mut self, cases: &[&Case], mode: &Mode) -> Result<Vec<Run>> {
        let zone = cases[0].zone;
        if zone.is_some() && !self.program.has_local_zones() {
            return Ok(vec![Outcome::Unsupported.into(); cases.len()]);
        }
        let exchange = |requests: &[&str]| self.with_harness(zone, |session| session.exchange(requests));
        if let Some(block) = (*mode == Mode::Bulk).then(|| bulk::request(cases)).flatten() {
            return Ok(bulk::runs(exchange(&[&block])?.remove(0), cases.len()));
        }
        let requests = Vec::from_iter(cases.iter().map(|case| wire::in_mode(wire::case(case), mode)));
        let requests = requests.iter().map(String::as_str);
        if let Mode::Inspecting(expression) = mode {
            // All goes as one batch, so that an engine which needs a process for each batch keeps its state.
            let expression = wire::expression(expression);
            let all = std::iter::once(expression.as_str()).chain(requests.flat_map(|case| [case, &expression]));
            let mut replies = exchange(&Vec::from_iter(all))?.into_iter().skip(1);
            let next = || {
                let run = reply::run(replies.next()?, mode);
                Some(Run { inspected: reply::value(replies.next()?).ok(), ..run })
            };
            return Ok(std::iter::from_fn(next).collect());
        }
        let mut runs =
            Vec::from_iter(exchange(&Vec::from_iter(requests))?.into_iter().map(|one| reply::run(one, mode)));
        for (case, run) in cases.iter().zip(&mut runs) {
            if matches!(mode, Mode::Plain | Mode::Bulk) && self.lacks_zone_of(case, &run.outcome)? {
                run.outcome = Outcome::Unsupported;
            }
        }
        Ok(runs)
    }

    fn lacks_zone_of(&mut self, case: &Case, outcome: &Outcome) -> Result<bool> {
        let may_be_refusal = |target: &Builtin| zones::may_be_refusal(&target.name, case, outcome);
        if self.is_utc_only == Some(false) || !self.target.as_ref().is_some_and(may_be_refusal) {
            return Ok(false);
        }
        if self.is_utc_only.is_none() {
            self.is_utc_only =
                Some(self.with_harness(None, |session| session.script(&zones::utc_only_test()))?.passed());
        }
        Ok(self.is_utc_only == Some(true))
    }
}

impl Executor for Supervised {
    fn has_target(&mut self) -> Result<bool> {
        self.with_harness(None, Session::has_target)
    }

    fn run(&mut self, cases: &[&Case], mode: Mode) -> Result<Vec<Run>> {
        let mut runs = Vec::with_capacity(cases.len());
        for in_one_zone in cases.chunk_by(|one, other| one.zone == other.zone) {
            runs.extend(self.run_in_zone(in_one_zone, &mode)?);
        }
        Ok(runs)
    }

    fn script(&mut self, source: &str, isolation: Isolation) -> Result<ScriptEnd> {
        let Needs { zone, fails_on_rejection, .. } = Needs::of_script(source);
        if zone.is_some() && !self.program.has_local_zones() {
            return Ok(ScriptEnd::Undecided);
        }
        let end = self.with_session((Purpose::Scripts(isolation), zone), |session| match isolation {
            Isolation::Shared => session.script(source),
            Isolation::Alone => session.script_alone(source),
        })?;
        let has_failed = fails_on_rejection && end == ScriptEnd::LeftRejection;
        Ok(if has_failed { ScriptEnd::Threw("a rejection is left unhandled".to_owned()) } else { end })
    }

    fn evaluate(&mut self, expression: &str) -> Result<String> {
        reply::value(self.with_harness(None, |session| session.exchange(&[&wire::expression(expression)]))?.remove(0))
    }

    fn restart(&mut self) -> Result<()> {
        let mut pool = self.pool().lock();
        let used = pool.iter_mut().filter(|((purpose, _), _)| *purpose != Purpose::Scripts(Isolation::Alone));
        used.flat_map(|(_, sessions)| sessions).for_each(Session::restart);
        Ok(())
    }
}
