//! Ctrl-C.

use std::time::Duration;

use kvm::Canceller;

use crate::terminal::INTERRUPTED;

/// How long a run has to notice. It cannot while it compiles, waits on a stream or multiplies huge numbers.
const GRACE: Duration = Duration::from_millis(300);

/// A canceller that Ctrl-C sets. If that does not end the process soon, `last_words` is called and it exits.
pub fn on_ctrl_c(last_words: impl Fn() + Send + 'static) -> Canceller {
    let canceller = Canceller::new();
    let handle = canceller.clone();
    set_handler(move || {
        handle.cancel();
        std::thread::sleep(GRACE);
        crate::terminal::say("error: interrupted\n");
        last_words();
        std::process::exit(INTERRUPTED.into());
    });
    canceller
}

/// Has Ctrl-C call the handler, unless the process was started with it ignored, as a script's background job is.
pub fn set_handler(handler: impl FnMut() + Send + 'static) {
    // The signal is caught before the handler's thread is made, so without that thread it is lost.
    if let Err(ctrlc::Error::System(error)) = ctrlc::try_set_handler(handler) {
        crate::terminal::say(&format!(
            "warning: Ctrl-C may have no effect: cannot start a thread: {error}\n"
        ));
    }
}
