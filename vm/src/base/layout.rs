//! Base values in the heap. Each has exactly one representation: an integer is small if it can be, and a
//! fraction is in lowest terms. Large numbers lie in the heap itself, and are collected like the rest.

use dashu_int::{IBig, Sign};
use dashu_ratio::RBig;
use kvm_bytecode::Constant;

use super::elements;
use crate::heap::{Allocator, Kind, Tag, Value, object_words, string_words};
use crate::names::Names;

fn as_small(integer: &IBig) -> Option<Value> {
    Value::small(integer.try_into().ok()?)
}

fn integer_words(integer: &IBig) -> usize {
    if as_small(integer).is_some() { 0 } else { 1 + integer.as_sign_words().1.len() }
}

/// The words that [`store`] allocates.
pub fn words_for(constant: &Constant) -> usize {
    match constant {
        Constant::Integer(integer) => integer_words(integer),
        Constant::Fraction(it) => {
            object_words(2) + integer_words(it.numerator()) + integer_words(it.denominator().as_ibig())
        }
        Constant::String(text) => string_words(text.len()),
        Constant::Boolean(_) | Constant::Symbol(_) => 0,
    }
}

fn store_integer(allocator: &mut Allocator, integer: &IBig) -> Value {
    as_small(integer).unwrap_or_else(|| {
        let (sign, limbs) = integer.as_sign_words();
        let kind = if sign == Sign::Negative { Kind::NEGATIVE } else { Kind::POSITIVE };
        allocator.raw(kind, limbs.len(), |words| {
            words.copy_from_slice(limbs);
            limbs.len()
        })
    })
}

/// Builds the value, in an allocator that has room for its [`words_for`].
pub fn store(allocator: &mut Allocator, names: &mut Names, constant: &Constant) -> Value {
    match constant {
        Constant::Integer(integer) => store_integer(allocator, integer),
        Constant::Fraction(it) => {
            let parts =
                [it.numerator(), it.denominator().as_ibig()].map(|part| store_integer(allocator, part));
            allocator.object(Tag::Object, Value::header(Kind::FRACTION, 2, 0), parts)
        }
        Constant::Boolean(truth) => Value::boolean(*truth),
        Constant::Symbol(name) => names.symbol(name),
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
    value
        .as_small()
        .map(IBig::from)
        .or_else(|| limbs(&value).map(|(sign, limbs)| IBig::from_sign_words(sign, limbs)))
}

pub(super) fn load_number(value: Value) -> Option<RBig> {
    if !value.descriptor().is(Kind::FRACTION) {
        return load_integer(value).map(RBig::from);
    }
    Some(RBig::from_parts_signed(load_integer(value.word(1))?, load_integer(value.word(2))?))
}

/// A copy of an evaluated value, if it is a scalar.
pub fn load(names: &Names, value: Value) -> Option<Constant> {
    match value.descriptor().kind() {
        Kind::BOOLEAN => Some(Constant::Boolean(value == Value::TRUE)),
        Kind::SYMBOL => names.symbol_name(value).cloned().map(Constant::Symbol),
        Kind::STRING => value.as_text().map(|(text, _)| Constant::String(text.into())),
        Kind::FRACTION => load_number(value).map(Constant::number),
        _ => load_integer(value).map(Constant::Integer),
    }
}

#[inline]
pub fn is_base(value: Value) -> bool {
    is_scalar(value) || value.descriptor().is(Kind::ARRAY)
}

/// Whether it is a base value other than an array.
#[inline]
pub fn is_scalar(value: Value) -> bool {
    use Kind as K;
    value.is_small()
        || matches!(
            value.descriptor().kind(),
            K::BOOLEAN | K::SYMBOL | K::STRING | K::POSITIVE | K::NEGATIVE | K::FRACTION
        )
}

/// Whether an evaluated value is the same as a base value.
pub fn are_equal(value: Value, base: Value) -> bool {
    if !base.has_tag(Tag::Object) || value.descriptor() != base.descriptor() {
        return value == base;
    }
    match base.descriptor().kind() {
        Kind::STRING => value.as_text() == base.as_text(),
        Kind::FRACTION => (1..=2).all(|part| are_equal(value.word(part), base.word(part))),
        Kind::ARRAY => elements(value).zip(elements(base)).all(|(left, right)| are_equal(left, right)),
        _ => limbs(&value) == limbs(&base),
    }
}
