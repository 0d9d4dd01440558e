//! The instructions on [raw](crate::machines::register::raw) numbers.

use kvm_bytecode::Primitive;

use super::arithmetic::operator;
use super::{Source, or_leave};
use crate::base::{self, FLOAT_WORDS};
use crate::heap::Value;
use crate::machines::register::cpu::{Cpu, Flow, Target};
use crate::machines::register::interpreter::dispatch::Instruction;
use crate::machines::register::ir::Slot;
use crate::machines::register::raw::Unboxing;

impl Cpu<'_, '_> {
    #[inline(always)]
    fn float(&self, slot: Slot) -> f64 {
        f64::from_bits(self.get(slot).bits())
    }

    /// Writes the result and goes on, if there is one.
    #[inline(always)]
    fn finish(&mut self, to: Slot, result: Option<Value>, otherwise: Target) -> Flow {
        let Some(result) = result else {
            std::hint::cold_path();
            return Flow::Go(otherwise);
        };
        self.set(to, result);
        Flow::Next
    }

    /// What a comparison or `%compare` gives for two raw numbers, unless one is NaN.
    #[inline(always)]
    fn order<const OF_FLOATS: bool>(&self, operator: Primitive, left: Slot, right: Slot) -> Option<Value> {
        let order = match OF_FLOATS {
            true => self.float(left).partial_cmp(&self.float(right)),
            false => Some(self.get(left).bits().cmp(&self.get(right).bits())),
        };
        base::by_order(
            operator,
            #[inline(always)]
            || order,
        )
    }
}

#[derive(Clone, Copy)]
pub struct TestSmall {
    pub slot: Slot,
    pub otherwise: Target,
}

impl Instruction for TestSmall {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let value = cpu.get(self.slot).followed();
        if !value.is_small() {
            return Flow::branch(self.otherwise);
        }
        cpu.set(self.slot, value);
        Flow::Next
    }
}

#[derive(Clone, Copy)]
pub struct Unbox {
    pub unboxing: Unboxing,
    pub to: Slot,
    pub from: Slot,
    pub otherwise: Target,
}

impl Instruction for Unbox {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let value = self.from.follow(cpu);
        let bits = match self.unboxing {
            Unboxing::Float => base::as_float(value).map(f64::to_bits),
            Unboxing::Number => base::as_float_exactly(value).map(f64::to_bits),
            Unboxing::Word => base::as_word(value),
            Unboxing::LowWord => base::low_word(value),
        };
        cpu.finish(self.to, bits.map(Value::raw), self.otherwise)
    }
}

#[derive(Clone, Copy)]
pub struct FromSmall<const TO_FLOAT: bool> {
    pub to: Slot,
    pub from: Slot,
}

impl<const TO_FLOAT: bool> Instruction for FromSmall<TO_FLOAT> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let integer = cpu.get(self.from).doubled() >> 1;
        cpu.set(
            self.to,
            Value::raw(if TO_FLOAT { (integer as f64).to_bits() } else { integer.cast_unsigned() }),
        );
        Flow::Next
    }
}

#[derive(Clone, Copy)]
pub struct ToSmall {
    pub to: Slot,
    pub from: Slot,
}

impl Instruction for ToSmall {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.set(self.to, Value::raw(cpu.get(self.from).bits() << 1));
        Flow::Next
    }
}

#[derive(Clone, Copy)]
pub struct BoxRaw<const IS_FLOAT: bool> {
    pub to: Slot,
    pub from: Slot,
}

impl<const IS_FLOAT: bool> Instruction for BoxRaw<IS_FLOAT> {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let bits = cpu.get(self.from).bits();
        let value = or_leave!(cpu.allocate_if_need_be(
            FLOAT_WORDS,
            #[inline(always)]
            |nursery| match IS_FLOAT {
                true => base::new_float(nursery, f64::from_bits(bits)),
                false => base::new_word(nursery, bits),
            }
        ));
        cpu.set(self.to, value);
        Flow::Next
    }
}

#[derive(Clone, Copy)]
pub struct OnFloats<const OPERATOR: u8> {
    pub to: Slot,
    pub left: Slot,
    pub right: Slot,
}

impl<const OPERATOR: u8> Instruction for OnFloats<OPERATOR> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let result =
            base::calculate(const { operator(OPERATOR) }, cpu.float(self.left), cpu.float(self.right));
        cpu.set(self.to, Value::raw(result.unwrap_or_default().to_bits()));
        Flow::Next
    }
}

#[derive(Clone, Copy)]
pub struct OnWords {
    pub operator: Primitive,
    pub to: Slot,
    pub left: Slot,
    pub right: Slot,
    pub otherwise: Target,
}

impl Instruction for OnWords {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let result = base::on_words(self.operator, cpu.get(self.left).bits(), cpu.get(self.right).bits());
        cpu.finish(self.to, result.map(Value::raw), self.otherwise)
    }
}

#[derive(Clone, Copy)]
pub struct Round {
    pub operator: Primitive,
    pub to: Slot,
    pub from: Slot,
    pub otherwise: Target,
}

impl Instruction for Round {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.finish(self.to, base::rounded(self.operator, cpu.float(self.from)), self.otherwise)
    }
}

#[derive(Clone, Copy)]
pub struct CompareRaw<const OF_FLOATS: bool> {
    pub operator: Primitive,
    pub left: Slot,
    pub right: Slot,
    pub on_false: Target,
    pub otherwise: Target,
}

impl<const OF_FLOATS: bool> Instruction for CompareRaw<OF_FLOATS> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        match cpu.order::<OF_FLOATS>(self.operator, self.left, self.right) {
            Some(Value::TRUE) => Flow::Next,
            Some(_) => Flow::branch(self.on_false),
            None => Flow::Go(self.otherwise),
        }
    }
}

#[derive(Clone, Copy)]
pub struct OrderRaw<const OF_FLOATS: bool> {
    pub operator: Primitive,
    pub to: Slot,
    pub left: Slot,
    pub right: Slot,
    pub otherwise: Target,
}

impl<const OF_FLOATS: bool> Instruction for OrderRaw<OF_FLOATS> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        cpu.finish(self.to, cpu.order::<OF_FLOATS>(self.operator, self.left, self.right), self.otherwise)
    }
}
