//! The union that both loaders gather free variables with.

use kvm_bytecode::BinderId;
use rustc_hash::FxHashSet;

pub type Binders = FxHashSet<BinderId>;

/// It moves the smaller set into the larger, which keeps a walk over a whole program near linear.
pub fn union(mut one: Binders, mut other: Binders) -> Binders {
    if other.len() > one.len() {
        std::mem::swap(&mut one, &mut other);
    }
    one.extend(other);
    one
}
