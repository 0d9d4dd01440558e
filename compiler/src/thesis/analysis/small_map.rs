//! A hash map that is a plain list while it is small. Most expressions have a few free variables, and a few have thousands.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// A list of more entries takes longer to search than a hash map.
const MAX_LISTED: usize = 24;

pub struct SmallMap<K, V> {
    entries: SmallVec<[(K, V); 2]>,
    /// The place of each key, once there have been many.
    places: Option<Box<FxHashMap<K, u32>>>,
}

impl<K: Hash + Eq + Copy, V: Copy> SmallMap<K, V> {
    pub fn new() -> Self {
        SmallMap { entries: SmallVec::new(), places: None }
    }

    /// In no particular order.
    pub fn entries(&self) -> &[(K, V)] {
        &self.entries
    }

    fn place(&self, key: K) -> Option<usize> {
        match &self.places {
            Some(places) => places.get(&key).map(|&place| place as usize),
            None => self.entries.iter().position(|entry| entry.0 == key),
        }
    }

    pub fn contains(&self, key: K) -> bool {
        self.place(key).is_some()
    }

    pub fn get_mut(&mut self, key: K) -> Option<&mut V> {
        self.place(key).map(|place| &mut self.entries[place].1)
    }

    /// The key must not be in it.
    pub fn add(&mut self, key: K, value: V) {
        if self.entries.len() == self.entries.capacity() {
            self.entries.reserve(8);
        }
        self.entries.push((key, value));
        if let Some(places) = &mut self.places {
            places.insert(key, self.entries.len() as u32 - 1);
        } else if self.entries.len() > MAX_LISTED {
            self.places = Some(Box::new(self.entries.iter().map(|entry| entry.0).zip(0..).collect()));
        }
    }

    pub fn remove(&mut self, key: K) -> Option<V> {
        let place = self.place(key)?;
        let (_, value) = self.entries.swap_remove(place);
        if let Some(places) = &mut self.places {
            places.remove(&key);
            if let Some(&(moved, _)) = self.entries.get(place) {
                places.insert(moved, place as u32);
            }
        }
        Some(value)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_its_entries_at_any_size() {
        for size in [3, 100] {
            let mut map = SmallMap::new();
            (0..size).for_each(|key| map.add(key, 2 * key));
            assert_eq!((map.remove(0), map.remove(0)), (Some(0), None));
            assert!((1..size).all(|key| map.get_mut(key).copied() == Some(2 * key)));
        }
    }
}
