//! Pairs of instructions that often follow each other, and get one handler.

use std::any::TypeId;

use kvm_bytecode::Primitive;

use super::instructions::*;
use crate::heap::Value;
use crate::machines::register::interpreter::dispatch::{Handler, Instruction, RETRY_OFFSET, fused_handler};
use crate::machines::register::ir::Slot;

type Add<R> = Arithmetic<{ Primitive::Add as u8 }, R>;
type Subtract<R> = Arithmetic<{ Primitive::Subtract as u8 }, R>;
type Multiply<R> = Arithmetic<{ Primitive::Multiply as u8 }, R>;
type Remainder<R> = Arithmetic<{ Primitive::Remainder as u8 }, R>;
type Equal<R> = Compare<{ Primitive::Equal as u8 }, R>;
type Less<R> = Compare<{ Primitive::Less as u8 }, R>;
type NotEqual<R> = Compare<{ Primitive::NotEqual as u8 }, R>;
type Greater<R> = Compare<{ Primitive::Greater as u8 }, R>;
type AtLeast<R> = Compare<{ Primitive::GreaterOrEqual as u8 }, R>;
type AtMost<R> = Compare<{ Primitive::LessOrEqual as u8 }, R>;
type Order = Arithmetic<{ Primitive::Compare as u8 }, Slot>;
type Is<const N: usize> = Match<[Slot; N]>;
type Object<const N: usize> = Allocate<false, [Slot; N]>;
type Join<const N: usize> = Jump<false, [Slot; N]>;
type Thunk<const N: usize> = Allocate<true, [Slot; N]>;
type Loop<const N: usize> = Jump<true, [Slot; N]>;
type Known<const N: usize> = Call<[Slot; N]>;

/// The handlers to put in the first instruction, each with its offset.
type Fused = [Option<(usize, Handler)>; 2];

fn fused<A: Instruction, B: Instruction>() -> Fused {
    let retry =
        if A::RETRIES { Some((RETRY_OFFSET, fused_handler::<A, B, RETRY_OFFSET> as Handler)) } else { None };
    [Some((0, fused_handler::<A, B, 0>)), retry]
}

/// For each group, every first instruction is fused with every second one.
macro_rules! pairs {
    ($([$($first:ty),+] then $seconds:tt)+) => {
        /// The handler for two instructions of these types, if there is one.
        pub fn fuse(first: TypeId, second: TypeId) -> Option<Fused> {
            $({
                fn before<First: Instruction>(second: TypeId) -> Option<Fused> {
                    pairs!(@seconds First second $seconds);
                    None
                }
                $(if first == TypeId::of::<$first>() && let Some(fused) = before::<$first>(second) {
                    return Some(fused);
                })+
            })+
            None
        }
    };
    (@seconds $first:ident $second:ident [$($candidate:ty),+]) => {
        $(if $second == TypeId::of::<$candidate>() {
            return Some(fused::<$first, $candidate>());
        })+
    };
}

pairs! {
    [Add<Slot>, Add<i32>, Subtract<Slot>, Subtract<i32>, Multiply<Slot>, Multiply<i32>, Remainder<Slot>, Remainder<i32>, Move<Value>]
    then [
        Add<Slot>, Add<i32>, Multiply<Slot>, Equal<Slot>, Equal<i32>, Less<Slot>, Less<i32>, Return<Slot>,
        Known<1>, Known<2>, Known<3>, Loop<1>, Loop<2>, Loop<3>, Thunk<2>
    ]

    [Thunk<1>, Thunk<2>, Thunk<3>]
    then [Pair<true>, Pair<false>, Thunk<1>, Thunk<2>, Known<2>, Loop<1>, Loop<2>]

    [Enter<true, [Slot; 1]>, Enter<true, [Slot; 2]>, Enter<true, [Slot; 3]>, Enter<false, [Slot; 1]>, Enter<false, [Slot; 2]>, Enter<false, [Slot; 3]>]
    then [Loop<0>, Loop<1>, Loop<2>, Add<i32>, Subtract<i32>, MatchPair, Evaluate]

    [MatchPair]
    then [
        MatchPair, Is<0>, Is<1>, Is<2>, Is<3>, Evaluate, Equal<Slot>, Equal<i32>, Less<Slot>, Add<Slot>, Add<i32>, Subtract<i32>,
        Remainder<Slot>, Remainder<i32>, Thunk<1>, Thunk<2>, Thunk<3>, ReturnEvaluated
    ]

    [Is<0>, Is<1>, Is<2>, Is<5>]
    then [Is<0>, MatchBase, Evaluate, Loop<1>, Loop<2>, Return<Value>, Thunk<2>]

    [Equal<Slot>, Equal<i32>, Less<Slot>, Less<i32>, NotEqual<i32>, Greater<i32>, AtLeast<i32>, AtMost<Slot>]
    then [MatchPair, Subtract<i32>, Add<i32>, Less<i32>, AtLeast<i32>, Thunk<1>, Thunk<2>]

    [Pair<false>]
    then [Pair<true>]

    [Object<1>, Object<2>, Object<3>, Object<5>]
    then [Return<Slot>, Pair<false>]

    [Evaluate]
    then [
        Evaluate, Select, General, Join<1>, Return<Slot>,
        Apply<true, [Slot; 1]>, Apply<false, [Slot; 1]>, Apply<true, [Slot; 2]>, Apply<false, [Slot; 2]>
    ]

    [MatchBase, Order, Move<Value>]
    then [MatchBase, Order, Join<1>, Move<Value>]
}
