//! Returns the fields of a constructor without building it, if the caller would at once take it apart. These are the *constructed
//! product results* of Baker-Finch, Glynn and Peyton Jones (2004), but agreed on as the program runs.
//!
//! ```text
//! r2 = call L7 r0 r1                      L7:  …
//! unless r2 matches Just r3 go L9              r4 = new Just r1      ◄ offers Just
//!          ▲ accepts Just                      return r4
//! ```
//!
//! The [return point](super::cpu::ReturnPoint) of the call says which constructor it accepts. A step that *offers* that one puts the
//! fields in registers, and returns [`Value::HANDED_OVER`]. For any other return point, such as that of an update marker, it builds the
//! value as usual. So a function needs no second entry, its tail calls stay tail calls, and it may be unknown to its caller.
//!
//! A float is handed over in the same way, from a step that would box it to one that would unbox it. It stays [raw](super::raw).
//!
//! The machine cannot stop between the two steps, so the collector never sees the fields on their way. Both are counted in the same
//! way whether they agree or not.

use rustc_hash::FxHashMap;

use super::ir::{Label, Operand, Procedure, Program, Shape, Slot, Step};
use super::liveness::Liveness;
use super::raw::{Bank, Raw, Unboxing};
use crate::heap::Value;

/// So many fields fit in the registers beside the result.
pub const MAX_FIELDS: usize = 7;

/// Stands for a constructor, or for floats, in a return point.
#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(transparent)]
pub struct Key(pub u32);

impl Key {
    /// What a return point has that accepts nothing.
    pub const NONE: Key = Key(0);
    const PAIR: Key = Key(1);
    const FLOAT: Key = Key(2);

    /// The info of a declared constructor is far above those.
    fn of(header: Value) -> Key {
        Key(header.info())
    }

    /// Its member in a set of keys that may have too many, which costs only a test.
    fn bit(self) -> u64 {
        1 << (self.0 % u64::BITS)
    }
}

/// The constructor that the step builds only to return it, or likewise a float.
pub fn offered(procedure: &Procedure, index: usize) -> Option<Key> {
    let [(step, _), (Step::Return(result), _), ..] = &procedure.steps[index..] else { return None };
    let (key, to) = match *step {
        Step::Allocate { ref fields, .. } if fields.len() > MAX_FIELDS => return None,
        Step::Allocate { to, shape: Shape::Pair, .. } => (Key::PAIR, to),
        Step::Allocate { to, shape: Shape::Data(header), .. } => (Key::of(header), to),
        Step::Raw(Raw::Box { to, from }) if procedure.banks.of(from) == Bank::Floats => (Key::FLOAT, to),
        _ => return None,
    };
    (*result == Operand::Slot(to)).then_some(key)
}

/// The constructor that the step matches in the result of the call before it, if it needs only the fields. Likewise for a float.
pub fn accepted(procedure: &Procedure, liveness: &Liveness, index: usize) -> Option<Key> {
    let (key, slot, fields): (_, _, &[Slot]) = match &procedure.steps[index].0 {
        Step::Match { slot, descriptor, fields, .. } if !fields.is_empty() => {
            (Key::of(*descriptor), *slot, fields)
        }
        Step::MatchPair { slot, fields, .. } => (Key::PAIR, *slot, fields),
        Step::Raw(Raw::TryUnbox { unboxing: Unboxing::Float, from, .. }) => (Key::FLOAT, *from, &[]),
        _ => return None,
    };
    let is_result = matches!(
        procedure.steps[index.checked_sub(1)?].0,
        Step::Call { to, .. } | Step::Apply { to: Some(to), .. } if to == slot
    );
    (is_result && fields.len() <= MAX_FIELDS && !liveness.before[index + 1].contains(slot)).then_some(key)
}

/// Chooses the steps that offer and accept: those that might meet a partner, by way of tail calls. If more code may come, all might.
pub fn arrange(program: &mut Program, liveness: &[Liveness], may_grow: bool) {
    // Procedures are known by their numbers here, and one more stands for whatever an unknown call may lead to.
    let unknown = program.procedures.len();
    let numbers: FxHashMap<Label, usize> = (program.procedures.iter().zip(0..))
        .flat_map(|(procedure, number)| procedure.entries().map(move |entry| (entry, number)))
        .collect();
    let mut tail_calls: Vec<_> =
        program.closed_functions.iter().map(|it| (unknown, numbers[&it.1])).collect();
    // Each as the procedure, the step and the key, and for one that accepts, the callee.
    let (mut offers, mut acceptances) = (Vec::new(), Vec::new());
    for (number, (procedure, liveness)) in program.procedures.iter().zip(liveness).enumerate() {
        let mut callee = unknown;
        for (index, (step, _)) in procedure.steps.iter().enumerate() {
            match step {
                Step::Call { procedure, .. } => callee = numbers[procedure],
                Step::Apply { to: Some(_), .. } => callee = unknown,
                Step::TailCall { procedure, .. } => tail_calls.push((number, numbers[procedure])),
                Step::Apply { to: None, .. } => tail_calls.push((number, unknown)),
                Step::Allocate { shape: Shape::Function(entry), .. } => {
                    tail_calls.push((unknown, numbers[entry]))
                }
                _ => {}
            }
            offers.extend(offered(procedure, index).map(|key| (number, index, key)));
            acceptances.extend(accepted(procedure, liveness, index).map(|key| (number, index, key, callee)));
        }
    }
    let wanted = spread(unknown + 1, acceptances.iter().map(|it| (it.3, it.2)), tail_calls.iter().copied());
    let on_offer = spread(
        unknown + 1,
        offers.iter().map(|it| (it.0, it.2)),
        tail_calls.iter().map(|&(from, to)| (to, from)),
    );

    offers.retain(|&(number, _, key)| may_grow || wanted[number] & key.bit() != 0);
    acceptances.retain(|&(_, _, key, callee)| may_grow || on_offer[callee] & key.bit() != 0);
    for (number, index, key) in offers.into_iter().chain(acceptances.iter().map(|it| (it.0, it.1, it.2))) {
        program.procedures[number].handovers.insert(index, key);
    }
}

/// For each node of a graph, the set of the keys that reach it from where they start.
fn spread(
    nodes: usize,
    starts: impl Iterator<Item = (usize, Key)>,
    edges: impl Iterator<Item = (usize, usize)>,
) -> Vec<u64> {
    let (mut sets, mut successors) = (vec![0; nodes], vec![Vec::new(); nodes]);
    edges.for_each(|(from, to)| successors[from].push(to));
    let mut pending: Vec<_> = starts.map(|(node, key)| (node, key.bit())).collect();
    while let Some((node, keys)) = pending.pop() {
        if keys & !sets[node] != 0 {
            sets[node] |= keys;
            pending.extend(successors[node].iter().map(|&next| (next, sets[node])));
        }
    }
    sets
}
