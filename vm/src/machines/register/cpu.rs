//! The machine's registers, and how one instruction leads to the next.
//!
//! Code is a run of instructions, each the address of its handler and then its operands. A handler ends by
//! calling the next one with the registers as arguments. In an optimized build those calls are jumps, so
//! the registers stay in the processor's. Any other build returns to a loop instead; see `build.rs`.
//!
//! **Invariants.** The program counter is at an instruction of a [`Program`](super::Program) that outlives
//! the run. The frame pointer is in the stack, with room above it for the program's largest frame and
//! [`SLACK`](super::stack::SLACK) more; whatever raises it checks for that first. The word below it is a
//! return address. A slot is read only where liveness says that it has been written.
//!
//! **Sites.** The machine stops only at a *site*: an instruction that has changed nothing yet, whose live slots
//! are on record, and which assumes nothing of a thunk in them. While it is stopped, the collector or another call
//! may evaluate any thunk. So there is no site on the way from choosing a thunk to having entered it, nor from
//! returning to a marker to having updated its thunk. Only an instruction that says [`Instruction::STOPS`] can
//! stop, and the assembler takes such a one only together with its site.
#![allow(unsafe_code)]

use super::ir::Slot;
use crate::heap::{Allocator, Kind, Tag, Value};
use crate::runtime::Runtime;
use crate::runtime::counters::Counting;

/// The address of an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Target(pub *const u64);

// SAFETY: it is only an address, of code that is not written once it is loaded.
unsafe impl Send for Target {}
// SAFETY: as above.
unsafe impl Sync for Target {}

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

/// What stands just before a return address, for the callee's return and for the collector. A call has
/// it as its last operand, so that it returns to the next instruction.
#[derive(Clone, Copy)]
#[repr(C, align(8))]
pub struct ReturnPoint {
    /// Indexes the program's sites, for the caller's live slots and position.
    pub site: u32,
    /// How far the callee's frame is above the caller's. The return address is the last of those words.
    pub frame: u32,
    /// The caller's slot for the result.
    pub result: Slot,
}

impl ReturnPoint {
    #[inline(always)]
    pub fn return_address(&self) -> Target {
        Target(std::ptr::with_exposed_provenance(std::ptr::from_ref(self).addr() + size_of::<Self>()))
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

/// What an instruction does next.
pub enum Flow {
    Next,
    Go(Target),
    /// The program counter stays at the instruction.
    Stop(Exit),
}

impl Flow {
    /// One side of a condition. It keeps the compiler from choosing the next address without a branch: the
    /// processor would then have to predict the dispatch, which it does worse than the condition.
    #[inline(always)]
    pub fn branch(target: Target) -> Flow {
        // SAFETY: it is empty.
        #[cfg(threaded_code)]
        unsafe {
            std::arch::asm!("", options(nomem, nostack, preserves_flags))
        };
        Flow::Go(target)
    }
}

/// Why the instructions have stopped. One that stops for room or fuel has changed nothing, and runs again.
#[derive(Clone, Copy, PartialEq, Debug)]
#[repr(u8)]
pub enum Exit {
    /// Only where handlers do not call each other.
    Continue,
    /// The result is in slot 0.
    Done,
    /// The nursery lacks [`Context::needed_words`].
    Collect,
    GrowStack,
    OutOfFuel,
    /// The instruction is a [`General`](super::instructions::General) that needs the runtime.
    Primitive,
    StepLimit,
    /// The next five are errors about [`Context::culprit`].
    NotAFunction,
    NotACondition,
    NotABoolean,
    NoMatch,
    /// It is a thunk with no code.
    Reentered,
    /// Slot 0 holds a frozen part of a stack.
    Resume,
}

#[derive(Clone, Copy)]
pub struct Registers {
    pub pc: Target,
    pub fp: *mut Value,
}

/// What the instructions need besides their registers.
pub struct Context<'r> {
    pub nursery_end: *mut Value,
    pub stack_limit: *mut Value,
    /// The address that the code offsets in headers are relative to.
    pub code: *const u8,
    pub stubs: Stubs,
    pub runtime: &'r mut Runtime,
    pub counting: &'r mut Counting,
    /// The return addresses that barriers stand in for, the highest last.
    pub barriers: &'r mut Vec<(usize, Target)>,
    /// The registers at the last exit.
    pub saved: Registers,
    pub fuel: usize,
    pub needed_words: usize,
    pub culprit: Value,
}

/// Code that every program has.
#[derive(Clone, Copy)]
pub struct Stubs {
    /// The first of the [`Invoke`](super::instructions::Invoke)s, that for no arguments.
    pub invoke: Target,
    pub update: Target,
    pub barrier: Target,
    pub halt: Target,
    /// The header of a thunk that only evaluates its one field.
    pub alias: Value,
    /// The code of a thunk that holds a frozen part of a stack.
    pub resume: u32,
    /// The most words that one frame and its calls may use.
    pub headroom: usize,
}

pub struct Cpu<'c, 'r> {
    pub pc: Target,
    fp: *mut Value,
    hp: *mut Value,
    fuel: usize,
    pub context: &'c mut Context<'r>,
}

pub trait Instruction: Copy + 'static {
    /// The words that it takes, with its handler.
    const WORDS: usize = 1 + size_of::<Self>().div_ceil(8);

    /// Whether its first operand is a [`Retry`].
    const RETRIES: bool = false;

    /// Whether it may take an [`Exit`], and so stands at a site.
    const STOPS: bool = Self::RETRIES;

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

    /// What stands before a return address.
    #[inline(always)]
    pub fn return_point<'p>(self) -> &'p ReturnPoint {
        // SAFETY: the caller has this from below a frame, and every return address follows its point.
        unsafe { &*self.0.cast::<ReturnPoint>().sub(1) }
    }

    /// The number of parameters of the function that starts here, which is the word before it.
    #[inline(always)]
    pub fn arity(self) -> u32 {
        // SAFETY: the caller has this address from a function's header, and each function has that word.
        unsafe { *self.0.sub(1) as u32 }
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
            Flow::Next => next(Cpu { pc: self.pc.after::<I>(), ..self }),
            Flow::Go(pc) => Cpu { pc, ..self }.dispatch(),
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

    #[inline(always)]
    fn stop(self, exit: Exit) -> Exit {
        self.context.saved = Registers { pc: self.pc, fp: self.fp };
        (self.context.runtime.heap.nursery.top, self.context.fuel) = (self.hp, self.fuel);
        exit
    }

    #[inline(always)]
    pub fn fail(&mut self, exit: Exit, culprit: Value) -> Flow {
        std::hint::cold_path();
        self.context.culprit = culprit;
        Flow::Stop(exit)
    }

    #[inline(always)]
    fn place(&self, slot: Slot) -> *mut Value {
        let place = self.fp.wrapping_add(slot as usize);
        debug_assert!(
            place < self.context.stack_limit.wrapping_add(2 * self.context.stubs.headroom),
            "slot {slot} is outside the stack"
        );
        place
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> Value {
        // SAFETY: by the invariants, the slot is in the stack.
        unsafe { *self.place(slot) }
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, value: Value) {
        // SAFETY: as in `get`.
        unsafe { *self.place(slot) = value }
    }

    /// Copies slots upward from the first, which is right when `to` is lower or they do not overlap.
    #[inline(always)]
    pub fn copy(&mut self, to: Slot, from: Slot, count: u32) {
        // SAFETY: as in `get`. Volatile, or this short loop becomes a call of `memmove`.
        (0..count).for_each(|index| unsafe { self.place(to + index).write_volatile(self.get(from + index)) });
    }

    /// What stops a loop or a recursion: an empty tank, so that the machine can poll, or a full stack.
    #[inline(always)]
    pub fn check(&mut self, burns_fuel: bool, grows_stack: bool) -> Option<Flow> {
        if grows_stack && self.fp > self.context.stack_limit {
            std::hint::cold_path();
            return Some(Flow::Stop(Exit::GrowStack));
        }
        self.fuel -= usize::from(burns_fuel);
        if burns_fuel && self.fuel == 0 {
            std::hint::cold_path();
            return Some(Flow::Stop(Exit::OutOfFuel));
        }
        None
    }

    /// Lets `build` allocate up to so many words, or gives the exit for a collection.
    #[inline(always)]
    pub fn allocate(
        &mut self,
        words: usize,
        build: impl FnOnce(&Self, &mut Allocator) -> Value,
    ) -> Result<Value, Flow> {
        let mut nursery = Allocator { top: self.hp, end: self.context.nursery_end };
        if !nursery.has_room(words) {
            std::hint::cold_path();
            self.context.needed_words = words;
            return Err(Flow::Stop(Exit::Collect));
        }
        let object = build(self, &mut nursery);
        self.hp = nursery.top;
        Ok(object)
    }

    /// Lends out the runtime with the nursery up to date. It must not collect.
    #[inline(always)]
    pub fn with_runtime<T>(&mut self, work: impl FnOnce(&mut Runtime) -> T) -> T {
        self.context.runtime.heap.nursery.top = self.hp;
        let result = work(self.context.runtime);
        self.hp = self.context.runtime.heap.nursery.top;
        result
    }

    /// The code that the header of a thunk or a function names.
    #[inline(always)]
    pub fn code_of(&self, header: Value) -> Target {
        Target(self.context.code.wrapping_add(header.info() as usize).cast())
    }

    #[inline(always)]
    pub fn return_address(&self) -> Target {
        // SAFETY: by the invariants, that is what the word below the frame holds.
        unsafe { *self.fp.sub(1).cast() }
    }

    #[inline(always)]
    pub fn set_return_address(&mut self, point: Target) {
        // SAFETY: as in `return_address`.
        unsafe { *self.fp.sub(1).cast() = point }
    }

    /// A slot of the frame below, which is `frame` words down.
    #[inline(always)]
    pub fn get_below(&self, frame: u32, slot: Slot) -> Value {
        // SAFETY: the caller has seen the return address, and so knows that frame and its live slots.
        unsafe { *self.fp.sub(frame as usize).add(slot as usize) }
    }

    /// Starts a frame so many words up.
    #[inline(always)]
    pub fn push_frame(&mut self, return_address: Target, frame: u32) {
        self.fp = self.fp.wrapping_add(frame as usize);
        self.set_return_address(return_address);
    }

    #[inline(always)]
    pub fn return_value(&mut self, value: Value) -> Flow {
        let address = self.return_address();
        let point = address.return_point();
        self.fp = self.fp.wrapping_sub(point.frame as usize);
        self.set(point.result, value);
        Flow::Go(address)
    }

    /// The value in a slot, or the way into its thunk, which returns to the point with the slot evaluated.
    #[inline(always)]
    pub fn evaluate(&mut self, slot: Slot, point: &ReturnPoint) -> Result<Value, Flow> {
        let thunk = self.get(slot);
        if !thunk.has_tag(Tag::Thunk) {
            return Ok(thunk);
        }
        let first = thunk.get(Tag::Thunk, 0);
        if !first.is(Kind::SUSPENSION) {
            self.set(slot, first);
            return Ok(first);
        }
        if let Some(exit) = self.check(false, true) {
            return Err(exit);
        }
        self.push_frame(point.return_address(), point.frame);
        self.set(0, thunk);
        Err(Flow::Go(self.code_of(first)))
    }

    /// Returns the value of what may be a thunk. That takes no more stack than one marker, which the slack allows for.
    #[inline(always)]
    pub fn return_evaluated(&mut self, closure: Value) -> Flow {
        let value = closure.followed();
        if !value.has_tag(Tag::Thunk) {
            return self.return_value(value);
        }
        self.set(0, closure);
        Flow::Go(self.code_of(closure.get(Tag::Thunk, 0)))
    }
}
