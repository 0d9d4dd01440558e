//! What has been declared in a REPL session, and how a new declaration replaces the old ones.

use bumpalo::Bump;
use kvm_bytecode::deeper;
use kvm_bytecode::sexp::{self, Kind, Sexp};

/// The text of each declaration, in the order of entry.
#[derive(Clone, Default)]
pub struct Declarations(Vec<String>);

/// A form that declares something.
#[derive(Clone, Copy)]
enum Declaration<'a> {
    /// A value, or one clause of a function.
    Named {
        name: &'a str,
        parameters: &'a [Sexp<'a>],
    },
    /// `(pattern = expression)`.
    Parts {
        pattern: &'a Sexp<'a>,
    },
    Data {
        name: &'a Sexp<'a>,
        variants: &'a [Sexp<'a>],
    },
    Import {
        path: &'a Sexp<'a>,
    },
}

/// What no two declarations may have in common.
#[derive(PartialEq)]
enum Subject<'a> {
    Name(&'a str),
    Type(String),
    File(String),
}

pub fn is_declaration(form: &Sexp) -> bool {
    Declaration::of(form).is_some()
}

impl<'a> Declaration<'a> {
    fn of(form: &Sexp<'a>) -> Option<Declaration<'a>> {
        Some(match form.list()? {
            [head, parameters @ .., _, _] if kvm_compiler::is_definition(form) => match head.symbol() {
                Some(name) => Declaration::Named { name, parameters },
                None => Declaration::Parts { pattern: head },
            },
            [keyword, name, variants @ ..] if keyword.is("data") => Declaration::Data { name, variants },
            [keyword, path, ..] if keyword.is("import") => Declaration::Import { path },
            _ => return None,
        })
    }

    fn subjects(self) -> Vec<Subject<'a>> {
        match self {
            Declaration::Named { name, .. } => vec![Subject::Name(name)],
            Declaration::Parts { pattern } => variables(pattern).into_iter().map(Subject::Name).collect(),
            Declaration::Data { name, variants } => {
                let constructors = variants.iter().filter_map(constructor).map(Subject::Name);
                constructors.chain([Subject::Type(sexp::lay_out(name))]).collect()
            }
            Declaration::Import { path } => vec![Subject::File(sexp::lay_out(path))],
        }
    }
}

impl Declarations {
    /// All of them, as a file.
    pub fn text(&self) -> String {
        self.0.iter().map(|text| format!("{text}\n")).collect()
    }

    /// Adds declarations. Unless they go on with the last function, the old ones lose whatever these declare.
    pub fn add(&mut self, forms: &[Sexp]) {
        let arena = Bump::new();
        let read =
            |text: &String| sexp::read(&arena, arena.alloc_str(text), 0, usize::MAX).unwrap_or_default();
        let old: Vec<&Sexp> = self.0.iter().flat_map(read).collect();
        let continues = forms.first().is_some_and(|first| is_next_clause(first, &old));
        let new = forms.iter().filter_map(Declaration::of).flat_map(Declaration::subjects);
        let mut replaced: Vec<_> = new.collect();
        if continues {
            let function = replaced.remove(0);
            replaced.retain(|subject| *subject != function);
        }
        let kept = old.into_iter().filter_map(|form| without(&arena, form, &replaced));
        self.0 = kept.chain(forms.iter().copied()).map(|form| sexp::lay_out(&form)).collect();
    }
}

/// Whether the form is one more clause of the function that was entered last, whose clauses may all fail so far.
fn is_next_clause(form: &Sexp, earlier: &[&Sexp]) -> bool {
    let clause = |form: &Sexp| match Declaration::of(form)? {
        Declaration::Named { name, parameters } => {
            Some((name.to_string(), parameters.iter().map(sexp::lay_out).collect::<Vec<_>>()))
        }
        _ => None,
    };
    let Some((name, parameters)) = clause(form) else { return false };
    let clauses: Vec<_> =
        earlier.iter().rev().map_while(|form| clause(form).filter(|it| it.0 == name)).collect();
    let is_test =
        |parameter: &String| !parameter.starts_with(|first: char| first.is_lowercase() || first == '_');
    !clauses.is_empty() && clauses.iter().all(|(_, it)| it.iter().any(is_test) && *it != parameters)
}

/// What is left of a declaration that loses these subjects.
fn without<'a>(arena: &'a Bump, form: &Sexp<'a>, lost: &[Subject]) -> Option<Sexp<'a>> {
    let (declaration, mut items) = (Declaration::of(form)?, form.list()?.to_vec());
    let subjects = declaration.subjects();
    if !subjects.iter().any(|subject| lost.contains(subject)) {
        return Some(*form);
    }
    let is_lost = |name: &str| lost.contains(&Subject::Name(name));
    match declaration {
        Declaration::Parts { pattern } => {
            items[0] = without_variables(arena, pattern, &is_lost);
            if variables(&items[0]).is_empty() {
                return None;
            }
        }
        Declaration::Data { name, variants } if !lost.contains(&Subject::Type(sexp::lay_out(name))) => {
            items.truncate(2);
            items.extend(variants.iter().filter(|it| !constructor(it).is_some_and(is_lost)));
            if items.len() == 2 {
                return None;
            }
        }
        _ => return None,
    }
    Some(Kind::List(arena.alloc_slice_copy(&items)).into())
}

/// The name in a variant of a `data` form.
fn constructor<'a>(variant: &Sexp<'a>) -> Option<&'a str> {
    variant.list().and_then(<[_]>::first).unwrap_or(variant).symbol()
}

/// The patterns inside a pattern.
fn parts<'a>(pattern: &Sexp<'a>) -> &'a [Sexp<'a>] {
    match pattern.list() {
        Some([head, parts @ ..]) if !head.is("quote") => parts,
        _ => &[],
    }
}

fn variables<'a>(pattern: &Sexp<'a>) -> Vec<&'a str> {
    let is_variable = |name: &&str| *name != "_" && !name.starts_with(char::is_uppercase);
    let (mut found, mut pending) = (Vec::new(), vec![pattern]);
    while let Some(pattern) = pending.pop() {
        found.extend(pattern.symbol().filter(is_variable).filter(|_| pattern.constant().is_none()));
        pending.extend(parts(pattern));
    }
    found
}

/// The pattern with `_` for each variable that is lost.
fn without_variables<'a>(arena: &'a Bump, pattern: &Sexp<'a>, is_lost: &dyn Fn(&str) -> bool) -> Sexp<'a> {
    let inside = |part: &Sexp<'a>| deeper(|| without_variables(arena, part, is_lost));
    match pattern.kind {
        Kind::Symbol(name) if is_lost(name) && !name.starts_with(char::is_uppercase) => {
            Kind::Symbol("_").into()
        }
        Kind::List([head, name, inner]) if head.is("as") && name.symbols().any(is_lost) => inside(inner),
        Kind::List([head, ..]) if !parts(pattern).is_empty() => {
            let items: Vec<_> = [*head].into_iter().chain(parts(pattern).iter().map(inside)).collect();
            Kind::List(arena.alloc_slice_copy(&items)).into()
        }
        _ => *pattern,
    }
}
