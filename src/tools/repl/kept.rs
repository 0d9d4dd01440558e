//! The values of a session's definitions, which stay in one heap from one expression to the next.
//!
//! An expression that reaches a definition without parameters is compiled as a function of those that the heap has
//! already. A value is known by its code, so one whose definition or anything that it uses has changed is made anew.

use std::collections::HashMap;
use std::io::{self, Write};

use crate::tools::{self, Inside, LineReader};
use crate::{Counters, Error, ErrorKind, Level, Program, Runner};
use kvm_bytecode::{Constant, Verified};
use kvm_compiler::{Interface, SharedValue};
use kvm_vm::{Console, Fault, Growing, Key, Session, Settings, Style, View};

pub struct Kept {
    machine: Option<Growing>,
    values: HashMap<SharedValue, Key>,
    streams: Streams,
}

struct Streams {
    output: Box<dyn Write>,
    trace: Box<dyn Write>,
}

/// An expression that is ready to run in the kept heap.
pub struct Linked {
    /// A function that ignores its argument and gives the result.
    main: Key,
    /// The kept value that the expression names, if it is nothing but that name.
    named: Option<Key>,
}

impl Streams {
    fn with_console<T>(&mut self, work: impl FnOnce(&mut Console) -> T) -> T {
        work(&mut Console::new(&mut self.output, &mut LineReader::new(io::empty()), &mut self.trace))
    }
}

fn session(machine: &mut Option<Growing>) -> (&mut Session, &Verified) {
    machine.as_mut().and_then(Growing::session).expect("an expression has been linked")
}

impl Kept {
    /// No values yet. Results and traces will be written to these.
    pub fn new(output: impl Write + 'static, trace: impl Write + 'static) -> Kept {
        let streams = Streams { output: Box::new(output), trace: Box::new(trace) };
        Kept { machine: None, values: HashMap::new(), streams }
    }

    /// Lets go of all values.
    pub fn forget(&mut self) {
        self.machine = None;
        self.values.clear();
    }

    /// It is nothing if the expression reaches no value that can be kept, and so may as well have a machine of its own.
    pub fn link(&mut self, program: &Program, level: Level, runner: Runner) -> Result<Option<Linked>, Error> {
        let (inputs, settings) = tools::parts(runner)?;
        loop {
            let unit = kvm_compiler::unit(program.module(), level, program.passes(), &|value| {
                self.values.contains_key(value)
            });
            let Ok(Some((unit, interface))) = unit else { return Ok(None) };
            let was_empty = self.machine.is_none();
            if let Ok(linked) = self.add(&unit, interface, &inputs, &settings) {
                return Ok(Some(linked));
            }
            self.forget();
            if was_empty {
                return Ok(None);
            }
        }
    }

    fn add(
        &mut self,
        unit: &Verified,
        interface: Interface,
        inputs: &[Constant],
        settings: &Settings,
    ) -> Result<Linked, Fault> {
        let machine = self.machine.get_or_insert_with(|| Growing::new(unit.level, settings));
        let function = self.streams.with_console(|console| machine.add(unit, console))?;
        let (session, _) = machine.session().expect("it has just been given code");
        session.renew_steps(None);
        let mut made = inputs.iter().map(|it| session.constant(it.clone())).collect::<Result<Vec<_>, _>>()?;
        let (taken, ignored) = (interface.takes.iter().map(|it| self.values[it]), session.nil());
        let call: Vec<_> =
            [function].into_iter().chain(made.iter().copied()).chain(taken).chain([ignored]).collect();
        let (mut rest, mut results) =
            (self.streams.with_console(|console| session.apply(&call, console))?, Vec::new());
        while let View::Data(_, fields) = self.streams.with_console(|console| session.view(rest, console))? {
            results.push(fields[0]);
            made.push(std::mem::replace(&mut rest, fields[1]));
        }
        made.into_iter().chain([function, ignored, rest]).for_each(|key| session.release(key));
        self.values.extend(interface.gives.into_iter().zip(results[1..].iter().copied()));
        session.renew_steps(settings.max_steps);
        Ok(Linked { main: results[0], named: interface.named.map(|it| self.values[&it]) })
    }

    /// Prints the result. After the heap limit, all values are forgotten.
    pub fn run(&mut self, Linked { main, .. }: Linked, as_lines: bool) -> Result<Counters, Error> {
        let style = if as_lines { Style::Lines } else { Style::Expression };
        let (session, module) = session(&mut self.machine);
        session.reset_counters();
        let ignored = session.nil();
        let result = self.streams.with_console(|console| session.apply(&[main, ignored], console));
        [main, ignored].into_iter().for_each(|key| session.release(key));
        let outcome = result.and_then(|result| {
            self.streams.with_console(|console| session.print_value(result, style, console))
        });
        let outcome = outcome.map(|()| session.counters()).map_err(|fault| tools::error_in(module, fault));
        if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::HeapLimit) {
            self.forget();
        }
        outcome
    }

    /// The definition of the value that the expression names, as far as it is evaluated.
    pub fn evaluated_part(&mut self, name: &str, Linked { main, named }: Linked) -> Option<String> {
        let (session, _) = session(&mut self.machine);
        session.release(main);
        let key = session.duplicate(named?)?;
        Some(super::sprint::definition(session, name, key))
    }
}
