//! Gives code and terms the forms of L that they were written in, or the plainest that mean the same.

use std::collections::VecDeque;

use kvm_bytecode::{
    Argument, Binder, BinderId, Branch, Code, Constant, Form, ListEncoding, Origin, Pattern, Primitive,
    deeper,
};

use super::graph::{Environment, Graph, Id, Term};
use super::outline::PlaceId;

#[derive(Clone, PartialEq)]
pub enum Syntax {
    Word(String),
    /// A function and its arguments.
    Call(VecDeque<Syntax>),
    /// Anything else in brackets.
    Form(Vec<Syntax>),
    /// What is not evaluated yet, and may be left out if it is long.
    Later(Box<Syntax>),
    /// The part that is reduced next.
    Redex(Box<Syntax>),
    /// Another node, and whether it stands in a lambda, which may use it many times.
    Node(Id, bool),
}

impl Syntax {
    pub fn for_later(self) -> Syntax {
        match self {
            atom @ (Syntax::Word(_) | Syntax::Node(..)) => atom,
            compound => Syntax::Later(Box::new(compound)),
        }
    }

    /// It and all its parts, from left to right.
    pub fn walk(&self) -> impl Iterator<Item = &Syntax> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let syntax = pending.pop()?;
            match syntax {
                Syntax::Call(parts) => pending.extend(parts.iter().rev()),
                Syntax::Form(parts) => pending.extend(parts.iter().rev()),
                Syntax::Later(inner) | Syntax::Redex(inner) => pending.push(inner),
                Syntax::Word(_) | Syntax::Node(..) => {}
            }
            Some(syntax)
        })
    }

    /// The nodes that it names, from left to right.
    pub fn nodes(&self) -> impl Iterator<Item = Id> {
        self.walk().filter_map(|it| if let Syntax::Node(id, _) = it { Some(*id) } else { None })
    }
}

pub fn word(text: impl ToString) -> Syntax {
    Syntax::Word(text.to_string())
}

pub fn call(function: impl ToString, arguments: impl IntoIterator<Item = Syntax>) -> Syntax {
    let parts: VecDeque<_> = [word(function.to_string())].into_iter().chain(arguments).collect();
    if parts.len() == 1 { word(function) } else { Syntax::Call(parts) }
}

fn literal(constant: &Constant) -> Syntax {
    word(format_args!("{}{constant}", if matches!(constant, Constant::Symbol(_)) { "'" } else { "" }))
}

fn primitive(operator: Primitive, mut operands: Vec<Syntax>) -> Syntax {
    match operator {
        Primitive::Fail => call("error", operands),
        Primitive::Update => {
            operands.rotate_right(1);
            call("update", operands)
        }
        _ => call(operator.name(), operands),
    }
}

/// Reads the code of one node.
#[derive(Clone, Copy)]
pub struct Reader<'r> {
    pub graph: &'r Graph<'r>,
    pub environment: Environment,
    pub is_in_lambda: bool,
    /// The written expressions that are nodes by now.
    pub parts: &'r [(PlaceId, Id)],
}

/// The outermost layers of a node as it looks, as far as the other nodes that it names.
pub fn of_node(graph: &Graph, id: Id) -> Syntax {
    let id = graph.resolved(id);
    let node = |&id: &Id| Syntax::Node(graph.resolved(id), false);
    let (term, parts) =
        graph.nodes[id].look.as_ref().map_or((graph.term(id), &[][..]), |it| (&it.term, &it.parts));
    let reader = |environment| Reader { graph, environment, is_in_lambda: false, parts };
    match term {
        &Term::Lambda(_, environment) if let Some(clauses) = reader(environment).as_clauses(id) => clauses,
        &(Term::Unopened(code, environment) | Term::Lambda(code, environment)) => {
            reader(environment).code(code)
        }
        Term::Apply(function, arguments)
            if let Some(form) = reader(None).as_comprehension(*function, || node(&arguments[0])) =>
        {
            form
        }
        Term::Gives(other) | Term::Same(other) => node(other),
        Term::Base(base) => base.constant.as_ref().map_or_else(|| word(&base.printed), literal),
        Term::Nil => word("()"),
        Term::Cons => word("::"),
        Term::Apply(function, arguments) => {
            Syntax::Call([function].into_iter().chain(arguments).map(node).collect())
        }
        Term::Primitive(operator, operands) => primitive(*operator, operands.iter().map(node).collect()),
        Term::Construct(..) => {
            let (name, fields) = graph.constructed(id).expect("it is a constructed value");
            call(name, fields.iter().map(node))
        }
        Term::Table(_, cells) => call("%table", cells.iter().map(node)),
        Term::Choice(code, examined, environment) => reader(*environment).choice(*code, node(examined)),
    }
}

impl Reader<'_> {
    fn name(self, binder: BinderId) -> Syntax {
        let module = self.graph.module;
        let Binder { name, origin, .. } = &module[binder];
        // The compiler gives one name to many variables that are in scope at once.
        if !matches!(origin, Origin::MadeUp | Origin::StrictField) {
            return word(name);
        }
        let earlier = module.binders[..binder.index()].iter().filter(|it| it.name == *name).count();
        word(format_args!("{name}{}", earlier + 1))
    }

    fn later(self, code: Code) -> Syntax {
        self.code(code).for_later()
    }

    pub fn code(self, code: Code) -> Syntax {
        let module = self.graph.module;
        deeper(|| match (module.list_encoding(code), module.form(code)) {
            _ if let Some(written) = self.as_written(code) => written,
            (Some(ListEncoding::Nil), _) => word("()"),
            (Some(ListEncoding::Cons), _) => word("::"),
            (Some(ListEncoding::Case { list: examined, .. }), _)
            | (_, Form::If([examined, ..]) | Form::Case(examined, _)) => {
                self.choice(code, self.code(examined))
            }
            (_, Form::Variable { binder, .. }) => self
                .graph
                .lookup(binder, self.environment)
                .map_or(self.name(binder), |id| Syntax::Node(id, self.is_in_lambda)),
            (_, Form::Constant(constant)) => literal(constant),
            (_, Form::Lambda { .. }) => self.lambda(code),
            (_, Form::Apply(..)) => {
                let (function, arguments) = self.graph.application(code);
                let callee =
                    module.form(function).variable().and_then(|it| self.graph.lookup(it, self.environment));
                callee.and_then(|it| self.as_comprehension(it, || self.code(arguments[0]))).unwrap_or_else(
                    || {
                        Syntax::Call(
                            [function].into_iter().chain(arguments).map(|it| self.code(it)).collect(),
                        )
                    },
                )
            }
            (_, Form::Primitive(operator, operands)) => {
                primitive(operator, operands.iter().map(|&it| self.code(it)).collect())
            }
            (_, Form::Construct(constructor, fields)) => {
                call(&module[constructor].name, fields.iter().map(|&it| self.code(it)))
            }
            (_, Form::Once(inner)) => self.code(inner),
            (_, Form::Letrec(recursion)) => {
                let definitions = recursion
                    .bindings
                    .iter()
                    .map(|it| Syntax::Form(vec![self.name(it.binder), word("="), self.later(it.value)]));
                Syntax::Form(
                    [word("letrec")]
                        .into_iter()
                        .chain(definitions)
                        .chain([word("in"), self.code(recursion.body)])
                        .collect(),
                )
            }
        })
    }

    fn lambda(self, code: Code) -> Syntax {
        let ((parameters, body), inside) =
            (self.graph.module.parameters(code), Reader { is_in_lambda: true, ..self });
        let mut names: Vec<_> = parameters.into_iter().map(|it| self.name(it)).collect();
        if self.graph.module.is_built_in(code)
            && let Syntax::Call(parts) = inside.code(body)
            && parts.len() == 1 + names.len()
        {
            return parts[0].clone();
        }
        let names = if names.len() == 1 { names.remove(0) } else { Syntax::Form(names) };
        Syntax::Form(vec![word("lam"), names, inside.later(body)])
    }

    /// An `if` or a `case`, or the built-in function that stands for it.
    fn choice(self, code: Code, examined: Syntax) -> Syntax {
        let (module, [truth, falsity]) = (self.graph.module, ["#t", "#f"].map(word));
        let rows = match module.form(code) {
            Form::If([_, consequent, alternative]) => {
                return match [consequent, alternative].map(|it| self.later(it)) {
                    [consequent, alternative] if alternative == falsity => {
                        call("and", [examined, consequent])
                    }
                    [consequent, alternative] if consequent == truth => call("or", [examined, alternative]),
                    [consequent, alternative] => {
                        Syntax::Form(vec![word("if"), examined, consequent, alternative])
                    }
                };
            }
            Form::Case(_, branches)
                if let [only] = &branches.branches[..]
                    && module[branches.binder].origin == Origin::StrictField =>
            {
                let definition =
                    Syntax::Form(vec![call("!", [self.name(branches.binder)]), word("="), examined]);
                return Syntax::Form(vec![word("let"), definition, word("in"), self.later(only.body)]);
            }
            Form::Case(_, branches)
                if module[branches.binder].origin == Origin::Field
                    && branches.branches.iter().all(|it| module.form(it.body).variable().is_some()) =>
            {
                return call(format_args!(".{}", module[branches.binder].name), [examined]);
            }
            Form::Case(_, branches) => branches.branches.iter().flat_map(|it| self.rows(it)).collect(),
            _ => self.list_rows(code),
        };
        let is_field = |pattern: &Syntax, place: usize, body: &Syntax| matches!(pattern, Syntax::Call(parts) if parts[place] == *body);
        let function = match &rows[..] {
            [[any, body]] if *any == word("_") => return call("seq", [examined, body.clone()]),
            [[Syntax::Word(test), yes], [_, no]] if [yes, no] == [&truth, &falsity] => match &**test {
                "()" if module.list_encoding(code).is_some() => Some("nl?"),
                "%base?" | "%callable?" => Some(&**test),
                _ => None,
            },
            [[_, nil], [cell, body]] if module.list_encoding(code).is_some() && *nil == word("()") => {
                [(1, "hd"), (2, "tl")]
                    .into_iter()
                    .rfind(|&(place, _)| is_field(cell, place, body))
                    .map(|(_, name)| name)
            }
            _ => None,
        };
        if let Some(function) = function {
            return call(function, [examined]);
        }
        // Beside written code, a branch that only fails would be one more that nobody has written.
        let fails = |body: &Syntax| matches!(body.walk().find(|it| !matches!(it, Syntax::Later(_))), Some(Syntax::Form(parts)) if parts.last() == Some(&word("of")));
        let rows = rows.into_iter().filter(|[_, body]| self.graph.outline.is_none() || !fails(body));
        let rows = rows.flat_map(|[pattern, body]| [pattern, word("=>"), body]);
        Syntax::Form([word("case"), examined, word("of")].into_iter().chain(rows).collect())
    }

    fn list_rows(self, code: Code) -> Vec<[Syntax; 2]> {
        let Some(ListEncoding::Case { nil: Argument::Code(nil), head, tail, cons, .. }) =
            self.graph.module.list_encoding(code)
        else {
            return Vec::new();
        };
        vec![
            [word("()"), self.later(nil)],
            [call("::", [head, tail].map(|it| self.name(it))), self.later(cons)],
        ]
    }

    /// The patterns and bodies that a branch is shown as.
    fn rows(self, branch: &Branch) -> Vec<[Syntax; 2]> {
        if branch.pattern == Pattern::Callable
            && let rows @ [_, ..] = &self.list_rows(branch.body)[..]
        {
            return rows.into();
        }
        let (module, body) = (self.graph.module, self.later(branch.body));
        let field = |&field: &BinderId| match self.name(field) {
            name if self.graph.outline.is_some() && !body.walk().any(|part| *part == name) => word("_"),
            name => name,
        };
        let pattern = match &branch.pattern {
            Pattern::Constructor(it) => {
                let bound = |place: usize| branch.fields.get(place.checked_sub(branch.first_field())?);
                let places = 0..module[*it].arity as usize;
                call(&module[*it].name, places.map(|place| bound(place).map_or_else(|| word("_"), field)))
            }
            Pattern::Constant(constant) => literal(constant),
            Pattern::Callable => word("%callable?"),
            Pattern::Base => word("%base?"),
            Pattern::Any => word("_"),
        };
        vec![[pattern, body]]
    }
}
