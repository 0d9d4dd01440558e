//! The operations of [`interface`](super::interface) on x86-64, with the calling convention of System V.
#![expect(clippy::useless_conversion, reason = "the macro of `dynasmrt` converts every register")]

/// `dynasm!`, with the names of the machine's registers.
macro_rules! emit {
    ($assembler:expr; $($instructions:tt)*) => {{
        #[allow(unused_imports)]
        use dynasmrt::{DynasmApi, DynasmLabelApi};
        let code = &mut $assembler.code;
        dynasmrt::dynasm!(code
            ; .arch x64
            ; .alias fp, rbp ; .alias context, r13 ; .alias fuel, r14
            ; $($instructions)*
        )
    }};
}

/// One instruction with an operand `[base + offset]` in memory, between the two groups. The offset takes one byte if it fits.
macro_rules! emit_at {
    ($assembler:expr; ($($before:tt)*) [$base:expr, $offset:expr] ($($after:tt)*)) => {{
        let (base, offset): (u8, i32) = ($base, $offset);
        match (base, i8::try_from(offset)) {
            // A base that is named here takes a byte less.
            (FRAME, Ok(offset)) => emit!($assembler; $($before)* [BYTE fp + offset] $($after)*),
            (FIRST, Ok(offset)) => emit!($assembler; $($before)* [BYTE rax + offset] $($after)*),
            (CONTEXT, Ok(offset)) => emit!($assembler; $($before)* [BYTE context + offset] $($after)*),
            (_, Ok(offset)) => emit!($assembler; $($before)* [BYTE Rq(base) + offset] $($after)*),
            (FRAME, Err(_)) => emit!($assembler; $($before)* [fp + offset] $($after)*),
            (CONTEXT, Err(_)) => emit!($assembler; $($before)* [context + offset] $($after)*),
            (_, Err(_)) => emit!($assembler; $($before)* [Rq(base) + offset] $($after)*),
        }
    }};
}

/// One instruction whose last operand is a float, in a register or in the pool.
macro_rules! emit_on_float {
    ($assembler:expr; ($($before:tt)*) $place:expr) => {
        match $place {
            Place::Float(register) => emit!($assembler; $($before)* Rx(register)),
            Place::Constant(raw) => {
                let label = $assembler.pooled(raw.bits());
                emit!($assembler; $($before)* QWORD [=>label])
            }
            _ => unreachable!("a float is loaded unless it is a constant"),
        }
    };
}

mod branches;
mod floats;
mod integers;
mod linkage;
mod moves;

use super::interface::Register;

pub type Relocation = dynasmrt::x64::X64Relocation;

const RAX: Register = 0;
const RCX: Register = 1;
const RDX: Register = 2;
const RBX: Register = 3;
const RBP: Register = 5;
const RSI: Register = 6;
const RDI: Register = 7;

/// Multiplication and division have their results in these two.
pub const FIRST: Register = RAX;
pub const SECOND: Register = RDX;
pub const SCRATCH: Register = RCX;

pub const FRAME: Register = RBP;
pub const HEAP: Register = 12;
pub const CONTEXT: Register = 13;
pub const FUEL: Register = 14;

pub const SLOT_REGISTERS: [Register; 8] = [RBX, 15, RSI, RDI, 8, 9, 10, 11];
pub const FLOAT_REGISTERS: usize = 15;
pub const FLOAT_SCRATCH: Register = 15;
pub const LASTING: usize = 2;
pub const RUST_ARGUMENTS: [Register; 5] = [RDI, RSI, RDX, RCX, 8];

pub const JUMP_BYTES: u32 = 5;
/// Any branch reaches as far as a jump.
pub const SHORT_REACH: u32 = u32::MAX;
pub const MAX_CODE_BYTES: usize = i32::MAX as usize;
