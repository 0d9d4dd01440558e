//! The `kvm` command: it parses arguments, calls the library, and prints.

mod arguments;
mod check;
mod choices;
mod compare;
mod compile;
mod compiling;
mod explain;
mod heap;
mod input;
mod interrupt;
mod optimize;
mod out_of_memory;
mod output_file;
mod profile;
mod progress;
mod repl;
mod run;
mod steps;
mod terminal;
mod trace;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use kvm::tools::EndingAllocator;

use crate::arguments::{Arguments, Command};
use crate::terminal::Stop;

#[global_allocator]
static ALLOCATOR: EndingAllocator = EndingAllocator(out_of_memory::end);

fn main() -> ExitCode {
    out_of_memory::guarded(command)
}

/// Each pass of the compiler frees tables that the next needs again. The GNU allocator gives such memory back to the system, at a
/// page fault for every 4 KB, until it has once seen a larger block freed.
fn keep_freed_memory() {
    let mut block = Vec::<u8>::new();
    _ = EndingAllocator::may_fail(|| block.try_reserve_exact(8 << 20));
    std::hint::black_box(block);
}

fn command() -> ExitCode {
    keep_freed_memory();
    let outcome = match Arguments::parse().command {
        Command::Run(arguments) => run::run(&arguments),
        Command::Check(arguments) => check::check(&arguments),
        Command::Compare(arguments) => compare::compare(&arguments),
        Command::Compile(arguments) => compile::compile(&arguments),
        Command::Disasm(arguments) => compile::disassemble(&arguments),
        Command::Explain(arguments) => explain::explain(&arguments),
        Command::Optimize(arguments) => optimize::optimize(&arguments),
        Command::Trace(arguments) => trace::trace(&arguments),
        Command::Profile(arguments) => profile::profile(&arguments),
        Command::Heap(arguments) => heap::heap(&arguments),
        Command::Steps(arguments) => steps::steps(&arguments),
        Command::Repl(arguments) => repl::repl(&arguments),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "kvm", &mut script);
            terminal::print(script)
        }
    };
    ExitCode::from(outcome.map_or_else(Stop::report, |()| 0))
}
