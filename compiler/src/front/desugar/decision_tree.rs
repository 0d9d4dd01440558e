//! Turns rows of patterns into a tree that tests each part of the values at most once.
//!
//! The next part to test is the leftmost that the first open row still needs. So a value is evaluated
//! as if the branches were tried in order, each from left to right, skipping those that are ruled out.

use kvm_bytecode::{Constant, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use super::matching;
use super::names::Declared;
use super::pattern::{Pattern, Shape};
use crate::core::Tables;

/// A part of the examined values. The first are those values themselves; the fields of one test have consecutive numbers.
pub type Part = usize;

pub enum Tree<'a> {
    /// No row fits. If values of the matched types come here, these are such values, written as patterns.
    Failure(Option<&'a str>),
    /// This row fits, and its variables stand for these parts. If it has a guard, that may lead on to another tree.
    Success {
        row: usize,
        parts: &'a [Part],
        otherwise: Option<&'a Tree<'a>>,
    },
    Test {
        part: Part,
        arms: &'a [Arm<'a>],
        otherwise: &'a Tree<'a>,
    },
}

#[derive(Clone, Copy)]
pub struct Arm<'a> {
    pub shape: Shape<'a>,
    pub first_field: Part,
    pub next: &'a Tree<'a>,
}

pub struct Decision<'a> {
    pub tree: &'a Tree<'a>,
    /// How many leaves each row has.
    pub leaves: Vec<usize>,
    /// For each row, whether it has a leaf that does not come after a guard of `#t`.
    pub is_reachable: Vec<bool>,
}

/// The tree for the rows, or none if it takes more than `budget` steps: its size can be exponential.
pub fn decide<'a>(
    tables: &Tables<'a>,
    patterns: &[matching::Row<'a>],
    budget: usize,
) -> Option<Decision<'a>> {
    let mut builder = Builder {
        tables,
        patterns,
        budget,
        parts: patterns[0].patterns.len(),
        known: FxHashMap::default(),
        missed: FxHashMap::default(),
        leaves: vec![0; patterns.len()],
        is_reachable: vec![false; patterns.len()],
    };
    let rows = patterns.iter().enumerate().map(|(index, row)| {
        let tests =
            row.patterns.iter().enumerate().rev().filter_map(|(part, pattern)| as_test(part, pattern));
        Row { index, tests: tests.collect() }
    });
    let tree = builder.tree(rows.collect(), Reach::Plausible)?;
    Some(Decision { tree, leaves: builder.leaves, is_reachable: builder.is_reachable })
}

type Test<'a> = (Part, Shape<'a>, &'a [Pattern<'a>]);

fn as_test<'a>(part: Part, pattern: &Pattern<'a>) -> Option<Test<'a>> {
    if let Pattern::Test(shape, fields) = pattern.inner() { Some((part, shape, fields)) } else { None }
}

/// A row that may still fit.
#[derive(Clone)]
struct Row<'a> {
    index: usize,
    /// What it still needs, the leftmost last.
    tests: Vec<Test<'a>>,
}

/// Which values come to a place in the tree, from the fewest to the most.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    /// None: it comes after a guard of `#t`.
    Never,
    /// Only those with a part of another type than its patterns. Nobody need cover them.
    IllTyped,
    Plausible,
}

/// A value that the arms of a test leave out.
enum Gap<'a> {
    Shape(Shape<'a>),
    Constant(Constant),
}

struct Builder<'a, 't> {
    tables: &'t Tables<'a>,
    patterns: &'t [matching::Row<'a>],
    budget: usize,
    parts: usize,
    /// What the tests on the way here have found, with the first field of each.
    known: FxHashMap<Part, (Shape<'a>, Part)>,
    /// For a part that is none of the constants that it was tested for, what it may be.
    missed: FxHashMap<Part, Constant>,
    leaves: Vec<usize>,
    is_reachable: Vec<bool>,
}

impl<'a> Builder<'a, '_> {
    fn tree(&mut self, rows: Vec<Row<'a>>, reach: Reach) -> Option<&'a Tree<'a>> {
        let tree = match rows.first() {
            None => {
                let examples = (0..self.patterns[0].patterns.len()).map(|part| self.example(part, &mut 24));
                Tree::Failure(
                    (reach == Reach::Plausible)
                        .then(|| &*self.tables.arena.alloc_str(&examples.collect::<Vec<_>>().join(" "))),
                )
            }
            Some(row) => match row.tests.last() {
                None => {
                    let (row, parts) = (row.index, self.tables.slice(&self.walk(row.index)));
                    self.leaves[row] += 1;
                    self.is_reachable[row] |= reach != Reach::Never;
                    let mut otherwise = None;
                    if let Some(guard) = self.patterns[row].guard {
                        let reach = if guard.constant() == Some(Constant::Boolean(true)) {
                            Reach::Never
                        } else {
                            reach
                        };
                        self.budget = self.budget.checked_sub(rows.len())?;
                        otherwise = Some(deeper(|| self.tree(rows[1..].into(), reach))?);
                    }
                    Tree::Success { row, parts, otherwise }
                }
                Some(&(part, ..)) => deeper(|| self.test(part, rows, reach))?,
            },
        };
        Some(self.tables.arena.alloc(tree))
    }

    /// The parts that the variables of a row that fits stand for, from left to right.
    fn walk(&self, row: usize) -> Vec<Part> {
        let (mut parts, mut pending) =
            (Vec::new(), self.patterns[row].patterns.iter().enumerate().rev().collect::<Vec<_>>());
        while let Some((part, pattern)) = pending.pop() {
            match pattern {
                Pattern::Wildcard => {}
                Pattern::Name(_) => parts.push(part),
                Pattern::As(_, inner) => {
                    parts.push(part);
                    pending.push((part, inner));
                }
                Pattern::Strict(inner) => pending.push((part, inner)),
                Pattern::Test(_, fields) => {
                    let first = self.known[&part].1;
                    pending
                        .extend(fields.iter().enumerate().rev().map(|(index, field)| (first + index, field)));
                }
            }
        }
        parts
    }

    fn test(&mut self, part: Part, rows: Vec<Row<'a>>, reach: Reach) -> Option<Tree<'a>> {
        let mut groups: Vec<(Shape<'a>, Part, Vec<Row<'a>>)> = Vec::new();
        let mut group_of = FxHashMap::default();
        let mut indifferent: Vec<Row<'a>> = Vec::new();
        for mut row in rows {
            let Some(place) = row.tests.iter().rposition(|test| test.0 == part) else {
                self.budget = self.budget.checked_sub((1 + groups.len()) * (1 + row.tests.len()))?;
                groups.iter_mut().for_each(|(.., rows)| rows.push(row.clone()));
                indifferent.push(row);
                continue;
            };
            let (_, shape, fields) = row.tests[place];
            let group = *group_of.entry(shape.key()).or_insert(groups.len());
            if group == groups.len() {
                self.budget =
                    self.budget.checked_sub(indifferent.iter().map(|row| 1 + row.tests.len()).sum())?;
                groups.push((shape, self.parts, indifferent.clone()));
                self.parts += fields.len();
            }
            self.budget = self.budget.checked_sub(1)?;
            let (_, first, rows) = &mut groups[group];
            let inner =
                fields.iter().enumerate().rev().filter_map(|(index, field)| as_test(*first + index, field));
            row.tests.splice(place..=place, inner);
            rows.push(row);
        }
        let mut arms = Vec::new();
        for (shape, first_field, rows) in groups {
            self.known.insert(part, (shape, first_field));
            arms.push(Arm { shape, first_field, next: self.tree(rows, reach)? });
        }
        self.known.remove(&part);
        let mut reach = reach;
        match self.gap(&arms) {
            Some(Gap::Shape(shape)) => {
                self.known.insert(part, (shape, self.parts));
                self.parts += shape.arity();
            }
            Some(Gap::Constant(constant)) => _ = self.missed.insert(part, constant),
            None => reach = reach.min(Reach::IllTyped),
        }
        let otherwise = self.tree(indifferent, reach)?;
        self.known.remove(&part);
        self.missed.remove(&part);
        Some(Tree::Test { part, arms: self.tables.slice(&arms), otherwise })
    }

    /// A value of the arms' own types that they leave out.
    fn gap(&self, arms: &[Arm<'a>]) -> Option<Gap<'a>> {
        let tested: FxHashSet<_> = arms.iter().map(|arm| arm.shape.key()).collect();
        let is_absent = |shape: &Shape| !tested.contains(&shape.key());
        let constant =
            |arm: &Arm| if let Shape::Constant(id) = arm.shape { Some(&self.tables[id]) } else { None };
        let constants: FxHashSet<_> = arms.iter().filter_map(constant).collect();
        let mut families = FxHashSet::default();
        arms.iter().find_map(|arm| match arm.shape {
            Shape::Nil | Shape::Cons => [Shape::Nil, Shape::Cons].into_iter().find(is_absent).map(Gap::Shape),
            Shape::Declared(Declared { family, .. }) if families.insert(family.as_ptr()) => {
                let mut siblings = family
                    .iter()
                    .map(|&(name, arity)| Shape::Declared(Declared { name, arity, strict: &[], family }));
                siblings.find(is_absent).map(Gap::Shape)
            }
            Shape::Declared(_) => None,
            Shape::Constant(id) => another(&self.tables[id], &constants).map(Gap::Constant),
        })
    }

    /// What is known of a part, as a pattern of at most `room` constructors.
    fn example(&self, part: Part, room: &mut usize) -> String {
        if let Some(constant) = self.missed.get(&part) {
            return as_pattern(constant);
        }
        let Some(&(shape, first)) = self.known.get(&part).filter(|_| *room > 0) else { return "_".into() };
        *room -= 1;
        let name = match shape {
            Shape::Nil => "()".into(),
            Shape::Cons => "::".into(),
            Shape::Declared(declared) => declared.name.into(),
            Shape::Constant(id) => as_pattern(&self.tables[id]),
        };
        let fields: String =
            (first..first + shape.arity()).map(|field| format!(" {}", self.example(field, room))).collect();
        if fields.is_empty() { name } else { format!("({name}{fields})") }
    }
}

/// A constant of the same type that is not taken.
fn another(like: &Constant, taken: &FxHashSet<&Constant>) -> Option<Constant> {
    let word = |number| if number == 0 { "other".into() } else { format!("other{number}") };
    let candidate = |number: usize| match like {
        Constant::Boolean(truth) => Constant::Boolean(!truth),
        Constant::Symbol(_) => Constant::Symbol(word(number).into()),
        Constant::String(_) => Constant::String(word(number).into()),
        _ => Constant::from(number as i64),
    };
    (0..=taken.len()).map(candidate).find(|it| !taken.contains(it))
}

fn as_pattern(constant: &Constant) -> String {
    if matches!(constant, Constant::Symbol(_)) { format!("'{constant}") } else { constant.to_string() }
}
