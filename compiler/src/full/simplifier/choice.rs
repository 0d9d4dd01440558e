//! `If` and `Case`: choosing a branch at compile time, and telling each branch what it may assume.

use kvm_bytecode::Constant;

use super::{Known, Lets, Simplifier, under_definitions};
use crate::core::{Branch, Case, Copier, Definition, Expr, Few, Kind, Pattern, Variable};

/// A choice with no more results than this may have the `Case` around it moved into them.
const MAX_RESULTS: usize = 8;

/// Likewise the most branches of that `Case`.
const MAX_BRANCHES: usize = 5;

impl<'a> Simplifier<'a, '_> {
    pub(super) fn conditional(
        &mut self,
        original: Expr<'a>,
        [condition, branches @ ..]: [Expr<'a>; 3],
    ) -> Expr<'a> {
        let condition = self.expression(condition);
        self.choose(original, condition, branches)
    }

    /// An `If` of the old program, whose condition is simplified.
    fn choose(&mut self, original: Expr<'a>, condition: Expr<'a>, branches: [Expr<'a>; 2]) -> Expr<'a> {
        if let Some(choice) =
            self.after_only_branch(condition, |this, rest| this.choose(original, rest, branches))
        {
            return choice;
        }
        if let Some(truth) = self.truth(condition) {
            self.spend(1);
            return self.expression(branches[usize::from(!truth)]);
        }
        let branches = branches.map(|branch| self.expression(branch));
        self.with_condition(original, condition, branches)
    }

    /// If a simplified expression starts with a `Case` of one branch, as a `seq` does, whatever examines it can stand in that branch.
    fn after_only_branch(
        &mut self,
        expr: Expr<'a>,
        examine: impl FnOnce(&mut Self, Expr<'a>) -> Expr<'a>,
    ) -> Option<Expr<'a>> {
        let Kind::Case(inner @ Case { branches: [only], .. }) = expr.kind else { return None };
        let body = self.spend(1).then(|| kvm_bytecode::deeper(|| examine(self, only.body)))?;
        Some(self.rebuilt(expr, inner.examined, inner.binder, &[Branch { body, ..*only }]))
    }

    fn truth(&self, expr: Expr) -> Option<bool> {
        let Kind::Constant(constant) = expr.kind else { return None };
        if let Constant::Boolean(truth) = self.tables[constant] { Some(truth) } else { None }
    }

    /// An `If` of simplified parts. `(if (and a b) x y)` becomes `(if a (if b x y) y)` where `y` is an atom, and likewise for `or`. That
    /// shows what `b` and `x` have in common.
    fn with_condition(
        &mut self,
        original: Expr<'a>,
        condition: Expr<'a>,
        branches: [Expr<'a>; 2],
    ) -> Expr<'a> {
        if let Kind::If(&[first, mut on_true, mut on_false]) = condition.kind {
            let (decided, open) = match self.truth(on_true) {
                Some(_) => (&mut on_true, &mut on_false),
                None => (&mut on_false, &mut on_true),
            };
            let taken = self.truth(decided).map(|truth| branches[usize::from(!truth)]);
            if let Some(atom) = taken.filter(|it| it.is_atom() && self.spend(1)) {
                *decided = self.again(atom.position, atom);
                *open = kvm_bytecode::deeper(|| self.with_condition(original, open, branches));
                return self.tables.with_parts(condition, &[first, on_true, on_false]);
            }
        }
        self.tables.with_parts(original, &[condition, branches[0], branches[1]])
    }

    /// A `Case` of the old program, whose examined expression is simplified.
    pub(super) fn case(&mut self, original: Expr<'a>, case: &Case<'a>, examined: Expr<'a>) -> Expr<'a> {
        // A value that is computed only to be examined next needs no name.
        if let [Branch { pattern: Pattern::Any, body, .. }] = case.branches
            && let Kind::Case(next) = body.kind
            && next.examined.as_variable() == Some(case.binder)
            && self.history.occurrences.of(case.binder).count == 1
        {
            return kvm_bytecode::deeper(|| self.case(body, next, examined));
        }
        let takes_apart = matches!(case.branches, [Branch { pattern: Pattern::Constructor(_), .. }]);
        let examined =
            if takes_apart { self.inline_examined(examined).unwrap_or(examined) } else { examined };
        let mut lets = Lets::default();
        // A definition around a choice may be a place to jump to. Outside, it would be a thunk.
        let is_choice = matches!(
            under_definitions(examined).kind,
            Kind::If(_) | Kind::Case(Case { branches: [_, _, ..], .. })
        );
        let examined = if is_choice { examined } else { self.peel(&mut lets, examined) };
        let result = match (examined.kind, self.taken(case.branches, examined)) {
            (_, Some(branch)) => {
                self.spend(1);
                self.bind_match(&mut lets, case.binder, branch, examined);
                self.expression(branch.body)
            }
            _ if let Some(choice) =
                self.after_only_branch(examined, |this, rest| this.case(original, case, rest)) =>
            {
                choice
            }
            _ => {
                let branches: Few<_> =
                    case.branches.iter().map(|branch| self.branch(examined, case.binder, branch)).collect();
                match branches[..] {
                    [Branch { pattern: Pattern::Any, body, .. }]
                        if body.as_variable() == Some(case.binder) =>
                    {
                        examined
                    }
                    _ if self.history.occurrences.of(case.binder).count == 0
                        && self.is_worth_entering(examined, &branches) =>
                    {
                        self.enter_results(&mut lets, original, examined, &branches)
                    }
                    _ => {
                        let parts: Few<_> =
                            [examined].into_iter().chain(branches.iter().map(|it| it.body)).collect();
                        self.tables.with_parts(original, &parts)
                    }
                }
            }
        };
        self.wrap(lets, result)
    }

    fn rebuilt(
        &self,
        original: Expr<'a>,
        examined: Expr<'a>,
        binder: Variable,
        branches: &[Branch<'a>],
    ) -> Expr<'a> {
        self.tables.noted(
            original.position,
            original.note,
            self.tables.case(original.position, examined, binder, branches).kind,
        )
    }

    /// The branch that a simplified expression is sure to take, with no evaluation.
    fn taken<'b>(&self, branches: &'b [Branch<'a>], examined: Expr<'a>) -> Option<&'b Branch<'a>> {
        let (exact, class) = match (examined.kind, self.known(examined)) {
            (Kind::Construct(constructor, _), _)
            | (_, Some(Known::Constructed(constructor, _) | Known::Matched(constructor, _))) => {
                let is_list = constructor == self.lists.nil || constructor == self.lists.cons;
                (Pattern::Constructor(constructor), if is_list { Pattern::Callable } else { Pattern::Any })
            }
            (Kind::Constant(constant), _) => (Pattern::Constant(constant), Pattern::Base),
            (Kind::Lambda(..), _) | (_, Some(Known::Function { .. } | Known::Recursive { .. })) => {
                (Pattern::Callable, Pattern::Any)
            }
            (_, Some(Known::Evaluated)) => {
                return branches.first().filter(|first| first.pattern == Pattern::Any);
            }
            _ => return None,
        };
        branches.iter().find(|branch| [exact, class, Pattern::Any].contains(&branch.pattern))
    }

    /// Binds the variables of the branch that is [taken](Self::taken).
    fn bind_match(
        &mut self,
        lets: &mut Lets<'a>,
        binder: Variable,
        branch: &Branch<'a>,
        mut examined: Expr<'a>,
    ) {
        let fields = match (examined.kind, self.known(examined)) {
            (Kind::Construct(constructor, fields), _) if self.history.occurrences.of(binder).count > 0 => {
                let fields = self.atoms(lets, fields);
                examined = self.tables.make(examined.position, Kind::Construct(constructor, fields));
                fields
            }
            (Kind::Construct(_, fields), _) | (_, Some(Known::Constructed(_, fields))) => fields,
            _ => &[],
        };
        for (variable, place) in branch.placed_fields() {
            let field = match self.known(examined) {
                Some(Known::Matched(_, variables)) => {
                    self.tables.variable(examined.position, variables[place])
                }
                _ => fields[place],
            };
            self.bind(lets, variable, field);
        }
        self.bind(lets, binder, examined);
    }

    /// Simplifies a branch, in which the examined value is known to fit the pattern.
    fn branch(&mut self, examined: Expr<'a>, binder: Variable, branch: &Branch<'a>) -> Branch<'a> {
        let known = match branch.pattern {
            Pattern::Constructor(constructor) if let Some(fields) = branch.all_fields() => {
                Known::Matched(constructor, fields)
            }
            Pattern::Constant(constant) => Known::Constant(constant),
            _ => Known::Evaluated,
        };
        self.known.insert(binder, known);
        let hidden = examined
            .as_variable()
            .map(|variable| (variable, self.known.insert(variable, Known::EvaluatedAs(binder))));
        let body = self.expression(branch.body);
        match hidden {
            Some((variable, Some(before))) => self.known.insert(variable, before),
            Some((variable, None)) => self.known.remove(variable),
            None => None,
        };
        self.known.insert(binder, Known::Evaluated);
        Branch { body, ..*branch }
    }

    /// Whether the examined expression is a small choice, most of whose results select a branch as they are.
    fn is_worth_entering(&mut self, examined: Expr<'a>, branches: &[Branch<'a>]) -> bool {
        let (mut results, mut pending, mut steps) = (Few::new(), Few::from_slice(&[examined]), 0);
        while let Some(expr) = pending.pop() {
            steps += 1;
            match expr.kind {
                _ if steps > 4 * MAX_RESULTS => return false,
                Kind::If(parts) => pending.extend_from_slice(&parts[1..]),
                Kind::Case(case) => pending.extend(case.branches.iter().map(|branch| branch.body)),
                Kind::Let(_, _, body) | Kind::Letrec(_, body) => pending.push(body),
                _ => results.push(expr),
            }
        }
        let decided = results.iter().filter(|result| self.taken(branches, result).is_some()).count();
        (1..=MAX_RESULTS).contains(&decided)
            && 2 * decided >= results.len()
            && branches.len() <= MAX_BRANCHES
            && branches[0].pattern != Pattern::Any
            && self.spend(steps + results.len() * branches.len())
    }

    /// Case of case. Each branch becomes a local function, and a small `Case` that calls them goes around
    /// each result. The next round sees which branch each of those takes.
    fn enter_results(
        &mut self,
        lets: &mut Lets<'a>,
        original: Expr<'a>,
        examined: Expr<'a>,
        branches: &[Branch<'a>],
    ) -> Expr<'a> {
        let at = original.position;
        let as_call = |branch: &Branch<'a>| {
            let join = self.tables.fresh("branch", at);
            lets.0.push(Definition::Plain(at, join, self.tables.lambda(branch.fields, branch.body)));
            let fields: Vec<_> = branch.fields.iter().map(|&field| self.tables.variable(at, field)).collect();
            Branch { body: self.tables.apply(at, self.tables.variable(at, join), &fields), ..*branch }
        };
        let calls: Vec<_> = branches.iter().map(as_call).collect();
        let (hole, binder) = (self.tables.fresh("result", at), self.tables.fresh("value", at));
        let template = self.rebuilt(original, self.tables.variable(at, hole), binder, &calls);
        self.tables.map_results(examined, &mut |tables, result| {
            let Kind::Case(copy) = Copier::default().copy(tables, template).kind else {
                unreachable!("the template is a `Case`")
            };
            tables.noted(at, original.note, tables.case(at, result, copy.binder, copy.branches).kind)
        })
    }
}
