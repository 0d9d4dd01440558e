//! The engine that runs the intermediate form as threaded code, on any processor.

pub mod assembler;
mod fusion;
pub mod instructions;
pub mod select;
mod stubs;
