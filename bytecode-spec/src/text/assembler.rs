//! Reads the text form.

use std::str::FromStr;

use bumpalo::Bump;
use rustc_hash::FxHashMap;

use super::scope::Scope;
use super::{HEADER, header_words, parse_note, parse_origin, parse_position};
use crate::h::{Techniques, Updates};
use crate::migration::{FIRST_WITH_ORIGINS, migrated};
use crate::operand::OperandReader;
use crate::sexp::{self, Kind, Sexp};
use crate::{
    Abstraction, Binder, BinderId, Binding, Branch, Branches, Code, Constant, Constructor, ConstructorId,
    Diagnostic, FORMAT_VERSION, Index, Instruction, Level, MAX_CODE_DEPTH, Module, Note, Opcode, Pattern,
    Position, Primitive, Recursion, Source, Verified, deeper, verify,
};

type Read<T> = Result<T, Diagnostic>;

/// Reads and verifies a text with `\n` line ends. An error's position is in that text, as source 0.
///
/// Code that lists no sources is its own source, so that run-time errors point at the instruction.
pub fn assemble(name: &str, text: &str) -> Read<Verified> {
    let (arena, start) = (Bump::new(), Position::start_of(0));
    // A later version need not even be made of the same brackets.
    if let Some(version) =
        header_words(text).nth(1).and_then(|word| word.parse().ok()).filter(|&it| it > FORMAT_VERSION)
    {
        return Err(Diagnostic::new(start, crate::binary::DecodeError::Newer(version).to_string()));
    }
    let forms = sexp::read(&arena, text, 0, 2 * MAX_CODE_DEPTH)?;
    let mut assembler = Assembler {
        module: Module::default(),
        is_old: false,
        rest: forms,
        list_position: start,
        position: Position::default(),
        is_own_source: !forms.iter().any(|form| keyword(form) == Some("source")),
        scope: Scope::default(),
        constructors: FxHashMap::default(),
        written_at: Vec::new(),
    };
    assembler.is_old = assembler.header()? < FIRST_WITH_ORIGINS;
    assembler.forms()?;
    let Assembler { mut module, written_at, is_own_source, is_old, .. } = assembler;
    if is_own_source {
        module.sources = vec![Source::file(name, text)];
    }
    let module = verify(module).map_err(|error| {
        Diagnostic::new(error.code.map_or(start, |code| written_at[code.index()]), error.message)
    })?;
    Ok(if is_old && !is_own_source { migrated(module) } else { module })
}

fn keyword<'a>(form: &Sexp<'a>) -> Option<&'a str> {
    form.list()?.first()?.symbol()
}

fn name_of<'a>(sexp: &Sexp<'a>) -> Option<&'a str> {
    if let Kind::Symbol(name) | Kind::String(name) = sexp.kind { Some(name) } else { None }
}

fn natural(sexp: &Sexp) -> Option<u32> {
    if let Kind::Number(digits) = sexp.kind { digits.parse().ok() } else { None }
}

fn string<'a>(sexp: &Sexp<'a>) -> Option<&'a str> {
    if let Kind::String(text) = sexp.kind { Some(text) } else { None }
}

struct Assembler<'a> {
    module: Module,
    /// Whether the version has no origins, so that their keywords are names.
    is_old: bool,
    /// What is unread of the innermost list.
    rest: &'a [Sexp<'a>],
    list_position: Position,
    /// The position of the enclosing instruction, which those inside inherit.
    position: Position,
    is_own_source: bool,
    scope: Scope<'a>,
    constructors: FxHashMap<(&'a str, usize), ConstructorId>,
    /// Where each node stands in the text.
    written_at: Vec<Position>,
}

impl<'a> Assembler<'a> {
    fn next<T>(&mut self, expected: &str, meaning: impl FnOnce(&'a Sexp<'a>) -> Option<T>) -> Read<T> {
        let Some(item) = self.rest.split_off_first() else {
            return Err(Diagnostic::new(
                self.list_position,
                format!("expected {expected} before this form ends"),
            ));
        };
        meaning(item).ok_or_else(|| item.unexpected(expected))
    }

    fn parsed<T: FromStr<Err = String>>(&mut self, expected: &str) -> Read<T> {
        let (name, position) = self.next(expected, |word| Some((word.symbol()?, word.position)))?;
        name.parse().map_err(|message| Diagnostic::new(position, message))
    }

    /// Takes the next word if it has a meaning.
    fn optional<T>(&mut self, meaning: fn(&str) -> Option<T>) -> Option<T> {
        let found = meaning(self.rest.first()?.symbol()?)?;
        self.rest = &self.rest[1..];
        Some(found)
    }

    /// Reads all of `items`, which stand in a list at `position`.
    fn within<T>(
        &mut self,
        items: &'a [Sexp<'a>],
        position: Position,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        let outer = (self.rest, self.list_position);
        (self.rest, self.list_position) = (items, position);
        let result = read(self)?;
        if let Some(extra) = self.rest.first() {
            return Err(extra.unexpected("`)`"));
        }
        (self.rest, self.list_position) = outer;
        Ok(result)
    }

    fn list<T>(&mut self, expected: &str, read: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        let (items, position) = self.next(expected, |item| Some((item.list()?, item.position)))?;
        self.within(items, position, read)
    }

    fn remaining<T>(&mut self, mut read: impl FnMut(&mut Self) -> Read<T>) -> Read<Box<[T]>> {
        std::iter::from_fn(|| (!self.rest.is_empty()).then(|| read(self))).collect()
    }

    /// Gives the version.
    fn header(&mut self) -> Read<u32> {
        self.next(&format!("`{HEADER}`"), |word| word.is(HEADER).then_some(()))?;
        self.next("a format version", |word| {
            natural(word).filter(|version| (1..=FORMAT_VERSION).contains(version))
        })
    }

    fn forms(&mut self) -> Read<()> {
        let (mut level, mut root) = (None, None);
        while let Some(form) = self.rest.first() {
            match keyword(form) {
                Some(
                    word @ ("level" | "strict" | "constructor" | "input" | "source" | "use" | "unoptimized"),
                ) => self.list("a form", |this| {
                    this.rest = &this.rest[1..];
                    this.declaration(word, &mut level)
                })?,
                _ if root.is_some() => return Err(form.unexpected("the end of the file after the code")),
                _ => root = Some(self.code()?),
            }
            if root.or(self.module.unoptimized).is_some() && keyword(form) == Some("input") {
                return Err(Diagnostic::new(form.position, "expected the inputs before the code"));
            }
        }
        self.module.root =
            root.ok_or_else(|| Diagnostic::new(self.list_position, "expected code, found none"))?;
        let needed = self.module.nodes.iter().filter_map(|node| node.instruction.opcode().first_level());
        let needed =
            needed.chain(self.module.constructors.iter().filter(|it| it.is_list()).map(|_| Level::Full));
        self.module.level = level
            .or(self.module.techniques.map(|it| it.globalization.level()))
            .or(needed.max())
            .unwrap_or(Level::None);
        Ok(())
    }

    fn declaration(&mut self, keyword: &str, level: &mut Option<Level>) -> Read<()> {
        match keyword {
            "level" => *level = Some(self.parsed("a level")?),
            "strict" => {
                self.module.techniques = Some(Techniques {
                    globalization: self.parsed("a method of globalization")?,
                    updates: self.optional(|word| word.parse().ok()).unwrap_or(Updates::Copy),
                    differencing: self.optional(|word| (word == "differenced").then_some(())).is_some(),
                })
            }
            "constructor" => {
                let (name, arity) =
                    (self.next("a name", name_of)?, self.next("a number of fields", natural)?);
                let id = ConstructorId(self.module.constructors.len() as u32);
                self.constructors.insert((name, arity as usize), id);
                self.module.constructors.push(Constructor { name: name.into(), arity });
            }
            "input" => {
                let inputs = self.remaining(Self::bind)?;
                self.module.inputs.extend(inputs);
            }
            "unoptimized" => self.module.unoptimized = Some(self.code()?),
            "source" => {
                let name = self.next("the file's name as a string", string)?;
                let text = self.remaining(|this| this.next("a line as a string", string))?.concat();
                self.module.sources.push(Source::file(name, &text));
            }
            _ => {
                let file = self.next("the number of a source", natural)?;
                let at = self.next("a position such as `@3:7`", |word| parse_position(word.symbol()?))?;
                self.module.sources.push(Source::Use { file, at });
            }
        }
        Ok(())
    }

    /// The position of what is written at `written_at`, which an `@line:column` may follow.
    fn place(&mut self, written_at: Position) -> Position {
        let stated = self.optional(parse_position);
        if self.is_own_source { written_at } else { stated.unwrap_or(self.position) }
    }

    fn binder(&mut self) -> Read<(BinderId, &'a str)> {
        let (name, written_at) = self.next("a name", |word| Some((name_of(word)?, word.position)))?;
        let position = self.place(written_at);
        let origin = if self.is_old { None } else { self.optional(parse_origin) };
        Ok((
            self.module.bind(Binder { name: name.into(), position, origin: origin.unwrap_or_default() }),
            name,
        ))
    }

    fn bind(&mut self) -> Read<BinderId> {
        let (binder, name) = self.binder()?;
        self.scope.push(name);
        Ok(binder)
    }

    fn add(&mut self, instruction: Instruction, note: Note) -> Code {
        self.written_at.push(self.list_position);
        self.module.add(instruction, self.position, note)
    }

    fn instruction(&mut self) -> Read<Code> {
        let opcode =
            self.next("an instruction", |word| Opcode::from_mnemonic(word.symbol()?)).map_err(|error| {
                let usable = Opcode::ALL
                    .iter()
                    .filter(|opcode| opcode.first_level().is_some() || opcode.is_strict_only());
                let names: Vec<_> = usable.map(|opcode| opcode.mnemonic()).collect();
                error.with_help(format!("the instructions are {}", names.join(" ")))
            })?;
        let (outer, position) = (self.position, self.place(self.list_position));
        self.position = position;
        let note = self.optional(parse_note).unwrap_or_default();
        let mut instruction = opcode.read_operands(self)?;
        while opcode == Opcode::App && !self.rest.is_empty() {
            let function = self.add(instruction, Note::None);
            instruction = Instruction::App(function, self.code()?);
        }
        let code = self.add(instruction, note);
        self.position = outer;
        Ok(code)
    }

    fn branch(&mut self) -> Read<Branch> {
        let mut only = None;
        let (pattern, fields) = match self.rest.first().map(|first| first.kind) {
            Some(Kind::List(_)) => self.list("a pattern", |this| {
                let constructor;
                (constructor, only) = this.constructor_to_match()?;
                Ok((Pattern::Constructor(constructor), this.remaining(Self::bind)?))
            })?,
            Some(Kind::Symbol(_)) => {
                let meaning = |word: &Sexp| match word.symbol()? {
                    "callable" => Some(Pattern::Callable),
                    "base" => Some(Pattern::Base),
                    "_" => Some(Pattern::Any),
                    _ => None,
                };
                (
                    self.next("`(Constructor field ...)`, a constant, `base`, `callable` or `_`", meaning)?,
                    Box::default(),
                )
            }
            _ => (Pattern::Constant(self.constant()?), Box::default()),
        };
        let body = self.code()?;
        self.scope.pop(fields.len());
        Ok(Branch { pattern, fields, only, body })
    }

    /// The start of `(Node l k r)`, or of `(Node 1 of 3 k)` with the place of the only field that is bound.
    fn constructor_to_match(&mut self) -> Read<(ConstructorId, Option<u32>)> {
        let Some(place) = self.rest.get(1).and_then(natural) else { return Ok((self.constructor()?, None)) };
        let name = self.next("a constructor", Some)?;
        self.next("the place of a field", natural)?;
        self.next("`of`", |word| word.is("of").then_some(()))?;
        let arity = self.next("the number of fields", natural)?;
        Ok((self.declared(name, arity as usize)?, Some(place)))
    }

    fn declared(&self, name: &Sexp<'a>, arity: usize) -> Read<ConstructorId> {
        let declared = name_of(name).and_then(|name| self.constructors.get(&(name, arity)).copied());
        declared.ok_or_else(|| name.unexpected(&format!("a name declared by `(constructor name {arity})`")))
    }
}

impl OperandReader for Assembler<'_> {
    type Error = Diagnostic;

    fn code(&mut self) -> Read<Code> {
        let item = self.next("an instruction", Some)?;
        let items = item.list().unwrap_or(std::slice::from_ref(item));
        deeper(|| self.within(items, item.position, Self::instruction))
    }

    fn codes(&mut self) -> Read<Box<[Code]>> {
        self.remaining(Self::code)
    }

    fn index(&mut self) -> Read<Index> {
        let item = self.next("a variable's name or index", Some)?;
        let index = natural(item).map(Index).or_else(|| self.scope.index_of(name_of(item)?));
        index.ok_or_else(|| item.unexpected("the name or index of a variable in scope"))
    }

    fn constant(&mut self) -> Read<Constant> {
        self.next("a number, boolean, string or quoted symbol", |item| match item.kind {
            Kind::Quote(name) => Some(Constant::Symbol(name_of(name)?.into())),
            _ => item.constant(),
        })
    }

    fn primitive(&mut self) -> Read<Primitive> {
        self.next("a base function", |word| Primitive::from_name(word.symbol()?))
    }

    fn constructor(&mut self) -> Read<ConstructorId> {
        let item = self.next("a constructor", Some)?;
        let is_remark =
            |word: &str| parse_position(word).is_some() || !self.is_old && parse_origin(word).is_some();
        let arity = self.rest.iter().filter(|field| !field.symbol().is_some_and(is_remark)).count();
        self.declared(item, arity)
    }

    fn abstraction(&mut self) -> Read<Abstraction> {
        // The thesis writes `Lam C`, with no name.
        let binder = if self.rest.len() == 1 {
            self.scope.push("_");
            self.module.bind(Binder::made_up("_", self.position))
        } else {
            self.bind()?
        };
        let body = self.code()?;
        self.scope.pop(1);
        Ok(Abstraction { binder, body })
    }

    fn recursion(&mut self) -> Read<Recursion> {
        const DEFINITION: &str = "a definition `(name code)`";
        let definitions = &self.rest[..self.rest.len().saturating_sub(1)];
        for definition in definitions {
            let name = definition.list().and_then(|items| name_of(items.first()?));
            self.scope.push(name.ok_or_else(|| definition.unexpected(DEFINITION))?);
        }
        let binding = |this: &mut Self| Ok(Binding { binder: this.binder()?.0, value: this.code()? });
        let bindings = definitions.iter().map(|_| self.list(DEFINITION, binding)).collect::<Read<_>>()?;
        let body = self.code()?;
        self.scope.pop(definitions.len());
        Ok(Recursion { bindings, body })
    }

    fn branches(&mut self) -> Read<Branches> {
        let binder = self.bind()?;
        let branches = self.remaining(|this| this.list("a branch `(pattern code)`", Self::branch))?;
        self.scope.pop(1);
        Ok(Branches { binder, branches })
    }
}
