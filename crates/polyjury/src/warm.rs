//! Voters' processes that wait for the next built-in. Starting and warming up one of Node's takes as long as running
//! several thousand cases.
//!
//! A subject's process is never kept, since what a built-in's cases did to it could hide a fault in the next.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use polyjury_case::Builtin;
use polyjury_engines::{Engine, Implementation, Session};

/// Engines hold on to memory, so a process is let go after about as many cases as twenty built-ins have.
const MOST_ANSWERS: usize = 60_000;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Purpose {
    Scripts,
    /// For a built-in that is not of the core, the harness learns more classes for good.
    Cases {
        is_core: bool,
    },
}

/// An engine's name, and what its process is for.
type Key = (String, Purpose);

#[derive(Default)]
pub struct Warm(Mutex<HashMap<Key, Vec<Session>>>);

fn key(engine: &Engine, builtin: Option<&Builtin>) -> Key {
    let purpose = builtin.map_or(Purpose::Scripts, |builtin| Purpose::Cases { is_core: builtin.standard.is_core });
    (engine.name.clone(), purpose)
}

impl Warm {
    fn idle(&self) -> MutexGuard<'_, HashMap<Key, Vec<Session>>> {
        self.0.lock().expect("no thread panics with the lock")
    }

    /// Without a built-in, the session runs only scripts.
    pub fn take(&self, engine: &Arc<Engine>, builtin: Option<&Builtin>) -> Session {
        let idle = self.idle().get_mut(&key(engine, builtin)).and_then(Vec::pop);
        let turn =
            |mut session: Session| builtin.is_none_or(|builtin| session.turn_to(builtin).is_ok()).then_some(session);
        idle.and_then(turn).unwrap_or_else(|| Session::new(Implementation::native(engine), builtin))
    }

    pub fn put_back(&self, engine: &Engine, builtin: Option<&Builtin>, session: Session) {
        if session.answers().is_some_and(|answers| answers < MOST_ANSWERS) {
            self.idle().entry(key(engine, builtin)).or_default().push(session);
        }
    }
}
