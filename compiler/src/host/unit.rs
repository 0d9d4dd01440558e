//! Makes a program a function of those of its imported values that a machine has already, so that an interactive
//! session evaluates each once.

use std::hash::{DefaultHasher, Hasher};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::core::{Expr, Kind, Program, Tables, Variable};
use crate::host::exports::chain;

/// A definition without parameters in an imported file.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct SharedValue {
    /// Its name.
    pub name: String,
    /// A hash of its code and of all that it uses, which changes when its value may.
    pub fingerprint: u64,
}

/// The values that a unit takes and gives.
#[derive(Default)]
pub struct Interface {
    /// Its parameters, after the program's inputs. One more follows, which is ignored.
    pub takes: Vec<SharedValue>,
    /// What follows the program's own result in the [chain](crate::export) that it gives.
    pub gives: Vec<SharedValue>,
    /// The value that the program's expression names, if it is nothing but that name.
    pub named: Option<SharedValue>,
}

type Definitions<'a> = FxHashMap<Variable, Expr<'a>>;

/// Makes the program a unit, unless it reaches no shared value.
pub fn abstract_values(program: &mut Program, is_kept: &dyn Fn(&SharedValue) -> bool) -> Option<Interface> {
    let (tables, Kind::Letrec(bindings, main)) = (&mut program.tables, program.body.kind) else {
        return None;
    };
    let definitions: Definitions = bindings.iter().copied().collect();
    let (mut interface, mut parameters, mut given) = (Interface::default(), Vec::new(), Vec::new());
    let mut needed = FxHashSet::default();
    follow_uses(&definitions, main, |variable, value| {
        let binder = tables.binders[variable];
        if !value.is_lambda() && binder.position.source != 0 && !tables.is_in_prelude(variable) {
            let shared = SharedValue {
                name: binder.name.into(),
                fingerprint: fingerprint(tables, &definitions, value),
            };
            if main.as_variable() == Some(variable) {
                interface.named = Some(shared.clone());
            }
            if is_kept(&shared) {
                interface.takes.push(shared);
                parameters.push(variable);
                return false;
            }
            interface.gives.push(shared);
            given.push(variable);
        }
        needed.insert(variable)
    });
    if parameters.is_empty() && given.is_empty() {
        return None;
    }
    let bindings: Vec<_> =
        bindings.iter().copied().filter(|(variable, _)| needed.contains(variable)).collect();
    let (result, ignored) = (chain(tables, main, given.into_iter()), tables.fresh("ignored", main.position));
    let parameters = [std::mem::take(&mut program.inputs), parameters, vec![ignored]].concat();
    program.body = tables.lambda(&parameters, tables.letrec(main.position, &bindings, result));
    Some(interface)
}

/// Shows `visit` each definition that the expression uses, once, and goes on to what that uses if it says so.
fn follow_uses<'a>(
    definitions: &Definitions<'a>,
    start: Expr<'a>,
    mut visit: impl FnMut(Variable, Expr<'a>) -> bool,
) {
    let (mut pending, mut seen) = (vec![start], FxHashSet::default());
    while let Some(expr) = pending.pop() {
        expr.for_each(|part| {
            let used = part.as_variable().and_then(|it| definitions.get_key_value(&it));
            if let Some((&variable, &value)) = used.filter(|(variable, _)| seen.insert(**variable)) {
                pending.extend(visit(variable, value).then_some(value));
            }
        });
    }
}

fn fingerprint<'a>(tables: &Tables, definitions: &Definitions<'a>, value: Expr<'a>) -> u64 {
    let mut hasher = DefaultHasher::new();
    let mut add = |value: Expr<'a>| value.for_each(|part| tables.hash_layer(part, &mut hasher));
    add(value);
    follow_uses(definitions, value, |_, used| {
        add(used);
        true
    });
    hasher.finish()
}
