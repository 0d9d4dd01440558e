//! Instruction selection: from each step of the [`ir`] to the instruction that is specialised for it.

use kvm_bytecode::{Code, Primitive};

use super::assembler::Assembler;
use super::instructions::*;
use super::stubs;
use crate::fault::Failure;
use crate::heap::{Tag, Value};
use crate::machines::register::cpu::{Exit, ReturnPoint, Target};
use crate::machines::register::interpreter::dispatch::{Instruction, Retry};
use crate::machines::register::ir::{self, Label, Operand, Procedure, ProcedureKind, Shape, Slot, Step};
use crate::machines::register::liveness::Liveness;
use crate::machines::register::program::{Instruments, Operation, Site, Translation};
use crate::machines::register::raw::{Bank, Raw};
use crate::machines::register::slot_set::SlotSet;
use crate::runtime::immediate::attempt_for;

pub fn translate(
    program: &ir::Program,
    liveness: &[Liveness],
    instruments: Instruments,
) -> Result<Translation, Failure> {
    Assembler::assemble(program.labels, |assembler| {
        let stubs = stubs::write(assembler, instruments, program.headroom());
        for (procedure, liveness) in program.procedures.iter().zip(liveness) {
            Selector { assembler, procedure, liveness, instruments, index: 0 }.procedure();
        }
        stubs
    })
}

/// Runs the body with each list of slots as an array of its length, or as [`ManySlots`] if it is long.
macro_rules! with_slots {
    ($selector:ident, $($list:ident),+ => $body:expr) => {
        with_slots!(@lengths [0 1 2 3 4 5 6] $selector, [$($list),+][0].len(), ($($list),+) => $body)
    };
    (@lengths [$($length:literal)+] $selector:ident, $found:expr, $lists:tt => $body:expr) => {
        match $found {
            $($length => with_slots!(@arrays $length $lists => $body),)+
            _ => with_slots!(@many $selector $lists => $body),
        }
    };
    (@arrays $length:literal ($($list:ident),+) => $body:expr) => {{
        $(let $list: [Slot; $length] = std::array::from_fn(|place| $list[place]);)+
        $body
    }};
    (@many $selector:ident ($($list:ident),+) => $body:expr) => {{
        $(let $list = $selector.assembler.many_slots($list, $selector.procedure.scratch_start());)+
        $body
    }};
}

/// Runs the body with the operator as a constant, and the operand as a slot, a small integer or a value.
macro_rules! with_operator {
    ([$($name:ident)+], $operator:ident as $constant:ident, $operand:ident => $body:expr) => {
        match ($operator, $operand) {
            $((Primitive::$name, Operand::Slot($operand)) => {
                const $constant: u8 = Primitive::$name as u8;
                $body
            }
            (Primitive::$name, Operand::Constant(value)) if let Some($operand) = value.as_small().and_then(|it| i32::try_from(it).ok()) => {
                const $constant: u8 = Primitive::$name as u8;
                $body
            }
            (Primitive::$name, Operand::Constant($operand)) => {
                const $constant: u8 = Primitive::$name as u8;
                $body
            })+
            _ => unreachable!("`{}` has no fast path", $operator.name()),
        }
    };
}

struct Selector<'s> {
    assembler: &'s mut Assembler,
    procedure: &'s Procedure,
    liveness: &'s Liveness,
    instruments: Instruments<'s>,
    /// The step being selected for.
    index: usize,
}

impl Selector<'_> {
    fn procedure(&mut self) {
        let Procedure { entry, kind, ref steps, .. } = *self.procedure;
        self.assembler.sites.begin(self.procedure, self.instruments);
        let (counting, recording) = (self.instruments.count(), self.instruments.record());
        if let ProcedureKind::Function { arity } = kind {
            self.assembler.data(u64::from(arity));
        }
        self.assembler.place(entry);
        if let ProcedureKind::Thunk { captures, is_shared } = kind {
            if recording {
                self.emit(RecordEntry { code: self.procedure.origin, is_shared });
            }
            if counting {
                self.emit(CountEntry { is_shared });
            }
            let captures: &[Slot] = &(0..captures).collect::<Vec<_>>();
            with_slots!(self, captures => if is_shared { self.emit(Enter::<true, _>(captures)) } else { self.emit(Enter::<false, _>(captures)) });
        }
        let mut counted = 0;
        while let Some(&(ref step, code)) = steps.get(self.index) {
            let is_label = matches!(step, Step::Label(_));
            if counting && self.index >= counted && !is_label {
                counted = self.procedure.end_of_run(self.index);
                self.emit_stopping(Count {
                    steps: if recording { 0 } else { (counted - self.index) as u32 },
                });
            }
            if recording && !is_label {
                self.record(step, code);
            }
            self.step(step);
            self.index += 1;
        }
    }

    /// An offer may skip the `Return` after it, so both steps are recorded before it.
    fn record(&mut self, step: &Step, code: Code) {
        let offers = |index: usize| self.procedure.offers_at(index).is_some();
        let times = match self.index.checked_sub(1) {
            Some(previous) if offers(previous) => 0,
            _ => 1 + usize::from(offers(self.index)),
        };
        (0..times).for_each(|_| self.emit(RecordStep { code, examined: step.examined() }));
    }

    fn emit(&mut self, instruction: impl Instruction) {
        self.assembler.emit(instruction);
    }

    fn origin(&self) -> Option<Code> {
        Some(self.procedure.steps[self.index].1)
    }

    /// Emits an instruction that may stop and run again, or fail.
    fn emit_stopping(&mut self, instruction: impl Instruction) {
        self.assembler.emit_at_site(&self.liveness.before[self.index], self.origin(), instruction);
    }

    /// What the next step needs, but for the result of this one.
    fn live_across(&self, result: Slot) -> SlotSet {
        self.liveness.before[self.index + 1].clone().with(result, false)
    }

    /// Emits an instruction that evaluates the slot, and then runs again.
    fn emit_evaluating<I: Instruction>(&mut self, slot: Slot, instruction: impl FnOnce(Retry) -> I) {
        let retry = self.assembler.retry::<I>(
            slot,
            &self.liveness.before[self.index],
            self.procedure.slots,
            self.origin(),
        );
        self.emit_stopping(instruction(retry));
    }

    /// Emits an instruction that calls, and whose callee returns to the next.
    fn emit_calling<I: Instruction>(&mut self, result: Slot, instruction: impl FnOnce(ReturnPoint) -> I) {
        let point = self.assembler.sites.return_point(
            result,
            self.live_across(result),
            self.procedure.slots,
            self.origin(),
        );
        self.emit_stopping(instruction(ReturnPoint {
            accepts: self.procedure.accepts_after(self.index),
            ..point
        }));
    }

    /// Emits an instruction that matches the slot, after one that takes the fields if they may have been handed over.
    fn emit_matching<I: Instruction>(
        &mut self,
        slot: Slot,
        fields: impl Slots,
        instruction: impl FnOnce(Retry) -> I,
    ) {
        if self.procedure.handovers.contains_key(&self.index) {
            self.emit(Accept { result: slot, fields, skipped: I::WORDS });
        }
        self.emit_evaluating(slot, instruction);
    }

    fn target(&self, label: Label) -> Target {
        self.assembler.target(label)
    }

    fn step(&mut self, step: &Step) {
        match *step {
            Step::Label(label) => self.label(label),
            Step::Move { to, from: Operand::Slot(from) } => self.emit(Move { to, from }),
            Step::Move { to, from: Operand::Constant(from) } => self.emit(Move { to, from }),
            Step::Evaluate(slot) => self.emit_calling(slot, |point| Evaluate { slot, point }),

            Step::Raw(raw) => self.raw(raw),
            Step::TestSmall { slot, otherwise } => {
                self.emit(TestSmall { slot, otherwise: self.target(otherwise) })
            }
            Step::TryArithmetic { operator, to, left, right, otherwise, .. } => with_operator!(
                [Add Subtract Multiply Quotient Remainder Modulo BitAnd BitOr BitXor ShiftLeft ShiftRight
                 Compare Equal NotEqual Less Greater LessOrEqual GreaterOrEqual],
                operator as OPERATOR, right => self.emit(Arithmetic::<OPERATOR, _> { to, left, right, otherwise: self.target(otherwise) })
            ),
            Step::TryCompare { operator, left, right, on_false, otherwise, .. } => {
                let (on_false, otherwise) = (self.target(on_false), self.target(otherwise));
                with_operator!(
                    [Equal NotEqual Less Greater LessOrEqual GreaterOrEqual],
                    operator as OPERATOR, right => self.emit(Compare::<OPERATOR, _> { left, right, on_false, otherwise })
                );
            }
            Step::TrySelect { to, from, shape, word, otherwise } => {
                self.emit(Field { to, from, shape, word, otherwise: self.target(otherwise) })
            }
            Step::Primitive { operator, to, ref operands } => {
                let next = self.assembler.offset(self.assembler.here().after::<General>());
                let operation @ Operation { operands, .. } = Operation::new(operator, to, operands, next);
                let site = Site {
                    live: self.liveness.before[self.index].clone(),
                    origin: self.origin(),
                    operation: Some(operation),
                };
                self.assembler
                    .emit_with(site, General { attempt: attempt_for(operator), operator, to, operands });
            }
            Step::Allocate { to, shape, ref fields } => self.allocate(to, shape, fields),
            Step::Patch { object, is_thunk, field, value } => {
                self.emit(Patch {
                    object,
                    tag: if is_thunk { Tag::Thunk } else { Tag::Object },
                    word: field,
                    value,
                });
            }
            Step::Unpack { object, is_pair: true, ref fields } => {
                let otherwise = self.assembler.here().after::<MatchPair>();
                self.emit_evaluating(object, |retry| MatchPair {
                    slot: object,
                    fields: [fields[0], fields[1]],
                    otherwise,
                    retry,
                });
            }
            Step::Unpack { object, ref fields, .. } => {
                with_slots!(self, fields => self.emit(Unpack { object, fields }))
            }

            Step::Test { slot, on_false, is_operand_of_not, .. } => {
                let (failure, on_false) = (
                    if is_operand_of_not { Exit::NotABoolean } else { Exit::NotACondition },
                    self.target(on_false),
                );
                self.emit_evaluating(slot, |retry| Test { slot, failure, on_false, retry });
            }
            Step::Match { slot, descriptor, ref fields, otherwise, .. } => {
                let otherwise = self.target(otherwise);
                with_slots!(self, fields => self.emit_matching(slot, fields, |retry| Match { slot, fields, descriptor, otherwise, retry }));
            }
            Step::MatchPair { slot, fields, otherwise, .. } => {
                let otherwise = self.target(otherwise);
                self.emit_matching(slot, fields, |retry| MatchPair { slot, fields, otherwise, retry });
            }
            Step::MatchBase { slot, otherwise, .. } => {
                let otherwise = self.target(otherwise);
                self.emit_evaluating(slot, |retry| MatchBase { slot, otherwise, retry });
            }
            Step::Select { slot, ref branches, otherwise } => {
                let branches = self.assembler.selection(branches);
                self.emit(Select { slot, branches, otherwise: self.target(otherwise) });
            }
            Step::NoMatch(slot) => self.emit_stopping(NoMatch(slot)),

            Step::Call { to, procedure, ref arguments } => {
                let target = self.target(procedure);
                with_slots!(self, arguments => self.emit_calling(to, |point| Call { target, point, arguments }));
            }
            Step::Apply { to, function, ref arguments } => {
                let origin = Value::from_small(i64::from(self.procedure.steps[self.index].1.0));
                with_slots!(self, arguments => match to {
                    Some(to) => self.emit_calling(to, |point| Apply::<false, _> { origin, point, function, arguments }),
                    None => self.emit_calling(0, |point| Apply::<true, _> { origin, point, function, arguments }),
                });
            }
            Step::TailCall { procedure, ref arguments } => {
                self.jump(procedure, (0..).zip(arguments.iter().copied()), true)
            }
            Step::Jump { label, ref moves, may_loop } => {
                let is_needed = |&&(to, _): &&(Slot, Slot)| self.liveness.at_label[&label].contains(to);
                let moves: Vec<_> = moves.iter().filter(is_needed).copied().collect();
                self.jump(label, moves.into_iter(), may_loop);
            }
            Step::Return(Operand::Slot(slot)) => self.emit(Return(slot)),
            Step::Return(Operand::Constant(value)) => self.emit(Return(value)),
            Step::ReturnEvaluated(slot) => self.emit(ReturnEvaluated(slot)),
        }
    }

    /// A call leaves each argument in the slot of its place, so at a raw entry the floats go on from there to their shadows. The steps before
    /// it do as a call does. There is no site between those moves.
    fn label(&mut self, label: Label) {
        let procedure = self.procedure;
        procedure.raw_arguments(label).for_each(|(to, from)| self.emit(Move { to, from }));
        self.assembler.place(label);
        procedure.raw_arguments(label).for_each(|(from, to)| self.emit(Move { to, from }));
    }

    fn raw(&mut self, raw: Raw) {
        match (raw, self.procedure.handovers.get(&self.index)) {
            (Raw::Box { from, .. }, Some(&key)) => self.emit(Offer { key, fields: [from] }),
            (Raw::TryUnbox { to, from, .. }, Some(_)) => {
                self.emit(Accept { result: from, fields: [to], skipped: Unbox::WORDS })
            }
            _ => {}
        }
        let is_float = |slot| self.procedure.banks.of(slot) == Bank::Floats;
        // An instruction that cannot fail has its own address there.
        let target = |label: Option<Label>| label.map_or(self.assembler.here(), |it| self.target(it));
        match raw {
            Raw::TryUnbox { unboxing, to, from, otherwise } => {
                self.emit(Unbox { unboxing, to, from, otherwise: self.target(otherwise) })
            }
            Raw::FromSmall { to, from } if is_float(to) => self.emit(FromSmall::<true> { to, from }),
            Raw::FromSmall { to, from } => self.emit(FromSmall::<false> { to, from }),
            Raw::Box { to, from } if is_float(from) => self.emit_stopping(BoxRaw::<true> { to, from }),
            Raw::Box { to, from } => self.emit_stopping(BoxRaw::<false> { to, from }),
            Raw::ToSmall { to, from } => self.emit(ToSmall { to, from }),
            Raw::OnFloats { operator, to, left, right } => match operator {
                Primitive::Add => self.emit(OnFloats::<{ Primitive::Add as u8 }> { to, left, right }),
                Primitive::Subtract => {
                    self.emit(OnFloats::<{ Primitive::Subtract as u8 }> { to, left, right })
                }
                Primitive::Multiply => {
                    self.emit(OnFloats::<{ Primitive::Multiply as u8 }> { to, left, right })
                }
                Primitive::Divide => self.emit(OnFloats::<{ Primitive::Divide as u8 }> { to, left, right }),
                _ => self.emit(OnFloats::<{ Primitive::Sqrt as u8 }> { to, left, right }),
            },
            Raw::OnWords { operator, to, left, right, otherwise } => {
                self.emit(OnWords { operator, to, left, right, otherwise: target(otherwise) })
            }
            Raw::TryRound { operator, to, from, otherwise } => {
                self.emit(Round { operator, to, from, otherwise: self.target(otherwise) })
            }
            Raw::TryCompare { operator, left, right, on_false, otherwise } => {
                let (on_false, otherwise) = (self.target(on_false), target(otherwise));
                match is_float(left) {
                    true => self.emit(CompareRaw::<true> { operator, left, right, on_false, otherwise }),
                    false => self.emit(CompareRaw::<false> { operator, left, right, on_false, otherwise }),
                }
            }
            Raw::TryOrder { operator, to, left, right, otherwise } => {
                let otherwise = target(otherwise);
                match is_float(left) {
                    true => self.emit(OrderRaw::<true> { operator, to, left, right, otherwise }),
                    false => self.emit(OrderRaw::<false> { operator, to, left, right, otherwise }),
                }
            }
        }
    }

    fn allocate(&mut self, to: Slot, shape: Shape, fields: &[Slot]) {
        if let Some(key) = self.procedure.offers_at(self.index) {
            with_slots!(self, fields => self.emit(Offer { key, fields }));
        }
        let room = self.procedure.room(self.index).unwrap_or(shape.words(fields.len())) as u32;
        let Some(header) = shape.header(fields.len(), |entry| self.assembler.offset(self.target(entry)))
        else {
            let (head, tail) = (fields[0], fields[1]);
            if matches!(self.procedure.steps[self.index + 1].0, Step::Return(Operand::Slot(result)) if result == to)
                && !self.instruments.record()
            {
                self.emit_stopping(Pair::<true> { to, head, tail, room });
                self.index += 1;
            } else {
                self.emit_stopping(Pair::<false> { to, head, tail, room });
            }
            return;
        };
        with_slots!(self, fields => match shape {
            Shape::Thunk(..) => self.emit_stopping(Allocate::<true, _> { header, to, room, fields }),
            _ => self.emit_stopping(Allocate::<false, _> { header, to, room, fields }),
        });
    }

    fn jump(&mut self, label: Label, moves: impl Iterator<Item = (Slot, Slot)>, may_loop: bool) {
        let (to, from): (Vec<_>, Vec<_>) = moves.filter(|(to, from)| to != from).unzip();
        let (to, from, target) = (&to[..], &from[..], self.target(label));
        if !may_loop && to.is_empty() && self.procedure.is_followed_by(self.index, label) {
            return;
        }
        with_slots!(self, to, from => match may_loop {
            true => self.emit_stopping(Jump::<true, _> { target, to, from }),
            false => self.emit(Jump::<false, _> { target, to, from }),
        });
    }
}
