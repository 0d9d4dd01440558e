//! Replaces definitions of the prelude by faster ones. The prelude keeps its own, whose counters at the other levels
//! users rely on.

pub mod derived;
mod keys;
pub mod strings;
pub mod substitutes;
pub mod unshare;

use std::collections::hash_map::Entry;

use kvm_bytecode::{Position, Source};
use rustc_hash::FxHashMap;

use super::Saving;
use super::job::Job;
use super::list_safety::ListSafety;
use crate::core::{Expr, Kind, ListConstructors, Tables, TopLevel, Variable};

type Definitions<'a> = Vec<(Variable, Expr<'a>)>;

/// The copies of the prelude's definitions in a program.
struct Prelude<'a, 'p> {
    tables: &'p mut Tables<'a>,
    lists: ListConstructors,
    safety: &'p ListSafety,
    originals: FxHashMap<Variable, Expr<'a>>,
    /// Whether each of those [meets only lists](Self::meets_only_lists), as far as that has been asked. Many copies share what they call.
    only_lists: FxHashMap<Variable, bool>,
    /// All of the program's, with the replacements so far.
    definitions: Definitions<'a>,
    savings: &'p mut Vec<(Position, Saving)>,
}

/// The program with the replacements that `make` asks for. Each is noted as a saving, at the place of its use.
fn with_replacements<'a>(job: &mut Job<'a, '_>, body: Expr<'a>, make: fn(&mut Prelude)) -> Expr<'a> {
    let Some(top @ TopLevel { definitions, .. }) = TopLevel::of(body) else { return body };
    let safety = job.list_safety(body);
    let mut prelude = Prelude {
        originals: definitions.iter().copied().filter(|it| job.tables.is_in_prelude(it.0)).collect(),
        only_lists: FxHashMap::default(),
        tables: job.tables,
        lists: job.lists,
        safety: &safety,
        definitions: definitions.to_vec(),
        savings: &mut job.findings.savings,
    };
    make(&mut prelude);
    top.with(prelude.tables, &prelude.definitions, top.main)
}

impl<'a> Prelude<'a, '_> {
    /// The places of a definition's copies among all definitions.
    fn copies(&self, name: &str) -> Vec<usize> {
        let is_copy =
            |variable| self.originals.contains_key(&variable) && self.tables.binders[variable].name == name;
        (0..self.definitions.len()).filter(|&index| is_copy(self.definitions[index].0)).collect()
    }

    /// Gives each copy of a definition the value that `make` makes of its old one. `make` may add definitions.
    /// A copy that may meet a function where it expects a list stays as it is, as that function must be applied.
    fn replace(
        &mut self,
        name: &str,
        saving: Saving,
        mut make: impl FnMut(&mut Tables<'a>, &mut Definitions<'a>, Expr<'a>) -> Expr<'a>,
    ) {
        for index in self.copies(name) {
            let (variable, old) = self.definitions[index];
            if !self.meets_only_lists(variable) {
                continue;
            }
            self.definitions[index].1 = make(self.tables, &mut self.definitions, old);
            if let Some(&Source::Use { at, .. }) = self.tables.sources.get(old.position.source as usize)
                && !self.definitions[index].1.is(old)
            {
                self.savings.push((at, saving));
            }
        }
    }

    /// Whether only lists reach the `case`s of a definition, and of all that it calls.
    fn meets_only_lists(&mut self, definition: Variable) -> bool {
        // The definitions that are not settled yet, with those of them that use each.
        let (mut pending, mut users) = (vec![definition], FxHashMap::<Variable, Vec<Variable>>::default());
        let mut spoilt = Vec::new();
        while let Some(variable) = pending.pop() {
            let Some(value) = self.originals.get(&variable) else { continue };
            match self.only_lists.entry(variable) {
                Entry::Occupied(known) if *known.get() => {}
                Entry::Occupied(_) => spoilt.push(variable),
                Entry::Vacant(unknown) => {
                    unknown.insert(true);
                    value.for_each(|expr| match expr.kind {
                        Kind::Variable(used) if self.originals.contains_key(&used) => {
                            users.entry(used).or_default().push(variable);
                            pending.push(used)
                        }
                        Kind::ListCase(case) if !self.safety.is_safe(case) => spoilt.push(variable),
                        _ => {}
                    })
                }
            }
        }
        while let Some(variable) = spoilt.pop() {
            self.only_lists.insert(variable, false);
            spoilt.extend(users.remove(&variable).unwrap_or_default());
        }
        self.only_lists.get(&definition) != Some(&false)
    }
}
