//! How one instruction leads to the next.
//!
//! Code is a run of instructions, each the address of its handler and then its operands. A handler ends by
//! calling the next one with the registers as arguments. In an optimized build those calls are jumps, so
//! the registers stay in the processor's. Any other build returns to a loop instead; see `build.rs`.
//!
//! Only an instruction that says [`Instruction::STOPS`] can stop, and the assembler takes such a one only together
//! with its site.
#![allow(unsafe_code)]

use crate::heap::Value;
use crate::machines::register::cpu::{Context, Cpu, Exit, Flow, Registers, ReturnPoint, Target};

/// A pointer to something that the program owns, and that never changes once it is loaded.
#[repr(transparent)]
pub struct Owned<T: ?Sized>(*const T);

impl<T: ?Sized> Clone for Owned<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Owned<T> {}

impl<T: ?Sized> Owned<T> {
    /// The program must keep the referent alive and in place.
    pub fn new(referent: &T) -> Self {
        Owned(referent)
    }
}

impl<T: ?Sized> std::ops::Deref for Owned<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: this is only ever part of an instruction, whose program owns the referent.
        unsafe { &*self.0 }
    }
}

/// The first operand of an instruction that evaluates a slot and then runs again.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Retry {
    pub point: ReturnPoint,
    /// The instruction's handler, for a program counter that is here and not at its start.
    pub handler: Handler,
}

/// How far [`Retry::handler`] is from the start of its instruction, in words.
pub const RETRY_OFFSET: usize = 1 + size_of::<ReturnPoint>() / 8;

pub trait Instruction: Copy + 'static {
    /// The words that it takes, with its handler.
    const WORDS: usize = 1 + size_of::<Self>().div_ceil(8);

    /// Whether its first operand is a [`Retry`].
    const RETRIES: bool = false;

    /// Whether it may take an [`Exit`], and so stands at a site.
    const STOPS: bool = Self::RETRIES;

    /// Whether it goes on by way of the loop. One that takes the address of a local must, even in a function that may be inlined:
    /// its call of the next handler would be no jump, and the native stack would grow.
    const RETURNS_TO_LOOP: bool = false;

    fn execute(&self, cpu: &mut Cpu) -> Flow;
}

pub type Handler = unsafe fn(Target, *mut Value, *mut Value, usize, &mut Context) -> Exit;

impl Target {
    /// The operands of the instruction here, which must be an `I`.
    #[inline(always)]
    pub fn operands<'p, I: Instruction>(self) -> &'p I {
        const { assert!(align_of::<I>() <= 8) };
        // SAFETY: the assembler has written an `I` after the handler, and code does not change once loaded.
        unsafe { &*self.0.add(1).cast() }
    }

    #[inline(always)]
    pub fn after<I: Instruction>(self) -> Target {
        Target(self.0.wrapping_add(I::WORDS))
    }
}

/// Runs the instruction that starts `BACK` words before `pc`, which must be an `I`, and goes on.
pub unsafe fn handler<I: Instruction, const BACK: usize>(
    pc: Target,
    fp: *mut Value,
    hp: *mut Value,
    fuel: usize,
    context: &mut Context,
) -> Exit {
    Cpu { pc: Target(pc.0.wrapping_sub(BACK)), fp, hp, fuel, context }.step::<I>(Cpu::dispatch)
}

/// Runs an `A` and the `B` after it, with no dispatch in between.
pub unsafe fn fused_handler<A: Instruction, B: Instruction, const BACK: usize>(
    pc: Target,
    fp: *mut Value,
    hp: *mut Value,
    fuel: usize,
    context: &mut Context,
) -> Exit {
    Cpu { pc: Target(pc.0.wrapping_sub(BACK)), fp, hp, fuel, context }.step::<A>(
        #[inline(always)]
        |cpu| cpu.step::<B>(Cpu::dispatch),
    )
}

/// Runs from the saved registers until an exit.
pub fn run(context: &mut Context) -> Exit {
    loop {
        let (Registers { pc, fp }, hp, fuel) =
            (context.saved, context.runtime.heap.nursery.top, context.fuel);
        // SAFETY: by the invariants, `pc` is at an instruction, which starts with the handler for its type.
        match unsafe { (*pc.0.cast::<Handler>())(pc, fp, hp, fuel, context) } {
            Exit::Continue => {}
            exit => return exit,
        }
    }
}

impl Cpu<'_, '_> {
    /// Runs the instruction at the program counter; then `next`, if it goes on to the one after it.
    #[inline(always)]
    fn step<I: Instruction>(mut self, next: impl FnOnce(Self) -> Exit) -> Exit {
        match self.pc.operands::<I>().execute(&mut self) {
            Flow::Next if I::RETURNS_TO_LOOP => Cpu { pc: self.pc.after::<I>(), ..self }.stop(Exit::Continue),
            Flow::Next => next(Cpu { pc: self.pc.after::<I>(), ..self }),
            Flow::Go(pc) => Cpu { pc, ..self }.dispatch(),
            Flow::Return(value) => Cpu { pc: self.pop_frame(value), ..self }.dispatch(),
            Flow::Stop(exit) => {
                assert!(I::STOPS, "the machine stops only at a site");
                self.stop(exit)
            }
        }
    }

    #[inline(always)]
    fn dispatch(self) -> Exit {
        if !cfg!(threaded_code) {
            return self.stop(Exit::Continue);
        }
        // SAFETY: as in `run`.
        unsafe { (*self.pc.0.cast::<Handler>())(self.pc, self.fp, self.hp, self.fuel, self.context) }
    }
}
