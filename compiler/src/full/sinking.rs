//! The pass `sinking`: moves each definition into the branch that has all its uses, so that the other branches do not
//! allocate it.
//!
//! ```text
//! (let (y = (f x)) in (if c 0 (g y y)))    becomes    (if c 0 (let (y = (f x)) in (g y y)))
//! ```
//!
//! A definition never moves into a lambda or a suspension. A selector stays where it is, so that the collector can
//! short-cut it while the way to its branch is computed.

use kvm_bytecode::deeper;
use rustc_hash::FxHashMap;

use super::{Change, Job, Occurrences};
use crate::core::{ByVariable, Definition, Expr, Kind, Tables, Variable};

/// A definition with a use that is more regions away stays where it is, which keeps the work linear.
const MAX_DISTANCE: usize = 48;

/// A branch, or the body of a lambda or a suspension.
#[derive(Clone, Copy)]
struct Region {
    parent: usize,
    is_branch: bool,
    /// The number of its expression.
    body: u32,
}

/// A definition's own region, and the branches from there down that hold all its uses so far.
struct Placement {
    home: usize,
    way: Option<Vec<usize>>,
}

#[derive(Default)]
struct Sinker {
    regions: Vec<Region>,
    placements: ByVariable<Placement>,
    /// For each definition that moves, the body that it goes around. Both are known by their numbers.
    moves: FxHashMap<u32, u32>,
    moved: Vec<Variable>,
}

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    // Each definition must stand by itself, and none may be dead.
    let body = Occurrences::default().analyse(job.tables, body);
    let mut sinker = Sinker::default();
    sinker.enter(body, 0, false);
    job.findings.changes.extend(sinker.moved.iter().map(|&variable| (variable, Change::Sunk)));
    sinker.rebuild(job.tables, body, &mut FxHashMap::default())
}

impl Sinker {
    fn enter(&mut self, body: Expr, parent: usize, is_branch: bool) {
        self.regions.push(Region { parent, is_branch, body: body.id });
        self.survey(body, self.regions.len() - 1);
    }

    fn note_use(&mut self, variable: Variable, mut region: usize) {
        let Some(Placement { home, way }) = self.placements.get_mut(variable) else { return };
        let mut upward = Vec::new();
        for _ in 0..if way.as_ref().is_some_and(Vec::is_empty) { 0 } else { MAX_DISTANCE } {
            match self.regions[region] {
                _ if region == *home => break,
                Region { is_branch: true, .. } => upward.push(region),
                _ => upward.clear(),
            }
            region = self.regions[region].parent;
        }
        if region != *home {
            upward.clear();
        }
        upward.reverse();
        let way = way.get_or_insert_with(|| upward.clone());
        way.truncate(way.iter().zip(&upward).take_while(|(one, other)| one == other).count());
    }

    fn survey(&mut self, expr: Expr, region: usize) {
        deeper(|| match expr.kind {
            Kind::Variable(variable) => self.note_use(variable, region),
            Kind::Let(_, _, body) | Kind::Letrec(_, body) => self.definitions(expr, body, region),
            Kind::If(parts) => {
                self.survey(parts[0], region);
                parts[1..].iter().for_each(|branch| self.enter(branch, region, true));
            }
            Kind::Case(case) => {
                self.survey(case.examined, region);
                case.branches.iter().for_each(|branch| self.enter(branch.body, region, true));
            }
            Kind::Primitive(_, operands) => operands.iter().for_each(|it| self.survey(it, region)),
            _ => expr.for_each_part(|part| self.enter(part, region, false)),
        })
    }

    /// The body comes first, as what a definition uses is used where that definition ends up.
    fn definitions(&mut self, expr: Expr, body: Expr, home: usize) {
        expr.for_each_binder(|it| _ = self.placements.insert(it, Placement { home, way: None }));
        self.survey(body, home);
        let (mut common, mut selects) = (None, false);
        expr.for_each_definition(|variable, value| {
            selects |= value.is_selector();
            if let Some(way) = self.placements.remove(variable).and_then(|it| it.way) {
                let common: &mut Vec<usize> = common.get_or_insert_with(|| way.clone());
                common.truncate(common.iter().zip(&way).take_while(|(one, other)| one == other).count());
            }
        });
        let target = common.and_then(|way| way.last().copied()).filter(|_| !selects);
        self.moves.extend(target.map(|region| (expr.id, self.regions[region].body)));
        expr.for_each_definition(|variable, value| {
            self.moved.extend(target.map(|_| variable));
            self.enter(value, target.unwrap_or(home), false)
        });
    }

    fn rebuild<'a>(
        &self,
        tables: &mut Tables<'a>,
        expr: Expr<'a>,
        moving: &mut FxHashMap<u32, Vec<Definition<'a>>>,
    ) -> Expr<'a> {
        let arrivals = moving.remove(&expr.id).unwrap_or_default();
        let rebuilt = deeper(|| match (expr.kind, self.moves.get(&expr.id)) {
            (Kind::Let(_, _, body) | Kind::Letrec(_, body), Some(&target)) => {
                let values = tables.map_parts(expr, |tables, part| {
                    if part.id == body.id { part } else { self.rebuild(tables, part, moving) }
                });
                moving
                    .entry(target)
                    .or_default()
                    .extend(values.as_definition().map(|(definition, _)| definition));
                self.rebuild(tables, body, moving)
            }
            _ => tables.map_parts(expr, |tables, part| self.rebuild(tables, part, moving)),
        });
        tables.under(&arrivals, rebuilt)
    }
}
