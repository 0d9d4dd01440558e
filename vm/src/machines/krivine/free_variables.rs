//! Which closures are small enough to get an environment of their own.
//!
//! The walk numbers each variable as it is bound, and keeps the numbers of those that it meets on one stack. The free variables of a closure
//! are those that it has added with a number from before it. Only the lowest are left there: an enclosing closure binds the highest first, so
//! it has too many exactly if those still are.

use kvm_bytecode::{BinderId, Code, Form, Verified, deeper};

/// A closure with more free variables shares the whole environment. That bounds the cost of making one.
pub const MAX_CAPTURES: usize = 12;

/// The free variables of each lambda and suspension that has at most [`MAX_CAPTURES`], closed functions aside.
pub struct FreeVariables {
    /// For each node, a range of `binders`.
    ranges: Vec<Option<(u32, u8)>>,
    binders: Vec<BinderId>,
}

impl FreeVariables {
    pub fn find(module: &Verified, root: Code, is_closed: &[bool]) -> Self {
        let mut finder = Finder {
            module,
            is_closed,
            found: FreeVariables { ranges: vec![None; module.nodes.len()], binders: Vec::new() },
            numbers: vec![0; module.binders.len()],
            bound: Vec::new(),
            met: Vec::new(),
        };
        module.inputs.iter().for_each(|&input| finder.bind(input));
        finder.visit(root, false);
        finder.found
    }

    pub fn of(&self, code: Code) -> Option<&[BinderId]> {
        self.ranges[code.index()].map(|(start, count)| &self.binders[start as usize..][..count.into()])
    }
}

struct Finder<'f> {
    module: &'f Verified,
    is_closed: &'f [bool],
    found: FreeVariables,
    /// The number of each variable, and the variable of each number.
    numbers: Vec<u32>,
    bound: Vec<BinderId>,
    met: Vec<u32>,
}

impl Finder<'_> {
    fn bind(&mut self, binder: BinderId) {
        self.numbers[binder.index()] = self.bound.len() as u32;
        self.bound.push(binder);
    }

    fn visit(&mut self, code: Code, is_suspended: bool) {
        let (form, start, first_inside) = (self.module.form(code), self.met.len(), self.bound.len() as u32);
        form.for_each_binder(|binder| self.bind(binder));
        if let Some(binder) = form.variable().filter(|binder| !self.is_closed[binder.index()]) {
            self.met.push(self.numbers[binder.index()]);
        }
        form.for_each_part(|part| {
            let is_suspended = match form {
                Form::Apply(function, _) => part != function,
                Form::Letrec(recursion) => part != recursion.body,
                _ => matches!(form, Form::Construct(..)),
            };
            deeper(|| self.visit(part, is_suspended))
        });
        if is_suspended || matches!(form, Form::Lambda { .. }) {
            self.close(code, start, first_inside);
        }
    }

    /// Notes the free variables of a closure, which has met those from `start` on.
    fn close(&mut self, code: Code, start: usize, first_inside: u32) {
        self.met[start..].sort_unstable();
        let mut end = start;
        for index in start..self.met.len() {
            let number = self.met[index];
            if number >= first_inside || end - start > MAX_CAPTURES {
                break;
            } else if end == start || self.met[end - 1] != number {
                self.met[end] = number;
                end += 1;
            }
        }
        self.met.truncate(end);
        if end - start <= MAX_CAPTURES {
            let FreeVariables { ranges, binders } = &mut self.found;
            ranges[code.index()] = Some((binders.len() as u32, (end - start) as u8));
            binders.extend(self.met[start..].iter().map(|&number| self.bound[number as usize]));
        }
    }
}
