//! The machine one transition at a time, with its state in the thesis's notation.

use std::sync::Arc;

use kvm_bytecode::{Constant, Position, Verified};

use super::claims::contents;
use super::loader::{Stage, load};
use super::machine::{Machine, held_by};
use crate::base::Printed;
use crate::base::tree::{Collection, Tree};
use crate::fault::{Failure, Fault};
use crate::heap::{Kind, Tag, Value};
use crate::machines::engine::Engine;
use crate::runtime::Runtime;
use crate::runtime::Settings;
use crate::runtime::console::Console;
use crate::runtime::counters::Counting;

/// How many parts of one value are shown.
const PARTS: usize = 8;

/// The state before a transition.
pub struct StateView {
    /// The instruction.
    pub code: String,
    /// Where it came from.
    pub position: Position,
    /// S, from the top.
    pub stack: Vec<String>,
    /// E.
    pub environment: Vec<(String, String)>,
    /// The number of entries in D.
    pub dump_length: usize,
    /// G, with the inputs first.
    pub store: Vec<(String, String)>,
}

/// An SECD machine that is stepped.
pub struct Stepper {
    machine: Machine,
    runtime: Runtime,
    dump_length: usize,
}

impl Stepper {
    /// A machine at the start of a program, which must be in H.
    pub fn new(module: Arc<Verified>, inputs: &[Constant], settings: &Settings) -> Result<Stepper, Failure> {
        let program = load(&module.strict().expect("the SECD machine runs strict programs"))?;
        let mut runtime = Runtime::new(&program.constants, settings)?;
        let mut machine = Machine::new(module, Arc::new(program));
        machine.set_counting(Counting { max_steps: settings.max_steps, ..machine.counting() });
        machine.has_tail_calls = false;
        machine.start(&mut runtime, inputs)?;
        Ok(Stepper { machine, runtime, dump_length: 0 })
    }

    /// The state before the next transition; nothing once the machine has stopped.
    pub fn view(&self) -> Option<StateView> {
        self.machine.address.map(|address| self.view_at(address))
    }

    /// Takes that transition.
    pub fn step(&mut self, console: &mut Console) -> Result<(), Fault> {
        let frame = self.machine.state.frame;
        self.machine.advance(&mut self.runtime, console, false)?;
        self.dump_length =
            self.dump_length.saturating_add_signed(self.machine.state.frame.cmp(&frame) as isize);
        Ok(())
    }

    fn view_at(&self, address: usize) -> StateView {
        let Machine { module, program, state, .. } = &self.machine;
        let show = |value| self.show(value, &mut { PARTS });
        let (values, variables): (_, Vec<_>) =
            (&state.stack[state.frame..], program.environment_at(address).collect());
        let environment = variables
            .iter()
            .map(|&(it, place)| (module[it].name.to_string(), show(values[place as usize])))
            .collect();
        let operands =
            (0..values.len()).rev().filter(|&place| variables.iter().all(|it| it.1 as usize != place));
        StateView {
            code: program.instruction(module, address),
            position: self.machine.position(),
            stack: operands.map(|place| show(values[place])).collect(),
            environment,
            dump_length: self.dump_length,
            store: program.store.iter().cloned().zip(state.store.iter().map(|&value| show(value))).collect(),
        }
    }

    fn show(&self, value: Value, room: &mut usize) -> String {
        let Some(left) = room.checked_sub(1) else { return "…".into() };
        *room = left;
        if value.descriptor().is(Kind::FUNCTION) {
            let (stages, place) = (&self.machine.program.stages, value.descriptor().info() as usize);
            let mut held = held_by(value);
            let argument = |stage: &Stage| match stage.global.filter(|_| !stage.is_kept) {
                Some(global) => self.machine.program.store[global as usize].clone(),
                None => self.show(held.next().unwrap_or_default(), room),
            };
            let arguments: Vec<_> =
                stages[stages[place].first as usize..place].iter().map(argument).collect();
            format!("{}[{}]", self.machine.module[stages[place].function].name, arguments.join(","))
        } else if Tree::of(Collection::Set, contents(value)).is_some_and(|set| set.size() <= PARTS) {
            Printed(&self.runtime.names, contents(value)).to_string()
        } else if value.has_tag(Tag::Pair) {
            format!("({}::{})", self.show(value.word(0), room), self.show(value.word(1), room))
        } else {
            self.runtime.names.brief(value)
        }
    }
}
