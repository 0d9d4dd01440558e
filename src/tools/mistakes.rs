//! All that `check` finds without a run.

use serde_json::{Value, json};

use crate::{Error, Location, Program, Warning, tools};

/// The expressions that are sure to fail, and the warnings. The inputs of these names have been given a value.
pub fn all(program: &Program, set: &[&str]) -> Result<[Vec<Warning>; 2], Error> {
    let [failures, doubts] = tools::check(program)?;
    let mut warnings = [program.warnings(), tools::likely_typos(program, set)].concat();
    warnings.retain(|warning| failures.iter().all(|it| it.location() != warning.location()));
    warnings.extend(doubts);
    Ok([failures, warnings])
}

pub fn as_json(found: &[Vec<Warning>; 2]) -> Value {
    let [errors, warnings] = found
        .each_ref()
        .map(|all| all.iter().map(|it| finding(it.message(), it.location(), it.help())).collect::<Value>());
    json!({ "errors": errors, "warnings": warnings })
}

/// The same for a program that does not compile.
pub fn refusal_as_json(error: &Error) -> Value {
    json!({ "errors": error.all().map(|(message, at)| finding(message, at, None)).collect::<Value>(), "warnings": [] })
}

fn finding(message: &str, at: Option<&Location>, help: Option<&str>) -> Value {
    json!({
        "message": message, "help": help,
        "file": at.map(|it| &it.file), "line": at.map(|it| it.line), "column": at.map(|it| it.column),
    })
}
