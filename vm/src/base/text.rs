//! Strings, and conversions to and from them. Indices count Unicode scalar values from 0.

use std::cmp::Ordering;

use kvm_bytecode::{Constant, Primitive};

use super::names::Names;
use super::small::by_order;
use super::{Call, Computed, Outcome, Printed, Sort, truth};
use crate::fault::Failure;
use crate::heap::{Allocator, Joining, Kind, Part, Text, Value};
use crate::mistake::Expected;

fn string(text: String) -> Computed {
    Ok(Outcome::String(text))
}

fn character(character: char) -> Computed {
    Ok(Outcome::Ready(Value::character(character)))
}

fn count(count: usize) -> Computed {
    Ok(Outcome::Ready(Value::from_small(count as i64)))
}

/// The commonest cases of the commonest operations, which take constant time and cannot fail.
#[inline(always)]
pub fn on_characters(
    operator: Primitive,
    first: Value,
    second: Value,
    nursery: &mut Allocator,
) -> Option<Value> {
    match operator {
        Primitive::StringAppend => {
            nursery.join_short(first, second).or_else(|| nursery.extend(first, second))
        }
        Primitive::ByteLength => Value::small(match first.as_character() {
            Some(character) => character.len_utf8(),
            None => first.stored_text()?.0.len(),
        } as i64),
        Primitive::StringLength => Value::small(first.stored_text()?.1 as i64),
        Primitive::IsWhitespace => Some(Value::boolean(first.as_character()?.is_whitespace())),
        Primitive::IsAlphabetic => Some(Value::boolean(first.as_character()?.is_alphabetic())),
        Primitive::NumberToString | Primitive::Show => nursery.decimal(first.as_small()?),
        Primitive::CharacterAt => {
            let byte = *first.stored_text()?.0.as_bytes().get(usize::try_from(second.as_small()?).ok()?)?;
            byte.is_ascii().then(|| Value::character(byte.into()))
        }
        _ => by_order(
            operator,
            #[inline(always)]
            || order_of_short(first, second),
        ),
    }
}

/// The result, if the operator is a comparison and both operands are symbols.
#[inline(always)]
pub fn on_symbols(operator: Primitive, first: Value, second: Value, names: &Names) -> Option<Value> {
    by_order(
        operator,
        #[inline(always)]
        || names.order_of_symbols(first, second),
    )
}

/// The order of two characters or short strings, as the keys of a map mostly are.
#[inline(always)]
fn order_of_short(first: Value, second: Value) -> Option<Ordering> {
    match (first.as_character(), second.as_character()) {
        (Some(first), Some(second)) => Some(first.cmp(&second)),
        _ => first.order_of_short_strings(second),
    }
}

impl Call<'_> {
    #[inline(always)]
    pub fn text(&self, index: usize) -> Result<Text<'_>, Failure> {
        self.operands[index].as_text().ok_or_else(|| self.wrong(index, "a string"))
    }

    /// An operand that must be an integer from `least` to `most`.
    #[inline(always)]
    pub(super) fn index(&self, index: usize, least: usize, most: usize) -> Result<usize, Failure> {
        let found = self.operands[index].as_small().and_then(|small| usize::try_from(small).ok());
        found
            .filter(|found| (least..=most).contains(found))
            .ok_or_else(|| self.wrong(index, Expected::Index { least, most }))
    }

    /// An operand that must be the byte offset of a character, or the end, of the first operand.
    #[inline(always)]
    fn offset(&self, index: usize) -> Result<usize, Failure> {
        let text = self.text(0)?;
        let offset = self.index(index, 0, text.len())?;
        if text.is_char_boundary(offset) {
            Ok(offset)
        } else {
            Err(self.wrong(index, "the offset of a character"))
        }
    }

    fn sort(&self) -> Result<Sort, Failure> {
        Sort::of(self.operands[0]).ok_or_else(|| self.wrong(0, "a base value"))
    }

    #[inline(always)]
    pub(super) fn on_text(&self) -> Computed {
        match self.operator {
            Primitive::StringAppend => {
                self.text(0).and(self.text(1))?;
                let strings = [self.operands[0], self.operands[1]];
                let joining = Joining::of(strings);
                self.allow_words(joining.words())?;
                Ok(Outcome::Joined(joining, strings))
            }
            Primitive::StringLength => count(self.text(0)?.characters),
            Primitive::ByteLength => count(self.text(0)?.len()),
            Primitive::Substring => self.substring(),
            Primitive::ByteSlice => {
                let (start, end) = (self.offset(1)?, self.offset(2)?);
                Ok(Outcome::Part(Part { string: self.operands[0], bytes: start..end.max(start) }))
            }
            Primitive::Find => {
                let start = self.offset(2)?;
                self.text(0)?[start..]
                    .find(&*self.text(1)?)
                    .map_or(truth(false), |found| count(start + found))
            }
            Primitive::FindSpace => {
                let (text, start, is_wanted) =
                    (self.text(0)?, self.offset(2)?, self.operands[1] == Value::TRUE);
                count(
                    text[start..]
                        .find(|it: char| it.is_whitespace() == is_wanted)
                        .map_or(text.len(), |found| start + found),
                )
            }
            Primitive::CharacterAt => {
                let first = self.text(0)?[self.offset(1)?..].chars().next();
                character(first.ok_or_else(|| self.wrong(1, "the offset of a character"))?)
            }
            Primitive::StringToNumber => {
                Constant::parse_number(self.text(0)?.trim()).map_or(truth(false), |it| Ok(Outcome::New(it)))
            }
            Primitive::NumberToString | Primitive::Show if let Some(small) = self.operands[0].as_small() => {
                string(small.to_string())
            }
            Primitive::NumberToString if self.has_float() => {
                string(self.names.printed(self.operands[0])?.to_string())
            }
            Primitive::NumberToString => string(self.number(0)?.to_string()),
            Primitive::StringToSymbol => Ok(self
                .names
                .symbol(&self.text(0)?)
                .map_or(Outcome::Symbol(self.operands[0]), Outcome::Ready)),
            Primitive::SymbolToString => match self.operands[0] {
                symbol if symbol.descriptor().is(Kind::NEW_SYMBOL) => Ok(Outcome::Ready(symbol.word(1))),
                symbol => string(
                    self.names.with_name(symbol, str::to_string).ok_or_else(|| self.wrong(0, "a symbol"))?,
                ),
            },
            Primitive::Ord => count(
                self.operands[0].as_character().ok_or_else(|| self.wrong(0, "a string of one character"))?
                    as usize,
            ),
            Primitive::Chr => {
                let found =
                    self.operands[0].as_small().and_then(|code| char::from_u32(code.try_into().ok()?));
                character(found.ok_or_else(|| self.wrong(0, "a Unicode code point"))?)
            }
            Primitive::StringUpcase => string(self.text(0)?.to_uppercase()),
            Primitive::StringDowncase => string(self.text(0)?.to_lowercase()),
            Primitive::IsAlphabetic => self.consists_of(char::is_alphabetic),
            Primitive::IsWhitespace => self.consists_of(char::is_whitespace),
            Primitive::Kind => Ok(Outcome::Ready(self.sort()?.symbol())),
            _ if self.sort()? == Sort::Array => string(self.show_array()?),
            _ => string(Printed(self.names, self.operands[0]).to_string()),
        }
    }

    #[inline(always)]
    fn consists_of(&self, test: impl Fn(char) -> bool) -> Computed {
        let text = self.text(0)?;
        truth(!text.is_empty() && text.chars().all(test))
    }

    #[inline]
    fn substring(&self) -> Computed {
        let (string, characters) = (self.operands[0], self.text(0)?.characters);
        let start = self.index(1, 0, characters)?;
        let end = self.index(2, start, characters)?;
        Ok(Outcome::Part(Part {
            string,
            bytes: string.offset_of_character(start)..string.offset_of_character(end),
        }))
    }
}
