//! A failure inside the prelude is about the function that the program has called, and no other.

use kvm_bytecode::{Branch, Constant, Constructor, Instruction, Pattern, Position, Verified, Words};

use crate::mistake::{Called, Expected, Found, Mistake, Role};

/// Takes out of a mistake the base functions and patterns that the program's author has never seen.
pub fn hide_inner_workings(mistake: &mut Mistake, module: &Verified, at: Position) {
    if !at.is_known() || module.sources.get(at.source as usize).is_none_or(|source| source.is_own()) {
        return;
    }
    let called =
        Words::new(&module.sources).head(module.in_program(at)).map_or(Called::Prelude, Called::Named);
    match mistake {
        Mistake::DivisionByZero(function) => *function = called,
        Mistake::Mismatch { expected, role: role @ (Role::Operand { .. } | Role::Operands(_)), found } => {
            if matches!(&called, Called::Named(name) if name == "string-ref") {
                as_index_in_string(expected, role, found);
            }
            if let Some(other) = beside_a_number(found) {
                (*expected, *found) = ("a number".into(), other);
            }
            *role = Role::Inside(called);
        }
        Mistake::NoMatch(_, found) if let Some(expected) = patterns_at(module, at) => {
            let found = std::mem::replace(found, Found::List);
            *mistake = Mistake::Mismatch { expected, role: Role::Inside(called), found };
        }
        _ => {}
    }
}

/// Of two values that cannot be compared, the one that is no number. The number is mostly the prelude's own, as in `(<= n 0)`.
fn beside_a_number(found: &mut Found) -> Option<Found> {
    use Constant::{Float, Fraction, Integer};
    let Found::Both(values) = found else { return None };
    let number =
        values.iter().position(|it| matches!(it, Found::Base(Integer(_) | Fraction(_) | Float(_))))?;
    Some(std::mem::replace(&mut values[1 - number], Found::List))
}

/// `(string-ref s i)` asks `substring` for the part from `i` to `i + 1`, and either of those may be out of range.
fn as_index_in_string(expected: &mut Expected, role: &Role, found: &mut Found) {
    let Expected::Index { most: length, .. } = *expected else { return };
    *expected = Expected::IndexInString(length);
    // If only the end is too far, the index is the length.
    if matches!(role, Role::Operand { place: Some(2), .. }) {
        *found = Found::Base(Constant::from(length as i64));
    }
}

/// The constructors and constants that the `case` at a place takes, if it takes nothing else.
fn patterns_at(module: &Verified, at: Position) -> Option<Expected> {
    let cases =
        module.nodes.iter().filter(|node| node.position == at).filter_map(|node| match &node.instruction {
            Instruction::Case(_, case) => Some(&case.branches),
            _ => None,
        });
    // The optimizer's copies may have lost branches.
    let branches = cases.max_by_key(|branches| branches.len()).filter(|branches| !branches.is_empty())?;
    let has = |is_wanted: fn(&Constructor) -> bool| {
        branches
            .iter()
            .any(|branch| matches!(branch.pattern, Pattern::Constructor(it) if is_wanted(&module[it])))
    };
    if has(Constructor::is_map) {
        return Some(Expected::Map);
    } else if has(Constructor::is_vector) {
        return Some("a vector".into());
    } else if has(Constructor::is_list) {
        return Some("a list".into());
    }
    let name = |branch: &Branch| match &branch.pattern {
        Pattern::Constructor(constructor) => Some(module[*constructor].name.to_string()),
        Pattern::Constant(constant) => Some(constant.to_string()),
        _ => None,
    };
    branches.iter().map(name).collect::<Option<_>>().map(Expected::OneOf)
}
