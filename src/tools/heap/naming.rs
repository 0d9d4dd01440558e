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
        let (module, variable) = (self.module, holder.variable?);
        let still_to_run = match holder.closure {
            Some((_, code)) => vec![code],
            None => continuation(module, holder.waiting?),
        };
        let mut user = |at| {
            self.other_definition(holder, at)
                .or_else(|| self.words.head(at).filter(|name| !KEYWORDS.contains(&&**name)))
                .unwrap_or_else(|| self.function(at).0)
        };
        let places = still_to_run.into_iter().flat_map(|code| uses(module, variable, code));
        let users: Vec<_> = places.map(|code| user(module[code].position)).collect();
        users.iter().find(|name| Some(name.as_str()) != running).or(users.first()).cloned()
    }
}

fn parts(module: &Verified, code: Code) -> Vec<Code> {
    let mut parts = Vec::new();
    module.form(code).for_each_part(|part| parts.push(part));
    parts
}

/// The forms within some code that have the variable as a part, in the order of the text.
fn uses(module: &Verified, variable: BinderId, code: Code) -> Vec<Code> {
    let (mut found, mut pending) = (Vec::new(), vec![(code, code)]);
    while let Some((code, parent)) = pending.pop() {
        let form = module.form(code);
        let user = if matches!(form, Form::Variable { .. }) { parent } else { code };
        found.extend((form.variable() == Some(variable)).then_some(user));
        pending.extend(parts(module, code).into_iter().rev().map(|part| (part, code)));
    }
    found
}

/// The code that may still run in a frame that waits at this place, the nearest first.
fn continuation(module: &Verified, waiting: Code) -> Vec<Code> {
    let is_full = module.level == Level::Full;
    let mut later = parts(module, waiting);
    // Its first part is what it waits for. At `full`, a call has been given its arguments as well.
    later.drain(
        ..if is_full && matches!(module.form(waiting), Form::Apply(..)) {
            later.len()
        } else {
            later.len().min(1)
        },
    );
    if !is_full {
        // There each form that waits has a frame of its own.
        return later;
    }
    let tree = module.all_under(module.root);
    let (mut place, mut is_in_function) = (tree.iter().find(|(code, _)| *code == waiting), false);
    while let Some(&(child, Some(index))) = place {
        let parent = tree[index].0;
        let parts = parts(module, parent);
        let number = parts.iter().position(|&part| part == child).unwrap_or(0);
        later.extend(match module.form(parent) {
            Form::If(_) | Form::Case(..) if number > 0 => &[],
            // The body of a `let` comes after its value, and not the other way round.
            Form::Apply(..) if number > 0 => &parts[..1],
            Form::Apply(..) if is_in_function => &[],
            // Any of its functions may be called.
            Form::Letrec(_) => &parts[..parts.len() - 1],
            _ => &parts[number + 1..],
        });
        is_in_function |= matches!(module.form(parent), Form::Lambda { .. });
        place = Some(&tree[index]);
    }
    later
}
