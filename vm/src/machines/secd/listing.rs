//! The instruction sequence as text.

use kvm_bytecode::Module;

use super::loader::{Operation, Program, Stage};
use crate::heap::Kind;

impl Program {
    /// The stages of the parameters in the environment of the function that an address is in.
    pub(super) fn locals_at(&self, address: usize) -> impl Iterator<Item = &Stage> {
        let last =
            self.stages.iter().rposition(|stage| stage.body.is_some_and(|body| body as usize <= address));
        let stages = last.map_or(&[][..], |last| &self.stages[self.stages[last].first as usize..=last]);
        stages.iter().filter(|stage| stage.global.is_none())
    }

    pub(super) fn instruction(&self, module: &Module, address: usize) -> String {
        match self.operations[address].0 {
            Operation::Var(place) => {
                let name =
                    self.locals_at(address).nth(place as usize).map(|stage| &*module[stage.parameter].name);
                format!("Var {}", name.unwrap_or_default())
            }
            Operation::Glo(place) => {
                let is_input = (place as usize) < module.inputs.len();
                format!("{} {}", if is_input { "Var" } else { "Glo" }, self.store[place as usize])
            }
            Operation::Push(value) if value.is(Kind::FUNCTION) => {
                format!("Fun {}", module[self.stages[value.info() as usize].function].name)
            }
            Operation::Push(value) => format!("Bas {}", self.constants.names.brief(value)),
            Operation::Bas(basic) => format!("Bas {}", basic.name()),
            Operation::If(alternative) => format!("If else {alternative}"),
            Operation::Jump(target) => format!("go to {target}"),
            Operation::Open => "open".into(),
            Operation::App => "App".into(),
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
