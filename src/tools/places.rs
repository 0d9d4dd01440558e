//! Positions, as the tools show them.

use kvm_bytecode::{Module, Position, Source};
use serde_json::{Value, json};

/// The name and text of the file that a source number stands for.
pub fn file(module: &Module, source: u32) -> (&str, &str) {
    match module.sources.get(source as usize) {
        Some(Source::File { name, text }) => (name, text),
        Some(Source::Use { file: library, .. }) => file(module, *library),
        None => ("", ""),
    }
}

/// `3:9` in the main file, and with the file's name in another.
pub fn show(module: &Module, at: Position) -> String {
    match at.source {
        _ if !at.is_known() => String::new(),
        0 => format!("{}:{}", at.line, at.column),
        source => format!("{}:{}:{}", file(module, source).0, at.line, at.column),
    }
}

/// The object with `file`, `line` and `column` added.
pub fn located(module: &Module, at: Position, mut object: Value) -> Value {
    (object["file"], object["line"], object["column"]) =
        (json!(file(module, at.source).0), json!(at.line), json!(at.column));
    object
}
