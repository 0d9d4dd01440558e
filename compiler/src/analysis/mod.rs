//! The analyses of chapters 4 and 5 of the thesis.

mod closure;
mod equations;
mod interval;
mod label_set;
mod printer;
mod usage;
mod uses;

pub use closure::Closures;
pub use interval::{UsageCount, UsageInterval};
pub use usage::Usage;

use crate::core::{Expr, Tables, Variable};

/// What is known of a program whose lists are encoded as functions.
pub struct Analysis {
    pub closures: Closures,
    pub usage: Usage,
}

/// Analyses a program in the context of the printer, unless that takes more than its [`Budget`].
pub fn analyse<'a>(
    tables: &mut Tables<'a>,
    inputs: &[Variable],
    body: Expr<'a>,
) -> Result<Analysis, OverBudget> {
    let printer = printer::Printer::around(tables, body);
    let mut budget = Budget::for_size(tables.expression_count());
    let closures = Closures::solve(tables, &printer, &mut budget)?;
    let usage = Usage::solve(tables, &printer, inputs, &closures, &mut budget)?;
    Ok(Analysis { closures, usage })
}

/// The work that an analysis may still do. Closure analysis is cubic at worst; with a budget that is
/// linear in the program, so is compile time, and the caller falls back to code that assumes nothing.
pub struct Budget(usize);

#[derive(Debug)]
pub struct OverBudget;

impl Budget {
    pub fn for_size(expressions: usize) -> Budget {
        Budget(8_000_000 + 16 * expressions)
    }

    pub fn spend(&mut self, work: usize) -> Result<(), OverBudget> {
        self.0 = self.0.checked_sub(work).ok_or(OverBudget)?;
        Ok(())
    }
}
