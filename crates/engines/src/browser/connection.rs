//! Commands to a browser and their results, as JSON. Both protocols number their commands in the same way.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Error, ErrorKind, Write};
use std::net::TcpStream;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use polyjury_case::LocalZone;
use polyjury_system::{Stop, usage};
use serde_json::{Value, json};
use tungstenite::{Message, WebSocket};

/// How long a read waits. Most commands are answered within one, and so never pay for a look at the browser's processes.
pub const TICK: Duration = Duration::from_millis(100);
/// A browser that does nothing is given up on after this many times the limit.
const WALL_FACTOR: u32 = 6;
/// For one process, of which the browser's own code takes a few hundred MiB.
const MEMORY_LIMIT: u64 = 1200 << 20;
/// Chromium answers no command of a page that has crashed, and sends this instead.
const CRASH_EVENT: &str = "Inspector.targetCrashed";

pub enum Transport {
    /// Each message ends with a zero. The vector has the start of the next one.
    Pipe(BufReader<UnixStream>, Vec<u8>),
    Socket(Box<WebSocket<TcpStream>>),
}

impl Transport {
    fn send(&mut self, message: String) -> std::io::Result<()> {
        match self {
            Transport::Pipe(pipe, _) => pipe.get_mut().write_all((message + "\0").as_bytes()),
            Transport::Socket(socket) => socket.send(Message::text(message)).map_err(Error::other),
        }
    }

    fn receive(&mut self) -> std::io::Result<Value> {
        Ok(match self {
            Transport::Pipe(pipe, message) => {
                pipe.read_until(0, message)?;
                serde_json::from_slice(std::mem::take(message).strip_suffix(b"\0").ok_or(ErrorKind::UnexpectedEof)?)?
            }
            Transport::Socket(socket) => match socket.read() {
                Ok(message) => serde_json::from_slice(&message.into_data())?,
                Err(tungstenite::Error::Io(error)) => return Err(error),
                Err(error) => return Err(Error::other(error)),
            },
        })
    }
}

pub struct Connection {
    transport: Transport,
    /// The browser's first process.
    process: u32,
    commands: u64,
    /// For Firefox: the tab that holds the frames of each time zone.
    pub tabs: HashMap<Option<LocalZone>, String>,
}

pub fn failure(why: impl std::fmt::Display) -> Stop {
    Stop::Exited { status: why.to_string(), stderr: String::new() }
}

/// The string at a place in a result, such as `/result/value`.
pub fn text_at(mut result: Value, pointer: &str) -> Result<String, Stop> {
    match result.pointer_mut(pointer).map(Value::take) {
        Some(Value::String(text)) => Ok(text),
        _ => Err(failure(format!("the browser answers {:.300}", result.to_string()))),
    }
}

/// Holds the browser's processes to the limits of one command.
#[derive(Default)]
struct Watch {
    cpu_at_first: HashMap<u32, Duration>,
    asleep: Duration,
}

impl Watch {
    /// Kills the process that has passed a limit. The first process runs no page, and is spared.
    fn check(&mut self, browser: u32, limit: Duration) -> Result<(), Stop> {
        let mut is_busy = usage::of(browser).is_some_and(|usage| usage.is_runnable);
        for (process, usage) in usage::descendants(browser).into_iter().filter_map(|one| Some((one, usage::of(one)?))) {
            let used = usage.cpu.saturating_sub(*self.cpu_at_first.entry(process).or_insert(usage.cpu));
            if used >= limit || usage.resident_bytes > MEMORY_LIMIT {
                usage::kill(process);
                return Err(if used >= limit { Stop::Timeout } else { Stop::Memory });
            }
            is_busy |= usage.is_runnable;
        }
        self.asleep += if is_busy { Duration::ZERO } else { TICK };
        if self.asleep < limit * WALL_FACTOR { Ok(()) } else { Err(Stop::Timeout) }
    }
}

impl Connection {
    pub fn new(transport: Transport, process: u32) -> Connection {
        Connection { transport, process, commands: 0, tabs: HashMap::new() }
    }

    /// Sends a command without waiting for its result, and returns its number.
    pub fn tell(&mut self, session: Option<&str>, method: &str, parameters: Value) -> Result<u64, Stop> {
        self.commands += 1;
        let mut command = json!({ "id": self.commands, "method": method });
        command["params"] = parameters;
        session.into_iter().for_each(|session| command["sessionId"] = session.into());
        self.transport.send(command.to_string()).map_err(|_| failure("the browser has ended"))?;
        Ok(self.commands)
    }

    pub fn ask(
        &mut self,
        session: Option<&str>,
        method: &str,
        parameters: Value,
        limit: Duration,
    ) -> Result<Value, Stop> {
        let (number, mut watch) = (self.tell(session, method, parameters)?, Watch::default());
        loop {
            match self.transport.receive() {
                Ok(mut message) if message["id"] == number => {
                    let error = message["error"]["message"].as_str().or(message["message"].as_str()).map(failure);
                    return error.map_or_else(|| Ok(message["result"].take()), Err);
                }
                Ok(message) if message["method"] == CRASH_EVENT && message["sessionId"].as_str() == session => {
                    return Err(failure("its page has crashed"));
                }
                Ok(_) => {}
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {
                    watch.check(self.process, limit)?
                }
                Err(_) => return Err(failure("the browser has ended")),
            }
        }
    }
}
