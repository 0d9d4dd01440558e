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

use super::{Flow, Graph, LabelSet, Origin};
use crate::core::Tables;

type Label = u32;

/// Labels of one sort can share a hub.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Sort {
    Function,
    /// Only when lists are kept apart.
    List,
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

impl Graph<'_> {
    /// The labels that the node is to take in and pass on, when these have arrived.
    pub(super) fn within_limit(&mut self, tables: &mut Tables, flow: Flow, arrived: LabelSet) -> LabelSet {
        let max_labels = self.hubs.max_labels;
        if max_labels == usize::MAX || self.closures.sets[flow as usize].len() + arrived.len() <= max_labels {
            return arrived;
        }
        let mut taken = LabelSet::default();
        for label in arrived.iter() {
            let hub = self.sort(label).map_or(label, |sort| self.gather(tables, flow, sort, label));
            taken.add_difference(&LabelSet::single(hub), &self.closures.sets[flow as usize]);
        }
        taken
    }

    fn sort(&self, label: Label) -> Option<Sort> {
        match self.closures.origins[label as usize] {
            Origin::Lambda { parameter, .. } if self.list_fields.contains_key(&parameter) => Some(Sort::List),
            Origin::Lambda { .. } => Some(Sort::Function),
            Origin::Construct { constructor, .. } => Some(Sort::Construction(constructor)),
            Origin::Host { .. } => None,
        }
    }

    /// The node's hub, which from now on stands for the label too.
    fn gather(&mut self, tables: &mut Tables, flow: Flow, sort: Sort, label: Label) -> Label {
        self.work += 1;
        let (nodes, labels) =
            (self.hubs.of_node.get(&(flow, sort)).copied(), self.hubs.of_label.get(&label).copied());
        let hub = nodes.or(labels).unwrap_or_else(|| self.new_hub(tables, sort, label));
        self.hubs.of_node.insert((flow, sort), hub);
        self.hubs.of_label.entry(label).or_insert(hub);
        let member = labels.unwrap_or(label);
        if member != hub && self.hubs.memberships.insert((hub, member)) {
            self.connect(hub, member);
        }
        hub
    }

    fn new_hub(&mut self, tables: &mut Tables, sort: Sort, like: Label) -> Label {
        let origin = match self.closures.origins[like as usize].clone() {
            Origin::Construct { constructor, fields } => {
                Origin::Construct { constructor, fields: fields.iter().map(|_| self.node()).collect() }
            }
            _ => {
                let parameter = tables.fresh("hub", Position::default());
                if sort == Sort::List {
                    let fields = [self.node(), self.node()];
                    self.list_fields.insert(parameter, fields);
                }
                self.closures.members.insert(parameter, Vec::new());
                Origin::Lambda { parameter, body: self.node() }
            }
        };
        let hub = self.closures.origins.len() as Label;
        self.closures.origins.push(origin);
        self.hubs.of_label.insert(hub, hub);
        hub
    }

    fn connect(&mut self, hub: Label, member: Label) {
        match [hub, member].map(|label| self.closures.origins[label as usize].clone()) {
            [Origin::Lambda { parameter: shared, body: results }, Origin::Lambda { parameter, body }] => {
                self.closures.members[shared].push(parameter);
                let [arguments, argument] = [shared, parameter].map(|it| self.variable(it));
                self.edge(arguments, argument);
                self.edge(body, results);
                if let [Some(all), Some(own)] =
                    [shared, parameter].map(|it| self.list_fields.get(&it).copied())
                {
                    own.into_iter().zip(all).for_each(|(from, to)| self.edge(from, to));
                }
            }
            [Origin::Construct { fields: all, .. }, Origin::Construct { fields: own, .. }] => {
                own.into_iter().zip(all).for_each(|(from, to)| self.edge(from, to));
            }
            _ => unreachable!("a hub and its members are of one sort"),
        }
    }
}
