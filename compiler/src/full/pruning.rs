//! The pass `pruning`: drops the tests that cannot fail, and calls a function directly if no other can be there. It asks the
//! [flow analysis](crate::flow).
//!
//! ```text
//! (size x = (case x of (Two a b) => 2  (One a) => 1  None => 0))
//!   becomes, if no `One` gets there,
//! (size x = (case x of (Two a b) => 2  _ => 0))
//! ```
//!
//! The machine trusts none of this. It still tests for a constructor before it reads a field.

use kvm_bytecode::ConstructorId;
use rustc_hash::FxHashSet;

use super::Job;
use crate::core::{Branch, Case, Expr, Few, Kind, ListConstructors, Pattern, Tables, Variable};
use crate::flow::{Flow, Kinds, Values};

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    let flow = job.flow_left.take().unwrap_or_else(|| Flow::of(job.tables, &job.setting(), body));
    let lists = job.lists;
    let (parameters, inside) = body.lambdas();
    let mut at_top = FxHashSet::default();
    inside.definitions().0.iter().for_each(|it| it.for_each(|variable, _| _ = at_top.insert(variable)));

    let mut has_new_calls = false;
    let pruned = job.tables.rewrite(inside, &mut |tables, _, expr| match expr.kind {
        Kind::Case(case) => match branches_for(tables, lists, &flow.held_by(&[case.binder]), case) {
            Some(branches) => {
                let choice = tables.case(expr.position, case.examined, case.binder, &branches);
                tables.noted(expr.position, expr.note, choice.kind)
            }
            None => expr,
        },
        Kind::Apply(function, argument)
            if let Some(variable) = function.as_variable()
                && let Some(only) = only_function(&flow, variable).filter(|it| at_top.contains(it)) =>
        {
            has_new_calls = true;
            let callee = direct(tables, &flow, function, variable, only);
            tables.with_parts(expr, &[callee, argument])
        }
        _ => expr,
    });
    job.tables.lambda(&parameters, if has_new_calls { with_one_scope(job.tables, pruned) } else { pruned })
}

/// The one function that another variable may hold.
fn only_function(flow: &Flow, variable: Variable) -> Option<Variable> {
    flow.held_by(&[variable]).only_function().filter(|&it| it != variable)
}

/// A thunk must still be evaluated, as it may fail.
fn direct<'a>(
    tables: &mut Tables<'a>,
    flow: &Flow,
    old: Expr<'a>,
    variable: Variable,
    function: Variable,
) -> Expr<'a> {
    let callee = tables.variable(old.position, function);
    if !flow.held_by(&[variable]).may_be_thunk() {
        return callee;
    }
    tables.examine(old.position, old, &[Branch::without_fields(Pattern::Any, callee)])
}

/// Joins the definitions at the top, so that each may call any other. The next pass sorts them again.
fn with_one_scope<'a>(tables: &Tables<'a>, body: Expr<'a>) -> Expr<'a> {
    let ((definitions, main), mut all) = (body.definitions(), Vec::new());
    definitions.iter().for_each(|it| it.for_each(|variable, value| all.push((variable, value))));
    tables.letrec(body.position, &all, main)
}

/// The values that no branch so far is sure to have taken.
struct Unmatched {
    lists: ListConstructors,
    constructors: Few<ConstructorId>,
    /// Those of the base values, and of the functions that are no lists.
    others: Kinds,
}

impl Unmatched {
    /// Takes out what the pattern is sure to match, and says whether it may match anything.
    fn meet(&mut self, tables: &Tables, pattern: Pattern) -> bool {
        let (lists, before) = (self.lists, (self.constructors.len(), self.others));
        match pattern {
            Pattern::Constant(constant) => {
                return self.others.meets(Kinds::of(&tables[constant]).with_numbers_alike());
            }
            Pattern::Constructor(wanted) => self.constructors.retain(|it| *it != wanted),
            Pattern::Base => self.others = self.others & Kinds::FUNCTION,
            Pattern::Callable => {
                self.constructors.retain(|it| !lists.has(*it));
                self.others = self.others & Kinds::BASE;
            }
            Pattern::Any => (self.constructors, self.others) = (Few::new(), Kinds::NONE),
        }
        before != (self.constructors.len(), self.others)
    }

    fn is_empty(&self) -> bool {
        self.constructors.is_empty() && self.others == Kinds::NONE
    }
}

/// The branches that suffice, if they are others than before. A `case` that may fail keeps all, as its message names them.
fn branches_for<'a>(
    tables: &Tables,
    lists: ListConstructors,
    values: &Values,
    case: &Case<'a>,
) -> Option<Few<Branch<'a>>> {
    let others = values.kinds() & (Kinds::BASE | Kinds::FUNCTION);
    let mut unmatched = Unmatched { lists, constructors: values.constructors(), others };
    if values.are_unknown() || unmatched.is_empty() {
        return None;
    }
    let mut branches: Few<_> =
        case.branches.iter().copied().filter(|it| unmatched.meet(tables, it.pattern)).collect();
    // The last branch needs no test. Those for constructors exclude each other, so any of them may be the last.
    let are_exclusive = branches.iter().all(|it| matches!(it.pattern, Pattern::Constructor(_)));
    let untested = branches
        .iter()
        .rposition(|it| it.fields.is_empty())
        .filter(|&it| are_exclusive || it + 1 == branches.len());
    if let Some(place) = untested {
        let last = branches.remove(place);
        branches.push(Branch { pattern: Pattern::Any, ..last });
    }
    let is_same = branches.iter().map(|it| it.pattern).eq(case.branches.iter().map(|it| it.pattern));
    (unmatched.is_empty() && !is_same).then_some(branches)
}
