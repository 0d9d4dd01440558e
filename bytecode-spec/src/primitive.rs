//! The table of base functions, the operands of `B1`, `B2` and `B3`.

macro_rules! primitives {
    ($($(#[doc = $doc:literal])+ $code:literal $variant:ident $name:literal $arity:literal;)+) => {
        /// A base function: strict in all its operands, which are base values, as its result is. Only the
        /// [cells of a vector](crate::Constructor::VECTOR) are not.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(u8)]
        pub enum Primitive {
            $($(#[doc = $doc])+ $variant = $code,)+
        }

        impl Primitive {
            /// Every base function.
            pub const ALL: &'static [Primitive] = &[$(Primitive::$variant),+];

            /// The name in L and in text bytecode. One that starts with `%` serves the prelude only.
            pub const fn name(self) -> &'static str {
                match self { $(Primitive::$variant => $name,)+ }
            }

            /// The number of operands.
            pub const fn arity(self) -> usize {
                match self { $(Primitive::$variant => $arity,)+ }
            }

            /// The base function with this byte in the binary form.
            pub const fn from_byte(byte: u8) -> Option<Primitive> {
                match byte { $($code => Some(Primitive::$variant),)+ _ => None }
            }

            /// The base function with this name.
            pub fn from_name(name: &str) -> Option<Primitive> {
                match name { $($name => Some(Primitive::$variant),)+ _ => None }
            }
        }
    };
}

primitives! {
    /// The sum.
    0 Add "+" 2;
    /// The difference.
    1 Subtract "-" 2;
    /// The product.
    2 Multiply "*" 2;
    /// The exact quotient, a fraction if need be.
    3 Divide "/" 2;
    /// The quotient of integers, rounded toward zero.
    4 Quotient "quotient" 2;
    /// What `quotient` leaves; it has the sign of the dividend.
    5 Remainder "remainder" 2;
    /// Whether two base values of any kinds are the same, or two constructed values of which one has no fields.
    6 Equal "=" 2;
    /// The order of two numbers, two strings or two symbols.
    7 Less "<" 2;
    /// The opposite boolean.
    8 Not "not" 1;
    /// The opposite of `=`.
    9 NotEqual "/=" 2;
    /// `<` with its operands swapped.
    10 Greater ">" 2;
    /// The opposite of `>`.
    11 LessOrEqual "<=" 2;
    /// The opposite of `<`.
    12 GreaterOrEqual ">=" 2;
    /// The remainder that has the sign of the divisor.
    13 Modulo "modulo" 2;
    /// The numerator in lowest terms.
    14 Numerator "numerator" 1;
    /// The denominator in lowest terms, which is positive.
    15 Denominator "denominator" 1;
    /// One string after another.
    16 StringAppend "string-append" 2;
    /// The number of Unicode scalar values.
    17 StringLength "string-length" 1;
    /// The characters from a start index up to, not including, an end index.
    18 Substring "substring" 3;
    /// The number that a string spells, or `#f`.
    19 StringToNumber "string->number" 1;
    /// A number as it prints.
    20 NumberToString "number->string" 1;
    /// The symbol of that name.
    21 StringToSymbol "string->symbol" 1;
    /// A symbol's name.
    22 SymbolToString "symbol->string" 1;
    /// The code point of a string of one character.
    23 Ord "ord" 1;
    /// The string of one character with this code point.
    24 Chr "chr" 1;
    /// A string in upper case.
    25 StringUpcase "string-upcase" 1;
    /// A string in lower case.
    26 StringDowncase "string-downcase" 1;
    /// Whether a string is one or more letters.
    27 IsAlphabetic "alphabetic?" 1;
    /// Whether a string is one or more white-space characters.
    28 IsWhitespace "whitespace?" 1;
    /// The symbol `integer`, `fraction` (for a float too), `boolean`, `symbol`, `string` or `array`.
    29 Kind "%kind" 1;
    /// A base value as it prints.
    30 Show "%show" 1;
    /// The length of a string in UTF-8.
    31 ByteLength "%byte-length" 1;
    /// The character that starts at a byte offset, as a string.
    32 CharacterAt "%character-at" 2;
    /// Stops the program with a string as the message.
    33 Fail "%fail" 1;
    /// Writes a string and a line end to the trace stream; gives `#t`.
    34 Trace "%trace" 1;
    /// The next line of input, or `#f` at its end. The operand is ignored.
    35 ReadLine "%read-line" 1;
    /// The part of a string between two byte offsets.
    36 ByteSlice "%byte-slice" 3;
    /// The first byte offset, from the third operand on, at which the second string stands in the first; or `#f`.
    37 Find "%find" 3;
    /// The first byte offset, from the third operand on, of white space (`#t`) or of anything else (`#f`); or the length.
    38 FindSpace "%find-space" 3;
    /// -1, 0 or 1, by an order on all base values: numbers, then booleans, symbols, strings and arrays.
    39 Compare "%compare" 2;
    /// A call of a host function with one more argument. A call with none is the function's name as a symbol.
    40 Argument "%argument" 2;
    /// The result of a call that `%argument` has put together.
    41 Host "%host" 1;
    /// An array of so many elements, each the second operand.
    42 Array "array" 2;
    /// The element of an array at an index from 0.
    43 Select "select" 2;
    /// The number of elements.
    44 ArrayLength "array-length" 1;
    /// Given an index, an element and an array: a copy of the array with that element.
    45 Update "%update" 3;
    /// As `%update`, but it changes the array itself, which nothing may read afterwards.
    46 Overwrite "%overwrite" 3;
    /// As `%overwrite`, for an array that is being built. It does not count as an update.
    47 Initialize "%initialize" 3;
    /// The square root, as a float. So are the results of the next six.
    48 Sqrt "sqrt" 1;
    /// e to that power.
    49 Exp "exp" 1;
    /// The natural logarithm.
    50 Log "log" 1;
    /// The sine.
    51 Sin "sin" 1;
    /// The cosine.
    52 Cos "cos" 1;
    /// The arc tangent.
    53 Atan "atan" 1;
    /// The nearest float.
    54 Inexact "exact->inexact" 1;
    /// The integer or fraction that a finite number is.
    55 Exact "inexact->exact" 1;
    /// The sum of two finite numbers, with no rounding.
    56 AddExactly "%add-exactly" 2;
    /// Whether a number is a float.
    57 IsInexact "inexact?" 1;
    /// The bits that both integers have, in two's complement.
    58 BitAnd "bit-and" 2;
    /// The bits that either has.
    59 BitOr "bit-or" 2;
    /// The bits that just one has.
    60 BitXor "bit-xor" 2;
    /// An integer times a power of two.
    61 ShiftLeft "shift-left" 2;
    /// An integer divided by a power of two, and rounded down.
    62 ShiftRight "shift-right" 2;
    /// Gives `#t`. Its operand is about to be applied as a list, and is named in the error if the program then fails.
    63 Suspect "%suspect" 1;
    /// The tangent, as a float. So are the results of the next seven.
    64 Tan "tan" 1;
    /// The arc sine.
    65 Asin "asin" 1;
    /// The arc cosine.
    66 Acos "acos" 1;
    /// The hyperbolic sine.
    67 Sinh "sinh" 1;
    /// The hyperbolic cosine.
    68 Cosh "cosh" 1;
    /// The hyperbolic tangent.
    69 Tanh "tanh" 1;
    /// The angle of the point whose y and x these are, from -π to π.
    70 Atan2 "atan2" 2;
    /// A number to any power.
    71 FloatPower "%float-power" 2;
    /// As `%initialize`, but the element is a constructed value with fields.
    72 Store "%store" 3;
    /// As `select`, for an array that `%store` has filled.
    73 Fetch "%fetch" 2;
    /// The greatest integer that is not above a finite number.
    74 Floor "%floor" 1;
    /// The least that is not below it.
    75 Ceiling "%ceiling" 1;
    /// The nearest in the direction of zero.
    76 Truncate "%truncate" 1;
    /// The nearest, or of two the even one.
    77 Round "%round" 1;
    /// Whether `%compare` gives -1.
    78 Precedes "%precedes" 2;
}

impl Primitive {
    /// Whether it is one of those on integers that both engines of `full` have an instruction for. A new base function is not.
    pub const fn is_arithmetic(self) -> bool {
        use Primitive::*;
        matches!(
            self,
            Add | Subtract
                | Multiply
                | Quotient
                | Remainder
                | Modulo
                | BitAnd
                | BitOr
                | BitXor
                | ShiftLeft
                | ShiftRight
        )
    }

    /// Whether it gives a boolean for the order of its two operands.
    pub const fn is_comparison(self) -> bool {
        use Primitive::*;
        matches!(self, Equal | NotEqual | Less | Greater | LessOrEqual | GreaterOrEqual | Precedes)
    }

    /// Whether its result is a float, whatever numbers it is given.
    pub const fn gives_float(self) -> bool {
        use Primitive::*;
        matches!(
            self,
            Sqrt | Exp
                | Log
                | Sin
                | Cos
                | Tan
                | Asin
                | Acos
                | Atan
                | Atan2
                | Sinh
                | Cosh
                | Tanh
                | FloatPower
                | Inexact
        )
    }

    /// Whether it rounds a number to an integer.
    pub const fn is_rounding(self) -> bool {
        matches!(self, Primitive::Floor | Primitive::Ceiling | Primitive::Truncate | Primitive::Round)
    }

    /// Whether its result may be a new array, a new long string, or the cell of a vector, which may hold anything.
    pub const fn builds_in_bulk(self) -> bool {
        use Primitive::*;
        matches!(
            self,
            Array
                | Update
                | Overwrite
                | Initialize
                | Store
                | Fetch
                | Host
                | ReadLine
                | Show
                | NumberToString
                | SymbolToString
                | StringAppend
                | Substring
                | ByteSlice
                | StringUpcase
                | StringDowncase
        )
    }

    /// Whether evaluating it is seen outside, so that it must be neither moved, repeated nor dropped.
    pub const fn has_effect(self) -> bool {
        matches!(self, Primitive::Trace | Primitive::ReadLine)
    }
}
