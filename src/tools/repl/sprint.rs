//! `:sprint`: a value as it prints, with `_` for each part that is not evaluated. A part that leads back to itself has a name.
//!
//! ```text
//! xs = (0 . cycle1)
//!   where cycle1 = (1 _ . cycle1)
//! ```

use std::collections::HashMap;

use kvm_bytecode::deeper;
use kvm_vm::{Key, Peeked, Session, View};

/// No more parts than this are looked at, and no more are written.
const MAX_PARTS: usize = 1000;

/// The numbers are indices of further parts.
#[derive(Clone)]
enum Part {
    Word(String),
    Nil,
    Cell([usize; 2]),
    Fields(String, Vec<usize>),
    TooFar,
}

/// It releases the key.
pub fn definition(session: &mut Session, name: &str, key: Key) -> String {
    let mut reader =
        Reader { session, parts: Vec::new(), seen: HashMap::new(), open: Vec::new(), cycles: Vec::new() };
    let root = reader.part(key);
    let Reader { parts, mut cycles, .. } = reader;
    cycles.sort_unstable();
    let others = cycles
        .iter()
        .filter(|&&part| part != root)
        .zip(1..)
        .map(|(&part, number)| (part, format!("cycle{number}")));
    let named: Vec<_> = [(root, name.to_string())].into_iter().chain(others).collect();
    let names = named.iter().filter(|(part, _)| cycles.contains(part)).cloned().collect();
    let mut writer = Writer { parts: &parts, names, text: String::new(), room: MAX_PARTS };
    for (part, name) in named {
        writer.text += &format!("{}{name} = ", if part == root { "" } else { "  where " });
        writer.body(part);
        writer.text += "\n";
    }
    writer.text
}

struct Reader<'r> {
    session: &'r mut Session,
    parts: Vec<Part>,
    /// The part for each identity.
    seen: HashMap<(u64, Option<u64>), usize>,
    /// The parts whose fields are being read, and those that a field has led back to.
    open: Vec<usize>,
    cycles: Vec<usize>,
}

impl Reader<'_> {
    fn part(&mut self, key: Key) -> usize {
        let next = self.parts.len();
        let part =
            self.session.identity(key).map_or(next, |identity| *self.seen.entry(identity).or_insert(next));
        if part == next {
            self.parts.push(Part::TooFar);
            self.open.push(part);
            if let Some(Ok(peeked)) = (next < MAX_PARTS).then(|| self.session.peek(key)) {
                self.parts[part] = deeper(|| self.layer(peeked));
            }
            self.open.pop();
        } else if self.open.contains(&part) && !self.cycles.contains(&part) {
            self.cycles.push(part);
        }
        self.session.release(key);
        part
    }

    fn layer(&mut self, peeked: Peeked) -> Part {
        let mut fields = |name: &str, keys: Vec<Key>| {
            Part::Fields(name.into(), keys.into_iter().map(|key| self.part(key)).collect())
        };
        match peeked {
            Peeked::Thunk => Part::Word("_".into()),
            Peeked::Function => Part::Word("<function>".into()),
            Peeked::Value(View::Nil) => Part::Nil,
            Peeked::Value(View::Base(constant)) => Part::Word(constant.to_string()),
            Peeked::Value(View::Data(name, keys)) if keys.is_empty() => Part::Word(name.to_string()),
            Peeked::Value(View::Data(name, keys)) => fields(&name, keys),
            Peeked::Value(View::Vector(keys)) => fields("vector", keys),
            Peeked::Value(View::Cons(head, tail)) => Part::Cell([head, tail].map(|key| self.part(key))),
            Peeked::Value(View::Array(keys)) => {
                keys.iter().for_each(|&key| self.session.release(key));
                Part::Word(format!("<array of {}>", keys.len()))
            }
        }
    }
}

struct Writer<'w> {
    parts: &'w [Part],
    names: HashMap<usize, String>,
    text: String,
    /// Shared parts are written at each use, so there may be far more to write than there are.
    room: usize,
}

impl Writer<'_> {
    fn element(&mut self, part: usize) {
        match self.names.get(&part) {
            Some(name) => self.text += name,
            None => deeper(|| self.body(part)),
        }
    }

    fn is_cut_off(&self, part: usize) -> bool {
        self.room == 0 || matches!(self.parts[part], Part::TooFar)
    }

    fn body(&mut self, part: usize) {
        if self.is_cut_off(part) {
            return self.text.push('…');
        }
        self.room -= 1;
        match &self.parts[part] {
            Part::Word(word) => self.text += word,
            Part::Nil | Part::TooFar => self.text += "()",
            &Part::Cell(cell) => self.list(cell),
            Part::Fields(name, fields) => {
                self.text += &format!("({name}");
                for &field in fields {
                    let is_last = self.is_cut_off(field);
                    self.text += " ";
                    self.element(field);
                    if is_last {
                        break;
                    }
                }
                self.text += ")";
            }
        }
    }

    fn list(&mut self, [head, mut tail]: [usize; 2]) {
        self.text += "(";
        self.element(head);
        while let (&Part::Cell([head, next]), false) =
            (&self.parts[tail], self.names.contains_key(&tail) || self.room == 0)
        {
            self.room -= 1;
            self.text += " ";
            self.element(head);
            tail = next;
        }
        if !matches!(self.parts[tail], Part::Nil) {
            self.text += if self.is_cut_off(tail) { " " } else { " . " };
            self.element(tail);
        }
        self.text += ")";
    }
}
