//! Starts the K machine's loop, and serves its exits.

use kvm_bytecode::{Constant, Note, Position, Verified};

use super::code::{Address, Operation, Program, fixed};
use super::interpreter::{Exit, Registers, execute, link};
use super::stack::{Frame, FrameKind, Stack};
use crate::console::Console;
use crate::counters::{Cost, Observer};
use crate::fault::{Failure, Fault};
use crate::heap::{Collector, Kind, Roots, Tag, Value};
use crate::names;
use crate::printer::{Evaluator, Place};
use crate::runtime::Runtime;

pub struct Machine<'p, O> {
    module: &'p Verified,
    program: &'p Program,
    pub observer: O,
    state: State,
}

#[derive(Default)]
struct State {
    registers: Registers,
    stack: Stack,
}

impl Roots for State {
    fn promote_settled(&mut self, collector: &mut Collector) {
        self.stack.promote_settled(collector);
    }

    fn keep_recent(&mut self, collector: &mut Collector) {
        collector.keep(&mut self.registers.environment);
        collector.keep(&mut self.registers.value);
        self.stack.keep_recent(collector);
    }

    fn words(&self) -> usize {
        self.stack.words()
    }
}

impl<'p, O: Observer> Machine<'p, O> {
    pub fn new(module: &'p Verified, program: &'p Program, observer: O) -> Self {
        Machine { module, program, observer, state: State::default() }
    }

    /// The closure of the program in its initial environment.
    pub fn start(&mut self, runtime: &mut Runtime, inputs: &[Constant]) -> Result<Value, Failure> {
        runtime.hold_inputs(&mut self.state, inputs, 4 + inputs.len())?;
        let environment = link(&mut runtime.heap.nursery, Value::ZERO, inputs.len());
        (0..inputs.len()).for_each(|index| environment.set(Tag::Object, 2 + index, runtime.held.pop()));
        Ok(runtime.heap.nursery.object(
            Tag::Thunk,
            Value::header(Kind::SUSPENSION, 1, self.program.start),
            [environment],
        ))
    }

    #[inline(never)]
    fn execute(&mut self, runtime: &mut Runtime) -> Exit {
        let State { registers, stack } = &mut self.state;
        stack.with_top(|top| execute(self.program, registers, top, &mut runtime.heap, &mut self.observer))
    }

    /// Runs until a value reaches the bottom frame.
    fn run(&mut self, runtime: &mut Runtime, console: &mut Console) -> Result<Value, Fault> {
        loop {
            let exit = self.execute(runtime);
            let (state, mut blamed) = (&mut self.state, None);
            let Registers { code, environment, value } = state.registers;
            let served = match exit {
                Exit::Done => return Ok(value),
                Exit::Collect(words) => {
                    self.forget_dead_value();
                    runtime.poll(console).and_then(|()| runtime.collect(&mut self.state, words, false))
                }
                Exit::GrowStack => {
                    let needed = state.stack.needed_words().max(256.min(runtime.heap.limit_words() / 2));
                    runtime.grown_stack(state, needed).and_then(|words| state.stack.resize(words))
                }
                Exit::Primitive(operator) => {
                    let first = if operator.arity() == 3 { state.stack.frames.pop() } else { None };
                    let operands = [first.map_or(Value::ZERO, |frame| frame.word), environment, value];
                    state.registers = Registers { code: fixed::DELIVER, ..Registers::default() };
                    let result = runtime.compute(console, operator, &operands[3 - operator.arity()..]);
                    result.and_then(|outcome| runtime.finish(state, outcome)).and_then(|result| {
                        state.registers.value = result;
                        runtime.notice_interrupt()
                    })
                }
                Exit::StepLimit(steps) => Err(Failure::StepLimit { steps }),
                Exit::NotAFunction => {
                    blamed = state.stack.frames.last().map(|frame| frame.address);
                    Err(match blamed.and_then(|address| self.program.origins[address as usize]) {
                        None => names::unprintable(),
                        Some(origin) if self.module[origin].note == Note::Case => runtime.names.not_a_list(value),
                        Some(_) => runtime.names.not_a_function(value),
                    })
                }
                Exit::NotACondition => Err(runtime.names.not_a_condition(value)),
                Exit::NoMatch => Err(runtime.names.no_match(value)),
                Exit::Reentered if value.word(0) == Value::BLACK_HOLE => Err(names::needs_itself()),
                Exit::Reentered => Err(names::used_twice()),
                Exit::UnexpectedMarker => Err(Failure::Program(
                    "this lambda has met an update marker, but the code marks it as never shared: expected `Lam` or `Sla`".into(),
                )),
            };
            served.map_err(|failure| failure.at(self.position(blamed.unwrap_or(code))))?;
        }
    }

    /// The value register keeps its last value, which must not outlive its use.
    fn forget_dead_value(&mut self) {
        let registers = &mut self.state.registers;
        if !matches!(self.program.operations[registers.code as usize], Operation::Bind | Operation::Select(_))
        {
            registers.value = Value::ZERO;
        }
    }

    /// The source position of an operation, or else of the nearest frame that has one.
    fn position(&self, address: Address) -> Position {
        let frames = self.state.stack.frames.iter().rev().map(|frame| frame.address);
        let origin =
            std::iter::once(address).chain(frames).find_map(|address| self.program.origins[address as usize]);
        self.module[origin.unwrap_or(self.module.root)].position
    }
}

impl<O: Observer> Evaluator for Machine<'_, O> {
    fn inspect(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        value: Value,
        place: Place,
    ) -> Result<Value, Fault> {
        // PCR, E, C₁•E₁:S ⇒ C₁, E₁, PN':PC':S    The step of the whole is the final `Stop`.
        self.observer.charge(|| if place == Place::Head { Cost::FREE } else { Cost::steps(1) });
        let code = if place == Place::Head { fixed::ENTER_MARKED } else { fixed::ENTER_UNMARKED };
        self.state.registers = Registers { code, environment: value, value: Value::ZERO };
        self.state.stack.frames.clear();
        self.state.stack.frames.push(Frame::new(FrameKind::Print, 0, Value::ZERO));
        let result = self.run(runtime, console)?;

        let bottom = self.state.stack.frames[0];
        let is_probe = result.is_probe();
        if is_probe != (bottom.kind == FrameKind::Printed) {
            return Err(names::unprintable().at(self.position(0)));
        }
        // A base value goes on to `PN`, which checks for markers again.
        self.observer.charge(|| if is_probe { Cost::FREE } else { Cost::CHECK });
        match self.observer.exceeded_limit() {
            Some(steps) => Err(Failure::StepLimit { steps }.at(self.position(self.state.registers.code))),
            None => Ok(result),
        }
    }
}
