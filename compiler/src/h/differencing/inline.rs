//! Puts the bodies of helpers in a loop, so that it does not matter where an expression is written.

use kvm_bytecode::BinderId;
use kvm_bytecode::h::Basic;
use rustc_hash::{FxHashMap, FxHashSet};

use super::occurrence::Change;
use super::{MAX_SIZE, costly_operator};
use crate::h::term::{Function, Kind, Substitution, Term, Terms};

const MAX_DEPTH: usize = 8;

/// The functions as they are written.
pub struct Helpers<'a> {
    functions: FxHashMap<BinderId, Function<'a>>,
    /// Those that change a set or a list, or compute a whole one, and those that call such a function.
    relevant: FxHashSet<BinderId>,
}

impl<'a> Helpers<'a> {
    pub fn of(terms: &Terms<'a>) -> Self {
        let (mut callers, mut pending) = (FxHashMap::<_, Vec<_>>::default(), Vec::new());
        for Function { name, body, .. } in &terms.functions {
            // Lists are built everywhere, so only a function that does nothing else counts.
            let changes_a_set = |it: Term| Change::of(it).is_some() && it.aggregate().is_some();
            if matches!(body.kind, Kind::Basic(Basic::Cons | Basic::Tail))
                || body.all().any(|it| changes_a_set(it) || costly_operator(it).is_some())
            {
                pending.push(*name);
            }
            for term in body.all() {
                if let Kind::Call(callee) = term.kind {
                    callers.entry(callee).or_default().push(*name);
                }
            }
        }
        let mut relevant = FxHashSet::default();
        while let Some(name) = pending.pop() {
            relevant.insert(name);
            pending.extend(callers.remove(&name).unwrap_or_default());
        }
        Helpers { functions: terms.functions.iter().map(|it| (it.name, it.clone())).collect(), relevant }
    }

    /// The body, with those of the relevant helpers that are no loops themselves.
    pub fn inlined(&self, terms: &mut Terms<'a>, function: &Function<'a>) -> Term<'a> {
        if !self.relevant.contains(&function.name) {
            return function.body;
        }
        self.expanded(terms, function.body, &mut vec![function.name], &mut (MAX_SIZE / 2))
    }

    /// `open` are the functions whose bodies the term is in, and `room` is for more terms.
    fn expanded(
        &self,
        terms: &mut Terms<'a>,
        term: Term<'a>,
        open: &mut Vec<BinderId>,
        room: &mut usize,
    ) -> Term<'a> {
        terms.rewrite(term, &mut |terms, call| {
            let Kind::Call(name) = call.kind else { return call };
            if !self.relevant.contains(&name) || open.contains(&name) || open.len() > MAX_DEPTH {
                return call;
            }
            let helper = &self.functions[&name];
            let Some(left) = room.checked_sub(helper.body.all().take(*room + 1).count()) else { return call };
            *room = left;
            let (mut substitution, mut definitions) = (Substitution::default(), Vec::new());
            for (&parameter, &argument) in helper.parameters.iter().zip(call.parts) {
                let variable = (!argument.is_atom()).then(|| terms.like(parameter));
                definitions.extend(variable.map(|it| (it, argument)));
                substitution.insert(parameter, variable.map_or(argument, |it| terms.variable(it)));
            }
            let body = terms.copy(helper.body, &mut substitution);
            open.push(name);
            let body = self.expanded(terms, body, open, room);
            open.pop();
            if body.calls(name) { call } else { terms.with_definitions(&definitions, body) }
        })
    }
}
