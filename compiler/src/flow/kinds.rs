//! Sets of the kinds of value, and which of them each base function takes and gives.

use std::ops::{BitAnd, BitOr};

use kvm_bytecode::{Constant, Constructor, Primitive};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u16);

const NAMES: [&str; 10] = [
    "an integer",
    "a number that is no integer",
    "a boolean",
    "a symbol",
    "a string",
    "an array",
    "a list",
    "a constructed value",
    "a vector",
    "a function",
];

impl Kinds {
    pub const NONE: Kinds = Kinds(0);
    const INTEGER: Kinds = Kinds(1);
    const NUMBER: Kinds = Kinds(0b11);
    pub const BOOLEAN: Kinds = Kinds(1 << 2);
    const SYMBOL: Kinds = Kinds(1 << 3);
    const STRING: Kinds = Kinds(1 << 4);
    pub const ARRAY: Kinds = Kinds(1 << 5);
    pub const LIST: Kinds = Kinds(1 << 6);
    const DECLARED: Kinds = Kinds(1 << 7);
    const VECTOR: Kinds = Kinds(1 << 8);
    pub const DATA: Kinds = Kinds(Kinds::DECLARED.0 | Kinds::VECTOR.0);
    pub const FUNCTION: Kinds = Kinds(1 << 9);
    pub const SCALAR: Kinds = Kinds(0b1_1111);
    pub const BASE: Kinds = Kinds(0b11_1111);
    pub const CALLABLE: Kinds = Kinds(Kinds::LIST.0 | Kinds::FUNCTION.0);
    pub const ANY: Kinds = Kinds((1 << NAMES.len()) - 1);
    /// The sets within which `<` and its kin compare.
    pub const ORDERED: [Kinds; 3] = [Kinds::NUMBER, Kinds::SYMBOL, Kinds::STRING];

    pub fn meets(self, other: Kinds) -> bool {
        self & other != Kinds::NONE
    }

    /// A noun phrase for each, or for several at once.
    pub(super) fn names(self) -> Vec<&'static str> {
        // A vector is a constructed value too.
        let named = if self.meets(Kinds::DECLARED) { self.0 & !Kinds::VECTOR.0 } else { self.0 };
        let mut names: Vec<_> =
            (0..NAMES.len()).filter(|bit| named >> bit & 1 == 1).map(|bit| NAMES[bit]).collect();
        if self & Kinds::BASE == Kinds::BASE {
            names.splice(..6, ["a base value"]);
        } else if self & Kinds::NUMBER == Kinds::NUMBER {
            names.splice(..2, ["a number"]);
        }
        names
    }

    /// With all numbers, if it has any.
    pub fn with_numbers_alike(self) -> Kinds {
        if self.meets(Kinds::NUMBER) { self | Kinds::NUMBER } else { self }
    }

    pub fn of(constant: &Constant) -> Kinds {
        match constant {
            Constant::Integer(_) => Kinds::INTEGER,
            Constant::Fraction(_) | Constant::Float(_) => Kinds(0b10),
            Constant::Boolean(_) => Kinds::BOOLEAN,
            Constant::Symbol(_) => Kinds::SYMBOL,
            Constant::String(_) => Kinds::STRING,
        }
    }

    /// That of what a constructor other than those of lists builds.
    pub fn built_by(constructor: &Constructor) -> Kinds {
        if constructor.is_vector() { Kinds::VECTOR } else { Kinds::DECLARED }
    }

    /// What each operand may be, and what the result is.
    pub fn signature(operator: Primitive) -> ([Kinds; 3], Kinds) {
        use Primitive::*;
        let [any, integer, number, string, array] =
            [Kinds::ANY, Kinds::INTEGER, Kinds::NUMBER, Kinds::STRING, Kinds::ARRAY];
        match operator {
            Add | Subtract | Multiply | Divide | AddExactly | Exact => ([number; 3], number),
            Sqrt | Exp | Log | Sin | Cos | Tan | Asin | Acos | Atan | Atan2 | Sinh | Cosh | Tanh
            | FloatPower | Inexact => ([number; 3], Kinds(0b10)),
            Quotient | Remainder | Modulo | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => {
                ([integer; 3], integer)
            }
            Numerator | Denominator | Floor | Ceiling | Truncate | Round => ([number; 3], integer),
            Equal | NotEqual => ([Kinds::BASE | Kinds::DATA; 3], Kinds::BOOLEAN),
            Less | Greater | LessOrEqual | GreaterOrEqual => {
                ([number | string | Kinds::SYMBOL; 3], Kinds::BOOLEAN)
            }
            Not => ([Kinds::BOOLEAN; 3], Kinds::BOOLEAN),
            IsInexact => ([number; 3], Kinds::BOOLEAN),
            StringAppend | StringUpcase | StringDowncase => ([string; 3], string),
            StringLength | ByteLength | Ord => ([string; 3], integer),
            Substring | ByteSlice | CharacterAt => ([string, integer, integer], string),
            StringToNumber => ([string; 3], number | Kinds::BOOLEAN),
            NumberToString => ([number; 3], string),
            StringToSymbol => ([string; 3], Kinds::SYMBOL),
            SymbolToString => ([Kinds::SYMBOL; 3], string),
            Chr => ([integer; 3], string),
            IsAlphabetic | IsWhitespace => ([string; 3], Kinds::BOOLEAN),
            Show => ([any; 3], string),
            Array => ([integer, Kinds::SCALAR, any], array),
            Select => ([array, integer, any], Kinds::SCALAR),
            ArrayLength => ([array; 3], integer),
            Update | Overwrite | Initialize => ([integer, Kinds::SCALAR, array], array),
            Store => ([integer, Kinds::DATA, array], array),
            Fetch => ([array, integer, any], Kinds::DATA),
            Fail => ([any; 3], Kinds::NONE),
            Kind | Trace | ReadLine | Find | FindSpace | Compare | Precedes | Argument | Host | Suspect => {
                ([any; 3], Kinds::BASE)
            }
        }
    }
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;

    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

/// The noun phrases as one, joined by "or".
pub(super) fn one_of(names: &[&str]) -> String {
    match names.split_last() {
        Some((last, front)) if !front.is_empty() => format!("{} or {last}", front.join(", ")),
        _ => names.concat(),
    }
}

impl std::fmt::Display for Kinds {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&one_of(&self.names()))
    }
}
