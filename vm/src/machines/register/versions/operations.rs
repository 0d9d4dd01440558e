//! Arithmetic and comparisons: on small integers, on floats or on words, by what is known and guessed of the operands.

use kvm_bytecode::Primitive;

use super::facts::Fact;
use super::ways::Exit;
use super::{Task, Version, Writer};
use crate::base::{FIRST_LARGE_WORD, as_float, as_float_exactly, as_word, low_word, nearest_float};
use crate::heap::Value;
use crate::machines::register::guesses::{Guess, Hints};
use crate::machines::register::ir::{Label, Operand, Slot, Step};
use crate::machines::register::raw::{Bank, Raw, Unboxing};

#[derive(Clone, Copy, PartialEq)]
pub enum Way {
    Small,
    Floats,
    Words,
}

/// What becomes of the result.
#[derive(Clone, Copy)]
enum Use {
    Stored(Slot),
    Tested { on_false: Label },
}

/// A `TryArithmetic` or a `TryCompare`.
#[derive(Clone, Copy)]
pub struct Operation {
    pub operator: Primitive,
    left: Slot,
    right: Operand,
    pub hints: Hints,
    result: Use,
    otherwise: Label,
}

impl Operation {
    pub fn of(step: &Step) -> Option<Operation> {
        Some(match *step {
            Step::TryArithmetic { operator, to, left, right, hints, otherwise } => {
                Operation { operator, left, right, hints, result: Use::Stored(to), otherwise }
            }
            Step::TryCompare { operator, left, right, hints, on_false, otherwise } => {
                Operation { operator, left, right, hints, result: Use::Tested { on_false }, otherwise }
            }
            _ => return None,
        })
    }

    fn operands(self) -> [Operand; 2] {
        [Operand::Slot(self.left), self.right]
    }

    /// The guess for a slot, if that is an operand.
    pub fn guess_of(self, slot: Slot) -> Option<Guess> {
        self.operands().iter().position(|it| it.slot() == Some(slot)).map(|place| self.hints.operands[place])
    }

    fn is_order(self) -> bool {
        self.operator.is_comparison() || self.operator == Primitive::Compare
    }

    pub fn has_small_path(self) -> bool {
        self.is_order() || self.operator.is_arithmetic()
    }

    fn takes_floats(self) -> bool {
        !self.operator.is_arithmetic()
            || matches!(self.operator, Primitive::Add | Primitive::Subtract | Primitive::Multiply)
    }

    fn has_sure_float(self) -> bool {
        self.hints.operands.contains(&Guess::FLOAT)
    }

    fn may_have(self, guess: Guess) -> bool {
        self.hints.operands.iter().any(|it| it.has(guess))
    }

    /// Whether it is best done on words even if one operand is small, as it wraps around or merges two of them.
    fn is_on_words(self) -> bool {
        let merges = matches!(self.operator, Primitive::BitOr | Primitive::BitXor);
        self.hints.is_cut || merges && self.hints.operands == [Guess::WORD; 2]
    }

    /// Whether it may as well be on floats as on small integers.
    pub fn is_in_doubt(self) -> bool {
        self.has_small_path() && self.takes_floats() && self.may_have(Guess::FLOAT) && !self.has_sure_float()
    }
}

impl Writer<'_> {
    fn fact(&self, operand: Operand) -> Option<Fact> {
        match operand {
            Operand::Slot(slot) => self.facts.get(slot),
            Operand::Constant(value) => Fact::of_constant(value),
        }
    }

    fn constant(&self, operand: Operand) -> Option<Value> {
        match (operand, self.fact(operand)) {
            (Operand::Constant(value), _) | (_, Some(Fact::Constant(value))) => Some(value),
            _ => None,
        }
    }

    /// The operation, with what is known of its operands in the place of the guesses.
    fn informed(&self, mut operation: Operation) -> Operation {
        for (operand, guess) in operation.operands().into_iter().zip(&mut operation.hints.operands) {
            *guess = self.fact(operand).map_or(*guess, Fact::guess);
        }
        operation
    }

    /// A constant as the operation takes it in this way, if it can.
    fn raw_constant(&self, operation: Operation, way: Way, value: Value) -> Option<u64> {
        match way {
            Way::Floats if operation.is_order() || operation.operator.arity() == 1 => {
                as_float_exactly(value).map(f64::to_bits)
            }
            Way::Floats => nearest_float(self.names, value).map(f64::to_bits),
            _ if operation.hints.is_cut && operation.operator != Primitive::ShiftLeft => low_word(value),
            _ => as_word(value),
        }
    }

    /// The way to try first, and one to try if that fails. With none, only the general way is left.
    fn ways(&self, operation: Operation) -> Option<(Way, Option<Way>)> {
        use Primitive::{Add, Multiply, ShiftLeft, Subtract};
        let (operator, operands) = (operation.operator, operation.operands());
        let suits = |way: Way, bank: Bank| {
            self.plan.has(bank)
                && operands
                    .iter()
                    .filter_map(|&it| self.constant(it))
                    .all(|it| self.raw_constant(operation, way, it).is_some())
        };
        let in_floats = operation.takes_floats() && suits(Way::Floats, Bank::Floats);
        let in_words = !operation.has_sure_float() && suits(Way::Words, Bank::Words);
        let has_word = operands.iter().any(|&it| self.fact(it).is_some_and(|it| it.guess() == Guess::WORD));
        let may_overflow = matches!(operator, Add | Subtract | Multiply | ShiftLeft);
        Some(match () {
            _ if !operation.has_small_path() => {
                let gives_float = operator != Primitive::Divide || operation.may_have(Guess::FLOAT);
                (Some(Way::Floats).filter(|_| in_floats && gives_float)?, None)
            }
            _ if in_words && operation.hints.is_cut => (Way::Words, None),
            _ if in_floats && operation.has_sure_float() => (Way::Floats, None),
            _ if in_floats && operation.is_in_doubt() && self.version == Version::Floats => {
                (Way::Floats, Some(Way::Small))
            }
            _ if in_floats && operation.is_in_doubt() => (Way::Small, Some(Way::Floats)),
            _ if in_words && operation.is_order() && has_word => (Way::Words, None),
            _ if in_words && !operation.is_order() && !may_overflow && operation.may_have(Guess::WORD) => {
                (Way::Words, None)
            }
            _ => (Way::Small, None),
        })
    }

    /// It says whether the next step follows.
    pub(super) fn operation(&mut self, operation: Operation) -> bool {
        let operation = self.informed(operation);
        let ways = self.ways(operation);
        if ways.is_none()
            || operation.operands().iter().any(|&it| it.slot().is_some() && self.fact(it).is_none())
        {
            self.may_fail_often(operation.otherwise);
        }
        let Some((first, second)) = ways else {
            // The general way comes back to the next step, and must find assumptions there.
            if let (Use::Stored(to), Some(_)) = (operation.result, &self.arrivals) {
                self.facts.set(to, None);
                return true;
            }
            self.go(operation.otherwise, &[], false);
            return false;
        };
        let can_rejoin = matches!(self.source.steps[self.index + 1].0, Step::Label(_) | Step::Jump { .. });
        let retry = second.filter(|_| can_rejoin).map(|way| Task::Retry(self.index, way));
        self.attempt(operation, first, self.exit(retry, operation.otherwise));
        true
    }

    pub(super) fn retry(&mut self, index: usize, way: Way) {
        let operation = self
            .informed(Operation::of(&self.source.steps[index].0).expect("only an operation is tried again"));
        self.attempt(operation, way, self.exit(None, operation.otherwise));
        self.block(index + 1);
    }

    fn attempt(&mut self, operation: Operation, way: Way, mut exit: Exit) {
        let fact = match way {
            Way::Small => self.on_small(operation, &mut exit),
            Way::Floats => self.on_floats(operation, &mut exit),
            Way::Words => self.on_words(operation, &mut exit),
        };
        if let Use::Stored(to) = operation.result {
            self.facts.set(to, fact);
        }
    }

    /// This and the next two give what is known of the result.
    fn on_small(&mut self, operation: Operation, exit: &mut Exit) -> Option<Fact> {
        let Operation { operator, left, right, hints, .. } = operation;
        let slots = || operation.operands().into_iter().filter_map(Operand::slot);
        slots().for_each(|slot| self.boxed(slot));
        let otherwise = self.take(exit);
        // To assume that it works, where it mostly does not, would send the rest to the plain version.
        let is_likely = !operation.has_sure_float()
            && !operation.may_have(Guess::WORD)
            && self.constant(right).is_none_or(Value::is_small);
        let has_small =
            operation.operands().iter().any(|&it| self.fact(it).map(Fact::widened) == Some(Fact::Small));
        let takes_only_small = match operation.result {
            Use::Stored(_) => true,
            Use::Tested { .. } => has_small && !matches!(operator, Primitive::Equal | Primitive::NotEqual),
        };
        for slot in slots().filter(|_| is_likely && takes_only_small) {
            self.facts.set(slot, self.facts.get(slot).or(Some(Fact::Small)));
        }
        let step = match operation.result {
            Use::Stored(to) => Step::TryArithmetic { operator, to, left, right, hints, otherwise },
            Use::Tested { on_false } => Step::TryCompare {
                operator,
                left,
                right,
                hints,
                on_false: self.branch_to(on_false),
                otherwise,
            },
        };
        self.emit(step);
        (is_likely && !operator.is_comparison()).then_some(Fact::Small)
    }

    /// To divide by a power of two is to multiply by another, to the bit, and that takes a quarter of the time.
    fn as_product(&self, operation: Operation) -> Option<Operation> {
        let divisor = self.constant(operation.right).filter(|_| operation.operator == Primitive::Divide)?;
        let divisor = as_float_exactly(divisor)?;
        let is_power_of_two = divisor.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - 1;
        let factor = Value::tagged_float(divisor.recip()).filter(|_| is_power_of_two)?;
        Some(Operation { operator: Primitive::Multiply, right: Operand::Constant(factor), ..operation })
    }

    fn on_floats(&mut self, operation: Operation, exit: &mut Exit) -> Option<Fact> {
        let operation = self.as_product(operation).unwrap_or(operation);
        let operator = operation.operator;
        // Of two operands, one must be a float. Beside that, an integer is converted.
        let needs_float = operator.arity() == 2 && !operation.has_sure_float();
        let unboxing = |guess: Guess| {
            if guess == Guess::FLOAT || needs_float && guess.has(Guess::FLOAT) {
                Unboxing::Float
            } else {
                Unboxing::Number
            }
        };
        let [left, right] =
            self.raw_operands(operation, Way::Floats, operation.hints.operands.map(unboxing), exit);
        match operation.result {
            Use::Stored(to) if operator.is_rounding() => {
                let otherwise = self.take(exit);
                self.emit(Step::Raw(Raw::TryRound { operator, to, from: left, otherwise }));
                Some(Fact::Small)
            }
            Use::Stored(to) if !operation.is_order() => {
                let to = self.shadow(Bank::Floats, to);
                self.emit(match operator {
                    Primitive::Inexact => Step::Move { to, from: Operand::Slot(left) },
                    _ => Step::Raw(Raw::OnFloats { operator, to, left, right }),
                });
                Some(Fact::Raw { bank: Bank::Floats, is_boxed: false })
            }
            _ => {
                let on_nan = self.take(exit);
                self.order(operation, [left, right], Some(on_nan))
            }
        }
    }

    fn on_words(&mut self, operation: Operation, exit: &mut Exit) -> Option<Fact> {
        use Primitive::{BitAnd, Modulo, Quotient, Remainder, ShiftLeft, ShiftRight};
        let (operator, constant) = (operation.operator, self.constant(operation.right).and_then(as_word));
        // A whole word is worth knowing of, for the next operation on it. The plain version must not fail for a negative number.
        let is_low = |guess: Guess| {
            operation.hints.is_cut && (!guess.has(Guess::WORD) || self.version == Version::Plain)
        };
        let mut unboxings =
            operation.hints.operands.map(|it| if is_low(it) { Unboxing::LowWord } else { Unboxing::Word });
        if operator == ShiftLeft {
            unboxings[1] = Unboxing::Word;
        }
        let is_right_small = self.fact(operation.right).map(Fact::widened) == Some(Fact::Small);
        let [left, right] = self.raw_operands(operation, Way::Words, unboxings, exit);
        let (Use::Stored(slot), false) = (operation.result, operation.is_order()) else {
            return self.order(operation, [left, right], None);
        };
        let may_fail = match operator {
            ShiftLeft | ShiftRight => constant.is_none_or(|it| it >= u64::BITS.into()),
            Quotient | Remainder | Modulo => constant.is_none_or(|it| it == 0),
            _ => false,
        };
        let (to, otherwise) = (self.shadow(Bank::Words, slot), may_fail.then(|| self.take(exit)));
        self.emit(match (operator, constant) {
            (BitAnd, Some(u64::MAX)) => Step::Move { to, from: Operand::Slot(left) },
            _ => Step::Raw(Raw::OnWords { operator, to, left, right, otherwise }),
        });
        let is_small = match operator {
            BitAnd => constant.is_some_and(|mask| mask < FIRST_LARGE_WORD),
            ShiftRight => constant.is_some_and(|distance| distance > FIRST_LARGE_WORD.leading_zeros().into()),
            _ => matches!(operator, Remainder | Modulo) && is_right_small,
        };
        // The next operation on words would only take the tag off again.
        let is_word_next = |(index, slot): (usize, Slot)| {
            Operation::of(&self.source.steps[index].0).is_some_and(Operation::is_on_words)
                && !self.liveness.before[index + 1].contains(slot)
        };
        let is_small = is_small && !self.next_use(slot).is_some_and(is_word_next);
        if is_small {
            self.emit(Step::Raw(Raw::ToSmall { to: slot, from: to }));
        }
        Some(if is_small { Fact::Small } else { Fact::Raw { bank: Bank::Words, is_boxed: false } })
    }

    fn order(
        &mut self,
        Operation { operator, result, .. }: Operation,
        [left, right]: [Slot; 2],
        otherwise: Option<Label>,
    ) -> Option<Fact> {
        let step = match result {
            Use::Stored(to) => Raw::TryOrder { operator, to, left, right, otherwise },
            Use::Tested { on_false } => {
                Raw::TryCompare { operator, left, right, on_false: self.branch_to(on_false), otherwise }
            }
        };
        self.emit(Step::Raw(step));
        (operator == Primitive::Compare).then_some(Fact::Small)
    }

    /// Matches a word with a constant, if the slot and the descriptor are those. It says whether they are.
    pub(super) fn match_word(&mut self, slot: Slot, descriptor: Value, otherwise: Label) -> bool {
        let (Some(Fact::Raw { bank: Bank::Words, .. }), Some(word)) =
            (self.facts.get(slot), as_word(descriptor))
        else {
            return false;
        };
        let [left, right] = [slot, self.source.slots].map(|it| self.shadow(Bank::Words, it));
        self.emit(Step::Move { to: right, from: Operand::Constant(Value::raw(word)) });
        let on_false = self.branch_to(otherwise);
        self.emit(Step::Raw(Raw::TryCompare {
            operator: Primitive::Equal,
            left,
            right,
            on_false,
            otherwise: None,
        }));
        true
    }

    /// The raw slots of the operands.
    fn raw_operands(
        &mut self,
        operation: Operation,
        way: Way,
        unboxings: [Unboxing; 2],
        exit: &mut Exit,
    ) -> [Slot; 2] {
        let mut slots = [0; 2];
        for (place, operand) in operation.operands().into_iter().enumerate().take(operation.operator.arity())
        {
            let (unboxing, bank) = (unboxings[place], unboxings[place].bank());
            let spare = self.shadow(bank, self.source.slots + place as Slot);
            // A comparison is exact, so it cannot take the nearest float.
            let takes_any_small = unboxing == Unboxing::LowWord
                || unboxing == Unboxing::Number && !operation.is_order() && !operation.operator.is_rounding();
            let raw = match (operand, self.constant(operand), self.fact(operand)) {
                (_, Some(value), _) => {
                    let bits = self.raw_constant(operation, way, value).expect("the way suits its constants");
                    self.emit(Step::Move { to: spare, from: Operand::Constant(Value::raw(bits)) });
                    spare
                }
                (Operand::Slot(slot), _, Some(Fact::Raw { bank: known, .. })) if known == bank => {
                    self.shadow(bank, slot)
                }
                (Operand::Slot(from), _, Some(Fact::Small)) if takes_any_small => {
                    self.emit(Step::Raw(Raw::FromSmall { to: spare, from }));
                    spare
                }
                (Operand::Slot(slot), _, None)
                    if unboxing == Unboxing::Float
                        || operation.hints.operands[place] == Guess::WORD && unboxing == Unboxing::Word =>
                {
                    self.unbox_in_place(slot, unboxing, exit)
                }
                (Operand::Slot(from), ..) => self.unbox(from, unboxing, spare, exit),
                (Operand::Constant(_), ..) => unreachable!("a constant has been dealt with"),
            };
            slots[place..].fill(raw);
        }
        slots
    }

    fn unbox(&mut self, from: Slot, unboxing: Unboxing, to: Slot, exit: &mut Exit) -> Slot {
        self.boxed(from);
        let otherwise = self.take(exit);
        self.emit(Step::Raw(Raw::TryUnbox { unboxing, to, from, otherwise }));
        to
    }

    /// Puts a float or a word in the shadow of its slot, unless it is there already, and gives that.
    pub(super) fn unbox_in_place(&mut self, slot: Slot, unboxing: Unboxing, exit: &mut Exit) -> Slot {
        let (bank, to) = (unboxing.bank(), self.shadow(unboxing.bank(), slot));
        let bits =
            |value| if bank == Bank::Floats { as_float(value).map(f64::to_bits) } else { as_word(value) };
        match self.facts.get(slot) {
            Some(Fact::Raw { bank: known, .. }) if known == bank => return to,
            Some(Fact::Constant(value)) if let Some(bits) = bits(value) => {
                self.emit(Step::Move { to, from: Operand::Constant(Value::raw(bits)) })
            }
            _ => _ = self.unbox(slot, unboxing, to, exit),
        }
        self.facts.set(slot, Some(Fact::Raw { bank, is_boxed: true }));
        to
    }
}
