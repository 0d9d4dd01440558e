//! Saves the work of a stopped run in the thunks that were under evaluation, so that they can go on later.
//!
//! Each marker's thunk gets the frames above the marker. The highest also gets the registers, and each
//! other one is to begin by entering the one above it.

use super::code::{Address, fixed};
use super::interpreter::Registers;
use super::machine::State;
use super::stack::{Frame, FrameKind};
use crate::heap::{Kind, Tag, Value};
use crate::runtime::Runtime;

/// The words before the frames: code, environment and value.
const REGISTERS: usize = 3;

impl State {
    /// Leaves the stack empty.
    pub(super) fn freeze(&mut self, runtime: &mut Runtime, keep_work: bool) {
        let is_marker = |frame: &Frame| frame.kind == FrameKind::Marker;
        let above =
            self.stack.frames.iter().position(is_marker).map_or(0, |lowest| self.stack.frames.len() - lowest);
        let can_keep = keep_work
            && 2 * above + REGISTERS <= Value::MAX_FIELDS
            && runtime.reserve(self, (1 + REGISTERS) * above).is_ok();
        let State { mut registers, stack } = std::mem::take(self);
        let mut rest = &stack.frames[..];
        while let Some(part) = rest.iter().rposition(is_marker).and_then(|marker| rest.split_off(marker..)) {
            let (thunk, frames) = (part[0].word, &part[1..]);
            if !can_keep {
                thunk.set(Tag::Thunk, 0, Value::ABANDONED);
                continue;
            }
            let saved =
                [Value::from_small(i64::from(registers.code)), registers.environment, registers.value];
            let length = REGISTERS + 2 * frames.len();
            let frozen =
                runtime.heap.nursery.blank(Tag::Object, Value::header(Kind::INTERNAL, length, 0), length);
            let words = saved.into_iter().chain(frames.iter().flat_map(|frame| frame.frozen()));
            words.zip(1..).for_each(|(word, index)| frozen.set(Tag::Object, index, word));
            runtime.resume_with(thunk, fixed::RESUME, frozen);
            registers = Registers { code: fixed::ENTER_MARKED, environment: thunk, value: Value::ZERO };
        }
    }

    /// Puts back what the environment register holds.
    pub(super) fn thaw(&mut self) {
        let frozen = self.registers.environment;
        let frames = (1 + REGISTERS..frozen.descriptor().length()).step_by(2);
        self.stack
            .frames
            .extend(frames.map(|index| Frame::thawed(frozen.word(index), frozen.word(index + 1))));
        self.registers = Registers {
            code: (frozen.word(1).doubled() / 2) as Address,
            environment: frozen.word(2),
            value: frozen.word(3),
        };
    }
}
