//! Gives each use of the prelude a copy of its own, with all that it calls. The analyses then keep one use of `map` apart from
//! another, and a failure in the copy names that use.
//!
//! The front end links one *shared* copy, and defines an *alias* of it for each of the first few hundred uses. That form is small,
//! and means the same at every level. Each level then says what it wants copied:
//!
//! ```text
//! (map f xs = …) (map₁ = map) (map₂ = map)    becomes    (map₁ f xs = …) (map₂ f xs = …)
//! ```

mod unlink;

use kvm_bytecode::{Origin, Position, Source};
use rustc_hash::{FxHashMap, FxHashSet};

pub use self::unlink::unlink;
use crate::core::{Branch, Case, Copier, Expr, Few, Kind, Tables, TopLevel, Variable};

/// So many uses have an alias. The counters of the thesis's levels depend on this number, so it cannot change.
pub const MAX_ALIASES: usize = 400;

/// The copies for later uses may be so many times as large as all else. Any uses after that go on sharing.
const MAX_GROWTH: usize = 8;

/// So many uses of one function in one file get whole copies. A later one has copies of what it calls first, up to
/// [`PARTIAL_COPY`] expressions, and shares the rest. That is enough for a wrong argument to be blamed on the use: `set-difference`
/// reaches 540 expressions, but those that take its arguments apart are within the first 150.
const WHOLE_COPIES: usize = 8;
const PARTIAL_COPY: usize = 150;

/// Which uses get a copy.
#[derive(Clone, Copy, PartialEq)]
pub enum Uses {
    /// Those with an alias get a whole one, and the others none.
    WithAlias,
    /// The others get one too, which may be [partial](WHOLE_COPIES).
    AlsoLater,
    /// All get one that may be partial.
    Alike,
}

/// What a copy gets of a function that it reaches.
#[derive(Clone, Copy, PartialEq)]
pub enum Treatment {
    Copy,
    Share,
    /// A function that only calls the shared one.
    Wrap,
    /// A copy of a `case` on constructors, with only the first branch for each number of fields.
    Outline,
}

/// The treatment of a shared function, in the copy for the use at a place.
pub type Policy<'p> = &'p dyn Fn(&Tables, Variable, Position) -> Treatment;

/// The policy for code that is not analysed. A derived function is as large as the program's types, and cannot fail.
pub fn sharing_derived(tables: &Tables, function: Variable, _: Position) -> Treatment {
    if tables.binders[function].origin == Origin::Derived { Treatment::Share } else { Treatment::Copy }
}

/// Whether the variable is bound in the prelude's shared copy.
pub fn is_shared(tables: &Tables, variable: Variable) -> bool {
    tables.is_in_prelude(variable) && use_of(tables, variable).is_none()
}

/// The use whose copy binds the variable.
pub fn use_of(tables: &Tables, variable: Variable) -> Option<Position> {
    match tables.sources.get(tables.binders[variable].position.source as usize) {
        Some(&Source::Use { at, .. }) => Some(at),
        _ => None,
    }
}

/// The program with its copies. Of the shared definitions it keeps those that are still used, and those that are derived, which
/// [`unlink`] cannot get back from an outline.
pub fn link<'a>(tables: &mut Tables<'a>, body: Expr<'a>, uses: Uses, policy: Policy) -> Expr<'a> {
    let Some(top) = TopLevel::of(body) else { return body };
    let shared: FxHashMap<_, _> =
        top.definitions.iter().copied().filter(|it| is_shared(tables, it.0)).collect();
    if shared.is_empty() {
        return body;
    }
    let (mut own, mut aliases) = (Vec::new(), Vec::new());
    for &(variable, value) in top.definitions.iter().filter(|it| !shared.contains_key(&it.0)) {
        match (value.as_variable().filter(|it| shared.contains_key(it)), use_of(tables, variable)) {
            (Some(function), Some(at)) => aliases.push((variable, function, at)),
            _ => own.push((variable, value)),
        }
    }
    let mut linker = Linker { shared, policy, copies: Vec::new(), size: 0, uses: FxHashMap::default() };
    for &(alias, function, at) in &aliases {
        let room = linker.room_for_copy(function, at);
        linker.copy(tables, function, alias, at, if uses == Uses::Alike { room } else { usize::MAX });
    }
    let mut main = top.main;
    if uses != Uses::WithAlias {
        let max_size = (1 + MAX_GROWTH) * (body.size() + linker.size);
        for value in own.iter_mut().map(|(_, value)| value).chain([&mut main]) {
            *value = linker.with_copies(tables, value, max_size);
        }
    }
    own.append(&mut linker.copies);
    let users = own.iter().map(|&(_, value)| value).chain([main]);
    let derived =
        top.definitions.iter().map(|it| it.0).filter(|&it| tables.binders[it].origin == Origin::Derived);
    let still_used = reached(&linker.shared, users, derived);
    own.extend(still_used);
    top.with(tables, &own, main)
}

/// Those of the definitions that the users name, or that are kept anyway, and all that these name in turn.
pub fn reached<'a>(
    definitions: &FxHashMap<Variable, Expr<'a>>,
    users: impl Iterator<Item = Expr<'a>>,
    kept: impl Iterator<Item = Variable>,
) -> Vec<(Variable, Expr<'a>)> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
    let mut add = |variable: Option<Variable>, found: &mut Vec<_>| {
        if let Some((&variable, &value)) = variable.and_then(|it| definitions.get_key_value(&it))
            && seen.insert(variable)
        {
            found.push((variable, value));
        }
    };
    kept.for_each(|variable| add(Some(variable), &mut found));
    users.for_each(|user| user.for_each(|part| add(part.as_variable(), &mut found)));
    let mut next = 0;
    while let Some(&(_, value)) = found.get(next) {
        value.for_each(|part| add(part.as_variable(), &mut found));
        next += 1;
    }
    found
}

struct Linker<'a, 'p> {
    shared: FxHashMap<Variable, Expr<'a>>,
    policy: Policy<'p>,
    copies: Vec<(Variable, Expr<'a>)>,
    /// The number of expressions in those.
    size: usize,
    /// How many copies each function has had in each file.
    uses: FxHashMap<(Variable, u32), usize>,
}

impl<'a> Linker<'a, '_> {
    /// A definition without parameters, such as `stdin`, must be evaluated once for all.
    fn treatment(&self, tables: &Tables, variable: Variable, at: Position) -> Treatment {
        match self.shared.get(&variable) {
            Some(value) if value.is_lambda() => (self.policy)(tables, variable, at),
            _ => Treatment::Share,
        }
    }

    /// The expression with a copy for each shared function that it names, until all copies have this size.
    fn with_copies(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>, max_size: usize) -> Expr<'a> {
        tables.rewrite(expr, &mut |tables, _, part| {
            let at = part.position;
            let is_own_use = || at.is_own(&tables.sources);
            let is_copied =
                |&it: &Variable| self.treatment(tables, it, at) != Treatment::Share && is_own_use();
            let Some(function) = part.as_variable().filter(is_copied).filter(|_| self.size < max_size) else {
                return part;
            };
            let copy = tables.like(function);
            let file =
                std::mem::replace(&mut tables.binders[copy].position.source, tables.sources.len() as u32);
            tables.sources.push(Source::Use { file, at });
            let room = self.room_for_copy(function, at);
            self.copy(tables, function, copy, at, room);
            tables.variable(at, copy)
        })
    }

    /// Wrappers and outlines are small.
    fn size_of_copy(&self, tables: &Tables, function: Variable, at: Position) -> usize {
        if self.treatment(tables, function, at) == Treatment::Copy {
            self.shared[&function].size()
        } else {
            0
        }
    }

    /// Counts a use, and says how many expressions its copy may have.
    fn room_for_copy(&mut self, function: Variable, at: Position) -> usize {
        let uses = self.uses.entry((function, at.source)).or_default();
        *uses += 1;
        if *uses <= WHOLE_COPIES { usize::MAX } else { PARTIAL_COPY }
    }

    /// Defines `name` as a copy of the function for the use at a place, with copies of what it calls while there is room.
    fn copy(
        &mut self,
        tables: &mut Tables<'a>,
        function: Variable,
        name: Variable,
        at: Position,
        mut room: usize,
    ) {
        let mut copier = Copier { source: Some(tables.binders[name].position.source), ..Copier::default() };
        copier.atoms.insert(function, Kind::Variable(name));
        let mut pending = vec![function];
        while let Some(original) = pending.pop() {
            let mut value = self.shared[&original];
            let treatment = self.treatment(tables, original, at);
            if treatment == Treatment::Outline {
                value = outline(tables, value);
            }
            let copy = match treatment {
                Treatment::Share => tables.variable(tables.binders[name].position, original),
                Treatment::Wrap => wrapper(tables, &mut copier, original, value),
                Treatment::Copy | Treatment::Outline => {
                    copier.copy_with(tables, value, &mut |copier, tables, part| {
                        if let Some(callee) = part.as_variable()
                            && !copier.atoms.contains_key(&callee)
                            && self.treatment(tables, callee, at) != Treatment::Share
                            && let Some(left) = room.checked_sub(self.size_of_copy(tables, callee, at))
                        {
                            room = left;
                            copier.fresh(tables, callee);
                            pending.push(callee);
                        }
                        None
                    })
                }
            };
            self.size += copy.size();
            self.copies.push((copier.renamed(original), copy));
        }
    }
}

fn wrapper<'a>(
    tables: &mut Tables<'a>,
    copier: &mut Copier<'a>,
    function: Variable,
    lambda: Expr<'a>,
) -> Expr<'a> {
    let parameters: Few<_> = lambda.lambdas().0.into_iter().map(|it| copier.fresh(tables, it)).collect();
    let at = tables.binders[copier.renamed(function)].position;
    let arguments: Few<_> = parameters.iter().map(|&it| tables.variable(at, it)).collect();
    tables.lambda(&parameters, tables.call(at, function, &arguments))
}

fn outline<'a>(tables: &Tables<'a>, lambda: Expr<'a>) -> Expr<'a> {
    let (parameters, body) = lambda.lambdas();
    let Kind::Case(&Case { examined, binder, branches }) = body.kind else { return lambda };
    let mut arities = FxHashSet::default();
    let firsts: Few<Branch> = branches.iter().copied().filter(|it| arities.insert(it.fields.len())).collect();
    tables.lambda(&parameters, tables.case(body.position, examined, binder, &firsts))
}
