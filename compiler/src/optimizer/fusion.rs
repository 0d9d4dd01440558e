//! Fuses a recursive function that takes a list apart with one that builds it, so that the list is never built.
//!
//! ```text
//! total z l = case l of () => z  (:: x r) => (total (+ z x) r)
//! upto a b  = if (> a b) () (:: a (upto (+ a 1) b))
//!
//! (total 0 (upto 1 n))    becomes    (both 0 1 n)   where   both z a b = if (> a b) z (both (+ z a) (+ a 1) b)
//! ```
//!
//! The producer's body takes the place of the list, the consumer's `case` goes around each of its results, and where
//! the consumer then meets the producer again, that is a call of the new function. This is deforestation (Wadler 1990)
//! for one pair of functions at a time. The new function may be a producer in turn. Any constructor whose last field
//! is the recursive one serves as well as `::`.

use kvm_bytecode::{Primitive, deeper};
use slotmap::SecondaryMap;

use super::Change;
use super::simplifier::State;
use crate::core::{Branch, Case, Copier, Expr, Kind, Pattern, Tables, Variable};

/// The most expressions in either function.
const MAX_SIZE: usize = 400;

/// The most results of a producer, each of which gets a copy of the `case`.
const MAX_RESULTS: usize = 8;

const MAX_PARAMETERS: usize = 10;

/// A function that calls itself, and is in no other recursion.
#[derive(Clone, Copy)]
struct Recursive<'a> {
    name: Variable,
    lambda: Expr<'a>,
    arity: usize,
}

impl<'a> Recursive<'a> {
    /// The arguments, if the expression is a call of this function.
    fn call(&self, expr: Expr<'a>) -> Option<Vec<Expr<'a>>> {
        expr.known_call(|callee| (callee == self.name).then_some(self.arity)).map(|(_, arguments)| arguments)
    }

    /// The definitions around a last field that is a call of this function, and the arguments of that call.
    fn continuation(&self, result: Expr<'a>) -> Option<(Vec<Expr<'a>>, Vec<Expr<'a>>)> {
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

/// A consumer, and a producer of one of its arguments.
struct Pair<'a> {
    consumer: Recursive<'a>,
    producer: Recursive<'a>,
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
        let pair = Pair { consumer, producer, place, choice, case };

        let (mut results, mut folds, mut is_blocked) = (0, false, false);
        producer.lambda.lambdas().1.for_each_result(|result| {
            results += 1;
            match result.kind {
                // To skip an element is to call the new function again, with all else as it is.
                Kind::Apply(..) => {
                    is_blocked |= producer.call(result).is_none() || !leads_straight_to(body, choice)
                }
                _ if producer.continuation(result).is_some() => {
                    folds |= pair.folding_branch(result).is_some()
                }
                _ => {}
            }
        });
        let is_linear = occurrences == 1 && uses(body, list) == 1 && uses(choice, case.binder) == 0;
        let is_small = results <= MAX_RESULTS && consumer.arity + producer.arity <= MAX_PARAMETERS;
        (is_linear && is_small && folds && !is_blocked).then_some(pair)
    }

    /// The branch for a constructed result, if it uses the last field at most once, and may recur on it.
    fn folding_branch(&self, result: Expr<'a>) -> Option<&'a Branch<'a>> {
        let Kind::Construct(constructor, _) = result.kind else { return None };
        let is_taken =
            |it: &&Branch| !matches!(it.pattern, Pattern::Constructor(other) if other != constructor);
        let branch = self.case.branches.iter().find(is_taken)?;
        let rest = *branch.fields.last()?;
        (uses(branch.body, rest) == 1 && branch.body.contains(|it| self.recurs_on(it, rest).is_some()))
            .then_some(branch)
    }

    fn recurs_on(&self, expr: Expr<'a>, rest: Variable) -> Option<Vec<Expr<'a>>> {
        self.consumer.call(expr).filter(|arguments| arguments[self.place].as_variable() == Some(rest))
    }

    /// The consumer's items, with the producer's in the place of the list.
    fn spliced<T: Copy>(&self, consumers: &[T], producers: &[T]) -> Vec<T> {
        [&consumers[..self.place], producers, &consumers[self.place + 1..]].concat()
    }

    /// The function that does the work of both, and is to have this name.
    fn fused(&self, tables: &mut Tables<'a>, name: Variable) -> Expr<'a> {
        let (produced_from, produced) = Copier::default().copy(tables, self.producer.lambda).lambdas();
        let ((parameters, body), mut copier) = (self.consumer.lambda.lambdas(), Copier::default());
        let parameters: Vec<_> = parameters.into_iter().map(|it| copier.fresh(tables, it)).collect();
        let body = copier.copy_with(tables, body, &mut |copier, tables, part| {
            (part.id == self.choice.id).then(|| {
                tables.map_results(produced, &mut |tables, result| match self.producer.call(result) {
                    Some(next) => {
                        let same: Vec<_> =
                            parameters.iter().map(|&it| tables.variable(result.position, it)).collect();
                        tables.call(result.position, name, &self.spliced(&same, &next))
                    }
                    None => self.consumed(copier, tables, name, result),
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
        name: Variable,
        result: Expr<'a>,
    ) -> Expr<'a> {
        let (Some((mut definitions, next)), Some(branch), Kind::Construct(constructor, [front @ .., _])) =
            (self.producer.continuation(result), self.folding_branch(result), result.kind)
        else {
            return copier.copy_with(tables, self.choice, &mut |_, _, part| {
                (part.id == self.case.examined.id).then_some(result)
            });
        };
        // The rest may stand in several branches, so each argument for it gets a name.
        let (at, mut names) = (result.position, Vec::new());
        for (argument, parameter) in next.into_iter().zip(self.producer.lambda.lambdas().0) {
            names.push(tables.like(parameter));
            definitions.push(tables.make(at, Kind::Let(names[names.len() - 1], argument, argument)));
        }
        let next = |tables: &Tables<'a>| names.iter().map(|&it| tables.variable(at, it)).collect::<Vec<_>>();
        let rest = tables.call(at, self.producer.name, &next(tables));
        let cell = tables.make(at, Kind::Construct(constructor, tables.slice(&[front, &[rest]].concat())));
        let choice = copier.copy_with(tables, self.choice, &mut |_, _, part| {
            (part.id == self.case.examined.id).then_some(cell)
        });
        let rest = copier.renamed(branch.fields[branch.fields.len() - 1]);
        let folded = tables.rewrite(choice, &mut |tables, _, part| match self.recurs_on(part, rest) {
            Some(arguments) => tables.call(part.position, name, &self.spliced(&arguments, &next(tables))),
            None => part,
        });
        tables.under(&definitions, folded)
    }
}

/// The program with its producers and consumers fused, if there are any.
pub fn fuse<'a>(tables: &mut Tables<'a>, state: &mut State, body: Expr<'a>) -> Option<Expr<'a>> {
    let mut fuser = Fuser { state, functions: SecondaryMap::new(), has_fused: false };
    let body = fuser.expression(tables, body);
    fuser.has_fused.then_some(body)
}

struct Fuser<'a, 's> {
    state: &'s mut State,
    functions: SecondaryMap<Variable, Recursive<'a>>,
    has_fused: bool,
}

impl<'a> Fuser<'a, '_> {
    fn expression(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        deeper(|| match expr.kind {
            Kind::Letrec(&[(name, lambda)], body) if lambda.is_lambda() => {
                let lambda = self.expression(tables, lambda);
                self.define(name, lambda);
                let body = self.expression(tables, body);
                tables.letrec(expr.position, &[(name, lambda)], body)
            }
            _ => {
                let expr = tables.map_parts(expr, |tables, part| self.expression(tables, part));
                self.call(tables, expr).unwrap_or(expr)
            }
        })
    }

    fn define(&mut self, name: Variable, lambda: Expr<'a>) {
        if lambda.size_within(MAX_SIZE).is_some() {
            self.functions.insert(name, Recursive { name, lambda, arity: lambda.lambdas().0.len() });
        }
    }

    fn callee(&self, expr: Expr<'a>) -> Option<(Recursive<'a>, Vec<Expr<'a>>)> {
        let (name, arguments) =
            expr.known_call(|it| self.functions.get(it).map(|function| function.arity))?;
        Some((self.functions[name], arguments))
    }

    fn call(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Option<Expr<'a>> {
        let (consumer, arguments) = self.callee(expr)?;
        let (pair, mut definitions, inner) = arguments.iter().enumerate().find_map(|(place, argument)| {
            let (definitions, call) = argument.definitions();
            let (producer, inner) = self.callee(call)?;
            Some((Pair::of(consumer, producer, place)?, definitions, inner))
        })?;
        let name = tables.like(consumer.name);
        if !self
            .state
            .spend(consumer.lambda.size_within(MAX_SIZE)? + pair.producer.lambda.size_within(MAX_SIZE)?)
        {
            return None;
        }
        let lambda = pair.fused(tables, name);
        self.has_fused = true;
        self.state.changes.extend([consumer.name, pair.producer.name].map(|it| (it, Change::Fused)));
        definitions.push(tables.letrec(expr.position, &[(name, lambda)], expr));
        Some(tables.under(&definitions, tables.call(expr.position, name, &pair.spliced(&arguments, &inner))))
    }
}
