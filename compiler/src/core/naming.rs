//! Names for a printed program. Copies of a variable have one name in core L, so the later ones get numbers: `x`, `x~2`.

use bumpalo::Bump;
use kvm_bytecode::{Float, sexp};
use rustc_hash::FxHashMap;

/// The name without the number that [`Names`] may have given it.
pub fn without_number(name: &str) -> &str {
    match name.rsplit_once('~') {
        Some((stem, number)) if !stem.is_empty() && number.parse::<u32>().is_ok() => stem,
        _ => name,
    }
}

/// The names that are in scope. None hides another.
pub struct Names<'a> {
    arena: &'a Bump,
    /// The highest number that each stem has in scope. The stem alone counts as 1.
    highest: FxHashMap<&'a str, u32>,
    /// The stems that have been taken, the latest last.
    taken: Vec<&'a str>,
}

impl<'a> Names<'a> {
    /// No name that is given out will be one of those reserved.
    pub fn new(arena: &'a Bump, reserved: impl Iterator<Item = &'a str>) -> Self {
        let mut highest: FxHashMap<_, u32> = FxHashMap::default();
        for name in reserved {
            let stem = without_number(name);
            let number = name[stem.len()..].trim_start_matches('~').parse().unwrap_or(1);
            let known = highest.entry(stem).or_default();
            *known = number.max(*known);
        }
        Names { arena, highest, taken: Vec::new() }
    }

    /// A name like this one that is not in scope yet.
    pub fn take(&mut self, like: &'a str) -> &'a str {
        let stem = without_number(like);
        self.taken.push(stem);
        let number = self.highest.entry(stem).or_default();
        *number = number.wrapping_add(1);
        if *number == 1 { stem } else { self.arena.alloc_str(&format!("{stem}~{number}")) }
    }

    /// Likewise, but one that cannot be read as anything but a variable, even in a pattern.
    pub fn take_for_variable(&mut self, like: &'a str) -> &'a str {
        let is_misread =
            like == "_" || !sexp::is_plain_symbol(like) || Float::parse(without_number(like)).is_some();
        match like {
            _ if is_misread => self.take("it"),
            _ if like.starts_with(char::is_uppercase) => {
                self.take(self.arena.alloc_str(&format!("the-{like}")))
            }
            _ => self.take(like),
        }
    }

    /// A mark for [`release`](Self::release).
    pub fn depth(&self) -> usize {
        self.taken.len()
    }

    /// Ends the scope of the names that have been taken since the mark.
    pub fn release(&mut self, depth: usize) {
        for stem in self.taken.drain(depth..) {
            self.highest.entry(stem).and_modify(|number| *number = number.wrapping_sub(1));
        }
    }
}
