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
                $(if first == TypeId::of::<$first>() {
                    return before::<$first>(second);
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
        Add<Slot>, Add<i32>, Equal<Slot>, Equal<i32>, Less<Slot>, Less<i32>, Return<Slot>,
        Known<1>, Known<2>, Known<3>, Loop<1>, Loop<2>, Loop<3>, Thunk<2>
    ]

    [Thunk<1>, Thunk<2>, Thunk<3>]
    then [Pair<true>, Pair<false>, Thunk<1>, Thunk<2>, Known<2>, Loop<1>, Loop<2>]

    [Enter<true, [Slot; 1]>, Enter<true, [Slot; 2]>, Enter<true, [Slot; 3]>, Enter<false, [Slot; 1]>, Enter<false, [Slot; 2]>, Enter<false, [Slot; 3]>]
    then [Loop<0>, Add<i32>, Subtract<i32>, MatchPair]

    [MatchPair]
    then [MatchPair, Equal<Slot>, Equal<i32>, Less<Slot>, Add<Slot>, Add<i32>, Remainder<Slot>, Remainder<i32>, Thunk<1>, Thunk<2>, ReturnEvaluated]

    [Equal<Slot>, Equal<i32>, Less<Slot>, Less<i32>]
    then [Return<Slot>, Return<Value>, Subtract<i32>, Add<i32>, Thunk<1>, Thunk<2>]

    [Pair<false>]
        then [Pair<true>]

    [Evaluate]
        then [Select, General, Apply<true, [Slot; 1]>, Apply<false, [Slot; 1]>, Apply<true, [Slot; 2]>, Apply<false, [Slot; 2]>]

    [MatchBase]
        then [MatchBase]
}
