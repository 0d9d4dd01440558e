//! The code being written, with its labels and sites, and the short sequences that are the same on every processor.

use std::mem::offset_of;
use std::sync::Arc;

use dynasmrt::{DynamicLabel, DynasmApi, VecAssembler};
use kvm_bytecode::Primitive;
use rustc_hash::FxHashMap;

use super::interface::*;
use super::layout::{RETURN_ADDRESS, bytes, field, word_of};
use super::memory::Selections;
use crate::base::selection::Selection;
use crate::heap::{Kind, Tag, Value, WORD};
use crate::machines::register::cpu::ReturnPoint;
use crate::machines::register::ir::Label;
use crate::machines::register::program::Sites;

/// A place in the code that is to get the offset of a label.
enum Patch {
    /// Four bytes of a table.
    Entry(u32),
    /// The instructions that load a header.
    Header(u32),
}

pub struct Assembler {
    pub code: VecAssembler<Relocation>,
    pub sites: Sites,
    labels: Vec<DynamicLabel>,
    patches: Vec<(Patch, DynamicLabel)>,
    selections: Selections,
    /// How far a label may be that is not placed yet. A branch to such a one stays within its procedure.
    forward: Reach,
    #[cfg(target_arch = "aarch64")]
    pub last_access: Option<super::processor::Access>,
    /// The words that instructions read as operands, which are written after all the code.
    pub pool: FxHashMap<u64, DynamicLabel>,
}

pub struct Assembled {
    pub bytes: Vec<u8>,
    pub sites: Sites,
    /// For each label of the intermediate form that has been placed.
    pub offsets: Vec<u32>,
    pub selections: Selections,
}

impl Assembler {
    pub fn new(labels: usize, forward: Reach) -> Assembler {
        let mut code = VecAssembler::new(0);
        let labels = (0..labels).map(|_| code.new_dynamic_label()).collect();
        Assembler {
            code,
            sites: Sites::default(),
            labels,
            patches: Vec::new(),
            selections: Vec::new(),
            forward,
            #[cfg(target_arch = "aarch64")]
            last_access: None,
            pool: FxHashMap::default(),
        }
    }

    pub fn finish(mut self) -> Option<Assembled> {
        self.align_after(0, WORD as u32);
        for (word, label) in std::mem::take(&mut self.pool) {
            self.place(label);
            self.code.push_u64(word);
        }
        if self.code.offset().0 > MAX_CODE_BYTES {
            return None;
        }
        let offsets =
            self.labels.iter().map(|&label| self.offset_if_placed(label).unwrap_or_default()).collect();
        let patched =
            self.patches.iter().map(|&(_, label)| self.offset_if_placed(label)).collect::<Option<Vec<_>>>();
        let bytes = self.code.finalize();
        debug_assert!(
            patched.is_some() && bytes.is_ok(),
            "every label is placed, and in reach: {:?}",
            bytes.err()
        );
        let mut bytes = bytes.ok()?;
        for ((patch, _), offset) in self.patches.into_iter().zip(patched?) {
            match patch {
                Patch::Entry(place) => bytes[place as usize..][..4].copy_from_slice(&offset.to_le_bytes()),
                Patch::Header(place) => Self::fill_in_info(&mut bytes, place, offset),
            }
        }
        Some(Assembled { bytes, sites: self.sites, offsets, selections: self.selections })
    }

    pub fn offset(&self) -> u32 {
        self.code.offset().0 as u32
    }

    pub fn label_of(&self, label: Label) -> DynamicLabel {
        self.labels[label.0 as usize]
    }

    pub fn new_label(&mut self) -> DynamicLabel {
        self.code.new_dynamic_label()
    }

    pub fn new_labels<const N: usize>(&mut self) -> [DynamicLabel; N] {
        std::array::from_fn(|_| self.new_label())
    }

    pub fn offset_if_placed(&self, label: DynamicLabel) -> Option<u32> {
        self.code.labels().resolve_dynamic(label).ok().map(|it| it.0 as u32)
    }

    /// How far a branch from here must reach.
    pub fn reach_to(&self, label: DynamicLabel) -> Reach {
        match self.offset_if_placed(label) {
            Some(offset) if self.is_beyond_short_reach(offset) => Reach::Anywhere,
            Some(_) => Reach::Short,
            None => self.forward,
        }
    }

    pub fn is_beyond_short_reach(&self, earlier: u32) -> bool {
        u64::from(self.offset() - earlier) > u64::from(SHORT_REACH)
    }

    /// A new label at this place.
    pub fn here(&mut self) -> DynamicLabel {
        let label = self.new_label();
        self.place(label);
        label
    }

    /// Pads with no-operations until so many more bytes will end at a multiple of the alignment.
    pub fn align_after(&mut self, coming: u32, alignment: u32) {
        while !(self.offset() + coming).is_multiple_of(alignment) {
            self.pad();
        }
    }

    /// Four bytes of data: the offset of the label.
    pub fn offset_of(&mut self, label: DynamicLabel) {
        self.patches.push((Patch::Entry(self.offset()), label));
        self.code.push_u32(0);
    }

    /// Keeps the table alive, and gives its address.
    pub fn keep(&mut self, selection: Selection<u32>) -> i64 {
        self.selections.push(Arc::new(selection));
        Arc::as_ptr(&self.selections[self.selections.len() - 1]).expose_provenance() as i64
    }

    /// Starts a function, after the word with its number of parameters.
    pub fn function_entry(&mut self, arity: u32) {
        self.align_after(WORD as u32, 16);
        self.code.push_u64(arity.into());
    }

    /// Writes the point, and then the code that its return address leads to, as far as leaving the callee's frame.
    /// It gives the offset of that address. The code before it must not go on to it.
    pub fn return_to(&mut self, point: ReturnPoint, address: DynamicLabel) -> u32 {
        self.align_after(0, align_of::<ReturnPoint>() as u32);
        let mut data = [0; size_of::<ReturnPoint>()];
        let fields = [
            (offset_of!(ReturnPoint, site), point.site),
            (offset_of!(ReturnPoint, frame), point.frame),
            (offset_of!(ReturnPoint, result), point.result),
            (offset_of!(ReturnPoint, accepts), point.accepts.0),
        ];
        fields
            .into_iter()
            .for_each(|(place, field)| data[place..place + 4].copy_from_slice(&field.to_le_bytes()));
        self.code.extend(data);
        self.place(address);
        let offset = self.offset();
        self.add(FRAME, FRAME, -bytes(point.frame));
        offset
    }

    /// Starts the callee's frame. It uses `SCRATCH`.
    pub fn push_frame(&mut self, frame: u32, return_address: DynamicLabel) {
        self.move_address(SCRATCH, return_address);
        self.add(FRAME, FRAME, bytes(frame));
        self.store_register(FRAME, RETURN_ADDRESS, SCRATCH);
    }

    /// Goes to the frame's return address.
    pub fn return_result(&mut self) {
        self.jump_through(FRAME, RETURN_ADDRESS);
    }

    pub fn jump_if(&mut self, test: Test, target: DynamicLabel) {
        self.branch(test, true, target, self.reach_to(target));
    }

    pub fn jump_unless(&mut self, test: Test, target: DynamicLabel) {
        self.branch(test, false, target, self.reach_to(target));
    }

    /// For a target that is [near](Reach::Near).
    pub fn skip_if(&mut self, test: Test, target: DynamicLabel) {
        self.branch(test, true, target, Reach::Near);
    }

    pub fn skip_unless(&mut self, test: Test, target: DynamicLabel) {
        self.branch(test, false, target, Reach::Near);
    }

    /// Writes a value to memory. It uses `SCRATCH`, unless the value is in a register.
    pub fn store(&mut self, base: Register, offset: i32, from: Place) {
        let from = self.in_register(from, SCRATCH);
        self.store_register(base, offset, from);
    }

    /// The register that the value is in, which is `spare` if it must be loaded.
    pub fn in_register(&mut self, place: Place, spare: Register) -> Register {
        if let Place::Register(register) = place {
            return register;
        }
        self.copy(Place::Register(spare), place);
        spare
    }

    /// It uses `SCRATCH` if neither place is a register, and for a constant float.
    pub fn copy(&mut self, to: Place, from: Place) {
        match (to, from) {
            _ if to == from => {}
            (Place::Register(to), Place::Register(from)) => self.move_register(to, from),
            (Place::Register(to), Place::Frame(slot)) => self.load(to, FRAME, bytes(slot)),
            (Place::Register(to), Place::Constant(value)) => self.move_word(to, value.doubled()),
            (Place::Register(to), Place::Float(from)) => self.move_from_float(to, from),
            (Place::Float(to), Place::Float(from)) => self.move_float(to, from),
            (Place::Float(to), Place::Frame(slot)) => self.load_float(to, FRAME, bytes(slot)),
            (Place::Float(to), Place::Register(from)) => self.move_to_float(to, from),
            (Place::Float(to), Place::Constant(raw)) => self.move_bits(to, raw.bits()),
            (Place::Frame(slot), Place::Float(from)) => self.store_float(FRAME, bytes(slot), from),
            (Place::Frame(slot), _) => self.store(FRAME, bytes(slot), from),
            (Place::Constant(_), _) => unreachable!("nothing is copied to a constant"),
        }
    }

    /// Does all the copies, each `(to, from)`, as if at once. It uses `SCRATCH` and `SECOND`.
    pub fn copy_all(&mut self, mut copies: Vec<(Place, Place)>) {
        copies.retain(|(to, from)| to != from);
        while !copies.is_empty() {
            match copies.iter().position(|(to, _)| copies.iter().all(|(_, from)| from != to)) {
                Some(ready) => {
                    let (to, from) = copies.swap_remove(ready);
                    self.copy(to, from);
                }
                // Only cycles are left. Saving one place lets all of its cycle be done.
                None => {
                    let saved = copies[0].0;
                    self.copy(Place::Register(SECOND), saved);
                    copies
                        .iter_mut()
                        .filter(|(_, from)| *from == saved)
                        .for_each(|copy| copy.1 = Place::Register(SECOND));
                }
            }
        }
    }

    /// Loads `SCRATCH` with a header whose info is to be the offset of the code.
    pub fn header_for(&mut self, header: Value, code: DynamicLabel) {
        let place = self.move_open_header(header);
        self.patches.push((Patch::Header(place), code));
    }

    /// Loads `FIRST` with the header of an object of this kind, and leaves for `otherwise` with any other value.
    pub fn load_header(&mut self, value: Register, kind: Kind, otherwise: DynamicLabel) {
        self.jump_unless(Test::Tag(value, Tag::Object), otherwise);
        self.load(FIRST, value, word_of(Tag::Object, 0));
        self.jump_unless(Test::Kind(FIRST, kind), otherwise);
    }

    /// Loads `FIRST` with the header of an object, and with any other value itself.
    pub fn load_descriptor(&mut self, value: Register) {
        let done = self.new_label();
        self.copy(Place::Register(FIRST), Place::Register(value));
        self.skip_unless(Test::Tag(FIRST, Tag::Object), done);
        self.load(FIRST, FIRST, word_of(Tag::Object, 0));
        self.place(done);
    }

    /// Replaces the header in `FIRST` by the address of the code that it names.
    pub fn find_code(&mut self) {
        self.shift_right(FIRST, 32);
        self.add_field(FIRST, field::CODE);
    }

    /// Goes to the code that the header in `FIRST` names.
    pub fn go_to_code(&mut self) {
        self.find_code();
        self.jump_to(FIRST);
    }

    /// Goes to `full` unless the nursery has so many words free. It leaves in `end` the address after them.
    pub fn need_room(&mut self, words: u32, end: Register, full: DynamicLabel) {
        self.add(end, HEAP, bytes(words));
        self.jump_if(Test::Exceeds(end, field::NURSERY_END), full);
    }

    /// Goes to `full` unless the stack has room for a call.
    pub fn need_stack(&mut self, full: DynamicLabel) {
        self.jump_if(Test::Exceeds(FRAME, field::STACK_LIMIT), full);
    }

    /// Tells Rust where the nursery's top is. It leaves the runtime in `runtime`.
    pub fn lend_nursery(&mut self, runtime: Register) {
        self.load(runtime, CONTEXT, field::RUNTIME);
        self.store_register(runtime, field::NURSERY_TOP, HEAP);
    }

    /// It uses `SCRATCH`.
    pub fn take_back_nursery(&mut self) {
        self.load(SCRATCH, CONTEXT, field::RUNTIME);
        self.load(HEAP, SCRATCH, field::NURSERY_TOP);
    }
}

impl Test {
    /// The register holds just this value.
    pub fn is(register: Register, value: Value) -> Test {
        Test::Compare(register, Primitive::Equal, Place::Constant(value))
    }
}
