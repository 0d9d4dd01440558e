//! The commands and their options.

use std::path::PathBuf;

use clap::{Arg, Args, Parser, Subcommand, ValueEnum};
use kvm::Level;
use kvm::tools::comparison::sweep::Sizes;
use kvm::tools::figures::Varied;
use kvm::tools::{OrderLattice, Pass};

use crate::choices::one_of;
use crate::input::{Input, Inputs, Limits, parse_sizes};

/// Compiles and runs L, the lazy language of Sestoft's 1991 thesis, and counts what laziness costs.
#[derive(Parser)]
#[command(
    name = "kvm",
    version,
    after_help = "\
Examples:
  kvm run -e '(take 5 (map (* 2) (from 1)))'
  kvm compare programs/thesis/take-primes.l

H is a strict sister of L (docs/strict.md). docs/how-it-works.md explains the thesis's machine and its counters.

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
  kvm run prog.k --set n=100 --opt none --stats
  kvm run -e '(from 1)' | head -c 40
  kvm run -e '(map string-upcase stdin)' --lines < notes.txt")]
    Run(Run),
    /// Report the warnings, and each expression of L that is sure to fail, without running anything
    #[command(after_help = "\
Examples:
  kvm check primes.l
  kvm check -e '(area w h = (* w h)) (+ 1 (area 2))' --json")]
    Check(Check),
    /// Run a program at every level, and show the counters side by side
    #[command(after_help = "\
Examples:
  kvm compare primes.l --set n=100
  kvm compare prog.k --set n=100 --json --max-steps 1000000
  kvm compare primes.l --set n=100 --vary passes
  kvm compare primes.l --set n=100 --html report.html
  kvm compare primes.l --sweep n=10,100,1000
  kvm compare programs/thesis/*.l --markdown")]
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
    /// Show what the analyses find for each variable, and what the compiler makes of it
    #[command(after_help = "\
Examples:
  kvm explain primes.l --opt strict
  kvm explain primes.l --order --lattice strictness
  kvm explain -e '(letrec (twice g z = (g (g z))) in (twice (+ 7) 9))' --json")]
    Explain(Explain),
    /// Print a program as L after the passes of `full`, which `run` reads back
    #[command(after_help = "\
Examples:
  kvm optimize -e '(sum (map square (range 1 n)))'
  kvm optimize primes.l --only sieve --after simplify
  kvm optimize primes.l --timings
  kvm optimize --list")]
    Optimize(Optimize),
    /// Show each transition of the thesis's machine
    #[command(after_help = "\
Examples:
  kvm trace -e '((lam x (+ x x)) (* 2 3))' --opt none
  kvm trace primes.l --set n=3 --limit 5000 --json")]
    Trace(Trace),
    /// Show the evaluation as L, one expression for each step
    #[command(after_help = "\
Examples:
  kvm steps -e '(take 2 (map (* 2) (from 1)))'
  kvm steps primes.l --set n=3 --skip from --html steps.html
  kvm steps primes.l --set n=3 --dot 5 | dot -Tpdf > heap.pdf
  kvm steps primes.l --set n=3 --all --limit 50 --json")]
    Steps(Steps),
    /// Show what holds a program's memory
    #[command(after_help = "\
Examples:
  kvm heap mean.l --set n=100000
  kvm heap mean.l --set n=100000 --opt strict --html heap.html")]
    Heap(Heap),
    /// Show what each definition costs in steps, allocation and updates
    #[command(after_help = "\
Examples:
  kvm profile primes.l --set n=100
  kvm profile primes.l --set n=100 --opt full --folded > primes.folded")]
    Profile(Profile),
    /// Define and evaluate interactively
    #[command(after_help = "Examples:\n  kvm repl\n  kvm repl primes.l --set n=10")]
    Repl(Repl),
    /// Print a script that completes kvm's commands and options in a shell
    #[command(
        after_help = "Examples:\n  kvm completions bash > ~/.local/share/bash-completion/completions/kvm"
    )]
    Completions {
        /// The shell that is to read it
        shell: clap_complete::Shell,
    },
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

#[derive(Args)]
#[command(
    mut_arg("opt", |it| it.help("Also show the warnings of this optimization level [default: none]")),
    mut_arg("settings", names_only),
    mut_args(hiding(TECHNIQUES))
)]
pub struct Check {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    /// Print one JSON object, with `errors` and `warnings`
    #[arg(long)]
    pub json: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum StatsFormat {
    Text,
    Json,
}

#[derive(Args)]
#[command(
    mut_arg("files", |it| it.num_args(1..).help("One or more programs, as source or bytecode; `-` for stdin")),
    mut_arg("lines", |it| it.help("Run as `run --lines` would, with a result list of one element a line"))
)]
pub struct Compare {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub limits: Limits,
    /// What to compare in place of the levels: `full` without each pass, or for a program in H the choices for one technique [default for H: globalize]
    #[arg(long, value_name = "WHAT", value_parser = one_of(Varied::ALL, Varied::name))]
    pub vary: Option<Varied>,
    /// Run with each of these sizes for an input, and say how the costs grow
    #[arg(long, value_name = "NAME=N,N", value_parser = parse_sizes)]
    pub sweep: Option<Sizes>,
    /// Print an array of the objects that `run --stats=json` prints
    #[arg(long, group = "format")]
    pub json: bool,
    /// Print all figures as comma-separated values
    #[arg(long, group = "format")]
    pub csv: bool,
    /// Print the table in Markdown
    #[arg(long, group = "format")]
    pub markdown: bool,
    /// Also write a report with charts, the annotated source and a stepper, as one page
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

#[derive(Args)]
#[command(mut_arg("settings", names_only))]
pub struct Explain {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    /// Show just the definition of this name
    #[arg(long, value_name = "NAME")]
    pub only: Option<String>,
    /// Show instead the order in which each function evaluates its arguments and their fields
    #[arg(long)]
    pub order: bool,
    /// How to describe orders; past a budget, the next one is used
    #[arg(long, value_name = "NAME", requires = "order", default_value = "variable-paths", value_parser = one_of(&OrderLattice::ALL, OrderLattice::name))]
    pub lattice: OrderLattice,
    /// Print one JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(
    mut_arg("settings", names_only),
    mut_arg("files", |it| it.required_unless_present("list")),
    mut_args(hiding(TECHNIQUES))
)]
pub struct Optimize {
    #[command(flatten)]
    pub input: Input,
    /// Show just the definition of this name, and the copies made of it
    #[arg(long, value_name = "NAME")]
    pub only: Option<String>,
    /// Stop after this pass
    #[arg(long, value_name = "PASS", hide_possible_values = true, value_parser = one_of(Pass::ALL, Pass::name))]
    pub after: Option<Pass>,
    /// Show instead the time that each pass takes, and the size of the program after it
    #[arg(long, conflicts_with = "only")]
    pub timings: bool,
    /// Name the passes in their order, and say what each does
    #[arg(long)]
    pub list: bool,
}

#[derive(Args)]
#[command(
    mut_arg("opt", |it| {
        it.help("The level: none, sharing or strict [default: strict, or the bytecode's own if that is lower]")
            .hide_possible_values(true)
    }),
    mut_args(hiding(&["engine", "lines", "without"]))
)]
pub struct Trace {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    #[command(flatten)]
    pub limits: Limits,
    /// Stop after so many transitions; 0 for never
    #[arg(long, value_name = "N", default_value_t = 1000)]
    pub limit: u64,
    /// Print one JSON object a line
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(
    mut_arg("opt", |it| it.help("The optimization level [default: strict, or the bytecode's own if that is lower]")),
    mut_args(hiding(TECHNIQUES)),
    mut_args(hiding(&["lines"]))
)]
pub struct Profile {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    #[command(flatten)]
    pub limits: Limits,
    /// Print one JSON object, with every variable
    #[arg(long, group = "format")]
    pub json: bool,
    /// Print the steps as folded stacks, for flame-graph tools
    #[arg(long, group = "format")]
    pub folded: bool,
}

#[derive(Args)]
#[command(mut_args(hiding(TECHNIQUES)), mut_args(hiding(&["lines"])))]
pub struct Heap {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    #[command(flatten)]
    pub limits: Limits,
    /// Print one JSON object, with every producer and holder
    #[arg(long)]
    pub json: bool,
    /// Also write a page with a stacked chart
    #[arg(long, value_name = "FILE")]
    pub html: Option<PathBuf>,
}

#[derive(Args)]
#[command(
    mut_args(hiding(TECHNIQUES)),
    mut_args(hiding(&["opt", "engine", "without"])),
    mut_arg("max_heap", |it| it.help("The most memory for the expression, such as 64M or 2G")),
    mut_arg("max_steps", |it| it.help("Fail after so many steps"))
)]
pub struct Steps {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    #[command(flatten)]
    pub limits: Limits,
    /// Stop after so many steps; 0 for never
    #[arg(long, value_name = "N", default_value_t = crate::steps::USUAL_LIMIT)]
    pub limit: u64,
    /// Hide the steps of the function of this name
    #[arg(long, value_name = "NAME", conflicts_with = "all")]
    pub skip: Vec<String>,
    /// Take each test and each operation as a step, in the prelude too
    #[arg(long)]
    pub all: bool,
    /// Print one JSON object a line, with nothing left out
    #[arg(long, group = "format")]
    pub json: bool,
    /// Write instead a page that shows each step beside a picture of the heap
    #[arg(long, value_name = "FILE", group = "format")]
    pub html: Option<PathBuf>,
    /// Print instead the heap at this step, for Graphviz
    #[arg(long, value_name = "N", group = "format", value_parser = clap::value_parser!(u64).range(1..))]
    pub dot: Option<u64>,
}

#[derive(Args)]
#[command(mut_arg("opt", |it| it.help("The optimization level [default: full]")))]
pub struct Repl {
    /// Files whose definitions to load
    pub files: Vec<String>,
    /// Something to enter first
    #[arg(short, long = "expr", value_name = "EXPR", allow_hyphen_values = true)]
    pub expression: Option<String>,
    #[command(flatten)]
    pub inputs: Inputs,
    #[command(flatten)]
    pub level: LevelOption,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
#[command(mut_arg("settings", names_only))]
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
#[command(mut_arg("settings", names_only))]
pub struct Disasm {
    #[command(flatten)]
    pub input: Input,
    #[command(flatten)]
    pub level: LevelOption,
    /// Leave out positions and sources
    #[arg(long)]
    pub bare: bool,
    /// Show what the loader makes of it, which `run` does not read
    #[arg(long, conflicts_with = "bare")]
    pub loaded: bool,
}

#[derive(Args)]
pub struct LevelOption {
    /// The optimization level [default: full, or the bytecode's own]
    #[arg(long, value_name = "LEVEL", value_parser = one_of(Level::ALL, Level::name))]
    pub opt: Option<Level>,
}

/// The options that only a program in H has a use for.
const TECHNIQUES: &[&str] = &["globalize", "updates", "differencing"];

/// Leaves options out of the help of a command for which they mean nothing. It still accepts them, so that a script can
/// give the same options to every command.
fn hiding(options: &'static [&'static str]) -> impl FnMut(Arg) -> Arg {
    |option| if options.contains(&option.get_id().as_str()) { option.hide(true) } else { option }
}

/// `--set`, for a command that runs nothing.
fn names_only(set: Arg) -> Arg {
    set.help("Take NAME for an input, even if the prelude defines it; the value is not used")
}
