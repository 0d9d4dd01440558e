//! `kvm profile`.

use std::io::{self, Read};

use kvm::tools::profile::{self, Format};
use kvm::{Level, Program, Runner};

use crate::arguments::Profile;
use crate::terminal::{self, Stop};
use crate::{interrupt, progress};

pub fn profile(arguments: &Profile) -> Result<(), Stop> {
    let (canceller, asked) = (interrupt::on_ctrl_c(|| {}), arguments.level.opt);
    let program = arguments.input.lazy_program(asked, "markers to profile")?;
    let program = program.at_level(asked.unwrap_or(program.level().min(Level::Strict)))?;
    let runner = || arguments.limits.runner(&program, &arguments.input.inputs).canceller(&canceller);
    let format = match arguments {
        Profile { json: true, .. } => Format::Json,
        Profile { folded: true, .. } => Format::Folded,
        _ => Format::Text,
    };
    print(&program, &runner, io::stdin(), format)
}

/// Prints the profile before any error.
pub fn print(
    program: &Program,
    runner: &dyn Fn() -> Runner<'static>,
    stdin: impl Read + Send,
    format: Format,
) -> Result<(), Stop> {
    let (text, error) = profile::describe(program, &|| progress::followed(runner(), program), stdin, format)?;
    terminal::print(text)?;
    error.map_or(Ok(()), |error| Err(error.into()))
}
