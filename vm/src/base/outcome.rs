//! The result of a base function, before it is in the heap. Storing it may take a collection, and by then the
//! operands are dead: only what the result itself needs is kept.

use kvm_bytecode::{Constant, Primitive};

use super::fraction::Fraction;
use super::layout::{new_symbol, store, words_for};
use super::short::Short;
use crate::base::names::Names;
use crate::heap::{Heap, Joining, Kind, Part, Tag, Value, object_words, string_words};

pub enum Outcome {
    Ready(Value),
    New(Constant),
    NewArray(Vec<Constant>),
    Fraction(Fraction),
    Short(Short),
    String(String),
    Joined(Joining, [Value; 2]),
    Part(Part),
    /// The symbol with this string as its name, which is not in the table.
    Symbol(Value),
    /// A call of a host function, and one more argument.
    HostCall([Value; 2]),
    /// An array of equal elements.
    Array {
        length: usize,
        element: Value,
    },
    /// An array with one word replaced, in the way that the operator says.
    Update {
        operator: Primitive,
        word: usize,
        array_and_element: [Value; 2],
    },
}

impl Outcome {
    /// The most words that it allocates.
    #[inline(always)]
    pub fn words(&self) -> usize {
        match self {
            Outcome::New(constant) => words_for(constant),
            Outcome::NewArray(elements) => array_words(elements),
            Outcome::Fraction(fraction) => fraction.words(),
            Outcome::Short(_) => Short::WORDS,
            Outcome::String(text) => string_words(text.len()),
            Outcome::Joined(joining, _) => joining.words(),
            Outcome::Part(part) => part.words(),
            Outcome::Symbol(_) => object_words(1),
            Outcome::HostCall(_) => object_words(2),
            Outcome::Array { length, .. } => object_words(*length),
            Outcome::Update { operator: Primitive::Update, array_and_element: [array, _], .. } => {
                object_words(array.descriptor().length())
            }
            Outcome::Ready(_) | Outcome::Update { .. } => 0,
        }
    }

    /// The values that it is made from.
    pub fn roots(&mut self) -> &mut [Value] {
        match self {
            Outcome::New(_)
            | Outcome::NewArray(_)
            | Outcome::Fraction(_)
            | Outcome::Short(_)
            | Outcome::String(_) => &mut [],
            Outcome::Ready(value)
            | Outcome::Part(Part { string: value, .. })
            | Outcome::Symbol(value)
            | Outcome::Array { element: value, .. } => std::slice::from_mut(value),
            Outcome::Joined(_, values)
            | Outcome::HostCall(values)
            | Outcome::Update { array_and_element: values, .. } => values,
        }
    }

    /// Builds it in a nursery that has room for its [`words`](Self::words).
    #[inline(always)]
    pub fn build(self, heap: &mut Heap, names: &Names) -> Value {
        let nursery = &mut heap.nursery;
        match self {
            Outcome::Ready(value) => value,
            Outcome::New(constant) => store(nursery, names, &constant),
            Outcome::NewArray(elements) => store_array(heap, names, elements),
            Outcome::Fraction(fraction) => fraction.store(nursery),
            Outcome::Short(number) => number.store(nursery),
            Outcome::String(text) => nursery.string(&text),
            Outcome::Joined(joining, strings) => joining.build(nursery, strings),
            Outcome::Part(part) => part.build(nursery),
            Outcome::Symbol(name) => new_symbol(nursery, name),
            Outcome::HostCall(fields) => {
                nursery.object(Tag::Object, Value::header(Kind::HOST_CALL, 2, 0), fields)
            }
            Outcome::Array { length, element } => nursery.array(length, |_| element),
            Outcome::Update { operator: Primitive::Update, word, array_and_element: [array, element] } => {
                let copy = nursery.array(array.descriptor().length(), |index| array.word(1 + index));
                copy.set(Tag::Object, word, element);
                heap.array_updates.copies += 1;
                copy
            }
            Outcome::Update { operator, word, array_and_element: [array, element] } => {
                heap.write(array, Tag::Object, word, element);
                heap.array_updates.in_place += u64::from(operator == Primitive::Overwrite);
                array
            }
        }
    }
}

#[cold]
fn array_words(elements: &[Constant]) -> usize {
    object_words(elements.len()) + elements.iter().map(words_for).sum::<usize>()
}

#[cold]
fn store_array(heap: &mut Heap, names: &Names, elements: Vec<Constant>) -> Value {
    let stored: Vec<_> = elements.iter().map(|element| store(&mut heap.nursery, names, element)).collect();
    heap.nursery.array(stored.len(), |index| stored[index])
}
