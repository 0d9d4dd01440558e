//! The definitions of all files and of the prelude, which are one `letrec`.

use super::{Expr, Few, Kind, Tables, Variable};

pub struct TopLevel<'a> {
    /// A [unit](crate::unit) is a function, whose body that `letrec` is.
    parameters: Few<Variable>,
    letrec: Expr<'a>,
    pub definitions: &'a [(Variable, Expr<'a>)],
    pub main: Expr<'a>,
}

impl<'a> TopLevel<'a> {
    /// It is nothing if the program has no definitions.
    pub fn of(body: Expr<'a>) -> Option<Self> {
        let (parameters, letrec) = body.lambdas();
        let Kind::Letrec(definitions, main) = letrec.kind else { return None };
        Some(TopLevel { parameters, letrec, definitions, main })
    }

    /// The program with other definitions, and another expression.
    pub fn with(
        &self,
        tables: &Tables<'a>,
        definitions: &[(Variable, Expr<'a>)],
        main: Expr<'a>,
    ) -> Expr<'a> {
        tables.lambda(&self.parameters, tables.letrec(self.letrec.position, definitions, main))
    }
}
