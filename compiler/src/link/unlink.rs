//! Takes the copies out of a program that has been recovered from bytecode, so that it is as the front end would give it.

use std::hash::Hasher;

use kvm_bytecode::{Origin, Source};
use rustc_hash::{FxHashMap, FxHashSet, FxHasher};

use super::{MAX_ALIASES, is_shared};
use crate::core::{Copier, Expr, Kind, Tables, TopLevel, Variable};

type Definitions<'a> = Vec<(Variable, Expr<'a>)>;

/// The program with one copy of the prelude, and aliases. If someone has edited a copy, it stays as it is.
pub fn unlink<'a>(tables: &mut Tables<'a>, body: Expr<'a>) -> Expr<'a> {
    let Some(top) = TopLevel::of(body) else { return body };
    let (mut prelude, mut own): (Definitions, Definitions) =
        top.definitions.iter().partition(|it| tables.is_in_prelude(it.0));
    // The first of each name serves for all, and that is the shared one if there is one.
    prelude.sort_by_key(|it| !is_shared(tables, it.0));
    let has_copies =
        prelude.iter().any(|&(variable, value)| !is_shared(tables, variable) && value.is_lambda());
    if !has_copies || !are_true_copies(tables, &prelude) {
        return body;
    }
    let (shared, originals) = one_of_each(tables, &prelude);

    // The function that a use names is the first of its copy. Files of earlier versions have them in that order too.
    let is_use = |source: &u32| matches!(tables.sources[*source as usize], Source::Use { .. });
    let with_alias: Vec<u32> = (0..tables.sources.len() as u32).filter(is_use).take(MAX_ALIASES).collect();
    let mut entries = FxHashMap::default();
    for &(variable, _) in &prelude {
        entries.entry(tables.binders[variable].position.source).or_insert(variable);
    }
    let aliases: Vec<Variable> =
        with_alias.iter().filter_map(|source| entries.get(source).copied()).collect();

    let (is_alias, mut main): (FxHashSet<_>, _) = (aliases.iter().collect(), top.main);
    for value in own.iter_mut().map(|(_, value)| value).chain([&mut main]) {
        *value = tables.rewrite(value, &mut |tables, _, part| {
            let original =
                part.as_variable().filter(|it| !is_alias.contains(it)).and_then(|it| originals.get(&it));
            original.map_or(part, |&it| tables.variable(part.position, it))
        });
    }
    own.extend(aliases.iter().map(|&it| (it, tables.variable(tables.binders[it].position, originals[&it]))));
    own.extend(shared);
    top.with(tables, &own, main)
}

/// Whether all definitions of one name have the same code. A derived one may be an outline.
fn are_true_copies(tables: &Tables, prelude: &Definitions) -> bool {
    let mut fingerprints = FxHashMap::default();
    prelude.iter().filter(|it| tables.binders[it.0].origin != Origin::Derived).all(|&(variable, value)| {
        let mut hasher = FxHasher::default();
        value.for_each(|part| tables.hash_layer(part, &mut hasher));
        *fingerprints.entry(tables.binders[variable].name).or_insert(hasher.finish()) == hasher.finish()
    })
}

/// A new shared copy, and for each old definition the variable of its name in that.
fn one_of_each<'a>(
    tables: &mut Tables<'a>,
    prelude: &Definitions<'a>,
) -> (Definitions<'a>, FxHashMap<Variable, Variable>) {
    let source = tables.binders[prelude[0].0].position.source;
    let file = match tables.sources[source as usize] {
        Source::Use { file, .. } => file,
        _ => source,
    };
    let mut copier = Copier { source: Some(file), ..Copier::default() };
    let (mut by_name, mut shared, mut originals) = (FxHashMap::default(), Vec::new(), FxHashMap::default());
    for &(variable, value) in prelude {
        let original = *by_name.entry(tables.binders[variable].name).or_insert_with(|| {
            shared.push((copier.fresh(tables, variable), value));
            copier.renamed(variable)
        });
        copier.atoms.insert(variable, Kind::Variable(original));
        originals.insert(variable, original);
    }
    shared.iter_mut().for_each(|(_, value)| *value = copier.copy(tables, value));
    (shared, originals)
}
