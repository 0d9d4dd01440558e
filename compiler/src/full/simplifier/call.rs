//! Applications: inlining, specialising on known arguments, and completing partial calls.

use super::{Known, Lets, MODERATE, SMALL, Simplifier, under_definitions};
use crate::core::Copier;
use crate::core::{Case, Expr, Kind, Variable};
use crate::full::thunkless::{self, Thunkless};
use crate::full::{Change, Pass};

/// Inlining inside inlined code stops here. Without a bound, `(x x)` would use up all the fuel.
const MAX_INLINING_DEPTH: usize = 12;

/// A partial call is completed only if it lacks no more arguments than this.
const MAX_MISSING: usize = 8;

/// A function of at most this size may be [inlined](Simplifier::inline_examined) where its result is taken apart.
const MAX_EXAMINED: usize = 120;

/// Whether the only way through the expression ends in a constructor with a field that is still to be computed.
fn suspends_field(mut expr: Expr) -> bool {
    loop {
        match under_definitions(expr).kind {
            Kind::Case(Case { branches: [only], .. }) => expr = only.body,
            Kind::Construct(_, fields) => return !fields.iter().all(|it| it.is_atom()),
            _ => return false,
        }
    }
}

impl<'a> Simplifier<'a, '_> {
    /// The application of a simplified function to simplified arguments, in the place of `original`.
    pub(super) fn call(
        &mut self,
        original: Expr<'a>,
        function: Expr<'a>,
        arguments: &[Expr<'a>],
    ) -> Expr<'a> {
        if arguments.is_empty() {
            return function;
        }
        let (mut lets, mut arguments) = (Lets::default(), arguments);
        let mut function = self.peel(&mut lets, function);
        let (inner, mut all) = function.spine();
        if !all.is_empty() && self.spend(all.len()) {
            all.extend_from_slice(arguments);
            (function, arguments) = (inner, &all);
        }
        let improved = match (function.kind, self.known(function)) {
            (Kind::Lambda(..), _) => self.inline(original, function, arguments, MODERATE),
            (Kind::Variable(name), Some(known)) => self
                .known_call(original, name, known, arguments)
                .or_else(|| self.call_variant(original, name, arguments)),
            (Kind::If(_) | Kind::Case(_), _) => self.apply_results(original, function, arguments),
            _ => None,
        };
        self.wrap(lets, improved.unwrap_or_else(|| self.tables.apply_as(original, function, arguments)))
    }

    fn known_call(
        &mut self,
        original: Expr<'a>,
        name: Variable,
        known: Known<'a>,
        arguments: &[Expr<'a>],
    ) -> Option<Expr<'a>> {
        let (Known::Function { lambda, .. } | Known::Recursive { lambda, .. }) = known else { return None };
        let (parameters, _) = lambda.lambdas();
        if arguments.len() < parameters.len() {
            return self.complete(original, name, &parameters[arguments.len()..], arguments);
        }
        if let Some(value) = self.folded_call(name, arguments) {
            self.spend(1);
            return Some(self.tables.constant(original.position, value));
        }
        match known {
            Known::Function { may_inline: true, .. } => {
                let is_telling = |argument: &Expr<'a>| self.is_function(argument);
                let is_worth_more =
                    self.history.occurrences.of(name).count == 1 || arguments.iter().any(is_telling);
                let constructed =
                    arguments.iter().filter(|argument| matches!(argument.kind, Kind::Construct(..))).count();
                let limit = if is_worth_more {
                    MODERATE
                } else {
                    SMALL * (1 + constructed.min(2)) + 2 * parameters.len()
                };
                let inlined = self.inline(original, lambda, arguments, limit)?;
                self.changes.push((name, Change::Inlined));
                Some(inlined)
            }
            Known::Recursive { .. }
                if lambda.size_within(MODERATE).is_some()
                    && self.walks_short_list(name, lambda, arguments) =>
            {
                self.inline(original, lambda, arguments, MODERATE)
            }
            Known::Recursive { thunkless, .. }
                if self.passes.has(Pass::Specialise)
                    && arguments.iter().any(|argument| self.is_function(argument)) =>
            {
                let thunkless = thunkless.unwrap_or_else(|| {
                    self.tables.arena.alloc(thunkless::transform(self.tables, name, lambda))
                });
                self.known.insert(name, Known::Recursive { lambda, thunkless: Some(thunkless) });
                let Thunkless { is_dropped, unfolding } = (*thunkless)?;
                let (fixed, varying) = thunkless::split(is_dropped, arguments);
                fixed.iter().find(|argument| self.is_function(argument))?;
                let specialised = self.inline(original, unfolding, &[fixed, varying].concat(), usize::MAX)?;
                let dropped =
                    thunkless::split(is_dropped, &parameters).0.into_iter().map(|it| (it, Change::Dropped));
                self.changes.extend(dropped.chain([(name, Change::Specialised)]));
                Some(specialised)
            }
            _ => None,
        }
    }

    /// Inlines a simplified call whose result is taken apart at once, if the function goes straight to a constructor and suspends
    /// a field. In the caller, that may turn out to need no thunk.
    pub(super) fn inline_examined(&mut self, call: Expr<'a>) -> Option<Expr<'a>> {
        let (function, arguments) = call.spine();
        let Known::Function { lambda, may_inline: true } = self.known(function)? else { return None };
        lambda.size_within(MAX_EXAMINED)?;
        let (parameters, body) = lambda.lambdas();
        if parameters.len() != arguments.len() || !suspends_field(body) {
            return None;
        }
        let inlined = self.inline(call, lambda, &arguments, MAX_EXAMINED)?;
        self.changes.push((function.as_variable()?, Change::Inlined));
        Some(inlined)
    }

    /// `f a` becomes `let x = a in λy. f x y`, so that the call is known and saturated.
    fn complete(
        &mut self,
        original: Expr<'a>,
        name: Variable,
        missing: &[Variable],
        given: &[Expr<'a>],
    ) -> Option<Expr<'a>> {
        if missing.len() > MAX_MISSING || !self.spend(missing.len() + given.len()) {
            return None;
        }
        let (at, mut lets) = (original.position, Lets::default());
        let parameters: Vec<_> = missing.iter().map(|&it| self.tables.like(it)).collect();
        let mut arguments = self.atoms(&mut lets, given).to_vec();
        arguments.extend(parameters.iter().map(|&parameter| self.tables.variable(at, parameter)));
        let body = self.call(original, self.tables.variable(at, name), &arguments);
        Some(self.wrap(lets, self.tables.lambda(&parameters, body)))
    }

    /// The body of a copy of a simplified lambda, simplified again with its parameters bound.
    fn inline(
        &mut self,
        original: Expr<'a>,
        lambda: Expr<'a>,
        arguments: &[Expr<'a>],
        max_size: usize,
    ) -> Option<Expr<'a>> {
        let size = lambda.size_within(max_size).filter(|_| self.inlining_depth < MAX_INLINING_DEPTH)?;
        if !self.spend(size) {
            return None;
        }
        let copy = Copier::default().copy(self.tables, lambda);
        let (parameters, body) = copy.lambdas();
        let (bound, unbound) = parameters.split_at(parameters.len().min(arguments.len()));
        let body = self.tables.lambda(unbound, body);
        let body = self.history.occurrences.analyse_under(self.tables, bound, body);

        self.inlining_depth += 1;
        let mut lets = Lets::default();
        bound
            .iter()
            .zip(arguments)
            .for_each(|(&parameter, argument)| self.bind(&mut lets, parameter, argument));
        let body = self.expression(body);
        let result = self.call(original, body, &arguments[bound.len()..]);
        self.inlining_depth -= 1;
        Some(self.wrap(lets, result))
    }
}
