//! Places in source text, and messages that point at them.

use std::sync::Arc;

/// The name of the prelude in messages.
pub const PRELUDE_NAME: &str = "<prelude>";

/// A stretch of one of a module's [`Source`]s. Lines and columns count characters from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// An index into the module's sources.
    pub source: u32,
    /// The line, or 0 if the place is unknown.
    pub line: u32,
    /// The column.
    pub column: u32,
    /// The number of characters from there to its end, with one for each line end. It is 0 for a mere point.
    pub length: u32,
}

impl Position {
    /// The point before the first character of a source.
    pub const fn start_of(source: u32) -> Position {
        Position { source, line: 1, column: 1, length: 0 }
    }

    /// Whether this is a real place, and not the default.
    pub fn is_known(self) -> bool {
        self.line != 0
    }

    /// Whether it is in a file of the program's own, and not in the prelude.
    pub fn is_own(self, sources: &[Source]) -> bool {
        sources.get(self.source as usize).is_some_and(Source::is_own)
    }

    /// The place in the program's own text: for code of the prelude, where the program names it.
    pub fn in_program(self, sources: &[Source]) -> Position {
        if let Some(Source::Use { at, .. }) = sources.get(self.source as usize) { *at } else { self }
    }
}

/// What a [`Position`] points into.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Source {
    /// A file, kept whole so that an error can show its line.
    File {
        /// The name shown in messages.
        name: Arc<str>,
        /// The content, with `\n` line ends.
        text: Arc<str>,
    },
    /// A library file, as linked for one use. A failure in that copy of its code is blamed on the use.
    Use {
        /// The index of the library's [`Source::File`].
        file: u32,
        /// Where the program names the library's definition.
        at: Position,
    },
}

impl Source {
    /// Whether it is a file of the program's own, and not the prelude.
    pub fn is_own(&self) -> bool {
        matches!(self, Source::File { name, .. } if &**name != PRELUDE_NAME)
    }

    /// A [`Source::File`].
    pub fn file(name: &str, text: &str) -> Source {
        Source::File { name: name.into(), text: text.into() }
    }
}

/// An error or warning about a place.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Diagnostic {
    /// What was expected and what was found.
    pub message: String,
    /// Where.
    pub position: Position,
    /// What the user might do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    /// A message with no help.
    pub fn new(position: Position, message: impl Into<String>) -> Self {
        Diagnostic { message: message.into(), position, help: None }
    }

    /// Adds advice.
    pub fn with_help(self, help: impl Into<String>) -> Self {
        Diagnostic { help: Some(help.into()), ..self }
    }
}
