//! Lays out the tree of an H program as the machine's instruction sequence.

use std::ops::Range;

use kvm_bytecode::h::{self, Basic, Expression, Globalization, LastUses, Techniques, Updates};
use kvm_bytecode::{BinderId, Code, deeper};
use rustc_hash::FxHashMap;

use crate::base::constants::Constants;
use crate::fault::Failure;
use crate::heap::{Kind, Value};

#[derive(Clone, Copy)]
pub enum Operation {
    /// A place in the environment.
    Var(u32),
    /// A place in the store, where the inputs are too.
    Glo(u32),
    /// `Cst` and `Fun`.
    Push(Value),
    Bas {
        basic: Basic,
        /// Whether it is an update that the compiler has put in place.
        overwrites: bool,
    },
    /// Makes the value on top a variable. It stays where it is.
    Let,
    /// Goes to the address if the condition is false.
    If(u32),
    App {
        /// How many more arguments the result is applied to at once.
        following: u32,
        is_tail_call: bool,
    },
    Ret,
    /// The end of a consequent. It is no transition.
    Jump(u32),
    /// With the 1988 method: if the closure on top lacks one argument, assigns the others. It is no transition.
    Open,
    /// Removes the variable of a `let` from under its result. It is no transition, and nor are those below.
    Leave,
    /// Adds a [claim](super::claims) on the value on top.
    Claim,
    /// Gives up the claim of a place in the environment.
    ReleaseVar(u32),
    /// Likewise for a place in the store.
    ReleaseGlo(u32),
}

/// The variable of a `let`.
pub struct Local {
    pub binder: BinderId,
    /// It lies among the operands that wait.
    pub place: u32,
    pub scope: Range<usize>,
}

/// A function with some of its arguments. A closure's header names its stage.
pub struct Stage {
    pub function: BinderId,
    /// The parameter that the next argument is for.
    pub parameter: BinderId,
    /// The place of the function's first stage.
    pub first: u32,
    /// The parameter's place in the store, if it is global.
    pub global: Option<u32>,
    /// Whether the argument is kept in the closure or the environment.
    pub is_kept: bool,
    /// The parameters after this one.
    pub missing: u32,
    /// Whether the argument's claim ends at once.
    pub is_unused: bool,
    /// The address of the body, if that argument is the last.
    pub body: Option<u32>,
}

pub struct Program {
    /// Each with the expression that it belongs to. The goal's come first.
    pub operations: Vec<(Operation, Code)>,
    pub stages: Vec<Stage>,
    pub locals: Vec<Local>,
    /// Whether aggregates have claims.
    pub has_claims: bool,
    /// The name of each place in the store.
    pub store: Vec<String>,
    /// Whether closures hold global arguments too, until the application is full.
    pub assigns_late: bool,
    pub constants: Constants,
}

pub fn load(source: &h::Program) -> Result<Program, Failure> {
    let module = source.module;
    let techniques = module.techniques.unwrap_or(Techniques::NONE);
    let is_update = |(_, it)| matches!(it, Expression::Basic(basic, _) if basic.is_update());
    let has_claims = techniques.updates == Updates::Dynamic && source.expressions().any(is_update);
    let last_uses = has_claims.then(|| LastUses::of(source));
    let program = Program {
        locals: Vec::new(),
        has_claims,
        operations: Vec::new(),
        stages: Vec::new(),
        store: module.inputs.iter().map(|&input| module[input].name.to_string()).collect(),
        assigns_late: techniques.globalization == Globalization::Grammar,
        constants: Constants::new(module),
    };
    let reads = module.inputs.iter().zip(0..).map(|(&input, place)| (input, Operation::Glo(place))).collect();
    let (mut loader, mut globals, mut last_stages) =
        (Loader { source, program, reads, last_uses: last_uses.as_ref() }, FxHashMap::default(), Vec::new());
    for function in &source.functions {
        let Program { stages, store, assigns_late, .. } = &mut loader.program;
        let (first, mut locals) = (stages.len() as u32, 0);
        loader.reads.insert(function.binder, Operation::Push(Value::immediate(Kind::FUNCTION, first)));
        for (parameter, number) in function.parameters.iter().zip(1..) {
            let global = parameter.global.map(|name| {
                *globals.entry(name).or_insert_with(|| {
                    store.push(name.to_string());
                    store.len() as u32 - 1
                })
            });
            loader.reads.insert(parameter.binder, global.map_or(Operation::Var(locals), Operation::Glo));
            locals += u32::from(global.is_none());
            let is_kept = global.is_none() || *assigns_late && number < function.parameters.len();
            stages.push(Stage {
                function: function.binder,
                parameter: parameter.binder,
                first,
                global,
                is_kept,
                missing: (function.parameters.len() - number) as u32,
                is_unused: last_uses.as_ref().is_some_and(|it| it.of_variable(parameter.binder).is_empty()),
                body: None,
            });
        }
        last_stages.push((stages.len() - 1, locals));
    }
    loader.body(source.goal, Surroundings::default())?;
    for (function, (stage, depth)) in source.functions.iter().zip(last_stages) {
        loader.program.stages[stage].body = Some(loader.here());
        loader.body(function.body, Surroundings { depth, is_result: true, following: 0 })?;
    }
    Ok(loader.program)
}

struct Loader<'l> {
    source: &'l h::Program<'l>,
    program: Program,
    /// The operation that gives each name's value.
    reads: FxHashMap<BinderId, Operation>,
    /// They are needed only for claims.
    last_uses: Option<&'l LastUses>,
}

/// Where an expression stands.
#[derive(Clone, Copy, Default)]
struct Surroundings {
    /// The values of the present call that lie on the stack below it.
    depth: u32,
    /// Whether its value is that of the function.
    is_result: bool,
    /// The arguments that it is applied to.
    following: u32,
}

impl Surroundings {
    /// That of an operand after so many others.
    fn operand(self, others: u32) -> Surroundings {
        Surroundings { depth: self.depth + others, ..Surroundings::default() }
    }
}

impl Loader<'_> {
    fn here(&self) -> u32 {
        self.program.operations.len() as u32
    }

    fn emit(&mut self, operation: Operation, code: Code) -> usize {
        self.program.operations.push((operation, code));
        self.program.operations.len() - 1
    }

    fn body(&mut self, code: Code, context: Surroundings) -> Result<(), Failure> {
        self.expression(code, context).map(|()| _ = self.emit(Operation::Ret, code))
    }

    fn release(&mut self, variable: BinderId, code: Code) {
        match self.reads[&variable] {
            Operation::Var(place) => _ = self.emit(Operation::ReleaseVar(place), code),
            Operation::Glo(place) => _ = self.emit(Operation::ReleaseGlo(place), code),
            _ => {}
        }
    }

    fn expression(&mut self, code: Code, context: Surroundings) -> Result<(), Failure> {
        for &variable in self.last_uses.map_or(&[][..], |it| it.dying_in(code)) {
            self.release(variable, code);
        }
        let part = |this: &mut Self, part, context| deeper(|| this.expression(part, context));
        let operation = match self.source.expression(code) {
            Expression::Variable(binder)
                if self.last_uses.is_some_and(|it| it.later_use(binder, code).is_some()) =>
            {
                self.emit(self.reads[&binder], code);
                Operation::Claim
            }
            Expression::Variable(binder) | Expression::Function(binder) => self.reads[&binder],
            Expression::Constant(constant) => Operation::Push(self.program.constants.value(constant)?),
            Expression::Basic(basic, operands) => {
                operands
                    .into_iter()
                    .zip(0..)
                    .try_for_each(|(it, others)| part(self, it, context.operand(others)))?;
                Operation::Bas { basic, overwrites: self.source.overwrites(code) }
            }
            Expression::Apply([function, argument]) => {
                part(
                    self,
                    function,
                    Surroundings { following: context.following + 1, ..context.operand(0) },
                )?;
                if self.program.assigns_late {
                    self.emit(Operation::Open, code);
                }
                part(self, argument, context.operand(1))?;
                Operation::App { following: context.following, is_tail_call: context.is_result }
            }
            Expression::Let(binder, [value, body]) => {
                part(self, value, context.operand(0))?;
                let start = self.emit(Operation::Let, code) + 1;
                self.reads.insert(binder, Operation::Var(context.depth));
                if self.last_uses.is_some_and(|it| it.of_variable(binder).is_empty()) {
                    self.release(binder, code);
                }
                part(self, body, Surroundings { depth: context.depth + 1, ..context })?;
                let scope = start..self.here() as usize;
                self.program.locals.push(Local { binder, place: context.depth, scope });
                Operation::Leave
            }
            Expression::If([condition, consequent, alternative]) => {
                part(self, condition, context.operand(0))?;
                let test = self.emit(Operation::If(0), code);
                part(self, consequent, context)?;
                let jump = self.emit(Operation::Jump(0), code);
                self.program.operations[test].0 = Operation::If(self.here());
                part(self, alternative, context)?;
                self.program.operations[jump].0 = Operation::Jump(self.here());
                return Ok(());
            }
            Expression::Filter(..) => unreachable!("the verifier allows none in code that runs"),
        };
        self.emit(operation, code);
        Ok(())
    }
}
