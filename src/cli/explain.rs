//! `kvm explain`.

use kvm::tools::explain::{self, order};

use crate::arguments::Explain;
use crate::terminal::{self, Stop};

pub fn explain(arguments: &Explain) -> Result<(), Stop> {
    let program = arguments.input.program(arguments.level.opt)?;
    arguments.input.warn_of_likely_typos(&program);
    let (only, lattice) = (arguments.only.as_deref(), arguments.lattice);
    terminal::print(match (arguments.order, arguments.json) {
        (false, false) => explain::as_text(&program, only, terminal::emphasis())?,
        (false, true) => format!("{:#}\n", explain::as_json(&program, only)?),
        (true, false) => order::as_text(&program, lattice, only)?,
        (true, true) => format!("{:#}\n", order::as_json(&program, lattice, only)?),
    })
}
