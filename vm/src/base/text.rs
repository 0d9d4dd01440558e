//! Strings, and conversions to and from them. Indices count Unicode scalar values from 0.

use kvm_bytecode::{Constant, Primitive};

use super::{Call, Computed, Outcome, array_length, load, truth};
use crate::fault::Failure;
use crate::heap::{Value, string_words};

pub(super) fn string(text: &str) -> Computed {
    Ok(Outcome::New(Constant::String(text.into())))
}

fn count(count: usize) -> Computed {
    Ok(Outcome::Ready(Value::from_small(count as i64)))
}

impl Call<'_> {
    fn measured_text(&self, index: usize) -> Result<(&str, usize), Failure> {
        self.operands[index].as_text().ok_or_else(|| self.wrong(index, "a string"))
    }

    pub(super) fn text(&self, index: usize) -> Result<&str, Failure> {
        Ok(self.measured_text(index)?.0)
    }

    /// An operand that must be an integer from `least` to `most`.
    pub(super) fn index(&self, index: usize, least: usize, most: usize) -> Result<usize, Failure> {
        let found = self.operands[index].as_small().and_then(|small| usize::try_from(small).ok());
        found
            .filter(|found| (least..=most).contains(found))
            .ok_or_else(|| self.wrong(index, &format!("an index from {least} to {most}")))
    }

    /// An operand that must be the byte offset of a character, or the end, of the first operand.
    fn offset(&self, index: usize) -> Result<usize, Failure> {
        let text = self.text(0)?;
        let offset = self.index(index, 0, text.len())?;
        if text.is_char_boundary(offset) {
            Ok(offset)
        } else {
            Err(self.wrong(index, "the offset of a character"))
        }
    }

    fn base_value(&self) -> Result<Constant, Failure> {
        load(self.names, self.operands[0]).ok_or_else(|| self.wrong(0, "a base value"))
    }

    pub(super) fn on_text(&self) -> Computed {
        let consists_of =
            |test| self.text(0).and_then(|text| truth(!text.is_empty() && text.chars().all(test)));
        match self.operator {
            Primitive::StringAppend => {
                let parts = [self.text(0)?, self.text(1)?];
                self.allow_words(2 * string_words(parts[0].len() + parts[1].len()))?;
                string(&parts.concat())
            }
            Primitive::StringLength => count(self.measured_text(0)?.1),
            Primitive::ByteLength => count(self.text(0)?.len()),
            Primitive::Substring => self.substring(),
            Primitive::ByteSlice => {
                let (start, end) = (self.offset(1)?, self.offset(2)?);
                string(&self.text(0)?[start..end.max(start)])
            }
            Primitive::Find => {
                let start = self.offset(2)?;
                self.text(0)?[start..].find(self.text(1)?).map_or(truth(false), |found| count(start + found))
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
                string(
                    first.ok_or_else(|| self.wrong(1, "the offset of a character"))?.encode_utf8(&mut [0; 4]),
                )
            }
            Primitive::StringToNumber => {
                Constant::parse_number(self.text(0)?.trim()).map_or(truth(false), |it| Ok(Outcome::New(it)))
            }
            Primitive::NumberToString => string(&Constant::number(self.number(0)?).to_string()),
            Primitive::StringToSymbol => Ok(Outcome::New(Constant::Symbol(self.text(0)?.into()))),
            Primitive::SymbolToString => {
                string(self.names.symbol_name(self.operands[0]).ok_or_else(|| self.wrong(0, "a symbol"))?)
            }
            Primitive::Ord => match self.operands[0].as_text() {
                Some((text, 1)) => count(text.chars().map(|only| only as usize).sum()),
                _ => Err(self.wrong(0, "a string of one character")),
            },
            Primitive::Chr => {
                let character =
                    self.operands[0].as_small().and_then(|code| char::from_u32(code.try_into().ok()?));
                string(
                    character.ok_or_else(|| self.wrong(0, "a Unicode code point"))?.encode_utf8(&mut [0; 4]),
                )
            }
            Primitive::StringUpcase => string(&self.text(0)?.to_uppercase()),
            Primitive::StringDowncase => string(&self.text(0)?.to_lowercase()),
            Primitive::IsAlphabetic => consists_of(char::is_alphabetic as fn(char) -> bool),
            Primitive::IsWhitespace => consists_of(char::is_whitespace),
            Primitive::Kind => Ok(Outcome::New(Constant::Symbol(self.kind()?.into()))),
            _ if array_length(self.operands[0]).is_some() => string(&self.show_array()?),
            _ => string(&self.base_value()?.to_string()),
        }
    }

    fn kind(&self) -> Result<&'static str, Failure> {
        if array_length(self.operands[0]).is_some() {
            return Ok("array");
        }
        Ok(match self.base_value()? {
            Constant::Integer(_) => "integer",
            Constant::Fraction(_) => "fraction",
            Constant::Boolean(_) => "boolean",
            Constant::Symbol(_) => "symbol",
            Constant::String(_) => "string",
        })
    }

    fn substring(&self) -> Computed {
        let (text, characters) = self.measured_text(0)?;
        let start = self.index(1, 0, characters)?;
        let end = self.index(2, start, characters)?;
        if characters == text.len() {
            return string(&text[start..end]);
        }
        let offset =
            |text: &str, index| text.char_indices().nth(index).map_or(text.len(), |(offset, _)| offset);
        let rest = &text[offset(text, start)..];
        string(&rest[..offset(rest, end - start)])
    }
}
