//! Variables, and tables with an entry for each.

use std::ops::{Index, IndexMut};

/// A variable. That of a lambda is also the lambda's label, ℓ in the thesis. They are numbered as they are made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Variable(u32);

impl Variable {
    fn index(self) -> usize {
        self.0 as usize
    }
}

/// A table that has every variable, and is where new ones come from.
pub struct Variables<T>(Vec<T>);

impl<T> Variables<T> {
    pub fn new() -> Self {
        Variables(Vec::new())
    }

    pub fn add(&mut self, entry: T) -> Variable {
        self.0.push(entry);
        Variable(self.0.len() as u32 - 1)
    }

    #[cfg(test)]
    pub fn iter(&self) -> impl Iterator<Item = (Variable, &T)> {
        (0..).map(Variable).zip(&self.0)
    }
}

impl<T> Index<Variable> for Variables<T> {
    type Output = T;

    fn index(&self, variable: Variable) -> &T {
        &self.0[variable.index()]
    }
}

impl<T> IndexMut<Variable> for Variables<T> {
    fn index_mut(&mut self, variable: Variable) -> &mut T {
        &mut self.0[variable.index()]
    }
}

/// A map for a good part of all variables. It takes room for each, so a few are better kept in a hash map.
#[derive(Clone)]
pub struct ByVariable<T>(Vec<Option<T>>);

impl<T> Default for ByVariable<T> {
    fn default() -> Self {
        ByVariable(Vec::new())
    }
}

impl<T> ByVariable<T> {
    pub fn new() -> Self {
        ByVariable::default()
    }

    pub fn get(&self, variable: Variable) -> Option<&T> {
        self.0.get(variable.index())?.as_ref()
    }

    pub fn get_mut(&mut self, variable: Variable) -> Option<&mut T> {
        self.0.get_mut(variable.index())?.as_mut()
    }

    pub fn contains_key(&self, variable: Variable) -> bool {
        self.get(variable).is_some()
    }

    /// It gives the entry that was there.
    #[inline]
    pub fn insert(&mut self, variable: Variable, entry: T) -> Option<T> {
        if variable.index() >= self.0.len() {
            self.extend_to(variable);
        }
        self.0[variable.index()].replace(entry)
    }

    /// Variables mostly come in their order, so it makes room for the next few too.
    #[cold]
    fn extend_to(&mut self, variable: Variable) {
        self.0.resize_with(variable.index() + 64, || None);
    }

    pub fn remove(&mut self, variable: Variable) -> Option<T> {
        self.0.get_mut(variable.index())?.take()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Variable, &T)> {
        (0..).zip(&self.0).filter_map(|(number, entry)| Some((Variable(number), entry.as_ref()?)))
    }
}

impl<T> Index<Variable> for ByVariable<T> {
    type Output = T;

    fn index(&self, variable: Variable) -> &T {
        self.get(variable).expect("the variable is in the table")
    }
}

impl<T> IndexMut<Variable> for ByVariable<T> {
    fn index_mut(&mut self, variable: Variable) -> &mut T {
        self.get_mut(variable).expect("the variable is in the table")
    }
}

impl<T> Extend<(Variable, T)> for ByVariable<T> {
    fn extend<I: IntoIterator<Item = (Variable, T)>>(&mut self, entries: I) {
        for (variable, entry) in entries {
            self.insert(variable, entry);
        }
    }
}
