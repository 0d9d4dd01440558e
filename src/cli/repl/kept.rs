//! The values of a session's definitions, which stay in one heap from one expression to the next.
//!
//! An expression that reaches a definition without parameters is compiled as a function of those that the heap has
//! already. A value is known by its code, so one whose definition or anything that it uses has changed is made anew.

use std::collections::HashMap;
use std::io;

use kvm::tools::{self, Inside, LineReader};
use kvm::{Counters, Error, ErrorKind, Level, Program, Runner};
use kvm_bytecode::{Constant, Verified};
use kvm_compiler::{Interface, SharedValue};
use kvm_vm::{Console, Fault, Growing, Key, Peeked, Session, Settings, Style, View};

/// `:sprint` shows no more parts than this, as a value may be cyclic.
const MAX_SHOWN_PARTS: usize = 1000;

#[derive(Default)]
pub struct Kept {
    machine: Option<Growing>,
    values: HashMap<SharedValue, Key>,
}

/// An expression that is ready to run in the kept heap.
pub struct Linked {
    /// A function that ignores its argument and gives the result.
    main: Key,
    /// The kept value that the expression names, if it is nothing but that name.
    named: Option<Key>,
}

fn with_console<T>(work: impl FnOnce(&mut Console) -> T) -> T {
    work(&mut Console::new(&mut io::stdout(), &mut LineReader::new(io::empty()), &mut io::stderr()))
}

impl Kept {
    /// It is nothing if the expression reaches no value that can be kept, and so may as well have a machine of its own.
    pub fn link(&mut self, program: &Program, level: Level, runner: Runner) -> Result<Option<Linked>, Error> {
        let (inputs, settings) = tools::parts(runner)?;
        loop {
            let unit = kvm_compiler::unit(program.module(), level, Default::default(), &|value| {
                self.values.contains_key(value)
            });
            let Ok(Some((unit, interface))) = unit else { return Ok(None) };
            let was_empty = self.machine.is_none();
            if let Ok(linked) = self.add(&unit, interface, &inputs, &settings) {
                return Ok(Some(linked));
            }
            *self = Kept::default();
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
        let function = with_console(|console| machine.add(unit, console))?;
        let (session, _) = machine.session().expect("it has just been given code");
        session.renew_steps(None);
        let mut made = inputs.iter().map(|it| session.constant(it.clone())).collect::<Result<Vec<_>, _>>()?;
        let (taken, ignored) = (interface.takes.iter().map(|it| self.values[it]), session.nil());
        let call: Vec<_> =
            [function].into_iter().chain(made.iter().copied()).chain(taken).chain([ignored]).collect();
        let (mut rest, mut results) = (with_console(|console| session.apply(&call, console))?, Vec::new());
        while let View::Data(_, fields) = with_console(|console| session.view(rest, console))? {
            results.push(fields[0]);
            made.push(std::mem::replace(&mut rest, fields[1]));
        }
        made.into_iter().chain([function, ignored, rest]).for_each(|key| session.release(key));
        self.values.extend(interface.gives.into_iter().zip(results[1..].iter().copied()));
        session.renew_steps(settings.max_steps);
        Ok(Linked { main: results[0], named: interface.named.map(|it| self.values[&it]) })
    }

    fn session(&mut self) -> (&mut Session, &Verified) {
        self.machine.as_mut().and_then(Growing::session).expect("an expression has been linked")
    }

    /// Prints the result. After the heap limit, all values are forgotten.
    pub fn run(&mut self, Linked { main, .. }: Linked, style: Style) -> Result<Counters, Error> {
        let (session, module) = self.session();
        session.reset_counters();
        let ignored = session.nil();
        let result = with_console(|console| session.apply(&[main, ignored], console));
        [main, ignored].into_iter().for_each(|key| session.release(key));
        let outcome =
            result.and_then(|result| with_console(|console| session.print_value(result, style, console)));
        let outcome = outcome.map(|()| session.counters()).map_err(|fault| tools::error_in(module, fault));
        if outcome.as_ref().is_err_and(|error| error.kind() == ErrorKind::HeapLimit) {
            *self = Kept::default();
        }
        outcome
    }

    /// The named value as it prints, with `_` for each part that is not evaluated.
    pub fn evaluated_part(&mut self, Linked { main, named }: Linked) -> Option<String> {
        enum Task {
            Element(Key),
            Tail(Key),
            Text(&'static str),
        }
        let (session, _) = self.session();
        session.release(main);
        let (mut text, mut tasks, mut parts) =
            (String::new(), vec![Task::Element(session.duplicate(named?)?)], 0);
        let spaced =
            |keys: Vec<Key>| keys.into_iter().rev().flat_map(|key| [Task::Element(key), Task::Text(" ")]);
        while let Some(task) = tasks.pop() {
            let (Task::Element(key) | Task::Tail(key)) = task else {
                text += if let Task::Text(piece) = task { piece } else { "" };
                continue;
            };
            let is_tail = matches!(task, Task::Tail(_));
            parts += 1;
            match (parts <= MAX_SHOWN_PARTS).then(|| session.peek(key).ok()).flatten() {
                None => text += if is_tail { " …)" } else { "…" },
                Some(Peeked::Value(View::Nil)) => text += if is_tail { ")" } else { "()" },
                Some(Peeked::Value(View::Cons(head, tail))) => {
                    text += if is_tail { " " } else { "(" };
                    tasks.extend([Task::Tail(tail), Task::Element(head)]);
                }
                Some(last) => {
                    if is_tail {
                        text += " . ";
                        tasks.push(Task::Text(")"));
                    }
                    match last {
                        Peeked::Value(View::Base(constant)) => text += &constant.to_string(),
                        Peeked::Value(View::Data(name, fields)) if fields.is_empty() => text += &name,
                        Peeked::Value(View::Data(name, fields)) => {
                            text += &format!("({name}");
                            tasks.extend([Task::Text(")")].into_iter().chain(spaced(fields)));
                        }
                        Peeked::Value(View::Array(elements)) => {
                            text += &format!("<array of {}>", elements.len());
                            elements.into_iter().for_each(|key| session.release(key));
                        }
                        Peeked::Function => text += "<function>",
                        _ => text += "_",
                    }
                }
            }
            session.release(key);
        }
        Some(text)
    }
}
