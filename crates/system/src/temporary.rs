//! Temporary files and folders. Each is removed when it is dropped, and also when a signal such as Ctrl-C ends the run.

use std::io::Result;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use tempfile::{Builder, NamedTempFile, TempDir};

/// A program such as git may still be writing to a folder for a moment after the signal.
const REMOVAL_ATTEMPTS: usize = 20;

static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

fn paths() -> MutexGuard<'static, Vec<PathBuf>> {
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

fn tracked<T: AsRef<Path>>(create: impl FnOnce() -> Result<T>) -> Result<T> {
    let mut paths = paths();
    paths.retain(|path| path.exists());
    create().inspect(|created| paths.push(created.as_ref().to_owned()))
}

pub fn folder_in(parent: &Path, prefix: &str) -> Result<TempDir> {
    tracked(|| Builder::new().prefix(prefix).tempdir_in(parent))
}

/// A folder in the system's temporary folder.
pub fn folder() -> Result<TempDir> {
    folder_in(&std::env::temp_dir(), "polyjury-")
}

pub(crate) fn file_in(parent: &Path, builder: &Builder<'_, '_>) -> Result<NamedTempFile> {
    tracked(|| builder.tempfile_in(parent))
}

/// A file in the system's temporary folder.
pub fn file(extension: &str) -> Result<NamedTempFile> {
    file_in(&std::env::temp_dir(), Builder::new().prefix("polyjury-").suffix(&format!(".{extension}")))
}

fn remove(paths: &[PathBuf]) {
    for path in paths {
        for _ in (0..REMOVAL_ATTEMPTS).take_while(|_| path.exists()) {
            let _ = if path.is_dir() { std::fs::remove_dir_all(path) } else { std::fs::remove_file(path) };
        }
    }
}

/// Removes those that have not been dropped. The main process calls this as it ends.
pub fn remove_all() {
    remove(&paths());
}

/// `nohup`, and a shell that starts a job in the background, ask for a signal to be ignored.
fn is_ignored(signal: libc::c_int) -> bool {
    // SAFETY: `sigaction` is plain data, for which zero is valid. Without a new action, the call only fills it in.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal, std::ptr::null(), &mut action) == 0 && action.sa_sigaction == libc::SIG_IGN
    }
}

/// From now on, a signal that ends the process first removes every temporary file.
pub fn remove_on_signal() -> Result<()> {
    let mut signals = Signals::new([SIGHUP, SIGINT, SIGTERM].into_iter().filter(|&signal| !is_ignored(signal)))?;
    std::thread::spawn(move || {
        for signal in signals.forever() {
            // The lock is held until the process ends. Every result is first written to a temporary file, so no other
            // thread can store one that it got while files were disappearing.
            let paths = paths();
            remove(&paths);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    });
    Ok(())
}
