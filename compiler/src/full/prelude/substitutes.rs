//! The pass `substitutes`: where the prelude has a `%fast-NAME` beside a function `NAME`, puts that in its place.
//!
//! ```text
//! (floor x = (quotient (- (numerator x) (modulo …)) (denominator x)))    becomes    (floor x = (%floor x))
//! ```
//!
//! The other levels keep the plain definitions, as users rely on their counters. A substitute must give the same value for all
//! arguments, and evaluate no more of them.

use kvm_bytecode::Source;

use super::Definitions;
use crate::core::{Expr, TopLevel};
use crate::front::desugar::{PRELUDE_TEXT, with_substitutes};
use crate::full::job::Job;
use crate::link::is_shared;

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let Some(top) = TopLevel::of(body) else { return body };
    let (shared, mut own): (Definitions, Definitions) =
        top.definitions.iter().partition(|it| is_shared(job.tables, it.0));
    let Some(file) = shared.first().map(|it| job.tables.binders[it.0].position.source) else { return body };
    // A file of another release has a prelude of its own, which the substitutes may not fit.
    let is_todays =
        matches!(&job.tables.sources[file as usize], Source::File { text, .. } if **text == *PRELUDE_TEXT);
    let Some(substituted) = is_todays.then(|| with_substitutes(job.tables, file, &shared).ok()).flatten()
    else {
        return body;
    };
    own.extend(substituted);
    top.with(job.tables, &own, top.main)
}
