//! What the printer and a host need of an interpreter.

use kvm_bytecode::{Code, Constant};

use crate::base::names::Names;
use crate::base::vector::Table;
use crate::fault::{Failure, Fault};
use crate::heap::{Collector, Kind, Root, Roots, Tag, Value};
use crate::runtime::console::Console;
use crate::runtime::counters::Counting;
use crate::runtime::{Function, Runtime};

/// Where a value stands in the result. The K machine pushes a marker for a head, and none for a tail.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Whole,
    Head,
    Tail,
}

/// An evaluated value, with lists in one form however they are represented.
pub enum Shape {
    Nil,
    Cons(Value, Value),
    /// A base value or a value of a declared type.
    Other(Value),
}

impl Shape {
    pub fn of(value: Value) -> Shape {
        if value == Value::NIL || value == Value::PROBE_NIL {
            Shape::Nil
        } else if value.has_tag(Tag::Pair) {
            Shape::Cons(value.word(0), value.word(1))
        } else if value.descriptor().is(Kind::PROBE_PAIR) {
            Shape::Cons(value.word(1), value.word(2))
        } else {
            Shape::Other(value)
        }
    }
}

/// The roots of an interpreter that is not running.
pub struct Idle;

impl Roots for Idle {
    fn promote_settled(&mut self, _: &mut Collector) {}
    fn keep_recent(&mut self, _: &mut Collector) {}
    fn list(&mut self, _: &mut dyn FnMut(Root)) {}
    fn words(&self) -> usize {
        0
    }
}

/// An interpreter. Values that must survive a collection on the way in are passed as
/// [held](crate::runtime::held::Held) ones, the first on top.
pub trait Engine: Send {
    /// The thunk of the whole program, with its inputs.
    fn start(&mut self, runtime: &mut Runtime, inputs: &[Constant]) -> Result<Value, Failure>;

    /// Evaluates a value. A function is applied to the probes PN and PC, and the result is what they make
    /// of it if it encodes a list; any other function is an error.
    fn inspect(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        value: Value,
        place: Place,
    ) -> Result<Value, Fault>;

    /// Evaluates a held function applied to so many held arguments, if the machine lets a host do that.
    fn apply_held(&mut self, _: &mut Runtime, _: &mut Console, _count: usize) -> Result<Value, Fault> {
        Err(Failure::said("a host cannot call the functions of this program").into())
    }

    /// What a value is, unless it is still to be evaluated.
    fn evaluated_part(&self, value: Value) -> Option<Shape> {
        Some(value.followed()).filter(|it| !it.has_tag(Tag::Thunk)).map(Shape::of)
    }

    /// The table of an evaluated value, if that is a vector.
    fn table_of(&self, names: &Names, value: Value) -> Option<Table> {
        Table::of(names, value, |field| match self.evaluated_part(field)? {
            Shape::Other(table) => Some(table),
            _ => None,
        })
    }

    /// Which of the program's functions a value is, if that is known.
    fn function(&self, _: Value) -> Option<Function> {
        None
    }

    /// After a failure, the code that has failed and each place that waits, the innermost first and each once.
    fn waiting(&mut self) -> Vec<Code> {
        Vec::new()
    }

    /// The empty list. A machine whose lists are functions has its own, and its own cells.
    fn nil(&self) -> Value {
        Value::NIL
    }

    /// The list cell with a held head and tail.
    fn cons_held(&mut self, runtime: &mut Runtime) -> Result<Value, Failure> {
        runtime.reserve(&mut Idle, 2)?;
        let (head, tail) = (runtime.held.pop(), runtime.held.pop());
        Ok(runtime.heap.nursery.pair(head, tail))
    }

    /// Empties the stack, and makes each thunk that a stopped run has left under evaluation a thunk again.
    /// It goes on where it was if `keep_work` is set and there is room, and fails for want of memory if not.
    fn settle(&mut self, runtime: &mut Runtime, keep_work: bool);

    fn counting(&self) -> Counting;

    fn set_counting(&mut self, counting: Counting);
}

/// The first occurrence of each piece of code.
pub fn distinct(codes: impl Iterator<Item = Code>) -> Vec<Code> {
    let mut seen = rustc_hash::FxHashSet::default();
    codes.filter(|&code| seen.insert(code)).collect()
}
