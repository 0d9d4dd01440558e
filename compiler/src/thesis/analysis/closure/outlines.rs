//! Fills in the copies of a derived function as far as they are needed.
//!
//! The function behind `equal?`, `compare` and `show` has a branch for each constructor of the program, and each use of those has a
//! copy. In full that would cost constructors times uses. So a copy starts as an [outline](crate::link::Treatment::Outline), with one
//! branch for each number of fields, and gets another when that constructor reaches it.
//!
//! The marks come out as they would in full. A branch that nothing reaches adds no more than the outline's branch with as many
//! fields does, since the two differ only in constants. For the same reason, all branches without fields have the marks of the first.

use kvm_bytecode::{ConstructorId, Origin};
use rustc_hash::FxHashMap;

use super::{Closures, Flow, Graph};
use crate::core::{Branch, Case, Copier, Expr, Kind, Pattern, Tables, TopLevel, Variable};
use crate::link::is_shared;
use crate::thesis::encode_lists::encode_lists;

/// The `case` that a derived function consists of.
fn case_of<'a>(tables: &Tables, (function, value): (Variable, Expr<'a>)) -> Option<&'a Case<'a>> {
    match value.lambdas().1.kind {
        Kind::Case(case) if tables.binders[function].origin == Origin::Derived => Some(case),
        _ => None,
    }
}

#[derive(Clone, Default)]
pub struct Outlines<'a> {
    /// The branches of the shared copy, which has them all.
    all: &'a [Branch<'a>],
    of_constructor: FxHashMap<ConstructorId, Branch<'a>>,
    /// The branches that each outline has been given, by the binder of its `case`.
    added: FxHashMap<Variable, Vec<Branch<'a>>>,
}

impl<'a> Outlines<'a> {
    /// Those of a program that is linked, and whose lists are not encoded yet.
    pub fn of(tables: &Tables<'a>, body: Expr<'a>) -> Self {
        let mut outlines = Outlines::default();
        for &definition in TopLevel::of(body).map_or(&[][..], |top| top.definitions) {
            match case_of(tables, definition) {
                Some(case) if is_shared(tables, definition.0) => outlines.all = case.branches,
                Some(case) => _ = outlines.added.insert(case.binder, Vec::new()),
                None => {}
            }
        }
        for &branch in outlines.all {
            if let Pattern::Constructor(constructor) = branch.pattern {
                outlines.of_constructor.insert(constructor, branch);
            }
        }
        outlines
    }

    /// How many more expressions the copies would have in full, with their lists encoded.
    pub fn missing_size(&self) -> usize {
        /// A list's cell is four expressions, and twelve when it is encoded.
        const ENCODING: usize = 3;
        self.added.len() * self.all.iter().map(|branch| ENCODING * branch.body.size()).sum::<usize>()
    }

    pub fn added(&self, case: &Case) -> &[Branch<'a>] {
        self.added.get(&case.binder).map_or(&[], Vec::as_slice)
    }
}

impl<'a> Graph<'a, '_> {
    /// The branch of an outline for a constructor with fields that it had none for at the start.
    pub(super) fn added_branch(
        &mut self,
        case: &Case<'a>,
        result: Flow,
        constructor: ConstructorId,
    ) -> Option<Branch<'a>> {
        let outlines = &self.closures.outlines;
        let added = outlines.added.get(&case.binder)?;
        let Branch { pattern, fields, body, .. } = *outlines.of_constructor.get(&constructor)?;
        self.work += added.len() / 16;
        if let Some(&known) = added.iter().find(|it| it.pattern == pattern) {
            return Some(known);
        }
        let mut copier = Copier { source: Some(case.examined.position.source), ..Copier::default() };
        let fields: Vec<_> = fields.iter().map(|&field| copier.fresh(self.tables, field)).collect();
        let body = copier.copy(self.tables, body);
        let branch = Branch::new(pattern, self.tables.slice(&fields), encode_lists(self.tables, body));
        self.closures.outlines.added.get_mut(&case.binder)?.push(branch);
        let flow = self.expression(branch.body);
        self.edge(flow, result);
        Some(branch)
    }

    /// A host may pass in any constructor.
    pub(super) fn add_all_branches(&mut self, case: &Case<'a>, result: Flow) {
        let outlines = &self.closures.outlines;
        for branch in if outlines.added.contains_key(&case.binder) { outlines.all } else { &[] } {
            if let Pattern::Constructor(constructor) = branch.pattern
                && !branch.fields.is_empty()
            {
                self.branch_for(case, result, constructor);
            }
        }
    }
}

impl<'a> Closures<'a> {
    /// The analysed program with every branch that a run may take. It is fit only for the code generator, as the branches
    /// without fields bind the same variables.
    pub fn filled_in(&self, tables: &mut Tables<'a>, body: Expr<'a>) -> Expr<'a> {
        let Some(top) = TopLevel::of(body) else { return body };
        let mut definitions = top.definitions.to_vec();
        for (function, value) in &mut definitions {
            let Some(case) = case_of(tables, (*function, value)) else { continue };
            let Some(added) = self.outlines.added.get(&case.binder) else { continue };
            let mut branches = [case.branches, added].concat();
            if let Some(first) = case.branches.iter().find(|it| it.fields.is_empty()) {
                let has_branch =
                    |branch: &&Branch| case.branches.iter().any(|it| it.pattern == branch.pattern);
                for wanted in self.bare_branches(case).iter().filter(|it| !has_branch(it)) {
                    branches
                        .push(Branch { body: with_constants_of(tables, wanted.body, first.body), ..*wanted });
                }
            }
            let (parameters, old) = value.lambdas();
            *value =
                tables.lambda(&parameters, tables.case(old.position, case.examined, case.binder, &branches));
        }
        top.with(tables, &definitions, top.main)
    }

    /// The shared copy's branches for the constructors without fields that reach an outline.
    fn bare_branches(&self, case: &Case) -> Vec<Branch<'a>> {
        let flow = self.of_variable[case.binder];
        if self.may_come_from_host(flow) {
            return self.outlines.all.iter().copied().filter(|it| it.fields.is_empty()).collect();
        }
        self.bare_constructors(flow).filter_map(|it| self.outlines.of_constructor.get(&it).copied()).collect()
    }
}

/// The expression with the constants of the model, in their order, for its own.
fn with_constants_of<'a>(tables: &mut Tables<'a>, model: Expr<'a>, expr: Expr<'a>) -> Expr<'a> {
    let is_constant = |part: Expr| matches!(part.kind, Kind::Constant(_));
    let mut constants = Vec::new();
    tables.rewrite(model, &mut |_, _, part| {
        if is_constant(part) {
            constants.push(part.kind);
        }
        part
    });
    let mut constants = constants.into_iter();
    tables.rewrite(expr, &mut |tables, _, part| match is_constant(part).then(|| constants.next()).flatten() {
        Some(constant) => tables.make(part.position, constant),
        None => part,
    })
}
