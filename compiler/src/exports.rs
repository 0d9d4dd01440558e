//! Makes a program's result the list of its own top-level definitions, for a host to call.

use kvm_bytecode::Source;
use rustc_hash::FxHashSet;

use crate::core::{Kind, PRELUDE_NAME, Program};

/// Replaces the program's expression by the chain that [`export`](crate::export) describes; gives the names.
pub fn expose(program: &mut Program) -> Vec<String> {
    let (tables, mut main, mut groups) = (&mut program.tables, program.body, Vec::new());
    while let Kind::Letrec(bindings, body) = main.kind {
        groups.push(bindings);
        main = body;
    }
    let mut exported: Vec<_> =
        groups.iter().copied().flatten().map(|&(variable, _)| (variable, tables.binders[variable])).collect();
    let is_own = |source: u32| matches!(tables.sources.get(source as usize), Some(Source::File { name, .. }) if &**name != PRELUDE_NAME);
    // The main file's names win over those of its imports.
    exported.sort_by_key(|(_, binder)| binder.position.source != 0);
    let mut seen = FxHashSet::default();
    exported.retain(|(_, binder)| is_own(binder.position.source) && seen.insert(binder.name));

    let (at, link, ignored) =
        (main.position, tables.constructor("%export", 2), tables.fresh("ignored", main.position));
    let values = exported.iter().map(|&(variable, binder)| tables.variable(binder.position, variable));
    let values: Vec<_> = std::iter::once(tables.lambda(&[ignored], main)).chain(values).collect();
    let end = tables.boolean(at, false);
    let chain = values
        .into_iter()
        .rfold(end, |rest, value| tables.make(at, Kind::Construct(link, tables.slice(&[value, rest]))));
    program.body = groups.into_iter().rfold(chain, |body, bindings| tables.letrec(at, bindings, body));
    exported.into_iter().map(|(_, binder)| binder.name.into()).collect()
}
