//! The optimizer behind `--opt full`.
//!
//! ```text
//! native_lists ─► (occurrences ─► simplifier)* ─► demand ─► call_by
//! ```
//!
//! The demand analysis comes last, because what it finds does not survive a transformation: inlining an
//! alias of a variable that is used once would lose sharing.

mod call_by;
mod copy;
mod demand;
mod native_lists;
mod occurrences;
mod simplifier;
mod thunkless;

use kvm_bytecode::{Constructor, ConstructorId};

use crate::analysis::ListSafety;
use crate::core::{Expr, Tables, Variable};

/// The simplifier stops sooner when a round changes nothing.
const MAX_ROUNDS: usize = 5;

/// The constructors of lists.
#[derive(Clone, Copy)]
pub struct ListConstructors {
    pub nil: ConstructorId,
    pub cons: ConstructorId,
}

/// Something that the optimizer has done to a variable, or to a copy of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Change {
    /// Calls of the function were replaced by its body.
    Inlined,
    /// The function was copied for known arguments.
    Specialised,
    /// A copy of its function does without this parameter.
    Dropped,
    /// Its value is computed before it is bound, with no thunk.
    MadeStrict,
    /// Its thunk pushes no marker.
    UsedOnce,
}

pub struct Optimized<'a> {
    pub body: Expr<'a>,
    pub changes: Vec<(Variable, Change)>,
}

/// The program with lists as constructors and definitions in dependency order, otherwise as it was.
fn prepare<'a>(tables: &mut Tables<'a>, body: Expr<'a>, safety: &ListSafety) -> (Expr<'a>, ListConstructors) {
    let lists = ListConstructors {
        nil: tables.constructor(Constructor::NIL, 0),
        cons: tables.constructor(Constructor::CONS, 2),
    };
    (native_lists::convert(tables, lists, safety, body), lists)
}

pub fn optimize<'a>(tables: &mut Tables<'a>, body: Expr<'a>, safety: &ListSafety) -> Optimized<'a> {
    let mut simplifier = simplifier::State::for_size(tables.expression_count());
    let (mut body, lists) = prepare(tables, body, safety);
    for _ in 0..MAX_ROUNDS {
        let (simpler, has_changed) = simplifier.round(tables, lists, body);
        body = simpler;
        if !has_changed {
            break;
        }
    }
    let mut occurrences = occurrences::Occurrences::default();
    let body = occurrences.analyse(tables, body);
    let demands = demand::Demands::solve(tables, lists, body);
    let mut changes = simplifier.changes;
    Optimized { body: call_by::choose(tables, &demands, &occurrences, &mut changes, body), changes }
}
