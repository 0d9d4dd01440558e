//! Usage interval analysis (section 5.1 of the thesis). It bounds two things from below and from above:
//!
//! - how often each variable is used in its scope, which the thesis calls ψ;
//! - how often one closure of each lambda is applied, which it calls χ.
//!
//! Uses are counted as if nothing were shared: what stands in an argument counts once for each use of the parameter.
//!
//! The two depend on each other. A lambda's body uses its free variables once for each time that the lambda is applied, and a
//! lambda is applied as often as the variables that hold it are used. So one walk over the program writes down an equation
//! for each (sections 5.1.2 and 5.1.3), and [`equations`](super::equations) solves them together. Uses that both happen are
//! added, those of two branches are joined, and those that are repeated are multiplied.
//!
//! The published equations give wrong code for some programs. `docs/papers.md` explains the four repairs: three are marked
//! below, and the second is in [`printer`](super::printer).

use kvm_bytecode::deeper;
use rustc_hash::FxHashMap;

use super::closure::Lambdas;
use super::equations::{Solution, Term};
use super::printer::Printer;
use super::uses::{UseAlgebra, Uses};
use super::{Budget, Closures, OverBudget, UsageInterval};
use crate::core::{ByVariable, Case, Expr, Kind, Variable};

/// The narrowest intervals that satisfy the equations.
pub struct Usage {
    unknowns: ByVariable<Unknowns>,
    solution: Solution,
}

#[derive(Clone, Copy)]
struct Unknowns {
    /// How often the variable is used: ψ.
    variable: Term,
    /// If it is a parameter, how often its lambda is applied: χ. A lambda is known by its parameter.
    lambda: Term,
}

impl Usage {
    /// Analyses the program together with its printer, which is what uses the result.
    pub fn solve<'a>(
        printer: &Printer<'a>,
        inputs: &[Variable],
        closures: &Closures<'a>,
        budget: &mut Budget,
    ) -> Result<Self, OverBudget> {
        let mut writer = Writer {
            algebra: UseAlgebra::new(),
            unknowns: ByVariable::new(),
            closures,
            of_set: FxHashMap::default(),
            budget,
        };
        let mut uses = writer.expression(printer.whole)?;
        inputs.iter().try_for_each(|&input| writer.bind(input, &mut uses))?;

        // Closure analysis may have merged many lambdas into a hub.
        for (&hub, members) in &closures.members {
            let hub = writer.unknowns(hub);
            members.iter().for_each(|&member| writer.stand_for(hub, member));
        }
        // A Rust caller may use what it is given any number of times.
        if let Some(host) = printer.host {
            let passed = writer.unknowns(host).variable;
            writer.algebra.equations.include(passed, Term::ANY);
            writer.count_as_applied(closures.of_variable(host), Term::ANY)?;
        }

        // First repair: the printer pushes a marker for each head, so a lambda there must check for one.
        let often = Term::constant(UsageInterval::OFTEN);
        writer.count_as_applied(closures.of_variable(printer.head), often)?;
        Ok(Usage { unknowns: writer.unknowns, solution: writer.algebra.equations.solve() })
    }

    /// ψ: how often the variable is used in its scope.
    pub fn of_variable(&self, variable: Variable) -> UsageInterval {
        self.unknowns.get(variable).map_or(UsageInterval::EMPTY, |it| self.solution.of(it.variable))
    }

    /// χ: how often one closure of the lambda is applied.
    pub fn of_lambda(&self, parameter: Variable) -> UsageInterval {
        self.unknowns.get(parameter).map_or(UsageInterval::EMPTY, |it| self.solution.of(it.lambda))
    }
}

/// Writes down the equations.
struct Writer<'w, 'a> {
    algebra: UseAlgebra,
    unknowns: ByVariable<Unknowns>,
    closures: &'w Closures<'a>,
    /// Large sets of lambdas mostly come many times. Each has two terms that stand between its members and all who ask.
    of_set: FxHashMap<Lambdas<'w>, Unknowns>,
    budget: &'w mut Budget,
}

type Written = Result<Uses<Variable>, OverBudget>;

impl<'w> Writer<'w, '_> {
    fn new_unknowns(&mut self) -> Unknowns {
        Unknowns { variable: self.algebra.equations.unknown(), lambda: self.algebra.equations.unknown() }
    }

    fn unknowns(&mut self, variable: Variable) -> Unknowns {
        self.unknowns.get(variable).copied().unwrap_or_else(|| {
            let unknowns = self.new_unknowns();
            self.unknowns.insert(variable, unknowns);
            unknowns
        })
    }

    /// The unknowns of a set of lambdas, if it is not empty. Its argument is used as that of any of them, and each of them is
    /// applied as often as it is.
    fn of_any(&mut self, lambdas: Lambdas<'w>) -> Result<Option<Unknowns>, OverBudget> {
        let mut each = self.closures.each(lambdas);
        let Some(first) = each.next() else { return Ok(None) };
        self.budget.spend(1)?;
        if each.next().is_none() {
            return Ok(Some(self.unknowns(first)));
        } else if let Some(&known) = self.of_set.get(&lambdas) {
            return Ok(Some(known));
        }
        let all = self.new_unknowns();
        for lambda in self.closures.each(lambdas).skip(1) {
            self.stand_for(all, lambda);
            self.budget.spend(1)?;
        }
        self.stand_for(all, first);
        self.of_set.insert(lambdas, all);
        Ok(Some(all))
    }

    fn stand_for(&mut self, all: Unknowns, member: Variable) {
        let member = self.unknowns(member);
        self.algebra.equations.include(all.variable, member.variable);
        self.algebra.equations.include(member.lambda, all.lambda);
    }

    /// Notes that each of the lambdas may be applied so often: its interval must include `count`. This is Uv in the thesis.
    fn count_as_applied(&mut self, lambdas: Lambdas<'w>, count: Term) -> Result<(), OverBudget> {
        if let Some(all) = self.of_any(lambdas)? {
            self.algebra.equations.include(all.lambda, count);
        }
        Ok(())
    }

    /// Closes the scope of a variable. The uses found there are its ψ, and each applies the lambdas that it can be bound to.
    fn bind(&mut self, variable: Variable, scope: &mut Uses<Variable>) -> Result<(), OverBudget> {
        let (usage, found) = (self.unknowns(variable).variable, self.algebra.take(scope, variable));
        self.algebra.equations.include(usage, found);
        // Third repair. A closure that exists has been evaluated, and that happens only in order to apply it. So it is applied
        // at least once, even if the variable may go unused, for then the closure is never built. `case` has the exception.
        if let Some(lambdas) = self.of_any(self.closures.of_variable(variable))? {
            let applied = self.algebra.equations.at_least_once(usage);
            self.algebra.equations.include(lambdas.lambda, applied);
        }
        Ok(())
    }

    /// The sum of the uses of all the expressions.
    fn all(&mut self, parts: &[Expr]) -> Written {
        parts.iter().try_fold(self.algebra.nothing(), |sum, part| {
            let uses = self.expression(part)?;
            Ok(self.algebra.both(sum, uses))
        })
    }

    /// Adds the uses of a part that is evaluated `factor` times.
    fn add_times(&mut self, sum: Uses<Variable>, factor: Term, part: Expr) -> Written {
        let uses = self.expression(part)?;
        let uses = self.algebra.times(factor, uses);
        Ok(self.algebra.both(sum, uses))
    }

    /// How often one evaluation of the expression uses each of its free variables. This is Ue in the thesis.
    fn expression(&mut self, expr: Expr) -> Written {
        deeper(|| match expr.kind {
            Kind::Variable(variable) => Ok(self.algebra.listed([(variable, Term::ONCE)])),
            Kind::Constant(_) => Ok(self.algebra.nothing()),
            // The body runs once for each application.
            Kind::Lambda(parameter, body) => {
                let mut uses = self.expression(body)?;
                self.bind(parameter, &mut uses)?;
                let applied = self.unknowns(parameter).lambda;
                Ok(self.algebra.times(applied, uses))
            }
            // The argument counts as often as the parameter that gets it is used, in whichever lambda that may be.
            Kind::Apply(function, argument) => {
                let callees = match self.of_any(self.closures.of_expression(function))? {
                    Some(callees) => callees,
                    None => self.new_unknowns(),
                };
                self.algebra.equations.include(callees.lambda, Term::ONCE);
                let uses = self.expression(function)?;
                self.add_times(uses, callees.variable, argument)
            }
            Kind::Primitive(_, operands) => self.all(operands),
            Kind::If(&[condition, consequent, alternative]) => {
                let (consequent, alternative) = (self.expression(consequent)?, self.expression(alternative)?);
                let branches = self.algebra.either(consequent, alternative);
                self.add_times(branches, Term::ONCE, condition)
            }
            Kind::Letrec(bindings, body) => self.letrec(bindings, body),
            // The thesis says nothing of fields that are not lambda-bound: any number of matches may read one.
            Kind::Construct(_, fields) => {
                let applied = self.algebra.equations.at_least_once(Term::ANY);
                for field in fields {
                    self.count_as_applied(self.closures.of_expression(field), applied)?;
                }
                let uses = self.all(fields)?;
                Ok(self.algebra.times(Term::ANY, uses))
            }
            Kind::Case(case) => self.case(case),
            _ => unreachable!("the thesis's analyses take only the thesis's core"),
        })
    }

    fn letrec(&mut self, bindings: &[(Variable, Expr)], body: Expr) -> Written {
        let mut uses = self.expression(body)?;
        let mut definitions = (bindings.iter())
            .map(|&(variable, value)| Ok((variable, self.expression(value)?)))
            .collect::<Result<Vec<_>, _>>()?;
        // Fourth repair: a definition that is sure to use itself is not thereby sure to be used.
        self.algebra.doubt_cycles(&uses, &mut definitions);
        // A definition counts as often as its variable is used.
        for (variable, definition) in definitions {
            let used = self.unknowns(variable).variable;
            let definition = self.algebra.times(used, definition);
            uses = self.algebra.both(uses, definition);
        }
        bindings.iter().try_for_each(|&(variable, _)| self.bind(variable, &mut uses))?;
        Ok(uses)
    }

    fn case(&mut self, case: &Case) -> Written {
        // Just one branch is taken.
        let mut taken: Option<Uses<Variable>> = None;
        for branch in case.branches.iter().chain(self.closures.outlines.added(case)) {
            let mut uses = self.expression(branch.body)?;
            branch.fields.iter().try_for_each(|&field| self.bind(field, &mut uses))?;
            taken = Some(match taken {
                Some(others) => self.algebra.either(others, uses),
                None => uses,
            });
        }
        let mut uses = taken.unwrap_or_else(|| self.algebra.nothing());
        self.bind(case.binder, &mut uses)?;
        // The exception to the third repair: here, as in `seq`, a lambda is evaluated and perhaps never applied.
        self.count_as_applied(self.closures.of_expression(case.examined), Term::NEVER)?;
        // Nothing after a trace may be moved before it, so there the branches do not count as certain.
        let reached = if case.examined.has_effect() { Term::AT_MOST_ONCE } else { Term::ONCE };
        let uses = self.algebra.times(reached, uses);
        self.add_times(uses, Term::ONCE, case.examined)
    }
}
