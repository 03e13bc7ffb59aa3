//! POSIX shared memory that a child opens by name.

use std::ffi::CString;
use std::fs::File;
use std::io::{Error, Result};
use std::os::fd::{AsRawFd, FromRawFd};
use std::sync::atomic::{AtomicU64, Ordering};

pub struct SharedMemory {
    name: CString,
    start: *mut AtomicU64,
    words: usize,
}

// SAFETY: the mapping belongs to no thread, and is only seen as atomics.
unsafe impl Send for SharedMemory {}

impl SharedMemory {
    /// It starts as zeros, and only the pages that are touched take memory.
    pub fn new(words: usize) -> Result<SharedMemory> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let name = CString::new(format!("/polyjury-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed)))?;
        // SAFETY: the name is a terminated string, and nothing else owns the new descriptor.
        let file = unsafe {
            let descriptor = libc::shm_open(name.as_ptr(), libc::O_RDWR | libc::O_CREAT | libc::O_EXCL, 0o600);
            (descriptor >= 0).then(|| File::from_raw_fd(descriptor)).ok_or_else(Error::last_os_error)?
        };
        let mut memory = SharedMemory { name, start: std::ptr::null_mut(), words };
        file.set_len(words as u64 * 8)?;
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: this makes a new mapping of a file that is as long as it.
        let start =
            unsafe { libc::mmap(std::ptr::null_mut(), words * 8, access, libc::MAP_SHARED, file.as_raw_fd(), 0) };
        memory.start = (start != libc::MAP_FAILED).then_some(start.cast()).ok_or_else(Error::last_os_error)?;
        Ok(memory)
    }

    pub fn name(&self) -> std::borrow::Cow<'_, str> {
        self.name.to_string_lossy()
    }

    /// Once the child has opened it, this keeps it from outliving the two processes.
    pub fn remove_name(&self) {
        // SAFETY: the name is a terminated string.
        unsafe { libc::shm_unlink(self.name.as_ptr()) };
    }

    pub fn words(&self) -> &[AtomicU64] {
        // SAFETY: the mapping has this many aligned words, and lasts as long as `self`.
        unsafe { std::slice::from_raw_parts(self.start, self.words) }
    }
}

impl Drop for SharedMemory {
    fn drop(&mut self) {
        self.remove_name();
        if !self.start.is_null() {
            // SAFETY: the mapping is ours, and nothing borrows it any more.
            unsafe { libc::munmap(self.start.cast(), self.words * 8) };
        }
    }
}
