//! Tells the kinds of base value apart, whatever their representation.

use crate::heap::{Kind, Value};

/// The kinds of base value, in the order that `compare` gives them, except that the first two are both numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Integer,
    /// Any other number, a float too.
    Fraction,
    Boolean,
    Symbol,
    String,
    Array,
}

impl Sort {
    /// What `%kind` calls each. These are the first symbols of every table.
    pub const NAMES: [&str; 6] = ["integer", "fraction", "boolean", "symbol", "string", "array"];

    /// That of an evaluated value, if it is a base value.
    #[inline]
    pub fn of(value: Value) -> Option<Sort> {
        if value.is_small() { Some(Sort::Integer) } else { Sort::of_kind(value.descriptor().kind()) }
    }

    /// As [`of`](Self::of), but all numbers are of one sort.
    #[inline]
    pub fn class(value: Value) -> Option<Sort> {
        Sort::of(value).map(|it| it.max(Sort::Fraction))
    }

    /// That of an immediate or an object of this kind.
    #[inline]
    pub fn of_kind(kind: Kind) -> Option<Sort> {
        Some(match kind {
            Kind::POSITIVE | Kind::NEGATIVE => Sort::Integer,
            Kind::FRACTION | Kind::FLOAT => Sort::Fraction,
            Kind::BOOLEAN => Sort::Boolean,
            Kind::SYMBOL | Kind::NEW_SYMBOL => Sort::Symbol,
            Kind::CHARACTER | Kind::SHORT_STRING | Kind::LONG_STRING => Sort::String,
            Kind::ARRAY => Sort::Array,
            _ if kind.is_tagged_float() => Sort::Fraction,
            _ => return None,
        })
    }

    pub fn symbol(self) -> Value {
        Value::immediate(Kind::SYMBOL, self as u32)
    }
}
