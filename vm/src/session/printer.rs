//! Prints a result lazily, Lisp style (sections 3.4.3 and 3.4.6 of the thesis). It is the printer that
//! drives all evaluation.
//!
//! A list takes constant stack: only the parts to the right of a head under way are held. Opening
//! brackets and spaces wait for the element after them, so a program that fails has printed the same text
//! at every level, however early an optimization has made it fail.

use crate::base::vector::Table;
use crate::fault::{Failure, Fault};
use crate::heap::Value;
use crate::machines::engine::{Engine, Place, Shape};
use crate::runtime::Runtime;
use crate::runtime::console::Console;

/// Text waits no longer than this, or a list that nests to the left for ever would print nothing.
const MAX_WAITING_BYTES: usize = 256;

/// How to print the result.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Style {
    /// As one S-expression and a line end.
    #[default]
    Expression,
    /// A list as one line for each element, with strings bare. Anything else is one such line.
    Lines,
}

/// What is left to do. Each but the last two stands for one held value.
#[derive(Clone, Copy)]
enum Task {
    Element(Place),
    Field,
    /// The elements of a vector from this index on. It stands for the table.
    Elements(usize),
    Tail,
    Lines(Place),
    Line,
    Close,
    EndLine,
}

struct Printer<'p, 'io> {
    engine: &'p mut dyn Engine,
    runtime: &'p mut Runtime,
    tasks: Vec<Task>,
    output: Output<'p, 'io>,
}

struct Output<'p, 'io> {
    console: &'p mut Console<'io>,
    waiting: String,
    /// Whether the last line printed has no end yet.
    line_is_open: bool,
}

impl Output<'_, '_> {
    fn wait(&mut self, text: &str) -> Result<(), Failure> {
        self.waiting.push_str(text);
        if self.waiting.len() > MAX_WAITING_BYTES { self.emit("") } else { Ok(()) }
    }

    fn emit(&mut self, text: impl std::fmt::Display) -> Result<(), Failure> {
        self.line_is_open = true;
        self.console.print(format_args!("{}{text}", self.waiting))?;
        self.waiting.clear();
        Ok(())
    }
}

/// Prints a value, and ends the last line even after a failure.
pub fn print(
    engine: &mut dyn Engine,
    runtime: &mut Runtime,
    console: &mut Console,
    value: Value,
    style: Style,
) -> Result<(), Fault> {
    let tasks = match style {
        Style::Expression => vec![Task::EndLine, Task::Element(Place::Whole)],
        Style::Lines => vec![Task::Lines(Place::Whole)],
    };
    runtime.held.push(value);
    let mut printer = Printer {
        engine,
        runtime,
        tasks,
        output: Output { console, waiting: String::new(), line_is_open: false },
    };
    let outcome = printer.run();
    let ended = if printer.output.line_is_open { console.print(format_args!("\n")) } else { Ok(()) };
    let flushed = ended.and_then(|()| console.flush());
    outcome.and(flushed.map_err(Fault::from))
}

impl Printer<'_, '_> {
    fn run(&mut self) -> Result<(), Fault> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Element(place) => {
                    let shape = self.next(place)?;
                    self.element(shape)?;
                }
                Task::Field => {
                    self.output.wait(" ")?;
                    self.tasks.push(Task::Element(Place::Head));
                }
                Task::Elements(index) => {
                    let table = self.runtime.held.pop();
                    if let Some(element) = Table(table).element(index) {
                        self.later(Task::Elements(index + 1), table);
                        self.later(Task::Field, element);
                    }
                }
                Task::Tail => match self.next(Place::Tail)? {
                    Shape::Nil => self.output.emit(")")?,
                    Shape::Cons(head, tail) => self.cell(" ", head, tail)?,
                    last => {
                        self.output.wait(" . ")?;
                        self.tasks.push(Task::Close);
                        self.element(last)?;
                    }
                },
                Task::Lines(place) => match self.next(place)? {
                    Shape::Nil => {}
                    Shape::Cons(head, tail) => {
                        self.later(Task::Lines(Place::Tail), tail);
                        self.later(Task::Line, head);
                    }
                    last => self.line(last)?,
                },
                Task::Line => {
                    let shape = self.next(Place::Head)?;
                    self.line(shape)?;
                }
                Task::Close => self.output.emit(")")?,
                Task::EndLine => {
                    self.output.emit("\n")?;
                    self.output.line_is_open = false;
                }
            }
        }
        Ok(())
    }

    fn next(&mut self, place: Place) -> Result<Shape, Fault> {
        // A cyclic value that is already evaluated allocates nothing, so no collection would notice these.
        self.runtime.notice_interrupt()?;
        if self.tasks.len() > self.runtime.heap.limit_words() {
            return Err(self.runtime.heap.exhausted().into());
        }
        let value = self.runtime.held.pop();
        self.runtime.suspect = None;
        self.engine.inspect(self.runtime, self.output.console, value, place).map(Shape::of)
    }

    fn later(&mut self, task: Task, value: Value) {
        self.tasks.push(task);
        self.runtime.held.push(value);
    }

    fn cell(&mut self, before: &str, head: Value, tail: Value) -> Result<(), Failure> {
        self.later(Task::Tail, tail);
        self.later(Task::Element(Place::Head), head);
        self.output.wait(before)
    }

    fn line(&mut self, shape: Shape) -> Result<(), Failure> {
        self.tasks.push(Task::EndLine);
        match shape {
            Shape::Other(value) if let Some(text) = value.as_text() => self.output.emit(&*text),
            _ => self.element(shape),
        }
    }

    fn element(&mut self, shape: Shape) -> Result<(), Failure> {
        let value = match shape {
            Shape::Nil => return self.output.emit("()"),
            Shape::Cons(head, tail) => return self.cell("(", head, tail),
            Shape::Other(value) => value,
        };
        if let Some(small) = value.as_small() {
            return self.output.emit(small);
        }
        if let Some(Table(table)) = self.engine.table_of(&self.runtime.names, value) {
            self.tasks.push(Task::Close);
            self.later(Task::Elements(0), table);
            return self.output.emit("(vector");
        }
        match self.runtime.names.constructor_of(value).cloned() {
            None => self.output.emit(self.runtime.names.printed(value)?),
            Some(constructor) if constructor.arity == 0 => self.output.emit(constructor.name),
            Some(constructor) => {
                self.tasks.push(Task::Close);
                (1..=constructor.arity as usize)
                    .rev()
                    .for_each(|field| self.later(Task::Field, value.word(field)));
                self.output.emit(format_args!("({}", constructor.name))
            }
        }
    }
}
