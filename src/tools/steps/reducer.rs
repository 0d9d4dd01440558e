//! Call-by-need reduction of a [`Graph`], in the order in which the printer demands it.

use std::collections::HashSet;
use std::io;
use std::rc::Rc;

use crate::tools::LineReader;
use kvm_bytecode::{Argument, Binder, Code, Constant, Form, ListEncoding, Origin, Pattern, Primitive};
use kvm_vm::{Console, Key, Peeked, Session, Style, View};

use super::graph::{Base, Environment, Graph, Id, Node, Term};

/// No step is possible, and the expression is no value.
pub struct Stuck;

/// What a node needs next.
#[derive(Clone, Copy)]
pub enum Need {
    Nothing,
    ValueOf(Id),
    /// A step, with its rule. One that changes nothing that is shown has none.
    Step(Option<Rule>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Rule {
    Compute(Primitive),
    Choose,
    /// A value has been evaluated for its own sake, as by `seq`.
    GoOn,
    /// The node is the function.
    Apply(Id),
}

impl Rule {
    pub fn words(self, graph: &Graph) -> String {
        match self {
            Rule::Compute(operator) => format!("compute `{}`", operator.name()),
            Rule::Choose => "choose a branch".into(),
            Rule::GoOn => "go on, as the value is there".into(),
            Rule::Apply(function) => match &graph.nodes[function] {
                Node { term: Term::Lambda(..), binder: Some(binder), is_as_defined: true, .. } => {
                    format!("unfold `{}`", graph.module[*binder].name)
                }
                _ => "apply the function".into(),
            },
        }
    }
}

pub struct Reducer<'r> {
    pub graph: Graph<'r>,
    pub root: Id,
    /// Computes the base functions.
    session: Session,
    stdin: LineReader<Box<dyn io::Read + 'r>>,
    trace: Box<dyn io::Write + 'r>,
    /// Each node here waits for the next.
    pub stack: Vec<Id>,
    /// The nodes that the printer will demand, the next last, and those that it has.
    to_print: Vec<Id>,
    printed: HashSet<Id>,
    /// The two constructors that a function has been applied to, to see whether it is a list.
    probes: Option<[Id; 2]>,
}

impl<'r> Reducer<'r> {
    pub fn new(
        graph: Graph<'r>,
        session: Session,
        inputs: &[Constant],
        stdin: impl io::Read + 'r,
        trace: impl io::Write + 'r,
    ) -> Result<Self, Stuck> {
        let module = graph.module;
        let mut reducer = Reducer {
            graph,
            root: 0,
            session,
            stdin: LineReader::new(Box::new(stdin)),
            trace: Box::new(trace),
            stack: Vec::new(),
            to_print: Vec::new(),
            printed: HashSet::new(),
            probes: None,
        };
        for (&input, value) in module.inputs.iter().zip(inputs) {
            let term = reducer.constant(value)?;
            reducer.graph.define(input, term);
        }
        let mut code = module.root;
        let can_be_looked_up =
            |binder: &Binder| binder.origin != Origin::MadeUp || !module.is_own(binder.position);
        while let Form::Letrec(recursion) = module.form(code)
            && recursion.bindings.iter().all(|it| can_be_looked_up(&module[it.binder]))
        {
            recursion
                .bindings
                .iter()
                .for_each(|it| reducer.graph.define(it.binder, Term::Unopened(it.value, None)));
            code = recursion.body;
        }
        reducer.root = reducer.graph.suspend(code, None);
        reducer.to_print.push(reducer.root);
        Ok(reducer)
    }

    fn constant(&mut self, constant: &Constant) -> Result<Term, Stuck> {
        let key = self.session.constant(constant.clone()).map_err(|_| Stuck)?;
        self.base(key)
    }

    fn base(&mut self, key: Key) -> Result<Term, Stuck> {
        let (mut output, copy) = (Vec::new(), self.session.duplicate(key).ok_or(Stuck)?);
        let mut console = Console::new(&mut output, &mut self.stdin, &mut self.trace);
        self.session.print_value(copy, Style::Expression, &mut console).map_err(|_| Stuck)?;
        let constant =
            if let Ok(Peeked::Value(View::Base(it))) = self.session.peek(key) { Some(it) } else { None };
        let printed = String::from_utf8_lossy(output.strip_suffix(b"\n").unwrap_or(&output)).into();
        Ok(Term::Base(Rc::new(Base { key, constant, printed })))
    }

    /// The node that is demanded now, and what it needs. It is nothing at the end.
    pub fn demanded(&mut self) -> Result<Option<(Id, Need)>, Stuck> {
        while self.stack.is_empty() {
            if !self.print_next()? {
                return Ok(None);
            }
        }
        let id = self.graph.resolved(self.stack[self.stack.len() - 1]);
        self.graph.nodes[id].is_waiting = false;
        Ok(Some((id, self.need(id)?)))
    }

    /// Gives the demanded node what it needs.
    pub fn satisfy(&mut self, id: Id, need: Need) -> Result<(), Stuck> {
        match need {
            Need::Nothing => {
                self.graph.nodes[id].is_value = true;
                self.stack.pop();
            }
            Need::ValueOf(other) => {
                self.graph.nodes[id].is_waiting = true;
                if self.graph.nodes[other].is_waiting {
                    return Err(Stuck);
                }
                self.stack.push(other);
            }
            Need::Step(_) => self.reduce(id)?,
        }
        Ok(())
    }

    /// Does what the printer would, as far as its next demand. It says whether there is more to print.
    fn print_next(&mut self) -> Result<bool, Stuck> {
        let Some(id) = self.to_print.pop().map(|id| self.graph.resolved(id)) else { return Ok(false) };
        if !self.graph.nodes[id].is_value {
            self.to_print.push(id);
            self.stack.push(id);
            return Ok(true);
        }
        if self.probes.take().is_some_and(|probes| !probes.contains(&self.graph.spine(id).0)) {
            return Err(Stuck);
        }
        let parts = match (self.graph.cell(id), self.graph.term(id)) {
            (Some(fields), _) => fields.into(),
            _ if let Some((_, fields)) = self.graph.constructed(id) => fields,
            (_, Term::Base(_) | Term::Nil) => Vec::new(),
            (_, function) => {
                let [function, nil, cons] =
                    [function.clone(), Term::Nil, Term::Cons].map(|it| self.graph.add(it));
                let node = &mut self.graph.nodes[id];
                (node.term, node.is_value, node.is_as_defined) =
                    (Term::Apply(function, vec![nil, cons]), false, false);
                self.probes = Some([nil, cons]);
                self.to_print.push(id);
                return Ok(true);
            }
        };
        if self.printed.insert(id) {
            self.to_print.extend(parts.into_iter().rev());
        }
        Ok(true)
    }

    pub fn need(&self, id: Id) -> Result<Need, Stuck> {
        let graph = &self.graph;
        let unevaluated =
            |ids: &[Id]| ids.iter().map(|&it| graph.resolved(it)).find(|&it| !graph.nodes[it].is_value);
        let first = match graph.term(id) {
            Term::Apply(first, _) | Term::Choice(_, first, _) => unevaluated(&[*first]),
            Term::Primitive(_, operands) => unevaluated(operands),
            _ => None,
        };
        Ok(match graph.term(id) {
            _ if let Some(first) = first => Need::ValueOf(first),
            Term::Unopened(..) | Term::Gives(_) => Need::Step(None),
            Term::Primitive(operator, _) => Need::Step(Some(Rule::Compute(*operator))),
            Term::Choice(code, examined, _) => Need::Step(match graph.module.form(*code) {
                Form::Case(..)
                    if self.branch(*code, *examined).is_some_and(|it| self.only_tells_a_list(it)) =>
                {
                    None
                }
                Form::Case(_, branches) if matches!(&branches.branches[..], [only] if only.pattern == Pattern::Any) => {
                    Some(Rule::GoOn)
                }
                _ => Some(Rule::Choose),
            }),
            Term::Apply(..) => {
                let (function, arguments) = graph.spine(id);
                match graph.term(function) {
                    _ if arguments.len() < self.arity(function)? => Need::Nothing,
                    Term::Lambda(code, _) if graph.module.is_built_in(*code) => Need::Step(None),
                    _ => Need::Step(Some(Rule::Apply(function))),
                }
            }
            _ => Need::Nothing,
        })
    }

    /// Whether the branch only leads to those for `()` and `::`, which are shown in its place.
    fn only_tells_a_list(&self, branch: &kvm_bytecode::Branch) -> bool {
        branch.pattern == Pattern::Callable && self.graph.module.list_encoding(branch.body).is_some()
    }

    pub fn arity(&self, function: Id) -> Result<usize, Stuck> {
        match self.graph.term(function) {
            Term::Nil => Ok(2),
            Term::Cons => Ok(4),
            Term::Lambda(code, _) => Ok(self.graph.module.parameters(*code).0.len()),
            _ => Err(Stuck),
        }
    }

    /// Takes the step that the node needs.
    pub fn reduce(&mut self, id: Id) -> Result<(), Stuck> {
        let term = match self.graph.term(id).clone() {
            Term::Gives(other) => return self.graph.link(id, other).then_some(()).ok_or(Stuck),
            Term::Unopened(code, environment) => {
                self.graph.nodes[id].code = Some(code);
                self.opened(code, environment)?
            }
            Term::Primitive(Primitive::Store, operands) => self.stored(operands[1], operands[2])?,
            Term::Primitive(Primitive::Fetch, operands) => self.fetched(operands[0], operands[1])?,
            Term::Primitive(operator, operands) => {
                let operands = operands.iter().map(|&id| Ok(self.base_value(id)?.key));
                let (operands, mut output) = (operands.collect::<Result<Vec<_>, _>>()?, io::sink());
                let mut console = Console::new(&mut output, &mut self.stdin, &mut self.trace);
                let result = self.session.compute(operator, &operands, &mut console).map_err(|_| Stuck)?;
                self.base(result)?
            }
            Term::Choice(code, examined, environment) => self.chosen(code, examined, environment)?,
            _ => self.applied(id)?,
        };
        self.graph.nodes[id].is_as_defined &= matches!(term, Term::Lambda(..));
        self.graph.nodes[id].term = term;
        Ok(())
    }

    /// A table counts as the array that it was made of, which has its length.
    fn base_value(&self, id: Id) -> Result<&Rc<Base>, Stuck> {
        match self.graph.term(id) {
            Term::Base(base) | Term::Table(base, _) => Ok(base),
            _ => Err(Stuck),
        }
    }

    /// A table with its next cell. The prelude fills them in order.
    fn stored(&self, cell: Id, table: Id) -> Result<Term, Stuck> {
        let earlier = if let Term::Table(_, cells) = self.graph.term(table) { &cells[..] } else { &[] };
        Ok(Term::Table(self.base_value(table)?.clone(), [earlier, &[cell]].concat()))
    }

    fn fetched(&self, table: Id, index: Id) -> Result<Term, Stuck> {
        match (self.graph.term(table), &self.base_value(index)?.constant) {
            (Term::Table(_, cells), Some(Constant::Integer(index))) => usize::try_from(index)
                .ok()
                .and_then(|it| cells.get(it))
                .map(|&cell| Term::Gives(cell))
                .ok_or(Stuck),
            _ => Err(Stuck),
        }
    }

    /// The outermost layer of some code.
    fn opened(&mut self, code: Code, mut environment: Environment) -> Result<Term, Stuck> {
        let (module, graph) = (self.graph.module, &mut self.graph);
        let mut suspended =
            |codes: &[Code]| codes.iter().map(|&it| graph.suspend(it, environment)).collect::<Vec<_>>();
        Ok(match (module.list_encoding(code), module.form(code)) {
            (Some(ListEncoding::Nil), _) => Term::Nil,
            (Some(ListEncoding::Cons), _) => Term::Cons,
            (Some(ListEncoding::Case { list: examined, .. }), _)
            | (_, Form::If([examined, ..]) | Form::Case(examined, _)) => {
                Term::Choice(code, graph.suspend(examined, environment), environment)
            }
            (_, Form::Variable { binder, .. }) => {
                Term::Gives(graph.lookup(binder, environment).ok_or(Stuck)?)
            }
            (_, Form::Constant(constant)) => return self.constant(constant),
            (_, Form::Lambda { .. }) => Term::Lambda(code, environment),
            (_, Form::Primitive(operator, operands)) => Term::Primitive(operator, suspended(&operands)),
            (_, Form::Construct(constructor, fields)) => Term::Construct(constructor, suspended(fields)),
            (_, Form::Once(inner)) => Term::Unopened(inner, environment),
            (_, Form::Apply(..)) => {
                let (function, arguments) = graph.application(code);
                let function = graph.suspend(function, environment);
                Term::Apply(
                    function,
                    arguments.into_iter().map(|it| graph.suspend(it, environment)).collect(),
                )
            }
            (_, Form::Letrec(recursion)) => {
                let first = graph.nodes.len();
                for binding in &recursion.bindings {
                    let id = graph.add(Term::Nil);
                    environment = graph.bind(binding.binder, id, environment);
                }
                for (binding, node) in recursion.bindings.iter().zip(&mut graph.nodes[first..]) {
                    node.term = Term::Unopened(binding.value, environment);
                }
                Term::Unopened(recursion.body, environment)
            }
        })
    }

    fn applied(&mut self, id: Id) -> Result<Term, Stuck> {
        let (function, mut arguments) = self.graph.spine(id);
        let further = arguments.split_off(self.arity(function)?);
        let result = match *self.graph.term(function) {
            Term::Lambda(code, environment) => {
                let (parameters, body) = self.graph.module.parameters(code);
                let bound = parameters.into_iter().zip(arguments);
                let environment =
                    bound.fold(environment, |outer, (binder, id)| self.graph.bind(binder, id, outer));
                Term::Unopened(body, environment)
            }
            Term::Nil => Term::Gives(arguments[0]),
            _ => Term::Apply(arguments[3], arguments[..2].into()),
        };
        Ok(if further.is_empty() { result } else { Term::Apply(self.graph.add(result), further) })
    }

    fn branch(&self, code: Code, value: Id) -> Option<&'r kvm_bytecode::Branch> {
        let Form::Case(_, branches) = self.graph.module.form(code) else { return None };
        branches.branches.iter().find(|branch| match (&branch.pattern, self.graph.term(value)) {
            (Pattern::Constructor(wanted), Term::Construct(found, _)) => wanted == found,
            (Pattern::Constant(wanted), Term::Base(found)) => found.constant.as_ref() == Some(wanted),
            (Pattern::Callable, found) => !matches!(found, Term::Base(_) | Term::Construct(..)),
            (Pattern::Base, found) => matches!(found, Term::Base(_)),
            (pattern, _) => *pattern == Pattern::Any,
        })
    }

    fn chosen(&mut self, code: Code, value: Id, mut environment: Environment) -> Result<Term, Stuck> {
        let module = self.graph.module;
        let (body, bindings) = match (module.list_encoding(code), module.form(code), self.graph.term(value)) {
            (Some(ListEncoding::Case { nil: Argument::Code(nil), .. }), _, Term::Nil) => (nil, Vec::new()),
            (Some(ListEncoding::Case { head, tail, cons, .. }), ..)
                if let Some(fields) = self.graph.cell(value) =>
            {
                (cons, [head, tail].into_iter().zip(fields).collect())
            }
            // Any other function is applied to the branches.
            (Some(_), ..) => {
                let Some((_, Argument::Code(nil), Argument::Code(cons))) = module.two_arguments(code) else {
                    return Err(Stuck);
                };
                return Ok(Term::Apply(
                    value,
                    [nil, cons].map(|it| self.graph.suspend(it, environment)).into(),
                ));
            }
            (_, Form::If([_, consequent, alternative]), Term::Base(base)) => match base.constant {
                Some(Constant::Boolean(truth)) => (if truth { consequent } else { alternative }, Vec::new()),
                _ => return Err(Stuck),
            },
            (_, Form::Case(_, branches), term) => {
                let branch = self.branch(code, value).ok_or(Stuck)?;
                let fields = if let Term::Construct(_, fields) = term { &fields[..] } else { &[] };
                let fields =
                    branch.fields.iter().copied().zip(fields[branch.first_field()..].iter().copied());
                (branch.body, fields.chain([(branches.binder, value)]).collect())
            }
            _ => return Err(Stuck),
        };
        for (binder, id) in bindings {
            environment = self.graph.bind(binder, id, environment);
        }
        Ok(Term::Unopened(body, environment))
    }
}
