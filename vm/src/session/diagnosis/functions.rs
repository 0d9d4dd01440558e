//! Names a function value, and says how many of its arguments it has.
//!
//! The optimizer copies lambdas and drops their parameters, but each keeps its name and place. So the next parameter is
//! looked up in the program as it was written.

use kvm_bytecode::{Argument, BinderId, Code, Form, ListEncoding, Position, Source, Verified, Words};

use crate::mistake::Found;
use crate::runtime::Function;

pub struct State {
    pub found: Found,
    /// Whether it lacks two arguments, and gives the first or applies the second.
    pub is_like_a_list: bool,
}

impl State {
    pub fn of(module: &Verified, (lambda, more): Function) -> Option<State> {
        let Form::Lambda { lambda, .. } = module.form(lambda) else { return None };
        let in_file = |at: Position| match module.sources.get(at.source as usize) {
            Some(&Source::Use { file, .. }) => Position { source: file, ..at },
            _ => at,
        };
        let identity = |binder: BinderId| (&module[binder].name, in_file(module[binder].position));
        let mut pending = vec![(module.unoptimized.unwrap_or(module.root), None)];
        while let Some((code, defined)) = pending.pop() {
            let (parameters, body) = module.parameters(code);
            let is_cons = matches!(module.list_encoding(code), Some(ListEncoding::Cons));
            let parameters = if is_cons { module.lambdas::<2>(code)?.0.into() } else { parameters };
            if let Some(index) = parameters.iter().position(|&it| identity(it) == identity(lambda.binder)) {
                let (arity, name) =
                    (parameters.len(), if is_cons { "`::`".into() } else { name(module, code, defined) });
                let given = (index + more).min(arity - 1);
                let is_like_a_list =
                    matches!(parameters[given..], [nil, cons] if selects(module, body, nil, cons));
                return Some(State { found: Found::Incomplete { name, given, arity }, is_like_a_list });
            }
            match module.form(body) {
                Form::Letrec(recursion) => {
                    pending.extend(recursion.bindings.iter().map(|it| (it.value, Some(it.binder))));
                    pending.push((recursion.body, None));
                }
                Form::Lambda { .. } if body == code => {}
                Form::Lambda { .. } => pending.push((body, None)),
                form => form.for_each_part(|part| pending.push((part, None))),
            }
        }
        None
    }
}

/// It never has a name that the program's own text lacks.
fn name(module: &Verified, lambda: Code, defined: Option<BinderId>) -> String {
    let (at, mut words) = (module[lambda].position, Words::new(&module.sources));
    let name = match (defined, module.form(module.parameters(lambda).1)) {
        (Some(binder), _) => Some(module[binder].name.to_string()),
        _ if !module.is_built_in(lambda) => None,
        (_, Form::Primitive(operator, _)) => words.head(at).or(Some(operator.name().into())),
        _ => words.head(at),
    };
    match (name, module.in_program(at)) {
        (Some(name), _) if module.is_own(at) || words.mentions(&name) => format!("`{name}`"),
        (_, at) if module.is_own(at) => format!("the function at {}:{}", at.line, at.column),
        _ => "a function of the prelude".into(),
    }
}

/// Whether some result of the code is the one variable, or an application of the other.
fn selects(module: &Verified, body: Code, nil: BinderId, cons: BinderId) -> bool {
    let mut pending = vec![(body, nil)];
    while let Some((code, wanted)) = pending.pop() {
        match (module.list_encoding(code), module.form(code)) {
            (_, Form::Variable { binder, .. }) if binder == wanted => return true,
            (Some(ListEncoding::Case { nil: Argument::Code(on_nil), cons: on_cons, .. }), _) => {
                pending.extend([(on_nil, wanted), (on_cons, wanted)])
            }
            (_, Form::Apply(function, _)) => pending.push((function, cons)),
            (_, Form::If([_, consequent, alternative])) => {
                pending.extend([(consequent, wanted), (alternative, wanted)])
            }
            (_, Form::Case(_, branches)) => {
                pending.extend(branches.branches.iter().map(|it| (it.body, wanted)))
            }
            (_, Form::Letrec(recursion)) => pending.push((recursion.body, wanted)),
            _ => {}
        }
    }
    false
}
