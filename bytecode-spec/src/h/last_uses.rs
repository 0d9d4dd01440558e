//! Time stamps and last uses (section 2.3 of Yung's thesis). The compiler's static analysis of updates rests on them,
//! and so does the machine's dynamic one.

use std::cmp::Ordering;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Expression, Program};
use crate::{BinderId, Code, deeper};

/// How many branches may be looked at for each expression, to find where variables die unused. One that is missed only
/// causes a copy.
const EFFORT: usize = 16;

/// When an expression gets its value. Of two stamps in the two branches of one conditional, neither is earlier.
///
/// The thesis's stamp is the path through the conditionals. These two ranks give the same order in constant time: they
/// agree unless the paths part at a conditional.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp {
    /// The rank if each consequent is counted before its alternative, and if it is counted after.
    ranks: [u32; 2],
}

impl PartialOrd for Stamp {
    fn partial_cmp(&self, other: &Stamp) -> Option<Ordering> {
        let [one, another] = [0, 1].map(|way| self.ranks[way].cmp(&other.ranks[way]));
        (one == another).then_some(one)
    }
}

/// The uses of variables after which no path uses them again.
pub struct LastUses {
    stamps: Vec<Stamp>,
    /// The thesis's l(x), in the order of the text.
    uses: FxHashMap<BinderId, Vec<Code>>,
    dying: FxHashMap<Code, Vec<BinderId>>,
}

/// The branches of conditionals, each named by its code.
#[derive(Default)]
struct Branches {
    /// The nearest around each use of a variable, each `let`, and each branch.
    around_use: FxHashMap<Code, Code>,
    around_let: FxHashMap<BinderId, Code>,
    around_branch: FxHashMap<Code, Code>,
    other: FxHashMap<Code, Code>,
}

impl LastUses {
    /// Those of all functions and the goal.
    pub fn of(program: &Program) -> LastUses {
        let stamps = vec![Stamp::default(); program.module.nodes.len()];
        let mut found = LastUses { stamps, uses: FxHashMap::default(), dying: FxHashMap::default() };
        let mut branches = Branches::default();
        for body in program.bodies() {
            (0..2).for_each(|way| found.rank(program, body, way, &mut 0));
            found.visit(program, body, None, &mut branches);
        }
        program.module.inputs.iter().for_each(|input| _ = found.uses.remove(input));
        found.find_dying(&branches, 1_000_000 + EFFORT * program.module.nodes.len());
        found
    }

    fn rank(&mut self, program: &Program, code: Code, way: usize, count: &mut u32) {
        let mut expression = program.expression(code);
        if let (Expression::If(parts), 1) = (&mut expression, way) {
            parts.swap(1, 2);
        }
        expression.parts().iter().for_each(|&part| deeper(|| self.rank(program, part, way, count)));
        self.stamps[code.index()].ranks[way] = *count;
        *count += 1;
    }

    fn visit(&mut self, program: &Program, code: Code, branch: Option<Code>, branches: &mut Branches) {
        let expression = program.expression(code);
        match expression {
            Expression::Variable(binder) => {
                // The uses so far exclude each other, so those that this one follows are at the end.
                let (uses, stamps) = (self.uses.entry(binder).or_default(), &self.stamps);
                while uses.pop_if(|it| stamps[it.index()] < stamps[code.index()]).is_some() {}
                uses.push(code);
                branches.around_use.extend(branch.map(|it| (code, it)));
            }
            Expression::Let(binder, _) => branches.around_let.extend(branch.map(|it| (binder, it))),
            Expression::If([_, consequent, alternative]) => {
                branches.other.extend([(consequent, alternative), (alternative, consequent)]);
                branches
                    .around_branch
                    .extend(branch.iter().flat_map(|&it| [(consequent, it), (alternative, it)]));
            }
            _ => {}
        }
        for &part in expression.parts() {
            let branch = if branches.other.contains_key(&part) { Some(part) } else { branch };
            deeper(|| self.visit(program, part, branch, branches));
        }
    }

    fn find_dying(&mut self, branches: &Branches, mut effort: usize) {
        let mut variables: Vec<_> = self.uses.iter().collect();
        variables.sort();
        for (&variable, uses) in variables {
            let (home, mut using) = (branches.around_let.get(&variable), FxHashSet::default());
            for code in uses {
                let mut around = branches.around_use.get(code);
                while let Some(branch) = around.filter(|&it| Some(it) != home && using.insert(*it)) {
                    around = branches.around_branch.get(branch);
                }
            }
            let Some(left) = effort.checked_sub(using.len()) else { return };
            effort = left;
            for other in using.iter().map(|it| branches.other[it]).filter(|it| !using.contains(it)) {
                self.dying.entry(other).or_default().push(variable);
            }
        }
    }

    /// The stamp of an expression. Only those of one body can be compared.
    pub fn stamp(&self, code: Code) -> Stamp {
        self.stamps[code.index()]
    }

    /// The last uses of a variable other than an input.
    pub fn of_variable(&self, variable: BinderId) -> &[Code] {
        self.uses.get(&variable).map_or(&[], Vec::as_slice)
    }

    /// A use of the variable that may follow the expression, if there is any.
    pub fn later_use(&self, variable: BinderId, code: Code) -> Option<Code> {
        let (uses, now) = (self.of_variable(variable), self.stamp(code));
        // One rank rises along the last uses and the other falls, so only one of them needs a look.
        let next = uses.partition_point(|&it| self.stamp(it).ranks[0] <= now.ranks[0]);
        uses.get(next).copied().filter(|&it| self.stamp(it) > now)
    }

    /// The variables that are needed no more once this branch of a conditional is taken, as only the other uses them.
    pub fn dying_in(&self, branch: Code) -> &[BinderId] {
        self.dying.get(&branch).map_or(&[], Vec::as_slice)
    }
}
