//! The findings of a method, with names for variables.

use std::collections::BTreeMap;

use bumpalo::Bump;
use kvm_bytecode::sexp::{Kind, Sexp, lay_out};
use kvm_bytecode::strict::{Basic, Expression, Program};
use kvm_bytecode::{BinderId, Code, Constant, Position, Primitive, deeper};
use rustc_hash::FxHashMap;

use super::Findings;
use super::closures::Variables;

/// What globalization makes of an H program. A parameter whose name another has too is written `function.name`.
pub struct StrictExplanation {
    /// Each function with the variables that may be live while it runs, if the method finds those.
    pub avoid_sets: Vec<(String, Vec<String>)>,
    /// Each global variable, with the parameters that it replaces.
    pub groups: Vec<(String, Vec<String>)>,
    /// Each other parameter, with an application that makes an instance of it while an earlier one is needed.
    pub locals: Vec<(String, Position)>,
    /// A variable that is defined, one that may then still be needed, and any that the first is a copy of.
    pub interference: Vec<(String, String, Option<String>)>,
    /// The program with global variables in the places of parameters.
    pub transformed: String,
}

pub fn explain(program: &Program, findings: &Findings) -> StrictExplanation {
    let (module, mut counts, mut names) = (program.module, FxHashMap::default(), BTreeMap::new());
    program.parameters().for_each(|it| *counts.entry(&module[it.binder].name).or_insert(0) += 1);
    for function in &program.functions {
        let mut earlier = FxHashMap::default();
        for binder in function.parameters.iter().map(|it| it.binder) {
            let (owner, name) = (&module[function.binder].name, &module[binder].name);
            let shown = match *earlier.entry(name).and_modify(|times| *times += 1).or_insert(1) {
                1 if counts[name] == 1 => name.to_string(),
                1 => format!("{owner}.{name}"),
                times => format!("{owner}.{name}.{times}"),
            };
            names.insert(binder, shown);
        }
    }
    let sorted = |variables: &Variables| {
        let mut sorted: Vec<_> = variables.iter().map(|it| names[it].clone()).collect();
        sorted.sort();
        sorted
    };
    let functions = program.functions.iter().map(|function| module[function.binder].name.to_string());
    let pair = |(defined, needed, source): &(BinderId, BinderId, Option<BinderId>)| {
        (names[defined].clone(), names[needed].clone(), source.map(|it| names[&it].clone()))
    };
    StrictExplanation {
        avoid_sets: functions.zip(findings.avoid_sets.iter().map(sorted)).collect(),
        groups: findings.names(module).zip(findings.groups.iter().map(sorted)).collect(),
        locals: findings.obstacles.iter().map(|(it, &at)| (names[it].clone(), module[at].position)).collect(),
        interference: findings.interference.iter().map(pair).collect(),
        transformed: Writer { arena: &Bump::new(), program, globals: findings.globals(module) }.text(),
    }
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

    fn expression(&self, mut code: Code) -> Sexp<'w> {
        let mut parts = Vec::new();
        while let Expression::Apply([function, argument]) = self.program.expression(code) {
            parts.push(argument);
            code = function;
        }
        parts.reverse();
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
            Expression::Basic(basic, operands) => form(self.word(basic.name()), &operands),
            other => form(self.word("if"), other.parts()),
        };
        form(function, &parts)
    }
}
