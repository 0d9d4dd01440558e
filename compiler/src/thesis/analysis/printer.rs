//! The printer as an L expression (section 5.1.5 of the thesis): the context that drives a program.
//!
//! ```text
//! letrec print-nil z          = z
//!        print-cons head tail = (head print-nil print-cons) + (if ? (tail print-nil print-cons) ?)
//! in     (program print-nil print-cons)
//! ```
//!
//! The `if` is kvm's second repair. The thesis's printer is strict in the tail, but an endless list is
//! printed without ever needing a value that only its end depends on.

use kvm_bytecode::{Position, Primitive};

use crate::core::{Expr, Tables, Variable};

/// Who uses a program's result.
#[derive(Clone, Copy, PartialEq)]
pub enum Consumer {
    Printer,
    /// A host, which may take it apart and call the functions in it, in any way and any number of times.
    Host,
}

pub struct Printer<'a> {
    /// For a host: the label of all that it passes in, and the variable for all that it gets.
    pub host: Option<Variable>,
    /// The program inside its context.
    pub whole: Expr<'a>,
    pub program: Expr<'a>,
    pub head: Variable,
    pub tail: Variable,
}

impl<'a> Printer<'a> {
    pub fn around(tables: &mut Tables<'a>, consumer: Consumer, program: Expr<'a>) -> Self {
        let at = Position::default();
        let [nil, cons, z, head, tail] =
            ["print-nil", "print-cons", "z", "head", "tail"].map(|name| tables.fresh(name, at));
        let host = (consumer == Consumer::Host).then(|| tables.fresh("host", at));
        let [unknown, nothing] = [true, false].map(|truth| tables.boolean(at, truth));
        let variable = |variable| tables.variable(at, variable);
        let print = |value| tables.apply(at, value, &[variable(nil), variable(cons)]);
        let perhaps_tail = tables.conditional(at, [unknown, print(variable(tail)), nothing]);
        let both = tables.primitive(at, Primitive::Add, &[print(variable(head)), perhaps_tail]);
        let functions = [(nil, tables.lambda(&[z], variable(z))), (cons, tables.lambda(&[head, tail], both))];
        Printer { host, whole: tables.letrec(at, &functions, print(program)), program, head, tail }
    }
}
