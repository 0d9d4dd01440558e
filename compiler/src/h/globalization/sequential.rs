//! Sequentialization (sections 7.2.3 and 7.2.4 of the thesis): an expression as a run of `let`s, so that
//! values which wait on the stack are variables, and have a liveness like any other.

use kvm_bytecode::h::{Expression, Program};
use kvm_bytecode::{Code, deeper};

/// One step. The temporary variable for an expression's value is named by its code.
#[derive(Clone, Copy)]
pub enum Step {
    /// `let t = e`, where the parts of e are temporaries.
    Let(Code),
    /// `if t`, for the temporary before it. The steps of the consequent follow, then `Else`, those of the alternative, and `End`.
    If,
    Else,
    /// Binds the temporary of the conditional.
    End(Code),
}

/// The scheme 𝒮.
pub fn sequentialize(program: &Program, code: Code) -> Vec<Step> {
    fn add(program: &Program, code: Code, steps: &mut Vec<Step>) {
        deeper(|| match program.expression(code) {
            Expression::If(parts) => {
                for (part, after) in parts.into_iter().zip([Step::If, Step::Else, Step::End(code)]) {
                    add(program, part, steps);
                    steps.push(after);
                }
            }
            other => {
                other.parts().iter().for_each(|&part| add(program, part, steps));
                steps.push(Step::Let(code));
            }
        })
    }
    let mut steps = Vec::new();
    add(program, code, &mut steps);
    steps
}
