//! The pass `simplify`: one walk that rebuilds the program from the leaves up, with what it knows of each variable. It is
//! after Peyton Jones and Marlow's account of GHC's inliner, much reduced.
//!
//! ```text
//! (twice f x = (f (f x)))
//! (case (Just (twice (+ 1) n)) of Nothing => 0  (Just y) => y)    becomes    (+ 1 (+ 1 n))
//! ```
//!
//! **Invariants.** No expression is moved into a lambda, unless it is one. Code is duplicated only through
//! a [`Copier`](crate::core::Copier), and only while there is fuel, which is linear in the program.

mod arity;
mod call;
mod choice;
mod fields;
mod fold;
mod settled;
mod unroll;
mod variant;

use kvm_bytecode::{ConstructorId, Position, deeper};
use rustc_hash::FxHashSet;

pub use self::settled::History;
use self::variant::Variants;
use super::job::{Fuel, Job};
use super::thunkless::Thunkless;
use super::{Change, Passes};
use crate::core::{ByVariable, ConstantId, Definition, Expr, Few, Kind, ListConstructors, Tables, Variable};

/// A function of at most this size is inlined at every call.
const SMALL: usize = 24;

/// A function of at most this size is inlined at its only call, or for a known function as an argument.
const MODERATE: usize = 300;

/// The most rounds of `resimplify`. A record that is computed at once takes two to reach the call that it is passed to.
const MAX_ROUNDS_AGAIN: usize = 4;

/// The pass `resimplify`. Each round removes what the one before has left without a use.
pub fn run_again<'a>(job: &mut Job<'a, '_>, mut body: Expr<'a>) -> Expr<'a> {
    // `pruning` has fitted each variant to the calls that it had then, so it can take no others. And now that fields are computed at
    // once, a variant may have constructors for arguments in turn.
    job.history.lineages.clear();
    for round in 0..MAX_ROUNDS_AGAIN {
        let before = body;
        job.round += 1;
        body = run(job, body);
        if round > 0 && body.is(before) {
            break;
        }
    }
    body
}

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    job.history.start_round(job.round, job.tables.expression_count());
    let body = job.history.occurrences.analyse(job.tables, body);
    let mut simplifier = Simplifier {
        tables: job.tables,
        lists: job.lists,
        passes: job.passes,
        round: job.round as u32,
        fuel: &mut job.fuel,
        changes: &mut job.findings.changes,
        history: &mut job.history,
        replacements: ByVariable::new(),
        known: ByVariable::new(),
        variants: Variants::default(),
        inlining_depth: 0,
    };
    simplifier.expression(body)
}

/// What is known of a variable that stays in the program.
#[derive(Clone, Copy)]
enum Known<'a> {
    /// A lambda. It may be inlined unless it is what breaks a recursion.
    Function {
        lambda: Expr<'a>,
        may_inline: bool,
    },
    /// A function that is recursive by itself, with its thunkless form once that has been asked for.
    Recursive {
        lambda: Expr<'a>,
        thunkless: Option<&'a Option<Thunkless<'a>>>,
    },
    /// Its fields are atoms.
    Constructed(ConstructorId, &'a [Expr<'a>]),
    /// An enclosing branch has bound its fields to these variables.
    Matched(ConstructorId, &'a [Variable]),
    Constant(ConstantId),
    Evaluated,
    /// An enclosing `Case` has evaluated it, and bound the value to this variable.
    EvaluatedAs(Variable),
}

/// Definitions that wait to be put around an expression, outermost first.
#[derive(Default)]
struct Lets<'a>(smallvec::SmallVec<[Definition<'a>; 2]>);

impl<'a> Lets<'a> {
    fn define(&mut self, variable: Variable, value: Expr<'a>) {
        self.0.push(Definition::Plain(value.position, variable, value));
    }

    /// Whether these definitions around the body would be the same as the expression.
    fn around_is(&self, body: Expr<'a>, expr: Expr<'a>) -> bool {
        let is_same =
            |one: &(Variable, Expr<'a>), other: &(Variable, Expr<'a>)| one.0 == other.0 && one.1.is(other.1);
        let inside = self.0.iter().try_fold(expr, |expr, definition| match (*definition, expr.kind) {
            (Definition::Plain(_, variable, value), Kind::Let(own, own_value, inside)) => {
                is_same(&(variable, value), &(own, own_value)).then_some(inside)
            }
            (Definition::Recursive(_, bindings), Kind::Letrec(own, inside))
                if bindings.len() == own.len() =>
            {
                bindings.iter().zip(own).all(|(one, other)| is_same(one, other)).then_some(inside)
            }
            _ => None,
        });
        inside.is_some_and(|it| it.is(body))
    }
}

struct Simplifier<'a, 's> {
    tables: &'s mut Tables<'a>,
    lists: ListConstructors,
    passes: Passes,
    round: u32,
    fuel: &'s mut Fuel,
    changes: &'s mut Vec<(Variable, Change)>,
    history: &'s mut History,
    /// For a variable that goes away: an atom, a short call, or the simplified expression for its one occurrence.
    replacements: ByVariable<Expr<'a>>,
    known: ByVariable<Known<'a>>,
    variants: Variants<'a>,
    inlining_depth: usize,
}

impl<'a> Simplifier<'a, '_> {
    fn spend(&mut self, fuel: usize) -> bool {
        self.fuel.spend(fuel)
    }

    fn known(&self, expr: Expr) -> Option<Known<'a>> {
        self.known.get(expr.as_variable()?).copied()
    }

    /// Another occurrence of an atom.
    fn again(&self, at: Position, atom: Expr<'a>) -> Expr<'a> {
        match self.known(atom) {
            Some(Known::EvaluatedAs(value)) => self.again(at, self.tables.variable(at, value)),
            Some(Known::Constant(constant)) => self.tables.make(at, Kind::Constant(constant)),
            _ => self.tables.make(at, atom.kind),
        }
    }

    fn expression(&mut self, expr: Expr<'a>) -> Expr<'a> {
        if let Kind::Variable(variable) = expr.kind {
            return self.variable(expr, variable);
        }
        deeper(|| match expr.kind {
            Kind::Apply(..) => {
                let (function, mut arguments) = expr.spine();
                let function = self.expression(function);
                for argument in &mut arguments {
                    *argument = self.expression(argument);
                }
                self.call(expr, function, &arguments)
            }
            Kind::Let(..) | Kind::Letrec(..) => self.definitions(expr),
            Kind::If(parts) => self.conditional(expr, *parts),
            Kind::Case(case) => {
                let examined = self.expression(case.examined);
                self.case(expr, case, examined)
            }
            Kind::Lambda(..) | Kind::Construct(..) => self.parts(expr),
            Kind::Primitive(..) => {
                let rebuilt = self.parts(expr);
                fold::primitive(self.tables, rebuilt)
            }
            _ => expr,
        })
    }

    fn parts(&mut self, expr: Expr<'a>) -> Expr<'a> {
        let mut parts = Few::new();
        expr.for_each_part(|part| parts.push(self.expression(part)));
        self.tables.with_parts(expr, &parts)
    }

    fn variable(&self, expr: Expr<'a>, variable: Variable) -> Expr<'a> {
        match self.replacements.get(variable) {
            Some(atom) if atom.is_atom() => self.again(expr.position, atom),
            Some(call) if is_short_call(call) => {
                let (function, arguments) = call.spine();
                let arguments: Few<_> = arguments.iter().map(|it| self.again(it.position, it)).collect();
                self.tables.apply_as(call, self.again(function.position, function), &arguments)
            }
            Some(moved) => moved,
            None => match self.known.get(variable) {
                Some(Known::EvaluatedAs(_) | Known::Constant(_)) => self.again(expr.position, expr),
                _ => expr,
            },
        }
    }

    /// A run of `Let`s and `Letrec`s, and their body.
    fn definitions(&mut self, whole: Expr<'a>) -> Expr<'a> {
        let (mut expr, mut lets) = (whole, Lets::default());
        loop {
            match expr.kind {
                Kind::Let(variable, value, body) => {
                    let value = self.value(value);
                    self.bind(&mut lets, variable, value);
                    if let Some(&Definition::Plain(_, defined, value)) = lets.0.last()
                        && defined == variable
                    {
                        self.variants.open(variable, value, false);
                    }
                    expr = body;
                }
                Kind::Letrec(bindings, body) => {
                    bindings.iter().for_each(|&(variable, value)| self.variants.open(variable, value, true));
                    let bindings = self.recursive(bindings);
                    bindings.iter().for_each(|&(variable, value)| self.variants.settle(variable, value));
                    lets.0.push(Definition::Recursive(expr.position, bindings));
                    expr = body;
                }
                _ => {
                    let body = self.expression(expr);
                    // The variants of a function may ask for those of the functions before it.
                    for definition in lets.0.iter_mut().rev() {
                        *definition = self.with_variants(*definition);
                    }
                    return if lets.around_is(body, whole) { whole } else { self.wrap(lets, body) };
                }
            }
        }
    }

    fn wrap(&self, lets: Lets<'a>, body: Expr<'a>) -> Expr<'a> {
        self.tables.under(&lets.0, body)
    }

    /// Moves the definitions at the top of a simplified expression to `lets`, and gives what is under them.
    fn peel(&mut self, lets: &mut Lets<'a>, mut expr: Expr<'a>) -> Expr<'a> {
        while let Some((definition, body)) = expr.as_definition()
            && self.spend(1)
        {
            lets.0.push(definition);
            expr = body;
        }
        expr
    }

    /// Binds a variable of the old program to a simplified expression.
    fn bind(&mut self, lets: &mut Lets<'a>, variable: Variable, mut value: Expr<'a>) {
        let occurrence = self.history.occurrences.of(variable);
        let is_single = occurrence.count == 1;
        // A selector must stay a thunk of its own, which the collector can short-cut.
        let would_leak =
            (occurrence.is_suspended || occurrence.follows_another) && may_become_selector(value);
        let may_move = is_single && !occurrence.is_inside_lambda && !would_leak;
        if occurrence.count == 0 || may_move && !under_definitions(value).is_lambda() {
            self.replacements.insert(variable, value);
            return;
        }
        // Only one of the uses can happen, and each is no larger as the call itself. Fusion must see that call.
        if !occurrence.is_used_before_the_end && !occurrence.is_suspended && is_short_call(value) {
            self.replacements.insert(variable, value);
            return;
        }
        if under_definitions(value).is_value() || self.is_function(value) {
            value = self.peel(lets, value);
        }
        if value.is_atom() {
            self.replacements.insert(variable, value);
            return;
        }
        match value.kind {
            Kind::Lambda(..)
                if is_single
                    && !(occurrence.is_inside_lambda && occurrence.is_used_as_value)
                    && value.size_within(MODERATE).is_some() =>
            {
                if !occurrence.is_used_as_value {
                    self.changes.push((variable, Change::Inlined));
                }
                self.replacements.insert(variable, value);
                return;
            }
            Kind::Lambda(..) => {
                _ = self.known.insert(variable, Known::Function { lambda: value, may_inline: true })
            }
            Kind::Construct(constructor, fields) => {
                let fields = self.atoms(lets, fields);
                self.known.insert(variable, Known::Constructed(constructor, fields));
                value = self.tables.with_parts(value, fields);
            }
            _ => {}
        }
        self.note_version(variable, value, 0);
        lets.define(variable, value);
    }

    /// The simplified expressions as atoms, each of which may then stand in many places.
    fn atoms(&mut self, lets: &mut Lets<'a>, values: &[Expr<'a>]) -> &'a [Expr<'a>] {
        self.tables.arena.alloc_slice_fill_iter(values.iter().map(|&value| {
            if value.is_atom() {
                return value;
            }
            let variable = self.tables.fresh("shared", value.position);
            if value.is_lambda() {
                self.known.insert(variable, Known::Function { lambda: value, may_inline: true });
            }
            lets.define(variable, value);
            self.tables.variable(value.position, variable)
        }))
    }

    /// Whether a simplified expression is a known function, perhaps under definitions.
    fn is_function(&self, expr: Expr<'a>) -> bool {
        let inner = under_definitions(expr);
        inner.is_lambda()
            || matches!(self.known(inner), Some(Known::Function { .. } | Known::Recursive { .. }))
    }

    /// Of the functions in a recursion, small ones that do not refer to each other are inlined in the rest.
    fn recursive(&mut self, bindings: &[(Variable, Expr<'a>)]) -> &'a [(Variable, Expr<'a>)] {
        let (mut chosen, mut referred) = (FxHashSet::default(), FxHashSet::default());
        for &(variable, lambda) in bindings.iter().filter(|(_, value)| value.is_lambda()) {
            self.known.insert(variable, Known::Function { lambda, may_inline: false });
            let limit = if self.history.occurrences.of(variable).count == 1 { MODERATE } else { SMALL };
            if bindings.len() > 1 && !referred.contains(&variable) && lambda.size_within(limit).is_some() {
                let used = variables_in(lambda);
                if !used.iter().any(|other| *other == variable || chosen.contains(other)) {
                    chosen.insert(variable);
                    referred.extend(used);
                }
            }
        }
        let simplified = self.tables.arena.alloc_slice_copy(bindings);
        for may_inline in [true, false] {
            for (variable, value) in
                simplified.iter_mut().filter(|(variable, _)| chosen.contains(variable) == may_inline)
            {
                *value = self.value(value);
                self.note_version(*variable, value, bindings.len());
                match value.is_lambda() {
                    true if bindings.len() == 1 => {
                        self.known.insert(*variable, Known::Recursive { lambda: value, thunkless: None })
                    }
                    true => self.known.insert(*variable, Known::Function { lambda: value, may_inline }),
                    false => None,
                };
            }
        }
        simplified
    }
}

/// Whether it applies a variable to a few atoms.
fn is_short_call(expr: Expr) -> bool {
    const MAX_SIZE: usize = 17;
    let is_flat = |(function, arguments): (Expr, Few<Expr>)| {
        function.as_variable().is_some() && arguments.iter().all(|it| it.is_atom())
    };
    matches!(expr.kind, Kind::Apply(..)) && expr.size_within(MAX_SIZE).is_some() && is_flat(expr.spine())
}

/// What is under a few definitions.
fn under_definitions<'a>(expr: Expr<'a>) -> Expr<'a> {
    const FEW: usize = 32;
    let body = |expr: &Expr<'a>| {
        if let Kind::Let(_, _, body) | Kind::Letrec(_, body) = expr.kind { Some(body) } else { None }
    };
    std::iter::successors(Some(expr), body).take(FEW).last().unwrap_or(expr)
}

/// Whether it is a selector, or may be one after more rounds: a small `Case` that builds and computes nothing, and
/// calls only its own branches.
fn may_become_selector(expr: Expr) -> bool {
    const MAX_SIZE: usize = 100;
    if !matches!(under_definitions(expr).kind, Kind::Case(_)) || expr.size_within(MAX_SIZE).is_none() {
        return expr.is_selector();
    }
    let free = expr.free_variables();
    let does_more = |part: Expr| match part.kind {
        Kind::Apply(function, _) => function.as_variable().is_some_and(|it| free.contains(&it)),
        Kind::Construct(_, fields) => !fields.is_empty(),
        Kind::Primitive(..) | Kind::Letrec(..) | Kind::If(_) => true,
        _ => false,
    };
    expr.is_selector() || !expr.contains(does_more)
}

/// Every occurrence of a variable in a small expression.
fn variables_in(expr: Expr) -> Vec<Variable> {
    let mut found = Vec::new();
    expr.for_each(|part| found.extend(part.as_variable()));
    found
}
