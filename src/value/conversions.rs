//! From a [`Value`] to the usual Rust types, so that a call can be typed.

use kvm_bytecode::{Constant, deeper};

use super::Value;
use crate::{Error, ErrorKind};

/// How much of a value an error shows.
const SHOWN_CHARACTERS: usize = 60;

fn mismatch(expected: &str, found: &Value) -> Error {
    let mut shown = found.to_string();
    if let Some((end, _)) = shown.char_indices().nth(SHOWN_CHARACTERS) {
        shown.replace_range(end.., "…");
    }
    Error::new(ErrorKind::Argument, format!("expected {expected}, found {shown}"))
}

macro_rules! into_integers {
    ($($integer:ty)+) => {$(
        impl TryFrom<Value> for $integer {
            type Error = Error;

            fn try_from(value: Value) -> Result<Self, Error> {
                match value.to_constant() {
                    Some(Constant::Integer(integer)) if let Ok(it) = Self::try_from(&integer) => Ok(it),
                    _ => Err(mismatch(concat!("an integer that fits `", stringify!($integer), "`"), &value)),
                }
            }
        }
    )+};
}

into_integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

/// An exact number gives the nearest float.
impl TryFrom<Value> for f64 {
    type Error = Error;

    fn try_from(value: Value) -> Result<f64, Error> {
        match value.to_constant() {
            Some(Constant::Float(float)) => Ok(float.get()),
            Some(Constant::Integer(integer)) => Ok(integer.to_f64().value()),
            Some(Constant::Fraction(fraction)) => Ok(fraction.to_f64().value()),
            _ => Err(mismatch("a number", &value)),
        }
    }
}

impl TryFrom<Value> for bool {
    type Error = Error;

    fn try_from(value: Value) -> Result<bool, Error> {
        if let Value::Boolean(truth) = value { Ok(truth) } else { Err(mismatch("a boolean", &value)) }
    }
}

impl TryFrom<Value> for String {
    type Error = Error;

    fn try_from(value: Value) -> Result<String, Error> {
        if let Value::String(text) = value { Ok(text) } else { Err(mismatch("a string", &value)) }
    }
}

/// The elements of a list, an array or a vector.
impl<T: TryFrom<Value, Error: Into<Error>>> TryFrom<Value> for Vec<T> {
    type Error = Error;

    fn try_from(value: Value) -> Result<Vec<T>, Error> {
        let convert = |element: Value| T::try_from(element).map_err(Into::into);
        match value {
            Value::List(elements) | Value::Array(elements) | Value::Vector(elements) => {
                elements.into_iter().map(convert).collect()
            }
            Value::Dotted(_) if let (elements, None) = value.spine() => {
                elements.into_iter().cloned().map(convert).collect()
            }
            _ => Err(mismatch("a list", &value)),
        }
    }
}

/// The parts of `(tuple a b)` or of `(:: a b)`. A list is a pair of its head and its tail, so `((1) 2 3)`, as `span` gives it,
/// is `(vec![1], vec![2, 3])`.
impl<A, B> TryFrom<Value> for (A, B)
where
    A: TryFrom<Value, Error: Into<Error>>,
    B: TryFrom<Value, Error: Into<Error>>,
{
    type Error = Error;

    fn try_from(value: Value) -> Result<(A, B), Error> {
        let (first, second) = halves(&value).ok_or_else(|| mismatch("a pair or a tuple of two", &value))?;
        Ok((first.try_into().map_err(Into::into)?, second.try_into().map_err(Into::into)?))
    }
}

fn halves(value: &Value) -> Option<(Value, Value)> {
    let (first, second) = match value {
        Value::Data(name, fields) if let ("tuple", [first, second]) = (&name[..], &fields[..]) => {
            (first, second.clone())
        }
        Value::List(elements) if let [head, tail @ ..] = &elements[..] => (head, Value::list(tail.to_vec())),
        Value::Dotted(parts) => match &parts[..] {
            [] => return None,
            [whole] => return deeper(|| halves(whole)),
            [head, tail] => (head, tail.clone()),
            [head, tail @ ..] => (head, Value::Dotted(tail.iter().cloned().collect())),
        },
        _ => return None,
    };
    Some((first.clone(), second))
}

/// This lets a `Value` stand as the element type of a conversion.
impl From<std::convert::Infallible> for Error {
    fn from(never: std::convert::Infallible) -> Error {
        match never {}
    }
}
