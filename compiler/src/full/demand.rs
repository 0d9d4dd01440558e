//! Usage intervals with constructors and `case` treated as such, which removes the imprecision of section
//! 5.4.2 of the thesis.
//!
//! The analysis goes backwards. An expression is analysed in a [`FieldUses`], which says how the fields of
//! its value will be used if that is a list; and it yields the use of each free variable and of that
//! variable's fields. Known functions have unknowns for their parameters and for the context of their
//! result. Whatever goes to an unknown function, or into a declared type, may be used in any way.
//!
//! As in the thesis, uses are counted as under call by name. So they hold however the machine aliases.

use kvm_bytecode::{Primitive, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{ByVariable, Case, Expr, Few, Kind, ListConstructors, Pattern, Tables, Variable};
use crate::thesis::analysis::{Solution, Term, UsageInterval, UseAlgebra, Uses};

/// A definition that mentions no more than this is counted where it is used, as if it were inlined. That
/// keeps the uses in one branch apart from those in another.
const MAX_SUMMARY: usize = 24;

/// How often the head and the tail of a list's first cell are used, then those of each later cell.
type FieldUses = [Term; 4];

/// A variable itself (0), or one of the four parts of its [`FieldUses`].
type Aspect = (Variable, u8);

/// How a variable is used in all of its scope.
#[derive(Clone, Copy)]
struct Demand {
    count: Term,
    context: FieldUses,
}

struct Function {
    parameters: Few<Variable>,
    result: FieldUses,
}

/// What the lower bound of an interval is to mean.
#[derive(Clone, Copy, PartialEq)]
pub enum Certainty {
    /// The uses that are sure to come at some time.
    Eventual,
    /// Only those that do not wait for a list's tail. Evaluating the others early would build a stream from its end.
    Prompt,
}

/// The least solution.
pub struct Demands {
    solution: Solution,
    of_variable: ByVariable<Demand>,
    /// The parameters of functions that are used as values.
    unknown_callers: FxHashSet<Variable>,
    /// For each argument, field and definition: how often it is used, and the variable that it is bound to.
    of_suspension: Vec<Option<(Term, Option<Variable>)>>,
}

impl Demands {
    pub fn solve(
        tables: &Tables,
        lists: ListConstructors,
        inputs: &[Variable],
        body: Expr,
        certainty: Certainty,
    ) -> Demands {
        let mut writer = Writer {
            algebra: UseAlgebra::new(),
            lists,
            certainty,
            demands: ByVariable::new(),
            unknown_callers: FxHashSet::default(),
            functions: FxHashMap::default(),
            summaries: FxHashMap::default(),
            ignored: ByVariable::new(),
            failing: FxHashSet::default(),
            of_suspension: vec![None; tables.expression_count()],
        };
        writer.ignore(inputs.iter().copied());
        // The printer reads each field at most once. It must not seem sure to: what it has printed before a
        // failure is part of the result.
        writer.expression(body, [Term::AT_MOST_ONCE; 4]);
        Demands {
            solution: writer.algebra.equations.solve(),
            of_variable: writer.demands,
            unknown_callers: writer.unknown_callers,
            of_suspension: writer.of_suspension,
        }
    }

    /// How often a variable is used. For a parameter that is for one call, which says nothing of one
    /// binding if the function may be partly applied.
    pub fn of_variable(&self, variable: Variable) -> Option<UsageInterval> {
        let demand = self.of_variable.get(variable).filter(|_| !self.unknown_callers.contains(&variable))?;
        Some(self.solution.of(demand.count))
    }

    /// How often an argument, field or definition is used.
    pub fn of_suspension(&self, expr: Expr) -> UsageInterval {
        self.of_suspension[expr.id as usize].map_or(UsageInterval::ANY, |(term, _)| self.solution.of(term))
    }

    /// The parameter or defined variable that it is bound to.
    pub fn receiver(&self, expr: Expr) -> Option<Variable> {
        self.of_suspension[expr.id as usize]?.1
    }
}

/// The uses of an expression, and whether it is sure to fail. If so, it might as well use everything.
struct Found {
    uses: Uses<Aspect>,
    fails: bool,
}

impl From<Uses<Aspect>> for Found {
    fn from(uses: Uses<Aspect>) -> Found {
        Found { uses, fails: false }
    }
}

struct Writer {
    algebra: UseAlgebra,
    lists: ListConstructors,
    certainty: Certainty,
    demands: ByVariable<Demand>,
    unknown_callers: FxHashSet<Variable>,
    functions: FxHashMap<Variable, Function>,
    /// What one use of a definition uses.
    summaries: FxHashMap<Variable, Vec<(Aspect, Term)>>,
    /// The variables whose uses matter to no choice: the inputs, and the functions that name only such variables.
    ignored: ByVariable<()>,
    /// The definitions that are sure to fail when they are evaluated, or if they are functions, called.
    failing: FxHashSet<Variable>,
    of_suspension: Vec<Option<(Term, Option<Variable>)>>,
}

impl Writer {
    /// Only `explain` wants to know how often those are used.
    fn ignore(&mut self, variables: impl Iterator<Item = Variable>) {
        if self.certainty == Certainty::Prompt {
            self.ignored.extend(variables.map(|variable| (variable, ())));
        }
    }

    fn unknown_context(&mut self) -> FieldUses {
        [(); 4].map(|()| self.algebra.equations.unknown())
    }

    fn include(&mut self, unknown: FieldUses, context: FieldUses) {
        unknown
            .into_iter()
            .zip(context)
            .for_each(|(unknown, part)| self.algebra.equations.include(unknown, part));
    }

    fn demand(&mut self, variable: Variable) -> Demand {
        self.demands.get(variable).copied().unwrap_or_else(|| {
            let demand = Demand { count: self.algebra.equations.unknown(), context: self.unknown_context() };
            self.demands.insert(variable, demand);
            demand
        })
    }

    /// Ends the scope of a variable.
    fn bind(&mut self, variable: Variable, scope: &mut Uses<Aspect>) {
        let Demand { count, context } = self.demand(variable);
        for (aspect, unknown) in (0..).zip([count].into_iter().chain(context)) {
            let found = self.algebra.take(scope, (variable, aspect));
            self.algebra.equations.include(unknown, found);
        }
    }

    fn add(&mut self, found: Found, factor: Term, other: Uses<Aspect>) -> Found {
        let other = self.algebra.times(factor, other);
        Found { uses: self.algebra.both(found.uses, other), fails: found.fails }
    }

    /// Adds the uses of an expression that is sure to be evaluated as well.
    fn add_evaluated(&mut self, found: Found, expr: Expr, context: FieldUses) -> Found {
        let other = self.expression(expr, context);
        Found { uses: self.algebra.both(found.uses, other.uses), fails: found.fails || other.fails }
    }

    fn add_suspended(
        &mut self,
        found: Found,
        expr: Expr,
        demand: Demand,
        receiver: Option<Variable>,
    ) -> Found {
        self.of_suspension[expr.id as usize] = Some((demand.count, receiver));
        let other = self.expression(expr, demand.context).uses;
        self.add(found, demand.count, other)
    }

    fn anything(&self) -> Demand {
        Demand { count: Term::ANY, context: [Term::ANY; 4] }
    }

    fn either(&mut self, left: Found, right: Found) -> Found {
        match (left.fails, right.fails) {
            (false, true) => self.add(left, Term::AT_MOST_ONCE, right.uses),
            (true, false) => self.add(right, Term::AT_MOST_ONCE, left.uses),
            (fails, _) => Found { uses: self.algebra.either(left.uses, right.uses), fails },
        }
    }

    /// So many uses of a variable, with all that they bring with them.
    fn occurrence(&mut self, variable: Variable, count: Term, context: FieldUses) -> Found {
        if self.ignored.contains_key(variable) {
            return self.algebra.nothing().into();
        }
        let own = self
            .algebra
            .listed((0..).map(|aspect| (variable, aspect)).zip([count].into_iter().chain(context)));
        let Some(summary) = self.summaries.get(&variable) else { return own.into() };
        let brought = self.algebra.listed(summary.iter().copied());
        self.add(own.into(), count, brought)
    }

    /// One use of a variable that evaluates it, or calls it with all its arguments.
    fn evaluation(&mut self, variable: Variable, context: FieldUses) -> Found {
        Found { fails: self.failing.contains(&variable), ..self.occurrence(variable, Term::ONCE, context) }
    }

    fn expression(&mut self, expr: Expr, context: FieldUses) -> Found {
        let (nothing, anything) = ([Term::NEVER; 4], self.anything());
        let none = Found::from(self.algebra.nothing());
        deeper(|| match expr.kind {
            Kind::Variable(variable) => match self.functions.get(&variable) {
                Some(function) => {
                    self.unknown_callers.extend(&function.parameters);
                    self.include(function.result, anything.context);
                    self.occurrence(variable, anything.count, nothing)
                }
                None => self.evaluation(variable, context),
            },
            Kind::Lambda(..) => {
                self.unknown_callers.extend(expr.lambdas().0);
                let uses = self.function_body(expr, anything.context).uses;
                self.add(none, anything.count, uses)
            }
            Kind::Apply(..) => self.application(expr, context),
            Kind::Primitive(operator, operands) => {
                let found = Found { fails: operator == Primitive::Fail, ..none };
                operands.iter().fold(found, |found, operand| self.add_evaluated(found, operand, nothing))
            }
            Kind::If(&[condition, consequent, alternative]) => {
                let (consequent, alternative) =
                    (self.expression(consequent, context), self.expression(alternative, context));
                let branches = self.either(consequent, alternative);
                self.add_evaluated(branches, condition, nothing)
            }
            Kind::Let(variable, value, body) => self.definition(variable, value, body, context),
            Kind::Letrec(bindings, body) => self.letrec(bindings, body, context),
            Kind::Construct(constructor, &[head, tail]) if constructor == self.lists.cons => {
                let [first_head, first_tail, heads, tails] = context;
                let found = self.add_suspended(none, head, Demand { count: first_head, ..anything }, None);
                let count = match self.certainty {
                    Certainty::Eventual => first_tail,
                    Certainty::Prompt => self.algebra.equations.product(first_tail, Term::AT_MOST_ONCE),
                };
                self.add_suspended(found, tail, Demand { count, context: [heads, tails, heads, tails] }, None)
            }
            Kind::Construct(_, fields) => {
                fields.iter().fold(none, |found, field| self.add_suspended(found, field, anything, None))
            }
            Kind::Case(case) => self.case(case, context),
            _ => none,
        })
    }

    /// What one call uses.
    fn function_body(&mut self, lambda: Expr, result: FieldUses) -> Found {
        let (parameters, body) = lambda.lambdas();
        let mut found = self.expression(body, result);
        parameters.into_iter().for_each(|parameter| self.bind(parameter, &mut found.uses));
        found
    }

    fn application(&mut self, expr: Expr, context: FieldUses) -> Found {
        let ((function, arguments), anything) = (expr.spine(), self.anything());
        let known = function.as_variable().and_then(|name| Some((name, self.functions.get(&name)?)));
        let (mut found, parameters) =
            match known.filter(|(_, known)| known.parameters.len() <= arguments.len()) {
                Some((name, known)) => {
                    let parameters = known.parameters.clone();
                    self.include(
                        known.result,
                        if parameters.len() == arguments.len() { context } else { anything.context },
                    );
                    (self.evaluation(name, [Term::NEVER; 4]), parameters)
                }
                None => (self.expression(function, anything.context), Few::new()),
            };
        for (place, argument) in arguments.into_iter().enumerate() {
            let parameter = parameters.get(place).copied();
            let demand = parameter.map_or(anything, |parameter| self.demand(parameter));
            found = self.add_suspended(found, argument, demand, parameter);
        }
        found
    }

    fn declare(&mut self, variable: Variable, value: Expr) {
        if value.is_lambda() {
            let function = Function { parameters: value.lambdas().0, result: self.unknown_context() };
            self.functions.insert(variable, function);
        }
    }

    /// What one use of a declared definition uses. `certainty` is a factor on its context.
    fn defining(&mut self, variable: Variable, value: Expr, certainty: Term) -> Found {
        if let Some(function) = self.functions.get(&variable) {
            return self.function_body(value, function.result);
        }
        let demand = self.demand(variable);
        self.of_suspension[value.id as usize] = Some((demand.count, Some(variable)));
        let context = demand.context.map(|part| self.algebra.equations.product(part, certainty));
        self.expression(value, context)
    }

    fn definition(&mut self, variable: Variable, value: Expr, body: Expr, context: FieldUses) -> Found {
        self.declare(variable, value);
        let Found { uses, fails } = self.defining(variable, value, Term::ONCE);
        if fails {
            self.failing.insert(variable);
        }
        if value.is_lambda() && uses.keys().next().is_none() {
            self.ignore([variable].into_iter());
        }
        let summary = self.algebra.summary(&uses, MAX_SUMMARY);
        let factor = if summary.is_some() { None } else { Some(self.demand(variable).count) };
        self.summaries.extend(summary.map(|summary| (variable, summary)));
        let mut found = self.expression(body, context);
        self.bind(variable, &mut found.uses);
        match factor {
            Some(factor) => self.add(found, factor, uses),
            None => found,
        }
    }

    fn letrec(&mut self, bindings: &[(Variable, Expr)], body: Expr, context: FieldUses) -> Found {
        bindings.iter().for_each(|&(variable, value)| self.declare(variable, value));
        // A field of a cyclic value may need that value, so it must wait even if it is sure to be used.
        let define = |&(variable, value): &(Variable, Expr)| {
            ((variable, 0), self.defining(variable, value, Term::AT_MOST_ONCE).uses)
        };
        let mut definitions: Vec<_> = bindings.iter().map(define).collect();
        let members = || bindings.iter().map(|&(variable, _)| variable);
        let is_closed =
            |(_, uses): &(_, Uses<Aspect>)| uses.keys().all(|(used, _)| members().any(|it| it == used));
        if bindings.len() <= MAX_SUMMARY
            && bindings.iter().all(|it| it.1.is_lambda())
            && definitions.iter().all(is_closed)
        {
            self.ignore(members());
        }
        let mut found = self.expression(body, context);
        self.algebra.doubt_cycles(&found.uses, &mut definitions);
        for ((variable, _), uses) in definitions {
            let count = self.demand(variable).count;
            found = self.add(found, count, uses);
        }
        bindings.iter().for_each(|&(variable, _)| self.bind(variable, &mut found.uses));
        found
    }

    fn case(&mut self, case: &Case, context: FieldUses) -> Found {
        let mut found = Found { uses: self.algebra.nothing(), fails: true };
        let mut on_cons = None;
        for branch in case.branches {
            let mut taken = self.expression(branch.body, context);
            branch.fields.iter().for_each(|&field| self.bind(field, &mut taken.uses));
            found = self.either(found, taken);
            on_cons = on_cons
                .or((branch.pattern == Pattern::Constructor(self.lists.cons)).then_some(branch.fields));
        }
        self.bind(case.binder, &mut found.uses);
        let mut examined = self.demand(case.binder).context;
        if let Some(&[head, tail]) = on_cons {
            let (head, tail, equations) = (self.demand(head), self.demand(tail), &mut self.algebra.equations);
            let [next_head, next_tail, heads, tails] = tail.context;
            let taken_apart =
                [head.count, tail.count, equations.join(next_head, heads), equations.join(next_tail, tails)];
            examined = std::array::from_fn(|part| equations.sum(examined[part], taken_apart[part]));
        }
        // Nothing after a trace may be moved before it.
        if case.examined.has_effect() {
            found = self.algebra.times(Term::AT_MOST_ONCE, found.uses).into();
        }
        self.add_evaluated(found, case.examined, examined)
    }
}
