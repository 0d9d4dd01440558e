//! Which variables may hold a function that is no list, be it deep inside a list or a constructed value.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Closures, Flow, Label, Origin};
use crate::core::Variable;

/// A node or a label. A node holds its labels, and a label the nodes of its fields.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Item {
    Node(Flow),
    Label(Label),
}

impl Closures<'_> {
    /// Those among the variables. Lists must have been [kept apart](super::Lists::KeptApart).
    pub fn holding_functions(&self, variables: &[Variable]) -> FxHashSet<Variable> {
        let node = |variable: &Variable| self.of_variable.get(*variable).copied().map(Item::Node);
        let mut pending: Vec<_> = variables.iter().filter_map(node).collect();
        let mut holders: FxHashMap<Item, Vec<Item>> = pending.iter().map(|&it| (it, Vec::new())).collect();
        let mut functions = Vec::new();
        while let Some(item) = pending.pop() {
            let mut holds = |part| {
                holders
                    .entry(part)
                    .or_insert_with_key(|&part| {
                        pending.push(part);
                        Vec::new()
                    })
                    .push(item)
            };
            match item {
                Item::Node(flow) => self.labels(flow).map(Item::Label).for_each(holds),
                Item::Label(label) => match self.origins[label as usize] {
                    Origin::Lambda { parameter, .. } => match self.list_fields.get(&parameter) {
                        Some(fields) => fields.iter().for_each(|&field| holds(Item::Node(field))),
                        None => functions.push(item),
                    },
                    Origin::Construct { fields, .. } => {
                        fields.iter().for_each(|&field| holds(Item::Node(field)))
                    }
                    Origin::Bare | Origin::Host { .. } => {}
                },
            }
        }
        // What is taken out of the table here holds a function.
        while let Some(item) = functions.pop() {
            functions.extend(holders.remove(&item).into_iter().flatten());
        }
        variables
            .iter()
            .copied()
            .filter(|it| node(it).is_some_and(|node| !holders.contains_key(&node)))
            .collect()
    }
}
