//! Finds the `case`s that ask for a value to be made: its *takers*.
//!
//! An expression is evaluated only because something needs its value. So the edges are followed from it, through results and thunks, as
//! far as the first `case` on each way.

use rustc_hash::FxHashMap;

use super::Sharing;
use super::graph::Node;
use crate::core::{Case, Expr, Few, Kind};

/// No more nodes than this are looked at for one expression.
const MAX_NODES: usize = 48;

pub struct Takers<'a, 'f> {
    sharing: Sharing<'f>,
    /// By the node of what each examines.
    cases: FxHashMap<Node, &'a Case<'a>>,
}

impl<'a, 'f> Takers<'a, 'f> {
    pub fn new(sharing: Sharing<'f>, body: Expr<'a>) -> Self {
        let mut cases = FxHashMap::default();
        body.for_each(|expr| {
            if let Kind::Case(case) = expr.kind {
                cases.insert(sharing.flow.variables[case.binder], case);
            }
        });
        Takers { sharing, cases }
    }

    /// Whenever the expression is evaluated, one of these is waiting for its value. There is no shared thunk in between, so the value
    /// cannot be a part of itself. It is nothing if that is not sure.
    pub fn of(&self, expr: Expr) -> Option<Few<&'a Case<'a>>> {
        let (graph, mut takers) = (&self.sharing.flow.graph, Few::new());
        let (mut nodes, mut next) = (vec![self.sharing.flow.target(expr)], 0);
        while let Some(&node) = nodes.get(next) {
            next += 1;
            if let Some(&case) = self.cases.get(&node) {
                takers.push(case);
                continue;
            }
            let has_other_use = node == Node::NOWHERE || graph.is_watched(node);
            if has_other_use || self.sharing.is_entered_twice(node) {
                return None;
            }
            for &(to, _) in graph.edges(node) {
                if !nodes.contains(&to) {
                    nodes.push(to);
                }
                (nodes.len() <= MAX_NODES).then_some(())?;
            }
        }
        Some(takers)
    }
}
