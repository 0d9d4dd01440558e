//! The options that say what to run, and within which limits.

use std::path::{Path, PathBuf};

use clap::{ArgAction, Args};
use kvm::tools::Pass;
use kvm::tools::comparison::sweep::{Sizes, checked_sizes};
use kvm::tools::figures::{Technique, Variant, on_or_off};
use kvm::{Compiler, Counters, Engine, Globalization, Import, Level, Program, Runner, Updates, Value};

use crate::choices::one_of;
use crate::compiling::Compiling;
use crate::terminal::{self, Stop};

/// Where the program comes from, and its inputs.
#[derive(Args, Clone)]
pub struct Input {
    /// Source, binary bytecode or text bytecode; `-` for stdin
    #[arg(value_name = "FILE", required_unless_present = "expression", action = ArgAction::Set, num_args = 1)]
    pub files: Vec<PathBuf>,
    /// The program itself, instead of a file
    #[arg(short, long = "expr", value_name = "EXPR", conflicts_with = "files", allow_hyphen_values = true)]
    pub expression: Option<String>,
    #[command(flatten)]
    pub inputs: Inputs,
    /// For a program in H, `(strict ...)`: how to replace parameters by global variables [default: liveness]
    #[arg(long, value_name = "METHOD", value_parser = one_of(Globalization::ALL, Globalization::name))]
    globalize: Option<Globalization>,
    /// For a program in H: when to update arrays and sets in place [default: dynamic, or copy with --opt none]
    #[arg(long, value_name = "RULE", value_parser = one_of(Updates::ALL, Updates::name))]
    updates: Option<Updates>,
    /// For a program in H: whether a loop patches a set instead of computing it again [default: on, or off with --opt none]
    #[arg(long, value_name = "SWITCH", value_parser = one_of(&[true, false], on_or_off))]
    differencing: Option<bool>,
}

#[derive(Args, Clone)]
pub struct Inputs {
    /// Give an input (a name that nothing defines) a value: 12, 3/4, 1.5, #t, 'name or "text"
    #[arg(long = "set", value_name = "NAME=VALUE", value_parser = parse_setting)]
    settings: Vec<(String, Value)>,
    /// Leave a pass out of the level `full`; `kvm optimize --list` names them
    #[arg(long, value_name = "PASS", hide_possible_values = true, value_parser = one_of(Pass::ALL, Pass::name))]
    without: Vec<Pass>,
}

pub fn warn_of_unused_setting(name: &str) {
    terminal::say(&format!("warning: `--set {name}` has no effect: the program has no input of that name\n"));
}

impl Inputs {
    /// Adds a setting that is written as `NAME=VALUE`, and gives the name.
    pub fn add(&mut self, text: &str) -> Result<&str, String> {
        self.settings.push(parse_setting(text)?);
        Ok(&self.settings[self.settings.len() - 1].0)
    }

    pub fn warn_of_repeated_names(&self) {
        let names: Vec<_> = self.names().collect();
        for (index, name) in names.iter().enumerate() {
            if names[..index].iter().filter(|earlier| *earlier == name).count() == 1 {
                terminal::say(&format!(
                    "warning: `--set {name}` is given more than once, and the last counts; `kvm compare --sweep` runs several\n"
                ));
            }
        }
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().map(|(name, _)| name.as_str())
    }

    /// The value that each of the program's inputs has been given, as `NAME=VALUE`.
    pub fn given_to(&self, program: &Program) -> Vec<String> {
        let last_setting = |input| self.settings.iter().rfind(|(name, _)| name == input);
        program
            .inputs()
            .into_iter()
            .filter_map(last_setting)
            .map(|(name, value)| format!("{name}={value}"))
            .collect()
    }

    pub fn compiler(&self, level: Option<Level>) -> Compiler {
        let compiler = Compiler::new().resolver(Import::from_file_system);
        let compiler = self.names().fold(compiler, Compiler::input);
        let compiler = self.without.iter().map(|pass| pass.name()).fold(compiler, Compiler::without);
        level.into_iter().fold(compiler, Compiler::level)
    }

    /// Says so if passes are left out of a program that has none.
    pub fn warn_unless_full(&self, program: &Program) {
        let has_passes = program.level() == Level::Full && program.globalization().is_none();
        if !has_passes && !self.without.is_empty() {
            terminal::say("warning: `--without` has no effect: only L at the level `full` has passes\n");
        }
    }
}

impl Input {
    /// The files that the programs were made from, which no output may overwrite.
    pub fn sources<'i>(&'i self, programs: &'i [Program]) -> impl Iterator<Item = &'i Path> {
        self.files
            .iter()
            .map(PathBuf::as_path)
            .chain(programs.iter().flat_map(Program::source_names).map(Path::new))
    }

    pub fn program(&self, level: Option<Level>) -> Result<Program, Stop> {
        Ok(self.programs(level)?.swap_remove(0))
    }

    /// For a command that runs nothing, and so would take a misspelt name for an input.
    pub fn warn_of_likely_typos(&self, program: &Program) {
        kvm::tools::likely_typos(program, &self.inputs.names().collect::<Vec<_>>())
            .iter()
            .for_each(terminal::warn);
    }

    /// The program, which must be [in L](kvm::tools::lazy).
    pub fn lazy_program(&self, level: Option<Level>, lacking: &str) -> Result<Program, Stop> {
        Ok(kvm::tools::lazy(self.program(level)?, lacking)?)
    }

    pub fn warn_if_chosen(&self, technique: Technique, reason: &str) {
        let is_chosen = match technique {
            Technique::Globalize => self.globalize.is_some(),
            Technique::Updates => self.updates.is_some(),
            Technique::Differencing => self.differencing.is_some(),
        };
        if is_chosen {
            terminal::say(&format!("warning: `--{}` has no effect: {reason}\n", technique.name()));
        }
    }

    /// Compiles each program, and says nothing.
    pub fn compiled(&self, compiler: Compiler) -> Result<Vec<Program>, kvm::Error> {
        let compiler = self.globalize.into_iter().fold(compiler, Compiler::globalize);
        let compiler = self.updates.into_iter().fold(compiler, Compiler::updates);
        let compiler = self.differencing.into_iter().fold(compiler, Compiler::differencing);
        let (compiler, _progress) = Compiling::watch(compiler);
        let open = |path: &PathBuf| match path.to_str() {
            Some("-") => compiler.clone().name("<stdin>").read(std::io::stdin()),
            _ => compiler.open(path),
        };
        let given =
            self.expression.iter().map(|expression| compiler.clone().name("<expr>").compile(expression));
        self.files.iter().map(open).chain(given).collect()
    }

    /// Compiles each program, and shows the warnings.
    pub fn programs(&self, level: Option<Level>) -> Result<Vec<Program>, Stop> {
        self.programs_from(self.inputs.compiler(level), level)
    }

    /// The same, with a compiler for that level.
    pub fn programs_from(&self, compiler: Compiler, level: Option<Level>) -> Result<Vec<Program>, Stop> {
        self.inputs.warn_of_repeated_names();
        let programs = self.compiled(compiler)?;
        programs.iter().flat_map(Program::warnings).for_each(|warning| terminal::warn(&warning));
        if programs.iter().all(|program| program.globalization().is_none()) {
            Technique::ALL
                .iter()
                .for_each(|&it| self.warn_if_chosen(it, "the program is not `(strict ...)`"));
        } else if level == Some(Level::None) && self.globalize != Some(Globalization::Plain) {
            self.warn_if_chosen(Technique::Globalize, "`--opt none` is plain");
        }
        self.warn_of_unused_settings(&programs);
        Ok(programs)
    }

    pub fn warn_of_unused_settings(&self, programs: &[Program]) {
        let is_input = |name: &&str| programs.iter().any(|program| program.inputs().contains(name));
        self.inputs.names().filter(|name| !is_input(name)).for_each(warn_of_unused_setting);
    }
}

#[derive(Args, Clone)]
pub struct Limits {
    /// The most live heap and stack, such as 64M or 2G
    #[arg(long, value_name = "SIZE", default_value = "4G", value_parser = parse_size)]
    pub max_heap: usize,
    /// The most machine steps
    #[arg(long, value_name = "N")]
    pub max_steps: Option<u64>,
    /// What runs the level `full` [default: native where it can be had]
    #[arg(long, value_name = "ENGINE", value_parser = one_of(Engine::ALL, Engine::name))]
    pub engine: Option<Engine>,
    /// Print a result list one element a line, with strings bare
    #[arg(long)]
    pub lines: bool,
}

impl Limits {
    /// Says so if native code was asked for by name, and the run with these counters has had none.
    pub fn warn_of_engine(&self, variant: Variant, counters: &Counters) {
        if self.engine == Some(Engine::Native) && counters.engine == Some(Engine::Interpreter) {
            let reason = match variant.level == Level::Full && variant.techniques.is_none() {
                true => "this build, this system or this program allows no native code",
                false => "only L at the level `full` has native code",
            };
            terminal::say(&format!("warning: `--engine native` has no effect: {reason}\n"));
        }
    }

    pub fn runner(&self, program: &Program, inputs: &Inputs) -> Runner<'static> {
        let runner = kvm::tools::with_advice(program.runner(), |name| format!("`--set {name}=VALUE`"));
        let runner = runner.max_heap(self.max_heap).lines(self.lines);
        let runner = self.engine.into_iter().fold(runner, Runner::engine);
        let runner = self.max_steps.into_iter().fold(runner, Runner::max_steps);
        inputs.settings.iter().fold(runner, |runner, (name, value)| runner.set(name, value.clone()))
    }
}

fn parse_setting(text: &str) -> Result<(String, Value), String> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or("expected NAME=VALUE")?;
    Ok((name.into(), value.parse().map_err(|error: kvm::Error| error.to_string())?))
}

pub fn parse_sizes(text: &str) -> Result<Sizes, String> {
    const EXPECTED: &str = "expected a name and whole numbers, such as n=100,1000,10000";
    let (input, sizes) = text.split_once('=').filter(|(name, _)| !name.is_empty()).ok_or(EXPECTED)?;
    let sizes: Vec<_> =
        sizes.split(',').map(|it| it.trim().parse()).collect::<Result<_, _>>().or(Err(EXPECTED))?;
    Ok(Sizes { input: input.into(), sizes: checked_sizes(sizes).map_err(|error| error.to_string())? })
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
