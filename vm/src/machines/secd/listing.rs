//! The instruction sequence as text.

use kvm_bytecode::{BinderId, Module};

use super::loader::{Operation, Program};
use crate::heap::Kind;

impl Program {
    /// The environment at an address: each variable with its place.
    pub(super) fn environment_at(&self, address: usize) -> impl Iterator<Item = (BinderId, u32)> {
        let last =
            self.stages.iter().rposition(|stage| stage.body.is_some_and(|body| body as usize <= address));
        let stages = last.map_or(&[][..], |last| &self.stages[self.stages[last].first as usize..=last]);
        let parameters = stages.iter().filter(|stage| stage.global.is_none()).map(|stage| stage.parameter);
        let locals = self.locals.iter().rev().filter(move |it| it.scope.contains(&address));
        parameters.zip(0..).chain(locals.map(|it| (it.binder, it.place)))
    }

    pub(super) fn instruction(&self, module: &Module, address: usize) -> String {
        let name = |place| {
            self.environment_at(address)
                .find(|it| it.1 == place)
                .map_or("", |(binder, _)| &*module[binder].name)
        };
        match self.operations[address].0 {
            Operation::Var(place) => format!("Var {}", name(place)),
            Operation::Glo(place) => {
                let is_input = (place as usize) < module.inputs.len();
                format!("{} {}", if is_input { "Var" } else { "Glo" }, self.store[place as usize])
            }
            Operation::Push(value) if value.is(Kind::FUNCTION) => {
                format!("Fun {}", module[self.stages[value.info() as usize].function].name)
            }
            Operation::Push(value) => format!("Bas {}", self.constants.names.brief(value)),
            Operation::Bas { basic, overwrites } => {
                format!("Bas {}{}", basic.name(), if overwrites { "!" } else { "" })
            }
            Operation::Let => "Let".into(),
            Operation::Leave => "leave".into(),
            Operation::Claim => "claim".into(),
            Operation::ReleaseVar(place) => format!("release {}", name(place)),
            Operation::ReleaseGlo(place) => format!("release {}", self.store[place as usize]),
            Operation::If(alternative) => format!("If else {alternative}"),
            Operation::Jump(target) => format!("go to {target}"),
            Operation::Open => "open".into(),
            Operation::App { .. } => "App".into(),
            Operation::Ret => "Ret".into(),
        }
    }

    pub fn listing(&self, module: &Module) -> String {
        let mut bodies =
            self.stages.iter().filter_map(|stage| Some((stage.body? as usize, stage.function))).peekable();
        let line = |address| {
            let label = bodies
                .next_if(|&(body, _)| body == address)
                .map(|(_, function)| format!("{}:\n", module[function].name));
            format!("{}{address:>5}  {}\n", label.unwrap_or_default(), self.instruction(module, address))
        };
        (0..self.operations.len()).map(line).collect()
    }
}
