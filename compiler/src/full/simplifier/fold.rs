//! Constant folding: base functions of constants, and calls of the prelude that come to a constant in a few steps, as
//! `(expt 2 64)` does. What would fail is left for the run, and so is what the system's library of mathematics computes.

use dashu_ratio::RBig;
use kvm_bytecode::{Constant, Primitive};

use super::{Known, Simplifier};
use crate::core::{Expr, Few, Kind, Pattern, Tables, Variable};

/// A larger integer is not computed with, so that no program grows by much.
const MAX_INTEGER_BYTES: usize = 32;

/// The most expressions that are evaluated for one call. `(expt 2 64)` takes about 130.
const MAX_STEPS: usize = 400;

/// The value of a base function, if that is known; or else the expression itself.
pub fn primitive<'a>(tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
    let Kind::Primitive(operator, operands) = expr.kind else { return expr };
    let constant =
        |operand: &Expr| if let Kind::Constant(id) = operand.kind { Some(&tables[id]) } else { None };
    let constants: Option<Few<_>> = operands.iter().map(constant).collect();
    match constants.and_then(|constants| compute(operator, &constants)) {
        Some(result) => tables.constant(expr.position, result),
        None => expr,
    }
}

fn compute(operator: Primitive, operands: &[&Constant]) -> Option<Constant> {
    let has_float = operands.iter().any(|it| matches!(it, Constant::Float(_)));
    Some(match (operator, operands) {
        (Primitive::Not, [Constant::Boolean(truth)]) => Constant::Boolean(!truth),
        (Primitive::Kind, [Constant::Integer(_)]) => Constant::Symbol("integer".into()),
        (Primitive::Kind, [Constant::Float(_) | Constant::Fraction(_)]) => {
            Constant::Symbol("fraction".into())
        }
        // Equal floats need not be the same constant, and NaN is equal to nothing.
        _ if has_float || operator.gives_float() => on_floats(operator, operands)?,
        (Primitive::Equal, [left, right]) => Constant::Boolean(left == right),
        (Primitive::NotEqual, [left, right]) => Constant::Boolean(left != right),
        _ if operands.iter().any(|it| it.heap_bytes() > MAX_INTEGER_BYTES) => return None,
        (_, [Constant::Integer(left), Constant::Integer(right)]) => {
            let distance = || usize::try_from(right).ok().filter(|&it| it <= 8 * MAX_INTEGER_BYTES);
            Constant::Integer(match operator {
                Primitive::Add => left + right,
                Primitive::Subtract => left - right,
                Primitive::Multiply => left * right,
                Primitive::Quotient if !right.is_zero() => left / right,
                Primitive::Remainder if !right.is_zero() => left % right,
                Primitive::BitAnd => left & right,
                Primitive::BitOr => left | right,
                Primitive::BitXor => left ^ right,
                Primitive::ShiftLeft => left << distance()?,
                Primitive::ShiftRight => left >> distance()?,
                Primitive::Divide if !right.is_zero() => {
                    return Some(Constant::number(RBig::from_parts_signed(left.clone(), right.clone())));
                }
                _ => return compare(operator, left, right),
            })
        }
        _ => return None,
    })
}

fn on_floats(operator: Primitive, operands: &[&Constant]) -> Option<Constant> {
    let exactly = |constant: &Constant| match constant {
        Constant::Float(float) => Some(float.get()),
        Constant::Integer(integer) => i32::try_from(integer).ok().map(f64::from),
        _ => None,
    };
    let (left, right) = (exactly(operands[0])?, exactly(operands[operands.len() - 1])?);
    Some(Constant::from(match operator {
        Primitive::Add => left + right,
        Primitive::Subtract => left - right,
        Primitive::Multiply => left * right,
        Primitive::Divide => left / right,
        Primitive::Sqrt => left.sqrt(),
        Primitive::Inexact => left,
        _ => return compare(operator, left, right),
    }))
}

fn compare<T: PartialOrd>(operator: Primitive, left: T, right: T) -> Option<Constant> {
    Some(Constant::Boolean(match operator {
        Primitive::Equal => left == right,
        Primitive::NotEqual => left != right,
        Primitive::Less => left < right,
        Primitive::Greater => left > right,
        Primitive::LessOrEqual => left <= right,
        Primitive::GreaterOrEqual => left >= right,
        _ => return None,
    }))
}

/// The variables of one call, with their values.
type Frame = Vec<(Variable, Constant)>;

impl<'a> Simplifier<'a, '_> {
    /// The value of a call of the prelude whose arguments are all constants, if it is soon found.
    pub(super) fn folded_call(&self, function: Variable, arguments: &[Expr<'a>]) -> Option<Constant> {
        let is_closed = arguments.iter().all(|it| matches!(it.kind, Kind::Constant(_)));
        if !is_closed || !self.tables.is_in_prelude(function) {
            return None;
        }
        self.result_of(function, arguments, &mut Frame::new(), &mut { MAX_STEPS })
    }

    /// It evaluates all the arguments, which only makes it give up more often than it need.
    fn result_of(
        &self,
        function: Variable,
        arguments: &[Expr<'a>],
        frame: &mut Frame,
        steps: &mut usize,
    ) -> Option<Constant> {
        let (Known::Function { lambda, .. } | Known::Recursive { lambda, .. }) = self.known.get(function)?
        else {
            return None;
        };
        let (parameters, body) = Some(lambda.lambdas()).filter(|it| it.0.len() == arguments.len())?;
        let values = arguments.iter().map(|argument| self.value_of(argument, frame, steps));
        let mut inside = parameters
            .into_iter()
            .zip(values)
            .map(|(it, value)| Some((it, value?)))
            .collect::<Option<_>>()?;
        self.value_of(body, &mut inside, steps)
    }

    fn value_of(&self, expr: Expr<'a>, frame: &mut Frame, steps: &mut usize) -> Option<Constant> {
        *steps = steps.checked_sub(1)?;
        let next = match expr.kind {
            Kind::Constant(constant) => return Some(self.tables[constant].clone()),
            Kind::Variable(variable) => {
                return frame.iter().find(|it| it.0 == variable).map(|it| it.1.clone());
            }
            Kind::Primitive(operator, operands) => {
                let values =
                    operands.iter().map(|it| self.value_of(it, frame, steps)).collect::<Option<Few<_>>>()?;
                return compute(operator, &values.iter().collect::<Few<_>>());
            }
            Kind::Apply(..) => {
                let (function, arguments) = expr.spine();
                return self.result_of(function.as_variable()?, &arguments, frame, steps);
            }
            Kind::If(&[condition, consequent, alternative]) => {
                match self.value_of(condition, frame, steps)? {
                    Constant::Boolean(truth) => {
                        if truth {
                            consequent
                        } else {
                            alternative
                        }
                    }
                    _ => return None,
                }
            }
            Kind::Let(_, value, body) if value.is_lambda() => body,
            Kind::Let(variable, value, body) => {
                let value = self.value_of(value, frame, steps)?;
                frame.push((variable, value));
                body
            }
            Kind::Case(case) => {
                let value = self.value_of(case.examined, frame, steps)?;
                let taken = case.branches.iter().find(|branch| match branch.pattern {
                    Pattern::Constant(constant) => self.tables[constant] == value,
                    pattern => pattern == Pattern::Base || pattern == Pattern::Any,
                })?;
                frame.push((case.binder, value));
                taken.body
            }
            _ => return None,
        };
        kvm_bytecode::deeper(|| self.value_of(next, frame, steps))
    }
}
