//! The part of a graph that can be seen at one step.

use std::collections::HashMap;

use kvm_bytecode::{Primitive, Words};

use super::equations::is_in_prelude;
use super::graph::{Graph, Id, Node, Term};
use super::syntax::{Syntax, call, of_node, word};

/// A larger expression is not shown.
const MAX_PARTS: usize = 20_000;

/// A longer word is not repeated at each use.
const MAX_SMALL_BYTES: usize = 30;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Readable,
    Whole,
}

pub struct Scene {
    pub root: Id,
    /// Its nodes, in the order in which they are first named. Those that the reader can look up are left out.
    pub order: Vec<Id>,
    pub syntax: HashMap<Id, Syntax>,
    /// How often each is named. Once inside a lambda counts as twice, unless it is a value.
    pub uses: HashMap<Id, usize>,
    /// Each node that waits for a guard, with that guard.
    pub guards: Vec<(Id, Id)>,
}

impl Scene {
    /// It is nothing if it is too large.
    pub fn of(graph: &Graph, root: Id, detail: Detail) -> Option<Scene> {
        let root = graph.resolved(root);
        let mut scene = Scene {
            root,
            order: Vec::new(),
            syntax: HashMap::new(),
            uses: HashMap::new(),
            guards: Vec::new(),
        };
        let (mut pending, mut parts, mut words) = (vec![(root, false)], 0, Words::new(&graph.module.sources));
        while let Some((id, is_in_lambda)) = pending.pop() {
            let node = &graph.nodes[id];
            *scene.uses.entry(id).or_default() += 1 + usize::from(is_in_lambda && !node.is_value);
            if node.is_as_defined || scene.syntax.contains_key(&id) {
                continue;
            }
            let mut syntax = of_node(graph, id);
            if detail == Detail::Readable && graph.outline.is_some() {
                syntax = abridged(graph, id, syntax, &mut words);
            }
            let guard = node.look.as_ref().and_then(|look| look.guard).map(|it| graph.resolved(it));
            if let Some(guard) = guard.filter(|&it| !graph.nodes[it].is_value) {
                scene.guards.push((id, guard));
                pending.push((guard, false));
            }
            let first = pending.len();
            for part in syntax.walk() {
                parts += 1;
                if let &Syntax::Node(id, is_in_lambda) = part {
                    pending.push((id, is_in_lambda));
                }
            }
            pending[first..].reverse();
            if parts > MAX_PARTS {
                return None;
            }
            scene.order.push(id);
            scene.syntax.insert(id, syntax);
        }
        Some(scene)
    }

    /// Whether a node is as short as a name, and no step can change it: a word, or a built-in function with a constant.
    pub fn is_small(&self, graph: &Graph, id: Id) -> bool {
        let as_word = |part: &Syntax| match part {
            Syntax::Node(id, _) if let Syntax::Word(word) = of_node(graph, *id) => Some(word),
            Syntax::Word(word) => Some(word.clone()),
            _ => None,
        };
        match &self.syntax[&id] {
            Syntax::Word(word) => word.len() < MAX_SMALL_BYTES,
            Syntax::Call(parts) if parts.len() == 2 && as_word(&parts[1]).is_some() => as_word(&parts[0])
                .and_then(|name| Primitive::from_name(&name))
                .is_some_and(|it| it.arity() > 1),
            _ => false,
        }
    }
}

/// A local function goes by its name, if it is the prelude's or has captured nothing but functions. And any other code of the prelude
/// that is no call goes by the function that has left it, as in `(scanl… f 0 xs)`.
fn abridged(graph: &Graph, id: Id, syntax: Syntax, words: &mut Words) -> Syntax {
    let (node, module) = (&graph.nodes[id], graph.module);
    let is_defined = |node: &Node| {
        let position = node.binder.map(|it| module[it].position);
        graph.outline.zip(position).is_some_and(|(outline, name)| outline.is_function(name))
    };
    let is_function = |id: Id| graph.nodes[id].is_as_defined || is_defined(&graph.nodes[id]);
    let (code, is_lambda) = match *node.look.as_ref().map_or(&node.term, |look| &look.term) {
        Term::Lambda(code, _) => (code, true),
        Term::Unopened(code, _) | Term::Choice(code, ..) => (code, false),
        _ => return syntax,
    };
    let is_of_prelude = is_in_prelude(module, code);
    match (&syntax, node.binder) {
        (Syntax::Form(_), Some(binder))
            if is_lambda && is_defined(node) && syntax.nodes().all(is_function) =>
        {
            word(&module[binder].name)
        }
        (Syntax::Form(_), _) if is_of_prelude => {
            let name = words.head(module.in_program(module[code].position)).unwrap_or_default();
            let mut captured: Vec<_> = Vec::new();
            for other in syntax.nodes().filter(|&other| other != id && !is_lambda) {
                let is_own_function =
                    matches!(graph.nodes[other].term, Term::Lambda(code, _) if is_in_prelude(module, code));
                if !graph.nodes[other].is_as_defined && !is_own_function && !captured.contains(&other) {
                    captured.push(other);
                }
            }
            call(format_args!("{name}…"), captured.into_iter().map(|it| Syntax::Node(it, false)))
        }
        _ => syntax,
    }
}
