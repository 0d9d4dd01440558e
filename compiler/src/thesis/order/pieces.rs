//! Cuts a program that is too large for the analysis into pieces that are not.
//!
//! A piece is analysed alone: its free variables may be anything, and its value may be used in any way. Nearly all
//! that can be saved so is in loops, and after inlining most loops are local to a definition.

use kvm_bytecode::deeper;

use crate::core::{Expr, Kind, ListConstructors, Tables};

/// The most expressions in a piece.
const MAX_SIZE: usize = 300;

/// The largest parts of the program that are small enough and have a recursion, each with its size.
pub fn pieces<'a>(tables: &Tables<'a>, lists: ListConstructors, body: Expr<'a>) -> Vec<(Expr<'a>, usize)> {
    let mut cutter = Cutter { tables, lists, pieces: Vec::new() };
    let whole = cutter.cut(body);
    cutter.keep(whole);
    cutter.pieces
}

#[derive(Clone, Copy)]
struct Part<'a> {
    expr: Expr<'a>,
    size: usize,
    has_recursion: bool,
}

struct Cutter<'a, 't> {
    tables: &'t Tables<'a>,
    lists: ListConstructors,
    pieces: Vec<(Expr<'a>, usize)>,
}

impl<'a> Cutter<'a, '_> {
    fn keep(&mut self, part: Part<'a>) {
        self.pieces.extend((part.size <= MAX_SIZE && part.has_recursion).then_some((part.expr, part.size)));
    }

    /// Measures the expression, and if it is too large keeps what it can of its parts.
    fn cut(&mut self, expr: Expr<'a>) -> Part<'a> {
        if expr.size_within(MAX_SIZE).is_some() {
            return Part {
                expr,
                size: expr.size(),
                has_recursion: expr.contains(|it| matches!(it.kind, Kind::Letrec(..))),
            };
        }
        let mut parts = Vec::new();
        expr.for_each_part(|part| parts.push(deeper(|| self.cut(part))));
        let size = 1 + parts.iter().map(|it| it.size).sum::<usize>();
        let has_recursion = matches!(expr.kind, Kind::Letrec(..)) || parts.iter().any(|it| it.has_recursion);
        if size > MAX_SIZE {
            // A recursion stays together if it can, around a list of its members in place of its scope.
            if let (Kind::Letrec(bindings, _), Some(&scope)) = (expr.kind, parts.last())
                && size - scope.size <= MAX_SIZE
            {
                let (at, tables) = (expr.position, self.tables);
                let members = bindings.iter().fold(
                    tables.make(at, Kind::Construct(self.lists.nil, &[])),
                    |rest, binding| {
                        tables.make(
                            at,
                            Kind::Construct(
                                self.lists.cons,
                                tables.slice(&[tables.variable(at, binding.0), rest]),
                            ),
                        )
                    },
                );
                parts = vec![
                    Part {
                        expr: tables.letrec(at, bindings, members),
                        size: size - scope.size,
                        has_recursion,
                    },
                    scope,
                ];
            }
            parts.into_iter().for_each(|part| self.keep(part));
        }
        Part { expr, size, has_recursion }
    }
}
