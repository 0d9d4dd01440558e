//! The verifier's rules for H, beyond those of scope.

use rustc_hash::FxHashMap;

use super::{Expression, Globalization};
use crate::{MAX_FIELDS, Verified, VerifyError};

pub(crate) fn check(module: &Verified) -> Result<(), VerifyError> {
    let refuse = |code, message: &str| VerifyError { message: message.into(), code: Some(code) };
    let program = module
        .strict()
        .ok_or_else(|| refuse(module.root, "expected `Lrc` as the root of a strict program"))?;
    if module.globalization.map(Globalization::level) != Some(module.level) || module.unoptimized.is_some() {
        return Err(refuse(module.root, "a strict program has no level or unoptimized code of its own"));
    }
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
            expression => pending.extend(expression.parts()),
        }
    }
    Ok(())
}
