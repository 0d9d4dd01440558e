//! The live heap of a run over time.

use std::io;

use crate::{Counters, Runner};

use crate::tools::figures::show_bytes;

const SHOWN_SAMPLES: usize = 10;
const BAR_WIDTH: u64 = 30;

/// A step, and the bytes that were alive then.
pub type Sample = (u64, u64);

/// Runs with frequent collections, which would spoil the time of a run that is measured otherwise.
pub fn measure(mut runner: Runner) -> (Vec<Sample>, Counters) {
    let mut progress = runner.take_progress();
    let (mut samples, mut collections, mut collected_at) = (Vec::new(), 0, 0);
    let mut note = |now: &Counters| {
        // A report comes just before each collection, so what that finds is seen in the next.
        samples.extend((now.collections > collections).then_some((collected_at, now.live_bytes)));
        (collections, collected_at) = (now.collections, now.steps);
        progress.iter_mut().for_each(|progress| progress(now));
    };
    let runner = runner.measure_residency(true).trace_to(io::sink()).on_progress(&mut note);
    let last = runner.run_to(io::sink()).unwrap_or_else(|error| error.counters());
    note(&last);
    (samples, last)
}

/// The highest sample in each of so many equal parts of the run.
pub fn thinned<S: Clone>(samples: &[S], parts: usize, read: impl Fn(&S) -> Sample) -> Vec<S> {
    let length = samples.last().map_or(0, |last| read(last).0) / parts as u64 + 1;
    let in_one_part = |one: &S, other: &S| read(one).0 / length == read(other).0 / length;
    samples
        .chunk_by(in_one_part)
        .filter_map(|part| part.iter().max_by_key(|it| read(it).1).cloned())
        .collect()
}

pub fn as_bars(samples: &[Sample]) -> String {
    let peak = samples.iter().map(|&(_, live)| live).max().unwrap_or_default().max(1);
    let line = |(step, live): Sample| {
        let bar = "#".repeat((live * BAR_WIDTH).div_ceil(peak) as usize);
        format!("  step {step:>10}  {:>10}  {bar}\n", show_bytes(live))
    };
    thinned(samples, SHOWN_SAMPLES, |&it| it).into_iter().map(line).collect()
}
