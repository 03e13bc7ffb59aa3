//! Does a piece of work in a copy of this process, which takes a fraction of the time of starting and setting up another.

use std::io::{Read, Write};
use std::time::Duration;

/// The text that the work gives in the copy. `None` if the copy dies, or is not done within this much CPU time.
///
/// Nothing that the work does reaches this process's memory.
///
/// # Safety
/// No other thread may hold a lock that the work needs, since the copy has only this one.
pub unsafe fn in_copy(time: Duration, work: impl FnOnce() -> String) -> Option<String> {
    let (mut reader, mut writer) = std::io::pipe().ok()?;
    // SAFETY: the caller vouches for the threads, and the copy leaves by `_exit` alone.
    let copy = unsafe { libc::fork() };
    if copy == 0 {
        let timer = libc::itimerval {
            it_interval: libc::timeval { tv_sec: 0, tv_usec: 0 },
            it_value: libc::timeval { tv_sec: time.as_secs() as _, tv_usec: time.subsec_micros() as _ },
        };
        // SAFETY: these calls read only the timer. Its signal ends the copy, whose last words are for nobody.
        unsafe {
            libc::signal(libc::SIGPROF, libc::SIG_DFL);
            libc::setitimer(libc::ITIMER_PROF, &timer, std::ptr::null_mut());
            libc::close(libc::STDERR_FILENO);
        }
        let text = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
        let is_sent = text.is_ok_and(|text| writer.write_all(text.as_bytes()).is_ok());
        // SAFETY: this ends the copy without running anything that belongs to the original.
        unsafe { libc::_exit(i32::from(!is_sent)) }
    }
    drop(writer);
    let (mut text, mut status) = (String::new(), -1);
    let is_read = reader.read_to_string(&mut text).is_ok();
    // SAFETY: `copy` is our own child, and the out-pointer is valid.
    let has_ended = copy > 0 && unsafe { libc::waitpid(copy, &mut status, 0) } == copy;
    (is_read && has_ended && status == 0).then_some(text)
}
