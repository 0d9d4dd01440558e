//! An expression under evaluation, as a graph. A shared value is one node, so a step changes it for all who use it.

use std::rc::Rc;

use kvm_bytecode::{
    Argument, BinderId, Code, Constant, ConstructorId, Form, ListEncoding, Primitive, Verified,
};
use kvm_vm::Key;

use super::outline::{Outline, PlaceId};

/// An index into [`Graph::nodes`].
pub type Id = usize;

/// The local variables, as an index into [`Graph::links`].
pub type Environment = Option<usize>;

/// A base value, which lives in the heap of a real machine.
pub struct Base {
    pub key: Key,
    /// An array has none.
    pub constant: Option<Constant>,
    pub printed: String,
}

#[derive(Clone)]
pub enum Term {
    /// Code that evaluation has not come to.
    Unopened(Code, Environment),
    /// Its value is that of another node, for which it is about to stand.
    Gives(Id),
    /// It has been reduced to another node.
    Same(Id),
    Base(Rc<Base>),
    Nil,
    Cons,
    Lambda(Code, Environment),
    Apply(Id, Vec<Id>),
    Primitive(Primitive, Vec<Id>),
    Construct(ConstructorId, Vec<Id>),
    /// The table of a vector, with the cells that it has so far, in their order.
    Table(Rc<Base>, Vec<Id>),
    /// An `if` or a `case`, with what it examines.
    Choice(Code, Id, Environment),
}

pub struct Node {
    pub term: Term,
    /// The first variable that it was bound to, and what it is called once it has been shown by name.
    pub binder: Option<BinderId>,
    pub label: Option<String>,
    /// Whether it is a top-level definition that the reader can look up: a function, or one that has not changed.
    pub is_as_defined: bool,
    pub is_value: bool,
    /// Whether it waits for the value of another.
    pub is_waiting: bool,
    /// The code whose outermost layer its term is, or was last.
    pub code: Option<Code>,
    /// What it looks like while an [equation](super::equations) is being applied to it.
    pub look: Option<Box<Look>>,
}

/// A node as it was before the fine steps that make up one step of the reader's.
pub struct Look {
    pub term: Term,
    /// The written expressions inside it that have become nodes since, and are shown in their places.
    pub parts: Vec<(PlaceId, Id)>,
    /// The latest guard that it has asked for.
    pub guard: Option<Id>,
}

pub struct Graph<'m> {
    /// It is of the level `none`, which has no marks.
    pub module: &'m Verified,
    /// With one, code is shown as it was written.
    pub outline: Option<&'m Outline<'m>>,
    pub nodes: Vec<Node>,
    links: Vec<(BinderId, Id, Environment)>,
    /// The node of each input and top-level definition, by its binder.
    globals: Vec<Option<Id>>,
}

impl<'m> Graph<'m> {
    pub fn new(module: &'m Verified, outline: Option<&'m Outline<'m>>) -> Self {
        Graph {
            module,
            outline,
            nodes: Vec::new(),
            links: Vec::new(),
            globals: vec![None; module.binders.len()],
        }
    }

    pub fn add(&mut self, term: Term) -> Id {
        self.nodes.push(Node {
            term,
            binder: None,
            label: None,
            is_as_defined: false,
            is_value: false,
            is_waiting: false,
            code: None,
            look: None,
        });
        self.nodes.len() - 1
    }

    pub fn define(&mut self, binder: BinderId, term: Term) {
        let (is_as_defined, id) = (matches!(term, Term::Unopened(..)), self.add(term));
        let node = &mut self.nodes[id];
        (node.binder, node.label) = (Some(binder), Some(self.module[binder].name.to_string()));
        (node.is_as_defined, self.globals[binder.index()]) = (is_as_defined, Some(id));
    }

    pub fn bind(&mut self, binder: BinderId, id: Id, environment: Environment) -> Environment {
        let id = self.resolved(id);
        self.nodes[id].binder.get_or_insert(binder);
        self.links.push((binder, id, environment));
        Some(self.links.len() - 1)
    }

    /// It is nothing for a variable that unopened code binds itself.
    pub fn lookup(&self, binder: BinderId, environment: Environment) -> Option<Id> {
        let local = || {
            let mut links =
                std::iter::successors(environment, |&link| self.links[link].2).map(|link| self.links[link]);
            links.find(|link| link.0 == binder).map(|link| link.1)
        };
        self.globals[binder.index()].or_else(local).map(|id| self.resolved(id))
    }

    pub fn is_global(&self, binder: BinderId) -> bool {
        self.globals[binder.index()].is_some()
    }

    pub fn resolved(&self, mut id: Id) -> Id {
        while let Term::Same(other) = self.nodes[id].term {
            id = other;
        }
        id
    }

    pub fn term(&self, id: Id) -> &Term {
        &self.nodes[self.resolved(id)].term
    }

    /// The node for some code: a variable's own, or a new one.
    pub fn suspend(&mut self, code: Code, environment: Environment) -> Id {
        let named = self.module.named(Argument::Code(code)).and_then(|it| self.lookup(it, environment));
        named.unwrap_or_else(|| self.add(Term::Unopened(code, environment)))
    }

    /// Makes a node stand for another, which takes over its name. It says whether they were different.
    pub fn link(&mut self, id: Id, target: Id) -> bool {
        let target = self.resolved(target);
        if target != id {
            let node = &mut self.nodes[id];
            let (binder, label) = (node.binder, node.label.take());
            node.term = Term::Same(target);
            let heir = &mut self.nodes[target];
            (heir.binder, heir.label) = (heir.binder.or(binder), heir.label.take().or(label));
        }
        target != id
    }

    /// What a value is applied to in the end, and all its arguments.
    pub fn spine(&self, id: Id) -> (Id, Vec<Id>) {
        let (mut head, mut all) = (self.resolved(id), Vec::new());
        while let Term::Apply(function, arguments) = &self.nodes[head].term {
            all.splice(..0, arguments.iter().copied());
            head = self.resolved(*function);
        }
        (head, all)
    }

    /// The head and tail of a value, if it is a list cell.
    pub fn cell(&self, id: Id) -> Option<[Id; 2]> {
        let (function, fields) = self.spine(id);
        fields.try_into().ok().filter(|_| matches!(self.term(function), Term::Cons))
    }

    /// The name and the fields that a constructed value prints with. Those of a vector are its elements.
    pub fn constructed(&self, id: Id) -> Option<(&'m str, Vec<Id>)> {
        let Term::Construct(constructor, fields) = self.term(id) else { return None };
        let module = self.module;
        if !module[*constructor].is_vector() {
            return Some((&module[*constructor].name, fields.clone()));
        }
        let cells = if let Term::Table(_, cells) = self.term(fields[0]) { &cells[..] } else { &[] };
        let element = |&cell| {
            if let Term::Construct(_, fields) = self.term(cell) { fields.first().copied() } else { None }
        };
        Some(if cells.is_empty() {
            ("(vector)", Vec::new())
        } else {
            ("vector", cells.iter().filter_map(element).collect())
        })
    }

    /// The function and the arguments of nested applications. A `case` is not counted as one.
    pub fn application(&self, mut code: Code) -> (Code, Vec<Code>) {
        let mut arguments = Vec::new();
        while let Form::Apply(function, Argument::Code(argument)) = self.module.form(code)
            && !matches!(self.module.list_encoding(code), Some(ListEncoding::Case { .. }))
        {
            arguments.push(argument);
            code = function;
        }
        arguments.reverse();
        (code, arguments)
    }
}
