//! Finds the `case`s that ask for a value to be made: its *takers*.
//!
//! An expression is evaluated only because something needs its value. So the edges are followed from it, through results and thunks, as
//! far as the first `case` on each way.

use std::cell::LazyCell;

use rustc_hash::FxHashMap;

use super::graph::Node;
use super::{Flow, Sharing};
use crate::core::{Case, Expr, Kind, Variable};

/// No more nodes than this are looked at for one expression.
const MAX_NODES: usize = 48;

pub struct Takers<'f> {
    flow: &'f Flow,
    /// Most programs have no expression for which this matters.
    sharing: LazyCell<Sharing<'f>, Box<dyn FnOnce() -> Sharing<'f> + 'f>>,
    /// By the node of what each examines.
    cases: FxHashMap<Node, &'f Case<'f>>,
}

impl<'f> Takers<'f> {
    /// The arguments are those of [`Sharing::of`].
    pub fn new(flow: &'f Flow, body: Expr<'f>, is_jumped_to: impl Fn(Variable) -> bool + 'f) -> Self {
        let mut cases = FxHashMap::default();
        body.for_each(|expr| {
            if let Kind::Case(case) = expr.kind {
                cases.insert(flow.variables[case.binder], case);
            }
        });
        Takers {
            flow,
            sharing: LazyCell::new(Box::new(move || Sharing::of(flow, body, &is_jumped_to))),
            cases,
        }
    }

    /// Whether a `case` that passes the test is waiting for the expression's value whenever that is evaluated. No shared thunk may be in
    /// between, so that the value cannot be a part of itself.
    pub fn all(&self, expr: Expr, test: impl Fn(&Case) -> bool) -> bool {
        let graph = &self.flow.graph;
        let (mut nodes, mut next) = (vec![self.flow.target(expr)], 0);
        while let Some(&node) = nodes.get(next) {
            next += 1;
            match self.cases.get(&node) {
                Some(case) if test(case) => continue,
                None if !graph.edges(node).is_empty() && !graph.has_use_of_its_own(node) => {}
                _ => return false,
            }
            for &(to, _) in graph.edges(node) {
                if nodes.len() == MAX_NODES {
                    return false;
                } else if !nodes.contains(&to) {
                    nodes.push(to);
                }
            }
        }
        let is_shared_thunk =
            |&node: &Node| graph.plain(node).may_be_thunk && self.sharing.is_entered_twice(node);
        !nodes.iter().any(is_shared_thunk)
    }
}
