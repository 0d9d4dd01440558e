//! The values that a loader builds once: constants, and the tables that `Case` selects by.

use std::sync::Arc;

use kvm_bytecode::{Constant, ConstructorId, Module, Pattern};

use crate::base;
use crate::base::names::Names;
use crate::base::selection::Selection;
use crate::fault::Failure;
use crate::heap::selector::Selectors;
use crate::heap::{StaticArea, Tag, Value, object_words};

#[derive(Default)]
pub struct Constants {
    pub area: StaticArea,
    pub names: Names,
    pub selectors: Arc<Selectors>,
}

impl Constants {
    pub fn new(module: &Module) -> Self {
        let mut constants = Constants::default();
        constants.names.constructors.clone_from(&module.constructors);
        constants
    }

    pub fn value(&mut self, constant: &Constant) -> Result<Value, Failure> {
        if let Constant::Symbol(name) = constant {
            self.names.add_symbol(name);
        }
        self.area.allocate(base::words_for(constant), |area| base::store(area, &self.names, constant))
    }

    /// An object with all its fields zero. The loader may write it until it has finished.
    pub fn object(&mut self, header: Value) -> Result<Value, Failure> {
        let fields = header.length();
        self.area.allocate(object_words(fields), |area| area.blank(Tag::Object, header, fields))
    }

    /// Whether the constructor is `::`, whose cells have no header.
    pub fn is_pair(&self, constructor: ConstructorId) -> bool {
        let constructor = &self.names.constructors[constructor.index()];
        constructor.is_list() && constructor.arity > 0
    }

    /// The [shape](Value::shape) of what the constructor builds.
    pub fn shape(&self, constructor: ConstructorId) -> Value {
        if self.is_pair(constructor) { Value::PAIR } else { self.names.descriptor(constructor) }
    }

    /// The table that takes a value to the target of its branch.
    pub fn selection<'p, T: Copy>(
        &mut self,
        branches: impl Iterator<Item = (&'p Pattern, T)>,
    ) -> Result<Selection<T>, Failure> {
        let mut selection = Selection::default();
        for (pattern, target) in branches {
            match pattern {
                Pattern::Constructor(it)
                    if selection.callable.is_some() && self.names.constructors[it.index()].is_list() => {}
                Pattern::Constructor(it) if self.is_pair(*it) => {
                    selection.pair = selection.pair.or(Some(target))
                }
                Pattern::Constructor(constructor) => {
                    selection.exact.push((self.names.descriptor(*constructor), target))
                }
                Pattern::Constant(_) if selection.base.is_some() => {}
                Pattern::Constant(constant) => match self.value(constant)? {
                    value if value.is_pointer() => selection.boxed.push((value, target)),
                    value => selection.exact.push((value, target)),
                },
                Pattern::Base => selection.base = selection.base.or(Some(target)),
                Pattern::Callable => selection.callable = selection.callable.or(Some(target)),
                Pattern::Any => {
                    selection.otherwise = Some(target);
                    break;
                }
            }
        }
        selection.index();
        Ok(selection)
    }
}
