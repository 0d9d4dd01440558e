//! Removes what the normal form and the patches have left over.

use kvm_bytecode::{BinderId, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use super::normal::TEMPORARY;
use crate::h::term::{Kind, Term, Terms};

/// The term without the removable definitions that nothing uses, and with its temporaries back in their places.
pub fn cleaned<'a>(terms: &mut Terms<'a>, term: Term<'a>, removable: &FxHashSet<BinderId>) -> Term<'a> {
    let is_minor = |terms: &Terms, it| removable.contains(&it) || terms.name(it) == TEMPORARY;
    Cleaner { uses: uses(term), removable, may_move: &is_minor }.clean(terms, term)
}

/// The term with each value in the place of its variable, wherever that keeps the order of evaluation.
pub fn without_definitions<'a>(terms: &mut Terms<'a>, term: Term<'a>) -> Term<'a> {
    Cleaner { uses: uses(term), removable: &FxHashSet::default(), may_move: &|_, _| true }.clean(terms, term)
}

fn uses(term: Term) -> FxHashMap<BinderId, usize> {
    let mut uses = FxHashMap::default();
    term.all().filter_map(Term::variable).for_each(|it| *uses.entry(it).or_default() += 1);
    uses
}

struct Cleaner<'c> {
    uses: FxHashMap<BinderId, usize>,
    removable: &'c FxHashSet<BinderId>,
    may_move: &'c dyn Fn(&Terms, BinderId) -> bool,
}

impl Cleaner<'_> {
    fn clean<'a>(&mut self, terms: &mut Terms<'a>, term: Term<'a>) -> Term<'a> {
        let (Kind::Let(variable), &[value, body]) = (term.kind, term.parts) else {
            return terms.map_parts(term, |terms, part| self.clean(terms, part));
        };
        let body = deeper(|| self.clean(terms, body));
        let count = self.uses.get(&variable).copied().unwrap_or(0);
        if count == 0 && self.removable.contains(&variable) {
            value.all().filter_map(Term::variable).for_each(|it| *self.uses.entry(it).or_default() -= 1);
            return body;
        }
        let value = deeper(|| self.clean(terms, value));
        if let Some(alias) = value.variable() {
            self.uses.entry(alias).and_modify(|uses| *uses = *uses + count - 1);
        }
        if value.is_atom()
            || count == 1 && (self.may_move)(terms, variable) && comes_first(body, variable) == Some(true)
        {
            return replaced(terms, body, variable, value);
        }
        terms.term(term.kind, &[value, body], term.at)
    }
}

fn replaced<'a>(terms: &mut Terms<'a>, term: Term<'a>, variable: BinderId, value: Term<'a>) -> Term<'a> {
    terms.rewrite(term, &mut |_, it| if it.variable() == Some(variable) { value } else { it })
}

/// Whether the term reads the variable before it does any work. It is nothing if it does neither.
fn comes_first(term: Term, variable: BinderId) -> Option<bool> {
    if term.is_atom() {
        return (term.variable() == Some(variable)).then_some(true);
    }
    let sure = if term.kind == Kind::If || term.bound().is_some() { &term.parts[..1] } else { term.parts };
    sure.iter().find_map(|&part| deeper(|| comes_first(part, variable))).or(Some(false))
}

/// Drops a parameter of the twin that always gets the same value as the one at `kept`.
pub fn merge_parameter<'a>(terms: &mut Terms<'a>, places @ [_, twin]: [usize; 2], kept: usize) {
    let call = Kind::Call(terms.functions[twin].name);
    let calls: Vec<_> =
        places.iter().flat_map(|&it| terms.functions[it].body.all()).filter(|it| it.kind == call).collect();
    let is_same = |&place: &usize| {
        calls.iter().all(|it| it.parts[kept].is_atom() && it.parts[kept].is_like(it.parts[place]))
    };
    let Some(same) = (0..kept).find(is_same) else { return };
    // The program's own name is the better one.
    let dropped = terms.functions[twin].parameters.remove(kept);
    let own = terms.variable(terms.functions[twin].parameters[same]);
    terms.functions[twin].body = replaced(terms, terms.functions[twin].body, dropped, own);
    for place in places {
        terms.functions[place].body =
            terms.rewrite(terms.functions[place].body, &mut |terms, it| match it.kind == call {
                true => terms.term(call, &[&it.parts[..kept], &it.parts[kept + 1..]].concat(), it.at),
                false => it,
            });
    }
}
