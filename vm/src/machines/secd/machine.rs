//! The transitions.
//!
//! S, E and D share one stack. A call leaves the caller's address and frame on it, which is the dump's entry;
//! above those lies the callee's environment, and above that its own stack.

use std::sync::Arc;

use kvm_bytecode::h::Basic;
use kvm_bytecode::{Constant, Position, Primitive, Verified};

use super::loader::{Operation, Program};
use super::{aggregates, claims};
use crate::base::messages;
use crate::base::{Outcome, on_small};
use crate::fault::{Failure, Fault};
use crate::heap::{Collector, Kind, Root, Roots, Tag, Value, object_words};
use crate::machines::engine::{Engine, Place};
use crate::runtime::Runtime;
use crate::runtime::console::Console;
use crate::runtime::counters::Counting;

/// The steps between two looks at interrupts and waiting output.
const POLL_STEPS: u64 = 1 << 16;

/// A tail call leaves the dump's entry as it is, but adds this to its address: the return that it saves is owed as a step.
const OWED_RETURN: u64 = 1 << 32;

/// Beyond so many, a return is counted at once.
const MAX_OWED: u64 = 1 << 29;

#[derive(Default)]
pub struct State {
    pub stack: Vec<Value>,
    /// Where the present environment starts. It is 0 in the goal only.
    pub frame: usize,
    /// G.
    pub store: Vec<Value>,
    /// What is below this has not changed since a collection promoted it.
    settled: usize,
}

impl Roots for State {
    fn promote_settled(&mut self, collector: &mut Collector) {
        let from = if collector.is_major() { 0 } else { self.settled };
        self.stack[from..self.frame].iter_mut().for_each(|value| collector.promote(value));
        self.settled = self.frame;
    }

    fn keep_recent(&mut self, collector: &mut Collector) {
        self.stack[self.frame..].iter_mut().chain(&mut self.store).for_each(|value| collector.keep(value));
    }

    fn list(&mut self, visit: &mut dyn FnMut(Root)) {
        self.stack.iter().chain(&self.store).for_each(|&value| visit(Root::Value { word: 0, value }));
    }

    fn words(&self) -> usize {
        self.stack.len() + self.store.len()
    }
}

impl State {
    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or_default()
    }

    fn top(&self, depth: usize) -> Value {
        self.stack[self.stack.len() - 1 - depth]
    }
}

pub struct Machine {
    pub(super) module: Arc<Verified>,
    pub(super) program: Arc<Program>,
    pub(super) state: State,
    /// C. It is nothing before the start and after the end.
    pub(super) address: Option<usize>,
    /// Without them, it is the literal machine of the thesis.
    pub(super) has_tail_calls: bool,
    /// The step at which to look at interrupts next.
    next_poll: u64,
    /// How long the stack may be at a call before the heap limit is looked at again.
    allowed_words: usize,
    counting: Counting,
}

fn as_word(number: u64) -> Value {
    Value::from_small(number.cast_signed())
}

fn as_number(word: Value) -> u64 {
    word.bits() / 2
}

/// The arguments that a closure holds.
pub fn held_by(closure: Value) -> impl Iterator<Item = Value> {
    (1..=closure.descriptor().length()).map(move |word| closure.word(word))
}

impl Machine {
    pub fn new(module: Arc<Verified>, program: Arc<Program>) -> Machine {
        let globalized_parameters =
            program.stages.iter().filter(|stage| stage.global.is_some()).count() as u64;
        let counting = Counting { globalized_parameters, ..Counting::default() };
        Machine {
            module,
            program,
            state: State::default(),
            address: None,
            has_tail_calls: true,
            next_poll: 0,
            allowed_words: 0,
            counting,
        }
    }

    pub(super) fn position(&self) -> Position {
        self.address
            .map_or(Position::default(), |address| self.module[self.program.operations[address].1].position)
    }

    /// Takes the transition at an address, and gives the next one unless it was the last.
    #[inline(always)]
    fn transition(
        &mut self,
        address: usize,
        runtime: &mut Runtime,
        console: &mut Console,
    ) -> Result<Option<usize>, Failure> {
        self.counting.steps += 1;
        if let Some(steps) = self.counting.exceeded_limit() {
            return Err(Failure::StepLimit { steps });
        } else if self.counting.steps >= self.next_poll {
            self.next_poll = self.counting.steps + POLL_STEPS;
            runtime.poll(console, self.counting)?;
        }
        let (state, mut next) = (&mut self.state, address + 1);
        match self.program.operations[address].0 {
            Operation::Var(place) => state.stack.push(state.stack[state.frame + place as usize]),
            Operation::Glo(place) => state.stack.push(state.store[place as usize]),
            Operation::Push(value) => state.stack.push(value),
            Operation::Bas { basic, overwrites } => {
                let value = match self.program.has_claims {
                    true => self.basic_with_claims(basic, overwrites, runtime, console)?,
                    false => self.basic(basic, overwrites, runtime, console)?,
                };
                self.state.stack.push(value);
            }
            Operation::If(alternative) => match state.pop() {
                Value::TRUE => {}
                Value::FALSE => next = alternative as usize,
                other => return Err(runtime.names.not_a_condition(other)),
            },
            Operation::App { following, is_tail_call } => {
                next = self.apply(next, following, is_tail_call && self.has_tail_calls, runtime)?
            }
            Operation::Ret if state.frame == 0 => return Ok(None),
            Operation::Ret => {
                let value = state.pop();
                state.stack.truncate(state.frame);
                let (frame, address) = (as_number(state.pop()), as_number(state.pop()));
                (state.frame, next) = (frame as usize, (address % OWED_RETURN) as usize);
                self.counting.steps += address / OWED_RETURN;
                state.settled = state.settled.min(state.frame);
                state.stack.push(value);
            }
            _ => {}
        }
        Ok(Some(self.next_transition(next)))
    }

    /// Does the operations from an address on that are no transitions.
    #[inline(always)]
    fn next_transition(&mut self, mut address: usize) -> usize {
        loop {
            let state = &mut self.state;
            match self.program.operations[address].0 {
                Operation::Jump(target) => {
                    address = target as usize;
                    continue;
                }
                Operation::Open => self.open(),
                Operation::Leave => _ = state.stack.swap_remove(state.stack.len() - 2),
                Operation::Claim => claims::claim(state.top(0)),
                Operation::ReleaseVar(place) => claims::release(state.stack[state.frame + place as usize]),
                Operation::ReleaseGlo(place) => claims::release(state.store[place as usize]),
                _ => return address,
            }
            address += 1;
        }
    }

    fn open(&mut self) {
        let closure = self.state.top(0);
        let (stages, place) = (&self.program.stages, closure.descriptor().info() as usize);
        if closure.descriptor().is(Kind::FUNCTION) && stages[place].body.is_some() {
            for (stage, value) in stages[stages[place].first as usize..].iter().zip(held_by(closure)) {
                stage.global.into_iter().for_each(|global| self.state.store[global as usize] = value);
            }
        }
    }

    #[inline(always)]
    fn apply(
        &mut self,
        next: usize,
        following: u32,
        is_tail_call: bool,
        runtime: &mut Runtime,
    ) -> Result<usize, Failure> {
        let (state, stages) = (&mut self.state, &self.program.stages);
        let header = state.top(1).descriptor();
        if !header.is(Kind::FUNCTION) {
            return Err(runtime.names.not_a_function(state.top(1)));
        }
        let stage = &stages[header.info() as usize];
        let fields = header.length() + usize::from(stage.is_kept);
        self.counting.bindings += u64::from(stage.is_kept);
        if stage.body.is_none() && fields > 0 {
            runtime.reserve(state, object_words(fields))?;
        }
        let (argument, closure) = (state.pop(), state.pop());
        if stage.is_unused {
            claims::release(argument);
        } else if stage.missing > following {
            claims::pin(argument);
        }
        if let Some(global) = stage.global.filter(|_| !stage.is_kept) {
            state.store[global as usize] = argument;
        }
        let kept = held_by(closure).chain(stage.is_kept.then_some(argument));
        let Some(body) = stage.body else {
            // A closure that holds nothing is its header.
            let mut extended = Value::header(Kind::FUNCTION, fields, header.info() + 1);
            if fields > 0 {
                extended = runtime.heap.nursery.blank(Tag::Object, extended, fields);
                kept.zip(1..).for_each(|(value, word)| extended.set(Tag::Object, word, value));
            }
            state.stack.push(extended);
            return Ok(next);
        };
        if is_tail_call {
            state.stack.truncate(state.frame);
            match &mut state.stack[state.frame - 2] {
                address if as_number(*address) / OWED_RETURN == MAX_OWED => self.counting.steps += 1,
                address => *address = as_word(as_number(*address) + OWED_RETURN),
            }
        } else {
            state.stack.extend([next, state.frame].map(|it| as_word(it as u64)));
            state.frame = state.stack.len();
        }
        let is_local = |place: usize| {
            !self.program.assigns_late || stages[stage.first as usize + place].global.is_none()
        };
        kept.enumerate().filter(|&(place, _)| is_local(place)).for_each(|(_, value)| state.stack.push(value));
        let words = state.stack.len();
        self.counting.max_stack_words = self.counting.max_stack_words.max(words as u64);
        if words > self.allowed_words {
            self.allowed_words = runtime.grown_stack(state, words)?;
        }
        Ok(body as usize)
    }

    /// As [`basic`](Self::basic). An update is in place if its operand has had the only claim. One that is marked as
    /// in place is checked.
    fn basic_with_claims(
        &mut self,
        basic: Basic,
        is_marked: bool,
        runtime: &mut Runtime,
        console: &mut Console,
    ) -> Result<Value, Failure> {
        let (first, mut is_unclaimed) = (self.state.stack.len() - basic.arity(), false);
        for (place, operand) in self.state.stack[first..].iter_mut().enumerate() {
            if basic.keeps(place) {
                claims::pin(*operand);
            } else {
                claims::release(*operand);
                is_unclaimed = claims::is_unclaimed(*operand);
                *operand = claims::contents(*operand);
            }
        }
        if is_marked && !is_unclaimed {
            return Err(messages::overwrites_a_needed_value());
        }
        let value = self.basic(basic, is_unclaimed && basic.is_update(), runtime, console)?;
        if !value.has_tag(Tag::Object) {
            return Ok(value);
        }
        self.state.stack.push(value);
        runtime.reserve(&mut self.state, claims::WORDS)?;
        Ok(claims::first_claim(&mut runtime.heap.nursery, self.state.pop()))
    }

    #[inline(always)]
    fn basic(
        &mut self,
        basic: Basic,
        overwrites: bool,
        runtime: &mut Runtime,
        console: &mut Console,
    ) -> Result<Value, Failure> {
        let state = &mut self.state;
        match basic {
            Basic::Nil => Ok(Value::NIL),
            Basic::Cons => {
                runtime.reserve(state, 2)?;
                let (tail, head) = (state.pop(), state.pop());
                Ok(runtime.heap.nursery.pair(head, tail))
            }
            Basic::Head | Basic::Tail | Basic::IsNil => match state.pop() {
                list if list != Value::NIL && !list.has_tag(Tag::Pair) => Err(runtime.names.not_a_list(list)),
                list if basic == Basic::IsNil => Ok(Value::boolean(list == Value::NIL)),
                Value::NIL => Ok(Value::NIL),
                list => Ok(list.word(usize::from(basic == Basic::Tail))),
            },
            Basic::Aggregate(operator) => {
                runtime.notice_interrupt()?;
                let value = aggregates::apply(operator, overwrites, state, runtime)?;
                state.stack.truncate(state.stack.len() - operator.arity());
                Ok(value)
            }
            Basic::Primitive(operator) => {
                let operator = if overwrites { Primitive::Overwrite } else { operator };
                let first = state.stack.len() - operator.arity();
                let outcome = match state.stack[first..] {
                    [left, right]
                        if left.both_small(right)
                            && let Some(value) = on_small(operator, left, right) =>
                    {
                        Outcome::Ready(value)
                    }
                    [left, right]
                        if matches!(operator, Primitive::Equal | Primitive::NotEqual)
                            && let Some(are_equal) =
                                aggregates::are_equal_sets(&runtime.names, [left, right]) =>
                    {
                        Outcome::Ready(Value::boolean(are_equal == (operator == Primitive::Equal)))
                    }
                    ref operands => {
                        runtime.notice_interrupt()?;
                        runtime.compute(console, self.counting, operator, operands)?
                    }
                };
                state.stack.truncate(first);
                runtime.finish(state, outcome)
            }
        }
    }

    /// Takes one transition, or all that are left.
    pub(super) fn advance(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        to_the_end: bool,
    ) -> Result<(), Fault> {
        while let Some(address) = self.address {
            self.address =
                self.transition(address, runtime, console).map_err(|failure| failure.at(self.position()))?;
            if !to_the_end {
                break;
            }
        }
        Ok(())
    }
}

impl Engine for Machine {
    /// The value that it gives stands for the goal's, which the first [`inspect`](Self::inspect) computes.
    fn start(&mut self, runtime: &mut Runtime, inputs: &[Constant]) -> Result<Value, Failure> {
        self.state = State { store: vec![Value::ZERO; self.program.store.len()], ..State::default() };
        runtime.hold_inputs(&mut self.state, inputs)?;
        self.state.store[..inputs.len()].fill_with(|| runtime.held.pop());
        (self.address, self.next_poll) = (Some(0), self.counting.steps + POLL_STEPS);
        Ok(Value::ZERO)
    }

    fn inspect(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        mut value: Value,
        _: Place,
    ) -> Result<Value, Fault> {
        if self.address.is_some() {
            self.advance(runtime, console, true)?;
            value = self.state.pop();
        }
        if value.is_function() {
            let goal = self.module.strict().map_or(self.module.root, |program| program.goal);
            Err(messages::unprintable().at(self.module[goal].position))
        } else {
            Ok(claims::contents(value))
        }
    }

    fn counting(&self) -> Counting {
        self.counting
    }

    fn set_counting(&mut self, counting: Counting) {
        self.counting = counting;
    }

    fn settle(&mut self, _: &mut Runtime, _: bool) {
        (self.state, self.address) = (State::default(), None);
    }
}
