//! Chooses, from the demands, between call by need, by name and by value.
//!
//! What is sure to be used is evaluated at once, with no thunk, whatever its type. What is used at most
//! once gets a thunk that pushes no marker.

use kvm_bytecode::deeper;

use super::Change;
use super::demand::Demands;
use super::occurrences::Occurrences;
use crate::core::{Branch, Expr, Kind, Pattern, Tables, Variable};

pub fn choose<'a>(
    tables: &mut Tables<'a>,
    demands: &Demands,
    occurrences: &Occurrences,
    changes: &mut Vec<(Variable, Change)>,
    body: Expr<'a>,
) -> Expr<'a> {
    Chooser { demands, occurrences, changes }.evaluated(tables, body)
}

struct Chooser<'c> {
    demands: &'c Demands,
    occurrences: &'c Occurrences,
    changes: &'c mut Vec<(Variable, Change)>,
}

/// Expressions to evaluate first, each with the variable for its value.
type Early<'a> = Vec<(Variable, Expr<'a>)>;

fn after<'a>(tables: &Tables<'a>, early: Early<'a>, body: Expr<'a>) -> Expr<'a> {
    early.into_iter().rfold(body, |body, (variable, value)| {
        tables.case(value.position, value, variable, &[Branch::without_fields(Pattern::Any, body)])
    })
}

impl Chooser<'_> {
    /// Whether the expression would get a thunk, although it is sure to be used.
    fn is_needed(&self, expr: Expr) -> bool {
        !expr.is_atom() && !expr.is_value() && self.demands.of_suspension(expr).is_strict()
    }

    fn record(&mut self, expr: Expr, change: Change) {
        self.changes.extend(self.demands.receiver(expr).map(|receiver| (receiver, change)));
    }

    /// An expression in a place where it is evaluated.
    fn evaluated<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        let mut early = Early::new();
        let result = deeper(|| match expr.kind {
            Kind::Apply(..) => {
                let (function, arguments) = expr.spine();
                let function = self.evaluated(tables, function);
                let arguments: Vec<_> = arguments
                    .into_iter()
                    .map(|argument| self.argument(tables, &mut early, argument))
                    .collect();
                tables.apply_as(expr, function, &arguments)
            }
            // The last field stays lazy: an eager tail would build a whole list before any of it is used.
            Kind::Construct(constructor, &[head, tail]) => {
                let fields = [self.argument(tables, &mut early, head), self.suspended(tables, tail)];
                tables.make(expr.position, Kind::Construct(constructor, tables.slice(&fields)))
            }
            Kind::Construct(..) => self.suspended(tables, expr),
            // A definition that is only ever the result is a place to jump to, and must stay a tail call.
            Kind::Let(variable, value, body)
                if self.is_needed(value) && self.occurrences.of(variable).is_used_before_the_end =>
            {
                self.record(value, Change::MadeStrict);
                early.push((variable, self.evaluated(tables, value)));
                self.evaluated(tables, body)
            }
            Kind::Let(variable, value, body) => {
                let (value, body) = (self.suspended(tables, value), self.evaluated(tables, body));
                tables.make(expr.position, Kind::Let(variable, value, body))
            }
            Kind::Letrec(bindings, body) => {
                let bindings: Vec<_> = bindings
                    .iter()
                    .map(|&(variable, value)| (variable, self.suspended(tables, value)))
                    .collect();
                let body = self.evaluated(tables, body);
                tables.letrec(expr.position, &bindings, body)
            }
            _ => tables.map_parts(expr, |tables, part| self.evaluated(tables, part)),
        });
        after(tables, early, result)
    }

    fn argument<'a>(&mut self, tables: &mut Tables<'a>, early: &mut Early<'a>, expr: Expr<'a>) -> Expr<'a> {
        if !self.is_needed(expr) {
            return self.suspended(tables, expr);
        }
        self.record(expr, Change::MadeStrict);
        let name = self.demands.receiver(expr).map_or("field", |parameter| tables.binders[parameter].name);
        let variable = tables.fresh(name, expr.position);
        early.push((variable, self.evaluated(tables, expr)));
        tables.variable(expr.position, variable)
    }

    /// An expression in a place where it is not evaluated yet.
    fn suspended<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        if let Kind::Construct(..) = expr.kind {
            return deeper(|| tables.map_parts(expr, |tables, field| self.suspended(tables, field)));
        }
        let code = self.evaluated(tables, expr);
        if expr.is_atom() || expr.is_value() || self.demands.of_suspension(expr).is_sharable() {
            return code;
        }
        self.record(expr, Change::UsedOnce);
        tables.make(expr.position, Kind::Once(code))
    }
}
