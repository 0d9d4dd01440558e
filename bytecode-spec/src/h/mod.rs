//! Programs in the strict language H (chapter 7 of the thesis): the shape that their code must have, and
//! that code as the compiler and the SECD machine read it.
//!
//! The code is a tree like any other. The machine's instruction sequence is its postorder.

mod basic;
mod check;
mod last_uses;
mod techniques;

pub use self::basic::{Aggregate, Basic};
pub(crate) use self::check::check;
pub use self::last_uses::{LastUses, Stamp};
pub use self::techniques::{Globalization, Techniques, Updates};
use crate::{BinderId, Code, Constant, Instruction, Primitive, Verified};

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

/// An expression of H (section 7.2.1 of the thesis).
#[derive(Clone, Debug)]
pub enum Expression<'a> {
    /// A parameter, an input, or what `Let` or `Filter` binds.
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
    /// A variable, with its value and its scope.
    Let(BinderId, [Code; 2]),
    /// `list-of`: a variable, with the list that it runs through and the condition. Code that runs has none.
    Filter(BinderId, [Code; 2]),
}

impl Expression<'_> {
    /// The expressions in it, from left to right.
    pub fn parts(&self) -> &[Code] {
        match self {
            Expression::If(parts) => parts,
            Expression::Basic(_, parts) => parts,
            Expression::Apply(parts) | Expression::Let(_, parts) | Expression::Filter(_, parts) => parts,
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
        self.strict_at(self.root)
    }

    /// The same as it was written, but for marks of globalization and of updates in place.
    pub fn strict_as_written(&self) -> Option<Program<'_>> {
        self.strict_at(self.unoptimized.unwrap_or(self.root))
    }

    fn strict_at(&self, root: Code) -> Option<Program<'_>> {
        let (Some(_), Instruction::Lrc(recursion)) = (self.techniques, &self[root].instruction) else {
            return None;
        };
        let function = |binding: &crate::Binding| {
            let (mut parameters, mut code) = (Vec::new(), binding.value);
            loop {
                let (global, lambda) = match &self[code].instruction {
                    Instruction::Lam(lambda) => (None, lambda),
                    Instruction::Set(global, lambda) => (Some(&**global), lambda),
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
            Instruction::Let(value, scope) => Expression::Let(scope.binder, [value, scope.body]),
            Instruction::Such(list, condition) => {
                Expression::Filter(condition.binder, [list, condition.body])
            }
            Instruction::Agg(ref operator, ref operands)
            | Instruction::AggInPlace(ref operator, ref operands) => {
                let Constant::Symbol(name) = &**operator else { return None };
                Expression::Basic(Basic::Aggregate(Aggregate::from_name(name)?), operands.to_vec())
            }
            Instruction::Bas(Primitive::Overwrite, ref operands) => {
                Expression::Basic(Basic::Primitive(Primitive::Update), operands.to_vec())
            }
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

    /// Whether the expression is an update that is marked as one in place.
    pub fn overwrites(&self, code: Code) -> bool {
        matches!(
            self.module[code].instruction,
            Instruction::AggInPlace(..) | Instruction::Bas(Primitive::Overwrite, _)
        )
    }

    /// Every expression, each before its parts.
    pub fn expressions(&self) -> impl Iterator<Item = (Code, Expression<'a>)> {
        let mut pending: Vec<_> = self.bodies().collect();
        std::iter::from_fn(move || {
            let code = pending.pop()?;
            let expression = self.expression(code);
            pending.extend(expression.parts());
            Some((code, expression))
        })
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
