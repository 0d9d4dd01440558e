//! The K and K+ machines exactly as the specification states them, one transition at a time.
//!
//! It fuses nothing, trims no environment and gives every variable a cell, so it is many times slower than
//! `krivine` and counts the same. It serves `trace` and `profile`, which therefore cost an
//! ordinary run nothing. It is also the place to start reading.

mod print;
mod profile;
mod state;
mod transitions;
mod view;

use std::sync::Arc;

use kvm_bytecode::{Constant, Opcode, Position, Verified};
pub use profile::{BinderCosts, Profile};
use state::{Closure, Entry, Point, State};
pub use view::{CellView, StateView};

use crate::base::Outcome;
use crate::fault::{Failure, Fault};
use crate::heap::Value;
use crate::runtime::Runtime;
use crate::runtime::Settings;
use crate::runtime::console::Console;
use crate::runtime::counters::{Counters, Counting};

/// What one transition has done.
#[derive(Clone, Debug)]
pub struct Transition {
    /// Its instruction.
    pub opcode: Opcode,
    /// The place in the source.
    pub position: Position,
    /// Whether it has checked for markers.
    pub checked: bool,
    /// The cell for which it has pushed a marker.
    pub marked: Option<u64>,
    /// The cells that it has overwritten.
    pub updated: Vec<u64>,
    /// The bytes that were alive, if a collection came before it.
    pub collected: Option<u64>,
    /// What it has printed.
    pub printed: String,
}

/// A machine that is stepped from outside.
pub struct Machine {
    module: Arc<Verified>,
    runtime: Runtime,
    state: State,
    counting: Counting,
    profile: Profile,
    /// The transition under way.
    transition: Transition,
    has_stopped: bool,
}

impl Machine {
    /// The initial state, for a module of one of the thesis's levels.
    pub fn new(module: Arc<Verified>, inputs: &[Constant], settings: &Settings) -> Result<Machine, Failure> {
        assert!(module.level < kvm_bytecode::Level::Full, "the thesis's machine runs the thesis's levels");
        let mut constants = crate::base::constants::Constants::new(&module);
        for node in &module.nodes {
            if let kvm_bytecode::Instruction::Cst(Constant::Symbol(name)) = &node.instruction {
                constants.names.add_symbol(name);
            }
        }
        let mut machine = Machine {
            runtime: Runtime::new(&constants, &Settings { measure_residency: true, ..settings.clone() })?,
            state: State::new(Closure { point: Point::Code(module.root), environment: Value::ZERO }),
            counting: Counting { max_steps: settings.max_steps, ..Counting::default() },
            profile: Profile::new(&module),
            transition: Machine::blank(Opcode::Stop, Position::default()),
            has_stopped: false,
            module: module.clone(),
        };
        for (&binder, input) in module.inputs.iter().zip(inputs) {
            machine.state.value = machine.runtime.finish(&mut machine.state, Outcome::New(input.clone()))?;
            machine.runtime.reserve(&mut machine.state, state::BINDING_WORDS)?;
            machine.bind(Some(binder), Entry::Closure(Closure::returning(machine.state.value)));
        }
        [Point::Stop, Point::PrintCons { is_tail: false }, Point::PrintNil { is_tail: false }]
            .into_iter()
            .for_each(|it| machine.push_point(it));
        Ok(machine)
    }

    fn blank(opcode: Opcode, position: Position) -> Transition {
        Transition {
            opcode,
            position,
            checked: false,
            marked: None,
            updated: Vec::new(),
            collected: None,
            printed: String::new(),
        }
    }

    /// Makes one transition; gives nothing once the machine has stopped.
    pub fn step(&mut self, console: &mut Console) -> Result<Option<&Transition>, Fault> {
        if self.has_stopped {
            return Ok(None);
        }
        let point = self.state.current.point;
        let position = point.code().map_or(self.transition.position, |code| self.module[code].position);
        self.transition = Machine::blank(point.opcode(&self.module), position);
        self.counting.steps += 1;
        self.profile.count(self.transition.opcode, point.code(), self.state.call_path());

        let collections = self.runtime.heap.statistics().collections;
        let outcome = match self.counting.exceeded_limit() {
            Some(steps) => Err(Failure::StepLimit { steps }),
            None => self.runtime.notice_interrupt().and_then(|()| self.transit(console)),
        };
        self.has_stopped |= outcome.is_err();
        outcome.map_err(|failure| failure.at(self.transition.position))?;
        if self.runtime.heap.statistics().collections > collections {
            self.transition.collected = Some(self.counters().live_bytes);
        }
        Ok(Some(&self.transition))
    }

    /// Makes all further transitions, or at most so many.
    pub fn run(&mut self, console: &mut Console, max_steps: u64) -> Result<(), Fault> {
        const STEPS_PER_REPORT: u64 = 1 << 16;
        for step in 1..=max_steps {
            if self.step(console)?.is_none() {
                break;
            } else if step % STEPS_PER_REPORT == 0 {
                console.report(|| self.counters());
            }
        }
        Ok(())
    }

    /// The last transition, as far as it has got if it has failed.
    pub fn transition(&self) -> &Transition {
        &self.transition
    }

    /// The counters so far.
    pub fn counters(&self) -> Counters {
        self.runtime.counters(self.counting)
    }

    /// Where the work has gone so far.
    pub fn profile(&self) -> &Profile {
        &self.profile
    }
}
