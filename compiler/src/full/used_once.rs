//! The pass `used-once`: marks the thunks that are used at most once, by their [demands](super::demand). They push no marker.
//!
//! ```text
//! (f x y = (if (> x 0) y 0))
//! (f a (h b))    becomes    (f a (once (h b)))
//! ```

use super::demand::{Certainty, Demands};
use super::{Change, Job, Occurrences};
use crate::core::{Expr, Kind};

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let body = Occurrences::default().analyse_under(job.tables, job.inputs, body);
    let demands = Demands::solve(job.tables, job.lists, job.inputs, body, Certainty::Prompt);
    job.tables.rewrite(body, &mut |tables, original, expr| {
        if !expr.needs_thunk() || demands.of_suspension(original).is_sharable() {
            return expr;
        }
        job.findings.changes.extend(demands.receiver(original).map(|it| (it, Change::UsedOnce)));
        tables.make(expr.position, Kind::Once(expr))
    })
}
