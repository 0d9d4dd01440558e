//! Applications: jumps, known calls and unknown ones.

use kvm_bytecode::{Argument, BinderId, Code, Form};

use super::{Callee, Lowered, Lowerer, Target};
use crate::machines::register::ir::{Label, Operand, Slot, Step};
use crate::machines::register::survey::spine;

impl Lowerer<'_> {
    pub(super) fn application(&mut self, code: Code, target: Target) -> Lowered<()> {
        let (function, arguments) = spine(self.module, code);
        let callee = match self.module.form(function) {
            Form::Variable { binder, .. } => self.callees.get(&binder).cloned(),
            _ => None,
        };
        let (function, rest) = match callee {
            Some(Callee::Join { label, parameters, first, may_loop }) => {
                let moves = (first..).zip(self.pass(code, &arguments, &parameters)?).collect();
                self.emit(code, Step::Jump { label, moves, may_loop });
                return Ok(());
            }
            Some(Callee::Procedure { entry, parameters, extras }) if parameters.len() <= arguments.len() => {
                let (taken, rest) = arguments.split_at(parameters.len());
                let taken = self.pass(code, taken, &parameters)?;
                if rest.is_empty() {
                    self.known_call(code, entry, taken, &extras, target);
                    return Ok(());
                }
                let (to, next) = (self.slot(true), self.label());
                self.known_call(code, entry, taken, &extras, Target::Into(to, next));
                self.emit(code, Step::Label(next));
                (Operand::Slot(to), rest)
            }
            _ => (self.operand(function)?, &arguments[..]),
        };
        self.evaluate(code, function);
        let (function, arguments) = (self.in_slot(code, function), self.arguments(code, rest)?);
        match target {
            Target::Return => self.emit(code, Step::Apply { to: None, function, arguments }),
            _ => self.with_result(code, target, |to| Step::Apply { to: Some(to), function, arguments }),
        }
        Ok(())
    }

    fn known_call(
        &mut self,
        code: Code,
        procedure: Label,
        mut arguments: Vec<Slot>,
        extras: &[BinderId],
        target: Target,
    ) {
        match (target, self.body.own) {
            // The extras are where they were.
            (Target::Return, Some((entry, label))) if entry == procedure => {
                self.emit(code, Step::Jump { label, moves: (0..).zip(arguments).collect(), may_loop: true });
            }
            _ => {
                arguments.extend(extras.iter().map(|&extra| self.in_slot(code, self.variable(extra))));
                match target {
                    Target::Return => self.emit(code, Step::TailCall { procedure, arguments }),
                    _ => self.with_result(code, target, |to| Step::Call { to, procedure, arguments }),
                }
            }
        }
    }

    fn with_result(&mut self, code: Code, target: Target, call: impl FnOnce(Slot) -> Step) {
        if let Target::Into(to, next) = target {
            self.emit(code, call(to));
            self.jump(code, next);
        } else {
            let to = self.slot(true);
            self.emit(code, call(to));
            self.deliver(code, Operand::Slot(to), target);
        }
    }

    /// The arguments for these parameters of a known function.
    fn pass(&mut self, code: Code, arguments: &[Argument], parameters: &[BinderId]) -> Lowered<Vec<Slot>> {
        let slots = self.arguments(code, arguments)?;
        for ((&slot, &argument), &parameter) in slots.iter().zip(arguments).zip(parameters) {
            if self.value_parameters.contains(&parameter) {
                // This emits nothing, as the slot is evaluated. It keeps the callee safe whatever the set is.
                self.evaluate(code, Operand::Slot(slot));
            } else if !self.is_evaluated(Operand::Slot(slot)) {
                self.passing.pass(self.module.named(argument).map(|it| self.owner(it)), parameter);
            }
        }
        Ok(slots)
    }

    fn arguments(&mut self, code: Code, arguments: &[Argument]) -> Lowered<Vec<Slot>> {
        let in_slot = |argument: &Argument| {
            let operand = match *argument {
                Argument::Variable(binder) => self.variable(binder),
                Argument::Code(argument) => self.suspension(argument)?,
            };
            Ok(self.in_slot(code, operand))
        };
        arguments.iter().map(in_slot).collect()
    }
}
