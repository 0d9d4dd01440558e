//! The counters, for people and as JSON.

use std::fmt;

use kvm::{Counters, Globalization, Level, Program};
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

const ALL: &[Figure] = &[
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

/// Those that only a strict program has.
const STRICT: [Figure; 3] = [
    figure("globalized_parameters", "globalized", Unit::Count, |it| it.globalized_parameters as f64),
    figure("bindings", "bindings", Unit::Count, |it| it.bindings as f64),
    figure("max_stack_bytes", "peak stack", Unit::Bytes, |it| it.max_stack_bytes as f64),
];

impl Figure {
    /// A short run ends before its live bytes are measured.
    pub fn is_measured(&self, counters: &Counters) -> bool {
        self.key != PEAK_LIVE.key || counters.max_live_bytes > 0
    }

    /// Counts are exact, so that they can be held against the thesis; the rest is rounded.
    pub fn show(&self, counters: &Counters) -> String {
        let amount = (self.read)(counters);
        match self.unit {
            Unit::Count => amount.to_string(),
            _ if !self.is_measured(counters) => "-".into(),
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

pub fn percent(part: u64, whole: u64) -> String {
    format!("{:.1}%", 100.0 * part as f64 / whole.max(1) as f64)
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

/// One way to compile a program: a level of L, or a method of H.
#[derive(Clone, Copy)]
pub struct Variant {
    pub level: Level,
    pub globalization: Option<Globalization>,
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.globalization.map_or(self.level.name(), Globalization::name))
    }
}

impl Variant {
    pub fn of(program: &Program) -> Variant {
        Variant { level: program.level(), globalization: program.globalization() }
    }

    /// What the variants are called.
    pub fn heading(self) -> &'static str {
        if self.globalization.is_some() { "method" } else { "level" }
    }

    /// All its figures.
    pub fn figures(self) -> impl Iterator<Item = &'static Figure> + Clone {
        ALL.iter().chain(STRICT.iter().filter(move |_| self.globalization.is_some()))
    }

    /// The figures that `compare` shows.
    pub fn columns(self) -> [Figure; 6] {
        let [globalized, bindings, peak_stack] = STRICT;
        match self.globalization {
            Some(_) => [globalized, bindings, STEPS, ALLOCATED, peak_stack, TIME],
            None => [CHECKS, UPDATES, STEPS, ALLOCATED, PEAK_LIVE, TIME],
        }
    }

    pub fn as_json(self) -> Value {
        let method = self.globalization.map(|method| ("globalize", json!(method.name())));
        std::iter::once(("level", json!(self.level.name()))).chain(method).collect()
    }
}

pub fn as_json(variant: Variant, counters: &Counters) -> Value {
    let mut object = variant.as_json();
    variant.figures().for_each(|figure| object[figure.key] = figure.json(counters));
    object["engine"] = json!(counters.engine.unwrap_or_default().name());
    object
}

pub fn as_text(variant: Variant, counters: &Counters) -> String {
    let mut table = Table::new([variant.heading().into(), variant.to_string()], 1);
    let applies = |figure: &&Figure| match figure.key {
        "checks" | "updates" | "markers" => variant.globalization.is_none(),
        "array_copies" | "array_updates_in_place" => {
            counters.array_copies + counters.array_updates_in_place > 0
        }
        _ => true,
    };
    variant
        .figures()
        .filter(applies)
        .for_each(|figure| table.row([figure.label.to_string(), figure.show(counters)]));
    table.aligned()
}
