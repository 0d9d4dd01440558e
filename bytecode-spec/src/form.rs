//! Verified code as the loader and the compiler read it: variables resolved, and the runs of `App` that
//! spell a conditional or a base function seen as one form.

use std::ops::Deref;

use crate::{
    Abstraction, BinderId, Branches, Code, Constant, ConstructorId, Instruction, Module, Primitive,
    Recursion, Verified,
};

/// What a piece of verified code does.
#[derive(Clone, Copy, Debug)]
pub enum Form<'a> {
    /// `Var` or `Val`, or `Var#` if not `shared`.
    Variable {
        /// What it names.
        binder: BinderId,
        /// Whether it pushes a marker.
        shared: bool,
    },
    /// `Cst`.
    Constant(&'a Constant),
    /// `Lam`, `Lam#`, `Sla` or `Sla#`.
    Lambda {
        /// The parameter and the body.
        lambda: Abstraction,
        /// Whether it checks for markers.
        shared: bool,
        /// Whether it evaluates its argument first.
        strict: bool,
    },
    /// `App` or `App#`, with the function and the argument.
    Apply(Code, Argument),
    /// `C₁ If C₂ C₃`.
    If([Code; 3]),
    /// `C₁ B1`, `C₁ R1 C₂ B2` or `C₁ R1 C₂ R2 C₃ B3`.
    Primitive(Primitive, Operands),
    /// `Lrc`.
    Letrec(&'a Recursion),
    /// `Con`.
    Construct(ConstructorId, &'a [Code]),
    /// `Case`.
    Case(Code, &'a Branches),
    /// `Once`.
    Once(Code),
}

/// What an application pushes.
#[derive(Clone, Copy, Debug)]
pub enum Argument {
    /// `App`: a new closure.
    Code(Code),
    /// `App#`: the closure of a variable.
    Variable(BinderId),
}

/// The one to three operands of a base function.
#[derive(Clone, Copy, Debug)]
pub struct Operands {
    codes: [Code; 3],
    count: usize,
}

impl Deref for Operands {
    type Target = [Code];

    fn deref(&self) -> &[Code] {
        &self.codes[..self.count]
    }
}

impl Module {
    /// The function and argument of an `App`.
    pub(crate) fn application(&self, code: Code) -> Option<(Code, Code)> {
        match self.nodes.get(code.index())?.instruction {
            Instruction::App(function, argument) => Some((function, argument)),
            _ => None,
        }
    }

    /// The function of an `App` whose argument is an instruction that passes the test.
    fn applied_to(&self, code: Code, test: fn(&Instruction) -> bool) -> Option<(Code, Code)> {
        self.application(code)
            .filter(|(_, last)| self.nodes.get(last.index()).is_some_and(|n| test(&n.instruction)))
    }

    /// The conditional or base function that the code spells, if any, and the continuation instructions
    /// (`If`, `R1`, `B2` and so on) that it accounts for.
    pub(crate) fn idiom(&self, code: Code) -> Option<(Form<'static>, [Code; 3])> {
        let (front, last) = self.application(code)?;
        let primitive = |operator, codes, count| Form::Primitive(operator, Operands { codes, count });
        match self.nodes.get(last.index())?.instruction {
            Instruction::B1(operator) => Some((primitive(operator, [front; 3], 1), [last; 3])),
            Instruction::B2(operator) => {
                let (front, second) = self.application(front)?;
                let (first, r1) = self.applied_to(front, |i| matches!(i, Instruction::R1))?;
                Some((primitive(operator, [first, second, second], 2), [r1, last, last]))
            }
            Instruction::B3(operator) => {
                let (front, third) = self.application(front)?;
                let (front, r2) = self.applied_to(front, |i| matches!(i, Instruction::R2))?;
                let (front, second) = self.application(front)?;
                let (first, r1) = self.applied_to(front, |i| matches!(i, Instruction::R1))?;
                Some((primitive(operator, [first, second, third], 3), [r1, r2, last]))
            }
            _ => {
                let (front, consequent) = self.application(front)?;
                let (condition, test) = self.applied_to(front, |i| matches!(i, Instruction::If))?;
                Some((Form::If([condition, consequent, last]), [test; 3]))
            }
        }
    }
}

impl Verified {
    /// What the code does. It must be the root, or a part of a form.
    pub fn form(&self, code: Code) -> Form<'_> {
        let lambda = |lambda, shared, strict| Form::Lambda { lambda, shared, strict };
        match self[code].instruction {
            Instruction::App(function, argument) => {
                self.idiom(code).map_or(Form::Apply(function, Argument::Code(argument)), |(form, _)| form)
            }
            Instruction::AppUnshared(function, _) => {
                Form::Apply(function, Argument::Variable(self.variable(code)))
            }
            Instruction::Var(_) | Instruction::Val(_) => {
                Form::Variable { binder: self.variable(code), shared: true }
            }
            Instruction::VarUnshared(_) => Form::Variable { binder: self.variable(code), shared: false },
            Instruction::Lam(abstraction) => lambda(abstraction, true, false),
            Instruction::LamUnshared(abstraction) => lambda(abstraction, false, false),
            Instruction::Sla(abstraction) => lambda(abstraction, true, true),
            Instruction::SlaUnshared(abstraction) => lambda(abstraction, false, true),
            Instruction::Cst(ref constant) => Form::Constant(constant),
            Instruction::Lrc(ref recursion) => Form::Letrec(recursion),
            Instruction::Con(constructor, ref fields) => Form::Construct(constructor, fields),
            Instruction::Case(examined, ref branches) => Form::Case(examined, branches),
            Instruction::Once(code) => Form::Once(code),
            ref other => unreachable!("the verifier lets no {:?} stand alone", other.opcode()),
        }
    }

    /// The code and all its parts at any depth, each with the index of the one that it is a part of, which comes before it.
    pub fn all_under(&self, root: Code) -> Vec<(Code, Option<usize>)> {
        let (mut codes, mut next) = (vec![(root, None)], 0);
        while let Some(&(code, _)) = codes.get(next) {
            self.form(code).for_each_part(|part| codes.push((part, Some(next))));
            next += 1;
        }
        codes
    }
}

impl Form<'_> {
    /// Calls `visit` on each part that is code.
    pub fn for_each_part(&self, mut visit: impl FnMut(Code)) {
        match *self {
            Form::Variable { .. } | Form::Constant(_) => {}
            Form::Lambda { lambda, .. } => visit(lambda.body),
            Form::Apply(function, Argument::Code(argument)) => {
                [function, argument].into_iter().for_each(visit)
            }
            Form::Apply(code, Argument::Variable(_)) | Form::Once(code) => visit(code),
            Form::If(parts) => parts.into_iter().for_each(visit),
            Form::Primitive(_, operands) => operands.iter().copied().for_each(visit),
            Form::Letrec(recursion) => {
                recursion.bindings.iter().map(|binding| binding.value).chain([recursion.body]).for_each(visit)
            }
            Form::Construct(_, fields) => fields.iter().copied().for_each(visit),
            Form::Case(examined, branches) => {
                visit(examined);
                branches.branches.iter().for_each(|branch| visit(branch.body));
            }
        }
    }

    /// Calls `visit` on each variable that the form itself binds.
    pub fn for_each_binder(&self, mut visit: impl FnMut(BinderId)) {
        match *self {
            Form::Lambda { lambda, .. } => visit(lambda.binder),
            Form::Letrec(recursion) => recursion.bindings.iter().for_each(|binding| visit(binding.binder)),
            Form::Case(_, branches) => {
                visit(branches.binder);
                branches.branches.iter().flat_map(|branch| &branch.fields).for_each(|&field| visit(field));
            }
            _ => {}
        }
    }

    /// The variable that the form itself names.
    pub fn variable(&self) -> Option<BinderId> {
        match *self {
            Form::Variable { binder, .. } | Form::Apply(_, Argument::Variable(binder)) => Some(binder),
            _ => None,
        }
    }
}
