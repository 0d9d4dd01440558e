//! L values as Rust holds them.

mod conversions;
#[cfg(feature = "serde")]
mod serialized;
mod values;

use std::fmt;
use std::str::FromStr;

use bumpalo::Bump;
use kvm_bytecode::{Constant, Diagnostic, Position, deeper, sexp};
pub use values::Values;

use crate::{Error, ErrorKind, Handle};

/// An L value. It displays as L prints it.
///
/// ```
/// use kvm::Value;
///
/// let value = Value::list([Value::data("Just", [1]), Value::pair("a", Value::symbol("b"))]);
/// assert_eq!(value.to_string(), r#"((Just 1) ("a" . b))"#);
/// ```
#[derive(Clone, Debug)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Value {
    /// An integer that fits 64 bits.
    Integer(i64),
    /// A fraction, or a larger integer.
    Number(Number),
    /// A float. As a `Value` it is equal to one that prints alike, so NaN is equal to itself.
    Float(#[cfg_attr(feature = "serde", serde(with = "serialized::float"))] f64),
    /// `#t` or `#f`.
    Boolean(bool),
    /// `'name`.
    Symbol(String),
    /// `"text"`.
    String(String),
    /// A list that ends in `()`.
    List(Values),
    /// A list that ends in something else, which is the last of these: `(1 2 . 3)`. If that is a list
    /// too, the whole displays and compares as the one list that they make.
    Dotted(Values),
    /// A constructor's name, and its fields.
    Data(String, Values),
    /// An array. Its elements are numbers, booleans, symbols or strings.
    Array(Values),
    /// A vector. Its elements are any values.
    Vector(Values),
    /// A value that a [`Machine`](crate::Machine) holds.
    #[cfg_attr(feature = "serde", serde(skip))]
    Handle(Handle),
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
    /// A list.
    pub fn list(items: impl IntoIterator<Item = impl Into<Value>>) -> Value {
        Value::List(items.into_iter().collect())
    }

    /// An array.
    pub fn array(elements: impl IntoIterator<Item = impl Into<Value>>) -> Value {
        Value::Array(elements.into_iter().collect())
    }

    /// A vector.
    pub fn vector(elements: impl IntoIterator<Item = impl Into<Value>>) -> Value {
        Value::Vector(elements.into_iter().collect())
    }

    /// `(:: head tail)`.
    pub fn pair(head: impl Into<Value>, tail: impl Into<Value>) -> Value {
        Value::Dotted([head.into(), tail.into()].into_iter().collect())
    }

    /// A value of a declared type. The program knows its constructor by name and number of fields. One that it does not
    /// declare is no error, and matches none of its constructors' patterns.
    pub fn data(constructor: impl Into<String>, fields: impl IntoIterator<Item = impl Into<Value>>) -> Value {
        Value::Data(constructor.into(), fields.into_iter().collect())
    }

    /// A constructor without fields.
    pub fn atom(constructor: impl Into<String>) -> Value {
        Value::Data(constructor.into(), Values::default())
    }

    /// A symbol.
    pub fn symbol(name: impl Into<String>) -> Value {
        Value::Symbol(name.into())
    }

    pub(crate) fn from_constant(constant: Constant) -> Value {
        match constant {
            Constant::Integer(ref integer) if let Ok(integer) = integer.try_into() => Value::Integer(integer),
            Constant::Integer(_) | Constant::Fraction(_) => Value::Number(Number(constant)),
            Constant::Float(float) => Value::Float(float.get()),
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
            Value::Float(float) => Constant::from(*float),
            Value::Boolean(truth) => Constant::Boolean(*truth),
            Value::Symbol(name) => Constant::Symbol(name.as_str().into()),
            Value::String(text) => Constant::String(text.as_str().into()),
            Value::List(_)
            | Value::Dotted(_)
            | Value::Data(..)
            | Value::Array(_)
            | Value::Vector(_)
            | Value::Handle(_) => {
                return None;
            }
        })
    }

    /// The elements along all its tails, and the end unless that is `()`. What is no list is all end.
    /// [`pair`](Self::pair) does not join lists itself, as building a long one would then be quadratic.
    pub(crate) fn spine(&self) -> (Vec<&Value>, Option<&Value>) {
        let (mut elements, mut rest) = (Vec::new(), self);
        while let Value::Dotted(parts) = rest
            && let Some((tail, front)) = parts.split_last()
        {
            elements.extend(front);
            rest = tail;
        }
        let Value::List(last) = rest else { return (elements, Some(rest)) };
        elements.extend(last.iter());
        (elements, None)
    }
}

impl Eq for Value {}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        match (self, other) {
            (Value::Dotted(parts), _) | (_, Value::Dotted(parts)) if !parts.is_empty() => {
                deeper(|| self.spine() == other.spine())
            }
            (Value::Integer(left), Value::Integer(right)) => left == right,
            (Value::Number(left), Value::Number(right)) => left == right,
            (Value::Float(_), Value::Float(_)) => self.to_constant() == other.to_constant(),
            (Value::Boolean(left), Value::Boolean(right)) => left == right,
            (Value::Symbol(left), Value::Symbol(right)) | (Value::String(left), Value::String(right)) => {
                left == right
            }
            (Value::List(left), Value::List(right))
            | (Value::Dotted(left), Value::Dotted(right))
            | (Value::Array(left), Value::Array(right))
            | (Value::Vector(left), Value::Vector(right)) => left == right,
            (Value::Data(name, left), Value::Data(other, right)) => name == other && left == right,
            (Value::Handle(left), Value::Handle(right)) => left == right,
            _ => false,
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, (parts, end)) = match self {
            Value::Handle(_) => return f.write_str("<handle>"),
            Value::Data(name, fields) if fields.is_empty() => return f.write_str(name),
            Value::Data(name, fields) => (name.as_str(), (fields.iter().collect(), None)),
            Value::Vector(elements) => ("vector", (elements.iter().collect(), None)),
            Value::Dotted(parts) if parts.is_empty() => return f.write_str("()"),
            Value::List(_) | Value::Dotted(_) => ("", self.spine()),
            Value::Array(elements) => f.write_str("#").map(|()| ("", (elements.iter().collect(), None)))?,
            base => return base.to_constant().iter().try_for_each(|constant| write!(f, "{constant}")),
        };
        if let ([], Some(end)) = (&parts[..], end) {
            return write!(f, "{end}");
        }
        write!(f, "({name}")?;
        for (index, part) in parts.iter().enumerate() {
            let separator = if index == 0 && name.is_empty() { "" } else { " " };
            deeper(|| write!(f, "{separator}{part}"))?;
        }
        end.iter().try_for_each(|end| deeper(|| write!(f, " . {end}")))?;
        f.write_str(")")
    }
}

/// Reads a base value as `--set` does: `-12`, `3/4`, `1.5`, `#t`, `"text"`, and `'name` or just `name`.
/// A malformed number such as `1,000` is an error, and no symbol.
impl FromStr for Value {
    type Err = Error;

    fn from_str(text: &str) -> Result<Value, Error> {
        let arena = Bump::new();
        let refused = |error: Diagnostic| Error::new(ErrorKind::Argument, error.message);
        let constant = match sexp::read(&arena, text, 0, 1) {
            Ok([item]) => item.constant().or_else(|| item.symbol().map(|name| Constant::Symbol(name.into()))),
            // The reader knows what is wrong with `1/0`.
            Err(error) if text.trim_start_matches(['+', '-']).starts_with(|it: char| it.is_ascii_digit()) => {
                return Err(refused(error));
            }
            _ => None,
        };
        if let Some(Constant::Symbol(name)) = &constant {
            sexp::refuse_malformed_number(name, Position::default()).map_err(refused)?;
        }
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

impl From<f64> for Value {
    fn from(float: f64) -> Value {
        Value::Float(float)
    }
}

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

impl<T: Into<Value>> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Value {
        Value::list(items)
    }
}

impl From<Handle> for Value {
    fn from(handle: Handle) -> Value {
        Value::Handle(handle)
    }
}
