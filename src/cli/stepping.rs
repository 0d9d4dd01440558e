//! Runs the literal machine for `trace` and the report.

use std::io::{self, Read};

use kvm::tools::Inside;
use kvm::tools::LineReader;
use kvm::{Error, Level, Program, Runner};
use kvm_vm::Console;
use kvm_vm::literal::{Machine, StateView, Transition};

use crate::terminal::{REFUSED, Stop};

/// The program at a level of the thesis: the one asked for, or its own, or else the highest.
pub fn at_thesis_level(program: Program, asked: Option<Level>) -> Result<Program, Stop> {
    if asked == Some(Level::Full) {
        let message =
            "`full` does not run on the thesis's machine: expected `--opt none`, `sharing` or `strict`";
        return Err(Stop::Message(
            REFUSED,
            format!("{message} (`kvm disasm --loaded` shows what `full` runs)"),
        ));
    }
    Ok(program.at_level(program.level().min(Level::Strict))?)
}

pub struct Stepper<'s> {
    program: &'s Program,
    pub machine: Machine,
    stdin: LineReader<Box<dyn Read + 's>>,
}

impl<'s> Stepper<'s> {
    pub fn new(program: &'s Program, runner: Runner, stdin: impl Read + 's) -> Result<Self, Error> {
        let (inputs, settings) = kvm::tools::parts(runner)?;
        let machine = Machine::new(program.module().clone(), &inputs, &settings)
            .map_err(|failure| program.error(failure))?;
        Ok(Stepper { program, machine, stdin: LineReader::new(Box::new(stdin)) })
    }

    /// The state with so many entries of its environment and stack, the transition from it, and whether that has
    /// failed. It is nothing once the machine has stopped.
    pub fn step(&mut self, entries: usize) -> Option<(StateView, Transition, Result<(), Error>)> {
        let (before, mut output, mut trace) = (self.machine.view(entries), io::sink(), io::stderr());
        let outcome =
            self.machine.step(&mut Console::new(&mut output, &mut self.stdin, &mut trace)).transpose()?;
        let outcome = outcome.map(drop).map_err(|fault| self.program.error(fault));
        Some((before, self.machine.transition().clone(), outcome))
    }

    /// Makes all further transitions, or at most so many.
    pub fn finish(&mut self, max_steps: u64) -> Result<(), Error> {
        let (mut output, mut trace) = (io::sink(), io::sink());
        let outcome =
            self.machine.run(&mut Console::new(&mut output, &mut self.stdin, &mut trace), max_steps);
        outcome.map_err(|fault| self.program.error(fault))
    }
}

/// What a transition has done besides changing the state.
pub fn events(transition: &Transition) -> Vec<String> {
    let collected =
        transition.collected.map(|live| format!("collect ({} live)", crate::figures::show_bytes(live)));
    let updated = transition.updated.iter().map(|cell| format!("update p{cell}"));
    let marked = transition.marked.map(|cell| format!("mark p{cell}"));
    let printed = (!transition.printed.is_empty()).then(|| format!("print {:?}", transition.printed));
    collected
        .into_iter()
        .chain(transition.checked.then(|| "check".into()))
        .chain(updated)
        .chain(printed)
        .chain(marked)
        .collect()
}
