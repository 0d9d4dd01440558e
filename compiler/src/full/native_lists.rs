//! The pass `native-lists`: makes lists constructors, and their `case` a choice between them.
//!
//! ```text
//! (case (:: 1 ()) of () => a  (:: x r) => b)
//!   which means   ((lam (n c) (c 1 (lam (n c) n))) a (lam (x r) b))
//!   becomes a cell with two fields, and a test of which constructor has made it
//! ```

use kvm_bytecode::{Constant, Note, Origin, Position, Primitive, deeper};

use super::Job;
use super::list_safety::ListSafety;
use crate::core::{Branch, Case, Expr, Expression, Kind, ListCase, ListConstructors, Pattern, Tables};
use crate::thesis::encode_lists::encode_lists;

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let safety = job.list_safety(body);
    job.forget_list_safety();
    convert(job.tables, job.lists, &safety, body)
}

/// Without the pass, lists are the functions that they are at the other levels.
pub fn leave_as_functions<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    encode_lists(job.tables, body)
}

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
                let fields = ["x", "y"].map(|name| tables.bind(name, at, Origin::List));
                tables.lambda(&fields, cons(tables, fields.map(|field| tables.variable(at, field))))
            }
            Kind::ListCase(case) if self.safety.is_safe(case) => {
                let (examined, branches) = (self.expression(tables, case.list), self.branches(tables, case));
                let choice = tables.examine(at, examined, &branches);
                tables.noted(at, Note::Case, choice.kind)
            }
            Kind::ListCase(case) => self.case_on_any_function(tables, at, case),
            Kind::Case(case) => self.case(tables, expr, case),
            _ => tables.map_parts(expr, |tables, part| self.expression(tables, part)),
        })
    }

    /// A `case` that some other function than a list may reach. That must be applied to the branches, but a list can still
    /// choose directly. Each branch becomes a function, so that both ways call the same code:
    ///
    /// ```text
    /// case list of
    ///   ()       => (on-nil #t)
    ///   (:: x y) => (on-cons x y)
    ///   value    => (value (on-nil #t) (lam (x y) (on-cons x y)))
    /// ```
    fn case_on_any_function<'a>(
        self,
        tables: &mut Tables<'a>,
        at: Position,
        case: &ListCase<'a>,
    ) -> Expr<'a> {
        let [list, nil, cons] = [case.list, case.nil, case.cons].map(|part| self.expression(tables, part));
        let [on_nil, on_cons, unused, value] =
            ["on-nil", "on-cons", "_", "value"].map(|name| tables.fresh(name, at));
        let take_nil = |tables: &mut Tables<'a>| {
            let argument = tables.constant(at, Constant::Boolean(true));
            tables.call(at, on_nil, &[argument])
        };
        let take_cons = |tables: &mut Tables<'a>| {
            let fields = ["x", "y"].map(|name| tables.fresh(name, at));
            (tables.slice(&fields), tables.call(at, on_cons, &fields.map(|field| tables.variable(at, field))))
        };

        let (parameters, body) = take_cons(tables);
        let arguments = [take_nil(tables), tables.lambda(parameters, body)];
        let applied = tables.noted(at, Note::Case, tables.call(at, value, &arguments).kind);
        let suspected = tables.primitive(at, Primitive::Suspect, &[tables.variable(at, value)]);
        let as_function = tables.examine(at, suspected, &[Branch::without_fields(Pattern::Any, applied)]);

        let (fields, body) = take_cons(tables);
        let branches = [
            Branch::without_fields(Pattern::Constructor(self.lists.nil), take_nil(tables)),
            Branch::new(Pattern::Constructor(self.lists.cons), fields, body),
            Branch::without_fields(Pattern::Any, as_function),
        ];
        let functions = [
            (on_nil, tables.lambda(&[unused], nil)),
            (on_cons, tables.lambda(&[case.head, case.tail], cons)),
        ];
        tables.letrec(at, &functions, tables.case(at, list, value, &branches))
    }

    fn branches<'a>(self, tables: &mut Tables<'a>, case: &ListCase<'a>) -> [Branch<'a>; 2] {
        let [nil, cons] = [case.nil, case.cons].map(|body| self.expression(tables, body));
        let fields = tables.slice(&[case.head, case.tail]);
        [
            Branch::without_fields(Pattern::Constructor(self.lists.nil), nil),
            Branch::new(Pattern::Constructor(self.lists.cons), fields, cons),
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
