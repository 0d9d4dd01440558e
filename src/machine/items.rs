//! A lazy list as an iterator.

use kvm_vm::View;

use super::{Handle, Machine};
use crate::{Error, ErrorKind, Value};

/// The elements of a list, from [`Machine::items`]. It ends after the first error.
#[derive(Debug)]
pub struct Items<'m, 'io> {
    machine: &'m mut Machine<'io>,
    rest: Option<Handle>,
    has_ended: bool,
}

impl<'m, 'io> Items<'m, 'io> {
    pub(super) fn new(machine: &'m mut Machine<'io>, list: Handle) -> Self {
        Items { machine, rest: Some(list), has_ended: false }
    }

    /// The part of the list that has not been given yet. After an error it starts with the element that
    /// failed, so that it can be tried again.
    pub fn into_rest(mut self) -> Handle {
        self.rest.take().expect("only this and dropping take the handle")
    }
}

impl Iterator for Items<'_, '_> {
    type Item = Result<Value, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        let rest = self.rest.as_mut().filter(|_| !self.has_ended)?;
        let item = self.machine.operate(|machine| {
            let key = machine.key(*rest)?;
            match machine.take_view(key)? {
                View::Nil => Ok(None),
                View::Cons(head, tail) => {
                    let (item, tail) = (machine.take_value(head), machine.handle(tail));
                    machine.release(if item.is_ok() { std::mem::replace(rest, tail) } else { tail });
                    item.map(Some)
                }
                other => {
                    if let View::Data(_, fields) | View::Array(fields) | View::Vector(fields) = other {
                        fields.into_iter().for_each(|field| machine.session.release(field));
                    }
                    Err(Error::new(
                        ErrorKind::Runtime,
                        "expected a list to iterate over, found another kind of value",
                    ))
                }
            }
        });
        self.has_ended = !matches!(item, Ok(Some(_)));
        item.transpose()
    }
}

impl Drop for Items<'_, '_> {
    fn drop(&mut self) {
        self.rest.into_iter().for_each(|rest| self.machine.release(rest));
    }
}
