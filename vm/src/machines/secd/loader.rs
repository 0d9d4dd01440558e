//! Lays out the tree of an H program as the machine's instruction sequence.

use kvm_bytecode::strict::{self, Basic, Expression, Globalization};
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
    Bas(Basic),
    /// Goes to the address if the condition is false.
    If(u32),
    App,
    Ret,
    /// The end of a consequent. It is no transition.
    Jump(u32),
    /// With the 1988 method: if the closure on top lacks one argument, assigns the others. It is no transition.
    Open,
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
    /// The address of the body, if that argument is the last.
    pub body: Option<u32>,
}

pub struct Program {
    /// Each with the expression that it belongs to. The goal's come first.
    pub operations: Vec<(Operation, Code)>,
    pub stages: Vec<Stage>,
    /// The name of each place in the store.
    pub store: Vec<String>,
    /// Whether closures hold global arguments too, until the application is full.
    pub assigns_late: bool,
    pub constants: Constants,
}

pub fn load(source: &strict::Program) -> Result<Program, Failure> {
    let module = source.module;
    let program = Program {
        operations: Vec::new(),
        stages: Vec::new(),
        store: module.inputs.iter().map(|&input| module[input].name.to_string()).collect(),
        assigns_late: module.globalization == Some(Globalization::Grammar),
        constants: Constants::new(module),
    };
    let reads = module.inputs.iter().zip(0..).map(|(&input, place)| (input, Operation::Glo(place))).collect();
    let (mut loader, mut globals, mut last_stages) =
        (Loader { source, program, reads }, FxHashMap::default(), Vec::new());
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
                body: None,
            });
        }
        last_stages.push(stages.len() - 1);
    }
    loader.body(source.goal)?;
    for (function, stage) in source.functions.iter().zip(last_stages) {
        loader.program.stages[stage].body = Some(loader.here());
        loader.body(function.body)?;
    }
    Ok(loader.program)
}

struct Loader<'l> {
    source: &'l strict::Program<'l>,
    program: Program,
    /// The operation that gives each name's value.
    reads: FxHashMap<BinderId, Operation>,
}

impl Loader<'_> {
    fn here(&self) -> u32 {
        self.program.operations.len() as u32
    }

    fn emit(&mut self, operation: Operation, code: Code) -> usize {
        self.program.operations.push((operation, code));
        self.program.operations.len() - 1
    }

    fn body(&mut self, code: Code) -> Result<(), Failure> {
        self.expression(code).map(|()| _ = self.emit(Operation::Ret, code))
    }

    fn expression(&mut self, code: Code) -> Result<(), Failure> {
        let part = |this: &mut Self, part| deeper(|| this.expression(part));
        let operation = match self.source.expression(code) {
            Expression::Variable(binder) | Expression::Function(binder) => self.reads[&binder],
            Expression::Constant(constant) => Operation::Push(self.program.constants.value(constant)?),
            Expression::Basic(basic, operands) => {
                operands.into_iter().try_for_each(|operand| part(self, operand))?;
                Operation::Bas(basic)
            }
            Expression::Apply([function, argument]) => {
                part(self, function)?;
                if self.program.assigns_late {
                    self.emit(Operation::Open, code);
                }
                part(self, argument)?;
                Operation::App
            }
            Expression::If([condition, consequent, alternative]) => {
                part(self, condition)?;
                let test = self.emit(Operation::If(0), code);
                part(self, consequent)?;
                let jump = self.emit(Operation::Jump(0), code);
                self.program.operations[test].0 = Operation::If(self.here());
                part(self, alternative)?;
                self.program.operations[jump].0 = Operation::Jump(self.here());
                return Ok(());
            }
        };
        self.emit(operation, code);
        Ok(())
    }
}
