//! What the values are that reach one comparison, as far as that matters to its code.

use kvm_bytecode::ConstructorId;

use crate::core::{Few, Tables};
use crate::flow::{Kinds, Values};

/// Keys that are made in more places than this count as anything.
const MAX_PLACES: usize = 300;

/// What may stand in one place of a key.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Sort {
    pub has_base: bool,
    pub constructors: Few<ConstructorId>,
}

impl Sort {
    fn of(values: &Values) -> Sort {
        Sort { has_base: values.kinds().meets(Kinds::BASE), constructors: values.constructors() }
    }
}

/// Uses with the same keys share their code.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Keys {
    pub whole: Sort,
    /// The fields of each constructor, in the order of their numbers.
    fields: Vec<(ConstructorId, Vec<Sort>)>,
}

impl Keys {
    /// It is nothing if they may be anything, or hold a map or a vector. Those are compared as lists that are made for the purpose.
    pub fn of(tables: &Tables, values: &Values) -> Option<Keys> {
        let anatomy = values.anatomy(MAX_PLACES)?;
        if anatomy.iter().any(|&(it, _)| tables[it].is_map() || tables[it].is_vector()) {
            return None;
        }
        let fields = anatomy.iter().map(|(it, fields)| (*it, fields.iter().map(Sort::of).collect()));
        Some(Keys { whole: Sort::of(values), fields: fields.collect() })
    }

    pub fn constructors(&self) -> impl Iterator<Item = ConstructorId> {
        self.fields.iter().map(|it| it.0)
    }

    pub fn has(&self, constructor: ConstructorId) -> bool {
        self.constructors().any(|it| it == constructor)
    }

    pub fn fields(&self, constructor: ConstructorId) -> &[Sort] {
        let place = self.fields.binary_search_by_key(&constructor.index(), |it| it.0.index());
        place.map_or(&[], |place| &self.fields[place].1)
    }
}
