//! Makes a child die with its parent, in a process group of its own and without a core dump.
//!
//! Elsewhere than on Linux the child stays in our process group, so that Ctrl-C reaches it.

use std::os::unix::process::CommandExt;
use std::process::Command;

const PARENT: &str = "POLYJURY_PARENT";
const CAN_TIE: bool = cfg!(target_os = "linux");

/// Makes only async-signal-safe system calls.
fn tie_to(parent: libc::pid_t) {
    // SAFETY: these calls touch no memory but the limit that they are given.
    unsafe {
        #[cfg(target_os = "linux")]
        libc::prctl(libc::PR_SET_PDEATHSIG, libc::SIGKILL);
        libc::setrlimit(libc::RLIMIT_CORE, &libc::rlimit { rlim_cur: 0, rlim_max: 0 });
        if libc::getppid() != parent {
            libc::_exit(1);
        }
    }
}

/// Works for any program, but takes a `fork`, whose cost grows with this process's memory.
pub(crate) fn from_outside(command: &mut Command) {
    let parent = std::process::id() as libc::pid_t;
    if CAN_TIE {
        // SAFETY: `tie_to` may be called between `fork` and `exec`.
        unsafe {
            command.process_group(0).pre_exec(move || {
                tie_to(parent);
                Ok(())
            })
        };
    }
}

pub(crate) fn announce(command: &mut Command) {
    if CAN_TIE {
        command.process_group(0).env(PARENT, std::process::id().to_string());
    }
}

/// For a worker, before it does anything else.
pub fn from_inside() {
    std::env::var(PARENT).ok().and_then(|parent| parent.parse().ok()).into_iter().for_each(tie_to);
}
