//! Makes the [graph](super::graph) of a program. Each expression has a *target*, the node that its value flows to.
//!
//! One graph of a function mixes what all its calls pass. So a use of a small function may get an *instance*: its body is walked
//! again, with new nodes.

use kvm_bytecode::{ConstructorId, Primitive, deeper};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Label, Made, Node, Passage, Plain, Watcher};
use super::{Flow, Kinds, Setting};
use crate::core::{ByVariable, Case, Expr, Kind, ListCase, Pattern, Tables, Variable};
use crate::thesis::analysis::Consumer;

/// All instances together may be so many times as large as the program, or as one of [`LEAST_PROGRAM`] expressions.
const MAX_GROWTH: usize = 6;
const LEAST_PROGRAM: usize = 2000;

/// A definition that is a lambda.
#[derive(Clone, Copy)]
struct Function<'a> {
    lambda: Expr<'a>,
    /// That of the instance which is being walked, and else that which the uses without an instance share.
    label: Label,
    is_being_walked: bool,
}

pub fn build<'a>(tables: &Tables<'a>, setting: &Setting, body: Expr<'a>) -> Flow {
    let mut builder = Builder {
        tables,
        setting,
        flow: Flow {
            graph: Graph::new(setting.lists, body.size()),
            lists: setting.lists,
            variables: ByVariable::new(),
            in_other_instances: FxHashMap::default(),
            results: FxHashMap::default(),
            targets: vec![Node::NOWHERE; tables.expression_count()],
        },
        functions: ByVariable::new(),
        room: MAX_GROWTH * body.size().max(LEAST_PROGRAM),
        room_of_use: None,
    };
    for &input in setting.inputs {
        let node = builder.bind_all(&[input]);
        builder.base(node, Kinds::BASE, false);
    }
    builder.evaluated(body, if setting.consumer == Consumer::Host { Node::ESCAPED } else { Node::PRINTED });
    builder.flow
}

struct Builder<'a, 'b> {
    tables: &'b Tables<'a>,
    setting: &'b Setting<'b>,
    flow: Flow,
    functions: ByVariable<Function<'a>>,
    /// How many more expressions may be walked again: in all, and for the use whose instance is being walked.
    room: usize,
    room_of_use: Option<usize>,
}

impl<'a> Builder<'a, '_> {
    fn graph(&mut self) -> &mut Graph {
        &mut self.flow.graph
    }

    fn bind(&mut self, variable: Variable, node: Node) {
        if let Some(earlier) = self.flow.variables.insert(variable, node) {
            self.flow.in_other_instances.entry(variable).or_default().push(earlier);
        }
    }

    /// Gives the variables new nodes that follow each other.
    fn bind_all(&mut self, variables: &[Variable]) -> Node {
        let first = self.graph().nodes(variables.len());
        variables.iter().enumerate().for_each(|(place, &variable)| self.bind(variable, first.plus(place)));
        first
    }

    fn base(&mut self, target: Node, kinds: Kinds, is_bulky: bool) {
        self.graph().add_plain(target, Plain { kinds, is_bulky, may_be_thunk: false });
    }

    /// An argument, a field or a definition.
    fn suspended(&mut self, expr: Expr<'a>, target: Node) {
        if expr.needs_thunk() {
            self.graph().add_plain(target, Plain { may_be_thunk: true, ..Plain::default() });
        }
        self.expression(expr, target, if expr.is_atom() { Passage::Named } else { Passage::Evaluated });
    }

    fn evaluated(&mut self, expr: Expr<'a>, target: Node) {
        self.expression(expr, target, Passage::Evaluated);
    }

    fn expression(&mut self, expr: Expr<'a>, target: Node, passage: Passage) {
        self.flow.targets[expr.id as usize] = target;
        deeper(|| match expr.kind {
            Kind::Variable(variable) | Kind::Evaluated(variable) => match self.instance(variable) {
                Some(label) => self.graph().add(target, label),
                None => self.flow.graph.connect(self.flow.variables[variable], target, passage),
            },
            Kind::Constant(constant) => self.base(target, Kinds::of(&self.tables[constant]), false),
            Kind::Lambda(..) => {
                let label = self.lambda(expr);
                self.graph().add(target, label);
            }
            Kind::Apply(..) => self.application(expr, target),
            Kind::Primitive(operator, operands) => self.primitive(operator, operands, target),
            Kind::If(&[condition, consequent, alternative]) => {
                self.evaluated(condition, Node::NOWHERE);
                self.evaluated(consequent, target);
                self.evaluated(alternative, target);
            }
            Kind::Let(variable, value, body) => self.definitions(&[(variable, value)], body, target),
            Kind::Letrec(bindings, body) => self.definitions(bindings, body, target),
            Kind::Nil => self.construction(self.setting.lists.nil, &[], target),
            Kind::Cons => {
                let label = self.cons_as_function();
                self.graph().add(target, label);
            }
            Kind::Construct(constructor, fields) => self.construction(constructor, fields, target),
            Kind::ListCase(case) => self.list_case(case, target),
            Kind::Case(case) => self.case(case, target),
            Kind::Once(inner) => self.evaluated(inner, target),
        })
    }

    fn construction(&mut self, constructor: ConstructorId, fields: &[Expr<'a>], target: Node) {
        let (label, first) = self.graph().data(constructor, fields.len());
        self.graph().add(target, label);
        fields.iter().enumerate().for_each(|(place, field)| self.suspended(field, first.plus(place)));
    }

    fn cons_as_function(&mut self) -> Label {
        let ((cell, fields), result) =
            (self.flow.graph.data(self.setting.lists.cons, 2), self.graph().node());
        self.graph().add(result, cell);
        self.graph().function(fields, 2, result, None)
    }

    fn case(&mut self, case: &Case<'a>, target: Node) {
        let examined = self.bind_all(&[case.binder]);
        self.evaluated(case.examined, examined);
        for branch in case.branches {
            if let (Pattern::Constructor(constructor), count @ 1..) =
                (branch.pattern, branch.fields.len() as u16)
            {
                let (variables, first) = (self.bind_all(branch.fields), branch.first_field() as u16);
                self.graph().watch(examined, Watcher::Unpack { constructor, variables, first, count });
            }
            match branch.pattern {
                Pattern::Constructor(constructor) => self.branch(examined, constructor, branch.body, target),
                _ => self.evaluated(branch.body, target),
            }
        }
    }

    /// `(hd xs)` is `()` for the empty list. That must not seem to be among the heads of lists that are never empty.
    fn branch(&mut self, examined: Node, constructor: ConstructorId, body: Expr<'a>, target: Node) {
        if !matches!(body.kind, Kind::Nil | Kind::Construct(_, [])) {
            return self.evaluated(body, target);
        }
        let branch = self.graph().node();
        self.graph().watch(examined, Watcher::Open { constructor, branch, target });
        self.evaluated(body, branch);
    }

    /// The node of the list follows those of the head and the tail.
    fn list_case(&mut self, case: &ListCase<'a>, target: Node) {
        let variables = self.bind_all(&[case.head, case.tail]);
        let examined = self.graph().node();
        let unpack = Watcher::Unpack { constructor: self.setting.lists.cons, variables, first: 0, count: 2 };
        self.graph().watch(examined, unpack);
        // A function may do anything with the value of a branch, even if the target has no use for it.
        let result = if target == Node::NOWHERE { self.graph().node() } else { target };
        self.graph().watch(examined, Watcher::ApplyToBranches { head_and_tail: variables, result });
        self.evaluated(case.list, examined);
        self.branch(examined, self.setting.lists.nil, case.nil, result);
        self.evaluated(case.cons, result);
    }

    fn primitive(&mut self, operator: Primitive, operands: &[Expr<'a>], target: Node) {
        let mut targets = [Node::NOWHERE; 3];
        match operator {
            Primitive::Store => {
                let cell = self.graph().node();
                let table = self.graph().label(Made::Table { cell });
                self.graph().add(target, table);
                self.graph().share(cell);
                targets[1..].copy_from_slice(&[cell, target]);
            }
            Primitive::Fetch => {
                targets[0] = self.graph().node();
                self.graph().watch(targets[0], Watcher::Fetch { result: target });
            }
            _ => self.base(target, Kinds::signature(operator).1, operator.builds_in_bulk()),
        }
        operands.iter().zip(targets).for_each(|(operand, target)| self.evaluated(operand, target));
    }

    /// Where the function is known, an argument flows straight to its parameter.
    fn application(&mut self, expr: Expr<'a>, target: Node) {
        let (function, arguments) = expr.spine();
        let mut known = match function.kind {
            Kind::Variable(variable) => self.instance(variable),
            Kind::Lambda(..) => Some(self.lambda(function)),
            Kind::Cons if let [_, _] = arguments[..] => {
                return self.construction(self.setting.lists.cons, &arguments, target);
            }
            _ => None,
        };
        let mut value = Node::NOWHERE;
        if known.is_none() {
            value = self.graph().node();
            self.evaluated(function, value);
        }
        for argument in arguments {
            let (parameter, result);
            if let Some(Made::Function { parameter: own, result: own_result, inner, .. }) =
                known.map(|label| self.flow.graph.made(label))
            {
                (parameter, result, known) = (own, own_result, inner);
            } else {
                (parameter, result) = (self.graph().node(), self.graph().node());
                self.graph().watch(value, Watcher::Apply { argument: parameter, result });
            }
            self.suspended(argument, parameter);
            value = result;
        }
        self.flow.results.insert(expr.id, value);
        self.graph().connect(value, target, Passage::Passed);
    }

    fn definitions(&mut self, bindings: &[(Variable, Expr<'a>)], body: Expr<'a>, target: Node) {
        for &(variable, value) in bindings {
            let node = self.bind_all(&[variable]);
            if value.is_lambda() {
                let label = self.declare(value, Some(variable));
                self.graph().add(node, label);
                self.functions.insert(variable, Function { lambda: value, label, is_being_walked: false });
            }
            if (self.setting.escapes)(variable) {
                self.graph().connect(node, Node::ESCAPED, Passage::Passed);
            }
        }
        for &(variable, value) in bindings {
            match self.functions.get(variable) {
                Some(function) => self.walk_function(variable, function.label),
                None => self.suspended(value, self.flow.variables[variable]),
            }
        }
        self.evaluated(body, target);
    }

    /// The label for a use of the variable, if that names a function.
    fn instance(&mut self, variable: Variable) -> Option<Label> {
        let function = *self.functions.get(variable)?;
        let room = self.room_of_use.unwrap_or_else(|| (self.setting.room_for_instance)(variable));
        let size = function.lambda.size_within(room.min(self.room)).filter(|_| !function.is_being_walked);
        let (outer, Some(size)) = (self.room_of_use, size) else { return Some(function.label) };
        (self.room, self.room_of_use) = (self.room - size, Some(room - size));
        let label = self.declare(function.lambda, Some(variable));
        self.walk_function(variable, label);
        self.room_of_use = outer.and(self.room_of_use);
        Some(label)
    }

    fn walk_function(&mut self, variable: Variable, label: Label) {
        let function = self.functions[variable];
        self.functions[variable] = Function { label, is_being_walked: true, ..function };
        self.walk_lambda(function.lambda, label);
        self.functions[variable] = function;
    }

    fn lambda(&mut self, lambda: Expr<'a>) -> Label {
        let label = self.declare(lambda, None);
        self.walk_lambda(lambda, label);
        label
    }

    fn declare(&mut self, lambda: Expr, name: Option<Variable>) -> Label {
        let parameters = lambda.lambdas().0;
        let (first, result) = (self.graph().nodes(parameters.len()), self.graph().node());
        self.graph().function(first, parameters.len(), result, name)
    }

    fn walk_lambda(&mut self, mut expr: Expr<'a>, label: Label) {
        let (mut next, mut target) = (Some(label), Node::NOWHERE);
        while let (Kind::Lambda(variable, body), Some(Made::Function { parameter, result, inner, .. })) =
            (expr.kind, next.map(|label| self.flow.graph.made(label)))
        {
            self.bind(variable, parameter);
            self.flow.targets[body.id as usize] = result;
            (expr, next, target) = (body, inner, result);
        }
        self.evaluated(expr, target);
    }
}
