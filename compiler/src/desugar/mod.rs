//! From source text to core L: resolves names, expands derived forms, links imports and the prelude.

mod builtin;
mod case;
mod decision_tree;
mod derived;
mod expression;
mod file;
mod names;
mod pattern;
mod prelude;

use kvm_bytecode::Diagnostic;
use kvm_bytecode::sexp::Sexp;
use rustc_hash::FxHashMap;

use crate::core::{Expr, Tables, Variable};
use crate::{Options, Remarks};

pub use builtin::Builtin;
pub use derived::{Datum, Logic, check_numbers, connective, quoted};
pub use expression::{Definition, defined_twice, malformed, malformed_block};
pub use file::{MAX_NESTING, MAX_SOURCE_BYTES, read_source};
pub use names::{MAX_SUGGESTIONS, nearest};

pub use prelude::{TEXT as PRELUDE_TEXT, provided_names};

type Desugared<T> = Result<T, Diagnostic>;

/// Gives the inputs and the body of the program whose main file has these forms.
pub fn desugar<'a>(
    tables: &mut Tables<'a>,
    remarks: &mut Remarks,
    forms: &'a [Sexp<'a>],
    options: &Options,
) -> Desugared<(Vec<Variable>, Expr<'a>)> {
    let mut desugarer = Desugarer {
        tables,
        options,
        remarks,
        scope: names::Scope::default(),
        inputs: Vec::new(),
        input_names: FxHashMap::default(),
        definitions: Vec::new(),
        ranks: FxHashMap::default(),
        files: file::Files::default(),
        prelude: prelude::Linker::default(),
    };
    let body = desugarer.main_file(forms)?;
    desugarer.link_prelude()?;
    let body = desugarer.tables.letrec(body.position, &desugarer.definitions, body);
    Ok((desugarer.inputs, body))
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
    /// The place of each constructor in its `data` form, by name and arity.
    ranks: FxHashMap<(&'a str, usize), usize>,
    files: file::Files<'a>,
    prelude: prelude::Linker<'a>,
}
