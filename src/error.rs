//! Errors and warnings, and how they are shown.

use std::fmt;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use kvm_bytecode::{Diagnostic, Module, Position, Source};
use kvm_vm::{Counters, Failure, Fault};

use crate::{Definition, Outcome, advice};

/// A line is cut off so many characters after the place of an error, which is more than a terminal shows.
const SHOWN_AFTER: usize = 400;

/// What kind of thing has gone wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file cannot be read, or is not text in a known encoding.
    Read,
    /// The source is not a program, or is beyond a limit of the compiler.
    Compile,
    /// Bytecode is damaged, invalid or too new.
    Bytecode,
    /// A name has no definition and has been given no value.
    UnboundName,
    /// A value from the host cannot be used where it is given.
    Argument,
    /// The program has failed while running.
    Runtime,
    /// Heap and stack have outgrown their limit, or the system's memory.
    HeapLimit,
    /// The run has taken more steps than its limit.
    StepLimit,
    /// The run was stopped through a [`Canceller`](crate::Canceller).
    Cancelled,
    /// The output could not be written.
    Write(std::io::ErrorKind),
}

impl ErrorKind {
    /// Whether the program has not even started.
    pub(crate) fn is_refusal(self) -> bool {
        use ErrorKind::*;
        matches!(self, Read | Compile | Bytecode | UnboundName | Argument)
    }
}

/// A place in a source file.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Location {
    /// The file's name.
    pub file: String,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
    /// The text of the line.
    pub text: String,
}

impl Location {
    /// The place in a file; for a copy of a library's code, in the library.
    pub(crate) fn find(sources: &[Source], position: Position) -> Option<Location> {
        let Position { source, line, column, .. } = position;
        match sources.get(source as usize).filter(|_| position.is_known())? {
            Source::Use { file, .. } => Location::find(sources, Position { source: *file, ..position }),
            Source::File { name, text } => {
                let text = text.split('\n').nth(line as usize - 1).unwrap_or_default().into();
                Some(Location { file: name.to_string(), line, column, text })
            }
        }
    }

    /// The line, with the token at the column underlined.
    fn snippet<'a>(
        &'a self,
        shown: &'a str,
        kind: AnnotationKind,
    ) -> Snippet<'a, annotate_snippets::Annotation<'a>> {
        let start = shown
            .char_indices()
            .nth((self.column as usize).saturating_sub(1))
            .map_or(shown.len(), |(at, _)| at);
        let is_delimiter = |character: char| character.is_whitespace() || "()[]".contains(character);
        let token =
            shown[start..].char_indices().take(60).take_while(|&(at, it)| at == 0 || !is_delimiter(it));
        let token = token.take(if shown[start..].starts_with(is_delimiter) { 1 } else { usize::MAX });
        let length: usize = token.map(|(_, character)| character.len_utf8()).sum();
        Snippet::source(shown)
            .line_start(self.line as usize)
            .path(&self.file)
            .annotation(kind.span(start..start + length))
    }
}

/// `file:line:column`.
impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// A message and the places that it is about.
#[derive(Clone, PartialEq, Eq)]
struct Report {
    message: String,
    location: Option<Location>,
    /// Where in a library it happened, if `location` is the program's use of that library.
    inside: Option<Location>,
    help: Option<String>,
    /// The definitions that were waiting, each with the place where it waits.
    waiting: Vec<Definition>,
}

impl Report {
    fn new(Diagnostic { message, position, help }: Diagnostic, sources: &[Source]) -> Report {
        let (location, inside) = match sources.get(position.source as usize) {
            Some(Source::Use { at, .. }) => (Location::find(sources, *at), Location::find(sources, position)),
            _ => (Location::find(sources, position), None),
        };
        Report { message, location, inside, help, waiting: Vec::new() }
    }

    fn render(&self, level: Level, colour: bool) -> String {
        // A line of ASCII spaces and tabs, of the same length in characters, is safe for a terminal.
        let shown = |location: &Option<Location>| {
            let (line, column) =
                location.as_ref().map_or(("", 0), |location| (&location.text, location.column as usize));
            let end = line.char_indices().nth(column + SHOWN_AFTER).map_or(line.len(), |(end, _)| end);
            line[..end].replace(
                |character: char| character != '\t' && (character.is_whitespace() || character.is_control()),
                " ",
            ) + " "
        };
        let (line, inner_line) = (shown(&self.location), shown(&self.inside));
        let snippet = self.location.as_ref().map(|location| location.snippet(&line, AnnotationKind::Primary));
        let help = self.help.as_ref().map(|help| Level::HELP.message(help));
        let mut groups =
            vec![Group::with_title(level.primary_title(&self.message)).elements(snippet).elements(help)];
        groups.extend(self.inside.as_ref().map(|inside| {
            Level::NOTE
                .secondary_title("it happened here, inside that function")
                .element(inside.snippet(&inner_line, AnnotationKind::Primary))
        }));
        if self.waiting.len() > 1 {
            let line = |it: &Definition| {
                format!(
                    "`{}` at {}",
                    it.name,
                    it.location.as_ref().map_or(String::new(), Location::to_string)
                )
            };
            let lines: Vec<_> = self.waiting.iter().map(line).collect();
            let title = Level::NOTE
                .secondary_title("these definitions were waiting for the value, the innermost first");
            groups.push(title.element(Level::NOTE.no_name().message(lines.join("\n"))));
        }
        let rendered = if colour { Renderer::styled() } else { Renderer::plain() }.render(&groups);
        rendered.lines().map(|line| format!("{}\n", line.trim_end())).collect()
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(location) = &self.location {
            write!(f, "{location}: ")?;
        }
        f.write_str(&self.message)
    }
}

/// Why a program was refused, or a run has stopped.
///
/// It displays as one line, `file:line:column: message`. [`render`](Self::render) shows the source too.
#[derive(Clone, thiserror::Error)]
#[error("{}", .0.report)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    report: Report,
    /// The other mistakes that were found with it.
    further: Vec<Report>,
    outcome: Outcome,
}

impl Error {
    pub(crate) fn located(kind: ErrorKind, diagnostic: Diagnostic, sources: &[Source]) -> Error {
        Error(Box::new(Details {
            kind,
            report: Report::new(diagnostic, sources),
            further: Vec::new(),
            outcome: Outcome::default(),
        }))
    }

    /// The error for some mistakes, unless there are none.
    pub(crate) fn of_all(
        kind: ErrorKind,
        mistakes: impl IntoIterator<Item = Diagnostic>,
        sources: &[Source],
    ) -> Option<Error> {
        let mut mistakes = mistakes.into_iter().take(kvm_compiler::MAX_MISTAKES);
        let mut error = Error::located(kind, mistakes.next()?, sources);
        error.0.further = mistakes.map(|it| Report::new(it, sources)).collect();
        Some(error)
    }

    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Error {
        Error::located(kind, Diagnostic::new(Position::default(), message), &[])
    }

    pub(crate) fn from_fault(Fault { failure, position, waiting }: Fault, module: &Module) -> Error {
        let kind = match &failure {
            Failure::Program(_) => ErrorKind::Runtime,
            Failure::HeapLimit { .. } | Failure::OutOfMemory => ErrorKind::HeapLimit,
            Failure::StepLimit { .. } => ErrorKind::StepLimit,
            Failure::Interrupted => ErrorKind::Cancelled,
            Failure::Output(error) => ErrorKind::Write(error.kind()),
        };
        let position = if matches!(kind, ErrorKind::Write(_)) { Position::default() } else { position };
        let message = failure.to_string();
        let help = match &failure {
            Failure::Program(mistake) if module.techniques.is_none() => advice::of(mistake).map(String::from),
            _ => None,
        };
        let mut error = Error::located(kind, Diagnostic { message, position, help }, &module.sources);
        let definition = |(name, at)| Definition { name, location: Location::find(&module.sources, at) };
        error.0.report.waiting = waiting.into_iter().map(definition).collect();
        error
    }

    pub(crate) fn without_place(mut self) -> Error {
        (self.0.report.location, self.0.report.inside) = (None, None);
        self
    }

    pub(crate) fn with_help(mut self, help: Option<String>) -> Error {
        self.0.report.help = help;
        self
    }

    pub(crate) fn outcome_mut(&mut self) -> &mut Outcome {
        &mut self.0.outcome
    }

    /// What kind of error it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// What was expected and what was found, without the place.
    pub fn message(&self) -> &str {
        &self.0.report.message
    }

    /// The place in the program. For a failure inside the prelude, the place that uses the prelude.
    pub fn location(&self) -> Option<&Location> {
        self.0.report.location.as_ref()
    }

    /// For a run-time error, the program's own definitions that were waiting for the value, the innermost first. Each has
    /// the place where it waits. One that has ended in a call waits no longer.
    pub fn waiting(&self) -> &[Definition] {
        &self.0.report.waiting
    }

    /// The message and the place of each mistake that was found, of which the error itself is the first.
    pub fn all(&self) -> impl Iterator<Item = (&str, Option<&Location>)> {
        self.reports().map(|report| (report.message.as_str(), report.location.as_ref()))
    }

    fn reports(&self) -> impl Iterator<Item = &Report> {
        [&self.0.report].into_iter().chain(&self.0.further)
    }

    /// What [`Runner::run`](crate::Runner::run) had printed before the error.
    pub fn output(&self) -> &str {
        &self.0.outcome.output
    }

    /// What the run had counted before the error; all zero if it never started.
    pub fn counters(&self) -> Counters {
        self.0.outcome.counters
    }

    /// The error as the command line shows it, with the source line, and with ANSI colours if asked.
    pub fn render(&self, colour: bool) -> String {
        self.reports().map(|report| report.render(Level::ERROR, colour)).collect()
    }
}

/// The rendered error, so that a test that unwraps one shows the source.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}\n{}", self.kind(), self.render(false))
    }
}

/// A likely mistake in a program that compiles.
#[derive(Clone, PartialEq, Eq)]
pub struct Warning(Report);

impl Warning {
    pub(crate) fn new(diagnostic: Diagnostic, sources: &[Source]) -> Warning {
        Warning(Report::new(diagnostic, sources))
    }

    pub(crate) fn render_as_error(&self, colour: bool) -> String {
        self.0.render(Level::ERROR, colour)
    }

    #[cfg(feature = "tools")]
    pub(crate) fn help(&self) -> Option<&str> {
        self.0.help.as_deref()
    }

    /// The message, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The place in the program.
    pub fn location(&self) -> Option<&Location> {
        self.0.location.as_ref()
    }

    /// The warning as the command line shows it, with the source line, and with ANSI colours if asked.
    pub fn render(&self, colour: bool) -> String {
        self.0.render(Level::WARNING, colour)
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}
