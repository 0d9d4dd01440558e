//! Adds up the uses of each variable, as [equations](super::sharing) between demands.
//!
//! Uses are counted as the machine makes them. What stands in a thunk counts once, however often that is needed, and what stands in a
//! lambda counts for each call. And to evaluate a variable puts its value in its place, so a later use does not enter the thunk again.

use kvm_bytecode::deeper;
use rustc_hash::{FxHashMap, FxHashSet};

use super::Flow;
use super::sharing::{Bound, Cause, ENTERED, Equations, Term};
use crate::core::{Branch, ByVariable, Case, Expr, Few, Kind, Variable};

/// A function with more free variables than this is taken to use each of them many times. So is a recursion of more expressions.
const MAX_FREE: usize = 32;
const MAX_RECURSION: usize = 4000;

/// The demand on each free variable of an expression.
type Uses = FxHashMap<Variable, Term>;

#[derive(Clone, Copy, PartialEq)]
enum Place {
    Evaluated,
    /// An argument, a field or a definition.
    Suspended,
    /// The result of a thunk that may only select. The machine may put the variable in the place of that thunk.
    Selected,
}

pub fn count(flow: &Flow, equations: &mut Equations, body: Expr, is_jumped_to: &dyn Fn(Variable) -> bool) {
    let mut counter = Counter {
        flow,
        equations,
        is_jumped_to,
        summaries: ByVariable::new(),
        owners: owners(body),
        set_aside: ByVariable::new(),
        evaluated: FxHashSet::default(),
        evaluated_in_order: Vec::new(),
    };
    counter.expression(body, Place::Evaluated, &mut Uses::default());
}

/// For each variable of a pattern whose branch also names the whole value: the variable for that, and the place of the field.
fn owners(body: Expr) -> ByVariable<(Variable, u32)> {
    fn walk<'a>(
        expr: Expr<'a>,
        open: &mut ByVariable<&'a Branch<'a>>,
        owners: &mut ByVariable<(Variable, u32)>,
    ) {
        deeper(|| match expr.kind {
            Kind::Variable(binder) if let Some(branch) = open.remove(binder) => {
                owners.extend(branch.placed_fields().map(|(it, place)| (it, (binder, place as u32))))
            }
            Kind::Case(case) => {
                walk(case.examined, open, owners);
                for branch in case.branches {
                    open.insert(case.binder, branch);
                    walk(branch.body, open, owners);
                }
            }
            _ => expr.for_each_part(|part| walk(part, open, owners)),
        })
    }
    let mut owners = ByVariable::new();
    walk(body, &mut ByVariable::new(), &mut owners);
    owners
}

struct Counter<'c> {
    flow: &'c Flow,
    equations: &'c mut Equations,
    is_jumped_to: &'c dyn Fn(Variable) -> bool,
    /// What one use of a definition uses. That is counted where the use is, which keeps one branch apart from another.
    summaries: ByVariable<Summary>,
    owners: ByVariable<(Variable, u32)>,
    /// The uses of each variable that are [too many to follow](Self::as_many), and so are in no [`Uses`].
    set_aside: ByVariable<Term>,
    /// The variables that are sure to have been evaluated at the present place.
    evaluated: FxHashSet<Variable>,
    evaluated_in_order: Vec<Variable>,
}

struct Summary {
    uses: Vec<(Variable, Term)>,
    is_function: bool,
}

impl Counter<'_> {
    fn demand_on(&self, variable: Variable) -> Term {
        self.flow.variables[variable].into()
    }

    fn add(&mut self, uses: &mut Uses, variable: Variable, term: Term) {
        let sum = |before: &mut Term| {
            *before = self.equations.bounded(0, Bound::Sum(*before, term));
            self.equations.blame(*before, Cause::TwoUses(variable));
        };
        uses.entry(variable).and_modify(sum).or_insert(term);
    }

    /// This and the next go through the smaller of the two, which keeps a deep program from taking quadratic time.
    fn add_all(&mut self, uses: &mut Uses, mut more: Uses) {
        if more.len() > uses.len() {
            std::mem::swap(uses, &mut more);
        }
        more.into_iter().for_each(|(variable, term)| self.add(uses, variable, term));
    }

    fn either(&mut self, one: Uses, other: Uses) -> Uses {
        let (mut larger, smaller) = if one.len() < other.len() { (other, one) } else { (one, other) };
        for (variable, term) in smaller {
            let join = |known: &mut Term| {
                *known = self.equations.bounded(0, Bound::Like(*known));
                self.equations.bound(*known, Bound::Like(term));
            };
            larger.entry(variable).and_modify(join).or_insert(term);
        }
        larger
    }

    /// Ends the scope of a variable, and gives the demands of all its uses.
    fn close(&mut self, variable: Variable, uses: &mut Uses) -> impl Iterator<Item = Term> + use<> {
        uses.remove(&variable).into_iter().chain(self.set_aside.remove(variable))
    }

    fn bind(&mut self, variable: Variable, uses: &mut Uses) {
        for term in self.close(variable, uses) {
            self.equations.bound(self.demand_on(variable), Bound::Like(term));
        }
    }

    /// Counts the uses as many if there are too many to follow.
    fn limited(&mut self, uses: Uses) -> Uses {
        if uses.len() <= MAX_FREE { uses } else { self.as_many(uses) }
    }

    fn as_many(&mut self, uses: Uses) -> Uses {
        for (variable, term) in uses {
            let many = self.set_aside.get(variable).copied().unwrap_or_else(|| self.equations.term(0));
            self.set_aside.insert(variable, many);
            self.equations.bound(many, Bound::Sum(term, term));
            self.equations.blame(many, Cause::TooMany(variable));
        }
        Uses::default()
    }

    /// For code that may not run, or not now: what it evaluates is not known afterwards.
    fn aside(&mut self, inside: impl FnOnce(&mut Self)) {
        let known = self.evaluated_in_order.len();
        inside(self);
        self.evaluated_in_order.drain(known..).for_each(|it| _ = self.evaluated.remove(&it));
    }

    fn apart(&mut self, expr: Expr, place: Place) -> Uses {
        let mut uses = Uses::default();
        self.aside(|this| this.expression(expr, place, &mut uses));
        uses
    }

    fn suspended(&mut self, expr: Expr, uses: &mut Uses) {
        let place = match expr.kind {
            Kind::Variable(_) => Place::Suspended,
            Kind::Case(_) => Place::Selected,
            _ => Place::Evaluated,
        };
        self.aside(|this| this.expression(expr, place, uses));
    }

    fn expression(&mut self, expr: Expr, place: Place, uses: &mut Uses) {
        deeper(|| match expr.kind {
            Kind::Variable(variable) => self.variable(variable, self.flow.target(expr).into(), place, uses),
            Kind::Lambda(..) => {
                let of_call = self.call(expr);
                let repeated = self.for_each_call(expr, of_call);
                self.add_all(uses, repeated);
            }
            Kind::Apply(..) => {
                let (function, arguments) = expr.spine();
                self.expression(function, Place::Evaluated, uses);
                arguments.into_iter().for_each(|argument| self.suspended(argument, uses));
            }
            Kind::Primitive(_, operands) => {
                operands.iter().for_each(|operand| self.expression(operand, Place::Evaluated, uses))
            }
            Kind::If(&[condition, consequent, alternative]) => {
                self.expression(condition, Place::Evaluated, uses);
                let [one, other] = [consequent, alternative].map(|it| self.apart(it, Place::Evaluated));
                let taken = self.either(one, other);
                self.add_all(uses, taken);
            }
            Kind::Construct(_, fields) => {
                for (value, place) in fields.iter().zip(0..) {
                    let (whole, part) = (self.flow.target(expr).into(), self.flow.target(value).into());
                    self.equations.bound(part, Bound::ForEachRead(part, whole, place));
                    self.suspended(value, uses);
                }
            }
            Kind::Case(case) => self.case(case, place, uses),
            Kind::Let(variable, value, body) => {
                self.definition(variable, value, uses);
                self.expression(body, Place::Evaluated, uses);
                self.bind(variable, uses);
            }
            Kind::Letrec(bindings, body) => {
                self.recursion(bindings, uses);
                self.expression(body, Place::Evaluated, uses);
                bindings.iter().for_each(|&(variable, _)| self.bind(variable, uses));
            }
            Kind::Constant(_) => {}
            Kind::Nil | Kind::Cons | Kind::ListCase(_) | Kind::Once(_) | Kind::Evaluated(_) => {
                unreachable!("uses are counted after lists have become data, and before anything is marked")
            }
        })
    }

    /// `passed` is the demand at the place that the variable's value goes to.
    fn variable(&mut self, variable: Variable, passed: Term, place: Place, uses: &mut Uses) {
        if let Some(Summary { uses: brought, is_function }) = self.summaries.get(variable) {
            let is_function = *is_function;
            for (used, mut term) in Few::from_slice(brought) {
                if is_function {
                    term = self.repeated(used, term, passed);
                }
                self.add(uses, used, term);
            }
            if is_function {
                return;
            }
        }
        let term = match place {
            _ if self.evaluated.contains(&variable) => self.equations.bounded(0, Bound::OnValue(passed)),
            Place::Suspended => passed,
            Place::Selected => self.equations.bounded(ENTERED, Bound::Like(passed)),
            Place::Evaluated => {
                self.evaluated.insert(variable);
                self.evaluated_in_order.push(variable);
                self.equations.bounded(ENTERED, Bound::OnValue(passed))
            }
        };
        self.add(uses, variable, term);
        if let Some(&(owner, place)) = self.owners.get(variable) {
            let read = self.equations.bounded(0, Bound::Read(term, place));
            self.add(uses, owner, read);
        }
    }

    fn case(&mut self, case: &Case, place: Place, uses: &mut Uses) {
        // What a branch does to the value of a field is counted in that branch, as another may use the field's owner instead.
        let field = case.examined.as_variable().filter(|&it| self.owners.contains_key(it));
        match field {
            Some(field) => {
                let only_tested = self.equations.term(0);
                self.variable(field, only_tested, Place::Evaluated, uses)
            }
            None => self.expression(case.examined, Place::Evaluated, uses),
        }
        let place = if case.examined.is_atom() { place } else { Place::Evaluated };
        let mut taken = Uses::default();
        for branch in case.branches {
            let (mut own, on_value) = (self.apart(branch.body, place), self.equations.term(0));
            for (variable, place) in branch.placed_fields() {
                self.bind(variable, &mut own);
                self.equations.bound(on_value, Bound::Read(self.demand_on(variable), place as u32));
            }
            self.close(case.binder, &mut own).for_each(|it| self.equations.bound(on_value, Bound::Like(it)));
            self.equations.bound(self.demand_on(case.binder), Bound::Like(on_value));
            field.inspect(|&it| self.variable(it, on_value, Place::Evaluated, &mut own));
            taken = self.either(taken, own);
        }
        self.add_all(uses, taken);
    }

    /// What one call of a lambda uses, if it is given its first argument.
    fn call(&mut self, lambda: Expr) -> Uses {
        let Kind::Lambda(parameter, body) = lambda.kind else { unreachable!("only a lambda is called") };
        let mut uses = self.apart(body, Place::Evaluated);
        self.bind(parameter, &mut uses);
        self.limited(uses)
    }

    fn for_each_call(&mut self, lambda: Expr, mut uses: Uses) -> Uses {
        let closure = self.flow.target(lambda).into();
        uses.iter_mut().for_each(|(&variable, term)| *term = self.repeated(variable, *term, closure));
        uses
    }

    /// The demand on a variable that each call of a function puts this one on.
    fn repeated(&mut self, variable: Variable, of_call: Term, function: Term) -> Term {
        let term = self.equations.bounded(0, Bound::ForEachCall(of_call, function));
        self.equations.blame(term, Cause::InFunction(variable));
        term
    }

    fn definition(&mut self, variable: Variable, value: Expr, uses: &mut Uses) {
        let is_function = value.is_lambda();
        let own = match () {
            _ if is_function => self.call(value),
            _ if value.needs_thunk() && (self.is_jumped_to)(variable) => {
                let mut own = Uses::default();
                self.suspended(value, &mut own);
                if own.len() > MAX_FREE {
                    return self.add_all(uses, own);
                }
                own
            }
            _ => return self.suspended(value, uses),
        };
        self.summaries.insert(variable, Summary { uses: own.into_iter().collect(), is_function });
    }

    /// Each function's summary is needed in its own body, so it is made of new terms that are bounded afterwards.
    fn recursion(&mut self, bindings: &[(Variable, Expr)], uses: &mut Uses) {
        let functions = || bindings.iter().filter(|(_, value)| value.is_lambda());
        functions()
            .for_each(|it| _ = self.summaries.insert(it.0, Summary { uses: Vec::new(), is_function: true }));
        let free = self.used_by(functions().map(|it| it.1)).unwrap_or_default();
        for &(function, _) in functions() {
            self.summaries[function].uses = free.iter().map(|&it| (it, self.equations.term(0))).collect();
        }
        for &(variable, value) in bindings {
            if !value.is_lambda() {
                self.suspended(value, uses);
                continue;
            }
            let mut found = self.call(value);
            for (used, term) in &self.summaries[variable].uses {
                found.remove(used).inspect(|&it| self.equations.bound(*term, Bound::Like(it)));
            }
            self.as_many(found);
        }
    }

    /// The variables that a call of one of the lambdas may use, unless they are too many.
    fn used_by<'a>(&self, lambdas: impl Iterator<Item = Expr<'a>>) -> Option<Vec<Variable>> {
        let (mut used, mut room) = (Vec::new(), MAX_RECURSION);
        for lambda in lambdas {
            room -= lambda.size_within(room)?;
            for variable in lambda.free_variables() {
                let summary = self.summaries.get(variable);
                used.extend(summary.iter().flat_map(|it| &it.uses).map(|it| it.0));
                used.extend(summary.is_none_or(|it| !it.is_function).then_some(variable));
                used.extend(self.owners.get(variable).map(|it| it.0));
            }
        }
        used.sort_unstable();
        used.dedup();
        (used.len() <= MAX_FREE).then_some(used)
    }
}
