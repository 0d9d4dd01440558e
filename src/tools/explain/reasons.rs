//! Why a variable is compiled as it is, in plain words.

use crate::Level;
use kvm_bytecode::{Module, Opcode, Words};
use kvm_compiler::{BinderFacts, BinderKind, Change, Named, Obstacle, Repeater, Saving, UsageCount};

use crate::tools::places;

/// Further uses are only counted.
const MAX_PLACES: usize = 4;

pub fn change_name(change: Change) -> &'static str {
    match change {
        Change::Inlined => "inlined",
        Change::Specialised => "specialised",
        Change::Fused => "fused",
        Change::ArityRaised => "arity raised",
        Change::TakesFields => "takes fields",
        Change::Dropped => "dropped",
        Change::Sunk => "sunk",
        Change::MadeStrict => "made strict",
        Change::UsedOnce => "no marker",
    }
}

fn change_words(change: Change) -> &'static str {
    match change {
        Change::Inlined => "inlined at a call",
        Change::Specialised => "specialised for a known function",
        Change::Fused => "fused with another function, so that the list between them is never built",
        Change::ArityRaised => "its arity is raised for the calls that apply its result at once",
        Change::TakesFields => "specialised to take the fields of a constructed argument",
        Change::Dropped => "dropped from a specialised copy, as the recursion only passes it along",
        Change::Sunk => "sunk into the one branch that uses it",
        Change::MadeStrict => "made strict, so computed with no thunk",
        Change::UsedOnce => "its thunk pushes no marker",
    }
}

fn places_of_use(module: &Module, facts: &BinderFacts) -> String {
    let mut shown: Vec<_> = facts.uses.iter().take(MAX_PLACES).map(|&at| places::show(module, at)).collect();
    shown.extend(
        (facts.uses.len() > MAX_PLACES).then(|| format!("{} more places", facts.uses.len() - MAX_PLACES)),
    );
    match shown.split_last() {
        Some((last, front)) if !front.is_empty() => format!("{} and {last}", front.join(", ")),
        _ => shown.concat(),
    }
}

/// Why one use counts as many.
fn repetition(module: &Module, repeater: Option<&Repeater>) -> String {
    let mut words = Words::new(&module.sources);
    let mut shown = |(name, at): &Named| match module.in_program(*at) {
        _ if words.text(*at) == *name => format!("`{name}` ({})", places::show(module, *at)),
        used => format!("`{}` ({})", words.head(used).unwrap_or(name.clone()), places::show(module, used)),
    };
    match repeater {
        Some(Repeater::Function(it)) => {
            format!("inside {}, which is applied many times", shown(it))
        }
        Some(Repeater::Lambda(it)) => {
            format!("inside the lambda of {}, which is applied many times", shown(it))
        }
        Some(Repeater::Parameter(it)) => {
            format!("in an argument for {}, which may use it many times", shown(it))
        }
        Some(Repeater::Definition(it)) => {
            format!("in the definition of {}, which is used many times", shown(it))
        }
        None => "in a field of a constructor, which may be read many times".into(),
    }
}

pub fn reason(module: &Module, level: Level, facts: &BinderFacts) -> String {
    let (at, usage) = (places_of_use(module, facts), facts.usage);
    let mut clauses = vec![match (usage.upper, facts.uses.len()) {
        (_, 0) => "never used".into(),
        _ if usage.lower > usage.upper => {
            format!("no call gets as far as a result, though it stands at {at}")
        }
        (UsageCount::Zero, _) => format!("never needed, though it stands at {at}"),
        _ if facts.kind == BinderKind::Function => format!("a function, so never updated; used at {at}"),
        (UsageCount::One, 1) => format!("used at most once, at {at}"),
        (UsageCount::One, _) => format!("used at most once: of {at}, only one is reached"),
        (UsageCount::Many, 1) => {
            format!("shared: used at {at}, {}", repetition(module, facts.repeater.as_ref()))
        }
        (UsageCount::Many, _) => format!("shared: used at {at}"),
    }];
    let lambda = facts.lambda.as_ref().and_then(|lambda| lambda.instruction);
    let is_needed = usage.is_strict() && facts.kind == BinderKind::Parameter;
    let remark = match (lambda, level) {
        (Some(Opcode::Sla | Opcode::SlaUnshared), _) => Some("always needed, so evaluated before the call"),
        (Some(_), Level::Strict) if is_needed => {
            Some("always needed, but it may be a function or a list, which `Sla` cannot evaluate")
        }
        _ if facts.instruction != Some(Opcode::Var) || usage.is_sharable() => None,
        (_, Level::None) => Some("level none updates it all the same"),
        _ => Some("a field, which other matches may read too"),
    };
    clauses.extend(
        remark.into_iter().chain(facts.changes.iter().map(|&change| change_words(change))).map(String::from),
    );
    clauses.join("; ")
}

pub fn of_update(module: &Module, obstacle: Option<Obstacle>) -> String {
    let place = |at| places::show(module, module.in_program(at));
    match obstacle {
        None => "is in place".into(),
        Some(Obstacle::Read(at)) => format!("copies: the old array may be read later, at {}", place(at)),
        Some(Obstacle::Foreign(at)) => format!(
            "copies: the array passes through a closure, a field or an unknown function at {}, which may keep it",
            place(at)
        ),
        Some(Obstacle::Entangled) => "copies: the program is too entangled to analyse quickly".into(),
    }
}

/// What is saved, and why.
pub fn of_saving(saving: Saving) -> (&'static str, &'static str) {
    match saving {
        Saving::Thunk => ("thunk", "the field is sure to be demanded"),
        Saving::Update => ("update", "nothing uses it after the first use"),
        Saving::Test => ("test", "it is evaluated already"),
        Saving::Unpacking => ("unpacking", "its comparison is derived from the program's constructors"),
        Saving::Joining => ("list of strings", "a loop appends each string in place"),
        Saving::CharacterThunks => ("thunks for characters", "each is taken from the string at once"),
    }
}
