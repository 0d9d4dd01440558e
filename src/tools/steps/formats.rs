//! A step as text and as JSON.

use serde_json::{Value, json};

use super::Step;
use crate::tools::Emphasis;

/// The columns before the expression, which have the step's number.
const MARGIN: usize = 6;

/// In lines of at most so many columns, unless a single word is longer.
pub fn as_text(
    number: u64,
    Step { lines, rule, .. }: &Step,
    width: usize,
    [bold, plain]: Emphasis,
) -> String {
    let room = width.saturating_sub(MARGIN);
    let mut all = Vec::new();
    for line in lines {
        let (before, redex, after) = line.laid_out(room);
        let Some(redex) = redex else {
            all.push(before);
            continue;
        };
        let inside = redex.strip_prefix('(').and_then(|it| it.strip_suffix(')')).unwrap_or(&redex);
        let last_columns =
            format!("{before}[{inside}]{after}").lines().last().map_or(0, |it| it.chars().count());
        let remark = shortened(&format!("; {rule}"), room);
        let gap = if last_columns + 3 + remark.chars().count() <= room { "   " } else { "\n" };
        all.push(format!("{before}{bold}[{inside}]{plain}{after}{gap}{remark}"));
    }
    format!("{number:>4}  {}\n", all.join("\n").replace('\n', &format!("\n{:MARGIN$}", "")))
}

fn shortened(text: &str, columns: usize) -> String {
    match text.chars().nth(columns) {
        Some(_) => text.chars().take(columns.saturating_sub(1)).chain(['…']).collect(),
        None => text.into(),
    }
}

pub fn as_json(number: u64, Step { lines, rule, .. }: &Step) -> String {
    let redex = lines.iter().find_map(|line| {
        let range = line.redex.clone()?;
        let [start, end] = [range.start, range.end].map(|byte| line.text[..byte].chars().count());
        Some(json!({ "in": line.name(), "start": start, "end": end, "text": line.text[range] }))
    });
    let definitions: Value =
        lines[1..].iter().map(|it| json!({ "name": it.name(), "expression": it.text })).collect();
    let object = json!({ "step": number, "expression": lines[0].text, "definitions": definitions, "redex": redex, "rule": rule });
    format!("{object}\n")
}

pub fn result_as_json(number: u64, text: &str) -> String {
    format!("{}\n", json!({ "step": number, "expression": text, "result": text }))
}
