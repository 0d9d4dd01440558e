//! The heap at one step, as boxes and arrows.

mod dot;
mod placing;
mod svg;

use std::collections::{HashMap, HashSet};

pub use self::dot::as_dot;
pub use self::svg::as_svg;
use super::graph::{Graph, Id, Term};
use super::line::{Heading, Line, broken};
use super::scene::Scene;
use super::syntax::Syntax;
use super::writer::Filler;

/// Where an arrow starts, in the text of a box. Any other such character is replaced by a smaller one.
const POINTER: char = '•';

/// A picture has no more boxes than this. They are those nearest to the result.
const MAX_BOXES: usize = 48;

/// The columns and lines of an expression in a box, and the characters of a branch or a body in it.
const COLUMNS: usize = 34;
const MAX_LINES: usize = 4;
const MAX_LATER_CHARACTERS: usize = 26;

pub struct Picture {
    /// The first is the result.
    pub boxes: Vec<Object>,
    /// How many more there are.
    pub left_out: usize,
}

/// What one box shows.
pub struct Object {
    /// It is the same in every picture, even when a thunk has become a value.
    pub key: usize,
    pub name: Option<String>,
    pub shape: Shape,
    pub state: State,
    /// The fields of a value side by side, or else the lines of an expression.
    pub texts: Vec<String>,
    /// The key of what each pointer in those leads to, if that is in the picture.
    pub arrows: Vec<Option<usize>>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Shape {
    /// A list cell, or a constructor and its fields.
    Fields,
    /// A base value or a function.
    Value,
    Thunk,
}

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    AtRest,
    /// A thunk whose evaluation waits for that of another.
    Waiting,
    /// The thunk that this step reduces.
    Reduced,
    /// It was a thunk at the step before.
    Updated,
}

/// Draws the pictures of one evaluation, in their order.
#[derive(Default)]
pub struct Artist {
    /// The node, the key and the shape of each box in the last picture.
    previous: Vec<(Id, usize, Shape)>,
    keys: usize,
}

fn shape(graph: &Graph, id: Id) -> Shape {
    match &graph.nodes[id] {
        node if node.look.is_some() => Shape::Thunk,
        _ if graph.cell(id).is_some() || graph.constructed(id).is_some_and(|it| !it.1.is_empty()) => {
            Shape::Fields
        }
        node if node.is_value || matches!(node.term, Term::Base(_) | Term::Lambda(..) | Term::Nil) => {
            Shape::Value
        }
        _ => Shape::Thunk,
    }
}

impl Artist {
    pub(super) fn draw(&mut self, graph: &Graph, scene: &Scene, redex: Option<Id>) -> Picture {
        // A thunk that has come to stand for a new node leaves its place to that.
        let mut known: HashMap<Id, (usize, Shape)> = HashMap::new();
        self.previous.sort_by_key(|&(id, ..)| graph.resolved(id) != id);
        for &(id, key, shape) in &self.previous {
            known.entry(graph.resolved(id)).or_insert((key, shape));
        }
        let is_updated =
            |id| known.get(&id).is_some_and(|it| it.1 == Shape::Thunk) && shape(graph, id) != Shape::Thunk;
        let has_box = |&id: &Id| id == scene.root || is_updated(id) || !is_written_in_place(graph, scene, id);
        let boxed: Vec<_> = scene.order.iter().copied().filter(has_box).collect();
        let (shown, boxed) =
            (&boxed[..boxed.len().min(MAX_BOXES)], HashSet::<_>::from_iter(boxed.iter().copied()));
        let mut key_of = |id| {
            self.keys += 1;
            known.get(&id).map_or(self.keys, |it| it.0)
        };
        let keys: HashMap<_, _> = shown.iter().map(|&id| (id, key_of(id))).collect();
        let object = |&id: &Id| {
            let (texts, targets) = contents(graph, scene, &boxed, id);
            let state = match () {
                _ if redex == Some(id) => State::Reduced,
                _ if graph.nodes[id].is_waiting => State::Waiting,
                _ if is_updated(id) => State::Updated,
                _ => State::AtRest,
            };
            let name = graph.nodes[id].label.clone().or_else(|| (id == scene.root).then(|| "result".into()));
            let arrows = targets.iter().map(|target| keys.get(target).copied()).collect();
            Object { key: keys[&id], name, shape: shape(graph, id), state, texts, arrows }
        };
        let boxes: Vec<_> = shown.iter().map(object).collect();
        self.previous =
            shown.iter().zip(&boxes).map(|(&id, object)| (id, object.key, object.shape)).collect();
        Picture { left_out: boxed.len() - boxes.len(), boxes }
    }
}

/// A small value needs no box, nor does a function that has captured nothing else.
fn is_written_in_place(graph: &Graph, scene: &Scene, id: Id) -> bool {
    let is_plain =
        |id| !scene.syntax.contains_key(&id) || shape(graph, id) == Shape::Value && scene.is_small(graph, id);
    is_plain(id)
        || shape(graph, id) == Shape::Value
            && scene.syntax[&id].nodes().all(is_plain)
            && graph.nodes[id].label.is_none()
}

/// The texts in the box of a node, and the nodes that their pointers lead to.
fn contents(graph: &Graph, scene: &Scene, boxed: &HashSet<Id>, id: Id) -> (Vec<String>, Vec<Id>) {
    // No word of L has a control character, so this can be told from a bullet in a string.
    const MARK: &str = "\0";
    let filler =
        Filler { graph, scene, name: &|other| boxed.contains(&other).then(|| MARK.into()), redex: None };
    let text = |syntax: &Syntax| {
        let text = Line::of(Heading::None, &filler.filled(syntax), MAX_LATER_CHARACTERS).text;
        text.replace(POINTER, "·").replace(MARK, POINTER.encode_utf8(&mut [0; 4]))
    };
    let fields = graph.cell(id).map(|fields| (None, fields.to_vec()));
    let fields = fields.or_else(|| graph.constructed(id).map(|(name, fields)| (Some(name), fields)));
    if let Some((name, fields)) = fields.filter(|_| shape(graph, id) == Shape::Fields) {
        let fields: Vec<_> = fields.into_iter().map(|field| graph.resolved(field)).collect();
        let texts = fields.iter().map(|&field| text(&Syntax::Node(field, false)));
        let texts = name.map(|name| name.replace(POINTER, "·")).into_iter().chain(texts).collect();
        return (texts, fields.into_iter().filter(|field| boxed.contains(field)).collect());
    }
    let syntax = &scene.syntax[&id];
    let mut targets: Vec<_> = syntax.nodes().filter(|other| boxed.contains(other)).collect();
    let mut lines: Vec<String> = broken(&text(syntax), COLUMNS).lines().map(String::from).collect();
    let count = |lines: &[String]| lines.iter().map(|line| line.matches(POINTER).count()).sum::<usize>();
    // What is left out may have pointers, which are then put side by side.
    if lines.len() > MAX_LINES || count(&lines) != targets.len() {
        lines.truncate(MAX_LINES - 1);
        lines.iter_mut().for_each(|line| *line = line.replace(POINTER, "_"));
        let mut seen = HashSet::new();
        targets.retain(|&target| seen.insert(target));
        lines.push(format!("  …{}", format!(" {POINTER}").repeat(targets.len())));
    }
    for &(_, guard) in scene.guards.iter().filter(|(owner, guard)| *owner == id && boxed.contains(guard)) {
        lines.push(format!("when {POINTER}"));
        targets.push(guard);
    }
    (lines, targets)
}
