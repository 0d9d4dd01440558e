//! The loader's intermediate form: procedures of three-address steps over the slots of a frame.
//!
//! A slot holds a value or a thunk. Steps that need a value evaluate the slot in place. Fast paths are
//! explicit: a `Try…` step goes to a label if it cannot do its work at once. Some slots hold [raw](super::raw) numbers instead.

use std::hash::{Hash, Hasher};
use std::ops::Range;

use kvm_bytecode::{BinderId, Code, Primitive};
use rustc_hash::{FxHashMap, FxHasher};
use smallvec::SmallVec;

use super::guesses::Hints;
use super::handover::Key;
use super::raw::{Banks, Raw};
use super::slot_set::SlotSet;
use crate::base::constants::Constants;
use crate::base::selection::Selection;
use crate::heap::selector::Selector;
use crate::heap::{Kind, Shortcut, Value, object_words};

/// A word of the frame. Arguments come first, from 0.
pub type Slot = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// A function takes at most so many arguments at once, and an unknown call passes at most so many.
pub const MAX_ARITY: usize = 32;

pub struct Program {
    pub procedures: Vec<Procedure>,
    /// The thunk of the whole program, which captures the inputs.
    pub main: Label,
    pub labels: usize,
    /// The objects of closed functions, whose headers are still to be given their code.
    pub closed_functions: Vec<(Value, Label)>,
    /// The thunks that only select. The code of each rest is still a label.
    pub selectors: Vec<(Label, Selector)>,
    pub constants: Constants,
}

impl Program {
    /// The procedure of each label that a call or a closure may name.
    pub fn by_entry(&self) -> FxHashMap<Label, &Procedure> {
        self.procedures.iter().flat_map(|it| it.entries().map(move |entry| (entry, it))).collect()
    }

    /// The most words that one frame and its calls may use.
    pub fn headroom(&self) -> usize {
        /// Room above the largest frame: for a marker, for the arguments of a call, and to shuffle those.
        const SLACK: usize = 8 * MAX_ARITY;
        self.procedures.iter().map(|it| it.scratch_start() as usize).max().unwrap_or(0) + SLACK
    }
}

pub struct Procedure {
    pub entry: Label,
    pub kind: ProcedureKind,
    pub origin: Code,
    pub steps: Vec<(Step, Code)>,
    /// The steps that are seldom taken, which come last, by the label that they start at.
    pub cold_paths: FxHashMap<Label, Range<usize>>,
    /// So many slots are filled at its entry: with what a thunk has captured, or a function's arguments and what follows them.
    pub given: u32,
    /// Those of a function's that no caller fills with a thunk.
    pub given_values: SlotSet,
    /// One more than the highest slot.
    pub slots: u32,
    pub banks: Banks,
    /// The slots that hold small integers at a label, whichever way leads there.
    pub small_at: FxHashMap<Label, SlotSet>,
    /// A label after the first steps, if those only test that parameters are small. A caller who knows that may enter there.
    pub tested_entry: Option<Label>,
    pub raw_entry: Option<RawEntry>,
    /// The steps that [offer or accept](super::handover) the fields of a constructor, or a raw float.
    pub handovers: FxHashMap<usize, Key>,
    /// The variables in its closure.
    pub captures: Vec<BinderId>,
    /// The variable in each slot at each piece of code, if the lowering was asked to keep names.
    pub names: FxHashMap<Code, Vec<Option<BinderId>>>,
}

/// Where a call enters a function with raw floats for some arguments. The steps before it only unbox those.
#[derive(Clone)]
pub struct RawEntry {
    pub label: Label,
    /// The places of those arguments, in order. Each arrives in the shadow of its slot, and the slot itself holds nothing.
    pub floats: Vec<Slot>,
}

impl RawEntry {
    /// Every processor has at least so many registers for floats.
    pub const MAX_FLOATS: usize = 12;
}

/// Both engines count and collect at the same steps, as these say, so that all their counters agree.
impl Procedure {
    /// The labels that a call may name.
    pub fn entries(&self) -> impl Iterator<Item = Label> {
        [self.entry].into_iter().chain(self.raw_entry.as_ref().map(|it| it.label))
    }

    /// The arguments that a call of this label passes raw: the place of each, and the slot that it arrives in.
    pub fn raw_arguments(&self, entry: Label) -> impl Iterator<Item = (Slot, Slot)> {
        let raw_entry = self.raw_entry.iter().filter(move |it| it.label == entry);
        raw_entry.flat_map(|it| &it.floats).map(|&place| (place, self.banks.floats + place))
    }

    /// The first slot above the frame and the arguments of any call from it.
    pub fn scratch_start(&self) -> Slot {
        self.slots + 2 * MAX_ARITY as Slot
    }

    /// Where the cold paths start.
    pub fn first_cold(&self) -> usize {
        self.cold_paths.values().map(|path| path.start).min().unwrap_or(self.steps.len())
    }

    /// It is the same for two loads only if a frozen frame of the one suits the other.
    pub fn fingerprint(&self, offset: u32) -> u64 {
        let mut hasher = FxHasher::default();
        (offset, self.slots, self.banks.words, self.banks.floats, self.handovers.len()).hash(&mut hasher);
        self.steps.iter().for_each(|(step, code)| (std::mem::discriminant(step), code).hash(&mut hasher));
        hasher.finish()
    }

    /// What the step at the index hands over, if its caller accepts that.
    pub fn offers_at(&self, index: usize) -> Option<Key> {
        let builds = matches!(self.steps.get(index)?.0, Step::Allocate { .. } | Step::Raw(Raw::Box { .. }));
        self.handovers.get(&index).copied().filter(|_| builds)
    }

    /// What may be handed over to the call at the index.
    pub fn accepts_after(&self, index: usize) -> Key {
        let next = self.handovers.get(&(index + 1)).copied();
        next.filter(|_| self.offers_at(index + 1).is_none()).unwrap_or(Key::NONE)
    }

    /// Whether the label is at the step after the one at the index.
    pub fn is_followed_by(&self, index: usize, label: Label) -> bool {
        starts_with_label(&self.steps[index + 1..], label)
    }

    /// The end of the steps that are sure to be taken together with this one, and are counted at once.
    pub fn end_of_run(&self, start: usize) -> usize {
        let (mut end, mut effects) = (start, Effects::default());
        while let Some((step, _)) = self.steps.get(end).filter(|(step, _)| !matches!(step, Step::Label(_))) {
            step.effects(&mut effects);
            end += 1;
            if effects.is_last || !effects.branches.is_empty() {
                break;
            }
        }
        end
    }

    /// The words that an `Allocate` must find free, for itself and for those right after it. It is nothing for those.
    pub fn room(&self, index: usize) -> Option<usize> {
        let is_no_move = |step: &&Step| !matches!(step, Step::Move { .. });
        let words = |step: &Step| {
            if let Step::Allocate { shape, fields, .. } = step {
                Some(shape.words(fields.len()))
            } else {
                None
            }
        };
        let previous = self.steps[..index].iter().rev().map(|(step, _)| step).find(is_no_move);
        let run = self.steps[index..].iter().map(|(step, _)| step).filter(is_no_move).map_while(words);
        previous.and_then(words).is_none().then(|| run.sum())
    }
}

pub fn starts_with_label(steps: &[(Step, Code)], label: Label) -> bool {
    steps
        .iter()
        .map_while(|(step, _)| if let Step::Label(it) = step { Some(*it) } else { None })
        .any(|it| it == label)
}

#[derive(Clone, Copy, Debug)]
pub enum ProcedureKind {
    /// Its closure, if it has one, is in the slot after the arguments.
    Function { arity: u32 },
    /// What it has captured is in the first slots. If it is shared, its result overwrites it.
    Thunk { captures: u32, is_shared: bool },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operand {
    Slot(Slot),
    Constant(Value),
}

/// What a new object is.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Pair,
    /// An object with this header.
    Data(Value),
    Function(Label),
    Thunk(Label, Option<Shortcut>),
}

impl Shape {
    pub fn words(self, fields: usize) -> usize {
        if let Shape::Pair = self { 2 } else { object_words(fields) }
    }

    pub fn header(self, fields: usize, code: impl FnOnce(Label) -> u32) -> Option<Value> {
        match self {
            Shape::Pair => None,
            Shape::Data(header) => Some(header),
            Shape::Function(entry) => Some(Value::header(Kind::FUNCTION, fields, code(entry))),
            Shape::Thunk(entry, shortcut) => {
                let header = Value::header(Kind::SUSPENSION, fields, code(entry));
                Some(shortcut.map_or(header, |shortcut| header.with_shortcut(shortcut)))
            }
        }
    }
}

#[derive(Clone)]
#[cfg_attr(not(native_code), expect(dead_code, reason = "only native code makes use of `is_evaluated`"))]
pub enum Step {
    Label(Label),
    Move {
        to: Slot,
        from: Operand,
    },
    Evaluate(Slot),

    Raw(Raw),
    /// Goes on if the slot holds a small integer, or a thunk that has one, which it replaces.
    TestSmall {
        slot: Slot,
        otherwise: Label,
    },

    /// A base function on small integers. Until [`versions`](super::versions) has run, it may be one that needs floats; with a single
    /// operand, that then stands on both sides.
    TryArithmetic {
        operator: Primitive,
        to: Slot,
        left: Slot,
        right: Operand,
        hints: Hints,
        otherwise: Label,
    },
    /// A comparison of immediates, which goes on if it holds.
    TryCompare {
        operator: Primitive,
        left: Slot,
        right: Operand,
        hints: Hints,
        on_false: Label,
        otherwise: Label,
    },
    /// A word of a value that is evaluated already, and has this [shape](Value::shape). With no word, it is the value itself.
    TrySelect {
        to: Slot,
        from: Slot,
        shape: Value,
        word: Option<u32>,
        otherwise: Label,
    },
    /// A base function on any evaluated operands.
    Primitive {
        operator: Primitive,
        to: Slot,
        operands: Vec<Slot>,
    },

    Allocate {
        to: Slot,
        shape: Shape,
        fields: Vec<Slot>,
    },
    /// Sets a field, counted from 1, of a thunk or function that refers to a later one.
    Patch {
        object: Slot,
        is_thunk: bool,
        field: u32,
        value: Slot,
    },
    /// Copies the fields of an evaluated object or pair.
    Unpack {
        object: Slot,
        is_pair: bool,
        fields: Vec<Slot>,
    },

    /// Goes on if the slot evaluates to `#t`. It fails as the condition of `If` would, or as the operand of `not`.
    Test {
        slot: Slot,
        on_false: Label,
        is_operand_of_not: bool,
        /// Whether the slot is known to hold no thunk, here and in the next three.
        is_evaluated: bool,
    },
    /// Goes on with the fields if the slot evaluates to what has this descriptor.
    Match {
        slot: Slot,
        descriptor: Value,
        fields: Vec<Slot>,
        otherwise: Label,
        is_evaluated: bool,
    },
    /// Likewise for a list cell.
    MatchPair {
        slot: Slot,
        fields: [Slot; 2],
        otherwise: Label,
        is_evaluated: bool,
    },
    /// Likewise for any base value.
    MatchBase {
        slot: Slot,
        otherwise: Label,
        is_evaluated: bool,
    },
    /// Goes to the branch for an evaluated slot.
    Select {
        slot: Slot,
        branches: Box<Selection<Label>>,
        otherwise: Label,
    },
    NoMatch(Slot),

    /// The label of this and a `TailCall` is an entry of a function, which may be its [raw one](RawEntry).
    Call {
        to: Slot,
        procedure: Label,
        arguments: Vec<Slot>,
    },
    /// Applies an evaluated slot. With no slot for the result, it is a tail call.
    Apply {
        to: Option<Slot>,
        function: Slot,
        arguments: Vec<Slot>,
    },
    TailCall {
        procedure: Label,
        arguments: Vec<Slot>,
    },
    /// Does all the moves, each `(to, from)`, at once. A loop goes through a jump that says so.
    Jump {
        label: Label,
        moves: Vec<(Slot, Slot)>,
        may_loop: bool,
    },
    /// Returns a value.
    Return(Operand),
    /// Returns the value of what may be a thunk, by a tail call if it is one.
    ReturnEvaluated(Slot),
}

/// How a step reads and writes slots, and where it goes.
#[derive(Default)]
pub struct Effects {
    pub reads: SmallVec<[Slot; 8]>,
    /// Written before it goes on to the next step.
    pub writes: SmallVec<[Slot; 8]>,
    pub branches: SmallVec<[Label; 4]>,
    pub is_last: bool,
}

impl Effects {
    #[inline(always)]
    fn set(&mut self, reads: &[Slot], also_read: Option<Slot>, writes: &[Slot]) {
        self.reads.clear();
        self.writes.clear();
        // There are so few that this is quicker than a copy of the whole.
        for &slot in reads {
            self.reads.push(slot);
        }
        if let Some(slot) = also_read {
            self.reads.push(slot);
        }
        for &slot in writes {
            self.writes.push(slot);
        }
    }
}

impl Operand {
    pub fn slot(self) -> Option<Slot> {
        if let Operand::Slot(slot) = self { Some(slot) } else { None }
    }

    fn slot_mut(&mut self) -> Option<&mut Slot> {
        if let Operand::Slot(slot) = self { Some(slot) } else { None }
    }
}

impl Step {
    /// The slots whose values it needs, which may be thunks.
    pub fn examined(&self) -> [Option<Slot>; 2] {
        match *self {
            Step::TryArithmetic { left, right, .. } | Step::TryCompare { left, right, .. } => {
                [Some(left), right.slot()]
            }
            Step::Evaluate(slot)
            | Step::ReturnEvaluated(slot)
            | Step::TestSmall { slot, .. }
            | Step::TrySelect { from: slot, .. }
            | Step::Raw(Raw::TryUnbox { from: slot, .. })
            | Step::Test { slot, .. }
            | Step::Match { slot, .. }
            | Step::MatchPair { slot, .. }
            | Step::MatchBase { slot, .. } => [Some(slot), None],
            _ => [None; 2],
        }
    }

    /// The slots that hold small integers if it has done its work, given those that did before it.
    pub fn small_after(&self, small: SlotSet, effects: &Effects) -> SlotSet {
        let is_small = |operand| match operand {
            Operand::Slot(slot) => small.contains(slot),
            Operand::Constant(value) => value.is_small(),
        };
        let (reads_small, writes_small) = match *self {
            Step::Move { from, .. } => (false, is_small(from)),
            Step::TestSmall { .. } => (true, false),
            Step::TryArithmetic { operator, .. } => (true, !operator.is_comparison()),
            // Only values of one kind have an order.
            Step::TryCompare { operator, left, right, .. } => {
                let is_order = !matches!(operator, Primitive::Equal | Primitive::NotEqual);
                (is_order && (small.contains(left) || is_small(right)), false)
            }
            Step::Raw(Raw::ToSmall { .. } | Raw::TryRound { .. }) => (false, true),
            Step::Raw(Raw::TryOrder { operator, .. }) => (false, operator == Primitive::Compare),
            _ => (false, self.gives_count()),
        };
        let small =
            effects.reads.iter().filter(|_| reads_small).fold(small, |small, &slot| small.with(slot, true));
        effects.writes.iter().fold(small, |small, &slot| small.with(slot, writes_small))
    }

    /// Whether its result is a length or the code of a character, and so is always small.
    pub fn gives_count(&self) -> bool {
        use Primitive::{ArrayLength, ByteLength, Ord, StringLength};
        matches!(self, Step::Primitive { operator: ArrayLength | ByteLength | StringLength | Ord, .. })
    }

    /// Those of a jump, each `(to, from)`.
    pub fn moves(&self) -> &[(Slot, Slot)] {
        if let Step::Jump { moves, .. } = self { moves } else { &[] }
    }

    /// Replaces each label of its own procedure that it may go to.
    pub fn retarget(&mut self, image: impl Fn(Label) -> Label) {
        match self {
            Step::TryCompare { on_false, otherwise, .. } => {
                (*on_false, *otherwise) = (image(*on_false), image(*otherwise))
            }
            Step::Select { branches, otherwise, .. } => {
                (**branches, *otherwise) = (branches.map(&image), image(*otherwise))
            }
            Step::Raw(raw) => raw.branches().for_each(|label| *label = image(*label)),
            Step::TryArithmetic { otherwise: label, .. }
            | Step::TestSmall { otherwise: label, .. }
            | Step::TrySelect { otherwise: label, .. }
            | Step::Test { on_false: label, .. }
            | Step::Match { otherwise: label, .. }
            | Step::MatchPair { otherwise: label, .. }
            | Step::MatchBase { otherwise: label, .. }
            | Step::Jump { label, .. } => *label = image(*label),
            _ => {}
        }
    }

    /// Calls `visit` on each slot that it reads. Raw steps are not provided for.
    pub fn for_each_read(&mut self, mut visit: impl FnMut(&mut Slot)) {
        match self {
            Step::Label(_) | Step::Raw(_) => {}
            Step::Move { from: operand, .. } | Step::Return(operand) => {
                operand.slot_mut().into_iter().for_each(visit)
            }
            Step::TryArithmetic { left, right, .. } | Step::TryCompare { left, right, .. } => {
                visit(left);
                right.slot_mut().into_iter().for_each(visit)
            }
            Step::Evaluate(slot)
            | Step::NoMatch(slot)
            | Step::ReturnEvaluated(slot)
            | Step::TestSmall { slot, .. }
            | Step::TrySelect { from: slot, .. }
            | Step::Unpack { object: slot, .. }
            | Step::Test { slot, .. }
            | Step::Match { slot, .. }
            | Step::MatchPair { slot, .. }
            | Step::MatchBase { slot, .. }
            | Step::Select { slot, .. } => visit(slot),
            Step::Primitive { operands: slots, .. }
            | Step::Allocate { fields: slots, .. }
            | Step::Call { arguments: slots, .. }
            | Step::TailCall { arguments: slots, .. } => slots.iter_mut().for_each(visit),
            Step::Apply { function, arguments, .. } => arguments.iter_mut().chain([function]).for_each(visit),
            Step::Patch { object, value, .. } => [object, value].into_iter().for_each(visit),
            Step::Jump { moves, .. } => moves.iter_mut().for_each(|(_, from)| visit(from)),
        }
    }

    /// Whether it never goes on to the next step.
    pub fn is_last(&self) -> bool {
        use Step::*;
        matches!(self, Select { .. } | Jump { .. } | Apply { to: None, .. } | TailCall { .. })
            || matches!(self, Return(_) | ReturnEvaluated(_) | NoMatch(_))
    }

    /// Calls `visit` on each label of its own procedure that it may go to.
    #[inline]
    pub fn for_each_branch(&self, mut visit: impl FnMut(Label)) {
        match *self {
            Step::TryCompare { on_false, otherwise, .. } => [on_false, otherwise].into_iter().for_each(visit),
            Step::Select { ref branches, otherwise, .. } => {
                branches.targets().chain([otherwise]).for_each(visit)
            }
            Step::Raw(mut raw) => raw.branches().for_each(|label| visit(*label)),
            Step::TryArithmetic { otherwise: label, .. }
            | Step::TestSmall { otherwise: label, .. }
            | Step::TrySelect { otherwise: label, .. }
            | Step::Test { on_false: label, .. }
            | Step::Match { otherwise: label, .. }
            | Step::MatchPair { otherwise: label, .. }
            | Step::MatchBase { otherwise: label, .. }
            | Step::Jump { label, .. } => visit(label),
            _ => {}
        }
    }

    /// A `Jump`'s moves are left out: they are read and written only as its target needs them.
    pub fn effects(&self, effects: &mut Effects) {
        effects.branches.clear();
        self.for_each_branch(|label| effects.branches.push(label));
        effects.is_last = self.is_last();
        match *self {
            Step::Label(_) | Step::Jump { .. } => effects.set(&[], None, &[]),
            Step::Move { to, from } => effects.set(&[], from.slot(), &[to]),
            Step::Return(operand) => effects.set(&[], operand.slot(), &[]),
            Step::Raw(raw) => {
                let (to, reads) = raw.slots();
                effects.set(&reads, None, to.as_slice())
            }
            Step::TryArithmetic { to, left, right, .. } => effects.set(&[left], right.slot(), &[to]),
            Step::TryCompare { left, right, .. } => effects.set(&[left], right.slot(), &[]),
            Step::TrySelect { to, from, .. } => effects.set(&[from], None, &[to]),
            Step::Primitive { to, operands: ref reads, .. }
            | Step::Allocate { to, fields: ref reads, .. }
            | Step::Call { to, arguments: ref reads, .. } => effects.set(reads, None, &[to]),
            Step::Patch { object, value, .. } => effects.set(&[object, value], None, &[]),
            Step::Unpack { object: slot, ref fields, .. } | Step::Match { slot, ref fields, .. } => {
                effects.set(&[slot], None, fields)
            }
            Step::MatchPair { slot, ref fields, .. } => effects.set(&[slot], None, fields),
            Step::Evaluate(slot)
            | Step::NoMatch(slot)
            | Step::ReturnEvaluated(slot)
            | Step::Test { slot, .. }
            | Step::TestSmall { slot, .. }
            | Step::MatchBase { slot, .. }
            | Step::Select { slot, .. } => effects.set(&[slot], None, &[]),
            Step::Apply { to, function, ref arguments } => {
                effects.set(arguments, Some(function), to.as_slice())
            }
            Step::TailCall { ref arguments, .. } => effects.set(arguments, None, &[]),
        }
    }
}
