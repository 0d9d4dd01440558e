//! The system's allocator, for a process that would rather end with a message than abort.
#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

thread_local! {
    /// Whether the caller will report a refusal itself. With no destructor, it needs no memory.
    static MAY_FAIL: Cell<bool> = const { Cell::new(false) };
}

/// Whether the system would give so many words now.
#[cold]
pub fn can_give(words: usize) -> bool {
    let mut room = Vec::<u64>::new();
    let is_given = EndingAllocator::may_fail(|| room.try_reserve_exact(words)).is_ok();
    // The compiler may take a request whose memory is never used for granted.
    std::hint::black_box(room);
    is_given
}

/// Allocates as [`System`] does, but calls the function where that fails. Its ABI keeps it from unwinding.
pub struct EndingAllocator(pub extern "C" fn() -> !);

impl EndingAllocator {
    /// Lets a `try_reserve` see a refusal, which an allocator cannot tell from any other request.
    pub fn may_fail<T>(reserve: impl FnOnce() -> T) -> T {
        let before = MAY_FAIL.replace(true);
        let result = reserve();
        MAY_FAIL.set(before);
        result
    }

    #[inline(always)]
    fn checked(&self, block: *mut u8) -> *mut u8 {
        if block.is_null() && !MAY_FAIL.get() {
            self.0()
        }
        block
    }
}

// SAFETY: each request goes to `System` and its answer comes back unchanged, and nothing here unwinds.
unsafe impl GlobalAlloc for EndingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller upholds the same contract.
        self.checked(unsafe { System.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller upholds the same contract.
        self.checked(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller upholds the same contract, and the block is one of `System`'s.
        self.checked(unsafe { System.realloc(block, layout, bytes) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller upholds the same contract, and the block is one of `System`'s.
        unsafe { System.dealloc(block, layout) }
    }
}
