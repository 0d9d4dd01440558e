//! The *flow analysis*: what each variable, result and field may hold, and how often that may be used. It follows values through
//! data and through unknown functions, where the thesis's analyses lose them, and tells values apart by the place that makes them.
//! Boquist and Johnsson's analysis of the heap (1996) is its model. `docs/how-it-works.md` works an example.
//!
//! | File | Job |
//! |---|---|
//! | `builder` | Makes a graph of the program, with an edge wherever a value is passed |
//! | `graph` | Goes forwards along the edges: what may be at each node? |
//! | `sharing`, `uses` | Go backwards: may two uses reach the same thunk? |
//! | `takers` | Finds the `case`s for which a constructed value is made |
//!
//! It takes core L with lists in either form.

mod builder;
mod graph;
mod kinds;
mod sharing;
mod takers;
mod uses;

use kvm_bytecode::{Constructor, ConstructorId};
use rustc_hash::{FxHashMap, FxHashSet};

use self::graph::{Graph, Label, Made, Node, Plain};
pub use self::kinds::Kinds;
pub use self::sharing::{Cause, Sharing};
pub use self::takers::Takers;
use crate::core::{ByVariable, Expr, Few, ListCase, ListConstructors, Tables, Variable};
use crate::thesis::analysis::Consumer;

/// What is around a program, and how closely to look at it.
#[derive(Clone, Copy)]
pub struct Setting<'s> {
    pub lists: ListConstructors,
    pub inputs: &'s [Variable],
    pub consumer: Consumer,
    /// A use of a function is told apart from the others if that takes no more expressions than this, with the uses inside it.
    pub room_for_instance: &'s dyn Fn(Variable) -> usize,
    /// Whether a definition may be used from outside.
    pub escapes: &'s dyn Fn(Variable) -> bool,
}

impl<'s> Setting<'s> {
    /// One answer for each function, and no use from outside but the consumer's.
    pub fn new(lists: ListConstructors, inputs: &'s [Variable], consumer: Consumer) -> Self {
        Setting { lists, inputs, consumer, room_for_instance: &|_| 0, escapes: &|_| false }
    }
}

/// What has been found for one body.
pub struct Flow {
    graph: Graph,
    lists: ListConstructors,
    /// The node of each variable in the last instance of its function, and those in the earlier ones.
    variables: ByVariable<Node>,
    in_other_instances: FxHashMap<Variable, Vec<Node>>,
    /// The node that each expression's value flows to, by its number.
    targets: Vec<Node>,
    /// The node of each application's result, by its number.
    results: FxHashMap<u32, Node>,
}

impl Flow {
    pub fn of<'a>(tables: &Tables<'a>, setting: &Setting, body: Expr<'a>) -> Flow {
        let mut flow = builder::build(tables, setting, body);
        flow.graph.solve();
        flow
    }

    fn nodes_of(&self, variable: Variable) -> impl Iterator<Item = Node> {
        let others = self.in_other_instances.get(&variable).into_iter().flatten();
        self.variables.get(variable).into_iter().chain(others).copied()
    }

    fn at(&self, nodes: impl IntoIterator<Item = Node>) -> Values<'_> {
        let mut values = Values { flow: self, labels: Few::new(), plain: Plain::default() };
        for node in nodes {
            values.labels.extend_from_slice(self.graph.labels(node));
            values.plain = values.plain.or(self.graph.plain(node));
        }
        values.labels.sort_unstable();
        values.labels.dedup();
        values
    }

    /// What any of the variables may hold.
    pub fn held_by(&self, variables: &[Variable]) -> Values<'_> {
        self.at(variables.iter().flat_map(|&variable| self.nodes_of(variable)))
    }

    pub fn examined_by(&self, case: &ListCase) -> Values<'_> {
        self.at(self.nodes_of(case.head).map(|head| head.plus(2)))
    }

    /// What an application with all its arguments may give.
    pub fn result_of(&self, application: Expr) -> Values<'_> {
        self.at([self.results[&application.id]])
    }

    /// Tells the variable that an argument or a definition is bound to, if that is known.
    pub fn receivers(&self) -> impl Fn(Expr) -> Option<Variable> {
        let mut variables = vec![None; self.graph.all_nodes().len()];
        self.variables.iter().for_each(|(variable, node)| variables[node.index()] = Some(variable));
        move |expr| variables[self.target(expr).index()]
    }

    fn target(&self, expr: Expr) -> Node {
        self.targets[expr.id as usize]
    }
}

/// What may be at some place.
#[derive(Clone)]
pub struct Values<'f> {
    flow: &'f Flow,
    labels: Few<Label>,
    plain: Plain,
}

impl<'f> Values<'f> {
    fn made(&self) -> impl Iterator<Item = Made> {
        self.labels.iter().map(|&label| self.flow.graph.made(label))
    }

    /// Whether the analysis has lost track, or the values come from a host. They may then be anything.
    pub fn are_unknown(&self) -> bool {
        self.made().any(|it| matches!(it, Made::Unknown))
    }

    /// A list counts as a list only, and not as a function.
    pub fn kinds(&self) -> Kinds {
        self.made().fold(self.plain.kinds, |kinds, made| {
            kinds
                | match made {
                    Made::Data { constructor, .. } if self.flow.lists.has(constructor) => Kinds::LIST,
                    Made::Data { .. } => Kinds::DATA,
                    Made::Function { .. } => Kinds::FUNCTION,
                    Made::Table { .. } => Kinds::ARRAY,
                    Made::Unknown => Kinds::ANY,
                }
        })
    }

    /// Each once, in the order of their numbers. Unknown values may have others.
    pub fn constructors(&self) -> Few<ConstructorId> {
        let constructor =
            |made| if let Made::Data { constructor, .. } = made { Some(constructor) } else { None };
        let mut constructors: Few<_> = self.made().filter_map(constructor).collect();
        constructors.sort_unstable_by_key(|it| it.index());
        constructors.dedup();
        constructors
    }

    /// The definition of a function, if no other value can be there.
    pub fn only_function(&self) -> Option<Variable> {
        match (&self.labels[..], self.made().next()) {
            ([_], Some(Made::Function { name, .. })) if self.plain.kinds == Kinds::NONE => name,
            _ => None,
        }
    }

    /// How many arguments a function among them still needs, to give a value with this constructor.
    pub fn arguments_until(&self, wanted: ConstructorId) -> Option<u32> {
        let graph = &self.flow.graph;
        self.made().find_map(|mut made| {
            let Made::Function { arity, .. } = made else { return None };
            while let Made::Function { inner: Some(inner), .. } = made {
                made = graph.made(inner);
            }
            let Made::Function { result, .. } = made else { return None };
            self.flow.at([result]).constructors().contains(&wanted).then_some(arity)
        })
    }

    /// In a few words, such as "an integer or `Leaf`". It is nothing if there are none, or they may be anything.
    pub fn describe(&self, tables: &Tables) -> Option<String> {
        const MAX_NAMED: usize = 4;
        let name = |&it: &ConstructorId| match &tables[it] {
            tuple if *tuple.name == *Constructor::TUPLE => format!("a tuple of {}", tuple.arity),
            map if map.is_map() => "a map".into(),
            vector if vector.is_vector() => "a vector".into(),
            other => format!("`{}`", other.name),
        };
        let declared = self.constructors().into_iter().filter(|&it| !self.flow.lists.has(it));
        let mut declared: Vec<_> = declared.map(|it| name(&it)).collect();
        declared.dedup();
        if declared.len() > MAX_NAMED {
            declared.splice(MAX_NAMED - 1.., [format!("one of {} more", declared.len() + 1 - MAX_NAMED)]);
        }
        let others = (self.kinds() & (Kinds::BASE | Kinds::CALLABLE)).names();
        let all: Vec<_> = others.into_iter().chain(declared.iter().map(String::as_str)).collect();
        (!all.is_empty() && !self.are_unknown()).then(|| kinds::one_of(&all))
    }

    pub fn may_be_thunk(&self) -> bool {
        self.plain.may_be_thunk
    }

    /// Whether one may keep much alive: a list, a constructed value, a closure, an array or a built string. A huge number does not count.
    pub fn may_be_bulky(&self) -> bool {
        self.plain.is_bulky || self.made().any(|it| !matches!(it, Made::Data { arity: 0, .. }))
    }

    /// Each label in them, at any depth.
    fn deep(&self) -> impl Iterator<Item = Made> {
        let graph = &self.flow.graph;
        let (mut pending, mut seen) =
            (self.labels.to_vec(), FxHashSet::from_iter(self.labels.iter().copied()));
        std::iter::from_fn(move || {
            let made = graph.made(pending.pop()?);
            pending.extend(made.parts().flat_map(|it| graph.labels(it)).filter(|&&it| seen.insert(it)));
            Some(made)
        })
    }

    /// Whether one may be a function that is no list, or have one in a field at any depth.
    pub fn may_hold_function(&self) -> bool {
        self.deep().any(|made| matches!(made, Made::Function { .. } | Made::Unknown))
    }

    /// Each constructor in them at any depth, with what its fields may hold. It is nothing unless they are all data, made in at most
    /// so many places.
    pub fn anatomy(&self, max_places: usize) -> Option<Vec<(ConstructorId, Vec<Values<'f>>)>> {
        let mut places = Vec::new();
        for made in self.deep() {
            let Made::Data { constructor, fields, arity } = made else { return None };
            places.push((constructor, fields, arity as usize));
            (places.len() <= max_places).then_some(())?;
        }
        places.sort_unstable_by_key(|it| it.0.index());
        let merged = |alike: &[(ConstructorId, Node, usize)]| {
            let field = |place| self.flow.at(alike.iter().map(|it| it.1.plus(place)));
            (alike[0].0, (0..alike[0].2).map(field).collect())
        };
        Some(places.chunk_by(|one, next| one.0 == next.0).map(merged).collect())
    }
}
