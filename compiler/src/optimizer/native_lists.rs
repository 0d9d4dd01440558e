//! Makes lists constructors, and their `case` a choice between them.

use kvm_bytecode::{Note, Primitive, deeper};

use super::ListConstructors;
use crate::analysis::ListSafety;
use crate::core::{Branch, Case, Expr, Expression, Kind, ListCase, Pattern, Tables};

/// The expression with no `Nil`, `Cons` or `ListCase`.
pub fn convert<'a>(
    tables: &mut Tables<'a>,
    lists: ListConstructors,
    safety: &ListSafety,
    expr: Expr<'a>,
) -> Expr<'a> {
    Converter { lists, safety }.expression(tables, expr)
}

#[derive(Clone, Copy)]
struct Converter<'c> {
    lists: ListConstructors,
    safety: &'c ListSafety,
}

impl Converter<'_> {
    fn expression<'a>(self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        let at = expr.position;
        let cons = |tables: &Tables<'a>, fields: [Expr<'a>; 2]| {
            tables.make(at, Kind::Construct(self.lists.cons, tables.slice(&fields)))
        };
        deeper(|| match expr.kind {
            Kind::Nil => tables.make(at, Kind::Construct(self.lists.nil, &[])),
            Kind::Apply(
                &Expression { kind: Kind::Apply(&Expression { kind: Kind::Cons, .. }, head), .. },
                tail,
            ) => {
                let fields = [head, tail].map(|field| self.expression(tables, field));
                cons(tables, fields)
            }
            Kind::Cons => {
                let fields = ["x", "y"].map(|name| tables.fresh(name, at));
                tables.lambda(&fields, cons(tables, fields.map(|field| tables.variable(at, field))))
            }
            Kind::ListCase(case) if self.safety.is_safe(case) => {
                let (examined, branches) = (self.expression(tables, case.list), self.branches(tables, case));
                let choice = tables.examine(at, examined, &branches);
                tables.noted(at, Note::Case, choice.kind)
            }
            Kind::ListCase(case) => {
                let [list, nil, cons] =
                    [case.list, case.nil, case.cons].map(|part| self.expression(tables, part));
                let (function, branches) =
                    (tables.fresh("value", at), [nil, tables.lambda(&[case.head, case.tail], cons)]);
                let applied = tables.noted(at, Note::Case, tables.call(at, function, &branches).kind);
                let suspected = tables.primitive(at, Primitive::Suspect, &[tables.variable(at, function)]);
                let both = tables.examine(at, suspected, &[Branch::without_fields(Pattern::Any, applied)]);
                tables.case(at, list, function, &[Branch::without_fields(Pattern::Any, both)])
            }
            Kind::Case(case) => self.case(tables, expr, case),
            _ => tables.map_parts(expr, |tables, part| self.expression(tables, part)),
        })
    }

    fn branches<'a>(self, tables: &mut Tables<'a>, case: &ListCase<'a>) -> [Branch<'a>; 2] {
        let [nil, cons] = [case.nil, case.cons].map(|body| self.expression(tables, body));
        let fields = tables.slice(&[case.head, case.tail]);
        [
            Branch::without_fields(Pattern::Constructor(self.lists.nil), nil),
            Branch { pattern: Pattern::Constructor(self.lists.cons), fields, body: cons },
        ]
    }

    /// A `case` with list patterns among others asks first whether the value is callable. If only lists
    /// are, one choice does for both.
    fn case<'a>(self, tables: &mut Tables<'a>, expr: Expr<'a>, case: &Case<'a>) -> Expr<'a> {
        let examined = self.expression(tables, case.examined);
        let mut branches = Vec::new();
        for branch in case.branches {
            match (branch.pattern, branch.body.kind) {
                (Pattern::Callable, Kind::ListCase(inner))
                    if inner.list.as_variable() == Some(case.binder) && self.safety.is_safe(inner) =>
                {
                    branches.extend(self.branches(tables, inner));
                }
                _ => branches.push(Branch { body: self.expression(tables, branch.body), ..*branch }),
            }
        }
        tables.case(expr.position, examined, case.binder, &branches)
    }
}
