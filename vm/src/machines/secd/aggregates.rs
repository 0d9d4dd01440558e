//! The functions on sets and maps, and the conversions of lists.

use kvm_bytecode::h::Aggregate::{self, *};

use super::machine::State;
use crate::base::messages::SCALAR;
use crate::base::names::Names;
use crate::base::tree::{Builder, Collection, Tree, key_order};
use crate::base::{array_element, array_length, elements, is_scalar};
use crate::fault::Failure;
use crate::heap::{Heap, Tag, Value, object_words};
use crate::mistake::Role;
use crate::runtime::Runtime;

/// Applies a function to the operands on top of the stack, and leaves them there.
pub fn apply(
    operator: Aggregate,
    in_place: bool,
    state: &mut State,
    runtime: &mut Runtime,
) -> Result<Value, Failure> {
    let first = state.stack.len() - operator.arity();
    let words = Call { operator, operands: &state.stack[first..], names: &runtime.names }.words()?;
    if !runtime.has_room_for(words) {
        runtime.collect(state, words, false)?;
    }
    Call { operator, operands: &state.stack[first..], names: &runtime.names }
        .apply(in_place, &mut runtime.heap)
}

/// Whether two sets have the same members. It is nothing unless an operand is a set.
pub fn are_equal_sets(names: &Names, operands: [Value; 2]) -> Option<bool> {
    match operands.map(|it| Tree::of(Collection::Set, it)) {
        [Some(left), Some(right)] => Some(
            left.size() == right.size()
                && left.keys().zip(right.keys()).all(|(one, other)| key_order(names, one, other).is_eq()),
        ),
        [None, None] => None,
        _ => Some(false),
    }
}

struct Call<'c> {
    operator: Aggregate,
    operands: &'c [Value],
    names: &'c Names,
}

impl Call<'_> {
    fn wrong(&self, index: usize, expected: &'static str, found: Value) -> Failure {
        self.names.mismatch(expected, Role::operand(self.operator.name(), index, self.operands.len()), found)
    }

    fn tree(&self, collection: Collection, index: usize) -> Result<Tree, Failure> {
        let operand = self.operands[index];
        Tree::of(collection, operand).ok_or_else(|| self.wrong(index, collection.noun(), operand))
    }

    fn set(&self, index: usize) -> Result<Tree, Failure> {
        self.tree(Collection::Set, index)
    }

    fn key(&self, index: usize) -> Result<Value, Failure> {
        let key = self.operands[index];
        if is_scalar(key) { Ok(key) } else { Err(self.wrong(index, SCALAR, key)) }
    }

    /// The elements of the only operand, which must be a list.
    fn list(&self) -> Result<Vec<Value>, Failure> {
        let (mut rest, mut elements) = (self.operands[0], Vec::new());
        while rest.has_tag(Tag::Pair) {
            elements.push(rest.word(0));
            rest = rest.word(1);
        }
        if rest == Value::NIL { Ok(elements) } else { Err(self.wrong(0, "a list", rest)) }
    }

    /// The most words that it allocates.
    fn words(&self) -> Result<usize, Failure> {
        Ok(match self.operator {
            SetMember | SetMin | SetSize | SetIsEmpty | MapGet | MapMember => 0,
            EmptySet | EmptyMap => Tree::words_for(0),
            SetInsert | SetDelete => self.set(1)?.words_for_update(),
            MapInsert => self.tree(Collection::Map, 2)?.words_for_update(),
            SetUnion => Tree::words_for(self.set(0)?.size() + self.set(1)?.size()),
            SetIntersection => Tree::words_for(self.set(0)?.size().min(self.set(1)?.size())),
            SetDifference => Tree::words_for(self.set(0)?.size()),
            ListToSet => Tree::words_for(self.list()?.len()),
            ListToArray => object_words(self.list()?.len()),
            SetToList => 2 * self.set(0)?.size(),
            ArrayToList => {
                2 * array_length(self.operands[0])
                    .ok_or_else(|| self.wrong(0, "an array", self.operands[0]))?
            }
        })
    }

    fn apply(&self, in_place: bool, heap: &mut Heap) -> Result<Value, Failure> {
        let names = self.names;
        let has = |tree: Tree, key| tree.get(names, key).is_some();
        let update = |heap: &mut Heap, tree, key, value| {
            *if in_place { &mut heap.set_updates.in_place } else { &mut heap.set_updates.copies } += 1;
            Builder::new(heap, names).update(tree, in_place, key, value)
        };
        let new_set = |heap, mut members: Vec<Value>| {
            // The sort takes linear time for members that come as one or two rising runs.
            members.sort_by(|&one, &other| key_order(names, one, other));
            members.dedup_by(|&mut one, &mut other| key_order(names, one, other).is_eq());
            Builder::new(heap, names).build(Collection::Set, &members)
        };
        let new_list = |heap: &mut Heap, elements: Vec<Value>| {
            elements.into_iter().rfold(Value::NIL, |tail, head| heap.nursery.pair(head, tail))
        };
        Ok(match self.operator {
            EmptySet => new_set(heap, Vec::new()),
            EmptyMap => Builder::new(heap, names).build(Collection::Map, &[]),
            SetInsert => update(heap, self.set(1)?, self.key(0)?, Some(Value::ZERO)),
            SetDelete => update(heap, self.set(1)?, self.key(0)?, None),
            MapInsert => update(heap, self.tree(Collection::Map, 2)?, self.key(0)?, Some(self.operands[1])),
            SetMember => Value::boolean(has(self.set(1)?, self.key(0)?)),
            MapMember => Value::boolean(has(self.tree(Collection::Map, 1)?, self.key(0)?)),
            MapGet => self.tree(Collection::Map, 2)?.get(names, self.key(1)?).unwrap_or(self.operands[0]),
            SetMin => {
                self.set(0)?.least().ok_or_else(|| self.wrong(0, "a set with a member", self.operands[0]))?
            }
            SetSize => Value::from_small(self.set(0)?.size() as i64),
            SetIsEmpty => Value::boolean(self.set(0)?.size() == 0),
            SetUnion => new_set(heap, self.set(0)?.keys().chain(self.set(1)?.keys()).collect()),
            SetIntersection => {
                let mut sets = [self.set(0)?, self.set(1)?];
                sets.sort_by_key(|it| it.size());
                new_set(heap, sets[0].keys().filter(|&it| has(sets[1], it)).collect())
            }
            SetDifference => {
                let removed = self.set(1)?;
                new_set(heap, self.set(0)?.keys().filter(|&it| !has(removed, it)).collect())
            }
            ListToSet => {
                let members = self.list()?;
                if let Some(&wrong) = members.iter().find(|&&it| !is_scalar(it)) {
                    return Err(names.mismatch(SCALAR, Role::Member, wrong));
                }
                new_set(heap, members)
            }
            ListToArray => {
                let all: Vec<_> =
                    self.list()?.into_iter().map(|it| array_element(names, it)).collect::<Result<_, _>>()?;
                heap.nursery.array(all.len(), |index| all[index])
            }
            SetToList => new_list(heap, self.set(0)?.keys().collect()),
            ArrayToList => new_list(heap, elements(self.operands[0]).collect()),
        })
    }
}
