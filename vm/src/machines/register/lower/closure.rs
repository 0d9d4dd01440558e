//! Thunks, functions, constructed values and `Lrc`.
//!
//! A local function costs as little as its uses allow. It is a label if it is only jumped to; a static
//! object if it has no free variables; a procedure with those as further arguments if they are few and it
//! is only called; and only otherwise a closure.

use kvm_bytecode::{Argument, BinderId, Binding, Code, ConstructorId, Form, Recursion, deeper};
use rustc_hash::FxHashSet;

use super::{Callee, Home, Lowered, Lowerer, Target};
use crate::heap::{Kind, Shortcut, Tag, Value};
use crate::machines::register::ir::{Label, Operand, ProcedureKind, Shape, Slot, Step};
use crate::machines::register::survey::{parameters, spine};

/// A function with more free variables than this gets a closure, even if it is only called.
const MAX_EXTRAS: usize = 5;

/// How a function finds its free variables.
#[derive(Clone, Copy)]
enum Environment<'e> {
    /// In the slots after its arguments.
    Extras(&'e [BinderId]),
    /// In its closure, for which it may have a name of its own.
    Closure(&'e [BinderId], Option<BinderId>),
}

impl Lowerer<'_> {
    /// The variables with slots that the closures need: their own free ones, and those of the functions
    /// that they call. `is_left_out` names those that need no capturing.
    fn captures(
        &self,
        closures: impl Iterator<Item = Code>,
        is_left_out: impl Fn(BinderId) -> bool,
    ) -> Vec<BinderId> {
        let mut seen = FxHashSet::default();
        let free = closures
            .flat_map(|closure| self.survey.free_variables(closure))
            .filter(|&&free| !is_left_out(free));
        let needed = free.flat_map(|free| match self.callees.get(free) {
            Some(Callee::Procedure { extras, .. }) => &extras[..],
            _ => std::slice::from_ref(free),
        });
        let owners = needed.map(|&binder| self.owner(binder));
        owners.filter(|&owner| self.variable(owner).slot().is_some() && seen.insert(owner)).collect()
    }

    fn slots_of(&self, captures: &[BinderId]) -> Vec<Slot> {
        captures.iter().filter_map(|&binder| self.variable(binder).slot()).collect()
    }

    fn are_evaluated(&self, captures: &[BinderId]) -> Vec<bool> {
        captures.iter().map(|&binder| self.is_evaluated(self.variable(binder))).collect()
    }

    fn allocate(&mut self, code: Code, to: Slot, shape: Shape, captures: &[BinderId]) {
        self.emit(code, Step::Allocate { to, shape, fields: self.slots_of(captures) });
    }

    /// The code as an argument, a field or a definition: its value if it is one, and a thunk otherwise.
    pub(super) fn suspension(&mut self, code: Code) -> Lowered<Operand> {
        deeper(|| match self.module.form(code) {
            Form::Variable { binder, .. } => Ok(self.variable(binder)),
            Form::Constant(constant) => self.program.constants.value(constant).map(Operand::Constant),
            Form::Construct(constructor, fields) => self.construct(code, constructor, fields),
            Form::Lambda { .. } => {
                let (entry, captures) = (self.label(), self.captures([code].into_iter(), |_| false));
                self.function_procedure(entry, code, Environment::Closure(&captures, None))?;
                if captures.is_empty() {
                    return self.closed_function(entry);
                }
                let to = self.slot(true);
                self.allocate(code, to, Shape::Function(entry), &captures);
                Ok(Operand::Slot(to))
            }
            _ => self.thunk(code),
        })
    }

    fn closed_function(&mut self, entry: Label) -> Lowered<Operand> {
        let object = self.program.constants.object(Value::header(Kind::FUNCTION, 0, 0))?;
        self.program.closed_functions.push((object, entry));
        Ok(Operand::Constant(object))
    }

    fn construct(&mut self, code: Code, constructor: ConstructorId, fields: &[Code]) -> Lowered<Operand> {
        let (is_pair, header) = (
            self.program.constants.is_pair(constructor),
            self.program.constants.names.descriptor(constructor),
        );
        if fields.is_empty() {
            return Ok(Operand::Constant(header));
        }
        // From the last field, so that a long list is built from its end and few slots are live at once.
        let mut operands =
            fields.iter().rev().map(|&field| self.suspension(field)).collect::<Lowered<Vec<_>>>()?;
        operands.reverse();
        let constant =
            |operand: &Operand| if let Operand::Constant(value) = *operand { Some(value) } else { None };
        if let Some(values) = operands.iter().map(constant).collect::<Option<Vec<_>>>() {
            if is_pair {
                return self
                    .program
                    .constants
                    .area
                    .allocate(2, |area| area.pair(values[0], values[1]))
                    .map(Operand::Constant);
            }
            let object = self.program.constants.object(header)?;
            values.into_iter().zip(1..).for_each(|(value, word)| object.set(Tag::Object, word, value));
            return Ok(Operand::Constant(object));
        }
        let (fields, to) =
            (operands.into_iter().map(|operand| self.in_slot(code, operand)).collect(), self.slot(true));
        self.emit(
            code,
            Step::Allocate { to, shape: if is_pair { Shape::Pair } else { Shape::Data(header) }, fields },
        );
        Ok(Operand::Slot(to))
    }

    /// What a thunk evaluates, and whether it may be entered twice.
    fn unwrapped(&self, code: Code) -> (Code, bool) {
        if let Form::Once(inner) = self.module.form(code) { (inner, false) } else { (code, true) }
    }

    fn thunk(&mut self, code: Code) -> Lowered<Operand> {
        let ((inner, is_shared), entry, to) = (self.unwrapped(code), self.label(), self.slot(false));
        let mut captures = self.captures([code].into_iter(), |_| false);
        // If it is a call, what it captures lands where the callee wants it.
        let is_argument = |&argument: &Argument, binder| {
            self.module.named(argument).is_some_and(|it| self.owner(it) == binder)
        };
        let arguments = spine(self.module, inner).1;
        captures.sort_by_cached_key(|&binder| {
            arguments.iter().position(|it| is_argument(it, binder)).unwrap_or(usize::MAX)
        });
        self.thunk_procedure(entry, inner, &captures, is_shared)?;
        let selector = self.selector(entry, inner, &captures, is_shared)?;
        let shape = Shape::Thunk(entry, selector.is_some().then_some(Shortcut::Selector));
        let attempt = match selector {
            Some(selector) => self.select_at_once(inner, &selector, &captures, to),
            None => self.speculate(inner, to)?,
        };
        match attempt {
            None => self.allocate(code, to, shape, &captures),
            Some(otherwise) => {
                let next = self.label();
                self.emit(code, Step::Label(next));
                self.cold_path(code, otherwise, |this| {
                    this.allocate(code, to, shape, &captures);
                    this.jump(code, next);
                    Ok(())
                })?;
            }
        }
        Ok(Operand::Slot(to))
    }

    pub(super) fn thunk_procedure(
        &mut self,
        entry: Label,
        code: Code,
        captures: &[BinderId],
        is_shared: bool,
    ) -> Lowered<()> {
        let evaluated = self.are_evaluated(captures);
        self.thunk_procedure_with(entry, code, captures, evaluated, is_shared)
    }

    /// The same, given which of the captured variables are evaluated.
    pub(super) fn thunk_procedure_with(
        &mut self,
        entry: Label,
        code: Code,
        captures: &[BinderId],
        evaluated: Vec<bool>,
        is_shared: bool,
    ) -> Lowered<()> {
        let kind = ProcedureKind::Thunk { captures: captures.len() as u32, is_shared };
        self.procedure((entry, kind, code), captures.len(), captures, |this| {
            captures
                .iter()
                .zip(evaluated)
                .for_each(|(&binder, is_evaluated)| _ = this.bind_to_slot(binder, is_evaluated));
            this.expression(code, Target::Return)
        })
    }

    fn function_procedure(&mut self, entry: Label, code: Code, environment: Environment) -> Lowered<()> {
        let (parameters, body) = parameters(self.module, code);
        let (Environment::Extras(captures) | Environment::Closure(captures, _)) = environment;
        let own_name = if let Environment::Closure(_, name) = environment { name } else { None };
        let (moved, evaluated): (Vec<_>, _) =
            (captures.iter().copied().chain(own_name).collect(), self.are_evaluated(captures));
        let after_arguments = if let Environment::Extras(extras) = environment { extras.len() } else { 1 };
        self.procedure(
            (entry, ProcedureKind::Function { arity: parameters.len() as u32 }, code),
            parameters.len() + after_arguments,
            &moved,
            |this| {
                this.bind_parameters(&parameters);
                let closure = matches!(environment, Environment::Closure(..)).then(|| match own_name {
                    Some(name) => this.bind_to_slot(name, true),
                    None => this.slot(true),
                });
                let fields: Vec<_> = captures
                    .iter()
                    .zip(evaluated)
                    .map(|(&binder, known)| this.bind_to_slot(binder, known))
                    .collect();
                let given = 0..(parameters.len() + after_arguments) as Slot;
                this.body.given_values = given.filter(|&it| this.is_evaluated(Operand::Slot(it))).collect();
                if let Some(object) = closure.filter(|_| !fields.is_empty()) {
                    this.emit(code, Step::Unpack { object, is_pair: false, fields });
                }
                let start = this.label();
                this.emit(code, Step::Label(start));
                this.body.own = Some((entry, start));
                this.expression(body, Target::Return)
            },
        )
    }

    pub(super) fn letrec(&mut self, recursion: &Recursion, target: Target) -> Lowered<()> {
        let bindings = &recursion.bindings[..];
        let members: FxHashSet<_> = bindings.iter().map(|binding| binding.binder).collect();
        let is_recursive = bindings
            .iter()
            .flat_map(|it| self.survey.free_variables(it.value))
            .any(|free| members.contains(free));
        let is_function = |binding: &Binding| matches!(self.module.form(binding.value), Form::Lambda { .. });
        if bindings.first().is_some_and(|first| self.survey.is_join_point(first.binder)) {
            return self.join_points(recursion, is_recursive, target);
        } else if bindings.iter().all(is_function) {
            let shared =
                self.captures(bindings.iter().map(|binding| binding.value), |free| members.contains(&free));
            let escapes = bindings.iter().any(|binding| self.survey.escapes(binding.binder));
            if shared.is_empty() || !escapes && shared.len() <= MAX_EXTRAS {
                self.without_closures(bindings, &shared)?;
            } else {
                self.with_closures(bindings)?;
            }
        } else if is_recursive {
            self.with_closures(bindings)?;
        } else {
            for binding in bindings {
                let operand = self.suspension(binding.value)?;
                self.bind(binding.binder, binding.value, operand);
            }
        }
        self.expression(recursion.body, target)
    }

    fn join_points(&mut self, recursion: &Recursion, may_loop: bool, target: Target) -> Lowered<()> {
        let mut bodies = Vec::new();
        for binding in &recursion.bindings {
            let ((parameters, body), label) = (parameters(self.module, binding.value), self.label());
            let first = self.body.evaluated.len() as Slot;
            self.passing.declare(&parameters);
            self.bind_parameters(&parameters);
            self.callees.insert(binding.binder, Callee::Join { label, parameters, first, may_loop });
            bodies.push((label, body));
        }
        self.path(|this| this.expression(recursion.body, target))?;
        bodies.into_iter().try_for_each(|(label, body)| {
            self.emit(body, Step::Label(label));
            self.path(|this| this.expression(body, target))
        })
    }

    fn declare(&mut self, binding: &Binding, extras: &[BinderId]) -> Label {
        let (entry, (parameters, _)) = (self.label(), parameters(self.module, binding.value));
        if !self.survey.escapes(binding.binder) {
            self.passing.declare(&parameters);
        }
        if !parameters.is_empty() {
            self.callees
                .insert(binding.binder, Callee::Procedure { entry, parameters, extras: extras.into() });
        }
        entry
    }

    fn without_closures(&mut self, bindings: &[Binding], extras: &[BinderId]) -> Lowered<()> {
        let entries: Vec<_> = bindings.iter().map(|binding| self.declare(binding, extras)).collect();
        for (binding, &entry) in bindings.iter().zip(&entries) {
            if self.survey.escapes(binding.binder) {
                self.homes[binding.binder.index()] = Home::Operand(self.closed_function(entry)?);
            }
        }
        bindings
            .iter()
            .zip(entries)
            .try_for_each(|(it, entry)| self.function_procedure(entry, it.value, Environment::Extras(extras)))
    }

    /// Allocates each closure in turn, then fills in what it captures of those after it.
    fn with_closures(&mut self, bindings: &[Binding]) -> Lowered<()> {
        let entries: Vec<_> =
            bindings.iter().map(|binding| self.declare(binding, &[binding.binder])).collect();
        let first = self.body.evaluated.len() as Slot;
        bindings.iter().for_each(|binding| {
            _ = self.bind_to_slot(binding.binder, self.callees.contains_key(&binding.binder))
        });
        let (mut patches, mut placeholder) = (Vec::new(), None);
        for ((&Binding { binder, value }, entry), to) in bindings.iter().zip(entries).zip(first..) {
            let is_thunk = !self.callees.contains_key(&binder);
            let captures = self.captures([value].into_iter(), |free| free == binder && !is_thunk);
            if is_thunk {
                let (inner, is_shared) = self.unwrapped(value);
                self.thunk_procedure(entry, inner, &captures, is_shared)?;
            } else {
                self.function_procedure(entry, value, Environment::Closure(&captures, Some(binder)))?;
            }
            let mut fields = self.slots_of(&captures);
            for (slot, field) in fields.iter_mut().zip(1..).filter(|(slot, _)| **slot >= to) {
                patches.push((Step::Patch { object: to, is_thunk, field, value: *slot }, value));
                *slot =
                    *placeholder.get_or_insert_with(|| self.in_slot(value, Operand::Constant(Value::ZERO)));
            }
            let shape = if is_thunk { Shape::Thunk(entry, None) } else { Shape::Function(entry) };
            self.emit(value, Step::Allocate { to, shape, fields });
        }
        self.body.steps.extend(patches);
        Ok(())
    }
}
