//! Starts the register machine's instructions, and serves their exits.

use kvm_bytecode::{Code, Constant, Note, Position, Primitive, Verified};

use super::assembler::Program;
use super::cpu::{self, Context, Exit};
use super::instructions::{General, Invoke};
use super::stack::Stack;
use crate::base::Call;
use crate::console::Console;
use crate::counters::Counting;
use crate::fault::{Failure, Fault};
use crate::heap::{Kind, Roots, Tag, Value, object_words};
use crate::names;
use crate::printer::{Evaluator, Place};
use crate::runtime::Runtime;

/// The calls and turns of loops between two polls.
const FUEL: usize = 1 << 14;

/// The position that the printer gives for its applications.
const PRINTER: Value = Value::NIL;

pub struct Machine<'p> {
    module: &'p Verified,
    program: &'p Program,
    pub counting: Counting,
    stack: Stack<'p>,
    fuel: usize,
}

impl<'p> Machine<'p> {
    pub fn new(module: &'p Verified, program: &'p Program, counting: Counting) -> Result<Self, Failure> {
        Ok(Machine { module, program, counting, stack: Stack::new(program)?, fuel: FUEL })
    }

    /// The thunk of the program, with its inputs.
    pub fn start(&mut self, runtime: &mut Runtime, inputs: &[Constant]) -> Result<Value, Failure> {
        runtime.hold_inputs(&mut self.stack, inputs, object_words(inputs.len()))?;
        let header = Value::header(Kind::SUSPENSION, inputs.len(), self.program.main);
        let main = runtime.heap.nursery.blank(Tag::Thunk, header, inputs.len());
        (1..=inputs.len()).for_each(|word| main.set(Tag::Thunk, word, runtime.held.pop()));
        Ok(main)
    }

    /// Applies a function to arguments, or with none just evaluates it.
    fn apply(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        function: Value,
        arguments: &[Value],
    ) -> Result<Value, Fault> {
        self.stack.clear();
        arguments
            .iter()
            .chain(&[function, PRINTER])
            .zip(0..)
            .for_each(|(&value, slot)| self.stack.set(slot, value));
        self.stack.pc = Invoke::with(self.program.stubs.invoke, arguments.len() as u32);
        loop {
            let (exit, needed_words, culprit) = self.execute(runtime);
            if exit == Exit::Done {
                return Ok(self.stack.get(0));
            }
            let served = self.serve(runtime, console, exit, needed_words, culprit);
            served.map_err(|failure| failure.at(self.position(exit)))?;
        }
    }

    fn execute(&mut self, runtime: &mut Runtime) -> (Exit, usize, Value) {
        let mut context = Context {
            nursery_end: runtime.heap.nursery.end,
            stack_limit: self.stack.limit(),
            code: self.program.code.as_ptr().cast(),
            stubs: self.program.stubs,
            heap: &mut runtime.heap,
            counting: &mut self.counting,
            saved: self.stack.registers(),
            barriers: &mut self.stack.barriers,
            fuel: self.fuel,
            needed_words: 0,
            culprit: Value::ZERO,
        };
        let exit = cpu::run(&mut context);
        let Context { saved, fuel, needed_words, culprit, .. } = context;
        self.stack.restore(saved);
        self.fuel = fuel;
        (exit, needed_words, culprit)
    }

    /// The stack, ready for a collection at the instruction that has stopped.
    fn roots(&mut self) -> &mut Stack<'p> {
        let site =
            self.program.site_of(self.stack.pc).expect("an instruction that stops for room has a site");
        self.stack.live = site.live.clone();
        &mut self.stack
    }

    fn serve(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        exit: Exit,
        words: usize,
        culprit: Value,
    ) -> Result<(), Failure> {
        match exit {
            Exit::Continue | Exit::Done => Ok(()),
            Exit::Collect => runtime.poll(console).and_then(|()| runtime.collect(self.roots(), words, false)),
            Exit::GrowStack => {
                let needed = self.stack.words() + 1;
                runtime.grown_stack(self.roots(), needed).and_then(|words| self.stack.resize(words))
            }
            Exit::OutOfFuel => {
                self.fuel = FUEL;
                runtime.poll(console)
            }
            Exit::Primitive => {
                let General { operator, to, operands } = *self.stack.pc.operands();
                let operands = operands.map(|slot| self.stack.get(slot));
                let result = match runtime.compute(console, operator, &operands[..operator.arity()])? {
                    crate::base::Outcome::Ready(value) => value,
                    outcome => runtime.finish(self.roots(), outcome)?,
                };
                runtime.notice_interrupt()?;
                self.stack.set(to, result);
                self.stack.pc = self.stack.pc.after::<General>();
                Ok(())
            }
            Exit::StepLimit => Err(Failure::StepLimit { steps: self.counting.max_steps }),
            Exit::NotAFunction => Err(match self.application() {
                None => names::unprintable(),
                Some(code) if self.module[code].note == Note::Case => runtime.names.not_a_list(culprit),
                Some(_) => runtime.names.not_a_function(culprit),
            }),
            Exit::NotACondition => Err(runtime.names.not_a_condition(culprit)),
            Exit::NotABoolean => Err(Call {
                operator: Primitive::Not,
                operands: &[culprit],
                names: &runtime.names,
                limit_words: 0,
            }
            .wrong(0, "a boolean")),
            Exit::NoMatch => Err(match self.origin() {
                Some(code) if self.module[code].note == Note::Case => runtime.names.not_a_list(culprit),
                _ => runtime.names.no_match(culprit),
            }),
            Exit::BlackHole => Err(names::needs_itself()),
            Exit::Spent => Err(names::used_twice()),
        }
    }

    /// The application that the `Invoke` that has stopped is doing, unless it is the printer's.
    fn application(&mut self) -> Option<Code> {
        let count = self.stack.pc.operands::<Invoke>().count;
        self.stack.get(count + 1).as_small().map(|code| Code(code as u32))
    }

    fn origin(&self) -> Option<Code> {
        self.program.site_of(self.stack.pc)?.origin
    }

    /// The source position of the instruction that has stopped, or else of the nearest frame that has one.
    fn position(&mut self, exit: Exit) -> Position {
        let (sites, own) = (
            &self.program.tables.sites,
            if exit == Exit::NotAFunction { self.application() } else { self.origin() },
        );
        let origin = own.or_else(|| self.stack.callers().find_map(|point| sites[point.site as usize].origin));
        self.module[origin.or(self.module.unoptimized).unwrap_or(self.module.root)].position
    }
}

impl Evaluator for Machine<'_> {
    fn inspect(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        value: Value,
        _: Place,
    ) -> Result<Value, Fault> {
        // Printing is a step too, or a cyclic list would never meet the step limit.
        self.counting.steps += 1;
        let mut value = value.followed();
        if value.has_tag(Tag::Thunk) {
            value = self.apply(runtime, console, value, &[])?;
        }
        let is_function = value.is_function();
        if is_function {
            value = self.apply(runtime, console, value, &[Value::PROBE_NIL, self.program.probe_cons])?;
        }
        let failure = match is_function == value.is_probe() {
            false => names::unprintable(),
            true if self.counting.steps > self.counting.max_steps => {
                Failure::StepLimit { steps: self.counting.max_steps }
            }
            true => return Ok(value),
        };
        Err(failure.at(self.position(Exit::Done)))
    }
}
