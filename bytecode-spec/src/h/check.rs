//! The verifier's rules for H, beyond those of scope.

use rustc_hash::FxHashMap;

use super::{Expression, Program};
use crate::{Code, MAX_FIELDS, Verified, VerifyError};

fn refuse(code: Code, message: &str) -> VerifyError {
    VerifyError { message: message.into(), code: Some(code) }
}

pub(crate) fn check(module: &Verified) -> Result<(), VerifyError> {
    if module.techniques.map(|it| it.globalization.level()) != Some(module.level) {
        return Err(refuse(module.root, "a strict program has no level of its own"));
    }
    std::iter::once(module.root).chain(module.unoptimized).try_for_each(|root| {
        let program = module.strict_at(root);
        let program =
            program.ok_or_else(|| refuse(root, "expected `Lrc` as the root of a strict program"))?;
        check_program(&program, root == module.root)
    })
}

fn check_program(program: &Program, is_run: bool) -> Result<(), VerifyError> {
    let module = program.module;
    let mut readers: FxHashMap<_, _> = module.inputs.iter().map(|&input| (input, "Var")).collect();
    for function in &program.functions {
        if !(1..=MAX_FIELDS as usize).contains(&function.parameters.len()) {
            return Err(refuse(
                function.body,
                &format!("expected a function of 1 to {MAX_FIELDS} parameters"),
            ));
        }
        readers.insert(function.binder, "Fun");
        readers.extend(
            function.parameters.iter().map(|it| (it.binder, if it.global.is_some() { "Glo" } else { "Var" })),
        );
    }
    let mut pending: Vec<_> = program.bodies().collect();
    while let Some(code) = pending.pop() {
        let mnemonic = module[code].instruction.opcode().mnemonic();
        let found = program.recognise(code);
        match found
            .as_ref()
            .ok_or_else(|| refuse(code, &format!("`{mnemonic}` cannot stand in an expression of H")))?
        {
            Expression::Variable(binder) | Expression::Function(binder) if readers[binder] != mnemonic => {
                return Err(refuse(
                    code,
                    &format!("expected `{}` for this name, found `{mnemonic}`", readers[binder]),
                ));
            }
            Expression::Basic(basic, operands) if operands.len() != basic.arity() => {
                return Err(refuse(code, &format!("`{}` takes {} operands", basic.name(), basic.arity())));
            }
            Expression::Basic(basic, _) if program.overwrites(code) && !basic.is_update() => {
                return Err(refuse(code, &format!("expected an update, found `{}`", basic.name())));
            }
            Expression::Filter(..) if is_run => {
                return Err(refuse(code, "`Such` stands only in unoptimized code"));
            }
            Expression::Let(binder, parts) | Expression::Filter(binder, parts) => {
                readers.insert(*binder, "Var");
                pending.extend(parts);
            }
            expression => pending.extend(expression.parts()),
        }
    }
    Ok(())
}
