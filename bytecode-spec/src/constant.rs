//! Base values, as they stand in code and are given as inputs.

use std::fmt;
use std::sync::Arc;

use dashu_int::IBig;
use dashu_ratio::RBig;

use crate::Float;

/// A base value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// An integer of any size.
    Integer(IBig),
    /// A fraction that is no integer. [`Constant::number`] upholds that.
    Fraction(Box<RBig>),
    /// An IEEE double.
    Float(Float),
    /// `#t` or `#f`.
    Boolean(bool),
    /// A quoted name.
    Symbol(Arc<str>),
    /// Unicode text.
    String(Arc<str>),
}

impl Constant {
    /// The one representation of a rational number.
    pub fn number(number: RBig) -> Constant {
        if number.is_int() {
            Constant::Integer(number.into_parts().0)
        } else {
            Constant::Fraction(Box::new(number))
        }
    }

    /// About how much memory it takes besides itself.
    pub fn heap_bytes(&self) -> usize {
        let limbs = |integer: &IBig| size_of_val(integer.as_sign_words().1);
        match self {
            Constant::Integer(integer) => limbs(integer),
            Constant::Fraction(fraction) => {
                limbs(fraction.numerator()) + limbs(fraction.denominator().as_ibig())
            }
            Constant::Boolean(_) | Constant::Float(_) => 0,
            Constant::Symbol(text) | Constant::String(text) => text.len(),
        }
    }

    /// Whether the text has the shape `-12` or `3/4`.
    pub fn is_numeral(text: &str) -> bool {
        let digits = |part: &str| !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_digit());
        text.strip_prefix(['-', '+']).unwrap_or(text).splitn(2, '/').all(digits)
    }

    /// The value of a numeral or a float, unless it is neither or its denominator is zero.
    pub fn parse_number(text: &str) -> Option<Constant> {
        if !Constant::is_numeral(text) {
            return Float::parse(text).map(Constant::Float);
        }
        let Some((numerator, denominator)) = text.split_once('/') else {
            return text.parse().ok().map(Constant::Integer);
        };
        let (numerator, denominator): (IBig, IBig) = (numerator.parse().ok()?, denominator.parse().ok()?);
        (!denominator.is_zero()).then(|| Constant::number(RBig::from_parts_signed(numerator, denominator)))
    }
}

impl From<i64> for Constant {
    fn from(integer: i64) -> Self {
        Constant::Integer(integer.into())
    }
}

impl From<f64> for Constant {
    fn from(float: f64) -> Self {
        Constant::Float(float.into())
    }
}

/// As a result prints it: a symbol is bare, a string quoted.
impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Constant::Integer(integer) => write!(f, "{integer}"),
            Constant::Fraction(fraction) => write!(f, "{fraction}"),
            Constant::Float(float) => write!(f, "{float}"),
            Constant::Boolean(truth) => f.write_str(if *truth { "#t" } else { "#f" }),
            Constant::Symbol(name) => f.write_str(name),
            Constant::String(text) => write_quoted(f, text),
        }
    }
}

/// Writes a string literal that the reader reads back.
pub fn write_quoted(out: &mut impl fmt::Write, text: &str) -> fmt::Result {
    out.write_char('"')?;
    for character in text.chars() {
        match character {
            '"' | '\\' => write!(out, "\\{character}")?,
            '\n' => out.write_str("\\n")?,
            '\r' => out.write_str("\\r")?,
            '\t' => out.write_str("\\t")?,
            _ if character.is_control() => write!(out, "\\u{{{:x}}}", u32::from(character))?,
            _ => out.write_char(character)?,
        }
    }
    out.write_char('"')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numerals_are_reduced() {
        let shown = |text| Constant::parse_number(text).map(|number| number.to_string());
        assert_eq!(shown("-6/4").as_deref(), Some("-3/2"));
        assert_eq!(Constant::parse_number("+6/3"), Some(Constant::from(2)));
        for text in ["1/0", "-", "1/", "1/2/3", "1_000", "0x10", "1/-2", ""] {
            assert_eq!(shown(text), None, "{text}");
        }
    }
}
