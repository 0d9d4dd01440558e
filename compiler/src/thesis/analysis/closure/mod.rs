//! Closure analysis (chapter 4 of the thesis): which lambdas an expression can evaluate to.
//!
//! The equations of sections 4.1.1 and 4.1.2 become a graph. Each node holds a set of labels, and an edge
//! says that one set is part of another. A label that reaches the function of an application adds two
//! edges: from the argument to the lambda's variable (ρ), and from its body (φ) to the result. A worklist
//! passes on only the labels that are new at a node.
//!
//! A place that builds a declared type has a label too, whose fields flow to the patterns that it reaches.
//! A constructor without fields has one label for all its places. It only flows along, for the sake of the [`outlines`].
//! The sets may be given a limit, beyond which their labels are gathered in [`hubs`].

mod hubs;
mod outlines;

use std::collections::VecDeque;

use kvm_bytecode::{ConstructorId, Note, Primitive, deeper};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::hubs::Hubs;
pub use self::outlines::Outlines;
use super::label_set::{Label, LabelSet};
use super::printer::Printer;
use super::{Budget, OverBudget};
use crate::core::{Branch, ByVariable, Case, Expr, Expression, Kind, Pattern, Tables, Variable};

/// A node of the graph.
type Flow = u32;

/// The node of whatever can only be a base value. Nothing flows into it.
const BASE_VALUES: Flow = 0;

/// So many labels start to flow at a time. They mostly stay in one part of a large program, which then fits the processor's cache.
const BATCH: usize = 4096;

/// What a label stands for.
#[derive(Clone, Copy)]
enum Origin<'a> {
    /// The constructor whose number the label is, if it has no fields.
    Bare,
    Lambda {
        parameter: Variable,
        body: Flow,
        /// Whether it is the λc of an encoded list, when [results are kept apart](Lists::ResultsApart).
        ends_list: bool,
    },
    Construct {
        constructor: ConstructorId,
        fields: &'a [Flow],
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
    /// It is applied to the second branch of a `case`, which has the results of both its branches already.
    GivenBranch {
        argument: Flow,
        result: Flow,
    },
    Examined {
        case: &'a Case<'a>,
        result: Flow,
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
pub struct Closures<'a> {
    origins: Vec<Origin<'a>>,
    /// The first label that is not [bare](Origin::Bare).
    first_label: Label,
    sets: Vec<LabelSet>,
    of_variable: ByVariable<Flow>,
    of_expression: Vec<Flow>,
    /// The lambdas that each hub stands for, which may be hubs too.
    pub(super) members: FxHashMap<Variable, Vec<Variable>>,
    pub(super) outlines: Outlines<'a>,
}

/// How to analyse the lists.
pub enum Lists<'a> {
    /// They are encoded, and their lambdas are as any others, which is the thesis's way. The results of all `case`s on one cell run
    /// together.
    AsFunctions(Outlines<'a>),
    /// They are encoded, but a `case` on a list has the results of its own branches only. That is sharper, and far cheaper.
    ResultsApart(Outlines<'a>),
}

/// The lambdas that something can evaluate to. Two are equal if they have the same.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Lambdas<'c>(&'c LabelSet);

impl<'a> Closures<'a> {
    pub fn solve(
        tables: &mut Tables<'a>,
        printer: &Printer<'a>,
        lists: Lists<'a>,
        max_labels: usize,
        budget: &mut Budget,
    ) -> Result<Self, OverBudget> {
        let first_label = (tables.constructors.len() as Label).next_multiple_of(LabelSet::WORD_BITS);
        let are_results_apart = matches!(lists, Lists::ResultsApart(_));
        let (Lists::AsFunctions(outlines) | Lists::ResultsApart(outlines)) = lists;
        let closures = Closures {
            origins: vec![Origin::Bare; first_label as usize],
            first_label,
            sets: Vec::new(),
            of_variable: ByVariable::new(),
            of_expression: vec![BASE_VALUES; tables.expression_count()],
            members: FxHashMap::default(),
            outlines,
        };
        let mut graph = Graph {
            tables,
            closures,
            are_results_apart,
            hubs: Hubs::new(max_labels),
            nodes: Vec::new(),
            demands: Vec::new(),
            seeds: VecDeque::new(),
            worklist: VecDeque::new(),
            work: 0,
            words: 0,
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
        graph.propagate(budget)?;
        Ok(graph.closures)
    }

    fn labels(&self, flow: Flow) -> impl Iterator<Item = Label> {
        self.sets[flow as usize].iter_from(self.first_label)
    }

    fn bare_constructors(&self, flow: Flow) -> impl Iterator<Item = ConstructorId> {
        self.sets[flow as usize].iter_from(0).take_while(|&label| label < self.first_label).map(ConstructorId)
    }

    fn may_come_from_host(&self, flow: Flow) -> bool {
        self.labels(flow).any(|label| matches!(self.origins[label as usize], Origin::Host { .. }))
    }

    /// Each lambda, by its parameter.
    pub fn each<'c>(&'c self, lambdas: Lambdas<'c>) -> impl Iterator<Item = Variable> {
        lambdas.0.iter_from(self.first_label).filter_map(|label| match self.origins[label as usize] {
            Origin::Lambda { parameter, .. } | Origin::Host { parameter, .. } => Some(parameter),
            Origin::Bare | Origin::Construct { .. } => None,
        })
    }

    pub fn of_expression(&self, expr: Expr) -> Lambdas<'_> {
        Lambdas(&self.sets[self.of_expression[expr.id as usize] as usize])
    }

    pub fn of_variable(&self, variable: Variable) -> Lambdas<'_> {
        Lambdas(&self.sets[self.of_variable.get(variable).copied().unwrap_or(BASE_VALUES) as usize])
    }

    /// Pe: the lambdas that an expression can evaluate to. For the body of a lambda, that is its φ.
    pub fn result_closures(&self, expr: Expr) -> impl Iterator<Item = Variable> {
        self.each(self.of_expression(expr))
    }

    /// The lambdas of the program among these, and those that the hubs among them stand for.
    pub fn written(&self, lambdas: impl Iterator<Item = Variable>) -> Vec<Variable> {
        let (mut pending, mut seen): (Vec<_>, _) = (lambdas.collect(), FxHashSet::default());
        while let Some(lambda) = pending.pop() {
            if seen.insert(lambda) {
                pending.extend(self.members.get(&lambda).into_iter().flatten());
            }
        }
        seen.into_iter().filter(|it| !self.members.contains_key(it)).collect()
    }

    /// ρ: the lambdas that a variable can be bound to.
    pub fn argument_closures(&self, variable: Variable) -> impl Iterator<Item = Variable> {
        self.each(self.of_variable(variable))
    }
}

#[derive(Default)]
struct Node {
    /// Labels that have arrived, but are neither in the node's set nor passed on yet.
    new: LabelSet,
    successors: SmallVec<[Flow; 4]>,
    /// The place of its last demand, counted from 1.
    last_demand: u32,
}

struct Graph<'a, 't> {
    tables: &'t mut Tables<'a>,
    closures: Closures<'a>,
    are_results_apart: bool,
    hubs: Hubs,
    nodes: Vec<Node>,
    /// Each with the place of the one before it at its node.
    demands: Vec<(Demand<'a>, u32)>,
    /// The labels that have not started to flow, each with its own node.
    seeds: VecDeque<(Flow, Label)>,
    /// The nodes with new labels.
    worklist: VecDeque<Flow>,
    /// Work that has not been charged to the budget yet: on edges and demands, and on the words of sets.
    work: usize,
    words: usize,
}

impl<'a> Graph<'a, '_> {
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

    fn label(&mut self, origin: Origin<'a>) -> Label {
        self.closures.origins.push(origin);
        self.closures.origins.len() as Label - 1
    }

    /// A new node, with one label.
    fn seeded(&mut self, label: Label) -> Flow {
        let flow = self.node();
        self.seeds.push_back((flow, label));
        flow
    }

    fn labelled(&mut self, origin: Origin<'a>) -> Flow {
        let label = self.label(origin);
        self.seeded(label)
    }

    #[inline]
    fn add(&mut self, flow: Flow, labels: &LabelSet) {
        let new = &mut self.nodes[flow as usize].new;
        let was_idle = new.is_empty();
        new.add_difference(labels, &self.closures.sets[flow as usize]);
        if was_idle && !new.is_empty() {
            self.worklist.push_back(flow);
        }
        self.words += labels.words();
    }

    fn edge(&mut self, from: Flow, to: Flow) {
        self.work += 1;
        if from != BASE_VALUES && from != to {
            self.nodes[from as usize].successors.push(to);
            if !self.closures.sets[from as usize].is_empty() {
                let labels = std::mem::take(&mut self.closures.sets[from as usize]);
                self.add(to, &labels);
                self.closures.sets[from as usize] = labels;
            }
        }
    }

    fn demand(&mut self, flow: Flow, demand: Demand<'a>) {
        let last = &mut self.nodes[flow as usize].last_demand;
        self.demands.push((demand, *last));
        *last = self.demands.len() as u32;
        // A branch that is added to an outline may apply a function whose label has arrived already.
        let present: SmallVec<[Label; 4]> = self.closures.labels(flow).collect();
        present.into_iter().for_each(|label| self.meet(label, demand));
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
            Kind::Lambda(parameter, body) => {
                let innermost = self.closures.origins.len();
                let body = self.expression(body);
                if self.are_results_apart
                    && matches!(expr.note, Note::Nil | Note::Cons)
                    && let Some(Origin::Lambda { ends_list, .. }) = self.closures.origins.get_mut(innermost)
                {
                    *ends_list = true;
                }
                self.labelled(Origin::Lambda { parameter, body, ends_list: false })
            }
            Kind::Apply(given_nil @ &Expression { kind: Kind::Apply(_, nil), .. }, on_cons)
                if self.are_results_apart && expr.note == Note::Case =>
            {
                self.encoded_case(given_nil, nil, on_cons)
            }
            Kind::Apply(function, argument) => {
                let (function, argument, result) =
                    (self.expression(function), self.expression(argument), self.node());
                self.demand(function, Demand::Applied { argument, result });
                result
            }
            // The table of a vector has the labels of its cells.
            Kind::Primitive(Primitive::Store | Primitive::Fetch, operands) => {
                self.either(operands.iter().copied())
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
            // Only the outlines ask where these get to.
            Kind::Construct(constructor, []) => self.seeded(constructor.0),
            Kind::Construct(constructor, fields) => {
                let fields = self
                    .tables
                    .arena
                    .alloc_slice_fill_iter(fields.iter().map(|field| self.expression(field)));
                self.labelled(Origin::Construct { constructor, fields })
            }
            Kind::Case(case) => {
                let examined = self.bind(case.binder, case.examined);
                let result = self.either(case.branches.iter().map(|branch| branch.body));
                self.demand(examined, Demand::Examined { case, result });
                result
            }
            _ => unreachable!("the thesis's analyses take only the thesis's core"),
        });
        if expr.id as usize >= self.closures.of_expression.len() {
            self.closures.of_expression.resize(self.tables.expression_count(), BASE_VALUES);
        }
        self.closures.of_expression[expr.id as usize] = flow;
        flow
    }

    /// `(list nil λhead.λtail.cons)`, where `given_nil` is the inner application.
    fn encoded_case(&mut self, given_nil: Expr<'a>, nil: Expr<'a>, on_cons: Expr<'a>) -> Flow {
        let Kind::Lambda(_, &Expression { kind: Kind::Lambda(_, cons), .. }) = on_cons.kind else {
            unreachable!("`encode_lists` makes the branch a function of head and tail")
        };
        let (function, argument, result) =
            (self.expression(given_nil), self.expression(on_cons), self.node());
        self.demand(function, Demand::GivenBranch { argument, result });
        for branch in [nil, cons] {
            self.edge(self.closures.of_expression[branch.id as usize], result);
        }
        result
    }

    fn propagate(&mut self, budget: &mut Budget) -> Result<(), OverBudget> {
        while !self.seeds.is_empty() {
            for _ in 0..BATCH {
                let Some((flow, label)) = self.seeds.pop_front() else { break };
                self.add(flow, &LabelSet::single(label));
            }
            while let Some(flow) = self.worklist.pop_front() {
                self.pass_on(flow, budget)?;
            }
        }
        Ok(())
    }

    /// Takes a node's new labels into its set, and shows them to its successors and its demands.
    fn pass_on(&mut self, flow: Flow, budget: &mut Budget) -> Result<(), OverBudget> {
        let index = flow as usize;
        let new = std::mem::take(&mut self.nodes[index].new);
        let new = self.within_limit(flow, new);
        self.closures.sets[index].add_difference(&new, &LabelSet::default());
        for place in 0..self.nodes[index].successors.len() {
            self.add(self.nodes[index].successors[place], &new);
        }
        let mut place = self.nodes[index].last_demand;
        while place > 0 {
            let demand;
            (demand, place) = self.demands[place as usize - 1];
            new.iter_from(self.closures.first_label).for_each(|label| self.meet(label, demand));
            self.charge(budget)?;
        }
        self.charge(budget)
    }

    fn charge(&mut self, budget: &mut Budget) -> Result<(), OverBudget> {
        /// So many words of sets are about as much work as one edge.
        const WORDS: usize = 4;
        budget.spend(std::mem::take(&mut self.work) + self.words / WORDS)?;
        self.words %= WORDS;
        Ok(())
    }

    /// The branch that a constructor with fields takes, if it has one of its own.
    fn branch_for(
        &mut self,
        case: &Case<'a>,
        result: Flow,
        constructor: ConstructorId,
    ) -> Option<Branch<'a>> {
        self.work += case.branches.len() / 16;
        let taken = case.branches.iter().find(|branch| branch.pattern == Pattern::Constructor(constructor));
        taken.copied().or_else(|| self.added_branch(case, result, constructor))
    }

    /// Adds the edges that follow from a value meeting a demand. A mismatch is a run-time error, and adds none.
    fn meet(&mut self, label: Label, demand: Demand<'a>) {
        self.work += 1;
        match (self.closures.origins[label as usize], demand) {
            (Origin::Lambda { parameter, ends_list: true, .. }, Demand::GivenBranch { argument, .. }) => {
                let parameter = self.variable(parameter);
                self.edge(argument, parameter);
            }
            (
                Origin::Lambda { parameter, body, .. },
                Demand::Applied { argument, result } | Demand::GivenBranch { argument, result },
            ) => {
                let parameter = self.variable(parameter);
                self.edge(argument, parameter);
                self.edge(body, result);
            }
            (Origin::Construct { constructor, fields }, Demand::Examined { case, result }) => {
                let Some(branch) = self.branch_for(case, result, constructor) else { return };
                for (variable, place) in branch.placed_fields() {
                    // A `_` has no node so far, as nothing names it. A wide pattern is mostly those.
                    if self.closures.of_variable.contains_key(variable)
                        || self.tables.is_own_variable(variable)
                    {
                        let variable = self.variable(variable);
                        self.edge(fields[place], variable);
                    }
                }
                self.words += branch.fields.len();
            }
            (Origin::Lambda { parameter, body, .. }, Demand::Escaped { escaped, passed_in }) => {
                let parameter = self.variable(parameter);
                self.edge(passed_in, parameter);
                self.edge(body, escaped);
            }
            (
                Origin::Host { parameter, itself },
                Demand::Applied { argument, result } | Demand::GivenBranch { argument, result },
            ) => {
                let escaped = self.variable(parameter);
                self.edge(argument, escaped);
                self.edge(itself, result);
            }
            (Origin::Host { itself, .. }, Demand::Examined { case, result }) => {
                self.add_all_branches(case, result);
                let branches = [case.branches, self.closures.outlines.added(case)].concat();
                for &field in branches.iter().flat_map(|branch| branch.fields) {
                    let field = self.variable(field);
                    self.edge(itself, field);
                }
            }
            (
                Origin::Construct { fields, .. },
                Demand::Printed { head } | Demand::Escaped { escaped: head, .. },
            ) => {
                fields.iter().for_each(|&field| self.edge(field, head));
            }
            _ => {}
        }
    }
}
