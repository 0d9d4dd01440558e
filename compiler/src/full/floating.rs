//! The pass `floating`: an expression in a function that names no local variable is computed once for all calls. Its value must be
//! [flat](super::bulk), as it is then kept for long.
//!
//! ```text
//! (share x = (/ x (sum weights)))    becomes    (closed = (sum weights)) (share x = (/ x closed))
//! ```

use kvm_bytecode::{Primitive, deeper};
use rustc_hash::FxHashSet;

use super::bulk::Bulk;
use super::{Job, Occurrences, Pass};
use crate::core::{ByVariable, Expr, Kind, Tables, Variable};
use crate::flow::{Flow, Kinds};

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    // A trace must be seen as often as before.
    if body.contains(|it| it.has_effect()) {
        return body;
    }
    let ((definitions, main), mut survey) = (body.definitions(), Survey::default());
    survey.depths.extend(job.inputs.iter().map(|&input| (input, TOP)));
    for definition in &definitions {
        // What names its own definition would need itself.
        definition.for_each(|variable, _| _ = survey.depths.insert(variable, 0));
        definition.for_each(|_, value| _ = survey.expression(value, 1, false));
        definition.for_each(|variable, _| _ = survey.depths.insert(variable, TOP));
    }
    survey.expression(main, 1, false);
    if survey.closed.is_empty() {
        return body;
    }

    let flow = Flow::of(job.tables, &job.setting(), body);
    let mut floater = Floater {
        closed: survey.closed,
        flow: &flow,
        bulk: Bulk::find(job.tables, &flow, body),
        all: Vec::new(),
    };
    for definition in definitions {
        definition.for_each(|variable, value| {
            let value = floater.expression(job.tables, value);
            floater.all.push((variable, value));
        });
    }
    let main = floater.expression(job.tables, main);
    let joined = job.tables.letrec(body.position, &floater.all, main);
    if job.is_on(Pass::Pruning) {
        job.flow_left = Some(flow);
    }
    Occurrences::default().analyse_under(job.tables, job.inputs, joined)
}

/// The depth of a variable that any expression may name.
const TOP: u32 = u32::MAX;

#[derive(Default)]
struct Survey {
    /// How deep in its definition each variable is bound.
    depths: ByVariable<u32>,
    /// The numbers of the closed expressions in functions that make a call.
    closed: FxHashSet<u32>,
}

impl Survey {
    /// The least depth of a variable that it names, and whether it makes a call.
    fn expression(&mut self, expr: Expr, depth: u32, is_in_function: bool) -> (u32, bool) {
        if let Some(variable) = expr.as_variable() {
            return (self.depths.get(variable).copied().unwrap_or(0), false);
        }
        expr.for_each_binder(|variable| _ = self.depths.insert(variable, depth));
        let (mut least, mut calls) = (TOP, false);
        let (mut parts, is_inside) = (expr.parts(), is_in_function || expr.is_lambda());
        if let Kind::Apply(..) = expr.kind {
            let (function, arguments) = expr.spine();
            (parts, calls) = ([function].into_iter().chain(arguments).collect(), true);
        }
        for part in parts {
            let (its_least, its_calls) = deeper(|| self.expression(part, depth + 1, is_inside));
            (least, calls) = (least.min(its_least), calls || its_calls);
        }
        self.closed
            .extend((is_in_function && calls && least >= depth && expr.needs_thunk()).then_some(expr.id));
        (least, calls)
    }
}

struct Floater<'a, 'f> {
    closed: FxHashSet<u32>,
    flow: &'f Flow,
    bulk: Bulk<'f>,
    all: Vec<(Variable, Expr<'a>)>,
}

impl<'a> Floater<'a, '_> {
    fn expression(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        if !self.closed.contains(&expr.id) || !self.bulk.is_flat(expr) || !self.may_have_value(expr) {
            return deeper(|| tables.map_parts(expr, |tables, part| self.expression(tables, part)));
        }
        let variable = tables.fresh("closed", expr.position);
        self.all.push((variable, expr));
        tables.variable(expr.position, variable)
    }

    /// A failure is better left where the other passes can see that it is one.
    fn may_have_value(&self, expr: Expr) -> bool {
        let mut found = false;
        expr.for_each_result(|result| {
            found |= match result.kind {
                Kind::Apply(..) => self.flow.result_of(result).kinds() != Kinds::NONE,
                other => !matches!(other, Kind::Primitive(Primitive::Fail, _)),
            }
        });
        found
    }
}
