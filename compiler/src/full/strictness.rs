//! The pass `strictness`: evaluates at once, with no thunk, what the [demands](super::demand) find sure to be used, unless that may cost
//! [space](super::space). Its part `strict-fields` does the same for a field that each of its [takers](Takers) uses at once, or that the
//! order analysis finds sure to be demanded.
//!
//! ```text
//! (f x y = (if (> x 0) y 0))
//! (f (g a) (h b))    becomes    (let ((! x) = (g a)) in (f x (h b)))
//! ```

use kvm_bytecode::{Primitive, deeper};
use rustc_hash::FxHashSet;

use super::demand::{Certainty, Demands};
use super::in_place::is_update;
use super::occurrences::Occurrences;
use super::space::Space;
use super::{Change, Findings, Job, Pass, Saving};
use crate::core::{Branch, Case, Expr, Few, Kind, Pattern, Tables, Variable};
use crate::flow::{Flow, Takers};

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let mut occurrences = Occurrences::default();
    let body = occurrences.analyse_under(job.tables, job.inputs, body);
    // The orders do not say on which side of a trace a demand falls.
    let traces = body.contains(|expr| matches!(expr.kind, Kind::Primitive(Primitive::Trace, _)));
    let flow = Flow::of(job.tables, &job.setting(), body);
    let (mut certain, mut takers) = (FxHashSet::default(), None);
    if job.is_on(Pass::StrictFields) && !traces {
        certain = job.savings(body).certain();
        takers = Some(Takers::new(&flow, body, |it| occurrences.is_jumped_to(it)));
    }
    let mut chooser = Chooser {
        demands: &Demands::solve(job.tables, job.lists, job.inputs, body, Certainty::Prompt),
        occurrences: &occurrences,
        certain,
        takers,
        space: Space::new(job.tables, &flow, body),
        has_updates: body.contains(is_update),
        findings: &mut job.findings,
    };
    chooser.evaluated(job.tables, body)
}

struct Chooser<'c> {
    demands: &'c Demands,
    occurrences: &'c Occurrences,
    space: Space<'c>,
    takers: Option<Takers<'c>>,
    /// What the [order analysis](crate::thesis::order::Savings::certain) has found.
    certain: FxHashSet<u32>,
    /// Whether the program updates arrays.
    has_updates: bool,
    findings: &'c mut Findings,
}

/// A larger argument is taken to update an array.
const MAX_READER: usize = 64;

/// Expressions to evaluate first, each with the variable for its value.
type Early<'a> = Vec<(Variable, Expr<'a>)>;

fn after<'a>(tables: &Tables<'a>, early: Early<'a>, body: Expr<'a>) -> Expr<'a> {
    early.into_iter().rfold(body, |body, (variable, value)| {
        tables.case(value.position, value, variable, &[Branch::without_fields(Pattern::Any, body)])
    })
}

/// Arguments that only read arrays go first, so that those which update them need not copy.
fn lateness(value: Expr) -> u8 {
    match value.size_within(MAX_READER) {
        Some(_) if !value.contains(is_update) => {
            value.contains(|part| matches!(part.kind, Kind::Apply(..))).into()
        }
        _ => 2,
    }
}

impl Chooser<'_> {
    fn is_sure_to_be_used(&self, expr: Expr) -> bool {
        self.demands.of_suspension(expr).is_strict()
    }

    /// Whether the expression would get a thunk, although it is sure to be used.
    fn is_needed(&self, expr: Expr) -> bool {
        expr.needs_thunk() && self.is_sure_to_be_used(expr)
    }

    fn is_taken_at_once(&self, construction: Expr, place: usize) -> bool {
        let (Kind::Construct(constructor, _), Some(takers)) = (construction.kind, &self.takers) else {
            return false;
        };
        let uses_at_once = |case: &Case| {
            let may_match = |branch: &&Branch| match branch.pattern {
                Pattern::Constructor(wanted) => wanted == constructor,
                other => matches!(other, Pattern::Any | Pattern::Callable),
            };
            let field = case.branches.iter().find(may_match).and_then(|branch| branch.field(place));
            field.is_some_and(|it| self.space.is_used_at_once(it))
        };
        takers.all(construction, uses_at_once)
    }

    fn record(&mut self, expr: Expr) {
        self.findings
            .changes
            .extend(self.demands.receiver(expr).map(|receiver| (receiver, Change::MadeStrict)));
    }

    /// An expression in a place where it is evaluated.
    fn evaluated<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        if expr.is_atom() {
            return expr;
        }
        let mut early = Early::new();
        let result = deeper(|| match expr.kind {
            Kind::Apply(..) => self.application(tables, &mut early, expr),
            Kind::Construct(..) => self.construction(tables, &mut early, expr),
            // A definition that is only ever the result is a place to jump to, and must stay a tail call.
            Kind::Let(variable, value, body)
                if self.is_needed(value)
                    && !self.occurrences.is_jumped_to(variable)
                    && let Some(before) = self.space.allows_definition(variable, value) =>
            {
                for earlier in before {
                    early.push((
                        tables.fresh("value", expr.position),
                        tables.variable(expr.position, earlier),
                    ));
                }
                self.record(value);
                early.push((variable, self.evaluated(tables, value)));
                self.evaluated(tables, body)
            }
            Kind::Let(variable, value, body) => {
                self.space.suspend(variable, value);
                let (value, body) = (self.suspended(tables, value), self.evaluated(tables, body));
                tables.with_parts(expr, &[value, body])
            }
            Kind::Letrec(recursion, body) => {
                self.space.enter_recursion(recursion);
                let bindings: Vec<_> = recursion
                    .iter()
                    .map(|&(variable, value)| (variable, self.suspended(tables, value)))
                    .collect();
                self.space.leave_recursion(recursion);
                let body = self.evaluated(tables, body);
                tables.letrec(expr.position, &bindings, body)
            }
            _ => tables.map_parts(expr, |tables, part| self.evaluated(tables, part)),
        });
        if self.has_updates {
            early.sort_by_cached_key(|(_, value)| lateness(value));
        }
        after(tables, early, result)
    }

    /// A constructor application that is sure to be evaluated.
    fn construction<'a>(
        &mut self,
        tables: &mut Tables<'a>,
        early: &mut Early<'a>,
        expr: Expr<'a>,
    ) -> Expr<'a> {
        let mut places = 0..;
        tables.map_parts(expr, |tables, field| {
            let place = places.next().unwrap_or_default();
            // The demands do not make a tail eager: that would build a whole list before any of it is used.
            if place == 0 && self.is_needed(field) && self.space.allows_field(field) {
                self.evaluate_early(tables, early, field)
            } else if field.needs_thunk()
                && (self.certain.contains(&field.id)
                    || self.space.allows_field(field) && self.is_taken_at_once(expr, place))
            {
                self.findings.savings.push((field.position, Saving::Thunk));
                self.evaluate_early(tables, early, field)
            } else {
                self.suspended(tables, field)
            }
        })
    }

    fn application<'a>(
        &mut self,
        tables: &mut Tables<'a>,
        early: &mut Early<'a>,
        expr: Expr<'a>,
    ) -> Expr<'a> {
        let (function, arguments) = expr.spine();
        let is_needed: Few<_> = arguments.iter().map(|it| self.is_sure_to_be_used(it)).collect();
        let mut passed = Few::from_elem(None, arguments.len());
        if let Some(name) = function.as_variable().filter(|_| is_needed.contains(&true)) {
            for place in self.space.early_arguments(name, &arguments, &is_needed) {
                if !arguments[place].is_value() {
                    passed[place] = Some(self.evaluate_early(tables, early, arguments[place]));
                }
            }
        }
        let function = self.evaluated(tables, function);
        let argument = |(place, argument): (usize, Expr<'a>)| match (passed[place], argument.kind) {
            (Some(value), _) => value,
            (_, Kind::Construct(..)) if is_needed[place] => self.construction(tables, early, argument),
            _ => self.suspended(tables, argument),
        };
        let arguments: Few<_> = arguments.into_iter().enumerate().map(argument).collect();
        tables.apply_as(expr, function, &arguments)
    }

    fn evaluate_early<'a>(
        &mut self,
        tables: &mut Tables<'a>,
        early: &mut Early<'a>,
        expr: Expr<'a>,
    ) -> Expr<'a> {
        self.record(expr);
        let variable = match self.demands.receiver(expr) {
            Some(parameter) => tables.like(parameter),
            None => tables.fresh("field", expr.position),
        };
        early.push((variable, self.evaluated(tables, expr)));
        tables.variable(expr.position, variable)
    }

    /// An expression in a place where it is not evaluated yet.
    fn suspended<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        if let Kind::Construct(..) = expr.kind {
            return deeper(|| tables.map_parts(expr, |tables, field| self.suspended(tables, field)));
        }
        self.evaluated(tables, expr)
    }
}
