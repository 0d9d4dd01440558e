//! The register machine's stack, and how the collector walks it.
//!
//! A frame is its slots, and below them a return address, whose [`ReturnPoint`] describes the caller's frame.
//!
//! A minor collection need not look again at frames that it has promoted and that have not run since. To
//! know those, it replaces a return address above them by that of a barrier. When the barrier is returned
//! to, it puts the true address back and is forgotten; so all below the highest barrier is unchanged.
#![allow(unsafe_code)]

use std::sync::Arc;

use super::cpu::{Registers, ReturnPoint, Target};
use super::ir::Slot;
use super::program::Program;
use super::slot_set::SlotSet;
use crate::fault::Failure;
use crate::heap::{Collector, Root, Roots, Space, Value};

/// So many frames at the top may point to young objects.
const RECENT_FRAMES: usize = 48;

/// The frames between two barriers.
const BARRIER_SPACING: usize = 256;

pub struct Stack {
    pub program: Arc<Program>,
    space: Space,
    /// Frames may start in so many words. The space may have room for more.
    allowed_words: usize,
    /// Where the top frame starts.
    pub top: usize,
    pub pc: Target,
    /// The live slots of the top frame, once [`at_site`](Self::at_site) has found them.
    pub live: SlotSet,
    /// For each barrier: where its frame starts, and the return address that it stands in for.
    pub barriers: Vec<(usize, Target)>,
}

impl Stack {
    pub fn new(program: Arc<Program>) -> Result<Self, Failure> {
        let allowed_words = 256;
        let space = Space::new(2 * program.stubs.headroom + allowed_words)?;
        let mut stack = Stack {
            pc: program.stubs.first_apply,
            program,
            space,
            allowed_words,
            top: 0,
            live: SlotSet::default(),
            barriers: Vec::new(),
        };
        stack.clear();
        Ok(stack)
    }

    /// Leaves one empty frame, which returns to the caller of the machine.
    pub fn clear(&mut self) {
        (self.top, self.live) = (1, SlotSet::default());
        self.barriers.clear();
        self.set_return_address(1, self.program.stubs.halt);
    }

    pub fn word(&mut self, index: usize) -> *mut Value {
        assert!(index < self.space.region.words());
        self.space.region.first().wrapping_add(index)
    }

    /// Any word of the stack. Only a live slot holds a value that may be followed.
    pub fn read(&mut self, index: usize) -> Value {
        // SAFETY: the word is in bounds, and mapped memory is initialised.
        unsafe { *self.word(index) }
    }

    pub fn get(&mut self, slot: Slot) -> Value {
        self.read(self.top + slot as usize)
    }

    /// Readies the stack for a collection at the instruction that has stopped.
    pub fn at_site(&mut self) -> &mut Stack {
        self.live = self.program.site_of(self.pc).expect("an instruction that stops has a site").live.clone();
        self
    }

    pub fn set(&mut self, slot: Slot, value: Value) {
        // SAFETY: the word is in bounds.
        unsafe { self.word(self.top + slot as usize).write(value) }
    }

    pub fn return_address(&mut self, frame: usize) -> Target {
        // SAFETY: the word below a frame is its return address.
        unsafe { *self.word(frame - 1).cast() }
    }

    pub(super) fn set_return_address(&mut self, frame: usize, point: Target) {
        // SAFETY: the word is in bounds.
        unsafe { self.word(frame - 1).cast::<Target>().write(point) }
    }

    pub fn registers(&mut self) -> Registers {
        Registers { pc: self.pc, fp: self.word(self.top) }
    }

    pub fn restore(&mut self, registers: Registers) {
        (self.pc, self.top) =
            (registers.pc, (registers.fp.addr() - self.word(0).addr()) / size_of::<Value>());
    }

    /// The highest frame pointer from which a call may be made: one more frame fits, with its own headroom.
    pub fn limit(&mut self) -> *mut Value {
        self.word(self.allowed_words)
    }

    /// Makes room for frames to start anywhere in so many words.
    pub fn resize(&mut self, words: usize) -> Result<(), Failure> {
        self.space.grow(words + 2 * self.program.stubs.headroom, self.top + self.program.stubs.headroom)?;
        self.allowed_words = self.allowed_words.max(words);
        Ok(())
    }

    /// The frame below one, with its return point; none at the bottom or at a barrier.
    pub fn caller(&mut self, frame: usize) -> Option<(usize, ReturnPoint)> {
        let point = *self.return_address(frame).return_point();
        (point.frame > 0).then(|| (frame - point.frame as usize, point))
    }

    pub fn remove_barriers(&mut self) {
        std::mem::take(&mut self.barriers)
            .into_iter()
            .for_each(|(frame, point)| self.set_return_address(frame, point));
    }

    /// The return points of the frames below the top one.
    pub fn callers(&mut self) -> impl Iterator<Item = ReturnPoint> {
        self.remove_barriers();
        let mut frame = self.top;
        std::iter::from_fn(move || {
            let (below, point) = self.caller(frame)?;
            frame = below;
            Some(point)
        })
    }

    #[inline(always)]
    fn visit(&mut self, frame: usize, live: &SlotSet, mut visit: impl FnMut(&mut Value)) {
        let first = self.word(frame);
        // SAFETY: a live slot is part of its frame, and has been written.
        live.for_each(&mut |slot| visit(unsafe { &mut *first.add(slot as usize) }));
    }
}

impl Roots for Stack {
    fn promote_settled(&mut self, collector: &mut Collector) {
        if collector.is_major() {
            self.remove_barriers();
        }
        let (program, known) = (self.program.clone(), self.barriers.len());
        let (mut frame, mut depth) = (self.top, 0_usize);
        while let Some((below, point)) = self.caller(frame) {
            if let Some(settled) = depth.checked_sub(RECENT_FRAMES) {
                if settled % BARRIER_SPACING == 0 {
                    let return_address = self.return_address(frame);
                    self.barriers.push((frame, return_address));
                    self.set_return_address(frame, program.stubs.barrier);
                }
                self.visit(below, &program.sites.all[point.site as usize].live, |root| {
                    collector.promote(root)
                });
            }
            (frame, depth) = (below, depth + 1);
        }
        self.barriers[known..].reverse();
    }

    fn keep_recent(&mut self, collector: &mut Collector) {
        let (program, mut frame) = (self.program.clone(), self.top);
        self.visit(frame, &self.live.clone(), |root| collector.keep(root));
        while let Some((below, point)) = self.caller(frame) {
            self.visit(below, &program.sites.all[point.site as usize].live, |root| collector.keep(root));
            frame = below;
        }
    }

    fn list(&mut self, visit: &mut dyn FnMut(Root)) {
        self.remove_barriers();
        let (program, top_live) = (self.program.clone(), self.live.clone());
        let (mut frame, mut live) = (self.top, &top_live);
        visit(Root::Frame { site: program.site_number(self.pc), words: 0 });
        loop {
            live.for_each(&mut |slot| {
                visit(Root::Value { word: slot as usize, value: self.read(frame + slot as usize) })
            });
            let Some((below, point)) = self.caller(frame) else { break };
            visit(Root::Frame { site: Some(point.site), words: point.frame as usize });
            (frame, live) = (below, &program.sites.all[point.site as usize].live);
        }
    }

    fn words(&self) -> usize {
        self.top
    }
}
