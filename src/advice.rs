//! The usual cures for mistakes that a run has found.

use kvm_bytecode::{Constant, Constructor, Primitive};
use kvm_vm::mistake::{Expected, Found, Mistake, Role};

/// What a program in L can do about the mistake, if there is a usual cure.
pub fn of(mistake: &Mistake) -> Option<&'static str> {
    let Mistake::Mismatch { expected, role, found } = mistake else { return None };
    let is_equality = matches!(role, Role::Operand { function, .. } if *function == Primitive::Equal.name());
    Some(match (role, found) {
        (_, Found::List | Found::Data(Constructor { arity: 1.., .. })) if is_equality => {
            "`equal?` compares lists, and constructors with fields"
        }
        (Role::Element, Found::List | Found::Data(_) | Found::Function(_) | Found::Incomplete { .. }) => {
            "use a vector, which holds any values: `build-vector`, `list->vector` and `vector-ref`"
        }
        (_, Found::Data(constructor)) if constructor.is_vector() && *expected == "an array".into() => {
            "a vector has functions of its own: `vector-ref`, `vector-length` and `vector->list`"
        }
        (Role::HostOperand, Found::List) => {
            "one that is added with `Compiler::list_function` takes lists too"
        }
        (Role::TakenApart, Found::Data(constructor)) if *constructor.name == *Constructor::TUPLE => {
            "a tuple is taken apart by a pattern, as in `(let ((tuple a b) = t) in a)`; a pair, as for `fst`, `snd` or `list->map`, is `(:: a b)`"
        }
        (Role::Applied, Found::Base(Constant::Integer(_) | Constant::Fraction(_) | Constant::Float(_))) => {
            "brackets apply their first item to the rest, so an operator comes first, as in `(+ 1 2)`; a list is `(list 1 2)`"
        }
        _ if *expected == Expected::ExactInteger => {
            "`round`, `floor` and `truncate` make an exact integer of a float"
        }
        _ => return None,
    })
}
