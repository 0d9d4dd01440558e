//! Matches values against rows of patterns, and writes the [decision tree](super::decision_tree) as core L.

use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Constant, Diagnostic, Origin, Position, Primitive, deeper};
use rustc_hash::FxHashMap;

use super::coverage::Match;
use super::decision_tree::{Arm, Decision, Part, Tree, decide};
use super::pattern::{Name, Pattern, Shape, variables};
use super::{Desugared, Desugarer};
use crate::core::{self, Branch, Expr, Kind, ListCase, Variable};

/// The steps that a decision tree may take for each row. Past that, the rows are tried in turn.
const STEPS_PER_ROW: usize = 2_000;

/// A branch or a clause, with a pattern for each value.
#[derive(Clone, Copy)]
pub struct Row<'a> {
    pub patterns: &'a [Pattern<'a>],
    pub guard: Option<&'a Sexp<'a>>,
    pub position: Position,
}

impl<'a> Row<'a> {
    pub fn of(patterns: &'a [Pattern<'a>], position: Position) -> Row<'a> {
        Row { patterns, guard: None, position }
    }

    pub fn may_fail(&self) -> bool {
        self.guard.is_some() || self.patterns.iter().any(|it| matches!(it.inner(), Pattern::Test(..)))
    }

    fn names(&self) -> Vec<Name<'a>> {
        self.patterns.iter().flat_map(variables).collect()
    }
}

/// What happens when no row fits. A name is that of the function whose clauses the rows are.
#[derive(Clone, Copy)]
pub enum Otherwise<'a> {
    Fail(Option<&'a str>),
    /// It fails, and the compiler warns that it may.
    Warn(Option<&'a str>),
    /// It has the value of the variable.
    Give(Variable),
}

impl<'a> Otherwise<'a> {
    fn function(self) -> Option<&'a str> {
        match self {
            Otherwise::Fail(function) | Otherwise::Warn(function) => function,
            Otherwise::Give(_) => None,
        }
    }
}

/// Desugars the body of a row, once, while its variables are in scope.
pub type Bodies<'b, 'a, 'c> = &'b mut dyn FnMut(&mut Desugarer<'a, 'c>, usize) -> Desugared<Expr<'a>>;

/// The state of writing one tree.
struct Writer<'w, 'a, 'c> {
    at: Position,
    rows: &'w [Row<'a>],
    bodies: Bodies<'w, 'a, 'c>,
    /// For a row with several leaves, the local functions that hold its guard and its body.
    joins: Vec<Option<(Option<Variable>, Variable)>>,
    parts: FxHashMap<Part, Variable>,
    /// The examined expression, until the first test takes it in place of a variable.
    whole: Option<Expr<'a>>,
    /// What to evaluate when no row fits, instead of failing.
    next: Option<Variable>,
    function: Option<&'a str>,
    /// Whether a test or a guard on the way here has evaluated the first value.
    has_first: bool,
}

impl Writer<'_, '_, '_> {
    /// Writes what comes after a test or a guard, which may have evaluated the first value.
    fn after<T>(&mut self, takes_first: bool, write: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.has_first;
        self.has_first |= takes_first;
        let written = write(self);
        self.has_first = before;
        written
    }
}

impl<'a, 'c> Desugarer<'a, 'c> {
    pub(super) fn matching(
        &mut self,
        at: Position,
        examined: &[Expr<'a>],
        rows: &[Row<'a>],
        otherwise: Otherwise<'a>,
        bodies: Bodies<'_, 'a, 'c>,
    ) -> Desugared<Expr<'a>> {
        let next = if let Otherwise::Give(next) = otherwise { Some(next) } else { None };
        let budget = if rows.len() == 1 { usize::MAX } else { STEPS_PER_ROW * rows.len() };
        let decision = decide(self.tables, rows, budget);
        if let Otherwise::Warn(function) = otherwise
            && !self.prelude.is_being_linked()
            && !self.is_printed
        {
            self.warn(at, examined, rows, decision.as_ref(), function);
        }
        let Some(decision) = decision else {
            return self.in_turn(at, examined, rows, otherwise.function(), bodies);
        };
        let writer = Writer {
            at,
            rows,
            bodies,
            joins: Vec::new(),
            parts: FxHashMap::default(),
            whole: None,
            next,
            function: otherwise.function(),
            has_first: false,
        };
        self.write(writer, examined, &decision)
    }

    fn warn(
        &mut self,
        at: Position,
        examined: &[Expr<'a>],
        rows: &[Row<'a>],
        decision: Option<&Decision<'a>>,
        function: Option<&'a str>,
    ) {
        let part = if function.is_some() { "clause" } else { "branch" };
        let Some(decision) = decision else {
            let message =
                format!("these patterns are too wide to check: a {part} may be missing or unreachable");
            let help = "test fewer values at once, and the rest in a `case` inside";
            return self.remarks.warnings.push(Diagnostic::new(at, message).with_help(help));
        };
        self.matches.push(Match { at, function, examined: examined.into(), tree: decision.tree });
        for (row, _) in rows.iter().zip(&decision.is_reachable).filter(|(_, is_reachable)| !**is_reachable) {
            let message = format!("this {part} is unreachable: those before it match all that it does");
            self.remarks.warnings.push(Diagnostic::new(row.position, message));
        }
    }

    /// One small tree for each row, which falls through to the next.
    fn in_turn(
        &mut self,
        at: Position,
        examined: &[Expr<'a>],
        rows: &[Row<'a>],
        function: Option<&'a str>,
        bodies: Bodies<'_, 'a, 'c>,
    ) -> Desugared<Expr<'a>> {
        let mut bindings: Vec<_> = examined.iter().map(|&it| (self.tables.fresh("value", at), it)).collect();
        let mut otherwise = Otherwise::Fail(function);
        for (index, &row) in rows.iter().enumerate().rev() {
            let values: Vec<_> =
                bindings[..examined.len()].iter().map(|&(it, _)| self.tables.variable(at, it)).collect();
            let attempt =
                self.matching(at, &values, &[row], otherwise, &mut |this, _| bodies(this, index))?;
            bindings.push((self.tables.fresh("attempt", at), attempt));
            otherwise = Otherwise::Give(bindings[bindings.len() - 1].0);
        }
        Ok(self.tables.letrec(at, &bindings, self.tables.variable(at, bindings[bindings.len() - 1].0)))
    }

    fn write(
        &mut self,
        mut writer: Writer<'_, 'a, 'c>,
        examined: &[Expr<'a>],
        decision: &Decision<'a>,
    ) -> Desugared<Expr<'a>> {
        let (at, rows, mut bindings) = (writer.at, writer.rows, Vec::new());
        let is_only_tested = matches!(decision.tree, Tree::Test { .. })
            && rows.iter().all(|row| {
                row.guard.is_none() && matches!(row.patterns, [Pattern::Test(..) | Pattern::Wildcard])
            });
        for (part, &examined) in examined.iter().enumerate() {
            match examined.kind {
                Kind::Variable(variable) => drop(writer.parts.insert(part, variable)),
                _ if is_only_tested => writer.whole = Some(examined),
                _ => bindings.push((self.part(&mut writer, part), examined)),
            }
        }
        for (index, row) in rows.iter().enumerate() {
            let (uses, mut own) = (decision.leaves[index], Vec::new());
            let mut join = |this: &mut Self, name, value| {
                own.push((this.tables.fresh(name, at), value));
                own[own.len() - 1].0
            };
            // The body of an unreachable row is dropped, but its errors count.
            let joins = (uses != 1).then(|| {
                let guard = row
                    .guard
                    .map(|guard| self.as_function(row, &mut |this| this.expression(guard)))
                    .transpose()?;
                let body = self.as_function(row, &mut |this| (writer.bodies)(this, index))?;
                Ok((guard.map(|guard| join(self, "guard", guard)), join(self, "branch", body)))
            });
            writer.joins.push(joins.transpose()?);
            bindings.extend(own.into_iter().filter(|_| uses > 1));
        }
        let body = self.tree(&mut writer, decision.tree)?;
        Ok(self.tables.letrec(at, &bindings, body))
    }

    /// A function of the row's variables.
    fn as_function(
        &mut self,
        row: &Row<'a>,
        body: &mut dyn FnMut(&mut Self) -> Desugared<Expr<'a>>,
    ) -> Desugared<Expr<'a>> {
        self.scoped(|this| {
            let parameters: Vec<_> =
                row.names().into_iter().map(|name| this.bind(name.text, name.position)).collect();
            let body = body(this)?;
            Ok(this.tables.lambda(&parameters, body))
        })
    }

    fn part(&mut self, writer: &mut Writer, part: Part) -> Variable {
        *writer.parts.entry(part).or_insert_with(|| self.tables.fresh("part", writer.at))
    }

    fn tree(&mut self, writer: &mut Writer<'_, 'a, 'c>, tree: &Tree<'a>) -> Desugared<Expr<'a>> {
        let at = writer.at;
        match *tree {
            Tree::Failure(_) => {
                let first = self.part(writer, 0);
                let failure = self.failure(at, writer.next, self.tables.variable(at, first));
                if writer.has_first || writer.next.is_some() {
                    return Ok(failure);
                }
                Ok(self.failure_of_guards(at, writer.function, failure))
            }
            Tree::Success { row, parts, otherwise } => deeper(|| self.leaf(writer, row, parts, otherwise)),
            Tree::Test { part, arms, otherwise } => {
                writer.after(part == 0, |writer| deeper(|| self.choice(writer, part, arms, otherwise)))
            }
        }
    }

    /// Goes on to the next attempt, or fails as a `Case` on the value does that has no branch.
    fn failure(&mut self, at: Position, next: Option<Variable>, value: Expr<'a>) -> Expr<'a> {
        match next {
            Some(next) => self.tables.variable(at, next),
            None => self.tables.examine(at, value, &[]),
        }
    }

    /// Fails without looking at a value that nothing has needed, as that may never end.
    ///
    /// `unreached` follows, and never runs. The thesis's analyses count its use of the first value, and the counters of
    /// their levels depend on that.
    fn failure_of_guards(&mut self, at: Position, function: Option<&str>, unreached: Expr<'a>) -> Expr<'a> {
        let message = match function {
            Some(name) => format!("no clause of `{name}` matches its arguments: no guard holds"),
            None => "no pattern matches here: no guard holds".into(),
        };
        let message = self.tables.constant(at, Constant::String(message.into()));
        let failure = self.tables.primitive(at, Primitive::Fail, &[message]);
        self.tables.examine(at, failure, &[Branch::without_fields(core::Pattern::Any, unreached)])
    }

    fn leaf(
        &mut self,
        writer: &mut Writer<'_, 'a, 'c>,
        row: usize,
        parts: &[Part],
        otherwise: Option<&Tree<'a>>,
    ) -> Desugared<Expr<'a>> {
        let (at, names) = (writer.at, writer.rows[row].names());
        let values: Vec<_> = parts.iter().map(|&part| self.part(writer, part)).collect();
        let (guard, body) = match writer.joins[row] {
            Some((guard, body)) => {
                let call = |join| {
                    self.tables.call(
                        at,
                        join,
                        &values.iter().map(|&it| self.tables.variable(at, it)).collect::<Vec<_>>(),
                    )
                };
                (guard.map(call), call(body))
            }
            None => self.scoped(|this| {
                for (name, &value) in names.iter().zip(&values) {
                    let position = this.place(name.position);
                    let binder = &mut this.tables.binders[value];
                    if binder.origin == Origin::MadeUp {
                        *binder = core::Binder { name: name.text, position, origin: Origin::Written };
                    }
                    this.scope.bind(name.text, value);
                }
                let guard = writer.rows[row].guard.map(|guard| this.expression(guard)).transpose()?;
                Ok((guard, (writer.bodies)(this, row)?))
            })?,
        };
        let guarded = match guard.zip(otherwise) {
            Some((guard, otherwise)) => {
                let takes_first = writer.parts.get(&0).is_some_and(|&first| guard.surely_evaluates(first));
                let otherwise = writer.after(takes_first, |writer| self.tree(writer, otherwise))?;
                self.tables.conditional(guard.position, [guard, body, otherwise])
            }
            None => body,
        };
        let strict: Vec<_> =
            names.iter().zip(values).filter(|(name, _)| name.is_strict).map(|(_, value)| value).collect();
        Ok(self.after_evaluating(&strict, guarded))
    }

    fn choice(
        &mut self,
        writer: &mut Writer<'_, 'a, 'c>,
        part: Part,
        arms: &[Arm<'a>],
        otherwise: &Tree<'a>,
    ) -> Desugared<Expr<'a>> {
        let at = writer.at;
        let examined = writer.whole.take().unwrap_or_else(|| {
            let variable = self.part(writer, part);
            self.tables.variable(at, variable)
        });
        let (mut branches, mut nil, mut cons) = (Vec::new(), None, None);
        for arm in arms {
            let fields = arm.first_field..arm.first_field + arm.shape.arity();
            let fields: Vec<_> = fields.map(|field| self.part(writer, field)).collect();
            let (fields, body) = (self.tables.slice(&fields), self.tree(writer, arm.next)?);
            let mut branch = |pattern| branches.push(Branch::new(pattern, fields, body));
            match arm.shape {
                Shape::Nil => nil = Some(body),
                Shape::Cons => cons = Some((fields[0], fields[1], body)),
                Shape::Constant(constant) => branch(core::Pattern::Constant(constant)),
                Shape::Declared(it) => {
                    branch(core::Pattern::Constructor(self.tables.constructor(it.name, it.arity)))
                }
            }
        }
        let mut otherwise = match (otherwise, writer.next) {
            (Tree::Failure(_), None) => None,
            _ => Some(self.tree(writer, otherwise)?),
        };
        let binder = self.tables.fresh("value", at);
        let mut bindings = Vec::new();
        if arms.iter().any(|arm| arm.shape.is_list()) {
            // A list that no arm takes goes the same way as a value that is no list.
            let shared = otherwise.as_mut().filter(|_| nil.is_none() || cons.is_none()).map(|otherwise| {
                let variable = self.tables.fresh("otherwise", at);
                bindings.push((variable, std::mem::replace(otherwise, self.tables.variable(at, variable))));
                variable
            });
            let is_whole_test = branches.is_empty() && otherwise.is_none();
            let list = if is_whole_test { examined } else { self.tables.variable(at, binder) };
            let case = self.list_test(at, shared, list, nil, cons);
            if is_whole_test {
                return Ok(case);
            }
            branches.push(Branch::without_fields(core::Pattern::Callable, case));
        }
        branches.extend(otherwise.map(|body| Branch::without_fields(core::Pattern::Any, body)));
        Ok(self.tables.letrec(at, &bindings, self.tables.case(at, examined, binder, &branches)))
    }

    fn list_test(
        &mut self,
        at: Position,
        next: Option<Variable>,
        list: Expr<'a>,
        nil: Option<Expr<'a>>,
        cons: Option<(Variable, Variable, Expr<'a>)>,
    ) -> Expr<'a> {
        let nil = nil.unwrap_or_else(|| self.failure(at, next, self.tables.make(at, Kind::Nil)));
        let (head, tail, cons) = cons.unwrap_or_else(|| {
            let [head, tail] = ["x", "y"].map(|name| self.tables.fresh(name, at));
            let value = self.tables.cons(at, self.tables.variable(at, head), self.tables.variable(at, tail));
            (head, tail, self.failure(at, next, value))
        });
        self.tables.list_case(at, ListCase { list, nil, head, tail, cons })
    }
}
