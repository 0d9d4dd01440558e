//! The bytecode that the compiler writes and the virtual machine runs.
//!
//! [`Instruction`] is declared once, in a table. The [`binary`] and [`text`] forms and the
//! [verifier](verify) walk its operands and know no instruction by name, apart from the shapes in which
//! `If` and the base functions must stand. `SPECIFICATION.md`, beside this crate's manifest, gives the
//! transition rules and the file layout.
#![forbid(unsafe_code)]

pub mod binary;
mod constant;
mod float;
mod form;
pub mod h;
mod instruction;
mod joining;
mod level;
mod list_encoding;
mod migration;
mod module;
mod operand;
mod primitive;
pub mod sexp;
mod source;
pub mod text;
mod top_level;
mod verifier;
mod words;

pub use constant::{Constant, write_quoted};
pub use float::Float;
pub use form::{Argument, Form, Operands};
pub use instruction::{Instruction, Opcode};
pub use joining::Units;
pub use kvm_platform::{STACK_GROWS, deeper, on_mapped_stack};
pub use level::Level;
pub use list_encoding::ListEncoding;
pub use module::{Binder, BinderId, Code, Constructor, ConstructorId, Module, Node, Note, Origin};
pub use operand::{Abstraction, Binding, Branch, Branches, Index, Pattern, Recursion};
pub use primitive::Primitive;
pub use source::{Diagnostic, PRELUDE_NAME, Position, Source};
pub use top_level::{Definition, TopLevel};
pub use verifier::{MAX_CODE_DEPTH, MAX_FIELDS, Verified, VerifyError, verify};
pub use words::{Words, ends_name};

/// The version of both file forms that this release writes.
pub const FORMAT_VERSION: u32 = 3;

/// The text of `SPECIFICATION.md`, for the tests of other packages, which do not have the file.
pub const SPECIFICATION: &str = include_str!("../SPECIFICATION.md");
