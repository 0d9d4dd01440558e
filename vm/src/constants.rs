//! The values that a loader builds once: constants, and the tables that `Case` selects by.

use std::sync::Arc;

use kvm_bytecode::{Constant, ConstructorId, Module, Pattern};

use crate::base;
use crate::fault::Failure;
use crate::heap::selector::Selectors;
use crate::heap::{StaticArea, Tag, Value, object_words};
use crate::names::Names;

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
        let mut selection = Selection {
            exact: Vec::new(),
            boxed: Vec::new(),
            pair: None,
            base: None,
            callable: None,
            otherwise: None,
        };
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
        selection.exact.sort_by_key(|(descriptor, _)| descriptor.doubled());
        selection.exact.dedup_by_key(|(descriptor, _)| *descriptor);
        Ok(selection)
    }
}

/// The branches of a `Case`.
pub struct Selection<T> {
    /// Sorted by descriptor.
    exact: Vec<(Value, T)>,
    /// Strings and large numbers.
    boxed: Vec<(Value, T)>,
    pair: Option<T>,
    base: Option<T>,
    callable: Option<T>,
    otherwise: Option<T>,
}

impl<T: Copy> Selection<T> {
    pub fn targets(&self) -> impl Iterator<Item = T> {
        let listed = self.exact.iter().chain(&self.boxed).map(|&(_, target)| target);
        listed.chain([self.pair, self.base, self.callable, self.otherwise].into_iter().flatten())
    }

    pub fn map<U>(&self, image: impl Fn(T) -> U) -> Selection<U> {
        let [exact, boxed] = [&self.exact, &self.boxed]
            .map(|list| list.iter().map(|&(key, target)| (key, image(target))).collect());
        let [pair, base, callable, otherwise] =
            [self.pair, self.base, self.callable, self.otherwise].map(|it| it.map(&image));
        Selection { exact, boxed, pair, base, callable, otherwise }
    }

    #[inline(never)]
    pub fn select_or(&self, value: Value, otherwise: T) -> T {
        self.select(value).unwrap_or(otherwise)
    }

    #[inline]
    pub fn select(&self, value: Value) -> Option<T> {
        let descriptor = value.descriptor();
        if let Ok(index) = self.exact.binary_search_by_key(&descriptor.doubled(), |(key, _)| key.doubled()) {
            return Some(self.exact[index].1);
        }
        let boxed = self.boxed.iter().find(|&&(constant, _)| base::are_equal(value, constant));
        if let Some(target) = self.pair.filter(|_| value.has_tag(Tag::Pair)) {
            return Some(target);
        }
        let is_callable = || value.is_function() || value == Value::NIL || value.has_tag(Tag::Pair);
        boxed
            .map(|&(_, target)| target)
            .or(self.base.filter(|_| base::is_base(value)))
            .or(self.callable.filter(|_| is_callable()))
            .or(self.otherwise)
    }
}
