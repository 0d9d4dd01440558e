//! The steps on *raw* numbers: floats and words of 64 bits that are no values, as they have no tag.
//!
//! A raw number lives in a slot of its own [bank](Bank), which the collector does not read. Only [`versions`](super::versions)
//! writes these steps. Only on its way into or out of a call is a raw float anywhere else, and the machine cannot stop on that way.

use kvm_bytecode::Primitive;

use super::ir::{Label, Slot};

/// What a slot holds, which its number tells.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bank {
    Values,
    Words,
    Floats,
}

/// Where the raw banks of a frame start. The values come before them.
#[derive(Clone, Copy)]
pub struct Banks {
    pub words: Slot,
    pub floats: Slot,
}

impl Default for Banks {
    /// Those of a frame with values only.
    fn default() -> Banks {
        Banks { words: Slot::MAX, floats: Slot::MAX }
    }
}

impl Banks {
    pub fn has_raw(self) -> bool {
        self.words != Slot::MAX
    }

    pub fn of(self, slot: Slot) -> Bank {
        match slot {
            _ if slot >= self.floats => Bank::Floats,
            _ if slot >= self.words => Bank::Words,
            _ => Bank::Values,
        }
    }
}

/// Which values can be made raw, and as what.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Unboxing {
    Float,
    /// A float, or a small integer that a float holds exactly.
    Number,
    /// An integer from 0 up to 2⁶⁴.
    Word,
    /// Any integer, of which only the lowest word is kept.
    LowWord,
}

impl Unboxing {
    pub fn bank(self) -> Bank {
        if matches!(self, Unboxing::Float | Unboxing::Number) { Bank::Floats } else { Bank::Words }
    }
}

#[derive(Clone, Copy)]
pub enum Raw {
    /// Like every `Try…` step, it replaces a thunk that has a value by that.
    TryUnbox { unboxing: Unboxing, to: Slot, from: Slot, otherwise: Label },
    /// The nearest float or the lowest word of a small integer.
    FromSmall { to: Slot, from: Slot },
    /// Makes a value of a raw number. That may allocate, so it stands at a site.
    Box { to: Slot, from: Slot },
    /// The same for a word that is known to be small.
    ToSmall { to: Slot, from: Slot },
    /// A sum, a difference, a product, a quotient, or the square root of `left`.
    OnFloats { operator: Primitive, to: Slot, left: Slot, right: Slot },
    /// As [`on_words`](crate::base::on_words). Only a division and a shift by what is no constant need somewhere else to go.
    OnWords { operator: Primitive, to: Slot, left: Slot, right: Slot, otherwise: Option<Label> },
    /// Rounds a float to a small integer.
    TryRound { operator: Primitive, to: Slot, from: Slot, otherwise: Label },
    /// Compares two words or two floats, and goes on if that holds. Only NaN leads to `otherwise`.
    TryCompare { operator: Primitive, left: Slot, right: Slot, on_false: Label, otherwise: Option<Label> },
    /// The same, but it gives the boolean, or the -1, 0 or 1 of `%compare`.
    TryOrder { operator: Primitive, to: Slot, left: Slot, right: Slot, otherwise: Option<Label> },
}

impl Raw {
    /// The slot that it writes, and the two that it reads, which may be one.
    pub fn slots(self) -> (Option<Slot>, [Slot; 2]) {
        match self {
            Raw::TryUnbox { to, from, .. }
            | Raw::FromSmall { to, from }
            | Raw::Box { to, from }
            | Raw::ToSmall { to, from }
            | Raw::TryRound { to, from, .. } => (Some(to), [from; 2]),
            Raw::OnFloats { to, left, right, .. }
            | Raw::OnWords { to, left, right, .. }
            | Raw::TryOrder { to, left, right, .. } => (Some(to), [left, right]),
            Raw::TryCompare { left, right, .. } => (None, [left, right]),
        }
    }

    /// The labels that it may go to.
    pub fn branches(&mut self) -> impl Iterator<Item = &mut Label> {
        let labels = match self {
            Raw::TryUnbox { otherwise, .. } | Raw::TryRound { otherwise, .. } => [Some(otherwise), None],
            Raw::OnWords { otherwise, .. } | Raw::TryOrder { otherwise, .. } => [otherwise.as_mut(), None],
            Raw::TryCompare { on_false, otherwise, .. } => [Some(on_false), otherwise.as_mut()],
            _ => [None, None],
        };
        labels.into_iter().flatten()
    }

    /// Whether each of its slots is in the bank that it takes it for.
    pub fn suits(self, banks: Banks) -> bool {
        let (to, [left, right]) = self.slots();
        let (to, from) = (to.map_or(Bank::Values, |it| banks.of(it)), banks.of(left));
        from == banks.of(right)
            && match self {
                Raw::TryUnbox { unboxing, .. } => from == Bank::Values && to == unboxing.bank(),
                Raw::FromSmall { .. } => from == Bank::Values && to != Bank::Values,
                Raw::Box { .. } => from != Bank::Values && to == Bank::Values,
                Raw::ToSmall { .. } => from == Bank::Words && to == Bank::Values,
                Raw::OnFloats { .. } => from == Bank::Floats && to == from,
                Raw::OnWords { .. } => from == Bank::Words && to == from,
                Raw::TryRound { .. } => from == Bank::Floats && to == Bank::Values,
                Raw::TryCompare { otherwise, .. } | Raw::TryOrder { otherwise, .. } => {
                    to == Bank::Values && from == if otherwise.is_some() { Bank::Floats } else { Bank::Words }
                }
            }
    }
}
