//! Which variables hold [bulk](super::bulk) out of sight. Such a variable is *laden*.
//!
//! A function is laden if it names a list from outside itself. So is a parameter that may be passed a thunk such as
//! `(length xs)`: its value is a number, but evaluating it walks a list. Fields are not followed.

use kvm_bytecode::deeper;
use rustc_hash::{FxHashMap, FxHashSet};

use super::bulk::Bulk;
use super::first_uses::FirstUses;
use crate::core::{Expr, Kind, Variable};

/// A use of a variable is charged to so many of the definitions and arguments around it.
const MAX_NESTING: usize = 32;

/// The laden functions and parameters.
pub fn find(bulk: &Bulk, first_uses: &FirstUses, body: Expr) -> FxHashSet<Variable> {
    let mut walk = Walk {
        bulk,
        first_uses,
        holders: Vec::new(),
        depths: FxHashMap::default(),
        held_by: FxHashMap::default(),
        values: Vec::new(),
        pending: Vec::new(),
    };
    walk.expression(body);
    let Walk { mut held_by, mut pending, values, .. } = walk;
    let mut laden = FxHashSet::default();
    while let Some(variable) = pending.pop() {
        if laden.insert(variable) {
            pending.extend(held_by.remove(&variable).into_iter().flatten());
        }
    }
    values.iter().for_each(|variable| _ = laden.remove(variable));
    laden
}

struct Walk<'w> {
    bulk: &'w Bulk<'w>,
    first_uses: &'w FirstUses,
    /// The variables that the functions and suspensions around the present place are bound to.
    holders: Vec<Variable>,
    /// How many holders are around the binder of each variable.
    depths: FxHashMap<Variable, usize>,
    /// The variables that are laden if this one is.
    held_by: FxHashMap<Variable, Vec<Variable>>,
    /// The definitions that are no functions. Only the pass that suspends them knows whether they stay thunks.
    values: Vec<Variable>,
    /// Found to be laden.
    pending: Vec<Variable>,
}

impl Walk<'_> {
    fn expression(&mut self, expr: Expr) {
        expr.for_each_binder(|variable| _ = self.depths.insert(variable, self.holders.len()));
        deeper(|| match expr.kind {
            Kind::Variable(variable) => self.name(variable),
            Kind::Let(_, _, body) | Kind::Letrec(_, body) => {
                expr.for_each_definition(|variable, value| self.definition(variable, value));
                self.expression(body);
            }
            Kind::Apply(..) if let Some((function, passed)) = self.bulk.call(expr) => {
                self.name(function);
                let first = self.first_uses.of_function(function);
                for (place, (argument, parameter)) in passed.into_iter().enumerate() {
                    self.bound(parameter, argument, first.contains(&place));
                }
            }
            _ => expr.for_each_part(|part| self.expression(part)),
        })
    }

    fn definition(&mut self, variable: Variable, value: Expr) {
        if value.is_lambda() {
            return self.held(variable, value);
        }
        self.values.push(variable);
        self.bound(variable, value, self.first_uses.before(variable).is_some());
    }

    /// What is among the first uses is evaluated before it could be hurried.
    fn bound(&mut self, receiver: Variable, value: Expr, is_first_use: bool) {
        if is_first_use {
            return self.expression(value);
        }
        if let Some(variable) = value.as_variable() {
            self.held_by.entry(variable).or_default().push(receiver);
        }
        if value.needs_thunk() { self.held(receiver, value) } else { self.expression(value) }
    }

    fn held(&mut self, holder: Variable, value: Expr) {
        self.holders.push(holder);
        self.expression(value);
        self.holders.pop();
    }

    fn name(&mut self, variable: Variable) {
        let depth = self.depths.get(&variable).copied().unwrap_or(0);
        let holders = self.holders[depth..].iter().rev().take(MAX_NESTING);
        if self.bulk.is_bulky(variable) {
            self.pending.extend(holders);
        } else {
            self.held_by.entry(variable).or_default().extend(holders);
        }
    }
}
