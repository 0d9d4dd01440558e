//! A twin of the program in which each use of a small function has a copy of its own.
//!
//! Closure analysis has one answer for each variable. If one `map` is used on a list of functions and on a list of lists, it
//! concludes that either may come out of both calls. In the twin those are two `map`s. The twin means what the program means, so
//! whatever cannot happen in any copy cannot happen in the original. It is only analysed, and never compiled.

use kvm_bytecode::deeper;
use rustc_hash::FxHashMap;

use crate::core::{Copier, Expr, Kind, Tables, Variable};

/// The most expressions of a function that is copied, counting the copies inside it.
const MAX_SIZE: usize = 400;

/// All copies together may be so many times as large as the program, or as one of [`LEAST_PROGRAM`] expressions.
const MAX_GROWTH: usize = 6;
const LEAST_PROGRAM: usize = 2000;

pub struct Twin<'a> {
    pub body: Expr<'a>,
    /// For the head variable of each copied `case` on a list, that of the program's own.
    originals: FxHashMap<Variable, Variable>,
}

impl<'a> Twin<'a> {
    pub fn of(tables: &mut Tables<'a>, body: Expr<'a>) -> Twin<'a> {
        let (mut functions, mut size) = (FxHashMap::default(), 0);
        body.for_each(|expr| {
            size += 1;
            expr.for_each_definition(|name, value| {
                functions.extend(value.is_lambda().then_some((name, value)))
            });
        });
        let room = MAX_GROWTH * size.max(LEAST_PROGRAM);
        let mut maker =
            Maker { functions, lambdas: FxHashMap::default(), originals: FxHashMap::default(), room };
        Twin { body: maker.expression(tables, body), originals: maker.originals }
    }

    /// The head variable of the `case` in the program that one in the twin stands for.
    pub fn original(&self, head: Variable) -> Variable {
        self.originals.get(&head).copied().unwrap_or(head)
    }
}

struct Maker<'a> {
    /// The lambda of each function, as the program has it.
    functions: FxHashMap<Variable, Expr<'a>>,
    /// Each lambda as the twin has it, by the id of the program's. It is `None` while that is being made.
    lambdas: FxHashMap<u32, Option<Expr<'a>>>,
    originals: FxHashMap<Variable, Variable>,
    /// How many more expressions may be copied.
    room: usize,
}

impl<'a> Maker<'a> {
    fn expression(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        match expr.kind {
            Kind::Variable(name) => self.instance(tables, name, expr).unwrap_or(expr),
            Kind::Lambda(..) => self.lambda(tables, expr).expect("a lambda is no part of itself"),
            _ => self.parts(tables, expr),
        }
    }

    fn parts(&mut self, tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
        deeper(|| tables.map_parts(expr, |tables, part| self.expression(tables, part)))
    }

    /// The twin of a lambda, unless that is being made. So a recursive call goes on naming its function.
    fn lambda(&mut self, tables: &mut Tables<'a>, lambda: Expr<'a>) -> Option<Expr<'a>> {
        if let Some(&known) = self.lambdas.get(&lambda.id) {
            return known;
        }
        self.lambdas.insert(lambda.id, None);
        let twin = self.parts(tables, lambda);
        self.lambdas.insert(lambda.id, Some(twin));
        Some(twin)
    }

    /// `(letrec (copy = …) in copy)` for a use of a function, if that is small enough.
    fn instance(&mut self, tables: &mut Tables<'a>, name: Variable, used: Expr<'a>) -> Option<Expr<'a>> {
        let lambda = self.lambda(tables, self.functions.get(&name)?)?;
        self.room -= lambda.size_within(MAX_SIZE.min(self.room))?;
        let mut copier = Copier::default();
        let copy = copier.fresh(tables, name);
        let value = copier.copy(tables, lambda);
        lambda.for_each(|expr| {
            if let Kind::ListCase(case) = expr.kind {
                let original = self.originals.get(&case.head).copied().unwrap_or(case.head);
                self.originals.insert(copier.renamed(case.head), original);
            }
        });
        Some(tables.letrec(used.position, &[(copy, value)], tables.variable(used.position, copy)))
    }
}
