//! The order in which `compare` puts constructors.
//!
//! At run time a constructor is only its name and its number of fields, so two `data` forms may share one. Each form
//! says which of its constructors comes before which. A constructor's *rank* is the length of the longest such chain
//! that leads up to it: for a form that shares nothing, that is just its place.

use kvm_bytecode::{Constructor, Diagnostic, MAX_FIELDS, Position};
use petgraph::algo::{has_path_connecting, toposort};
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashMap;

/// A constructor's name and arity.
type Key<'a> = (&'a str, usize);

/// The constructors of one `data` form.
pub struct DataForm<'a> {
    pub family: &'a [Key<'a>],
    /// The prelude's forms have none.
    pub position: Option<Position>,
    /// Whether the program's own files declare or name it. Only then is a conflict with it of interest.
    pub is_used: bool,
}

pub struct Ranks<'a> {
    ranks: FxHashMap<Key<'a>, usize>,
    /// A warning for each form that cannot keep its order.
    pub conflicts: Vec<Diagnostic>,
}

impl<'a> Ranks<'a> {
    /// Where forms conflict, the main file's wins, then that of the earliest import, and last the prelude's.
    pub fn of(forms: &[DataForm<'a>]) -> Ranks<'a> {
        let mut forms: Vec<_> = forms.iter().collect();
        forms.sort_by_key(|form| (form.position.is_none(), form.position));
        let mut order = Order::default();
        let conflicts = forms.iter().filter_map(|form| order.add(form)).collect();
        Ranks { ranks: order.longest_chains(), conflicts }
    }

    pub fn get(&self, name: &str, arity: usize) -> usize {
        // A vector's parts start with another name than its constructor has, so no other may share its rank.
        if name == Constructor::VECTOR {
            return self.ranks.len() + MAX_FIELDS as usize + 1;
        }
        // No form declares a tuple. The smaller come first.
        self.ranks.get(&(name, arity)).copied().unwrap_or(arity)
    }
}

/// An edge leads from a constructor to one that comes after it, and there is no cycle.
#[derive(Default)]
struct Order<'a> {
    /// Each constructor, with the place of the first form that has it.
    graph: DiGraph<(Key<'a>, Option<Position>), ()>,
    nodes: FxHashMap<Key<'a>, NodeIndex>,
}

impl<'a> Order<'a> {
    /// Adds what the form says, as far as that agrees with the forms before it.
    fn add(&mut self, form: &DataForm<'a>) -> Option<Diagnostic> {
        let mut previous = None;
        let mut conflict = None;
        for &key in form.family {
            let node = *self.nodes.entry(key).or_insert_with(|| self.graph.add_node((key, form.position)));
            match previous {
                Some(earlier) if self.graph.contains_edge(earlier, node) => {}
                Some(earlier) if self.leads(node, earlier) => {
                    conflict = conflict.or_else(|| self.conflict(form, earlier, node));
                    continue;
                }
                Some(earlier) => _ = self.graph.add_edge(earlier, node, ()),
                None => {}
            }
            previous = Some(node);
        }
        conflict.filter(|_| form.is_used)
    }

    fn leads(&self, from: NodeIndex, to: NodeIndex) -> bool {
        self.graph.neighbors(from).next().is_some() && has_path_connecting(&self.graph, from, to, None)
    }

    fn conflict(&self, form: &DataForm, earlier: NodeIndex, later: NodeIndex) -> Option<Diagnostic> {
        let ((earlier, _), _) = self.graph[earlier];
        let ((later, _), winner) = self.graph[later];
        let (position, loser) = match form.position {
            Some(position) => (position, "this `data` form"),
            None => (winner?, "the prelude"),
        };
        let message = format!(
            "{loser} has `{earlier}` before `{later}`, but `compare` follows a form that has them the other way round"
        );
        let help = "constructors with the same name and number of fields are one, so rename one of them";
        Some(Diagnostic::new(position, message).with_help(help))
    }

    fn longest_chains(&self) -> FxHashMap<Key<'a>, usize> {
        let mut lengths = vec![0; self.graph.node_count()];
        for node in toposort(&self.graph, None).expect("no edge closes a cycle") {
            for later in self.graph.neighbors(node) {
                lengths[later.index()] = lengths[later.index()].max(lengths[node.index()] + 1);
            }
        }
        self.nodes.iter().map(|(&key, node)| (key, lengths[node.index()])).collect()
    }
}
