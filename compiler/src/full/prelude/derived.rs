//! The pass `comparisons`: derives `equal?` and the order behind `compare` for each use, from the [keys](super::keys) that reach it.
//!
//! ```text
//! (equal? x y = … (%fields-equal? (%unpack x) (%unpack y)))
//!   becomes, where only pairs of numbers get there,
//! (equal? x y = (case x of (Two a b) => (case y of (Two c d) => (and (= a c) (= b d)))))
//! ```
//!
//! The prelude's own definitions turn a constructed value into a list to walk it. Those here match the two values
//! directly, as Haskell's derived instances do, and evaluate the same parts in the same order.

use std::sync::Arc;

use kvm_bytecode::{Constant, ConstructorId, Position, Primitive};
use rustc_hash::FxHashMap;

use super::keys::{Keys, Sort};
use super::{Definitions, Job, Prelude, with_replacements};
use crate::core::{Branch, Expr, Kind, ListConstructors, Pattern, Tables, Variable};
use crate::front::desugar::VECTOR_PARTS;
use crate::full::Saving;
use crate::link;

/// The prelude's names for the equality and for the order.
pub const COMPARISONS: [&str; 2] = ["equal?", "%order"];

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    with_replacements(job, body, derive)
}

fn derive(prelude: &mut Prelude) {
    let Some(unpack) = prelude.copies("%unpack").first().map(|&index| prelude.definitions[index].1) else {
        return;
    };
    let (Some((declared, ties)), Some(flow)) = (in_order(prelude.tables, unpack), &prelude.safety.flow)
    else {
        return;
    };
    let lists = prelude.lists;
    let all: Vec<_> = [lists.nil, lists.cons].into_iter().chain(declared).collect();
    let entries = prelude.copies("%map-entries").last().map(|&index| prelude.definitions[index]);
    let types = &Types {
        lists,
        ranks: all.iter().copied().zip(1..).collect(),
        anything: Sort { has_base: true, constructors: all.into() },
        maps: entries.and_then(|(entries, value)| Some(Maps { node: node_of_maps(value)?, entries })),
        vector_parts: prelude.copies(VECTOR_PARTS).last().map(|&index| prelude.definitions[index].0),
    };
    let stays = |keys: &Option<Keys>| {
        let may_meet = |constructor: &&ConstructorId| keys.as_ref().is_none_or(|it| it.has(**constructor));
        ties.iter().any(|tie| tie.iter().filter(may_meet).count() > 1)
    };
    for (name, is_order) in COMPARISONS.into_iter().zip([false, true]) {
        let mut keys_of_copy = FxHashMap::default();
        let mut uses: FxHashMap<Option<Keys>, Vec<Position>> = FxHashMap::default();
        for (copy, value) in prelude.copies(name).into_iter().map(|index| prelude.definitions[index]) {
            let keys = Keys::of(prelude.tables, &flow.held_by(&value.lambdas().0))
                .filter(|keys| keys.constructors().all(|it| types.ranks.contains_key(&it)));
            let position = Some(prelude.tables.binders[copy].position);
            uses.entry(keys.clone())
                .or_default()
                .extend(position.filter(|_| !link::is_shared(prelude.tables, copy)));
            keys_of_copy.insert(value.id, keys);
        }
        // A wrapper that stays calls the shared copy, whose keys do not include the wrapper's.
        let any_stays = uses.keys().any(stays);
        let is_shared = |tables: &Tables, value: Expr| link::is_shared(tables, value.lambdas().0[0]);
        let mut derived = FxHashMap::default();
        prelude.replace(name, Saving::Unpacking, |tables, definitions, old| {
            let keys = &keys_of_copy[&old.id];
            if stays(keys) || any_stays && is_shared(tables, old) {
                return old;
            }
            let function = *derived.entry(keys).or_insert_with(|| {
                // Code that many uses share belongs to none of them, or a profile would charge it all to the first.
                let at = if let [only] = uses[keys][..] { only } else { unpack.position };
                let (keys, functions) = (keys.as_ref(), Vec::new());
                Deriver { tables, types, keys, at, name, is_order, functions, rank: None }.define(definitions)
            });
            tables.variable(old.position, function)
        });
    }
}

/// Constructors that have both rank and name in common. Only their fields tell their order, so the prelude's own code must compare them.
type Tie = Vec<ConstructorId>;

/// The declared constructors in the order of `compare`, which `%unpack` states as a rank and a name.
fn in_order(tables: &Tables, unpack: Expr) -> Option<(Vec<ConstructorId>, Vec<Tie>)> {
    let Kind::Case(case) = unpack.lambdas().1.kind else { return None };
    let key = |branch: &Branch| -> Option<((usize, Arc<str>), ConstructorId)> {
        let Pattern::Constructor(constructor) = branch.pattern else { return None };
        let Kind::Constant(rank) = branch.body.spine().1.first()?.kind else { return None };
        let Constant::Integer(rank) = &tables[rank] else { return None };
        Some(((rank.try_into().ok()?, tables.constructors[constructor.index()].name.clone()), constructor))
    };
    let mut keys = case.branches.iter().map(key).collect::<Option<Vec<_>>>()?;
    keys.sort();
    let constructors = |keys: &[(_, ConstructorId)]| keys.iter().map(|it| it.1).collect();
    let ties = keys.chunk_by(|one, next| one.0 == next.0).filter(|alike| alike.len() > 1);
    Some((constructors(&keys), ties.map(constructors).collect()))
}

/// What it takes to compare maps by their content.
#[derive(Clone, Copy)]
struct Maps {
    /// The constructor of a map that has entries. Its first field is their number.
    node: ConstructorId,
    /// The prelude's `%map-entries`.
    entries: Variable,
}

/// The constructor with fields that the definition of `%map-entries` takes apart.
fn node_of_maps(entries: Expr) -> Option<ConstructorId> {
    let Kind::Case(case) = entries.lambdas().1.kind else { return None };
    case.branches.iter().find_map(|branch| match branch.pattern {
        Pattern::Constructor(constructor) if !branch.fields.is_empty() => Some(constructor),
        _ => None,
    })
}

/// What holds for all comparisons of a program.
struct Types {
    lists: ListConstructors,
    /// The place of each constructor in the order. Base values have 0.
    ranks: FxHashMap<ConstructorId, i64>,
    anything: Sort,
    maps: Option<Maps>,
    vector_parts: Option<Variable>,
}

struct Deriver<'a, 'd> {
    tables: &'d mut Tables<'a>,
    types: &'d Types,
    /// Without them, the code is for any values.
    keys: Option<&'d Keys>,
    at: Position,
    name: &'a str,
    /// Whether it is the order, which gives -1, 0 or 1, and not the equality.
    is_order: bool,
    /// The function for each sort that has been met.
    functions: Vec<(&'d Sort, Variable)>,
    /// The function from a value to its rank, once that is needed.
    rank: Option<Variable>,
}

impl<'a, 'd> Deriver<'a, 'd> {
    /// Adds the function for whole keys, and all that it calls.
    fn define(&mut self, definitions: &mut Definitions<'a>) -> Variable {
        let whole = self.function(self.keys.map_or(&self.types.anything, |keys| &keys.whole));
        let mut defined = 0;
        while let Some(&(sort, function)) = self.functions.get(defined) {
            let value = self.entry(sort, definitions);
            definitions.push((function, value));
            defined += 1;
        }
        if let Some(rank) = self.rank {
            definitions.push((rank, self.ranks()));
        }
        whole
    }

    fn function(&mut self, sort: &'d Sort) -> Variable {
        self.functions.iter().find(|it| it.0 == sort).map(|it| it.1).unwrap_or_else(|| {
            let function = self.tables.fresh(self.name, self.at);
            self.functions.push((sort, function));
            function
        })
    }

    fn comparison(&mut self, sort: &'d Sort, operands: [Expr<'a>; 2]) -> Expr<'a> {
        let function = self.function(sort);
        self.tables.call(self.at, function, &operands)
    }

    /// Where there are base values, it deals with those and is small enough to be inlined.
    fn entry(&mut self, sort: &'d Sort, definitions: &mut Definitions<'a>) -> Expr<'a> {
        let [x, y] = ["x", "y"].map(|name| self.tables.fresh(name, self.at));
        let operator = if self.is_order { Primitive::Compare } else { Primitive::Equal };
        let on_base = self.tables.primitive(self.at, operator, &self.variables([x, y]));
        let is_like_base =
            |&it: &ConstructorId| !self.is_order && self.tables[it].arity == 0 && !self.types.lists.has(it);
        if sort.constructors.iter().all(is_like_base) {
            return self.tables.lambda(&[x, y], on_base);
        } else if !sort.has_base {
            return self.compound(sort);
        }
        let compound = self.tables.fresh("compound", self.at);
        definitions.push((compound, self.compound(sort)));
        let otherwise = self.verdict(-1);
        let first_is_base = self.choice(y, &[(Pattern::Base, on_base), (Pattern::Any, otherwise)]);
        let otherwise = self.tables.call(self.at, compound, &self.variables([x, y]));
        let body = self.choice(x, &[(Pattern::Base, first_is_base), (Pattern::Any, otherwise)]);
        self.tables.lambda(&[x, y], body)
    }

    fn variables<const N: usize>(&self, variables: [Variable; N]) -> [Expr<'a>; N] {
        variables.map(|it| self.tables.variable(self.at, it))
    }

    /// The result for values whose order has this sign.
    fn verdict(&mut self, sign: i64) -> Expr<'a> {
        self.tables.constant(self.at, if self.is_order { sign.into() } else { Constant::Boolean(sign == 0) })
    }

    fn choice(&mut self, examined: Variable, branches: &[(Pattern, Expr<'a>)]) -> Expr<'a> {
        let branches: Vec<_> =
            branches.iter().map(|&(pattern, body)| self.branch(pattern, |_, _| body)).collect();
        self.tables.examine(self.at, self.tables.variable(self.at, examined), &branches)
    }

    fn branch(
        &mut self,
        pattern: Pattern,
        body: impl FnOnce(&mut Self, &[Variable]) -> Expr<'a>,
    ) -> Branch<'a> {
        let arity = if let Pattern::Constructor(it) = pattern {
            self.tables.constructors[it.index()].arity
        } else {
            0
        };
        let fields: Vec<_> = (0..arity).map(|_| self.tables.fresh("field", self.at)).collect();
        Branch::new(pattern, self.tables.slice(&fields), body(self, &fields))
    }

    /// The function for a first value that is no base value.
    fn compound(&mut self, sort: &Sort) -> Expr<'a> {
        let [x, y] = ["x", "y"].map(|name| self.tables.fresh(name, self.at));
        let ranks =
            || sort.constructors.iter().map(|it| self.types.ranks[it]).chain(sort.has_base.then_some(0));
        // Only a host can pass in a value that is of no sort. It comes last.
        let extremes = (ranks().min(), ranks().max().filter(|_| self.keys.is_some()));
        let mut branches = Vec::new();
        for &constructor in &sort.constructors {
            let pattern = Pattern::Constructor(constructor);
            branches.push(self.branch(pattern, |this, own| {
                let same = this.branch(pattern, |this, others| this.alike(constructor, [x, y], own, others));
                let rank = this.types.ranks[&constructor];
                let different = match extremes {
                    (Some(first), Some(last)) if first == last => None,
                    (Some(first), _) if rank == first => Some(this.verdict(-1)),
                    (_, last) if last == Some(rank) || !this.is_order => Some(this.verdict(1)),
                    _ => Some(this.by_rank(rank, y)),
                };
                let branches: Vec<_> = [same]
                    .into_iter()
                    .chain(different.map(|it| Branch::without_fields(Pattern::Any, it)))
                    .collect();
                this.tables.examine(this.at, this.tables.variable(this.at, y), &branches)
            }));
        }
        if self.keys.is_none() {
            // Such a value differs from all base values, and cannot be compared further.
            let after = self.verdict(1);
            let foreign = self.choice(y, &[(Pattern::Base, after)]);
            branches.push(Branch::without_fields(Pattern::Any, foreign));
        }
        let body = self.tables.examine(self.at, self.tables.variable(self.at, x), &branches);
        self.tables.lambda(&[x, y], body)
    }

    /// The result for two values with this constructor, and these fields.
    fn alike(
        &mut self,
        constructor: ConstructorId,
        both: [Variable; 2],
        own: &[Variable],
        others: &[Variable],
    ) -> Expr<'a> {
        match (self.types.maps, self.types.vector_parts) {
            (Some(maps), _) if maps.node == constructor => self.contents(maps, both, [own[0], others[0]]),
            (_, Some(parts)) if self.tables[constructor].is_vector() => {
                let lists = self
                    .variables([own[0], others[0]])
                    .map(|table| self.tables.call(self.at, parts, &[table]));
                self.comparison(&self.types.anything, lists)
            }
            _ => self.fields(constructor, own, others),
        }
    }

    /// The order of a value of this rank and one with another constructor.
    fn by_rank(&mut self, rank: i64, other: Variable) -> Expr<'a> {
        let function = *self.rank.get_or_insert_with(|| self.tables.fresh("rank", self.at));
        let others = self.tables.call(self.at, function, &self.variables([other]));
        let rank = self.tables.constant(self.at, rank.into());
        self.tables.primitive(self.at, Primitive::Compare, &[rank, others])
    }

    fn ranks(&mut self) -> Expr<'a> {
        let types = self.types;
        let is_met = |constructor: &&ConstructorId| {
            self.functions.iter().any(|it| it.0.constructors.contains(constructor))
        };
        let met = types
            .anything
            .constructors
            .iter()
            .filter(is_met)
            .map(|it| (Pattern::Constructor(*it), types.ranks[it]));
        let last = (Pattern::Any, types.ranks.len() as i64 + 1);
        let ranks: Vec<_> = [(Pattern::Base, 0)].into_iter().chain(met).chain([last]).collect();
        let branches: Vec<_> =
            ranks.into_iter().map(|(it, rank)| (it, self.tables.constant(self.at, rank.into()))).collect();
        let value = self.tables.fresh("x", self.at);
        let body = self.choice(value, &branches);
        self.tables.lambda(&[value], body)
    }

    /// Compares the keys and values of two maps. To be equal, they must first have the same size.
    fn contents(&mut self, maps: Maps, both: [Variable; 2], sizes: [Variable; 2]) -> Expr<'a> {
        let entries = self
            .variables(both)
            .map(|map| self.tables.call(self.at, maps.entries, &[map, self.tables.make(self.at, Kind::Nil)]));
        let comparison = self.comparison(&self.types.anything, entries);
        if self.is_order {
            return comparison;
        }
        let same_size = self.comparison(&self.types.anything, self.variables(sizes));
        let different = self.verdict(1);
        self.tables.conditional(self.at, [same_size, comparison, different])
    }

    /// Compares fields from the left. The last is a tail call, so a long list or chain takes no stack.
    fn fields(&mut self, constructor: ConstructorId, own: &[Variable], others: &[Variable]) -> Expr<'a> {
        let mut rest = None;
        for (place, (&x, &y)) in own.iter().zip(others).enumerate().rev() {
            let sort = self.keys.map_or(&self.types.anything, |keys| &keys.fields(constructor)[place]);
            let comparison = self.comparison(sort, self.variables([x, y]));
            rest = Some(match rest {
                None => comparison,
                Some(rest) if self.is_order => {
                    let [less, tie] = [-1, 0].map(|it| Pattern::Constant(self.tables.intern(it.into())));
                    let branches = [(less, self.verdict(-1)), (tie, rest), (Pattern::Any, self.verdict(1))];
                    self.tables.examine(
                        self.at,
                        comparison,
                        &branches.map(|(it, body)| Branch::without_fields(it, body)),
                    )
                }
                Some(rest) => {
                    let different = self.verdict(1);
                    self.tables.conditional(self.at, [comparison, rest, different])
                }
            });
        }
        rest.unwrap_or_else(|| self.verdict(0))
    }
}
