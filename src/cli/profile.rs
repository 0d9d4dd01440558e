//! `kvm profile`: instruction frequencies, residency, and the cost of each variable.

use std::collections::BTreeMap;
use std::io;

use kvm::Program;
use kvm_bytecode::{Module, Position, Source};
use kvm_vm::literal::{BinderCosts, Machine};
use serde_json::{Value, json};

use crate::arguments::Profile;
use crate::figures::{self, Variant, show_bytes};
use crate::stepping::{Stepper, at_thesis_level};
use crate::table::Table;
use crate::terminal::{self, Stop};
use crate::{interrupt, places};

/// The text shows so many variables, and so many samples of the residency.
const SHOWN_BINDERS: usize = 15;
const SHOWN_SAMPLES: usize = 10;
const BAR_WIDTH: u64 = 30;

pub fn profile(arguments: &Profile) -> Result<(), Stop> {
    let canceller = interrupt::on_ctrl_c(|| {});
    let program = at_thesis_level(arguments.input.program(arguments.level.opt)?, arguments.level.opt)?;
    let runner = arguments.limits.runner(&program, &arguments.input.inputs).canceller(&canceller);
    let mut stepper = Stepper::new(&program, runner, io::stdin())?;
    // A run that meets a limit is the one whose profile is most wanted.
    let outcome = stepper.finish(u64::MAX);
    terminal::print(match arguments {
        Profile { json: true, .. } => as_json(&program, &stepper.machine),
        Profile { folded: true, .. } => folded(program.module(), &stepper.machine),
        _ => as_text(&program, &stepper.machine),
    })?;
    Ok(outcome?)
}

/// Each variable with its costs, the dearest first. The copies of a prelude function count as one.
pub fn binder_costs(module: &Module, machine: &Machine) -> Vec<(String, Position, BinderCosts)> {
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

fn as_text(program: &Program, machine: &Machine) -> String {
    let (module, counters, profile) = (program.module(), machine.counters(), machine.profile());
    let mut frequencies: Vec<_> = profile.instructions.iter().collect();
    frequencies.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let mut instructions = Table::new(["instruction", "count", "share"], 1);
    for (opcode, &count) in frequencies {
        instructions.row([
            opcode.mnemonic().into(),
            count.to_string(),
            format!("{:.1}%", 100.0 * count as f64 / counters.steps as f64),
        ]);
    }

    let costs = binder_costs(module, machine);
    let mut binders = Table::new(["variable", "at", "markers", "updates", "never read", "allocated"], 2);
    for (name, at, it) in costs.iter().take(SHOWN_BINDERS) {
        let counts = [it.markers, it.updates, it.unread_updates].map(|count| count.to_string());
        binders.row(
            [name.clone(), places::show(module, *at)]
                .into_iter()
                .chain(counts)
                .chain([show_bytes(it.allocated_bytes)]),
        );
    }
    let unread: u64 = costs.iter().map(|(_, _, costs)| costs.unread_updates).sum();

    let mut residency = format!(
        "residency after {} collections: at most {}\n",
        counters.collections,
        show_bytes(counters.max_live_bytes)
    );
    for samples in profile.residency.chunks(profile.residency.len().div_ceil(SHOWN_SAMPLES).max(1)) {
        let (step, live) = samples.iter().copied().max_by_key(|&(_, live)| live).unwrap_or_default();
        let bar = "#".repeat((live * BAR_WIDTH).div_ceil(counters.max_live_bytes.max(1)) as usize);
        residency += &format!("  step {step:>10}  {:>10}  {bar}\n", show_bytes(live));
    }
    format!(
        "level {}: {} steps, {} checks, {} updates, of which {unread} were never read again\n\n{}\n{}\n{residency}",
        program.level(),
        counters.steps,
        counters.checks,
        counters.updates,
        instructions.aligned(),
        binders.aligned(),
    )
}

fn as_json(program: &Program, machine: &Machine) -> String {
    let (module, profile) = (program.module(), machine.profile());
    let binder = |(name, at, costs): (String, Position, BinderCosts)| {
        let BinderCosts { markers, updates, unread_updates, allocated_bytes } = costs;
        let object = json!({ "name": name, "markers": markers, "updates": updates, "unread_updates": unread_updates, "allocated_bytes": allocated_bytes });
        places::located(module, at, object)
    };
    let mut object = figures::as_json(Variant::of(program), &machine.counters());
    object["instructions"] =
        profile.instructions.iter().map(|(opcode, count)| (opcode.mnemonic(), *count)).collect();
    object["residency"] =
        profile.residency.iter().map(|(step, live)| json!({ "step": step, "live_bytes": live })).collect();
    object["binders"] = binder_costs(module, machine).into_iter().map(binder).collect::<Value>();
    format!("{object:#}\n")
}

/// `main;outer;inner steps`.
fn folded(module: &Module, machine: &Machine) -> String {
    let mut stacks: BTreeMap<String, u64> = BTreeMap::new();
    for (definitions, steps) in machine.profile().stacks() {
        let frames: String = definitions
            .iter()
            .map(|&it| format!(";{}", module[it].name.replace([';', ' ', '\n'], "_")))
            .collect();
        *stacks.entry(format!("main{frames}")).or_default() += steps;
    }
    stacks.iter().map(|(stack, steps)| format!("{stack} {steps}\n")).collect()
}
