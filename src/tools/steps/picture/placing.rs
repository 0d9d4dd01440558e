//! Gives each box a place that it keeps through all the pictures of an evaluation.
//!
//! One layout of every box that there ever is would be mostly empty at each step. So a new box takes the *slot* of one that has
//! gone, and it is the graph of the slots that is laid out, in layers, by the crate `layout-rs`.

use std::collections::{BTreeSet, HashMap};

use layout::backends::svg::SVGWriter;
use layout::core::base::Orientation;
use layout::core::geometry::Point;
use layout::core::style::StyleAttr;
use layout::std_shapes::shapes::{Arrow, Element, ShapeKind};
use layout::topo::layout::VisualGraph;

use super::{Object, Picture};

/// With fewer slots than this, a box rather takes a new one than one that its arrow would have to go back to.
const PLENTY: usize = 16;

/// The room between two layers. The crate's own is far more than boxes of text need.
const LAYER_GAP: f64 = 30.0;

#[derive(Default)]
struct Slots {
    sizes: Vec<[f64; 2]>,
    /// The arrows that are to point down: from the slot of each box's first holder to its own, and others that make no cycle.
    edges: BTreeSet<(usize, usize)>,
    /// The slot of each key.
    taken: HashMap<usize, usize>,
}

impl Slots {
    fn is_below(&self, slot: usize, upper: usize) -> bool {
        let (mut pending, mut seen) = (vec![upper], BTreeSet::new());
        while let Some(from) = pending.pop() {
            pending.extend(
                self.edges.range((from, 0)..(from + 1, 0)).map(|edge| edge.1).filter(|&to| seen.insert(to)),
            );
        }
        seen.contains(&slot)
    }

    /// A free slot for a box that hangs from another: right below that if possible, and else not above it.
    fn choose(&mut self, holder: Option<usize>, busy: &BTreeSet<usize>) -> usize {
        let free = || (0..self.sizes.len()).filter(|slot| !busy.contains(slot));
        let near = free().find(|&slot| holder.is_none_or(|holder| self.edges.contains(&(holder, slot))));
        let far = || {
            let is_above = |&slot: &usize| holder.is_some_and(|holder| self.is_below(holder, slot));
            free().min_by_key(is_above).filter(|_| self.sizes.len() >= PLENTY)
        };
        near.or_else(far).unwrap_or_else(|| {
            self.sizes.push([0.0; 2]);
            self.edges.extend(holder.map(|holder| (holder, self.sizes.len() - 1)));
            self.sizes.len() - 1
        })
    }

    fn take_in(&mut self, picture: &Picture, size: &dyn Fn(&Object) -> [f64; 2]) {
        let mut busy: BTreeSet<_> =
            picture.boxes.iter().filter_map(|it| self.taken.get(&it.key).copied()).collect();
        let mut holders = HashMap::new();
        for object in &picture.boxes {
            let slot = match self.taken.get(&object.key) {
                Some(&slot) => slot,
                None => self.choose(holders.get(&object.key).copied(), &busy),
            };
            busy.insert(slot);
            self.taken.insert(object.key, slot);
            self.sizes[slot] = [0, 1].map(|axis| self.sizes[slot][axis].max(size(object)[axis]));
            object.arrows.iter().flatten().for_each(|&target| _ = holders.entry(target).or_insert(slot));
        }
        for object in picture.boxes.iter().filter(|_| picture.boxes.len() < PLENTY) {
            for target in object.arrows.iter().flatten() {
                let (from, to) = (self.taken[&object.key], self.taken[target]);
                if from != to && !self.is_below(to, from) && !self.is_below(from, to) {
                    self.edges.insert((from, to));
                }
            }
        }
    }

    /// The middle of each slot's upper edge.
    fn laid_out(&self) -> Vec<[f64; 2]> {
        let mut graph = VisualGraph::new(Orientation::TopToBottom);
        let element = |&[width, height]: &[f64; 2]| {
            Element::create(
                ShapeKind::new_box(""),
                StyleAttr::simple(),
                Orientation::TopToBottom,
                Point::new(width, height),
            )
        };
        let nodes: Vec<_> = self.sizes.iter().map(|size| graph.add_node(element(size))).collect();
        self.edges.iter().for_each(|&(from, to)| graph.add_edge(Arrow::simple(""), nodes[from], nodes[to]));
        graph.do_it(false, false, false, &mut SVGWriter::new());
        let (mut places, mut top) = (vec![[0.0; 2]; nodes.len()], 0.0);
        for level in 0..graph.dag.num_levels() {
            let layer = || graph.dag.row(level).iter().filter(|node| node.get_index() < nodes.len());
            layer().for_each(|&node| places[node.get_index()] = [graph.pos(node).center().x, top]);
            top += layer().map(|node| self.sizes[node.get_index()][1] + LAYER_GAP).fold(0.0, f64::max);
        }
        places
    }
}

/// For each key, the middle of the upper edge of its box.
pub fn places(pictures: &[&Picture], size: &dyn Fn(&Object) -> [f64; 2]) -> HashMap<usize, [f64; 2]> {
    let mut slots = Slots::default();
    pictures.iter().for_each(|picture| slots.take_in(picture, size));
    let places = if slots.sizes.is_empty() { Vec::new() } else { slots.laid_out() };
    slots.taken.into_iter().map(|(key, slot)| (key, places[slot])).collect()
}
