//! Variants of a function for the shape of its calls: with [more parameters](super::arity), or with the
//! [fields](super::fields) of an argument in its place.
//!
//! A call only names its variant. The body is made at the end of the function's scope, from the simplified
//! function, and the calls in it may name variants in turn. So a recursion comes out calling its own variant.
//! A later round calls that variant too, wherever it is in scope.

use kvm_bytecode::ConstructorId;
use rustc_hash::FxHashMap;

use super::fields::MAX_SPECIALISATIONS;
use super::{Known, Simplifier};
use crate::core::{Copier, Definition, Expr, Kind, Variable};
use crate::full::Change;

/// A larger function has no variants.
const MAX_SIZE: usize = 3000;

/// The most variants of one function in a round.
const MAX_VARIANTS: usize = 6;

/// The most times that the body of a variant with more parameters is simplified as it is made. Each `bind` of a monad that is inlined
/// takes one to bring a call and its further argument together.
const MAX_WALKS: usize = 4;

/// How a variant takes one of the function's arguments.
#[derive(Clone, PartialEq)]
pub(super) enum Shape {
    Whole,
    Fields(ConstructorId, Vec<Shape>),
}

/// A function whose scope is being simplified.
pub(super) struct Open<'a> {
    pub lambda: Expr<'a>,
    /// Whether the present place is in its own recursion.
    pub is_recursing: bool,
    /// Each with a shape for every argument of its calls, which may be more than the function's parameters.
    pub variants: Vec<(Vec<Shape>, Variable)>,
}

/// What has become of a function in all rounds so far.
#[derive(Default)]
pub(super) struct Lineage {
    pub variants: Vec<(Vec<Shape>, Variable)>,
    /// If it is a variant itself, how many parameters it has gained.
    pub further: usize,
    /// How many variants that take fields it has had. The first may have one of its own, for records in the fields, and the others none.
    pub specialisations: usize,
}

#[derive(Default)]
pub(super) struct Variants<'a>(FxHashMap<Variable, Open<'a>>);

impl<'a> Variants<'a> {
    pub fn open(&mut self, function: Variable, lambda: Expr<'a>, is_recursing: bool) {
        if lambda.is_lambda() {
            self.0.insert(function, Open { lambda, is_recursing, variants: Vec::new() });
        }
    }

    /// Notes what a recursive function has been simplified to.
    pub fn settle(&mut self, function: Variable, lambda: Expr<'a>) {
        self.0.entry(function).and_modify(|open| (open.lambda, open.is_recursing) = (lambda, false));
    }
}

impl<'a> Simplifier<'a, '_> {
    /// The call of a variant, if one suits the arguments.
    pub(super) fn call_variant(
        &mut self,
        original: Expr<'a>,
        function: Variable,
        arguments: &[Expr<'a>],
    ) -> Option<Expr<'a>> {
        let open = self.variants.0.get(&function)?;
        let arity = open.lambda.lambdas().0.len();
        if arguments.len() < arity
            || arguments.len() == arity
                && !arguments.iter().any(|it| matches!(it.kind, Kind::Construct(_, [_, ..])))
        {
            return None;
        }
        let size = open.lambda.size_within(MAX_SIZE)?;
        let (shapes, change) = match arguments.len() > arity {
            true => (self.raised_arity(function, open, arguments)?, Change::ArityRaised),
            false => (self.taken_apart(function, open, size, arguments)?, Change::TakesFields),
        };
        let variant = match self.variant_at_hand(function, open, &shapes) {
            Some(variant) => variant,
            None if open.variants.len() < MAX_VARIANTS && self.fuel.spend(size) => {
                let variant = self.tables.like(function);
                self.variants.0.get_mut(&function)?.variants.push((shapes.clone(), variant));
                self.changes.push((function, change));
                self.note_variant(function, variant, &shapes, arguments.len() - arity);
                variant
            }
            None => return None,
        };
        let mut passed = Vec::new();
        shapes.iter().zip(arguments).for_each(|(shape, argument)| shape.gather(argument, &mut passed));
        Some(self.tables.apply_as(original, self.tables.variable(original.position, variant), &passed))
    }

    /// `further` is the number of parameters that the variant gains. With none, it takes fields.
    fn note_variant(&mut self, function: Variable, variant: Variable, shapes: &[Shape], further: usize) {
        let lineage = self.history.lineages.entry(function).or_default();
        lineage.variants.push((shapes.into(), variant));
        let mut own = Lineage { further: lineage.further + further, ..Lineage::default() };
        if further == 0 {
            let is_first = lineage.specialisations == 0;
            own.specialisations = MAX_SPECIALISATIONS - usize::from(is_first);
            lineage.specialisations += 1;
        }
        self.history.lineages.insert(variant, own);
    }

    /// The variant for these shapes, if one is asked for already, or is in scope from an earlier round.
    pub(super) fn variant_at_hand(
        &self,
        function: Variable,
        open: &Open,
        shapes: &[Shape],
    ) -> Option<Variable> {
        let earlier = self.history.lineages.get(&function).into_iter().flat_map(|it| &it.variants);
        let in_scope = earlier.filter(|(_, variant)| self.variants.0.contains_key(variant));
        open.variants.iter().chain(in_scope).find(|(known, _)| known == shapes).map(|&(_, variant)| variant)
    }

    /// A `Let` or `Letrec` whose scope has been simplified, with the variants that its functions have been asked for.
    pub(super) fn with_variants(&mut self, definition: Definition<'a>) -> Definition<'a> {
        let mut is_asked_for = false;
        definition.for_each(|function, _| {
            is_asked_for |= self.variants.0.get(&function).is_some_and(|it| !it.variants.is_empty())
        });
        if !is_asked_for {
            definition.for_each(|function, _| _ = self.variants.0.remove(&function));
            return definition;
        }
        let (at, mut bindings) = match definition {
            Definition::Plain(at, variable, value) => (at, vec![(variable, value)]),
            Definition::Recursive(at, bindings) => (at, bindings.to_vec()),
        };
        let mut made = vec![0; bindings.len()];
        for (function, _) in &bindings {
            self.variants
                .0
                .entry(*function)
                .and_modify(|it| it.is_recursing = matches!(definition, Definition::Recursive(..)));
        }
        loop {
            let count = bindings.len();
            for (place, made) in made.iter_mut().enumerate() {
                let (function, lambda) = bindings[place];
                while let Some((shapes, variant)) =
                    self.variants.0.get(&function).and_then(|it| it.variants.get(*made)).cloned()
                {
                    *made += 1;
                    bindings.push((variant, self.variant(lambda, &shapes)));
                }
            }
            if bindings.len() == count {
                break;
            }
        }
        bindings.iter().for_each(|(function, _)| _ = self.variants.0.remove(function));
        // It may call its variants now, and they are in scope only beside it.
        for &(function, lambda) in bindings.iter().filter(|(_, value)| value.is_lambda()) {
            self.known.insert(function, Known::Function { lambda, may_inline: false });
        }
        Definition::Recursive(at, self.tables.slice(&bindings))
    }

    /// The simplified function of the parts of these shapes.
    fn variant(&mut self, lambda: Expr<'a>, shapes: &[Shape]) -> Expr<'a> {
        let (at, names, mut parameters) = (lambda.position, lambda.lambdas().0, Vec::new());
        let mut arguments = Vec::new();
        for (place, shape) in shapes.iter().enumerate() {
            let like = names.get(place).copied().unwrap_or_else(|| self.tables.fresh("argument", at));
            arguments.push(self.rebuild(shape, like, &mut parameters));
        }
        let copy = Copier::default().copy(self.tables, lambda);
        let mut variant = self.tables.lambda(&parameters, self.tables.apply(at, copy, &arguments));
        // A call that got its further arguments only in the next round would ask for another variant, and so on in every round.
        let walks = if shapes.len() > names.len() { MAX_WALKS } else { 1 };
        for _ in 0..walks {
            let analysed = self.history.occurrences.analyse(self.tables, variant);
            variant = self.expression(analysed);
            if variant.is(analysed) || walks > 1 && !self.spend(variant.size()) {
                break;
            }
        }
        variant
    }

    /// The argument of a shape, from new parameters.
    fn rebuild(&mut self, shape: &Shape, like: Variable, parameters: &mut Vec<Variable>) -> Expr<'a> {
        let at = self.tables.binders[like].position;
        match shape {
            Shape::Whole => {
                parameters.push(self.tables.like(like));
                self.tables.variable(at, parameters[parameters.len() - 1])
            }
            Shape::Fields(constructor, shapes) => {
                let fields: Vec<_> =
                    shapes.iter().map(|shape| self.rebuild(shape, like, parameters)).collect();
                self.tables.make(at, Kind::Construct(*constructor, self.tables.slice(&fields)))
            }
        }
    }
}

impl Shape {
    /// Adds the parts of an argument that has this shape.
    fn gather<'a>(&self, argument: Expr<'a>, parts: &mut Vec<Expr<'a>>) {
        match (self, argument.kind) {
            (Shape::Fields(_, shapes), Kind::Construct(_, fields)) => {
                shapes.iter().zip(fields).for_each(|(shape, field)| shape.gather(field, parts))
            }
            _ => parts.push(argument),
        }
    }
}
