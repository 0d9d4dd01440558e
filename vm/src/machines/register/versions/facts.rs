//! What is known of the numbers in a frame, at some place in the code.

use crate::base::{as_float, as_word};
use crate::heap::Value;
use crate::machines::register::guesses::Guess;
use crate::machines::register::ir::Slot;
use crate::machines::register::raw::Bank;

/// What is known of one slot. It then holds no thunk.
#[derive(Clone, Copy, PartialEq)]
pub enum Fact {
    Small,
    /// The number is in the slot's *shadow* in this bank. Unless it is boxed, the slot itself holds nothing.
    Raw {
        bank: Bank,
        is_boxed: bool,
    },
    /// A small integer, a word or a float.
    Constant(Value),
}

impl Fact {
    pub fn of_constant(value: Value) -> Option<Fact> {
        (value.is_small() || as_float(value).is_some() || as_word(value).is_some())
            .then_some(Fact::Constant(value))
    }

    /// The same, but without which constant it is.
    pub fn widened(self) -> Fact {
        match self {
            Fact::Constant(value) if value.is_small() => Fact::Small,
            Fact::Constant(value) => Fact::Raw {
                bank: if as_word(value).is_some() { Bank::Words } else { Bank::Floats },
                is_boxed: false,
            },
            _ => self,
        }
    }

    pub fn guess(self) -> Guess {
        match self.widened() {
            Fact::Raw { bank: Bank::Floats, .. } => Guess::FLOAT,
            Fact::Raw { .. } => Guess::WORD,
            _ => Guess::OTHER,
        }
    }

    pub fn is_raw_only(self) -> bool {
        matches!(self, Fact::Raw { is_boxed: false, .. })
    }

    /// What is worth assuming where one way knows this, and another way that.
    fn join(self, other: Fact) -> Option<Fact> {
        match (self.widened(), other.widened()) {
            _ if self == other => Some(self),
            (Fact::Small, Fact::Small) => Some(Fact::Small),
            (Fact::Raw { bank, .. }, Fact::Raw { bank: others, .. }) if bank == others => {
                Some(Fact::Raw { bank, is_boxed: false })
            }
            (Fact::Small, Fact::Raw { bank: Bank::Words, .. })
            | (Fact::Raw { bank: Bank::Words, .. }, Fact::Small) => {
                Some(Fact::Raw { bank: Bank::Words, is_boxed: false })
            }
            _ => None,
        }
    }

    /// Whether a slot of which this is known may pass the test for the other.
    pub fn may_become(self, wanted: Fact) -> bool {
        match wanted {
            Fact::Constant(_) => self == wanted,
            _ => (self.guess() == Guess::FLOAT) == (wanted.guess() == Guess::FLOAT),
        }
    }
}

/// In the order of their slots. Few are live at once.
#[derive(Clone, Default, PartialEq)]
pub struct Facts(Vec<(Slot, Fact)>);

impl Facts {
    pub fn get(&self, slot: Slot) -> Option<Fact> {
        self.0.binary_search_by_key(&slot, |it| it.0).ok().map(|place| self.0[place].1)
    }

    pub fn set(&mut self, slot: Slot, fact: Option<Fact>) {
        match (self.0.binary_search_by_key(&slot, |it| it.0), fact) {
            (Ok(place), Some(fact)) => self.0[place].1 = fact,
            (Ok(place), None) => _ = self.0.remove(place),
            (Err(place), Some(fact)) => self.0.insert(place, (slot, fact)),
            (Err(_), None) => {}
        }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Slot, Fact)> {
        self.0.iter().copied()
    }

    pub fn retain(&mut self, is_kept: impl Fn(Slot) -> bool) {
        self.0.retain(|it| is_kept(it.0));
    }

    pub fn is_raw_only(&self, slot: Slot) -> bool {
        self.get(slot).is_some_and(Fact::is_raw_only)
    }

    /// What is known after these moves, each `(to, from)`.
    pub fn after(&self, moves: &[(Slot, Slot)]) -> Facts {
        let mut after = self.clone();
        moves.iter().for_each(|&(to, from)| after.set(to, self.get(from)));
        after
    }

    pub fn join(&mut self, other: &Facts) {
        self.0.retain_mut(|(slot, fact)| {
            other.get(*slot).and_then(|it| fact.join(it)).map(|joined| *fact = joined).is_some()
        });
    }

    /// Whether code that has been written for the other facts may run where these hold.
    pub fn implies(&self, other: &Facts) -> bool {
        other.iter().all(|(slot, fact)| self.get(slot) == Some(fact))
            && self.iter().all(|(slot, fact)| !fact.is_raw_only() || other.is_raw_only(slot))
    }
}
