//! Messages, standard output and exit codes. Nothing here panics when a stream is closed.

use std::io::{self, IsTerminal, Write};
use std::sync::LazyLock;

use kvm::{Error, ErrorKind, Warning};

pub const FAILED: u8 = 1;
pub const REFUSED: u8 = 2;
pub const LIMIT: u8 = 3;
pub const INTERRUPTED: u8 = 130;

/// Why a command ends early.
pub enum Stop {
    Error(Error),
    Message(u8, String),
    /// All has been said.
    Quietly(u8),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        match error.kind() {
            ErrorKind::Write(io::ErrorKind::BrokenPipe) => Stop::Quietly(0),
            _ => Stop::Error(error),
        }
    }
}

impl Stop {
    /// Says what there is to say, and gives the exit code.
    pub fn report(self) -> u8 {
        match self {
            Stop::Error(error) => {
                say(&error.render(has_colour(&io::stderr())));
                exit_code(&error)
            }
            Stop::Message(code, message) => {
                say(&format!("error: {message}\n"));
                code
            }
            Stop::Quietly(code) => code,
        }
    }
}

pub fn exit_code(error: &Error) -> u8 {
    match error.kind() {
        ErrorKind::Runtime | ErrorKind::Write(_) => FAILED,
        ErrorKind::HeapLimit | ErrorKind::StepLimit => LIMIT,
        ErrorKind::Cancelled => INTERRUPTED,
        _ => REFUSED,
    }
}

/// Colour is for terminals, and not for those who have set `NO_COLOR`.
pub fn has_colour(stream: &impl IsTerminal) -> bool {
    let is_declined = std::env::var_os("NO_COLOR").is_some_and(|value| !value.is_empty());
    stream.is_terminal() && !is_declined && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

/// Writes to stderr.
pub fn say(text: &str) {
    _ = io::stderr().write_all(text.as_bytes());
}

pub fn warn(warning: &Warning) {
    say(&warning.render(has_colour(&io::stderr())));
}

/// Writes to stdout.
pub fn print(content: impl AsRef<[u8]>) -> Result<(), Stop> {
    let mut stdout = io::stdout().lock();
    stdout.write_all(content.as_ref()).and_then(|()| stdout.flush()).map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Stop::Quietly(0),
        _ => Stop::Message(FAILED, format!("cannot write the output: {error}")),
    })
}

/// What turns bold type on and off in stdout, if that is wanted.
pub fn emphasis() -> [&'static str; 2] {
    if has_colour(&io::stdout()) { ["\x1b[1m", "\x1b[0m"] } else { ["", ""] }
}

/// The characters that a line of stdout may have: the terminal's width, or `COLUMNS`, or else the usual number.
pub fn width_or(usual: usize) -> usize {
    static WIDTH: LazyLock<Option<usize>> = LazyLock::new(|| {
        let own = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
        own.or_else(|| std::env::var("COLUMNS").ok()?.parse().ok())
    });
    WIDTH.unwrap_or(usual).clamp(40, 1000)
}
