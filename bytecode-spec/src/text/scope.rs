//! Translates between names and de Bruijn indices.

use rustc_hash::FxHashMap;

use crate::Index;

/// The names in scope, innermost last.
#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Each name, with the place of the one that it hides.
    names: Vec<(&'a str, Option<usize>)>,
    innermost: FxHashMap<&'a str, usize>,
}

impl<'a> Scope<'a> {
    pub fn push(&mut self, name: &'a str) {
        let hidden = self.innermost.insert(name, self.names.len());
        self.names.push((name, hidden));
    }

    pub fn pop(&mut self, count: usize) {
        for (name, hidden) in self.names.drain(self.names.len() - count..).rev() {
            match hidden {
                Some(place) => self.innermost.insert(name, place),
                None => self.innermost.remove(name),
            };
        }
    }

    pub fn index_of(&self, name: &str) -> Option<Index> {
        self.innermost.get(name).map(|place| Index((self.names.len() - 1 - place) as u32))
    }

    /// The name that means this variable here, unless an inner one hides it.
    pub fn name_of(&self, index: Index) -> Option<&'a str> {
        let (name, _) = *self.names.iter().nth_back(index.0 as usize)?;
        (self.index_of(name) == Some(index)).then_some(name)
    }
}
