//! Closure analysis (chapter 4 of the thesis): which lambdas an expression can evaluate to.
//!
//! The equations of sections 4.1.1 and 4.1.2 become a graph. Each node holds a set of labels, and an edge
//! says that one set is part of another. A label that reaches the function of an application adds two
//! edges: from the argument to the lambda's variable (ρ), and from its body (φ) to the result. A worklist
//! passes on only the labels that are new at a node.
//!
//! A place that builds a declared type has a label too, whose fields flow to the patterns that it reaches.
//! The sets may be given a limit, beyond which their labels are gathered in [`hubs`].

mod hubs;

use std::collections::VecDeque;

use kvm_bytecode::{ConstructorId, Note, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use self::hubs::Hubs;
use super::label_set::LabelSet;
use super::printer::Printer;
use super::{Budget, OverBudget};
use crate::core::{ByVariable, Case, Expr, Expression, Kind, Pattern, Tables, Variable};

/// A node of the graph.
type Flow = u32;

/// The node of whatever can only be a base value. Nothing flows into it.
const BASE_VALUES: Flow = 0;

/// What a label stands for.
#[derive(Clone)]
enum Origin {
    Lambda {
        parameter: Variable,
        body: Flow,
    },
    Construct {
        constructor: ConstructorId,
        fields: Vec<Flow>,
    },
    /// Anything that a host passes in. `itself` is a node with only this label.
    Host {
        parameter: Variable,
        itself: Flow,
    },
}

/// What happens to the values that reach a node.
#[derive(Clone, Copy)]
enum Demand<'a> {
    Applied {
        argument: Flow,
        result: Flow,
    },
    Examined(&'a Case<'a>),
    /// A `case` on a list, when lists are kept apart: a list passes its fields to the variables, and only
    /// another function goes on to the node that is applied to the branches.
    TakenApart {
        fields: [Flow; 2],
        applied: Flow,
    },
    /// The host has it. It may apply a function to anything, and keep any result or field.
    Escaped {
        escaped: Flow,
        passed_in: Flow,
    },
    /// The printer takes the fields of a declared type as it takes the head of a list.
    Printed {
        head: Flow,
    },
}

/// The least solution.
pub struct Closures {
    origins: Vec<Origin>,
    sets: Vec<LabelSet>,
    of_variable: ByVariable<Flow>,
    of_expression: Vec<Flow>,
    /// For each `case` on a list, known by its head variable, the functions that reach it and are no lists.
    applied_in_case: Vec<(Variable, Flow)>,
    /// The lambdas that each hub stands for, which may be hubs too.
    pub(super) members: ByVariable<Vec<Variable>>,
}

/// How to analyse the lambdas that encode lists.
#[derive(Clone, Copy, PartialEq)]
pub enum Lists {
    /// As any others, which is the thesis's way. The results of all `case`s on one cell run together.
    AsFunctions,
    KeptApart,
}

impl Closures {
    pub fn solve<'a>(
        tables: &mut Tables<'a>,
        printer: &Printer<'a>,
        lists: Lists,
        max_labels: usize,
        budget: &mut Budget,
    ) -> Result<Self, OverBudget> {
        let closures = Closures {
            origins: Vec::new(),
            sets: Vec::new(),
            of_variable: ByVariable::new(),
            of_expression: vec![BASE_VALUES; tables.expression_count()],
            applied_in_case: Vec::new(),
            members: ByVariable::new(),
        };
        let mut graph = Graph {
            closures,
            lists,
            list_fields: FxHashMap::default(),
            hubs: Hubs::new(max_labels),
            nodes: Vec::new(),
            worklist: VecDeque::new(),
            work: 0,
        };
        graph.node();
        graph.expression(printer.whole);
        let [head, tail] = [printer.head, printer.tail].map(|variable| graph.variable(variable));
        for printed in [graph.closures.of_expression[printer.program.id as usize], head, tail] {
            graph.demand(printed, Demand::Printed { head });
        }
        if let Some(parameter) = printer.host {
            let (escaped, itself) = (graph.variable(parameter), graph.nodes.len() as Flow);
            let passed_in = graph.labelled(Origin::Host { parameter, itself });
            graph.demand(escaped, Demand::Escaped { escaped, passed_in });
            graph.edge(graph.closures.of_expression[printer.program.id as usize], escaped);
        }
        graph.propagate(tables, budget)?;
        Ok(graph.closures)
    }

    fn lambdas(&self, flow: Flow) -> impl Iterator<Item = Variable> {
        self.sets[flow as usize].iter().filter_map(|label| match self.origins[label as usize] {
            Origin::Lambda { parameter, .. } | Origin::Host { parameter, .. } => Some(parameter),
            Origin::Construct { .. } => None,
        })
    }

    /// Pe: the lambdas that an expression can evaluate to. For the body of a lambda, that is its φ.
    pub fn result_closures(&self, expr: Expr) -> impl Iterator<Item = Variable> {
        self.lambdas(self.of_expression[expr.id as usize])
    }

    /// The lambdas of the program among these, and those that the hubs among them stand for.
    pub fn written(&self, lambdas: impl Iterator<Item = Variable>) -> Vec<Variable> {
        let (mut pending, mut seen): (Vec<_>, _) = (lambdas.collect(), FxHashSet::default());
        while let Some(lambda) = pending.pop() {
            if seen.insert(lambda) {
                pending.extend(self.members.get(lambda).into_iter().flatten());
            }
        }
        seen.into_iter().filter(|&it| !self.members.contains_key(it)).collect()
    }

    /// The head variables of the `case`s that a function other than a list can reach.
    pub fn cases_on_functions(&self) -> impl Iterator<Item = Variable> {
        self.applied_in_case
            .iter()
            .filter(|(_, flow)| !self.sets[*flow as usize].is_empty())
            .map(|&(head, _)| head)
    }

    /// ρ: the lambdas that a variable can be bound to.
    pub fn argument_closures(&self, variable: Variable) -> impl Iterator<Item = Variable> {
        self.lambdas(self.of_variable.get(variable).copied().unwrap_or(BASE_VALUES))
    }
}

#[derive(Default)]
struct Node<'a> {
    /// Labels that have arrived, but are neither in the node's set nor passed on yet.
    new: LabelSet,
    successors: Vec<Flow>,
    demands: Vec<Demand<'a>>,
}

struct Graph<'a> {
    closures: Closures,
    lists: Lists,
    /// The fields of each lambda that is a list, by its variable; `()` has two that hold nothing.
    list_fields: FxHashMap<Variable, [Flow; 2]>,
    hubs: Hubs,
    nodes: Vec<Node<'a>>,
    /// The nodes with new labels.
    worklist: VecDeque<Flow>,
    /// Work that has not been charged to the budget yet.
    work: usize,
}

impl<'a> Graph<'a> {
    fn node(&mut self) -> Flow {
        self.nodes.push(Node::default());
        self.closures.sets.push(LabelSet::default());
        self.nodes.len() as Flow - 1
    }

    fn variable(&mut self, variable: Variable) -> Flow {
        self.closures.of_variable.get(variable).copied().unwrap_or_else(|| {
            let flow = self.node();
            self.closures.of_variable.insert(variable, flow);
            flow
        })
    }

    fn labelled(&mut self, origin: Origin) -> Flow {
        let flow = self.node();
        self.add(flow, &LabelSet::single(self.closures.origins.len() as u32));
        self.closures.origins.push(origin);
        flow
    }

    fn add(&mut self, flow: Flow, labels: &LabelSet) {
        let new = &mut self.nodes[flow as usize].new;
        let was_idle = new.is_empty();
        new.add_difference(labels, &self.closures.sets[flow as usize]);
        if was_idle && !new.is_empty() {
            self.worklist.push_back(flow);
        }
        self.work += labels.words();
    }

    fn edge(&mut self, from: Flow, to: Flow) {
        self.work += 1;
        if from != BASE_VALUES && from != to {
            self.nodes[from as usize].successors.push(to);
            let labels = std::mem::take(&mut self.closures.sets[from as usize]);
            self.add(to, &labels);
            self.closures.sets[from as usize] = labels;
        }
    }

    fn demand(&mut self, flow: Flow, demand: Demand<'a>) {
        self.nodes[flow as usize].demands.push(demand);
    }

    fn bind(&mut self, variable: Variable, value: Expr<'a>) -> Flow {
        let (value, variable) = (self.expression(value), self.variable(variable));
        self.edge(value, variable);
        value
    }

    fn either(&mut self, alternatives: impl IntoIterator<Item = Expr<'a>>) -> Flow {
        let result = self.node();
        for alternative in alternatives {
            let flow = self.expression(alternative);
            self.edge(flow, result);
        }
        result
    }

    fn expression(&mut self, expr: Expr<'a>) -> Flow {
        let flow = deeper(|| match expr.kind {
            Kind::Variable(variable) => self.variable(variable),
            Kind::Constant(_) => BASE_VALUES,
            Kind::Apply(&Expression { kind: Kind::Apply(list, nil), .. }, cons)
                if expr.note == Note::Case && self.lists == Lists::KeptApart =>
            {
                self.list_case(list, nil, cons)
            }
            Kind::Lambda(parameter, body) => {
                self.note_list(expr);
                let body = self.expression(body);
                self.labelled(Origin::Lambda { parameter, body })
            }
            Kind::Apply(function, argument) => {
                let (function, argument, result) =
                    (self.expression(function), self.expression(argument), self.node());
                self.demand(function, Demand::Applied { argument, result });
                result
            }
            Kind::Primitive(_, operands) => {
                operands.iter().for_each(|operand| _ = self.expression(operand));
                BASE_VALUES
            }
            Kind::If(&[condition, consequent, alternative]) => {
                self.expression(condition);
                self.either([consequent, alternative])
            }
            Kind::Letrec(bindings, body) => {
                bindings.iter().for_each(|&(variable, value)| _ = self.bind(variable, value));
                self.expression(body)
            }
            Kind::Construct(constructor, fields) => {
                let fields = fields.iter().map(|field| self.expression(field)).collect();
                self.labelled(Origin::Construct { constructor, fields })
            }
            Kind::Case(case) => {
                let examined = self.bind(case.binder, case.examined);
                self.demand(examined, Demand::Examined(case));
                self.either(case.branches.iter().map(|branch| branch.body))
            }
            _ => unreachable!("the thesis's analyses take only the thesis's core"),
        });
        self.closures.of_expression[expr.id as usize] = flow;
        flow
    }

    fn note_list(&mut self, lambda: Expr<'a>) {
        if self.lists == Lists::KeptApart && lambda.note != Note::None {
            match lambda.lambdas().0[..] {
                [head, tail, cell, _] => {
                    let fields = [self.variable(head), self.variable(tail)];
                    self.list_fields.insert(cell, fields)
                }
                ref parameters => self.list_fields.insert(parameters[0], [BASE_VALUES; 2]),
            };
        }
    }

    fn list_case(&mut self, list: Expr<'a>, nil: Expr<'a>, on_cons: Expr<'a>) -> Flow {
        let Kind::Lambda(head, &Expression { kind: Kind::Lambda(tail, cons), .. }) = on_cons.kind else {
            unreachable!("`encode_lists` makes the branch a function of head and tail")
        };
        let [list, nil, on_cons] = [list, nil, on_cons].map(|part| self.expression(part));
        let [applied, partly_applied, result] = [(); 3].map(|()| self.node());
        let fields = [self.variable(head), self.variable(tail)];
        self.demand(list, Demand::TakenApart { fields, applied });
        self.demand(applied, Demand::Applied { argument: nil, result: partly_applied });
        self.demand(partly_applied, Demand::Applied { argument: on_cons, result });
        self.edge(nil, result);
        self.edge(self.closures.of_expression[cons.id as usize], result);
        self.closures.applied_in_case.push((head, applied));
        result
    }

    fn propagate(&mut self, tables: &mut Tables, budget: &mut Budget) -> Result<(), OverBudget> {
        while let Some(flow) = self.worklist.pop_front() {
            let index = flow as usize;
            let new = std::mem::take(&mut self.nodes[index].new);
            let new = self.within_limit(tables, flow, new);
            self.closures.sets[index].add_difference(&new, &LabelSet::default());
            for place in 0..self.nodes[index].successors.len() {
                self.add(self.nodes[index].successors[place], &new);
            }
            for place in 0..self.nodes[index].demands.len() {
                new.iter().for_each(|label| self.meet(label, self.nodes[index].demands[place]));
                budget.spend(std::mem::take(&mut self.work))?;
            }
            budget.spend(std::mem::take(&mut self.work))?;
        }
        Ok(())
    }

    /// Adds the edges that follow from a value meeting a demand. A mismatch is a run-time error, and adds none.
    fn meet(&mut self, label: u32, demand: Demand<'a>) {
        self.work += 1;
        match (&self.closures.origins[label as usize], demand) {
            (&Origin::Lambda { parameter, body }, Demand::Applied { argument, result }) => {
                let parameter = self.variable(parameter);
                self.edge(argument, parameter);
                self.edge(body, result);
            }
            (Origin::Construct { constructor, fields }, Demand::Examined(case)) => {
                self.work += case.branches.len() / 16;
                let taken =
                    case.branches.iter().find(|branch| branch.pattern == Pattern::Constructor(*constructor));
                for (field, &variable) in
                    fields.clone().into_iter().zip(taken.map_or(&[][..], |branch| branch.fields))
                {
                    let variable = self.variable(variable);
                    self.edge(field, variable);
                }
            }
            (Origin::Lambda { parameter, .. }, Demand::TakenApart { fields, applied }) => {
                match self.list_fields.get(parameter) {
                    Some(&own) => own.into_iter().zip(fields).for_each(|(from, to)| self.edge(from, to)),
                    None => self.add(applied, &LabelSet::single(label)),
                }
            }
            (&Origin::Lambda { parameter, body }, Demand::Escaped { escaped, passed_in }) => {
                let parameter = self.variable(parameter);
                self.edge(passed_in, parameter);
                self.edge(body, escaped);
            }
            (&Origin::Host { parameter, itself }, Demand::Applied { argument, result }) => {
                let escaped = self.variable(parameter);
                self.edge(argument, escaped);
                self.edge(itself, result);
            }
            (&Origin::Host { itself, .. }, Demand::Examined(case)) => {
                for &field in case.branches.iter().flat_map(|branch| branch.fields) {
                    let field = self.variable(field);
                    self.edge(itself, field);
                }
            }
            (&Origin::Host { itself, .. }, Demand::TakenApart { fields, .. }) => {
                fields.into_iter().for_each(|field| self.edge(itself, field))
            }
            (
                Origin::Construct { fields, .. },
                Demand::Printed { head } | Demand::Escaped { escaped: head, .. },
            ) => {
                fields.clone().into_iter().for_each(|field| self.edge(field, head));
            }
            _ => {}
        }
    }
}
