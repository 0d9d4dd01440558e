//! From the code of an H program back to its text.

use std::collections::BTreeMap;

use bumpalo::Bump;
use kvm_bytecode::h::{Aggregate, Basic, Expression, Program};
use kvm_bytecode::sexp::{Kind, Sexp, lay_out};
use kvm_bytecode::{BinderId, Code, Constant, Primitive, deeper};

use super::term::{set_former, spine};

/// The text, with these names in the places of some parameters.
pub fn text(program: &Program, globals: BTreeMap<BinderId, String>) -> String {
    Writer { arena: &Bump::new(), program, globals }.text()
}

struct Writer<'w> {
    arena: &'w Bump,
    program: &'w Program<'w>,
    globals: BTreeMap<BinderId, String>,
}

impl<'w> Writer<'w> {
    fn word(&self, word: &str) -> Sexp<'w> {
        Kind::Symbol(self.arena.alloc_str(word)).into()
    }

    fn name(&self, binder: BinderId) -> Sexp<'w> {
        self.word(self.globals.get(&binder).map_or(&self.program.module[binder].name, String::as_str))
    }

    fn list(&self, items: &[Sexp<'w>]) -> Sexp<'w> {
        Kind::List(self.arena.alloc_slice_copy(items)).into()
    }

    fn text(&self) -> String {
        let mut items = vec![self.word("strict")];
        for function in &self.program.functions {
            let names =
                std::iter::once(function.binder).chain(function.parameters.iter().map(|it| it.binder));
            let header: Vec<_> = names.filter_map(|binder| self.name(binder).symbol()).collect();
            items.push(
                self.list(&[self.word(&format!("{} =", header.join(" "))), self.expression(function.body)]),
            );
        }
        items.extend([self.word("in"), self.expression(self.program.goal)]);
        lay_out(&self.list(&items))
    }

    fn former(&self, keyword: &str, variable: BinderId, parts: [Code; 2]) -> Sexp<'w> {
        let [source, condition] = parts.map(|part| deeper(|| self.expression(part)));
        self.list(&[self.word(keyword), self.name(variable), source, condition])
    }

    fn definitions(&self, mut code: Code) -> Sexp<'w> {
        let mut items = vec![self.word("let")];
        while let Expression::Let(variable, [value, body]) = self.program.expression(code) {
            items.push(self.list(&[self.name(variable), self.word("="), deeper(|| self.expression(value))]));
            code = body;
        }
        items.extend([self.word("in"), deeper(|| self.expression(code))]);
        self.list(&items)
    }

    fn expression(&self, code: Code) -> Sexp<'w> {
        let (code, applications) = spine(self.program, code);
        let parts: Vec<_> = applications.into_iter().map(|[_, argument]| argument).collect();
        let form = |head, parts: &[Code]| {
            let parts = parts.iter().map(|&part| deeper(|| self.expression(part)));
            let items: Vec<_> = std::iter::once(head).chain(parts).collect();
            if items.len() == 1 { head } else { self.list(&items) }
        };
        let function = match self.program.expression(code) {
            Expression::Variable(binder) | Expression::Function(binder) => self.name(binder),
            Expression::Constant(Constant::Symbol(name)) => self.word(&format!("'{name}")),
            Expression::Constant(constant) => self.word(&constant.to_string()),
            Expression::Basic(Basic::Primitive(Primitive::Update), it) => {
                form(self.word("update"), &[it[2], it[0], it[1]])
            }
            Expression::Basic(Basic::Primitive(Primitive::Fail), operands) => {
                form(self.word("error"), &operands)
            }
            Expression::Basic(Basic::Aggregate(Aggregate::ListToSet), _)
                if let Some((variable, parts)) = set_former(self.program, code) =>
            {
                self.former("set-of", variable, parts)
            }
            Expression::Filter(variable, parts) => self.former("list-of", variable, parts),
            Expression::Let(..) => self.definitions(code),
            Expression::Basic(basic, operands) => form(self.word(basic.name()), &operands),
            other => form(self.word("if"), other.parts()),
        };
        form(function, &parts)
    }
}
