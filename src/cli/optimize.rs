//! `kvm optimize`.

use std::time::Instant;

use kvm::Level;
use kvm::tools::optimize;

use crate::arguments::Optimize;
use crate::terminal::{self, Stop};

pub fn optimize(arguments: &Optimize) -> Result<(), Stop> {
    if arguments.list {
        return terminal::print(optimize::passes());
    }
    // The passes start from the program as it was written, which this level gives soonest.
    let program = arguments.input.lazy_program(Some(Level::None), "passes to show")?;
    arguments.input.warn_of_likely_typos(&program);
    if arguments.timings {
        let start = Instant::now();
        return terminal::print(optimize::timings(&program, arguments.after, &|| start.elapsed())?.aligned());
    }
    terminal::print(optimize::text(&program, arguments.after, arguments.only.as_deref())?)
}
