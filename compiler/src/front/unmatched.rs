//! Finds the `case`s whose patterns fit none of the values that the [flow analysis](crate::flow) sees there.
//!
//! ```text
//! (for ((tuple i x) <- (zip is xs)) in …)      gives (), as `zip` makes list cells
//! ```

use kvm_bytecode::{Constructor, ConstructorId, Diagnostic, Origin, Position, Source};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Case, Expr, Few, Kind, ListConstructors, Pattern, Tables, TopLevel, Variable};
use crate::flow::{Flow, Kinds, Setting, Values};
use crate::link;
use crate::thesis::analysis::Consumer;

/// The most expressions of the prelude that are looked at anew for one use of it.
const INSTANCE: usize = 150;

pub struct Unmatched {
    pub diagnostic: Diagnostic,
    /// The constructors of the patterns, and those of the values.
    pub wanted: Few<ConstructorId>,
    pub found: Few<ConstructorId>,
    /// Whether the `case` has no other branch to take.
    pub fails: bool,
}

/// Those in the program's own files.
pub fn find<'a>(tables: &mut Tables<'a>, inputs: &[Variable], body: Expr<'a>) -> Vec<Unmatched> {
    // Code generation would see the two constructors that stand for lists here, so they are taken out again.
    let constructors = tables.constructors.len();
    let lists = ListConstructors::of(tables);
    let found = search(tables, Setting::new(lists, inputs, Consumer::Printer), body);
    tables.forget_constructors_after(constructors);
    found
}

fn search<'a>(tables: &Tables<'a>, setting: Setting, body: Expr<'a>) -> Vec<Unmatched> {
    let is_own = |at: Position| tables.sources.get(at.source as usize).is_none_or(Source::is_own);
    let mut cases = Vec::new();
    body.for_each(|expr| match expr.kind {
        Kind::Case(case)
            if is_own(expr.position) && case.branches.iter().any(|it| takes_apart(it.pattern)) =>
        {
            cases.push((expr.position, case))
        }
        _ => {}
    });
    if cases.is_empty() {
        return Vec::new();
    }
    // What the main expression does not reach is there for others to use.
    let mut unreached = FxHashSet::default();
    if let Some(top) = TopLevel::of(body) {
        let definitions: FxHashMap<_, _> = top.definitions.iter().copied().collect();
        unreached.extend(definitions.keys().copied().filter(|&it| !tables.is_in_prelude(it)));
        let users = [top.main].into_iter();
        link::reached(&definitions, users, std::iter::empty())
            .iter()
            .for_each(|it| _ = unreached.remove(&it.0));
    }
    let room_for_instance = &|function| if tables.is_in_prelude(function) { INSTANCE } else { 0 };
    let flow = Flow::of(
        tables,
        &Setting { room_for_instance, escapes: &|it| unreached.contains(&it), ..setting },
        body,
    );
    let mut found: Vec<_> = cases
        .into_iter()
        .filter_map(|(at, case)| judge(tables, at, case, &flow.held_by(&[case.binder])))
        .collect();
    found.sort_by_key(|it| it.diagnostic.position);
    found.dedup_by_key(|it| it.diagnostic.position);
    found
}

fn takes_apart(pattern: Pattern) -> bool {
    matches!(pattern, Pattern::Constructor(_) | Pattern::Callable)
}

fn judge(tables: &Tables, at: Position, case: &Case, values: &Values) -> Option<Unmatched> {
    let (kinds, found) = (values.kinds(), values.constructors());
    let patterns = || case.branches.iter().map(|it| it.pattern);
    let constructor = |pattern| if let Pattern::Constructor(it) = pattern { Some(it) } else { None };
    let wanted: Few<_> = patterns().filter_map(constructor).collect();
    let may_match = |pattern| match pattern {
        Pattern::Constructor(wanted) => found.contains(&wanted),
        Pattern::Constant(constant) => kinds.meets(Kinds::of(&tables[constant]).with_numbers_alike()),
        Pattern::Callable => kinds.meets(Kinds::CALLABLE),
        Pattern::Base => kinds.meets(Kinds::BASE),
        Pattern::Any => false,
    };
    let (is_unmatched, what) =
        (!patterns().any(may_match), (!values.are_unknown()).then(|| values.describe(tables))??);
    let fails = is_unmatched && !patterns().any(|it| it == Pattern::Any);
    let lacking = wanted
        .iter()
        .filter(|it| !found.contains(it))
        .find_map(|&it| Some((it, values.arguments_until(it)?)));
    let binder = tables.binders[case.binder];
    let diagnostic = match lacking {
        Some((constructor, missing)) => {
            let (name, plural) = (&tables[constructor].name, if missing == 1 { "" } else { "s" });
            let message = format!(
                "the pattern for `{name}` can never match: what makes `{name}` still needs {missing} argument{plural}"
            );
            let diagnostic =
                Diagnostic::new(at, message).with_help("a constructor that lacks a field is a function");
            // It is no excuse that others of its type arrive.
            return Some(Unmatched { diagnostic, wanted, found: Few::new(), fails });
        }
        None if !is_unmatched => return None,
        None if binder.origin == Origin::Field => {
            Diagnostic::new(case.examined.position, format!("{what} has no field `{}`", binder.name))
        }
        None => mismatch(tables, at, &wanted, &what, kinds),
    };
    Some(Unmatched { diagnostic, wanted, found, fails })
}

fn mismatch(tables: &Tables, at: Position, wanted: &[ConstructorId], what: &str, kinds: Kinds) -> Diagnostic {
    let first = wanted.first().map(|&it| &tables[it]);
    let is_tuple = first.is_some_and(|it| *it.name == *Constructor::TUPLE);
    let pattern = match first {
        None => "a list".into(),
        Some(tuple) if is_tuple => format!("a tuple of {}", tuple.arity),
        Some(other) => format!("`{}`", other.name),
    };
    let diagnostic =
        Diagnostic::new(at, format!("no pattern matches {what}, so the one for {pattern} can never match"));
    if is_tuple && kinds.meets(Kinds::LIST) {
        return diagnostic
            .with_help("a pair from `zip`, `span` or `map->list` is a list cell, which `(:: a b)` matches");
    }
    diagnostic
}
