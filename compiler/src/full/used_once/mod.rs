//! The pass `used-once`: marks the thunks that [one use at most can reach](crate::flow::Sharing). They push no marker.
//!
//! ```text
//! (total t = (case t of Leaf => 0  (Node l r) => (+ (total l) (total r))))
//! (total (Node (f x) (g y)))    becomes    (total (Node (once (f x)) (once (g y))))
//! ```

mod splitting;

use kvm_bytecode::deeper;

use self::splitting::{Merger, split};
use super::{Change, Findings, Job, Occurrences, Pass, Saving, Shared};
use crate::core::{Expr, Few, Kind, Tables, Variable};
use crate::flow::{Flow, Sharing};

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let (body, originals) =
        if job.is_on(Pass::Splitting) { split(job.tables, body) } else { (body, Default::default()) };
    let mut occurrences = Occurrences::default();
    let body = occurrences.analyse_under(job.tables, job.inputs, body);
    let flow = Flow::of(job.tables, &job.setting(), body);
    let analyse = if job.findings.shared.is_some() { Sharing::with_causes } else { Sharing::of };
    let sharing = analyse(&flow, body, &|it| occurrences.is_jumped_to(it));
    Marker {
        sharing,
        receiver: &flow.receivers(),
        merger: Merger::new(originals),
        findings: &mut job.findings,
    }
    .expression(job.tables, body)
}

struct Marker<'m> {
    sharing: Sharing<'m>,
    receiver: &'m dyn Fn(Expr) -> Option<Variable>,
    merger: Merger,
    findings: &'m mut Findings,
}

impl Marker<'_> {
    fn expression<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        deeper(|| match expr.kind {
            Kind::Variable(variable) => {
                self.merger.image(variable).map_or(expr, |it| tables.variable(expr.position, it))
            }
            Kind::Apply(function, argument) => {
                let parts = [self.expression(tables, function), self.suspended(tables, argument)];
                tables.with_parts(expr, &parts)
            }
            Kind::Construct(..) => tables.map_parts(expr, |tables, field| self.suspended(tables, field)),
            Kind::Let(_, _, body) | Kind::Letrec(_, body) => {
                let (mut parts, mut is_merged) = (Few::new(), false);
                expr.for_each_definition(|variable, value| {
                    parts.push(self.suspended(tables, value));
                    is_merged = self.merger.merges(variable, parts[parts.len() - 1]);
                });
                parts.push(self.expression(tables, body));
                if is_merged { parts[1] } else { tables.with_parts(expr, &parts) }
            }
            _ => tables.map_parts(expr, |tables, part| self.expression(tables, part)),
        })
    }

    fn suspended<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        let marked = self.expression(tables, expr);
        if !expr.needs_thunk() {
            return marked;
        } else if self.sharing.is_shared(expr) {
            if let (Some(shared), Some((cause, is_in_data))) =
                (&mut self.findings.shared, self.sharing.cause(expr))
            {
                shared.push(Shared {
                    position: expr.position,
                    variable: (self.receiver)(expr),
                    cause,
                    is_in_data,
                });
            }
            return marked;
        }
        match (self.receiver)(expr) {
            Some(variable) => self.findings.changes.push((variable, Change::UsedOnce)),
            None => self.findings.savings.push((expr.position, Saving::Update)),
        }
        tables.make(expr.position, Kind::Once(marked))
    }
}
