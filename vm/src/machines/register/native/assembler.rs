//! The code being written, with its labels and sites, and the moves between registers and memory.

use std::mem::offset_of;
use std::sync::Arc;

use dynasmrt::x64::X64Relocation;
use dynasmrt::{DynamicLabel, DynasmApi, DynasmLabelApi, VecAssembler};

use super::memory::Selections;
use crate::base::selection::Selection;
use crate::heap::{Kind, Tag, Value, WORD};
use crate::machines::register::cpu::{Context, ReturnPoint};
use crate::machines::register::ir::{Label, Slot};
use crate::machines::register::program::Sites;
use crate::runtime::Runtime;
use crate::runtime::counters::Counting;

/// `dynasm!`, with the names of the machine's registers.
macro_rules! emit {
    ($assembler:expr; $($instructions:tt)*) => {{
        #[allow(unused_imports)]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        let code = &mut $assembler.code;
        dynasmrt::dynasm!(code
            ; .arch x64
            ; .alias fp, rbp ; .alias hp, r12 ; .alias context, r13 ; .alias fuel, r14 ; .alias result, rbx
            ; $($instructions)*
        )
    }};
}
pub(super) use emit;

/// A register, by the processor's number for it.
pub type Register = u8;
pub const RAX: Register = 0;
pub const RCX: Register = 1;
pub const RDX: Register = 2;
pub const RSI: Register = 6;
pub const RDI: Register = 7;
pub const HEAP: Register = 12;

/// Those that hold slots. The first two last through a call of Rust.
pub const SLOT_REGISTERS: [Register; 8] = [3, 15, RSI, RDI, 8, 9, 10, 11];
pub const LASTING: usize = 2;
pub const RESULT: Register = SLOT_REGISTERS[0];

/// Where the fields are that native code uses.
pub mod field {
    use super::*;

    pub const NURSERY_END: i32 = offset_of!(Context, nursery_end) as i32;
    pub const STACK_LIMIT: i32 = offset_of!(Context, stack_limit) as i32;
    pub const YOUNG_START: i32 = offset_of!(Context, young.start) as i32;
    pub const YOUNG_BYTES: i32 = offset_of!(Context, young.bytes) as i32;
    pub const CODE: i32 = offset_of!(Context, code) as i32;
    pub const RUNTIME: i32 = offset_of!(Context, runtime) as i32;
    pub const COUNTING: i32 = offset_of!(Context, counting) as i32;
    pub const STEP_LIMIT: i32 = offset_of!(Context, step_limit) as i32;
    pub const SAVED_PC: i32 = offset_of!(Context, saved.pc) as i32;
    pub const SAVED_FP: i32 = offset_of!(Context, saved.fp) as i32;
    pub const FUEL: i32 = offset_of!(Context, fuel) as i32;
    pub const NEEDED_WORDS: i32 = offset_of!(Context, needed_words) as i32;
    pub const CULPRIT: i32 = offset_of!(Context, culprit) as i32;

    pub const NURSERY_TOP: i32 = offset_of!(Runtime, heap.nursery.top) as i32;

    pub const STEPS: i32 = offset_of!(Counting, steps) as i32;
    pub const CHECKS: i32 = offset_of!(Counting, checks) as i32;
    pub const MARKERS: i32 = offset_of!(Counting, markers) as i32;
    pub const UPDATES: i32 = offset_of!(Counting, updates) as i32;
}

/// The size of so many words, as a displacement.
pub fn bytes(words: u32) -> i32 {
    (words as usize * WORD) as i32
}

/// How far a word of an object is from the tagged pointer to it.
pub fn word_of(tag: Tag, index: u32) -> i32 {
    bytes(index) - tag as i32
}

/// How far the header is from the tagged pointer, in the one byte that keeps an instruction short.
pub fn header_of(tag: Tag) -> i8 {
    word_of(tag, 0) as i8
}

/// Where a value is.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Register(Register),
    Frame(Slot),
    Constant(Value),
}

impl Place {
    /// Where a procedure finds a slot at its entry, if its frame starts at the slot `frame` of the present one.
    pub fn of_argument(slot: Slot, frame: u32) -> Place {
        SLOT_REGISTERS
            .get(slot as usize)
            .map_or(Place::Frame(frame + slot), |&register| Place::Register(register))
    }
}

pub struct Assembler {
    pub code: VecAssembler<X64Relocation>,
    pub sites: Sites,
    labels: Vec<DynamicLabel>,
    /// The places of four bytes that are to hold the offset of a label.
    patches: Vec<(u32, DynamicLabel)>,
    selections: Selections,
}

pub struct Assembled {
    pub bytes: Vec<u8>,
    pub sites: Sites,
    /// For each label of the intermediate form that has been placed.
    pub offsets: Vec<u32>,
    pub selections: Selections,
}

impl Assembler {
    pub fn new(labels: usize) -> Assembler {
        let mut code = VecAssembler::new(0);
        let labels = (0..labels).map(|_| code.new_dynamic_label()).collect();
        Assembler { code, sites: Sites::default(), labels, patches: Vec::new(), selections: Vec::new() }
    }

    pub fn finish(self) -> Option<Assembled> {
        i32::try_from(self.code.offset().0).ok()?;
        let offset = |label| self.code.labels().resolve_dynamic(label).ok().map(|it| it.0 as u32);
        let offsets = self.labels.iter().map(|&label| offset(label).unwrap_or_default()).collect();
        let patches = self.patches.iter().map(|&(place, label)| Some((place as usize, offset(label)?)));
        let patches = patches.collect::<Option<Vec<_>>>();
        let bytes = self.code.finalize();
        debug_assert!(
            patches.is_some() && bytes.is_ok(),
            "every label is placed, and in reach: {:?}",
            bytes.err()
        );
        let mut bytes = bytes.ok()?;
        patches?
            .into_iter()
            .for_each(|(place, offset)| bytes[place..place + 4].copy_from_slice(&offset.to_le_bytes()));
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

    pub fn place(&mut self, label: DynamicLabel) {
        self.code.dynamic_label(label);
    }

    /// A new label at this place.
    pub fn here(&mut self) -> DynamicLabel {
        let label = self.new_label();
        self.place(label);
        label
    }

    pub fn jump(&mut self, label: DynamicLabel) {
        emit!(self; jmp =>label);
    }

    /// Pads with no-operations until so many more bytes will end at a multiple of the alignment.
    pub fn align_after(&mut self, coming: u32, alignment: u32) {
        while !(self.offset() + coming).is_multiple_of(alignment) {
            emit!(self; nop);
        }
    }

    /// Four bytes of data: the offset of the label.
    pub fn offset_of(&mut self, label: DynamicLabel) {
        self.patches.push((self.offset(), label));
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
        ];
        fields
            .into_iter()
            .for_each(|(place, field)| data[place..place + 4].copy_from_slice(&field.to_le_bytes()));
        self.code.extend(data);
        self.place(address);
        let offset = self.offset();
        emit!(self; sub fp, bytes(point.frame));
        offset
    }

    /// Starts the callee's frame. It uses `rcx`.
    pub fn push_frame(&mut self, frame: u32, return_address: DynamicLabel) {
        emit!(self
            ; lea rcx, [=>return_address]
            ; add fp, bytes(frame)
            ; mov [fp - 8], rcx
        );
    }

    pub fn load(&mut self, to: Register, base: Register, offset: i32) {
        match i8::try_from(offset) {
            Ok(offset) => emit!(self; mov Rq(to), [BYTE Rq(base) + offset]),
            Err(_) => emit!(self; mov Rq(to), [Rq(base) + offset]),
        }
    }

    /// Writes a value to memory. It uses `rcx`, unless the value is in a register.
    pub fn store(&mut self, base: Register, offset: i32, from: Place) {
        let from = self.in_register(from, RCX);
        match i8::try_from(offset) {
            Ok(offset) => emit!(self; mov [BYTE Rq(base) + offset], Rq(from)),
            Err(_) => emit!(self; mov [Rq(base) + offset], Rq(from)),
        }
    }

    /// The register that the value is in, which is `spare` if it must be loaded.
    pub fn in_register(&mut self, place: Place, spare: Register) -> Register {
        if let Place::Register(register) = place {
            return register;
        }
        self.copy(Place::Register(spare), place);
        spare
    }

    /// It leaves the flags as they are, and uses `rcx` if neither place is a register.
    pub fn copy(&mut self, to: Place, from: Place) {
        match (to, from) {
            _ if to == from => {}
            (Place::Register(to), Place::Register(from)) => emit!(self; mov Rq(to), Rq(from)),
            (Place::Register(to), Place::Frame(slot)) => match i8::try_from(bytes(slot)) {
                Ok(offset) => emit!(self; mov Rq(to), [BYTE fp + offset]),
                Err(_) => emit!(self; mov Rq(to), [fp + bytes(slot)]),
            },
            (Place::Register(to), Place::Constant(value)) => match u32::try_from(value.doubled()) {
                Ok(bits) => emit!(self; mov Rd(to), bits as i32),
                Err(_) => emit!(self; mov Rq(to), QWORD value.doubled()),
            },
            (Place::Frame(slot), _) => {
                let from = self.in_register(from, RCX);
                match i8::try_from(bytes(slot)) {
                    Ok(offset) => emit!(self; mov [BYTE fp + offset], Rq(from)),
                    Err(_) => emit!(self; mov [fp + bytes(slot)], Rq(from)),
                }
            }
            (Place::Constant(_), _) => unreachable!("nothing is copied to a constant"),
        }
    }

    /// Does all the copies, each `(to, from)`, as if at once. It uses `rcx` and `rdx`, and leaves the flags.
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
                    self.copy(Place::Register(RDX), saved);
                    copies
                        .iter_mut()
                        .filter(|(_, from)| *from == saved)
                        .for_each(|copy| copy.1 = Place::Register(RDX));
                }
            }
        }
    }

    /// Loads `rcx` with a header whose info is to be the offset of the code.
    pub fn header_for(&mut self, header: Value, code: DynamicLabel) {
        emit!(self; mov rcx, QWORD header.doubled());
        self.patches.push((self.offset() - 4, code));
    }

    /// Sets the flags as `cmp` does. It uses `rcx`.
    pub fn compare(&mut self, left: Register, right: Place) {
        match right {
            Place::Constant(value) if let Ok(bits) = i32::try_from(value.doubled()) => {
                emit!(self; cmp Rq(left), bits)
            }
            _ => {
                let right = self.in_register(right, RCX);
                emit!(self; cmp Rq(left), Rq(right));
            }
        }
    }

    /// Sets the zero flag if the value has the tag. It uses `rcx`.
    pub fn test_tag(&mut self, value: Register, tag: Tag) {
        emit!(self
            ; lea ecx, [BYTE Rq(value) + header_of(tag)]
            ; test cl, 7
        );
    }

    /// Loads `rax` with the header of an object of this kind, and leaves for `otherwise` with any other value. It uses `rcx`.
    pub fn load_header(&mut self, value: Register, kind: Kind, otherwise: DynamicLabel) {
        self.test_tag(value, Tag::Object);
        emit!(self
            ; jnz =>otherwise
            ; mov rax, [BYTE Rq(value) + header_of(Tag::Object)]
            ; cmp al, kind.byte() as i8
            ; jne =>otherwise
        );
    }

    /// Goes to the code that the header in `rax` names.
    pub fn go_to_code(&mut self) {
        emit!(self
            ; shr rax, 32
            ; add rax, [context + field::CODE]
            ; jmp rax
        );
    }

    /// Loads `rax` with the header of an object, and with any other value itself. It uses `rcx`.
    pub fn load_descriptor(&mut self, value: Register) {
        let done = self.new_label();
        self.copy(Place::Register(RAX), Place::Register(value));
        self.test_tag(RAX, Tag::Object);
        emit!(self
            ; jnz BYTE =>done
            ; mov rax, [BYTE rax + header_of(Tag::Object)]
            ; =>done
        );
    }
}
