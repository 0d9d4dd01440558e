//! What the printer and a host need of an interpreter.

use kvm_bytecode::Constant;

use crate::console::Console;
use crate::counters::Counting;
use crate::fault::{Failure, Fault};
use crate::heap::Value;
use crate::runtime::Runtime;

/// Where a value stands in the result. The K machine pushes a marker for a head, and none for a tail.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Whole,
    Head,
    Tail,
}

/// An interpreter. Values that must survive a collection on the way in are passed as
/// [held](crate::held::Held) ones, the first on top.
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

    /// Evaluates a held function applied to so many held arguments.
    fn apply_held(
        &mut self,
        runtime: &mut Runtime,
        console: &mut Console,
        count: usize,
    ) -> Result<Value, Fault>;

    /// The empty list.
    fn nil(&self) -> Value;

    /// The list cell with a held head and tail.
    fn cons_held(&mut self, runtime: &mut Runtime) -> Result<Value, Failure>;

    /// Empties the stack, and makes each thunk that a stopped run has left under evaluation a thunk again.
    /// It goes on where it was if `keep_work` is set and there is room, and fails for want of memory if not.
    fn settle(&mut self, runtime: &mut Runtime, keep_work: bool);

    fn counting(&self) -> Counting;

    fn set_counting(&mut self, counting: Counting);
}
