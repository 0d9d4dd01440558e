//! Warns of a parameter that was meant as a pattern.
//!
//! In a function of one clause a bare name is a variable, whatever it looks like, as the thesis's L has no patterns.

use kvm_bytecode::Diagnostic;
use kvm_bytecode::sexp::Sexp;

use super::Desugarer;
use super::definition::Definition;

impl<'a> Desugarer<'a, '_> {
    /// Looks for a parameter that has the name of a constructor, and that the function never uses.
    pub(super) fn warn_of_hidden_constructors(&mut self, function: Definition<'a>) {
        for parameter in function.parameters {
            let Some(name) = parameter.symbol() else { continue };
            let has_fields = match name {
                "::" | "tuple" => true,
                _ if name.starts_with(char::is_uppercase)
                    && let Ok(Some(declared)) = self.constructor(name, parameter.position) =>
                {
                    declared.arity > 0
                }
                _ => continue,
            };
            let others = function.parameters.iter().filter(|it| it.position != parameter.position);
            if others.chain([function.body]).any(|form| mentions(form, name)) {
                continue;
            }
            let help = match (has_fields, function.name) {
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
}

fn mentions(form: &Sexp, name: &str) -> bool {
    let mut pending = vec![form];
    while let Some(form) = pending.pop() {
        if form.is(name) {
            return true;
        }
        pending.extend(form.list().unwrap_or_default());
    }
    false
}
