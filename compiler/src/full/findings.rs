//! What the passes have done, for `explain` to tell.

use kvm_bytecode::Position;

use super::in_place::Obstacle;
use crate::core::Variable;
use crate::flow::Cause;

/// Something that the optimizer has done to a variable, or to a copy of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Change {
    /// Calls of the function were replaced by its body.
    Inlined,
    /// The function was copied for known arguments.
    Specialised,
    /// The function was fused with one that builds its argument, or that takes its result apart.
    Fused,
    /// A copy of the function takes the arguments of its result as well.
    ArityRaised,
    /// A copy of the function takes the fields of a constructed argument.
    TakesFields,
    /// A copy of its function does without this parameter.
    Dropped,
    /// The definition was moved into the one branch that uses it.
    Sunk,
    /// Its value is computed before it is bound, with no thunk.
    MadeStrict,
    /// Its thunk pushes no marker.
    UsedOnce,
}

/// What has been saved an expression, or a copy of it. The first three come from the order analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Saving {
    /// It is a field that is sure to be demanded.
    Thunk,
    /// It is suspended, and nothing uses it after the first use.
    Update,
    /// It is a variable that is evaluated already.
    Test,
    /// It names a function of the prelude, whose comparisons are derived from the program's constructors.
    Unpacking,
    /// Likewise, and its strings are appended in a loop.
    Joining,
    /// Likewise, and it takes the characters of a string at once.
    CharacterThunks,
}

/// A thunk that keeps its update.
pub struct Shared<V = Variable> {
    /// Where its expression stands.
    pub position: Position,
    /// What it is bound to, if that is known.
    pub variable: Option<V>,
    /// Why it may be entered twice.
    pub cause: Cause<V>,
    /// Whether that is about data which has the thunk in it.
    pub is_in_data: bool,
}

#[derive(Default)]
pub struct Findings {
    /// These are found only if the [plan](super::Plan) asks.
    pub shared: Option<Vec<Shared>>,
    pub savings: Vec<(Position, Saving)>,
    pub changes: Vec<(Variable, Change)>,
    /// Each `update`, and why it copies if it does.
    pub updates: Vec<(Position, Option<Obstacle>)>,
}
