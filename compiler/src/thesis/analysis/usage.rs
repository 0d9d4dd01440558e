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
        closures: &Closures,
        budget: &mut Budget,
    ) -> Result<Self, OverBudget> {
        let mut writer = Writer { algebra: UseAlgebra::new(), unknowns: ByVariable::new(), closures, budget };
        let mut uses = writer.expression(printer.whole)?;
        inputs.iter().try_for_each(|&input| writer.bind(input, &mut uses))?;

        // Where closure analysis has merged many lambdas into a hub, the hub uses its argument as any of its members does,
        // and each of them is applied as often as it is.
        for (hub, members) in closures.members.iter() {
            for &member in members {
                let [hub, member] = [hub, member].map(|it| writer.unknowns(it));
                writer.algebra.equations.include(hub.variable, member.variable);
                writer.algebra.equations.include(member.lambda, hub.lambda);
            }
        }
        // A Rust caller may use what it is given any number of times.
        if let Some(host) = printer.host {
            let passed = writer.unknowns(host).variable;
            writer.algebra.equations.include(passed, Term::ANY);
            writer.count_as_applied(closures.argument_closures(host), Term::ANY)?;
        }

        // First repair: the printer pushes a marker for each head, so a lambda there must check for one.
        let often = Term::constant(UsageInterval::OFTEN);
        writer.count_as_applied(closures.argument_closures(printer.head), often)?;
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
struct Writer<'w> {
    algebra: UseAlgebra,
    unknowns: ByVariable<Unknowns>,
    closures: &'w Closures,
    budget: &'w mut Budget,
}

type Written = Result<Uses<Variable>, OverBudget>;

impl Writer<'_> {
    fn unknowns(&mut self, variable: Variable) -> Unknowns {
        self.unknowns.get(variable).copied().unwrap_or_else(|| {
            let equations = &mut self.algebra.equations;
            let unknowns = Unknowns { variable: equations.unknown(), lambda: equations.unknown() };
            self.unknowns.insert(variable, unknowns);
            unknowns
        })
    }

    /// Notes that each of the lambdas may be applied so often: its interval must include `count`. This is Uv in the thesis.
    fn count_as_applied(
        &mut self,
        mut lambdas: impl Iterator<Item = Variable>,
        count: Term,
    ) -> Result<(), OverBudget> {
        lambdas.try_for_each(|lambda| {
            let applied = self.unknowns(lambda).lambda;
            self.algebra.equations.include(applied, count);
            self.budget.spend(1)
        })
    }

    /// Closes the scope of a variable. The uses found there are its ψ, and each applies the lambdas that it can be bound to.
    fn bind(&mut self, variable: Variable, scope: &mut Uses<Variable>) -> Result<(), OverBudget> {
        let (usage, found) = (self.unknowns(variable).variable, self.algebra.take(scope, variable));
        self.algebra.equations.include(usage, found);
        // Third repair. A closure that exists has been evaluated, and that happens only in order to apply it. So it is applied
        // at least once, even if the variable may go unused, for then the closure is never built. `case` has the exception.
        let applied = self.algebra.equations.at_least_once(usage);
        self.count_as_applied(self.closures.argument_closures(variable), applied)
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
                let argument_usage = self.algebra.equations.unknown();
                for callee in self.closures.result_closures(function) {
                    let used = self.unknowns(callee).variable;
                    self.algebra.equations.include(argument_usage, used);
                }
                self.count_as_applied(self.closures.result_closures(function), Term::ONCE)?;
                let uses = self.expression(function)?;
                self.add_times(uses, argument_usage, argument)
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
                    self.count_as_applied(self.closures.result_closures(field), applied)?;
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
        for branch in case.branches {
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
        self.count_as_applied(self.closures.result_closures(case.examined), Term::NEVER)?;
        // Nothing after a trace may be moved before it, so there the branches do not count as certain.
        let reached = if case.examined.has_effect() { Term::AT_MOST_ONCE } else { Term::ONCE };
        let uses = self.algebra.times(reached, uses);
        self.add_times(uses, Term::ONCE, case.examined)
    }
}
