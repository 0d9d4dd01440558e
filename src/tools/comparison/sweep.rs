//! A comparison at each of several sizes, and how the costs of each variant grow.

use serde_json::{Value, json};

use super::{Comparison, Row, tables};
pub use crate::comparison::sweep::{Cost, checked_sizes};
use crate::tools::figures::{self, Figure, Variant};
use crate::tools::table::Table;
use crate::{Error, Growth, Runner};

/// What is shown, and as which figure.
pub const COSTS: [(Cost, Figure); 3] =
    [(Cost::Steps, figures::STEPS), (Cost::Updates, figures::UPDATES), (Cost::Space, figures::PEAK_LIVE)];

/// The input that varies, and its [checked sizes](checked_sizes).
#[derive(Clone)]
pub struct Sizes {
    pub input: String,
    pub sizes: Vec<u64>,
}

/// One program's comparisons.
pub struct Sweep<'s> {
    pub sizes: &'s Sizes,
    /// One for each size.
    pub comparisons: Vec<Comparison>,
}

/// One variant's runs.
pub struct Series<'c> {
    pub variant: Variant,
    /// With their sizes. Those after a cancellation are missing.
    pub runs: Vec<(u64, Row<'c>)>,
}

impl Series<'_> {
    /// The runs that have come to their end.
    pub fn finished(&self) -> Vec<(u64, crate::Counters)> {
        let finished = self.runs.iter().filter(|(_, row)| row.error().is_none());
        finished.map(|(size, row)| (*size, row.counters())).collect()
    }

    /// It is unknown unless two runs have finished.
    pub fn growth(&self, cost: Cost) -> Option<Growth> {
        Some(cost.growth(*self.finished().last_chunk()?))
    }
}

impl<'s> Sweep<'s> {
    pub fn of(
        sizes: &'s Sizes,
        runner: impl Fn() -> Runner<'static>,
        mut compare: impl FnMut(Runner<'static>) -> Result<Comparison, Error>,
    ) -> Result<Self, Error> {
        let at_size = |&size| compare(runner().at_size(&sizes.input, size)?);
        Ok(Sweep { sizes, comparisons: sizes.sizes.iter().map(at_size).collect::<Result<_, _>>()? })
    }

    pub fn name(&self) -> &str {
        &self.comparisons[0].name
    }

    pub fn series(&self) -> Vec<Series<'_>> {
        let all: Vec<_> = self.comparisons.iter().map(Comparison::rows).collect();
        let series = |(index, first): (usize, &Row)| {
            let runs =
                self.sizes.sizes.iter().zip(&all).filter_map(|(&size, rows)| Some((size, *rows.get(index)?)));
            Series { variant: first.variant, runs: runs.collect() }
        };
        all[0].iter().enumerate().map(series).collect()
    }

    /// For each cost, a row for each variant and a column for each size.
    pub fn tables(&self) -> [Table; 3] {
        let Sizes { input, sizes } = self.sizes;
        COSTS.map(|(cost, figure)| {
            let headings = sizes.iter().map(|size| format!("{input}={size}"));
            let mut table =
                Table::new([figure.label.into()].into_iter().chain(headings).chain(["growth".into()]), 1);
            for series in self.series() {
                let cell = |index: usize| match series.runs.get(index) {
                    Some((_, row)) if row.error().is_none() => figure.show(&row.counters()),
                    Some((_, row)) => row.outcome().into(),
                    None => "-".into(),
                };
                let growth = series.growth(cost).map_or("-".into(), |it| it.to_string());
                table.row(
                    [series.variant.to_string()]
                        .into_iter()
                        .chain((0..sizes.len()).map(cell))
                        .chain([growth]),
                );
            }
            table
        })
    }
}

/// The objects of [`tables::json`], each with the `growth` of its variant.
pub fn json(sweeps: &[Sweep]) -> String {
    let mut objects = Vec::new();
    for sweep in sweeps {
        let growth = |series: &Series| {
            let of = |(cost, figure): &(Cost, Figure)| {
                (figure.key, json!(series.growth(*cost).map(|it| it.to_string())))
            };
            COSTS.iter().map(of).collect::<Value>()
        };
        let growths: Vec<_> = sweep.series().iter().map(growth).collect();
        for comparison in &sweep.comparisons {
            for (row, growth) in comparison.rows().into_iter().zip(&growths) {
                let mut object = tables::as_json(comparison, row, sweeps.len() > 1);
                object["growth"] = growth.clone();
                objects.push(object);
            }
        }
    }
    format!("{:#}\n", Value::Array(objects))
}
