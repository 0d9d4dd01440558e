//! The limits on nesting where the native stack [cannot grow](STACK_GROWS). They suit half a megabyte of it.

use kvm_bytecode::sexp::{Kind, Sexp};
use kvm_bytecode::{Diagnostic, Position, STACK_GROWS};

use crate::core::{self, Expr, Tables};

const MAX_FORM_DEPTH: usize = 250;
const MAX_CODE_DEPTH: usize = 350;

/// At the thesis's levels a `case` on a list becomes applications and lambdas, which nest so deep.
const LIST_CASE_DEPTH: usize = 4;

fn too_deep(at: Position, what: &str, most: usize) -> Diagnostic {
    Diagnostic::new(at, format!("on this target {what} may nest at most {most} deep, and this is deeper"))
        .with_help("each item of a form, and each definition, counts as inside the one before: split a long form into several definitions")
}

/// A long form becomes nested code, so each item counts as one deeper than the item before it.
pub fn check_forms(forms: &[Sexp]) -> Result<(), Diagnostic> {
    let mut pending = if STACK_GROWS { Vec::new() } else { vec![(forms, 0)] };
    while let Some((items, depth)) = pending.pop() {
        for (item, depth) in items.iter().zip(depth + 1..) {
            match item.kind {
                _ if depth > MAX_FORM_DEPTH => return Err(too_deep(item.position, "forms", MAX_FORM_DEPTH)),
                Kind::List(items) => pending.push((items, depth)),
                Kind::Quote(item) => pending.push((std::slice::from_ref(item), depth)),
                _ => {}
            }
        }
    }
    Ok(())
}

/// One item may have become several levels of code.
pub fn check_code(tables: &Tables, body: Expr) -> Result<(), Diagnostic> {
    let mut pending = if STACK_GROWS { Vec::new() } else { vec![(body, 0, body.position)] };
    while let Some((expr, depth, around)) = pending.pop() {
        let is_own = expr.position.is_own(&tables.sources);
        let at = if is_own && expr.position.is_known() { expr.position } else { around };
        if depth > MAX_CODE_DEPTH {
            return Err(too_deep(at, "the code for a form", MAX_CODE_DEPTH));
        }
        let depth = depth + if matches!(expr.kind, core::Kind::ListCase(..)) { LIST_CASE_DEPTH } else { 1 };
        expr.for_each_part(|part| pending.push((part, depth, at)));
    }
    Ok(())
}
