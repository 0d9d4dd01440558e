//! The ways to print comparisons.

use std::collections::BTreeSet;

use crate::Level;
use serde_json::{Value, json};

use super::{Comparison, Row};
use crate::tools::figures::{self, Figure, Technique, Variant};
use crate::tools::quoting;
use crate::tools::table::Table;

fn each_row(comparisons: &[Comparison]) -> impl Iterator<Item = (&Comparison, Row<'_>)> {
    comparisons.iter().flat_map(|comparison| comparison.rows().into_iter().map(move |row| (comparison, row)))
}

/// A variant that has all the figures of the rows.
fn widest<'r>(rows: impl Iterator<Item = Row<'r>>) -> Variant {
    rows.map(|row| row.variant).min_by_key(|it| it.techniques.is_none()).unwrap_or_default()
}

/// JSON's own value if it has one, and else the text that `--set` takes.
fn input_as_json(value: &crate::Value) -> Value {
    match value {
        crate::Value::Integer(number) => json!(number),
        crate::Value::Float(number) if number.is_finite() => json!(number),
        crate::Value::Boolean(truth) => json!(truth),
        crate::Value::String(text) => json!(text),
        other => json!(other.to_string()),
    }
}

pub(super) fn as_json(comparison: &Comparison, row: Row, names_file: bool) -> Value {
    let mut object = figures::as_json(row.variant, &row.counters());
    object["outcome"] = json!(row.outcome());
    object["inputs"] = comparison.inputs.iter().map(|(name, value)| (name, input_as_json(value))).collect();
    if names_file {
        object["file"] = json!(comparison.name);
    }
    object
}

pub fn json(comparisons: &[Comparison]) -> String {
    let object = |(comparison, row)| as_json(comparison, row, comparisons.len() > 1);
    format!("{:#}\n", each_row(comparisons).map(object).collect::<Value>())
}

/// A row for each program and level, unrounded.
pub fn all_figures(comparisons: &[Comparison]) -> Table {
    let widest = widest(each_row(comparisons).map(|(_, row)| row));
    let all = widest.figures();
    let techniques = if widest.techniques.is_some() { Technique::ALL } else { &[] };
    // Columns keep their places from one release to the next, so the later techniques and figures come last.
    let (early, late) = techniques.split_at(techniques.len().min(1));
    let keys = |it: &'static [Technique]| it.iter().map(|it| it.key());
    let (set_figures, figures): (Vec<_>, Vec<_>) = all.partition(|it| it.key.starts_with("set_"));
    let headings = ["file", "level"].into_iter().chain(keys(early)).chain(figures.iter().map(|it| it.key));
    let has_passes = each_row(comparisons).any(|(_, row)| row.variant.shows_passes());
    let inputs: BTreeSet<_> = comparisons.iter().flat_map(|it| &it.inputs).map(|(name, _)| &**name).collect();
    let mut table = Table::new(
        headings
            .chain(["outcome"])
            .chain(keys(late))
            .chain(set_figures.iter().map(|it| it.key))
            .chain(has_passes.then_some("without"))
            .chain(inputs.iter().copied()),
        2,
    );
    for (comparison, row) in each_row(comparisons) {
        let choices = |it: &'static [Technique]| {
            it.iter().map(|it| row.variant.techniques.map_or("", |all| it.choice(all)).into())
        };
        let amount = |figure: &&Figure| figure.json(&row.counters()).to_string();
        let cells =
            [comparison.name.clone(), row.variant.level.to_string()].into_iter().chain(choices(early));
        let cells = cells.chain(figures.iter().map(amount)).chain([row.outcome().into()]);
        let without = has_passes.then(|| row.variant.left_out().join(" "));
        let value = |input: &&str| {
            comparison
                .inputs
                .iter()
                .find(|(name, _)| name == input)
                .map_or(String::new(), |(_, it)| it.to_string())
        };
        let cells = cells.chain(choices(late)).chain(set_figures.iter().map(amount)).chain(without);
        table.row(cells.chain(inputs.iter().map(value)));
    }
    table
}

/// A row for each variant, with the change against the first.
pub fn levels_table(rows: &[Row]) -> Table {
    let has_remarks = rows.iter().any(|row| row.error().is_some());
    let variant = widest(rows.iter().copied());
    let columns = variant.columns();
    let headings = columns.iter().flat_map(|figure| [figure.label, ""]).chain(has_remarks.then_some(""));
    let mut table = Table::new(std::iter::once(variant.heading()).chain(headings), 1);
    for (index, row) in rows.iter().enumerate() {
        let baseline =
            rows.first().filter(|baseline| index > 0 && baseline.error().is_none() && row.error().is_none());
        let figures = columns.iter().flat_map(|figure| {
            let before = baseline
                .map(|baseline| (figure.read)(&baseline.counters()))
                .filter(|&before| before > 0.0 && figure.is_measured(&row.counters()));
            let change = before.map(|before| {
                format!("{:+}%", (((figure.read)(&row.counters()) / before - 1.0) * 100.0).round() as i64)
            });
            [figure.show(&row.counters()), change.unwrap_or_default()]
        });
        let remark = row.error().map(|_| format!("stopped: {}", row.outcome()));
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
        let cell = |row: Row, figure: &Figure| {
            if row.error().is_some() { row.outcome().into() } else { figure.show(&row.counters()) }
        };
        let cells =
            comparison.rows().into_iter().flat_map(|row| shown.iter().map(move |figure| cell(row, figure)));
        table.row(std::iter::once(quoting::visible(&comparison.name)).chain(cells));
    }
    table
}
