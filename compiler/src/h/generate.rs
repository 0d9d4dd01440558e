//! From terms to code.

use kvm_bytecode::h::{Aggregate, Basic, Techniques};
use kvm_bytecode::{
    Abstraction, Binder, BinderId, Binding, Code, Constant, Index, Instruction, Module, Note, Position,
    Recursion, deeper,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::read::{KEYWORDS, basic_named};
use super::term::{Kind, Term, Terms};

/// A module like the one that the terms were read from, which runs the one program and keeps the other as its source.
pub fn module(original: &Module, run: &Terms, written: &Terms) -> Module {
    let mut module =
        Module { techniques: Some(Techniques::NONE), sources: original.sources.clone(), ..Module::default() };
    module.level = Techniques::NONE.globalization.level();
    module.inputs = original.inputs.iter().map(|&it| module.bind(original[it].clone())).collect();
    let mut program = |terms| {
        let generator = Generator {
            module: &mut module,
            terms,
            depths: original.inputs.iter().copied().zip(0..).collect(),
            inputs: original.inputs.len() as u32,
            scope: original.inputs.iter().map(|&it| original[it].name.to_string()).collect(),
            suffixes: FxHashMap::default(),
        };
        generator.program(original[original.root].position)
    };
    let (root, unoptimized) = (program(run), Some(program(written)));
    Module { root, unoptimized, ..module }
}

struct Generator<'g, 'a> {
    module: &'g mut Module,
    terms: &'g Terms<'a>,
    /// For each variable, how many were in scope where it was bound.
    depths: FxHashMap<BinderId, u32>,
    inputs: u32,
    /// The names in scope. None hides another or a built-in one, so that the code can be written as text.
    scope: FxHashSet<String>,
    /// The numbers that the present function has used to tell names apart.
    suffixes: FxHashMap<&'g str, usize>,
}

impl<'a> Generator<'_, 'a> {
    fn add(&mut self, instruction: Instruction, at: Position) -> Code {
        self.module.add(instruction, at, Note::None)
    }

    fn bind(&mut self, variable: BinderId) -> BinderId {
        let written = self.terms.name(variable);
        let mut name = written.to_string();
        while self.scope.contains(&name) || basic_named(&name).is_some() || KEYWORDS.contains(&&*name) {
            name =
                format!("{written}-{}", self.suffixes.entry(written).and_modify(|it| *it += 1).or_insert(2));
        }
        self.depths.insert(variable, self.scope.len() as u32);
        let binder = self.module.bind(Binder::written(&name, self.terms.binders[variable.index()].position));
        self.scope.insert(name);
        binder
    }

    fn abstraction(&mut self, variable: BinderId, body: impl FnOnce(&mut Self) -> Code) -> Abstraction {
        let binder = self.bind(variable);
        let body = deeper(|| body(self));
        self.scope.remove(&*self.module[binder].name);
        Abstraction { binder, body }
    }

    fn program(mut self, at: Position) -> Code {
        let functions = &self.terms.functions;
        let binders: Vec<_> = functions.iter().map(|it| self.bind(it.name)).collect();
        let bindings = functions.iter().zip(binders).map(|(function, binder)| {
            self.suffixes.clear();
            Binding { binder, value: self.function(&function.parameters, function.body) }
        });
        let (bindings, body) = (bindings.collect(), self.term(self.terms.goal));
        self.add(Instruction::Lrc(Recursion { bindings, body }), at)
    }

    fn function(&mut self, parameters: &[BinderId], body: Term<'a>) -> Code {
        let [first, rest @ ..] = parameters else { return self.term(body) };
        let lambda = self.abstraction(*first, |this| this.function(rest, body));
        self.add(Instruction::Lam(lambda), self.module[lambda.binder].position)
    }

    fn term(&mut self, Term { kind, parts, at }: Term<'a>) -> Code {
        let bound = Term { kind, parts, at }.bound();
        let codes: Vec<_> = parts[..parts.len() - usize::from(bound.is_some())]
            .iter()
            .map(|&it| deeper(|| self.term(it)))
            .collect();
        let index = |name| Index(self.scope.len() as u32 - 1 - self.depths[&name]);
        let instruction = match kind {
            Kind::Outer(name) if self.depths[&name] >= self.inputs => Instruction::Fun(index(name)),
            Kind::Variable(name) | Kind::Outer(name) => Instruction::Var(index(name)),
            Kind::Constant(constant) => Instruction::Cst(constant.clone()),
            Kind::Boolean(truth) => Instruction::Cst(Constant::Boolean(truth)),
            Kind::Integer(integer) => Instruction::Cst(integer.into()),
            Kind::If => Instruction::Sel(codes[0], codes[1], codes[2]),
            Kind::Basic(basic) => basic.instruction(&codes),
            Kind::Apply => Instruction::App(codes[0], codes[1]),
            Kind::Call(name) => {
                let function = self.add(Instruction::Fun(index(name)), at);
                return codes
                    .into_iter()
                    .fold(function, |function, it| self.add(Instruction::App(function, it), at));
            }
            Kind::Let(it) => Instruction::Let(codes[0], self.abstraction(it, |this| this.term(parts[1]))),
            Kind::ListOf(it) => Instruction::Such(codes[0], self.abstraction(it, |this| this.term(parts[1]))),
            Kind::SetOf(it) => {
                let members = self.add(Basic::Aggregate(Aggregate::SetToList).instruction(&codes), at);
                let condition = self.abstraction(it, |this| this.term(parts[1]));
                let list = self.add(Instruction::Such(members, condition), at);
                Basic::Aggregate(Aggregate::ListToSet).instruction(&[list])
            }
        };
        self.add(instruction, at)
    }
}
