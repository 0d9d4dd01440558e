//! Arrays. Their elements are evaluated, and are base values other than arrays. Only the table of a
//! [vector](super::vector) holds constructed values.

use std::cmp::Ordering;
use std::fmt::{self, Write};

use kvm_bytecode::{Constant, Primitive};

use super::fraction::Fraction;
use super::tree::{Collection, Tree};
use super::{Call, Computed, Outcome, is_scalar, load};
use crate::base::messages::SCALAR;
use crate::base::names::Names;
use crate::fault::Failure;
use crate::heap::{Heap, Kind, Tag, Value, WORD};
use crate::mistake::{Expected, Role};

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
    if is_scalar(value) { Ok(value) } else { Err(names.mismatch(SCALAR, Role::Element, value)) }
}

/// The word of the array that an index names.
#[inline(always)]
fn word_at(array: Value, index: Value) -> Option<usize> {
    let index = index.as_small()?.cast_unsigned();
    (index < array_length(array)? as u64).then(|| index as usize + 1)
}

/// The operations that need no allocation, which an interpreter does in its loop.
#[inline(always)]
pub fn on_arrays(operator: Primitive, [first, second, third]: [Value; 3], heap: &mut Heap) -> Option<Value> {
    match operator {
        Primitive::Select | Primitive::Fetch => Some(first.get(Tag::Object, word_at(first, second)?)),
        Primitive::ArrayLength => Value::small(array_length(first)? as i64),
        Primitive::Overwrite | Primitive::Initialize if !second.is_pointer() && is_scalar(second) => {
            third.set(Tag::Object, word_at(third, first)?, second);
            heap.array_updates.in_place += u64::from(operator == Primitive::Overwrite);
            Some(third)
        }
        Primitive::Store if second.descriptor().is(Kind::DATA) => {
            heap.write(third, Tag::Object, word_at(third, first)?, second);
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
            (Primitive::Select | Primitive::Fetch, &[array, index]) => {
                Ok(Outcome::Ready(array.word(self.word(array, index)?)))
            }
            (_, &[index, element, array]) => Ok(Outcome::Update {
                operator: self.operator,
                word: self.word(array, index)?,
                array_and_element: [array, self.element(element)?],
            }),
            _ => Ok(Outcome::New(Constant::from(self.length(self.operands[0])? as i64))),
        }
    }

    fn element(&self, value: Value) -> Result<Value, Failure> {
        match self.operator {
            Primitive::Store if value.descriptor().is(Kind::DATA) => Ok(value),
            Primitive::Store => Err(self.wrong(1, "a constructed value with fields")),
            _ => array_element(self.names, value),
        }
    }

    /// The operand at a place, as the program has written the call: `update` has its operands in another order here.
    fn written_role(&self, place: usize) -> Role {
        let function = if self.operands.len() == 3 { "update" } else { self.operator.name() };
        Role::Operand { function, place: Some(place) }
    }

    fn length(&self, array: Value) -> Result<usize, Failure> {
        array_length(array).ok_or_else(|| self.names.mismatch("an array", self.written_role(0), array))
    }

    fn word(&self, array: Value, index: Value) -> Result<usize, Failure> {
        let length = self.length(array)?;
        word_at(array, index).ok_or_else(|| {
            let expected = match length.checked_sub(1) {
                Some(most) => Expected::Index { least: 0, most },
                None if self.operator == Primitive::Fetch => "an index into an empty vector".into(),
                None => "an index into an empty array".into(),
            };
            self.names.mismatch(expected, self.written_role(1), index)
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
