//! Maps and sets that are sorted arrays. The analysis makes millions of them, nearly all with a few entries, and for those a
//! tree costs far more to allocate and to drop than it saves in a search.

use smallvec::SmallVec;

/// Up to `INLINE` entries need no allocation.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct SortedMap<K, V, const INLINE: usize = 0>(SmallVec<[(K, V); INLINE]>);

impl<K, V, const INLINE: usize> Default for SortedMap<K, V, INLINE> {
    fn default() -> Self {
        SortedMap(SmallVec::new())
    }
}

impl<K: Ord + Copy, V, const INLINE: usize> SortedMap<K, V, INLINE> {
    pub fn single(key: K, value: V) -> Self {
        let mut entries = SmallVec::with_capacity(1);
        entries.push((key, value));
        SortedMap(entries)
    }

    /// Where the key is, or else where it belongs.
    fn find(&self, key: K) -> Result<usize, usize> {
        match self.0.last() {
            // Keys mostly come in their order.
            Some((last, _)) if *last >= key => self.0.binary_search_by_key(&key, |entry| entry.0),
            _ => Err(self.0.len()),
        }
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, key: K) -> Option<&V> {
        self.find(key).ok().map(|place| &self.0[place].1)
    }

    pub fn contains(&self, key: K) -> bool {
        self.find(key).is_ok()
    }

    /// Adds the value. If the key has one already, `merge` is given that and the new one.
    pub fn merge(&mut self, key: K, value: V, merge: impl FnOnce(&mut V, V)) {
        match self.find(key) {
            Ok(place) => merge(&mut self.0[place].1, value),
            Err(place) if place == self.0.len() => self.0.push((key, value)),
            Err(place) => self.0.insert(place, (key, value)),
        }
    }

    pub fn insert(&mut self, key: K, value: V) {
        self.merge(key, value, |old, new| *old = new);
    }

    pub fn get_or_insert_with(&mut self, key: K, value: impl FnOnce() -> V) -> &mut V {
        let place = self.find(key).unwrap_or_else(|place| {
            self.0.insert(place, (key, value()));
            place
        });
        &mut self.0[place].1
    }

    pub fn remove(&mut self, key: K) -> Option<V> {
        self.find(key).ok().map(|place| self.0.remove(place).1)
    }

    pub fn retain(&mut self, mut is_kept: impl FnMut(K) -> bool) {
        self.0.retain(|(key, _)| is_kept(*key));
    }

    pub fn iter(&self) -> impl Iterator<Item = (K, &V)> + Clone {
        self.0.iter().map(|(key, value)| (*key, value))
    }

    pub fn keys(&self) -> impl Iterator<Item = K> + Clone {
        self.0.iter().map(|entry| entry.0)
    }
}

impl<K, V, const INLINE: usize> IntoIterator for SortedMap<K, V, INLINE> {
    type Item = (K, V);
    type IntoIter = smallvec::IntoIter<[(K, V); INLINE]>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

impl<K: Ord + Copy, V, const INLINE: usize> FromIterator<(K, V)> for SortedMap<K, V, INLINE> {
    fn from_iter<I: IntoIterator<Item = (K, V)>>(entries: I) -> Self {
        let mut map = SortedMap::default();
        entries.into_iter().for_each(|(key, value)| map.insert(key, value));
        map
    }
}

pub type SortedSet<K> = SortedMap<K, (), 4>;

impl<K: Ord + Copy> SortedSet<K> {
    pub fn of(members: impl IntoIterator<Item = K>) -> Self {
        let mut set = SortedSet::default();
        set.add_all(members);
        set
    }

    pub fn add_all(&mut self, members: impl IntoIterator<Item = K>) {
        members.into_iter().for_each(|member| self.insert(member, ()));
    }
}
