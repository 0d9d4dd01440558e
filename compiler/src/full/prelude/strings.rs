//! The pass `strings`: faster ways from a list to a string and back.
//!
//! ```text
//! (string-concat strings)    becomes    (go "" strings)
//!   where (go text strings = (case strings of () => text  (:: first rest) => (go (string-append text first) rest)))
//! ```
//!
//! The prelude joins strings pairwise. The machine appends to a growing string in place, so a loop is linear too, holds no
//! list, and can be fused with what makes the strings. And `string->list` need not suspend a character, which is sure to be there.

use kvm_bytecode::{Constant, Note, Position, Primitive};

use super::{Job, Prelude, with_replacements};
use crate::core::{Branch, Expr, Kind, ListConstructors, Pattern, Tables, Variable};
use crate::full::Saving;

pub fn run<'a>(job: &mut Job<'a, '_>, body: Expr<'a>) -> Expr<'a> {
    with_replacements(job, body, speed_up)
}

fn speed_up(prelude: &mut Prelude) {
    let lists = prelude.lists;
    prelude.replace("%concat-strings", Saving::Joining, |tables, definitions, old| {
        let at = old.position;
        let [function, strings] = ["string-concat", "strings"].map(|name| tables.fresh(name, at));
        definitions.push((function, appending_loop(tables, lists, function, at)));
        let arguments = [tables.constant(at, Constant::String("".into())), tables.variable(at, strings)];
        tables.lambda(&[strings], tables.call(at, function, &arguments))
    });
    prelude.replace("string->list", Saving::CharacterThunks, |tables, _, old| {
        tables.rewrite(old, &mut |tables, _, expr| with_character_at_once(tables, expr))
    });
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
        Branch::new(Pattern::Constructor(lists.cons), tables.slice(&[first, rest]), on_cell),
    ];
    let choice = tables.examine(at, tables.variable(at, strings), &branches);
    tables.lambda(&[text, strings], tables.noted(at, Note::Case, choice.kind))
}
