//! The variables that an expression evaluates first, and in which order, before any call has returned.
//!
//! Evaluating those ahead of time, in that order, changes next to nothing in what is alive when. The same walk finds
//! the variables that may be *handed back*: given as the result, unevaluated so far, so that nothing waits for them.

use kvm_bytecode::{Primitive, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Case, Expr, Few, Kind, Pattern, Variable};

/// A longer sequence is cut off.
const MAX_LENGTH: usize = 12;

/// How an expression begins, on every way through it that does not fail.
#[derive(Clone)]
struct Opening {
    variables: Few<Variable>,
    end: End,
    /// What it hands back on some way through it.
    handed_back: Few<Variable>,
}

#[derive(Clone, Copy, PartialEq)]
enum End {
    /// It does nothing else that takes time.
    Returns,
    GoesOn,
    Fails,
}

impl Opening {
    fn of(variables: Few<Variable>, end: End) -> Opening {
        Opening { variables, end, handed_back: Few::new() }
    }

    fn then(mut self, next: Opening) -> Opening {
        self.handed_back = next.handed_back;
        self.handed_back.retain(|it| !self.variables.contains(it));
        if self.end == End::Returns {
            let new: Few<_> = next.variables.into_iter().filter(|it| !self.variables.contains(it)).collect();
            self.variables.extend(new);
            self.end = if self.variables.len() > MAX_LENGTH { End::GoesOn } else { next.end };
            self.variables.truncate(MAX_LENGTH);
        }
        self
    }

    fn or(mut self, other: Opening) -> Opening {
        match (self.end, other.end) {
            (End::Fails, _) => other,
            (_, End::Fails) => self,
            _ => {
                let is_same = self.end == other.end && self.variables == other.variables;
                let common =
                    self.variables.iter().zip(&other.variables).take_while(|(one, two)| one == two).count();
                self.variables.truncate(common);
                self.end = if is_same { self.end } else { End::GoesOn };
                self.handing_back(&other.handed_back)
            }
        }
    }

    fn handing_back(mut self, variables: &[Variable]) -> Opening {
        for variable in variables {
            if self.handed_back.len() < MAX_LENGTH && !self.handed_back.contains(variable) {
                self.handed_back.push(*variable);
            }
        }
        self
    }

    /// With each variable for which `meaning` has an opening replaced by that.
    fn expanded(self, meaning: impl Fn(Variable) -> Option<Opening>) -> Opening {
        let each = self
            .variables
            .iter()
            .map(|&it| meaning(it).unwrap_or_else(|| Opening::of(Few::from_slice(&[it]), End::Returns)));
        let expanded = each.fold(Opening::nothing(), Opening::then).then(Opening::of(Few::new(), self.end));
        self.handed_back.iter().fold(expanded, |all, &it| match meaning(it) {
            Some(opening) => all.handing_back(&opening.handed_back),
            None => all.handing_back(&[it]),
        })
    }

    fn nothing() -> Opening {
        Opening::of(Few::new(), End::Returns)
    }
}

/// The variables of the `seq`s that a body starts with, if there are several, and whether what follows names each.
fn forced_at_start(mut body: Expr) -> Option<Few<(Variable, bool)>> {
    let mut names = Few::new();
    while let Kind::Case(&Case { examined, binder, branches: [only] }) = body.kind
        && let (Some(variable), Pattern::Any) = (examined.as_variable(), only.pattern)
        && names.len() < MAX_LENGTH
    {
        names.push([variable, binder]);
        body = only.body;
    }
    let is_named =
        |names: &[Variable; 2]| body.contains(|it| it.as_variable().is_some_and(|it| names.contains(&it)));
    (names.len() > 1).then(|| names.iter().map(|it| (it[0], is_named(it))).collect())
}

#[derive(Default)]
pub struct FirstUses {
    /// The parameters of each known function, and how its body begins.
    functions: FxHashMap<Variable, (Few<Variable>, Opening)>,
    /// For each known function that starts by forcing several variables: those, each with whether it still needs it afterwards.
    forced: FxHashMap<Variable, Few<(Variable, bool)>>,
    /// For each definition or field that is among the first uses of its scope, those that come before it.
    predecessors: FxHashMap<Variable, Few<Variable>>,
    /// The definitions that their scope may hand back.
    handed_back: FxHashSet<Variable>,
}

impl FirstUses {
    pub fn find(body: Expr) -> FirstUses {
        let mut found = FirstUses::default();
        found.opening(body);
        found
    }

    /// The places of the parameters that the function evaluates first, in order.
    pub fn of_function(&self, function: Variable) -> Few<usize> {
        let Some((parameters, opening)) = self.functions.get(&function) else { return Few::new() };
        opening.variables.iter().filter_map(|used| parameters.iter().position(|it| it == used)).collect()
    }

    /// Whether the function is sure to hold its parameter at one place while it evaluates that at another.
    pub fn holds_during(&self, function: Variable, held: usize, evaluated: usize) -> bool {
        let (Some((parameters, _)), Some(forced)) =
            (self.functions.get(&function), self.forced.get(&function))
        else {
            return false;
        };
        forced.contains(&(parameters[held], true)) && forced.iter().any(|it| it.0 == parameters[evaluated])
    }

    /// What the scope of a definition evaluates before it, if no call comes in between.
    pub fn before(&self, variable: Variable) -> Option<&[Variable]> {
        self.predecessors.get(&variable).map(Few::as_slice)
    }

    /// Whether the function may hand back its parameter at this place.
    pub fn hands_back(&self, function: Variable, place: usize) -> bool {
        let Some((parameters, opening)) = self.functions.get(&function) else { return false };
        parameters.get(place).is_some_and(|parameter| opening.handed_back.contains(parameter))
    }

    /// Whether the scope of a definition may hand it back.
    pub fn is_handed_back(&self, variable: Variable) -> bool {
        self.handed_back.contains(&variable)
    }

    /// The opening of a definition that is no function.
    fn define(&mut self, variable: Variable, value: Expr) -> Opening {
        let (parameters, body) = value.lambdas();
        let opening = self.opening(body);
        if parameters.is_empty() {
            return opening;
        }
        self.functions.insert(variable, (parameters, opening));
        self.forced.extend(forced_at_start(body).map(|forced| (variable, forced)));
        Opening::nothing()
    }

    fn opening(&mut self, expr: Expr) -> Opening {
        deeper(|| match expr.kind {
            Kind::Variable(variable) => {
                Opening::of(Few::from_slice(&[variable]), End::Returns).handing_back(&[variable])
            }
            Kind::Primitive(operator, operands) => {
                let all = operands.iter().fold(Opening::nothing(), |all, it| all.then(self.opening(it)));
                if operator == Primitive::Fail {
                    Opening::of(Few::new(), End::Fails)
                } else {
                    all.then(Opening::nothing())
                }
            }
            Kind::If(&[condition, consequent, alternative]) => {
                self.opening(condition).then(self.opening(consequent).or(self.opening(alternative)))
            }
            Kind::Case(case) => {
                let mut taken = Opening::of(Few::new(), End::Fails);
                for branch in case.branches {
                    let mut opening = self.opening(branch.body);
                    for (place, variable) in opening.variables.iter().enumerate() {
                        if branch.fields.contains(variable) {
                            self.predecessors.insert(*variable, opening.variables[..place].into());
                        }
                    }
                    let is_free = |it: &Variable| *it != case.binder && !branch.fields.contains(it);
                    opening.variables.retain(|it| is_free(it));
                    opening.handed_back.retain(|it| is_free(it));
                    taken = taken.or(opening);
                }
                self.opening(case.examined).then(taken)
            }
            Kind::Let(variable, value, body) => {
                let (value, scope) = (self.define(variable, value), self.opening(body));
                if let Some(place) = scope.variables.iter().position(|&it| it == variable) {
                    self.predecessors.insert(variable, scope.variables[..place].into());
                }
                if scope.handed_back.contains(&variable) {
                    self.handed_back.insert(variable);
                }
                scope.expanded(|it| (it == variable).then(|| value.clone()))
            }
            Kind::Letrec(bindings, body) => {
                bindings.iter().for_each(|&(variable, value)| _ = self.define(variable, value));
                let is_member = |it| bindings.iter().any(|binding| binding.0 == it);
                self.opening(body).expanded(|it| is_member(it).then(|| Opening::of(Few::new(), End::GoesOn)))
            }
            Kind::Apply(..) => {
                let (function, arguments) = expr.spine();
                let arguments: Vec<_> = arguments.into_iter().map(|it| self.opening(it)).collect();
                let start = match function.as_variable().and_then(|it| self.functions.get(&it)) {
                    Some((parameters, _)) if parameters.len() > arguments.len() => return Opening::nothing(),
                    Some((parameters, body)) => body.clone().expanded(|used| {
                        parameters.iter().position(|&it| it == used).map(|place| arguments[place].clone())
                    }),
                    None => self.opening(function).then(Opening::nothing()),
                };
                Opening { end: if start.end == End::Fails { End::Fails } else { End::GoesOn }, ..start }
            }
            _ => {
                expr.for_each_part(|part| _ = self.opening(part));
                Opening::nothing()
            }
        })
    }
}
