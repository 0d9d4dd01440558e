//! The intermediate form as text, for `kvm disasm --loaded`.

use std::fmt::Write;

use kvm_bytecode::Verified;

use super::ir::{Label, Operand, ProcedureKind, Program, Shape, Slot, Step};
use crate::heap::Value;

fn slots(slots: &[Slot]) -> String {
    slots.iter().map(|slot| format!("r{slot}")).collect::<Vec<_>>().join(" ")
}

impl std::fmt::Display for Label {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "L{}", self.0)
    }
}

impl Program {
    pub fn listing(&self, module: &Verified) -> String {
        let mut text = String::new();
        for procedure in self.procedures.iter().rev() {
            let at = module[procedure.origin].position;
            let kind = match procedure.kind {
                ProcedureKind::Function { arity } => format!("function of {arity}"),
                ProcedureKind::Thunk { captures, is_shared: true } => format!("thunk of {captures}"),
                ProcedureKind::Thunk { captures, is_shared: false } => {
                    format!("thunk of {captures}, no marker")
                }
            };
            _ = writeln!(text, "{}: {kind}, from {}:{}", procedure.entry, at.line, at.column);
            procedure.steps.iter().for_each(|(step, _)| _ = writeln!(text, "  {}", self.step_text(step)));
        }
        text
    }

    fn constant_text(&self, value: Value) -> String {
        let closed = self.closed_functions.iter().find(|(object, _)| *object == value);
        closed.map_or_else(|| self.constants.names.brief(value), |(_, entry)| format!("function {entry}"))
    }

    fn step_text(&self, step: &Step) -> String {
        let operand = |operand: &Operand| match *operand {
            Operand::Slot(slot) => format!("r{slot}"),
            Operand::Constant(value) => self.constant_text(value),
        };
        let text = match step {
            Step::Label(label) => return format!("{label}:"),
            Step::Move { to, from } => format!("r{to} = {}", operand(from)),
            Step::Evaluate(slot) => format!("evaluate r{slot}"),
            Step::TryArithmetic { operator, to, left, right, otherwise } => {
                format!("r{to} = r{left} {} {}, if small; else {otherwise}", operator.name(), operand(right))
            }
            Step::TryCompare { operator, left, right, on_false, otherwise } => {
                format!(
                    "unless r{left} {} {} go {on_false}, if small; else {otherwise}",
                    operator.name(),
                    operand(right)
                )
            }
            Step::TrySelect { to, from, word, otherwise, .. } => {
                format!("r{to} = word {word} of r{from}, if evaluated; else {otherwise}")
            }
            Step::Primitive { operator, to, operands } => {
                format!("r{to} = {} {}", operator.name(), slots(operands))
            }
            Step::Allocate { to, shape, fields } => {
                let shape = match *shape {
                    Shape::Pair => "::".into(),
                    Shape::Data(header) => self.constant_text(header),
                    Shape::Function(entry) => format!("function {entry}"),
                    Shape::Thunk(entry, _) => format!("thunk {entry}"),
                };
                format!("r{to} = new {shape} {}", slots(fields))
            }
            Step::Patch { object, field, value, .. } => format!("field {field} of r{object} = r{value}"),
            Step::Unpack { object, fields, .. } => format!("{} = fields of r{object}", slots(fields)),
            Step::Test { slot, on_false, .. } => format!("unless r{slot} go {on_false}"),
            Step::Match { slot, descriptor, fields, otherwise, .. } => {
                format!(
                    "unless r{slot} matches {} go {otherwise}",
                    format!("{} {}", self.constant_text(*descriptor), slots(fields)).trim_end()
                )
            }
            Step::MatchPair { slot, fields, otherwise, .. } => {
                format!("unless r{slot} matches :: {} go {otherwise}", slots(fields))
            }
            Step::MatchBase { slot, otherwise, .. } => {
                format!("unless r{slot} is a base value go {otherwise}")
            }
            Step::Select { slot, branches, otherwise } => {
                format!(
                    "select on r{slot}:{} else {otherwise}",
                    branches.targets().map(|it| format!(" {it}")).collect::<String>()
                )
            }
            Step::NoMatch(slot) => format!("fail on r{slot}"),
            Step::Call { to, procedure, arguments } => {
                format!("r{to} = call {procedure} {}", slots(arguments))
            }
            Step::Apply { to: Some(to), function, arguments } => {
                format!("r{to} = apply r{function} {}", slots(arguments))
            }
            Step::Apply { to: None, function, arguments } => {
                format!("tail apply r{function} {}", slots(arguments))
            }
            Step::TailCall { procedure, arguments } => format!("tail call {procedure} {}", slots(arguments)),
            Step::Jump { label, moves, .. } => {
                format!(
                    "go {label}{}",
                    moves.iter().map(|(to, from)| format!(", r{to} = r{from}")).collect::<String>()
                )
            }
            Step::Return(result) => format!("return {}", operand(result)),
            Step::ReturnEvaluated(slot) => format!("return the value of r{slot}"),
        };
        format!("  {}", text.trim_end())
    }
}
