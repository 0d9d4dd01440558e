//! `:doc`: what a name means, and its definition.

use kvm_bytecode::{Module, Position, TopLevel, sexp};

use crate::places;

const PRELUDE_PAGE: &str = include_str!("../../../docs/prelude.md");

/// A definition of the program's own comes first, as it does in the program.
pub fn describe(module: &Module, name: &str) -> Option<String> {
    let definitions = TopLevel::of(module).definitions;
    if let Some(own) = definitions.iter().rfind(|it| &*it.name == name) {
        return definition(places::file(module, own.position.source).1, name);
    }
    let (description, source) = (description(name), definition(kvm_compiler::PRELUDE_TEXT, name));
    let is_provided = kvm_compiler::provided_names().contains(&name);
    let source = source
        .or_else(|| is_provided.then(|| format!("`{name}` is built in: docs/language.md describes it.\n")))?;
    Some(description.map_or(source.clone(), |description| format!("{description}\n{source}")))
}

/// The row of the prelude's page that has the name: how it is called, what it gives, and an example.
fn description(name: &str) -> Option<String> {
    PRELUDE_PAGE.lines().find_map(|line| {
        let [calls, meaning, example] =
            line.strip_prefix("| ")?.strip_suffix(" |")?.split(" | ").collect::<Vec<_>>()[..]
        else {
            return None;
        };
        let has_name = calls.split('`').skip(1).step_by(2).any(|call| call.split(' ').next() == Some(name));
        has_name
            .then(|| format!("{}\n  {meaning}.\n  {}\n", calls.replace('`', ""), example.replace('`', "")))
    })
}

/// The lines of a file's top-level forms that define the name, with the comment above them.
fn definition(text: &str, name: &str) -> Option<String> {
    let (arena, lines) = (bumpalo::Bump::new(), text.lines().collect::<Vec<_>>());
    let forms = sexp::read(&arena, text, 0, kvm_compiler::MAX_NESTING).ok()?;
    let defines = |form: &sexp::Sexp| form.list().and_then(<[_]>::first).is_some_and(|head| head.is(name));
    let first = forms.iter().position(defines)?;
    let index = |at: Position| at.line as usize - 1;
    let next =
        forms[first..].iter().find(|form| !defines(form)).map_or(lines.len(), |form| index(form.position));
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
