//! A run with a [`Recorder`].

use std::sync::Arc;

use kvm_bytecode::{Code, Constant, TopLevel, Verified};

use super::Session;
use super::loaded::Executable;
use super::printer::Style;
use crate::fault::{Failure, Fault};
use crate::machines::register::Instruments;
use crate::runtime::Settings;
use crate::runtime::console::Console;
use crate::runtime::counters::{Counter, Counters};
use crate::runtime::recorder::anatomy::Anatomy;
use crate::runtime::recorder::census::{Census, Sample};
use crate::runtime::recorder::ledger::Costs;
use crate::runtime::recorder::{Owners, Recorder};

/// What a run has done, as far as it has got.
pub struct Record {
    /// The totals.
    pub counters: Counters,
    /// For each of the [top-level definitions](kvm_bytecode::TopLevel). Only `full` has the updates here.
    pub costs: Vec<Costs>,
    /// At `full`, the same for the code of each thunk that has been updated.
    pub thunks: Vec<(Code, Costs)>,
    /// Under the interpreter of `full`, each sequence of definitions that have waited for each other, with the steps at its end.
    pub stacks: Vec<(Vec<usize>, u64)>,
    /// If [`Settings::measure_residency`] was set, the live heap over time.
    pub samples: Vec<Sample>,
    /// Likewise, the largest of those samples, and the largest before that.
    pub peaks: [Census; 2],
    /// Why it has ended early, if it has.
    pub fault: Option<Fault>,
}

/// Runs a program in L on the machine of its level, and records it: its heap if that is to be measured, and else its costs.
pub fn record(
    module: &Arc<Verified>,
    inputs: &[Constant],
    settings: &Settings,
    console: &mut Console,
) -> Result<Record, Failure> {
    let (mut anatomy, owners) =
        (settings.measure_residency.then(Anatomy::default), Owners::of(module, &TopLevel::of(module)));
    let has_costs = anatomy.is_none();
    let code = Executable::load(
        module,
        Instruments::Recording { owners: &owners, has_costs },
        settings.engine,
        anatomy.as_mut(),
    )?;
    let settings = Settings { count: true, stress_collector: false, ..settings.clone() };
    let mut session = Session::of(
        module.clone(),
        &code,
        code.machine(module.clone(), Counter::<true>::default())?,
        &settings,
    )?;
    let runtime = &mut session.runtime;
    runtime.heap.marks_of_thunks = (has_costs && matches!(code, Executable::Register(_))).then(Vec::new);
    runtime.recorder = Some(Box::new(Recorder::new(module, owners, &runtime.heap, code.engine(), anatomy)));

    let fault = session.print(inputs, Style::Expression, console).err();
    let mut recorder = session.runtime.recorder.take().expect("it was put there above");
    recorder.close(&session.engine.counting(), session.runtime.heap.nursery, module.root);
    let Recorder { ledger, owners, heap, .. } = *recorder;
    let (samples, peaks) = heap.map(|(_, history)| (history.samples, history.peaks)).unwrap_or_default();
    Ok(Record {
        counters: session.counters(),
        costs: ledger.by_definition(&owners),
        thunks: ledger.by_code().filter(|(_, costs)| costs.updates > 0).collect(),
        stacks: ledger.paths.stacks().collect(),
        samples,
        peaks,
        fault,
    })
}
