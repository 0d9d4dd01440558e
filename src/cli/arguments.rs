//! The commands and their options.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand, ValueEnum};
use kvm::{Compiler, Import, Level, Program, Runner, Value};

use crate::terminal::{self, Stop};

/// Compiles and runs L, the lazy language of Sestoft's 1991 thesis, and counts what laziness costs.
#[derive(Parser)]
#[command(
    name = "kvm",
    version,
    after_help = "\
Examples:
  kvm run -e '(take 5 (map (* 2) (from 1)))'
  kvm compare programs/thesis/take-primes.l

Exit codes:
  0 done   1 run-time error   2 refused before running   3 heap or step limit   130 interrupted"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Run a program and print its result
    #[command(after_help = "\
Examples:
  kvm run primes.l --set n=100
  kvm run prog.k --opt none --stats
  kvm run -e '(from 1)' | head -c 40
  kvm run -e '(map string-upcase stdin)' --lines < notes.txt")]
    Run(Run),
    /// Run a program at every level, and show the counters side by side
    #[command(after_help = "\
Examples:
  kvm compare primes.l --set n=100
  kvm compare prog.k --json --max-steps 1000000")]
    Compare(Compare),
    /// Write a program as bytecode
    #[command(after_help = "\
Examples:
  kvm compile primes.l -o prog.k
  kvm compile primes.l --opt sharing --text -o prog.txt")]
    Compile(Compile),
    /// Print a program as text bytecode, which `run` reads back
    #[command(after_help = "\
Examples:
  kvm disasm prog.k
  kvm disasm -e '((lam x (+ x x)) 4)' --opt sharing --bare")]
    Disasm(Disasm),
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    #[command(flatten)]
    pub limits: Limits,
    /// Print the counters on stderr
    #[arg(long, value_name = "FORMAT", num_args = 0..=1, require_equals = true, default_missing_value = "text")]
    pub stats: Option<StatsFormat>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StatsFormat {
    Text,
    Json,
}

#[derive(Args)]
pub struct Compare {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub limits: Limits,
    /// Print an array of the objects that `run --stats=json` prints
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Compile {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    /// The file to write, or `-` for stdout
    #[arg(short, long, value_name = "FILE")]
    pub output: PathBuf,
    /// Write the text form instead of the binary one
    #[arg(long)]
    pub text: bool,
}

#[derive(Args)]
pub struct Disasm {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    /// Leave out positions and sources
    #[arg(long)]
    pub bare: bool,
}

#[derive(Args)]
pub struct LevelOption {
    /// The optimization level [default: the highest for source, its own for bytecode]
    #[arg(long, value_name = "LEVEL", value_parser = level_parser())]
    pub opt: Option<Level>,
}

fn level_parser() -> impl TypedValueParser<Value = Level> {
    PossibleValuesParser::new(Level::ALL.iter().map(|level| level.name())).try_map(|name| name.parse())
}

/// Where the program comes from, and its inputs.
#[derive(Args, Clone)]
pub struct Input {
    /// L source, binary bytecode or text bytecode; `-` for stdin
    #[arg(required_unless_present = "expression")]
    pub file: Option<PathBuf>,
    /// The program itself, instead of a file
    #[arg(short, long = "expr", value_name = "EXPR", conflicts_with = "file", allow_hyphen_values = true)]
    pub expression: Option<String>,
    /// Give a free variable a value: 12, 3/4, #t, 'name or "text"
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_setting)]
    pub settings: Vec<(String, Value)>,
}

impl Input {
    /// The file, unless the program comes from elsewhere.
    pub fn path(&self) -> Option<&Path> {
        self.file.as_deref().filter(|path| *path != Path::new("-"))
    }

    /// Compiles the program, and shows its warnings.
    pub fn program(&self, level: Option<Level>) -> Result<Program, Stop> {
        let compiler = Compiler::new().resolver(Import::from_file_system);
        let compiler = self.settings.iter().fold(compiler, |compiler, (name, _)| compiler.input(name));
        let compiler = level.into_iter().fold(compiler, Compiler::level);
        let program = match (self.path(), &self.expression) {
            (Some(path), _) => compiler.open(path),
            (None, Some(expression)) => compiler.name("<expr>").compile(expression),
            (None, None) => compiler.name("<stdin>").read(std::io::stdin()),
        }?;
        program.warnings().iter().for_each(terminal::warn);
        for (name, _) in self.settings.iter().filter(|(name, _)| !program.inputs().contains(&name.as_str())) {
            terminal::say(&format!(
                "warning: `--set {name}` has no effect: the program has no input of that name\n"
            ));
        }
        Ok(program)
    }
}

#[derive(Args)]
pub struct Limits {
    /// The most live heap and stack, such as 64M or 2G
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    pub max_heap: usize,
    /// The most machine steps
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// Print a result list one element a line, with strings bare
    #[arg(long)]
    pub lines: bool,
}

impl Limits {
    pub fn runner(&self, program: &Program, input: &Input) -> Runner<'static> {
        let runner = program.runner().max_heap(self.max_heap).lines(self.lines);
        let runner = self.max_steps.into_iter().fold(runner, Runner::max_steps);
        input.settings.iter().fold(runner, |runner, (name, value)| runner.set(name, value.clone()))
    }
}

fn parse_setting(text: &str) -> Result<(String, Value), String> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=VALUE")?;
    Ok((name.into(), value.parse().map_err(|error: kvm::Error| error.to_string())?))
}

/// A number of bytes, with `K`, `M`, `G` or `T` for powers of 1024.
fn parse_size(text: &str) -> Result<usize, String> {
    let upper = text.to_ascii_uppercase();
    let (digits, unit) = upper.split_at(upper.find(|it: char| !it.is_ascii_digit()).unwrap_or(upper.len()));
    let unit = unit.strip_suffix("IB").or(unit.strip_suffix('B')).unwrap_or(unit);
    let power = ["", "K", "M", "G", "T"].iter().position(|known| *known == unit);
    let bytes = digits
        .parse::<usize>()
        .ok()
        .zip(power)
        .and_then(|(count, power)| count.checked_mul(1 << (10 * power)));
    bytes
        .filter(|&bytes| bytes > 0)
        .ok_or_else(|| "expected a size above zero, such as 512K, 64M or 2G".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes() {
        for (text, bytes) in
            [("100", 100), ("64M", 64 << 20), ("2g", 2 << 30), ("8KiB", 8192), ("1MB", 1 << 20)]
        {
            assert_eq!(parse_size(text), Ok(bytes));
        }
        for text in ["", "M", "0", "-1", "1.5G", "5X", "99999999999999T"] {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }
}
