//! Whether two uses may reach the same thunk. This goes backwards along the edges of the [graph](super::graph).
//!
//! A value can be used in a few ways, its *aspects*: its thunk is entered, it is called, or one of its fields is *touched*, which is to use
//! that in any way, or *opened*, which is to do more than evaluate it. The *demand* at a node says, for any one value that passes there,
//! which aspects may be used from there on, and which may be used twice.
//!
//! - A node has the demand of all the nodes that it passes values to.
//! - A variable has the sum of the demands of its [uses](super::uses), where only one of several branches counts.
//! - All who read a field get the same value. So if it may be touched twice its thunk is shared, and if it may be opened twice, all that
//!   may happen to it may happen twice.
//!
//! This is usage analysis with subtyping, for the whole program and with exact data types, in the terms of Gedell, Gustavsson and
//! Svenningsson (2006).

use super::Flow;
use super::graph::{Node, Passage};
use crate::core::{Expr, Variable};

/// A set of aspects, with a bit for each.
pub type Aspects = u64;

pub const ENTERED: Aspects = 1;
const CALLED: Aspects = 2;

/// The last fields of a very wide constructor share their aspects.
fn touched(field: u32) -> Aspects {
    1 << (2 + 2 * field).min(Aspects::BITS - 2)
}

fn opened(field: u32) -> Aspects {
    touched(field) << 1
}

#[derive(Clone, Copy, Default, PartialEq)]
struct Demand {
    used: Aspects,
    twice: Aspects,
}

impl Demand {
    /// Those of the aspects that it uses at all, it uses twice.
    fn repeating(self, aspects: Aspects) -> Demand {
        Demand { twice: self.twice | self.used & aspects, ..self }
    }
}

/// A demand that is to be found. The first ones are those of the nodes.
#[derive(Clone, Copy, PartialEq)]
pub struct Term(u32);

impl From<Node> for Term {
    fn from(node: Node) -> Term {
        Term(node.index() as u32)
    }
}

/// A lower bound on a term.
#[derive(Clone, Copy)]
pub enum Bound {
    Like(Term),
    /// As that, but with no use of the thunk.
    OnValue(Term),
    Sum(Term, Term),
    /// The first, and twice over if the second may be called twice.
    ForEachCall(Term, Term),
    /// What it asks of a value that this field of it is used as the term says.
    Read(Term, u32),
    /// The first, as often as the second reads this field.
    ForEachRead(Term, Term, u32),
}

impl Bound {
    fn inputs(self) -> [Term; 2] {
        match self {
            Bound::Like(term) | Bound::OnValue(term) | Bound::Read(term, _) => [term; 2],
            Bound::Sum(one, other) | Bound::ForEachCall(one, other) | Bound::ForEachRead(one, other, _) => {
                [one, other]
            }
        }
    }
}

pub struct Equations {
    demands: Vec<Demand>,
    bounds: Vec<(Term, Bound)>,
}

impl Equations {
    /// Those that the edges give. The uses of variables are still to be added.
    fn of_edges(flow: &Flow) -> Equations {
        let graph = &flow.graph;
        let mut equations =
            Equations { demands: vec![Demand::default(); graph.all_nodes().len()], bounds: Vec::new() };
        for node in graph.all_nodes() {
            equations.demands[node.index()] = match node {
                _ if graph.is_shared(node) => Demand { used: !0, twice: !0 },
                Node::PRINTED => Demand { used: !0, twice: CALLED },
                _ => Demand { used: if graph.is_applied(node) { CALLED } else { 0 }, twice: 0 },
            };
            for &(to, _) in graph.edges(node).iter().filter(|edge| edge.1 == Passage::Passed) {
                equations.bound(node.into(), Bound::Like(to.into()));
            }
        }
        equations
    }

    /// A new term, which uses at least these aspects once.
    pub fn term(&mut self, used: Aspects) -> Term {
        self.demands.push(Demand { used, twice: 0 });
        Term(self.demands.len() as u32 - 1)
    }

    pub fn bound(&mut self, term: Term, bound: Bound) {
        self.bounds.push((term, bound));
    }

    /// A new term with this bound.
    pub fn bounded(&mut self, used: Aspects, bound: Bound) -> Term {
        let term = self.term(used);
        self.bound(term, bound);
        term
    }

    fn value(&self, bound: Bound) -> Demand {
        let [first, second] = bound.inputs().map(|term| self.demands[term.0 as usize]);
        match bound {
            Bound::Like(_) => first,
            Bound::OnValue(_) => Demand { used: first.used & !ENTERED, twice: first.twice & !ENTERED },
            Bound::Sum(..) => Demand {
                used: first.used | second.used,
                twice: first.twice | second.twice | first.used & second.used,
            },
            Bound::Read(_, field) => match first.used {
                0 => Demand::default(),
                ENTERED => Demand { used: touched(field), twice: 0 },
                _ => Demand { used: touched(field) | opened(field), twice: 0 },
            },
            Bound::ForEachCall(..) if second.twice & CALLED != 0 => first.repeating(!0),
            Bound::ForEachRead(.., field) if second.twice & opened(field) != 0 => first.repeating(!0),
            Bound::ForEachRead(.., field) if second.twice & touched(field) != 0 => first.repeating(ENTERED),
            Bound::ForEachCall(..) | Bound::ForEachRead(..) => first,
        }
    }

    /// The least demands that keep all bounds.
    fn solve(mut self) -> Vec<Demand> {
        // For each term, a linked list of the bounds that read it.
        const END: u32 = u32::MAX;
        let (mut first_reader, mut next_reader) = (vec![END; self.demands.len()], Vec::new());
        for (_, bound) in &self.bounds {
            for input in bound.inputs() {
                let link = next_reader.len() as u32;
                next_reader.push(std::mem::replace(&mut first_reader[input.0 as usize], link));
            }
        }
        let mut changed: Vec<_> = (0..self.demands.len()).filter(|&it| self.demands[it].used != 0).collect();
        while let Some(input) = changed.pop() {
            let mut link = first_reader[input];
            while link != END {
                let (Term(term), bound) = self.bounds[link as usize / 2];
                let (found, old) = (self.value(bound), self.demands[term as usize]);
                let new = Demand { used: old.used | found.used, twice: old.twice | found.twice };
                if new != old {
                    self.demands[term as usize] = new;
                    changed.push(term as usize);
                }
                link = next_reader[link as usize];
            }
        }
        self.demands
    }
}

/// The solution.
pub struct Sharing<'f> {
    flow: &'f Flow,
    demands: Vec<Demand>,
}

impl<'f> Sharing<'f> {
    /// The flow must have no instances, and the body no list in the form of a function. `is_jumped_to` says whether a definition
    /// stands only where its value is that of the whole.
    pub fn of(flow: &'f Flow, body: Expr, is_jumped_to: &dyn Fn(Variable) -> bool) -> Self {
        let mut equations = Equations::of_edges(flow);
        super::uses::count(flow, &mut equations, body, is_jumped_to);
        Sharing { flow, demands: equations.solve() }
    }

    pub(super) fn is_entered_twice(&self, node: Node) -> bool {
        self.demands[node.index()].twice & ENTERED != 0
    }

    /// Whether the thunk of an argument, a field or a definition may be entered twice.
    pub fn is_shared(&self, suspension: Expr) -> bool {
        self.is_entered_twice(self.flow.target(suspension))
    }
}
