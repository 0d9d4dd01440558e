//! The pass `fusion`: joins a recursive function that takes a list apart with one that builds it, so that the list is never
//! built.
//!
//! ```text
//! (total z l = (case l of () => z  (:: x r) => (total (+ z x) r)))
//! (upto a b = (if (> a b) () (:: a (upto (+ a 1) b))))
//!
//! (total 0 (upto 1 n))    becomes    (both 0 1 n)    where (both z a b = (if (> a b) z (both (+ z a) (+ a 1) b)))
//! ```
//!
//! The producer's body takes the place of the list, the consumer's `case` goes around each of its results, and where
//! the consumer then meets the producer again, that is a call of the new function. This is deforestation (Wadler 1990)
//! for one pair of functions at a time. The new function may be a producer in turn. Any constructor whose last field
//! is the recursive one serves as well as `::`. A comprehension hands over to loops that are nested in it,
//! and each of them is fused with the consumer too.

use kvm_bytecode::{Primitive, deeper};

use rustc_hash::FxHashMap;

use super::Change;
use super::job::{Fuel, Job};
use super::runner::MAX_ROUNDS;
use super::simplifier::History;
use crate::core::{Branch, Case, Copier, Definition, Expr, Few, Kind, Pattern, Tables, Variable};

/// The most expressions in either function.
const MAX_SIZE: usize = 400;

/// The most results of a producer, each of which gets a copy of the `case`.
const MAX_RESULTS: usize = 8;

const MAX_PARAMETERS: usize = 10;

/// The last rounds only tidy up what the others have fused.
const TIDYING_ROUNDS: usize = 2;

/// A function that calls itself, and is in no other recursion.
#[derive(Clone, Copy)]
struct Recursive<'a> {
    name: Variable,
    lambda: Expr<'a>,
    arity: usize,
}

impl<'a> Recursive<'a> {
    /// The arguments, if the expression is a call of this function.
    fn call(&self, expr: Expr<'a>) -> Option<Few<Expr<'a>>> {
        expr.known_call(|callee| (callee == self.name).then_some(self.arity)).map(|(_, arguments)| arguments)
    }

    fn new(name: Variable, lambda: Expr<'a>) -> Self {
        Recursive { name, lambda, arity: lambda.lambdas().0.len() }
    }
}

/// The loops that a producer's body defines on the way to its results, calls as one, and gets back from. A loop that does not call
/// the producer again runs only once, which is not worth a copy.
fn nested_loops(producer: Variable, body: Expr) -> Vec<Recursive> {
    let (mut loops, mut pending) = (Vec::new(), vec![body]);
    while let Some(expr) = pending.pop() {
        match expr.kind {
            Kind::If(parts) => pending.extend(&parts[1..]),
            Kind::Case(case) => pending.extend(case.branches.iter().map(|it| it.body)),
            Kind::Letrec(&[(name, lambda)], rest) if lambda.is_lambda() => {
                let (nested, mut is_result) = (Recursive::new(name, lambda), false);
                rest.for_each_result(|result| is_result |= nested.call(result).is_some());
                if is_result && lambda.contains(|it| it.as_variable() == Some(producer)) {
                    loops.push(nested);
                }
                pending.push(rest);
            }
            Kind::Let(_, _, rest) | Kind::Letrec(_, rest) => pending.push(rest),
            _ => {}
        }
    }
    loops
}

/// About how many expressions fusing adds. Each nested loop is copied with the consumer once more, and so are those in it.
fn growth(consumer: Recursive, producer: Recursive) -> usize {
    let nested = nested_loops(producer.name, producer.lambda.lambdas().1)
        .into_iter()
        .map(|inner| growth(consumer, inner));
    consumer.lambda.size() + producer.lambda.size() + nested.sum::<usize>()
}

/// The producers that may be called at a place, each with the function that does the consumer's work as well.
#[derive(Clone, Default)]
struct Producers<'a>(Vec<(Recursive<'a>, Variable)>);

/// A call of one of them.
struct Call<'a> {
    producer: Recursive<'a>,
    fused: Variable,
    arguments: Few<Expr<'a>>,
}

impl<'a> Producers<'a> {
    fn call(&self, expr: Expr<'a>) -> Option<Call<'a>> {
        self.0
            .iter()
            .find_map(|&(producer, fused)| Some(Call { producer, fused, arguments: producer.call(expr)? }))
    }

    /// The definitions around a last field that is such a call, and that call.
    fn continuation(&self, result: Expr<'a>) -> Option<(Vec<Definition<'a>>, Call<'a>)> {
        let Kind::Construct(_, [.., last]) = result.kind else { return None };
        let (definitions, call) = last.definitions();
        Some((definitions, self.call(call)?))
    }
}

/// The most times that one evaluation may use the variable, up to 2.
fn uses(expr: Expr, variable: Variable) -> usize {
    let most = |parts: &mut dyn Iterator<Item = Expr>| parts.map(|it| uses(it, variable)).max().unwrap_or(0);
    let count = deeper(|| match expr.kind {
        Kind::Variable(it) => usize::from(it == variable),
        Kind::Lambda(_, body) => 2 * uses(body, variable),
        Kind::If(parts) => uses(parts[0], variable) + most(&mut parts[1..].iter().copied()),
        Kind::Case(case) => uses(case.examined, variable) + most(&mut case.branches.iter().map(|it| it.body)),
        _ => {
            let mut sum = 0;
            expr.for_each_part(|part| sum += uses(part, variable));
            sum
        }
    });
    count.min(2)
}

/// Whether the expression leads to the `case` through nothing but tests that are cheap to repeat.
fn leads_straight_to(expr: Expr, case: Expr) -> bool {
    use Primitive::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    let is_cheap = |test: Expr| match test.kind {
        Kind::Primitive(Equal | NotEqual | Less | Greater | LessOrEqual | GreaterOrEqual, operands) => {
            operands.iter().all(|it| it.is_atom())
        }
        _ => test.is_atom(),
    };
    expr.id == case.id
        || deeper(|| match expr.kind {
            Kind::If(parts) => is_cheap(parts[0]) && parts[1..].iter().any(|it| leads_straight_to(it, case)),
            Kind::Case(inner) => {
                is_cheap(inner.examined) && inner.branches.iter().any(|it| leads_straight_to(it.body, case))
            }
            _ => false,
        })
}

/// Whether all that the parameter holds is still needed at the `case`, or else is small. Skipping an element passes the
/// parameter on, where the consumer would have let go of it.
fn is_kept_until(body: Expr, case: Expr, parameter: Variable) -> bool {
    let is_kept = |variable| uses(case, variable) > 0;
    let is_parameter = |expr: &Expr| expr.as_variable() == Some(parameter);
    let keeps = |expr: Expr| match expr.kind {
        Kind::If(&[test, ..]) => is_parameter(&test),
        Kind::Primitive(_, operands) => operands.iter().any(is_parameter),
        Kind::Case(inner) if is_parameter(&inner.examined) => {
            let taken = inner.branches.iter().find(|it| leads_straight_to(it.body, case));
            let keeps_fields = |it: &Branch| {
                it.pattern != Pattern::Any
                    && it.all_fields().is_some_and(|all| all.iter().copied().all(is_kept))
            };
            taken.is_some_and(|branch| is_kept(inner.binder) || keeps_fields(branch))
        }
        _ => false,
    };
    is_kept(parameter) || body.contains(keeps)
}

/// A consumer, and the argument of it that is produced.
struct Pair<'a> {
    consumer: Recursive<'a>,
    place: usize,
    /// The one use of the consumer's parameter.
    choice: Expr<'a>,
    case: &'a Case<'a>,
}

impl<'a> Pair<'a> {
    fn of(consumer: Recursive<'a>, producer: Recursive<'a>, place: usize) -> Option<Pair<'a>> {
        let (parameters, body) = consumer.lambda.lambdas();
        let (list, mut occurrences, mut found) = (parameters[place], 0, None);
        body.for_each(|expr| match expr.kind {
            Kind::Variable(it) if it == list => occurrences += 1,
            Kind::Case(case) if case.examined.as_variable() == Some(list) => found = Some((expr, case)),
            _ => {}
        });
        let (choice, case) = found?;
        let is_linear = occurrences == 1 && uses(body, list) == 1 && uses(choice, case.binder) == 0;
        // Each fused copy would have such a call in it, to be fused in the next round.
        let feeds_itself = |call: Expr| {
            consumer.call(call).is_some_and(|it| matches!(it[place].definitions().1.kind, Kind::Apply(..)))
        };
        if !is_linear || body.contains(feeds_itself) {
            return None;
        }
        let pair = Pair { consumer, place, choice, case };

        let (mut producers, mut all_results, mut pending) =
            (Producers::default(), Vec::new(), vec![producer]);
        while let Some(next) = pending.pop() {
            producers.0.push((next, next.name));
            next.lambda.lambdas().1.for_each_result(|result| all_results.push(result));
            pending.extend(nested_loops(next.name, next.lambda.lambdas().1));
        }
        // To skip an element is to call the new function again, with all else as it is.
        let may_start_again =
            leads_straight_to(body, choice) && parameters.iter().all(|&it| is_kept_until(body, choice, it));
        let can_skip = |call| may_start_again && producers.call(call).is_some();
        let is_blocked =
            all_results.iter().any(|&result| matches!(result.kind, Kind::Apply(..)) && !can_skip(result));
        let folds = all_results
            .iter()
            .any(|&it| producers.continuation(it).is_some() && pair.folding_branch(it).is_some());
        let is_small = all_results.len() <= MAX_RESULTS * producers.0.len().min(2)
            && producers.0.iter().all(|(it, _)| consumer.arity + it.arity <= MAX_PARAMETERS);
        (is_small && folds && !is_blocked).then_some(pair)
    }

    /// The branch for a constructed result, if it uses the last field at most once, and may recur on it.
    fn folding_branch(&self, result: Expr<'a>) -> Option<&'a Branch<'a>> {
        let Kind::Construct(constructor, _) = result.kind else { return None };
        let is_taken =
            |it: &&Branch| !matches!(it.pattern, Pattern::Constructor(other) if other != constructor);
        let branch = self.case.branches.iter().find(is_taken)?;
        let rest = *branch.all_fields()?.last()?;
        (uses(branch.body, rest) == 1 && branch.body.contains(|it| self.recurs_on(it, rest).is_some()))
            .then_some(branch)
    }

    fn recurs_on(&self, expr: Expr<'a>, rest: Variable) -> Option<Few<Expr<'a>>> {
        self.consumer.call(expr).filter(|arguments| arguments[self.place].as_variable() == Some(rest))
    }

    /// The consumer's items, with the producer's in the place of the list.
    fn spliced<T: Copy>(&self, consumers: &[T], producers: &[T]) -> Vec<T> {
        [&consumers[..self.place], producers, &consumers[self.place + 1..]].concat()
    }

    /// The function that does the work of the consumer and of one of the producers.
    fn fused(&self, tables: &mut Tables<'a>, producer: Recursive<'a>, producers: &Producers<'a>) -> Expr<'a> {
        let (produced_from, produced) = Copier::default().copy(tables, producer.lambda).lambdas();
        let (mut producers, nested) = (producers.clone(), nested_loops(producer.name, produced));
        producers.0.extend(nested.iter().map(|&it| (it, tables.like(self.consumer.name))));
        let twins = &producers.0[producers.0.len() - nested.len()..];
        let produced = tables.rewrite(produced, &mut |tables, _, part| match part.kind {
            Kind::Letrec(own @ &[(name, _)], rest)
                if let Some(&(inner, twin)) = twins.iter().find(|it| it.0.name == name) =>
            {
                let fused = deeper(|| self.fused(tables, inner, &producers));
                tables.letrec(part.position, own, tables.letrec(part.position, &[(twin, fused)], rest))
            }
            _ => part,
        });
        let ((parameters, body), mut copier) = (self.consumer.lambda.lambdas(), Copier::default());
        let parameters: Vec<_> = parameters.into_iter().map(|it| copier.fresh(tables, it)).collect();
        let body = copier.copy_with(tables, body, &mut |copier, tables, part| {
            (part.id == self.choice.id).then(|| {
                tables.map_results(produced, &mut |tables, result| match producers.call(result) {
                    Some(next) => {
                        let same: Vec<_> =
                            parameters.iter().map(|&it| tables.variable(result.position, it)).collect();
                        tables.call(result.position, next.fused, &self.spliced(&same, &next.arguments))
                    }
                    None => self.consumed(copier, tables, &producers, result),
                })
            })
        });
        tables.lambda(&self.spliced(&parameters, &produced_from), body)
    }

    /// A copy of the `case` around a result of the producer. The simplifier will choose its branch.
    fn consumed(
        &self,
        copier: &mut Copier<'a>,
        tables: &mut Tables<'a>,
        producers: &Producers<'a>,
        result: Expr<'a>,
    ) -> Expr<'a> {
        let (
            Some((mut definitions, Call { producer, fused, arguments })),
            Some(branch),
            Kind::Construct(constructor, [front @ .., _]),
        ) = (producers.continuation(result), self.folding_branch(result), result.kind)
        else {
            return copier.copy_with(tables, self.choice, &mut |_, _, part| {
                (part.id == self.case.examined.id).then_some(result)
            });
        };
        // The rest may stand in several branches, so each argument for it gets a name.
        let (at, mut names) = (result.position, Vec::new());
        for (argument, parameter) in arguments.into_iter().zip(producer.lambda.lambdas().0) {
            names.push(tables.like(parameter));
            definitions.push(Definition::Plain(at, names[names.len() - 1], argument));
        }
        let next = |tables: &Tables<'a>| names.iter().map(|&it| tables.variable(at, it)).collect::<Vec<_>>();
        let rest = tables.call(at, producer.name, &next(tables));
        let cell = tables.make(at, Kind::Construct(constructor, tables.slice(&[front, &[rest]].concat())));
        let choice = copier.copy_with(tables, self.choice, &mut |_, _, part| {
            (part.id == self.case.examined.id).then_some(cell)
        });
        let rest = copier.renamed(branch.fields[branch.fields.len() - 1]);
        let folded = tables.rewrite(choice, &mut |tables, _, part| match self.recurs_on(part, rest) {
            Some(arguments) => tables.call(part.position, fused, &self.spliced(&arguments, &next(tables))),
            None => part,
        });
        tables.under(&definitions, folded)
    }
}

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    if job.round + TIDYING_ROUNDS >= MAX_ROUNDS {
        return body;
    }
    let mut fuser = Fuser {
        fuel: &mut job.fuel,
        changes: &mut job.findings.changes,
        history: &job.history,
        functions: FxHashMap::default(),
    };
    fuser.expression(job.tables, body)
}

struct Fuser<'a, 'j> {
    fuel: &'j mut Fuel,
    changes: &'j mut Vec<(Variable, Change)>,
    history: &'j History,
    functions: FxHashMap<Variable, Recursive<'a>>,
}

impl<'a> Fuser<'a, '_> {
    fn expression(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        // A call with a call in it has five expressions.
        if expr.size_within(4).is_some() || self.history.has_settled(expr) {
            return expr;
        }
        deeper(|| match expr.kind {
            Kind::Letrec(&[(name, lambda)], body) if lambda.is_lambda() => {
                let lambda = self.expression(tables, lambda);
                self.define(name, lambda);
                let body = self.expression(tables, body);
                tables.with_parts(expr, &[lambda, body])
            }
            _ => {
                let expr = tables.map_parts(expr, |tables, part| self.expression(tables, part));
                self.call(tables, expr).unwrap_or(expr)
            }
        })
    }

    fn define(&mut self, name: Variable, lambda: Expr<'a>) {
        if lambda.size_within(MAX_SIZE).is_some() {
            self.functions.insert(name, Recursive::new(name, lambda));
        }
    }

    fn callee(&self, expr: Expr<'a>) -> Option<(Recursive<'a>, Few<Expr<'a>>)> {
        let (name, arguments) =
            expr.known_call(|it| self.functions.get(&it).map(|function| function.arity))?;
        Some((self.functions[&name], arguments))
    }

    fn call(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Option<Expr<'a>> {
        let Kind::Apply(..) = expr.kind else { return None };
        let (consumer, arguments) = self.callee(expr)?;
        let (pair, producer, mut definitions, inner) =
            arguments.iter().enumerate().find_map(|(place, argument)| {
                let (definitions, call) = argument.definitions();
                let (producer, inner) = self.callee(call)?;
                Some((Pair::of(consumer, producer, place)?, producer, definitions, inner))
            })?;
        let name = tables.like(consumer.name);
        let expected = growth(consumer, producer);
        if !self.fuel.spend(expected) {
            return None;
        }
        // It is larger if the producer has many results.
        let lambda = pair.fused(tables, producer, &Producers(vec![(producer, name)]));
        if !self.fuel.spend(lambda.size().saturating_sub(expected)) {
            return None;
        }
        self.changes.extend([consumer.name, producer.name].map(|it| (it, Change::Fused)));
        definitions.push(Definition::Recursive(expr.position, tables.slice(&[(name, lambda)])));
        Some(tables.under(&definitions, tables.call(expr.position, name, &pair.spliced(&arguments, &inner))))
    }
}
