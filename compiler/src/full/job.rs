//! What the passes over one program share.

use std::rc::Rc;

use super::findings::Findings;
use super::list_safety::ListSafety;
use super::passes::{Pass, Passes};
use super::simplifier::History;
use crate::core::{Expr, ListConstructors, Tables, Variable};
use crate::flow::{Flow, Setting};
use crate::thesis::analysis::Consumer;
use crate::thesis::order::Savings;

pub struct Job<'a, 'p> {
    pub tables: &'p mut Tables<'a>,
    pub inputs: &'p [Variable],
    pub consumer: Consumer,
    pub lists: ListConstructors,
    pub passes: Passes,
    pub findings: Findings,
    pub fuel: Fuel,
    /// The round that is under way, from 0, for the passes that take turns. Afterwards it is their last.
    pub round: usize,
    pub history: History,
    list_safety: Option<Rc<ListSafety>>,
    /// A flow analysis that one pass leaves for the next. It still holds of each variable, but not of each expression.
    pub flow_left: Option<Flow>,
}

impl<'a, 'p> Job<'a, 'p> {
    pub fn new(
        tables: &'p mut Tables<'a>,
        inputs: &'p [Variable],
        consumer: Consumer,
        passes: Passes,
        fuel: Fuel,
    ) -> Self {
        Job {
            lists: ListConstructors::of(tables),
            tables,
            inputs,
            consumer,
            passes,
            findings: Findings::default(),
            fuel,
            round: 0,
            history: History::default(),
            list_safety: None,
            flow_left: None,
        }
    }

    pub fn is_on(&self, pass: Pass) -> bool {
        self.passes.has(pass)
    }

    /// Which `case`s may choose between constructors. It is found once, for the first pass that asks.
    pub fn list_safety(&mut self, body: Expr<'a>) -> Rc<ListSafety> {
        if !self.is_on(Pass::NativeLists) {
            return Rc::new(ListSafety::default());
        }
        let setting = self.setting();
        self.list_safety.get_or_insert_with(|| Rc::new(ListSafety::find(self.tables, setting, body))).clone()
    }

    pub fn forget_list_safety(&mut self) {
        self.list_safety = None;
    }

    pub fn setting(&self) -> Setting<'p> {
        Setting::new(self.lists, self.inputs, self.consumer)
    }

    /// The order analysis of a body.
    pub fn savings(&self, body: Expr<'a>) -> Savings<'a, 'p> {
        Savings { lists: self.lists, inputs: self.inputs, consumer: self.consumer, body }
    }
}

/// How many more expressions may be copied or moved. It keeps the time, and the size of the code, linear in the program.
#[derive(Clone, Copy, PartialEq)]
pub struct Fuel(usize);

impl Fuel {
    /// What a program gets. None of those in `benches` uses it up.
    pub fn for_program(body: Expr) -> Fuel {
        Fuel(60_000 + 6 * body.size())
    }

    /// Takes so much, if there is that much.
    pub fn spend(&mut self, amount: usize) -> bool {
        let has_enough = amount <= self.0;
        if has_enough {
            self.0 -= amount;
        }
        has_enough
    }
}
