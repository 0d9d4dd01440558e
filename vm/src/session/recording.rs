//! A run with a [`Recorder`].

use std::sync::Arc;

use kvm_bytecode::{Constant, Verified};

use super::Session;
use super::loaded::Executable;
use super::printer::Style;
use crate::fault::{Failure, Fault};
use crate::machines::register;
use crate::runtime::Settings;
use crate::runtime::console::Console;
use crate::runtime::counters::{Counter, Counters};
use crate::runtime::recorder::Recorder;
use crate::runtime::recorder::anatomy::Anatomy;
use crate::runtime::recorder::census::{Census, Sample};
use crate::runtime::recorder::ledger::Costs;

/// What a run has done, as far as it has got.
pub struct Record {
    /// The totals.
    pub counters: Counters,
    /// For each of the [top-level definitions](kvm_bytecode::TopLevel). Only `full` has the updates here.
    pub costs: Vec<Costs>,
    /// At `full`, each sequence of those definitions that have waited for each other, with the steps at its end.
    pub stacks: Vec<(Vec<usize>, u64)>,
    /// If [`Settings::measure_residency`] was set, the live heap over time.
    pub samples: Vec<Sample>,
    /// Likewise, the largest of those samples, and the largest before that.
    pub peaks: [Census; 2],
    /// Why it has ended early, if it has.
    pub fault: Option<Fault>,
}

/// Runs a program in L on the machine of its level, and records it. The interpreter runs `full`.
pub fn record(
    module: &Arc<Verified>,
    inputs: &[Constant],
    settings: &Settings,
    console: &mut Console,
) -> Result<Record, Failure> {
    let mut anatomy = settings.measure_residency.then(Anatomy::default);
    let code =
        Executable::load(module, anatomy.as_mut(), |anatomy| register::load_recording(module, anatomy))?;
    let settings = Settings { count: true, stress_collector: false, ..settings.clone() };
    let mut session = Session::of(
        module.clone(),
        &code,
        code.machine(module.clone(), Counter::<true>::default())?,
        &settings,
    )?;
    session.runtime.recorder = Some(Box::new(Recorder::new(module, &session.runtime.heap, anatomy)));

    let fault = session.print(inputs, Style::Expression, console).err();
    let mut recorder = session.runtime.recorder.take().expect("it was put there above");
    recorder.settle(&session.engine.counting(), session.runtime.heap.nursery);
    let (samples, peaks) =
        recorder.heap.map(|(_, history)| (history.samples, history.peaks)).unwrap_or_default();
    let stacks = recorder.ledger.paths.stacks().collect();
    Ok(Record { counters: session.counters(), costs: recorder.ledger.costs, stacks, samples, peaks, fault })
}
