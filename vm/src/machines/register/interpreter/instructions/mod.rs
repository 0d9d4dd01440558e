//! The instructions of the register machine. Each is a type, generic over what it is specialised for.
//!
//! No instruction may take the address of a local or own anything that is dropped: that would keep the
//! call of the next handler from being a jump.

mod arithmetic;
mod control;
mod data;
mod raw;
mod recording;
mod thunks;

pub use arithmetic::*;
pub use control::*;
pub use data::*;
pub use raw::*;
pub use recording::*;
pub use thunks::*;

use crate::heap::Value;
use crate::machines::register::cpu::Cpu;
use crate::machines::register::interpreter::dispatch::Owned;
use crate::machines::register::ir::Slot;

/// Unwraps a value, or leaves the instruction in the way that is given instead.
macro_rules! or_leave {
    ($result:expr) => {
        match $result {
            Ok(value) => value,
            Err(flow) => return flow,
        }
    };
}
use or_leave;

/// A list of slots. A short one is an array, whose loops are unrolled.
pub trait Slots: Copy + 'static {
    fn slots(&self) -> &[Slot];

    /// Copies what the slots hold, all at once, each to the slot for its place in the list.
    fn move_to(&self, cpu: &mut Cpu, destination: impl Fn(usize) -> Slot);
}

impl<const N: usize> Slots for [Slot; N] {
    #[inline(always)]
    fn slots(&self) -> &[Slot] {
        self
    }

    #[inline(always)]
    fn move_to(&self, cpu: &mut Cpu, destination: impl Fn(usize) -> Slot) {
        let mut values = [Value::ZERO; N];
        (0..N).for_each(|place| values[place] = cpu.get(self[place]));
        (0..N).for_each(|place| cpu.set(destination(place), values[place]));
    }
}

/// A list of any length.
#[derive(Clone, Copy)]
pub struct ManySlots {
    pub slots: Owned<[Slot]>,
    /// The first of as many free slots, above all that are read or written.
    pub scratch: Slot,
}

impl Slots for ManySlots {
    #[inline(always)]
    fn slots(&self) -> &[Slot] {
        &self.slots
    }

    #[inline(always)]
    fn move_to(&self, cpu: &mut Cpu, destination: impl Fn(usize) -> Slot) {
        self.slots.iter().zip(self.scratch..).for_each(|(&slot, scratch)| cpu.set(scratch, cpu.get(slot)));
        (0..self.slots.len())
            .zip(self.scratch..)
            .for_each(|(place, scratch)| cpu.set(destination(place), cpu.get(scratch)));
    }
}
