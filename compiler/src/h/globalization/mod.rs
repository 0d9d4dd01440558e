//! Globalization (chapter 7 of the thesis; Sestoft 1988).
//!
//! ```text
//!                    ┌ sequential ─ liveness ─ grouping ┐
//! code ─ closures ───┤                                  ├─► groups ─ transform ─► code
//!                    └────────────  grammar ────────────┘
//! ```

mod closures;
mod explain;
mod grammar;
mod grouping;
mod liveness;
mod sequential;

use std::collections::BTreeMap;

use kvm_bytecode::h::{Expression, Globalization, Program};
use kvm_bytecode::{BinderId, Code, Constant, Instruction, Module};
use rustc_hash::FxHashSet;

use self::closures::{Closures, Variables};
pub use self::explain::{StrictExplanation, explain};
use self::grammar::Grammar;
use self::liveness::Liveness;
use crate::thesis::analysis::{Budget, OverBudget};

/// What a method has found.
#[derive(Default)]
pub struct Findings {
    groups: Vec<Variables>,
    /// For the other parameters, an application that makes an instance while an earlier one is needed.
    obstacles: BTreeMap<BinderId, Code>,
    /// θ, which only the method of liveness has.
    avoid_sets: Vec<Variables>,
    /// Each pair is a variable that is defined and one that may still be needed, with any that it is copied from.
    interference: Vec<(BinderId, BinderId, Option<BinderId>)>,
}

pub fn analyse(program: &Program, method: Globalization) -> Result<Findings, OverBudget> {
    if method == Globalization::Plain {
        return Ok(Findings::default());
    }
    let budget = &mut Budget::for_size(4 * program.module.nodes.len());
    let (closures, parameters) =
        (Closures::solve(program, budget)?, || program.parameters().map(|it| it.binder));
    if method == Globalization::Grammar {
        let (groups, pairs) = Grammar::of(&closures, budget)?.group(budget)?;
        return Ok(Findings {
            groups,
            obstacles: parameters().filter_map(|it| Some((it, *pairs.get(&(it, it))?))).collect(),
            interference: pairs.keys().map(|&(defined, needed)| (defined, needed, None)).collect(),
            ..Findings::default()
        });
    }
    let liveness = Liveness::solve(&closures, budget)?;
    let mut interference = Vec::new();
    for (&created, creations) in &liveness.interference {
        interference.extend(
            creations.iter().flat_map(|(&source, live)| live.keys().map(move |&it| (created, it, source))),
        );
    }
    Ok(Findings {
        groups: grouping::group(&liveness, parameters(), budget),
        obstacles: parameters().filter_map(|it| Some((it, liveness.conflict(&[it].into())?))).collect(),
        avoid_sets: liveness.avoid_sets,
        interference,
    })
}

impl Findings {
    /// A name for each group's global variable, which the program does not have.
    fn names(&self, module: &Module) -> impl Iterator<Item = String> {
        let taken: FxHashSet<_> = module.binders.iter().map(|binder| &*binder.name).collect();
        (1..)
            .map(|number| format!("X{number}"))
            .filter(move |name| !taken.contains(&**name))
            .take(self.groups.len())
    }

    /// The global variable of each parameter that has one.
    fn globals(&self, module: &Module) -> BTreeMap<BinderId, String> {
        let named = self.groups.iter().zip(self.names(module));
        named.flat_map(|(group, name)| group.iter().map(move |&it| (it, name.clone()))).collect()
    }

    /// The transformation of section 7.6, from code with any grouping to code with this one. `module` is a copy of the program's.
    pub fn transform(&self, program: &Program, module: &mut Module) {
        let globals = self.globals(program.module);
        for parameter in program.parameters() {
            let instruction = &mut module.nodes[parameter.code.index()].instruction;
            if let Instruction::Lam(lambda) | Instruction::Set(_, lambda) = *instruction {
                let set =
                    |name: &String| Instruction::Set(Constant::Symbol(name.as_str().into()).into(), lambda);
                *instruction = globals.get(&parameter.binder).map_or(Instruction::Lam(lambda), set);
            }
        }
        for (code, expression) in program.expressions() {
            let instruction = &mut module.nodes[code.index()].instruction;
            if let (Expression::Variable(binder), Instruction::Var(index) | Instruction::Glo(index)) =
                (expression, &*instruction)
            {
                *instruction = if globals.contains_key(&binder) {
                    Instruction::Glo(*index)
                } else {
                    Instruction::Var(*index)
                };
            }
        }
    }
}
