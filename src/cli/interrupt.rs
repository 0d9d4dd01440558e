//! Ctrl-C.

use kvm::Canceller;

/// A canceller that Ctrl-C sets.
pub fn on_ctrl_c() -> Canceller {
    let canceller = Canceller::new();
    let handle = canceller.clone();
    // Without a handler, Ctrl-C still ends the process.
    _ = ctrlc::set_handler(move || handle.cancel());
    canceller
}
