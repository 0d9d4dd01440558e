//! The pass `comparisons`: derives `equal?` and the order behind `compare` from the program's constructors, as Haskell's
//! `deriving` does.
//!
//! ```text
//! (equal? x y = … (%fields-equal? (%unpack x) (%unpack y)))
//!   becomes
//! (equal? x y = … (case x of (Two a b) => (case y of (Two c d) => (and (equal? a c) (equal? b d))  _ => #f)))
//! ```
//!
//! The prelude's own definitions turn a constructed value into a list to walk it. Those here match the two values
//! directly, and evaluate the same parts in the same order.

use std::sync::Arc;

use kvm_bytecode::{Constant, ConstructorId, Position, Primitive};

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
    let Some(constructors) = &in_order(prelude.tables, unpack) else { return };
    let lists = prelude.lists;
    let entries = prelude.copies("%map-entries").last().map(|&index| prelude.definitions[index]);
    let maps = entries.and_then(|(entries, value)| Some(Maps { node: node_of_maps(value)?, entries }));
    let vector_parts = prelude.copies(VECTOR_PARTS).last().map(|&index| prelude.definitions[index].0);
    for (name, is_order) in COMPARISONS.into_iter().zip([false, true]) {
        // Code that many uses share belongs to none of them, or a profile would charge it all to the first.
        let copies = prelude.copies(name).into_iter().map(|index| prelude.definitions[index].0);
        let at = match copies.filter(|&it| !link::is_shared(prelude.tables, it)).collect::<Vec<_>>()[..] {
            [only] => prelude.tables.binders[only].position,
            _ => unpack.position,
        };
        let mut shared = None;
        prelude.replace(name, Saving::Unpacking, |tables, definitions, old| {
            let function = *shared.get_or_insert_with(|| {
                let [function, rank] = [name, "rank"].map(|name| tables.fresh(name, at));
                Deriver { tables, lists, constructors, maps, vector_parts, at, is_order, function, rank }
                    .define(definitions)
            });
            tables.variable(old.position, function)
        });
    }
}

/// The declared constructors in the order of `compare`, which `%unpack` states as a rank and a name. It is nothing
/// if two have both in common, as only their fields would then tell their order.
fn in_order(tables: &Tables, unpack: Expr) -> Option<Vec<ConstructorId>> {
    let Kind::Case(case) = unpack.lambdas().1.kind else { return None };
    let key = |branch: &Branch| -> Option<((usize, Arc<str>), ConstructorId)> {
        let Pattern::Constructor(constructor) = branch.pattern else { return None };
        let Kind::Constant(rank) = branch.body.spine().1.first()?.kind else { return None };
        let Constant::Integer(rank) = &tables[rank] else { return None };
        Some(((rank.try_into().ok()?, tables.constructors[constructor.index()].name.clone()), constructor))
    };
    let mut keys = case.branches.iter().map(key).collect::<Option<Vec<_>>>()?;
    keys.sort();
    keys.windows(2).all(|pair| pair[0].0 != pair[1].0).then(|| keys.into_iter().map(|(_, it)| it).collect())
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

struct Deriver<'a, 'd> {
    tables: &'d mut Tables<'a>,
    lists: ListConstructors,
    constructors: &'d [ConstructorId],
    maps: Option<Maps>,
    vector_parts: Option<Variable>,
    at: Position,
    /// Whether it is the order, which gives -1, 0 or 1, and not the equality.
    is_order: bool,
    function: Variable,
    /// The function from a constructed value to its constructor's place in the order.
    rank: Variable,
}

impl<'a> Deriver<'a, '_> {
    /// Adds the function, which is small enough to be inlined and deals with base values, and what it calls.
    fn define(&mut self, definitions: &mut Definitions<'a>) -> Variable {
        let [x, y, compound] = ["x", "y", "compound"].map(|name| self.tables.fresh(name, self.at));
        let operator = if self.is_order { Primitive::Compare } else { Primitive::Equal };
        let on_base = self.tables.primitive(self.at, operator, &self.variables([x, y]));
        let otherwise = self.verdict(-1);
        let first_is_base = self.choice(y, &[(Pattern::Base, on_base), (Pattern::Any, otherwise)]);
        let otherwise = self.tables.call(self.at, compound, &self.variables([x, y]));
        let body = self.choice(x, &[(Pattern::Base, first_is_base), (Pattern::Any, otherwise)]);
        definitions.push((self.function, self.tables.lambda(&[x, y], body)));
        definitions.extend([(compound, self.compound()), (self.rank, self.ranks())]);
        self.function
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
        Branch { pattern, fields: self.tables.slice(&fields), body: body(self, &fields) }
    }

    /// The function for a first value that is no base value.
    fn compound(&mut self) -> Expr<'a> {
        let [x, y] = ["x", "y"].map(|name| self.tables.fresh(name, self.at));
        let all = [self.lists.nil, self.lists.cons].into_iter().chain(self.constructors.iter().copied());
        let mut branches = Vec::new();
        for (constructor, rank) in all.zip(1..) {
            let pattern = Pattern::Constructor(constructor);
            branches.push(self.branch(pattern, |this, own| {
                let same = this.branch(pattern, |this, others| match this.maps {
                    Some(maps) if maps.node == constructor => {
                        this.contents(maps, [x, y], [own[0], others[0]])
                    }
                    _ if let Some(parts) =
                        this.vector_parts.filter(|_| this.tables[constructor].is_vector()) =>
                    {
                        let lists = this
                            .variables([own[0], others[0]])
                            .map(|table| this.tables.call(this.at, parts, &[table]));
                        this.tables.call(this.at, this.function, &lists)
                    }
                    _ => this.fields(own, others),
                });
                let rank = this.tables.constant(this.at, Constant::from(rank));
                let different = Branch::without_fields(Pattern::Any, this.by_rank(rank, y));
                this.tables.examine(this.at, this.tables.variable(this.at, y), &[same, different])
            }));
        }
        // Only a host can pass in anything else. That differs from all base values, and cannot be compared further.
        let after = self.verdict(1);
        let foreign = self.choice(y, &[(Pattern::Base, after)]);
        branches.push(Branch::without_fields(Pattern::Any, foreign));
        let body = self.tables.examine(self.at, self.tables.variable(self.at, x), &branches);
        self.tables.lambda(&[x, y], body)
    }

    /// The result for a value of this rank and one with another constructor.
    fn by_rank(&mut self, rank: Expr<'a>, other: Variable) -> Expr<'a> {
        if !self.is_order {
            return self.verdict(1);
        }
        let others = self.tables.call(self.at, self.rank, &self.variables([other]));
        self.tables.primitive(self.at, Primitive::Compare, &[rank, others])
    }

    fn ranks(&mut self) -> Expr<'a> {
        let constructors =
            [self.lists.nil, self.lists.cons].into_iter().chain(self.constructors.iter().copied());
        let patterns =
            [Pattern::Base].into_iter().chain(constructors.map(Pattern::Constructor)).chain([Pattern::Any]);
        let branches: Vec<_> = patterns
            .zip(0..)
            .map(|(it, rank)| (it, self.tables.constant(self.at, Constant::from(rank))))
            .collect();
        let value = self.tables.fresh("x", self.at);
        let body = self.choice(value, &branches);
        self.tables.lambda(&[value], body)
    }

    /// Compares the keys and values of two maps. To be equal, they must first have the same size.
    fn contents(&mut self, maps: Maps, both: [Variable; 2], sizes: [Variable; 2]) -> Expr<'a> {
        let entries = self
            .variables(both)
            .map(|map| self.tables.call(self.at, maps.entries, &[map, self.tables.make(self.at, Kind::Nil)]));
        let comparison = self.tables.call(self.at, self.function, &entries);
        if self.is_order {
            return comparison;
        }
        let same_size = self.tables.call(self.at, self.function, &self.variables(sizes));
        let different = self.verdict(1);
        self.tables.conditional(self.at, [same_size, comparison, different])
    }

    /// Compares fields from the left. The last is a tail call, so a long list or chain takes no stack.
    fn fields(&mut self, own: &[Variable], others: &[Variable]) -> Expr<'a> {
        let mut rest = None;
        for (&x, &y) in own.iter().zip(others).rev() {
            let comparison = self.tables.call(self.at, self.function, &self.variables([x, y]));
            rest = Some(match rest {
                None => comparison,
                Some(rest) if self.is_order => {
                    let (order, tie) = (self.tables.fresh("order", self.at), self.tables.intern(0.into()));
                    let branches = [
                        (Pattern::Constant(tie), rest),
                        (Pattern::Any, self.tables.variable(self.at, order)),
                    ];
                    self.tables.case(
                        self.at,
                        comparison,
                        order,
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
