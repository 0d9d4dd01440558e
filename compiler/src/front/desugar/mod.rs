//! From source text to core L: resolves names, expands derived forms, links imports and the prelude.

mod advice;
mod builtin;
mod case;
mod clauses;
mod coverage;
mod decision_tree;
mod definition;
mod derived;
mod expression;
mod file;
mod matching;
mod names;
mod parameters;
mod pattern;
mod prelude;
mod qualifiers;
mod ranks;
mod records;
mod slips;

use kvm_bytecode::Diagnostic;
use kvm_bytecode::sexp::Sexp;
use rustc_hash::FxHashMap;

use crate::core::{Expr, Tables, Variable};
use crate::{Options, Remarks};

pub use advice::{Doubt, MAX_SUGGESTIONS, nearest};
pub use builtin::Builtin;
pub use definition::{Definition, defined_twice, is_definition};
pub use derived::{Datum, Logic, check_numbers, connective, quoted};
pub use expression::{malformed, malformed_block};
pub use file::{MAX_NESTING, MAX_SOURCE_BYTES, is_strict, read_source};
pub use prelude::{TEXT as PRELUDE_TEXT, VECTOR_PARTS, provided_names, with_substitutes};
pub use qualifiers::generator;

/// The most mistakes that are reported at once.
pub const MAX_MISTAKES: usize = 20;

type Desugared<T> = Result<T, Diagnostic>;

/// Gives the inputs and the body of the program whose main file has these forms, or else its mistakes.
pub fn desugar<'a>(
    tables: &mut Tables<'a>,
    remarks: &mut Remarks,
    forms: &'a [Sexp<'a>],
    options: &Options,
) -> Result<(Vec<Variable>, Expr<'a>), Vec<Diagnostic>> {
    let mut desugarer = Desugarer::new(tables, remarks, options);
    let body = desugarer.main_file(forms).and_then(|body| desugarer.link_prelude().map(|()| body));
    let Desugarer {
        tables, remarks, inputs, definitions, mut mistakes, matches, data_forms, is_printed, ..
    } = desugarer;
    match body {
        Ok((start, body)) if mistakes.is_empty() => {
            // This position tells the tools where the last definition ends.
            let body = tables.letrec(start, &definitions, body);
            remarks.warnings.extend(coverage::warnings(tables, body, matches));
            // The optimizer's copies have branches that nothing reaches, and nobody is to blame for those.
            if !is_printed {
                let unmatched = super::unmatched::find(tables, &inputs, body);
                remarks.warnings.extend(coverage::of_other_types(tables, unmatched, &data_forms));
            }
            remarks.warnings.sort_by_key(|warning| warning.position);
            Ok((inputs, body))
        }
        outcome => {
            mistakes.extend(outcome.err());
            mistakes.sort_by_key(|mistake| mistake.position);
            mistakes.extend(
                remarks.doubts.iter().filter(|doubt| doubt.is_no_input).map(|doubt| doubt.unbound(None)),
            );
            Err(mistakes)
        }
    }
}

struct Desugarer<'a, 'c> {
    tables: &'c mut Tables<'a>,
    options: &'c Options<'c>,
    remarks: &'c mut Remarks,
    scope: names::Scope<'a>,
    inputs: Vec<Variable>,
    input_names: FxHashMap<&'a str, Variable>,
    /// The top-level definitions of all files, which become one `letrec`.
    definitions: Vec<(Variable, Expr<'a>)>,
    /// Those of all files, and of the prelude once it is read.
    data_forms: Vec<ranks::DataForm<'a>>,
    files: file::Files<'a>,
    prelude: prelude::Linker<'a>,
    /// Whether the main file is a text that the [printer](crate::core::print) has made.
    is_printed: bool,
    /// The names of each `let` whose definitions are being read. One that is not in scope was meant recursively.
    not_yet_defined: Vec<&'a str>,
    /// The mistakes that have been passed over, to find more.
    mistakes: Vec<Diagnostic>,
    /// Those that are to be looked at for missing branches, once all definitions are known.
    matches: Vec<coverage::Match<'a>>,
}

impl<'a, 'c> Desugarer<'a, 'c> {
    fn new(tables: &'c mut Tables<'a>, remarks: &'c mut Remarks, options: &'c Options<'c>) -> Self {
        Desugarer {
            tables,
            options,
            remarks,
            scope: names::Scope::default(),
            inputs: Vec::new(),
            input_names: FxHashMap::default(),
            definitions: Vec::new(),
            data_forms: Vec::new(),
            files: file::Files::default(),
            prelude: prelude::Linker::default(),
            is_printed: false,
            not_yet_defined: Vec::new(),
            mistakes: Vec::new(),
            matches: Vec::new(),
        }
    }
}
