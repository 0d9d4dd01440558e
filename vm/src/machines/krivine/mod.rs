//! The K and K+ machines of the thesis, which run the levels `none`, `sharing` and `strict`.
//!
//! The state is the thesis's: code, a linked environment, and a stack of arguments, update markers and
//! continuations. The loader fuses instructions and trims environments, but each of its operations knows
//! what the transitions that it stands for would have counted.
//!
//! Read `literal/transitions.rs` first, which has the same rules without the tricks. Then:
//!
//! | File | Job |
//! |---|---|
//! | `code`, `stack` | The operations, and the frames that they push |
//! | `interpreter` | The loop, with each operation under its rule |
//! | `machine` | What happens when the loop exits: collections, base functions and errors |
//! | `loader`, `free_variables`, `closed` | From bytecode to operations |
//! | `freeze` | Keeps the work of a run that is stopped |

mod closed;
mod code;
mod free_variables;
mod freeze;
mod interpreter;
mod listing;
mod loader;
mod machine;
mod stack;

pub use code::Program;
pub use loader::load;
pub use machine::Machine;
