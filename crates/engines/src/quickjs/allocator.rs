//! Gives QuickJS its memory, and can refuse it large blocks.

use std::cell::Cell;
use std::ptr::null_mut;
use std::rc::Rc;

use rquickjs::allocator::{Allocator, RustAllocator};

/// Twice the longest string that an outcome can hold. Filling a larger one takes as long as a hundred cases.
const LARGEST_SMALL_BLOCK: usize = 1 << 20;

#[derive(Clone, Default)]
pub struct Blocks {
    are_only_small: Rc<Cell<bool>>,
}

impl Blocks {
    /// Returns the earlier setting.
    pub fn keep_small(&self, only_small: bool) -> bool {
        self.are_only_small.replace(only_small)
    }

    fn allows(&self, bytes: usize) -> bool {
        bytes <= if self.are_only_small.get() { LARGEST_SMALL_BLOCK } else { isize::MAX as usize }
    }
}

// SAFETY: each request is either passed on as it is or refused, and a refused `realloc` leaves its block alone.
unsafe impl Allocator for Blocks {
    fn alloc(&mut self, size: usize) -> *mut u8 {
        if self.allows(size) { RustAllocator.alloc(size) } else { null_mut() }
    }

    fn calloc(&mut self, count: usize, size: usize) -> *mut u8 {
        if self.allows(count.saturating_mul(size)) { RustAllocator.calloc(count, size) } else { null_mut() }
    }

    unsafe fn dealloc(&mut self, block: *mut u8) {
        // SAFETY: every block is `RustAllocator`'s.
        unsafe { RustAllocator.dealloc(block) }
    }

    unsafe fn realloc(&mut self, block: *mut u8, size: usize) -> *mut u8 {
        // SAFETY: every block is `RustAllocator`'s.
        if self.allows(size) { unsafe { RustAllocator.realloc(block, size) } } else { null_mut() }
    }

    unsafe fn usable_size(block: *mut u8) -> usize {
        // SAFETY: every block is `RustAllocator`'s.
        unsafe { RustAllocator::usable_size(block) }
    }
}
