//! Definitions: functions of one or more clauses, and patterns that name the parts of a value.

use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Diagnostic, Origin, Position};
use rustc_hash::FxHashMap;

use super::advice::habit;
use super::clauses::are_clauses;
use super::matching::{Otherwise, Row};
use super::pattern::{Name, Pattern, Shape, variables};
use super::{Desugared, Desugarer};
use crate::core::{self, Branch, Expr, Variable};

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
                Some([_, extra, ..]) => extra.unexpected("`)` after the body of the definition").with_help(
                    match extra.is("where") {
                        true => {
                            "`where` stands inside the body's brackets, as in `(f x = (y where (y = x)))`"
                        }
                        false => "an application needs brackets of its own, as in `(f x = (g x))`",
                    },
                ),
                Some([]) => Diagnostic::new(form.position, "expected an expression after `=`, found `)`"),
                Some([_]) => items[0].unexpected("a name to define"),
                None if items.first().is_some_and(|first| first.symbol().is_some()) => {
                    let message = format!("expected {SHAPE}, found a form with no `=`");
                    Diagnostic { message, position: form.position, help: items[0].symbol().and_then(habit) }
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

/// The pattern and the body of `(pattern = body)`.
fn pattern_definition<'a>(form: &Sexp<'a>) -> Option<(&'a Sexp<'a>, &'a Sexp<'a>)> {
    let [pattern, equals, body] = form.list()? else { return None };
    let head = pattern.list()?.first()?.symbol()?;
    let is_pattern =
        matches!(head, "tuple" | "list" | "::" | "as" | "!") || head.starts_with(char::is_uppercase);
    (is_pattern && equals.is("=")).then_some((pattern, body))
}

/// Whether the form has the shape of a definition of either kind.
pub fn is_definition(form: &Sexp) -> bool {
    Definition::recognise(form).is_some() || pattern_definition(form).is_some()
}

impl<'a> Definition<'a> {
    /// The parameters, and the condition of `(name parameter ... when condition = body)`.
    pub(super) fn left_side(&self, is_alone: bool) -> (&'a [Sexp<'a>], Option<&'a Sexp<'a>>) {
        match self.parameters {
            [front @ .., word, guard]
                if word.is("when") && !front.is_empty() && (!is_alone || guard.symbol().is_none()) =>
            {
                (front, Some(guard))
            }
            all => (all, None),
        }
    }

    /// Whether it stands for a malformed definition.
    fn is_stand_in(&self) -> bool {
        !self.body.position.is_known()
    }

    pub(super) fn has_only_names(&self) -> bool {
        self.parameters.iter().all(|it| it.symbol().is_some())
    }
}

/// What one or more adjacent forms define.
pub enum Defined<'a> {
    Clauses(Vec<Definition<'a>>),
    Parts { pattern: Pattern<'a>, at: Position, body: &'a Sexp<'a> },
}

impl<'a> Defined<'a> {
    pub fn names(&self) -> Vec<Name<'a>> {
        match self {
            Defined::Clauses(clauses) => {
                vec![Name { text: clauses[0].name, position: clauses[0].position, is_strict: false }]
            }
            Defined::Parts { pattern, .. } => parts_of(pattern),
        }
    }
}

/// Whether a definition of this pattern is evaluated before what it is defined for. Any `!` further inside acts only
/// once the value is matched.
fn is_strict(pattern: &Pattern) -> bool {
    match pattern {
        Pattern::Name(name) | Pattern::As(name, _) => name.is_strict,
        Pattern::Strict(_) => true,
        Pattern::Wildcard | Pattern::Test(..) => false,
    }
}

/// The names that a definition of this pattern gives. The strict ones are evaluated with the definition.
fn parts_of<'a>(pattern: &Pattern<'a>) -> Vec<Name<'a>> {
    let names = variables(pattern);
    if is_strict(pattern) {
        return names;
    }
    names.into_iter().filter(|name| name.text != "_").map(|name| Name { is_strict: false, ..name }).collect()
}

/// Definitions as core L, and the variables to evaluate before what they are defined for.
#[derive(Default)]
pub struct Bindings<'a> {
    pub all: Vec<(Variable, Expr<'a>)>,
    pub strict: Vec<Variable>,
}

impl<'a> Desugarer<'a, '_> {
    /// Reads definitions, and notes the mistakes among them. In a `let`, a later function may hide an earlier one of its name.
    pub(super) fn defined(
        &mut self,
        forms: impl IntoIterator<Item = &'a Sexp<'a>>,
        is_let: bool,
    ) -> Vec<Defined<'a>> {
        let mut all: Vec<Defined> = Vec::new();
        for form in forms {
            match (self.read_definition(form), all.last_mut()) {
                (Ok(Defined::Clauses(next)), Some(Defined::Clauses(clauses)))
                    if clauses[0].name == next[0].name =>
                {
                    clauses.retain(|it| !it.is_stand_in());
                    clauses.extend(next)
                }
                (Ok(defined), _) => all.push(defined),
                (Err(mistake), last) => {
                    self.mistakes.push(mistake);
                    let is_new = |it: &Definition| !matches!(last, Some(Defined::Clauses(clauses)) if clauses[0].name == it.name);
                    let stand_in = stand_in(form).filter(is_new);
                    all.extend(stand_in.map(|it| Defined::Clauses(vec![it])));
                }
            }
        }
        let split = |defined| match defined {
            Defined::Clauses(clauses) if !are_clauses(&clauses, is_let) => {
                clauses.into_iter().map(|it| Defined::Clauses(vec![it])).collect()
            }
            whole => vec![whole],
        };
        all.into_iter().flat_map(split).collect()
    }

    fn read_definition(&mut self, form: &'a Sexp<'a>) -> Desugared<Defined<'a>> {
        Ok(match pattern_definition(form) {
            Some((pattern, body)) => Defined::Parts {
                pattern: self.checked_patterns([pattern])?[0],
                at: self.place(pattern.position),
                body,
            },
            None => Defined::Clauses(vec![Definition::parse(form)?]),
        })
    }

    /// Adds the values of the variables, which are those of the [names](Defined::names).
    pub(super) fn define(&mut self, defined: &Defined<'a>, own: &[Variable], bindings: &mut Bindings<'a>) {
        let outcome = match *defined {
            Defined::Clauses(ref clauses) => {
                self.function(clauses).map(|value| bindings.all.push((own[0], value)))
            }
            Defined::Parts { pattern, at, body } => {
                self.expression(body).and_then(|value| self.parts(pattern, at, value, own, bindings))
            }
        };
        self.mistakes.extend(outcome.err());
        bindings.strict.extend(
            defined.names().into_iter().zip(own).filter(|(name, _)| name.is_strict).map(|(_, &it)| it),
        );
    }

    /// Each variable selects one field of one constructed value. The collector can do that by itself, so no part keeps
    /// another alive. If the pattern is more than one constructor, that value is a tuple of the parts.
    fn parts(
        &mut self,
        pattern: Pattern<'a>,
        at: Position,
        mut value: Expr<'a>,
        own: &[Variable],
        bindings: &mut Bindings<'a>,
    ) -> Desugared<()> {
        let (names, whole) = (parts_of(&pattern), self.tables.bind("%pattern", at, Origin::Pattern));
        // A strict definition evaluates its strict parts by itself.
        let mut flat = if is_strict(&pattern) {
            pattern.lazy(self.tables)
        } else {
            pattern.with_strict_names(self.tables)
        };
        let is_plain = |field: &Pattern| {
            matches!(field, Pattern::Wildcard | Pattern::Name(Name { is_strict: false, .. }))
        };
        match flat {
            Pattern::Name(_) => {
                bindings.all.push((own[0], value));
                return Ok(());
            }
            Pattern::Test(_, fields) if fields.iter().all(is_plain) => {}
            _ => {
                let (tuple, row) = (self.tuple(names.len(), at)?, Row::of(self.tables.slice(&[flat]), at));
                value = self.matching(at, &[value], &[row], Otherwise::Fail(None), &mut |this, _| {
                    let fields =
                        names.iter().map(|name| this.use_of(name.text, at)).collect::<Desugared<Vec<_>>>()?;
                    Ok(this.construct(tuple, at, &fields))
                })?;
                let fields: Vec<_> =
                    names.iter().map(|&name| Pattern::Name(Name { is_strict: false, ..name })).collect();
                flat = Pattern::Test(Shape::Declared(tuple), self.tables.slice(&fields));
            }
        }
        bindings.all.push((whole, value));
        bindings.strict.extend(matches!(pattern, Pattern::Strict(_)).then_some(whole));
        if let Pattern::Test(Shape::Declared(wide), fields) = flat
            && wide.arity > Branch::MAX_NARROW
        {
            let named = fields.iter().enumerate().filter_map(|(place, field)| match field {
                Pattern::Name(name) => Some((place, name)),
                _ => None,
            });
            for ((place, name), &variable) in named.zip(own) {
                let field = self.tables.written(name.text, self.place(name.position));
                let branch = self.only_field(wide, place, field, at);
                let part = self.tables.examine(at, self.tables.variable(at, whole), &[branch]);
                bindings.all.push((variable, part));
            }
            return Ok(());
        }
        for (name, &variable) in names.iter().zip(own) {
            let (whole, row) = (
                self.tables.variable(at, whole),
                Row::of(self.tables.slice(&[flat.with_only(name.text, self.tables)]), at),
            );
            let part = self.matching(at, &[whole], &[row], Otherwise::Fail(None), &mut |this, _| {
                this.use_of(name.text, at)
            })?;
            bindings.all.push((variable, part));
        }
        Ok(())
    }

    /// The value of a definition. In one that stands alone, a bare name is a variable whatever it looks like.
    pub(super) fn function(&mut self, clauses: &[Definition<'a>]) -> Desugared<Expr<'a>> {
        let (first, is_alone) = (clauses[0], clauses.len() == 1);
        if is_alone {
            self.warn_of_hidden_constructors(first);
        }
        if is_alone && first.has_only_names() {
            if let (_, Some(guard)) = first.left_side(false) {
                let warning = Diagnostic::new(
                    guard.position,
                    "`when` and this name are two more parameters, and no guard",
                );
                self.remarks.warnings.push(warning.with_help("add a clause for the other case, or use `if`"));
            }
            return self.scoped(|this| {
                let bind = |name: &Sexp<'a>| this.bind(name.symbol().unwrap_or_default(), name.position);
                let parameters: Vec<_> = first.parameters.iter().map(bind).collect();
                let body = this.expression(first.body)?;
                Ok(this.tables.lambda(&parameters, body))
            });
        }
        let (leading, mut rows) = (first.left_side(is_alone).0, Vec::new());
        for clause in clauses {
            let (parameters, guard) = clause.left_side(is_alone);
            if parameters.len() != leading.len() {
                let (name, [expected, found]) = (first.name, [leading.len(), parameters.len()]);
                let plural = if expected == 1 { "" } else { "s" };
                let message = format!(
                    "expected {expected} parameter{plural} as in the first clause of `{name}`, found {found}"
                );
                return Err(Diagnostic::new(clause.position, message));
            }
            let patterns = if is_alone {
                self.parameter_patterns(parameters)?
            } else {
                self.checked_patterns(parameters)?
            };
            rows.push(Row { guard, ..Row::of(patterns, clause.position) });
        }
        let places: Vec<_> = leading.iter().map(|it| self.place(it.position)).collect();
        let parameters: Vec<_> = places.iter().map(|&at| self.tables.fresh("argument", at)).collect();
        let arguments: Vec<_> =
            parameters.iter().zip(places).map(|(&it, at)| self.tables.variable(at, it)).collect();
        // A lambda has no name.
        let name = Some(first.name).filter(|name| !name.is_empty());
        let otherwise = if is_alone { Otherwise::Fail(name) } else { Otherwise::Warn(name) };
        let at = self.place(first.position);
        let body = self.matching(at, &arguments, &rows, otherwise, &mut |this, row| {
            this.expression(clauses[row].body)
        })?;
        Ok(self.tables.lambda(&parameters, body))
    }

    /// `letrec` and `where`.
    pub(super) fn letrec(
        &mut self,
        at: Position,
        forms: &'a [Sexp<'a>],
        body: &'a Sexp<'a>,
    ) -> Desugared<Expr<'a>> {
        self.scoped(|this| {
            let (all, mut seen, mut bindings) =
                (this.defined(forms, false), FxHashMap::default(), Bindings::default());
            let mut bind = |Name { text, position, .. }| {
                this.mistakes
                    .extend(seen.insert(text, position).map(|first| defined_twice(text, position, first)));
                this.bind(text, position)
            };
            let own: Vec<Vec<_>> =
                all.iter().map(|defined| defined.names().into_iter().map(&mut bind).collect()).collect();
            all.iter().zip(own).for_each(|(defined, own)| this.define(defined, &own, &mut bindings));
            let body = this.expression(body)?;
            Ok(this.under(at, bindings, body))
        })
    }

    /// `let`. Names are resolved here, so one `letrec` can hold the whole sequence.
    pub(super) fn sequence(
        &mut self,
        at: Position,
        forms: &'a [Sexp<'a>],
        body: impl FnOnce(&mut Self) -> Desugared<Expr<'a>>,
    ) -> Desugared<Expr<'a>> {
        self.scoped(|this| {
            let mut bindings = Bindings::default();
            let (all, outside) = (this.defined(forms, true), this.not_yet_defined.len());
            this.not_yet_defined.extend(all.iter().flat_map(Defined::names).map(|name| name.text));
            for defined in all {
                let names = defined.names();
                let own: Vec<_> = names
                    .iter()
                    .map(|name| this.tables.written(name.text, this.place(name.position)))
                    .collect();
                this.define(&defined, &own, &mut bindings);
                names.iter().zip(own).for_each(|(name, variable)| this.scope.bind(name.text, variable));
            }
            this.not_yet_defined.truncate(outside);
            let body = body(this)?;
            Ok(this.under(at, bindings, body))
        })
    }

    fn under(&mut self, at: Position, bindings: Bindings<'a>, body: Expr<'a>) -> Expr<'a> {
        let body = self.after_evaluating(&bindings.strict, body);
        self.tables.letrec(at, &bindings.all, body)
    }

    /// The body under a `seq` for each variable.
    pub(super) fn after_evaluating(&mut self, variables: &[Variable], body: Expr<'a>) -> Expr<'a> {
        variables.iter().rfold(body, |body, &variable| {
            let at = self.tables.binders[variable].position;
            self.tables.examine(
                at,
                self.tables.variable(at, variable),
                &[Branch::without_fields(core::Pattern::Any, body)],
            )
        })
    }
}

/// What defines the name of a malformed definition, so that its uses are not reported as well.
fn stand_in<'a>(form: &Sexp<'a>) -> Option<Definition<'a>> {
    static NOTHING: Sexp = Sexp {
        kind: kvm_bytecode::sexp::Kind::List(&[]),
        position: Position { source: 0, line: 0, column: 0, length: 0 },
    };
    let name = match form.list()? {
        [keyword, left_side, ..] if keyword.symbol().and_then(habit).is_some() => {
            left_side.list().and_then(<[_]>::first).unwrap_or(left_side)
        }
        items if items.iter().any(|it| it.is("=")) => &items[0],
        _ => return None,
    };
    Some(Definition { name: name.symbol()?, position: name.position, parameters: &[], body: &NOTHING })
}
