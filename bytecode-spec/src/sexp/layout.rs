//! Writes S-expressions in indented lines.

use super::{Kind, Sexp};
use crate::{deeper, write_quoted};

/// The columns of a line, unless a caller says otherwise.
pub const LINE_WIDTH: usize = 100;

/// Indentation stops here, or deep code would take quadratic space.
pub(super) const MAX_INDENT: usize = 60;

/// The text of an S-expression, with no last line end.
pub fn lay_out(sexp: &Sexp) -> String {
    let mut text = String::new();
    write(&mut text, sexp, 0, false);
    text
}

/// What is left of `room` after the S-expression on one line, if it fits.
pub(super) fn room_after(sexp: &Sexp, room: usize) -> Option<usize> {
    match sexp.kind {
        Kind::Symbol(text) | Kind::Number(text) => room.checked_sub(text.len()),
        Kind::Boolean(_) => room.checked_sub(2),
        Kind::String(text) => room.checked_sub(text.len() + 2),
        Kind::Quote(datum) => room_after(datum, room.checked_sub(1)?),
        Kind::List(items) => {
            items.iter().try_fold(room.checked_sub(1)?, |room, item| room_after(item, room.checked_sub(1)?))
        }
    }
}

pub(super) fn write(out: &mut String, sexp: &Sexp, indent: usize, one_line: bool) {
    deeper(|| match sexp.kind {
        Kind::Symbol(text) | Kind::Number(text) => out.push_str(text),
        Kind::Boolean(truth) => out.push_str(if truth { "#t" } else { "#f" }),
        Kind::String(text) => write_quoted(out, text).unwrap_or_default(),
        Kind::Quote(datum) => {
            out.push('\'');
            write(out, datum, indent, one_line);
        }
        Kind::List(items) => {
            let one_line = one_line || room_after(sexp, LINE_WIDTH - indent).is_some();
            let is_atom = |item: &&Sexp| !matches!(item.kind, Kind::List([_, ..]) | Kind::String(_));
            // The atoms that open a list, such as `Lam x`, stay on its first line.
            let first_line = if one_line { items.len() } else { items.iter().take_while(is_atom).count() };
            let inner = (indent + if first_line == 0 { 1 } else { 2 }).min(MAX_INDENT);
            out.push('(');
            for (index, item) in items.iter().enumerate() {
                if index >= first_line.max(1) {
                    out.push('\n');
                    out.extend(std::iter::repeat_n(' ', inner));
                } else if index > 0 {
                    out.push(' ');
                }
                write(out, item, inner, one_line);
            }
            out.push(')');
        }
    })
}
