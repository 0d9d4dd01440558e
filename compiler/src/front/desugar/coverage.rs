//! Warns of a missing branch or clause, unless the examined value plainly cannot need it, and of a pattern for the wrong type.

use kvm_bytecode::{ConstructorId, Diagnostic, Position, Primitive, deeper};
use rustc_hash::{FxHashMap, FxHashSet};

use super::decision_tree::{Part, Tree};
use super::pattern::ShapeKey;
use super::ranks::DataForm;
use crate::core::{Expr, Kind, Tables, Variable};
use crate::front::unmatched::Unmatched;

/// The most expressions that are looked at for one match.
const BUDGET: usize = 1_000;

/// A `case`, or the clauses of a function.
pub struct Match<'a> {
    pub at: Position,
    pub function: Option<&'a str>,
    pub examined: Vec<Expr<'a>>,
    pub tree: &'a Tree<'a>,
}

pub fn warnings<'a>(tables: &Tables<'a>, program: Expr<'a>, matches: Vec<Match<'a>>) -> Vec<Diagnostic> {
    let mut definitions = FxHashMap::default();
    program
        .for_each(|expr| expr.for_each_definition(|variable, value| _ = definitions.insert(variable, value)));
    let warning = |Match { at, function, examined, tree }| {
        let parts = examined.into_iter().enumerate().collect();
        let example = Search { tables, definitions: &definitions, parts, budget: BUDGET }.gap(tree)?;
        let message = match function {
            Some(name) => format!("`{name}` is missing a clause: nothing matches `({name} {example})`"),
            None => format!("this `case` is missing a branch: nothing matches `{example}`"),
        };
        let help = example.contains("(:: () ").then(|| {
            "if each element is a pair, name it and take it apart with `(let ((:: key value) = pair) in ...)`".into()
        });
        Some(Diagnostic { message, position: at, help })
    };
    matches.into_iter().filter_map(warning).collect()
}

/// A pattern that never matches is no mistake if other constructors of its type arrive, as in a test for a case that does not occur.
pub fn of_other_types(tables: &Tables, unmatched: Vec<Unmatched>, forms: &[DataForm]) -> Vec<Diagnostic> {
    let is_of = |form: &DataForm, constructors: &[ConstructorId]| {
        let mut constructors = constructors.iter().filter_map(|it| tables.constructors.get(it.index()));
        constructors.any(|it| form.family.contains(&(&it.name, it.arity as usize)))
    };
    let is_excused =
        |it: &Unmatched| forms.iter().any(|form| is_of(form, &it.wanted) && is_of(form, &it.found));
    unmatched.into_iter().filter(|it| !is_excused(it)).map(|it| it.diagnostic).collect()
}

struct Search<'s, 'a> {
    tables: &'s Tables<'a>,
    definitions: &'s FxHashMap<Variable, Expr<'a>>,
    /// The expression for each part, where it is known.
    parts: FxHashMap<Part, Expr<'a>>,
    budget: usize,
}

impl<'s, 'a> Search<'s, 'a> {
    /// The example of the first failure that the values may lead to.
    fn gap(&mut self, tree: &Tree<'a>) -> Option<&'a str> {
        let (part, arms, otherwise) = match *tree {
            Tree::Failure(example) => return example,
            Tree::Success { otherwise, .. } => return deeper(|| self.gap(otherwise?)),
            Tree::Test { part, arms, otherwise } => (part, arms, otherwise),
        };
        let Some(constructions) = self.parts.get(&part).copied().and_then(|expr| self.constructions(expr))
        else {
            return arms
                .iter()
                .map(|arm| arm.next)
                .chain([otherwise])
                .find_map(|next| deeper(|| self.gap(next)));
        };
        constructions.into_iter().find_map(|(shape, fields)| {
            let Some(arm) = arms.iter().find(|arm| arm.shape.key() == shape) else {
                return deeper(|| self.gap(otherwise));
            };
            self.parts.extend((arm.first_field..).zip(fields.iter().copied()));
            let gap = deeper(|| self.gap(arm.next));
            (arm.first_field..).take(fields.len()).for_each(|field| _ = self.parts.remove(&field));
            gap
        })
    }

    /// The value that a variable is defined as. That of an alias of the prelude is the function itself.
    fn definition(&self, expr: Expr) -> Option<Expr<'a>> {
        let value_of = |expr: Expr| self.definitions.get(&expr.as_variable()?).copied();
        let value = value_of(expr)?;
        value_of(value).filter(|it| it.is_lambda()).or(Some(value))
    }

    /// The shape and the fields of each value that the expression may end in, if all are plain to see. It follows
    /// definitions and their calls.
    fn constructions(&mut self, expr: Expr<'a>) -> Option<Vec<(ShapeKey<'s>, Vec<Expr<'a>>)>> {
        let (mut found, mut pending, mut followed) = (Vec::new(), vec![expr], FxHashSet::default());
        while let Some(expr) = pending.pop() {
            self.budget = self.budget.checked_sub(1)?;
            let (function, arguments) = expr.spine();
            let defined = self.definition(function).map(|value| value.lambdas());
            match (function.kind, arguments.len(), defined) {
                (_, count, Some((parameters, body))) if parameters.len() == count => {
                    pending.extend(followed.insert(body.id).then_some(body))
                }
                (Kind::If(parts), 0, _) => pending.extend(&parts[1..]),
                (Kind::ListCase(case), 0, _) => pending.extend([case.nil, case.cons]),
                (Kind::Case(case), 0, _) => pending.extend(case.branches.iter().map(|it| it.body)),
                (Kind::Letrec(_, body), 0, _) => pending.push(body),
                (Kind::Primitive(Primitive::Fail, _), ..) => {}
                (Kind::Nil, 0, _) | (Kind::Cons, 2, _) => {
                    found.push((ShapeKey::List(arguments.len()), arguments.to_vec()))
                }
                (Kind::Constant(constant), 0, _) => found.push((ShapeKey::Constant(constant), Vec::new())),
                (Kind::Construct(constructor, fields), 0, _) => found.push((
                    ShapeKey::Declared(&self.tables.constructors[constructor.index()].name, fields.len()),
                    fields.into(),
                )),
                _ => return None,
            }
        }
        Some(found)
    }
}
