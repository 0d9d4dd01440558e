//! Links the definitions of `prelude.l` that a program reaches.
//!
//! Each is read once. A place that names a function gets an alias of it, of which [`link`](crate::link) makes a copy.

use bumpalo::Bump;
use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Constant, Constructor, Diagnostic, Origin, PRELUDE_NAME, Position, Source, sexp};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builtin::Builtin;
use super::definition::Definition;
use super::file::{Exports, is_constructor_name};
use super::names::{Declared, Meaning, Namespace};
use super::ranks::Ranks;
use super::records::Record;
use super::{Desugared, Desugarer, MAX_NESTING};
use crate::core::{Branch, Expr, Pattern, Tables, Variable};
use crate::link::MAX_ALIASES;
use crate::{Options, Remarks};

/// The source of the prelude.
pub const TEXT: &str = include_str!("../prelude.l");

/// The prelude's one function that is not written in it, as it depends on the program's types.
const UNPACK: &str = "%unpack";

/// What `equal?` and `compare` call in place of [`UNPACK`], so that maps go by their content.
const UNPACK_MAPS: [&str; 2] = ["%unpack-to-equate", "%unpack-to-order"];

/// What [`UNPACK`] calls for the table of a vector, to get the name and the fields that the vector prints with.
pub const VECTOR_PARTS: &str = "%vector-parts";

/// Functions that build a map which the program never sees.
const HIDE_THEIR_MAPS: [&str; 1] = ["nub"];

#[derive(Default)]
pub struct Linker<'a> {
    /// Read when first needed.
    contents: Option<Contents<'a>>,
    /// The prelude's place among the sources, once something is linked.
    file: Option<u32>,
    variables: FxHashMap<&'a str, Variable>,
    /// Definitions that have a variable but no code yet.
    pending: Vec<&'a str>,
    aliases: Vec<(Variable, Expr<'a>)>,
    is_being_linked: bool,
    /// Whether the program can get hold of a map. If not, it pays nothing for how maps are compared.
    has_maps: bool,
}

struct Contents<'a> {
    /// The line and the text of each definition, which is read only when a program needs it.
    texts: FxHashMap<&'static str, (u32, &'static str)>,
    definitions: FxHashMap<&'a str, Definition<'a>>,
    types: Exports<'a>,
}

/// The first word, the line and the text of each top-level form of the prelude. Only those have a bracket in the first column.
fn forms() -> impl Iterator<Item = (&'static str, u32, &'static str)> {
    let mut starts = Vec::new();
    let mut offset = 0;
    for (line, number) in TEXT.split_inclusive('\n').zip(1..) {
        if line.starts_with('(') {
            starts.push((number, offset));
        }
        offset += line.len();
    }
    (0..starts.len()).map(move |index| {
        let (line, start) = starts[index];
        let text = &TEXT[start..starts.get(index + 1).map_or(TEXT.len(), |next| next.1)];
        (text[1..].split([' ', '\n']).next().unwrap_or_default(), line, text)
    })
}

fn read_form<'a>(arena: &'a Bump, line: u32, text: &'static str) -> Desugared<&'a Sexp<'a>> {
    Ok(&sexp::read_from(arena, text, Position { line, ..Position::start_of(0) }, MAX_NESTING)?[0])
}

impl Linker<'_> {
    pub fn is_being_linked(&self) -> bool {
        self.is_being_linked
    }

    pub fn current_source(&self) -> Option<u32> {
        self.file.filter(|_| self.is_being_linked)
    }
}

impl<'a> Desugarer<'a, '_> {
    fn contents(&mut self) -> Desugared<&mut Contents<'a>> {
        let contents = match self.prelude.contents.take() {
            Some(contents) => contents,
            None => {
                let (mut texts, mut types) = (FxHashMap::default(), Exports::default());
                let own_forms = self.data_forms.len();
                for (word, line, text) in forms() {
                    if word == "data" {
                        self.declare_type(read_form(self.tables.arena, line, text)?, &mut types)?;
                    } else {
                        texts.insert(word, (line, text));
                    }
                }
                for form in &mut self.data_forms[own_forms..] {
                    form.position = None;
                    form.is_used = false;
                }
                Contents { texts, definitions: FxHashMap::default(), types }
            }
        };
        Ok(self.prelude.contents.insert(contents))
    }

    fn prelude_definition(&mut self, name: &'a str) -> Desugared<Option<Definition<'a>>> {
        let (arena, contents) = (self.tables.arena, self.contents()?);
        if let Some((line, text)) = contents.texts.remove(name) {
            contents.definitions.insert(name, Definition::parse(read_form(arena, line, text)?)?);
        }
        Ok(contents.definitions.get(name).copied())
    }

    /// Whether one of these definitions, or of those that they name, builds or takes apart a map.
    fn reach_maps(&mut self, mut pending: Vec<&'a str>) -> Desugared<bool> {
        let mut seen: FxHashSet<&str> = UNPACK_MAPS.into_iter().chain(HIDE_THEIR_MAPS).collect();
        while let Some(name) = pending.pop() {
            if name == Constructor::MAP_NODE {
                return Ok(true);
            } else if seen.insert(name)
                && let Some(definition) = self.prelude_definition(name)?
            {
                pending.extend(definition.body.symbols());
            }
        }
        Ok(false)
    }

    pub(super) fn prelude_constructors(&mut self) -> Desugared<Namespace<'a>> {
        Ok(self.contents()?.types.names.clone())
    }

    /// Those of its records with the field that it offers to programs.
    pub(super) fn prelude_records(&mut self, field: &str) -> Desugared<Vec<Record<'a>>> {
        let records = self.contents()?.types.fields.of(field).iter().copied();
        Ok(records.filter(|record| is_offered(record.declared.name)).collect())
    }

    pub(super) fn prelude_constructor(&mut self, name: &str) -> Desugared<Option<Declared<'a>>> {
        if !is_constructor_name(name) || name.starts_with('%') && !self.prelude.is_being_linked() {
            return Ok(None);
        }
        let Some(&(Meaning::Constructor(declared), _)) = self.contents()?.types.names.get(name) else {
            return Ok(None);
        };
        if !self.prelude.is_being_linked() {
            self.prelude.has_maps |= name == Constructor::MAP_NODE;
            let forms = self.data_forms.iter_mut();
            forms.filter(|form| form.family == declared.family).for_each(|form| form.is_used = true);
        }
        Ok(Some(declared))
    }

    /// What the prelude means by a name that is used at `at`. Names that start with `%` are its own.
    pub(super) fn prelude_meaning(&mut self, name: &'a str, at: Position) -> Desugared<Option<Meaning<'a>>> {
        if name.starts_with('%') && !self.prelude.is_being_linked() {
            return Ok(None);
        }
        self.link(name, at)
    }

    /// What the prelude defines a name as. A function is linked, if it has not been yet.
    fn link(&mut self, name: &'a str, at: Position) -> Desugared<Option<Meaning<'a>>> {
        if let Some(declared) = self.prelude_constructor(name)? {
            return Ok(Some(Meaning::Constructor(declared)));
        }
        let name = if UNPACK_MAPS.contains(&name) && !self.prelude.has_maps { UNPACK } else { name };
        let definition = self.prelude_definition(name)?;
        if definition.is_none() && name != UNPACK {
            return Ok(None);
        }
        let file = self.prelude_file();
        let position = Position { source: file, ..definition.map_or(at, |definition| definition.position) };
        let shared = *self.prelude.variables.entry(name).or_insert_with(|| {
            self.prelude.pending.push(name);
            self.tables.bind(
                name,
                position,
                if definition.is_some() { Origin::Written } else { Origin::Derived },
            )
        });
        let is_function = definition.is_none_or(|definition| !definition.parameters.is_empty());
        if self.prelude.is_being_linked || !is_function || self.prelude.aliases.len() == MAX_ALIASES {
            return Ok(Some(Meaning::Variable(shared)));
        }
        let position = Position { source: self.tables.sources.len() as u32, ..position };
        self.tables.sources.push(Source::Use { file, at });
        let alias = self.tables.written(name, position);
        self.prelude.aliases.push((alias, self.tables.variable(position, shared)));
        Ok(Some(Meaning::Variable(alias)))
    }

    /// A prelude function that a derived form needs, whatever the program has made of its name.
    pub(super) fn prelude_function(&mut self, name: &'a str, at: Position) -> Desugared<Expr<'a>> {
        match self.link(name, at)? {
            Some(Meaning::Variable(variable)) => Ok(self.tables.variable(at, variable)),
            _ => Err(Diagnostic::new(at, format!("the prelude has no `{name}`"))),
        }
    }

    fn prelude_file(&mut self) -> u32 {
        *self.prelude.file.get_or_insert_with(|| {
            self.tables.sources.push(Source::file(PRELUDE_NAME, TEXT));
            self.tables.sources.len() as u32 - 1
        })
    }

    /// Desugars every definition that has been reached, and those that they reach.
    pub(super) fn link_prelude(&mut self) -> Desugared<()> {
        self.scope.file.clear();
        self.prelude.has_maps |= self.reach_maps(self.prelude.pending.clone())?;
        self.prelude.is_being_linked = true;
        self.definitions.append(&mut self.prelude.aliases);
        self.link_pending()?;
        let Some(&unpacker) = self.prelude.variables.get(UNPACK) else { return Ok(()) };
        // Only now are all constructors known.
        let mut ranks = Ranks::of(&self.data_forms);
        if self.prelude.variables.contains_key("%order") {
            self.remarks.warnings.append(&mut ranks.conflicts);
        }
        let value = self.unpacker(self.tables.binders[unpacker].position, &ranks)?;
        self.link_pending()?;
        self.definitions.push((unpacker, value));
        Ok(())
    }

    fn link_pending(&mut self) -> Desugared<()> {
        while let Some(name) = self.prelude.pending.pop() {
            if let Some(definition) = self.prelude_definition(name)? {
                let value = self.function(&[definition])?;
                self.definitions.push((self.prelude.variables[name], value));
            }
        }
        Ok(())
    }

    /// The function from `(Node l k r)` to the list `(1 "Node" l k r)`, with its [rank](super::ranks).
    /// Being core L, it lets `show` and `equal?` walk any type with no special case in an analysis.
    fn unpacker(&mut self, at: Position, ranks: &Ranks) -> Desugared<Expr<'a>> {
        let mut constructors = self.tables.constructors.clone();
        constructors.retain(|it| *it.name != *Constructor::VECTOR_CELL);
        // An outline has the first branch for each number of fields, and that must be an ordinary one.
        constructors.sort_by_key(Constructor::is_vector);
        let mut branches = Vec::new();
        for constructor in constructors {
            let arity = constructor.arity as usize;
            let fields: Vec<_> = (0..arity).map(|_| self.tables.fresh("field", at)).collect();
            let rank = self.tables.constant(at, Constant::from(ranks.get(&constructor.name, arity) as i64));
            let values: Vec<_> = fields.iter().map(|&field| self.tables.variable(at, field)).collect();
            let parts = if constructor.is_vector() {
                let function = self.prelude_function(VECTOR_PARTS, at)?;
                self.tables.apply(at, function, &values)
            } else {
                let name = self.tables.constant(at, Constant::String(constructor.name.clone()));
                self.tables.cons(at, name, self.tables.list(at, &values))
            };
            let pattern = Pattern::Constructor(self.tables.constructor(&constructor.name, arity));
            branches.push(Branch::new(
                pattern,
                self.tables.slice(&fields),
                self.tables.cons(at, rank, parts),
            ));
        }
        let parameter = self.tables.fresh("x", at);
        let body = self.tables.examine(at, self.tables.variable(at, parameter), &branches);
        Ok(self.tables.lambda(&[parameter], body))
    }
}

/// Some linked definitions of the prelude, all from the source `file`, with the value of `%fast-NAME` for each `NAME` that has one.
/// They are followed by what those need besides.
pub fn with_substitutes<'a>(
    tables: &mut Tables<'a>,
    file: u32,
    linked: &[(Variable, Expr<'a>)],
) -> Desugared<Vec<(Variable, Expr<'a>)>> {
    let variables = linked.iter().map(|it| (tables.binders[it.0].name, it.0)).collect();
    let (mut remarks, options) = (Remarks::default(), Options::default());
    let mut desugarer = Desugarer::new(tables, &mut remarks, &options);
    desugarer.prelude = Linker { file: Some(file), variables, is_being_linked: true, ..Linker::default() };
    for &(variable, value) in linked {
        let tables = &desugarer.tables;
        let name = tables.arena.alloc_str(&format!("%fast-{}", tables.binders[variable].name));
        let value = desugarer.prelude_definition(name)?.map_or(Ok(value), |it| desugarer.function(&[it]))?;
        desugarer.definitions.push((variable, value));
    }
    desugarer.link_pending()?;
    Ok(desugarer.definitions)
}

/// The names that every program is offered: forms, built-in functions and the prelude's, but for its inner workings.
pub fn provided_names() -> Vec<&'static str> {
    let defined = |(word, _, text): (&'static str, _, &'static str)| match word {
        "data" => {
            let words = text.lines().next().unwrap_or_default().split([' ', '(', ')']);
            words.skip(3).filter(|word| word.starts_with(char::is_uppercase)).collect()
        }
        name => vec![name],
    };
    let keywords = [
        "lam", "if", "case", "letrec", "let", "cond", "list", "quote", "tuple", "for", "do", "with", "vector",
    ];
    forms()
        .flat_map(defined)
        .chain(Builtin::names())
        .chain(keywords)
        .filter(|name| is_offered(name))
        .collect()
}

fn is_offered(name: &str) -> bool {
    !name.starts_with('%') && ![Constructor::MAP_LEAF, Constructor::MAP_NODE].contains(&name)
}
