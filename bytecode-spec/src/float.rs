//! Floating-point numbers, as they are written and printed.

use std::fmt;

use crate::Constant;

/// The three that have no digits.
const NAMED: [(&str, f64); 3] =
    [("+inf.0", f64::INFINITY), ("-inf.0", f64::NEG_INFINITY), ("+nan.0", f64::NAN)];

/// An IEEE double. Two are equal if they print alike, so there is one NaN, and it is equal to itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Float(u64);

impl From<f64> for Float {
    #[inline]
    fn from(float: f64) -> Float {
        // The choice is between bits. Of two floats that are NaN, an optimizer may take either.
        let bits = float.to_bits();
        Float(if bits << 1 > f64::INFINITY.to_bits() << 1 { f64::NAN.to_bits() } else { bits })
    }
}

impl Float {
    /// The number.
    #[inline]
    pub fn get(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// Reads `1.5`, `-1e-3` or `+inf.0`. A point has digits on both sides.
    pub fn parse(text: &str) -> Option<Float> {
        if let Some(&(_, named)) = NAMED.iter().find(|(name, _)| *name == text) {
            return Some(named.into());
        }
        let is_integer = |text: &str| Constant::is_numeral(text) && !text.contains('/');
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, part) = digits.split_once('.').unwrap_or((digits, "0"));
        let has_shape = [whole, part, exponent].into_iter().all(is_integer) && !is_integer(text);
        text.parse::<f64>().ok().filter(|_| has_shape).map(Float::from)
    }
}

/// The shortest form that reads back as the same float.
impl fmt::Display for Float {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NAMED.iter().find(|&&(_, named)| *self == named.into()) {
            Some((name, _)) => f.write_str(name),
            None => write!(f, "{:?}", self.get()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn floats_read_back() {
        for text in
            ["1.5", "-0.0", "1000.0", "1e21", "1.5e-7", "5e-324", "0.30000000000000004", "-inf.0", "+nan.0"]
        {
            assert_eq!(Float::parse(text).unwrap().to_string(), text);
        }
        for text in ["1", ".5", "5.", "1e", "e1", "1.-5", "1/2e3", "inf", "NaN", "1.2.3", "1e1.5"] {
            assert_eq!(Float::parse(text), None, "{text}");
        }
    }
}
