//! Which closures are small enough to get an environment of their own.

use kvm_bytecode::{BinderId, Code, Verified, deeper};

use crate::machines::sets::{Binders, union};

/// A closure with more free variables shares the whole environment. That bounds the cost of making one.
pub const MAX_CAPTURES: usize = 12;

/// The free variables of each piece of code that has at most [`MAX_CAPTURES`], closed functions aside.
pub struct FreeVariables {
    /// For each node, a range of `binders`.
    ranges: Vec<Option<(u32, u8)>>,
    binders: Vec<BinderId>,
}

impl FreeVariables {
    pub fn find(module: &Verified, root: Code, is_closed: &[bool]) -> Self {
        let mut found = FreeVariables { ranges: vec![None; module.nodes.len()], binders: Vec::new() };
        found.visit(module, is_closed, root);
        found
    }

    pub fn of(&self, code: Code) -> Option<&[BinderId]> {
        self.ranges[code.index()].map(|(start, count)| &self.binders[start as usize..][..count.into()])
    }

    fn visit(&mut self, module: &Verified, is_closed: &[bool], code: Code) -> Binders {
        let form = module.form(code);
        let mut free = Binders::default();
        form.for_each_part(|part| {
            free = union(std::mem::take(&mut free), deeper(|| self.visit(module, is_closed, part)))
        });
        free.extend(form.variable().filter(|binder| !is_closed[binder.index()]));
        form.for_each_binder(|binder| _ = free.remove(&binder));
        if free.len() <= MAX_CAPTURES {
            free.shrink_to(2 * MAX_CAPTURES);
            let start = self.binders.len();
            self.ranges[code.index()] = Some((start as u32, free.len() as u8));
            self.binders.extend(&free);
            self.binders[start..].sort_unstable();
        }
        free
    }
}
