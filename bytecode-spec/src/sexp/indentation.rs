//! Guesses from the indentation where a bracket is missing or is one too many. The reader notices that only at the end
//! of the definition or of the file. This is asked only then, so any layout of a balanced text is accepted.

use crate::{Diagnostic, Position};

#[derive(Clone, Copy)]
struct Bracket {
    at: Position,
    /// The column of the first token of its line.
    indentation: u32,
}

#[derive(Default)]
pub struct Indentation {
    open: Vec<Bracket>,
    /// The first token of the latest line.
    line_start: Position,
    /// The bracket that the latest token has closed, and that token.
    just_closed: Option<(Bracket, Position)>,
    /// In the latest top-level form, the first bracket that is still open at a line that stands outside it; and that line.
    left_open: Option<(Position, u32)>,
    /// Since the latest form in the first column, the first closer that is followed by a line inside what it has closed.
    closed_early: Option<(Position, Position, u32)>,
}

impl Indentation {
    /// Notes the token that starts with this character.
    pub fn token(&mut self, at: Position, first: char) {
        let (just_closed, is_closer) = (self.just_closed.take(), matches!(first, ')' | ']'));
        if self.open.is_empty() {
            self.left_open = None;
            self.closed_early = self.closed_early.filter(|_| at.column > 1);
        }
        if at.line != self.line_start.line {
            self.line_start = at;
            if let Some(outer) = self.open.last().filter(|outer| at.column <= outer.indentation && !is_closer)
            {
                self.left_open.get_or_insert((outer.at, at.line));
            }
            let leads_its_line = |closed: &Bracket| closed.at.column == closed.indentation;
            if let Some((closed, closer)) =
                just_closed.filter(|(it, _)| leads_its_line(it) && at.column > it.at.column)
            {
                self.closed_early.get_or_insert((closed.at, closer, at.line));
            }
        }
        match first {
            '(' | '[' => self.open.push(Bracket { at, indentation: self.line_start.column }),
            _ if is_closer => self.just_closed = self.open.pop().map(|closed| (closed, at)),
            _ => {}
        }
    }

    /// For a text that ends inside a bracket.
    pub fn missing_closer(&self) -> Option<Diagnostic> {
        let (at, line) = self.left_open?;
        let message = format!("this bracket is never closed: expected `)` before line {line}, found none");
        Some(
            Diagnostic::new(at, message)
                .with_help(format!("line {line} is indented as if this form had ended")),
        )
    }

    /// For a closer that closes nothing.
    pub fn stray_closer(&self, noticed: Position) -> Option<Diagnostic> {
        let (Position { line: opened, column, .. }, closer, line) = self.closed_early?;
        let message =
            format!("a closing bracket on this line is one too many: it ends the form at {opened}:{column}");
        let help = format!(
            "line {line} is indented as a part of that form, and the bracket at {}:{} closes nothing",
            noticed.line, noticed.column
        );
        Some(Diagnostic::new(closer, message).with_help(help))
    }
}
