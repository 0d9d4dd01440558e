//! The least ζ (section 6.3.5 of the thesis), for just the contexts that arise from that of the result.
//!
//! The body of a function is analysed in a context when a call asks for it, and again only if something that
//! it has read of ζ has grown since.

use kvm_bytecode::deeper;
use rustc_hash::{FxHashMap, FxHashSet};

use super::context::OrderContext;
use super::found::Found;
use super::lattice::{Budgeted, Lattice};
use super::notes::{Notes, OccurrenceSet};
use super::types::Types;
use crate::core::{Expr, Variable};
use crate::thesis::analysis::{self, Budget};

/// A function, and the context of its result.
pub type Call<L> = (Variable, OrderContext<L>);

/// What one analysis of an expression has read and noted.
pub struct Visit<L> {
    /// Each entry, with its version at the time.
    reads: Vec<(usize, u32)>,
    pub notes: Notes<L>,
}

impl<L> Default for Visit<L> {
    fn default() -> Self {
        Visit { reads: Vec::new(), notes: Notes::default() }
    }
}

/// ζ f τ, with the function's own variables and their occurrences still in it.
pub struct Entry<L> {
    pub call: Call<L>,
    pub found: Found<L>,
    /// How often it has grown.
    version: u32,
    /// The last round that has brought it up to date.
    round: u32,
    last_visit: Option<Visit<L>>,
}

pub struct Solution<L> {
    pub entries: Vec<Entry<L>>,
    pub notes: Notes<L>,
}

pub struct Solver<'s, 'a, L> {
    pub types: &'s Types<'a>,
    /// The occurrences that are events of their own, just before their variables.
    pub watched: &'s OccurrenceSet,
    pub budget: Budget,
    /// The analysis that is under way.
    pub visit: Visit<L>,
    entries: Vec<Entry<L>>,
    places: FxHashMap<Call<L>, usize>,
    round: u32,
    has_changed: bool,
}

/// Analyses the program in the context of what consumes its result.
pub fn solve<'a, L: Lattice>(
    types: &Types<'a>,
    consumer: analysis::Consumer,
    body: Expr<'a>,
    watched: &OccurrenceSet,
    mut budget: Budget,
) -> Budgeted<Solution<L>> {
    let context = match consumer {
        analysis::Consumer::Printer => {
            OrderContext::of_printer(types, types.of_expression(body), &mut budget)?
        }
        analysis::Consumer::Host => OrderContext::any(types, types.of_expression(body), &mut budget)?,
    };
    let mut solver = Solver {
        types,
        watched,
        budget,
        visit: Visit::default(),
        entries: Vec::new(),
        places: FxHashMap::default(),
        round: 0,
        has_changed: true,
    };
    let mut root = None;
    while std::mem::take(&mut solver.has_changed) {
        solver.round += 1;
        if !solver.is_current(root.as_ref())? {
            root = Some(solver.analyse(body, &context)?.1);
        }
    }
    Ok(solver.solution(root.unwrap_or_default()))
}

impl<'a, L: Lattice> Solver<'_, 'a, L> {
    /// What is known so far of a call.
    pub fn body(&mut self, call: Call<L>) -> Budgeted<Found<L>> {
        self.budget.spend(call.1.size())?;
        let place = *self.places.entry(call).or_insert_with_key(|call| {
            let found = Found::closed(L::bottom());
            self.entries.push(Entry { call: call.clone(), found, version: 0, round: 0, last_visit: None });
            self.entries.len() - 1
        });
        self.refresh(place)?;
        self.visit.reads.push((place, self.entries[place].version));
        Ok(self.entries[place].found.clone())
    }

    /// Brings an entry up to date, once in a round. A recursive call finds it as it is.
    fn refresh(&mut self, place: usize) -> Budgeted<()> {
        if std::mem::replace(&mut self.entries[place].round, self.round) == self.round {
            return Ok(());
        }
        let mut visit = self.entries[place].last_visit.take();
        while !deeper(|| self.is_current(visit.as_ref()))? {
            let (function, context) = self.entries[place].call.clone();
            let (mut found, mut latest) = self.analyse(self.types.functions[&function].1, &context)?;
            let entry = &mut self.entries[place];
            found.join(&entry.found);
            latest.notes.add_scope(&found.order, |_| true);
            if found != entry.found {
                (entry.found, entry.version, self.has_changed) = (found, entry.version + 1, true);
            }
            visit = Some(latest);
        }
        self.entries[place].last_visit = visit;
        Ok(())
    }

    /// Whether another visit would read what this one has.
    fn is_current(&mut self, visit: Option<&Visit<L>>) -> Budgeted<bool> {
        for &(place, version) in visit.iter().flat_map(|visit| &visit.reads) {
            self.budget.spend(1)?;
            self.refresh(place)?;
            if self.entries[place].version != version {
                return Ok(false);
            }
        }
        Ok(visit.is_some())
    }

    fn analyse(&mut self, expr: Expr<'a>, context: &OrderContext<L>) -> Budgeted<(Found<L>, Visit<L>)> {
        let outer = std::mem::take(&mut self.visit);
        let found = self.expression(expr, context)?;
        Ok((found, std::mem::replace(&mut self.visit, outer)))
    }

    /// Leaves out the contexts that only an approximation has asked for.
    fn solution(mut self, root: Visit<L>) -> Solution<L> {
        let (mut notes, mut reached, mut pending) = (Notes::default(), FxHashSet::default(), vec![root]);
        while let Some(visit) = pending.pop() {
            notes.add(visit.notes);
            reached.extend(visit.reads.iter().map(|&(place, _)| place));
            pending
                .extend(visit.reads.iter().filter_map(|&(place, _)| self.entries[place].last_visit.take()));
        }
        let entries = self.entries.into_iter().enumerate().filter(|(place, _)| reached.contains(place));
        Solution { entries: entries.map(|(_, entry)| entry).collect(), notes }
    }
}
