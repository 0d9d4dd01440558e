//! `kvm heap`.

use std::io;

use kvm::tools::{heap, report};

use crate::arguments::Heap;
use crate::output_file::write_file;
use crate::terminal::{self, Stop};
use crate::{interrupt, progress};

pub fn heap(arguments: &Heap) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let program = arguments.input.lazy_program(arguments.level.opt, "thunks to hold its memory")?;
    let runner = arguments.limits.runner(&program, &arguments.input.inputs).canceller(&canceller);
    let (findings, error) = heap::examine(&program, progress::followed(runner, &program).stdin(io::stdin()))?;
    let show = if arguments.json { heap::as_json } else { heap::as_text };
    terminal::print(show(&program, &findings))?;
    if let Some(path) = &arguments.html {
        let page = report::heap::page(&program, &arguments.input.inputs.given_to(&program), &findings);
        write_file(path, page.as_bytes(), arguments.input.sources(std::slice::from_ref(&program)))?;
    }
    error.map_or(Ok(()), |error| Err(error.into()))
}
