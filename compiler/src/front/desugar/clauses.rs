//! Which definitions of one name are the clauses of one function.
//!
//! In `let`, `for` and `do`, a later definition may also hide an earlier one, so there it takes a rule to tell the two apart.

use kvm_bytecode::Diagnostic;
use kvm_bytecode::sexp::Sexp;
use rustc_hash::FxHashMap;

use super::Desugarer;
use super::definition::Definition;

/// Whether adjacent definitions of one name are meant as one function. `may_hide` says that they could be several.
pub fn are_clauses(definitions: &[Definition], may_hide: bool) -> bool {
    let are_functions = definitions.iter().all(|it| !it.parameters.is_empty());
    let have_patterns = !definitions.iter().all(Definition::has_only_names);
    are_functions && (have_patterns || !may_hide && may_not_match(&definitions[0]))
}

/// Whether, as a clause, it would leave some arguments to the next one.
fn may_not_match(definition: &Definition) -> bool {
    let is_test = |parameter: &Sexp| match (parameter.symbol(), parameter.list()) {
        (Some(name), _) => name == "when" || name.starts_with(char::is_uppercase),
        // No other clause could do more with a tuple or a strict parameter.
        (_, Some([head, parts @ ..])) if head.is("tuple") || head.is("!") => {
            parts.iter().any(|it| it.symbol().is_none())
        }
        _ => true,
    };
    definition.parameters.iter().any(is_test)
}

/// The definitions at the start of the forms that have the name of the first.
fn namesakes<'a>(forms: &[Sexp<'a>]) -> Vec<Definition<'a>> {
    let mut found: Vec<Definition> = Vec::new();
    for form in forms {
        match Definition::recognise(form) {
            Some(next) if found.first().is_none_or(|first| first.name == next.name) => found.push(next),
            _ => break,
        }
    }
    found
}

/// How many forms make up the first step of a `for` or a `do`: one, unless they are the clauses of a function.
pub fn length_of_step(steps: &[Sexp]) -> usize {
    if Definition::recognise(&steps[0]).is_none_or(|first| first.parameters.is_empty()) {
        return 1;
    }
    let mut run = namesakes(steps);
    let arity = |definition: &Definition| definition.left_side(false).0.len();
    run.truncate(run.iter().take_while(|it| arity(it) == arity(&run[0])).count());
    if run.len() > 1 && are_clauses(&run, true) { run.len() } else { 1 }
}

impl<'a> Desugarer<'a, '_> {
    /// Warns of each function among the steps of a `let`, `for` or `do` that reads like one more clause, and is none.
    pub(super) fn warn_of_hidden_clauses(&mut self, mut steps: &[Sexp<'a>]) {
        // The functions so far that may not match, each with the number of steps after it.
        let mut partial = FxHashMap::default();
        while let [first, ..] = steps {
            let remaining = steps.len();
            let (own, later) = steps.split_at(length_of_step(steps));
            steps = later;
            let Some(definition) = Definition::recognise(first) else { continue };
            if let Some(after_hidden) = partial.remove(definition.name)
                && !definition.parameters.is_empty()
            {
                let help = if after_hidden == remaining {
                    "clauses have the same number of parameters; for clauses of bare names, use `letrec` or `where`"
                } else {
                    "the clauses of a function stand next to each other"
                };
                let message =
                    format!("this `{}` hides the one before it, and is no second clause", definition.name);
                self.remarks.warnings.push(Diagnostic::new(definition.position, message).with_help(help));
            }
            if namesakes(own).iter().all(may_not_match) {
                partial.insert(definition.name, later.len());
            }
        }
    }
}
