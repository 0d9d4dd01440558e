//! Which variable each word of a closure or a frame holds. A loader says so only when the heap is to be described.

use kvm_bytecode::{BinderId, Code};
use rustc_hash::FxHashMap;

/// An index into [`Anatomy::scopes`].
pub type ScopeId = usize;

/// The words of a closure, a frame or an environment.
#[derive(Default)]
pub struct Scope {
    /// The variable in each word from `first_word` on, as far as it is known.
    pub variables: Vec<Option<BinderId>>,
    pub first_word: usize,
    /// The word that holds an environment with more variables.
    pub link: Option<(usize, ScopeId)>,
}

impl Scope {
    pub fn variable(&self, word: usize) -> Option<BinderId> {
        *self.variables.get(word.checked_sub(self.first_word)?)?
    }
}

#[derive(Default)]
pub struct Anatomy {
    pub scopes: Vec<Scope>,
    /// The code and the words of a closure, by the info of its header.
    pub closures: FxHashMap<u32, (Code, ScopeId)>,
    /// Likewise of a frame, by the number of its [site](crate::heap::Root::Frame).
    pub sites: FxHashMap<u32, (Code, ScopeId)>,
    /// Whether a pair is a link of an environment, and not a list cell.
    pub pairs_are_links: bool,
}

impl Anatomy {
    pub fn add(&mut self, scope: Scope) -> ScopeId {
        self.scopes.push(scope);
        self.scopes.len() - 1
    }
}
