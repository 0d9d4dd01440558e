//! The SECD machine with a global store, which runs the strict language H (Figures 2 and 5 of the thesis).
//!
//! It takes the figures' transitions one by one: it makes a closure at each partial application, and has no tail
//! calls. So its counters show what globalization saves, and nothing else.

mod listing;
mod loader;
mod machine;
mod stepper;

pub(crate) use loader::{Program, load};
pub(crate) use machine::Machine;
pub use stepper::{StateView, Stepper};
