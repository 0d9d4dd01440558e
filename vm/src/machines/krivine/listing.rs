//! The loaded operations as text, for `kvm disasm --loaded`.

use super::code::{Atom, Operation, Program, Slot};
use crate::heap::Kind;

impl std::fmt::Display for Slot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "E{}.{}", self.hops, self.word)
    }
}

impl std::fmt::Display for Atom {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match *self {
            Atom::Small(integer) => write!(f, "{integer}"),
            Atom::Variable { hops, word } => write!(f, "{}", Slot { hops: hops.into(), word: word.into() }),
        }
    }
}

impl Program {
    /// One line for each operation of the program's own: address, operation, and the steps that it stands for.
    pub fn listing(&self) -> String {
        let own = (0..self.operations.len()).filter(|&address| self.origins[address].is_some());
        let lines = own.map(|it| {
            format!(
                "{it:>5}  {:<52} steps {}\n",
                self.operation_text(self.operations[it]),
                self.costs[it].steps
            )
        });
        format!("start at {}\n{}", self.start, lines.collect::<String>())
    }

    fn operation_text(&self, operation: Operation) -> String {
        let unchecked = |checks| if checks { "" } else { "#" };
        match operation {
            Operation::PushValue(value, _) if value.is_function() => {
                format!("push function {}", value.descriptor().info())
            }
            Operation::PushValue(value, _) => format!("push {}", self.constants.names.brief(value)),
            Operation::PushVariable(slot, _) => format!("push {slot}"),
            Operation::PushAlias { target, .. } => format!("push alias of {target}"),
            Operation::PushClosure(closure, _) => {
                let kind = if closure.header.is(Kind::SUSPENSION) { "thunk" } else { "function" };
                let captured = closure
                    .captures
                    .map(|it| it.of(&self.slots).iter().map(Slot::to_string).collect::<Vec<_>>().join(" "));
                format!(
                    "push {kind} {} with {}",
                    closure.header.info(),
                    captured.map_or("E".into(), |it| format!("[{it}]"))
                )
            }
            Operation::PushContinuation(address) => format!("push continuation {address}"),
            Operation::Enter(slot) => format!("enter {slot} with a marker"),
            Operation::EnterUnshared(slot) => format!("enter {slot}"),
            Operation::EnterAlias { marked } => {
                format!("enter the alias's target{}", if marked { " with a marker" } else { "" })
            }
            Operation::Jump(address) => format!("jump {address}"),
            Operation::Constant(value) => format!("return {}", self.constants.names.brief(value)),
            Operation::Lambda { checks, .. } => format!("Lam{}", unchecked(checks)),
            Operation::StrictLambda { checks, .. } => format!("Sla{}", unchecked(checks)),
            Operation::ListCell { checks, .. } => format!("Lam{} of a list cell", unchecked(checks)),
            Operation::Letrec { definitions, .. } => format!("Lrc of {}", definitions.count),
            Operation::Construct { header, .. } => format!("Con {}", self.constants.names.brief(header)),
            Operation::Branch(alternative) => format!("If, else {alternative}"),
            Operation::Unary(operator) | Operation::Binary(operator) | Operation::Ternary(operator) => {
                format!("B{} {}", operator.arity(), operator.name())
            }
            Operation::AwaitLast(address) => format!("keep the operand for {address}"),
            Operation::QuickBinary { operator, left, right } => {
                format!("if small, return {left} {} {right}", operator.name())
            }
            Operation::QuickBranch { operator, left, right, branch } => {
                format!("if small, go {branch} with {left} {} {right}", operator.name())
            }
            other => format!("{other:?}"),
        }
    }
}
