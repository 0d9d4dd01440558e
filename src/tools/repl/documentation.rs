//! `:doc`: what a name means, and its definition.

use kvm_bytecode::sexp::{self, Sexp};
use kvm_bytecode::{Position, TopLevel};
use kvm_compiler::PRELUDE_TEXT;

use crate::Program;
use crate::tools::{Inside, places};

/// The pages that describe the prelude and what is built in, each with the most names that start the code in a row.
const PAGES: [(&str, usize); 2] =
    [(include_str!("../../../docs/prelude.md"), 1), (include_str!("../../../docs/language.md"), usize::MAX)];

/// A definition of the program's own comes first, as it does in the program.
pub fn describe(program: &Program, name: &str) -> Option<String> {
    let module = program.module();
    let definitions = TopLevel::of(module).definitions;
    if let Some(own) = definitions.iter().rfind(|it| &*it.name == name) {
        return forms_of(places::file(module, own.position.source).1, &defines(name));
    }
    let mut own_files = (0..module.sources.len()).filter(|&source| module.sources[source].is_own());
    if let Some(data) =
        own_files.find_map(|source| forms_of(places::file(module, source as u32).1, &declares(name)))
    {
        return Some(data);
    }
    let source = forms_of(PRELUDE_TEXT, &defines(name)).or_else(|| forms_of(PRELUDE_TEXT, &declares(name)));
    match (description(name), source) {
        (Some(description), Some(source)) => Some(format!("{description}\n{source}")),
        (None, None) if kvm_compiler::provided_names().contains(&name) => {
            Some(format!("`{name}` is a form of the language, which the manual of L describes.\n"))
        }
        (description, source) => description.or(source),
    }
}

/// The row of a page that has the name: how it is called, what it gives, and an example.
fn description(name: &str) -> Option<String> {
    PAGES.iter().flat_map(|&(page, names)| page.lines().zip(std::iter::repeat(names))).find_map(
        |(line, names)| {
            let [calls, meaning, example] =
                line.strip_prefix("| ")?.strip_suffix(" |")?.split(" | ").collect::<Vec<_>>()[..]
            else {
                return None;
            };
            let has_name = calls
                .split('`')
                .skip(1)
                .step_by(2)
                .any(|call| call.split(' ').take(names).any(|it| it == name));
            (has_name && example.contains('⇒')).then(|| {
                format!("{}\n  {meaning}.\n  {}\n", calls.replace('`', ""), example.replace('`', ""))
            })
        },
    )
}

/// Tells the clauses of a function.
fn defines(name: &str) -> impl Fn(&Sexp) -> bool {
    move |form| has_head(form, name) && kvm_compiler::is_definition(form)
}

fn has_head(form: &Sexp, name: &str) -> bool {
    form.list().and_then(<[_]>::first).is_some_and(|head| head.is(name))
}

/// Tells the `data` form of a type, a constructor or a selector.
fn declares(name: &str) -> impl Fn(&Sexp) -> bool {
    let has_field =
        move |variant: &Sexp| variant.symbols().skip(1).any(|field| Some(field) == name.strip_prefix('.'));
    move |form| match form.list() {
        Some([keyword, parts @ ..]) if keyword.is("data") => {
            parts.iter().any(|it| it.is(name) || has_head(it, name) || has_field(it))
        }
        _ => false,
    }
}

/// The lines of the first run of such top-level forms in a file, with the comment above them.
fn forms_of(text: &str, is_wanted: &dyn Fn(&Sexp) -> bool) -> Option<String> {
    let (arena, lines) = (bumpalo::Bump::new(), text.lines().collect::<Vec<_>>());
    let forms = sexp::read(&arena, text, 0, kvm_compiler::MAX_NESTING).ok()?;
    let first = forms.iter().position(is_wanted)?;
    let index = |at: Position| at.line as usize - 1;
    let next =
        forms[first..].iter().find(|form| !is_wanted(form)).map_or(lines.len(), |form| index(form.position));
    let start = index(forms[first].position);
    let comment = lines[..start].iter().rev().take_while(|line| line.starts_with(';')).count();
    let trailing = lines[start..next]
        .iter()
        .rev()
        .take_while(|line| line.trim().is_empty() || line.starts_with(';'))
        .count();
    Some(
        lines[start - comment..(next - trailing).max(start + 1)]
            .iter()
            .map(|line| format!("{line}\n"))
            .collect(),
    )
}
