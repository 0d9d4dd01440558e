//! The definitions and files of a REPL session. Each expression is compiled afresh with all of them.

use bumpalo::Bump;
use kvm::tools::Inside;
use kvm::{Compiler, Error, Import, Level, Program, Runner};
use kvm_bytecode::sexp::{self, Kind, Sexp};

use super::declarations::{Declarations, is_declaration};
use crate::input::{Inputs, warn_of_unused_setting};
use crate::terminal::{self, Stop};

/// The names in messages of what was just entered, and of what has been defined.
pub const INPUT: &str = "<input>";
const DEFINITIONS: &str = "<definitions>";

#[derive(Clone)]
pub struct Workspace {
    compiler: Compiler,
    declarations: Declarations,
    names: Vec<String>,
    /// The names from `--set` that nothing has used so far, and that no warning has named.
    unused_settings: Vec<String>,
}

impl Workspace {
    pub fn new(inputs: &Inputs) -> Workspace {
        let (compiler, unused_settings) =
            (inputs.compiler(None).library(), inputs.names().map(String::from).collect());
        Workspace { compiler, declarations: Declarations::default(), names: Vec::new(), unused_settings }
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
        let text = self.declarations.text();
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
        let (declared, rest) = forms.split_at(forms.iter().take_while(|form| is_declaration(form)).count());
        if declared.is_empty() {
            return Ok((!rest.is_empty()).then(|| input.into()));
        }
        let mut next = self.clone();
        next.declarations.add(declared);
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
