//! Arrays. Their elements are evaluated, and are base values other than arrays.

use std::cmp::Ordering;
use std::fmt::{self, Write};

use kvm_bytecode::{Constant, Primitive};

use super::fraction::Fraction;
use super::tree::{Collection, Tree};
use super::{Call, Computed, Outcome, is_scalar, load};
use crate::base::names::Names;
use crate::fault::Failure;
use crate::heap::{Heap, Kind, Tag, Value, WORD};

/// The number of elements, if the evaluated value is an array.
#[inline(always)]
pub fn array_length(value: Value) -> Option<usize> {
    let header = value.descriptor();
    header.is(Kind::ARRAY).then(|| header.length())
}

/// The elements of an array; anything else has none.
pub fn elements(array: Value) -> impl Iterator<Item = Value> {
    (1..=array_length(array).unwrap_or(0)).map(move |word| array.word(word))
}

/// The value, if an array can hold it.
pub fn array_element(names: &Names, value: Value) -> Result<Value, Failure> {
    let expected = "a number, boolean, symbol or string as an element of an array";
    if is_scalar(value) { Ok(value) } else { Err(names.mismatch(expected, value)) }
}

/// The word of the array that an index names.
#[inline(always)]
fn word_at(array: Value, index: Value) -> Option<usize> {
    let index = index.as_small()? as usize;
    (index < array_length(array)?).then(|| index + 1)
}

/// The operations that need no allocation and no write barrier, which an interpreter does in its loop.
#[inline(always)]
pub fn on_arrays(operator: Primitive, [first, second, third]: [Value; 3], heap: &mut Heap) -> Option<Value> {
    match operator {
        Primitive::Select => Some(first.get(Tag::Object, word_at(first, second)?)),
        Primitive::ArrayLength => Value::small(array_length(first)? as i64),
        Primitive::Overwrite | Primitive::Initialize if !second.is_pointer() && is_scalar(second) => {
            third.set(Tag::Object, word_at(third, first)?, second);
            heap.array_updates.in_place += u64::from(operator == Primitive::Overwrite);
            Some(third)
        }
        _ => None,
    }
}

/// A base value or a set, which displays as it prints.
pub struct Printed<'n>(pub &'n Names, pub Value);

impl fmt::Display for Printed<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Printed(names, value) = *self;
        // A constant would reduce it again.
        if let Some(number) = Fraction::load(value) {
            return number.fmt(f);
        }
        if let Some(constant) = load(names, value) {
            return constant.fmt(f);
        }
        if let Some(set) = Tree::of(Collection::Set, value) {
            return set.write_set(names, f);
        }
        f.write_str("#(")?;
        for (index, element) in elements(value).enumerate() {
            write!(f, "{}{}", if index == 0 { "" } else { " " }, Printed(names, element))?;
        }
        f.write_char(')')
    }
}

impl Call<'_> {
    pub(super) fn on_array(&self) -> Computed {
        match (self.operator, self.operands) {
            (Primitive::Array, &[length, element]) => {
                let length = match load(self.names, length) {
                    Some(Constant::Integer(it)) if it >= 0.into() => {
                        usize::try_from(it).unwrap_or(usize::MAX)
                    }
                    _ => return Err(self.wrong(0, "a length of 0 or more")),
                };
                self.allow_words(length)?;
                Ok(Outcome::Array { length, element: array_element(self.names, element)? })
            }
            (Primitive::Select, &[array, index]) => Ok(Outcome::Ready(array.word(self.word(array, index)?))),
            (_, &[index, element, array]) => Ok(Outcome::Update {
                operator: self.operator,
                word: self.word(array, index)?,
                array_and_element: [array, array_element(self.names, element)?],
            }),
            _ => Ok(Outcome::New(Constant::from(self.length(self.operands[0])? as i64))),
        }
    }

    /// The name that the program has used: `update` is written with its operands in another order.
    fn written_name(&self) -> &'static str {
        if self.operands.len() == 3 { "update" } else { self.operator.name() }
    }

    fn length(&self, array: Value) -> Result<usize, Failure> {
        array_length(array).ok_or_else(|| {
            self.names.mismatch(&format!("an array as the first operand of `{}`", self.written_name()), array)
        })
    }

    fn word(&self, array: Value, index: Value) -> Result<usize, Failure> {
        let length = self.length(array)?;
        word_at(array, index).ok_or_else(|| {
            let range = length
                .checked_sub(1)
                .map_or("into an empty array".into(), |last| format!("from 0 to {last}"));
            let expected = format!("an index {range} as the second operand of `{}`", self.written_name());
            self.names.mismatch(&expected, index)
        })
    }

    /// The order of two arrays, as in a dictionary.
    pub(super) fn compare_arrays(&self) -> Result<Ordering, Failure> {
        for operands in elements(self.operands[0]).zip(elements(self.operands[1])) {
            let order = Call { operands: &<[Value; 2]>::from(operands), ..*self }.total_order()?;
            if order.is_ne() {
                return Ok(order);
            }
        }
        Ok(array_length(self.operands[0]).cmp(&array_length(self.operands[1])))
    }

    /// The text of an array. Its elements may all be one long string, so the size is watched.
    pub(super) fn show_array(&self) -> Result<String, Failure> {
        elements(self.operands[0]).try_fold(0, |bytes, element| {
            let bytes = bytes + 1 + Printed(self.names, element).to_string().len();
            self.allow_words(bytes / WORD).map(|()| bytes)
        })?;
        Ok(Printed(self.names, self.operands[0]).to_string())
    }
}
