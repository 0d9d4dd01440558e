//! The text form, for people to read and write.
//!
//! ```text
//! #kvm 1
//! (input n)
//! (Lrc (square (Lam x (App (Var x) R1 (Var x) (B2 *))))
//!   (App (Var# square) (Var n)))
//! ```

mod assembler;
mod disassembler;
mod scope;

pub use assembler::assemble;
pub use disassembler::{Detail, disassemble};

use crate::sexp::is_plain_symbol;
use crate::{Note, Origin, Position};

/// The first word of every file.
const HEADER: &str = "#kvm";

/// Whether the text is meant as bytecode: its first word, after any comments, is the header.
pub fn is_bytecode(text: &str) -> bool {
    header_words(text).next() == Some(HEADER)
}

/// The words of the first line that is no comment.
fn header_words(text: &str) -> impl Iterator<Item = &str> {
    let is_code = |line: &&str| !line.is_empty() && !line.starts_with(';') && !line.starts_with("#!");
    let first = text.lines().map(str::trim_start).find(is_code);
    first.unwrap_or_default().split_whitespace()
}

/// `@line:column` in the main file, `@source:line:column` in another, and then `+length` unless that is 0.
fn show_position(Position { source, line, column, length }: Position) -> String {
    let start = if source == 0 { format!("@{line}:{column}") } else { format!("@{source}:{line}:{column}") };
    if length == 0 { start } else { format!("{start}+{length}") }
}

fn parse_position(word: &str) -> Option<Position> {
    let word = word.strip_prefix('@')?;
    let (start, length) = word.split_once('+').unwrap_or((word, "0"));
    let length = length.parse().ok()?;
    let parts: Vec<u32> = start.split(':').map(|part| part.parse().ok()).collect::<Option<_>>()?;
    match parts[..] {
        [line, column] => Some(Position { source: 0, line, column, length }),
        [source, line, column] => Some(Position { source, line, column, length }),
        _ => None,
    }
}

fn parse_origin(word: &str) -> Option<Origin> {
    Origin::ALL.into_iter().find(|origin| origin.keyword() == Some(word))
}

fn parse_note(word: &str) -> Option<Note> {
    Note::ALL.into_iter().find(|note| note.keyword() == Some(word))
}

/// Whether a name can be written bare. Any other is written as a string.
fn is_bare_name(name: &str) -> bool {
    is_plain_symbol(name)
        && !name.starts_with('@')
        && parse_note(name).is_none()
        && parse_origin(name).is_none()
}
