//! The part `specialise` drops the parameters that a recursion only passes along. This is the thunkless transformation of
//! Maggiolo-Schettini, Rosen and Strong (1973, section 4).
//!
//! A set Y of parameters is *thunkless* if every recursive call gives each of them a member of Y, or
//! something from outside the function. What they stand for then changes in only finitely many ways, and
//! a copy of the function for each way needs none of them:
//!
//! ```text
//! (map f l = … (map f r) …)    becomes    (map f = (letrec (go l = … (go r) …) in go))
//! ```
//!
//! The result is not recursive at the top, so it can be inlined where `f` is known.

use rustc_hash::FxHashSet;

use crate::core::{ConstantId, Copier, Expr, Few, Kind, Tables, Variable};

/// The most expressions in all the copies of one function.
const MAX_SIZE: usize = 500;

#[derive(Clone, Copy)]
pub struct Thunkless<'a> {
    /// For each parameter, whether it is in Y.
    pub is_dropped: &'a [bool],
    /// A function of Y, which gives the function of the other parameters.
    pub unfolding: Expr<'a>,
}

/// What a member of Y stands for.
#[derive(Clone, Copy, PartialEq)]
enum Actual {
    Variable(Variable),
    Constant(ConstantId),
}

impl Actual {
    fn of(kind: Kind) -> Option<Actual> {
        match kind {
            Kind::Variable(variable) => Some(Actual::Variable(variable)),
            Kind::Constant(constant) => Some(Actual::Constant(constant)),
            _ => None,
        }
    }

    fn kind<'a>(self) -> Kind<'a> {
        match self {
            Actual::Variable(variable) => Kind::Variable(variable),
            Actual::Constant(constant) => Kind::Constant(constant),
        }
    }
}

/// The transformation of a function that calls only itself recursively, if it drops any parameter.
pub fn transform<'a>(tables: &mut Tables<'a>, function: Variable, lambda: Expr<'a>) -> Option<Thunkless<'a>> {
    let size = lambda.size_within(MAX_SIZE)?;
    let (parameters, _) = lambda.lambdas();
    let (mut calls, mut locals) = (Vec::new(), FxHashSet::default());
    lambda.for_each(|expr| {
        calls.extend(recursive_call(expr, function, parameters.len()));
        expr.for_each_binder(|variable| _ = locals.insert(variable));
    });

    // The largest thunkless set, or else the parameters that never change, which take one copy.
    let unchanged: Vec<_> = (0..parameters.len())
        .map(|place| calls.iter().all(|call| call[place].as_variable() == Some(parameters[place])))
        .collect();
    let mut largest = vec![true; parameters.len()];
    while let Some(place) = (0..parameters.len()).find(|&place| {
        let is_allowed = |argument: Expr| match Actual::of(argument.kind) {
            Some(Actual::Variable(it)) => parameters
                .iter()
                .position(|&other| other == it)
                .map_or(!locals.contains(&it), |at| largest[at]),
            other => other.is_some(),
        };
        largest[place] && !calls.iter().all(|call| is_allowed(call[place]))
    }) {
        largest[place] = false;
    }
    // With no parameter left, a copy would be a shared value and no longer a function.
    [largest, unchanged].into_iter().filter(|set| set.contains(&true) && set.contains(&false)).find_map(
        |set| {
            let is_dropped = tables.slice(&set);
            let mut copies = Copies { function, lambda, is_dropped, made: Vec::new() };
            Some(Thunkless { is_dropped, unfolding: copies.unfolding(tables, MAX_SIZE / size)? })
        },
    )
}

/// The arguments, if this is a call of the function with exactly as many as it has parameters.
fn recursive_call<'a>(expr: Expr<'a>, function: Variable, arity: usize) -> Option<Few<Expr<'a>>> {
    expr.known_call(|callee| (callee == function).then_some(arity)).map(|(_, arguments)| arguments)
}

/// The items that stand at the places of Y, and the others.
pub fn split<T: Copy>(is_dropped: &[bool], items: &[T]) -> (Vec<T>, Vec<T>) {
    let part = |wanted| {
        items.iter().enumerate().filter(move |(place, _)| (is_dropped.get(*place) == Some(&true)) == wanted)
    };
    (part(true).map(|(_, &item)| item).collect(), part(false).map(|(_, &item)| item).collect())
}

struct Copies<'a> {
    function: Variable,
    lambda: Expr<'a>,
    is_dropped: &'a [bool],
    /// The copy for each correspondence between Y and actuals.
    made: Vec<(Vec<Actual>, Variable)>,
}

impl<'a> Copies<'a> {
    fn name(&mut self, tables: &mut Tables<'a>, actuals: Vec<Actual>) -> Variable {
        self.made.iter().find(|(known, _)| *known == actuals).map(|&(_, name)| name).unwrap_or_else(|| {
            let name = tables.like(self.function);
            self.made.push((actuals, name));
            name
        })
    }

    fn unfolding(&mut self, tables: &mut Tables<'a>, max_copies: usize) -> Option<Expr<'a>> {
        let (at, (parameters, body)) = (self.lambda.position, self.lambda.lambdas());
        let (dropped, kept) = split(self.is_dropped, &parameters);
        let outer: Vec<_> = dropped.iter().map(|&parameter| tables.like(parameter)).collect();
        let first = self.name(tables, outer.iter().copied().map(Actual::Variable).collect());
        let template = tables.lambda(&kept, body);
        let mut bindings = Vec::new();
        while let Some((actuals, name)) = self.made.get(bindings.len()).cloned() {
            if bindings.len() == max_copies {
                return None;
            }
            let mut copier = Copier {
                atoms: dropped.iter().copied().zip(actuals.into_iter().map(Actual::kind)).collect(),
                source: None,
            };
            bindings.push((name, self.copy(&mut copier, tables, template)));
        }
        Some(tables.lambda(&outer, tables.letrec(at, &bindings, tables.variable(at, first))))
    }

    fn copy(&mut self, copier: &mut Copier<'a>, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        copier.copy_with(tables, expr, &mut |copier, tables, part| {
            let arguments = recursive_call(part, self.function, self.is_dropped.len())?;
            let arguments: Vec<_> =
                arguments.into_iter().map(|argument| self.copy(copier, tables, argument)).collect();
            let (passed_along, others) = split(self.is_dropped, &arguments);
            let callee =
                self.name(tables, passed_along.iter().filter_map(|atom| Actual::of(atom.kind)).collect());
            Some(tables.apply(part.position, tables.variable(part.position, callee), &others))
        })
    }
}
