//! Turns the machine's account of the heap into the program's own names.

use kvm_bytecode::{BinderId, Code, Constructor, Form, Level, Position, TopLevel, Verified, Words};
use kvm_vm::{Census, Contents, Holder};

/// Forms whose keyword says less than the name of the definition that they stand in.
const KEYWORDS: [&str; 10] = ["case", "with", "if", "cond", "let", "letrec", "lam", "for", "do", "seq"];

/// A name, and where it stands.
pub type Named = (String, Position);

pub struct Namer<'m> {
    pub module: &'m Verified,
    top_level: TopLevel,
    words: Words<'m>,
}

/// Where a variable is used in some code, counting forms in the order of their evaluation.
#[derive(Default)]
struct Uses {
    /// The number of each use, and the form that it is a part of.
    found: Vec<(usize, Code)>,
    /// The numbers at which the given code starts, its first part ends, and it ends.
    extent: [usize; 3],
}

impl<'m> Namer<'m> {
    pub fn new(module: &'m Verified) -> Self {
        Namer { module, top_level: TopLevel::of(module), words: Words::new(&module.sources) }
    }

    /// The definition that a place belongs to.
    pub fn definition(&self, at: Position) -> Named {
        let definition =
            &self.top_level.definitions[self.top_level.owner(self.module, at).unwrap_or(TopLevel::MAIN)];
        (definition.name.to_string(), definition.position)
    }

    /// The function of the prelude that a place is in, or else its definition; and where the program's own text has that.
    pub fn function(&mut self, at: Position) -> Named {
        let used = self.module.in_program(at);
        let called = self.words.head(used).filter(|name| used != at && !KEYWORDS.contains(&&**name));
        (called.unwrap_or_else(|| self.definition(at).0), used)
    }

    /// The definition that a place is in, unless that is the holder's own, which would say nothing new.
    fn other_definition(&mut self, holder: Holder, at: Position) -> Option<String> {
        let (home, owner) = (self.holder(holder).1, self.top_level.owner(self.module, at)?);
        let is_other = owner != TopLevel::MAIN && Some(owner) != self.top_level.owner(self.module, home);
        is_other.then(|| self.definition(at).0)
    }

    /// The variable, if the program names it; or else the function that holds it.
    pub fn holder(&mut self, holder: Holder) -> Named {
        let place = match holder.variable.map(|it| &self.module[it]) {
            Some(binder) if holder.variable.is_some_and(|it| self.module.is_own_variable(it)) => {
                return (binder.name.to_string(), binder.position);
            }
            Some(binder) if self.top_level.owner(self.module, binder.position).is_some() => {
                Some(binder.position)
            }
            _ => holder.waiting.map(|code| self.module[code].position),
        };
        match place {
            Some(at) => self.function(at),
            None => ("(printer)".into(), self.top_level.definitions[TopLevel::MAIN].position),
        }
    }

    /// The word for a kind in JSON, and for many of it in a sentence.
    pub fn contents(&self, contents: Contents) -> (String, String) {
        let (one, many) = match contents {
            Contents::Constructed(it) if self.module[it].is_vector() => ("vector", "vectors"),
            Contents::Constructed(it) if *self.module[it].name == *Constructor::VECTOR_CELL => {
                ("cell", "cells of vectors")
            }
            Contents::Constructed(constructor) => {
                let name = &self.module[constructor].name;
                return (name.to_string(), format!("`{name}` values"));
            }
            Contents::Thunk => ("thunk", "thunks"),
            Contents::ListCell => ("list", "list cells"),
            Contents::Function => ("function", "functions"),
            Contents::String => ("string", "strings"),
            Contents::Number => ("number", "boxed numbers"),
            Contents::Array => ("array", "arrays"),
            Contents::Stack => ("stack", "stack"),
        };
        (one.into(), many.into())
    }

    /// The function that runs while the holder waits, if that is another than the one it belongs to.
    pub fn running(&mut self, census: &Census, holder: Holder) -> Option<String> {
        let at = self.holder(holder).1;
        let own = [
            self.holder(holder).0,
            self.definition(at).0,
            self.top_level.definitions[TopLevel::MAIN].name.to_string(),
        ];
        let waiting = census.waiting.iter().skip_while(|&&code| holder.waiting.is_some_and(|it| it != code));
        let module = self.module;
        let name = |at| self.other_definition(holder, at).unwrap_or_else(|| self.function(at).0);
        waiting.map(|&code| module[code].position).map(name).find(|name| !own.contains(name))
    }

    /// What the holder's variable is kept for: the function that is given it next, if possible another than the running one.
    pub fn needed_by(&mut self, holder: Holder, running: Option<&str>) -> Option<String> {
        let (module, code) = (self.module, holder.closure.map(|(_, code)| code).or(holder.waiting)?);
        let Uses { found, extent: [start, first_part, end] } = self.uses(holder.variable?, code);
        let later = match (holder.closure, self.module.level, self.module.form(code)) {
            (Some(_), ..) => start..end,
            (None, Level::Full, Form::Apply(..)) => end..usize::MAX,
            (None, Level::Full, _) => first_part..usize::MAX,
            _ => first_part..end,
        };
        let mut user = |at| {
            self.other_definition(holder, at)
                .or_else(|| self.words.head(at).filter(|name| !KEYWORDS.contains(&&**name)))
                .unwrap_or_else(|| self.function(at).0)
        };
        let places = found.into_iter().filter(|(number, _)| later.contains(number));
        let users: Vec<_> = places.map(|(_, code)| user(module[code].position)).collect();
        users.iter().find(|name| Some(name.as_str()) != running).or(users.first()).cloned()
    }

    fn uses(&self, variable: BinderId, given: Code) -> Uses {
        enum Task {
            Visit { code: Code, parent: Code },
            Note(usize),
        }
        let (mut uses, mut number, root) = (Uses::default(), 0, self.module.root);
        let mut pending = vec![Task::Visit { code: root, parent: root }];
        while let Some(task) = pending.pop() {
            number += 1;
            let (code, parent) = match task {
                Task::Visit { code, parent } => (code, parent),
                Task::Note(place) => {
                    uses.extent[place] = number;
                    continue;
                }
            };
            let (form, mut next) = (self.module.form(code), Vec::new());
            let user = if matches!(form, Form::Variable { .. }) { parent } else { code };
            uses.found.extend((form.variable() == Some(variable)).then_some((number, user)));
            form.for_each_part(|part| next.push(Task::Visit { code: part, parent: code }));
            if code == given {
                uses.extent[0] = number;
                next.insert(next.len().min(1), Task::Note(1));
                next.push(Task::Note(2));
            }
            pending.extend(next.into_iter().rev());
        }
        uses
    }
}
