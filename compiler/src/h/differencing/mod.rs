//! Finite differencing (chapter 4 of Yung's thesis, after Paige and Koenig).
//!
//! A loop is a function that calls itself. If it computes a set from parameters that each call changes by an element,
//! it gets a twin with one more parameter, which keeps that set. The twin patches where the loop would compute:
//!
//! ```text
//! (go s = … (let (e = (set-of x s (> x 0))) in … (go (set-delete y s))))
//!
//! (go s        = … (let (e = (set-of x s (> x 0))) in … (go-on (set-delete y s) (set-delete y e))))
//! (go-on s kept = … (let (e = kept)                 in … (go-on (set-delete y s) (set-delete y e))))
//! ```
//!
//! So the first value is computed where the program computes it, and a condition is only ever tested on an element on
//! which the program tests it, at the same point. That is why no failure and no endless loop is added.

mod cleanup;
mod counts;
mod derivative;
mod inline;
mod normal;
mod occurrence;
mod patcher;
mod twin;

use std::collections::{BTreeMap, BTreeSet};

use kvm_bytecode::h::{Aggregate, Basic};
use kvm_bytecode::{Position, Primitive};

use self::inline::Helpers;
use self::normal::Loop;
use self::occurrence::Occurrence;
use super::explain::Finding;
use super::term::{Kind, Term, Terms};

/// The most terms in a loop, with its helpers.
const MAX_SIZE: usize = 5_000;

/// The most twins that come of one function.
const MAX_TWINS: usize = 15;

/// The most copies of what follows a conditional.
const MAX_SPLITS: usize = 7;

/// The most terms that are rewritten for one function, in all attempts together.
const MAX_WORK: usize = 10 * MAX_SIZE;

const TOO_LARGE: &str = "the loop is too large";

pub fn combines_sets(basic: Basic) -> bool {
    use Aggregate::{SetDifference, SetIntersection, SetUnion};
    matches!(basic, Basic::Aggregate(SetUnion | SetIntersection | SetDifference))
}

/// The first word of a term that computes a whole set or list from others.
fn costly_operator(term: Term) -> Option<&'static str> {
    match term.kind {
        Kind::SetOf(_) => Some("set-of"),
        Kind::ListOf(_) => Some("list-of"),
        Kind::Basic(basic) if combines_sets(basic) => Some(basic.name()),
        _ => None,
    }
}

/// Transforms the program, and says what has become of each costly expression.
pub fn apply(terms: &mut Terms) -> Vec<Finding> {
    let all = || terms.functions.iter().map(|it| it.body).chain([terms.goal]).flat_map(Term::all);
    let obstacle = || Some("no loop computes it on its way to calling itself".to_string());
    let finding =
        |it| Some(Finding { operator: costly_operator(it)?.into(), at: it.at, obstacle: obstacle() });
    let mut findings: BTreeMap<_, _> = all().filter_map(finding).map(|it| (it.at, it)).collect();
    // Only bytecode can have these, and a condition that has one must run as often as it is written.
    let has_effect = |it: Term| matches!(it.kind, Kind::Basic(Basic::Primitive(it)) if it.has_effect() || it == Primitive::Host);
    if !findings.is_empty() && !all().any(has_effect) {
        let helpers = Helpers::of(terms);
        for place in 0..terms.functions.len() {
            difference(terms, &helpers, place, &mut |at, obstacle| {
                findings
                    .get_mut(&at)
                    .filter(|it| it.obstacle.is_some())
                    .into_iter()
                    .for_each(|it| it.obstacle = obstacle.clone())
            });
        }
    }
    findings.into_values().collect()
}

/// Keeps one expression after another, in a function and then in its twins.
fn difference<'a>(
    terms: &mut Terms<'a>,
    helpers: &Helpers<'a>,
    place: usize,
    report: &mut impl FnMut(Position, Option<String>),
) {
    let function = terms.functions[place].clone();
    let (mut pending, mut twins, mut work) = (vec![(place, helpers.inlined(terms, &function))], 0, 0);
    // The places of the values that kept expressions need, and that are the same in each round.
    let mut constants = BTreeSet::new();
    while let Some((place, body)) = pending.pop().filter(|_| twins < MAX_TWINS) {
        let costly: Vec<_> = body.all().filter(|&it| costly_operator(it).is_some()).collect();
        if costly.is_empty() && constants.is_empty() || !body.calls(terms.functions[place].name) {
            continue;
        }
        let size = body.all().count();
        if size > MAX_SIZE || work > MAX_WORK {
            costly.iter().for_each(|it| report(it.at, Some(TOO_LARGE.into())));
            continue;
        }
        let splits = if twins == 0 { MAX_SPLITS.min(MAX_SIZE / size - 1) } else { 0 };
        let looped = Loop::of(terms, place, body, splits);
        let (attempts, size) = (candidates(terms, &looped, &constants), looped.body.all().count());
        for (at, attempt) in &attempts {
            work += size;
            let made = attempt.as_ref().map_err(String::clone).and_then(|first| {
                let alike: Vec<_> = attempts
                    .iter()
                    .filter_map(|it| it.1.as_ref().ok())
                    .filter(|it| it.is_like(first))
                    .collect();
                let twin =
                    if work > MAX_WORK { Err(TOO_LARGE.into()) } else { twin::make(terms, &looped, &alike) };
                twin.map(|twin| (twin, alike))
            });
            match made {
                Ok((twin, alike)) => {
                    alike.iter().flat_map(|it| &it.positions).for_each(|&at| report(at, None));
                    let needed =
                        alike.iter().filter(|it| !it.versions.is_empty()).flat_map(|it| it.free_variables());
                    constants.extend(needed.filter_map(|it| Some(looped.definitions.get(&it)?.at)));
                    pending.extend([place, twin].map(|it| (it, terms.functions[it].body)));
                    twins += 1;
                    break;
                }
                Err(obstacle) => report(*at, Some(obstacle)),
            }
        }
    }
}

/// The last definition comes first, as it may have earlier ones as its operands.
fn candidates<'a>(
    terms: &mut Terms<'a>,
    looped: &Loop<'a>,
    constants: &BTreeSet<Position>,
) -> Vec<(Position, Result<Occurrence<'a>, String>)> {
    let candidate = |(&variable, &value): (_, &Term)| match value.kind {
        _ if costly_operator(value).is_some() => Some((value.at, Occurrence::of(terms, looped, variable))),
        Kind::Call(_) | Kind::Basic(Basic::Aggregate(_)) if constants.contains(&value.at) => {
            Some((value.at, Ok(Occurrence::constant(looped, variable))))
        }
        _ => None,
    };
    looped.definitions.iter().rev().filter_map(candidate).collect()
}
