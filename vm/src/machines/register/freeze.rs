//! Saves the work of a stopped run in the thunks that were under evaluation, so that they can go on later.
//!
//! Each marker's thunk gets the frames above the marker, with their dead slots cleared. Addresses of code
//! are saved as numbers, their offsets, so they hold for code that has been extended and loaded again. A raw number is saved without its
//! lowest bit, which makes it a small integer to the collector. After the frames comes a list of the slots that have lost a 1.

use super::cpu::{MARKER_WORDS, Target};
use super::stack::Stack;
use crate::fault::Failure;
use crate::heap::{Kind, Tag, Value};
use crate::runtime::Runtime;

/// The words before the frames: where to go on, where the top frame starts, and the length of the frames.
const REGISTERS: usize = 3;

/// The frames above one marker.
struct Part {
    /// Where the lowest frame starts, which is just above the marker.
    bottom: usize,
    top: usize,
    pc: Target,
    /// The live slots with values, and those with raw numbers.
    kept: Vec<usize>,
    raw: Vec<usize>,
    /// Where each frame but the lowest starts, just above a return address.
    frames: Vec<usize>,
}

impl Part {
    fn new(top: usize, pc: Target) -> Part {
        Part { bottom: top, top, pc, kept: Vec::new(), raw: Vec::new(), frames: Vec::new() }
    }

    fn frame_words(&self) -> usize {
        1 + self.kept.iter().chain(&self.raw).copied().max().unwrap_or(0).max(self.top + 1) - self.bottom
    }

    fn length(&self) -> usize {
        REGISTERS + self.frame_words() + self.raw.len()
    }
}

impl Stack {
    /// The parts, from the top down.
    fn parts(&mut self) -> Vec<Part> {
        self.remove_barriers();
        let program = self.program.clone();
        let (mut parts, mut site) = (Vec::new(), program.site_number(self.pc));
        let mut part = Part::new(self.top, self.pc);
        while let Some((below, point)) = self.caller(part.bottom) {
            let frame = part.bottom;
            if let Some(site) = site {
                program.sites.all[site as usize]
                    .live
                    .for_each(&mut |slot| part.kept.push(frame + slot as usize));
                part.raw.extend(program.sites.raw_slots(site).iter().map(|&slot| frame + slot as usize));
            }
            if self.return_address(frame) == program.stubs.update {
                // The next part begins by evaluating this one's thunk, which is in slot 0 of the marker.
                let next = Part::new(below, program.stubs.apply(0));
                parts.push(std::mem::replace(&mut part, next));
            } else {
                part.frames.push(frame);
                part.bottom = below;
            }
            site = Some(point.site);
        }
        parts
    }

    /// Leaves the stack empty.
    pub(super) fn freeze(&mut self, runtime: &mut Runtime, keep_work: bool) {
        let parts = self.parts();
        let can_keep = keep_work
            && !parts.is_empty()
            && parts.iter().all(|part| part.length() <= Value::MAX_FIELDS)
            && runtime.reserve(self.at_site(), parts.iter().map(|part| 1 + part.length()).sum()).is_ok();
        self.remove_barriers();
        for part in parts {
            let (thunk, length) = (self.read(part.bottom - MARKER_WORDS as usize), part.length());
            if !can_keep {
                thunk.set(Tag::Thunk, 0, Value::ABANDONED);
                continue;
            }
            let frozen =
                runtime.heap.nursery.blank(Tag::Object, Value::header(Kind::INTERNAL, length, 0), length);
            (1..=length).for_each(|word| frozen.set(Tag::Object, word, Value::ZERO));
            let keep =
                |index: usize, value| frozen.set(Tag::Object, 1 + REGISTERS + index - part.bottom, value);
            frozen.set(Tag::Object, 1, self.saved(part.pc));
            frozen.set(Tag::Object, 2, Value::from_small((part.top - part.bottom) as i64));
            let frame_words = part.frame_words();
            frozen.set(Tag::Object, 3, Value::from_small(frame_words as i64));
            part.kept.iter().for_each(|&index| keep(index, self.read(index)));
            for (&index, note) in part.raw.iter().zip(part.bottom + frame_words..) {
                let bits = self.read(index).bits();
                keep(index, Value::raw(bits & !1));
                keep(note, Value::from_small(if bits & 1 == 1 { (index - part.bottom) as i64 } else { -1 }));
            }
            for &frame in &part.frames {
                let return_address = self.return_address(frame);
                keep(frame - 1, self.saved(return_address));
            }
            runtime.resume_with(thunk, self.program.stubs.resume, frozen);
        }
        self.clear();
    }

    /// Puts back what slot 0 holds.
    pub(super) fn thaw(&mut self) -> Result<(), Failure> {
        let frozen = self.get(0);
        let length = frozen.word(3).doubled() as usize / 2;
        self.resize(self.top + length)?;
        (0..length).for_each(|slot| self.set(slot as u32, frozen.word(1 + REGISTERS + slot)));
        let notes = (1 + REGISTERS + length..=frozen.descriptor().length()).map(|word| frozen.word(word));
        for slot in notes.filter_map(|note| u32::try_from(note.as_small()?).ok()) {
            let bits = self.get(slot).bits();
            self.set(slot, Value::raw(bits | 1));
        }
        let bottom = self.top;
        self.pc = self.restored(frozen.word(1));
        self.top += frozen.word(2).doubled() as usize / 2;
        let mut frame = self.top;
        while frame > bottom {
            let saved = self.read(frame - 1);
            let return_address = self.restored(saved);
            self.set_return_address(frame, return_address);
            frame -= return_address.return_point().frame as usize;
        }
        Ok(())
    }

    fn saved(&self, address: Target) -> Value {
        Value::from_small(self.program.offset(address).into())
    }

    fn restored(&self, saved: Value) -> Target {
        self.program.at((saved.doubled() / 2) as u32)
    }
}
