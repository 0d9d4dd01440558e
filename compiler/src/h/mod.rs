//! The strict language H, and its three techniques.
//!
//! ```text
//! text ─ read ─► code ─ term ─► differencing ─ formers ─ generate ─► code ─ updates ─ globalization ─► code
//! ```
//!
//! The first two passes add functions. The code as it was written is then kept too, so that it can be compiled again.

mod differencing;
mod explain;
mod formers;
mod generate;
mod globalization;
mod read;
mod template;
mod term;
mod types;
mod updates;
mod write;

use bumpalo::Bump;
use kvm_bytecode::h::{Expression, Program, Techniques, Updates};
use kvm_bytecode::{Module, Verified};

pub use self::explain::{AggregateExplanation, Finding, explain_aggregates};
pub use self::globalization::StrictExplanation;
pub use self::read::read;
use self::term::Terms;
pub use self::types::{Types, Untyped};
use crate::{Refusal, Remarks, verified};

/// Compiles the code of an H program, whatever it has been compiled with before. That of L stays as it is.
pub fn compile(
    module: &Verified,
    techniques: Techniques,
    remarks: &mut Remarks,
) -> Result<Verified, Refusal> {
    let Some(written) = module.strict_as_written() else { return Ok(module.clone()) };
    let lowered = lowered(&written, techniques).map(verified).transpose()?;
    let program = lowered.as_ref().and_then(Verified::strict).unwrap_or(written);
    let method = techniques.globalization;
    let mut module =
        Module { level: method.level(), techniques: Some(techniques), ..Module::clone(program.module) };

    let verdicts = (techniques.updates == Updates::Static).then(|| {
        updates::analyse(&program)
            .inspect_err(|_| remarks.over_budget("every update is a copy"))
            .unwrap_or_default()
    });
    updates::transform(&program, &verdicts.unwrap_or_default(), &mut module);
    let findings = globalization::analyse(&program, method)
        .inspect_err(|_| remarks.over_budget("no parameter is globalized"));
    findings.unwrap_or_default().transform(&program, &mut module);
    verified(module)
}

/// The program with the functions that differencing and the formers add, unless the code can stay as it is.
fn lowered(written: &Program, techniques: Techniques) -> Option<Module> {
    let is_costly = |(_, it)| matches!(it, Expression::Basic(basic, _) if differencing::combines_sets(basic));
    if written.module.unoptimized.is_none()
        && !(techniques.differencing && written.expressions().any(is_costly))
    {
        return None;
    }
    let arena = Bump::new();
    let source = Terms::of(&arena, written);
    let mut terms = source.clone();
    if techniques.differencing {
        differencing::apply(&mut terms);
    }
    formers::lower(&mut terms);
    Some(generate::module(written.module, &terms, &source))
}

/// What its method of globalization finds. It is nothing for L, and if the analyses run out of budget.
pub fn explain_strict(module: &Verified) -> Option<StrictExplanation> {
    let program = module.strict()?;
    Some(globalization::explain(
        &program,
        &globalization::analyse(&program, module.techniques?.globalization).ok()?,
    ))
}
