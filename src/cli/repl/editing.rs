//! Line editing: history, completion, and input that goes on until its brackets close.

use std::cell::Cell;
use std::io::IsTerminal;
use std::path::PathBuf;

use kvm::tools::repl::{is_unfinished, provided_names};
use rustyline::completion::{Completer, FilenameCompleter, Pair};
use rustyline::error::ReadlineError;
use rustyline::history::DefaultHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Helper, Highlighter, Hinter};

use super::COMMANDS;

pub struct Editor {
    lines: rustyline::Editor<Language, DefaultHistory>,
    /// Only what is typed at a terminal is kept.
    history: Option<PathBuf>,
}

#[derive(Default, Helper, Highlighter, Hinter)]
struct Language {
    own_names: Vec<String>,
    files: FilenameCompleter,
    /// The input so far, while it has an open bracket.
    unfinished: Cell<Option<String>>,
}

impl Editor {
    pub fn new() -> rustyline::Result<Editor> {
        let mut lines = rustyline::Editor::with_config(
            Config::builder().auto_add_history(true).completion_type(CompletionType::List).build(),
        )?;
        lines.set_helper(Some(Language::default()));
        let is_interactive = std::io::stdin().is_terminal();
        let history = std::env::home_dir().filter(|_| is_interactive).map(|home| home.join(".kvm_history"));
        // There may be none yet.
        history.iter().for_each(|path| _ = lines.load_history(path));
        if is_interactive {
            crate::terminal::say(concat!(
                "kvm ",
                env!("CARGO_PKG_VERSION"),
                ". Enter definitions or expressions; :help lists the commands.\n"
            ));
        }
        Ok(Editor { lines, history })
    }

    pub fn read(&mut self, own_names: Vec<String>) -> rustyline::Result<String> {
        self.lines.set_helper(Some(Language { own_names, ..Language::default() }));
        let input = match self.lines.readline("kvm> ") {
            // The editor drops what a pipe leaves unfinished. The compiler is to say what it lacks.
            Err(ReadlineError::Eof) if !std::io::stdin().is_terminal() => {
                self.lines.helper().and_then(|it| it.unfinished.take()).ok_or(ReadlineError::Eof)?
            }
            input => input?,
        };
        // A history that cannot be saved is no reason to stop.
        self.history.iter().for_each(|path| _ = self.lines.append_history(path));
        Ok(input)
    }
}

impl Validator for Language {
    fn validate(&self, context: &mut ValidationContext) -> rustyline::Result<ValidationResult> {
        let is_open = is_unfinished(context.input());
        self.unfinished.set(is_open.then(|| context.input().into()));
        Ok(if is_open { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Completer for Language {
    type Candidate = Pair;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        context: &Context,
    ) -> rustyline::Result<(usize, Vec<Pair>)> {
        let word = line[..cursor]
            .rsplit(|it: char| it.is_whitespace() || "()[]".contains(it))
            .next()
            .unwrap_or_default();
        let start = cursor - word.len();
        let mut candidates: Vec<&str> = match line[..start].trim_end() {
            "" if word.starts_with(':') => {
                COMMANDS.iter().filter_map(|(usage, _)| usage.split(' ').next()).collect()
            }
            ":load" => return self.files.complete(line, cursor, context),
            ":opt" => kvm::Level::ALL.iter().map(|level| level.name()).collect(),
            _ => self.own_names.iter().map(String::as_str).chain(provided_names()).collect(),
        };
        candidates.retain(|candidate| candidate.starts_with(word));
        candidates.sort_unstable();
        candidates.dedup();
        Ok((
            start,
            candidates.into_iter().map(|it| Pair { display: it.into(), replacement: it.into() }).collect(),
        ))
    }
}
