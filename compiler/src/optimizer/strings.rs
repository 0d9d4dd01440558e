//! Faster ways from a list to a string and back. The prelude keeps its own, whose counters at the other levels users rely on.
//!
//! The prelude joins strings pairwise. The machine appends to a growing string in place, so a loop is linear too, holds no
//! list, and can be fused with what makes the strings. And `string->list` need not suspend a character, which is sure to be there.

use kvm_bytecode::{Constant, Note, Position, Primitive};

use super::ListConstructors;
use super::derived::{in_prelude, is_safe};
use crate::analysis::ListSafety;
use crate::core::{Branch, Expr, Kind, Pattern, Tables, Variable};

/// The program with each copy of those two definitions replaced, unless a function may reach it as its list.
pub fn speed_up<'a>(
    tables: &mut Tables<'a>,
    lists: ListConstructors,
    safety: &ListSafety,
    body: Expr<'a>,
) -> Expr<'a> {
    let Kind::Letrec(bindings, main) = body.kind else { return body };
    let (prelude, mut bindings, mut loops) = (in_prelude(tables, bindings), bindings.to_vec(), Vec::new());
    for (variable, value) in bindings.iter_mut().filter(|(variable, _)| prelude.contains_key(variable)) {
        match tables.binders[*variable].name {
            "%concat-strings" if is_safe(*variable, &prelude, safety) => {
                let at = value.position;
                let [function, strings] = ["string-concat", "strings"].map(|name| tables.fresh(name, at));
                let arguments =
                    [tables.constant(at, Constant::String("".into())), tables.variable(at, strings)];
                *value = tables.lambda(&[strings], tables.call(at, function, &arguments));
                loops.push((function, appending_loop(tables, lists, function, at)));
            }
            "string->list" => {
                *value = tables.rewrite(value, &mut |tables, _, expr| with_character_at_once(tables, expr))
            }
            _ => {}
        }
    }
    bindings.extend(loops);
    tables.letrec(body.position, &bindings, main)
}

/// Makes a `let` of a character of a string strict.
fn with_character_at_once<'a>(tables: &Tables<'a>, expr: Expr<'a>) -> Expr<'a> {
    if let Kind::Letrec(&[(character, value)], body) = expr.kind
        && matches!(value.kind, Kind::Primitive(Primitive::CharacterAt, _))
        && !value.free_variables().contains(&character)
    {
        return tables.case(expr.position, value, character, &[Branch::without_fields(Pattern::Any, body)]);
    }
    expr
}

/// `function text strings = case strings of () => text  (:: first rest) => (function (string-append text first) rest)`,
/// with the new text evaluated before the call.
fn appending_loop<'a>(
    tables: &mut Tables<'a>,
    lists: ListConstructors,
    function: Variable,
    at: Position,
) -> Expr<'a> {
    let [text, strings, first, rest, longer] =
        ["text", "strings", "first", "rest", "longer"].map(|name| tables.fresh(name, at));
    let appended =
        tables.primitive(at, Primitive::StringAppend, &[text, first].map(|it| tables.variable(at, it)));
    let next_turn = tables.call(at, function, &[longer, rest].map(|it| tables.variable(at, it)));
    let on_cell = tables.case(at, appended, longer, &[Branch::without_fields(Pattern::Any, next_turn)]);
    let branches = [
        Branch::without_fields(Pattern::Constructor(lists.nil), tables.variable(at, text)),
        Branch {
            pattern: Pattern::Constructor(lists.cons),
            fields: tables.slice(&[first, rest]),
            body: on_cell,
        },
    ];
    let choice = tables.examine(at, tables.variable(at, strings), &branches);
    tables.lambda(&[text, strings], tables.noted(at, Note::Case, choice.kind))
}
