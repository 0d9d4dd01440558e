//! The transition rules, but for those of printing.

use kvm_bytecode::{Abstraction, BinderId, Branches, Code, Index, Instruction, ListEncoding, Primitive};

use super::Machine;
use super::profile::Updater;
use super::state::{BINDING_WORDS, Cell, Closure, Entry, Point, cells};
use crate::base::Outcome;
use crate::base::messages;
use crate::fault::Failure;
use crate::heap::{Kind, Tag, Value};
use crate::runtime::console::Console;

pub(super) type Stepped = Result<(), Failure>;

impl Machine {
    pub(super) fn transit(&mut self, console: &mut Console) -> Stepped {
        self.make_room(2)?;
        let module = self.module.clone();
        match self.state.current.point {
            Point::Code(code) => self.instruction(console, code, &module[code].instruction),
            Point::Ret => self.ret(self.state.current.environment),
            Point::Bind(code) | Point::Select(code) => match &module[code].instruction {
                Instruction::Case(_, branches) => self.select(branches),
                Instruction::Sla(lambda) | Instruction::SlaUnshared(lambda) => {
                    let value = Closure::returning(self.pop_value());
                    self.bind(Some(lambda.binder), Entry::Closure(value));
                    self.go(lambda.body)
                }
                _ => unreachable!("only `Case` and `Sla` leave these"),
            },
            Point::BlackHole => Err(messages::needs_itself()),
            _ => self.print_instruction(),
        }
    }

    /// Collects unless there is room for so many bindings.
    fn make_room(&mut self, bindings: usize) -> Stepped {
        let stack_is_full = crate::heap::Roots::words(&self.state) > self.runtime.heap.limit_words();
        if stack_is_full {
            Err(self.runtime.heap.exhausted())
        } else {
            self.runtime.reserve(&mut self.state, bindings * BINDING_WORDS)
        }
    }

    fn go(&mut self, code: Code) -> Stepped {
        self.state.current.point = Point::Code(code);
        Ok(())
    }

    pub(super) fn enter(&mut self, entry: Entry) -> Stepped {
        self.state.current = entry.closure();
        if let Entry::Cell(cell, _) = entry
            && let Some(updater) = cell.take_unread()
        {
            self.profile.read(updater);
        }
        if self.state.current.point == Point::BlackHole { Err(messages::needs_itself()) } else { Ok(()) }
    }

    /// Pushes ⟨p⟩ and enters the cell p.
    pub(super) fn enter_marked(&mut self, cell: Cell, binder: Option<BinderId>) -> Stepped {
        // A closure that is evaluated already is charged to whoever has marked it in vain.
        let suspended = cell.closure().point.code().filter(|&code| self.module.lambdas::<1>(code).is_none());
        self.push(Entry::Marker(cell, Updater { binder, maker: self.profile.owner(suspended) }));
        self.counting.markers += 1;
        self.profile.costs_mut(binder).markers += 1;
        self.transition.marked = Some(cell.number());
        self.enter(Entry::Cell(cell, Code::default()))?;
        self.overwrite(cell, Closure { point: Point::BlackHole, environment: Value::ZERO });
        Ok(())
    }

    /// The marker check: overwrites the cell of each marker on top of the stack.
    pub(super) fn check(&mut self, whnf: Closure) {
        self.counting.checks += 1;
        self.transition.checked = true;
        while let Some(Entry::Marker(cell, updater)) = self.state.top() {
            self.state.pop();
            self.overwrite(cell, whnf);
            cell.mark_unread(updater);
            self.counting.updates += 1;
            self.profile.update(updater);
            self.transition.updated.push(cell.number());
        }
    }

    fn here(&self, code: Code) -> Entry {
        Entry::Closure(Closure { point: Point::Code(code), ..self.state.current })
    }

    fn lookup(&self, Index(index): Index) -> Cell {
        cells(self.state.current.environment).nth(index as usize).expect("the verifier has checked the scope")
    }

    pub(super) fn pop_value(&mut self) -> Value {
        self.state.pop().closure().environment
    }

    fn instruction(&mut self, console: &mut Console, code: Code, instruction: &Instruction) -> Stepped {
        match *instruction {
            Instruction::App(function, argument) => {
                self.push(self.here(argument));
                self.go(function)
            }
            Instruction::AppUnshared(function, index) => {
                self.push(Entry::Cell(self.lookup(index), code));
                self.go(function)
            }
            Instruction::Var(index) => {
                self.enter_marked(self.lookup(index), self.module.form(code).variable())
            }
            Instruction::VarUnshared(index) => self.enter(Entry::Cell(self.lookup(index), code)),
            Instruction::Lam(lambda) => self.lambda(code, lambda, true, false),
            Instruction::LamUnshared(lambda) => self.lambda(code, lambda, false, false),
            Instruction::Sla(lambda) => self.lambda(code, lambda, true, true),
            Instruction::SlaUnshared(lambda) => self.lambda(code, lambda, false, true),
            Instruction::Cst(ref constant) => {
                let value = self.runtime.finish(&mut self.state, Outcome::New(constant.clone()))?;
                self.ret(value)
            }
            Instruction::If => {
                let (condition, consequent, alternative) =
                    (self.pop_value(), self.state.pop(), self.state.pop());
                match condition {
                    Value::TRUE => self.enter(consequent),
                    Value::FALSE => self.enter(alternative),
                    _ => Err(self.runtime.names.not_a_condition(condition)),
                }
            }
            // The values go under the next operand and its continuation, and that operand is entered.
            Instruction::R1 | Instruction::R2 => {
                let count = if matches!(instruction, Instruction::R1) { 1 } else { 2 };
                let values: Vec<_> = (0..count).map(|_| self.state.pop()).collect();
                let (operand, continuation) = (self.state.pop(), self.state.pop());
                values.into_iter().rev().chain([continuation]).for_each(|entry| self.push(entry));
                self.enter(operand)
            }
            Instruction::B1(operator) | Instruction::B2(operator) | Instruction::B3(operator) => {
                self.primitive(console, operator)
            }
            Instruction::Lrc(ref recursion) => {
                self.make_room(recursion.bindings.len())?;
                let cells: Vec<_> = recursion
                    .bindings
                    .iter()
                    .map(|it| self.bind(Some(it.binder), self.here(it.value)))
                    .collect();
                cells
                    .into_iter()
                    .zip(&recursion.bindings)
                    .for_each(|(cell, it)| self.overwrite(cell, self.here(it.value).closure()));
                self.go(recursion.body)
            }
            Instruction::Con(constructor, ref fields) => {
                self.make_room(1 + fields.len())?;
                let mut value = self.runtime.names.descriptor(constructor);
                if !fields.is_empty() {
                    value = self.runtime.heap.nursery.blank(Tag::Object, value, fields.len());
                    fields.iter().zip(1..).for_each(|(&field, word)| {
                        value.set(Tag::Object, word, self.cell_for(None, self.here(field)).0)
                    });
                }
                self.ret(value)
            }
            Instruction::Case(examined, _) => {
                self.push(Entry::Closure(Closure { point: Point::Select(code), ..self.state.current }));
                self.go(examined)
            }
            _ => unreachable!("the verifier admits no other instruction at the thesis's levels"),
        }
    }

    fn lambda(&mut self, code: Code, lambda: Abstraction, checks: bool, is_strict: bool) -> Stepped {
        if checks {
            self.check(self.state.current);
        }
        match self.state.top() {
            Some(Entry::Marker(..)) => Err(messages::unexpected_marker()),
            Some(Entry::Closure(waiting)) if self.is_continuation(waiting.point) => {
                let is_list = matches!(self.module.list_encoding(code), Some(ListEncoding::Nil));
                let header =
                    Value::header(if is_list { Kind::LIST_FUNCTION } else { Kind::FUNCTION }, 1, code.0);
                let function =
                    self.runtime.heap.nursery.object(Tag::Object, header, [self.state.current.environment]);
                self.pass_on(function)
            }
            _ if self.printer_is_on_top() => Err(messages::unprintable()),
            _ if is_strict => {
                let argument = self.state.pop();
                self.push(Entry::Closure(Closure { point: Point::Bind(code), ..self.state.current }));
                self.enter(argument)
            }
            _ => {
                let argument = self.state.pop();
                self.bind(Some(lambda.binder), argument);
                self.go(lambda.body)
            }
        }
    }

    fn ret(&mut self, value: Value) -> Stepped {
        self.check(Closure { point: Point::Ret, environment: value });
        let origin = match self.state.top() {
            Some(Entry::Closure(it))
                if self.is_continuation(it.point) || matches!(it.point, Point::PrintNil { .. }) =>
            {
                return self.pass_on(value);
            }
            Some(Entry::Closure(argument)) => argument.point.code(),
            Some(Entry::Cell(_, application)) => Some(application),
            _ => None,
        };
        self.transition.position = self.module[origin.ok_or_else(messages::unprintable)?].position;
        Err(self.runtime.names.not_a_function(value))
    }

    /// `v, C•E:S ⇒ C, E, Ret•v:S`.
    fn pass_on(&mut self, value: Value) -> Stepped {
        let continuation = self.state.pop();
        self.push(Entry::Closure(Closure { point: Point::Ret, environment: value }));
        self.enter(continuation)
    }

    fn primitive(&mut self, console: &mut Console, operator: Primitive) -> Stepped {
        let mut operands: Vec<_> = (0..operator.arity()).map(|_| self.pop_value()).collect();
        operands.reverse();
        let outcome = self.runtime.compute(console, self.counting, operator, &operands)?;
        let value = self.runtime.finish(&mut self.state, outcome)?;
        self.ret(value)
    }

    fn select(&mut self, branches: &Branches) -> Stepped {
        self.make_room(1 + branches.branches.iter().map(|branch| branch.fields.len()).max().unwrap_or(0))?;
        let value = self.pop_value();
        let branch = branches.branches.iter().find(|branch| self.runtime.names.fits(value, &branch.pattern));
        let branch = branch.ok_or_else(|| self.runtime.names.no_match(value))?;
        self.bind(Some(branches.binder), Entry::Closure(Closure::returning(value)));
        branch.fields.iter().zip(1..).for_each(|(&field, word)| {
            _ = self.bind(Some(field), Entry::Cell(Cell(value.word(word)), branch.body))
        });
        self.go(branch.body)
    }
}
