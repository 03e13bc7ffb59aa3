//! The marked interpreter, in a supervised process of Node.

use std::io::Write;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use anyhow::{Context, Result, anyhow};
use polyjury_case::{Builtin, Case, print};
use polyjury_system::{Child, text_file};

use crate::departure::{Clues, Step};
use crate::map::Map;
use crate::marker::mark;
use crate::trail::{CALLERS_BITS, Request, SITE_BITS, Trail, WAY_BITS};

const PREFIX: &str = "@@";
const START_LIMIT: Duration = Duration::from_secs(30);
/// A count of steps ends a long case well before this. Only a loop in the host's own functions meets it.
const CASE_LIMIT: Duration = Duration::from_secs(5);
const MEMORY_LIMIT: u64 = 1 << 30;
const NO_TRAIL: &str = "null";

/// A marked copy of engine262.
pub struct Marked {
    pub map: Map,
    file: tempfile::NamedTempFile,
}

impl Marked {
    pub fn new(package: &Path) -> Result<Marked> {
        let library = package.join("lib/engine262.js");
        let (code, map) =
            mark(&text_file::read(&library)?).with_context(|| format!("cannot mark {}", library.display()))?;
        let mut file = polyjury_system::temporary::file("js")?;
        file.write_all(code.as_bytes()).with_context(|| format!("cannot write {}", file.path().display()))?;
        Ok(Marked { map, file })
    }
}

/// It takes seconds to start and to get up to speed, so one serves many built-ins.
pub struct Interpreter {
    node: Box<dyn Fn() -> Command + Send>,
    choice: String,
    child: Option<Child>,
}

impl Interpreter {
    /// `node` gives the command that starts Node, without arguments.
    pub fn new(marked: &Marked, node: impl Fn() -> Command + Send + 'static) -> Interpreter {
        let file = marked.file.path().to_owned();
        let node = move || {
            let mut command = node();
            // The other cores have their own work, and a larger nursery spares most collections.
            command.args(["--single-threaded-gc", "--max-semi-space-size=32", "--min-semi-space-size=32"]);
            command.args(["-e", include_str!("../js/host.js")]).arg(&file);
            command.arg(format!("[{WAY_BITS}, {SITE_BITS}, {CALLERS_BITS}]"));
            command
        };
        Interpreter { node: Box::new(node), choice: String::new(), child: None }
    }

    /// Starts on a new realm. Returns whether the interpreter has the built-in.
    pub fn turn_to(&mut self, builtin: &Builtin) -> Result<bool> {
        self.choice = format!("B{}", serde_json::to_string(&print::held_function(builtin))?);
        self.choose()
    }

    fn choose(&mut self) -> Result<bool> {
        let mut child = match self.child.take() {
            Some(child) => child,
            None => Child::spawn((self.node)(), MEMORY_LIMIT).context("cannot start Node")?,
        };
        child.send(&self.choice);
        let reply = child.read_line(PREFIX, START_LIMIT).map_err(|stop| anyhow!("it does not start: {stop}"))?;
        self.child = Some(child);
        Ok(reply == "true")
    }

    /// Answers a [`Request`] with an optional [`Trail`], both as JSON. A case that stops the process has none.
    pub fn answer(&mut self, request: &str) -> Result<String> {
        if self.child.is_none() {
            self.choose()?;
        }
        let mut child = self.child.take().context("it is not running")?;
        child.send(&format!("R{request}"));
        let Ok(reply) = child.read_line(PREFIX, CASE_LIMIT) else { return Ok(NO_TRAIL.to_owned()) };
        self.child = Some(child);
        Ok(reply)
    }

    pub fn follow(&mut self, request: &Request) -> Result<Option<Trail>> {
        Ok(serde_json::from_str(&self.answer(&serde_json::to_string(request)?)?)?)
    }

    /// The step at which an engine departs on a case, if the clues tell.
    pub fn departure(&mut self, map: &Map, builtin: &Builtin, case: &Case, clues: Clues) -> Result<Option<Step>> {
        Ok(self.follow(&Request::logging(builtin, case))?.and_then(|trail| map.departure(&trail, clues)))
    }
}
