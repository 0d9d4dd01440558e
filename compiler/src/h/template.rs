//! Builds terms from pieces of H text, so that a pass shows the code that it makes.

use kvm_bytecode::h::Basic;
use kvm_bytecode::sexp::{self, Kind as Syntax, Sexp};
use kvm_bytecode::{BinderId, Position};

use super::read::basic_named;
use super::term::{Function, Kind, Term, Terms};

/// What the names in a template stand for.
pub type Holes<'h, 'a> = &'h [(&'h str, Term<'a>)];

impl<'a> Terms<'a> {
    /// The term for a text, all of whose names are holes or built in. A `let` binds the variable in a hole, and a hole
    /// that is applied holds a function.
    pub fn fill(&self, template: &'static str, holes: Holes<'_, 'a>, at: Position) -> Term<'a> {
        let forms = sexp::read(self.arena, template, 0, usize::MAX).expect("a template is well formed");
        self.form(&forms[0], holes, at)
    }

    fn form(&self, form: &Sexp, holes: Holes<'_, 'a>, at: Position) -> Term<'a> {
        let hole = |name: &Sexp| holes.iter().find(|it| name.is(it.0)).map(|it| it.1);
        let basic =
            |name: &Sexp| Kind::Basic(name.symbol().and_then(basic_named).expect("a name is built in"));
        let part = |part| self.form(part, holes, at);
        match form.kind {
            Syntax::Boolean(truth) => Term::leaf(Kind::Boolean(truth), at),
            Syntax::Number(digits) => {
                Term::leaf(Kind::Integer(digits.parse().expect("a number is small")), at)
            }
            Syntax::List([]) => Term::leaf(Kind::Basic(Basic::Nil), at),
            Syntax::List([head, Sexp { kind: Syntax::List([name, _, value]), .. }, _, body])
                if head.is("let") =>
            {
                let variable = hole(name).and_then(Term::variable).expect("a `let` binds a hole");
                self.term(Kind::Let(variable), &[part(value), part(body)], at)
            }
            Syntax::List([head, rest @ ..]) => {
                let parts: Vec<_> = rest.iter().map(part).collect();
                match (hole(head).map(|it| it.kind), &parts[..]) {
                    (Some(Kind::Outer(function)), _) => self.term(Kind::Call(function), &parts, at),
                    (_, &[Term { kind: Kind::Boolean(truth), .. }, yes, no]) if head.is("if") => {
                        if truth {
                            yes
                        } else {
                            no
                        }
                    }
                    _ => self.term(if head.is("if") { Kind::If } else { basic(head) }, &parts, at),
                }
            }
            _ => hole(form).unwrap_or_else(|| Term::leaf(basic(form), at)),
        }
    }

    /// Adds a function whose body is a template, in which `again` is the function itself, and gives a call of it. Each
    /// parameter comes with its first value. The other free variables become parameters too.
    pub fn call_new_function(
        &mut self,
        name: &str,
        parameters: &[(BinderId, Term<'a>)],
        template: &'static str,
        holes: Holes<'_, 'a>,
        at: Position,
    ) -> Term<'a> {
        let name = self.fresh(name, at);
        let (own, arguments): (Vec<_>, Vec<_>) = parameters.iter().copied().unzip();
        let body =
            self.fill(template, &[holes, &[("again", Term::leaf(Kind::Outer(name), at))]].concat(), at);
        let free: Vec<_> = body.free_variables().into_iter().filter(|it| !own.contains(it)).collect();
        let passed: Vec<_> = free.iter().map(|&it| Term::leaf(Kind::Variable(it), at)).collect();
        let call = |terms: &Self, arguments: &[Term<'a>]| {
            terms.term(Kind::Call(name), &[&passed, arguments].concat(), at)
        };
        let body = self.rewrite(body, &mut |terms, it| {
            if it.kind == Kind::Call(name) { call(terms, it.parts) } else { it }
        });
        self.functions.push(Function { name, parameters: [free, own].concat(), body });
        call(self, &arguments)
    }
}
