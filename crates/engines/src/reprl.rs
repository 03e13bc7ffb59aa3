//! Fuzzilli's read-eval-print-reset loop: one process runs many scripts, each in a new realm, and marks the edges that
//! it takes in a shared map.
//!
//! The protocol has pipes of its own for commands and statuses. Here they are the engine's standard input and output
//! under other numbers, so a script's status arrives after all that it has printed.

use std::fs::File;
use std::io::{Seek, SeekFrom};
use std::os::unix::fs::FileExt;
use std::process::Command;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use anyhow::{Context, Result, anyhow, ensure};
use polyjury_system::shared_memory::SharedMemory;
use polyjury_system::{Child, Stop, inherit};

use crate::harness::REPLY_PREFIX;

/// The descriptors that the engine reads commands from, writes statuses to, reads scripts from, and prints Fuzzilli's own output to.
const COMMANDS: i32 = 100;
const STATUSES: i32 = 101;
const SCRIPTS: &[i32] = &[102];
const FUZZER_OUTPUT: &[i32] = &[103];
const GREETING: &[u8] = b"HELO";
/// An engine may map this much of the file of scripts.
pub const LONGEST_SCRIPT: usize = 16 << 20;
/// Four times what Fuzzilli's own stub maps, since large engines raise that. A number of edges comes first, in 32 bits.
const WORDS_OF_MAP: usize = (8 << 20) / 8;
/// The first edge has the number 1.
const FIRST_BIT: usize = 32 + 1;

pub struct Reprl {
    pub child: Child,
    scripts: File,
    map: SharedMemory,
    edge_count: usize,
    is_running: bool,
}

/// A status has four bytes, of which the last two are zero. No text before it has a zero.
fn ends_with_status(output: &[u8]) -> bool {
    output.split_last_chunk::<4>().is_some_and(|(text, status)| status[2..] == [0, 0] && !text.contains(&0))
}

impl Reprl {
    pub fn start(mut command: Command, memory_limit: u64, limit: Duration) -> Result<Reprl> {
        let (scripts, map) =
            (tempfile::tempfile()?, SharedMemory::new(WORDS_OF_MAP).context("no memory can be shared")?);
        scripts.set_len(LONGEST_SCRIPT as u64)?;
        inherit::standard(&mut command, 0, COMMANDS);
        inherit::standard(&mut command, 1, STATUSES);
        inherit::file(&mut command, scripts.try_clone()?, SCRIPTS)?;
        inherit::file(&mut command, File::options().write(true).open("/dev/null")?, FUZZER_OUTPUT)?;
        command.env("SHM_ID", &*map.name());
        let mut child = Child::spawn(command, memory_limit)?;
        // What the engine prints as it starts may have been held back, and then follows its greeting.
        child.read_line_or_end(REPLY_PREFIX, |output| output.ends_with(GREETING), limit).map_err(|stop| {
            anyhow!("it does not speak REPRL: {stop}\n  its \"arguments\" must hold the option that turns that on, such as --reprl")
        })?;
        child.send_bytes(GREETING);
        map.remove_name();
        let edge_count = (map.words()[0].load(Relaxed) as u32 as usize).min(WORDS_OF_MAP * 64 - FIRST_BIT);
        Ok(Reprl { child, scripts, map, edge_count, is_running: false })
    }

    /// 0 for a build without coverage.
    pub fn edge_count(&self) -> usize {
        self.edge_count
    }

    fn words_of_map(&self) -> &[std::sync::atomic::AtomicU64] {
        &self.map.words()[..(FIRST_BIT + self.edge_count).div_ceil(64)]
    }

    pub fn begin(&mut self, script: &str) -> Result<()> {
        ensure!(script.len() < LONGEST_SCRIPT, "a script of {} bytes is too long for REPRL", script.len());
        self.scripts.write_all_at(script.as_bytes(), 0)?;
        // The engine reads from where our descriptor stands.
        self.scripts.seek(SeekFrom::Start(0))?;
        self.words_of_map().iter().for_each(|word| word.store(0, Relaxed));
        self.child.send_bytes(&[b"exec", &(script.len() as u64).to_le_bytes()[..]].concat());
        self.is_running = true;
        Ok(())
    }

    /// The script's next reply, or `None` once it has ended.
    pub fn read_line(&mut self, limit: Duration) -> Result<Option<String>, Stop> {
        let line =
            if self.is_running { self.child.read_line_or_end(REPLY_PREFIX, ends_with_status, limit)? } else { None };
        self.is_running = line.is_some();
        Ok(line)
    }

    pub fn wait(&mut self, limit: Duration) -> Result<(), Stop> {
        while self.read_line(limit)?.is_some() {}
        Ok(())
    }

    /// Those that the last script has taken, in order, numbered from 0.
    pub fn edges(&self) -> Vec<u32> {
        let mut edges = Vec::new();
        for (position, word) in self.words_of_map().iter().enumerate() {
            let mut bits = u64::from_le(word.load(Relaxed));
            while bits != 0 {
                edges.extend(
                    (position * 64 + bits.trailing_zeros() as usize).checked_sub(FIRST_BIT).map(|edge| edge as u32),
                );
                bits &= bits - 1;
            }
        }
        edges
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_status_counts_only_once_all_of_it_has_come() {
        let ends: [&[u8]; 3] = [b"\0\0\0\0", b"\0\x01\0\0", b"no newline\0\0\0\0"];
        let others: [&[u8]; 3] = [b"", b"\0\0\0", b"text"];
        assert_eq!([ends.map(ends_with_status), others.map(ends_with_status)], [[true; 3], [false; 3]]);
    }
}
