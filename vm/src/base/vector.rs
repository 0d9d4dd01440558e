//! Vectors, as the printers and a host see them. The prelude builds and reads them.
//!
//! A vector is `(%vector table)`, and its table is an array with a `(%cell element)` for each element. Base functions take and give
//! only evaluated values, so the cell is what lets an element be a thunk.

use super::array_length;
use super::names::Names;
use crate::heap::{Kind, Value};

/// The evaluated table of a vector.
#[derive(Clone, Copy)]
pub struct Table(pub Value);

impl Table {
    /// That of an evaluated value, if it is a vector. `read` gives the value behind a field, which may be an alias.
    pub fn of(names: &Names, value: Value, read: impl FnOnce(Value) -> Option<Value>) -> Option<Table> {
        names.constructor_of(value).filter(|it| it.is_vector())?;
        let table = read(value.word(1))?;
        array_length(table).map(|_| Table(table))
    }

    /// The field of the cell at an index. Code that the compiler has not made may have put no cell there.
    pub fn element(self, index: usize) -> Option<Value> {
        let cell = (index < array_length(self.0)?).then(|| self.0.word(1 + index))?;
        cell.descriptor().is(Kind::DATA).then(|| cell.word(1))
    }

    pub fn elements(self) -> impl Iterator<Item = Value> {
        (0..).map_while(move |index| self.element(index))
    }
}
