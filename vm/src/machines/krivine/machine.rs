//! Starts the K machine's loop, and serves its exits.

use std::sync::Arc;

use kvm_bytecode::{Code, Constant, Note, Position, Verified};

use super::code::{Address, ENVIRONMENT_WORD, Operation, Program, fixed};
use super::interpreter::{Exit, Registers, execute};
use super::stack::{Frame, FrameKind, Stack};
use crate::base::messages;
use crate::fault::{Failure, Fault};
use crate::heap::{Collector, Kind, Root, Roots, Tag, Value};
use crate::machines::engine::{Engine, Place, Shape, distinct};
use crate::runtime::console::Console;
use crate::runtime::counters::{Cost, Counting, Observer};
use crate::runtime::{Function, Runtime};

pub struct Machine<O> {
    module: Arc<Verified>,
    program: Arc<Program>,
    observer: O,
    state: State,
}

#[derive(Default)]
pub(super) struct State {
    pub registers: Registers,
    pub stack: Stack,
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

    fn list(&mut self, visit: &mut dyn FnMut(Root)) {
        let Registers { code, environment, value } = self.registers;
        let frames = self.stack.frames.iter().rev().map(|frame| (frame.address, Frame::WORDS, frame.word));
        for (address, words, value) in [(code, 0, value), (code, 0, environment)].into_iter().chain(frames) {
            visit(Root::Frame { site: Some(address), words });
            visit(Root::Value { word: ENVIRONMENT_WORD, value });
        }
    }

    fn words(&self) -> usize {
        self.stack.words()
    }
}

impl<O: Observer> Machine<O> {
    pub fn new(module: Arc<Verified>, program: Arc<Program>, observer: O) -> Self {
        Machine { module, program, observer, state: State::default() }
    }

    #[inline(never)]
    fn execute(&mut self, runtime: &mut Runtime) -> Exit {
        self.observer.pause_after(runtime.next_sample());
        let State { registers, stack } = &mut self.state;
        stack.with_top(|top| execute(&self.program, registers, top, runtime, &mut self.observer))
    }

    /// Runs until a value reaches the bottom frame. After a failure, the state is one to go on from.
    fn run(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        code: Address,
        closure: Value,
    ) -> Result<Value, Fault> {
        self.state.registers = Registers { code, environment: closure, value: Value::ZERO };
        loop {
            let exit = self.execute(runtime);
            let blamed = match (&exit, self.state.stack.frames.last()) {
                (Exit::Done, _) => {
                    // An idle machine is no root, so what stayed in its registers would soon point nowhere.
                    self.state.registers.environment = Value::ZERO;
                    return Ok(std::mem::take(&mut self.state.registers.value));
                }
                (Exit::NotAFunction, Some(argument)) => argument.address,
                _ => self.state.registers.code,
            };
            self.serve(runtime, console, exit, blamed)
                .map_err(|failure| failure.at(self.position(blamed)))?;
        }
    }

    fn serve(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        exit: Exit,
        blamed: Address,
    ) -> Result<(), Failure> {
        let (state, counting) = (&mut self.state, self.observer.counting());
        let Registers { code, environment, value } = state.registers;
        match exit {
            Exit::Done => Ok(()),
            Exit::Collect(words) => {
                runtime.poll(console, counting)?;
                // The value register keeps its last value, which must not outlive its use.
                if !matches!(self.program.operations[code as usize], Operation::Bind | Operation::Select(_)) {
                    state.registers.value = Value::ZERO;
                }
                runtime.collect(state, words, false)
            }
            Exit::GrowStack => {
                let needed = state.stack.needed_words().max(256.min(runtime.heap.limit_words() / 2));
                runtime.poll(console, counting)?;
                runtime.grown_stack(state, needed).and_then(|words| state.stack.resize(words))
            }
            Exit::Primitive(operator) => {
                let first = state.stack.frames.last().map_or(Value::ZERO, |frame| frame.word);
                let outcome = runtime.compute(
                    console,
                    counting,
                    operator,
                    &[first, environment, value][3 - operator.arity()..],
                )?;
                state.stack.frames.pop_if(|_| operator.arity() == 3);
                state.registers = Registers { code: fixed::DELIVER, ..Registers::default() };
                state.registers.value = runtime.finish(state, outcome)?;
                runtime.notice_interrupt()
            }
            Exit::Resume => {
                state.thaw();
                Ok(())
            }
            Exit::Due if let Some(steps) = counting.exceeded_limit() => Err(Failure::StepLimit { steps }),
            Exit::Due => runtime.poll(console, counting).and_then(|()| runtime.sample_if_due(state)),
            Exit::NotAFunction => {
                state.registers.code = fixed::DELIVER;
                Err(match self.program.origins[blamed as usize] {
                    None if state.stack.frames[0].kind == FrameKind::Printed => messages::unprintable(),
                    Some(origin) if self.module[origin].note == Note::Case => runtime.names.not_a_list(value),
                    _ => runtime.names.not_a_function(value),
                })
            }
            Exit::NotACondition => Err(runtime.names.not_a_condition(value)),
            Exit::NoMatch => Err(runtime.names.no_match(value)),
            Exit::Reentered => {
                state.registers = Registers { code: fixed::ENTER_MARKED, environment: value, value };
                Err(runtime.reentered(value))
            }
            Exit::UnexpectedMarker => Err(messages::unexpected_marker()),
        }
    }

    /// The source position of an operation, or else of the nearest frame that has one.
    fn position(&self, address: Address) -> Position {
        let frames = self.state.stack.frames.iter().rev().map(|frame| frame.address);
        let origin =
            std::iter::once(address).chain(frames).find_map(|address| self.program.origins[address as usize]);
        self.module[origin.unwrap_or(self.module.root)].position
    }

    fn begin(&mut self, bottom: FrameKind) {
        self.state.registers = Registers::default();
        self.state.stack.frames.clear();
        self.state.stack.frames.push(Frame::new(bottom, 0, Value::ZERO));
    }
}

impl<O: Observer> Engine for Machine<O> {
    fn start(&mut self, runtime: &mut Runtime, inputs: &[Constant]) -> Result<Value, Failure> {
        runtime.hold_inputs(&mut self.state, inputs)?;
        runtime.held.push(Value::ZERO);
        let environment = runtime.object_of_held(
            &mut self.state,
            Tag::Object,
            Value::header(Kind::INTERNAL, 1 + inputs.len(), 0),
        )?;
        runtime.held.push(environment);
        runtime.object_of_held(
            &mut self.state,
            Tag::Thunk,
            Value::header(Kind::SUSPENSION, 1, self.program.start),
        )
    }

    fn inspect(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        value: Value,
        place: Place,
    ) -> Result<Value, Fault> {
        // PCR, E, C₁•E₁:S ⇒ C₁, E₁, PN':PC':S    The step of the whole is the final `Stop`.
        self.observer.charge(|| if place == Place::Head { Cost::FREE } else { Cost::steps(1) });
        self.begin(FrameKind::Print);
        let result = self.run(
            runtime,
            console,
            if place == Place::Head { fixed::ENTER_MARKED } else { fixed::ENTER_UNMARKED },
            value,
        )?;
        if result.is_probe() != (self.state.stack.frames[0].kind == FrameKind::Printed) {
            return Err(messages::unprintable().at(self.position(0)));
        }
        // A base value goes on to `PN`, which checks for markers again.
        self.observer.charge(|| if result.is_probe() { Cost::FREE } else { Cost::CHECK });
        match self.observer.counting().exceeded_limit() {
            Some(steps) => Err(Failure::StepLimit { steps }.at(self.position(self.state.registers.code))),
            None => Ok(result),
        }
    }

    fn apply_held(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        count: usize,
    ) -> Result<Value, Fault> {
        self.begin(FrameKind::Host);
        runtime.reserve(&mut self.state, 2 * count)?;
        let (function, alias) = (runtime.held.pop(), Value::header(Kind::SUSPENSION, 1, fixed::ENTER_MARKED));
        for _ in 0..count {
            // The callee may enter its argument with no marker, while the host still holds it.
            let argument = runtime.held.pop().followed();
            let argument = if argument.has_tag(Tag::Thunk) {
                runtime.heap.nursery.object(Tag::Thunk, alias, [argument])
            } else {
                argument
            };
            self.state.stack.frames.push(Frame::new(FrameKind::Argument, 0, argument));
        }
        self.state.stack.frames[1..].reverse();
        self.run(runtime, console, fixed::ENTER_MARKED, function)
    }

    fn evaluated_part(&self, value: Value) -> Option<Shape> {
        let operation = |closure: Value| self.program.operations[closure.word(0).info() as usize];
        let mut value = value.followed();
        while value.has_tag(Tag::Thunk) {
            let is_alias =
                value.word(0).length() > 0 && matches!(operation(value), Operation::EnterAlias { .. });
            value = is_alias.then(|| value.word(ENVIRONMENT_WORD).followed())?;
        }
        Some(match value.descriptor().is(Kind::LIST_FUNCTION).then(|| operation(value)) {
            Some(Operation::ListCell { .. }) => {
                let fields = value.word(ENVIRONMENT_WORD);
                Shape::Cons(fields.word(1).word(0), fields.word(0))
            }
            Some(_) => Shape::Nil,
            None => Shape::Other(value),
        })
    }

    fn function(&self, value: Value) -> Option<Function> {
        Some((self.program.origins[value.descriptor().info() as usize]?, 0))
    }

    fn waiting(&mut self) -> Vec<Code> {
        let frames = self.state.stack.frames.iter().rev().map(|frame| frame.address);
        distinct(
            [self.state.registers.code]
                .into_iter()
                .chain(frames)
                .filter_map(|it| self.program.origins[it as usize]),
        )
    }

    fn nil(&self) -> Value {
        self.program.nil
    }

    fn cons_held(&mut self, runtime: &mut Runtime) -> Result<Value, Failure> {
        runtime.reserve(&mut self.state, 6)?;
        let (head, tail, nursery) = (runtime.held.pop(), runtime.held.pop(), &mut runtime.heap.nursery);
        let environment = [head, tail].into_iter().fold(Value::ZERO, |link, field| nursery.pair(field, link));
        Ok(nursery.object(Tag::Object, Value::header(Kind::LIST_FUNCTION, 1, fixed::CONS), [environment]))
    }

    fn settle(&mut self, runtime: &mut Runtime, keep_work: bool) {
        self.state.freeze(runtime, keep_work);
    }

    fn counting(&self) -> Counting {
        self.observer.counting()
    }

    fn set_counting(&mut self, counting: Counting) {
        self.observer.set_counting(counting);
    }
}
