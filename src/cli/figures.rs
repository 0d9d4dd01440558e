//! The counters, for people and as JSON.

use kvm::{Counters, Level};
use serde_json::{Value, json};

use crate::table::Table;

/// What a figure measures.
#[derive(Clone, Copy)]
pub enum Unit {
    Count,
    Bytes,
    Seconds,
}

pub struct Figure {
    /// The JSON key.
    pub key: &'static str,
    pub label: &'static str,
    pub unit: Unit,
    pub read: fn(&Counters) -> f64,
}

const fn figure(key: &'static str, label: &'static str, unit: Unit, read: fn(&Counters) -> f64) -> Figure {
    Figure { key, label, unit, read }
}

pub const CHECKS: Figure = figure("checks", "checks", Unit::Count, |it| it.checks as f64);
pub const UPDATES: Figure = figure("updates", "updates", Unit::Count, |it| it.updates as f64);
pub const STEPS: Figure = figure("steps", "steps", Unit::Count, |it| it.steps as f64);
pub const ALLOCATED: Figure =
    figure("allocated_bytes", "allocated", Unit::Bytes, |it| it.allocated_bytes as f64);
pub const PEAK_LIVE: Figure =
    figure("max_live_bytes", "peak live", Unit::Bytes, |it| it.max_live_bytes as f64);
pub const TIME: Figure = figure("run_seconds", "time", Unit::Seconds, |it| it.run_time.as_secs_f64());

pub const ALL: &[Figure] = &[
    CHECKS,
    UPDATES,
    figure("markers", "markers", Unit::Count, |it| it.markers as f64),
    STEPS,
    ALLOCATED,
    PEAK_LIVE,
    figure("collections", "collections", Unit::Count, |it| it.collections as f64),
    TIME,
    figure("gc_seconds", "collecting", Unit::Seconds, |it| it.gc_time.as_secs_f64()),
    figure("array_copies", "array copies", Unit::Count, |it| it.array_copies as f64),
    figure("array_updates_in_place", "updates in place", Unit::Count, |it| it.array_updates_in_place as f64),
];

impl Figure {
    /// Counts are exact, so that they can be held against the thesis; the rest is rounded.
    pub fn show(&self, counters: &Counters) -> String {
        let amount = (self.read)(counters);
        match self.unit {
            Unit::Count => amount.to_string(),
            Unit::Bytes => show_bytes(amount as u64),
            Unit::Seconds if amount < 1.0 => format!("{:.2} ms", amount * 1000.0),
            Unit::Seconds => format!("{amount:.2} s"),
        }
    }

    pub fn json(&self, counters: &Counters) -> Value {
        let amount = (self.read)(counters);
        if matches!(self.unit, Unit::Seconds) { json!(amount) } else { json!(amount as u64) }
    }
}

pub fn show_bytes(bytes: u64) -> String {
    match (bytes.max(1).ilog2() / 10).min(4) {
        0 => format!("{bytes} B"),
        power => format!(
            "{:.1} {}iB",
            bytes as f64 / (1_u64 << (10 * power)) as f64,
            ["K", "M", "G", "T"][power as usize - 1]
        ),
    }
}

pub fn as_json(level: Level, counters: &Counters) -> Value {
    let figures = ALL.iter().map(|figure| (figure.key, figure.json(counters)));
    std::iter::once(("level", json!(level.name()))).chain(figures).collect()
}

pub fn as_text(level: Level, counters: &Counters) -> String {
    let mut table = Table::new(["level", level.name()], 1);
    let has_updated_arrays = counters.array_copies + counters.array_updates_in_place > 0;
    let shown = ALL.iter().filter(|figure| has_updated_arrays || !figure.key.starts_with("array"));
    shown.for_each(|figure| table.row([figure.label.to_string(), figure.show(counters)]));
    table.aligned()
}
