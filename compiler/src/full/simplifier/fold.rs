//! Constant folding, of operations on small integers and booleans that cannot fail.

use kvm_bytecode::{Constant, Primitive};

use crate::core::{Expr, Few, Kind, Tables};

/// The value of a base function, if that is known; or else the expression itself.
pub fn primitive<'a>(tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
    let Kind::Primitive(operator, operands) = expr.kind else { return expr };
    let constant =
        |operand: &Expr| if let Kind::Constant(id) = operand.kind { Some(&tables[id]) } else { None };
    let constants: Option<Few<_>> = operands.iter().map(constant).collect();
    match constants.and_then(|constants| evaluate(operator, &constants)) {
        Some(result) => tables.constant(expr.position, result),
        None => expr,
    }
}

fn evaluate(operator: Primitive, operands: &[&Constant]) -> Option<Constant> {
    let (left, right): (i64, i64) = match (operator, operands) {
        (Primitive::Not, [Constant::Boolean(truth)]) => return Some(Constant::Boolean(!truth)),
        // Equal floats need not be the same constant, and NaN is equal to nothing.
        _ if operands.iter().any(|it| matches!(it, Constant::Float(_))) => return None,
        (Primitive::Equal, [left, right]) => return Some(Constant::Boolean(left == right)),
        (Primitive::NotEqual, [left, right]) => return Some(Constant::Boolean(left != right)),
        (_, [Constant::Integer(left), Constant::Integer(right)]) => {
            (left.try_into().ok()?, right.try_into().ok()?)
        }
        _ => return None,
    };
    Some(match operator {
        Primitive::Add => left.checked_add(right)?.into(),
        Primitive::Subtract => left.checked_sub(right)?.into(),
        Primitive::Multiply => left.checked_mul(right)?.into(),
        Primitive::Quotient => left.checked_div(right)?.into(),
        Primitive::Remainder => left.checked_rem(right)?.into(),
        Primitive::Less => Constant::Boolean(left < right),
        Primitive::Greater => Constant::Boolean(left > right),
        Primitive::LessOrEqual => Constant::Boolean(left <= right),
        Primitive::GreaterOrEqual => Constant::Boolean(left >= right),
        _ => return None,
    })
}
