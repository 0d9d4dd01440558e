//! The engine that runs the intermediate form as threaded code, on any processor.

mod assembler;
mod dispatch;
mod fusion;
mod instructions;
mod select;
mod stubs;

pub use select::translate;
