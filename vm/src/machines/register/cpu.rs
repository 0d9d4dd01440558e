//! The machine's registers and its frames, as code in Rust works on them: the interpreter, and what native code calls.
//!
//! **Invariants.** The program counter is at an instruction of a [`Program`](super::Program) that outlives
//! the run. The frame pointer is in the stack, with room above it for the program's largest frame and
//! the slack that `ir.rs` adds to that; whatever raises it checks for that first. The word below it is a
//! return address. A slot is read only where liveness says that it has been written.
//!
//! **Sites.** The machine stops only at a *site*: an instruction that has changed nothing yet, whose live slots
//! are on record, and which assumes nothing of a thunk in them. While it is stopped, the collector or another call
//! may evaluate any thunk. So there is no site on the way from choosing a thunk to having entered it, nor from
//! returning to a marker to having updated its thunk. Each engine has one way to stop, which takes the site.
#![allow(unsafe_code)]

use super::handover::{Key, MAX_FIELDS};
use super::ir::Slot;
use super::program::Stubs;
use crate::heap::{Allocator, Kind, Region, Tag, Value};
use crate::runtime::Runtime;
use crate::runtime::counters::Counting;
use crate::runtime::recorder::Meters;

/// An address of code.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub struct Target(pub *const u64);

// SAFETY: it is only an address, of code that is not written once it is loaded.
unsafe impl Send for Target {}
// SAFETY: as above.
unsafe impl Sync for Target {}

/// The words of an update marker: the thunk, and the return address that leads to the update.
pub const MARKER_WORDS: u32 = 2;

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
    /// What the caller [takes apart at once](super::handover), so that it need not be built.
    pub accepts: Key,
}

impl ReturnPoint {
    #[inline(always)]
    pub fn return_address(&self) -> Target {
        Target(std::ptr::with_exposed_provenance(std::ptr::from_ref(self).addr() + size_of::<Self>()))
    }
}

/// What an instruction does next.
pub enum Flow {
    Next,
    Go(Target),
    /// Return this value to the caller.
    Return(Value),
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
    /// The [`Operation`](super::program::Operation) of the site needs the machine.
    Primitive,
    /// The steps are past [`Context::step_limit`].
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
    pub stack_base: *mut Value,
    pub stack_limit: *mut Value,
    /// A write to any other part of the heap must be remembered.
    #[cfg_attr(not(native_code), expect(dead_code, reason = "only native code reads it"))]
    pub young: Region,
    /// It is [`FLOAT_BIAS`](crate::heap::FLOAT_BIAS), which is too wide to be an operand in an instruction.
    #[cfg(native_code)]
    pub float_bias: u64,
    /// What native code reads in the place of a boxed word, if it has a small one.
    #[cfg(native_code)]
    pub spare_word: [Value; 2],
    /// The address that the code offsets in headers are relative to.
    pub code: *const u8,
    pub stubs: Stubs,
    pub runtime: &'r mut Runtime,
    pub counting: &'r mut Counting,
    pub is_counting: bool,
    /// Code that counts stops once the steps are more than this, for the limit or to poll.
    pub step_limit: u64,
    pub meters: Meters,
    /// The return addresses that barriers stand in for, the highest last.
    pub barriers: &'r mut Vec<(usize, Target)>,
    /// The registers at the last exit.
    pub saved: Registers,
    pub fuel: usize,
    pub needed_words: usize,
    pub culprit: Value,
    /// The position that the application of a culprit was given.
    pub application: Value,
    /// Where the interpreter puts the fields, or the raw float, that it [hands over](super::handover).
    pub handed: [Value; MAX_FIELDS],
}

pub struct Cpu<'c, 'r> {
    pub pc: Target,
    pub(super) fp: *mut Value,
    pub(super) hp: *mut Value,
    pub(super) fuel: usize,
    pub context: &'c mut Context<'r>,
}

impl Target {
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

impl Cpu<'_, '_> {
    #[inline(always)]
    pub(super) fn stop(self, exit: Exit) -> Exit {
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
        let object = nursery.has_room(words).then(
            #[inline(always)]
            || build(self, &mut nursery),
        );
        self.allocated(object, nursery, words)
    }

    /// The same, for a `build` that may need no room, and gives nothing if it lacks any.
    #[inline(always)]
    pub fn allocate_if_need_be(
        &mut self,
        words: usize,
        build: impl FnOnce(&mut Allocator) -> Option<Value>,
    ) -> Result<Value, Flow> {
        let mut nursery = Allocator { top: self.hp, end: self.context.nursery_end };
        let value = build(&mut nursery);
        self.allocated(value, nursery, words)
    }

    #[inline(always)]
    fn allocated(&mut self, value: Option<Value>, nursery: Allocator, words: usize) -> Result<Value, Flow> {
        let Some(value) = value else {
            std::hint::cold_path();
            self.context.needed_words = words;
            return Err(Flow::Stop(Exit::Collect));
        };
        self.hp = nursery.top;
        Ok(value)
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

    /// Puts the value in the slot where the caller wants it, and gives the address to go on at.
    #[inline(always)]
    pub fn pop_frame(&mut self, value: Value) -> Target {
        let address = self.return_address();
        let point = address.return_point();
        self.fp = self.fp.wrapping_sub(point.frame as usize);
        self.set(point.result, value);
        address
    }

    /// The code of a thunk that has none of its own: a black hole, or one that is spent or abandoned.
    #[inline(always)]
    pub fn reenter(&mut self) -> Flow {
        // When a run that has stopped here goes on, the thunk may have code again, or a value.
        let thunk = self.get(0).followed();
        if thunk.has_tag(Tag::Thunk) && Value::WITHOUT_CODE.contains(&thunk.get(Tag::Thunk, 0)) {
            return self.fail(Exit::Reentered, thunk);
        }
        self.return_evaluated(thunk)
    }

    /// Where the return address of a stack barrier leads: puts the true one back, and returns slot 0.
    #[inline(always)]
    pub fn pass_barrier(&mut self) -> Flow {
        let point = self.context.barriers.pop().map_or(self.context.stubs.halt, |(_, point)| point);
        self.set_return_address(point);
        Flow::Return(self.get(0))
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
            return Flow::Return(value);
        }
        self.set(0, closure);
        Flow::Go(self.code_of(closure.get(Tag::Thunk, 0)))
    }
}
