//! For each variable, the innermost thing around its use that is itself used many times.

use kvm_bytecode::deeper;
use rustc_hash::FxHashMap;

use super::{Named, Repeater};
use crate::core::{Expr, Kind, Tables, Variable};
use crate::thesis::analysis::Analysis;

pub fn find(tables: &Tables, analysis: &Analysis, body: Expr) -> FxHashMap<Variable, Repeater> {
    let mut finder = Finder {
        tables,
        analysis,
        around: Vec::new(),
        bound_at: FxHashMap::default(),
        found: FxHashMap::default(),
    };
    finder.visit(body, None);
    finder.found
}

struct Finder<'f> {
    tables: &'f Tables<'f>,
    analysis: &'f Analysis<'f>,
    /// The repeaters around the expression, the innermost last.
    around: Vec<Repeater>,
    /// How many there were where each variable was bound. Those do not repeat its uses, but its binding.
    bound_at: FxHashMap<Variable, usize>,
    found: FxHashMap<Variable, Repeater>,
}

impl Finder<'_> {
    fn named(&self, variable: Variable) -> Named {
        (self.tables.binders[variable].name.into(), self.tables.binders[variable].position)
    }

    fn is_shared(&self, variable: Variable) -> bool {
        self.analysis.usage.of_variable(variable).is_sharable()
    }

    fn inside(&mut self, repeater: Option<Repeater>, visit: impl FnOnce(&mut Self)) {
        let outside = self.around.len();
        self.around.extend(repeater);
        deeper(|| visit(self));
        self.around.truncate(outside);
    }

    /// `defined` is the name of the function that the expression is.
    fn visit(&mut self, expr: Expr, defined: Option<Variable>) {
        expr.for_each_binder(|variable| _ = self.bound_at.insert(variable, self.around.len()));
        match expr.kind {
            Kind::Variable(variable) => {
                let outside = self.bound_at.get(&variable).copied().unwrap_or_default();
                self.found.extend(self.around[outside..].last().map(|it| (variable, it.clone())));
            }
            Kind::Lambda(parameter, body) => {
                let is_repeated = self.analysis.usage.of_lambda(parameter).is_sharable();
                let repeater = is_repeated.then(|| {
                    defined.map_or(Repeater::Lambda(self.named(parameter)), |it| {
                        Repeater::Function(self.named(it))
                    })
                });
                self.inside(repeater, |this| {
                    this.bound_at.insert(parameter, this.around.len());
                    this.visit(body, defined.filter(|_| body.is_lambda()))
                });
            }
            Kind::Apply(function, argument) => {
                let closures = &self.analysis.closures;
                let receiver = closures
                    .written(closures.result_closures(function))
                    .into_iter()
                    .find(|&it| self.is_shared(it));
                self.inside(None, |this| this.visit(function, None));
                self.inside(receiver.map(|it| Repeater::Parameter(self.named(it))), |this| {
                    this.visit(argument, None)
                });
            }
            Kind::Letrec(bindings, body) => {
                for &(variable, value) in bindings {
                    let repeater =
                        self.is_shared(variable).then(|| Repeater::Definition(self.named(variable)));
                    self.inside(repeater, |this| this.visit(value, Some(variable)));
                }
                self.inside(None, |this| this.visit(body, None));
            }
            _ => expr.for_each_part(|part| self.inside(None, |this| this.visit(part, None))),
        }
    }
}
