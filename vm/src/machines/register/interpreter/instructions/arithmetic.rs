//! Base functions and conditions.

use kvm_bytecode::Primitive;

use super::or_leave;
use crate::base::{compare_immediates, compare_small, on_small};
use crate::heap::Value;
use crate::machines::register::cpu::{Cpu, Exit, Flow, Target};
use crate::machines::register::interpreter::dispatch::{Instruction, Retry};
use crate::machines::register::ir::Slot;
use crate::runtime::immediate::{DEFERRED, RustEntry};

/// A slot or a constant.
pub trait Source: Copy + 'static {
    fn read(self, cpu: &Cpu) -> Value;

    /// As `read`, but a thunk that has a value is replaced by it.
    #[inline(always)]
    fn follow(self, cpu: &mut Cpu) -> Value {
        self.read(cpu)
    }
}

impl Source for Slot {
    #[inline(always)]
    fn read(self, cpu: &Cpu) -> Value {
        cpu.get(self)
    }

    #[inline(always)]
    fn follow(self, cpu: &mut Cpu) -> Value {
        let value = cpu.get(self).followed();
        cpu.set(self, value);
        value
    }
}

impl Source for Value {
    #[inline(always)]
    fn read(self, _: &Cpu) -> Value {
        self
    }
}

/// A small integer, which needs no test.
impl Source for i32 {
    #[inline(always)]
    fn read(self, _: &Cpu) -> Value {
        Value::from_small(i64::from(self))
    }
}

pub(super) const fn operator(byte: u8) -> Primitive {
    Primitive::from_byte(byte).expect("instructions are made only for base functions")
}

/// `to := left op right` on small integers, or else go to `otherwise`.
#[derive(Clone, Copy)]
pub struct Arithmetic<const OPERATOR: u8, R> {
    pub to: Slot,
    pub left: Slot,
    pub right: R,
    pub otherwise: Target,
}

impl<const OPERATOR: u8, R: Source> Instruction for Arithmetic<OPERATOR, R> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let (left, right) = (cpu.get(self.left), self.right.read(cpu));
        if !left.both_small(right) {
            std::hint::cold_path();
            let is_ready = self.left.follow(cpu).both_small(self.right.follow(cpu));
            return Flow::Go(if is_ready { cpu.pc } else { self.otherwise });
        }
        let Some(result) = on_small(const { operator(OPERATOR) }, left, right) else {
            std::hint::cold_path();
            return Flow::Go(self.otherwise);
        };
        cpu.set(self.to, result);
        Flow::Next
    }
}

/// Unless `left op right`, go to `on_false`; if they are not both immediates, to `otherwise`.
#[derive(Clone, Copy)]
pub struct Compare<const OPERATOR: u8, R> {
    pub left: Slot,
    pub right: R,
    pub on_false: Target,
    pub otherwise: Target,
}

impl<const OPERATOR: u8, R: Source> Instruction for Compare<OPERATOR, R> {
    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let operator = const { operator(OPERATOR) };
        match compare_small(operator, cpu.get(self.left), self.right.read(cpu)) {
            Some(true) => Flow::Next,
            Some(false) => Flow::branch(self.on_false),
            None => {
                std::hint::cold_path();
                match compare_immediates(operator, self.left.follow(cpu), self.right.follow(cpu)) {
                    Some(true) => Flow::Next,
                    Some(false) => Flow::branch(self.on_false),
                    None => Flow::Go(self.otherwise),
                }
            }
        }
    }
}

/// `to := op operands`, on evaluated operands of any kind.
#[derive(Clone, Copy)]
pub struct General {
    pub attempt: RustEntry,
    pub operator: Primitive,
    pub to: Slot,
    /// As many as the operator takes; the rest repeat the first.
    pub operands: [Slot; 3],
}

impl Instruction for General {
    const STOPS: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        let [first, second, third] = self.operands;
        let (first, second, third) = (cpu.get(first), cpu.get(second), cpu.get(third));
        let result = cpu.with_runtime(|runtime| (self.attempt)(first, second, third, runtime, self.operator));
        if result == DEFERRED {
            return Flow::Stop(Exit::Primitive);
        }
        cpu.set(self.to, result);
        Flow::Next
    }
}

/// Evaluates the slot. If it is `#f`, go to `on_false`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Test {
    pub retry: Retry,
    pub slot: Slot,
    /// The error if it is no boolean.
    pub failure: Exit,
    pub on_false: Target,
}

impl Instruction for Test {
    const RETRIES: bool = true;

    #[inline(always)]
    fn execute(&self, cpu: &mut Cpu) -> Flow {
        match or_leave!(cpu.evaluate(self.slot, &self.retry.point)) {
            Value::TRUE => Flow::Next,
            Value::FALSE => Flow::branch(self.on_false),
            other => cpu.fail(self.failure, other),
        }
    }
}
