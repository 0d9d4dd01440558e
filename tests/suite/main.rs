//! The end-to-end tests. They are one binary, which links much faster than many.

mod aggregates;
mod base_values;
mod bytecode;
mod cases;
mod check;
mod command_line;
mod comparing;
mod embedding;
mod engines;
mod files;
mod generated;
mod heap;
mod imports;
mod limits;
mod malformed_numbers;
mod manual;
mod orders;
mod passes;
mod repl;
mod scale;
#[cfg(feature = "serde")]
mod serializing;
mod steps;
mod strict;
mod support;
mod sweeps;
mod thesis;
mod tools;
mod untrusted;
