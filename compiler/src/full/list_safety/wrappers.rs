//! Keeps the analysis out of the shared comparisons, in which the values of all their uses would meet.
//!
//! A comparison gives a base value, and applies nothing unless it meets a function that is no list. So its
//! [wrapper](crate::full::prelude::unshare) can be analysed as if it did nothing, if it turns out that no such function gets there.

use rustc_hash::FxHashMap;

use crate::core::{Expr, Few, Tables, TopLevel, Variable};
use crate::full::prelude::derived::COMPARISONS;
use crate::link;

/// Each wrapper with its parameters.
pub type Wrappers = Vec<(Variable, Few<Variable>)>;

/// The program with empty wrappers, and without what only those have called.
pub fn emptied<'a>(tables: &mut Tables<'a>, body: Expr<'a>) -> (Expr<'a>, Wrappers) {
    let mut wrappers = Wrappers::new();
    let Some(top) = TopLevel::of(body) else { return (body, wrappers) };
    let (mut kept, mut shared) = (Vec::new(), FxHashMap::default());
    for &(variable, value) in top.definitions {
        let (parameters, inside) = value.lambdas();
        let name = tables.binders[variable].name;
        let is_original = |it| link::is_shared(tables, it) && tables.binders[it].name == name;
        if link::is_shared(tables, variable) {
            shared.insert(variable, value);
        } else if COMPARISONS.contains(&name)
            && tables.is_in_prelude(variable)
            && inside.known_call(|it| is_original(it).then_some(2)).is_some()
        {
            let nothing = tables.boolean(inside.position, false);
            kept.push((variable, tables.lambda(&parameters, nothing)));
            wrappers.push((variable, parameters));
        } else {
            kept.push((variable, value));
        }
    }
    if wrappers.is_empty() {
        return (body, wrappers);
    }
    let still_used = link::reached(&shared, kept.iter().map(|it| it.1).chain([top.main]), std::iter::empty());
    (top.with(tables, &[kept, still_used].concat(), top.main), wrappers)
}
