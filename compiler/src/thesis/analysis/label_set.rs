//! Sparse bit sets. Most closure sets hold one label in tens of thousands, so dense ones would be
//! quadratic in size.

/// The words of a bit set that are not zero, in order, each with its place.
#[derive(Clone, Debug, Default)]
pub struct LabelSet(Vec<(u32, u64)>);

impl LabelSet {
    pub fn single(label: u32) -> Self {
        LabelSet(vec![(label / 64, 1 << (label % 64))])
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn len(&self) -> usize {
        self.0.iter().map(|(_, word)| word.count_ones() as usize).sum()
    }

    /// The cost of an operation on the whole set.
    pub fn words(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.0.iter().flat_map(|&(place, word)| {
            let suffixes =
                std::iter::successors(Some(word), |word| Some(word & (word - 1)).filter(|&rest| rest != 0));
            suffixes.map(move |rest| place * 64 + rest.trailing_zeros())
        })
    }

    fn word(&self, place: u32) -> u64 {
        self.0.binary_search_by_key(&place, |word| word.0).map_or(0, |index| self.0[index].1)
    }

    /// Adds the labels of `other` that `except` lacks.
    pub fn add_difference(&mut self, other: &LabelSet, except: &LabelSet) {
        for &(place, word) in &other.0 {
            let word = word & !except.word(place);
            match self.0.binary_search_by_key(&place, |word| word.0) {
                _ if word == 0 => {}
                Ok(index) => self.0[index].1 |= word,
                Err(index) => self.0.insert(index, (place, word)),
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(labels: &[u32]) -> LabelSet {
        let mut set = LabelSet::default();
        labels.iter().for_each(|&label| set.add_difference(&LabelSet::single(label), &LabelSet::default()));
        set
    }

    #[test]
    fn adds_a_difference_in_order() {
        let mut target = set(&[700, 3]);
        target.add_difference(&set(&[63, 64, 3, 9000, 200]), &set(&[200, 64]));
        assert_eq!(target.iter().collect::<Vec<_>>(), [3, 63, 700, 9000]);
        assert_eq!(target.words(), 3);
    }
}
