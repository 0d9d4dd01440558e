//! The counters, for people and as JSON.

use std::fmt;

use crate::tools::{Inside, Pass, Passes};
use crate::{Counters, Error, Globalization, Level, Program, Updates};
use kvm_bytecode::h::Techniques;
use serde_json::{Value, json};

use crate::tools::table::Table;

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
const STRICT: [Figure; 5] = [
    figure("globalized_parameters", "globalized", Unit::Count, |it| it.globalized_parameters as f64),
    figure("bindings", "bindings", Unit::Count, |it| it.bindings as f64),
    figure("max_stack_bytes", "peak stack", Unit::Bytes, |it| it.max_stack_bytes as f64),
    figure("set_copies", "set copies", Unit::Count, |it| it.set_copies as f64),
    figure("set_updates_in_place", "set updates in place", Unit::Count, |it| it.set_updates_in_place as f64),
];

/// Those of arrays and sets together.
const COPIES: Figure = figure("copies", "copies", Unit::Count, |it| (it.array_copies + it.set_copies) as f64);
const IN_PLACE: Figure = figure("in_place", "in place", Unit::Count, |it| {
    (it.array_updates_in_place + it.set_updates_in_place) as f64
});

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

/// One of the choices for a strict program.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Technique {
    #[default]
    Globalize,
    Updates,
    Differencing,
}

pub fn on_or_off(is_on: bool) -> &'static str {
    if is_on { "on" } else { "off" }
}

impl Technique {
    pub const ALL: &[Technique] = &[Self::Globalize, Self::Updates, Self::Differencing];

    /// That of its option.
    pub fn name(self) -> &'static str {
        ["globalize", "updates", "differencing"][self as usize]
    }

    /// Its JSON key. `updates` is a counter's.
    pub fn key(self) -> &'static str {
        if self == Technique::Updates { "update_rule" } else { self.name() }
    }

    pub fn choice(self, techniques: Techniques) -> &'static str {
        match self {
            Technique::Globalize => techniques.globalization.name(),
            Technique::Updates => techniques.updates.name(),
            Technique::Differencing => on_or_off(techniques.differencing),
        }
    }

    /// A strict program with each choice, the plainest first.
    pub fn variants(self, program: &Program) -> Result<Vec<Program>, Error> {
        match self {
            Technique::Globalize => Globalization::ALL.iter().map(|&it| program.globalized(it)).collect(),
            Technique::Updates => Updates::ALL.iter().map(|&it| program.with_updates(it)).collect(),
            Technique::Differencing => {
                [false, true].iter().map(|&it| program.with_differencing(it)).collect()
            }
        }
    }
}

/// What the rows of a comparison differ in.
#[derive(Clone, Copy, PartialEq)]
pub enum Varied {
    /// For a program in H, the choice for this technique. One in L has a row for each level.
    Technique(Technique),
    /// For a program in L, the pass of `full` that is left out.
    Passes,
}

impl Default for Varied {
    fn default() -> Varied {
        Varied::Technique(Technique::default())
    }
}

impl Varied {
    pub const ALL: &[Varied] = {
        use Technique::*;
        &[
            Varied::Passes,
            Varied::Technique(Globalize),
            Varied::Technique(Updates),
            Varied::Technique(Differencing),
        ]
    };

    pub fn name(self) -> &'static str {
        match self {
            Varied::Technique(technique) => technique.name(),
            Varied::Passes => "passes",
        }
    }

    /// The programs to compare, unless those are the program at each level.
    pub fn variants(self, program: &Program) -> Result<Option<Vec<Program>>, Error> {
        let own = program.passes();
        let with_one_less = Pass::ALL.iter().filter(|&&pass| own.has(pass)).map(|&pass| own.without(pass));
        match (self, program.globalization()) {
            (Varied::Passes, None) => {
                let choices = [own].into_iter().chain(with_one_less);
                choices
                    .map(|passes| program.recompiled(Level::Full, passes))
                    .collect::<Result<_, _>>()
                    .map(Some)
            }
            (Varied::Technique(_), None) => Ok(None),
            (_, Some(_)) => self.technique().variants(program).map(Some),
        }
    }

    /// The one that a program in H is compared by.
    pub fn technique(self) -> Technique {
        if let Varied::Technique(technique) = self { technique } else { Technique::default() }
    }
}

/// One way to compile a program: a level of L with its passes, or techniques of H.
#[derive(Clone, Copy, Default)]
pub struct Variant {
    pub level: Level,
    pub passes: Passes,
    pub techniques: Option<Techniques>,
    /// What it is named after.
    pub varied: Varied,
}

impl fmt::Display for Variant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.techniques, self.varied, &self.left_out()[..]) {
            (Some(techniques), varied, _) => f.pad(varied.technique().choice(techniques)),
            (None, Varied::Passes, []) => f.pad("all"),
            (None, Varied::Passes, names) => f.pad(&format!("without {}", names.join(", "))),
            (None, ..) => f.pad(self.level.name()),
        }
    }
}

impl Variant {
    pub fn of(program: &Program) -> Variant {
        let (level, passes, techniques) = (program.level(), program.passes(), program.module().techniques);
        Variant { level, passes, techniques, varied: Varied::default() }
    }

    /// The names of the passes that it would otherwise have had.
    pub fn left_out(self) -> Vec<&'static str> {
        let has_passes = self.level == Level::Full && self.techniques.is_none();
        self.passes.left_out().filter(|_| has_passes).map(Pass::name).collect()
    }

    /// Whether the passes are worth a key or a column.
    pub fn shows_passes(self) -> bool {
        self.techniques.is_none() && self.varied == Varied::Passes || !self.left_out().is_empty()
    }

    /// What the variants are called.
    pub fn heading(self) -> &'static str {
        match (self.techniques, self.varied, self.varied.technique()) {
            (None, Varied::Passes, _) => "passes",
            (None, ..) => "level",
            (.., Technique::Globalize) => "method",
            (.., other) => other.name(),
        }
    }

    /// All its figures.
    pub fn figures(self) -> impl Iterator<Item = &'static Figure> + Clone {
        ALL.iter().chain(STRICT.iter().filter(move |_| self.techniques.is_some()))
    }

    /// The figures that `compare` shows.
    pub fn columns(self) -> [Figure; 6] {
        let [globalized, bindings, peak_stack, ..] = STRICT;
        match (self.techniques, self.varied.technique()) {
            (None, _) => [CHECKS, UPDATES, STEPS, ALLOCATED, PEAK_LIVE, TIME],
            (_, Technique::Globalize) => [globalized, bindings, STEPS, ALLOCATED, peak_stack, TIME],
            _ => [COPIES, IN_PLACE, STEPS, ALLOCATED, peak_stack, TIME],
        }
    }

    pub fn as_json(self) -> Value {
        let choices =
            Technique::ALL.iter().filter_map(|it| Some((it.key(), json!(it.choice(self.techniques?)))));
        let without = self.shows_passes().then(|| ("without", json!(self.left_out())));
        std::iter::once(("level", json!(self.level.name()))).chain(without).chain(choices).collect()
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
        "checks" | "updates" | "markers" => variant.techniques.is_none(),
        "set_copies" | "set_updates_in_place" => counters.set_copies + counters.set_updates_in_place > 0,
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
