//! `case`: reads the branches, and writes their decision tree as core L.

use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Diagnostic, Position, deeper};
use rustc_hash::FxHashMap;

use super::decision_tree::{Arm, Decision, Part, Tree, decide, variables};
use super::expression::defined_twice;
use super::pattern::{Pattern, Shape};
use super::{Desugared, Desugarer};
use crate::core::{self, Branch, Expr, Kind, ListCase, Variable};

/// The steps that a decision tree may take for each branch. Past that, the branches are tried in turn.
const STEPS_PER_BRANCH: usize = 2_000;

#[derive(Clone, Copy)]
struct Row<'a> {
    pattern: &'a Sexp<'a>,
    body: &'a Sexp<'a>,
}

/// The state of writing one tree.
struct Writer<'a, 'r> {
    at: Position,
    rows: &'r [Row<'a>],
    patterns: &'r [Pattern<'a>],
    /// For a row with several leaves, the local function that holds its body.
    joins: Vec<Option<Variable>>,
    parts: FxHashMap<Part, Variable>,
    /// The examined expression, until the first test takes it in place of a variable.
    whole: Option<Expr<'a>>,
    /// What to evaluate when no row fits, instead of failing.
    next: Option<Variable>,
}

fn rows<'a>(mut rest: &'a [Sexp<'a>]) -> Desugared<Vec<Row<'a>>> {
    let mut rows = Vec::new();
    loop {
        match rest {
            [] => return Ok(rows),
            [pattern, arrow, body, more @ ..] if arrow.is("=>") => {
                rows.push(Row { pattern, body });
                rest = more;
            }
            [_, arrow] if arrow.is("=>") => {
                return Err(Diagnostic::new(arrow.position, "expected an expression after `=>`, found `)`"));
            }
            [_, other, ..] => return Err(other.unexpected("`=>` after the pattern")),
            [pattern] => {
                return Err(Diagnostic::new(pattern.position, "expected `=>` after this pattern, found `)`"));
            }
        }
    }
}

impl<'a> Desugarer<'a, '_> {
    pub(super) fn case(&mut self, at: Position, rest: &'a [Sexp<'a>]) -> Desugared<Expr<'a>> {
        let (examined, rows) = match rest {
            [examined, word, branches @ ..] if word.is("of") && !branches.is_empty() => {
                (examined, rows(branches)?)
            }
            [_, word, _, ..] => return Err(word.unexpected("`of`")),
            _ => {
                return Err(Diagnostic::new(at, "expected `(case expression of pattern => expression ...)`"));
            }
        };
        let examined = self.expression(examined)?;
        if let [first, second] = rows[..] {
            for (nil, cons) in [(first, second), (second, first)] {
                if let Some(case) = self.thesis_case(examined, nil, cons)? {
                    return Ok(self.tables.list_case(at, case));
                }
            }
        }
        let patterns =
            rows.iter().map(|row| self.checked_pattern(row.pattern)).collect::<Desugared<Vec<_>>>()?;
        let Some(decision) = decide(self.tables, &patterns, STEPS_PER_BRANCH * rows.len()) else {
            return self.in_turn(at, examined, &rows, &patterns);
        };
        if !self.prelude.is_being_linked() {
            self.warn(at, &rows, &decision);
        }
        self.write(at, examined, &rows, &patterns, &decision, None)
    }

    /// The two-branch `case` of the thesis, whose variables may have any name: `_`, `X`, or one twice.
    fn thesis_case(
        &mut self,
        list: Expr<'a>,
        nil: Row<'a>,
        cons: Row<'a>,
    ) -> Desugared<Option<ListCase<'a>>> {
        let Some([constructor, head, tail]) = cons.pattern.list() else { return Ok(None) };
        let as_variable = |form: &Sexp<'a>| {
            let is_declared =
                |name: &str| name.starts_with(char::is_uppercase) && self.scope.file.contains_key(name);
            form.symbol().filter(|name| *name != "Nil" && !is_declared(name))
        };
        let (Some(head_name), Some(tail_name)) = (as_variable(head), as_variable(tail)) else {
            return Ok(None);
        };
        let is_nil = nil.pattern.list().is_some_and(<[_]>::is_empty)
            || matches!(self.shape(nil.pattern)?, Some(Shape::Nil));
        if !is_nil || !matches!(self.shape(constructor)?, Some(Shape::Cons)) {
            return Ok(None);
        }
        let nil = self.expression(nil.body)?;
        self.scoped(|this| {
            let (head, tail) = (this.bind(head_name, head.position), this.bind(tail_name, tail.position));
            Ok(Some(ListCase { list, nil, head, tail, cons: this.expression(cons.body)? }))
        })
    }

    fn checked_pattern(&mut self, form: &'a Sexp<'a>) -> Desugared<Pattern<'a>> {
        let pattern = self.pattern(form)?;
        let mut seen = FxHashMap::default();
        for (name, position) in variables(&pattern) {
            if let Some(first) = seen.insert(name, position) {
                return Err(defined_twice(name, position, first));
            }
        }
        Ok(pattern)
    }

    fn warn(&mut self, at: Position, rows: &[Row], decision: &Decision) {
        if let Some(example) = &decision.missing {
            let message = format!("this `case` is missing a branch: nothing matches `{example}`");
            self.remarks.warnings.push(Diagnostic::new(at, message));
        }
        for (row, _) in rows.iter().zip(&decision.leaves).filter(|(_, leaves)| **leaves == 0) {
            let message = "this branch is unreachable: those before it match all that it does";
            self.remarks.warnings.push(Diagnostic::new(row.pattern.position, message));
        }
    }

    /// One small tree for each row, which falls through to the next.
    fn in_turn(
        &mut self,
        at: Position,
        examined: Expr<'a>,
        rows: &[Row<'a>],
        patterns: &[Pattern<'a>],
    ) -> Desugared<Expr<'a>> {
        let whole = self.tables.fresh("value", at);
        let (mut bindings, mut next) = (vec![(whole, examined)], None);
        for (rows, patterns) in rows.chunks(1).zip(patterns.chunks(1)).rev() {
            let Some(decision) = decide(self.tables, patterns, usize::MAX) else { continue };
            let attempt = self.write(at, self.tables.variable(at, whole), rows, patterns, &decision, next)?;
            bindings.push((*next.insert(self.tables.fresh("attempt", at)), attempt));
        }
        Ok(self.tables.letrec(at, &bindings, self.tables.variable(at, next.unwrap_or(whole))))
    }

    fn write(
        &mut self,
        at: Position,
        examined: Expr<'a>,
        rows: &[Row<'a>],
        patterns: &[Pattern<'a>],
        decision: &Decision<'a>,
        next: Option<Variable>,
    ) -> Desugared<Expr<'a>> {
        let mut writer =
            Writer { at, rows, patterns, joins: Vec::new(), parts: FxHashMap::default(), whole: None, next };
        let mut bindings = Vec::new();
        match examined.kind {
            Kind::Variable(variable) => drop(writer.parts.insert(0, variable)),
            _ if matches!(decision.tree, Tree::Test { .. })
                && !patterns.iter().any(|p| matches!(p, Pattern::Name(..))) =>
            {
                writer.whole = Some(examined);
            }
            _ => bindings.push((self.part(&mut writer, 0), examined)),
        }
        for (index, row) in rows.iter().enumerate() {
            let uses = decision.leaves[index];
            writer.joins.push((uses > 1).then(|| self.tables.fresh("branch", at)));
            // The body of an unreachable row is dropped, but its errors count.
            if uses != 1 {
                let body = self.scoped(|this| {
                    let names = variables(&patterns[index]).into_iter();
                    let parameters: Vec<_> =
                        names.map(|(name, position)| this.bind(name, position)).collect();
                    let body = this.expression(row.body)?;
                    Ok(this.tables.lambda(&parameters, body))
                })?;
                bindings.extend(writer.joins[index].map(|join| (join, body)));
            }
        }
        let body = self.tree(&mut writer, decision.tree)?;
        Ok(self.tables.letrec(at, &bindings, body))
    }

    fn part(&mut self, writer: &mut Writer, part: Part) -> Variable {
        *writer.parts.entry(part).or_insert_with(|| self.tables.fresh("part", writer.at))
    }

    fn tree(&mut self, writer: &mut Writer<'a, '_>, tree: &Tree<'a>) -> Desugared<Expr<'a>> {
        let at = writer.at;
        match *tree {
            Tree::Failure => Ok(self.failure(at, writer.next, self.tables.make(at, Kind::Nil))),
            Tree::Success { row, parts } => self.leaf(writer, row, parts),
            Tree::Test { part, arms, otherwise } => deeper(|| self.test(writer, part, arms, otherwise)),
        }
    }

    /// Goes on to the next attempt, or fails as a `Case` on the value does that has no branch.
    fn failure(&mut self, at: Position, next: Option<Variable>, value: Expr<'a>) -> Expr<'a> {
        match next {
            Some(next) => self.tables.variable(at, next),
            None => self.tables.examine(at, value, &[]),
        }
    }

    fn leaf(&mut self, writer: &mut Writer<'a, '_>, row: usize, parts: &[Part]) -> Desugared<Expr<'a>> {
        let at = writer.at;
        let values: Vec<_> = parts.iter().map(|&part| self.part(writer, part)).collect();
        if let Some(join) = writer.joins[row] {
            let arguments: Vec<_> = values.iter().map(|&value| self.tables.variable(at, value)).collect();
            return Ok(self.tables.apply(at, self.tables.variable(at, join), &arguments));
        }
        self.scoped(|this| {
            for ((name, position), value) in variables(&writer.patterns[row]).into_iter().zip(values) {
                let position = this.place(position);
                let binder = &mut this.tables.binders[value];
                if !binder.is_written {
                    *binder = core::Binder { name, position, is_written: true };
                }
                this.scope.bind(name, value);
            }
            this.expression(writer.rows[row].body)
        })
    }

    fn test(
        &mut self,
        writer: &mut Writer<'a, '_>,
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
            let mut branch = |pattern| branches.push(Branch { pattern, fields, body });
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
            (Tree::Failure, None) => None,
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
