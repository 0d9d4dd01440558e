//! Translates core L, whose lists have become functions, to K or K+ code (sections 3.7, 5.2.1 and 5.3.1, and appendix B.4
//! of the thesis).
//!
//! Each expression becomes one tree of instructions, and each variable its distance from the top of the environment. The
//! levels differ only in which form of `Var`, `Lam` and `App` they choose, and [`Choices`] decides that.

use std::sync::Arc;

use kvm_bytecode::{
    self as bytecode, Abstraction, BinderId, Binding, Branches, Code, Index, Instruction, Level, Module,
    Note, Position, Primitive, Recursion, deeper,
};
use rustc_hash::FxHashMap;

use crate::core::{Binder, Branch, ByVariable, Expr, Few, Kind, Pattern, Program, Tables, Variable};
use crate::thesis::analysis::Analysis;

/// How a variable gets its value.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// A closure that only this variable's own uses can enter.
    Suspension,
    /// A value that is evaluated already, which a marker would only overwrite with itself.
    Evaluated,
    /// A field, which other matches may read as well.
    Field,
}

/// The choices that the analysis allows at a level. Without an analysis, nothing is assumed.
#[derive(Clone, Copy)]
pub struct Choices<'c, 'a> {
    pub level: Level,
    pub analysis: Option<&'c Analysis<'a>>,
}

impl<'a> Choices<'_, 'a> {
    /// The analysis, if the level is at least this one.
    fn known(&self, level: Level) -> Option<&Analysis<'a>> {
        self.analysis.filter(|_| self.level >= level)
    }

    /// Whether the lambda may be the value of a shared thunk, and so must check for markers: `Lam` or `Sla`, as against
    /// `Lam#` or `Sla#`.
    pub fn lambda_is_shared(&self, parameter: Variable) -> bool {
        self.known(Level::Sharing).is_none_or(|known| known.usage.of_lambda(parameter).is_sharable())
    }

    /// Whether the lambda evaluates its argument first: `Sla` or `Sla#`, as against `Lam` or `Lam#`. The argument must be
    /// needed, and must be no function, which the thesis's machine cannot evaluate without applying it.
    pub fn lambda_is_strict(&self, parameter: Variable) -> bool {
        self.known(Level::Strict).is_some_and(|known| {
            known.usage.of_variable(parameter).is_strict()
                && known.closures.argument_closures(parameter).next().is_none()
        })
    }

    /// Whether each use of the variable pushes a marker: `Var`, as against `Var#`.
    pub fn variable_is_shared(&self, variable: Variable, role: Role) -> bool {
        match role {
            Role::Evaluated => false,
            Role::Field => true,
            Role::Suspension => {
                self.known(Level::Sharing).is_none_or(|known| known.usage.of_variable(variable).is_sharable())
            }
        }
    }
}

/// The code of a program. One that has been optimized brings its `unoptimized` body too, from which the other levels can be
/// compiled later.
pub fn generate(program: &Program, choices: Choices, unoptimized: Option<Expr>) -> Module {
    let tables = &program.tables;
    let module = Module {
        level: choices.level,
        sources: tables.sources.clone(),
        constructors: tables.constructors.clone(),
        ..Module::default()
    };
    let mut generator = Generator {
        tables,
        choices,
        module,
        depth: 0,
        bound: ByVariable::new(),
        names: FxHashMap::default(),
    };
    generator.module.inputs =
        program.inputs.iter().map(|&input| generator.bind(input, Role::Suspension)).collect();
    generator.module.root = generator.expression(program.body);
    // The second body is plain K code, whatever the level of the first.
    generator.choices.level = Level::None;
    generator.module.unoptimized = unoptimized.map(|body| generator.expression(body));
    generator.module
}

struct Generator<'g> {
    tables: &'g Tables<'g>,
    choices: Choices<'g, 'g>,
    module: Module,
    /// The length of the environment.
    depth: u32,
    bound: ByVariable<Bound>,
    /// The binders of one name share it.
    names: FxHashMap<&'g str, Arc<str>>,
}

/// A variable that is in the environment.
#[derive(Clone, Copy)]
struct Bound {
    /// The length of the environment just after it is bound.
    depth: u32,
    pushes_marker: bool,
}

impl Generator<'_> {
    fn bind(&mut self, variable: Variable, role: Role) -> BinderId {
        self.depth += 1;
        let pushes_marker = self.choices.variable_is_shared(variable, role);
        self.bound.insert(variable, Bound { depth: self.depth, pushes_marker });
        let Binder { name, position, origin } = self.tables.binders[variable];
        let name = self.names.entry(name).or_insert_with(|| name.into()).clone();
        self.module.bind(bytecode::Binder { name, position, origin })
    }

    /// Forgets afterwards the variables that `inside` binds.
    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outside = self.depth;
        let result = inside(self);
        self.depth = outside;
        result
    }

    /// How many variables have been bound since this one.
    fn index(&self, variable: Variable) -> Index {
        Index(self.depth - self.bound[variable].depth)
    }

    fn expression(&mut self, expr: Expr) -> Code {
        let instruction = deeper(|| self.scoped(|this| this.instruction(expr)));
        self.module.add(instruction, expr.position, expr.note)
    }

    /// Adds an instruction that stands for no expression of its own.
    fn plain(&mut self, instruction: Instruction, at: Position) -> Code {
        self.module.add(instruction, at, Note::None)
    }

    /// `App (… (App first rest₁) …) restₙ`.
    fn applications(&mut self, at: Position, parts: &[Code]) -> Instruction {
        let (front, last) = (&parts[1..parts.len() - 1], parts[parts.len() - 1]);
        let function =
            front.iter().fold(parts[0], |function, &part| self.plain(Instruction::App(function, part), at));
        Instruction::App(function, last)
    }

    fn instruction(&mut self, expr: Expr) -> Instruction {
        let at = expr.position;
        match expr.kind {
            Kind::Variable(variable) if self.bound[variable].pushes_marker => {
                Instruction::Var(self.index(variable))
            }
            Kind::Variable(variable) => Instruction::VarUnshared(self.index(variable)),
            // Only at `full`: a variable that is known to have its value.
            Kind::Evaluated(variable) => Instruction::Val(self.index(variable)),
            Kind::Constant(constant) => Instruction::Cst(self.tables[constant].clone()),
            Kind::Lambda(parameter, body) => self.lambda(parameter, body),
            Kind::Apply(function, argument) => self.application(function, argument),
            Kind::Primitive(operator, operands) => self.primitive(at, operator, operands),
            // The condition's value finds `If` on top of the stack, and the two branches under it.
            Kind::If(parts) => {
                let [condition, consequent, alternative] = parts.map(|part| self.expression(part));
                let test = self.plain(Instruction::If, at);
                self.applications(at, &[condition, test, consequent, alternative])
            }
            Kind::Letrec(bindings, body) => self.letrec(bindings, body),
            Kind::Let(variable, value, body) => self.letrec(&[(variable, value)], body),
            // Only at `full`: a thunk that is known to be used at most once.
            Kind::Once(inner) => Instruction::Once(self.expression(inner)),
            Kind::Construct(constructor, fields) => {
                Instruction::Con(constructor, fields.iter().map(|field| self.expression(field)).collect())
            }
            Kind::Case(case) => {
                let examined = self.expression(case.examined);
                let binder = self.bind(case.binder, Role::Evaluated);
                let branches =
                    case.branches.iter().map(|branch| self.scoped(|this| this.branch(branch))).collect();
                Instruction::Case(examined, Branches { binder, branches })
            }
            Kind::Nil | Kind::Cons | Kind::ListCase(_) => {
                unreachable!("lists are encoded before code is generated")
            }
        }
    }

    fn application(&mut self, function: Expr, argument: Expr) -> Instruction {
        let function = self.expression(function);
        // A closure of `Var#` would only lead on to the variable's own closure, so `App#` pushes that one.
        if let Kind::Variable(variable) = argument.kind
            && !self.bound[variable].pushes_marker
            && self.choices.level >= Level::Sharing
        {
            return Instruction::AppUnshared(function, self.index(variable));
        }
        Instruction::App(function, self.expression(argument))
    }

    /// `(+ a b)` becomes `App a R1 b (B2 +)`. Each operand is followed by the instruction that waits for its value: `R1` or `R2`
    /// goes on with the next operand, and after the last one `B1`, `B2` or `B3` computes the result.
    fn primitive(&mut self, at: Position, operator: Primitive, operands: &[Expr]) -> Instruction {
        let mut parts = Few::new();
        for (operand, number) in operands.iter().zip(1..) {
            let is_last = number == operands.len();
            let waiting = match (number, is_last) {
                (1, false) => Instruction::R1,
                (_, false) => Instruction::R2,
                (1, true) => Instruction::B1(operator),
                (2, true) => Instruction::B2(operator),
                (_, true) => Instruction::B3(operator),
            };
            parts.extend([self.expression(operand), self.plain(waiting, at)]);
        }
        self.applications(at, &parts)
    }

    fn letrec(&mut self, bindings: &[(Variable, Expr)], body: Expr) -> Instruction {
        // All are bound before any is translated, as each may use the others.
        let role = |value: Expr| if value.is_lambda() { Role::Evaluated } else { Role::Suspension };
        let binders: Vec<_> =
            bindings.iter().map(|&(variable, value)| self.bind(variable, role(value))).collect();
        let bindings = (binders.into_iter().zip(bindings))
            .map(|(binder, (_, value))| Binding { binder, value: self.expression(value) })
            .collect();
        Instruction::Lrc(Recursion { bindings, body: self.expression(body) })
    }

    fn lambda(&mut self, parameter: Variable, body: Expr) -> Instruction {
        let is_strict = self.choices.lambda_is_strict(parameter);
        let binder = self.bind(parameter, if is_strict { Role::Evaluated } else { Role::Suspension });
        let lambda = Abstraction { binder, body: self.expression(body) };
        match (is_strict, self.choices.lambda_is_shared(parameter)) {
            (false, true) => Instruction::Lam(lambda),
            (false, false) => Instruction::LamUnshared(lambda),
            (true, true) => Instruction::Sla(lambda),
            (true, false) => Instruction::SlaUnshared(lambda),
        }
    }

    fn branch(&mut self, branch: &Branch) -> bytecode::Branch {
        let pattern = match branch.pattern {
            Pattern::Constructor(constructor) => bytecode::Pattern::Constructor(constructor),
            Pattern::Constant(constant) => bytecode::Pattern::Constant(self.tables[constant].clone()),
            Pattern::Callable => bytecode::Pattern::Callable,
            Pattern::Base => bytecode::Pattern::Base,
            Pattern::Any => bytecode::Pattern::Any,
        };
        let fields = branch.fields.iter().map(|&field| self.bind(field, Role::Field)).collect();
        bytecode::Branch { pattern, fields, only: branch.only, body: self.expression(branch.body) }
    }
}
