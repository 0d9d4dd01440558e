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

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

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
    /// What each term that may repeat a use stands for, if anybody is going to ask.
    causes: Option<Vec<(Term, Cause)>>,
}

/// Why a value may be used twice.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause<V = Variable> {
    /// This variable has two uses that may both happen.
    TwoUses(V),
    /// It is used in a function that may be called again.
    InFunction(V),
    /// It is one of more than the analysis follows through one function.
    TooMany(V),
    /// It goes where the analysis loses track.
    Lost,
}

impl Equations {
    /// Those that the edges give. The uses of variables are still to be added.
    fn of_edges(flow: &Flow) -> Equations {
        let graph = &flow.graph;
        let mut equations = Equations {
            demands: vec![Demand::default(); graph.all_nodes().len()],
            bounds: Vec::new(),
            causes: None,
        };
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

    pub fn blame(&mut self, term: Term, cause: Cause) {
        self.causes.iter_mut().for_each(|causes| causes.push((term, cause)));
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
    fn solve(&mut self) {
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
    }
}

/// The solution.
pub struct Sharing<'f> {
    flow: &'f Flow,
    equations: Equations,
}

impl<'f> Sharing<'f> {
    /// The flow must have no instances, and the body no list in the form of a function. `is_jumped_to` says whether a definition
    /// stands only where its value is that of the whole.
    pub fn of(flow: &'f Flow, body: Expr, is_jumped_to: &dyn Fn(Variable) -> bool) -> Self {
        Sharing::from(flow, Equations::of_edges(flow), body, is_jumped_to)
    }

    /// The same, which can also [explain](Self::cause) itself.
    pub fn with_causes(flow: &'f Flow, body: Expr, is_jumped_to: &dyn Fn(Variable) -> bool) -> Self {
        let equations = Equations { causes: Some(Vec::new()), ..Equations::of_edges(flow) };
        let mut sharing = Sharing::from(flow, equations, body, is_jumped_to);
        sharing.equations.bounds.sort_by_key(|(term, _)| term.0);
        sharing.equations.causes.iter_mut().for_each(|causes| causes.sort_by_key(|(term, _)| term.0));
        sharing
    }

    fn from(
        flow: &'f Flow,
        mut equations: Equations,
        body: Expr,
        is_jumped_to: &dyn Fn(Variable) -> bool,
    ) -> Self {
        super::uses::count(flow, &mut equations, body, is_jumped_to);
        equations.solve();
        Sharing { flow, equations }
    }

    pub(super) fn is_entered_twice(&self, node: Node) -> bool {
        self.equations.demands[node.index()].twice & ENTERED != 0
    }

    /// Whether the thunk of an argument, a field or a definition may be entered twice.
    pub fn is_shared(&self, suspension: Expr) -> bool {
        self.is_entered_twice(self.flow.target(suspension))
    }

    /// The nearest cause for a thunk to be shared, and whether that is about data which has the thunk in it. It follows the bounds
    /// that have passed on a second use, back to one that has made two uses of single ones.
    pub fn cause(&self, suspension: Expr) -> Option<(Cause, bool)> {
        const MAX_VISITS: usize = 4000;
        let (Equations { demands, bounds, .. }, causes) = (&self.equations, self.equations.causes.as_ref()?);
        let twice = |term: Term| demands[term.0 as usize].twice;
        let mut pending = VecDeque::from([(Term::from(self.flow.target(suspension)), ENTERED, false)]);
        let mut seen = FxHashSet::default();
        while let Some((term, aspects, is_in_data)) = pending.pop_front().filter(|_| seen.len() < MAX_VISITS)
        {
            let own = &bounds[bounds.partition_point(|it| it.0.0 < term.0)..];
            for &(_, bound) in own.iter().take_while(|it| it.0 == term) {
                let wanted = self.equations.value(bound).twice & aspects;
                let [first, second] = bound.inputs();
                let next = match bound {
                    _ if wanted == 0 => continue,
                    Bound::ForEachRead(.., field)
                        if twice(second) & (touched(field) | opened(field)) != 0 =>
                    {
                        (second, touched(field) | opened(field), true)
                    }
                    _ if twice(first) & wanted != 0 && !self.makes_two(bound, wanted) => {
                        (first, wanted, is_in_data)
                    }
                    Bound::Sum(..) if !self.makes_two(bound, wanted) => (second, wanted, is_in_data),
                    _ => {
                        let found = causes.binary_search_by_key(&term.0, |it| it.0.0).ok();
                        return Some((found.map_or(Cause::Lost, |index| causes[index].1), is_in_data));
                    }
                };
                if seen.insert((next.0.0, next.1)) {
                    pending.push_back(next);
                }
            }
        }
        Some((Cause::Lost, false))
    }

    /// Whether the bound would have one of the aspects used twice even if its inputs used each only once.
    fn makes_two(&self, bound: Bound, aspects: Aspects) -> bool {
        let [first, second] = bound.inputs().map(|term| self.equations.demands[term.0 as usize]);
        match bound {
            Bound::Sum(..) => first.used & second.used & aspects != 0,
            Bound::ForEachCall(..) => second.twice & CALLED != 0 && first.used & aspects != 0,
            _ => false,
        }
    }
}
