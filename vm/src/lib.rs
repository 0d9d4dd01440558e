//! The virtual machine: loads verified bytecode and runs it. It knows nothing of L's syntax.
//!
//! The modules are layers, and each uses only those before it: `heap`, the `base` values and functions, the `runtime`,
//! the `machines`, and the [`Session`], which is one machine with a heap. All may fail with a [`Failure`].

#[cfg(target_endian = "big")]
compile_error!("kvm takes the first byte of a word for its lowest");

mod base;
mod fault;
mod heap;
mod machines;
pub mod mistake;
mod runtime;
mod session;

pub use crate::base::{HostFunctions, Reply};
pub use crate::fault::{Failure, Fault};
pub use crate::heap::system::EndingAllocator;
pub use crate::machines::{literal, secd};
pub use crate::runtime::console::{Console, Lines};
pub use crate::runtime::counters::Counters;
pub use crate::runtime::held::Key;
pub use crate::runtime::recorder::census::{Census, Contents, Holder, Producers, Sample};
pub use crate::runtime::recorder::ledger::Costs;
pub use crate::runtime::{EngineKind, Settings};
pub use crate::session::growing::Growing;
pub use crate::session::loaded::Loaded;
pub use crate::session::printer::Style;
pub use crate::session::recording::{Record, record};
pub use crate::session::{Peeked, Session, View};
