//! The compiler: L source to bytecode. It does no I/O. The strict language H has a compiler of its own, in `h`.
//!
//! ```text
//!                                 ┌ encode_lists ─ analysis ┐
//! text ─ desugar ─► core L ─ link ┤                         ├ generate ─► bytecode
//!                     ▲           └────────── full ─────────┘                │
//!                     └──────────────────────── recover ─────────────────────┘
//! ```
#![forbid(unsafe_code)]

mod core;
mod explain;
mod flow;
mod front;
mod full;
mod generate;
mod h;
mod host;
mod link;
mod recover;
mod thesis;

use std::time::Duration;

use bumpalo::Bump;
use kvm_bytecode::h::Techniques;
use kvm_bytecode::{Binder, Diagnostic, Level, Module, Position, Source, Verified, verify};

use crate::core::{Program, Tables};
pub use crate::explain::{BinderFacts, BinderKind, Closure, Explanation, LambdaFacts, Named, Repeater};
pub use crate::flow::Cause;
pub use crate::front::check::Checked;
pub use crate::front::desugar::{
    Doubt, MAX_MISTAKES, MAX_NESTING, MAX_SOURCE_BYTES, PRELUDE_TEXT, generator, is_definition, nearest,
    provided_names,
};
use crate::front::{check, depth, desugar};
use crate::full::Plan;
pub use crate::full::{Change, Obstacle, Pass, Passes, Saving, Shared, Timing};
use crate::generate::{Choices, generate};
pub use crate::h::{
    AggregateExplanation, Finding, StrictExplanation, Types, Untyped, explain_aggregates, explain_strict,
};
pub use crate::host::unit::{Interface, SharedValue};
use crate::host::{exports, unit};
use crate::link::Uses;
use crate::thesis::analysis::Consumer;
pub use crate::thesis::analysis::{UsageCount, UsageInterval};
use crate::thesis::encode_lists::encode_lists;
pub use crate::thesis::order::{CallOrder, OccurrenceStatus, OrderLattice, Orders};
use crate::thesis::{analysis, order};

/// A file that an `import` form has asked for.
#[derive(Clone, Debug)]
pub struct ImportedFile {
    /// What is the same for all ways to reach the file, such as its canonical path.
    pub key: String,
    /// The name for messages, which is also the importer's name when this file imports another.
    pub name: String,
    /// The content, with `\n` line ends.
    pub text: String,
}

/// Finds a file, given the importer's name and the path as written, or says why it cannot.
pub type Resolver<'r> = &'r dyn Fn(&str, &str) -> Result<ImportedFile, String>;

/// What the compiler knows of a function that the host provides.
#[derive(Clone, Debug)]
pub struct HostSignature {
    /// Its name in L.
    pub name: String,
    /// How many it takes.
    pub operands: usize,
    /// Whether its operands and its result may be lists. It is then called through [`LIST_CALL`].
    pub takes_lists: bool,
}

/// The host function behind all that take lists. Its operands are the function's name, and what `%host-send` in the
/// prelude makes of each operand.
pub const LIST_CALL: &str = "%lists";

/// What to compile a text as.
#[derive(Clone, Copy)]
pub struct Options<'o> {
    /// The main file's name.
    pub name: &'o str,
    /// The main file's [`ImportedFile::key`].
    pub key: &'o str,
    /// The level.
    pub level: Level,
    /// Those that the level `full` runs.
    pub passes: Passes,
    /// For a program in H, these count and not the level.
    pub techniques: Techniques,
    /// Names that are inputs even if the prelude defines them. Other free variables are inputs too.
    pub inputs: &'o [String],
    /// The host's own functions.
    pub host_functions: &'o [HostSignature],
    /// Whether the main file may end without an expression. It then has `()` for one.
    pub is_library: bool,
    /// Paths that the main file imports without saying so.
    pub imports: &'o [String],
    /// Finds imports.
    pub resolver: Resolver<'o>,
    /// Is told of each stage as it begins.
    pub watch: &'o dyn Fn(&'static str),
}

impl Default for Options<'_> {
    fn default() -> Self {
        let resolver = &|_: &str, _: &str| Err("there is no resolver".into());
        Options {
            name: "<source>",
            key: "",
            level: Level::default(),
            passes: Passes::default(),
            techniques: Techniques::default(),
            inputs: &[],
            host_functions: &[],
            is_library: false,
            imports: &[],
            resolver,
            watch: &|_| {},
        }
    }
}

/// A compiled program.
#[derive(Debug)]
pub struct Compiled {
    /// The code.
    pub module: Verified,
    /// What the user may want to know.
    pub remarks: Remarks,
}

/// What the compiler has to say of a program that it accepts.
#[derive(Clone, Debug, Default)]
pub struct Remarks {
    /// Likely mistakes.
    pub warnings: Vec<Diagnostic>,
    /// The free variables that may not be meant as inputs.
    pub doubts: Vec<Doubt>,
}

impl Remarks {
    fn over_budget(&mut self, consequence: &str) {
        let message = format!("the program is too entangled to analyse quickly, so {consequence}");
        self.warnings.push(Diagnostic::new(Position::default(), message));
    }
}

/// Why a program is refused.
#[derive(Debug)]
pub struct Refusal {
    /// One or more, in the order of the source.
    pub mistakes: Vec<Diagnostic>,
    /// What their positions point into.
    pub sources: Vec<Source>,
}

/// Compiles a text with `\n` line ends.
pub fn compile(text: &str, options: &Options) -> Result<Compiled, Refusal> {
    let (arena, mut remarks) = (Bump::new(), Remarks::default());
    (options.watch)("reading");
    match read(&arena, text, options, &mut remarks)? {
        Read::Lazy(program) => translate(
            program,
            options.level,
            Plan { watch: options.watch, ..Plan::of(options.passes) },
            remarks,
        ),
        Read::Strict(module) => {
            let module = h::compile(&verified(module)?, options.techniques, &mut remarks)?;
            Ok(Compiled { module, remarks })
        }
    }
}

/// Compiles bytecode again, for another level or with other passes.
pub fn recompile(module: &Verified, level: Level, passes: Passes) -> Result<Compiled, Refusal> {
    let arena = Bump::new();
    translate(recovered(&arena, module, level)?, level, Plan::of(passes), Remarks::default())
}

/// The program as L, after the passes of `full`, or after those as far as the `last`. With `only`, it is just the
/// definitions of that name and their copies.
pub fn optimized_text(
    module: &Verified,
    passes: Passes,
    last: Option<Pass>,
    only: Option<&str>,
) -> Result<String, Refusal> {
    let arena = Bump::new();
    let mut program = recovered(&arena, module, Level::Full)?;
    (program.body, _) = full::optimize(&mut program, Plan { last, ..Plan::of(passes) });
    Ok(core::print(&program, only))
}

/// Runs those passes, and says how long each has taken by a clock.
pub fn time_passes(
    module: &Verified,
    passes: Passes,
    last: Option<Pass>,
    clock: &dyn Fn() -> Duration,
) -> Result<Vec<Timing>, Refusal> {
    let plan = Plan { last, ..Plan::of(passes) };
    Ok(full::time(&mut recovered(&Bump::new(), module, Level::Full)?, plan, clock))
}

/// Compiles the bytecode of an H program again, with other techniques. That of L stays as it is.
pub fn recompile_strict(module: &Verified, techniques: Techniques) -> Result<Compiled, Refusal> {
    let mut remarks = Remarks::default();
    Ok(Compiled { module: h::compile(module, techniques, &mut remarks)?, remarks })
}

/// Compiles bytecode again so that a host can call its top-level definitions, with any arguments.
///
/// The result is a chain of constructors with two fields, a value and the rest. The first value is a
/// function that ignores its argument and gives the program's own result; the others have the names given.
pub fn export(module: &Verified, passes: Passes) -> Result<(Compiled, Vec<String>), Refusal> {
    let arena = Bump::new();
    let mut program = recovered(&arena, module, module.level)?;
    let names = exports::expose(&mut program);
    Ok((translate(program, module.level, for_host(passes), Remarks::default())?, names))
}

/// Compiles bytecode again as a closed function, for a machine that keeps the values of imported definitions from one
/// program to the next. It is nothing if the program reaches no such value.
pub fn unit(
    module: &Verified,
    level: Level,
    passes: Passes,
    is_kept: &dyn Fn(&SharedValue) -> bool,
) -> Result<Option<(Verified, Interface)>, Refusal> {
    let arena = Bump::new();
    let mut program = recovered(&arena, module, level)?;
    let Some(interface) = unit::abstract_values(&mut program, is_kept) else { return Ok(None) };
    let compiled = translate(program, level, for_host(passes), Remarks::default())?;
    Ok(Some((compiled.module, interface)))
}

/// What the analyses say of each variable of a program, and what a level makes of it. It is nothing if the
/// analyses run out of budget.
pub fn explain(module: &Verified, level: Level, passes: Passes) -> Result<Option<Explanation>, Refusal> {
    Ok(explain::explain(&mut recovered(&Bump::new(), module, level)?, level, passes))
}

/// The thunks that `full` leaves their updates, each with the reason. Their positions point into the sources that come with them.
pub fn shared_thunks(
    module: &Verified,
    passes: Passes,
) -> Result<(Vec<Shared<Binder>>, Vec<Source>), Refusal> {
    let arena = Bump::new();
    let mut program = recovered(&arena, module, Level::Full)?;
    let shared = explain::shared_thunks(&mut program, passes);
    Ok((shared, program.tables.sources))
}

/// Finds the expressions of a program that are sure to fail. `doubt_of` knows of its free variables.
pub fn check(module: &Verified, doubt_of: &dyn Fn(&str) -> Option<Doubt>) -> Result<Checked, Refusal> {
    let arena = Bump::new();
    let mut program = recovered(&arena, module, module.level)?;
    program.body = link::link(&mut program.tables, program.body, Uses::WithAlias, &link::sharing_derived);
    Ok(check::check(&mut program, doubt_of))
}

/// The orders in which the functions of a program evaluate their arguments. It is nothing if the analysis runs
/// out of budget with every lattice.
pub fn explain_orders(module: &Verified, lattice: OrderLattice) -> Result<Option<Orders>, Refusal> {
    let arena = Bump::new();
    let mut program = recovered(&arena, module, module.level)?;
    let (body, lists) = full::as_written(&mut program);
    Ok(order::orders(&Program { body, ..program }, lists, lattice))
}

fn recovered<'a>(arena: &'a Bump, module: &Verified, level: Level) -> Result<Program<'a>, Refusal> {
    let refusal = |message| Refusal {
        mistakes: vec![Diagnostic::new(Position::default(), message)],
        sources: Vec::new(),
    };
    if module.techniques.is_some() {
        return Err(refusal("expected a program in the lazy language L, found a strict one".into()));
    }
    recover::recover(Tables::new(arena), module).ok_or_else(|| {
        refusal(format!(
            "this optimized bytecode has no `unoptimized` part, so it cannot be compiled for level {level}"
        ))
    })
}

/// A program in L or in H.
enum Read<'a> {
    Lazy(Program<'a>),
    Strict(Module),
}

fn read<'a>(
    arena: &'a Bump,
    text: &str,
    options: &Options,
    remarks: &mut Remarks,
) -> Result<Read<'a>, Refusal> {
    let mut tables = Tables::new(arena);
    let mistakes = match desugar::read_source(&mut tables, options.name, text) {
        Ok(forms @ [first, ..]) if desugar::is_strict(first) => match h::read(forms, options.inputs, remarks)
        {
            Ok(module) => return Ok(Read::Strict(Module { sources: tables.sources, ..module })),
            Err(mistake) => vec![mistake],
        },
        Ok(forms) => match desugar::desugar(&mut tables, remarks, forms, options) {
            Ok((inputs, body)) => match depth::check_code(&tables, body) {
                Ok(()) => return Ok(Read::Lazy(Program { tables, inputs, body })),
                Err(mistake) => vec![mistake],
            },
            Err(mistakes) => mistakes,
        },
        Err(mistake) => vec![mistake],
    };
    Err(Refusal { mistakes, sources: tables.sources })
}

/// A program in L, for the unit tests.
#[cfg(test)]
fn lazy_program<'a>(arena: &'a Bump, source: &str) -> Program<'a> {
    let Ok(Read::Lazy(program)) = read(arena, source, &Options::default(), &mut Remarks::default()) else {
        panic!("expected a program in L: {source}")
    };
    program
}

fn for_host(passes: Passes) -> Plan<'static> {
    Plan { consumer: Consumer::Host, ..Plan::of(passes) }
}

/// The levels below `full` take no passes from the plan.
fn translate(
    mut program: Program,
    level: Level,
    plan: Plan,
    mut remarks: Remarks,
) -> Result<Compiled, Refusal> {
    let generate =
        |program: &Program, analysis: Option<&analysis::Analysis>, unoptimized: Option<core::Expr>| {
            (plan.watch)("generating code");
            generate(program, Choices { level, analysis }, unoptimized)
        };
    (plan.watch)("analysing");
    let module = match level {
        Level::Full => {
            let written = program.body;
            let (optimized, _) = full::optimize(&mut program, plan);
            let unoptimized = encode_lists(&mut program.tables, written);
            program.body = optimized;
            generate(&program, None, Some(unoptimized))
        }
        Level::Sharing | Level::Strict
            if let Ok((encoded, analysis)) = analysis::analyse(&mut program, plan.consumer) =>
        {
            program.body = analysis.closures.filled_in(&mut program.tables, encoded);
            generate(&program, Some(&analysis), None)
        }
        _ => {
            if level != Level::None {
                remarks.over_budget("every value is treated as shared");
            }
            let linked =
                link::link(&mut program.tables, program.body, Uses::WithAlias, &link::sharing_derived);
            program.body = encode_lists(&mut program.tables, linked);
            generate(&program, None, None)
        }
    };
    Ok(Compiled { module: verified(module)?, remarks })
}

/// Generated code can break only the verifier's limits on size.
fn verified(module: Module) -> Result<Verified, Refusal> {
    let (position, sources) = (module[module.root].position, module.sources.clone());
    verify(module)
        .map_err(|error| Refusal { mistakes: vec![Diagnostic::new(position, error.message)], sources })
}
