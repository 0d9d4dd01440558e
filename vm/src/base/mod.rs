//! Base values and base functions, which every level shares.

mod array;
mod bits;
pub mod constants;
mod float;
mod fraction;
mod layout;
mod limbs;
pub mod messages;
pub mod names;
mod number;
mod outcome;
pub mod selection;
mod short;
mod small;
mod sort;
mod text;
pub mod tree;
pub mod vector;
mod word;

use std::cmp::Ordering;

pub use array::{Printed, array_element, array_length, elements, on_arrays};
#[cfg(native_code)]
pub use float::MAX_EXACT_INTEGER;
pub use float::{
    FLOAT_WORDS, as_float, as_float_exactly, calculate, nearest_float, new_float, on_floats, rounded,
};
use kvm_bytecode::{Constant, Primitive};
pub use layout::{are_equal, is_base, is_scalar, load, store, words_for};
pub use limbs::on_integers;
pub use outcome::Outcome;
use short::{Answer, on_short};
pub use small::{by_order, compare_immediates, compare_small, on_small};
pub use sort::Sort;
pub use text::{on_characters, on_symbols};
#[cfg(native_code)]
pub use word::WORD_HEADER;
pub use word::{FIRST_LARGE_WORD, as_word, low_word, new_word, on_words};

use crate::base::names::Names;
use crate::fault::Failure;
use crate::heap::{Kind, Value, system};
use crate::mistake::{Expected, Found, Mistake, Role};

/// Calls the host's function of that name.
pub type HostFunctions = dyn Fn(&str, &[Constant]) -> Result<Reply, String> + Send + Sync;

/// The result of a host function.
pub enum Reply {
    /// One base value.
    Base(Constant),
    /// An array of them.
    Array(Vec<Constant>),
}

/// One call of a base function.
pub struct Call<'c> {
    pub operator: Primitive,
    /// Evaluated, and as many as the operator takes.
    pub operands: &'c [Value],
    pub names: &'c Names,

    /// No result may be larger.
    pub limit_words: usize,
}

type Computed = Result<Outcome, Failure>;

fn truth(truth: bool) -> Computed {
    Ok(Outcome::Ready(Value::boolean(truth)))
}

impl Call<'_> {
    /// Applies an operator that needs nothing outside the heap to operands of any kind. Where the operator is a
    /// constant, little is left of this.
    #[inline(always)]
    pub fn apply(&self) -> Computed {
        use Primitive::*;
        match on_short(self.operator, self.operands[0], self.operands[self.operands.len() - 1]) {
            Some(Answer::Number(number)) => return Ok(Outcome::Short(number)),
            Some(Answer::Ready(value)) => return Ok(Outcome::Ready(value)),
            None => {}
        }
        match self.operator {
            Floor | Ceiling | Truncate | Round => self.round(),
            Precedes => {
                self.require_base_values()?;
                truth(self.total_order()?.is_lt())
            }
            Add | Subtract | Multiply | Divide | Numerator | Denominator if self.has_float() => {
                self.on_float()
            }
            Sqrt | Exp | Log | Sin | Cos | Tan | Asin | Acos | Atan | Atan2 | Sinh | Cosh | Tanh
            | FloatPower | Inexact | Exact | AddExactly | IsInexact => self.on_float(),
            Add | Subtract | Multiply | Divide | Quotient | Remainder | Modulo => self.arithmetic(),
            Numerator | Denominator => self.fraction_part(),
            BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => self.on_bits(),
            Compare => {
                self.require_base_values()?;
                Ok(Outcome::Ready(Value::from_small(self.total_order()? as i64)))
            }
            Equal | NotEqual => truth(self.are_equal()? == (self.operator == Equal)),
            Less | Greater | LessOrEqual | GreaterOrEqual => {
                truth(self.order()?.and_then(|order| small::holds(self.operator, order)) == Some(true))
            }
            Suspect => truth(true),
            Not => match self.operands[0] {
                Value::TRUE => truth(false),
                Value::FALSE => truth(true),
                other => Err(self.names.not_a_boolean(other)),
            },
            Argument if is_scalar(self.operands[1]) => {
                Ok(Outcome::HostCall([self.operands[0], self.operands[1]]))
            }
            Argument => Err(self.names.mismatch(messages::SCALAR, Role::HostOperand, self.operands[1])),
            Array | Select | ArrayLength | Update | Overwrite | Initialize | Store | Fetch => self.on_array(),
            Fail => Err(Failure::said(self.text(0)?.to_string())),
            Host | Trace | ReadLine => unreachable!("`{}` is not pure", self.operator.name()),
            StringAppend | StringLength | Substring | StringToNumber | NumberToString | StringToSymbol
            | SymbolToString | Ord | Chr | StringUpcase | StringDowncase | IsAlphabetic | IsWhitespace
            | Kind | Show | ByteLength | CharacterAt | ByteSlice | Find | FindSpace => self.on_text(),
        }
    }

    pub fn call_host(&self, host: Option<&HostFunctions>) -> Computed {
        let (mut call, mut arguments) = (self.operands[0], Vec::new());
        while call.descriptor().is(Kind::HOST_CALL) {
            arguments.extend(load(self.names, call.word(2)));
            call = call.word(1);
        }
        arguments.reverse();
        let name = self
            .names
            .with_name(call, str::to_string)
            .ok_or_else(|| self.wrong(0, "a call of a host function"))?;
        let host = host.ok_or_else(|| Failure::said(format!("there is no host function `{name}`")))?;
        Ok(match host(&name, &arguments).map_err(Failure::said)? {
            Reply::Base(constant) => Outcome::New(constant),
            Reply::Array(elements) => Outcome::NewArray(elements),
        })
    }

    #[inline]
    fn require_base_values(&self) -> Result<(), Failure> {
        let wrong = self.operands.iter().position(|&operand| !is_base(operand));
        wrong.map_or(Ok(()), |index| Err(self.wrong(index, "a number, boolean, symbol, string or array")))
    }

    /// `=`. Numbers are equal by value, whatever their kinds, and NaN is equal to none.
    #[inline]
    fn are_equal(&self) -> Result<bool, Failure> {
        let (left, right) = (self.operands[0], self.operands[1]);
        let can_meet_atom = |it: Value| is_base(it) || self.names.constructor_of(it).is_some();
        if (left.is(Kind::ATOM) || right.is(Kind::ATOM)) && can_meet_atom(left) && can_meet_atom(right) {
            return Ok(left == right);
        }
        self.require_base_values()?;
        Ok(match [left, right].map(Sort::class) {
            [Some(Sort::Fraction), Some(Sort::Fraction)] if self.has_float() => {
                self.compare_with_float()? == Some(Ordering::Equal)
            }
            [Some(Sort::Array), Some(Sort::Array)] => {
                let mut pairs = elements(left).zip(elements(right));
                array_length(left) == array_length(right)
                    && pairs.all(|(left, right)| {
                        matches!(Call { operands: &[left, right], ..*self }.are_equal(), Ok(true))
                    })
            }
            _ => are_equal(left, right),
        })
    }

    /// NaN comes after all other numbers.
    #[inline]
    fn total_order(&self) -> Result<Ordering, Failure> {
        let [left, right] = [0, 1].map(|index| Sort::class(self.operands[index]));
        let is_nan = |index: usize| float::as_float(self.operands[index]).is_some_and(f64::is_nan);
        match left {
            _ if left != right => Ok(left.cmp(&right)),
            Some(Sort::Boolean) => Ok(self.operands[0].info().cmp(&self.operands[1].info())),
            Some(Sort::Array) => self.compare_arrays(),
            _ => Ok(self.order()?.unwrap_or_else(|| is_nan(0).cmp(&is_nan(1)))),
        }
    }

    /// It is nothing if an operand is NaN.
    #[inline]
    fn order(&self) -> Result<Option<Ordering>, Failure> {
        let (left, right) = (self.operands[0], self.operands[1]);
        if let Some(order) = limbs::compare_integers(left, right) {
            return Ok(Some(order));
        }
        let has_order = |class| matches!(class, Some(Sort::Fraction | Sort::Symbol | Sort::String));
        match [left, right].map(Sort::class) {
            [Some(Sort::String), Some(Sort::String)] => Ok(Some(str::cmp(&self.text(0)?, &self.text(1)?))),
            [Some(Sort::Symbol), Some(Sort::Symbol)] => Ok(self.names.order_of_symbols(left, right)),
            [one, other] if one != other && has_order(one) && has_order(other) => {
                let expected = "two numbers, two strings or two symbols".into();
                let found = Found::Both(Box::new([left, right].map(|it| self.names.found(it))));
                Err(Mistake::Mismatch { expected, role: Role::Operands(self.operator.name()), found }.into())
            }
            [Some(Sort::String), _] => Err(self.wrong(1, "a string")),
            [Some(Sort::Symbol), _] => Err(self.wrong(1, "a symbol")),
            _ if self.has_float() => self.compare_with_float(),
            _ => Ok(Some(self.number(0)?.compare(self.number(1)?))),
        }
    }

    /// The error for an operand of the wrong kind.
    #[cold]
    #[inline(never)]
    fn wrong(&self, index: usize, expected: impl Into<Expected>) -> Failure {
        let role = Role::operand(self.operator.name(), index, self.operands.len());
        self.names.mismatch(expected, role, self.operands[index])
    }

    /// Refuses a result that is sure to outgrow the heap or the system's memory, before time and memory go into it.
    fn allow_words(&self, words: usize) -> Result<(), Failure> {
        /// Asking the system for so much costs nothing beside filling it.
        const WORTH_ASKING: usize = 1 << 24;
        if words > self.limit_words {
            Err(Failure::HeapLimit { bytes: self.limit_words * crate::heap::WORD })
        } else if words >= WORTH_ASKING && !system::can_give(words) {
            // The arithmetic of big numbers would panic.
            Err(Failure::OutOfMemory)
        } else {
            Ok(())
        }
    }
}
