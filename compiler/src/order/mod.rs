//! Evaluation order analysis (chapter 6 of the thesis): one backwards framework, and four lattices for it.
//!
//! ```text
//! types ─► solver ◄─ context ◄─ lattice ◄─ paths, relations, strictness
//!            └─► report (for `explain`), certain_fields (for the optimizer)
//! ```

mod context;
mod lattice;
mod paths;
mod relations;
mod report;
mod solver;
mod strictness;
mod types;

use rustc_hash::FxHashMap;

use self::lattice::Event;
pub use self::report::{CallOrder, OccurrenceStatus, OrderLattice, Orders, orders};
use self::solver::Solver;
use self::strictness::Strictness;
use self::types::Types;
use crate::analysis::Budget;
use crate::core::{Expr, Variable};
use crate::optimizer::ListConstructors;

/// The optimizer's budget, which most programs use a small part of. Past it no field is certain.
const OPTIMIZER_BUDGET: usize = 200_000;

/// For each constructor application, by its number, the fields that need no thunk.
///
/// If the application is evaluated, they are sure to be demanded before anything more is printed. They are also
/// small base values computed from base values, so they take no more room than their thunks, and name no list.
/// That asks only for what is on every path, which the cheapest lattice tells.
pub fn certain_fields(lists: ListConstructors, inputs: &[Variable], body: Expr) -> FxHashMap<u32, Vec<bool>> {
    let types = Types::infer(lists, inputs, body);
    let solved = Solver::<Strictness>::solve(&types, lists.cons.0, body, Budget::of(OPTIMIZER_BUDGET));
    let constructions = solved.map(|solver| solver.constructions).unwrap_or_default();
    constructions
        .into_iter()
        .map(|(id, found)| {
            let fields = (1..).zip(found.is_flat);
            (
                id,
                fields.map(|(field, is_flat)| is_flat && found.order.needs(Event::Argument(field))).collect(),
            )
        })
        .collect()
}
