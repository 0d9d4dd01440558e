//! Base functions as the register machine calls them, without leaving its loop.

use kvm_bytecode::Primitive;

use crate::base::{
    Call, Outcome, Sort, compare_immediates, on_arrays, on_characters, on_floats, on_integers, on_symbols,
};
use crate::heap::{self, Value};
use crate::runtime::Runtime;

/// What an [`Attempt`] gives if the machine must stop for the operation: to collect, to fail, or to reach the outside.
/// It is no value.
pub const DEFERRED: Value = Value::PAIR;

/// A way to apply a base function to evaluated operands, which never collects.
pub trait Attempt {
    /// Operands beyond the function's own may be no values at all, and must not be looked at.
    fn attempt(a: Value, b: Value, c: Value, runtime: &mut Runtime, operator: Primitive) -> Value;
}

/// What an engine calls an [`Attempt`] through. Each has a calling convention of its own.
pub trait Entry {
    fn of<A: Attempt>() -> Self;
}

/// The entry of an attempt for code in Rust.
pub type RustEntry = fn(Value, Value, Value, &mut Runtime, Primitive) -> Value;

impl Entry for RustEntry {
    fn of<A: Attempt>() -> Self {
        A::attempt
    }
}

/// The attempt for an operator. The common ones have code of their own, in which all choices by operator are made.
pub fn attempt_for<E: Entry>(operator: Primitive) -> E {
    macro_rules! specialised {
        ($($name:ident)+) => {
            match operator {
                $(Primitive::$name => E::of::<Specialised<{ Primitive::$name as u8 }>>(),)+
                Primitive::Host | Primitive::Trace | Primitive::ReadLine => E::of::<Defer>(),
                Primitive::Suspect => E::of::<Suspect>(),
                _ => E::of::<General>(),
            }
        };
    }
    specialised! {
        Add Subtract Multiply Divide Quotient Remainder Modulo BitAnd BitXor ShiftRight Exp Log Sin Cos
        Not Equal NotEqual Less LessOrEqual Greater GreaterOrEqual Compare Precedes Kind NumberToString Show
        Select ArrayLength Overwrite Initialize Fetch Store
        StringAppend StringLength ByteLength CharacterAt Substring Ord Chr IsAlphabetic IsWhitespace
    }
}

struct Defer;

impl Attempt for Defer {
    fn attempt(_: Value, _: Value, _: Value, _: &mut Runtime, _: Primitive) -> Value {
        DEFERRED
    }
}

/// Only the first function is noted, which the machine does.
struct Suspect;

impl Attempt for Suspect {
    #[inline(always)]
    fn attempt(value: Value, _: Value, _: Value, runtime: &mut Runtime, _: Primitive) -> Value {
        if runtime.suspect.is_none() && value.is_function() { DEFERRED } else { Value::TRUE }
    }
}

/// The commonest cases come first, in a function so small that it saves hardly a register.
struct Specialised<const OPERATOR: u8>;

impl<const OPERATOR: u8> Attempt for Specialised<OPERATOR> {
    #[inline(always)]
    fn attempt(a: Value, b: Value, c: Value, runtime: &mut Runtime, _: Primitive) -> Value {
        #[inline(never)]
        fn in_general<const OPERATOR: u8>(a: Value, b: Value, c: Value, runtime: &mut Runtime) -> Value {
            attempt(operator::<OPERATOR>(), [a, b, c], runtime)
        }
        match in_commonest_cases(operator::<OPERATOR>(), a, b, runtime) {
            Some(result) => result,
            None => in_general::<OPERATOR>(a, b, c, runtime),
        }
    }
}

struct General;

impl Attempt for General {
    fn attempt(a: Value, b: Value, c: Value, runtime: &mut Runtime, operator: Primitive) -> Value {
        attempt(operator, [a, b, c], runtime)
    }
}

#[inline(always)]
fn in_commonest_cases(
    operator: Primitive,
    first: Value,
    second: Value,
    runtime: &mut Runtime,
) -> Option<Value> {
    use Primitive::*;
    let nursery = &mut runtime.heap.nursery;
    match operator {
        Add | Subtract | Multiply | Divide | Exp | Log | Sin | Cos => {
            on_floats(operator, first, second, nursery)
        }
        Kind => Sort::of(first).map(Sort::symbol),
        Equal | NotEqual if let Some(truth) = compare_immediates(operator, first, second) => {
            Some(Value::boolean(truth))
        }
        Compare | Precedes if first.is(heap::Kind::SYMBOL) => {
            on_symbols(operator, first, second, &runtime.names)
        }
        _ => on_characters(operator, first, second, nursery),
    }
}

#[inline(always)]
fn operator<const OPERATOR: u8>() -> Primitive {
    const { Primitive::from_byte(OPERATOR).expect("it is a base function") }
}

#[inline(always)]
fn attempt(operator: Primitive, operands @ [first, second, _]: [Value; 3], runtime: &mut Runtime) -> Value {
    let heap = &mut runtime.heap;
    // A chain of `or_else` would not be inlined, and so would not know the operator.
    if operator.arity() == 2 {
        if let Some(result) = on_symbols(operator, first, second, &runtime.names) {
            return result;
        }
        if let Some(result) = on_integers(operator, first, second, &mut heap.nursery) {
            return result;
        }
    }
    if operator.arity() <= 2
        && let Some(result) = on_floats(operator, first, second, &mut heap.nursery)
    {
        return result;
    }
    if let Some(result) = on_arrays(operator, operands, heap) {
        return result;
    }
    // One operation on large values can take long, so an interruption must not wait for the fuel to run out.
    let may_take_long = operands[..operator.arity()].iter().any(|it| it.is_pointer());
    if may_take_long && runtime.is_interrupted() {
        return DEFERRED;
    }
    let (names, limit_words) = (&runtime.names, runtime.heap.limit_words());
    match (Call { operator, operands: &operands[..operator.arity()], names, limit_words }).apply() {
        Ok(Outcome::Ready(value)) => value,
        Ok(outcome) if runtime.has_room_for(outcome.words()) => outcome.build(&mut runtime.heap, names),
        Ok(outcome) => {
            runtime.unfinished = Some(outcome);
            DEFERRED
        }
        // Finding the error again is cheap, and happens once.
        Err(_) => DEFERRED,
    }
}
