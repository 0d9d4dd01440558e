//! Programs in the strict language H (chapter 7 of the thesis): the shape that their code must have, and
//! that code as the compiler and the SECD machine read it.
//!
//! The code is a tree like any other. The machine's instruction sequence is its postorder.

use std::fmt;
use std::str::FromStr;

use rustc_hash::FxHashMap;

use crate::{BinderId, Code, Constant, Instruction, Level, MAX_FIELDS, Primitive, Verified, VerifyError};

/// How the parameters of an H program are replaced by global variables.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Globalization {
    /// None is.
    Plain,
    /// By chapter 7 of the thesis. Each application assigns its argument.
    #[default]
    Liveness,
    /// By Sestoft's report of 1988. A full application assigns all the arguments.
    Grammar,
}

impl Globalization {
    /// Every way.
    pub const ALL: &'static [Globalization] = &[Self::Plain, Self::Liveness, Self::Grammar];

    /// The name that `--globalize` takes.
    pub fn name(self) -> &'static str {
        ["plain", "liveness", "grammar"][self as usize]
    }

    /// The level that a program has with it.
    pub fn level(self) -> Level {
        if self == Globalization::Plain { Level::None } else { Level::Full }
    }
}

impl fmt::Display for Globalization {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Globalization {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let found = Globalization::ALL.iter().copied().find(|it| it.name() == name);
        found.ok_or_else(|| format!("expected `plain`, `liveness` or `grammar`, found `{name}`"))
    }
}

/// A defined function.
#[derive(Clone, Debug)]
pub struct Function<'a> {
    /// Its name.
    pub binder: BinderId,
    /// There is at least one.
    pub parameters: Vec<Parameter<'a>>,
    /// Its body.
    pub body: Code,
}

/// A parameter of a defined function.
#[derive(Clone, Copy, Debug)]
pub struct Parameter<'a> {
    /// Its name.
    pub binder: BinderId,
    /// Its `Lam` or `Set`.
    pub code: Code,
    /// The global variable that replaces it.
    pub global: Option<&'a Constant>,
}

/// The thesis's A: what takes its operands from the stack, and calls nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Basic {
    /// A base function of L.
    Primitive(Primitive),
    /// `()`.
    Nil,
    /// `::`.
    Cons,
    /// `hd`.
    Head,
    /// `tl`.
    Tail,
    /// `nl?`.
    IsNil,
}

impl Basic {
    /// The name in H.
    pub fn name(self) -> &'static str {
        match self {
            Basic::Primitive(primitive) => primitive.name(),
            Basic::Nil => "()",
            Basic::Cons => "::",
            Basic::Head => "hd",
            Basic::Tail => "tl",
            Basic::IsNil => "nl?",
        }
    }

    /// The number of operands.
    pub fn arity(self) -> usize {
        match self {
            Basic::Primitive(primitive) => primitive.arity(),
            Basic::Nil => 0,
            Basic::Cons => 2,
            Basic::Head | Basic::Tail | Basic::IsNil => 1,
        }
    }

    /// The instruction, given as many operands as it takes.
    pub fn instruction(self, operands: &[Code]) -> Instruction {
        match self {
            Basic::Primitive(primitive) => Instruction::Bas(primitive, operands.into()),
            Basic::Nil => Instruction::Nil,
            Basic::Cons => Instruction::Cons(operands[0], operands[1]),
            Basic::Head => Instruction::Head(operands[0]),
            Basic::Tail => Instruction::Tail(operands[0]),
            Basic::IsNil => Instruction::IsNil(operands[0]),
        }
    }
}

/// An expression of H (section 7.2.1 of the thesis).
#[derive(Clone, Debug)]
pub enum Expression<'a> {
    /// A parameter or an input.
    Variable(BinderId),
    /// A defined function.
    Function(BinderId),
    /// A base value.
    Constant(&'a Constant),
    /// A conditional.
    If([Code; 3]),
    /// A basic function with all its operands.
    Basic(Basic, Vec<Code>),
    /// A function, and one argument.
    Apply([Code; 2]),
}

impl Expression<'_> {
    /// The expressions in it, from left to right.
    pub fn parts(&self) -> &[Code] {
        match self {
            Expression::If(parts) => parts,
            Expression::Basic(_, parts) => parts,
            Expression::Apply(parts) => parts,
            _ => &[],
        }
    }
}

/// An H program.
#[derive(Clone, Debug)]
pub struct Program<'a> {
    /// Its module.
    pub module: &'a Verified,
    /// The defined functions.
    pub functions: Vec<Function<'a>>,
    /// The goal expression.
    pub goal: Code,
}

impl Verified {
    /// The program, if it is in H. If so, [`form`](Self::form) is not for its code.
    pub fn strict(&self) -> Option<Program<'_>> {
        let (Some(_), Instruction::Lrc(recursion)) = (self.globalization, &self[self.root].instruction)
        else {
            return None;
        };
        let function = |binding: &crate::Binding| {
            let (mut parameters, mut code) = (Vec::new(), binding.value);
            loop {
                let (global, lambda) = match &self[code].instruction {
                    Instruction::Lam(lambda) => (None, lambda),
                    Instruction::Set(global, lambda) => (Some(global), lambda),
                    _ => return Function { binder: binding.binder, parameters, body: code },
                };
                parameters.push(Parameter { binder: lambda.binder, code, global });
                code = lambda.body;
            }
        };
        Some(Program {
            module: self,
            functions: recursion.bindings.iter().map(function).collect(),
            goal: recursion.body,
        })
    }
}

impl<'a> Program<'a> {
    fn recognise(&self, code: Code) -> Option<Expression<'a>> {
        Some(match self.module[code].instruction {
            Instruction::Var(_) | Instruction::Glo(_) => Expression::Variable(self.module.variable(code)),
            Instruction::Fun(_) => Expression::Function(self.module.variable(code)),
            Instruction::Cst(ref constant) => Expression::Constant(constant),
            Instruction::Sel(condition, consequent, alternative) => {
                Expression::If([condition, consequent, alternative])
            }
            Instruction::App(function, argument) => Expression::Apply([function, argument]),
            Instruction::Bas(primitive, ref operands) => {
                Expression::Basic(Basic::Primitive(primitive), operands.to_vec())
            }
            Instruction::Nil => Expression::Basic(Basic::Nil, Vec::new()),
            Instruction::Cons(head, tail) => Expression::Basic(Basic::Cons, vec![head, tail]),
            Instruction::Head(list) => Expression::Basic(Basic::Head, vec![list]),
            Instruction::Tail(list) => Expression::Basic(Basic::Tail, vec![list]),
            Instruction::IsNil(list) => Expression::Basic(Basic::IsNil, vec![list]),
            _ => return None,
        })
    }

    /// What a body, the goal, or a part of an expression is.
    pub fn expression(&self, code: Code) -> Expression<'a> {
        self.recognise(code).expect("the verifier lets nothing else stand in an expression")
    }

    /// The bodies of the functions, and then the goal.
    pub fn bodies(&self) -> impl Iterator<Item = Code> {
        self.functions.iter().map(|function| function.body).chain([self.goal])
    }

    /// The parameters of all functions.
    pub fn parameters(&self) -> impl Iterator<Item = &Parameter<'a>> {
        self.functions.iter().flat_map(|function| &function.parameters)
    }
}

/// The verifier's rules for H, beyond those of scope.
pub(crate) fn check(module: &Verified) -> Result<(), VerifyError> {
    let refuse = |code, message: &str| VerifyError { message: message.into(), code: Some(code) };
    let program = module
        .strict()
        .ok_or_else(|| refuse(module.root, "expected `Lrc` as the root of a strict program"))?;
    if module.globalization.map(Globalization::level) != Some(module.level) || module.unoptimized.is_some() {
        return Err(refuse(module.root, "a strict program has no level or unoptimized code of its own"));
    }
    let mut readers: FxHashMap<_, _> = module.inputs.iter().map(|&input| (input, "Var")).collect();
    for function in &program.functions {
        if !(1..=MAX_FIELDS as usize).contains(&function.parameters.len()) {
            return Err(refuse(
                function.body,
                &format!("expected a function of 1 to {MAX_FIELDS} parameters"),
            ));
        }
        readers.insert(function.binder, "Fun");
        readers.extend(
            function.parameters.iter().map(|it| (it.binder, if it.global.is_some() { "Glo" } else { "Var" })),
        );
    }
    let mut pending: Vec<_> = program.bodies().collect();
    while let Some(code) = pending.pop() {
        let mnemonic = module[code].instruction.opcode().mnemonic();
        let found = program.recognise(code);
        match found
            .as_ref()
            .ok_or_else(|| refuse(code, &format!("`{mnemonic}` cannot stand in an expression of H")))?
        {
            Expression::Variable(binder) | Expression::Function(binder) if readers[binder] != mnemonic => {
                return Err(refuse(
                    code,
                    &format!("expected `{}` for this name, found `{mnemonic}`", readers[binder]),
                ));
            }
            Expression::Basic(basic, operands) if operands.len() != basic.arity() => {
                return Err(refuse(code, &format!("`{}` takes {} operands", basic.name(), basic.arity())));
            }
            expression => pending.extend(expression.parts()),
        }
    }
    Ok(())
}
