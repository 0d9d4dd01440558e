//! The SECD machine with a global store, which runs the strict language H (Figures 2 and 5 of the thesis).
//!
//! It takes the figures' transitions one by one: it makes a closure at each partial application. So its counters show
//! what the compiler saves, and nothing else. A call in tail position takes no stack, but its return still counts as a step.

mod aggregates;
mod claims;
mod listing;
mod loader;
mod machine;
mod stepper;

pub(crate) use loader::{Program, load};
pub(crate) use machine::Machine;
pub use stepper::{StateView, Stepper};
