//! Runs the literal machine for `trace` and the report.

use std::io::{self, Read, Write};

use crate::tools::Inside;
use crate::tools::LineReader;
use crate::{Error, Program, Runner};
use kvm_vm::Console;
use kvm_vm::literal::{Machine, StateView, Transition};

pub struct Stepper<'s> {
    program: &'s Program,
    pub machine: Machine,
    stdin: LineReader<Box<dyn Read + 's>>,
    trace: Box<dyn Write + 's>,
}

impl<'s> Stepper<'s> {
    pub fn new(
        program: &'s Program,
        runner: Runner,
        stdin: impl Read + 's,
        trace: impl Write + 's,
    ) -> Result<Self, Error> {
        let (inputs, settings) = crate::tools::parts(runner)?;
        let machine = Machine::new(program.module().clone(), &inputs, &settings)
            .map_err(|failure| program.error(failure))?;
        Ok(Stepper { program, machine, stdin: LineReader::new(Box::new(stdin)), trace: Box::new(trace) })
    }

    /// The state with so many entries of its environment and stack, the transition from it, and whether that has
    /// failed. It is nothing once the machine has stopped.
    pub fn step(&mut self, entries: usize) -> Option<(StateView, Transition, Result<(), Error>)> {
        let (before, mut output) = (self.machine.view(entries), io::sink());
        let outcome = self
            .machine
            .step(&mut Console::new(&mut output, &mut self.stdin, &mut self.trace))
            .transpose()?;
        let outcome = outcome.map(drop).map_err(|fault| self.program.error(fault));
        Some((before, self.machine.transition().clone(), outcome))
    }

    /// Makes all further transitions, or at most so many.
    pub fn finish(&mut self, max_steps: u64) -> Result<(), Error> {
        let mut output = io::sink();
        let outcome =
            self.machine.run(&mut Console::new(&mut output, &mut self.stdin, &mut self.trace), max_steps);
        outcome.map_err(|fault| self.program.error(fault))
    }
}

/// What a transition has done besides changing the state.
pub fn events(transition: &Transition) -> Vec<String> {
    let collected = transition
        .collected
        .map(|live| format!("collect ({} live)", crate::tools::figures::show_bytes(live)));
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
