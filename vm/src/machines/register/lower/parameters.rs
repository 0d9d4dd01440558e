//! The parameters that are never given a thunk, so that no use of them needs a test.

use kvm_bytecode::BinderId;
use rustc_hash::{FxHashMap, FxHashSet};

/// What the calls of known functions pass, as far as they have been lowered.
#[derive(Default)]
pub struct Passing {
    /// The parameters of the functions that have no unknown callers.
    known: FxHashSet<BinderId>,
    /// For a variable that may be a thunk, the parameters that it is passed to. None is any other thunk.
    receivers: FxHashMap<Option<BinderId>, Vec<BinderId>>,
}

impl Passing {
    pub fn declare(&mut self, parameters: &[BinderId]) {
        self.known.extend(parameters);
    }

    /// Notes an argument that is not known to be evaluated.
    pub fn pass(&mut self, variable: Option<BinderId>, parameter: BinderId) {
        self.receivers.entry(variable).or_default().push(parameter);
    }

    /// The largest set of parameters that get only values and each other.
    pub fn values(mut self) -> FxHashSet<BinderId> {
        let is_unknown = |source: &Option<BinderId>| source.is_none_or(|it| !self.known.contains(&it));
        let mut pending: Vec<_> = self.receivers.keys().copied().filter(is_unknown).collect();
        while let Some(source) = pending.pop() {
            let receivers = self.receivers.remove(&source).into_iter().flatten();
            pending.extend(receivers.filter(|receiver| self.known.remove(receiver)).map(Some));
        }
        self.known
    }
}
