//! Copies an expression with fresh variables, so that every variable stays bound once.

use kvm_bytecode::{Position, deeper};
use rustc_hash::FxHashMap;

use super::{Branch, Case, Expr, Kind, ListCase, Tables, Variable};

/// The atom that stands for each variable in the copy. Any other variable stands for itself.
#[derive(Default)]
pub struct Copier<'a> {
    pub atoms: FxHashMap<Variable, Kind<'a>>,
    /// The source that the copy's positions are to name, if not the original's.
    pub source: Option<u32>,
}

impl<'a> Copier<'a> {
    pub fn copy(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        self.copy_with(tables, expr, &mut |_, _, _| None)
    }

    /// As [`copy`](Self::copy), but `special` may give the copy of any part itself.
    pub fn copy_with(
        &mut self,
        tables: &mut Tables<'a>,
        expr: Expr<'a>,
        special: &mut dyn FnMut(&mut Self, &mut Tables<'a>, Expr<'a>) -> Option<Expr<'a>>,
    ) -> Expr<'a> {
        if let Some(copy) = special(self, tables, expr) {
            return copy;
        }
        expr.for_each_binder(|variable| _ = self.fresh(tables, variable));
        let (arena, parts) = (
            tables.arena,
            deeper(|| tables.map_parts(expr, |tables, part| self.copy_with(tables, part, special))),
        );
        let kind = match parts.kind {
            Kind::Variable(variable) => self.atoms.get(&variable).copied().unwrap_or(parts.kind),
            Kind::Lambda(parameter, body) => Kind::Lambda(self.renamed(parameter), body),
            Kind::Let(variable, value, body) => Kind::Let(self.renamed(variable), value, body),
            Kind::Letrec(bindings, body) => Kind::Letrec(
                arena.alloc_slice_fill_iter(bindings.iter().map(|&(it, value)| (self.renamed(it), value))),
                body,
            ),
            Kind::Case(case) => {
                let branches = case.branches.iter().map(|branch| Branch {
                    fields: arena
                        .alloc_slice_fill_iter(branch.fields.iter().map(|&field| self.renamed(field))),
                    ..*branch
                });
                let branches = arena.alloc_slice_fill_iter(branches);
                Kind::Case(arena.alloc(Case { binder: self.renamed(case.binder), branches, ..*case }))
            }
            Kind::ListCase(case) => Kind::ListCase(arena.alloc(ListCase {
                head: self.renamed(case.head),
                tail: self.renamed(case.tail),
                ..*case
            })),
            other => other,
        };
        tables.noted(self.placed(expr.position), expr.note, kind)
    }

    /// A new variable, which stands for this one in all that is copied from now on.
    pub fn fresh(&mut self, tables: &mut Tables<'a>, variable: Variable) -> Variable {
        let fresh = tables.like(variable);
        tables.binders[fresh].position = self.placed(tables.binders[fresh].position);
        self.atoms.insert(variable, Kind::Variable(fresh));
        fresh
    }

    fn placed(&self, position: Position) -> Position {
        Position { source: self.source.unwrap_or(position.source), ..position }
    }

    /// The variable that stands for a binder in the latest copy.
    pub fn renamed(&self, binder: Variable) -> Variable {
        match self.atoms.get(&binder) {
            Some(&Kind::Variable(fresh)) => fresh,
            _ => binder,
        }
    }
}
