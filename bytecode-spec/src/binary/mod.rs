//! The binary form: a header with a checksum, the tables, then the code in prefix order.

mod decoder;
mod encoder;

pub use decoder::{DecodeError, decode};
pub use encoder::encode;

/// The first byte starts no UTF-8 text, and the line ends show a file mangled by a text-mode transfer.
const MAGIC: [u8; 8] = *b"\x89KVM\r\n\x1a\n";

/// The magic, then the version, the payload's length and its CRC-32, each four bytes, little-endian.
const HEADER_BYTES: usize = MAGIC.len() + 12;

/// Whether the bytes are meant as the binary form, though perhaps cut short or damaged.
pub fn is_binary(bytes: &[u8]) -> bool {
    let start = &bytes[..bytes.len().min(4)];
    !start.is_empty() && MAGIC.starts_with(start)
}

/// The bytes that tell the variants of a constant, a pattern, a source and a level apart.
mod tag {
    pub const INTEGER: u8 = 0;
    pub const FRACTION: u8 = 1;
    pub const FALSE: u8 = 2;
    pub const TRUE: u8 = 3;
    pub const SYMBOL: u8 = 4;
    pub const STRING: u8 = 5;
    pub const FLOAT: u8 = 6;

    pub const CONSTRUCTOR: u8 = 0;
    pub const CONSTANT: u8 = 1;
    pub const CALLABLE: u8 = 2;
    pub const ANY: u8 = 3;
    pub const BASE: u8 = 4;
    pub const ONE_FIELD: u8 = 5;

    pub const FILE: u8 = 0;
    pub const USE: u8 = 1;

    /// The first of the levels of H. Those below it are left for L.
    pub const STRICT: u8 = 16;
}
