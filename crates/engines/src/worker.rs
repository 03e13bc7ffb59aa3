//! The process side of an embedded engine: `polyjury __engine NAME` answers requests on standard input.

use std::io::{BufRead, BufReader, Write};
use std::time::Duration;

use anyhow::{Result, bail};
use polyjury_system::fork;

use crate::harness::REPLY_PREFIX;
use crate::{boa, quickjs, wire};

/// The hidden subcommand that leads here.
pub const COMMAND: &str = "__engine";

/// With this limit a request for more fails at once, where the supervisor would wait while the memory is filled.
const MEMORY_LIMIT: usize = 256 << 20;

/// For a transpiler's output, whose helpers may loop and allocate without end. The largest input of a template takes a third of it.
const SMALL_MEMORY_LIMIT: usize = 64 << 20;

/// These follow the engine's name in a process that runs no cases, and in one that has the small limit.
pub(crate) const SCRIPTS_ONLY: &str = "scripts";
pub(crate) const SMALL_HEAP: &str = "small";

/// Goes before a request that is to be answered by a copy of the process, and so leaves no trace.
pub(crate) const IN_COPY: char = 'F';
/// The reply where the copy has died or taken too long. Only a process that is supervised can tell why.
pub(crate) const COPY_FAILED: &str = "copy failed";
/// Nearly every script ends within milliseconds. Nothing limits a copy's memory but this.
const COPY_TIME: Duration = Duration::from_millis(200);

/// `arguments` are those after [`COMMAND`].
pub fn serve(arguments: &[String]) -> Result<()> {
    let has = |word: &str| arguments.iter().any(|argument| argument == word);
    let (engine, runs_cases) = (arguments.first().map_or("", String::as_str), !has(SCRIPTS_ONLY));
    match engine {
        "quickjs" => {
            let realm =
                quickjs::Realm::new(if has(SMALL_HEAP) { SMALL_MEMORY_LIMIT } else { MEMORY_LIMIT }, runs_cases)?;
            answer(|request| {
                let budget = match request.chars().next() {
                    _ if wire::is_large(request) => quickjs::LARGE_CASE_BUDGET,
                    Some('C' | 'P' | 'I' | 'W') => quickjs::CASE_BUDGET,
                    _ => u32::MAX,
                };
                realm.ask(request, budget)
            })
        }
        "boa" => {
            // Boa has no limit of its own.
            polyjury_system::limit_own_memory(MEMORY_LIMIT as u64);
            let mut realm = boa::Realm::new(runs_cases)?;
            answer(|request| realm.ask(request))
        }
        _ => bail!("{engine:?} is not an embedded engine"),
    }
}

/// Replies are written in runs, since each write wakes the parent. A request that comes alone is answered at once.
fn answer(mut ask: impl FnMut(&str) -> String) -> Result<()> {
    let (mut input, mut output) = (BufReader::with_capacity(1 << 14, std::io::stdin()), std::io::stdout());
    let (mut request, mut replies) = (String::new(), String::new());
    while input.read_line(&mut request)? > 0 {
        let reply = match request.trim_end().strip_prefix(IN_COPY) {
            // SAFETY: a worker has one thread.
            Some(inner) => unsafe { fork::in_copy(COPY_TIME, || ask(inner)) }.unwrap_or_else(|| COPY_FAILED.to_owned()),
            None => ask(request.trim_end()),
        };
        replies.extend([REPLY_PREFIX, &reply, "\n"]);
        if !input.buffer().contains(&b'\n') || !reply.starts_with('[') {
            output.write_all(std::mem::take(&mut replies).as_bytes())?;
        }
        request.clear();
    }
    Ok(())
}
