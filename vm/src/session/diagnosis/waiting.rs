//! The program's definitions that wait for a value that has failed.
//!
//! The stack has a frame for each call that waits. A call that the optimizer has inlined has none, but its code still
//! stands around the failed code, and keeps its own place in the source.

use kvm_bytecode::{BinderId, Code, Form, Position, TopLevel, Verified};
use rustc_hash::{FxHashMap, FxHashSet};

const MAX_DEFINITIONS: usize = 12;

/// Each with the place where it waits, the innermost first.
pub fn definitions(module: &Verified, failed: Position, frames: &[Code]) -> Vec<(String, Position)> {
    if frames.is_empty() {
        return Vec::new();
    }
    let (top_level, nesting, mut passed) = (TopLevel::of(module), Nesting::of(module), FxHashSet::default());
    let mut places = vec![failed];
    for &frame in frames {
        let mut pending = vec![frame];
        while let Some(code) = pending.pop() {
            if passed.insert(code) {
                places.push(module[code].position);
                pending.extend(nesting.next_to_wait(module, code));
            }
        }
    }
    let mut listed = FxHashSet::from_iter([TopLevel::MAIN]);
    let owned = places
        .into_iter()
        .filter_map(|at| Some((top_level.owner(module, at).filter(|&it| listed.insert(it))?, at)));
    let named =
        owned.map(|(owner, at)| (top_level.definitions[owner].name.to_string(), module.in_program(at)));
    named.take(MAX_DEFINITIONS).collect()
}

struct Nesting {
    parents: FxHashMap<Code, Code>,
    /// The first use of each variable.
    uses: FxHashMap<BinderId, Code>,
}

impl Nesting {
    fn of(module: &Verified) -> Nesting {
        let (mut nesting, mut pending) =
            (Nesting { parents: FxHashMap::default(), uses: FxHashMap::default() }, vec![module.root]);
        while let Some(code) = pending.pop() {
            let form = module.form(code);
            // The last part is taken first, so an earlier use replaces a later one.
            nesting.uses.extend(form.variable().map(|variable| (variable, code)));
            form.for_each_part(|part| {
                nesting.parents.insert(part, code);
                pending.push(part);
            });
        }
        nesting
    }

    /// What needs the value of the code, within its own function or thunk; the sooner last.
    fn next_to_wait(&self, module: &Verified, mut code: Code) -> Vec<Code> {
        while let Some(&parent) = self.parents.get(&code) {
            match module.form(parent) {
                Form::Primitive(..) => return vec![parent],
                Form::If([first, ..]) | Form::Apply(first, _) if first == code => return vec![parent],
                // What is evaluated early is waited for where it is used.
                Form::Case(examined, branches) if examined == code => {
                    let user = self.uses.get(&branches.binder).and_then(|it| self.parents.get(it));
                    return [parent].into_iter().chain(user.copied()).collect();
                }
                Form::If(_) | Form::Case(..) => code = parent,
                Form::Letrec(recursion) if recursion.body == code => code = parent,
                _ => break,
            }
        }
        Vec::new()
    }
}
