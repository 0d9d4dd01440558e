//! The operations of [`interface`](super::interface) on AArch64, with the calling convention of the AAPCS64 and of Apple.
//!
//! The code leaves alone `x18`, which belongs to the system, and `d8` to `d15`, which a callee would have to save. `x29` points to a
//! frame record all the time, as Apple asks.
#![expect(clippy::useless_conversion, reason = "the macro of `dynasmrt` converts every register")]

/// `dynasm!` for this processor.
macro_rules! emit {
    ($assembler:expr; $($instructions:tt)*) => {{
        #[allow(unused_imports)]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        let code = &mut $assembler.code;
        dynasmrt::dynasm!(code; .arch aarch64; $($instructions)*)
    }};
}

mod branches;
mod floats;
mod integers;
mod linkage;
mod moves;

pub use self::moves::Access;
use super::interface::Register;
use super::layout::field;

pub type Relocation = dynasmrt::aarch64::Aarch64Relocation;

pub const RUST_ARGUMENTS: [Register; 5] = [0, 1, 2, 3, 4];
pub const FIRST: Register = 5;
pub const SECOND: Register = 6;
pub const SCRATCH: Register = 7;

pub const SLOT_REGISTERS: [Register; 8] = [19, 20, 21, 8, 9, 10, 11, 12];
pub const LASTING: usize = 3;
pub const FLOAT_REGISTERS: usize = 23;
pub const FLOAT_SCRATCH: Register = 23;

pub const FRAME: Register = 22;
pub const HEAP: Register = 23;
pub const CONTEXT: Register = 24;
pub const FUEL: Register = 25;

/// No instruction compares with memory, so these fields of the context have registers. They do not change before the next exit.
const HELD_FIELDS: [(i32, Register); 3] =
    [(field::CODE, 26), (field::NURSERY_END, 27), (field::STACK_LIMIT, 28)];

/// Within one operation, these hold what an instruction has no room for: an address or an offset, and two other words.
const ADDRESS: Register = 15;
const LEFT: Register = 16;
const RIGHT: Register = 17;

/// What a load or a store takes for a register that is always zero.
const ZERO: Register = 31;

pub const JUMP_BYTES: u32 = 4;
/// A conditional branch reaches 1 MiB, less the few instructions of its test. A jump reaches 128 MiB.
pub const SHORT_REACH: u32 = (1 << 20) - 256;
pub const MAX_CODE_BYTES: usize = 1 << 27;
