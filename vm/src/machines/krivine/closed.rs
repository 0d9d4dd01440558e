//! Finds the top-level functions that need no environment: those that name only each other.

use kvm_bytecode::{BinderId, Binding, Code, Form, Verified};
use rustc_hash::FxHashMap;

/// For each binder, whether it is bound to a closed function, which a loader can build once for all runs.
pub fn closed_functions(module: &Verified, root: Code) -> Vec<bool> {
    let mut top_level: Vec<Binding> = Vec::new();
    let mut code = root;
    while let Form::Letrec(recursion) = module.form(code) {
        top_level.extend(&recursion.bindings);
        code = recursion.body;
    }

    let mut is_outer = vec![false; module.binders.len()];
    let mut is_closed = is_outer.clone();
    let mut open: Vec<BinderId> = module.inputs.clone();
    for binding in &top_level {
        is_closed[binding.binder.index()] = matches!(module.form(binding.value), Form::Lambda { .. });
        if !is_closed[binding.binder.index()] {
            open.push(binding.binder);
        }
    }
    for outer in module.inputs.iter().copied().chain(top_level.iter().map(|binding| binding.binder)) {
        is_outer[outer.index()] = true;
    }

    let mut users: FxHashMap<BinderId, Vec<BinderId>> = FxHashMap::default();
    for binding in top_level.iter().filter(|binding| is_closed[binding.binder.index()]) {
        let mut pending: Vec<Code> = vec![binding.value];
        while let Some(code) = pending.pop() {
            let form = module.form(code);
            form.for_each_part(|part| pending.push(part));
            if let Some(used) = form.variable().filter(|used| is_outer[used.index()]) {
                users.entry(used).or_default().push(binding.binder);
            }
        }
    }
    while let Some(used) = open.pop() {
        let users = users.get(&used).into_iter().flatten();
        open.extend(users.filter(|user| std::mem::take(&mut is_closed[user.index()])));
    }
    is_closed
}
