//! Finds the thunks that only take a field out of what they capture, and describes each to the collector.

use kvm_bytecode::{BinderId, Code, Form, Pattern};

use super::{Lowered, Lowerer};
use crate::heap::Value;
use crate::heap::selector::{Branches, MAX_CAPTURES, MAX_OBJECTS, Rest, Selector, Source};
use crate::machines::register::ir::{Label, Slot, Step};

/// A larger part of a selector gets no thunk of its own.
const MAX_REST: usize = 48;

/// Where the collector finds the variables, at some point in a selector's code.
#[derive(Clone)]
struct Way {
    sources: Vec<(BinderId, Source)>,
    objects: usize,
    /// The number of values that the thunk captures.
    room: usize,
    is_shared: bool,
}

impl Way {
    /// Further on, with one more object, whose words from `first` on are these variables.
    fn with_object(&self, variables: &[BinderId], first: usize) -> Way {
        let added =
            variables.iter().zip(first..).map(|(&it, word)| (it, Source { object: self.objects, word }));
        Way {
            sources: self.sources.iter().copied().chain(added).collect(),
            objects: self.objects + 1,
            ..*self
        }
    }

    fn source(&self, variable: BinderId) -> Option<Source> {
        self.sources.iter().find(|(known, _)| *known == variable).map(|&(_, source)| source)
    }
}

impl Lowerer<'_> {
    /// The selector of a thunk that has been lowered, if it is one. It is also added to the program's.
    pub(super) fn selector(
        &mut self,
        entry: Label,
        code: Code,
        captures: &[BinderId],
        is_shared: bool,
    ) -> Lowered<Option<Selector>> {
        if captures.len() > MAX_CAPTURES || !matches!(self.module.form(code), Form::Case(..)) {
            return Ok(None);
        }
        let start = Way { sources: Vec::new(), objects: 0, room: captures.len(), is_shared };
        let selector = self.selection(code, &start.with_object(captures, 1))?;
        self.program.selectors.extend(selector.clone().map(|selector| (entry, selector)));
        Ok(selector)
    }

    fn source(&self, code: Code, way: &Way) -> Option<Source> {
        let Form::Variable { binder, .. } = self.module.form(code) else { return None };
        way.source(self.owner(binder))
    }

    fn selection(&mut self, code: Code, way: &Way) -> Lowered<Option<Selector>> {
        let Form::Case(examined, branches) = self.module.form(code) else {
            return Ok(self.source(code, way).filter(|source| source.object > 0).map(Selector::Give));
        };
        let Some(subject) = self.source(examined, way).filter(|_| way.objects < MAX_OBJECTS) else {
            return Ok(None);
        };
        let mut selecting = Branches::default();
        // A default is known to be taken only if all branches before it are named here.
        let mut names_all = true;
        for branch in &branches.branches {
            let shape = match branch.pattern {
                Pattern::Constructor(constructor) if selecting.named.len() < MAX_REST => {
                    self.program.constants.shape(constructor)
                }
                Pattern::Constructor(_) | Pattern::Constant(_) | Pattern::Base => {
                    names_all = false;
                    continue;
                }
                Pattern::Any if names_all => {
                    selecting.default = self.selection(branch.body, &way.with_object(&[], 0))?.map(Box::new);
                    break;
                }
                Pattern::Callable | Pattern::Any => break,
            };
            // Only the first branch for a constructor is ever taken.
            if selecting.named.iter().all(|(seen, _)| *seen != shape) {
                let first = usize::from(shape != Value::PAIR) + branch.first_field();
                let further = way.with_object(&branch.fields, first);
                selecting.named.push((shape, self.selection(branch.body, &further)?));
            }
        }
        if selecting.selectors().next().is_none() {
            return Ok(None);
        }
        let rest = if way.objects > 1 { self.rest(code, way)? } else { None };
        Ok(Some(Selector::Match { subject, branches: selecting, rest }))
    }

    /// A thunk for the code, if that is small and plain, and what it needs fits in the thunk that it is part of.
    fn rest(&mut self, code: Code, way: &Way) -> Lowered<Option<Rest>> {
        let (mut pending, mut size, mut captures) = (vec![code], 0, Vec::new());
        while let Some(part) = pending.pop() {
            let form = self.module.form(part);
            size += 1;
            match form {
                _ if size > MAX_REST => return Ok(None),
                Form::Variable { binder, .. } if !self.callees.contains_key(&binder) => {
                    let owner = self.owner(binder);
                    captures
                        .extend((way.source(owner).is_some() && !captures.contains(&owner)).then_some(owner));
                }
                Form::Case(..) | Form::Primitive(..) | Form::Constant(_) | Form::Construct(_, []) => {}
                _ => return Ok(None),
            }
            form.for_each_part(|part| pending.push(part));
        }
        if captures.len() > way.room {
            return Ok(None);
        }
        // The selector of a rest has the later rests for its own.
        let entry = match self.rests.get(&code) {
            Some(&entry) => entry,
            None => {
                let entry = self.label();
                self.thunk_procedure_with(
                    entry,
                    code,
                    &captures,
                    vec![false; captures.len()],
                    way.is_shared,
                )?;
                if self.selector(entry, code, &captures, way.is_shared)?.is_none() {
                    return Ok(None);
                }
                self.rests.insert(code, entry);
                entry
            }
        };
        Ok(Some(Rest { code: entry.0, captures: captures.iter().filter_map(|&it| way.source(it)).collect() }))
    }

    /// Takes the field with no thunk, if one match leads to it; gives the label at which that has not worked.
    pub(super) fn select_at_once(
        &mut self,
        code: Code,
        selector: &Selector,
        captures: &[BinderId],
        to: Slot,
    ) -> Option<Label> {
        let Selector::Match { subject, branches, .. } = selector else { return None };
        let (shape, next) = branches.named.iter().find_map(|(shape, next)| Some((*shape, next.as_ref()?)))?;
        let &Selector::Give(Source { word, .. }) = next else { return None };
        let (from, otherwise) = (self.variable(captures[subject.word - 1]).slot()?, self.label());
        self.emit(code, Step::TrySelect { to, from, shape, word: Some(word as u32), otherwise });
        Some(otherwise)
    }
}
