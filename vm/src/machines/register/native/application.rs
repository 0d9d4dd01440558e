//! The common cases of the [general application](crate::machines::register::apply), with all arguments in registers.
//!
//! Code that is written with monads or records of functions mostly gives a function too few arguments, or too many. There is
//! a routine for each small number of arguments. It is entered as a function is, with what is applied after the arguments, and with
//! the position of the application in `SECOND`. It does just what the general application would, or else goes there with nothing lost.
//!
//! None of them burns fuel. Each call that they make uses up an argument, so they cannot loop by themselves.

use dynasmrt::DynamicLabel;

use super::assembler::Assembler;
use super::interface::*;
use super::layout::{bytes, word_of};
use super::stubs::follow;
use crate::heap::{Kind, Tag, Value};

/// The most arguments that there is a routine for. With what is applied, they fit the registers.
const MAX_ARGUMENTS: u32 = 6;

fn register(slot: u32) -> Register {
    SLOT_REGISTERS[slot as usize]
}

/// Where a call returns to whose result is to be applied to arguments that wait in the frame.
#[derive(Clone, Copy)]
pub struct Continuation {
    pub address: DynamicLabel,
    /// How far above that frame the callee's starts.
    pub frame: u32,
}

pub struct Applications {
    /// The general application to `SCRATCH` arguments.
    pub general: DynamicLabel,
    /// The routines for one argument and more.
    routines: [DynamicLabel; MAX_ARGUMENTS as usize],
}

impl Applications {
    pub fn new(mut label: impl FnMut() -> DynamicLabel) -> Applications {
        Applications { general: label(), routines: std::array::from_fn(|_| label()) }
    }

    fn routine(&self, count: u32) -> Option<DynamicLabel> {
        self.routines.get(count.checked_sub(1)? as usize).copied()
    }

    /// Goes on with the application to so many arguments.
    pub fn jump(&self, assembler: &mut Assembler, count: u32) {
        match self.routine(count) {
            Some(routine) => assembler.jump(routine),
            None => self.jump_to_general(assembler, count),
        }
    }

    fn jump_to_general(&self, assembler: &mut Assembler, count: u32) {
        assembler.move_word(SCRATCH, count.into());
        assembler.jump(self.general);
    }

    /// The code of a [`Continuation`], if there is a routine for so many arguments. It says whether there is.
    pub fn resume(&self, assembler: &mut Assembler, count: u32) -> bool {
        let Some(routine) = self.routine(count) else { return false };
        assembler.copy(Place::Register(register(count)), Place::Register(RESULT));
        for slot in 0..count {
            assembler.copy(Place::Register(register(slot)), Place::Frame(slot));
        }
        assembler.copy(Place::Register(SECOND), Place::Frame(count + 1));
        assembler.jump(routine);
        true
    }

    /// Writes the routines. There is a continuation for each number of waiting arguments, from none on.
    pub fn write(&self, assembler: &mut Assembler, continuations: &[Continuation]) {
        for (routine, count) in self.routines.into_iter().zip(1..) {
            let [no_function, too_few, too_many, general] = assembler.new_labels();
            let applied = register(count);
            assembler.align_after(0, 16);
            assembler.place(routine);
            follow(assembler, applied);
            assembler.jump_unless(Test::Tag(applied, Tag::Object), general);
            assembler.load(FIRST, applied, word_of(Tag::Object, 0));
            assembler.jump_unless(Test::Kind(FIRST, Kind::FUNCTION), no_function);
            assembler.find_code();
            assembler.branch_by_arity(count, too_few, too_many);
            assembler.jump_to(FIRST);
            assembler.place(too_few);
            return_partial(assembler, count, general);
            assembler.place(too_many);
            call_in_two_steps(assembler, count, continuations, general);
            assembler.place(no_function);
            self.unpack_partial(assembler, count);
            assembler.place(general);
            self.jump_to_general(assembler, count);
        }
    }

    /// With a header in `FIRST`: if it is that of a partial application, applies its function to its arguments and the new ones.
    /// Otherwise, or if they are too many, the code that follows is next.
    fn unpack_partial(&self, assembler: &mut Assembler, count: u32) {
        for earlier in 1..=MAX_ARGUMENTS - count {
            let other = assembler.new_label();
            assembler.jump_unless(Test::is(FIRST, partial_header(earlier)), other);
            assembler.move_register(FIRST, register(count));
            for slot in (0..count).rev() {
                assembler.copy(Place::Register(register(earlier + slot)), Place::Register(register(slot)));
            }
            for slot in 0..earlier {
                assembler.load(register(slot), FIRST, word_of(Tag::Object, 2 + slot));
            }
            assembler.load(register(earlier + count), FIRST, word_of(Tag::Object, 1));
            self.jump(assembler, earlier + count);
            assembler.place(other);
        }
    }
}

/// A partial application holds its function, and then its arguments.
fn partial_header(arguments: u32) -> Value {
    Value::header(Kind::PARTIAL, 1 + arguments as usize, 0)
}

/// Returns a function that waits for more arguments, if there is room for it.
fn return_partial(assembler: &mut Assembler, count: u32, general: DynamicLabel) {
    assembler.need_room(2 + count, FIRST, general);
    assembler.store(HEAP, 0, Place::Constant(partial_header(count)));
    for (slot, word) in [count].into_iter().chain(0..count).zip(1..) {
        assembler.store(HEAP, bytes(word), Place::Register(register(slot)));
    }
    assembler.add(RESULT, HEAP, Tag::Object as i32);
    assembler.move_register(HEAP, FIRST);
    assembler.return_result();
}

/// Calls the function whose code is at `FIRST` on its first arguments, under a frame that applies the result to the rest.
fn call_in_two_steps(
    assembler: &mut Assembler,
    count: u32,
    continuations: &[Continuation],
    general: DynamicLabel,
) {
    assembler.need_stack(general);
    for arity in 1..count {
        let (rest, other) = (count - arity, assembler.new_label());
        assembler.jump_unless(Test::Arity(arity), other);
        for slot in 0..rest {
            assembler.copy(Place::Frame(slot), Place::Register(register(arity + slot)));
        }
        assembler.copy(Place::Frame(rest + 1), Place::Register(SECOND));
        assembler.copy(Place::Register(register(arity)), Place::Register(register(count)));
        let Continuation { address, frame } = continuations[rest as usize];
        assembler.push_frame(frame, address);
        assembler.jump_to(FIRST);
        assembler.place(other);
    }
    assembler.jump(general);
}
