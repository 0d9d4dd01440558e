//! The virtual machine: loads verified bytecode and runs it. It knows nothing of L's syntax.
//!
//! `krivine` runs the levels of the thesis, `register` runs `full`, and `secd` the strict language H. They share
//! the heap and its collector, the base functions and the printer. A [`Session`] is one of them with a heap.

#[cfg(not(target_pointer_width = "64"))]
compile_error!("kvm keeps a value in one 64-bit word");

mod base;
mod console;
mod constants;
mod counters;
mod engine;
mod fault;
mod heap;
mod held;
mod krivine;
pub mod literal;
mod loaded;
mod names;
mod printer;
mod register;
mod runtime;
pub mod secd;
mod selection;
mod session;
mod sets;

pub use crate::base::HostFunctions;
pub use crate::console::{Console, Lines};
pub use crate::counters::Counters;
pub use crate::fault::{Failure, Fault};
pub use crate::heap::system::EndingAllocator;
pub use crate::held::Key;
pub use crate::loaded::Loaded;
pub use crate::printer::Style;
pub use crate::session::{Session, Settings, View};
