//! The transition rules, but for those of printing.
//!
//! A state is `C, E, S`: the code that is running, its environment, and the stack. Each rule stands above the code that
//! carries it out, in this notation:
//!
//! | Written | Is |
//! |---|---|
//! | `C•E`, `u` | A closure: code with its environment |
//! | `Ret•v` | The closure of an evaluated value |
//! | `u:S` | The stack `S` with `u` on top; likewise for an environment |
//! | `⟨p⟩` | A marker, which asks that the heap cell `p` be updated |
//!
//! A *continuation* is a closure on the stack that waits for a value, such as `If` or `B2`. Any other closure there is an
//! argument.

use kvm_bytecode::{
    Abstraction, BinderId, Branches, Code, ConstructorId, Index, Instruction, ListEncoding, Primitive,
    Recursion,
};

use super::Machine;
use super::profile::Updater;
use super::state::{BINDING_WORDS, Cell, Closure, Entry, Point, cells};
use crate::base::Outcome;
use crate::base::messages;
use crate::fault::Failure;
use crate::heap::{Kind, Tag, Value};
use crate::runtime::console::Console;

pub(super) type Stepped = Result<(), Failure>;

/// Whether a lambda binds its argument as it is, or evaluates it first.
#[derive(Clone, Copy, PartialEq)]
enum Passing {
    ByNeed,
    ByValue,
}

impl Machine {
    /// Takes one step.
    pub(super) fn transit(&mut self, console: &mut Console) -> Stepped {
        self.make_room(2)?;
        let module = self.module.clone();
        match self.state.current.point {
            Point::Code(code) => self.instruction(console, code, &module[code].instruction),
            Point::Ret => self.ret(self.state.current.environment),
            Point::Bind(code) | Point::Select(code) => match &module[code].instruction {
                Instruction::Case(_, branches) => self.select(branches),
                // The second half of `Sla`, now that its argument has a value.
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

    /// Goes on with other code in the same environment.
    fn go(&mut self, code: Code) -> Stepped {
        self.state.current.point = Point::Code(code);
        Ok(())
    }

    /// Goes on with the code and the environment of a closure.
    pub(super) fn enter(&mut self, entry: Entry) -> Stepped {
        self.state.current = entry.closure();
        if let Entry::Cell(cell, _) = entry
            && let Some(updater) = cell.take_unread()
        {
            self.profile.read(updater);
        }
        if self.state.current.point == Point::BlackHole { Err(messages::needs_itself()) } else { Ok(()) }
    }

    /// Pushes ⟨p⟩ and enters the cell p. Until its update the cell is a black hole, so a value that needs itself is found out.
    pub(super) fn enter_marked(&mut self, cell: Cell, binder: Option<BinderId>) -> Stepped {
        // For the profile only: the update is charged to the definition that has made the thunk, or if the cell has its
        // value already, to the one that marks it in vain.
        let suspended = cell.closure().point.code().filter(|&code| self.module.lambdas::<1>(code).is_none());
        self.push(Entry::Marker(cell, Updater { binder, maker: self.profile.owner(suspended) }));
        self.counting.markers += 1;
        self.profile.costs_mut(binder).markers += 1;
        self.transition.marked = Some(cell.number());
        self.enter(Entry::Cell(cell, Code::default()))?;
        self.overwrite(cell, Closure { point: Point::BlackHole, environment: Value::ZERO });
        Ok(())
    }

    /// The marker check: overwrites the cell of each marker on top of the stack with the value that has been reached.
    pub(super) fn check(&mut self, value: Closure) {
        self.counting.checks += 1;
        self.transition.checked = true;
        while let Some(Entry::Marker(cell, updater)) = self.state.top() {
            self.state.pop();
            self.overwrite(cell, value);
            cell.mark_unread(updater);
            self.counting.updates += 1;
            self.profile.update(updater);
            self.transition.updated.push(cell.number());
        }
    }

    /// The closure of some code in the present environment.
    fn here(&self, code: Code) -> Entry {
        Entry::Closure(Closure { point: Point::Code(code), ..self.state.current })
    }

    fn lookup(&self, Index(index): Index) -> Cell {
        cells(self.state.current.environment).nth(index as usize).expect("the verifier has checked the scope")
    }

    /// Pops `Ret•v`, and gives v, which such a closure has in the place of an environment.
    pub(super) fn pop_value(&mut self) -> Value {
        self.state.pop().closure().environment
    }

    fn instruction(&mut self, console: &mut Console, code: Code, instruction: &Instruction) -> Stepped {
        match *instruction {
            // App C₁ C₂, E, S ⇒ C₁, E, C₂•E:S
            Instruction::App(function, argument) => {
                self.push(self.here(argument));
                self.go(function)
            }
            // App# C k, E, S ⇒ C, E, E[k]:S
            Instruction::AppUnshared(function, index) => {
                self.push(Entry::Cell(self.lookup(index), code));
                self.go(function)
            }
            // Var i, E, S ⇒ Cᵢ, Eᵢ, ⟨p⟩:S    where the cell p of E[i] holds Cᵢ•Eᵢ
            Instruction::Var(index) => {
                self.enter_marked(self.lookup(index), self.module.form(code).variable())
            }
            // Var# i, E, S ⇒ Cᵢ, Eᵢ, S
            Instruction::VarUnshared(index) => self.enter(Entry::Cell(self.lookup(index), code)),
            // A lambda is a value, so a marker may be waiting for it. `#` promises that none is, and saves the check.
            Instruction::Lam(lambda) => {
                self.check(self.state.current);
                self.lambda(code, lambda, Passing::ByNeed)
            }
            Instruction::LamUnshared(lambda) => self.lambda(code, lambda, Passing::ByNeed),
            Instruction::Sla(lambda) => {
                self.check(self.state.current);
                self.lambda(code, lambda, Passing::ByValue)
            }
            Instruction::SlaUnshared(lambda) => self.lambda(code, lambda, Passing::ByValue),
            // Cst c, E, S ⇒ Ret, c, S
            Instruction::Cst(ref constant) => {
                let value = self.runtime.finish(&mut self.state, Outcome::New(constant.clone()))?;
                self.ret(value)
            }
            // If, E, Ret•#t:u₁:u₂:S ⇒ u₁, S    and for #f, u₂
            Instruction::If => {
                let (condition, consequent, alternative) =
                    (self.pop_value(), self.state.pop(), self.state.pop());
                match condition {
                    Value::TRUE => self.enter(consequent),
                    Value::FALSE => self.enter(alternative),
                    _ => Err(self.runtime.names.not_a_condition(condition)),
                }
            }
            // R1, E, Ret•v₁:C•E′:u:S ⇒ C, E′, u:Ret•v₁:S
            Instruction::R1 => self.next_operand(1),
            // R2, E, Ret•v₂:Ret•v₁:C•E′:u:S ⇒ C, E′, u:Ret•v₂:Ret•v₁:S
            Instruction::R2 => self.next_operand(2),
            // B2 op, E, Ret•v₂:Ret•v₁:S ⇒ Ret, op v₁ v₂, S    and likewise for one operand or three
            Instruction::B1(operator) | Instruction::B2(operator) | Instruction::B3(operator) => {
                self.primitive(console, operator)
            }
            // Lrc (C₁ … Cₘ) C₀, E, S ⇒ C₀, E′, S    where E′ = Cₘ•E′:…:C₁•E′:E
            Instruction::Lrc(ref recursion) => self.letrec(recursion),
            // Con K C₁ … Cₙ, E, S ⇒ Ret, K(C₁•E, …, Cₙ•E), S
            Instruction::Con(constructor, ref fields) => self.construct(constructor, fields),
            // Case C B, E, S ⇒ C, E, (Select B)•E:S
            Instruction::Case(examined, _) => {
                self.push(Entry::Closure(Closure { point: Point::Select(code), ..self.state.current }));
                self.go(examined)
            }
            _ => unreachable!("the verifier admits no other instruction at the thesis's levels"),
        }
    }

    /// What a lambda does after its check, which depends on what is on top of the stack.
    fn lambda(&mut self, code: Code, lambda: Abstraction, passing: Passing) -> Stepped {
        match self.state.top() {
            Some(Entry::Marker(..)) => Err(messages::unexpected_marker()),
            // It is not applied, but examined, as by `seq`.
            Some(Entry::Closure(waiting)) if self.is_continuation(waiting.point) => {
                let function = self.function_value(code);
                self.pass_on(function)
            }
            _ if self.printer_is_on_top() => Err(messages::unprintable()),
            // Sla C, E, C₁•E₁:S ⇒ C₁, E₁, (Lam# C)•E:S
            _ if passing == Passing::ByValue => {
                let argument = self.state.pop();
                self.push(Entry::Closure(Closure { point: Point::Bind(code), ..self.state.current }));
                self.enter(argument)
            }
            // Lam C, E, u:S ⇒ C, u:E, S
            _ => {
                let argument = self.state.pop();
                self.bind(Some(lambda.binder), argument);
                self.go(lambda.body)
            }
        }
    }

    /// The lambda with the present environment, as an object of the heap. An error message calls `()` a list.
    fn function_value(&mut self, lambda: Code) -> Value {
        let is_list = matches!(self.module.list_encoding(lambda), Some(ListEncoding::Nil));
        let header = Value::header(if is_list { Kind::LIST_FUNCTION } else { Kind::FUNCTION }, 1, lambda.0);
        self.runtime.heap.nursery.object(Tag::Object, header, [self.state.current.environment])
    }

    /// `Ret`: a value updates the cells that wait for it, and goes to the continuation under their markers.
    fn ret(&mut self, value: Value) -> Stepped {
        self.check(Closure { point: Point::Ret, environment: value });
        let takes_value = |point| self.is_continuation(point) || matches!(point, Point::PrintNil { .. });
        // Anything else on the stack is an argument, to which the program has applied what is no function.
        let application = match self.state.top() {
            Some(Entry::Closure(waiting)) if takes_value(waiting.point) => return self.pass_on(value),
            Some(Entry::Closure(argument)) => argument.point.code(),
            Some(Entry::Cell(_, application)) => Some(application),
            _ => None,
        };
        self.transition.position = self.module[application.ok_or_else(messages::unprintable)?].position;
        Err(self.runtime.names.not_a_function(value))
    }

    /// `Ret, v, C•E:S ⇒ C, E, Ret•v:S`
    fn pass_on(&mut self, value: Value) -> Stepped {
        let continuation = self.state.pop();
        self.push(Entry::Closure(Closure { point: Point::Ret, environment: value }));
        self.enter(continuation)
    }

    /// Enters a base function's next operand. The values of those before it wait under its continuation.
    fn next_operand(&mut self, evaluated: usize) -> Stepped {
        let values: Vec<_> = (0..evaluated).map(|_| self.state.pop()).collect();
        let (operand, continuation) = (self.state.pop(), self.state.pop());
        for value in values.into_iter().rev() {
            self.push(value);
        }
        self.push(continuation);
        self.enter(operand)
    }

    fn letrec(&mut self, Recursion { bindings, body }: &Recursion) -> Stepped {
        self.make_room(bindings.len())?;
        let cells: Vec<_> =
            bindings.iter().map(|it| self.bind(Some(it.binder), self.here(it.value))).collect();
        // Only now does the environment have all the new cells, and each definition must see them all.
        for (cell, binding) in cells.into_iter().zip(bindings) {
            self.overwrite(cell, self.here(binding.value).closure());
        }
        self.go(*body)
    }

    fn construct(&mut self, constructor: ConstructorId, fields: &[Code]) -> Stepped {
        self.make_room(1 + fields.len())?;
        let descriptor = self.runtime.names.descriptor(constructor);
        // A constructor without fields needs no object: its descriptor is its value.
        if fields.is_empty() {
            return self.ret(descriptor);
        }
        let object = self.runtime.heap.nursery.blank(Tag::Object, descriptor, fields.len());
        for (&field, word) in fields.iter().zip(1..) {
            let Cell(cell) = self.cell_for(None, self.here(field));
            object.set(Tag::Object, word, cell);
        }
        self.ret(object)
    }

    fn primitive(&mut self, console: &mut Console, operator: Primitive) -> Stepped {
        let mut operands: Vec<_> = (0..operator.arity()).map(|_| self.pop_value()).collect();
        operands.reverse();
        let outcome = self.runtime.compute(console, self.counting, operator, &operands)?;
        let value = self.runtime.finish(&mut self.state, outcome)?;
        self.ret(value)
    }

    /// `Select B, E, w:S ⇒ C, uₙ:…:u₁:w:E, S`, for the first branch C of B that fits w, whose fields are the `uᵢ`.
    fn select(&mut self, branches: &Branches) -> Stepped {
        let most_fields = branches.branches.iter().map(|branch| branch.fields.len()).max().unwrap_or(0);
        self.make_room(1 + most_fields)?;
        let value = self.pop_value();
        let branch = branches.branches.iter().find(|branch| self.runtime.names.fits(value, &branch.pattern));
        let branch = branch.ok_or_else(|| self.runtime.names.no_match(value))?;
        self.bind(Some(branches.binder), Entry::Closure(Closure::returning(value)));
        for (&field, word) in branch.fields.iter().zip(1 + branch.first_field()..) {
            self.bind(Some(field), Entry::Cell(Cell(value.word(word)), branch.body));
        }
        self.go(branch.body)
    }
}
