//! The intermediate form as text, for `kvm disasm --loaded`.

use std::fmt::Write;

use kvm_bytecode::{Float, Verified};

use super::ir::{Label, Operand, ProcedureKind, Program, Shape, Slot, Step};
use super::raw::{Bank, Banks, Raw};
use crate::heap::Value;

/// A raw slot is named by its bank, and by the slot whose shadow it is.
fn name(banks: Banks, slot: Slot) -> String {
    match banks.of(slot) {
        Bank::Values => format!("r{slot}"),
        Bank::Words => format!("w{}", slot - banks.words),
        Bank::Floats => format!("f{}", slot - banks.floats),
    }
}

fn raw_text(raw: Raw, banks: Banks) -> String {
    let (to, operands) = raw.slots();
    let (to, [left, right]) =
        (to.map(|it| name(banks, it)).unwrap_or_default(), operands.map(|it| name(banks, it)));
    let or_else = |label: Option<Label>| label.map(|label| format!("; else {label}")).unwrap_or_default();
    match raw {
        Raw::TryUnbox { unboxing, otherwise, .. } => {
            let wanted = ["a float", "a float or small", "a word", "an integer"][unboxing as usize];
            format!("{to} = {left}, if {wanted}; else {otherwise}")
        }
        Raw::FromSmall { .. } | Raw::ToSmall { .. } => format!("{to} = {left}, which is small"),
        Raw::Box { .. } => format!("{to} = box {left}"),
        Raw::OnFloats { operator, .. } if operator.arity() == 1 => {
            format!("{to} = {} {left}", operator.name())
        }
        Raw::OnFloats { operator, .. } => format!("{to} = {left} {} {right}", operator.name()),
        Raw::OnWords { operator, otherwise, .. } | Raw::TryOrder { operator, otherwise, .. } => {
            format!("{to} = {left} {} {right}{}", operator.name(), or_else(otherwise))
        }
        Raw::TryRound { operator, otherwise, .. } => {
            format!("{to} = {} {left}, if small; else {otherwise}", operator.name())
        }
        Raw::TryCompare { operator, on_false, otherwise, .. } => {
            format!("unless {left} {} {right} go {on_false}{}", operator.name(), or_else(otherwise))
        }
    }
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
            for (index, (step, _)) in procedure.steps.iter().enumerate() {
                let remark = match step {
                    Step::Label(label) if procedure.entries().any(|it| it == *label) => {
                        " an entry with raw floats"
                    }
                    _ if !procedure.handovers.contains_key(&index) => "",
                    Step::Raw(_) => "; or just the raw float",
                    _ => "; or just the fields",
                };
                _ = writeln!(text, "  {}{remark}", self.step_text(step, procedure.banks));
            }
        }
        text
    }

    fn constant_text(&self, value: Value) -> String {
        let closed = self.closed_functions.iter().find(|(object, _)| *object == value);
        closed.map_or_else(|| self.constants.names.brief(value), |(_, entry)| format!("function {entry}"))
    }

    fn step_text(&self, step: &Step, banks: Banks) -> String {
        let operand = |operand: &Operand| match *operand {
            Operand::Slot(slot) => format!("r{slot}"),
            Operand::Constant(value) => self.constant_text(value),
        };
        let slots =
            |slots: &[Slot]| slots.iter().map(|&slot| name(banks, slot)).collect::<Vec<_>>().join(" ");
        let text = match step {
            Step::Label(label) => return format!("{label}:"),
            &Step::Move { to, from } if banks.of(to) != Bank::Values => {
                let from = match from {
                    Operand::Slot(from) => name(banks, from),
                    Operand::Constant(raw) if banks.of(to) == Bank::Words => raw.bits().to_string(),
                    Operand::Constant(raw) => Float::from(f64::from_bits(raw.bits())).to_string(),
                };
                format!("{} = {from}", name(banks, to))
            }
            Step::Raw(raw) => raw_text(*raw, banks),
            Step::TestSmall { slot, otherwise } => format!("unless r{slot} is small go {otherwise}"),
            Step::Move { to, from } => format!("r{to} = {}", operand(from)),
            Step::Evaluate(slot) => format!("evaluate r{slot}"),
            Step::TryArithmetic { operator, to, left, right, otherwise, .. } => {
                format!("r{to} = r{left} {} {}, if small; else {otherwise}", operator.name(), operand(right))
            }
            Step::TryCompare { operator, left, right, on_false, otherwise, .. } => {
                format!(
                    "unless r{left} {} {} go {on_false}, if small; else {otherwise}",
                    operator.name(),
                    operand(right)
                )
            }
            Step::TrySelect { to, from, word, otherwise, .. } => {
                let part = word.map_or(String::new(), |word| format!("word {word} of "));
                format!("r{to} = {part}r{from}, if evaluated; else {otherwise}")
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
                    moves
                        .iter()
                        .map(|&(to, from)| format!(", {} = {}", name(banks, to), name(banks, from)))
                        .collect::<String>()
                )
            }
            Step::Return(result) => format!("return {}", operand(result)),
            Step::ReturnEvaluated(slot) => format!("return the value of r{slot}"),
        };
        format!("  {}", text.trim_end())
    }
}
