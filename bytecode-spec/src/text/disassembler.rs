//! Writes the text form.

use std::convert::Infallible;

use bumpalo::Bump;

use super::scope::Scope;
use super::{HEADER, is_bare_name, show_position};
use crate::operand::OperandVisitor;
use crate::sexp::{Kind, Sexp, is_plain_symbol, lay_out};
use crate::{
    Abstraction, BinderId, Branches, Code, Constant, ConstructorId, FORMAT_VERSION, Index, Instruction,
    Module, Note, Pattern, Position, Primitive, Recursion, Source, Verified, deeper,
};

/// How much of a module the text shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Everything, so that reading the text gives the module again.
    Whole,
    /// No positions, sources or unoptimized code.
    CodeOnly,
}

/// The text of a module.
pub fn disassemble(module: &Verified, detail: Detail) -> String {
    let arena = Bump::new();
    let mut writer = Disassembler {
        arena: &arena,
        module,
        detail,
        scope: Scope::default(),
        position: Position::default(),
        items: Vec::new(),
    };
    writer.module();
    let forms: String = writer.items.iter().map(|form| lay_out(form) + "\n").collect();
    format!("{HEADER} {FORMAT_VERSION}\n{forms}")
}

struct Disassembler<'a> {
    arena: &'a Bump,
    module: &'a Module,
    detail: Detail,
    scope: Scope<'a>,
    /// The position of the enclosing instruction, which goes without saying.
    position: Position,
    /// The items of the top level and of every list under way.
    items: Vec<Sexp<'a>>,
}

type Done = Result<(), Infallible>;

impl<'a> Disassembler<'a> {
    fn push(&mut self, kind: Kind<'a>) {
        self.items.push(kind.into());
    }

    fn word(&mut self, word: impl ToString) {
        self.push(Kind::Symbol(self.arena.alloc_str(&word.to_string())));
    }

    fn name(&mut self, name: &'a str) {
        self.push(if is_bare_name(name) { Kind::Symbol(name) } else { Kind::String(name) });
    }

    fn list(&mut self, content: impl FnOnce(&mut Self)) {
        let first = self.items.len();
        content(self);
        let items = self.arena.alloc_slice_copy(&self.items[first..]);
        self.items.truncate(first);
        self.push(Kind::List(items));
    }

    fn form(&mut self, keyword: &'static str, content: impl FnOnce(&mut Self)) {
        self.list(|this| {
            this.push(Kind::Symbol(keyword));
            content(this);
        });
    }

    fn is_implied(&self, position: Position) -> bool {
        self.detail == Detail::CodeOnly || position == self.position
    }

    fn place(&mut self, position: Position) {
        if !self.is_implied(position) {
            self.word(show_position(position));
        }
    }

    fn binder(&mut self, binder: BinderId) {
        let binder = &self.module[binder];
        self.name(&binder.name);
        self.place(binder.position);
        if let (Detail::Whole, Some(keyword)) = (self.detail, binder.origin.keyword()) {
            self.push(Kind::Symbol(keyword));
        }
    }

    fn bind(&mut self, binder: BinderId) {
        self.binder(binder);
        self.scope.push(&self.module[binder].name);
    }

    fn module(&mut self) {
        let module = self.module;
        match module.techniques {
            Some(techniques) => self.form("strict", |this| {
                this.word(techniques.globalization);
                this.word(techniques.updates);
                if techniques.differencing {
                    this.word("differenced");
                }
            }),
            None => self.form("level", |this| this.word(module.level)),
        }
        for constructor in &module.constructors {
            self.form("constructor", |this| {
                this.name(&constructor.name);
                this.word(constructor.arity);
            });
        }
        for &input in &module.inputs {
            self.form("input", |this| this.bind(input));
        }
        let Ok(()) = self.code(&module.root);
        if self.detail == Detail::Whole {
            if let Some(code) = &module.unoptimized {
                self.form("unoptimized", |this| {
                    let Ok(()) = this.code(code);
                });
            }
            module.sources.iter().for_each(|source| self.source(source));
        }
    }

    fn source(&mut self, source: &'a Source) {
        match source {
            Source::File { name, text } => self.form("source", |this| {
                this.push(Kind::String(name));
                text.split_inclusive('\n').for_each(|line| this.push(Kind::String(line)));
            }),
            Source::Use { file, at } => self.form("use", |this| {
                this.word(file);
                this.word(show_position(*at));
            }),
        }
    }

    /// Writes the operands, those of `(App (App f a) b)` as `f a b`.
    fn operands(&mut self, code: Code) -> Done {
        let mut arguments = Vec::new();
        let mut instruction = &self.module[code].instruction;
        while let Instruction::App(function, argument) = instruction {
            let inner = &self.module[*function];
            let is_plain = inner.note == Note::None && self.is_implied(inner.position);
            if !is_plain || !matches!(inner.instruction, Instruction::App(..)) {
                break;
            }
            arguments.push(argument);
            instruction = &inner.instruction;
        }
        instruction.visit_operands(self)?;
        arguments.into_iter().rev().try_for_each(|argument| self.code(argument))
    }
}

impl OperandVisitor for Disassembler<'_> {
    type Error = Infallible;

    fn code(&mut self, &code: &Code) -> Done {
        let node = &self.module[code];
        let opcode = node.instruction.opcode();
        if opcode.operand_names().is_empty() && self.is_implied(node.position) && node.note == Note::None {
            self.push(Kind::Symbol(opcode.mnemonic()));
            return Ok(());
        }
        self.form(opcode.mnemonic(), |this| {
            this.place(node.position);
            this.items.extend(node.note.keyword().map(|keyword| Sexp::from(Kind::Symbol(keyword))));
            let outer = std::mem::replace(&mut this.position, node.position);
            let Ok(()) = deeper(|| this.operands(code));
            this.position = outer;
        });
        Ok(())
    }

    fn codes(&mut self, codes: &Box<[Code]>) -> Done {
        codes.iter().try_for_each(|code| self.code(code))
    }

    fn index(&mut self, &index: &Index) -> Done {
        match self.scope.name_of(index) {
            Some(name) => self.name(name),
            None => self.word(index.0),
        }
        Ok(())
    }

    fn constant(&mut self, constant: &Constant) -> Done {
        match constant {
            Constant::Symbol(name) if is_plain_symbol(name) => self.word(format!("'{name}")),
            Constant::Symbol(name) => {
                let name = Kind::String(self.arena.alloc_str(name));
                self.push(Kind::Quote(self.arena.alloc(name.into())));
            }
            _ => self.word(constant),
        }
        Ok(())
    }

    fn primitive(&mut self, primitive: &Primitive) -> Done {
        self.push(Kind::Symbol(primitive.name()));
        Ok(())
    }

    fn constructor(&mut self, &constructor: &ConstructorId) -> Done {
        self.name(&self.module[constructor].name);
        Ok(())
    }

    fn abstraction(&mut self, lambda: &Abstraction) -> Done {
        self.bind(lambda.binder);
        self.code(&lambda.body)?;
        self.scope.pop(1);
        Ok(())
    }

    fn recursion(&mut self, recursion: &Recursion) -> Done {
        recursion.bindings.iter().for_each(|binding| self.scope.push(&self.module[binding.binder].name));
        for binding in &recursion.bindings {
            self.list(|this| {
                this.binder(binding.binder);
                let Ok(()) = this.code(&binding.value);
            });
        }
        self.code(&recursion.body)?;
        self.scope.pop(recursion.bindings.len());
        Ok(())
    }

    fn branches(&mut self, branches: &Branches) -> Done {
        self.bind(branches.binder);
        for branch in &branches.branches {
            self.list(|this| {
                match &branch.pattern {
                    Pattern::Constructor(constructor) => this.list(|this| {
                        let Ok(()) = this.constructor(constructor);
                        if let Some(place) = branch.only {
                            this.word(place);
                            this.word("of");
                            this.word(this.module[*constructor].arity);
                        }
                        branch.fields.iter().for_each(|&field| this.bind(field));
                    }),
                    Pattern::Constant(constant) => {
                        let Ok(()) = this.constant(constant);
                    }
                    Pattern::Callable => this.word("callable"),
                    Pattern::Base => this.word("base"),
                    Pattern::Any => this.word("_"),
                }
                let Ok(()) = this.code(&branch.body);
                this.scope.pop(branch.fields.len());
            });
        }
        self.scope.pop(1);
        Ok(())
    }
}
