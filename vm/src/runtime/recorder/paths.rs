//! The steps taken under each sequence of waiting definitions.

use rustc_hash::FxHashMap;

/// Deeper paths are cut off here, as mutual recursion would make them as deep as the stack.
const MAX_DEPTH: u32 = 48;

/// A sequence of definitions, each waiting for the next. The default is the empty one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Path(u32);

struct Node<D> {
    parent: Path,
    definition: Option<D>,
    depth: u32,
    steps: u64,
}

pub struct Paths<D> {
    nodes: Vec<Node<D>>,
    children: FxHashMap<(Path, D), Path>,
}

impl<D: Copy + Eq + std::hash::Hash> Paths<D> {
    pub fn new() -> Self {
        let empty = Node { parent: Path::default(), definition: None, depth: 0, steps: 0 };
        Paths { nodes: vec![empty], children: FxHashMap::default() }
    }

    /// The path with one more definition at its end. Direct recursion does not lengthen it.
    pub fn extended(&mut self, parent: Path, definition: Option<D>) -> Path {
        let Node { definition: last, depth, .. } = self.nodes[parent.0 as usize];
        let Some(next) = definition.filter(|_| definition != last && depth < MAX_DEPTH) else {
            return parent;
        };
        *self.children.entry((parent, next)).or_insert_with(|| {
            self.nodes.push(Node { parent, definition, depth: depth + 1, steps: 0 });
            Path(self.nodes.len() as u32 - 1)
        })
    }

    pub fn count(&mut self, path: Path, steps: u64) {
        self.nodes[path.0 as usize].steps += steps;
    }

    /// Each sequence, outermost first, with the steps taken at its end.
    pub fn stacks(&self) -> impl Iterator<Item = (Vec<D>, u64)> {
        self.nodes.iter().filter(|node| node.steps > 0).map(|node| {
            let nodes = std::iter::successors(Some(node), |node| Some(&self.nodes[node.parent.0 as usize]));
            let mut definitions: Vec<_> = nodes.map_while(|node| node.definition).collect();
            definitions.reverse();
            (definitions, node.steps)
        })
    }
}
