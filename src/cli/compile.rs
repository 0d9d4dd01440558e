//! `kvm compile` and `kvm disasm`.

use std::path::Path;

use crate::arguments::{Compile, Disasm};
use crate::output_file::write_file;
use crate::terminal::{self, Stop};

pub fn compile(arguments: &Compile) -> Result<(), Stop> {
    let program = arguments.input.program(arguments.level.opt)?;
    arguments.input.inputs.warn_unless_full(&program);
    let content = if arguments.text { program.to_text().into_bytes() } else { program.to_binary() };
    if arguments.output == Path::new("-") {
        terminal::print(content)?;
    } else {
        let sources = arguments.input.sources(std::slice::from_ref(&program));
        write_file(&arguments.output, &content, sources)?;
    }
    if !program.inputs().is_empty() {
        terminal::say(&format!("inputs, to be given with --set: {}\n", program.inputs().join(", ")));
    }
    Ok(())
}

pub fn disassemble(arguments: &Disasm) -> Result<(), Stop> {
    let program = arguments.input.program(arguments.level.opt)?;
    arguments.input.inputs.warn_unless_full(&program);
    if arguments.loaded {
        return terminal::print(kvm::tools::loaded_listing(&program)?);
    }
    terminal::print(if arguments.bare { program.to_bare_text() } else { program.to_text() })
}
