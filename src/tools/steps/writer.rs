//! Writes a graph as text: an expression, and a definition for each value that it shares.

use std::collections::{HashMap, HashSet, VecDeque};

use kvm_bytecode::{Origin, deeper};

use super::graph::{Graph, Id, Term};
use super::line::{Heading, Line};
use super::scene::{Detail, Scene};
use super::syntax::{Syntax, word};

/// Readable text leaves out a longer branch or body.
const MAX_LATER_CHARACTERS: usize = 90;

/// A longer result is not written. Shared parts can make it far larger than its graph.
const MAX_RESULT_BYTES: usize = 1 << 24;

pub struct Writer {
    /// The names in the program and the labels so far, and the last number after each name.
    taken: HashSet<String>,
    numbers: HashMap<String, usize>,
}

/// Puts the nodes of a scene in the places that name them.
pub struct Filler<'f> {
    pub graph: &'f Graph<'f>,
    pub scene: &'f Scene,
    /// The word for each node that is shown elsewhere.
    pub name: &'f dyn Fn(Id) -> Option<String>,
    pub redex: Option<Id>,
}

impl Writer {
    pub fn new(graph: &Graph) -> Writer {
        Writer {
            taken: graph.module.binders.iter().map(|it| it.name.to_string()).collect(),
            numbers: HashMap::new(),
        }
    }

    /// The expression, then the guards that it waits for, and then the definitions. A shared value that the last step has `changed`
    /// keeps its definition once more, however small it now is.
    pub fn lines(
        &mut self,
        graph: &mut Graph,
        scene: &Scene,
        redex: Option<Id>,
        changed: Option<Id>,
        detail: Detail,
    ) -> Vec<Line> {
        let changed = changed.map(|it| graph.resolved(it));
        let (mut labels, mut headed) = (HashMap::new(), Vec::new());
        for &(_, guard) in &scene.guards {
            headed.push((Heading::When(self.fresh("guard")), guard));
        }
        for &id in &scene.order {
            let node = &graph.nodes[id];
            // A top-level value keeps its name, even when only one place still has it.
            let is_top_level = graph.outline.is_some()
                && id != scene.root
                && node.label.is_some()
                && node.binder.is_some_and(|it| graph.is_global(it));
            let is_worth_a_line = !scene.is_small(graph, id) || changed == Some(id) && node.label.is_some();
            if is_worth_a_line && (scene.uses[&id] > 1 || is_top_level) {
                labels.insert(id, self.label(graph, id));
                headed.push((Heading::Where(labels[&id].clone()), id));
            }
        }
        let filler = Filler { graph, scene, name: &|id| labels.get(&id).cloned(), redex };
        let longest = if detail == Detail::Readable { MAX_LATER_CHARACTERS } else { usize::MAX };
        let expression = Line::of(Heading::None, &filler.filled(&Syntax::Node(scene.root, false)), longest);
        let others = headed.into_iter().map(|(heading, id)| Line::of(heading, &filler.body(id), longest));
        [expression].into_iter().chain(others).collect()
    }

    /// The name of the node's variable, with a number that tells it from that variable's other values.
    fn label(&mut self, graph: &mut Graph, id: Id) -> String {
        let binder = graph.nodes[id].binder.map(|it| &graph.module[it]);
        let name = binder.filter(|it| it.origin != Origin::Pattern).map_or("value", |it| &it.name);
        graph.nodes[id].label.get_or_insert_with(|| self.fresh(name)).clone()
    }

    fn fresh(&mut self, name: &str) -> String {
        loop {
            let number = self.numbers.entry(name.into()).and_modify(|it| *it += 1).or_insert(1);
            let label = format!("{name}{number}");
            if self.taken.insert(label.clone()) {
                return label;
            }
        }
    }
}

impl Filler<'_> {
    pub fn body(&self, id: Id) -> Syntax {
        let body = self.filled(&self.scene.syntax[&id]);
        if self.redex == Some(id) { Syntax::Redex(Box::new(body)) } else { body }
    }

    /// With a name or an expression for each node.
    pub fn filled(&self, syntax: &Syntax) -> Syntax {
        deeper(|| match syntax {
            Syntax::Node(id, _) => match ((self.name)(*id), &self.graph.nodes[*id]) {
                (Some(name), _) => word(name),
                (_, node) if node.is_as_defined => word(node.label.as_deref().unwrap_or_default()),
                _ => self.body(*id),
            },
            Syntax::Call(parts) => tidy(parts.iter().map(|part| self.filled(part)).collect()),
            Syntax::Form(parts) => Syntax::Form(parts.iter().map(|part| self.filled(part)).collect()),
            Syntax::Later(inner) => Syntax::Later(Box::new(self.filled(inner))),
            other => other.clone(),
        })
    }
}

/// A call, with `((f a) b)` as `(f a b)` and cells that end in `()` as a `list`.
fn tidy(mut parts: VecDeque<Syntax>) -> Syntax {
    if let Some(Syntax::Call(inner)) =
        parts.pop_front_if(|it| matches!(it, Syntax::Call(inner) if inner[0] != word("list")))
    {
        inner.into_iter().rev().for_each(|part| parts.push_front(part));
    }
    let ends_list = |tail: &mut Syntax| {
        *tail == word("()") || matches!(tail, Syntax::Call(rest) if rest[0] == word("list"))
    };
    if parts.len() == 3
        && parts[0] == word("::")
        && let Some(tail) = parts.pop_back_if(ends_list)
    {
        let mut list = if let Syntax::Call(list) = tail { list } else { [word("list")].into() };
        parts.pop_back().into_iter().for_each(|head| list.insert(1, head));
        return Syntax::Call(list);
    }
    Syntax::Call(parts)
}

/// An evaluated graph as `run` prints it; nothing if that is endless or very long.
pub fn result(graph: &Graph, root: Id) -> Option<String> {
    enum Task {
        Element(Id),
        Tail(Id),
        Text(&'static str),
    }
    let (mut text, mut tasks) = (String::new(), vec![Task::Element(root)]);
    while let Some(task) = tasks.pop() {
        match task {
            _ if text.len() > MAX_RESULT_BYTES => return None,
            Task::Text(piece) => text += piece,
            Task::Element(id) | Task::Tail(id) if let Some([head, tail]) = graph.cell(id) => {
                text += if matches!(task, Task::Element(_)) { "(" } else { " " };
                tasks.extend([Task::Tail(tail), Task::Element(head)]);
            }
            Task::Tail(id) if matches!(graph.term(id), Term::Nil) => text += ")",
            Task::Tail(id) => tasks.extend([Task::Text(")"), Task::Element(id), Task::Text(" . ")]),
            Task::Element(id) => match graph.term(id) {
                Term::Base(base) => text += &base.printed,
                _ if let Some((name, fields)) = graph.constructed(id) => {
                    if !fields.is_empty() {
                        text += "(";
                        tasks.push(Task::Text(")"));
                    }
                    text += name;
                    tasks.extend(
                        fields.iter().rev().flat_map(|&field| [Task::Element(field), Task::Text(" ")]),
                    );
                }
                _ => text += "()",
            },
        }
    }
    Some(text)
}
