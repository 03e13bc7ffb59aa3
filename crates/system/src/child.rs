//! A child process that is spoken to line by line.
//!
//! All three pipes are served by one `poll` loop, so neither side can block the other. Time limits count the
//! child's CPU time, because on a busy machine the wall clock would blame cases that only waited their turn.

use std::io::{ErrorKind, Read, Write};
use std::os::fd::AsRawFd;
use std::process::{ChildStderr, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::{LazyLock, mpsc};
use std::time::{Duration, Instant};

use crate::{shared, tie, usage};

const TICK: Duration = Duration::from_millis(20);
const LONGEST_LINE: usize = 16 << 20;
/// The end of standard error is kept. A sanitizer's report with three deep stacks has about a third of this.
const STDERR_KEPT: usize = 64 << 10;
const STDERR_SHOWN: usize = 2048;
/// A child that sleeps is given up on after this many times its limit.
const WALL_FACTOR: u32 = 6;

/// Why no line came.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Timeout,
    Memory,
    Exited { status: String, stderr: String },
}

impl std::fmt::Display for Stop {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Stop::Timeout => out.write_str("it did not answer in time"),
            Stop::Memory => out.write_str("it ran out of memory"),
            Stop::Exited { status, stderr } if stderr.is_empty() => write!(out, "it ended with {status}"),
            Stop::Exited { status, stderr } => write!(out, "it ended with {status}: {stderr:.STDERR_SHOWN$}"),
        }
    }
}

impl std::error::Error for Stop {}

/// Dropping it kills the process and whatever the process started.
pub struct Child {
    process: std::process::Child,
    stdin: Option<ChildStdin>,
    stdout: ChildStdout,
    stderr: Option<ChildStderr>,
    unsent: Vec<u8>,
    sent: usize,
    received: Vec<u8>,
    /// How much of `received` has been returned, and how much has been searched for a line's end.
    consumed: usize,
    searched: usize,
    errors: Vec<u8>,
    memory_limit: u64,
    reaped: bool,
}

fn set_nonblocking(pipe: &impl AsRawFd) {
    // SAFETY: the descriptor is open for as long as `pipe` is borrowed.
    unsafe { libc::fcntl(pipe.as_raw_fd(), libc::F_SETFL, libc::O_NONBLOCK) };
}

/// Linux kills a tied child when the *thread* that started it ends, so one thread that never ends starts them all.
fn spawn_from_lasting_thread(command: Command) -> std::io::Result<std::process::Child> {
    type Request = (Command, mpsc::Sender<std::io::Result<std::process::Child>>);
    static SPAWNER: LazyLock<mpsc::Sender<Request>> = LazyLock::new(|| {
        let (sender, requests) = mpsc::channel::<Request>();
        std::thread::spawn(move || {
            requests.into_iter().for_each(|(mut command, reply)| drop(reply.send(command.spawn())))
        });
        sender
    });
    let (reply, spawned) = mpsc::channel();
    SPAWNER.send((command, reply)).map_err(|_| std::io::Error::other("no thread can start a process"))?;
    spawned.recv().map_err(std::io::Error::other)?
}

impl Child {
    pub fn spawn(mut command: Command, memory_limit: u64) -> std::io::Result<Child> {
        tie::from_outside(&mut command);
        Child::start(command, memory_limit)
    }

    /// For a program that is spoken to in another way. Its output is dropped, and so are its errors after the first few.
    pub fn spawn_unheard(mut command: Command) -> std::io::Result<Child> {
        // SAFETY: `fcntl` may be called between `fork` and `exec`. A write to a full pipe then fails, and does not wait.
        unsafe {
            std::os::unix::process::CommandExt::pre_exec(&mut command, || {
                [1, 2].into_iter().for_each(|output| _ = libc::fcntl(output, libc::F_SETFL, libc::O_NONBLOCK));
                Ok(())
            })
        };
        Child::spawn(command, u64::MAX)
    }

    /// For a program that calls [`tie::from_inside`] as it starts, which spares copying this process.
    pub fn spawn_worker(mut command: Command, memory_limit: u64) -> std::io::Result<Child> {
        tie::announce(&mut command);
        shared::announce(&mut command);
        Child::start(command, memory_limit)
    }

    fn start(mut command: Command, memory_limit: u64) -> std::io::Result<Child> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut process = spawn_from_lasting_thread(command)?;
        let pipes = (process.stdin.take(), process.stdout.take(), process.stderr.take());
        let (Some(stdin), Some(stdout), Some(stderr)) = pipes else { unreachable!("all three are piped") };
        set_nonblocking(&stdin);
        set_nonblocking(&stdout);
        set_nonblocking(&stderr);
        Ok(Child {
            process,
            stdin: Some(stdin),
            stdout,
            stderr: Some(stderr),
            unsent: Vec::new(),
            sent: 0,
            received: Vec::new(),
            consumed: 0,
            searched: 0,
            errors: Vec::new(),
            memory_limit,
            reaped: false,
        })
    }

    /// It is not waited for, so its id stays ours.
    pub fn has_exited(&self) -> bool {
        // SAFETY: `siginfo_t` is plain data, for which zero is valid, and the call writes only to it.
        unsafe {
            let mut end: libc::siginfo_t = std::mem::zeroed();
            libc::waitid(libc::P_PID, self.id(), &mut end, libc::WEXITED | libc::WNOHANG | libc::WNOWAIT);
            end.si_pid() != 0
        }
    }

    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// `None` once the process has ended.
    pub fn resident_bytes(&self) -> Option<u64> {
        usage::of(self.process.id()).map(|usage| usage.resident_bytes)
    }

    /// Queues a line. It is written while we wait for an answer.
    pub fn send(&mut self, line: &str) {
        self.unsent.extend_from_slice(line.as_bytes());
        self.unsent.push(b'\n');
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.unsent.extend_from_slice(bytes);
    }

    /// The next line that starts with `prefix`, without it. Other lines are dropped and do not extend the limit.
    pub fn read_line(&mut self, prefix: &str, limit: Duration) -> Result<String, Stop> {
        self.wait_for(limit, |child| child.take_line(prefix))
    }

    /// The same, or `None` once the output has come to rest in an unfinished line that `is_end` accepts.
    pub fn read_line_or_end(
        &mut self,
        prefix: &str,
        is_end: impl Fn(&[u8]) -> bool,
        limit: Duration,
    ) -> Result<Option<String>, Stop> {
        self.wait_for(limit, |child| {
            child.take_line(prefix).map(Some).or_else(|| {
                is_end(&child.received).then(|| (child.received, child.searched) = (Vec::new(), 0)).map(|()| None)
            })
        })
    }

    /// Closes standard input, drops any further output, and tells how the process ends.
    pub fn finish(&mut self, limit: Duration) -> Stop {
        self.stdin = None;
        loop {
            if let Err(stop) = self.read_line("\0", limit) {
                return stop;
            }
        }
    }

    /// What it has written to standard error so far.
    pub fn errors(&mut self) -> String {
        while self.read_errors() {}
        String::from_utf8_lossy(&self.errors).trim().to_owned()
    }

    fn wait_for<T>(&mut self, limit: Duration, take: impl Fn(&mut Child) -> Option<T>) -> Result<T, Stop> {
        if let Some(line) = take(self) {
            return Ok(line);
        }
        let (mut last_check, mut asleep, mut cpu_at_start) = (Instant::now(), Duration::ZERO, None);
        loop {
            let open = self.exchange();
            if let Some(line) = take(self) {
                return Ok(line);
            }
            if !open {
                return Err(self.exit());
            }
            if last_check.elapsed() < TICK {
                continue;
            }
            // A longer gap means that this process was held up, and so most likely was the child.
            let waited = std::mem::replace(&mut last_check, Instant::now()).elapsed().min(TICK * 2);
            let usage = usage::of(self.process.id());
            if !usage.as_ref().is_some_and(|usage| usage.is_runnable) {
                asleep += waited;
            }
            match usage {
                Some(usage) if usage.resident_bytes > self.memory_limit => return Err(Stop::Memory),
                Some(usage) if usage.cpu - *cpu_at_start.get_or_insert(usage.cpu) >= limit => {
                    return Err(Stop::Timeout);
                }
                Some(_) if asleep < limit * WALL_FACTOR => {}
                None if asleep < limit * 2 => {}
                _ => return Err(Stop::Timeout),
            }
        }
    }

    fn take_line(&mut self, prefix: &str) -> Option<String> {
        while let Some(offset) = memchr::memchr(b'\n', &self.received[self.searched..]) {
            let line = &self.received[self.consumed..self.searched + offset];
            self.consumed = self.searched + offset + 1;
            self.searched = self.consumed;
            if let Some(rest) = line.strip_prefix(prefix.as_bytes()) {
                let bytes = rest.strip_suffix(b"\r").unwrap_or(rest);
                // The strict check is several times as fast.
                return Some(
                    str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes).into(), str::to_owned),
                );
            }
        }
        self.received.drain(..self.consumed);
        if self.received.len() > LONGEST_LINE {
            self.received.clear();
        }
        (self.consumed, self.searched) = (0, self.received.len());
        None
    }

    /// Moves what can be moved through the pipes, waiting one tick at most. Returns whether stdout is still open.
    fn exchange(&mut self) -> bool {
        if let Some(stdin) = self.stdin.as_mut().filter(|_| !self.unsent.is_empty()) {
            match stdin.write(&self.unsent[self.sent..]) {
                Ok(count) => self.sent += count,
                Err(error) if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) => {}
                Err(_) => self.stdin = None,
            }
            if self.sent == self.unsent.len() {
                self.unsent.clear();
                self.sent = 0;
            }
        }
        let watch = |fd: Option<i32>, events| libc::pollfd { fd: fd.unwrap_or(-1), events, revents: 0 };
        let mut pipes = [
            watch(Some(self.stdout.as_raw_fd()), libc::POLLIN),
            watch(self.stderr.as_ref().map(AsRawFd::as_raw_fd), libc::POLLIN),
            watch(self.stdin.as_ref().filter(|_| !self.unsent.is_empty()).map(AsRawFd::as_raw_fd), libc::POLLOUT),
        ];
        // SAFETY: the pointer and the count describe `pipes`.
        unsafe { libc::poll(pipes.as_mut_ptr(), pipes.len() as libc::nfds_t, TICK.as_millis() as i32) };
        if pipes[1].revents != 0 {
            self.read_errors();
        }
        pipes[0].revents == 0 || read_some(&mut self.stdout, &mut self.received)
    }

    /// Returns whether it is worth reading on, which in a flood it is not.
    fn read_errors(&mut self) -> bool {
        let before = self.errors.len();
        if self.stderr.as_mut().is_some_and(|stderr| !read_some(stderr, &mut self.errors)) {
            self.stderr = None;
        }
        self.errors.drain(..self.errors.len().saturating_sub(STDERR_KEPT));
        self.errors.len() > before
    }

    fn exit(&mut self) -> Stop {
        let stderr = self.errors();
        Stop::Exited { status: self.kill(), stderr }
    }

    /// Returns how the process ended. One that is already on its way out keeps its own status.
    fn kill(&mut self) -> String {
        if !std::mem::replace(&mut self.reaped, true) {
            // SAFETY: the process has not been waited for, so its id, which names its group, is still ours.
            unsafe { libc::kill(-(self.process.id() as libc::pid_t), libc::SIGKILL) };
            let _ = self.process.kill();
        }
        self.process.wait().map_or_else(|error| error.to_string(), |status| status.to_string())
    }
}

/// Returns whether the pipe is still open.
fn read_some(pipe: &mut impl Read, into: &mut Vec<u8>) -> bool {
    let mut chunk = [0; 1 << 14];
    match pipe.read(&mut chunk) {
        Ok(count) => {
            into.extend_from_slice(&chunk[..count]);
            count > 0
        }
        Err(error) => matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted),
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.kill();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn first_line(script: &str, input: &str) -> Result<String, Stop> {
        let mut command = Command::new("python3");
        command.args(["-c", script]);
        let mut child = Child::spawn(command, 200 << 20).unwrap();
        child.send(input);
        child.read_line("@", Duration::from_millis(700))
    }

    #[test]
    fn a_large_exchange_does_not_block() {
        let script = "import sys\nprint('noise' * 100000)\nprint('@' + str(len(sys.stdin.readline())))";
        assert_eq!(first_line(script, &"x".repeat(1 << 20)), Ok("1048577".to_owned()));
    }

    #[test]
    fn a_flood_does_not_extend_the_limit() {
        assert_eq!(first_line("while True: print('noise' * 1000)", ""), Err(Stop::Timeout));
    }

    #[test]
    fn an_exit_keeps_its_status_and_message() {
        let stop = Stop::Exited { status: "exit status: 1".to_owned(), stderr: "gone".to_owned() };
        assert_eq!(first_line("import sys; sys.exit('gone')", ""), Err(stop));
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn memory_is_limited() {
        assert_eq!(first_line("import time; x = b'x' * (260 << 20); time.sleep(60)", ""), Err(Stop::Memory));
    }
}
