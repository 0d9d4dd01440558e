//! Which slots are in registers, or are known constants, at a place in the code.
//!
//! **Invariant.** A live slot that is not in the cache, or is in a clean register, has its value in the frame.

use std::ops::Range;

use smallvec::SmallVec;

use super::assembler::Assembler;
use super::interface::*;
use crate::machines::register::loops::Loop;

use crate::heap::Value;
use crate::machines::register::ir::Slot;
use crate::machines::register::raw::{Bank, Banks};
use crate::machines::register::slot_set::SlotSet;

/// Older constants are written to the frame.
const MAX_CONSTANTS: usize = 8;

/// The registers for values and words come first, and then those for floats.
const FIRST_FLOAT: usize = SLOT_REGISTERS.len();
const GENERAL: Range<usize> = 0..FIRST_FLOAT;
const FLOATS: Range<usize> = FIRST_FLOAT..FIRST_FLOAT + FLOAT_REGISTERS;

fn register(index: usize) -> Place {
    SLOT_REGISTERS
        .get(index)
        .map_or_else(|| Place::Float((index - FIRST_FLOAT) as FloatRegister), |&it| Place::Register(it))
}

/// The registers that can hold a slot.
fn class(bank: Bank) -> Range<usize> {
    if bank == Bank::Floats { FLOATS } else { GENERAL }
}

#[derive(Clone, Copy)]
struct Held {
    slot: Slot,
    /// Whether the frame may lack its value.
    is_dirty: bool,
    last_use: u32,
}

pub struct Cache {
    /// For each register. Those for floats are there only once one has been used, as most code has none.
    held: SmallVec<[Option<Held>; FIRST_FLOAT]>,
    constants: Vec<(Slot, Value)>,
    uses: u32,
}

/// Each branch takes a copy, and the derived one would clone register by register.
impl Clone for Cache {
    fn clone(&self) -> Cache {
        Cache { held: SmallVec::from_slice(&self.held), constants: self.constants.clone(), uses: self.uses }
    }
}

impl Default for Cache {
    fn default() -> Cache {
        Cache::at_entry(0)
    }
}

impl Cache {
    /// With the slots below `end` as a procedure finds them at its entry.
    pub fn at_entry(end: Slot) -> Cache {
        let held = std::array::from_fn(|it| {
            (it < end as usize).then_some(Held { slot: it as Slot, is_dirty: true, last_use: 0 })
        });
        Cache { held: SmallVec::from_buf(held), constants: Vec::new(), uses: 0 }
    }

    /// With nothing but the result of a call.
    pub fn after_call(result: Slot) -> Cache {
        let mut cache = Cache::default();
        cache.hold(0, result, true);
        cache
    }

    /// With the slots as a call of a raw entry leaves them. The floats are in their registers in this order.
    pub fn at_raw_entry(end: Slot, floats: impl Iterator<Item = Slot>) -> Cache {
        let mut cache = Cache::at_entry(end);
        floats.zip(FLOATS).for_each(|(slot, index)| _ = cache.hold(index, slot, true));
        cache
    }

    /// With nothing but what a call has handed over: fields after the result, or a float in the first register for those.
    pub fn after_handover(fields: &[Slot], banks: Banks) -> Cache {
        let mut cache = Cache::default();
        for (&field, index) in fields.iter().zip(1..) {
            cache.hold(if banks.of(field) == Bank::Floats { FIRST_FLOAT } else { index }, field, true);
        }
        cache
    }

    fn registers(&self) -> impl Iterator<Item = (Place, Held)> {
        self.held.iter().enumerate().filter_map(|(index, held)| Some((register(index), (*held)?)))
    }

    fn held(&self, index: usize) -> Option<Held> {
        *self.held.get(index)?
    }

    fn index_of(&self, slot: Slot) -> Option<usize> {
        self.held.iter().position(|held| held.is_some_and(|it| it.slot == slot))
    }

    pub fn place(&self, slot: Slot) -> Place {
        let constant = || self.constants.iter().find(|it| it.0 == slot).map(|it| Place::Constant(it.1));
        self.index_of(slot).map(register).or_else(constant).unwrap_or(Place::Frame(slot))
    }

    pub fn is_clean(&self, slot: Slot) -> bool {
        self.unsaved().all(|it| it != slot)
    }

    /// The slots whose values the frame may lack.
    fn unsaved(&self) -> impl Iterator<Item = Slot> {
        let dirty = self.held.iter().flatten().filter(|held| held.is_dirty).map(|held| held.slot);
        dirty.chain(self.constants.iter().map(|it| it.0))
    }

    pub fn retain(&mut self, is_kept: impl Fn(Slot) -> bool) {
        self.held.iter_mut().for_each(|held| *held = held.filter(|it| is_kept(it.slot)));
        self.constants.retain(|it| is_kept(it.0));
    }

    /// It gives the register's number in its class.
    fn hold(&mut self, index: usize, slot: Slot, is_dirty: bool) -> Register {
        debug_assert!(self.index_of(slot).is_none_or(|it| it == index), "a slot has one register");
        self.uses += 1;
        if index >= self.held.len() {
            self.held.resize(index + 1, None);
        }
        self.held[index] = Some(Held { slot, is_dirty, last_use: self.uses });
        SLOT_REGISTERS.get(index).copied().unwrap_or_else(|| (index - FIRST_FLOAT) as FloatRegister)
    }

    /// A free register. If there is none, the one that was used longest ago is written back.
    fn vacate(&mut self, assembler: &mut Assembler, preferred: Slot, bank: Bank) -> usize {
        let mut in_order =
            std::iter::once(preferred as usize).filter(|it| class(bank).contains(it)).chain(class(bank));
        if let Some(free) = in_order.find(|&index| self.held(index).is_none()) {
            return free;
        }
        let rank = |index: usize| (self.held(index).map(|it| it.last_use), index != preferred as usize);
        let index = class(bank).min_by_key(|&index| rank(index)).unwrap_or_default();
        if let Some(Held { slot, is_dirty: true, .. }) = self.held.get_mut(index).and_then(Option::take) {
            assembler.copy(Place::Frame(slot), register(index));
        }
        index
    }

    /// The register of a slot that is to be read. It stays there while a few others are loaded or defined.
    pub fn load(&mut self, assembler: &mut Assembler, slot: Slot, bank: Bank) -> Register {
        let (place, is_dirty) = (self.place(slot), !self.is_clean(slot));
        let index = self.index_of(slot).unwrap_or_else(|| self.vacate(assembler, slot, bank));
        self.constants.retain(|it| it.0 != slot);
        assembler.copy(register(index), place);
        self.hold(index, slot, is_dirty)
    }

    /// The register for a slot that is about to be written. This uses no other register.
    pub fn define(&mut self, assembler: &mut Assembler, slot: Slot, bank: Bank) -> Register {
        self.retain(|it| it != slot);
        let index = self.vacate(assembler, slot, bank);
        self.hold(index, slot, true)
    }

    /// Gives the register of a slot that is no longer needed to one that is about to be written, if it suits that.
    pub fn pass_on(&mut self, from: Slot, to: Slot, bank: Bank) -> Option<Register> {
        let index = self.index_of(from).filter(|index| class(bank).contains(index))?;
        self.retain(|it| it != to);
        Some(self.hold(index, to, true))
    }

    /// Whether a value can have a register without another one being written back.
    pub fn has_room(&self) -> bool {
        GENERAL.into_iter().any(|index| self.held(index).is_none())
    }

    /// Moves all floats to the frame, before a routine that may call Rust.
    pub fn vacate_floats(&mut self, assembler: &mut Assembler) {
        for (place, held) in
            self.registers().filter(|(place, held)| matches!(place, Place::Float(_)) && held.is_dirty)
        {
            assembler.copy(Place::Frame(held.slot), place);
        }
        self.held.truncate(FIRST_FLOAT);
    }

    pub fn define_constant(&mut self, assembler: &mut Assembler, slot: Slot, value: Value) {
        self.retain(|it| it != slot);
        if self.constants.len() == MAX_CONSTANTS {
            let (oldest, value) = self.constants.remove(0);
            assembler.copy(Place::Frame(oldest), Place::Constant(value));
        }
        self.constants.push((slot, value));
    }

    /// The copies that bring the frame up to date for those of the slots that are wanted.
    pub fn saving(&self, is_wanted: impl Fn(Slot) -> bool) -> Vec<(Place, Place)> {
        self.unsaved()
            .filter(|&it| is_wanted(it))
            .map(|slot| (Place::Frame(slot), self.place(slot)))
            .collect()
    }

    /// Writes what the frame lacks of the wanted slots. It uses `SCRATCH`.
    pub fn save(&self, assembler: &mut Assembler, is_wanted: impl Fn(Slot) -> bool) {
        self.unsaved()
            .filter(|&it| is_wanted(it))
            .for_each(|slot| assembler.copy(Place::Frame(slot), self.place(slot)));
    }

    /// Reads the registers of the wanted slots from the frame.
    pub fn restore(&self, assembler: &mut Assembler, is_wanted: impl Fn(Slot) -> bool) {
        for (register, held) in self.registers().filter(|(_, held)| is_wanted(held.slot)) {
            assembler.copy(register, Place::Frame(held.slot));
        }
    }

    /// What is left after it has been saved and Rust has been called.
    pub fn after_rust(&self) -> Cache {
        let lasting = |index: usize| {
            self.held[index].filter(|_| index < LASTING).map(|it| Held { is_dirty: false, ..it })
        };
        Cache {
            held: SmallVec::from_buf(std::array::from_fn(lasting)),
            constants: Vec::new(),
            uses: self.uses,
        }
    }

    /// The cache that a label is to have, if the first way to it comes from here with these moves. It is the one that
    /// takes the fewest copies. Only a label that has no other way to it can keep constants.
    pub fn for_label(
        &self,
        moves: &[(Slot, Slot)],
        live: &SlotSet,
        banks: Banks,
        keeps_constants: bool,
    ) -> Cache {
        let mut cache = self.clone();
        cache.retain(|slot| live.contains(slot) && moves.iter().all(|&(to, _)| to != slot));
        let mut homeless = Vec::new();
        for &(to, from) in moves {
            match self.index_of(from).filter(|&index| cache.held[index].is_none()) {
                Some(index) => _ = cache.hold(index, to, true),
                None => homeless.push(to),
            }
        }
        if !keeps_constants {
            homeless.extend(std::mem::take(&mut cache.constants).into_iter().map(|it| it.0));
        }
        for slot in homeless {
            if let Some(index) = class(banks.of(slot)).find(|&index| cache.held(index).is_none()) {
                cache.hold(index, slot, true);
            }
        }
        cache
    }

    /// The cache for the start of a loop, if this would be that of any other label. What the loop does not read stays in the frame, and
    /// what it does not change is there as well.
    pub fn for_loop(mut self, found: &Loop, live: &SlotSet, banks: Banks) -> Cache {
        self.retain(|slot| found.read.contains(slot));
        for slot in found.read.members().filter(|&slot| live.contains(slot)) {
            let free = class(banks.of(slot)).find(|&index| self.held(index).is_none());
            if let Some(index) = self.index_of(slot).or(free) {
                self.hold(index, slot, found.written.contains(slot));
            }
        }
        self
    }

    /// The copies that do the moves and leave the live slots as the label's cache has them.
    pub fn copies_to(&self, label: &Cache, moves: &[(Slot, Slot)], live: &SlotSet) -> Vec<(Place, Place)> {
        let is_moved = |slot| moves.iter().any(|&(to, _)| to == slot);
        let source =
            |slot| self.place(moves.iter().find(|&&(to, _)| to == slot).map_or(slot, |&(_, from)| from));
        let (mut copies, may_lack) = (Vec::new(), label.unsaved().collect::<SmallVec<[Slot; 16]>>());
        let mut copy = |to: Place, slot: Slot| {
            let from = source(slot);
            if to != from {
                copies.push((to, from));
            }
        };
        let changed = self.unsaved().filter(|&slot| !is_moved(slot)).chain(moves.iter().map(|&(to, _)| to));
        changed
            .filter(|&slot| live.contains(slot) && !may_lack.contains(&slot))
            .for_each(|slot| copy(Place::Frame(slot), slot));
        label.registers().for_each(|(register, held)| copy(register, held.slot));
        copies
    }
}
