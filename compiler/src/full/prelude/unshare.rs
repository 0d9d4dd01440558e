//! The pass `unshare`: gives each use of the prelude [its own copy](crate::link), but for the comparisons.
//!
//! ```text
//! (map f xs) … (map g ys)    becomes    (map f xs) … (map~2 g ys)
//! ```
//!
//! The comparisons are large, and the pass `comparisons` is about to replace them. So a use gets a wrapper around the shared one.
//! The exception is a use that may meet a function: that must be applied, which only the prelude's own code does.

use kvm_bytecode::Position;
use rustc_hash::FxHashSet;

use super::derived::COMPARISONS;
use crate::core::{Expr, Tables, Variable};
use crate::full::job::{Fuel, Job};
use crate::link::{self, Treatment, Uses};

/// A real copy may show that further uses meet functions. After so many tries, all get one.
const MAX_TRIES: usize = 2;

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let (sources, mut meet_functions) = (job.tables.sources.len(), FxHashSet::default());
    let mut tries = 0;
    loop {
        let policy = |tables: &Tables, function: Variable, at: Position| {
            let is_comparison = COMPARISONS.contains(&tables.binders[function].name);
            if is_comparison && tries < MAX_TRIES && !meet_functions.contains(&at) {
                return Treatment::Wrap;
            }
            link::sharing_derived(tables, function, at)
        };
        let linked = link::link(job.tables, body, Uses::Alike, &policy);
        let safety = job.list_safety(linked);
        if safety.wrappers_meeting_functions.is_empty() || linked.is(body) {
            job.fuel = Fuel::for_program(linked);
            return linked;
        }
        meet_functions
            .extend(safety.wrappers_meeting_functions.iter().filter_map(|&it| link::use_of(job.tables, it)));
        job.forget_list_safety();
        job.tables.sources.truncate(sources);
        tries += 1;
    }
}
