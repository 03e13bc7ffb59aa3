//! A headless browser as an engine. It lasts for the whole run, and a blank page takes the place of a process.
//!
//! It answers one request at a time, so whichever of its processes is busy is working on that request. That is how a
//! time limit can count CPU time, and how a page that hangs is ended without the others. So that jobs need not wait
//! for each other, there is one browser for each core, up to a limit.

mod chromium;
mod connection;
mod firefox;

use std::collections::{HashMap, VecDeque};
use std::path::PathBuf;
use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use anyhow::Result;
use polyjury_case::LocalZone;
use polyjury_system::{Child, Janitor, Stop};

use self::connection::{Connection, failure};
use crate::EngineCommand;
use crate::harness::REPLY_PREFIX;
use crate::profile::Driver;

/// A page gives all its replies at once, so a request that stops it costs those that were sent with it.
const REQUESTS_AT_ONCE: usize = 512;
/// What each further request adds to the time limit.
const SHARE_OF_REQUEST: Duration = Duration::from_millis(2);
/// Each takes about half a GiB.
const MOST_BROWSERS: usize = 4;
/// For starting the browser, and for whatever runs no code of a subject.
const SET_UP_LIMIT: Duration = Duration::from_secs(30);

/// A page, and the function that its script has evaluated to.
#[derive(Clone)]
struct Handle {
    page: String,
    /// Chromium addresses a page by its session.
    session: Option<String>,
    function: String,
}

/// What differs between two browsers.
trait Protocol: Sync {
    /// Starts the browser with a profile in the janitor's folder.
    fn start(&self, command: Command, janitor: &mut Janitor) -> Result<(Child, Connection)>;

    fn open(&self, connection: &mut Connection, script: &str, zone: Option<LocalZone>) -> Result<Handle, Stop>;

    /// Calls the page's function, and waits for the string that it promises.
    fn call(&self, connection: &mut Connection, page: &Handle, text: &str, limit: Duration) -> Result<String, Stop>;

    fn close(&self, connection: &mut Connection, page: &Handle);
}

/// The fields are dropped in this order.
struct Browser {
    connection: Connection,
    _process: Child,
    _janitor: Janitor,
}

type Shared = Arc<Mutex<Option<Browser>>>;

/// A program, its arguments, and the number of one of its browsers.
type Identity = (PathBuf, Vec<String>, usize);

static BROWSERS: LazyLock<Mutex<HashMap<Identity, Shared>>> = LazyLock::new(Mutex::default);
static THREADS: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// The number of the browser in which this thread opens its pages. The first thread only tests the browser before the jobs
    /// start, so it shares one with the next.
    static OWN_BROWSER: usize = THREADS.fetch_add(1, Ordering::Relaxed).saturating_sub(1)
        % std::thread::available_parallelism().map_or(1, usize::from).min(MOST_BROWSERS);
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends every browser and removes its profile. Without this call, that happens a moment after this process ends.
pub fn end_browsers() {
    lock(&BROWSERS).values().for_each(|browser| *lock(browser) = None);
}

impl Browser {
    fn start(engine: &EngineCommand, protocol: &dyn Protocol) -> Result<Browser> {
        let (mut janitor, mut command) = (Janitor::new()?, engine.running("".as_ref()));
        // All that it would write elsewhere goes into the profile too.
        for variable in ["HOME", "TMPDIR", "XDG_CACHE_HOME", "XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_RUNTIME_DIR"] {
            command.env(variable, janitor.folder());
        }
        let (process, connection) = protocol.start(command, &mut janitor)?;
        Ok(Browser { connection, _process: process, _janitor: janitor })
    }
}

pub struct Page {
    browser: Shared,
    protocol: &'static dyn Protocol,
    handle: Handle,
    unsent: VecDeque<String>,
    replies: VecDeque<String>,
}

impl Page {
    pub fn open(engine: &EngineCommand, script: &str, zone: Option<LocalZone>) -> Result<Page> {
        let protocol: &dyn Protocol =
            if engine.profile.driver == Driver::Firefox { &firefox::BiDi } else { &chromium::DevTools };
        let key = (engine.path.clone(), engine.profile.arguments(), OWN_BROWSER.with(|number| *number));
        let browser = Arc::clone(lock(&BROWSERS).entry(key).or_default());
        let mut running = lock(&browser);
        // A browser that has died, or has been left unable to open a page, is replaced.
        let opened = running.as_mut().and_then(|old| protocol.open(&mut old.connection, script, zone).ok());
        let handle = match opened {
            Some(handle) => handle,
            None => {
                *running = None;
                protocol.open(&mut running.insert(Browser::start(engine, protocol)?).connection, script, zone)?
            }
        };
        drop(running);
        Ok(Page { browser, protocol, handle, unsent: VecDeque::new(), replies: VecDeque::new() })
    }

    pub fn send(&mut self, request: &str) {
        self.unsent.push_back(format!("{request}\n"));
    }

    pub fn read_reply(&mut self, limit: Duration) -> Result<String, Stop> {
        if self.replies.is_empty() {
            let count = self.unsent.len().min(REQUESTS_AT_ONCE);
            let (text, limit) =
                (String::from_iter(self.unsent.drain(..count)), limit + SHARE_OF_REQUEST * count as u32);
            let mut running = lock(&self.browser);
            let browser = running.as_mut().ok_or_else(|| failure("the browser has ended"))?;
            let replies = self.protocol.call(&mut browser.connection, &self.handle, &text, limit)?;
            self.replies.extend(replies.lines().filter_map(|line| line.strip_prefix(REPLY_PREFIX)).map(str::to_owned));
        }
        self.replies.pop_front().ok_or_else(|| failure("its page gave no reply"))
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        lock(&self.browser).iter_mut().for_each(|browser| self.protocol.close(&mut browser.connection, &self.handle));
    }
}
