//! Ends with a message and an exit code when the system refuses memory to code that cannot fail.

use std::cell::Cell;
use std::io::Write;
use std::sync::{Mutex, OnceLock};

use kvm::tools::Failure;

use crate::terminal::LIMIT;

/// Enough for the system's allocator to extend its heap once more.
const RESERVE_BYTES: usize = 1 << 20;

/// Stacks are mapped without the allocator, and a refusal is a panic that has one of these in its message:
/// the first for a segment from `stacker`, the second for a new thread's signal stack.
const STACK_REFUSALS: [&str; 2] = ["mmap failed", "alternative stack"];

/// Memory that is never touched, and is given back so that the last words can be put together.
static RESERVE: Mutex<Vec<u8>> = Mutex::new(Vec::new());

static LAST_WORDS: OnceLock<Box<dyn Fn() + Send + Sync>> = OnceLock::new();

/// Runs the whole command, so that a stack that cannot grow ends it as a failed allocation does.
pub fn guarded<T>(command: impl FnOnce() -> T) -> T {
    // Exiting flushes stdout, and would wait for ever if making its buffer were what had failed. So the
    // buffer is made now, in room that has just been found.
    drop(std::hint::black_box(Vec::<u8>::with_capacity(16 << 10)));
    _ = std::io::stdout();
    let reserve = Vec::with_capacity(RESERVE_BYTES);
    _ = RESERVE.lock().map(|mut kept| *kept = reserve);
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let message = panic.payload_as_str().unwrap_or_default();
        if STACK_REFUSALS.iter().any(|refusal| message.contains(refusal)) { end() } else { usual(panic) }
    }));
    kvm::tools::on_mapped_stack(command)
}

/// Has `last_words` called after the message.
pub fn before_end(last_words: impl Fn() + Send + Sync + 'static) {
    _ = LAST_WORDS.set(Box::new(last_words));
}

pub extern "C" fn end() -> ! {
    thread_local! {
        static IS_ENDING: Cell<bool> = const { Cell::new(false) };
    }
    // The last words may run out of memory too.
    if !IS_ENDING.replace(true) {
        // The lock is never released, so a second thread that fails waits here for the exit.
        std::mem::forget(RESERVE.lock().map(|mut reserve| {
            *reserve = Vec::new();
            reserve
        }));
        // This allocates nothing.
        _ = writeln!(std::io::stderr(), "error: {}", Failure::OutOfMemory);
        LAST_WORDS.get().into_iter().for_each(|last_words| last_words());
    }
    std::process::exit(LIMIT.into())
}
