//! Expressions.

use kvm_bytecode::sexp::{Kind as Syntax, Sexp};
use kvm_bytecode::{Constant, Diagnostic, MAX_FIELDS, Origin, Position, Primitive, deeper};

use super::builtin::Builtin;
use super::definition::{Definition, is_definition};
use super::derived::{Datum, check_numbers, quoted};
use super::names::{Declared, Meaning};
use super::{Desugared, Desugarer};
use crate::LIST_CALL;
use crate::core::{Branch, Expr, Kind, Pattern, Variable};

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

    /// A mistake in it is noted and passed over, so that those after it are found too.
    pub(super) fn expression(&mut self, form: &'a Sexp<'a>) -> Desugared<Expr<'a>> {
        let at = self.place(form.position);
        let desugared = match form.kind {
            Syntax::Symbol(name) => self.named(name, at, at, &[]),
            Syntax::List([]) => Ok(self.tables.make(at, Kind::Nil)),
            Syntax::List([head, rest @ ..]) => deeper(|| self.compound(at, head, rest)),
            Syntax::Quote(datum) => self.datum(datum, at),
            Syntax::Number(_) | Syntax::Boolean(_) | Syntax::String(_) => self.datum(form, at),
        };
        desugared.or_else(|mistake| {
            self.mistakes.push(mistake);
            Ok(self.tables.make(at, Kind::Nil))
        })
    }

    pub(super) fn use_of(&mut self, name: &'a str, at: Position) -> Desugared<Expr<'a>> {
        self.named(name, at, at, &[])
    }

    fn expressions(&mut self, forms: &'a [Sexp<'a>]) -> Desugared<Vec<Expr<'a>>> {
        forms.iter().map(|form| self.expression(form)).collect()
    }

    fn compound(&mut self, at: Position, head: &'a Sexp<'a>, rest: &'a [Sexp<'a>]) -> Desugared<Expr<'a>> {
        match (head.symbol(), rest) {
            (Some("quote"), [datum]) => self.datum(datum, at),
            (Some("lam"), [parameters, body]) => self.lambda(parameters, body),
            // The name is reported as unbound. Its parameters need not be as well.
            (Some(name @ ("lambda" | "λ")), [parameters, body]) if !self.is_taken(name) => {
                self.doubt(name, head.position, true);
                let (function, argument) =
                    (self.use_of(name, self.place(head.position))?, self.lambda(parameters, body)?);
                Ok(self.tables.apply(at, function, &[argument]))
            }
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
        !self.is_own_name("where") || forms.first().is_some_and(is_definition)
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
                    self.warn_of_hidden_clauses(definitions);
                    self.sequence(at, definitions, |this| this.expression(body))
                }
                [definitions @ .., word, body] if word.is("in") => self.letrec(at, definitions, body),
                _ => Err(malformed_block(at, keyword, rest)),
            },
            "list" => {
                let elements = self.expressions(rest)?;
                Ok(self.tables.list(at, &elements))
            }
            "cond" => self.cond(at, rest),
            "for" if !self.is_taken(keyword) => self.comprehension(at, rest),
            "do" if !self.is_taken(keyword) => self.chain(at, rest),
            "vector" if !self.is_taken(keyword) => {
                let (function, elements) =
                    (self.prelude_function("list->vector", at)?, self.expressions(rest)?);
                Ok(self.tables.apply(at, function, &[self.tables.list(at, &elements)]))
            }
            "with" if !self.is_taken(keyword) => self.replacement(at, rest),
            "tuple" if !self.is_taken(keyword) && !rest.is_empty() => {
                let (tuple, fields) = (self.tuple(rest.len(), at)?, self.expressions(rest)?);
                Ok(self.construct(tuple, at, &fields))
            }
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
        use Primitive::{Add, Divide, Multiply, StringAppend, Subtract};
        let meaning = self.resolve(name, name_at, !rest.is_empty())?;
        let arguments = self.expressions(rest)?;
        match meaning {
            // `(and)` and `(and x)` are Scheme's; only the bare name is a function of two arguments.
            Meaning::Builtin(builtin @ (Builtin::And | Builtin::Or)) if at != name_at => {
                self.expand(builtin, at, &arguments)
            }
            Meaning::Builtin(Builtin::Primitive(
                operator @ (StringAppend | Add | Subtract | Multiply | Divide),
            )) if arguments.len() > 2 => {
                let combine = |front, &next| self.tables.primitive(at, operator, &[front, next]);
                Ok(arguments[1..].iter().fold(arguments[0], combine))
            }
            Meaning::Builtin(builtin) => self.saturate(at, builtin.arity(), &arguments, |this, arguments| {
                this.expand(builtin, at, arguments)
            }),
            Meaning::Host { operands, takes_lists } => {
                self.saturate(at, operands, &arguments, |this, operands| {
                    if takes_lists {
                        this.host_call_with_lists(name, at, operands)
                    } else {
                        Ok(this.host_call(name, at, operands))
                    }
                })
            }
            Meaning::Constructor(declared) => {
                self.saturate(at, declared.arity, &arguments, |this, fields| {
                    Ok(this.construct(declared, at, fields))
                })
            }
            Meaning::Selector(field) => {
                self.saturate(at, 1, &arguments, |this, value| this.selection(field, at, value[0]))
            }
            Meaning::Float(float) => {
                let float = self.tables.constant(name_at, Constant::Float(float));
                Ok(self.tables.apply(at, float, &arguments))
            }
            Meaning::Variable(variable) => {
                Ok(self.tables.apply(at, self.tables.variable(name_at, variable), &arguments))
            }
            Meaning::Ambiguous(..) => unreachable!("`resolve` refuses an ambiguous name"),
        }
    }

    /// `(%host (%argument (%argument 'name a) b))`
    fn host_call(&mut self, name: &str, at: Position, operands: &[Expr<'a>]) -> Expr<'a> {
        let function = self.tables.constant(at, Constant::Symbol(name.into()));
        let add = |call, &operand| self.tables.primitive(at, Primitive::Argument, &[call, operand]);
        self.tables.primitive(at, Primitive::Host, &[operands.iter().fold(function, add)])
    }

    /// `(%host-receive (%host (%host-send (%host-send (%argument '%lists 'name) a) b)))`
    fn host_call_with_lists(
        &mut self,
        name: &str,
        at: Position,
        operands: &[Expr<'a>],
    ) -> Desugared<Expr<'a>> {
        let symbols = [LIST_CALL, name].map(|it| self.tables.constant(at, Constant::Symbol(it.into())));
        let mut call = self.tables.primitive(at, Primitive::Argument, &symbols);
        for &operand in operands {
            let send = self.prelude_function("%host-send", at)?;
            call = self.tables.apply(at, send, &[call, operand]);
        }
        let receive = self.prelude_function("%host-receive", at)?;
        Ok(self.tables.apply(at, receive, &[self.tables.primitive(at, Primitive::Host, &[call])]))
    }

    /// The constructor of the tuples of a size.
    pub(super) fn tuple(&mut self, arity: usize, at: Position) -> Desugared<Declared<'a>> {
        if arity > MAX_FIELDS as usize {
            return Err(Diagnostic::new(at, format!("expected at most {MAX_FIELDS} fields, found {arity}")));
        }
        let name = kvm_bytecode::Constructor::TUPLE;
        Ok(Declared { name, arity, strict: &[], family: self.tables.slice(&[(name, arity)]) })
    }

    /// A constructor with all its fields, of which the strict ones are evaluated first.
    pub(super) fn construct(&mut self, declared: Declared, at: Position, fields: &[Expr<'a>]) -> Expr<'a> {
        let (mut fields, mut early) = (fields.to_vec(), Vec::new());
        for (field, _) in fields.iter_mut().zip(declared.strict).filter(|(_, is_strict)| **is_strict) {
            let value = self.tables.bind("field", at, Origin::StrictField);
            early.push((value, std::mem::replace(field, self.tables.variable(at, value))));
        }
        let constructor = self.tables.constructor(declared.name, declared.arity);
        let constructed = self.tables.make(at, Kind::Construct(constructor, self.tables.slice(&fields)));
        early.into_iter().rfold(constructed, |rest, (value, field)| {
            self.tables.case(at, field, value, &[Branch::without_fields(Pattern::Any, rest)])
        })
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

    fn lambda(&mut self, parameters: &'a Sexp<'a>, body: &'a Sexp<'a>) -> Desugared<Expr<'a>> {
        match parameters.list().unwrap_or(std::slice::from_ref(parameters)) {
            [] => Err(parameters.unexpected("at least one parameter")),
            all => {
                self.function(&[Definition { name: "", position: all[0].position, parameters: all, body }])
            }
        }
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
