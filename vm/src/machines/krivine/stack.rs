//! The K machine's stack.
//!
//! **Invariant.** While the machine runs, the bottom frame is the printer's or a host's, which nothing pops. So
//! there is always a top frame to look at.
#![allow(unsafe_code)]

use super::code::Address;
use crate::fault::Failure;
use crate::heap::{Collector, Value, WORD};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum FrameKind {
    /// A closure. The address is that of the `App`, for errors.
    Argument,
    /// ⟨p⟩: the word is the thunk to update.
    Marker,
    /// Code that waits for a value, and its environment.
    Continuation,
    /// The first operand of three.
    Operand,
    /// An argument that is the branch for `()` of a `case`. Any function but a list that takes it is a suspect.
    Branch,
    /// `PN : PC`, not yet taken apart by a lambda.
    Print,
    /// What is left when a lambda has taken `PN : PC` as arguments.
    Printed,
    /// A host waits for any value.
    Host,
}

#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Frame {
    pub kind: FrameKind,
    /// Set by a collection: this frame and all below it hold nothing young. Any push clears it for free.
    is_settled: bool,
    padding: u16,
    pub address: Address,
    pub word: Value,
}

impl Frame {
    pub const WORDS: usize = size_of::<Frame>() / WORD;

    #[inline(always)]
    pub fn new(kind: FrameKind, address: Address, word: Value) -> Self {
        Frame { kind, is_settled: false, padding: 0, address, word }
    }
}

impl Frame {
    /// The frame as two values, which the collector can scan.
    pub fn frozen(self) -> [Value; 2] {
        [Value::from_doubled(i64::from(self.address) << 8 | i64::from(self.kind as u8) << 1), self.word]
    }

    /// The inverse of [`frozen`](Self::frozen), for a frame above the lowest marker.
    pub fn thawed(tag: Value, word: Value) -> Frame {
        let kinds = [
            FrameKind::Argument,
            FrameKind::Marker,
            FrameKind::Continuation,
            FrameKind::Operand,
            FrameKind::Branch,
        ];
        Frame::new(kinds[usize::from(tag.doubled() as u8 >> 1)], (tag.doubled() >> 8) as Address, word)
    }
}

/// The most frames that one operation pushes.
const HEADROOM: usize = 4;

/// So many frames at the top may point to young objects.
const RECENT_FRAMES: usize = 64;

#[derive(Default)]
pub struct Stack {
    pub frames: Vec<Frame>,
}

impl Stack {
    pub fn words(&self) -> usize {
        self.frames.len() * Frame::WORDS
    }

    /// The size that the next operation may need.
    pub fn needed_words(&self) -> usize {
        self.words() + 2 * HEADROOM * Frame::WORDS
    }

    pub fn resize(&mut self, words: usize) -> Result<(), Failure> {
        crate::EndingAllocator::may_fail(|| {
            self.frames.try_reserve_exact(words / Frame::WORDS - self.frames.len())
        })
        .map_err(|_| Failure::OutOfMemory)
    }

    pub fn promote_settled(&mut self, collector: &mut Collector) {
        let (is_major, deep) = (collector.is_major(), self.frames.len().saturating_sub(RECENT_FRAMES));
        for (index, frame) in self.frames.iter_mut().enumerate().rev() {
            if frame.is_settled && !is_major {
                break;
            }
            frame.is_settled |= index < deep;
            if frame.is_settled {
                collector.promote(&mut frame.word);
            }
        }
    }

    pub fn keep_recent(&mut self, collector: &mut Collector) {
        let recent = self.frames.iter_mut().rev().take_while(|frame| !frame.is_settled);
        recent.for_each(|frame| collector.keep(&mut frame.word));
    }

    /// Lends the stack to the interpreter as two pointers. It must not be empty.
    #[inline(always)]
    pub fn with_top<T>(&mut self, run: impl FnOnce(&mut Top) -> T) -> T {
        assert!(!self.frames.is_empty());
        let bottom = self.frames.as_mut_ptr();
        let full = bottom.wrapping_add(self.frames.capacity().saturating_sub(HEADROOM));
        let mut top = Top { frame: bottom.wrapping_add(self.frames.len() - 1), full };
        let result = run(&mut top);
        // SAFETY: `Top` has written every frame up to its own, within the capacity.
        unsafe { self.frames.set_len(top.frame.offset_from_unsigned(bottom) + 1) };
        result
    }
}

/// The top of a lent stack.
pub struct Top {
    frame: *mut Frame,
    full: *mut Frame,
}

impl Top {
    /// Whether [`HEADROOM`] more frames fit. Every operation that pushes asks this first.
    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.frame < self.full
    }

    #[inline(always)]
    pub fn push(&mut self, kind: FrameKind, address: Address, word: Value) {
        debug_assert!(self.frame < self.full.wrapping_add(HEADROOM - 1), "push without room");
        // SAFETY: the operation has checked `has_room`, and pushes no more than the headroom.
        unsafe {
            self.frame = self.frame.add(1);
            self.frame.write(Frame::new(kind, address, word));
        }
    }

    #[inline(always)]
    pub fn peek(&self) -> Frame {
        // SAFETY: by the invariant, there is a top frame.
        unsafe { *self.frame }
    }

    /// Takes a frame that the caller has seen not to be the bottom one.
    #[inline(always)]
    pub fn pop(&mut self) -> Frame {
        let frame = self.peek();
        debug_assert!(
            !matches!(frame.kind, FrameKind::Print | FrameKind::Printed | FrameKind::Host),
            "pop of the bottom frame"
        );
        self.frame = self.frame.wrapping_sub(1);
        frame
    }

    /// Turns the `Print` frame on top into `Printed`.
    #[inline(always)]
    pub fn open_print_frame(&mut self, address: Address) {
        // SAFETY: by the invariant, there is a top frame.
        unsafe { *self.frame = Frame::new(FrameKind::Printed, address, Value::ZERO) }
    }
}
