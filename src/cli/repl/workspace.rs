//! The definitions and files of a REPL session. Each expression is compiled afresh with all of them.

use bumpalo::Bump;
use kvm::tools::Inside;
use kvm::{Compiler, Error, Import, Level, Program, Runner};
use kvm_bytecode::sexp::{self, Kind, Sexp};

use crate::input::{Inputs, warn_of_unused_setting};
use crate::terminal::{self, Stop};

/// The names in messages of what was just entered, and of what has been defined.
pub const INPUT: &str = "<input>";
const DEFINITIONS: &str = "<definitions>";

#[derive(Clone)]
pub struct Workspace {
    compiler: Compiler,
    /// Each declaration, after what a later one must have in common with it to replace it.
    declarations: Vec<(String, String)>,
    names: Vec<String>,
    /// The names from `--set` that nothing has used so far, and that no warning has named.
    unused_settings: Vec<String>,
}

/// What the form declares, if it is a declaration.
fn subject(form: &Sexp) -> Option<String> {
    match form.list()? {
        [head, .., equals, _] if equals.is("=") && kvm_compiler::is_definition(form) => {
            Some(sexp::lay_out(head))
        }
        [keyword, what, ..] if keyword.is("data") || keyword.is("import") => {
            Some(format!("{} {}", keyword.symbol()?, sexp::lay_out(what)))
        }
        _ => None,
    }
}

impl Workspace {
    pub fn new(inputs: &Inputs) -> Workspace {
        let (compiler, unused_settings) =
            (inputs.compiler(None).library(), inputs.names().map(String::from).collect());
        Workspace { compiler, declarations: Vec::new(), names: Vec::new(), unused_settings }
    }

    pub fn add_input(&mut self, name: &str) {
        self.compiler = self.compiler.clone().input(name);
    }

    /// Ends the session. Until then, the next expression might have used a setting.
    pub fn close(self) {
        self.unused_settings.iter().for_each(|name| warn_of_unused_setting(name));
    }

    /// The names that have been defined or loaded.
    pub fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    pub fn program(&mut self, expression: &str, level: Level) -> Result<Program, Error> {
        let text: String = self.declarations.iter().map(|(_, text)| format!("{text}\n")).collect();
        let resolver = move |importer: &str, path: &str| match path {
            DEFINITIONS => Ok(Import::new(DEFINITIONS, text.clone())),
            _ => Import::from_file_system(importer, path),
        };
        let program = self
            .compiler
            .clone()
            .name(INPUT)
            .level(level)
            .resolver(resolver)
            .import(DEFINITIONS)
            .compile(expression)?;
        self.unused_settings.retain(|name| !program.inputs().contains(&name.as_str()));
        Ok(program)
    }

    pub fn load(&mut self, path: &str, runner: &dyn Fn(&Program) -> Runner<'static>) -> Result<(), Stop> {
        let import = [Kind::Symbol("import"), Kind::String(path)].map(Sexp::from);
        self.declare(&sexp::lay_out(&Kind::List(&import).into()), runner).map(drop)
    }

    /// Whether the form is one more clause of the function that was entered last, whose clauses may all fail so far.
    fn is_continued_by(&self, form: &Sexp) -> bool {
        let (arena, name) = (Bump::new(), subject(form));
        let left_side = |form: &Sexp| {
            let items = form.list().unwrap_or_default();
            items[1..items.len().saturating_sub(2).max(1)].iter().map(sexp::lay_out).collect::<Vec<_>>()
        };
        let texts = self.declarations.iter().rev().take_while(|(old, _)| Some(old) == name.as_ref());
        let clauses: Vec<_> = texts
            .filter_map(|(_, text)| Some(left_side(sexp::read(&arena, text, 0, usize::MAX).ok()?.first()?)))
            .collect();
        let may_fail = |parameters: &Vec<String>| {
            parameters.iter().any(|it| !it.starts_with(|first: char| first.is_lowercase() || first == '_'))
        };
        !clauses.is_empty() && clauses.iter().all(|it| may_fail(it) && *it != left_side(form))
    }

    /// Takes the declarations at the start of an input, all or none; gives the input if an expression follows.
    pub fn declare(
        &mut self,
        input: &str,
        runner: &dyn Fn(&Program) -> Runner<'static>,
    ) -> Result<Option<String>, Stop> {
        let arena = Bump::new();
        // The compiler will say what is wrong with it.
        let Ok(forms) = sexp::read(&arena, input, 0, kvm_compiler::MAX_NESTING) else {
            return Ok(Some(input.into()));
        };
        let declared: Vec<_> =
            forms.iter().map_while(|form| Some((subject(form)?, sexp::lay_out(form)))).collect();
        let rest = &forms[declared.len()..];
        if declared.is_empty() {
            return Ok((!rest.is_empty()).then(|| input.into()));
        }
        let mut next = self.clone();
        if !self.is_continued_by(&forms[0]) {
            next.declarations.retain(|(old, _)| declared.iter().all(|(new, _)| new != old));
        }
        next.declarations.extend(declared);
        let program = next.program("()", Level::None)?;
        // An unbound name would make every later expression fail.
        if let Err(error) = kvm::tools::parts(runner(&program)) {
            Stop::from(error).report();
            terminal::say(
                "note: this input was not taken. A name must have its meaning first, or get it in the same line or file\n",
            );
            return Ok(None);
        }
        let before = self.program("()", Level::None).map(|program| program.warnings()).unwrap_or_default();
        program.warnings().iter().filter(|warning| !before.contains(warning)).for_each(terminal::warn);
        let constructors =
            program.module().constructors.iter().map(|constructor| constructor.name.to_string());
        next.names = kvm_compiler::export(program.module())
            .map(|(_, names)| names)
            .unwrap_or_default()
            .into_iter()
            .chain(constructors)
            .collect();
        let hidden = next.unused_settings.extract_if(.., |name| next.names.contains(name));
        hidden.for_each(|name| warn_of_unused_setting(&name));
        *self = next;
        Ok((!rest.is_empty()).then(|| rest.iter().map(sexp::lay_out).collect::<Vec<_>>().join("\n")))
    }
}
