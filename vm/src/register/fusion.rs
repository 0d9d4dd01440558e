//! Pairs of instructions that often follow each other, and get one handler.

use std::any::TypeId;

use kvm_bytecode::Primitive;

use super::cpu::{Handler, Instruction, fused_handler};
use super::instructions::*;
use super::ir::Slot;
use crate::heap::Value;

type Add<R> = Arithmetic<{ Primitive::Add as u8 }, R>;
type Subtract<R> = Arithmetic<{ Primitive::Subtract as u8 }, R>;
type Multiply<R> = Arithmetic<{ Primitive::Multiply as u8 }, R>;
type Remainder<R> = Arithmetic<{ Primitive::Remainder as u8 }, R>;
type Equal<R> = Compare<{ Primitive::Equal as u8 }, R>;
type Less<R> = Compare<{ Primitive::Less as u8 }, R>;
type Thunk<const N: usize> = Allocate<true, [Slot; N]>;
type Loop<const N: usize> = Jump<true, [Slot; N]>;
type Known<const N: usize> = Call<[Slot; N]>;

/// For each group, every first instruction is fused with every second one.
macro_rules! pairs {
    ($([$($first:ty),+] then $seconds:tt)+) => {
        /// The handler for two instructions of these types, if there is one.
        pub fn fuse(first: TypeId, second: TypeId) -> Option<Handler> {
            $({
                fn before<First: Instruction>(second: TypeId) -> Option<Handler> {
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
            return Some(fused_handler::<$first, $candidate>);
        })+
    };
}

pairs! {
    [Add<Slot>, Add<Value>, Subtract<Slot>, Subtract<Value>, Multiply<Slot>, Multiply<Value>, Remainder<Slot>, Remainder<Value>, Move<Value>]
    then [
        Add<Slot>, Add<Value>, Equal<Slot>, Equal<Value>, Less<Slot>, Less<Value>, Return<Slot>,
        Known<1>, Known<2>, Known<3>, Loop<1>, Loop<2>, Loop<3>, Thunk<2>
    ]

    [Thunk<1>, Thunk<2>, Thunk<3>]
    then [Pair<true>, Pair<false>, Thunk<1>, Thunk<2>, Known<2>, Loop<1>, Loop<2>]

    [Enter<true, [Slot; 1]>, Enter<true, [Slot; 2]>, Enter<true, [Slot; 3]>, Enter<false, [Slot; 1]>, Enter<false, [Slot; 2]>, Enter<false, [Slot; 3]>]
    then [Loop<0>, Add<Value>, Subtract<Value>, MatchPair]

    [MatchPair]
    then [MatchPair, Equal<Slot>, Equal<Value>, Less<Slot>, Add<Slot>, Add<Value>, Remainder<Slot>, Remainder<Value>, Thunk<1>, Thunk<2>, ReturnEvaluated]

    [Equal<Slot>, Equal<Value>, Less<Slot>, Less<Value>]
    then [Return<Slot>, Return<Value>, Subtract<Value>, Add<Value>, Thunk<1>, Thunk<2>]

    [Pair<false>]
    then [Pair<true>]
}
