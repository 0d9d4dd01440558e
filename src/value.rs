//! L values as Rust holds them.

use std::fmt;
use std::str::FromStr;

use bumpalo::Bump;
use kvm_bytecode::{Constant, sexp};

use crate::{Error, ErrorKind};

/// An L value.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Value {
    /// An integer that fits 64 bits.
    Integer(i64),
    /// Any other number.
    Number(Number),
    /// `#t` or `#f`.
    Boolean(bool),
    /// `'name`.
    Symbol(String),
    /// `"text"`.
    String(String),
}

/// A fraction, or an integer beyond 64 bits. It displays as L prints it; parse a [`Value`] to make one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Number(Constant);

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl Value {
    pub(crate) fn from_constant(constant: Constant) -> Value {
        match constant {
            Constant::Integer(ref integer) if let Ok(integer) = integer.try_into() => Value::Integer(integer),
            Constant::Integer(_) | Constant::Fraction(_) => Value::Number(Number(constant)),
            Constant::Boolean(truth) => Value::Boolean(truth),
            Constant::Symbol(name) => Value::Symbol(name.to_string()),
            Constant::String(text) => Value::String(text.to_string()),
        }
    }

    /// The value, if it is a base value.
    pub(crate) fn to_constant(&self) -> Option<Constant> {
        Some(match self {
            Value::Integer(integer) => Constant::from(*integer),
            Value::Number(number) => number.0.clone(),
            Value::Boolean(truth) => Constant::Boolean(*truth),
            Value::Symbol(name) => Constant::Symbol(name.as_str().into()),
            Value::String(text) => Constant::String(text.as_str().into()),
        })
    }
}

/// Reads a base value as `--set` does: `-12`, `3/4`, `#t`, `"text"`, and `'name` or just `name`.
impl FromStr for Value {
    type Err = Error;

    fn from_str(text: &str) -> Result<Value, Error> {
        let arena = Bump::new();
        let constant = match sexp::read(&arena, text, 0, 1) {
            Ok([item]) => item.constant().or_else(|| item.symbol().map(|name| Constant::Symbol(name.into()))),
            _ => None,
        };
        constant.map(Value::from_constant).ok_or_else(|| {
            let expected = "a base value such as 12, 3/4, #t, 'name or \"text\" with its quotes";
            Error::new(ErrorKind::Argument, format!("expected {expected}, found `{text}`"))
        })
    }
}

macro_rules! from_integers {
    ($($integer:ty)+) => {$(
        impl From<$integer> for Value {
            fn from(integer: $integer) -> Value {
                Value::from_constant(Constant::Integer(integer.into()))
            }
        }
    )+};
}

from_integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

impl From<bool> for Value {
    fn from(truth: bool) -> Value {
        Value::Boolean(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Value {
        Value::String(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Value {
        Value::String(text)
    }
}
