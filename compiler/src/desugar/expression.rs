//! Expressions and local definitions.

use kvm_bytecode::sexp::{Kind as Syntax, Sexp};
use kvm_bytecode::{Constant, Diagnostic, Position, Primitive, deeper};
use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use super::derived::{Datum, check_numbers, quoted};
use super::names::Meaning;
use super::{Desugared, Desugarer};
use crate::core::{Expr, Kind, Variable};

/// `(name parameter ... = body)`.
#[derive(Clone, Copy)]
pub struct Definition<'a> {
    pub name: &'a str,
    pub position: Position,
    pub parameters: &'a [Sexp<'a>],
    pub body: &'a Sexp<'a>,
}

impl<'a> Definition<'a> {
    pub fn recognise(form: &Sexp<'a>) -> Option<Self> {
        let [name, parameters @ .., equals, body] = form.list()? else { return None };
        equals.is("=").then_some(Definition {
            name: name.symbol()?,
            position: name.position,
            parameters,
            body,
        })
    }

    pub fn parse(form: &Sexp<'a>) -> Desugared<Self> {
        const SHAPE: &str = "a definition `(name parameter ... = expression)`";
        Self::recognise(form).ok_or_else(|| {
            let items = form.list().unwrap_or_default();
            match items.iter().skip(1).position(|item| item.is("=")).map(|place| &items[place + 2..]) {
                Some([_, extra, ..]) => extra
                    .unexpected("`)` after the body of the definition")
                    .with_help("an application needs brackets of its own, as in `(f x = (g x))`"),
                Some([]) => Diagnostic::new(form.position, "expected an expression after `=`, found `)`"),
                Some([_]) => items[0].unexpected("a name to define"),
                None if items.first().is_some_and(|first| first.symbol().is_some()) => {
                    Diagnostic::new(form.position, format!("expected {SHAPE}, found a form with no `=`"))
                }
                None => form.unexpected(SHAPE),
            }
        })
    }
}

pub fn defined_twice(name: &str, position: Position, first: Position) -> Diagnostic {
    let Position { line, column, .. } = first;
    Diagnostic::new(
        position,
        format!("`{name}` is defined twice: expected a new name, found that of {line}:{column}"),
    )
}

/// The error for a form that has the wrong number of parts.
pub fn malformed(position: Position, shape: &str, parts: usize) -> Diagnostic {
    let plural = if parts == 1 { "" } else { "s" };
    Diagnostic::new(position, format!("expected `{shape}`, found {parts} part{plural} after the keyword"))
}

/// The error for a form whose items do not end in `in expression`.
pub fn malformed_block(at: Position, keyword: &str, items: &[Sexp]) -> Diagnostic {
    match items.iter().position(|word| word.is("in")).and_then(|place| items.get(place + 2)) {
        Some(extra) => extra.unexpected("`)` after the one expression that follows `in`"),
        None => Diagnostic::new(at, format!("expected `({keyword} definition ... in expression)`")),
    }
}

impl<'a> Desugarer<'a, '_> {
    /// The position of a piece of syntax in the copy of its file that is being linked.
    pub(super) fn place(&self, position: Position) -> Position {
        Position { source: self.prelude.current_source().unwrap_or(position.source), ..position }
    }

    pub(super) fn expression(&mut self, form: &'a Sexp<'a>) -> Desugared<Expr<'a>> {
        let at = self.place(form.position);
        match form.kind {
            Syntax::Symbol(name) => self.named(name, at, at, &[]),
            Syntax::List([]) => Ok(self.tables.make(at, Kind::Nil)),
            Syntax::List([head, rest @ ..]) => deeper(|| self.compound(at, head, rest)),
            Syntax::Quote(datum) => self.datum(datum, at),
            Syntax::Number(_) | Syntax::Boolean(_) | Syntax::String(_) => self.datum(form, at),
        }
    }

    fn expressions(&mut self, forms: &'a [Sexp<'a>]) -> Desugared<Vec<Expr<'a>>> {
        forms.iter().map(|form| self.expression(form)).collect()
    }

    fn compound(&mut self, at: Position, head: &'a Sexp<'a>, rest: &'a [Sexp<'a>]) -> Desugared<Expr<'a>> {
        match (head.symbol(), rest) {
            (Some("quote"), [datum]) => self.datum(datum, at),
            (Some("lam"), [parameters, body]) => match parameters.list() {
                Some([]) => Err(parameters.unexpected("at least one parameter")),
                list => self.function(list.unwrap_or(std::slice::from_ref(parameters)), body),
            },
            (Some("if"), [condition, consequent, alternative]) => {
                let parts = [
                    self.expression(condition)?,
                    self.expression(consequent)?,
                    self.expression(alternative)?,
                ];
                Ok(self.tables.conditional(at, parts))
            }
            (_, [keyword, definitions @ ..])
                if keyword.is("where") && self.are_local_definitions(definitions) =>
            {
                self.letrec(at, definitions, head)
            }
            (Some(name), _) if !self.is_own_name(name) || is_thesis_form(name, rest) => {
                self.form(at, head, name, rest)
            }
            (Some(name), _) => self.named(name, self.place(head.position), at, rest),
            (None, _) => {
                let (function, arguments) = (self.expression(head)?, self.expressions(rest)?);
                Ok(self.tables.apply(at, function, &arguments))
            }
        }
    }

    /// Whether what follows the word `where` is meant as definitions, and not as further arguments.
    fn are_local_definitions(&self, forms: &[Sexp<'a>]) -> bool {
        !self.is_own_name("where") || forms.first().and_then(Definition::recognise).is_some()
    }

    fn form(
        &mut self,
        at: Position,
        head: &Sexp,
        keyword: &'a str,
        rest: &'a [Sexp<'a>],
    ) -> Desugared<Expr<'a>> {
        match keyword {
            "quote" => Err(malformed(at, "(quote datum)", rest.len())),
            "lam" => Err(malformed(at, "(lam parameter body)", rest.len())),
            "if" => Err(malformed(at, "(if condition consequent alternative)", rest.len())),
            "case" => self.case(at, rest),
            "letrec" | "let" => match rest {
                [definitions @ .., word, body] if word.is("in") && keyword == "let" => {
                    self.sequence(at, definitions, body)
                }
                [definitions @ .., word, body] if word.is("in") => self.letrec(at, definitions, body),
                _ => Err(malformed_block(at, keyword, rest)),
            },
            "list" => {
                let elements = self.expressions(rest)?;
                Ok(self.tables.list(at, &elements))
            }
            "cond" => self.cond(at, rest),
            "strict" if rest.iter().any(|word| word.is("in")) => Err(Diagnostic::new(
                at,
                "expected `(strict ...)` to be the whole file: H cannot be mixed with L",
            )),
            _ => self.named(keyword, self.place(head.position), at, rest),
        }
    }

    /// A name at `name_at` with any number of arguments, the whole at `at`.
    fn named(
        &mut self,
        name: &'a str,
        name_at: Position,
        at: Position,
        rest: &'a [Sexp<'a>],
    ) -> Desugared<Expr<'a>> {
        let meaning = self.resolve(name, name_at)?;
        let arguments = self.expressions(rest)?;
        match meaning {
            // `(and)` and `(and x)` are Scheme's; only the bare name is a function of two arguments.
            Meaning::Builtin(builtin @ (Builtin::And | Builtin::Or)) if at != name_at => {
                self.expand(builtin, at, &arguments)
            }
            Meaning::Builtin(Builtin::Primitive(operator @ Primitive::StringAppend))
                if arguments.len() > 2 =>
            {
                let append = |front, &next| self.tables.primitive(at, operator, &[front, next]);
                Ok(arguments[1..].iter().fold(arguments[0], append))
            }
            Meaning::Builtin(builtin) => self.saturate(at, builtin.arity(), &arguments, |this, arguments| {
                this.expand(builtin, at, arguments)
            }),
            Meaning::Host(arity) => self.saturate(at, arity, &arguments, |this, operands| {
                let function = this.tables.constant(at, Constant::Symbol(name.into()));
                let call = operands.iter().fold(function, |call, operand| {
                    this.tables.primitive(at, Primitive::Argument, &[call, operand])
                });
                Ok(this.tables.primitive(at, Primitive::Host, &[call]))
            }),
            Meaning::Constructor(declared) => {
                self.saturate(at, declared.arity, &arguments, |this, fields| {
                    let constructor = this.tables.constructor(declared.name, declared.arity);
                    Ok(this.tables.make(at, Kind::Construct(constructor, this.tables.slice(fields))))
                })
            }
            Meaning::Variable(variable) => {
                Ok(self.tables.apply(at, self.tables.variable(name_at, variable), &arguments))
            }
            Meaning::Ambiguous(..) => unreachable!("`resolve` refuses an ambiguous name"),
        }
    }

    fn datum(&mut self, datum: &Sexp, at: Position) -> Desugared<Expr<'a>> {
        check_numbers(datum, &|name| self.is_own_name(name))?;
        Ok(quoted(datum, &mut |layer| match layer {
            Datum::Base(constant) => self.tables.constant(at, constant),
            Datum::Nil => self.tables.make(at, Kind::Nil),
            Datum::Cons(head, tail) => self.tables.cons(at, head, tail),
        }))
    }

    pub(super) fn bind(&mut self, name: &'a str, position: Position) -> Variable {
        let variable = self.tables.written(name, self.place(position));
        self.scope.bind(name, variable);
        variable
    }

    /// The body under a lambda for each parameter, if there are any.
    pub(super) fn function(&mut self, parameters: &'a [Sexp<'a>], body: &'a Sexp<'a>) -> Desugared<Expr<'a>> {
        self.scoped(|this| {
            let bind = |parameter: &Sexp<'a>| {
                let name = parameter.symbol().ok_or_else(|| parameter.unexpected("a parameter's name"))?;
                Ok(this.bind(name, parameter.position))
            };
            let parameters = parameters.iter().map(bind).collect::<Desugared<Vec<_>>>()?;
            let body = this.expression(body)?;
            Ok(this.tables.lambda(&parameters, body))
        })
    }

    fn letrec(&mut self, at: Position, forms: &'a [Sexp<'a>], body: &'a Sexp<'a>) -> Desugared<Expr<'a>> {
        self.scoped(|this| {
            let mut seen = FxHashMap::default();
            let mut definitions = Vec::new();
            for form in forms {
                let definition @ Definition { name, position, .. } = Definition::parse(form)?;
                if let Some(first) = seen.insert(name, position) {
                    return Err(defined_twice(name, position, first));
                }
                definitions.push((this.bind(name, position), definition));
            }
            let bindings = definitions
                .into_iter()
                .map(|(variable, definition)| {
                    Ok((variable, this.function(definition.parameters, definition.body)?))
                })
                .collect::<Desugared<Vec<_>>>()?;
            let body = this.expression(body)?;
            Ok(this.tables.letrec(at, &bindings, body))
        })
    }

    /// `let`. Names are resolved here, so one `letrec` can hold the whole sequence.
    fn sequence(&mut self, at: Position, forms: &'a [Sexp<'a>], body: &'a Sexp<'a>) -> Desugared<Expr<'a>> {
        self.scoped(|this| {
            let mut bindings = Vec::new();
            for form in forms {
                let definition = Definition::parse(form)?;
                let value = this.function(definition.parameters, definition.body)?;
                bindings.push((this.bind(definition.name, definition.position), value));
            }
            let body = this.expression(body)?;
            Ok(this.tables.letrec(at, &bindings, body))
        })
    }

    fn cond(&mut self, at: Position, clauses: &'a [Sexp<'a>]) -> Desugared<Expr<'a>> {
        let (mut tested, mut otherwise) = (Vec::new(), None);
        for clause in clauses {
            match clause.list() {
                _ if otherwise.is_some() => return Err(clause.unexpected("`)` after the `else` clause")),
                Some([word, body]) if word.is("else") && !self.is_own_name("else") => {
                    otherwise = Some(self.expression(body)?);
                }
                Some([condition, body]) => {
                    tested.push((
                        self.place(clause.position),
                        self.expression(condition)?,
                        self.expression(body)?,
                    ));
                }
                _ => return Err(clause.unexpected("a clause `(condition expression)`")),
            }
        }
        let otherwise = match otherwise {
            Some(body) => body,
            None => {
                let message = Constant::String("no clause of this `cond` holds, and it has no `else`".into());
                let message = self.tables.constant(at, message);
                self.expand(Builtin::Error, at, &[message])?
            }
        };
        Ok(tested.into_iter().rfold(otherwise, |rest, (at, condition, body)| {
            self.tables.conditional(at, [condition, body, rest])
        }))
    }
}

/// Whether this is a well-formed `case` or `letrec`, which the thesis's L lets no binder hide.
fn is_thesis_form(keyword: &str, rest: &[Sexp]) -> bool {
    match (keyword, rest) {
        ("case", [_, word, ..]) => word.is("of"),
        ("letrec", [.., word, _]) => word.is("in"),
        _ => false,
    }
}
