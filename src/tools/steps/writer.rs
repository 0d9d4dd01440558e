//! Writes a graph as text: an expression, and a definition for each value that it shares.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use kvm_bytecode::{Primitive, deeper};

use super::graph::{Graph, Id, Term};
use super::syntax::{Syntax, of_node, word};

/// A larger expression is not shown.
const MAX_PARTS: usize = 20_000;

/// Readable text leaves out a longer branch or body.
const MAX_LATER_CHARACTERS: usize = 90;

/// A longer result is not written. Shared parts can make it far larger than its graph.
const MAX_RESULT_BYTES: usize = 1 << 24;

#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Readable,
    Whole,
}

/// The expression, or a definition.
#[derive(Default)]
pub struct Line {
    pub name: Option<String>,
    pub text: String,
    /// The bytes of the text that are reduced next.
    pub redex: Option<Range<usize>>,
}

impl Line {
    /// As it is shown, with its plain parts and its redex each written by a function.
    pub fn written(&self, plain: &dyn Fn(&str) -> String, redex: &dyn Fn(&str) -> String) -> String {
        let text = match self.redex.clone() {
            Some(Range { start, end }) => {
                plain(&self.text[..start]) + &redex(&self.text[start..end]) + &plain(&self.text[end..])
            }
            None => plain(&self.text),
        };
        self.name.as_ref().map_or_else(|| text.clone(), |name| format!("  where {} = {text}", plain(name)))
    }

    fn add(&mut self, syntax: &Syntax, detail: Detail) {
        let start = self.text.len();
        deeper(|| match syntax {
            Syntax::Word(word) => self.text += word,
            Syntax::Call(parts) => self.add_all(parts.iter(), detail),
            Syntax::Form(parts) => self.add_all(parts.iter(), detail),
            Syntax::Later(inner) => {
                self.add(inner, detail);
                if detail == Detail::Readable
                    && self.text[start..].chars().nth(MAX_LATER_CHARACTERS).is_some()
                {
                    self.text.replace_range(start.., "…");
                }
            }
            Syntax::Redex(inner) => {
                self.add(inner, detail);
                self.redex = Some(start..self.text.len());
            }
            Syntax::Node(..) => unreachable!("every node has been named or put in its place"),
        })
    }

    fn add_all<'s>(&mut self, parts: impl Iterator<Item = &'s Syntax>, detail: Detail) {
        for (index, part) in parts.enumerate() {
            self.text.push(if index == 0 { '(' } else { ' ' });
            self.add(part, detail);
        }
        self.text.push(')');
    }
}

pub struct Writer {
    pub detail: Detail,
    /// The names in the program and the labels so far, and the last number after each name.
    taken: HashSet<String>,
    numbers: HashMap<String, usize>,
}

/// The nodes that one step shows.
struct Layout {
    syntax: HashMap<Id, Syntax>,
    /// Those that have a definition, in order, and what each node that is shown by name is called.
    defined: Vec<Id>,
    labels: HashMap<Id, String>,
    redex: Id,
}

impl Writer {
    pub fn new(graph: &Graph, detail: Detail) -> Writer {
        Writer {
            detail,
            taken: graph.module.binders.iter().map(|it| it.name.to_string()).collect(),
            numbers: HashMap::new(),
        }
    }

    /// The expression, and then the definitions; nothing if they are too large. A shared value that the last step has
    /// `changed` keeps its definition once more, however small it now is.
    pub fn lines(
        &mut self,
        graph: &mut Graph,
        root: Id,
        redex: Id,
        changed: Option<Id>,
    ) -> Option<Vec<Line>> {
        let (root, changed) = (graph.resolved(root), changed.map(|it| graph.resolved(it)));
        let mut layout =
            Layout { syntax: HashMap::new(), defined: Vec::new(), labels: HashMap::new(), redex };
        let (mut uses, mut order, mut parts) = (HashMap::new(), Vec::new(), 0);
        let mut pending = vec![Syntax::Node(root, false)];
        while let Some(syntax) = pending.pop() {
            parts += 1;
            match syntax {
                _ if parts > MAX_PARTS => return None,
                Syntax::Node(id, is_in_lambda) => {
                    *uses.entry(id).or_insert(0) +=
                        1 + usize::from(is_in_lambda && !graph.nodes[id].is_value);
                    if !graph.nodes[id].is_as_defined && !layout.syntax.contains_key(&id) {
                        order.push(id);
                        pending.push(layout.syntax.entry(id).insert_entry(of_node(graph, id)).get().clone());
                    }
                }
                Syntax::Call(parts) => pending.extend(parts.into_iter().rev()),
                Syntax::Form(parts) => pending.extend(parts.into_iter().rev()),
                Syntax::Later(inner) | Syntax::Redex(inner) => pending.push(*inner),
                Syntax::Word(_) => {}
            }
        }
        for id in order {
            let is_shared = uses[&id] > 1 && !is_small(graph, &layout.syntax[&id]);
            if is_shared || (changed == Some(id) && uses[&id] > 1 && graph.nodes[id].label.is_some()) {
                layout.labels.insert(id, self.label(graph, id));
                layout.defined.push(id);
            }
        }
        let line = |name, syntax| {
            let mut line = Line { name, ..Line::default() };
            line.add(&syntax, self.detail);
            line
        };
        let definitions =
            layout.defined.iter().map(|&id| line(Some(layout.labels[&id].clone()), layout.body(graph, id)));
        Some(
            [line(None, layout.filled(graph, &Syntax::Node(root, false)))]
                .into_iter()
                .chain(definitions)
                .collect(),
        )
    }

    /// The name of the node's variable, with a number that tells it from that variable's other values.
    fn label(&mut self, graph: &mut Graph, id: Id) -> String {
        let name = graph.nodes[id].binder.map_or("value", |binder| &graph.module[binder].name);
        let fresh = || loop {
            let number = self.numbers.entry(name.into()).and_modify(|it| *it += 1).or_insert(1);
            let label = format!("{name}{number}");
            if self.taken.insert(label.clone()) {
                return label;
            }
        };
        graph.nodes[id].label.get_or_insert_with(fresh).clone()
    }
}

/// Whether it is as short as a name, and no step can change it: a word, or a built-in function with a constant.
fn is_small(graph: &Graph, syntax: &Syntax) -> bool {
    let as_word = |part: &Syntax| match part {
        Syntax::Node(id, _) if let Syntax::Word(word) = of_node(graph, *id) => Some(word),
        Syntax::Word(word) => Some(word.clone()),
        _ => None,
    };
    match syntax {
        Syntax::Word(word) => word.len() < MAX_LATER_CHARACTERS / 3,
        Syntax::Call(parts) if parts.len() == 2 && as_word(&parts[1]).is_some() => {
            as_word(&parts[0]).and_then(|name| Primitive::from_name(&name)).is_some_and(|it| it.arity() > 1)
        }
        _ => false,
    }
}

impl Layout {
    fn body(&self, graph: &Graph, id: Id) -> Syntax {
        let body = self.filled(graph, &self.syntax[&id]);
        if id == self.redex { Syntax::Redex(Box::new(body)) } else { body }
    }

    /// With a name or an expression for each node.
    fn filled(&self, graph: &Graph, syntax: &Syntax) -> Syntax {
        deeper(|| match syntax {
            Syntax::Node(id, _) => match (self.labels.get(id), &graph.nodes[*id]) {
                (Some(label), _) => word(label),
                (_, node) if node.is_as_defined => word(node.label.as_deref().unwrap_or_default()),
                _ => self.body(graph, *id),
            },
            Syntax::Call(parts) => tidy(parts.iter().map(|part| self.filled(graph, part)).collect()),
            Syntax::Form(parts) => Syntax::Form(parts.iter().map(|part| self.filled(graph, part)).collect()),
            Syntax::Later(inner) => Syntax::Later(Box::new(self.filled(graph, inner))),
            other => other.clone(),
        })
    }
}

/// A call, with `((f a) b)` as `(f a b)` and cells that end in `()` as a `list`.
fn tidy(mut parts: std::collections::VecDeque<Syntax>) -> Syntax {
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
