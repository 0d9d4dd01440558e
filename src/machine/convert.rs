//! Between a [`Value`] and the machine's heap. Keys are released on every path, or a failure would leak.

use kvm_bytecode::deeper;
use kvm_vm::{Failure, Fault, Key, View};

use super::Machine;
use crate::tools::Inside;
use crate::{Error, ErrorKind, Value};

#[derive(PartialEq)]
enum Compound {
    List,
    Data(String),
    Array,
    Vector,
}

/// A compound value that is being read.
struct Open {
    kind: Compound,
    parts: Vec<Value>,
    /// What is still to read, the next last. For a list, that is at most its tail.
    unread: Vec<Key>,
}

/// Starts to read a value with these parts. It gives nothing, as no value is finished by that.
fn begin(open: &mut Vec<Open>, kind: Compound, mut unread: Vec<Key>) -> Option<Value> {
    unread.reverse();
    open.push(Open { kind, parts: Vec::new(), unread });
    None
}

impl Machine<'_> {
    /// Builds a value in the heap, and adds its key to `keys`. On failure it may have added others.
    pub(super) fn build(&mut self, value: &Value, keys: &mut Vec<Key>) -> Result<(), Error> {
        let start = keys.len();
        let built = match value {
            Value::Handle(handle) => Ok(self.key(*handle)?),
            Value::List(items) => {
                keys.push(self.session.nil());
                return self.prepend(items, keys);
            }
            Value::Dotted(parts) => {
                let (last, items) = parts
                    .split_last()
                    .ok_or_else(|| Error::new(ErrorKind::Argument, "a dotted list needs a tail"))?;
                deeper(|| self.build(last, keys))?;
                return self.prepend(items, keys);
            }
            Value::Data(name, fields) => {
                fields.iter().try_for_each(|field| deeper(|| self.build(field, keys)))?;
                self.session.construct(name, &keys[start..])
            }
            Value::Array(elements) => {
                elements.iter().try_for_each(|element| deeper(|| self.build(element, keys)))?;
                self.session.array(&keys[start..])
            }
            Value::Vector(elements) => {
                elements.iter().try_for_each(|element| deeper(|| self.build(element, keys)))?;
                self.session.vector(&keys[start..])
            }
            base => self.session.constant(base.to_constant().expect("all other values are base values")),
        };
        // Building runs no code of the program, so the value is to blame.
        if let Err(Fault { failure: Failure::Program(mistake), .. }) = built {
            return Err(Error::new(ErrorKind::Argument, mistake.to_string()));
        }
        self.replace_keys(keys, start, self.located(built)?);
        Ok(())
    }

    /// Puts items in front of the list that the last key names.
    fn prepend(&mut self, items: &[Value], keys: &mut Vec<Key>) -> Result<(), Error> {
        let tail = keys.len() - 1;
        items.iter().rev().try_for_each(|item| {
            deeper(|| self.build(item, keys))?;
            let cell = self.session.cons(keys[tail + 1], keys[tail]);
            self.replace_keys(keys, tail, self.located(cell)?);
            Ok(())
        })
    }

    fn replace_keys(&mut self, keys: &mut Vec<Key>, start: usize, key: Key) {
        keys.splice(start.., [key]).for_each(|used| self.session.release(used));
    }

    /// Evaluates all of a key's value, and releases the key.
    pub(super) fn take_value(&mut self, key: Key) -> Result<Value, Error> {
        let mut open = Vec::new();
        let result = self.read(key, &mut open);
        open.into_iter().flat_map(|open| open.unread).for_each(|key| self.session.release(key));
        result
    }

    fn read(&mut self, mut key: Key, open: &mut Vec<Open>) -> Result<Value, Error> {
        // The copy counts against the heap limit, or a cyclic list would take all memory.
        let (mut room, mut is_tail) = (self.max_heap, false);
        loop {
            let view = self.take_view(key)?;
            let size = size_of::<Open>()
                + match &view {
                    View::Base(constant) => constant.heap_bytes(),
                    View::Vector(elements) => size_of_val(&elements[..]),
                    _ => 0,
                };
            let mut finished = match (view, open.last_mut().filter(|_| is_tail)) {
                (View::Cons(head, tail), Some(list)) => {
                    list.unread = vec![tail, head];
                    None
                }
                (View::Nil, Some(_)) => open.pop().map(|list| Value::list(list.parts)),
                (View::Nil, None) => Some(Value::List(Default::default())),
                (View::Base(constant), _) => Some(Value::from_constant(constant)),
                (View::Cons(head, tail), None) => begin(open, Compound::List, vec![head, tail]),
                (View::Data(name, fields), _) => begin(open, Compound::Data(name.to_string()), fields),
                (View::Array(elements), _) => begin(open, Compound::Array, elements),
                (View::Vector(elements), _) => begin(open, Compound::Vector, elements),
            };
            room = room
                .checked_sub(size)
                .ok_or_else(|| self.library.program.error(Failure::HeapLimit { bytes: self.max_heap }))?;
            (key, is_tail) = loop {
                let Some(compound) = open.last_mut() else {
                    return Ok(finished.expect("what closes last is the whole"));
                };
                compound.parts.extend(finished.take());
                if let Some(next) = compound.unread.pop() {
                    break (next, compound.kind == Compound::List && compound.unread.is_empty());
                }
                finished = open.pop().map(|done| match done.kind {
                    Compound::Data(name) => Value::data(name, done.parts),
                    Compound::Array => Value::array(done.parts),
                    Compound::Vector => Value::vector(done.parts),
                    Compound::List => Value::Dotted(done.parts.into_iter().collect()),
                });
            };
        }
    }
}
