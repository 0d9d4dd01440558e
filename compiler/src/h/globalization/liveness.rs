//! Globally live variables and interference (sections 7.3 and 7.4 of the thesis, Figures 3 and 4).

use std::collections::{BTreeMap, BTreeSet};

use kvm_bytecode::h::Expression;
use kvm_bytecode::{BinderId, Code};

use super::closures::{Closures, Variables};
use super::sequential::{Step, sequentialize};
use crate::thesis::analysis::{Budget, OverBudget};

/// What is live where the instances of one parameter x are made, each with an application where it is. Under
/// `Some(y)` are the conditional pairs (z, y»x), and under `None` the unconditional ones.
pub type Creations = BTreeMap<Option<BinderId>, BTreeMap<BinderId, Code>>;

pub struct Liveness {
    /// θ, for each function.
    pub avoid_sets: Vec<Variables>,
    pub interference: BTreeMap<BinderId, Creations>,
    /// The applications that copy the first parameter to the second.
    pub copies: BTreeSet<(BinderId, BinderId, Code)>,
}

/// δ. A temporary that can capture nothing is left out.
#[derive(Clone, Default)]
struct Live {
    parameters: Variables,
    temporaries: BTreeSet<Code>,
}

impl Liveness {
    pub fn solve(closures: &Closures, budget: &mut Budget) -> Result<Liveness, OverBudget> {
        let program = closures.program;
        let bodies: Vec<_> = program.bodies().map(|body| sequentialize(program, body)).collect();
        // The goal comes last, and has an avoid set that stays empty.
        let avoid_sets = vec![Variables::new(); bodies.len()];
        let mut liveness = Liveness { avoid_sets, interference: BTreeMap::new(), copies: BTreeSet::new() };
        let mut pending: BTreeSet<_> = (0..bodies.len()).collect();
        while let Some(place) = pending.pop_last() {
            liveness.body(closures, place, &bodies[place], &mut pending, budget)?;
        }
        liveness.avoid_sets.pop();
        Ok(liveness)
    }

    /// ℒ and ℐ, backwards through one body. Functions whose avoid sets grow are added to `pending`.
    fn body(
        &mut self,
        closures: &Closures,
        place: usize,
        steps: &[Step],
        pending: &mut BTreeSet<usize>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let mut live = Live { parameters: self.avoid_sets[place].clone(), ..Live::default() };
        // For each conditional around the step: what is live after it, or later before its alternative.
        let mut other_ways = Vec::new();
        for &step in steps.iter().rev() {
            match step {
                Step::End(code) => {
                    live.temporaries.remove(&code);
                    budget.spend(live.parameters.len() + live.temporaries.len())?;
                    other_ways.push(live.clone());
                }
                Step::Else => {
                    other_ways.last_mut().into_iter().for_each(|after| std::mem::swap(after, &mut live))
                }
                Step::If => live.parameters.extend(other_ways.pop().unwrap_or_default().parameters),
                Step::Let(code) => {
                    live.temporaries.remove(&code);
                    let expression = closures.program.expression(code);
                    if let Expression::Apply(parts) = expression {
                        self.application(closures, code, parts, &live, pending, budget)?;
                    }
                    live.parameters.extend(closures.parameter(code));
                    live.temporaries
                        .extend(expression.parts().iter().filter(|&&part| closures.may_capture(part)));
                }
            }
        }
        Ok(())
    }

    fn application(
        &mut self,
        closures: &Closures,
        code: Code,
        parts: [Code; 2],
        after: &Live,
        pending: &mut BTreeSet<usize>,
        budget: &mut Budget,
    ) -> Result<(), OverBudget> {
        let later = closures.capture_closure(&after.parameters, after.temporaries.iter().copied(), budget)?;
        let during = closures.capture_closure(&later, parts.into_iter(), budget)?;
        let source = closures.parameter(parts[1]);
        for closure @ (callee, _) in closures.of(parts[0]) {
            budget.spend(1 + during.len())?;
            if closures.body_to_run(closure).is_some() && !later.is_subset(&self.avoid_sets[callee]) {
                self.avoid_sets[callee].extend(&later);
                pending.insert(callee);
            }
            let created = closures.next_parameter(closure);
            let pairs = self.interference.entry(created).or_default().entry(source).or_default();
            during.iter().for_each(|&live| _ = pairs.entry(live).or_insert(code));
            self.copies.extend(source.map(|source| (source, created, code)));
        }
        Ok(())
    }

    /// An application at which one of the variables would overwrite another that is live (section 7.5).
    pub fn conflict(&self, group: &Variables) -> Option<Code> {
        let creations = group.iter().filter_map(|created| self.interference.get(created)).flatten();
        let mut harmful =
            creations.filter(|(source, _)| !source.is_some_and(|source| group.contains(&source)));
        harmful.find_map(|(_, live)| group.iter().find_map(|variable| live.get(variable).copied()))
    }
}
