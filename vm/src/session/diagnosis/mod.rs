//! Says more of a mistake in a program than the machine that has met it can. All of this is worked out from the code
//! after the failure, so a run that succeeds pays nothing.

mod functions;
mod prelude;
mod waiting;

use kvm_bytecode::{Verified, Words};

use self::functions::State;
use crate::base::messages::{self, NO_BRANCH};
use crate::fault::{Failure, Fault};
use crate::machines::engine::Engine;
use crate::runtime::Suspect;

/// The machine must not have run since the fault.
pub fn explain(
    mut fault: Fault,
    module: &Verified,
    engine: &mut dyn Engine,
    suspect: Option<Suspect>,
) -> Fault {
    let mut message = match &fault.failure {
        Failure::Program(message) => message.clone(),
        Failure::Function(start, culprit) => {
            match engine.function(culprit.0).and_then(|it| State::of(module, it)) {
                Some(state) => format!("{start}{state}"),
                None => fault.failure.to_string(),
            }
        }
        _ => return fault,
    };
    // A function that is applied as a list takes the branches for its arguments, and what fails then is beside the point.
    let is_mismatch = ["expected", "cannot print", NO_BRANCH].iter().any(|start| message.starts_with(start));
    if let Some(Suspect { function, case }) = suspect.filter(|_| is_mismatch)
        && let Some(state) = State::of(module, function).filter(|it| !it.is_like_a_list)
    {
        message = match case {
            Some(_) => format!("expected a list to take apart, found {state}"),
            None => format!("{}, found {state}", messages::unprintable()),
        };
        fault.position = case.map_or(fault.position, |case| module[case].position);
    }
    let mut words = Words::new(&module.sources);
    if let (Some(rest), Some(word)) = (message.strip_prefix(NO_BRANCH), words.head(fault.position)) {
        message = match word.as_str() {
            "case" | "Case" => message,
            name if words.has(name, fault.position) => format!("no clause of `{name}`{rest}"),
            _ => format!("the pattern does not match{}", rest.trim_start_matches(" matches")),
        };
    }
    let use_of_prelude = Some(module.in_program(fault.position)).filter(|&at| at != fault.position);
    if let Some(called) = use_of_prelude.and_then(|at| words.head(at)) {
        message = prelude::reworded(&message, &called, module, fault.position).unwrap_or(message);
    }
    let waiting = waiting::definitions(module, fault.position, &engine.waiting());
    Fault { failure: Failure::Program(message), waiting, ..fault }
}
