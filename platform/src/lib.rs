//! What kvm asks of an operating system, and what it does on WebAssembly, which has none: memory, a clock, and a stack that grows.
#![forbid(unsafe_code)]

pub use self::clock::{HAS_CLOCK, Instant};
pub use self::memory::Block;

/// Whether [`deeper`] can go on without end. WebAssembly keeps its calls on a stack that a program cannot reach, so there each
/// reader has a lower limit.
pub const STACK_GROWS: bool = !cfg!(target_family = "wasm");

/// Runs one level of a recursion over a user's program, on a fresh stack segment if the present one is
/// nearly full. Every recursive pass goes through here, so that no depth of input overflows a thread.
#[inline]
pub fn deeper<T>(level: impl FnOnce() -> T) -> T {
    const RED_ZONE: usize = 128 << 10;
    if stacker::remaining_stack().is_some_and(|room| room >= RED_ZONE) {
        return level();
    }
    on_mapped_stack(level)
}

/// Runs on a stack segment that is mapped beforehand. A main thread's own stack is mapped as it grows, and if
/// the system refuses that, the process dies of a signal.
#[cold]
pub fn on_mapped_stack<T>(work: impl FnOnce() -> T) -> T {
    const SEGMENT: usize = 8 << 20;
    stacker::grow(SEGMENT, work)
}

#[cfg(not(target_family = "wasm"))]
mod memory {
    use memmap2::{MmapOptions, MmapRaw};

    /// Words that start as zeros, straight from the operating system, so that pages never touched cost nothing.
    pub struct Block(pub MmapRaw);

    impl Block {
        /// It is nothing if the system refuses.
        pub fn new(words: usize) -> Option<Block> {
            let bytes = words.checked_mul(size_of::<u64>())?;
            Some(Block(MmapOptions::new().len(bytes).no_reserve_swap().map_anon().ok()?.into()))
        }

        /// Where they are, and how many.
        pub fn words(&mut self) -> (*mut u64, usize) {
            (self.0.as_mut_ptr().cast(), self.0.len() / size_of::<u64>())
        }
    }
}

#[cfg(target_family = "wasm")]
mod memory {
    /// Words that start as zeros.
    pub struct Block(Vec<u64>);

    impl Block {
        /// It is nothing if the system refuses.
        pub fn new(words: usize) -> Option<Block> {
            let mut block = Vec::new();
            block.try_reserve_exact(words).ok()?;
            block.resize(words, 0);
            Some(Block(block))
        }

        /// Where they are, and how many.
        pub fn words(&mut self) -> (*mut u64, usize) {
            (self.0.as_mut_ptr(), self.0.len())
        }
    }
}

#[cfg(any(not(all(target_family = "wasm", target_os = "unknown")), feature = "web-clock"))]
mod clock {
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    pub use std::time::Instant;

    #[cfg(all(target_family = "wasm", target_os = "unknown"))]
    pub use web_time::Instant;

    /// Whether time passes.
    pub const HAS_CLOCK: bool = true;
}

#[cfg(all(target_family = "wasm", target_os = "unknown", not(feature = "web-clock")))]
mod clock {
    use std::time::Duration;

    /// Whether time passes.
    pub const HAS_CLOCK: bool = false;

    /// The one moment that there is without a clock.
    #[derive(Clone, Copy)]
    pub struct Instant;

    #[expect(missing_docs, reason = "they are those of `std::time::Instant`")]
    impl Instant {
        pub fn now() -> Instant {
            Instant
        }

        pub fn elapsed(&self) -> Duration {
            Duration::ZERO
        }

        pub fn checked_sub(&self, _: Duration) -> Option<Instant> {
            None
        }
    }

    impl std::ops::AddAssign<Duration> for Instant {
        fn add_assign(&mut self, _: Duration) {}
    }
}
