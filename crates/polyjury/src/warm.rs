//! Voters' processes that wait for the next built-in. Starting and warming up one of Node's takes as long as running
//! several thousand cases.
//!
//! A subject's process is never kept, since what a built-in's cases did to it could hide a fault in the next.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard};

use anyhow::Result;
use polyjury_case::Builtin;
use polyjury_engines::{Engine, Implementation, Session};

/// Engines hold on to memory, so a process is let go after about as many cases as twenty built-ins have.
const MOST_ANSWERS: usize = 60_000;

/// The engine's name, and whether the built-in is of the core. For any other, the harness learns more classes for good.
type Purpose = (String, bool);

#[derive(Default)]
pub struct Warm(Mutex<HashMap<Purpose, Vec<Session>>>);

impl Warm {
    fn idle(&self) -> MutexGuard<'_, HashMap<Purpose, Vec<Session>>> {
        self.0.lock().expect("no thread panics with the lock")
    }

    pub fn take(&self, engine: &Arc<Engine>, builtin: &Builtin) -> Session {
        let idle = self.idle().get_mut(&(engine.name.clone(), builtin.standard.is_core)).and_then(Vec::pop);
        let turn = |mut session: Session| -> Result<Session> { session.turn_to(builtin).map(|()| session) };
        let turned = idle.and_then(|session| turn(session).ok());
        turned.unwrap_or_else(|| Session::new(Implementation::native(engine), Some(builtin)))
    }

    pub fn put_back(&self, engine: &Engine, builtin: &Builtin, session: Session) {
        if session.answers().is_some_and(|answers| answers < MOST_ANSWERS) {
            self.idle().entry((engine.name.clone(), builtin.standard.is_core)).or_default().push(session);
        }
    }
}
