//! The base functions, and the prelude's on numbers, in the plainest way: every exact number is a fraction of any size.

use std::cmp::Ordering;

use dashu_int::IBig;
use dashu_ratio::RBig;
use kvm_bytecode::Constant::{self, Boolean, Float, Fraction, Integer, String, Symbol};

pub const UNARY: &[&str] = &[
    "not",
    "string-length",
    "numerator",
    "sqrt",
    "exact->inexact",
    "abs",
    "floor",
    "ceiling",
    "truncate",
    "round",
];

/// The value of a number, unless it is infinite or NaN.
fn exact(constant: &Constant) -> Option<RBig> {
    match constant {
        Integer(integer) => Some(RBig::from(integer.clone())),
        Fraction(fraction) => Some((**fraction).clone()),
        Float(float) => RBig::try_from(float.get()).ok(),
        _ => None,
    }
}

fn float(constant: &Constant) -> Option<f64> {
    if let Float(float) = constant { Some(float.get()) } else { Some(exact(constant)?.to_f64().value()) }
}

/// The inner one is none if a number is NaN.
fn order(left: &Constant, right: &Constant) -> Option<Option<Ordering>> {
    // Beside what is not finite, any finite number does as well as another.
    let roughly = |number| if exact(number).is_some() { Some(0.0) } else { float(number) };
    Some(match (left, right, exact(left), exact(right)) {
        (String(left), String(right), ..) | (Symbol(left), Symbol(right), ..) => Some(left.cmp(right)),
        (.., Some(left), Some(right)) => Some(left.cmp(&right)),
        _ => roughly(left)?.partial_cmp(&roughly(right)?),
    })
}

pub fn are_equal(left: &Constant, right: &Constant) -> bool {
    order(left, right).map_or(left == right, |order| order == Some(Ordering::Equal))
}

/// The order of `compare`, in which NaN is last.
fn precedes(left: &Constant, right: &Constant) -> Option<bool> {
    Some(order(left, right)?.map_or(are_equal(left, left), Ordering::is_lt))
}

fn rounded(name: &str, number: &RBig) -> IBig {
    let (below, above) = (number.floor(), number.ceil());
    let goes_down = match name {
        "floor" => true,
        "ceiling" => false,
        "truncate" => below >= IBig::ZERO,
        _ => match (number - &below).cmp(&(&above - number)) {
            Ordering::Equal => (&below % IBig::from(2)).is_zero(),
            order => order.is_lt(),
        },
    };
    if goes_down { below } else { above }
}

fn arithmetic(name: &str, left: &Constant, right: &Constant) -> Option<Constant> {
    if matches!(left, Float(_)) || matches!(right, Float(_)) {
        let (left, right) = (float(left)?, float(right)?);
        let results = [("+", left + right), ("-", left - right), ("*", left * right), ("/", left / right)];
        return results.into_iter().find(|it| it.0 == name).map(|it| Float(it.1.into()));
    }
    let (left, right) = (exact(left)?, exact(right)?);
    Some(Constant::number(match name {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        _ if right.is_zero() => return None,
        _ => left / right,
    }))
}

/// It is nothing if the function fails.
pub fn apply(name: &str, operands: &[Constant]) -> Option<Constant> {
    let zero = Integer(IBig::ZERO);
    Some(match (name, operands) {
        ("not", [Boolean(truth)]) => Boolean(!truth),
        ("string-length", [String(text)]) => Integer(text.chars().count().into()),
        ("string-append", [String(left), String(right)]) => String(format!("{left}{right}").into()),
        ("numerator", [operand]) => Integer(exact(operand)?.numerator().clone()),
        ("sqrt", [operand @ Float(_)]) => Float(float(operand)?.sqrt().into()),
        ("exact->inexact", [operand]) => Float(float(operand)?.into()),
        ("abs", [operand]) if order(operand, &zero)? == Some(Ordering::Less) => {
            arithmetic("-", &zero, operand)?
        }
        ("abs", [operand]) => operand.clone(),
        ("floor" | "ceiling" | "truncate" | "round", [operand]) => Integer(rounded(name, &exact(operand)?)),
        ("min" | "max", [left, right]) => {
            if precedes(right, left)? == (name == "min") { right } else { left }.clone()
        }
        ("<" | ">" | "<=" | ">=", [left, right]) => Boolean(
            order(left, right)?
                .is_some_and(|order| name.contains(["<", "=", ">"][(order as isize + 1) as usize])),
        ),
        ("quotient" | "remainder" | "modulo", [_, Integer(divisor)]) if divisor.is_zero() => return None,
        ("quotient", [Integer(left), Integer(right)]) => Integer(left / right),
        ("remainder", [Integer(left), Integer(right)]) => Integer(left % right),
        ("modulo", [Integer(left), Integer(right)]) => Integer((left % right + right) % right),
        ("bit-and", [Integer(left), Integer(right)]) => Integer(left & right),
        ("bit-or", [Integer(left), Integer(right)]) => Integer(left | right),
        ("bit-xor", [Integer(left), Integer(right)]) => Integer(left ^ right),
        ("shift-left", [Integer(left), Integer(bits)]) => Integer(left << usize::try_from(bits).ok()?),
        ("shift-right", [Integer(left), Integer(bits)]) => Integer(left >> usize::try_from(bits).ok()?),
        ("+" | "-" | "*" | "/", [left, right]) => arithmetic(name, left, right)?,
        _ => return None,
    })
}
