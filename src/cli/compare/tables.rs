//! The ways to print comparisons.

use kvm::{Globalization, Level};
use serde_json::{Value, json};

use super::{Comparison, Row};
use crate::figures::{self, Figure, Variant};
use crate::quoting;
use crate::table::Table;

fn each_row(comparisons: &[Comparison]) -> impl Iterator<Item = (&str, &Row)> {
    comparisons.iter().flat_map(|comparison| comparison.rows.iter().map(|row| (&*comparison.name, row)))
}

/// A variant that has all the figures of the rows.
fn widest<'r>(mut rows: impl Iterator<Item = &'r Row>) -> Variant {
    Variant { level: Level::default(), globalization: rows.find_map(|row| row.variant.globalization) }
}

pub fn json(comparisons: &[Comparison]) -> String {
    let object = |(name, row): (&str, &Row)| {
        let mut object = figures::as_json(row.variant, &row.counters);
        object["outcome"] = json!(row.outcome());
        if comparisons.len() > 1 {
            object["file"] = json!(name);
        }
        object
    };
    format!("{:#}\n", each_row(comparisons).map(object).collect::<Value>())
}

/// A row for each program and level, unrounded.
pub fn all_figures(comparisons: &[Comparison]) -> Table {
    let widest = widest(each_row(comparisons).map(|(_, row)| row));
    let (all, has_methods) = (widest.figures(), widest.globalization.is_some());
    let keys = has_methods.then_some("globalize").into_iter().chain(all.clone().map(|figure| figure.key));
    let mut table = Table::new(["file", "level"].into_iter().chain(keys).chain(["outcome"]), 2);
    for (name, row) in each_row(comparisons) {
        let figures = all.clone().map(|figure| figure.json(&row.counters).to_string());
        table.row(
            [name.to_string(), row.variant.level.to_string()]
                .into_iter()
                .chain(has_methods.then(|| row.variant.globalization.map_or("", Globalization::name).into()))
                .chain(figures)
                .chain([row.outcome().into()]),
        );
    }
    table
}

/// A row for each level, with the change against `none`.
pub fn levels_table(rows: &[Row]) -> Table {
    let has_remarks = rows.iter().any(|row| row.error.is_some());
    let variant = widest(rows.iter());
    let columns = variant.columns();
    let headings = columns.iter().flat_map(|figure| [figure.label, ""]).chain(has_remarks.then_some(""));
    let mut table = Table::new(std::iter::once(variant.heading()).chain(headings), 1);
    for (index, row) in rows.iter().enumerate() {
        let baseline =
            rows.first().filter(|baseline| index > 0 && baseline.error.is_none() && row.error.is_none());
        let figures = columns.iter().flat_map(|figure| {
            let before = baseline
                .map(|baseline| (figure.read)(&baseline.counters))
                .filter(|&before| before > 0.0 && figure.is_measured(&row.counters));
            let change = before.map(|before| {
                format!("{:+}%", (((figure.read)(&row.counters) / before - 1.0) * 100.0).round() as i64)
            });
            [figure.show(&row.counters), change.unwrap_or_default()]
        });
        let remark = row.error.as_ref().map(|_| format!("stopped: {}", row.outcome()));
        table.row(std::iter::once(row.variant.to_string()).chain(figures).chain(remark));
    }
    table
}

/// A row for each program, as in section 5.4.1 of the thesis.
pub fn programs_table(comparisons: &[Comparison]) -> Table {
    let shown = [figures::CHECKS, figures::UPDATES];
    let headings = Level::ALL
        .iter()
        .flat_map(|level| shown.iter().map(move |figure| format!("{level} {}", figure.label)));
    let mut table = Table::new(std::iter::once("program".into()).chain(headings), 1);
    for comparison in comparisons {
        let cell = |row: &Row, figure: &Figure| {
            if row.error.is_some() { row.outcome().into() } else { figure.show(&row.counters) }
        };
        let cells = comparison.rows.iter().flat_map(|row| shown.iter().map(move |figure| cell(row, figure)));
        table.row(std::iter::once(quoting::visible(&comparison.name)).chain(cells));
    }
    table
}
