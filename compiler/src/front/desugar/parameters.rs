//! Warns of a parameter that was meant as a pattern.
//!
//! In a function of one clause a bare name is a variable, whatever it looks like, as the thesis's L has no patterns.

use kvm_bytecode::sexp::Sexp;
use kvm_bytecode::{Diagnostic, Position};

use super::Desugarer;
use super::definition::Definition;

impl<'a> Desugarer<'a, '_> {
    /// Looks for a parameter that has the name of a constructor, is followed by enough others to be its fields, and is never used.
    pub(super) fn warn_of_hidden_constructors(&mut self, function: Definition<'a>) {
        for (index, parameter) in function.parameters.iter().enumerate() {
            let Some(name) = parameter.symbol() else { continue };
            let Some(fields) = self.fields_of(name, parameter.position) else { continue };
            let (before, after) = (&function.parameters[..index], &function.parameters[index + 1..]);
            if after.len() < fields
                || before
                    .iter()
                    .chain(after)
                    .chain([function.body])
                    .flat_map(Sexp::symbols)
                    .any(|it| it == name)
            {
                continue;
            }
            let help = match (fields > 0, function.name) {
                (false, _) => "to match it, add a clause for the other values, or use `case`".into(),
                (true, "") => format!("a pattern needs brackets of its own, as in `(lam (({name} ...)) e)`"),
                (true, function) => {
                    format!("a pattern needs brackets of its own, as in `({function} ({name} ...) = e)`")
                }
            };
            let message = format!("`{name}` is a parameter here, and no pattern: it matches any value");
            self.remarks.warnings.push(Diagnostic::new(parameter.position, message).with_help(help));
        }
    }

    /// How many fields a pattern with this head would have. For a tuple, that is the least that is usual.
    fn fields_of(&mut self, name: &'a str, at: Position) -> Option<usize> {
        match name {
            "::" | "tuple" => Some(2),
            _ if name.starts_with(char::is_uppercase) => Some(self.constructor(name, at).ok()??.arity),
            _ => None,
        }
    }
}
