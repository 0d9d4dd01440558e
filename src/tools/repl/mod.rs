//! What a session of the REPL keeps: its declarations, and the values that it has computed.

mod declarations;
mod documentation;
mod kept;
mod sprint;
mod workspace;

pub use kvm_compiler::provided_names;

pub use self::documentation::describe;
pub use self::kept::Kept;
pub use self::workspace::{Entered, INPUT, Workspace};

/// Whether the input ends inside a bracket or a string, so that more lines should follow.
pub fn is_unfinished(input: &str) -> bool {
    kvm_bytecode::sexp::is_unfinished(input, kvm_compiler::MAX_NESTING)
}
