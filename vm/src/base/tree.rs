//! The sets and maps of H: search trees that are balanced by size (Adams 1993), and can be updated in place.
//!
//! A copy need not be whole. Each tree has a mark, and changes only the nodes that bear it; any other node on the way
//! is copied. To copy a tree is to give new marks to both the old and the new, which then share all their nodes. So
//! an update takes logarithmic time either way, but one in place soon allocates nothing but a new member's node.

use std::cmp::Ordering;

use super::names::Names;
use super::{Call, Printed, float};
use crate::heap::{Heap, Kind, Tag, Value, object_words};

const ROOT: usize = 1;
const TREE_MARK: usize = 2;
const TREE_WORDS: usize = object_words(TREE_MARK);

const KEY: usize = 1;
const VALUE: usize = 2;
/// The left child. The right one follows it.
const CHILDREN: usize = 3;
const SIZE: usize = 5;
const NODE_MARK: usize = 6;
const NODE_WORDS: usize = object_words(NODE_MARK);

/// How many times as heavy as its sibling a child may be.
const MAX_IMBALANCE: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Collection {
    Set,
    Map,
}

impl Collection {
    fn header(self) -> Value {
        Value::header(Kind::TREE, TREE_MARK, self as u32)
    }

    pub fn noun(self) -> &'static str {
        ["a set", "a map"][self as usize]
    }
}

/// The order of two scalars. It is that of `compare`, except that only the very same numbers are equal: otherwise it
/// would depend on a set's history whether it has 1 or 1.0.
pub fn key_order(names: &Names, left: Value, right: Value) -> Ordering {
    if left.both_small(right) {
        return left.doubled().cmp(&right.doubled());
    }
    let call = Call {
        operator: kvm_bytecode::Primitive::Compare,
        operands: &[left, right],
        names,
        limit_words: usize::MAX,
    };
    let bits = |key| float::as_float(key).map(|it| if it.is_nan() { 0 } else { it.to_bits() as i64 });
    call.total_order().unwrap_or(Ordering::Equal).then_with(|| bits(left).cmp(&bits(right)))
}

fn children(node: Value) -> [Value; 2] {
    [node.word(CHILDREN), node.word(CHILDREN + 1)]
}

fn size(node: Value) -> usize {
    if node == Value::NIL { 0 } else { node.word(SIZE).doubled() as usize / 2 }
}

fn leftmost(node: Value) -> Option<Value> {
    std::iter::successors(Some(node), |&it| (it != Value::NIL).then(|| children(it)[0]))
        .take_while(|&it| it != Value::NIL)
        .last()
}

/// A set or a map. Like any pointer, it must not be held across a collection.
#[derive(Clone, Copy)]
pub struct Tree(Value);

impl Tree {
    pub fn of(collection: Collection, value: Value) -> Option<Tree> {
        (value.descriptor() == collection.header()).then_some(Tree(value))
    }

    pub fn size(self) -> usize {
        size(self.0.word(ROOT))
    }

    pub fn least(self) -> Option<Value> {
        leftmost(self.0.word(ROOT)).map(|node| node.word(KEY))
    }

    /// The value for a scalar key.
    pub fn get(self, names: &Names, key: Value) -> Option<Value> {
        let mut node = self.0.word(ROOT);
        while node != Value::NIL {
            match key_order(names, key, node.word(KEY)) {
                Ordering::Equal => return Some(node.word(VALUE)),
                order => node = children(node)[usize::from(order.is_gt())],
            }
        }
        None
    }

    /// In rising order.
    pub fn keys(self) -> impl Iterator<Item = Value> {
        let (mut next, mut above) = (self.0.word(ROOT), Vec::new());
        std::iter::from_fn(move || {
            while next != Value::NIL {
                above.push(next);
                next = children(next)[0];
            }
            let node = above.pop()?;
            next = children(node)[1];
            Some(node.word(KEY))
        })
    }

    pub fn write_set(self, names: &Names, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("#{")?;
        for (index, key) in self.keys().enumerate() {
            write!(f, "{}{}", if index == 0 { "" } else { " " }, Printed(names, key))?;
        }
        f.write_str("}")
    }

    /// The words that a new tree of this size takes.
    pub fn words_for(size: usize) -> usize {
        TREE_WORDS + size * NODE_WORDS
    }

    /// The most words that an update allocates. A step down loses a quarter of the weight, so the height is below 2.5
    /// times the logarithm, and at each height up to three nodes are copied.
    pub fn words_for_update(self) -> usize {
        let height = 3 * (self.size() + 1).ilog2() as usize + 3;
        Tree::words_for(3 * height)
    }
}

/// Makes and changes trees, in a nursery that has room for it. All keys are scalars.
pub struct Builder<'b> {
    heap: &'b mut Heap,
    names: &'b Names,
    /// That of the tree at hand.
    mark: Value,
}

impl<'b> Builder<'b> {
    pub fn new(heap: &'b mut Heap, names: &'b Names) -> Self {
        Builder { heap, names, mark: Value::ZERO }
    }

    fn new_mark(&mut self) -> Value {
        self.heap.tree_marks += 1;
        Value::from_small(self.heap.tree_marks)
    }

    /// A tree of keys that rise strictly.
    pub fn build(mut self, collection: Collection, keys: &[Value]) -> Value {
        self.mark = self.new_mark();
        let root = self.subtree(keys);
        self.heap.nursery.object(Tag::Object, collection.header(), [root, self.mark])
    }

    fn subtree(&mut self, keys: &[Value]) -> Value {
        let (left, [key, right @ ..]) = keys.split_at(keys.len() / 2) else { return Value::NIL };
        let children = [self.subtree(left), self.subtree(right)];
        self.node(*key, Value::ZERO, children)
    }

    /// The tree with this value for the key, or with none.
    pub fn update(mut self, Tree(mut tree): Tree, in_place: bool, key: Value, value: Option<Value>) -> Value {
        if !in_place {
            tree.set(Tag::Object, TREE_MARK, self.new_mark());
            let fields = [tree.word(ROOT), self.new_mark()];
            tree = self.heap.nursery.object(Tag::Object, tree.descriptor(), fields);
        }
        self.mark = tree.word(TREE_MARK);
        let root = self.updated(tree.word(ROOT), key, value);
        self.change(tree, ROOT, root);
        tree
    }

    fn updated(&mut self, node: Value, key: Value, value: Option<Value>) -> Value {
        if node == Value::NIL {
            return value.map_or(node, |value| self.node(key, value, [Value::NIL; 2]));
        }
        let mut below = children(node);
        match (key_order(self.names, key, node.word(KEY)), value) {
            (Ordering::Equal, Some(value)) => {
                let node = self.with_children(node, below);
                self.change(node, VALUE, value);
                node
            }
            (Ordering::Equal, None) => leftmost(below[1]).map_or(below[0], |next| {
                below[1] = self.updated(below[1], next.word(KEY), None);
                self.balanced(next, below)
            }),
            (order, _) => {
                let side = usize::from(order.is_gt());
                below[side] = self.updated(below[side], key, value);
                self.balanced(node, below)
            }
        }
    }

    /// As [`with_children`](Self::with_children), for children that one update may have put out of balance.
    fn balanced(&mut self, node: Value, below: [Value; 2]) -> Value {
        let weight = |node| size(node) + 1;
        let is_heavy = |&side: &usize| weight(below[side]) > MAX_IMBALANCE * weight(below[1 - side]);
        let Some(heavy) = (0..2).find(is_heavy) else { return self.with_children(node, below) };
        // A pair of children is written here with the light side first.
        let turned = |[first, second]: [Value; 2]| if heavy == 1 { [first, second] } else { [second, first] };
        let [light, child] = turned(below);
        let [inner, outer] = turned(children(child));
        if weight(inner) < 2 * weight(outer) {
            let lowered = self.with_children(node, turned([light, inner]));
            return self.with_children(child, turned([lowered, outer]));
        }
        let [near, far] = turned(children(inner));
        let halves = [
            self.with_children(node, turned([light, near])),
            self.with_children(child, turned([far, outer])),
        ];
        self.with_children(inner, turned(halves))
    }

    /// The node itself if it bears the mark, and otherwise a copy.
    fn with_children(&mut self, node: Value, [left, right]: [Value; 2]) -> Value {
        if node.word(NODE_MARK) != self.mark {
            return self.node(node.word(KEY), node.word(VALUE), [left, right]);
        }
        self.change(node, CHILDREN, left);
        self.change(node, CHILDREN + 1, right);
        node.set(Tag::Object, SIZE, size_above(left, right));
        node
    }

    fn node(&mut self, key: Value, value: Value, [left, right]: [Value; 2]) -> Value {
        let fields = [key, value, left, right, size_above(left, right), self.mark];
        self.heap.nursery.object(Tag::Object, Value::header(Kind::INTERNAL, NODE_MARK, 0), fields)
    }

    fn change(&mut self, object: Value, word: usize, value: Value) {
        if object.word(word) != value {
            self.heap.write(object, Tag::Object, word, value);
        }
    }
}

fn size_above(left: Value, right: Value) -> Value {
    Value::from_small((size(left) + 1 + size(right)) as i64)
}
