//! Hands a child further file descriptors, under the numbers that its protocol fixes.

use std::os::fd::{AsRawFd, OwnedFd, RawFd};
use std::os::unix::process::CommandExt;
use std::process::Command;

/// Above every number that a protocol asks for, so that putting one descriptor in place cannot close the next.
const FIRST_FREE: RawFd = 200;

fn checked(result: libc::c_int) -> std::io::Result<RawFd> {
    if result < 0 { Err(std::io::Error::last_os_error()) } else { Ok(result) }
}

/// The child has `file` under each of the numbers.
pub fn file(command: &mut Command, file: impl Into<OwnedFd>, numbers: &'static [RawFd]) -> std::io::Result<()> {
    let file: OwnedFd = file.into();
    // SAFETY: the descriptor is open, and the copy is owned by nothing else.
    let high: OwnedFd = unsafe {
        std::os::fd::FromRawFd::from_raw_fd(checked(libc::fcntl(file.as_raw_fd(), libc::F_DUPFD_CLOEXEC, FIRST_FREE))?)
    };
    // SAFETY: `dup2` may be called between `fork` and `exec`.
    unsafe {
        command.pre_exec(move || numbers.iter().try_for_each(|&to| checked(libc::dup2(high.as_raw_fd(), to)).map(drop)))
    };
    Ok(())
}

/// The child has its own standard input or output, `from`, under the number `to` as well.
pub fn standard(command: &mut Command, from: RawFd, to: RawFd) {
    // SAFETY: `dup2` may be called between `fork` and `exec`.
    unsafe { command.pre_exec(move || checked(libc::dup2(from, to)).map(drop)) };
}
