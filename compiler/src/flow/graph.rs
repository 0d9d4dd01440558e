//! The graph along which values flow, and its solver. It knows nothing of L's syntax.
//!
//! A *node* stands for a variable, a field or a result, and holds the *labels* of the values that may be there. An edge says that what
//! one node holds, another may hold too. A *watcher* on a node adds edges as labels arrive, as from a field to the variable that a `case`
//! binds to it.
//!
//! **The budget** is for each node. Once a node is crowded, a new label joins a *hub*, which stands for many values with one constructor,
//! and the node holds that instead. Hubs that meet in a crowd become one. A node with very many constructors holds the
//! [unknown](Made::Unknown) value instead of more. So the work is linear in the program, and only values that have met in a crowd are
//! mixed up.

use kvm_bytecode::ConstructorId;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Kinds;
use crate::core::{ListConstructors, Variable};

/// A node with so many labels is crowded, and with so many it is full.
const CROWDED: usize = 8;
const FULL: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node(u32);

impl Node {
    /// It takes the values that nothing takes apart, such as the operands of a base function, and forgets them.
    pub const NOWHERE: Node = Node(0);
    /// What gets here may be used in any way, as by a host.
    pub const ESCAPED: Node = Node(1);
    /// What gets here is printed.
    pub const PRINTED: Node = Node(2);

    fn is_an_end(self) -> bool {
        self.0 <= Node::PRINTED.0
    }

    /// Of nodes that were made together, the one so many after this.
    pub fn plus(self, places: usize) -> Node {
        Node(self.0 + places as u32)
    }

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Stands for all the values that one place in the program makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label(u32);

impl Label {
    const UNKNOWN: Label = Label(0);
}

/// What the values of a label are.
#[derive(Clone, Copy, Debug)]
pub enum Made {
    /// The nodes of the fields follow each other.
    Data { constructor: ConstructorId, fields: Node, arity: u32 },
    /// A function of one parameter. If its body is a lambda, that is `inner`, and `arity` counts all those.
    /// If it has a definition, that is its `name`.
    Function { parameter: Node, result: Node, arity: u32, inner: Option<Label>, name: Option<Variable> },
    /// The table of a vector.
    Table { cell: Node },
    /// Any value at all.
    Unknown,
}

impl Made {
    /// The nodes of what such a value contains.
    pub fn parts(self) -> impl Iterator<Item = Node> {
        let (first, count) = match self {
            Made::Data { fields, arity, .. } => (fields, arity as usize),
            Made::Table { cell } => (cell, 1),
            Made::Function { .. } | Made::Unknown => (Node::NOWHERE, 0),
        };
        (0..count).map(move |place| first.plus(place))
    }
}

/// What is to happen to each label that reaches a node.
#[derive(Clone, Copy)]
pub enum Watcher {
    Apply {
        argument: Node,
        result: Node,
    },
    /// A branch of a `case`, with the nodes of its variables, which are for so many fields from the first on.
    Unpack {
        constructor: ConstructorId,
        variables: Node,
        first: u16,
        count: u16,
    },
    /// A `case` on a list, for any other function: that is applied to the branches.
    ApplyToBranches {
        head_and_tail: Node,
        result: Node,
    },
    /// A branch whose value is in `branch`. It counts only once its constructor has arrived, or a function that may stand for it.
    Open {
        constructor: ConstructorId,
        branch: Node,
        target: Node,
    },
    Fetch {
        result: Node,
    },
    Escape,
    Print,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Passage {
    /// A use of a variable that evaluates it.
    Evaluated,
    /// A use of a variable as an argument, a field or a definition.
    Named,
    /// Any other edge.
    Passed,
}

/// What a node holds besides its labels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Plain {
    /// Those of its base values.
    pub kinds: Kinds,
    /// Whether one of them is an array, or a string that is built as the program runs.
    pub is_bulky: bool,
    pub may_be_thunk: bool,
}

impl Plain {
    pub fn or(self, other: Plain) -> Plain {
        Plain {
            kinds: self.kinds | other.kinds,
            is_bulky: self.is_bulky || other.is_bulky,
            may_be_thunk: self.may_be_thunk || other.may_be_thunk,
        }
    }
}

#[derive(Clone, Default)]
struct Content {
    labels: SmallVec<[Label; 4]>,
    /// So many of them have been passed on, and shown to the watchers.
    passed_on: u32,
    plain: Plain,
    is_shared: bool,
    edges: SmallVec<[(Node, Passage); 2]>,
    watchers: SmallVec<[u32; 2]>,
}

/// What the members of a hub have in common.
#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Data(ConstructorId),
    Function(u32),
    Table,
    /// A value without fields needs no hub.
    Alone,
}

/// All that is known of a label.
#[derive(Clone, Copy)]
pub struct Entry {
    made: Made,
    sort: Sort,
    is_hub: bool,
    /// The hub that it has joined. A hub that has joined none has itself.
    hub: Option<Label>,
}

impl std::ops::Index<Label> for Graph {
    type Output = Entry;

    fn index(&self, label: Label) -> &Entry {
        &self.entries[label.0 as usize]
    }
}

impl std::ops::IndexMut<Label> for Graph {
    fn index_mut(&mut self, label: Label) -> &mut Entry {
        &mut self.entries[label.0 as usize]
    }
}

pub struct Graph {
    lists: ListConstructors,
    nodes: Vec<Content>,
    entries: Vec<Entry>,
    watchers: Vec<Watcher>,
    /// The labels that have escaped or are printed, which may be very many.
    at_ends: FxHashSet<(Node, Label)>,
    without_fields: FxHashMap<ConstructorId, Label>,
    applied_cells: FxHashMap<Label, Label>,
    new_edges: Vec<(Node, Node)>,
    changed: Vec<Node>,
}

impl Graph {
    pub fn new(lists: ListConstructors, expressions: usize) -> Graph {
        let mut graph = Graph {
            lists,
            nodes: Vec::with_capacity(expressions),
            entries: Vec::new(),
            watchers: Vec::new(),
            at_ends: FxHashSet::default(),
            without_fields: FxHashMap::default(),
            applied_cells: FxHashMap::default(),
            new_edges: Vec::new(),
            changed: Vec::new(),
        };
        graph.nodes(3);
        graph.share(Node::ESCAPED);
        graph.label(Made::Unknown);
        graph.watch(Node::ESCAPED, Watcher::Escape);
        graph.watch(Node::PRINTED, Watcher::Print);
        graph
    }

    pub fn node(&mut self) -> Node {
        self.nodes(1)
    }

    /// The first of so many new ones.
    pub fn nodes(&mut self, count: usize) -> Node {
        let first = self.nodes.len();
        self.nodes.resize_with(first + count, Content::default);
        Node(first as u32)
    }

    pub fn all_nodes(&self) -> impl ExactSizeIterator<Item = Node> + use<> {
        (0..self.nodes.len() as u32).map(Node)
    }

    pub fn label(&mut self, made: Made) -> Label {
        let sort = match made {
            Made::Unknown | Made::Data { arity: 0, .. } => Sort::Alone,
            Made::Data { constructor, .. } => Sort::Data(constructor),
            Made::Function { arity, .. } => Sort::Function(arity),
            Made::Table { .. } => Sort::Table,
        };
        self.entries.push(Entry { made, sort, is_hub: false, hub: None });
        Label(self.entries.len() as u32 - 1)
    }

    /// A label with new nodes for its fields, and the first of those.
    pub fn data(&mut self, constructor: ConstructorId, arity: usize) -> (Label, Node) {
        if let Some(&label) = self.without_fields.get(&constructor).filter(|_| arity == 0) {
            return (label, Node::NOWHERE);
        }
        let fields = self.nodes(arity);
        let label = self.label(Made::Data { constructor, fields, arity: arity as u32 });
        self.without_fields.extend((arity == 0).then_some((constructor, label)));
        (label, fields)
    }

    /// A function of so many parameters, whose nodes follow each other.
    pub fn function(&mut self, first: Node, arity: usize, mut result: Node, name: Option<Variable>) -> Label {
        let mut inner = None;
        for place in (0..arity).rev() {
            if let Some(inner) = inner {
                result = self.node();
                self.add(result, inner);
            }
            let name = name.filter(|_| place == 0);
            let (parameter, arity) = (first.plus(place), (arity - place) as u32);
            inner = Some(self.label(Made::Function { parameter, result, arity, inner, name }));
        }
        inner.expect("a function has a parameter")
    }

    pub fn made(&self, label: Label) -> Made {
        self[label].made
    }

    pub fn labels(&self, node: Node) -> &[Label] {
        &self.nodes[node.index()].labels
    }

    pub fn plain(&self, node: Node) -> Plain {
        self.nodes[node.index()].plain
    }

    pub fn edges(&self, node: Node) -> &[(Node, Passage)] {
        &self.nodes[node.index()].edges
    }

    /// Whether anything happens to its values but that they are passed on.
    pub fn has_use_of_its_own(&self, node: Node) -> bool {
        let content = &self.nodes[node.index()];
        node.is_an_end() || content.is_shared || !content.watchers.is_empty()
    }

    /// Its values may be used any number of times, whatever its edges say.
    pub fn share(&mut self, node: Node) {
        self.nodes[node.index()].is_shared = true;
    }

    pub fn is_shared(&self, node: Node) -> bool {
        self.nodes[node.index()].is_shared
    }

    pub fn is_applied(&self, node: Node) -> bool {
        self.nodes[node.index()]
            .watchers
            .iter()
            .any(|&it| matches!(self.watchers[it as usize], Watcher::Apply { .. }))
    }

    pub fn add_plain(&mut self, node: Node, plain: Plain) {
        let held = &mut self.nodes[node.index()].plain;
        *held = held.or(plain);
    }

    /// An edge that the program shows. All of those come before [`solve`](Self::solve).
    pub fn connect(&mut self, from: Node, to: Node, passage: Passage) {
        self.nodes[from.index()].edges.push((to, passage));
    }

    /// The node must have passed on nothing yet.
    pub fn watch(&mut self, node: Node, watcher: Watcher) {
        self.nodes[node.index()].watchers.push(self.watchers.len() as u32);
        self.watchers.push(watcher);
    }

    pub fn add(&mut self, node: Node, label: Label) {
        let labels = self.labels(node);
        if node.is_an_end() {
            if node != Node::NOWHERE && self.at_ends.insert((node, label)) {
                self.push(node, label);
            }
        } else if !labels.contains(&label) {
            if labels.len() < CROWDED { self.push(node, label) } else { self.add_to_crowd(node, label) }
        }
    }

    fn push(&mut self, node: Node, label: Label) {
        let content = &mut self.nodes[node.index()];
        if content.labels.len() == content.passed_on as usize {
            self.changed.push(node);
        }
        content.labels.push(label);
    }

    fn add_to_crowd(&mut self, node: Node, label: Label) {
        let Entry { sort, hub: own, .. } = self[label];
        let is_suitable_hub = |&&it: &&Label| self[it].is_hub && self[it].sort == sort;
        if let Some(&hub) = self.labels(node).iter().rfind(is_suitable_hub) {
            self.join(label, hub);
        } else if self.labels(node).len() >= FULL && label != Label::UNKNOWN {
            self.add_unknown(node);
            self.add(Node::ESCAPED, label);
            // A second use of an escaped value is out of sight, so the first must count for both.
            self.share(node);
        } else {
            let held = if sort == Sort::Alone { label } else { own.unwrap_or_else(|| self.new_hub(label)) };
            self.push(node, held);
        }
    }

    pub fn add_unknown(&mut self, node: Node) {
        self.add_plain(node, Plain { kinds: Kinds::BASE, is_bulky: true, may_be_thunk: true });
        self.add(node, Label::UNKNOWN);
    }

    fn new_hub(&mut self, member: Label) -> Label {
        let made = match self.made(member) {
            Made::Data { constructor, arity, .. } => {
                Made::Data { constructor, arity, fields: self.nodes(arity as usize) }
            }
            Made::Function { arity, .. } => {
                Made::Function { parameter: self.node(), result: self.node(), arity, inner: None, name: None }
            }
            _ => Made::Table { cell: self.node() },
        };
        let hub = self.label(made);
        (self[hub].is_hub, self[hub].hub) = (true, Some(hub));
        self.join(member, hub);
        hub
    }

    /// The hub that stands for all those which have become one with this.
    fn root(&mut self, mut hub: Label) -> Label {
        while let Some(further) = self[hub].hub.filter(|&it| it != hub) {
            self[hub].hub = self[further].hub;
            hub = further;
        }
        hub
    }

    /// Makes the hub stand for the label too. If that has a hub already, the two stand for each other.
    fn join(&mut self, label: Label, hub: Label) {
        let (own, hub) = (self.root(label), self.root(hub));
        if own != hub {
            self[own].hub = Some(hub);
            self.stand_for(hub, own);
            if self[own].is_hub {
                self.stand_for(own, hub);
            }
        }
    }

    fn stand_for(&mut self, hub: Label, member: Label) {
        match self.made(hub) {
            Made::Function { parameter, result, .. } => self.apply(member, parameter, result),
            made => self.made(member).parts().zip(made.parts()).for_each(|(from, to)| self.pass(from, to)),
        }
    }

    fn pass(&mut self, from: Node, to: Node) {
        self.new_edges.push((from, to));
    }

    fn pass_all(&mut self, from: Node, to: Node, count: u32) {
        (0..count as usize).for_each(|place| self.pass(from.plus(place), to.plus(place)));
    }

    /// Passes labels along until no node gains one, and then the rest.
    pub fn solve(&mut self) {
        loop {
            if let Some((from, to)) = self.new_edges.pop() {
                self.connect(from, to, Passage::Passed);
                for place in 0..self.nodes[from.index()].passed_on as usize {
                    self.add(to, self.labels(from)[place]);
                }
            } else if let Some(node) = self.changed.pop() {
                self.pass_on(node);
            } else {
                return self.spread_plain();
            }
        }
    }

    fn pass_on(&mut self, node: Node) {
        let index = node.index();
        while let Some(&label) = self.labels(node).get(self.nodes[index].passed_on as usize) {
            for place in 0..self.edges(node).len() {
                self.add(self.edges(node)[place].0, label);
            }
            for place in 0..self.nodes[index].watchers.len() {
                self.show(self.watchers[self.nodes[index].watchers[place] as usize], label);
            }
            self.nodes[index].passed_on += 1;
        }
    }

    fn show(&mut self, watcher: Watcher, label: Label) {
        match (watcher, self.made(label)) {
            (Watcher::Apply { argument, result }, _) => self.apply(label, argument, result),
            (
                Watcher::Unpack { constructor: wanted, variables, first, count },
                Made::Data { constructor, fields, .. },
            ) if constructor == wanted => self.pass_all(fields.plus(first.into()), variables, count.into()),
            (Watcher::Unpack { variables, count, .. }, Made::Unknown) => {
                (0..count.into()).for_each(|place| self.add_unknown(variables.plus(place)))
            }
            (Watcher::ApplyToBranches { head_and_tail, result }, Made::Function { .. } | Made::Unknown) => {
                let (on_cons, function) = (self.node(), self.function(head_and_tail, 2, result, None));
                self.add(on_cons, function);
                let halfway = self.applied_to(on_cons, result);
                self.apply(label, result, halfway);
            }
            (Watcher::Open { constructor: wanted, branch, target }, made) => match made {
                Made::Data { constructor, .. } if constructor != wanted => {}
                Made::Function { .. } if wanted != self.lists.nil => {}
                _ => self.pass(branch, target),
            },
            (Watcher::Fetch { result }, Made::Table { cell }) => self.pass(cell, result),
            (Watcher::Fetch { result }, Made::Unknown) => self.add_unknown(result),

            // The printer tries whether a function is a list, by applying it to functions of its own.
            (Watcher::Escape | Watcher::Print, Made::Function { parameter, result, .. }) => {
                self.add_unknown(parameter);
                self.pass(result, Node::ESCAPED);
            }
            (Watcher::Escape, made) => made.parts().for_each(|part| self.pass(part, Node::ESCAPED)),
            (Watcher::Print, made) => made.parts().for_each(|part| self.pass(part, Node::PRINTED)),
            _ => {}
        }
    }

    /// A new node, whose functions are applied to the argument.
    pub fn applied_to(&mut self, argument: Node, result: Node) -> Node {
        let node = self.node();
        self.watch(node, Watcher::Apply { argument, result });
        node
    }

    fn apply(&mut self, label: Label, argument: Node, result: Node) {
        match self.made(label) {
            Made::Function { parameter, result: own, .. } => {
                self.pass(argument, parameter);
                self.pass(own, result);
            }
            Made::Unknown => {
                self.pass(argument, Node::ESCAPED);
                self.add_unknown(result);
            }
            // A list is a function too. All that such a call touches is taken to be shared.
            Made::Data { constructor, .. } if constructor == self.lists.nil => {
                let ignored = self.node();
                let waiting = self.function(ignored, 1, argument, None);
                self.share(argument);
                self.add(result, waiting);
            }
            Made::Data { constructor, fields, .. } if constructor == self.lists.cons => {
                let waiting = self.cell_as_function(label, fields);
                self.add(result, waiting);
            }
            _ => {}
        }
    }

    /// A cell is λn.λc.(c head tail), and this is the inner function. There is one for each cell, so that the solver comes to an end.
    fn cell_as_function(&mut self, cell: Label, fields: Node) -> Label {
        if let Some(&known) = self.applied_cells.get(&cell) {
            return known;
        }
        let result = self.node();
        let halfway = self.applied_to(fields.plus(1), result);
        let on_cons = self.applied_to(fields, halfway);
        [on_cons, halfway, fields, fields.plus(1)].into_iter().for_each(|node| self.share(node));
        let function = self.function(on_cons, 1, result, None);
        self.applied_cells.insert(cell, function);
        function
    }

    fn spread_plain(&mut self) {
        let mut pending: Vec<_> = self.all_nodes().filter(|&it| self.plain(it) != Plain::default()).collect();
        while let Some(node) = pending.pop() {
            for place in 0..self.edges(node).len() {
                let ((to, passage), mut plain) = (self.edges(node)[place], self.plain(node));
                plain.may_be_thunk &= passage != Passage::Evaluated;
                if self.plain(to).or(plain) != self.plain(to) {
                    self.add_plain(to, plain);
                    pending.push(to);
                }
            }
        }
    }
}
