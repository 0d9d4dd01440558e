//! The pass `used-once`: marks the thunks that [one use at most can reach](crate::flow::Sharing). They push no marker.
//!
//! ```text
//! (total t = (case t of Leaf => 0  (Node l r) => (+ (total l) (total r))))
//! (total (Node (f x) (g y)))    becomes    (total (Node (once (f x)) (once (g y))))
//! ```

use kvm_bytecode::deeper;

use super::{Change, Findings, Job, Occurrences, Saving};
use crate::core::{Expr, Few, Kind, Tables, Variable};
use crate::flow::{Flow, Sharing};

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let mut occurrences = Occurrences::default();
    let body = occurrences.analyse_under(job.tables, job.inputs, body);
    let flow = Flow::of(job.tables, &job.setting(), body);
    let sharing = Sharing::of(&flow, body, &|it| occurrences.is_jumped_to(it));
    Marker { sharing, findings: &mut job.findings }.expression(job.tables, body)
}

struct Marker<'m> {
    sharing: Sharing<'m>,
    findings: &'m mut Findings,
}

impl Marker<'_> {
    fn expression<'a>(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        if expr.is_atom() {
            return expr;
        }
        let mut defined = Few::new();
        expr.for_each_definition(|variable, _| defined.push(variable));
        let mut place = 0;
        tables.map_parts(expr, |tables, part| {
            let is_suspended = match expr.kind {
                Kind::Apply(..) => place == 1,
                Kind::Construct(..) => true,
                _ => place < defined.len(),
            };
            let (variable, marked) = (defined.get(place).copied(), deeper(|| self.expression(tables, part)));
            place += 1;
            if !is_suspended || !part.needs_thunk() || self.sharing.is_shared(part) {
                return marked;
            }
            self.record(part, variable);
            tables.make(part.position, Kind::Once(marked))
        })
    }

    fn record(&mut self, suspension: Expr, defined: Option<Variable>) {
        match defined {
            Some(variable) => self.findings.changes.push((variable, Change::UsedOnce)),
            None => self.findings.savings.push((suspension.position, Saving::Update)),
        }
    }
}
