//! The `kvm` command: a thin layer over the library.

mod arguments;
mod compare;
mod compile;
mod figures;
mod interrupt;
mod output_file;
mod run;
mod table;
mod terminal;

use std::process::ExitCode;

use clap::Parser;

use crate::arguments::{Arguments, Command};
use crate::terminal::Stop;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Compare(arguments) => compare::compare(&arguments),
        Command::Compile(arguments) => compile::compile(&arguments),
        Command::Disasm(arguments) => compile::disassemble(&arguments),
    };
    ExitCode::from(outcome.map_or_else(Stop::report, |()| 0))
}
