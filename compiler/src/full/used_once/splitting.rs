//! The part `splitting`: gives each use of a small function a copy, so that one caller that shares its result does not make the
//! thunks shared for all. Once they are marked, copies that have come out alike are merged again.
//!
//! ```text
//! (double xs = (case xs of () => () (:: x r) => (:: (* 2 x) (double r))))
//! (let (ys = (double a)) in (list ys ys (double b)))    becomes    … (list ys ys (double~2 b)), where `double~2` has `once`
//! ```

use kvm_bytecode::deeper;
use rustc_hash::FxHashMap;

use crate::core::{ByVariable, Copier, Definition, Expr, Few, Kind, Tables, Variable};

/// The most expressions in a function that is copied, and the most copies of it.
const MAX_SIZE: usize = 480;
const MAX_COPIES: usize = 48;

/// All copies together may be a quarter as large as the program, or else have so many expressions.
const LEAST_ROOM: usize = 8000;

/// The function that each copy is of. That function counts as one itself.
pub type Originals = FxHashMap<Variable, Variable>;

pub fn split<'a>(tables: &mut Tables<'a>, body: Expr<'a>) -> (Expr<'a>, Originals) {
    let mut splitter = Splitter {
        functions: ByVariable::new(),
        originals: Originals::default(),
        room: (body.size() / 4).max(LEAST_ROOM),
    };
    (splitter.expression(tables, body), splitter.originals)
}

struct Function<'a> {
    lambda: Expr<'a>,
    /// Whether it takes apart or passes on what a call of itself gives. Those calls may share less than the first one.
    uses_own_result: bool,
    copies: Vec<(Variable, Expr<'a>)>,
    /// The copy that it calls, while one is being walked.
    itself: Option<Variable>,
}

struct Splitter<'a> {
    functions: ByVariable<Function<'a>>,
    originals: Originals,
    /// How many more expressions may be copied.
    room: usize,
}

/// The function that a definition makes, if it is small and may make a thunk.
fn candidate(definition: Definition) -> Option<(Variable, Expr)> {
    let (Definition::Plain(_, function, lambda) | Definition::Recursive(_, &[(function, lambda)])) =
        definition
    else {
        return None;
    };
    let is_lazy = |expr: Expr| matches!(expr.kind, Kind::Construct(_, fields) if fields.iter().any(|it| it.needs_thunk()));
    let is_small = lambda.is_lambda() && lambda.size_within(MAX_SIZE).is_some();
    (is_small && lambda.contains(is_lazy)).then_some((function, lambda))
}

fn uses_own_result(function: Variable, lambda: Expr) -> bool {
    let is_own_call = |expr: Expr| expr.spine().0.as_variable() == Some(function);
    lambda.contains(|expr| match expr.kind {
        Kind::Apply(_, value) | Kind::Let(_, value, _) => is_own_call(value),
        Kind::Case(case) => is_own_call(case.examined),
        _ => false,
    })
}

impl<'a> Splitter<'a> {
    fn expression(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        if let Some(function) = expr.as_variable().filter(|&it| self.functions.contains_key(it)) {
            let copy = self.functions[function].itself.unwrap_or_else(|| self.for_use(tables, function));
            return tables.variable(expr.position, copy);
        }
        let Some(((function, lambda), body)) =
            expr.as_definition().and_then(|(it, body)| Some((candidate(it)?, body)))
        else {
            return deeper(|| tables.map_parts(expr, |tables, part| self.expression(tables, part)));
        };
        let uses_own_result = uses_own_result(function, lambda);
        self.functions
            .insert(function, Function { lambda, uses_own_result, copies: Vec::new(), itself: None });
        let body = deeper(|| self.expression(tables, body));
        let copies = self.functions.remove(function).map(|it| it.copies).unwrap_or_default();
        let definition = |(copy, value)| match expr.kind {
            Kind::Let(..) => Definition::Plain(expr.position, copy, value),
            _ => Definition::Recursive(expr.position, tables.slice(&[(copy, value)])),
        };
        tables.under(&copies.into_iter().map(definition).collect::<Few<_>>(), body)
    }

    fn for_use(&mut self, tables: &mut Tables<'a>, function: Variable) -> Variable {
        let Function { lambda, uses_own_result, ref copies, .. } = self.functions[function];
        match copies.last() {
            Some(&(last, _)) if copies.len() >= MAX_COPIES || 2 * lambda.size() > self.room => last,
            _ if uses_own_result && 2 * lambda.size() <= self.room => {
                let inner = self.copy(tables, function, None);
                self.copy(tables, function, Some(inner))
            }
            _ => self.copy(tables, function, None),
        }
    }

    /// A new copy, which calls `inner` where the function calls itself. The first is the function as it is.
    fn copy(&mut self, tables: &mut Tables<'a>, function: Variable, inner: Option<Variable>) -> Variable {
        let Function { mut lambda, ref copies, .. } = self.functions[function];
        let mut name = function;
        if !copies.is_empty() {
            self.room = self.room.saturating_sub(lambda.size());
            (name, lambda) = (tables.like(function), Copier::default().copy(tables, lambda));
        }
        self.functions[function].itself = inner.or(Some(name));
        let value = deeper(|| self.expression(tables, lambda));
        self.functions[function].itself = None;
        self.functions[function].copies.push((name, value));
        self.originals.insert(name, function);
        name
    }
}

/// Merges copies, in a walk that meets each definition before its uses.
pub struct Merger {
    originals: Originals,
    /// The first copy of a function with each outline.
    firsts: FxHashMap<(Variable, Vec<Mark>), Variable>,
    merged: FxHashMap<Variable, Variable>,
}

/// What may differ between two copies, at the expression with this number in a walk.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Mark {
    Once(usize),
    Itself(usize),
    Calls(usize, Variable),
    /// It calls the function that is defined inside it at the second number.
    CallsInner(usize, usize),
}

impl Merger {
    pub fn new(originals: Originals) -> Merger {
        Merger { originals, firsts: FxHashMap::default(), merged: FxHashMap::default() }
    }

    /// What stands for a variable.
    pub fn image(&self, variable: Variable) -> Option<Variable> {
        self.merged.get(&variable).copied()
    }

    /// Whether an earlier copy can take the place of this one, which has been marked.
    pub fn merges(&mut self, copy: Variable, value: Expr) -> bool {
        let Some(&original) = self.originals.get(&copy) else { return false };
        let (mut marks, mut number, mut inside) = (Vec::new(), 0, FxHashMap::default());
        value.for_each(|expr| {
            number += 1;
            expr.for_each_definition(|variable, _| _ = inside.insert(variable, number));
            match expr.kind {
                Kind::Variable(it) if let Some(&at) = inside.get(&it) => {
                    marks.push(Mark::CallsInner(number, at))
                }
                Kind::Once(_) => marks.push(Mark::Once(number)),
                Kind::Variable(it) if self.originals.contains_key(&it) => marks.push(Mark::Calls(number, it)),
                _ => {}
            }
        });
        let outline = |itself: Variable| {
            let image = |mark: &Mark| match *mark {
                Mark::Calls(place, callee) if callee == itself => Mark::Itself(place),
                other => other,
            };
            (original, marks.iter().map(image).collect::<Vec<_>>())
        };
        // It may be like the inner copy that it calls, or like any that calls itself as it does.
        let inner = marks.iter().find_map(|mark| match *mark {
            Mark::Calls(_, callee) if callee != copy && self.originals[&callee] == original => Some(callee),
            _ => None,
        });
        let like_inner = inner.filter(|&inner| self.firsts.get(&outline(inner)) == Some(&inner));
        let first = like_inner.unwrap_or_else(|| *self.firsts.entry(outline(copy)).or_insert(copy));
        self.merged.extend((first != copy).then_some((copy, first)));
        first != copy
    }
}
