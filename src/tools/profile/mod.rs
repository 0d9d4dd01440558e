//! The cost of each definition and the residency; at the thesis's levels, instructions and variables too.

mod thunks;

use std::collections::BTreeMap;
use std::io::Read;

use self::thunks::Thunk;
use crate::tools::{Inside, Profiled, Replay};
use crate::{Canceller, Costs, Definition, Engine, Error, Program, Runner};
use kvm_bytecode::{Module, Position, Source, TopLevel};
use kvm_vm::literal::{BinderCosts, Machine};
use serde_json::{Value, json};

use crate::tools::figures::{self, Variant, percent, show_bytes};
use crate::tools::places;
use crate::tools::residency::{self, Sample};
use crate::tools::table::Table;

/// The text shows so many definitions, and so many variables.
const SHOWN_DEFINITIONS: usize = 20;
const SHOWN_BINDERS: usize = 10;

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Text,
    Json,
    Folded,
}

/// The profile as text, and the error of the run. One that meets a limit is the one whose profile is most wanted.
pub fn describe(
    program: &Program,
    runner: &dyn Fn() -> Runner<'static>,
    stdin: impl Read + Send,
    format: Format,
) -> Result<(String, Option<Error>), Error> {
    let mut stdin = Replay::new(stdin);
    if format == Format::Folded {
        // Native code does not keep track of who waits for whom.
        let profiled = Profiled::of(runner().engine(Engine::Interpreter), &mut stdin)?;
        return Ok((folded(program.module(), &profiled), profiled.profile.error));
    }
    let mut profiled = Profiled::of(runner(), &mut stdin)?;
    let counters = &mut profiled.profile.counters;
    let as_far = runner().stdin(stdin.rewound()).max_steps(counters.steps).canceller(&Canceller::new());
    let (samples, measured) = residency::measure(as_far);
    counters.max_live_bytes = counters.max_live_bytes.max(measured.max_live_bytes);
    let show = if format == Format::Json { as_json } else { as_text };
    let thunks = thunks::wasteful(program, &profiled.record)?;
    Ok((show(program, &profiled, &thunks, &samples), profiled.profile.error))
}

/// Each variable with its costs, the dearest first. The copies of a prelude function count as one.
fn binder_costs(module: &Module, machine: &Machine) -> Vec<(String, Position, BinderCosts)> {
    let mut merged: BTreeMap<(Position, &str), BinderCosts> = BTreeMap::new();
    for (binder, costs) in machine.profile().binders() {
        let (mut at, name) = binder
            .map_or((Position::default(), "(printer, fields)"), |it| (module[it].position, &module[it].name));
        if let Some(Source::Use { file, .. }) = module.sources.get(at.source as usize) {
            at.source = *file;
        }
        let sum = merged.entry((at, name)).or_default();
        sum.markers += costs.markers;
        sum.updates += costs.updates;
        sum.unread_updates += costs.unread_updates;
        sum.allocated_bytes += costs.allocated_bytes;
    }
    let mut binders: Vec<_> =
        merged.into_iter().map(|((at, name), costs)| (name.to_string(), at, costs)).collect();
    binders.sort_by_key(|(_, _, costs)| std::cmp::Reverse((costs.markers, costs.allocated_bytes)));
    binders
}

fn as_text(
    program: &Program,
    Profiled { profile, literal, .. }: &Profiled,
    thunks: &[Thunk],
    samples: &[Sample],
) -> String {
    let counters = &profile.counters;
    let never_read: u64 = profile.definitions.iter().map(|(_, costs)| costs.never_read).sum();
    let mut text = format!(
        "level {}: {} steps, {} checks, {} updates, of which {never_read} were never read again\n\n{}\n",
        program.level(),
        counters.steps,
        counters.checks,
        counters.updates,
        definitions_table(program, profile).aligned(),
    );
    if let Some(machine) = literal {
        let (instructions, binders) = (instructions_table(machine), binders_table(program.module(), machine));
        text += &format!("{}\n{}\n", instructions.aligned(), binders.aligned());
    }
    text += &thunks::as_text(program, thunks);
    text + &match samples {
        [] => "residency: the run is too short to measure\n".into(),
        _ => format!(
            "residency: at most {}\n{}",
            show_bytes(counters.max_live_bytes),
            residency::as_bars(samples)
        ),
    }
}

fn definitions_table(program: &Program, profile: &crate::Profile) -> Table {
    let mut table =
        Table::new(["definition", "at", "steps", "share", "allocated", "updates", "never read"], 2);
    let mut row = |name: String, at: String, costs: &mut dyn Iterator<Item = &Costs>| {
        let figures = costs.map(|it| [it.steps, it.allocated_bytes, it.updates, it.never_read]);
        let [steps, bytes, updates, never_read] =
            figures.fold([0; 4], |sum, next| std::array::from_fn(|it| sum[it] + next[it]));
        let share = percent(steps, profile.counters.steps);
        table.row([
            name,
            at,
            steps.to_string(),
            share,
            show_bytes(bytes),
            updates.to_string(),
            never_read.to_string(),
        ]);
    };
    let (shown, rest) = profile.definitions.split_at(profile.definitions.len().min(SHOWN_DEFINITIONS));
    for (Definition { name, location, .. }, costs) in shown {
        let at = location.as_ref().map_or(String::new(), |at| match at.file == program.source_names()[0] {
            true => format!("{}:{}", at.line, at.column),
            false => at.to_string(),
        });
        row(name.clone(), at, &mut [costs].into_iter());
    }
    if !rest.is_empty() {
        row(format!("({} more)", rest.len()), String::new(), &mut rest.iter().map(|(_, costs)| costs));
    }
    table
}

fn instructions_table(machine: &Machine) -> Table {
    let mut frequencies: Vec<_> = machine.profile().instructions.iter().collect();
    frequencies.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let mut table = Table::new(["instruction", "count", "share"], 1);
    for (opcode, &count) in frequencies {
        table.row([opcode.mnemonic().into(), count.to_string(), percent(count, machine.counters().steps)]);
    }
    table
}

fn binders_table(module: &Module, machine: &Machine) -> Table {
    let mut table = Table::new(["variable", "at", "markers", "updates", "never read"], 2);
    for (name, at, it) in binder_costs(module, machine).into_iter().take(SHOWN_BINDERS) {
        let counts = [it.markers, it.updates, it.unread_updates].map(|count| count.to_string());
        table.row([name, places::show(module, at)].into_iter().chain(counts));
    }
    table
}

fn as_json(
    program: &Program,
    Profiled { profile, literal, .. }: &Profiled,
    thunks: &[Thunk],
    samples: &[Sample],
) -> String {
    let module = program.module();
    let definition = |(Definition { name, location, .. }, costs): &(Definition, Costs)| {
        let (file, line, column) = location.as_ref().map_or(("", 0, 0), |at| (&at.file, at.line, at.column));
        json!({
            "name": name, "file": file, "line": line, "column": column, "steps": costs.steps,
            "allocated_bytes": costs.allocated_bytes, "updates": costs.updates, "never_read": costs.never_read,
        })
    };
    let binder = |(name, at, costs): (String, Position, BinderCosts)| {
        let BinderCosts { markers, updates, unread_updates, allocated_bytes } = costs;
        let object = json!({ "name": name, "markers": markers, "updates": updates, "unread_updates": unread_updates, "allocated_bytes": allocated_bytes });
        places::located(module, at, object)
    };
    let instructions = literal.iter().flat_map(|machine| &machine.profile().instructions);
    let mut object = figures::as_json(Variant::of(program), &profile.counters);
    object["definitions"] = profile.definitions.iter().map(definition).collect();
    object["instructions"] = instructions.map(|(opcode, count)| (opcode.mnemonic(), *count)).collect();
    object["thunks"] = thunks::as_json(program, thunks);
    object["residency"] =
        samples.iter().map(|(step, live)| json!({ "step": step, "live_bytes": live })).collect();
    object["binders"] =
        literal.iter().flat_map(|machine| binder_costs(module, machine)).map(binder).collect::<Value>();
    format!("{object:#}\n")
}

/// `main;outer;inner steps`.
fn folded(module: &Module, Profiled { record, literal, .. }: &Profiled) -> String {
    let mut stacks: BTreeMap<String, u64> = BTreeMap::new();
    let mut add = |names: &mut dyn Iterator<Item = &str>, steps| {
        let frames: String = names.map(|name| format!(";{}", name.replace([';', ' ', '\n'], "_"))).collect();
        *stacks.entry(format!("main{frames}")).or_default() += steps;
    };
    let definitions = TopLevel::of(module).definitions;
    match literal {
        Some(machine) => {
            let top_level: BTreeMap<_, _> = definitions.iter().map(|it| (it.binder, &it.name)).collect();
            let name = |binder| &**top_level.get(&Some(binder)).copied().unwrap_or(&module[binder].name);
            machine.profile().stacks().for_each(|(path, steps)| add(&mut path.into_iter().map(name), steps))
        }
        None => record
            .stacks
            .iter()
            .for_each(|(path, steps)| add(&mut path.iter().map(|&it| &*definitions[it].name), *steps)),
    }
    stacks.iter().map(|(stack, steps)| format!("{stack} {steps}\n")).collect()
}
