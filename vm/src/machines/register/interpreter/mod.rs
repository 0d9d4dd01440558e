//! The engine that runs the intermediate form as threaded code, on any processor.

mod assembler;
mod dispatch;
mod fusion;
mod instructions;
mod select;
mod stubs;

pub use select::translate;

/// What the code does besides running the program.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Instruments {
    None,
    Counting,
    /// It counts, and tells the runtime's recorder of each step.
    Recording,
}
