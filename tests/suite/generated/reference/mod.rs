//! A naive evaluator of L's syntax, by call by need. It shares only the reader with the product.

mod base;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use bumpalo::Bump;
use kvm_bytecode::sexp::{self, Kind, Sexp};
use kvm_bytecode::{Constant, deeper};

/// The steps after which a program is given up.
const FUEL: usize = 30_000;

#[derive(Debug, PartialEq)]
pub enum Stop {
    Failed,
    /// Out of fuel, or at a point where the language leaves the result open.
    Unknown,
}

#[derive(Debug)]
pub struct Behaviour {
    /// Without the line end, and without brackets and spaces that no element follows.
    pub output: String,
    pub ending: Result<(), Stop>,
    /// The labels of the traces, sorted.
    pub traces: Vec<String>,
    pub calls: Vec<Call>,
}

/// A call of a named function with just its arguments.
#[derive(Debug)]
pub struct Call {
    pub name: String,
    pub arguments: usize,
    /// The order in which the arguments, from 1, and the call itself, 0, were evaluated.
    pub path: Vec<u32>,
}

pub fn evaluate(source: &str, input: i64) -> Behaviour {
    let arena = Bump::new();
    let (body, definitions) = sexp::read(&arena, source, 0, 1000).unwrap().split_last().unwrap();
    let mut evaluator = Evaluator {
        fuel: FUEL,
        traces: Vec::new(),
        cells: Vec::new(),
        calls: Vec::new(),
        watched: HashMap::new(),
    };
    let input = evaluator.ready(Value::Base(input.into()));
    let types = definitions.iter().take_while(|form| form.list().unwrap()[0].is("data")).count();
    let scope = evaluator.letrec(&definitions[types..], &bind(&None, "input", input));
    let (main, mut output) = (evaluator.delay(body, &scope), String::new());
    let ending = evaluator.print(&main, "", &mut output);
    // Emptying every cell breaks the cycles, and leaves no long chain to drop.
    evaluator.cells.iter().for_each(|cell| drop(cell.replace(State::Running)));
    evaluator.traces.sort();
    Behaviour { output, ending, traces: evaluator.traces, calls: evaluator.calls }
}

type Cell<'a> = Rc<RefCell<State<'a>>>;
type Scope<'a> = Option<Rc<Link<'a>>>;
type Evaluated<'a> = Result<Value<'a>, Stop>;

struct Link<'a>(&'a str, Cell<'a>, Scope<'a>);

enum State<'a> {
    Delayed(&'a [Sexp<'a>], &'a Sexp<'a>, Scope<'a>),
    /// A function and its argument.
    Applied(Cell<'a>, Cell<'a>),
    Running,
    Done(Value<'a>),
}

#[derive(Clone)]
enum Value<'a> {
    Base(Constant),
    Lambda(&'a [Sexp<'a>], &'a Sexp<'a>, Scope<'a>),
    /// A built-in function, a constructor or a list, with the arguments that it has so far.
    Partial(&'a str, Vec<Cell<'a>>),
    Data(&'a str, Vec<Cell<'a>>),
}

fn bind<'a>(scope: &Scope<'a>, name: &'a str, cell: Cell<'a>) -> Scope<'a> {
    Some(Rc::new(Link(name, cell, scope.clone())))
}

fn arity(name: &str) -> usize {
    match name {
        "hd" | "tl" | "nl?" | "error" | "show" | ".item" | ".count" | "vector->list" => 1,
        _ if base::UNARY.contains(&name) => 1,
        "Node" => 3,
        "::" => 4,
        _ => 2,
    }
}

fn place_of(field: &str, constructor: &str) -> Result<usize, Stop> {
    match (field, constructor) {
        ("item", "Lazy") | ("count", "Eager") => Ok(0),
        ("count", "Lazy") | ("item", "Eager") => Ok(1),
        _ => Err(Stop::Failed),
    }
}

/// The state of matching one branch.
struct Attempt<'a, 't> {
    scope: Scope<'a>,
    /// The paths to the parts that this `case` has evaluated.
    tested: &'t mut Vec<Vec<usize>>,
    may_evaluate: bool,
}

struct Evaluator<'a> {
    fuel: usize,
    traces: Vec<String>,
    cells: Vec<Cell<'a>>,
    calls: Vec<Call>,
    /// The arguments of those calls that are not evaluated yet, each with its call and its number.
    watched: HashMap<*mut State<'a>, (usize, u32)>,
}

impl<'a> Evaluator<'a> {
    fn cell(&mut self, state: State<'a>) -> Cell<'a> {
        self.cells.push(Rc::new(RefCell::new(state)));
        self.cells.last().unwrap().clone()
    }

    fn ready(&mut self, value: Value<'a>) -> Cell<'a> {
        self.cell(State::Done(value))
    }

    fn delay(&mut self, form: &'a Sexp<'a>, scope: &Scope<'a>) -> Cell<'a> {
        self.cell(State::Delayed(&[], form, scope.clone()))
    }

    fn force(&mut self, cell: &Cell<'a>) -> Evaluated<'a> {
        let value = match cell.replace(State::Running) {
            State::Running => return Err(Stop::Failed),
            State::Done(value) => value,
            State::Applied(function, argument) => {
                self.force(&function).and_then(|it| self.apply(it, &[argument]))?
            }
            State::Delayed([], body, scope) => self.evaluate(body, &scope)?,
            State::Delayed(parameters, body, scope) => Value::Lambda(parameters, body, scope),
        };
        cell.replace(State::Done(value.clone()));
        if let Some((call, argument)) = self.watched.remove(&cell.as_ptr()) {
            self.calls[call].path.push(argument);
        }
        Ok(value)
    }

    fn letrec(&mut self, definitions: &'a [Sexp<'a>], outer: &Scope<'a>) -> Scope<'a> {
        let parts: Vec<_> =
            definitions.iter().map(|it| (it.list().unwrap(), self.cell(State::Running))).collect();
        let scope = parts.iter().fold(outer.clone(), |scope, (items, cell)| {
            bind(&scope, items[0].symbol().unwrap(), cell.clone())
        });
        for (items, cell) in parts {
            cell.replace(State::Delayed(&items[1..items.len() - 2], &items[items.len() - 1], scope.clone()));
        }
        scope
    }

    fn condition(&mut self, form: &'a Sexp<'a>, scope: &Scope<'a>) -> Result<bool, Stop> {
        if let Value::Base(Constant::Boolean(truth)) = self.evaluate(form, scope)? {
            Ok(truth)
        } else {
            Err(Stop::Failed)
        }
    }

    fn evaluate(&mut self, form: &'a Sexp<'a>, scope: &Scope<'a>) -> Evaluated<'a> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Unknown)?;
        deeper(|| match form.kind {
            Kind::Symbol("Leaf") => Ok(Value::Data("Leaf", Vec::new())),
            Kind::Symbol(name) => match std::iter::successors(scope.as_ref(), |link| link.2.as_ref())
                .find(|link| link.0 == name)
            {
                Some(link) => self.force(&link.1),
                None => Ok(form.constant().map_or(Value::Partial(name, Vec::new()), Value::Base)),
            },
            Kind::List([]) => Ok(Value::Partial("()", Vec::new())),
            Kind::List([head, rest @ ..]) => self.compound(head, rest, scope),
            _ => Ok(Value::Base(form.constant().unwrap())),
        })
    }

    fn compound(&mut self, head: &'a Sexp<'a>, rest: &'a [Sexp<'a>], scope: &Scope<'a>) -> Evaluated<'a> {
        match (head.symbol().unwrap_or(""), rest) {
            ("lam", [parameter, body]) => {
                Ok(Value::Lambda(std::slice::from_ref(parameter), body, scope.clone()))
            }
            ("if", [condition, consequent, alternative]) => {
                let taken = if self.condition(condition, scope)? { consequent } else { alternative };
                self.evaluate(taken, scope)
            }
            ("cond", [first, otherwise]) => {
                let clause =
                    if self.condition(&first.list().unwrap()[0], scope)? { first } else { otherwise };
                self.evaluate(&clause.list().unwrap()[1], scope)
            }
            (keyword @ ("and" | "or"), [front @ .., last]) => {
                for operand in front {
                    if self.condition(operand, scope)? == (keyword == "or") {
                        return Ok(Value::Base(Constant::Boolean(keyword == "or")));
                    }
                }
                self.evaluate(last, scope)
            }
            // Generated names are all different, so a `let` may as well be recursive.
            ("letrec" | "let", [definitions @ .., _, body]) => {
                let scope = self.letrec(definitions, scope);
                self.evaluate(body, &scope)
            }
            ("list", _) => Ok(rest.iter().rfold(Value::Partial("()", Vec::new()), |tail, head| {
                Value::Partial("::", vec![self.delay(head, scope), self.ready(tail)])
            })),
            ("vector", _) => Ok(Value::Data("vector", rest.iter().map(|it| self.delay(it, scope)).collect())),
            ("with", [old, replacements @ ..]) => {
                let Value::Data(name, mut fields) = self.evaluate(old, scope)? else {
                    return Err(Stop::Failed);
                };
                for replacement in replacements.iter().map(|it| it.list().unwrap()) {
                    fields[place_of(replacement[0].symbol().unwrap(), name)?] =
                        self.delay(&replacement[2], scope);
                }
                self.built_in(name, fields)
            }
            ("case", [examined, _, branches @ ..]) => {
                let examined = self.delay(examined, scope);
                self.case(&examined, branches, scope)
            }
            _ => {
                let arguments: Vec<_> = rest.iter().map(|argument| self.delay(argument, scope)).collect();
                let (function, call) = (self.evaluate(head, scope)?, self.calls.len());
                let (Some(name), Value::Lambda(..)) = (head.symbol(), &function) else {
                    return self.apply(function, &arguments);
                };
                self.calls.push(Call { name: name.into(), arguments: arguments.len(), path: Vec::new() });
                self.watched
                    .extend(arguments.iter().zip(1..).map(|(cell, number)| (cell.as_ptr(), (call, number))));
                self.apply(function, &arguments).inspect(|_| self.calls[call].path.push(0))
            }
        }
    }

    fn case(&mut self, examined: &Cell<'a>, branches: &'a [Sexp<'a>], scope: &Scope<'a>) -> Evaluated<'a> {
        if let [nil_pattern, _, nil, cons_pattern, _, cons] = branches
            && let (Some([]), Some([_, fields @ ..])) = (nil_pattern.list(), cons_pattern.list())
            && fields.iter().all(|field| field.symbol().is_some_and(|name| name != "Leaf"))
        {
            let arguments = [self.delay(nil, scope), self.ready(Value::Lambda(fields, cons, scope.clone()))];
            let list = self.force(examined)?;
            return self.apply(list, &arguments);
        }
        let mut tested = Vec::new();
        for branch in branches.chunks(3) {
            let mut attempt = Attempt { scope: scope.clone(), tested: &mut tested, may_evaluate: false };
            // A branch that the parts tested so far rule out evaluates nothing more.
            if self.matches(&branch[0], examined, Vec::new(), &mut attempt)? {
                attempt.may_evaluate = true;
                if self.matches(&branch[0], examined, Vec::new(), &mut attempt)? {
                    return self.evaluate(&branch[2], &attempt.scope);
                }
            }
        }
        Err(Stop::Failed)
    }

    fn matches(
        &mut self,
        pattern: &'a Sexp<'a>,
        cell: &Cell<'a>,
        path: Vec<usize>,
        attempt: &mut Attempt<'a, '_>,
    ) -> Result<bool, Stop> {
        if let Some(name) = pattern.symbol().filter(|&name| name != "Leaf") {
            attempt.scope = bind(&attempt.scope, name, cell.clone());
            return Ok(true);
        }
        if attempt.may_evaluate {
            attempt.tested.push(path.clone());
        } else if !attempt.tested.contains(&path) {
            return Ok(true);
        }
        let (name, parts) = match pattern.kind {
            Kind::Symbol("Leaf") => ("Leaf", &[][..]),

            Kind::List([]) => ("()", &[][..]),
            Kind::List([head, parts @ ..]) => (head.symbol().unwrap(), parts),
            _ => {
                return Ok(
                    matches!(self.force(cell)?, Value::Base(found) if Some(&found) == pattern.constant().as_ref()),
                );
            }
        };
        let (found, fields) = match self.force(cell)? {
            Value::Data(found, fields) => (found, fields),
            Value::Partial(found @ ("()" | "::"), fields) if fields.len() + 2 == arity(found) => {
                (found, fields)
            }
            // A function is applied to the branches that the compiler has made of the patterns.
            Value::Lambda(..) | Value::Partial(..) if name == "()" || name == "::" => {
                return Err(Stop::Unknown);
            }
            _ => return Ok(false),
        };
        for (index, (part, field)) in parts.iter().zip(&fields).enumerate().filter(|_| found == name) {
            if !self.matches(part, field, [&path[..], &[index]].concat(), attempt)? {
                return Ok(false);
            }
        }
        Ok(found == name)
    }

    fn apply(&mut self, function: Value<'a>, arguments: &[Cell<'a>]) -> Evaluated<'a> {
        arguments.iter().cloned().try_fold(function, |function, argument| match function {
            Value::Lambda([parameter], body, scope) => {
                self.evaluate(body, &bind(&scope, parameter.symbol().unwrap(), argument))
            }
            Value::Lambda([first, rest @ ..], body, scope) => {
                Ok(Value::Lambda(rest, body, bind(&scope, first.symbol().unwrap(), argument)))
            }
            Value::Partial(name, mut given) => {
                given.push(argument);
                if given.len() < arity(name) {
                    Ok(Value::Partial(name, given))
                } else {
                    self.built_in(name, given)
                }
            }
            _ => Err(Stop::Failed),
        })
    }

    fn base(&mut self, cell: &Cell<'a>) -> Result<Constant, Stop> {
        if let Value::Base(constant) = self.force(cell)? { Ok(constant) } else { Err(Stop::Failed) }
    }

    fn elements(&mut self, vector: &Cell<'a>) -> Result<Vec<Cell<'a>>, Stop> {
        if let Value::Data("vector", elements) = self.force(vector)? {
            Ok(elements)
        } else {
            Err(Stop::Failed)
        }
    }

    /// The vector of the function's results.
    fn mapped(&mut self, function: &Cell<'a>, arguments: Vec<Cell<'a>>) -> Value<'a> {
        let results = arguments.into_iter().map(|it| self.cell(State::Applied(function.clone(), it)));
        Value::Data("vector", results.collect())
    }

    fn built_in(&mut self, name: &'a str, arguments: Vec<Cell<'a>>) -> Evaluated<'a> {
        match (name, &arguments[..]) {
            ("Node" | "probe" | "Lazy", _) => Ok(Value::Data(name, arguments)),
            ("Eager", [count, _]) => self.force(count).map(|_| Value::Data(name, arguments.clone())),
            (".item" | ".count", [record]) => match self.force(record)? {
                Value::Data(found, fields) => self.force(&fields[place_of(&name[1..], found)?]),
                _ => Err(Stop::Failed),
            },
            ("build-vector", [_, function]) => {
                let indices = (0..3).map(|index| self.ready(Value::Base(index.into()))).collect();
                Ok(self.mapped(function, indices))
            }
            ("vector-map", [function, vector]) => self.elements(vector).map(|it| self.mapped(function, it)),
            ("vector-ref", [vector, index]) => {
                let (elements, index) = (self.elements(vector)?, self.base(index)?.to_string());
                self.force(&elements[index.parse::<usize>().unwrap()])
            }
            ("vector->list", [vector]) => {
                let (elements, nil) = (self.elements(vector)?, Value::Partial("()", Vec::new()));
                Ok(elements
                    .into_iter()
                    .rfold(nil, |tail, head| Value::Partial("::", vec![head, self.ready(tail)])))
            }
            ("()" | "first of two", [first, _]) | ("second of two", [_, first]) => self.force(first),
            ("false of two", _) => Ok(Value::Base(Constant::Boolean(false))),
            ("::", [head, tail, _, on_cons]) => {
                self.force(on_cons).and_then(|it| self.apply(it, &[head.clone(), tail.clone()]))
            }
            ("hd" | "tl" | "nl?", [list]) => {
                let on_nil = if name == "nl?" {
                    Value::Base(Constant::Boolean(true))
                } else {
                    Value::Partial("()", Vec::new())
                };
                let on_cons = match name {
                    "hd" => "first of two",
                    "tl" => "second of two",
                    _ => "false of two",
                };
                let branches = [self.ready(on_nil), self.ready(Value::Partial(on_cons, Vec::new()))];
                self.force(list).and_then(|list| self.apply(list, &branches))
            }
            ("seq", [first, second]) => self.force(first).and_then(|_| self.force(second)),
            ("trace", [label, value]) => {
                let Constant::String(label) = self.base(label)? else { unreachable!() };
                self.traces.push(label.to_string());
                self.force(value)
            }
            ("error", _) => Err(Stop::Failed),
            ("show", [value]) => {
                let mut text = String::new();
                self.print(value, "", &mut text).map_err(|_| Stop::Unknown)?;
                Ok(Value::Base(Constant::String(text.into())))
            }
            ("=" | "/=", [left, right]) => {
                let is_equal = match (self.force(left)?, self.force(right)?) {
                    (Value::Base(left), Value::Base(right)) => base::are_equal(&left, &right),
                    (Value::Data(left, fields), Value::Data(right, others))
                        if fields.is_empty() || others.is_empty() =>
                    {
                        left == right
                    }
                    (Value::Data(_, fields), Value::Base(_)) | (Value::Base(_), Value::Data(_, fields))
                        if fields.is_empty() =>
                    {
                        false
                    }
                    _ => return Err(Stop::Failed),
                };
                Ok(Value::Base(Constant::Boolean(is_equal == (name == "="))))
            }
            _ => {
                let operands =
                    arguments.iter().map(|argument| self.base(argument)).collect::<Result<Vec<_>, _>>()?;
                let result = base::apply(name, &operands).ok_or(Stop::Failed)?;
                self.fuel = self.fuel.saturating_sub(result.to_string().len() / 8);
                Ok(Value::Base(result))
            }
        }
    }

    /// A base value or data, with a list as the data `nil` or `probe`.
    fn inspect(&mut self, cell: &Cell<'a>) -> Evaluated<'a> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::Unknown)?;
        let function @ (Value::Lambda(..) | Value::Partial(..)) = self.force(cell)? else {
            return self.force(cell);
        };
        let probes =
            [self.ready(Value::Data("nil", Vec::new())), self.ready(Value::Partial("probe", Vec::new()))];
        Some(self.apply(function, &probes)?)
            .filter(|it| matches!(it, Value::Data("nil" | "probe", _)))
            .ok_or(Stop::Failed)
    }

    /// `before` is printed with the first element, and not if that fails.
    fn print(&mut self, cell: &Cell<'a>, before: &str, out: &mut String) -> Result<(), Stop> {
        match self.inspect(cell)? {
            Value::Base(constant) => *out += &format!("{before}{constant}"),
            Value::Data("nil", _) => *out += &format!("{before}()"),
            Value::Data("probe", mut fields) => {
                deeper(|| self.print(&fields[0], &format!("{before}("), out))?;
                loop {
                    match self.inspect(&fields[1])? {
                        Value::Data("nil", _) => break,
                        Value::Data("probe", next) => fields = next,
                        _ => break self.print(&fields[1], " . ", out)?,
                    }
                    deeper(|| self.print(&fields[0], " ", out))?;
                }
                out.push(')');
            }
            Value::Data(name, fields) if fields.is_empty() => *out += &format!("{before}{name}"),
            Value::Data(name, fields) => {
                *out += &format!("{before}({name}");
                fields.iter().try_for_each(|field| deeper(|| self.print(field, " ", out)))?;
                out.push(')');
            }
            _ => unreachable!(),
        }
        Ok(())
    }
}
