//! Finds the expressions that are sure to fail if they are evaluated.
//!
//! L has no types, so this claims little. It knows the kinds of value that an expression may have, where a parameter or
//! a field may have any. And it knows the kinds that a function cannot do without for a parameter that it always uses.
//! A mistake is a place where the two have nothing in common.

use std::collections::BTreeMap;

use kvm_bytecode::{Constant, Diagnostic, Origin, Position, Primitive, Source, deeper};
use rustc_hash::FxHashMap;

use crate::Doubt;
use crate::core::{Case, Expr, Kind, Pattern, Program, Tables, Variable};
use crate::flow::Kinds;

/// If what is known of the definitions still changes after so many rounds, it is not used.
const MAX_ROUNDS: usize = 60;

/// The most variables whose needs are followed through one expression.
const MAX_NEEDS: usize = 32;

/// Functions of the prelude with two parameters, each with the one that does the same for a list.
const VARIADIC_IN_SCHEME: [(&str, &str); 3] = [("append", "concat"), ("max", "maximum"), ("min", "minimum")];

/// What has been found, in the order of the source.
#[derive(Default)]
pub struct Checked {
    /// Sure to fail.
    pub failures: Vec<Diagnostic>,
    /// Likely mistakes.
    pub doubts: Vec<Diagnostic>,
}

/// What an expression may evaluate to. It has no kinds if it has no value.
#[derive(Clone, Copy, Default, PartialEq)]
struct Value {
    kinds: Kinds,
    /// If it can be only one function: the first parameter of that, and how many arguments it has.
    function: Option<(Variable, usize)>,
}

impl From<Kinds> for Value {
    fn from(kinds: Kinds) -> Value {
        Value { kinds, function: None }
    }
}

impl Value {
    fn or(self, other: Value) -> Value {
        match (self.kinds, other.kinds) {
            (Kinds::NONE, _) => other,
            (_, Kinds::NONE) => self,
            (one, another) => {
                Value { kinds: one | another, function: self.function.filter(|_| self == other) }
            }
        }
    }
}

/// The variables that an expression is sure to evaluate, each with the kinds that it must have.
type Needs = BTreeMap<Variable, Kinds>;

#[derive(Clone, PartialEq)]
struct Function {
    name: String,
    /// For each parameter, its kinds if it is sure to be evaluated.
    needs: Vec<Option<Kinds>>,
    result: Value,
}

pub fn check(program: &mut Program, doubt_of: &dyn Fn(&str) -> Option<Doubt>) -> Checked {
    let unmatched = super::unmatched::find(&mut program.tables, &program.inputs, program.body);
    let mut checker = Checker {
        tables: &program.tables,
        doubt_of,
        inputs: &program.inputs,
        values: program.inputs.iter().map(|&input| (input, Kinds::BASE.into())).collect(),
        functions: FxHashMap::default(),
        has_changed: true,
        found: Checked::default(),
    };
    for _ in 0..MAX_ROUNDS {
        (checker.has_changed, checker.found) = (false, Checked::default());
        let result = checker.visit(program.body, &mut Needs::new());
        if !checker.has_changed {
            if let Some(function) = checker.surely_no_list(result) {
                checker.fail(
                    program.body.definitions().1.position,
                    format!("cannot print a function: the result is {function}"),
                );
            }
            // A value of the wrong kind has mostly been reported where it is passed, which says more.
            let has_none = checker.found.failures.is_empty();
            let of_wrong_constructor =
                unmatched.into_iter().filter(|it| it.fails && (has_none || !it.found.is_empty()));
            checker.found.failures.extend(of_wrong_constructor.map(|it| it.diagnostic));
            for all in [&mut checker.found.failures, &mut checker.found.doubts] {
                all.sort_by_key(|it| it.position);
                all.dedup();
            }
            return checker.found;
        }
    }
    Checked {
        doubts: vec![Diagnostic::new(Position::default(), "the program is too entangled to check quickly")],
        ..Checked::default()
    }
}

struct Checker<'c> {
    tables: &'c Tables<'c>,
    doubt_of: &'c dyn Fn(&str) -> Option<Doubt>,
    inputs: &'c [Variable],
    /// Of inputs and definitions. Each round may find more for them to be, and a function to need more.
    values: FxHashMap<Variable, Value>,
    functions: FxHashMap<Variable, Function>,
    has_changed: bool,
    found: Checked,
}

fn both(needs: &mut Needs, more: Needs) {
    for (variable, kinds) in more {
        if needs.len() < MAX_NEEDS || needs.contains_key(&variable) {
            needs.entry(variable).and_modify(|it| *it = *it & kinds).or_insert(kinds);
        }
    }
}

impl<'c> Checker<'c> {
    fn is_own(&self, at: Position) -> bool {
        self.tables.sources.get(at.source as usize).is_none_or(Source::is_own)
    }

    fn fail(&mut self, at: Position, message: String) {
        self.found.failures.extend(self.is_own(at).then(|| Diagnostic::new(at, message)));
    }

    fn describe(&self, value: Value) -> String {
        let Some((function, given)) = value.function else { return value.kinds.to_string() };
        match &self.functions[&function] {
            Function { name, needs, .. } if needs.len() == 1 => {
                format!("{name}, which still needs its argument")
            }
            Function { name, needs, .. } => {
                format!("{name}, which has {given} of its {} arguments", needs.len())
            }
        }
    }

    /// A list is a function that takes two arguments. This describes a function that gives a finished value after one.
    fn surely_no_list(&self, value: Value) -> Option<String> {
        let (function, given) = value.function?;
        let Function { needs, result, .. } = &self.functions[&function];
        (needs.len() == given + 1 && result.kinds != Kinds::NONE && !result.kinds.meets(Kinds::FUNCTION))
            .then(|| self.describe(value))
    }

    /// Visits an expression that is evaluated, and must have one of the kinds. `role` says what it is.
    fn require(
        &mut self,
        expr: Expr<'c>,
        wanted: Kinds,
        role: &dyn Fn() -> String,
        needs: &mut Needs,
    ) -> Value {
        let value = self.visit(expr, needs);
        both(needs, expr.as_variable().map(|it| (it, wanted)).into_iter().collect());
        let is_wrong =
            !value.kinds.meets(wanted) || (wanted == Kinds::CALLABLE && self.surely_no_list(value).is_some());
        // What needs two kinds at once has its own mistake.
        if is_wrong && value.kinds != Kinds::NONE && wanted != Kinds::NONE {
            let wanted = if wanted == Kinds::CALLABLE { Kinds::LIST } else { wanted };
            let message = format!("expected {wanted} as {}, found {}", role(), self.describe(value));
            let help = (wanted == Kinds::SCALAR).then(|| "use a vector, which holds any values".into());
            if self.is_own(expr.position) {
                self.found.failures.push(Diagnostic { message, position: expr.position, help });
            }
        }
        value
    }

    fn unused(&mut self, expr: Expr<'c>) -> Value {
        self.visit(expr, &mut Needs::new())
    }

    /// Visits branches, of which one is taken.
    fn branches(&mut self, branches: impl IntoIterator<Item = Expr<'c>>, needs: &mut Needs) -> Value {
        let (mut value, mut common): (_, Option<Needs>) = (Value::default(), None);
        for branch in branches {
            let mut own = Needs::new();
            value = value.or(self.visit(branch, &mut own));
            let either =
                |(variable, kinds): (Variable, Kinds)| Some((variable, kinds | *own.get(&variable)?));
            common = Some(
                common.map_or_else(|| own.clone(), |common| common.into_iter().filter_map(either).collect()),
            );
        }
        both(needs, common.unwrap_or_default());
        value
    }

    fn visit(&mut self, expr: Expr<'c>, needs: &mut Needs) -> Value {
        deeper(|| match expr.kind {
            Kind::Variable(variable) | Kind::Evaluated(variable) => {
                both(needs, [(variable, Kinds::ANY)].into());
                self.values.get(&variable).copied().unwrap_or(Kinds::ANY.into())
            }
            Kind::Constant(constant) => Kinds::of(&self.tables[constant]).into(),
            Kind::Nil => Kinds::LIST.into(),
            Kind::Cons => Kinds::FUNCTION.into(),
            Kind::Lambda(..) => self.lambda(expr, None),
            Kind::Apply(..) => self.application(expr, needs),
            Kind::Primitive(operator, operands) => self.primitive(expr.position, operator, operands, needs),
            Kind::If(&[condition, consequent, alternative]) => {
                self.require(condition, Kinds::BOOLEAN, &|| "the condition".into(), needs);
                self.branches([consequent, alternative], needs)
            }
            Kind::ListCase(case) => {
                self.require(case.list, Kinds::CALLABLE, &|| "what is taken apart".into(), needs);
                self.branches([case.nil, case.cons], needs)
            }
            Kind::Case(case) => self.case(case, needs),
            Kind::Construct(constructor, fields) => {
                fields.iter().for_each(|field| _ = self.unused(field));
                Kinds::built_by(&self.tables[constructor]).into()
            }
            Kind::Letrec(_, body) | Kind::Let(_, _, body) => {
                let mut definitions = Vec::new();
                expr.for_each_definition(|variable, value| definitions.push((variable, value)));
                definitions.iter().for_each(|&(variable, _)| _ = self.values.entry(variable).or_default());
                // The prelude's definitions come last, and the rest mostly uses what stands above it.
                definitions.sort_by_key(|&(_, value)| self.is_own(value.position));
                for (variable, value) in definitions {
                    let value = if value.is_lambda() {
                        self.lambda(value, Some(variable))
                    } else {
                        self.unused(value)
                    };
                    self.has_changed |= self.values.insert(variable, value) != Some(value);
                }
                self.visit(body, needs)
            }
            Kind::Once(inner) => self.visit(inner, needs),
        })
    }

    fn lambda(&mut self, lambda: Expr<'c>, defined: Option<Variable>) -> Value {
        let ((parameters, body), mut needs) = (lambda.lambdas(), Needs::new());
        let name = match (defined, body.kind) {
            (Some(variable), _) => format!("`{}`", self.tables.binders[variable].name),
            (_, Kind::Primitive(operator, _)) if body.position == lambda.position => {
                format!("`{}`", operator.name())
            }
            (_, Kind::Construct(it, _)) if body.position == lambda.position => {
                format!("`{}`", self.tables.constructors[it.index()].name)
            }
            _ => format!("the function at {}:{}", lambda.position.line, lambda.position.column),
        };
        let result = self.visit(body, &mut needs);
        let function =
            Function { name, needs: parameters.iter().map(|it| needs.get(it).copied()).collect(), result };
        self.has_changed |= self.functions.insert(parameters[0], function.clone()) != Some(function);
        Value { kinds: Kinds::FUNCTION, function: Some((parameters[0], 0)) }
    }

    fn application(&mut self, expr: Expr<'c>, needs: &mut Needs) -> Value {
        let (head, arguments) = expr.spine();
        let (mut value, mut rest, mut callee) = (self.visit(head, needs), &arguments[..], None);
        if let (Kind::Cons, Some(fields)) =
            (head.kind, rest.split_off(..if matches!(head.kind, Kind::Cons) { 2 } else { 0 }))
        {
            fields.iter().for_each(|field| _ = self.unused(field));
            value = Kinds::LIST.into();
        }
        while let (Some((first, given)), [_, ..]) = (value.function, rest) {
            let function = self.functions[&first].clone();
            let taken = rest.split_off(..rest.len().min(function.needs.len() - given)).unwrap_or_default();
            let is_call = given + taken.len() == function.needs.len();
            for (index, &argument) in (given..).zip(taken) {
                match function.needs[index].filter(|_| is_call) {
                    Some(wanted) => self.require(
                        argument,
                        wanted,
                        &|| format!("argument {} of {}", index + 1, function.name),
                        needs,
                    ),
                    None => self.unused(argument),
                };
            }
            value = if is_call {
                function.result
            } else {
                Value { function: Some((first, given + taken.len())), ..value }
            };
            callee.get_or_insert((function.name, function.needs.len() - given));
        }
        if rest.is_empty() {
            return value;
        }
        rest.iter().for_each(|argument| _ = self.unused(argument));
        self.too_many(expr, value.kinds, callee, rest.len());
        if value.kinds.meets(Kinds::CALLABLE) { Kinds::ANY } else { Kinds::NONE }.into()
    }

    /// Reports what is left of an application, if a value of these kinds is given so many more arguments.
    fn too_many(&mut self, application: Expr, kinds: Kinds, callee: Option<(String, usize)>, more: usize) {
        let (at, head) = (application.position, application.spine().0);
        let input =
            head.as_variable().filter(|it| self.inputs.contains(it)).map(|it| self.tables.binders[it].name);
        let message = match callee {
            Some((name, arity)) => {
                let plural = if arity == 1 { "" } else { "s" };
                format!(
                    "too many arguments: expected {arity} argument{plural} for {name}, which gives {kinds}, found {}",
                    arity + more
                )
            }
            None => format!("expected a function to apply, found {kinds}"),
        };
        match input {
            _ if kinds == Kinds::NONE || !self.is_own(at) => {}
            Some(name) => {
                let doubt = (self.doubt_of)(name).unwrap_or_else(|| Doubt::none(name, head.position));
                self.found.failures.push(Diagnostic { position: head.position, ..doubt.unbound(None) });
            }
            None if kinds == Kinds::LIST && more == 1 => self
                .found
                .doubts
                .push(Diagnostic::new(at, message).with_help("a list is a function, but of two arguments")),
            None if !kinds.meets(Kinds::CALLABLE) => self.fail(at, message),
            None => self.found.doubts.extend(self.variadic_habit(application)),
        }
    }

    /// The doubt about too many arguments for a function that takes any number in Scheme. Its result may be of any kind.
    fn variadic_habit(&self, application: Expr) -> Option<Diagnostic> {
        let (head, arguments) = application.spine();
        let name = self.tables.binders[head.as_variable().filter(|&it| self.tables.is_in_prelude(it))?].name;
        let (_, for_a_list) = VARIADIC_IN_SCHEME.iter().find(|(variadic, _)| *variadic == name)?;
        let message =
            format!("too many arguments: expected 2 arguments for `{name}`, found {}", arguments.len());
        Some(
            Diagnostic::new(application.position, message)
                .with_help(format!("`{for_a_list}` takes a list of any length")),
        )
    }

    fn primitive(
        &mut self,
        at: Position,
        operator: Primitive,
        operands: &[Expr<'c>],
        needs: &mut Needs,
    ) -> Value {
        use Primitive::{
            Divide, Greater, GreaterOrEqual, Less, LessOrEqual, Modulo, Quotient, Remainder, Update,
        };
        let ((wanted, result), mut found) = (Kinds::signature(operator), Vec::new());
        let name = if operator == Update { "update" } else { operator.name() };
        for (&operand, wanted) in operands.iter().zip(wanted) {
            found.push(
                self.require(operand, wanted, &|| format!("an operand of `{name}`"), needs).kinds & wanted,
            );
        }
        let is_zero =
            |expr: Expr| matches!(expr.kind, Kind::Constant(it) if self.tables[it] == Constant::from(0));
        let is_exact = |expr: Expr| matches!(expr.kind, Kind::Constant(it) if !matches!(self.tables[it], Constant::Float(_)));
        match (operator, &found[..]) {
            (Quotient | Remainder | Modulo | Divide, _)
                if is_zero(operands[1]) && (operator != Divide || is_exact(operands[0])) =>
            {
                self.fail(at, format!("division by zero in `{name}`"))
            }
            (Less | Greater | LessOrEqual | GreaterOrEqual, &[left, right])
                if !found.contains(&Kinds::NONE) =>
            {
                let shared = Kinds::ORDERED
                    .into_iter()
                    .filter(|&it| left.meets(it) && right.meets(it))
                    .fold(Kinds::NONE, |all, it| all | it);
                if shared == Kinds::NONE {
                    self.fail(at, format!("expected two numbers, two strings or two symbols as the operands of `{name}`, found {left} and {right}"));
                }
                // A definition may turn out to have more kinds in a later round, but a constant does not.
                if operands.iter().any(|it| matches!(it.kind, Kind::Constant(_))) {
                    both(needs, operands.iter().filter_map(|it| Some((it.as_variable()?, shared))).collect());
                }
            }
            _ => {}
        }
        result.into()
    }

    fn case(&mut self, case: &Case<'c>, needs: &mut Needs) -> Value {
        let kinds = |pattern| match pattern {
            Pattern::Constructor(constructor) => Kinds::built_by(&self.tables[constructor]),
            Pattern::Constant(constant) => Kinds::of(&self.tables[constant]),
            Pattern::Callable => Kinds::CALLABLE,
            Pattern::Base => Kinds::BASE,
            Pattern::Any => Kinds::ANY,
        };
        let wanted = case.branches.iter().fold(Kinds::NONE, |all, branch| all | kinds(branch.pattern));
        let binder = self.tables.binders[case.binder];
        let field = (binder.origin == Origin::Field).then_some(binder.name);
        let role =
            || field.map_or("what is matched".into(), |it| format!("the record with the field `{it}`"));
        self.require(case.examined, wanted, &role, needs);
        self.branches(case.branches.iter().map(|branch| branch.body), needs)
    }
}
