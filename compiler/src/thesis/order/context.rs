//! Uniform evaluation order types (sections 6.2.4 and 6.9 of the thesis): in which orders the fields of a
//! value are demanded, if it is evaluated at all.
//!
//! The thesis keeps a tree that is cut where a type repeats. This keeps one order for each constructor of each
//! type. The two agree unless one type is reached in two ways, and there cutting the tree could lose a path.

use super::lattice::{Budgeted, Event, Lattice};
use super::sorted::SortedMap;
use super::types::{Summand, Type, Types};
use crate::core::Few;
use crate::thesis::analysis::Budget;

/// A constructor that is not in it has the least order.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct OrderContext<L>(SortedMap<Summand, L>);

impl<L: Lattice> OrderContext<L> {
    pub fn bottom() -> Self {
        OrderContext(SortedMap::default())
    }

    /// The context with an order for each constructor, given its number of fields.
    fn uniform(
        types: &Types,
        of: Type,
        budget: &mut Budget,
        order: impl Fn(Summand, u32, &mut Budget) -> Budgeted<L>,
    ) -> Budgeted<Self> {
        let mut context = OrderContext::bottom();
        for summand in types.reachable(of) {
            budget.spend(1)?;
            context.add(summand, &order(summand, types.fields(summand).len() as u32, budget)?);
        }
        Ok(context)
    }

    /// The context of a value that may be used in any way.
    pub fn any(types: &Types, of: Type, budget: &mut Budget) -> Budgeted<Self> {
        OrderContext::uniform(types, of, budget, |_, fields, budget| {
            Ok(L::top(&(1..=fields).map(Event::Argument).collect::<Few<_>>(), budget)?.deferred())
        })
    }

    /// The printer's, which may end after any piece of output.
    pub fn of_printer(types: &Types, of: Type, budget: &mut Budget) -> Budgeted<Self> {
        OrderContext::uniform(types, of, budget, |(_, constructor), fields, budget| {
            budget.spend((fields as usize).pow(2))?;
            // A constructor's name is printed before its first field, but a bracket waits for the head.
            let printed = u32::from(constructor == types.lists.cons.0)..=fields;
            Ok(printed.fold(L::bottom(), |order, count| order.join(&L::numbered(0..=count))))
        })
    }

    pub fn size(&self) -> usize {
        1 + self.0.len()
    }

    pub fn order(&self, summand: Summand) -> L {
        self.0.get(summand).cloned().unwrap_or_else(L::bottom)
    }

    /// The context of a field of this type. With [`order`](Self::order), this is unfolding.
    pub fn of_field(&self, types: &Types, field: Type, budget: &mut Budget) -> Budgeted<Self> {
        OrderContext::uniform(types, field, budget, |summand, _, _| Ok(self.order(summand)))
    }

    /// Adds the order of one constructor. With a [`join`](Self::join) for each field, this is folding.
    pub fn add(&mut self, summand: Summand, order: &L) {
        if *order != L::bottom() {
            self.0.merge(summand, order.clone(), |own, order| *own = own.join(&order));
        }
    }

    pub fn join(&mut self, other: &Self) {
        other.0.iter().for_each(|(summand, order)| self.add(summand, order));
    }

    /// Adds another consumer of the same value.
    pub fn share(&mut self, other: Self, budget: &mut Budget) -> Budgeted<()> {
        if self.0.len() == 0 {
            *self = other;
            return Ok(());
        }
        for (summand, order) in other.0 {
            let shared = self.0.get(summand).map(|own| own.shared(&order, budget)).transpose()?;
            self.0.insert(summand, shared.unwrap_or(order));
        }
        Ok(())
    }
}
