//! Checks the rules of core L, on which every pass and the code generator rest.

use kvm_bytecode::deeper;
use rustc_hash::FxHashSet;

use super::{ByVariable, Expr, Kind, Pattern, Tables, Variable};

/// Says what is wrong, unless each variable is bound once and used only in its scope, each expression stands in one place,
/// and each base function, constructor and pattern has its number of parts.
pub fn validate(tables: &Tables, inputs: &[Variable], body: Expr) -> Result<(), String> {
    let mut validator = Validator { tables, is_in_scope: ByVariable::new(), seen: FxHashSet::default() };
    validator.within(inputs, body)
}

struct Validator<'v> {
    tables: &'v Tables<'v>,
    /// It has each variable that has been bound so far.
    is_in_scope: ByVariable<bool>,
    seen: FxHashSet<u32>,
}

impl Validator<'_> {
    fn scoped(
        &mut self,
        variables: &[Variable],
        inside: impl FnOnce(&mut Self) -> Result<(), String>,
    ) -> Result<(), String> {
        for &variable in variables {
            if self.is_in_scope.insert(variable, true).is_some() {
                return Err(format!("`{}` is bound twice", self.tables.binders[variable].name));
            }
        }
        inside(self)?;
        variables.iter().for_each(|&variable| self.is_in_scope[variable] = false);
        Ok(())
    }

    fn within(&mut self, variables: &[Variable], body: Expr) -> Result<(), String> {
        self.scoped(variables, |this| this.expression(body))
    }

    fn parts(&mut self, expr: Expr) -> Result<(), String> {
        let mut outcome = Ok(());
        expr.for_each_part(|part| {
            if outcome.is_ok() {
                outcome = self.expression(part);
            }
        });
        outcome
    }

    fn expression(&mut self, expr: Expr) -> Result<(), String> {
        if !self.seen.insert(expr.id) {
            return Err(format!(
                "the expression at {}:{} stands in two places",
                expr.position.line, expr.position.column
            ));
        }
        let tables = self.tables;
        deeper(|| match expr.kind {
            Kind::Variable(variable) | Kind::Evaluated(variable) => match self.is_in_scope.get(variable) {
                Some(true) => Ok(()),
                _ => Err(format!("`{}` is used outside its scope", tables.binders[variable].name)),
            },
            Kind::Lambda(parameter, body) => self.within(&[parameter], body),
            Kind::Let(variable, value, body) => {
                self.expression(value)?;
                self.within(&[variable], body)
            }
            Kind::Letrec(bindings, _) => {
                let variables: Vec<_> = bindings.iter().map(|&(variable, _)| variable).collect();
                self.scoped(&variables, |this| this.parts(expr))
            }
            Kind::ListCase(case) => {
                self.expression(case.list)?;
                self.expression(case.nil)?;
                self.within(&[case.head, case.tail], case.cons)
            }
            Kind::Case(case) => {
                self.expression(case.examined)?;
                self.scoped(&[case.binder], |this| {
                    case.branches.iter().try_for_each(|branch| {
                        let (name, arity) = match branch.pattern {
                            Pattern::Constructor(id) => (&*tables[id].name, tables[id].arity as usize),
                            _ => ("_", 0),
                        };
                        let has_only_field = branch.only.is_some_and(|place| (place as usize) < arity);
                        has_parts(name, if has_only_field { 1 } else { arity }, branch.fields.len())?;
                        this.within(branch.fields, branch.body)
                    })
                })
            }
            Kind::Primitive(operator, operands) => {
                has_parts(operator.name(), operator.arity(), operands.len())?;
                self.parts(expr)
            }
            Kind::Construct(id, fields) => {
                has_parts(&tables[id].name, tables[id].arity as usize, fields.len())?;
                self.parts(expr)
            }
            Kind::Constant(_) | Kind::Nil | Kind::Cons | Kind::Apply(..) | Kind::If(_) | Kind::Once(_) => {
                self.parts(expr)
            }
        })
    }
}

fn has_parts(name: &str, expected: usize, found: usize) -> Result<(), String> {
    if expected == found { Ok(()) } else { Err(format!("`{name}` takes {expected} parts, but has {found}")) }
}

#[cfg(test)]
mod tests {
    use bumpalo::Bump;
    use kvm_bytecode::{Position, Primitive};

    use super::*;

    #[test]
    fn each_rule_refuses_something() {
        let (arena, at) = (Bump::new(), Position::start_of(0));
        let mut tables = Tables::new(&arena);
        let (x, two) = (tables.fresh("x", at), tables.constructor("Two", 2));
        let identity = || tables.lambda(&[x], tables.variable(at, x));
        let shared = tables.make(at, Kind::Nil);
        assert_eq!(validate(&tables, &[], identity()), Ok(()));
        for (body, flaw) in [
            (tables.apply(at, identity(), &[tables.variable(at, x)]), "`x` is used outside its scope"),
            (tables.make(at, Kind::Let(x, tables.variable(at, x), shared)), "`x` is used outside its scope"),
            (tables.apply(at, identity(), &[identity()]), "`x` is bound twice"),
            (tables.apply(at, shared, &[shared]), "the expression at 1:1 stands in two places"),
            (tables.primitive(at, Primitive::Add, &[shared]), "`+` takes 2 parts, but has 1"),
            (tables.make(at, Kind::Construct(two, &[])), "`Two` takes 2 parts, but has 0"),
        ] {
            assert_eq!(validate(&tables, &[], body), Err(flaw.into()));
        }
    }
}
