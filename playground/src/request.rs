//! What the page asks for, and the programs and runners for that.

use std::collections::BTreeMap;
use std::io;

use kvm::{Compiler, Error, Level, Program, Runner, Value, tools};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Tool {
    Names,
    Check,
    Describe { name: String, line: u32, column: u32 },
    Run,
    Counters,
    Steps,
    Machine,
    Heap,
    Code,
    Savings,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Request {
    pub tool: Tool,
    source: String,
    /// Each value is written as for `--set`.
    pub inputs: BTreeMap<String, String>,
    pub stdin: String,
    pub level: Level,
    without: Vec<String>,
    #[serde(default)]
    lines: bool,
    max_heap: usize,
    max_steps: u64,
    /// In bytes.
    pub max_output: usize,
}

impl Request {
    fn compiler(&self, level: Level) -> Compiler {
        let compiler = self.inputs.keys().fold(Compiler::new().name("program").level(level), Compiler::input);
        self.without.iter().fold(compiler, Compiler::without)
    }

    pub fn program(&self, level: Level) -> Result<Program, Error> {
        self.compiler(level).load(self.source.as_bytes())
    }

    /// The same, which need not have an expression yet.
    pub fn library(&self, level: Level) -> Result<Program, Error> {
        self.compiler(level).library().load(self.source.as_bytes())
    }

    /// The program, which must be in L.
    pub fn lazy_program(&self, level: Level) -> Result<Program, Error> {
        tools::lazy(self.program(level)?, "thunks to show")
    }

    /// What makes a runner with the inputs and the limits. It fails if an input has no proper value, and the tool needs one.
    pub fn runners(&self) -> Result<impl Fn(&Program) -> Runner<'static>, Error> {
        let needs_values =
            !matches!(self.tool, Tool::Names | Tool::Check | Tool::Describe { .. } | Tool::Code);
        let value = |(name, text): (&String, &String)| Ok((name.clone(), text.parse::<Value>()?));
        let values: Vec<_> =
            self.inputs.iter().filter(|_| needs_values).map(value).collect::<Result<_, Error>>()?;
        Ok(move |program: &Program| {
            let runner = tools::with_advice(program.runner(), |name| format!("the field for `{name}`"));
            let runner = runner
                .max_heap(self.max_heap)
                .max_steps(self.max_steps)
                .lines(self.lines)
                .trace_to(io::sink());
            values.iter().fold(runner, |runner, (name, value)| runner.set(name, value.clone()))
        })
    }
}
