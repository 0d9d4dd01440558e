//! Keeps closure sets small, where a program is too entangled for exact ones.
//!
//! A function that is used everywhere gets thousands of labels in its parameter, and passes each to thousands of
//! places. So once a node has its fill of labels, it passes on a *hub* in place of any further ones. A hub is a
//! made-up lambda or construction that stands for its members: what it is applied to goes to each of them, and what
//! any of them gives comes out of it. Many flows then share one node, and the work is linear.
//!
//! A label joins one hub, and a full node that meets it uses that hub too. This merges the members of the two nodes,
//! which loses precision, but only among labels that have met in full nodes. All other sets stay exact.

use kvm_bytecode::{ConstructorId, Position};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Flow, Graph, Label, LabelSet, Origin};

/// Labels of one sort can share a hub.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort {
    Function,
    /// Only when the results of `case`s on lists are kept apart.
    EndOfList,
    Construction(ConstructorId),
}

pub struct Hubs {
    max_labels: usize,
    of_node: FxHashMap<(Flow, Sort), Label>,
    /// The hub that each label has joined first. That of a hub is itself.
    of_label: FxHashMap<Label, Label>,
    memberships: FxHashSet<(Label, Label)>,
}

impl Hubs {
    pub fn new(max_labels: usize) -> Hubs {
        Hubs {
            max_labels,
            of_node: FxHashMap::default(),
            of_label: FxHashMap::default(),
            memberships: FxHashSet::default(),
        }
    }
}

impl<'a> Graph<'a, '_> {
    /// The labels that the node is to take in and pass on, when these have arrived.
    pub(super) fn within_limit(&mut self, flow: Flow, arrived: LabelSet) -> LabelSet {
        let (max_labels, first) = (self.hubs.max_labels, self.closures.first_label);
        let labels = || self.closures.sets[flow as usize].count_from(first) + arrived.count_from(first);
        if max_labels == usize::MAX || labels() <= max_labels {
            return arrived;
        }
        let mut taken = arrived.below(first);
        for label in arrived.iter_from(first) {
            let hub = self.sort(label).map_or(label, |sort| self.gather(flow, sort, label));
            taken.add_difference(&LabelSet::single(hub), &self.closures.sets[flow as usize]);
        }
        taken
    }

    fn sort(&self, label: Label) -> Option<Sort> {
        match self.closures.origins[label as usize] {
            Origin::Lambda { ends_list: true, .. } => Some(Sort::EndOfList),
            Origin::Lambda { .. } => Some(Sort::Function),
            Origin::Construct { constructor, .. } => Some(Sort::Construction(constructor)),
            Origin::Bare | Origin::Host { .. } => None,
        }
    }

    /// The node's hub, which from now on stands for the label too.
    fn gather(&mut self, flow: Flow, sort: Sort, label: Label) -> Label {
        self.work += 1;
        let (nodes, labels) =
            (self.hubs.of_node.get(&(flow, sort)).copied(), self.hubs.of_label.get(&label).copied());
        let hub = nodes.or(labels).unwrap_or_else(|| self.new_hub(sort));
        self.hubs.of_node.insert((flow, sort), hub);
        self.hubs.of_label.entry(label).or_insert(hub);
        let member = labels.unwrap_or(label);
        if member != hub && self.hubs.memberships.insert((hub, member)) {
            self.connect(hub, member);
        }
        hub
    }

    fn new_hub(&mut self, sort: Sort) -> Label {
        let mut fields: &'a [Flow] = &[];
        let origin = if let Sort::Construction(constructor) = sort {
            let arity = self.tables[constructor].arity as usize;
            fields = self.tables.arena.alloc_slice_fill_with(arity, |_| self.node());
            Origin::Construct { constructor, fields }
        } else {
            let parameter = self.tables.fresh("hub", Position::default());
            self.closures.members.insert(parameter, Vec::new());
            Origin::Lambda { parameter, body: self.node(), ends_list: sort == Sort::EndOfList }
        };
        let hub = self.label(origin);
        self.hubs.of_label.insert(hub, hub);
        // Or a long list would have a hub for its tail, and that one for its own tail, and so on.
        self.hubs.of_node.extend(fields.iter().map(|&field| ((field, sort), hub)));
        hub
    }

    fn connect(&mut self, hub: Label, member: Label) {
        match [hub, member].map(|label| self.closures.origins[label as usize]) {
            [
                Origin::Lambda { parameter: shared, body: results, .. },
                Origin::Lambda { parameter, body, .. },
            ] => {
                self.closures.members.entry(shared).or_default().push(parameter);
                let [arguments, argument] = [shared, parameter].map(|it| self.variable(it));
                self.edge(arguments, argument);
                self.edge(body, results);
            }
            [Origin::Construct { fields: all, .. }, Origin::Construct { fields: own, .. }] => {
                own.iter().zip(all).for_each(|(&from, &to)| self.edge(from, to));
            }
            _ => unreachable!("a hub and its members are of one sort"),
        }
    }
}
