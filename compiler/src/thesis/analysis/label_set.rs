//! Sparse bit sets. Most closure sets hold one label in tens of thousands, so dense ones would be
//! quadratic in size.

use smallvec::SmallVec;

pub type Label = u32;

/// The labels from 32 times its place on. It is never without one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Word {
    place: u32,
    bits: u32,
}

/// The words of a bit set that are not zero, in order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct LabelSet(SmallVec<[Word; 2]>);

impl LabelSet {
    /// A set can be cut at each multiple of this.
    pub const WORD_BITS: u32 = u32::BITS;

    pub fn single(label: Label) -> Self {
        let word = Word { place: label / Self::WORD_BITS, bits: 1 << (label % Self::WORD_BITS) };
        LabelSet(SmallVec::from_slice(&[word]))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The cost of an operation on the whole set.
    pub fn words(&self) -> usize {
        self.0.len()
    }

    fn words_below(&self, cut: Label) -> usize {
        self.0.iter().take_while(|word| word.place < cut / Self::WORD_BITS).count()
    }

    /// The labels below the cut.
    pub fn below(&self, cut: Label) -> LabelSet {
        LabelSet(self.0[..self.words_below(cut)].into())
    }

    /// The number of labels from the cut on.
    pub fn count_from(&self, cut: Label) -> usize {
        self.0[self.words_below(cut)..].iter().map(|word| word.bits.count_ones() as usize).sum()
    }

    /// The labels from the cut on, in order.
    pub fn iter_from(&self, cut: Label) -> impl Iterator<Item = Label> {
        let (mut words, mut word) = (self.0[self.words_below(cut)..].iter(), Word { place: 0, bits: 0 });
        std::iter::from_fn(move || {
            if word.bits == 0 {
                word = *words.next()?;
            }
            let label = word.place * Self::WORD_BITS + word.bits.trailing_zeros();
            word.bits &= word.bits - 1;
            Some(label)
        })
    }

    /// Adds the labels of `other` that `except` lacks.
    #[inline]
    pub fn add_difference(&mut self, other: &LabelSet, except: &LabelSet) {
        let (mut excepted, mut own) = (&except.0[..], 0);
        for &Word { place, mut bits } in &other.0 {
            excepted = &excepted[position(excepted, place)..];
            if let Some(word) = excepted.first().filter(|word| word.place == place) {
                bits &= !word.bits;
            }
            if bits != 0 {
                own += position(&self.0[own..], place);
                match self.0.get_mut(own) {
                    Some(word) if word.place == place => word.bits |= bits,
                    Some(_) => self.0.insert(own, Word { place, bits }),
                    None => self.0.push(Word { place, bits }),
                }
            }
        }
    }
}

/// Where the word at a place is, or else belongs. That is mostly near the start.
#[inline]
fn position(words: &[Word], place: u32) -> usize {
    const NEAR: usize = 8;
    if words.get(NEAR).is_some_and(|word| word.place < place) {
        return words.partition_point(|word| word.place < place);
    }
    words.iter().take_while(|word| word.place < place).count()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn set(labels: impl IntoIterator<Item = Label>) -> LabelSet {
        let mut set = LabelSet::default();
        labels
            .into_iter()
            .for_each(|label| set.add_difference(&LabelSet::single(label), &LabelSet::default()));
        set
    }

    #[test]
    fn adds_a_difference_in_order() {
        let mut target = set([700, 3]);
        target.add_difference(&set([63, 64, 3, 9000, 200]), &set((64..8000).step_by(8)));
        assert_eq!(target.iter_from(0).collect::<Vec<_>>(), [3, 63, 700, 9000]);
        assert_eq!((target.below(64), target.count_from(64)), (set([3, 63]), 2));
    }
}
