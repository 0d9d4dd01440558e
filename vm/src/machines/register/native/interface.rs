//! All that the native engine asks of a processor. The folder of a processor implements these traits for
//! [`Assembler`](super::assembler::Assembler), and gives its registers these parts:
//!
//! | Register | Holds |
//! |---|---|
//! | [`FRAME`], [`HEAP`] | The frame pointer, and the top of the nursery |
//! | [`CONTEXT`], [`FUEL`] | The [context](crate::machines::register::cpu::Context), and the fuel. In code that counts, that is the steps until it must stop |
//! | [`SLOT_REGISTERS`] | Slots. At the entry of a procedure they are its first ones. So many as [`LASTING`] last through a call of Rust |
//! | [`FIRST`], [`SECOND`] | Operands and results, within one step |
//! | [`SCRATCH`] | Nothing across an operation that says that it uses it |
//! | The first [`FLOAT_REGISTERS`] for floats | Slots with floats. None lasts through a call of Rust |
//! | [`FLOAT_SCRATCH`] | A float, within one operation |
//! | [`RUST_ARGUMENTS`] | The arguments of a function in Rust. They may be those of slots, `SECOND` or `SCRATCH` |
//!
//! No operation leaves a condition for the next one to test, so no caller needs to know of flags.

use dynasmrt::DynamicLabel;
use kvm_bytecode::Primitive;

pub use super::processor::{
    CONTEXT, FIRST, FLOAT_REGISTERS, FLOAT_SCRATCH, FRAME, FUEL, HEAP, JUMP_BYTES, LASTING, MAX_CODE_BYTES,
    RUST_ARGUMENTS, Relocation, SCRATCH, SECOND, SHORT_REACH, SLOT_REGISTERS,
};
use crate::heap::{Kind, Tag, Value};
use crate::machines::register::handover::Key;
use crate::machines::register::ir::Slot;

/// A register, by the processor's number for it.
pub type Register = u8;

/// Where a procedure leaves its result, and where a thunk finds itself.
pub const RESULT: Register = SLOT_REGISTERS[0];

/// Where a value is.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Register(Register),
    Float(FloatRegister),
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

/// Copies between registers and memory.
pub trait Moves {
    fn move_register(&mut self, to: Register, from: Register);
    fn move_word(&mut self, to: Register, word: i64);
    /// The label is placed already, or is [near](Reach::Near).
    fn move_address(&mut self, to: Register, label: DynamicLabel);
    fn load(&mut self, to: Register, base: Register, offset: i32);
    /// Loads a word of an array, whose index is a small integer.
    fn load_element(&mut self, to: Register, base: Register, index: Register, offset: i32);
    fn store_element(&mut self, base: Register, index: Register, offset: i32, from: Register);
    /// Loads the byte that is `index` and `offset` bytes after the base.
    fn load_byte(&mut self, to: Register, base: Register, index: Register, offset: i32);
    fn store_register(&mut self, base: Register, offset: i32, from: Register);
    fn store_number(&mut self, base: Register, offset: i32, number: i32);
    /// Writes to the word that is `index` words and `offset` bytes after the base.
    fn store_indexed(&mut self, base: Register, index: Register, offset: i32, from: Register);
    /// Loads `SCRATCH` with a header whose info is still open. It gives the place to pass to [`Moves::fill_in_info`].
    fn move_open_header(&mut self, header: Value) -> u32;
    fn fill_in_info(code: &mut [u8], place: u32, info: u32);
}

/// What a branch may depend on. Each may use `SCRATCH`, except `Kind`, `Below`, `Zero` and `Exceeds`.
#[derive(Clone, Copy)]
pub enum Test {
    /// The value is a small integer.
    Small(Register),
    BothSmall(Register, Register),
    /// The value is a pointer with this tag.
    Tag(Register, Tag),
    /// The value is a float that is its own tag.
    TaggedFloat(Register),
    /// The word is an immediate or a header.
    Descriptor(Register),
    /// It is one of this kind.
    Kind(Register, Kind),
    /// The descriptor in `FIRST`, which is lost, has a kind whose [number](Kind::number) is a bit of this set.
    KindAmong(u32),
    /// The object has a header of this kind.
    KindOfObject(Register, Kind),
    /// The object has this header.
    Header(Register, Value),
    /// The comparison holds of the two words, taken with their signs.
    Compare(Register, Primitive, Place),
    /// The comparison holds.
    Order(Primitive, Compared),
    /// The first word is the lower, taken without signs.
    Below(Register, Register),
    BelowNumber(Register, i32),
    Zero(Register),
    /// The lowest byte is this one, whatever the rest is.
    Byte(Register, u8),
    /// The two have the same lowest byte.
    SameByte(Register, Register),
    /// The word is above the one in this field of the context, taken without signs.
    Exceeds(Register, i32),
    /// The address is in the young generation.
    Young(Register),
    /// The return address of this frame is in the register.
    ReturnsTo(Register),
    /// The return address in `FIRST` accepts the fields of this constructor.
    Accepts(Key),
    /// The function whose code is at `FIRST` has so many parameters.
    Arity(u32),
    /// The tank is empty, once this test has taken one from it.
    LastFuel,
}

/// Two numbers to compare.
#[derive(Clone, Copy)]
pub enum Compared {
    Signed(Register, Place),
    Unsigned(Register, Place),
    /// The right one is in a register or a constant.
    Floats {
        left: FloatRegister,
        right: Place,
        on_nan: DynamicLabel,
    },
}

/// How far away the target of a branch may be.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// At most a dozen operations further on.
    Near,
    /// At most [`SHORT_REACH`] bytes away.
    Short,
    Anywhere,
}

/// Which two values one instruction can compare, as [`compare_immediates`](crate::base::compare_immediates) has it.
#[derive(Clone, Copy, PartialEq)]
pub enum Comparable {
    Small,
    /// Two small integers, or two characters.
    Ordered,
    /// Any two that are each a small integer, a boolean, a symbol of the table, a character or a constructor without fields.
    Immediates,
}

impl Comparable {
    pub fn kinds(self) -> &'static [Kind] {
        match self {
            Comparable::Small => &[],
            Comparable::Ordered => &[Kind::CHARACTER],
            Comparable::Immediates => &[Kind::CHARACTER, Kind::SYMBOL, Kind::BOOLEAN, Kind::ATOM],
        }
    }
}

pub trait Branches {
    fn place(&mut self, label: DynamicLabel);
    /// Goes to the target if the test comes out so.
    fn branch(&mut self, test: Test, outcome: bool, target: DynamicLabel, reach: Reach);
    /// Copies a register if the test comes out so.
    fn move_if(&mut self, test: Test, outcome: bool, to: Register, from: Register);
    /// Goes on if the function whose code is at `FIRST` takes just so many arguments.
    fn branch_by_arity(&mut self, count: u32, takes_more: DynamicLabel, takes_fewer: DynamicLabel);
    /// It takes [`JUMP_BYTES`].
    fn jump(&mut self, target: DynamicLabel);
    fn jump_to(&mut self, address: Register);
    /// Goes to the address that a word of memory holds.
    fn jump_through(&mut self, base: Register, offset: i32);
    /// Goes to the entry of a table that `FIRST` numbers. Each entry is an offset in the code, of four bytes.
    fn jump_by_table(&mut self, table: DynamicLabel);
    /// The shortest instruction that does nothing.
    fn pad(&mut self);
}

/// A factor and a shift with which the high word of a product is the quotient of a doubled integer, less one if that is negative.
#[derive(Clone, Copy)]
pub struct Reciprocal {
    pub factor: i64,
    pub shift: u8,
}

/// Arithmetic on words, and on small integers, which are kept doubled.
pub trait Integers {
    fn add(&mut self, to: Register, from: Register, number: i32);
    fn add_register(&mut self, to: Register, other: Register);
    fn subtract_register(&mut self, from: Register, other: Register);
    /// Adds a field of the context.
    fn add_field(&mut self, to: Register, field: i32);
    fn add_to_memory(&mut self, base: Register, offset: i32, number: i32);
    /// It uses `SCRATCH`.
    fn subtract_word(&mut self, from: Register, word: i64);
    fn double(&mut self, register: Register);
    /// It keeps the sign.
    fn halve(&mut self, register: Register);
    fn negate(&mut self, register: Register);
    fn shift_left(&mut self, register: Register, bits: u8);
    /// The bits that come in are zeros.
    fn shift_right(&mut self, register: Register, bits: u8);

    /// Gives the number that a value stands for, if it is a small integer. This and the rest leave their result in `FIRST`, and use
    /// `SECOND` and `SCRATCH`.
    fn untag(&mut self, value: Register, not_small: DynamicLabel);
    /// A sum, a difference or a product, with the result in `to`. That is not the register on the right, and for a product not the one on the
    /// left either. After an overflow it holds the lowest word.
    fn checked(
        &mut self,
        operator: Primitive,
        to: Register,
        left: Register,
        right: Place,
        overflow: DynamicLabel,
    );
    /// A quotient, a remainder or a modulus. It goes to `otherwise` if the divisor is 0, or the result is not small.
    fn divide(&mut self, operator: Primitive, left: Register, right: Place, otherwise: DynamicLabel);
    /// The same, for a divisor from 2 on.
    fn divide_by_constant(
        &mut self,
        operator: Primitive,
        left: Register,
        divisor: i64,
        reciprocal: Reciprocal,
    );
    /// A shift of a small integer. It goes to `otherwise` unless the distance is from 0 to 63, and the result is small.
    fn shift_small(&mut self, operator: Primitive, left: Register, right: Place, otherwise: DynamicLabel);
    /// As [`on_words`](crate::base::on_words), with the result in `to`. That may be the register of an operand, and is still as it was
    /// at `otherwise`. Without `otherwise`, the right operand is known to suit.
    fn on_words(
        &mut self,
        operator: Primitive,
        to: Register,
        left: Register,
        right: Place,
        otherwise: Option<DynamicLabel>,
    );
    /// The boolean of a comparison, or the -1, 0 or 1 of `compare`.
    fn comparison_as_value(&mut self, operator: Primitive, compared: Compared);
}

/// A register for floats, by the processor's number for it.
pub type FloatRegister = u8;

pub trait Floats {
    fn move_float(&mut self, to: FloatRegister, from: FloatRegister);
    /// This and the next keep the bits as they are.
    fn move_to_float(&mut self, to: FloatRegister, from: Register);
    fn move_from_float(&mut self, to: Register, from: FloatRegister);
    /// It may use `SCRATCH`.
    fn move_bits(&mut self, to: FloatRegister, bits: u64);
    fn load_float(&mut self, to: FloatRegister, base: Register, offset: i32);
    fn store_float(&mut self, base: Register, offset: i32, from: FloatRegister);
    /// Replaces the bits of a float in `FIRST` by the float as its own tag. If it cannot be that, they are lost.
    fn tag_float(&mut self, otherwise: DynamicLabel);
    /// Leaves in `FIRST` the bits of a float that is its own tag. This and the one before and after may use `SCRATCH`.
    fn untag_float(&mut self, value: Register, otherwise: DynamicLabel);
    /// The nearest float to a small integer.
    fn convert_small(&mut self, to: FloatRegister, value: Register);
    /// A sum, a difference, a product, a quotient, or the square root of the left operand. The right one is in a register or a constant. Any
    /// of the registers may be one.
    fn calculate(&mut self, operator: Primitive, to: FloatRegister, left: FloatRegister, right: Place);
    /// As [`rounded`](crate::base::rounded), with the result in `FIRST`.
    fn round(&mut self, operator: Primitive, float: FloatRegister, otherwise: DynamicLabel);
}

/// What uses the processor's own stack: calls between native code and Rust, and of small routines.
pub trait Linkage {
    /// The start of a function that Rust calls with the context. It sets `CONTEXT`.
    fn enter_from_rust(&mut self);
    /// Its end, which returns the byte in `FIRST`.
    fn return_to_rust(&mut self);
    /// Calls the function whose address is in `FIRST`, and leaves its result there. It cannot be used in a routine.
    fn call_rust(&mut self);
    fn call_routine(&mut self, routine: DynamicLabel);
    fn return_from_routine(&mut self);
    /// Ends a routine with a call of Rust on `FIRST` and `SECOND`, whose result is left in `FIRST`. All slots keep their registers.
    fn finish_routine_in_rust(&mut self, function: *const ());
}
