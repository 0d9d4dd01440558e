//! Reads the binary form. Nothing in the file is trusted: no count sizes an allocation.

use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;
use rustc_hash::FxHashMap;

use super::{HEADER_BYTES, MAGIC, tag};
use crate::h::Techniques;
use crate::migration::{FIRST_WITH_ORIGINS, migrated};
use crate::operand::OperandReader;
use crate::{
    Abstraction, Binder, BinderId, Binding, Branch, Branches, Code, Constant, Constructor, ConstructorId,
    FORMAT_VERSION, Index, Level, MAX_CODE_DEPTH, Module, Note, Opcode, Origin, Pattern, Position, Primitive,
    Recursion, Source, Verified, VerifyError, deeper, verify,
};

/// Why a binary file was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DecodeError {
    /// The file is shorter than its header says.
    #[error("the bytecode is truncated: expected {expected} bytes, found {found}")]
    Truncated {
        /// The length that it should have, or at least.
        expected: usize,
        /// Its length.
        found: usize,
    },
    /// A later release wrote the file.
    #[error("the bytecode has format version {0}, newer than the {FORMAT_VERSION} that this kvm reads")]
    Newer(u32),
    /// The file has changed since it was written.
    #[error("the bytecode is corrupted: {0}")]
    Corrupted(&'static str),
    /// The checksum is right, but the content is not.
    #[error("the bytecode is malformed at byte {offset}: expected {expected}")]
    Malformed {
        /// Where reading stopped.
        offset: usize,
        /// What should stand before that.
        expected: &'static str,
    },
    /// The code breaks a rule of the verifier.
    #[error("the bytecode is invalid: {0}")]
    Invalid(#[from] VerifyError),
}

type Decoded<T> = Result<T, DecodeError>;

/// Reads and verifies a file.
pub fn decode(bytes: &[u8]) -> Decoded<Verified> {
    let is_old = check_header(bytes)? < FIRST_WITH_ORIGINS;
    let mut decoder = Decoder {
        bytes,
        is_old,
        offset: HEADER_BYTES,
        depth: 0,
        module: Module::default(),
        names: FxHashMap::default(),
    };
    decoder.tables()?;
    decoder.module.root = decoder.code()?;
    if decoder
        .choice(|count| [false, true].get(usize::from(count)).copied(), "0 or 1 for unoptimized code")?
    {
        decoder.module.unoptimized = Some(decoder.code()?);
    }
    decoder.expect((decoder.offset == bytes.len()).then_some(()), "the end of the file")?;
    let module = verify(decoder.module)?;
    Ok(if is_old { migrated(module) } else { module })
}

/// Gives the version.
fn check_header(bytes: &[u8]) -> Decoded<u32> {
    let found = bytes.len();
    if !MAGIC.starts_with(&bytes[..found.min(MAGIC.len())]) {
        return Err(DecodeError::Corrupted("its magic number is wrong; was it copied as text?"));
    }
    let field = |index: usize| {
        let bytes = bytes.get(MAGIC.len() + 4 * index..).and_then(<[u8]>::first_chunk);
        bytes
            .map(|&bytes| u32::from_le_bytes(bytes))
            .ok_or(DecodeError::Truncated { expected: HEADER_BYTES, found })
    };
    match field(0)? {
        0 => return Err(DecodeError::Corrupted("its format version is 0")),
        version if version > FORMAT_VERSION => return Err(DecodeError::Newer(version)),
        _ => {}
    }
    let (expected, checksum) = (HEADER_BYTES.saturating_add(field(1)? as usize), field(2)?);
    if found < expected {
        Err(DecodeError::Truncated { expected, found })
    } else if found > expected {
        Err(DecodeError::Corrupted("it is longer than its header says"))
    } else if crc32fast::hash(&bytes[HEADER_BYTES..]) != checksum {
        Err(DecodeError::Corrupted("its checksum does not match"))
    } else {
        field(0)
    }
}

struct Decoder<'a> {
    bytes: &'a [u8],
    /// Whether it has no lengths and no origins.
    is_old: bool,
    offset: usize,
    depth: usize,
    module: Module,
    /// The binders of one name share it.
    names: FxHashMap<&'a str, Arc<str>>,
}

impl<'a> Decoder<'a> {
    fn expect<T>(&self, found: Option<T>, expected: &'static str) -> Decoded<T> {
        found.ok_or(DecodeError::Malformed { offset: self.offset, expected })
    }

    fn take(&mut self, count: usize) -> Decoded<&'a [u8]> {
        let bytes = self.expect(self.bytes[self.offset..].get(..count), "more bytes")?;
        self.offset += count;
        Ok(bytes)
    }

    fn byte(&mut self) -> Decoded<u8> {
        Ok(self.take(1)?[0])
    }

    /// A byte that stands for one of several things.
    fn choice<T>(&mut self, meaning: impl FnOnce(u8) -> Option<T>, expected: &'static str) -> Decoded<T> {
        let byte = self.byte()?;
        self.expect(meaning(byte), expected)
    }

    fn number(&mut self) -> Decoded<u32> {
        let mut number = 0;
        for shift in (0..35).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return self.expect(number.try_into().ok(), "a 32-bit number");
            }
        }
        self.expect(None, "a 32-bit number")
    }

    fn sequence<T>(&mut self, mut read: impl FnMut(&mut Self) -> Decoded<T>) -> Decoded<Vec<T>> {
        (0..self.number()?).map(|_| read(self)).collect()
    }

    fn blob(&mut self) -> Decoded<&'a [u8]> {
        let length = self.number()?;
        self.take(length as usize)
    }

    fn text(&mut self) -> Decoded<&'a str> {
        let bytes = self.blob()?;
        self.expect(str::from_utf8(bytes).ok(), "UTF-8 text")
    }

    fn integer(&mut self) -> Decoded<IBig> {
        Ok(IBig::from_le_bytes(self.blob()?))
    }

    fn position(&mut self) -> Decoded<Position> {
        let (source, line, column) = (self.number()?, self.number()?, self.number()?);
        Ok(Position { source, line, column, length: if self.is_old { 0 } else { self.number()? } })
    }

    fn binder(&mut self) -> Decoded<BinderId> {
        let (name, position) = (self.text()?, self.position()?);
        let origin = match self.is_old {
            true => Origin::Written,
            false => self.choice(|byte| Origin::ALL.get(usize::from(byte)).copied(), "an origin")?,
        };
        let name = self.names.entry(name).or_insert_with(|| name.into()).clone();
        Ok(self.module.bind(Binder { name, position, origin }))
    }

    fn tables(&mut self) -> Decoded<()> {
        let level = |byte: u8| match byte.checked_sub(tag::STRICT) {
            Some(number) => Techniques::with_number(number).map(|it| (it.globalization.level(), Some(it))),
            None => Level::ALL.get(usize::from(byte)).map(|&level| (level, None)),
        };
        (self.module.level, self.module.techniques) = self.choice(level, "a level")?;
        self.module.sources = self.sequence(|this| match this.byte()? {
            tag::FILE => Ok(Source::file(this.text()?, this.text()?)),
            tag::USE => Ok(Source::Use { file: this.number()?, at: this.position()? }),
            _ => this.expect(None, "a kind of source"),
        })?;
        self.module.constructors =
            self.sequence(|this| Ok(Constructor { name: this.text()?.into(), arity: this.number()? }))?;
        self.module.inputs = self.sequence(Self::binder)?;
        Ok(())
    }

    fn branch(&mut self) -> Decoded<Branch> {
        let kind = self.byte()?;
        let pattern = match kind {
            tag::CONSTRUCTOR | tag::ONE_FIELD => Pattern::Constructor(self.constructor()?),
            tag::CONSTANT => Pattern::Constant(self.constant()?),
            tag::CALLABLE => Pattern::Callable,
            tag::BASE => Pattern::Base,
            tag::ANY => Pattern::Any,
            _ => self.expect(None, "a kind of pattern")?,
        };
        let only = if kind == tag::ONE_FIELD { Some(self.number()?) } else { None };
        Ok(Branch { pattern, only, fields: self.sequence(Self::binder)?.into(), body: self.code()? })
    }
}

impl OperandReader for Decoder<'_> {
    type Error = DecodeError;

    fn code(&mut self) -> Decoded<Code> {
        self.expect((self.depth < MAX_CODE_DEPTH).then_some(()), "code that nests less deeply")?;
        let opcode = self.choice(Opcode::from_byte, "an opcode")?;
        let note = self.choice(|byte| Note::ALL.get(usize::from(byte)).copied(), "a note")?;
        let position = self.position()?;
        self.depth += 1;
        let instruction = deeper(|| opcode.read_operands(self))?;
        self.depth -= 1;
        Ok(self.module.add(instruction, position, note))
    }

    fn codes(&mut self) -> Decoded<Box<[Code]>> {
        Ok(self.sequence(Self::code)?.into())
    }

    fn index(&mut self) -> Decoded<Index> {
        self.number().map(Index)
    }

    fn constant(&mut self) -> Decoded<Constant> {
        Ok(match self.byte()? {
            tag::INTEGER => Constant::Integer(self.integer()?),
            tag::FRACTION => {
                let (numerator, denominator) = (self.integer()?, self.integer()?);
                self.expect((denominator > IBig::ZERO).then_some(()), "a positive denominator")?;
                Constant::number(RBig::from_parts_signed(numerator, denominator))
            }
            tag::FLOAT => {
                let mut bytes = [0; 8];
                for byte in &mut bytes {
                    *byte = self.byte()?;
                }
                f64::from_le_bytes(bytes).into()
            }
            tag::FALSE => Constant::Boolean(false),
            tag::TRUE => Constant::Boolean(true),
            tag::SYMBOL => Constant::Symbol(self.text()?.into()),
            tag::STRING => Constant::String(self.text()?.into()),
            _ => self.expect(None, "a kind of constant")?,
        })
    }

    fn primitive(&mut self) -> Decoded<Primitive> {
        self.choice(Primitive::from_byte, "a base function")
    }

    fn constructor(&mut self) -> Decoded<ConstructorId> {
        self.number().map(ConstructorId)
    }

    fn abstraction(&mut self) -> Decoded<Abstraction> {
        Ok(Abstraction { binder: self.binder()?, body: self.code()? })
    }

    fn recursion(&mut self) -> Decoded<Recursion> {
        let bindings = self.sequence(|this| Ok(Binding { binder: this.binder()?, value: this.code()? }))?;
        Ok(Recursion { bindings: bindings.into(), body: self.code()? })
    }

    fn branches(&mut self) -> Decoded<Branches> {
        Ok(Branches { binder: self.binder()?, branches: self.sequence(Self::branch)?.into() })
    }
}
