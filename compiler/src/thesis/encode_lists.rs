//! Lists as functions (section 3.3.2 of the thesis): the K machine knows no others.
//!
//! Each `()` and `::` gets lambdas of its own, so the analyses tell one place's cells from another's.

use kvm_bytecode::{Note, Origin, deeper};

use crate::core::{Expr, Kind, Tables};

/// The expression with no `Nil`, `Cons` or `ListCase`.
pub fn encode_lists<'a>(tables: &mut Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
    let expr = deeper(|| tables.map_parts(expr, encode_lists));
    let at = expr.position;
    let (note, encoded) = match expr.kind {
        Kind::Nil => {
            let [n, c] = ["n", "c"].map(|name| tables.bind(name, at, Origin::List));
            (Note::Nil, tables.lambda(&[n, c], tables.variable(at, n)))
        }
        Kind::Cons => {
            let [x, y, n, c] = ["x", "y", "n", "c"].map(|name| tables.bind(name, at, Origin::List));
            let [selector, fields @ ..] = [c, x, y].map(|variable| tables.variable(at, variable));
            (Note::Cons, tables.lambda(&[x, y, n, c], tables.apply(at, selector, &fields)))
        }
        Kind::ListCase(case) => {
            let on_cons = tables.lambda(&[case.head, case.tail], case.cons);
            (Note::Case, tables.apply(at, case.list, &[case.nil, on_cons]))
        }
        _ => return expr,
    };
    tables.noted(at, note, encoded.kind)
}
