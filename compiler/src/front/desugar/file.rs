//! The top level of a file: definitions, `data` and `import` forms, then one expression.

use std::rc::Rc;

use kvm_bytecode::sexp::{self, Kind as Syntax, Sexp};
use kvm_bytecode::{Constructor, Diagnostic, MAX_FIELDS, Position, Source, deeper};
use rustc_hash::FxHashMap;

use super::builtin::Builtin;
use super::definition::{Bindings, Definition, defined_twice, is_definition};
use super::expression::malformed;
use super::names::{Declared, Meaning, Namespace};
use super::ranks::DataForm;
use super::records::{Fields, Record};
use super::{Desugared, Desugarer, slips};
use crate::Resolver;
use crate::core::{Expr, OPTIMIZED, Tables, without_number};
use crate::front::depth;

/// How deep the brackets of a source file may nest.
pub const MAX_NESTING: usize = 100_000;

/// The size of the largest source file.
pub const MAX_SOURCE_BYTES: usize = 16 << 20;

/// The most files on one chain of imports. A resolver that makes up names could otherwise go on for ever.
const MAX_IMPORT_DEPTH: usize = 200;

#[derive(Default)]
pub struct Files<'a> {
    /// The files that are being read, the main file first.
    chain: Vec<File>,
    /// Each finished file with what it exports, by key.
    finished: FxHashMap<String, (File, Rc<Exports<'a>>)>,
}

/// What a file declares, or what it imports.
#[derive(Default)]
pub struct Exports<'a> {
    pub names: Namespace<'a>,
    pub fields: Fields<'a>,
}

struct File {
    key: String,
    name: String,
    /// The path of each of its imports as it is written, and the key of the file that it has led to.
    imports: Vec<(String, String)>,
}

impl File {
    fn new(key: impl Into<String>, name: impl Into<String>) -> File {
        File { key: key.into(), name: name.into(), imports: Vec::new() }
    }

    /// A warning if the file, under another name, would import other files than it has.
    fn differs_as(&self, name: &str, resolver: Resolver, at: Position) -> Option<Diagnostic> {
        if name == self.name {
            return None;
        }
        let (path, _) =
            self.imports.iter().find(|(path, key)| !resolver(name, path).is_ok_and(|it| it.key == *key))?;
        let message =
            format!("this file is linked already as {}, from where \"{path}\" leads elsewhere", self.name);
        Some(
            Diagnostic::new(at, message)
                .with_help("put what a file imports beside the file itself, not beside a link to it"),
        )
    }
}

impl Files<'_> {
    /// The first of the finished files that defines the name.
    pub fn source_defining(&self, name: &str) -> Option<u32> {
        self.finished.values().filter_map(|(_, exports)| Some(exports.names.get(name)?.1.source)).min()
    }
}

/// Adds a file to the sources, and gives its forms.
pub fn read_source<'a>(tables: &mut Tables<'a>, name: &str, text: &str) -> Desugared<&'a [Sexp<'a>]> {
    let source = tables.sources.len() as u32;
    let is_too_long = text.len() > MAX_SOURCE_BYTES;
    tables.sources.push(Source::file(name, if is_too_long { "" } else { text }));
    if is_too_long {
        let message = format!("expected at most {MAX_SOURCE_BYTES} bytes of source, found {}", text.len());
        return Err(Diagnostic::new(Position::start_of(source), message));
    }
    let forms = sexp::read(tables.arena, tables.arena.alloc_str(text), source, MAX_NESTING)?;
    depth::check_forms(forms).map(|()| forms)
}

/// Whether a file that starts with this form is in H. `(strict x = e)` defines a function of L.
pub fn is_strict(form: &Sexp) -> bool {
    matches!(form.list(), Some([keyword, _, ..]) if keyword.is("strict"))
        && Definition::recognise(form).is_none()
}

/// What follows the keyword of a `data` or `import` form.
fn declaration<'a>(form: &Sexp<'a>, keyword: &str) -> Option<&'a [Sexp<'a>]> {
    let [head, rest @ ..] = form.list()? else { return None };
    (head.is(keyword) && Definition::recognise(form).is_none()).then_some(rest)
}

/// A library may end in an expression, so that it can be run by itself too. These are the other forms.
fn declarations_of_library<'a>(forms: &'a [Sexp<'a>]) -> &'a [Sexp<'a>] {
    let declares =
        |form| is_definition(form) || declaration(form, "data").or(declaration(form, "import")).is_some();
    forms.split_last().filter(|(last, _)| !declares(last)).map_or(forms, |(_, front)| front)
}

impl<'a> Desugarer<'a, '_> {
    pub(super) fn source_name(&self, source: u32) -> &str {
        match &self.tables.sources[source as usize] {
            Source::File { name, .. } => name,
            Source::Use { file, .. } => self.source_name(*file),
        }
    }

    /// Gives the program's expression, and where its text starts. What it desugars to may have a later position.
    pub(super) fn main_file(&mut self, forms: &'a [Sexp<'a>]) -> Desugared<(Position, Expr<'a>)> {
        let start = Position::start_of(0);
        let (heading, rest) = forms.split_at(forms.len().min(1));
        self.is_printed = !rest.is_empty() && matches!(heading[0].list(), Some([word]) if word.is(OPTIMIZED));
        let forms = if self.is_printed { rest } else { forms };
        slips::check(forms)?;
        self.files.chain.push(File::new(self.options.key, self.options.name));
        if self.options.is_library {
            let constructors = self.prelude_constructors()?;
            register_constructors(self.tables, &constructors);
        }
        if self.options.is_library && declarations_of_library(forms).len() == forms.len() {
            self.declarations(forms)?;
            return Ok((start, self.tables.list(start, &[])));
        }
        let (last, forms) = forms
            .split_last()
            .ok_or_else(|| Diagnostic::new(start, "expected an expression, but the file is empty"))?;
        self.declarations(forms)?;
        if self.is_declaration(last) {
            let message =
                "expected an expression to run after this last definition, found the end of the file";
            return Err(Diagnostic::new(last.position, message));
        }
        Ok((last.position, self.expression(last)?))
    }

    /// Whether a file's last form declares something. `(f = x)` may also be `f` applied to `=` and `x`.
    fn is_declaration(&self, form: &Sexp<'a>) -> bool {
        let Some([head, ..]) = form.list() else { return false };
        let is_free = |name: &str| !self.is_own_name(name) && Builtin::named(name).is_none();
        match (head.symbol().filter(|name| is_free(name)), Definition::recognise(form)) {
            (None, _) => head.symbol().is_none() && is_definition(form),
            (Some("if" | "lam" | "list"), _) => false,
            (Some(name), Some(_)) => !super::provided_names().contains(&name),
            (Some(name), None) => name == "data" || name == "import",
        }
    }

    /// Puts the names that the forms declare in scope, and desugars the definitions.
    fn declarations(&mut self, forms: &'a [Sexp<'a>]) -> Desugared<()> {
        let is_main = self.files.chain.len() == 1;
        let (mut own, mut imported) = (Exports::default(), Exports::default());
        let mut definitions = Vec::new();
        for path in self.options.imports.iter().filter(|_| is_main) {
            merge_import(&mut imported, &*self.import_path(Position::default(), path)?);
        }
        for form in forms {
            if let Some(rest) = declaration(form, "import") {
                merge_import(&mut imported, &*deeper(|| self.import(form.position, rest))?);
            } else if !self.declare_type(form, &mut own)? {
                definitions.push(form);
            }
        }
        imported.fields.import(&own.fields);
        let mut own = own.names;
        register_constructors(self.tables, &own);
        imported.names.extend(own.clone());
        self.scope.file = imported.names;
        self.scope.fields = imported.fields;
        let known_mistakes = self.mistakes.len();
        let definitions = self.defined(definitions, false);
        for mistake in &mut self.mistakes[known_mistakes..] {
            mistake.help.get_or_insert_with(|| {
                "a file is definitions, `data` and `import` forms, then one expression".into()
            });
        }
        let mut variables = Vec::new();
        for name in definitions.iter().flat_map(|defined| defined.names()) {
            let variable = self.tables.written(name.text, name.position);
            self.mistakes
                .extend(declare(&mut own, name.text, Meaning::Variable(variable), name.position).err());
            variables.push(variable);
        }
        self.scope.file.extend(own);
        let (mut bindings, mut variables) = (Bindings::default(), &variables[..]);
        for defined in &definitions {
            let own = variables.split_off(..defined.names().len()).unwrap_or_default();
            self.define(defined, own, &mut bindings);
        }
        self.definitions.extend(bindings.all);
        let position = |&variable| self.tables.binders[variable].position;
        let message =
            "expected `!` in a local definition: a top-level one is evaluated only when it is needed";
        self.mistakes.extend(bindings.strict.iter().map(position).map(|at| Diagnostic::new(at, message)));
        Ok(())
    }

    /// If the form is `(data Type constructor ...)`, adds its constructors and says so.
    pub(super) fn declare_type(&mut self, form: &Sexp<'a>, exports: &mut Exports<'a>) -> Desugared<bool> {
        let Some(rest) = declaration(form, "data") else { return Ok(false) };
        let [type_name, variants @ ..] = rest else {
            return Err(malformed(form.position, "(data Type constructor ...)", 0));
        };
        type_name.symbol().ok_or_else(|| type_name.unexpected("the name of the type"))?;
        if variants.is_empty() {
            return Err(malformed(form.position, "(data Type constructor ...)", 1));
        }
        let read = variants.iter().map(variant).collect::<Desugared<Vec<_>>>()?;
        self.remarks.warnings.extend(variants.iter().flat_map(misplaced_bangs));
        let family =
            self.tables.arena.alloc_slice_fill_iter(read.iter().map(|(name, fields)| (*name, fields.len())));
        self.data_forms.push(DataForm { family, position: Some(form.position), is_used: true });
        for ((name, fields), variant) in read.into_iter().zip(variants) {
            let (fields, strict): (Vec<_>, Vec<_>) = fields.into_iter().unzip();
            let (fields, strict) = (self.tables.slice(&fields), self.tables.slice(&strict));
            let printed_as = if self.is_printed { without_number(name) } else { name };
            let declared = Declared { name: printed_as, arity: fields.len(), strict, family };
            declare(&mut exports.names, name, Meaning::Constructor(declared), variant.position)?;
            exports.fields.add(Record { declared, fields, position: variant.position });
        }
        Ok(true)
    }

    fn import(&mut self, at: Position, rest: &[Sexp]) -> Desugared<Rc<Exports<'a>>> {
        let [path] = rest else { return Err(malformed(at, "(import \"path.l\")", rest.len())) };
        let Syntax::String(path) = path.kind else { return Err(path.unexpected("a path in double quotes")) };
        self.import_path(at, path)
    }

    fn import_path(&mut self, at: Position, path: &str) -> Desugared<Rc<Exports<'a>>> {
        let chain = |last: &str| {
            let names = self.files.chain.iter().map(|file| file.name.as_str());
            names.chain([last]).collect::<Vec<_>>().join(" -> ")
        };
        let failure = |message: String| Diagnostic::new(at, message);
        let importer = self.files.chain.last().map_or("", |file| &file.name);
        let file = (self.options.resolver)(importer, path).map_err(|reason| {
            failure(format!("cannot import \"{path}\": {reason} (chain: {})", chain(path)))
        })?;
        if self.files.chain.iter().any(|it| it.key == file.key) {
            return Err(failure(format!("import cycle: {}", chain(&file.name))));
        }
        if self.files.chain.len() > MAX_IMPORT_DEPTH {
            return Err(failure(format!("imports may nest at most {MAX_IMPORT_DEPTH} deep")));
        }
        if let Some(importer) = self.files.chain.last_mut() {
            importer.imports.push((path.into(), file.key.clone()));
        }
        if let Some((linked, exports)) = self.files.finished.get(&file.key) {
            self.remarks.warnings.extend(linked.differs_as(&file.name, self.options.resolver, at));
            return Ok(exports.clone());
        }
        let forms = read_source(self.tables, &file.name, &file.text)?;
        if forms.first().is_some_and(is_strict) {
            return Err(failure(format!("cannot import \"{path}\": expected L, found a strict program")));
        }
        slips::check(forms)?;
        let forms = declarations_of_library(forms);
        self.files.chain.push(File::new(&file.key, file.name));
        self.declarations(forms)?;
        let linked = self.files.chain.pop().expect("it was pushed above");
        let exports = Rc::new(Exports {
            names: std::mem::take(&mut self.scope.file),
            fields: std::mem::take(&mut self.scope.fields),
        });
        self.files.finished.insert(file.key, (linked, exports.clone()));
        Ok(exports)
    }
}

/// Adds the constructors of a namespace to the program, as a host may pass in one that the program itself never names.
pub(super) fn register_constructors(tables: &mut Tables, namespace: &Namespace) {
    let constructor =
        |&(meaning, at)| if let Meaning::Constructor(it) = meaning { Some((at, it)) } else { None };
    let mut constructors: Vec<(Position, Declared)> = namespace.values().filter_map(constructor).collect();
    constructors.sort_by_key(|&(at, _)| at);
    constructors.iter().for_each(|(_, declared)| _ = tables.constructor(declared.name, declared.arity));
}

/// Whether a `data` form may declare it. The prelude's constructors for vectors have names that no released program has.
pub fn is_constructor_name(name: &str) -> bool {
    name.starts_with(char::is_uppercase) || [Constructor::VECTOR, Constructor::VECTOR_CELL].contains(&name)
}

/// The name in `Leaf` or `(Node left (! key) right)`, and each field's name with whether it is strict.
fn variant<'a>(form: &Sexp<'a>) -> Desugared<(&'a str, Vec<(&'a str, bool)>)> {
    let (head, fields) = form.list().and_then(<[_]>::split_first).unwrap_or((form, &[]));
    let name = head.symbol().filter(|name| is_constructor_name(name));
    let name =
        name.ok_or_else(|| head.unexpected("a constructor's name, which starts with a capital letter"))?;
    let read = |field: &Sexp<'a>| match field.kind {
        Syntax::Symbol(name) => Ok((name, false)),
        Syntax::List([mark, name])
            if mark.is("!")
                && let Some(name) = name.symbol() =>
        {
            Ok((name, true))
        }
        _ => Err(field.unexpected("a field's name, or `(! name)` for a strict one")),
    };
    match fields.get(MAX_FIELDS as usize) {
        Some(extra) => Err(extra.unexpected(&format!("at most {MAX_FIELDS} fields"))),
        None => Ok((name, fields.iter().map(read).collect::<Desugared<_>>()?)),
    }
}

/// Warns of each field that is written `!name`, as in Haskell. That is only a name, so the field is lazy.
fn misplaced_bangs(variant: &Sexp) -> Vec<Diagnostic> {
    let warning = |field: &Sexp| {
        let name = field.symbol()?.strip_prefix('!').filter(|name| !name.is_empty())?;
        let warning = Diagnostic::new(field.position, format!("the field `!{name}` is lazy"));
        Some(warning.with_help(format!("a strict field is written `(! {name})`")))
    };
    variant.list().unwrap_or_default().iter().filter_map(warning).collect()
}

fn declare<'a>(
    namespace: &mut Namespace<'a>,
    name: &'a str,
    meaning: Meaning<'a>,
    at: Position,
) -> Desugared<()> {
    namespace.insert(name, (meaning, at)).map_or(Ok(()), |(_, first)| Err(defined_twice(name, at, first)))
}

/// A name that two imports define differently is an error only where it is used.
fn merge_import<'a>(imported: &mut Exports<'a>, exports: &Exports<'a>) {
    imported.fields.import(&exports.fields);
    for (name, &(meaning, position)) in &exports.names {
        let (known, first) = imported.names.entry(name).or_insert((meaning, position));
        if *known != meaning && !matches!(known, Meaning::Ambiguous(..)) {
            *known = Meaning::Ambiguous(first.source, position.source);
        }
    }
}
