//! Rewords a failure inside the prelude, where its message names what the program's author has never seen.

use kvm_bytecode::{Branch, Instruction, Pattern, Position, Verified};

use crate::base::messages::NO_BRANCH;

/// The message for a failure at a place in the prelude, where the program has called the function `called`.
pub fn reworded(message: &str, called: &str, module: &Verified, at: Position) -> Option<String> {
    if called == "string-ref"
        && let Some(message) = of_string_ref(message)
    {
        return Some(message);
    }
    let (expected, found) = match message.strip_prefix(NO_BRANCH) {
        Some(rest) => (format!("expected {}", patterns_at(module, at)?), rest.strip_prefix(" matches ")?),
        None => {
            let (front, found) = message.split_once(", found ")?;
            let (expected, role) = front.rsplit_once(" as the ")?;
            // Only the prelude can name a base function that starts with `%`.
            (role.contains("operand of `%").then(|| expected.to_string())?, found)
        }
    };
    Some(format!("{expected} in `{called}`, found {found}"))
}

/// `(string-ref s i)` asks `substring` for the part from `i` to `i + 1`, and either of those may be out of range.
fn of_string_ref(message: &str) -> Option<String> {
    let (range, rest) = message.strip_prefix("expected an index from ")?.split_once(" as the ")?;
    let (length, (role, found)) = (range.split_once(" to ")?.1, rest.split_once(", found ")?);
    // If only the end is too far, the index is the length.
    let found = if role.starts_with("third") { format!("the number {length}") } else { found.into() };
    Some(format!("expected an index inside a string of length {length} in `string-ref`, found {found}"))
}

/// The constructors and constants that the `case` at a place takes, if it takes nothing else.
fn patterns_at(module: &Verified, at: Position) -> Option<String> {
    let cases =
        module.nodes.iter().filter(|node| node.position == at).filter_map(|node| match &node.instruction {
            Instruction::Case(_, case) => Some(&case.branches),
            _ => None,
        });
    let name = |branch: &Branch| match &branch.pattern {
        Pattern::Constructor(constructor) => Some(format!("`{}`", module[*constructor].name)),
        Pattern::Constant(constant) => Some(format!("`{constant}`")),
        _ => None,
    };
    // The optimizer's copies may have lost branches.
    let names: Vec<_> =
        cases.max_by_key(|branches| branches.len())?.iter().map(name).collect::<Option<_>>()?;
    (!names.is_empty()).then(|| names.join(" or "))
}
