//! The names behind symbols and constructors.

use std::cmp::Ordering;
use std::sync::Arc;

use kvm_bytecode::{Constructor, ConstructorId};
use rustc_hash::FxHashMap;

use super::Sort;
use crate::heap::{Kind, Value};

#[derive(Clone)]
pub struct Names {
    pub constructors: Vec<Constructor>,
    /// The symbols that the program names. Any other lies in the heap.
    symbols: Vec<Arc<str>>,
    symbol_numbers: FxHashMap<Arc<str>, u32>,
}

impl Default for Names {
    fn default() -> Self {
        let mut names =
            Names { constructors: Vec::new(), symbols: Vec::new(), symbol_numbers: FxHashMap::default() };
        Sort::NAMES.into_iter().for_each(|name| names.add_symbol(&name.into()));
        names
    }
}

impl Names {
    /// Only a loader may do this: later, the heap may have a symbol of that name already.
    pub fn add_symbol(&mut self, name: &Arc<str>) {
        self.symbol_numbers.entry(name.clone()).or_insert_with(|| {
            self.symbols.push(name.clone());
            self.symbols.len() as u32 - 1
        });
    }

    /// Whether all the other's symbols and constructors have the same numbers here.
    pub fn extends(&self, other: &Names) -> bool {
        self.symbols.starts_with(&other.symbols) && self.constructors.starts_with(&other.constructors)
    }

    /// The symbol, if it is in the table.
    pub fn symbol(&self, name: &str) -> Option<Value> {
        self.symbol_numbers.get(name).map(|&number| Value::immediate(Kind::SYMBOL, number))
    }

    /// Shows `read` the name of an evaluated value, if that is a symbol.
    #[inline(always)]
    pub fn with_name<T>(&self, symbol: Value, read: impl FnOnce(&str) -> T) -> Option<T> {
        match symbol.descriptor().kind() {
            Kind::SYMBOL => Some(read(&self.symbols[symbol.info() as usize])),
            Kind::NEW_SYMBOL => Some(read(&symbol.word(1).as_text()?)),
            _ => None,
        }
    }

    /// The order of the names of two evaluated values, if both are symbols. Names are short, so a loop beats `memcmp`.
    #[inline(always)]
    pub fn order_of_symbols(&self, left: Value, right: Value) -> Option<Ordering> {
        self.with_name(
            left,
            #[inline(always)]
            |left| {
                self.with_name(
                    right,
                    #[inline(always)]
                    |right| left.bytes().cmp(right.bytes()),
                )
            },
        )?
    }

    /// The constructor of that name and arity, which is added if the program has none.
    pub fn constructor(&mut self, constructor: Constructor) -> ConstructorId {
        let known = self.constructors.iter().position(|known| *known == constructor);
        self.constructors.extend(known.is_none().then_some(constructor));
        ConstructorId(known.unwrap_or(self.constructors.len() - 1) as u32)
    }

    /// The [descriptor](Value::descriptor) of what a constructor builds. Without fields, it is the value.
    pub fn descriptor(&self, id: ConstructorId) -> Value {
        match &self.constructors[id.index()] {
            constructor if constructor.arity == 0 && constructor.is_list() => Value::NIL,
            constructor => Value::constructed(id.0, constructor.arity as usize),
        }
    }

    /// The constructor that has built a value of a declared type.
    pub fn constructor_of(&self, value: Value) -> Option<&Constructor> {
        value.descriptor().constructor_number().map(|number| &self.constructors[number as usize])
    }
}
