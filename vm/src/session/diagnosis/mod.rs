//! Says more of a mistake in a program than the machine that has met it can. All of this is worked out from the code
//! after the failure, so a run that succeeds pays nothing.

mod functions;
mod prelude;
mod waiting;

use kvm_bytecode::{Code, Constant, Form, Instruction, Level, Origin, Position, Verified, Words};

use self::functions::State;
use crate::fault::{Failure, Fault};
use crate::machines::engine::Engine;
use crate::mistake::{Found, Matcher, Mistake, Role};
use crate::runtime::Suspect;

/// The machine must not have run since the fault.
pub fn explain(
    mut fault: Fault,
    module: &Verified,
    engine: &mut dyn Engine,
    suspect: Option<Suspect>,
) -> Fault {
    let Fault { failure: Failure::Program(mistake), position, waiting } = &mut fault else { return fault };
    name_function(mistake, module, engine);
    if let Some(suspect) = suspect {
        blame_suspect(mistake, position, module, suspect);
    }
    if let Mistake::NoMatch(matcher, _) = &mut **mistake {
        *matcher = matcher_at(module, *position);
    }
    hide_wrapped_number(mistake, module, *position);
    prelude::hide_inner_workings(mistake, module, *position);
    *waiting = waiting::definitions(module, *position, &engine.waiting());
    fault
}

fn name_function(mistake: &mut Mistake, module: &Verified, engine: &dyn Engine) {
    if let Mistake::Mismatch { found, .. } | Mistake::NoMatch(_, found) = mistake
        && let Found::Function(Some(culprit)) = *found
    {
        let state = engine.function(culprit.0).and_then(|function| State::of(module, function));
        *found = state.map_or(Found::Function(None), |state| state.found);
    }
}

/// At `full`, the terms of a sum that is cut to a word may wrap around. If the sum is no integer, it is then not the true one.
fn hide_wrapped_number(mistake: &mut Mistake, module: &Verified, at: Position) {
    let Mistake::Mismatch { role: Role::Operand { function: "bit-and" | "modulo", .. }, found, .. } = mistake
    else {
        return;
    };
    let kind = match found {
        Found::Base(Constant::Float(_)) => "a float",
        Found::Base(Constant::Fraction(_)) => "a fraction",
        _ => return,
    };
    let operands = |code: Code| {
        if let Form::Primitive(_, operands) = module.form(code) { operands.to_vec() } else { Vec::new() }
    };
    let (mut pending, mut may_wrap) = (vec![module.root], false);
    while let Some(code) = pending.pop().filter(|_| module.level == Level::Full) {
        may_wrap |= module[code].position == at
            && operands(code).into_iter().flat_map(operands).any(|term| !operands(term).is_empty());
        module.form(code).for_each_part(|part| pending.push(part));
    }
    if may_wrap {
        *found = Found::Other(kind.into());
    }
}

/// A function that is applied as a list takes the branches for its arguments, and what fails then is beside the point.
fn blame_suspect(mistake: &mut Mistake, position: &mut Position, module: &Verified, suspect: Suspect) {
    if matches!(mistake, Mistake::DivisionByZero(_) | Mistake::Said(_)) {
        return;
    }
    let Some(State { found, is_like_a_list: false }) = State::of(module, suspect.function) else { return };
    match suspect.case {
        Some(case) => {
            *mistake = Mistake::Mismatch { expected: "a list".into(), role: Role::TakenApart, found };
            *position = module[case].position;
        }
        None => *mistake = Mistake::Unprintable(Some(found)),
    }
}

/// All matching is done by the instruction `Case`, so the source must say what was written.
fn matcher_at(module: &Verified, at: Position) -> Matcher {
    if let Some(binder) = module.binders.iter().find(|it| it.position == at && it.origin == Origin::Field) {
        return Matcher::Field(binder.name.to_string());
    }
    let definitions = module.nodes.iter().flat_map(|node| match &node.instruction {
        Instruction::Lrc(recursion) => &recursion.bindings[..],
        _ => &[],
    });
    let function =
        definitions.map(|it| &module[it.binder]).find(|it| it.position == at && it.origin == Origin::Written);
    match (function, Words::new(&module.sources).head(at).as_deref()) {
        (_, None | Some("case" | "Case")) => Matcher::Case,
        (Some(function), _) => Matcher::Clauses(function.name.to_string()),
        (None, _) => Matcher::Pattern,
    }
}
