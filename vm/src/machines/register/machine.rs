//! Starts the register machine's instructions, and serves their exits.

use std::sync::Arc;

use kvm_bytecode::{Code, Constant, Note, Position, Primitive, Verified};

use super::cpu::{Context, Exit};
use super::program::{Operation, Program};

use super::ir::MAX_ARITY;
use super::stack::Stack;
use crate::base::Outcome;
use crate::base::messages;
use crate::fault::{Failure, Fault};
use crate::heap::{Kind, Roots, Tag, Value};
use crate::machines::engine::{Engine, Place, distinct};
use crate::runtime::console::Console;
use crate::runtime::counters::Counting;
use crate::runtime::{Function, Runtime, Suspect};

/// The calls and turns of loops between two polls.
const FUEL: usize = 1 << 14;

/// Likewise the steps, in code that counts.
const STEPS_BETWEEN_POLLS: u64 = 1 << 17;

/// What the printer and a host give as the position of their applications.
const PRINTER: Value = Value::NIL;
const HOST: Value = Value::FALSE;

/// An exit, with what the code has said of it.
#[derive(Clone, Copy)]
struct Stop {
    exit: Exit,
    needed_words: usize,
    culprit: Value,
    application: Value,
}

pub struct Machine {
    module: Arc<Verified>,
    program: Arc<Program>,
    counting: Counting,
    stack: Stack,
    fuel: usize,
    next_poll: u64,
}

impl Machine {
    pub fn new(module: Arc<Verified>, program: Arc<Program>, counting: Counting) -> Result<Self, Failure> {
        Ok(Machine {
            module,
            stack: Stack::new(program.clone())?,
            program,
            counting,
            fuel: FUEL,
            next_poll: u64::MAX,
        })
    }

    /// Applies a function to arguments, or with none just evaluates it.
    fn apply(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        function: Value,
        arguments: &[Value],
        origin: Value,
    ) -> Result<Value, Fault> {
        self.stack.clear();
        arguments
            .iter()
            .chain(&[function, origin])
            .zip(0..)
            .for_each(|(&value, slot)| self.stack.set(slot, value));
        self.stack.pc = self.program.stubs.apply(arguments.len() as u32);
        loop {
            let stop = self.execute(runtime);
            if stop.exit == Exit::Done {
                let result = self.stack.get(0);
                self.stack.clear();
                return Ok(result);
            }
            let application = stop.application.as_small().filter(|_| stop.exit == Exit::NotAFunction);
            let served = self.serve(runtime, console, stop);
            served.map_err(|failure| failure.at(self.position(application.map(|code| Code(code as u32)))))?;
        }
    }

    fn execute(&mut self, runtime: &mut Runtime) -> Stop {
        self.next_poll = self.next_poll.min(self.counting.steps + STEPS_BETWEEN_POLLS);
        let mut context = Context {
            nursery_end: runtime.heap.nursery.end,
            stack_base: self.stack.word(0),
            stack_limit: self.stack.limit(),
            young: runtime.heap.young(),
            #[cfg(native_code)]
            float_bias: crate::heap::FLOAT_BIAS,
            #[cfg(native_code)]
            spare_word: [crate::base::WORD_HEADER, Value::ZERO],
            code: self.program.code.start().0.cast(),
            stubs: self.program.stubs,
            step_limit: self.counting.last_step().min(self.next_poll).min(runtime.next_sample()),
            meters: runtime.recorder.as_mut().map(|recorder| recorder.meters()).unwrap_or_default(),
            runtime,
            counting: &mut self.counting,
            is_counting: self.program.is_counting,
            saved: self.stack.registers(),
            barriers: &mut self.stack.barriers,
            fuel: self.fuel,
            needed_words: 0,
            culprit: Value::ZERO,
            application: Value::ZERO,
            handed: [Value::ZERO; _],
        };
        let exit = self.program.code.run(&mut context);
        let Context { saved, fuel, needed_words, culprit, application, meters, .. } = context;
        runtime.recorder.iter_mut().for_each(|recorder| recorder.take_back(meters));
        self.stack.restore(saved);
        self.fuel = fuel;
        Stop { exit, needed_words, culprit, application }
    }

    fn serve(&mut self, runtime: &mut Runtime, console: &mut Console, stop: Stop) -> Result<(), Failure> {
        let Stop { exit, needed_words: words, culprit, application } = stop;
        match exit {
            Exit::Continue | Exit::Done => Ok(()),
            Exit::Collect => runtime
                .poll(console, self.counting)
                .and_then(|()| runtime.collect(self.stack.at_site(), words, false)),
            Exit::GrowStack => {
                let needed = self.stack.words() + 1;
                runtime.poll(console, self.counting)?;
                runtime.grown_stack(self.stack.at_site(), needed).and_then(|words| self.stack.resize(words))
            }
            Exit::OutOfFuel => {
                self.fuel = FUEL;

                runtime.poll(console, self.counting)
            }
            Exit::Primitive => {
                let operation = self.program.site_of(self.stack.pc).and_then(|site| site.operation);
                let Operation { operator, to, operands, next } =
                    operation.expect("the site has the operation");
                let operands = operands.map(|slot| self.stack.get(slot));
                if operator == Primitive::Suspect {
                    self.suspect(runtime, operands[0], self.origin());
                }
                let result =
                    match runtime.compute(console, self.counting, operator, &operands[..operator.arity()])? {
                        Outcome::Ready(value) => value,
                        outcome => runtime.finish(self.stack.at_site(), outcome)?,
                    };
                // One operation on large numbers can take long, so the next loop or call polls.
                if runtime.is_interrupted() {
                    (self.fuel, self.next_poll) = (1, 0);
                }
                self.stack.set(to, result);
                self.stack.pc = self.program.at(next);
                Ok(())
            }
            Exit::StepLimit if let Some(steps) = self.counting.exceeded_limit() => {
                Err(Failure::StepLimit { steps })
            }
            Exit::StepLimit => {
                self.next_poll = u64::MAX;
                runtime.poll(console, self.counting)?;
                runtime.sample_if_due(self.stack.at_site())
            }
            Exit::NotAFunction => Err(match application.as_small() {
                None if application == PRINTER => messages::unprintable(),
                Some(code) if self.module[Code(code as u32)].note == Note::Case => {
                    runtime.names.not_a_list(culprit)
                }
                _ => runtime.names.not_a_function(culprit),
            }),
            Exit::NotACondition => Err(runtime.names.not_a_condition(culprit)),
            Exit::NotABoolean => Err(runtime.names.not_a_boolean(culprit)),
            Exit::NoMatch => Err(match self.origin() {
                Some(code) if self.module[code].note == Note::Case => runtime.names.not_a_list(culprit),
                _ => runtime.names.no_match(culprit),
            }),
            Exit::Reentered => Err(runtime.reentered(culprit)),
            Exit::Resume => self.stack.thaw(),
        }
    }

    fn suspect(&self, runtime: &mut Runtime, value: Value, case: Option<Code>) {
        runtime.suspect = runtime.suspect.or(self.function(value).map(|function| Suspect { function, case }));
    }

    fn origin(&self) -> Option<Code> {
        self.program.site_of(self.stack.pc)?.origin
    }

    /// The source position of the code that is blamed, or else of the site, or of the nearest frame that has one.
    fn position(&mut self, blamed: Option<Code>) -> Position {
        let program = self.program.clone();
        let (sites, own) = (&program.sites.all, blamed.or_else(|| self.origin()));
        let origin = own.or_else(|| self.stack.callers().find_map(|point| sites[point.site as usize].origin));
        self.module[origin.or(self.module.unoptimized).unwrap_or(self.module.root)].position
    }
}

impl Engine for Machine {
    fn start(&mut self, runtime: &mut Runtime, inputs: &[Constant]) -> Result<Value, Failure> {
        runtime.hold_inputs(&mut self.stack, inputs)?;
        runtime.object_of_held(
            &mut self.stack,
            Tag::Thunk,
            Value::header(Kind::SUSPENSION, inputs.len(), self.program.main),
        )
    }

    fn inspect(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        value: Value,
        _: Place,
    ) -> Result<Value, Fault> {
        // Printing is a step too, or a cyclic list would never meet the step limit.
        self.counting.steps += u64::from(self.program.is_counting);
        runtime.recorder.iter_mut().for_each(|recorder| recorder.ledger.read(value));
        let mut value = value.followed();
        if value.has_tag(Tag::Thunk) {
            value = self.apply(runtime, console, value, &[], PRINTER)?;
        }
        let is_function = value.is_function();
        if is_function {
            self.suspect(runtime, value, None);
            value =
                self.apply(runtime, console, value, &[Value::PROBE_NIL, self.program.probe_cons], PRINTER)?;
        }
        let failure = match self.counting.exceeded_limit() {
            _ if is_function != value.is_probe() => messages::unprintable(),
            Some(steps) => Failure::StepLimit { steps },
            None => return Ok(value),
        };
        Err(failure.at(self.position(None)))
    }

    fn apply_held(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        mut count: usize,
    ) -> Result<Value, Fault> {
        let mut function = runtime.held.pop();
        loop {
            let arguments: Vec<_> = (0..count.min(MAX_ARITY)).map(|_| runtime.held.pop()).collect();
            function = self.apply(runtime, console, function, &arguments, HOST)?;
            count -= arguments.len();
            if let Some(steps) = self.counting.exceeded_limit() {
                return Err(Failure::StepLimit { steps }.at(self.position(None)));
            } else if count == 0 {
                return Ok(function);
            }
        }
    }

    fn function(&self, mut value: Value) -> Option<Function> {
        let mut given = 0;
        while value.descriptor().is(Kind::PARTIAL) {
            (given, value) = (given + value.descriptor().length() - 1, value.word(1));
        }
        let header = Some(value.descriptor()).filter(|it| it.is(Kind::FUNCTION))?;
        let index = self.program.entries.binary_search_by_key(&header.info(), |&(offset, _)| offset).ok()?;
        Some((self.program.entries[index].1, given))
    }

    fn waiting(&mut self) -> Vec<Code> {
        let (program, own) = (self.program.clone(), self.origin());
        distinct(
            own.into_iter().chain(
                self.stack.callers().filter_map(|point| program.sites.all[point.site as usize].origin),
            ),
        )
    }

    fn settle(&mut self, runtime: &mut Runtime, keep_work: bool) {
        self.stack.freeze(runtime, keep_work);
    }

    fn counting(&self) -> Counting {
        self.counting
    }

    fn set_counting(&mut self, counting: Counting) {
        self.counting = counting;
    }
}
