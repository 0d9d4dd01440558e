//! The rules of `PN`, `PC`, `PCR` and `Stop` (section 3.4.6 of the thesis).

use std::fmt::Write;

use kvm_bytecode::{Index, Instruction};

use super::Machine;
use super::state::{Cell, Closure, Entry, Point, cells};
use super::transitions::Stepped;
use crate::base::messages;
use crate::base::vector::Table;
use crate::heap::Value;

impl Machine {
    /// Whether the top of the stack waits for something to have been printed.
    pub(super) fn printer_is_on_top(&self) -> bool {
        self.printer_is_at(0)
    }

    fn printer_is_at(&self, depth: usize) -> bool {
        let entry = self.state.stack.iter().nth_back(depth);
        matches!(
            entry,
            Some((
                Entry::Closure(Closure {
                    point: Point::PrintRest | Point::PrintField | Point::PrintClose | Point::Stop,
                    ..
                }),
                _
            ))
        )
    }

    fn emit(&mut self, text: impl std::fmt::Display) {
        _ = write!(self.transition.printed, "{text}");
    }

    fn push_probes(&mut self, is_tail: bool) {
        self.push_point(Point::PrintCons { is_tail });
        self.push_point(Point::PrintNil { is_tail });
    }

    pub(super) fn print_instruction(&mut self) -> Stepped {
        let current = self.state.current;
        match current.point {
            Point::PrintNil { is_tail } => {
                self.check(current);
                if self.printer_is_on_top() {
                    self.emit(if is_tail { ")" } else { "()" });
                } else if matches!(self.state.top(), Some(Entry::Closure(Closure { point: Point::Ret, .. })))
                    && self.printer_is_at(2)
                {
                    let (value, _) = (self.pop_value(), self.state.pop());
                    self.print_value(value, is_tail)?;
                } else {
                    return Err(messages::unprintable());
                }
                self.go_on_printing()
            }
            Point::PrintCons { is_tail } => {
                self.check(current);
                let is_argument = |depth| match self.state.stack.iter().nth_back(depth) {
                    Some((Entry::Closure(it), _)) => {
                        matches!(it.point, Point::Code(_)) && !self.is_continuation(it.point)
                    }
                    other => matches!(other, Some((Entry::Cell(..), _))),
                };
                if !(is_argument(0) && is_argument(1) && self.printer_is_at(2)) {
                    return Err(messages::unprintable());
                }
                self.emit(if is_tail { " " } else { "(" });
                let head = self.state.pop();
                let head = self.cell_for(None, head);
                self.push_point(Point::PrintRest);
                self.push_probes(false);
                self.enter_marked(head, None)
            }
            Point::PrintRest => {
                let tail = self.state.pop();
                self.push_probes(true);
                self.enter(tail)
            }
            _ => {
                self.emit("\n");
                self.has_stopped = true;
                Ok(())
            }
        }
    }

    fn print_value(&mut self, value: Value, is_tail: bool) -> Stepped {
        if is_tail {
            self.emit(" . ");
            self.push_point(Point::PrintClose);
        }
        if let Some(table) = Table::of(&self.runtime.names, value, |field| self.value_in(Cell(field))) {
            self.print_fields("vector", table.elements().collect());
            return Ok(());
        }
        match self.runtime.names.constructor_of(value).cloned() {
            None => self.emit(self.runtime.names.printed(value)?.to_string()),
            Some(constructor) if constructor.arity == 0 => self.emit(constructor.name),
            Some(constructor) => {
                let fields = (1..=constructor.arity as usize).map(|word| value.word(word));
                self.print_fields(&constructor.name, fields.collect());
            }
        }
        Ok(())
    }

    /// The value that a cell has, or that of the variable which it only names.
    fn value_in(&self, cell: Cell) -> Option<Value> {
        let mut closure = cell.closure();
        if let Point::Code(code) = closure.point
            && let Instruction::Var(Index(index)) | Instruction::VarUnshared(Index(index)) =
                self.module[code].instruction
        {
            closure = cells(closure.environment).nth(index as usize)?.closure();
        }
        (closure.point == Point::Ret).then_some(closure.environment)
    }

    fn print_fields(&mut self, name: &str, cells: Vec<Value>) {
        self.emit(format_args!("({name}"));
        self.push_point(Point::PrintClose);
        for environment in cells.into_iter().rev() {
            self.push(Entry::Closure(Closure { point: Point::PrintField, environment }));
        }
    }

    /// Enters what is on top. Fields and closing brackets take no transition of their own.
    fn go_on_printing(&mut self) -> Stepped {
        loop {
            match self.state.pop() {
                Entry::Closure(Closure { point: Point::PrintClose, .. }) => self.emit(")"),
                Entry::Closure(Closure { point: Point::PrintField, environment }) => {
                    self.emit(" ");
                    self.push_probes(false);
                    return self.enter_marked(Cell(environment), None);
                }
                next => return self.enter(next),
            }
        }
    }
}
