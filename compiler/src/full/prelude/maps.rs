//! The pass `maps`: puts the prelude's `%fast-list->map` in the place of its `list->map`, and likewise for sets.
//!
//! ```text
//! (list->map pairs = (foldl … MapTip pairs))    becomes    (list->map pairs = (%map-of-run hd tl pairs))
//! ```
//!
//! Insertion copies a path of the tree for each key. The substitute builds the same tree directly, as far as the keys ascend.

use kvm_bytecode::Source;

use crate::core::{Expr, TopLevel};
use crate::front::desugar::{PRELUDE_TEXT, link_more};
use crate::full::job::Job;
use crate::link::is_shared;

/// Each function, and its substitute.
const SUBSTITUTES: [(&str, &str); 2] = [("list->map", "%fast-list->map"), ("list->set", "%fast-list->set")];

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let Some(top) = TopLevel::of(body) else { return body };
    let (tables, mut definitions) = (&mut *job.tables, top.definitions.to_vec());
    for (name, substitute) in SUBSTITUTES {
        let shared: Vec<_> = definitions.iter().map(|it| it.0).filter(|&it| is_shared(tables, it)).collect();
        let Some(&function) = shared.iter().find(|&&it| tables.binders[it].name == name) else { continue };
        let file = tables.binders[function].position.source;
        // A file of another release has a prelude of its own, which the substitute may not fit.
        let is_todays =
            matches!(&tables.sources[file as usize], Source::File { text, .. } if **text == *PRELUDE_TEXT);
        if is_todays && let Some((value, further)) = link_more(tables, file, shared.into_iter(), substitute) {
            definitions.iter_mut().filter(|it| it.0 == function).for_each(|it| it.1 = value);
            definitions.extend(further);
        }
    }
    top.with(tables, &definitions, top.main)
}
