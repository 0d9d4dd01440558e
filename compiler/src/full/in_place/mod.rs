//! The pass `in-place`: finds the `update`s that may overwrite their array, because nothing reads it afterwards. This is the
//! analysis of Draghicescu and Purushothaman (1993).
//!
//! ```text
//! (select (update (array 9 0) i 1) j)    becomes    (select (in-place (update (array 9 0) i 1)) j)
//! ```
//!
//! It runs late, when every early evaluation is explicit in the program, so the order that it sees is the
//! machine's. Their language is first-order and has no data structures. Here, what stands in a closure or
//! a field may be read at any later time, and what comes out of one is never overwritten. The exception is a constructor that is
//! taken apart as soon as it is built or returned, such as a tuple of results.

mod effect;

use kvm_bytecode::{Position, Primitive, deeper};
use rustc_hash::FxHashMap;

use self::effect::{Effect, Name, Site};
use super::Job;
use crate::core::{ByVariable, Case, Expr, Kind, Tables, Variable};
use crate::thesis::analysis::{Budget, OverBudget};

/// Why an `update` copies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Obstacle {
    /// The array may be read here afterwards.
    Read(Position),
    /// The array may come from here, where there may be other references to it.
    Foreign(Position),
    /// The analysis has run out of budget.
    Entangled,
}

/// The updates that must copy.
#[derive(Default)]
pub struct Verdicts(FxHashMap<Site, Obstacle>);

impl Verdicts {
    fn refuse(&mut self, site: Site, obstacle: Obstacle) {
        self.0.entry(site).or_insert(obstacle);
    }
}

pub fn is_update(expr: Expr) -> bool {
    matches!(expr.kind, Kind::Primitive(Primitive::Update, _))
}

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    if body.contains(is_update) { rewrite(job.tables, body, &mut job.findings.updates) } else { body }
}

/// The program with its updates in place where they can be. Each is added to `updates`, with its obstacle.
fn rewrite<'a>(
    tables: &mut Tables<'a>,
    body: Expr<'a>,
    updates: &mut Vec<(Position, Option<Obstacle>)>,
) -> Expr<'a> {
    let verdicts = solve(body, Budget::for_size(body.size()));
    tables.rewrite(body, &mut |tables, original, expr| {
        let Kind::Primitive(Primitive::Update, operands) = expr.kind else { return expr };
        let obstacle =
            verdicts.as_ref().map_or(Some(Obstacle::Entangled), |it| it.0.get(&original.id).copied());
        updates.push((expr.position, obstacle));
        if obstacle.is_none() {
            tables.primitive(expr.position, Primitive::Overwrite, operands)
        } else {
            expr
        }
    })
}

fn solve(body: Expr, budget: Budget) -> Result<Verdicts, OverBudget> {
    let mut solver =
        Solver { functions: ByVariable::new(), verdicts: Verdicts::default(), budget, has_changed: true };
    while std::mem::take(&mut solver.has_changed) {
        solver.effect(body)?;
    }
    Ok(solver.verdicts)
}

struct Solver {
    /// The number of parameters of each known function, and the effect of a call as far as it is known.
    functions: ByVariable<(usize, Effect)>,
    verdicts: Verdicts,
    budget: Budget,
    has_changed: bool,
}

type Solved = Result<Effect, OverBudget>;

impl Solver {
    fn charged(&mut self, effect: Effect) -> Solved {
        self.budget.spend(effect.size()).map(|()| effect)
    }

    fn bind(&mut self, scope: Effect, name: Name, value: &Effect) -> Solved {
        let effect = scope.bind(name, value, &mut self.verdicts);
        self.charged(effect)
    }

    /// Ends the scope of variables whose values come from where the analysis does not look.
    fn bind_foreign(
        &mut self,
        scope: Effect,
        mut variables: impl Iterator<Item = Variable>,
        at: Position,
    ) -> Solved {
        variables.try_fold(scope, |scope, it| self.bind(scope, Name::Variable(it), &Effect::foreign(at)))
    }

    fn each(&mut self, parts: &[Expr]) -> Result<Vec<Effect>, OverBudget> {
        parts.iter().map(|part| self.effect(part)).collect()
    }

    /// Adds parts that are put where anything may evaluate them.
    fn then_deferred(&mut self, first: Effect, parts: &[Expr]) -> Solved {
        parts.iter().try_fold(first, |effect, part| {
            let deferred = self.effect(part)?.deferred();
            self.charged(effect.then(deferred))
        })
    }

    fn effect(&mut self, expr: Expr) -> Solved {
        self.as_result(expr).map(Effect::whole)
    }

    /// The effect, with what is known of the fields of the value.
    fn as_result(&mut self, expr: Expr) -> Solved {
        let at = expr.position;
        let effect = deeper(|| match expr.kind {
            Kind::Variable(variable) => match self.functions.get(variable) {
                Some(&(arity, _)) => {
                    Ok(self.call(variable, vec![Effect::foreign(at); arity])?.whole().repeated())
                }
                None => Ok(Effect::variable(Name::Variable(variable), at)),
            },
            Kind::Lambda(..) => {
                let (parameters, body) = expr.lambdas();
                let body = self.effect(body)?;
                Ok(self.bind_foreign(body, parameters.into_iter(), at)?.repeated())
            }
            Kind::Apply(..) => self.application(expr),
            Kind::Primitive(Primitive::Update, operands) => {
                Ok(Effect::update(expr.id, self.each(operands)?, at, &mut self.verdicts))
            }
            Kind::Primitive(Primitive::Fail, operands) => {
                Ok(Effect::primitive(self.each(operands)?, at).then(Effect::construction(Vec::new())))
            }
            Kind::Primitive(_, operands) => Ok(Effect::primitive(self.each(operands)?, at)),
            Kind::If(&[condition, consequent, alternative]) => {
                Ok(self.effect(condition)?.then(self.as_result(consequent)?.or(self.as_result(alternative)?)))
            }
            Kind::Let(variable, value, body) if !value.is_lambda() => {
                let (value, body) = (self.effect(value)?, self.as_result(body)?);
                self.bind(body, Name::Variable(variable), &value)
            }
            Kind::Let(variable, value, body) => self.definitions(&[(variable, value)], body),
            Kind::Letrec(bindings, body) => self.definitions(bindings, body),
            Kind::Construct(_, fields) => {
                let parts = self.each(fields)?;
                let is_data =
                    |field: &Expr| field.as_variable().is_some_and(|it| !self.functions.contains_key(it));
                Ok(Effect::construction(parts.into_iter().zip(fields.iter().map(is_data)).collect()))
            }
            Kind::Case(case) => self.case(case, at),
            Kind::Once(inner) => self.effect(inner),
            _ => Ok(Effect::nothing()),
        });
        self.charged(effect?)
    }

    fn case(&mut self, case: &Case, at: Position) -> Solved {
        let (mut examined, mut taken) = (self.as_result(case.examined)?, Effect::never());
        let (value, mut fields) = (Name::Variable(case.binder), Vec::new());
        let bodies = case.branches.iter().map(|it| self.as_result(it.body)).collect::<Result<Vec<_>, _>>()?;
        if bodies.iter().any(|body| body.reads(value)) {
            examined = examined.whole();
        }
        for (branch, mut body) in case.branches.iter().zip(bodies) {
            if examined.has_known_fields() {
                fields.extend(branch.placed_fields().map(|(it, place)| (Name::Variable(it), place)));
            } else {
                body = self.bind_foreign(body, branch.fields.iter().copied(), at)?;
            }
            taken = taken.or(body);
        }
        let mut effect = Effect::variable(value, at).then(taken);
        if examined.has_known_fields() {
            self.budget.spend(effect.size() * fields.len())?;
            effect = effect.take_fields((value, &examined), &fields, at, &mut self.verdicts);
        }
        self.bind(effect, value, &examined)
    }

    fn call(&mut self, function: Variable, arguments: Vec<Effect>) -> Solved {
        let effect = self.functions[function].1.clone();
        (0..)
            .zip(&arguments)
            .try_fold(effect, |effect, (place, it)| self.bind(effect, Name::Parameter(place), it))
    }

    fn application(&mut self, expr: Expr) -> Solved {
        let (function, arguments) = expr.spine();
        let known = function.as_variable().and_then(|name| Some((name, self.functions.get(name)?.0)));
        let (called, rest) = match known.filter(|&(_, arity)| arity <= arguments.len()) {
            Some((name, arity)) => {
                let taken = self.each(&arguments[..arity])?;
                (self.call(name, taken)?, &arguments[arity..])
            }
            None => (self.effect(function)?, &arguments[..]),
        };
        if rest.is_empty() {
            return Ok(called);
        }
        Ok(self.then_deferred(called.whole(), rest)?.then(Effect::foreign(expr.position)))
    }

    fn definitions(&mut self, bindings: &[(Variable, Expr)], body: Expr) -> Solved {
        let (functions, values): (Vec<_>, Vec<_>) = bindings.iter().partition(|(_, value)| value.is_lambda());
        for &(function, lambda) in &functions {
            if !self.functions.contains_key(function) {
                self.functions.insert(function, (lambda.lambdas().0.len(), Effect::never()));
            }
        }
        for &(function, lambda) in &functions {
            let (parameters, body) = lambda.lambdas();
            let mut effect = self.as_result(body)?;
            for (place, parameter) in parameters.into_iter().enumerate() {
                effect = self.charged(effect.renamed(Name::Variable(parameter), Name::Parameter(place)))?;
            }
            let known = &mut self.functions[function].1;
            let grown = known.clone().or(effect);
            self.has_changed |= grown != *known;
            *known = grown;
        }
        // A value that is defined by itself is as good as a field.
        let (variables, values): (Vec<_>, Vec<_>) = values.into_iter().unzip();
        let effect = self.then_deferred(Effect::nothing(), &values)?.then(self.as_result(body)?);
        self.bind_foreign(effect, variables.into_iter(), body.position)
    }
}

#[cfg(test)]
mod tests {
    use bumpalo::Bump;

    use super::*;
    use crate::full::as_written;
    use crate::lazy_program;

    /// For each update in order, whether it is in place in the program as it is written. The analysis knows no
    /// types, so `+` serves for the paper's ⊕, and `new` for any new array.
    fn verdicts(definitions: &str, main: &str) -> Vec<bool> {
        let (arena, source) = (Bump::new(), format!("(new n = (array n 0)) {definitions} {main}"));
        let mut program = lazy_program(&arena, &source);
        let (body, mut updates) = (as_written(&mut program).0, Vec::new());
        rewrite(&mut program.tables, body, &mut updates);
        updates.sort();
        updates.iter().map(|(_, obstacle)| obstacle.is_none()).collect()
    }

    #[test]
    fn example_2_1() {
        let minus = "(minus a = (minus1 a 0))
            (minus1 a i = (if (= i (array-length a)) a (minus1 (update a i (- 0 (select a i))) (+ i 1))))";
        assert_eq!(verdicts(minus, "(minus (new 100))"), [true]);
        assert_eq!(verdicts(minus, "(let (x = (new 100)) in (+ (minus x) x))"), [false]);
    }

    #[test]
    fn example_2_2() {
        let verdict = |f: &str, g: &str| verdicts(&format!("(f u v = {f}) (g x = {g})"), "(g (new 1))");
        let (left_first, right_first) = ("(+ (select u 0) (select v 0))", "(+ (select v 0) (select u 0))");
        assert_eq!(verdict(left_first, "(f x (update x 0 1))"), [true]);
        assert_eq!(verdict(right_first, "(f x (update x 0 1))"), [false]);
        assert_eq!(verdict(left_first, "(+ (f x (update x 0 1)) x)"), [false]);
        // A base function reads `u` only when it has `v` too.
        assert_eq!(verdict("(+ u v)", "(f x (update x 0 1))"), [false]);
    }

    #[test]
    fn example_2_3() {
        assert_eq!(verdicts("(f x y = (+ (update (+ x y) 0 1) x))", "(f (new 1) (new 1))"), [true]);
        assert_eq!(verdicts("(f x = (+ (update (update x 0 1) 0 2) x))", "(f (new 1))"), [true, false]);
    }

    #[test]
    fn example_2_4() {
        let verdict =
            |g: &str| verdicts(&format!("(f x = (+ (update (g x) 0 1) x)) (g y = {g})"), "(f (new 1))");
        assert_eq!(verdict("y"), [false]);
        assert_eq!(verdict("(+ y y)"), [true]);
        assert_eq!(verdict("(if c y (+ y y))"), [false]);
        let f_and_g = "(f x y = (+ (update x 0 1) y)) (g u v = (if c u v))";
        let verdict =
            |h: &str| verdicts(&format!("{f_and_g} (h p q r = {h})"), "(h (new 1) (new 1) (new 1))");
        assert_eq!(verdict("(f (g p q) (g q r))"), [false]);
        assert_eq!(verdict("(f (g p q) (g r r))"), [true]);
    }

    #[test]
    fn example_2_5() {
        let verdict = |g: &str| {
            verdicts(
                &format!("(f x y = (+ (+ x y) x)) (h u = (f {g} (update u 0 1))) (same y = y)"),
                "(h (new 1))",
            )
        };
        assert_eq!(verdict("u"), [false]);
        assert_eq!(verdict("(same u)"), [false]);
        assert_eq!(verdict("(+ u u)"), [true]);
    }
}
