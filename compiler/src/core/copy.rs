//! Copies an expression with fresh variables, so that every variable stays bound once.

use kvm_bytecode::{Position, deeper};
use rustc_hash::FxHashMap;

use super::{Expr, Few, Kind, Tables, Variable};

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
        let kind = match expr.kind {
            Kind::Variable(variable) => self.atoms.get(&variable).copied().unwrap_or(expr.kind),
            _ => {
                let mut parts = Few::new();
                deeper(|| expr.for_each_part(|part| parts.push(self.copy_with(tables, part, special))));
                tables.kind_with(expr.kind, &parts, |binder| self.renamed(binder))
            }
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
