//! Writes the binary form.

use std::convert::Infallible;

use dashu_int::IBig;

use super::{MAGIC, tag};
use crate::operand::OperandVisitor;
use crate::{
    Abstraction, BinderId, Branches, Code, Constant, ConstructorId, FORMAT_VERSION, Index, Module, Pattern,
    Position, Primitive, Recursion, Source, Verified, deeper,
};

/// The bytes of a file that holds the module.
pub fn encode(module: &Verified) -> Vec<u8> {
    let mut encoder = Encoder { module, bytes: Vec::new() };
    encoder.tables();
    let Ok(()) = encoder.code(&module.root);
    encoder.number(module.unoptimized.iter().len() as u32);
    let Ok(()) = module.unoptimized.iter().try_for_each(|code| encoder.code(code));
    let payload = encoder.bytes;
    let header = [FORMAT_VERSION, payload.len() as u32, crc32fast::hash(&payload)].map(u32::to_le_bytes);
    [&MAGIC, header.as_flattened(), &payload].concat()
}

struct Encoder<'a> {
    module: &'a Module,
    bytes: Vec<u8>,
}

type Done = Result<(), Infallible>;

impl Encoder<'_> {
    /// Unsigned LEB128.
    fn number(&mut self, mut number: u32) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn sequence<T>(&mut self, items: &[T], mut write: impl FnMut(&mut Self, &T)) {
        self.number(items.len() as u32);
        items.iter().for_each(|item| write(self, item));
    }

    fn blob(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u32);
        self.bytes.extend_from_slice(bytes);
    }

    fn integer(&mut self, integer: &IBig) {
        self.blob(&integer.to_le_bytes());
    }

    fn position(&mut self, position: Position) {
        [position.source, position.line, position.column, position.length]
            .into_iter()
            .for_each(|part| self.number(part));
    }

    fn binder(&mut self, &binder: &BinderId) {
        let binder = &self.module[binder];
        self.blob(binder.name.as_bytes());
        self.position(binder.position);
        self.bytes.push(binder.origin as u8);
    }

    fn tables(&mut self) {
        let module = self.module;
        self.bytes.push(module.techniques.map_or(module.level as u8, |it| tag::STRICT + it.number()));
        self.sequence(&module.sources, |this, source| match source {
            Source::File { name, text } => {
                this.bytes.push(tag::FILE);
                this.blob(name.as_bytes());
                this.blob(text.as_bytes());
            }
            Source::Use { file, at } => {
                this.bytes.push(tag::USE);
                this.number(*file);
                this.position(*at);
            }
        });
        self.sequence(&module.constructors, |this, constructor| {
            this.blob(constructor.name.as_bytes());
            this.number(constructor.arity);
        });
        self.sequence(&module.inputs, Self::binder);
    }
}

impl OperandVisitor for Encoder<'_> {
    type Error = Infallible;

    fn code(&mut self, &code: &Code) -> Done {
        let node = &self.module[code];
        self.bytes.extend([node.instruction.opcode() as u8, node.note as u8]);
        self.position(node.position);
        deeper(|| node.instruction.visit_operands(self))
    }

    fn codes(&mut self, codes: &Box<[Code]>) -> Done {
        self.number(codes.len() as u32);
        codes.iter().try_for_each(|code| self.code(code))
    }

    fn index(&mut self, index: &Index) -> Done {
        self.number(index.0);
        Ok(())
    }

    fn constant(&mut self, constant: &Constant) -> Done {
        match constant {
            Constant::Integer(integer) => {
                self.bytes.push(tag::INTEGER);
                self.integer(integer);
            }
            Constant::Fraction(fraction) => {
                self.bytes.push(tag::FRACTION);
                self.integer(fraction.numerator());
                self.integer(fraction.denominator().as_ibig());
            }
            Constant::Float(float) => {
                self.bytes.push(tag::FLOAT);
                self.bytes.extend(float.get().to_le_bytes());
            }
            Constant::Boolean(truth) => self.bytes.push(if *truth { tag::TRUE } else { tag::FALSE }),
            Constant::Symbol(text) | Constant::String(text) => {
                self.bytes.push(if matches!(constant, Constant::Symbol(_)) {
                    tag::SYMBOL
                } else {
                    tag::STRING
                });
                self.blob(text.as_bytes());
            }
        }
        Ok(())
    }

    fn primitive(&mut self, &primitive: &Primitive) -> Done {
        self.bytes.push(primitive as u8);
        Ok(())
    }

    fn constructor(&mut self, constructor: &ConstructorId) -> Done {
        self.number(constructor.0);
        Ok(())
    }

    fn abstraction(&mut self, lambda: &Abstraction) -> Done {
        self.binder(&lambda.binder);
        self.code(&lambda.body)
    }

    fn recursion(&mut self, recursion: &Recursion) -> Done {
        self.number(recursion.bindings.len() as u32);
        for binding in &recursion.bindings {
            self.binder(&binding.binder);
            self.code(&binding.value)?;
        }
        self.code(&recursion.body)
    }

    fn branches(&mut self, branches: &Branches) -> Done {
        self.binder(&branches.binder);
        self.number(branches.branches.len() as u32);
        for branch in &branches.branches {
            match &branch.pattern {
                Pattern::Constructor(constructor) => {
                    self.bytes.push(if branch.only.is_some() { tag::ONE_FIELD } else { tag::CONSTRUCTOR });
                    self.constructor(constructor)?;
                    if let Some(place) = branch.only {
                        self.number(place);
                    }
                }
                Pattern::Constant(constant) => {
                    self.bytes.push(tag::CONSTANT);
                    self.constant(constant)?;
                }
                Pattern::Callable => self.bytes.push(tag::CALLABLE),
                Pattern::Base => self.bytes.push(tag::BASE),
                Pattern::Any => self.bytes.push(tag::ANY),
            }
            self.sequence(&branch.fields, Self::binder);
            self.code(&branch.body)?;
        }
        Ok(())
    }
}
