//! An H program as a tree that is easy to rebuild, for the passes that add functions to it.

use std::collections::BTreeSet;

use bumpalo::Bump;
use kvm_bytecode::h::{Aggregate, Basic, Expression, Program};
use kvm_bytecode::{Binder, BinderId, Code, Constant, Position, deeper};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub struct Term<'a> {
    pub kind: Kind<'a>,
    /// In the order of evaluation.
    pub parts: &'a [Term<'a>],
    pub at: Position,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind<'a> {
    Variable(BinderId),
    /// A function or an input.
    Outer(BinderId),
    Constant(&'a Constant),
    Boolean(bool),
    Integer(i64),
    If,
    Basic(Basic),
    /// A defined function with all its arguments.
    Call(BinderId),
    /// Any other application, to one argument.
    Apply,
    /// This and the next two bind a variable in their second part.
    Let(BinderId),
    ListOf(BinderId),
    SetOf(BinderId),
}

/// What stands for some variables.
pub type Substitution<'a> = FxHashMap<BinderId, Term<'a>>;

impl<'a> Term<'a> {
    pub fn leaf(kind: Kind<'a>, at: Position) -> Self {
        Term { kind, parts: &[], at }
    }

    pub fn variable(self) -> Option<BinderId> {
        if let Kind::Variable(variable) = self.kind { Some(variable) } else { None }
    }

    pub fn aggregate(self) -> Option<Aggregate> {
        if let Kind::Basic(Basic::Aggregate(operator)) = self.kind { Some(operator) } else { None }
    }

    /// The variable that it binds.
    pub fn bound(self) -> Option<BinderId> {
        if let Kind::Let(it) | Kind::ListOf(it) | Kind::SetOf(it) = self.kind { Some(it) } else { None }
    }

    fn rebound(self, variable: BinderId) -> Kind<'a> {
        match self.kind {
            Kind::Let(_) => Kind::Let(variable),
            Kind::ListOf(_) => Kind::ListOf(variable),
            Kind::SetOf(_) => Kind::SetOf(variable),
            other => other,
        }
    }

    /// Whether it takes no work, and is the same value each time.
    pub fn is_atom(self) -> bool {
        self.parts.is_empty() && self.aggregate().is_none()
    }

    /// The term and all terms in it, each before its parts.
    pub fn all(self) -> impl Iterator<Item = Term<'a>> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|term| pending.extend(term.parts.iter().rev())))
    }

    pub fn calls(self, function: BinderId) -> bool {
        self.all().any(|it| it.kind == Kind::Call(function))
    }

    /// No variable is both free and bound in a term, so the scopes need no look.
    pub fn free_variables(self) -> BTreeSet<BinderId> {
        &self.all().filter_map(Term::variable).collect::<BTreeSet<_>>()
            - &self.all().filter_map(Term::bound).collect()
    }

    /// Whether they differ only in their positions and in the names that they bind.
    pub fn is_like(self, other: Term<'a>) -> bool {
        let mut twins = FxHashMap::default();
        self.all().zip(other.all()).all(|(one, other)| match (one.kind, one.bound().zip(other.bound())) {
            (_, Some((variable, twin))) => {
                twins.insert(variable, twin);
                one.rebound(twin) == other.kind
            }
            (Kind::Variable(it), _) => other.variable() == Some(*twins.get(&it).unwrap_or(&it)),
            (kind, _) => kind == other.kind,
        })
    }
}

#[derive(Clone)]
pub struct Function<'a> {
    pub name: BinderId,
    pub parameters: Vec<BinderId>,
    pub body: Term<'a>,
}

#[derive(Clone)]
pub struct Terms<'a> {
    pub arena: &'a Bump,
    /// Those of the module, and then new ones.
    pub binders: Vec<Binder>,
    pub functions: Vec<Function<'a>>,
    pub goal: Term<'a>,
}

/// The variable, the set and the condition, if the code is what `set-of` is read as.
pub fn set_former(program: &Program, code: Code) -> Option<(BinderId, [Code; 2])> {
    let operand = |code, conversion| match program.expression(code) {
        Expression::Basic(Basic::Aggregate(operator), operands) if operator == conversion => {
            Some(operands[0])
        }
        _ => None,
    };
    let Expression::Filter(variable, [list, condition]) =
        program.expression(operand(code, Aggregate::ListToSet)?)
    else {
        return None;
    };
    Some((variable, [operand(list, Aggregate::SetToList)?, condition]))
}

/// What a run of applications starts with, and each of them with its argument.
pub fn spine(program: &Program, mut code: Code) -> (Code, Vec<[Code; 2]>) {
    let mut applications = Vec::new();
    while let Expression::Apply([function, argument]) = program.expression(code) {
        applications.push([code, argument]);
        code = function;
    }
    applications.reverse();
    (code, applications)
}

impl<'a> Terms<'a> {
    pub fn of(arena: &'a Bump, program: &Program<'a>) -> Self {
        let goal = Term::leaf(Kind::Boolean(false), Position::default());
        let mut terms = Terms { arena, binders: program.module.binders.clone(), functions: Vec::new(), goal };
        let inputs = program.module.inputs.iter().map(|&input| (input, 0));
        let arities =
            program.functions.iter().map(|it| (it.binder, it.parameters.len())).chain(inputs).collect();
        for function in &program.functions {
            let parameters = function.parameters.iter().map(|it| it.binder).collect();
            let body = terms.read(program, &arities, function.body);
            terms.functions.push(Function { name: function.binder, parameters, body });
        }
        terms.goal = terms.read(program, &arities, program.goal);
        terms
    }

    fn read(&self, program: &Program<'a>, arities: &FxHashMap<BinderId, usize>, code: Code) -> Term<'a> {
        let read = |code| deeper(|| self.read(program, arities, code));
        let place = |code: Code| program.module[code].position;
        if let Some((variable, parts)) = set_former(program, code) {
            return self.term(Kind::SetOf(variable), &parts.map(read), place(code));
        }
        let expression = program.expression(code);
        let kind = match expression {
            Expression::Variable(it) if !arities.contains_key(&it) => Kind::Variable(it),
            Expression::Variable(it) | Expression::Function(it) => Kind::Outer(it),
            Expression::Constant(&Constant::Boolean(truth)) => Kind::Boolean(truth),
            Expression::Constant(constant) => Kind::Constant(constant),
            Expression::If(_) => Kind::If,
            Expression::Basic(basic, _) => Kind::Basic(basic),
            Expression::Let(variable, _) => Kind::Let(variable),
            Expression::Filter(variable, _) => Kind::ListOf(variable),
            Expression::Apply(_) => {
                let (head, applications) = spine(program, code);
                let (start, rest) = match program.expression(head) {
                    Expression::Function(name)
                        if let Some((own, rest)) = applications.split_at_checked(arities[&name]) =>
                    {
                        let arguments: Vec<_> = own.iter().map(|&[_, argument]| read(argument)).collect();
                        (self.term(Kind::Call(name), &arguments, place(own[0][0])), rest)
                    }
                    _ => (read(head), &applications[..]),
                };
                let apply = |function, &[code, it]: &[Code; 2]| {
                    self.term(Kind::Apply, &[function, read(it)], place(code))
                };
                return rest.iter().fold(start, apply);
            }
        };
        self.term(kind, &expression.parts().iter().copied().map(read).collect::<Vec<_>>(), place(code))
    }

    pub fn term(&self, kind: Kind<'a>, parts: &[Term<'a>], at: Position) -> Term<'a> {
        Term { kind, parts: self.arena.alloc_slice_copy(parts), at }
    }

    pub fn name(&self, binder: BinderId) -> &str {
        &self.binders[binder.index()].name
    }

    pub fn fresh(&mut self, name: &str, position: Position) -> BinderId {
        self.binders.push(Binder { name: name.into(), position, origin: kvm_bytecode::Origin::MadeUp });
        BinderId(self.binders.len() as u32 - 1)
    }

    /// A new variable with the name and the place of another.
    pub fn like(&mut self, binder: BinderId) -> BinderId {
        self.binders.push(self.binders[binder.index()].clone());
        BinderId(self.binders.len() as u32 - 1)
    }

    pub fn variable(&self, binder: BinderId) -> Term<'a> {
        Term::leaf(Kind::Variable(binder), self.binders[binder.index()].position)
    }

    /// The term inside these definitions.
    pub fn with_definitions(&self, definitions: &[(BinderId, Term<'a>)], body: Term<'a>) -> Term<'a> {
        definitions
            .iter()
            .rfold(body, |body, &(variable, value)| self.term(Kind::Let(variable), &[value, body], value.at))
    }

    pub fn map_parts(
        &mut self,
        term: Term<'a>,
        mut change: impl FnMut(&mut Self, Term<'a>) -> Term<'a>,
    ) -> Term<'a> {
        let parts: Vec<_> = term.parts.iter().map(|&part| deeper(|| change(self, part))).collect();
        let is_same = |(new, old): (&Term, &Term)| {
            (new.kind, new.at) == (old.kind, old.at) && std::ptr::eq(new.parts, old.parts)
        };
        if parts.iter().zip(term.parts).all(is_same) { term } else { self.term(term.kind, &parts, term.at) }
    }

    /// Changes each term in it, the parts first.
    pub fn rewrite(
        &mut self,
        term: Term<'a>,
        change: &mut impl FnMut(&mut Self, Term<'a>) -> Term<'a>,
    ) -> Term<'a> {
        let term = self.map_parts(term, |this, part| this.rewrite(part, change));
        change(self, term)
    }

    /// A copy that binds new variables, and has atoms for some of the free ones.
    pub fn copy(&mut self, term: Term<'a>, substitution: &mut Substitution<'a>) -> Term<'a> {
        if let Some(atom) = term.variable().and_then(|it| substitution.get(&it)) {
            return Term { at: term.at, ..*atom };
        }
        let kind = term.bound().map_or(term.kind, |variable| {
            let new = self.like(variable);
            substitution.insert(variable, self.variable(new));
            term.rebound(new)
        });
        Term { kind, ..self.map_parts(term, |this, part| this.copy(part, substitution)) }
    }
}
