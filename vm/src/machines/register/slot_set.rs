//! Persistent sets of slots. Each step has one, so a large frame's sets must share their structure.

use std::sync::Arc;

use super::ir::Slot;

/// The first 64 slots are one word, which is all that most frames need. Further words alternate between
/// two subtrees, so the depth is logarithmic. `Arc` compares pointers first, as its content is `Eq`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SlotSet {
    word: u64,
    rest: Option<Arc<[SlotSet; 2]>>,
}

impl SlotSet {
    /// The slots below `end`.
    pub fn first(end: Slot) -> SlotSet {
        (0..end).collect()
    }

    fn word(&self, index: u32) -> u64 {
        match (index.checked_sub(1), &self.rest) {
            (None, _) => self.word,
            (Some(below), Some(rest)) => rest[below as usize % 2].word(below / 2),
            (Some(_), None) => 0,
        }
    }

    fn set_word(&mut self, index: u32, word: u64) {
        let Some(below) = index.checked_sub(1) else { return self.word = word };
        let rest = Arc::make_mut(self.rest.get_or_insert_default());
        rest[below as usize % 2].set_word(below / 2, word);
        if rest.iter().all(|half| half.word == 0 && half.rest.is_none()) {
            self.rest = None;
        }
    }

    pub fn contains(&self, slot: Slot) -> bool {
        self.word(slot / 64) >> (slot % 64) & 1 == 1
    }

    pub fn with(mut self, slot: Slot, is_member: bool) -> SlotSet {
        if self.contains(slot) != is_member {
            self.set_word(slot / 64, self.word(slot / 64) ^ 1 << (slot % 64));
        }
        self
    }

    pub fn union(self, other: &SlotSet) -> SlotSet {
        let rest = match (self.rest, &other.rest) {
            (Some(left), Some(right)) if !Arc::ptr_eq(&left, right) => {
                let both = [0, 1].map(|half| left[half].clone().union(&right[half]));
                // Keeping a tree that is there already lets later unions stop early.
                Some(
                    [&left, right]
                        .into_iter()
                        .find(|known| ***known == both)
                        .cloned()
                        .unwrap_or_else(|| Arc::new(both)),
                )
            }
            (left, right) => left.or_else(|| right.clone()),
        };
        SlotSet { word: self.word | other.word, rest }
    }

    /// One more than the highest slot, if the set is small enough to tell at once.
    pub fn end(&self) -> Option<Slot> {
        self.rest.is_none().then(|| 64 - self.word.leading_zeros())
    }

    pub fn members(&self) -> impl Iterator<Item = Slot> + use<> {
        let mut slots = Vec::new();
        self.for_each(&mut |slot| slots.push(slot));
        slots.sort_unstable();
        slots.into_iter()
    }

    #[inline]
    pub fn for_each(&self, visit: &mut impl FnMut(Slot)) {
        visit_word(self.word, 0, visit);
        if self.rest.is_some() {
            self.visit_rest(0, 1, visit);
        }
    }

    /// The words of the subtrees are `first + stride` and `first + 2 × stride`, and on from there.
    fn visit_rest(&self, first: u32, stride: u32, visit: &mut impl FnMut(Slot)) {
        for (half, index) in
            self.rest.iter().flat_map(|rest| rest.iter().zip([first + stride, first + 2 * stride]))
        {
            visit_word(half.word, index, visit);
            half.visit_rest(index, 2 * stride, visit);
        }
    }
}

impl FromIterator<Slot> for SlotSet {
    fn from_iter<I: IntoIterator<Item = Slot>>(slots: I) -> SlotSet {
        slots.into_iter().fold(SlotSet::default(), |set, slot| set.with(slot, true))
    }
}

#[inline]
fn visit_word(mut word: u64, index: u32, visit: &mut impl FnMut(Slot)) {
    while word != 0 {
        visit(64 * index + word.trailing_zeros());
        word &= word - 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn members(set: &SlotSet) -> Vec<Slot> {
        set.members().collect()
    }

    #[test]
    fn behaves_as_a_set_at_any_size() {
        let multiples = |step| (0..5000).step_by(step).collect::<SlotSet>();
        let (threes, sevens) = (multiples(3), multiples(7));
        let expected: Vec<_> = (0..5000).filter(|slot| slot % 3 == 0 || slot % 7 == 0).collect();
        assert_eq!(members(&threes.clone().union(&sevens)), expected);
        assert_eq!(members(&threes).len(), 1667);
        let few = (10..5000).fold(threes, |set, slot| set.with(slot, false));
        assert_eq!((members(&few), few.end()), (vec![0, 3, 6, 9], Some(10)));
    }
}
