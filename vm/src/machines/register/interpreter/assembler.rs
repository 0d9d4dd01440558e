//! Lays instructions out in memory. It runs twice: first to learn each label's address, then to write.
#![allow(unsafe_code)]

use std::any::TypeId;

use kvm_bytecode::Code;

use super::fusion;
use super::instructions::ManySlots;
use crate::base::constants::Constants;
use crate::base::selection::Selection;
use crate::heap::Value;
use crate::machines::register::cpu::{
    Handler, Instruction, Owned, RETRY_OFFSET, Retry, ReturnPoint, Stubs, Target, handler,
};
use crate::machines::register::ir::{Label, Slot};
use crate::machines::register::slot_set::SlotSet;

/// A place where the machine may collect, fail or be frozen.
pub struct Site {
    pub live: SlotSet,
    /// None in the stubs.
    pub origin: Option<Code>,
}

/// What instructions point to, and what is known of them.
#[derive(Default)]
pub struct Tables {
    pub sites: Vec<Site>,
    /// The site of each instruction that has one, in order of address.
    pub site_at: Vec<(Target, u32)>,
    slot_lists: Vec<Box<[Slot]>>,
    #[expect(clippy::vec_box, reason = "instructions point to them, so they must not move")]
    selections: Vec<Box<Selection<Target>>>,
}

/// Loaded code.
pub struct Program {
    pub code: Box<[u64]>,
    pub tables: Tables,
    pub stubs: Stubs,
    /// The code of the whole program's thunk.
    pub main: u32,
    /// PC, as a function.
    pub probe_cons: Value,
    pub is_counting: bool,
    pub constants: Constants,
}

impl Program {
    pub fn site_of(&self, instruction: Target) -> Option<&Site> {
        let index = self.tables.site_at.binary_search_by_key(&instruction, |&(address, _)| address).ok()?;
        Some(&self.tables.sites[self.tables.site_at[index].1 as usize])
    }
}

pub struct Assembler {
    /// Empty in the first run.
    code: Box<[u64]>,
    length: usize,
    /// The offset of each label, in words.
    labels: Vec<usize>,
    /// The offset and type of the last instruction, if it may be fused with the next.
    last: Option<(usize, TypeId)>,
    tables: Tables,
}

impl Assembler {
    /// Runs `write` twice, which must do the same each time. Gives the code, and what the second run gives.
    pub fn assemble<T>(labels: usize, mut write: impl FnMut(&mut Assembler) -> T) -> (Box<[u64]>, Tables, T) {
        let mut assembler = Assembler {
            code: Box::default(),
            length: 0,
            labels: vec![0; labels],
            last: None,
            tables: Tables::default(),
        };
        write(&mut assembler);
        let length = assembler.length;
        assembler = Assembler {
            code: vec![0; length].into(),
            length: 0,
            last: None,
            tables: Tables::default(),
            ..assembler
        };
        assembler.code.as_ptr().expose_provenance();
        let result = write(&mut assembler);
        assert_eq!(assembler.length, length, "both runs write the same code");
        (assembler.code, assembler.tables, result)
    }

    fn is_writing(&self) -> bool {
        !self.code.is_empty()
    }

    pub fn here(&self) -> Target {
        Target(self.code.as_ptr().wrapping_add(self.length))
    }

    pub fn place(&mut self, label: Label) {
        self.labels[label.0 as usize] = self.length;
    }

    pub fn target(&self, label: Label) -> Target {
        Target(self.code.as_ptr().wrapping_add(self.labels[label.0 as usize]))
    }

    /// An address as a header holds it.
    pub fn offset(&self, target: Target) -> u32 {
        (target.0.addr() - self.code.as_ptr().addr()) as u32
    }

    /// Words that are data, and no instruction.
    pub fn data<T: Copy>(&mut self, data: T) {
        const { assert!(align_of::<T>() <= 8) };
        let (start, words) = (self.length, size_of::<T>().div_ceil(8));
        if self.is_writing() {
            // SAFETY: the words are in bounds and aligned for a `T`. They are never read as anything else.
            unsafe { self.code[start..start + words].as_mut_ptr().cast::<T>().write(data) };
        }
        self.length += words;
        self.last = None;
    }

    /// An instruction that never stops.
    pub fn emit<I: Instruction>(&mut self, instruction: I) {
        const { assert!(!I::STOPS, "an instruction that may stop needs a site") };
        self.write(instruction);
    }

    /// An instruction that may stop, with these slots live.
    pub fn emit_at_site(&mut self, live: &SlotSet, origin: Option<Code>, instruction: impl Instruction) {
        let entry = (self.here(), self.site(Site { live: live.clone(), origin }));
        self.tables.site_at.extend(self.is_writing().then_some(entry));
        self.write(instruction);
    }

    fn write<I: Instruction>(&mut self, instruction: I) {
        let (start, last) = (self.length, self.last);
        self.data(handler::<I, 0> as Handler);
        self.data(instruction);
        self.last = Some((start, TypeId::of::<I>()));
        // The second instruction keeps its own handler, so it may still be jumped to.
        if let Some((first, kind)) = last.filter(|_| self.is_writing())
            && let Some(fused) = fusion::fuse(kind, TypeId::of::<I>())
        {
            for (offset, handler) in fused.into_iter().flatten() {
                self.length = first + offset;
                self.data(handler);
            }
            self.length = start + I::WORDS;
        }
    }

    fn site(&mut self, site: Site) -> u32 {
        self.tables.sites.extend(self.is_writing().then_some(site));
        (self.tables.sites.len() as u32).saturating_sub(1)
    }

    /// A return point, for a frame of which the live slots are all below `end`.
    pub fn return_point(
        &mut self,
        result: Slot,
        live: SlotSet,
        end: Slot,
        origin: Option<Code>,
    ) -> ReturnPoint {
        let frame = live.end().unwrap_or(end) + 1;
        ReturnPoint { frame, result, site: self.site(Site { live, origin }) }
    }

    /// The [`Retry`] of an `I` that evaluates the slot.
    pub fn retry<I: Instruction>(
        &mut self,
        slot: Slot,
        live: &SlotSet,
        end: Slot,
        origin: Option<Code>,
    ) -> Retry {
        const { assert!(I::RETRIES) };
        Retry {
            point: self.return_point(slot, live.clone().with(slot, false), end, origin),
            handler: handler::<I, RETRY_OFFSET>,
        }
    }

    pub fn many_slots(&mut self, slots: &[Slot], scratch: Slot) -> ManySlots {
        self.tables.slot_lists.push(slots.into());
        ManySlots { slots: Owned::new(&self.tables.slot_lists[self.tables.slot_lists.len() - 1]), scratch }
    }

    pub fn selection(&mut self, branches: &Selection<Label>) -> Owned<Selection<Target>> {
        self.tables.selections.push(Box::new(branches.map(|label| self.target(label))));
        Owned::new(&self.tables.selections[self.tables.selections.len() - 1])
    }
}
