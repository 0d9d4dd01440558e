//! Moving, building and taking apart values.

use super::{Slots, Source, or_leave};
use crate::base::is_base;
use crate::base::selection::Selection;
use crate::heap::{Tag, Value};
use crate::machines::register::cpu::{Cpu, Exit, Flow, Target};
use crate::machines::register::interpreter::dispatch::{Instruction, Owned, Retry};
use crate::machines::register::ir::Slot;

/// `to := from`.
#[derive(Clone, Copy)]
pub struct Move<S> {
    pub to: Slot,
    pub from: S,
}

impl<S: Source> Instruction for Move<S> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.set(self.to, self.from.read(cpu));
        Flow::Next
    }
}

/// `to :=` a new thunk or object with the header and the fields.
#[derive(Clone, Copy)]
pub struct Allocate<const IS_THUNK: bool, L> {
    pub header: Value,
    pub to: Slot,
    /// The words that must be free: its own, or more for the objects after it.
    pub room: u32,
    pub fields: L,
}

impl<const IS_THUNK: bool, L: Slots> Instruction for Allocate<IS_THUNK, L> {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let (tag, fields) = (if IS_THUNK { Tag::Thunk } else { Tag::Object }, self.fields.slots());
        let object = or_leave!(cpu.allocate(self.room as usize, |cpu, nursery| {
            let object = nursery.blank(tag, self.header, fields.len());
            fields.iter().zip(1..).for_each(|(&field, word)| object.set(tag, word, cpu.get(field)));
            object
        }));
        cpu.set(self.to, object);
        Flow::Next
    }
}

/// `to := (:: head tail)`, or return that if `RETURNS`.
#[derive(Clone, Copy)]
pub struct Pair<const RETURNS: bool> {
    pub to: Slot,
    pub head: Slot,
    pub tail: Slot,
    /// As for [`Allocate`].
    pub room: u32,
}

impl<const RETURNS: bool> Instruction for Pair<RETURNS> {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let pair = or_leave!(cpu.allocate(self.room as usize, |cpu, nursery| {
            nursery.pair(cpu.get(self.head), cpu.get(self.tail))
        }));
        if RETURNS {
            return Flow::Return(pair);
        }
        cpu.set(self.to, pair);
        Flow::Next
    }
}

/// `object[word] := value`.
#[derive(Clone, Copy)]
pub struct Patch {
    pub object: Slot,
    pub tag: Tag,
    pub word: u32,
    pub value: Slot,
}

impl Instruction for Patch {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let (object, value) = (cpu.get(self.object), cpu.get(self.value));
        cpu.context.runtime.heap.write(object, self.tag, self.word as usize, value);
        Flow::Next
    }
}

#[inline(always)]
fn unpack(cpu: &mut Cpu, object: Value, fields: &impl Slots) {
    fields.slots().iter().zip(1..).for_each(|(&field, word)| cpu.set(field, object.get(Tag::Object, word)));
}

/// `fields :=` those of an object, such as a function's own closure.
#[derive(Clone, Copy)]
pub struct Unpack<L> {
    pub object: Slot,
    pub fields: L,
}

impl<L: Slots> Instruction for Unpack<L> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        unpack(cpu, cpu.get(self.object), &self.fields);
        Flow::Next
    }
}

/// Evaluates the slot. If it has the descriptor, unpack it; else go to `otherwise`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Match<L> {
    pub retry: Retry,
    pub slot: Slot,
    pub fields: L,
    pub descriptor: Value,
    pub otherwise: Target,
}

impl<L: Slots> Instruction for Match<L> {
    const RETRIES: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let value = or_leave!(cpu.evaluate(self.slot, &self.retry.point));
        if if self.fields.slots().is_empty() { value } else { value.descriptor() } != self.descriptor {
            return Flow::branch(self.otherwise);
        }
        unpack(cpu, value, &self.fields);
        Flow::Next
    }
}

/// Evaluates the slot. If it is a list cell, unpack it; else go to `otherwise`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MatchPair {
    pub retry: Retry,
    pub slot: Slot,
    pub fields: [Slot; 2],
    pub otherwise: Target,
}

impl Instruction for MatchPair {
    const RETRIES: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let mut list = cpu.get(self.slot);
        if !list.has_tag(Tag::Pair) {
            list = or_leave!(cpu.evaluate(self.slot, &self.retry.point));
            if !list.has_tag(Tag::Pair) {
                return Flow::branch(self.otherwise);
            }
        }
        let (head, tail) = (list.get(Tag::Pair, 0), list.get(Tag::Pair, 1));
        cpu.set(self.fields[0], head);
        cpu.set(self.fields[1], tail);
        Flow::Next
    }
}

/// Evaluates the slot. Unless it is a base value, go to `otherwise`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct MatchBase {
    pub retry: Retry,
    pub slot: Slot,
    pub otherwise: Target,
}

impl Instruction for MatchBase {
    const RETRIES: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        if cpu.get(self.slot).is_small() || is_base(or_leave!(cpu.evaluate(self.slot, &self.retry.point))) {
            Flow::Next
        } else {
            Flow::branch(self.otherwise)
        }
    }
}

/// `to :=` a word of a value that is evaluated already, and has the shape; else go to `otherwise`.
#[derive(Clone, Copy)]
pub struct Field {
    pub to: Slot,
    pub from: Slot,
    pub shape: Value,
    /// With none, it is the value itself.
    pub word: Option<u32>,
    pub otherwise: Target,
}

impl Instruction for Field {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let value = cpu.get(self.from).followed();
        if value.shape() != self.shape {
            return Flow::branch(self.otherwise);
        }
        cpu.set(self.to, self.word.map_or(value, |word| value.word(word as usize)));
        Flow::Next
    }
}

/// Go to the branch for an evaluated slot.
#[derive(Clone, Copy)]
pub struct Select {
    pub slot: Slot,
    pub branches: Owned<Selection<Target>>,
    pub otherwise: Target,
}

impl Instruction for Select {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let value = cpu.get(self.slot);
        Flow::Go(
            self.branches.look_up(value).unwrap_or_else(|| self.branches.search_or(value, self.otherwise)),
        )
    }
}

/// Fails, as no branch fits the slot.
#[derive(Clone, Copy)]
pub struct NoMatch(pub Slot);

impl Instruction for NoMatch {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.fail(Exit::NoMatch, cpu.get(self.0))
    }
}
