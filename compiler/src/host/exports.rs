//! Makes a program's result the list of its own top-level definitions, for a host to call.

use kvm_bytecode::Source;
use rustc_hash::FxHashSet;

use crate::core::{Expr, Kind, Program, Tables, Variable};

/// Replaces the program's expression by the chain that [`export`](crate::export) describes; gives the names.
pub fn expose(program: &mut Program) -> Vec<String> {
    let (tables, mut main, mut groups) = (&mut program.tables, program.body, Vec::new());
    while let Kind::Letrec(bindings, body) = main.kind {
        groups.push(bindings);
        main = body;
    }
    let mut exported: Vec<_> =
        groups.iter().copied().flatten().map(|&(variable, _)| (variable, tables.binders[variable])).collect();
    let is_own = |source: u32| tables.sources.get(source as usize).is_some_and(Source::is_own);
    // The main file's names win over those of its imports.
    exported.sort_by_key(|(_, binder)| binder.position.source != 0);
    let mut seen = FxHashSet::default();
    exported.retain(|(_, binder)| is_own(binder.position.source) && seen.insert(binder.name));

    let chain = chain(tables, main, exported.iter().map(|&(variable, _)| variable));
    program.body =
        groups.into_iter().rfold(chain, |body, bindings| tables.letrec(main.position, bindings, body));
    exported.into_iter().map(|(_, binder)| binder.name.into()).collect()
}

/// Constructors with two fields, a value and the rest: a function that ignores its argument and gives `main`, and then
/// the variables.
pub fn chain<'a>(
    tables: &mut Tables<'a>,
    main: Expr<'a>,
    variables: impl Iterator<Item = Variable>,
) -> Expr<'a> {
    let at = main.position;
    let (link, ignored, end) =
        (tables.constructor("%export", 2), tables.fresh("ignored", at), tables.boolean(at, false));
    let values = variables.map(|variable| tables.variable(tables.binders[variable].position, variable));
    let values: Vec<_> = std::iter::once(tables.lambda(&[ignored], main)).chain(values).collect();
    values
        .into_iter()
        .rfold(end, |rest, value| tables.make(at, Kind::Construct(link, tables.slice(&[value, rest]))))
}
