//! Evaluation order analysis (chapter 6 of the thesis): one backwards framework, and four lattices for it.
//!
//! ```text
//! types ─► solver ◄─ equations ◄─ context ◄─ lattice ◄─ paths, relations, strictness
//!            ├─► report, for `explain`
//!            └─► notes ─► savings, for the optimizer
//! ```

mod context;
mod equations;
mod found;
mod lattice;
mod notes;
mod paths;
mod relations;
mod report;
mod savings;
mod solver;
mod sorted;
mod strictness;
mod types;

pub use self::notes::OccurrenceSet;
pub use self::report::{CallOrder, OccurrenceStatus, OrderLattice, Orders, orders};
pub use self::savings::Savings;
