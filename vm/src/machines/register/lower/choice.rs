//! `If` and `Case`.

use kvm_bytecode::{BinderId, Branch, Branches, Code, Form, Pattern, Primitive};

use super::{Home, Lowered, Lowerer, Target};
use crate::heap::Value;
use crate::machines::register::ir::{Label, Operand, Slot, Step};

/// Up to so many patterns are tested one after the other, and more go through a table.
const MAX_TESTS: usize = 4;

/// A value is taken apart again after so many others, which keeps the search short.
const MAX_REMEMBERED: usize = 16;

/// What a pattern compares, if one step can test for it.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Simple {
    Base,
    Pair,
    Descriptor(Value),
}

/// The bodies for -1, 0 and 1, if there are three branches and each takes one of them.
fn by_sign(branches: &Branches) -> Option<[Code; 3]> {
    let body = |sign: i64| {
        let takes = |it: &&Branch| it.pattern == Pattern::Any || it.pattern == Pattern::Constant(sign.into());
        Some(branches.branches.iter().find(takes)?.body)
    };
    let [less, equal, greater] = [body(-1)?, body(0)?, body(1)?];
    (branches.branches.len() == 3 && less != equal && equal != greater && less != greater)
        .then_some([less, equal, greater])
}

impl Lowerer<'_> {
    pub(super) fn conditional(
        &mut self,
        code: Code,
        [condition, branches @ ..]: [Code; 3],
        target: Target,
    ) -> Lowered<()> {
        let labels @ [on_true, on_false] = [self.label(), self.label()];
        let test = Target::Branch { on_true, on_false, origin: code, is_operand_of_not: false };
        // What a simple condition evaluates is evaluated in both branches.
        if self.is_straight(condition) {
            self.expression(condition, test)?
        } else {
            self.path(|this| this.expression(condition, test))?
        }
        labels.into_iter().zip(branches).try_for_each(|(label, branch)| {
            self.emit(code, Step::Label(label));
            self.path(|this| this.expression(branch, target))
        })
    }

    fn is_straight(&self, condition: Code) -> bool {
        matches!(self.module.form(condition), Form::Primitive(operator, _) if operator.arity() == 2)
    }

    /// Lowers a `Case` as far as the body of its only branch, and gives that. What it finds then holds for all that follows, so the
    /// fields of a record are fetched once for `(+ (.x p) (.y p))`. It does nothing if there is a choice.
    pub(super) fn only_way(
        &mut self,
        code: Code,
        examined: Code,
        branches: &Branches,
    ) -> Lowered<Option<Code>> {
        let (branch, simple) = match &branches.branches[..] {
            [first, ..] if first.pattern == Pattern::Any => (first, None),
            [only] if let Some(simple) = self.simple(&only.pattern)? => (only, Some(simple)),
            _ => return Ok(None),
        };
        let operand = self.operand(examined)?;
        self.bind(branches.binder, examined, operand);
        match simple {
            Some(simple) => self.take_apart(code, operand, simple, branch)?,
            None if self.is_marked_evaluated(examined) => {}
            None => self.evaluate(code, operand),
        }
        Ok(Some(branch.body))
    }

    /// Binds the fields of a value, or fails.
    fn take_apart(&mut self, code: Code, operand: Operand, simple: Simple, branch: &Branch) -> Lowered<()> {
        let slot = self.in_slot(code, operand);
        let mut recent = self.body.matched.iter().rev().take(MAX_REMEMBERED);
        if let Some(&(_, _, first)) = recent.find(|it| (it.0, it.1) == (slot, simple)) {
            for (field, slot) in branch.fields.iter().zip(first + branch.first_field() as Slot..) {
                self.homes[field.index()] = Home::Operand(Operand::Slot(slot));
            }
            return Ok(());
        }
        if branch.only.is_none() {
            self.body.matched.push((slot, simple, self.body.evaluated.len() as Slot));
        }
        let otherwise = self.label();
        self.matching(code, slot, simple, branch, otherwise);
        self.cold_path(code, otherwise, |this| {
            this.emit(code, Step::NoMatch(slot));
            Ok(())
        })
    }

    pub(super) fn case(
        &mut self,
        code: Code,
        examined: Code,
        branches: &Branches,
        target: Target,
    ) -> Lowered<()> {
        if let Form::Primitive(Primitive::Compare, operands) = self.module.form(examined)
            && let Some(bodies) = by_sign(branches)
        {
            return self.three_ways((examined, &operands), branches.binder, bodies, target);
        }
        if let Some(body) = self.only_way(code, examined, branches)? {
            return self.expression(body, target);
        }
        let operand = self.operand(examined)?;
        self.bind(branches.binder, examined, operand);
        let reachable = branches.branches.iter().position(|branch| branch.pattern == Pattern::Any);
        let (tested, default) = branches.branches.split_at(reachable.unwrap_or(branches.branches.len()));
        let slot = self.in_slot(code, operand);
        let simple = tested
            .iter()
            .take(MAX_TESTS + 1)
            .map(|branch| self.simple(&branch.pattern))
            .collect::<Lowered<Option<Vec<_>>>>()?;
        let has_constant = tested.iter().any(|branch| matches!(branch.pattern, Pattern::Constant(_)));
        let is_suitable = |simple: &Vec<Simple>| {
            (1..=MAX_TESTS).contains(&simple.len()) && !(has_constant && simple.contains(&Simple::Base))
        };
        match simple.filter(is_suitable) {
            Some(simple) => {
                // These patterns exclude each other, so the likeliest may come first.
                let mut tests: Vec<_> = simple.into_iter().zip(tested).collect();
                tests.sort_by_key(|(simple, branch)| *simple != Simple::Base && branch.fields.is_empty());
                for (simple, branch) in tests {
                    self.test(code, slot, simple, branch, target)?;
                }
            }
            None => {
                self.evaluate(code, operand);
                self.table(code, slot, tested, target)?;
            }
        }
        match default.first() {
            Some(branch) => self.expression(branch.body, target)?,
            None => self.emit(code, Step::NoMatch(slot)),
        }
        Ok(())
    }

    /// A `Case` on an order, which then needs no number to stand for it.
    fn three_ways(
        &mut self,
        (code, operands): (Code, &[Code]),
        binder: BinderId,
        bodies: [Code; 3],
        target: Target,
    ) -> Lowered<()> {
        let labels = [self.label(), self.label(), self.label()];
        self.branch_on_order(code, operands, labels)?;
        [2, 0, 1].into_iter().try_for_each(|sign| {
            self.emit(code, Step::Label(labels[sign]));
            self.bind(binder, code, Operand::Constant(Value::from_small(sign as i64 - 1)));
            self.path(|this| this.expression(bodies[sign], target))
        })
    }

    fn simple(&mut self, pattern: &Pattern) -> Lowered<Option<Simple>> {
        Ok(match pattern {
            Pattern::Constructor(id) if self.program.constants.is_pair(*id) => Some(Simple::Pair),
            Pattern::Constructor(id) => {
                Some(Simple::Descriptor(self.program.constants.names.descriptor(*id)))
            }
            Pattern::Constant(constant) => Some(self.program.constants.value(constant)?)
                .filter(|it| !it.is_pointer())
                .map(Simple::Descriptor),
            Pattern::Base => Some(Simple::Base),
            _ => None,
        })
    }

    fn fields(&mut self, branch: &Branch) -> Vec<Slot> {
        branch.fields.iter().map(|&field| self.bind_to_slot(field, false)).collect()
    }

    /// The step that goes on with the branch's fields in new slots, if the value fits.
    fn matching(&mut self, code: Code, slot: Slot, simple: Simple, branch: &Branch, otherwise: Label) {
        if let (Simple::Descriptor(shape), Some(place)) = (simple, branch.only) {
            self.evaluate(code, Operand::Slot(slot));
            let (to, word) = (self.fields(branch)[0], Some(1 + place));
            return self.emit(code, Step::TrySelect { to, from: slot, shape, word, otherwise });
        }
        let fields = self.fields(branch);
        let is_evaluated = self.is_evaluated(Operand::Slot(slot));
        let step = match simple {
            Simple::Base => Step::MatchBase { slot, otherwise, is_evaluated },
            Simple::Pair => Step::MatchPair { slot, fields: [fields[0], fields[1]], otherwise, is_evaluated },
            Simple::Descriptor(descriptor) => {
                Step::Match { slot, descriptor, fields, otherwise, is_evaluated }
            }
        };
        self.emit(code, step);
        self.found_evaluated(slot);
    }

    /// One branch. What follows is for a value that does not fit it.
    fn test(
        &mut self,
        code: Code,
        slot: Slot,
        simple: Simple,
        branch: &Branch,
        target: Target,
    ) -> Lowered<()> {
        let otherwise = self.label();
        self.path(|this| {
            this.matching(code, slot, simple, branch, otherwise);
            this.expression(branch.body, target)
        })?;
        self.emit(code, Step::Label(otherwise));
        self.found_evaluated(slot);
        Ok(())
    }

    /// All the branches. What follows is for a value that fits none.
    fn table(&mut self, code: Code, slot: Slot, tested: &[Branch], target: Target) -> Lowered<()> {
        let (labels, otherwise): (Vec<Label>, _) =
            (tested.iter().map(|_| self.label()).collect(), self.label());
        let branches = self
            .program
            .constants
            .selection(tested.iter().map(|branch| &branch.pattern).zip(labels.iter().copied()))?;
        self.emit(code, Step::Select { slot, branches: Box::new(branches), otherwise });
        for (label, branch) in labels.into_iter().zip(tested) {
            self.emit(code, Step::Label(label));
            self.path(|this| {
                match this.simple(&branch.pattern)? {
                    Some(simple) if branch.only.is_some() => {
                        this.matching(code, slot, simple, branch, otherwise)
                    }
                    Some(simple) if !branch.fields.is_empty() => {
                        let (is_pair, fields) = (simple == Simple::Pair, this.fields(branch));
                        this.emit(code, Step::Unpack { object: slot, is_pair, fields })
                    }
                    _ => {}
                }
                this.expression(branch.body, target)
            })?;
        }
        self.emit(code, Step::Label(otherwise));
        Ok(())
    }
}
