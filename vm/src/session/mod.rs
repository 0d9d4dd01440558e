//! One machine with its heap: it prints a program's result, or evaluates values for a host.

mod diagnosis;
pub mod growing;
pub mod loaded;
pub mod printer;
pub mod recording;

use std::sync::Arc;
use std::time::Duration;

use kvm_bytecode::{Constant, Constructor, MAX_FIELDS, Primitive, Verified};
use kvm_platform::Instant;

use crate::base::messages;
use crate::base::names::Names;
use crate::base::{self, Outcome};
use crate::fault::{Failure, Fault};
use crate::heap::{Tag, Value};
use crate::machines::engine::{Engine, Idle, Place, Shape};
use crate::runtime::console::Console;
use crate::runtime::counters::{Counter, Counters, Counting, Unobserved};
use crate::runtime::held::Key;
use crate::runtime::{Runtime, Settings};
use crate::session::loaded::{Executable, Loaded};
use crate::session::printer::Style;

/// The outermost layer of an evaluated value. Its keys are the caller's to release.
pub enum View {
    /// A base value other than an array.
    Base(Constant),
    /// The empty list.
    Nil,
    /// A list cell.
    Cons(Key, Key),
    /// A constructor's name, and the fields.
    Data(Arc<str>, Vec<Key>),
    /// The elements of an array.
    Array(Vec<Key>),
    /// The elements of a vector.
    Vector(Vec<Key>),
}

impl View {
    /// It is nothing for a function.
    fn of(engine: &dyn Engine, runtime: &mut Runtime, shape: Shape) -> Option<View> {
        let held = &mut runtime.held;
        Some(match shape {
            Shape::Nil => View::Nil,
            Shape::Cons(head, tail) => View::Cons(held.name(head), held.name(tail)),
            Shape::Other(value) if base::array_length(value).is_some() => {
                View::Array(base::elements(value).map(|element| held.name(element)).collect())
            }
            Shape::Other(value) if let Some(table) = engine.table_of(&runtime.names, value) => {
                View::Vector(table.elements().map(|element| held.name(element)).collect())
            }
            Shape::Other(value) => match runtime.names.constructor_of(value) {
                Some(it) => View::Data(
                    it.name.clone(),
                    (1..=it.arity as usize).map(|field| held.name(value.word(field))).collect(),
                ),
                None => View::Base(base::load(&runtime.names, value)?),
            },
        })
    }
}

/// What a value is so far.
pub enum Peeked {
    /// It is not evaluated.
    Thunk,
    /// It is a function, other than a list.
    Function,
    /// It is data.
    Value(View),
}

/// A machine. It stays usable after any failure. A key that it does not hold is a failure too.
pub struct Session {
    module: Arc<Verified>,
    runtime: Runtime,
    engine: Box<dyn Engine>,
    time: Duration,
    /// Whether an operation has ended early, and if so whether its work is worth keeping.
    unfinished: Option<bool>,
}

impl Session {
    /// A machine with an empty heap.
    pub fn new(loaded: &Loaded, settings: &Settings) -> Result<Session, Failure> {
        let counting = settings.count || settings.max_steps.is_some();
        let (code, module) = (loaded.executable(counting, settings.engine)?, loaded.module.clone());
        let engine = if counting {
            code.machine(module, Counter::<false>::default())
        } else {
            code.machine(module, Unobserved)
        };
        Session::of(loaded.module.clone(), code, engine?, settings)
    }

    fn of(
        module: Arc<Verified>,
        code: &Executable,
        engine: Box<dyn Engine>,
        settings: &Settings,
    ) -> Result<Session, Failure> {
        let mut runtime = Runtime::new(code.constants(), settings)?;
        runtime.engine = code.engine();
        let mut session = Session { module, runtime, engine, time: Duration::ZERO, unfinished: None };
        session.renew_steps(settings.max_steps);
        Ok(session)
    }

    /// Allows so many steps from now on, if the session counts.
    pub fn renew_steps(&mut self, max_steps: Option<u64>) {
        let counting = self.engine.counting();
        self.engine.set_counting(Counting { earlier_steps: counting.steps, max_steps, ..counting });
    }

    /// What it has done since it was made or its counters were reset.
    pub fn counters(&self) -> Counters {
        let counters = self.runtime.counters(self.engine.counting());
        Counters { run_time: self.time, engine: counters.engine.filter(|_| !self.time.is_zero()), ..counters }
    }

    /// Sets all counters to zero.
    pub fn reset_counters(&mut self) {
        self.engine
            .set_counting(Counting { max_steps: self.engine.counting().max_steps, ..Counting::default() });
        self.runtime.heap.reset_statistics();
        self.time = Duration::ZERO;
    }

    /// Does something that may collect, first clearing up after any operation that ended early.
    fn operate<T, E: Into<Fault>>(
        &mut self,
        work: impl FnOnce(&mut dyn Engine, &mut Runtime) -> Result<T, E>,
    ) -> Result<T, Fault> {
        self.runtime.started = Instant::now().checked_sub(self.time).unwrap_or_else(Instant::now);
        // It is set beforehand, as a host function may panic.
        if let Some(keep_work) = self.unfinished.replace(true) {
            self.runtime.held.clear();
            self.engine.settle(&mut self.runtime, keep_work);
        }
        self.runtime.suspect = None;
        let result = work(&mut *self.engine, &mut self.runtime).map_err(|error| {
            diagnosis::explain(error.into(), &self.module, &mut *self.engine, self.runtime.suspect)
        });
        self.unfinished = result
            .as_ref()
            .err()
            .map(|fault| !matches!(fault.failure, Failure::HeapLimit { .. } | Failure::OutOfMemory));
        self.time = self.runtime.started.elapsed();
        result
    }

    /// Builds or evaluates something from the values of some keys, and gives it a key.
    fn with_held<E: Into<Fault>>(
        &mut self,
        keys: &[Key],
        work: impl FnOnce(&mut dyn Engine, &mut Runtime) -> Result<Value, E>,
    ) -> Result<Key, Fault> {
        self.operate(|engine, runtime| {
            for &key in keys.iter().rev() {
                let value = runtime.held.get(key).ok_or_else(released)?;
                runtime.held.push(value);
            }
            let value = work(engine, runtime).map_err(E::into)?;
            Ok::<_, Fault>(runtime.held.name(value))
        })
    }

    /// Runs the program on a value for each of its inputs, and prints the result.
    pub fn print(&mut self, inputs: &[Constant], style: Style, console: &mut Console) -> Result<(), Fault> {
        self.operate(|engine, runtime| {
            let main = engine.start(runtime, inputs)?;
            printer::print(engine, runtime, console, main, style)
        })
    }

    /// The program's result, not yet evaluated. It must be [applied](Self::apply) to nothing, once, and released.
    pub fn start(&mut self, inputs: &[Constant]) -> Result<Key, Fault> {
        self.with_held(&[], |engine, runtime| engine.start(runtime, inputs))
    }

    /// A base value.
    pub fn constant(&mut self, constant: Constant) -> Result<Key, Fault> {
        self.with_held(&[], |_, runtime| runtime.finish(&mut Idle, Outcome::New(constant)))
    }

    /// An array of evaluated scalars.
    pub fn array(&mut self, elements: &[Key]) -> Result<Key, Fault> {
        self.array_of(elements, base::array_element)
    }

    /// A vector of any values.
    pub fn vector(&mut self, elements: &[Key]) -> Result<Key, Fault> {
        let mut parts = Vec::new();
        let mut build = || {
            for &element in elements {
                parts.push(self.construct(Constructor::VECTOR_CELL, &[element])?);
            }
            parts.push(self.array_of(&parts, |_, cell| Ok(cell))?);
            self.construct(Constructor::VECTOR, &parts[elements.len()..])
        };
        let vector = build();
        parts.into_iter().for_each(|part| self.release(part));
        vector
    }

    fn array_of(
        &mut self,
        elements: &[Key],
        checked: fn(&Names, Value) -> Result<Value, Failure>,
    ) -> Result<Key, Fault> {
        self.with_held(elements, |_, runtime| {
            let array =
                runtime.finish(&mut Idle, Outcome::Array { length: elements.len(), element: Value::ZERO })?;
            for word in 1..=elements.len() {
                array.set(Tag::Object, word, checked(&runtime.names, runtime.held.pop().followed())?);
            }
            Ok::<_, Failure>(array)
        })
    }

    /// The empty list.
    pub fn nil(&mut self) -> Key {
        self.runtime.held.name(self.engine.nil())
    }

    /// A list cell.
    pub fn cons(&mut self, head: Key, tail: Key) -> Result<Key, Fault> {
        self.with_held(&[head, tail], |engine, runtime| engine.cons_held(runtime))
    }

    /// A value of a declared type.
    pub fn construct(&mut self, name: &str, fields: &[Key]) -> Result<Key, Fault> {
        let constructor = Constructor { name: name.into(), arity: fields.len() as u32 };
        self.with_held(fields, |_, runtime| {
            if constructor.is_list() || fields.len() > MAX_FIELDS as usize {
                return Err(Failure::said(format!(
                    "`{name}` with {} fields cannot be a constructor",
                    fields.len()
                )));
            }
            let id = runtime.names.constructor(constructor);
            let descriptor = runtime.names.descriptor(id);
            if fields.is_empty() {
                Ok(descriptor)
            } else {
                runtime.object_of_held(&mut Idle, Tag::Object, descriptor)
            }
        })
    }

    /// Evaluates the first value applied to the others, as far as weak head normal form.
    pub fn apply(&mut self, function_and_arguments: &[Key], console: &mut Console) -> Result<Key, Fault> {
        let count = function_and_arguments.len().saturating_sub(1);
        self.with_held(function_and_arguments, |engine, runtime| engine.apply_held(runtime, console, count))
    }

    /// Evaluates a value, and shows what it is. A function is taken for a list.
    pub fn view(&mut self, key: Key, console: &mut Console) -> Result<View, Fault> {
        self.operate(|engine, runtime| {
            runtime.notice_interrupt()?;
            let value = runtime.held.get(key).ok_or_else(released)?;
            let shape = Shape::of(engine.inspect(runtime, console, value, Place::Head)?);
            Ok::<_, Fault>(View::of(engine, runtime, shape).ok_or_else(messages::unprintable)?)
        })
    }

    /// Shows a value as it is, and evaluates nothing.
    pub fn peek(&mut self, key: Key) -> Result<Peeked, Fault> {
        let value = self.runtime.held.get(key).ok_or_else(released)?;
        Ok(match self.engine.evaluated_part(value) {
            None => Peeked::Thunk,
            Some(shape) => {
                View::of(&*self.engine, &mut self.runtime, shape).map_or(Peeked::Function, Peeked::Value)
            }
        })
    }

    /// What is the same for two evaluated values only if they have the very same parts. It lasts until anything is allocated.
    pub fn identity(&self, key: Key) -> Option<(u64, Option<u64>)> {
        Some(match self.engine.evaluated_part(self.runtime.held.get(key)?)? {
            Shape::Nil => (Value::NIL.bits(), None),
            Shape::Cons(head, tail) => (head.bits(), Some(tail.bits())),
            Shape::Other(value) => (value.bits(), None),
        })
    }

    /// Prints a value, and releases its key so that what has been printed can be collected.
    pub fn print_value(&mut self, key: Key, style: Style, console: &mut Console) -> Result<(), Fault> {
        self.operate(|engine, runtime| {
            let value = runtime.held.get(key).ok_or_else(released)?;
            runtime.held.release(key);
            printer::print(engine, runtime, console, value, style)
        })
    }

    /// Applies a base function to base values.
    pub fn compute(
        &mut self,
        operator: Primitive,
        operands: &[Key],
        console: &mut Console,
    ) -> Result<Key, Fault> {
        self.with_held(operands, |_, runtime| {
            let operands: Vec<_> = (0..operator.arity()).map(|_| runtime.held.pop().followed()).collect();
            let outcome = runtime.compute(console, Counting::default(), operator, &operands)?;
            runtime.finish(&mut Idle, outcome)
        })
    }

    /// Another key for the same value.
    pub fn duplicate(&mut self, key: Key) -> Option<Key> {
        self.runtime.held.get(key).map(|value| self.runtime.held.name(value))
    }

    /// Lets the value be collected.
    pub fn release(&mut self, key: Key) {
        self.runtime.held.release(key);
    }
}

fn released() -> Failure {
    Failure::said("this handle has been released")
}
