//! Base values in the heap. Each has exactly one representation: an integer is small if it can be, a
//! fraction is in lowest terms, and a symbol is an immediate if the table has it. Large numbers lie in the heap itself,
//! and are collected like the rest.

use std::sync::Arc;

use dashu_int::{IBig, Sign, Word as Digit};
use dashu_ratio::RBig;
use kvm_bytecode::Constant;

use super::Sort;
use super::float::{FLOAT_WORDS, as_float, new_float};
use crate::base::names::Names;
use crate::heap::{Allocator, Kind, Tag, Value, object_words, string_words};

/// A limb in the heap has 64 bits on every target, so that a program allocates the same. The crate's own digits may have 32.
const DIGITS_PER_LIMB: usize = (u64::BITS / Digit::BITS) as usize;

fn as_small(integer: &IBig) -> Option<Value> {
    Value::small(integer.try_into().ok()?)
}

fn integer_words(integer: &IBig) -> usize {
    if as_small(integer).is_some() {
        0
    } else {
        1 + integer.as_sign_words().1.len().div_ceil(DIGITS_PER_LIMB)
    }
}

pub(super) fn fraction_words(parts: [&IBig; 2]) -> usize {
    object_words(2) + integer_words(parts[0]) + integer_words(parts[1])
}

/// The most words that [`store`] allocates.
pub fn words_for(constant: &Constant) -> usize {
    match constant {
        Constant::Integer(integer) => integer_words(integer),
        Constant::Fraction(it) => fraction_words([it.numerator(), it.denominator().as_ibig()]),
        Constant::String(text) => string_words(text.len()),
        Constant::Symbol(name) => object_words(1) + string_words(name.len()),
        Constant::Float(_) => FLOAT_WORDS,
        Constant::Boolean(_) => 0,
    }
}

fn store_integer(allocator: &mut Allocator, integer: &IBig) -> Value {
    as_small(integer).unwrap_or_else(|| {
        let (sign, digits) = integer.as_sign_words();
        let limbs = digits.chunks(DIGITS_PER_LIMB);
        let kind = if sign == Sign::Negative { Kind::NEGATIVE } else { Kind::POSITIVE };
        allocator.raw(kind, limbs.len(), |words| {
            let length = limbs.len();
            words.iter_mut().zip(limbs).for_each(|(word, digits)| *word = limb_of(digits));
            length
        })
    })
}

/// The number with this numerator and denominator, which are in lowest terms.
pub(super) fn store_fraction(allocator: &mut Allocator, parts: [&IBig; 2]) -> Value {
    match parts.map(|part| store_integer(allocator, part)) {
        [integer, denominator] if denominator == Value::from_small(1) => integer,
        parts => allocator.object(Tag::Object, Value::header(Kind::FRACTION, 2, 0), parts),
    }
}

/// The symbol whose name is the string, and is not in the table.
pub(super) fn new_symbol(allocator: &mut Allocator, name: Value) -> Value {
    allocator.object(Tag::Object, Value::header(Kind::NEW_SYMBOL, 1, 0), [name])
}

/// Builds the value, in an allocator that has room for its [`words_for`].
pub fn store(allocator: &mut Allocator, names: &Names, constant: &Constant) -> Value {
    match constant {
        Constant::Integer(integer) => store_integer(allocator, integer),
        Constant::Fraction(it) => store_fraction(allocator, [it.numerator(), it.denominator().as_ibig()]),
        Constant::Float(float) => new_float(allocator, float.get()).expect("there is room"),
        Constant::Boolean(truth) => Value::boolean(*truth),
        Constant::Symbol(name) => names.symbol(name).unwrap_or_else(|| {
            let name = allocator.string(name);
            new_symbol(allocator, name)
        }),
        Constant::String(text) => allocator.string(text),
    }
}

/// The sign and the limbs of a large integer, least significant first.
#[inline]
pub(super) fn limbs(value: &Value) -> Option<(Sign, &[u64])> {
    match value.descriptor().kind() {
        Kind::POSITIVE => Some((Sign::Positive, value.raw_words())),
        Kind::NEGATIVE => Some((Sign::Negative, value.raw_words())),
        _ => None,
    }
}

pub(super) fn load_integer(value: Value) -> Option<IBig> {
    match limbs(&value) {
        None => value.as_small().map(IBig::from),
        Some((sign, limbs)) => Some(integer_of(sign, limbs)),
    }
}

#[cfg(target_pointer_width = "64")]
fn limb_of(digits: &[Digit]) -> u64 {
    digits[0]
}

#[cfg(target_pointer_width = "64")]
#[inline]
fn integer_of(sign: Sign, limbs: &[u64]) -> IBig {
    match *limbs {
        // The crate keeps two limbs inline, but only this way does it make them without `malloc`.
        [low, high] => IBig::from_parts_const(sign, u128::from(high) << 64 | u128::from(low)),
        [low] => IBig::from_parts_const(sign, low.into()),
        _ => IBig::from_sign_words(sign, limbs),
    }
}

#[cfg(not(target_pointer_width = "64"))]
fn limb_of(digits: &[Digit]) -> u64 {
    digits.iter().rfold(0, |limb, &digit| limb << Digit::BITS | u64::from(digit))
}

#[cfg(not(target_pointer_width = "64"))]
fn integer_of(sign: Sign, limbs: &[u64]) -> IBig {
    let bytes: Vec<_> = limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect();
    IBig::from_parts(sign, dashu_int::UBig::from_le_bytes(&bytes))
}

/// A copy of an evaluated value, if it is a scalar.
pub fn load(names: &Names, value: Value) -> Option<Constant> {
    Some(match Sort::of(value)? {
        Sort::Integer => Constant::Integer(load_integer(value)?),
        Sort::Fraction if let Some(float) = as_float(value) => float.into(),
        Sort::Fraction => Constant::number(RBig::from_parts_signed(
            load_integer(value.word(1))?,
            load_integer(value.word(2))?,
        )),
        Sort::Boolean => Constant::Boolean(value == Value::TRUE),
        Sort::Symbol => Constant::Symbol(names.with_name(value, |name| Arc::from(name))?),
        Sort::String => Constant::String(Arc::from(&*value.as_text()?)),
        Sort::Array => return None,
    })
}

#[inline]
pub fn is_base(value: Value) -> bool {
    Sort::of(value).is_some()
}

/// Whether it is a base value other than an array.
#[inline]
pub fn is_scalar(value: Value) -> bool {
    Sort::of(value).is_some_and(|sort| sort != Sort::Array)
}

/// Whether an evaluated value is the same as a base value, as a pattern asks: a float is no other kind of number.
pub fn are_equal(value: Value, base: Value) -> bool {
    if value == base || !base.has_tag(Tag::Object) || value.descriptor() != base.descriptor() {
        return value == base;
    }
    match base.descriptor().kind() {
        Kind::SHORT_STRING | Kind::LONG_STRING => value.as_text().as_deref() == base.as_text().as_deref(),
        Kind::POSITIVE | Kind::NEGATIVE | Kind::FLOAT => value.raw_words() == base.raw_words(),
        // A fraction, a symbol or an array, whose parts are scalars.
        _ => (1..=base.descriptor().length()).all(|part| are_equal(value.word(part), base.word(part))),
    }
}
