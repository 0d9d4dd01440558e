//! Calling a program's definitions from Rust.

mod convert;
mod items;

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

pub use items::Items;
use kvm_bytecode::Constant;
use kvm_vm::{Fault, Key, Session, Settings, View};

use crate::program::Library;
use crate::runner::Streams;
use crate::tools::Inside;
use crate::{Counters, Error, ErrorKind, Location, Value};

/// A value inside a [`Machine`], evaluated or not. It keeps the value alive, through any number of
/// collections, until it is [released](Machine::release) or the machine is dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Handle {
    key: Key,
    machine: u64,
}

/// A loaded program with a heap of its own, whose top-level definitions can be called.
///
/// A definition without parameters is evaluated once and then kept. After an error, a limit or a
/// cancellation the machine is still usable, and what was under evaluation goes on when it is next needed.
///
/// ```
/// use kvm::{Compiler, Value};
///
/// let program = Compiler::new().library().compile("(evens xs = (filter even? xs)) (squares = (map square (from 1)))")?;
/// let mut machine = program.runner().start()?;
/// assert_eq!(machine.call("evens", &[vec![1, 2, 4].into()])?, Value::list([2, 4]));
///
/// let squares = machine.hold("squares", &[])?;
/// let first: Vec<Value> = machine.items(squares).take(3).collect::<Result<_, _>>()?;
/// assert_eq!(first, [1.into(), 4.into(), 9.into()]);
/// # Ok::<(), kvm::Error>(())
/// ```
pub struct Machine<'io> {
    library: Arc<Library>,
    session: Session,
    streams: Streams<'io>,
    inputs: Vec<Constant>,
    max_steps: Option<u64>,
    max_heap: usize,
    /// The function that gives the program's result, then each of the library's names. It is empty until
    /// it is first needed, and again after the heap limit was met.
    top_level: Vec<Key>,
    /// Tells this machine's handles from another's.
    identity: u64,
    /// Whether the host may hold a value, which would outlast the top level.
    has_given_handles: bool,
}

impl<'io> Machine<'io> {
    pub(crate) fn new(
        library: Arc<Library>,
        inputs: Vec<Constant>,
        settings: &Settings,
        streams: Streams<'io>,
    ) -> Result<Self, Error> {
        let session = Session::new(library.program.loaded(), settings)
            .map_err(|failure| library.program.error(failure))?;
        let (max_steps, max_heap, identity) =
            (settings.max_steps, settings.max_heap, RandomState::new().hash_one(()));
        let mut machine = Machine {
            library,
            session,
            streams,
            inputs,
            max_steps,
            max_heap,
            top_level: Vec::new(),
            identity,
            has_given_handles: false,
        };
        machine.operate(Machine::define_top_level)?;
        machine.reset_counters();
        Ok(machine)
    }

    /// Applies a top-level definition to the arguments, and gives the whole result.
    ///
    /// As in L, their number need not be that of the parameters. With too few the result is a function, which is an error here;
    /// [`hold`](Self::hold) gives it. Any extra ones are applied to the result, which fails for a number or a string, but need not
    /// for a list, as a list is a function too.
    pub fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Value, Error> {
        let place = self.place_of(name)?;
        self.operate(|this| {
            let result = this.apply_top_level(place, arguments)?;
            this.take_value(result)
        })
        .map_err(|error| self.blame_call(error, name, arguments))
    }

    /// As [`call`](Self::call), but evaluates only the outermost layer, so the result may be endless or a
    /// function.
    pub fn hold(&mut self, name: &str, arguments: &[Value]) -> Result<Handle, Error> {
        let place = self.place_of(name)?;
        self.operate(|this| this.apply_top_level(place, arguments).map(|key| this.handle(key)))
            .map_err(|error| self.blame_call(error, name, arguments))
    }

    /// The value of the program's own expression, as [`hold`](Self::hold) gives that of a call.
    pub fn main(&mut self) -> Result<Handle, Error> {
        self.operate(|this| this.apply_top_level(0, &[false.into()]).map(|key| this.handle(key)))
    }

    /// Applies a held function, as [`hold`](Self::hold) applies a definition.
    pub fn apply(&mut self, function: Handle, arguments: &[Value]) -> Result<Handle, Error> {
        self.operate(|this| {
            let function = this.key(function)?;
            this.apply_key(function, arguments).map(|key| this.handle(key))
        })
    }

    /// The whole of a held value. As in printing, a function in it must be a list.
    pub fn value(&mut self, handle: Handle) -> Result<Value, Error> {
        self.operate(|this| this.key(handle).and_then(|key| this.take_value(key)))
    }

    /// The outermost layer of a held value. Its parts are new handles: `Dotted` with head and tail for a
    /// list cell, `Data` with the fields, or `Vector` with the elements.
    pub fn peek(&mut self, handle: Handle) -> Result<Value, Error> {
        self.operate(|this| {
            let key = this.key(handle)?;
            Ok(match this.take_view(key)? {
                View::Base(constant) => Value::from_constant(constant),
                View::Array(elements) => {
                    Value::array(elements.into_iter().map(|element| this.handle(element)))
                }
                View::Vector(elements) => {
                    Value::vector(elements.into_iter().map(|element| this.handle(element)))
                }
                View::Nil => Value::List(Default::default()),
                View::Cons(head, tail) => Value::pair(this.handle(head), this.handle(tail)),
                View::Data(name, fields) => {
                    Value::data(&*name, fields.into_iter().map(|field| this.handle(field)))
                }
            })
        })
    }

    /// The elements of a held list, each computed when it is asked for. The iterator takes the handle over,
    /// so what it has passed can be collected.
    pub fn items(&mut self, list: Handle) -> Items<'_, 'io> {
        Items::new(self, list)
    }

    /// Lets a held value be collected. Using the handle afterwards is an error.
    pub fn release(&mut self, handle: Handle) {
        if handle.machine == self.identity {
            self.session.release(handle.key);
        }
    }

    /// Changes the step limit, which holds for each call and each element of an iterator by itself. It has
    /// no effect on a machine that was started with neither counting nor a step limit.
    pub fn set_max_steps(&mut self, steps: Option<u64>) {
        self.max_steps = steps;
    }

    /// What the machine has done since it was started, or since the counters were reset.
    pub fn counters(&self) -> Counters {
        self.session.counters()
    }

    /// Sets the counters to zero.
    pub fn reset_counters(&mut self) {
        self.session.reset_counters();
    }

    /// One public operation, with a step limit of its own.
    fn operate<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T, Error>) -> Result<T, Error> {
        self.session.renew_steps(self.max_steps);
        work(self).map_err(|mut error| {
            // What the definitions have kept may be what fills the heap.
            if error.kind() == ErrorKind::HeapLimit {
                self.top_level.drain(..).for_each(|key| self.session.release(key));
            }
            error.outcome_mut().counters = self.session.counters();
            error
        })
    }

    /// A failure that is in no code of the program, as from too many arguments, comes with the place of the whole
    /// program. The call is more to the point, as it is if the result is a function.
    fn blame_call(&self, error: Error, name: &str, arguments: &[Value]) -> Error {
        let module = self.library.program.module();
        let whole = Location::find(&module.sources, module[module.root].position);
        let is_in_program = error.location().is_some_and(|it| Some(it) != whole.as_ref());
        let gives_function = error.message().starts_with("cannot print a function");
        if error.kind() != ErrorKind::Runtime || is_in_program && !gives_function {
            return error;
        }
        let plural = if arguments.len() == 1 { "" } else { "s" };
        let error =
            error.with_help(Some(format!("`{name}` was called with {} argument{plural}", arguments.len())));
        if is_in_program { error } else { error.without_place() }
    }

    fn located<T>(&self, result: Result<T, Fault>) -> Result<T, Error> {
        result.map_err(|fault| self.library.program.error(fault))
    }

    fn handle(&mut self, key: Key) -> Handle {
        self.has_given_handles = true;
        Handle { key, machine: self.identity }
    }

    /// A key of its own for the handle's value.
    fn key(&mut self, handle: Handle) -> Result<Key, Error> {
        let key = (handle.machine == self.identity).then(|| self.session.duplicate(handle.key)).flatten();
        key.ok_or_else(|| {
            Error::new(ErrorKind::Argument, "this handle has been released, or is another machine's")
        })
    }

    fn place_of(&self, name: &str) -> Result<usize, Error> {
        let places: &HashMap<String, usize> = &self.library.places;
        places.get(name).copied().ok_or_else(|| {
            let meant = kvm_compiler::nearest(&name.replace('_', "-"), places.keys().map(String::as_str));
            Error::new(ErrorKind::UnboundName, format!("the program has no top-level definition `{name}`"))
                .with_help(meant.map(|meant| format!("did you mean `{meant}`?")))
        })
    }

    /// Evaluates a key's value, and releases the key.
    fn take_view(&mut self, key: Key) -> Result<View, Error> {
        let view = self.streams.with_console(&mut std::io::sink(), |console| self.session.view(key, console));
        self.session.release(key);
        self.located(view)
    }

    /// Applies a key's value, and releases the key.
    fn apply_key(&mut self, function: Key, arguments: &[Value]) -> Result<Key, Error> {
        let mut keys = vec![function];
        let built = arguments.iter().try_for_each(|argument| self.build(argument, &mut keys));
        let result = built.and_then(|()| {
            let result =
                self.streams.with_console(&mut std::io::sink(), |console| self.session.apply(&keys, console));
            self.located(result)
        });
        keys.into_iter().for_each(|key| self.session.release(key));
        result
    }

    fn apply_top_level(&mut self, place: usize, arguments: &[Value]) -> Result<Key, Error> {
        if self.top_level.is_empty() {
            self.streams.stdin.start_new_list(self.has_given_handles);
            self.define_top_level()?;
        }
        let function = self.key(Handle { key: self.top_level[place], machine: self.identity })?;
        self.apply_key(function, arguments)
    }

    /// Runs the library's code, which only makes a closure of each definition.
    fn define_top_level(&mut self) -> Result<(), Error> {
        self.session.renew_steps(None);
        let started = self.session.start(&self.inputs);
        let mut rest = self.located(started).and_then(|chain| self.apply_key(chain, &[]))?;
        let mut top_level = Vec::new();
        while let View::Data(_, fields) = self.take_view(rest)? {
            top_level.push(fields[0]);
            rest = fields[1];
        }
        self.top_level = top_level;
        self.session.renew_steps(self.max_steps);
        Ok(())
    }
}

impl std::fmt::Debug for Machine<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Machine").field("program", &self.library.program).finish_non_exhaustive()
    }
}
