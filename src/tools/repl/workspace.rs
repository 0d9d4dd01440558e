//! The definitions and files of a REPL session. Each expression is compiled afresh with all of them.

use std::io;

use crate::tools::Inside;
use crate::{Compiler, Error, Import, Level, Program, Runner, Warning};
use bumpalo::Bump;
use kvm_bytecode::sexp::{self, Kind, Sexp};

use super::declarations::{Declarations, is_declaration};

/// The names in messages of what was just entered, and of what has been defined.
pub const INPUT: &str = "<input>";
const DEFINITIONS: &str = "<definitions>";

/// Finds a file, given the importer's name and the path.
type Resolver = fn(&str, &str) -> io::Result<Import>;

#[derive(Clone)]
pub struct Workspace {
    compiler: Compiler,
    resolver: Resolver,
    declarations: Declarations,
    names: Vec<String>,
    /// The names from `--set` that nothing has used so far, and that no warning has named.
    unused_settings: Vec<String>,
}

/// What has come of an input.
#[derive(Default)]
pub struct Entered {
    /// Why its declarations were not taken, although they compile.
    pub unbound: Option<Error>,
    /// Those that are new.
    pub warnings: Vec<Warning>,
    /// The settings that were never used, and that its definitions now hide.
    pub hidden_settings: Vec<String>,
    /// What is still to be evaluated.
    pub expression: Option<String>,
}

impl Workspace {
    /// `settings` are the names of the inputs that have been given values.
    pub fn new(compiler: Compiler, resolver: Resolver, settings: Vec<String>) -> Workspace {
        let declarations = Declarations::default();
        Workspace {
            compiler: compiler.library(),
            resolver,
            declarations,
            names: Vec::new(),
            unused_settings: settings,
        }
    }

    pub fn add_input(&mut self, name: &str) {
        self.compiler = self.compiler.clone().input(name);
    }

    /// Ends the session, and gives the settings that it has never used.
    pub fn close(self) -> Vec<String> {
        self.unused_settings
    }

    /// The names that have been defined or loaded.
    pub fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    pub fn program(&mut self, expression: &str, level: Level) -> Result<Program, Error> {
        let (text, find_file) = (self.declarations.text(), self.resolver);
        let resolver = move |importer: &str, path: &str| match path {
            DEFINITIONS => Ok(Import::new(DEFINITIONS, text.clone())),
            _ => find_file(importer, path),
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

    pub fn load(
        &mut self,
        path: &str,
        runner: &dyn Fn(&Program) -> Runner<'static>,
    ) -> Result<Entered, Error> {
        let import = [Kind::Symbol("import"), Kind::String(path)].map(Sexp::from);
        self.declare(&sexp::lay_out(&Kind::List(&import).into()), runner)
    }

    /// Takes the declarations at the start of an input, all or none.
    pub fn declare(
        &mut self,
        input: &str,
        runner: &dyn Fn(&Program) -> Runner<'static>,
    ) -> Result<Entered, Error> {
        let arena = Bump::new();
        // The compiler will say what is wrong with it.
        let Ok(forms) = sexp::read(&arena, input, 0, kvm_compiler::MAX_NESTING) else {
            return Ok(Entered { expression: Some(input.into()), ..Entered::default() });
        };
        let (declared, rest) = forms.split_at(forms.iter().take_while(|form| is_declaration(form)).count());
        if declared.is_empty() {
            return Ok(Entered {
                expression: (!rest.is_empty()).then(|| input.into()),
                ..Entered::default()
            });
        }
        let mut next = self.clone();
        next.declarations.add(declared);
        let program = next.program("()", Level::None)?;
        // An unbound name would make every later expression fail.
        if let Err(error) = crate::tools::parts(runner(&program)) {
            return Ok(Entered { unbound: Some(error), ..Entered::default() });
        }
        let before = self.program("()", Level::None).map(|program| program.warnings()).unwrap_or_default();
        let warnings = program.warnings().into_iter().filter(|warning| !before.contains(warning)).collect();
        let constructors =
            program.module().constructors.iter().map(|constructor| constructor.name.to_string());
        next.names = kvm_compiler::export(program.module(), program.passes())
            .map(|(_, names)| names)
            .unwrap_or_default()
            .into_iter()
            .chain(constructors)
            .collect();
        let hidden_settings = next.unused_settings.extract_if(.., |name| next.names.contains(name)).collect();
        *self = next;
        let expression =
            (!rest.is_empty()).then(|| rest.iter().map(sexp::lay_out).collect::<Vec<_>>().join("\n"));
        Ok(Entered { unbound: None, warnings, hidden_settings, expression })
    }
}
