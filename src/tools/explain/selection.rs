//! The part of a program that `--only` names.

use kvm_bytecode::{Module, Position, TopLevel};
use kvm_compiler::Explanation;

use crate::tools::{self, Inside};
use crate::{Error, Program};

/// All of a program, or else the top-level definitions of one name, and any local variable that has it.
pub struct Selection<'s> {
    module: &'s Module,
    only: Option<(&'s str, TopLevel)>,
}

impl<'s> Selection<'s> {
    pub fn of(program: &'s Program, only: Option<&'s str>) -> Result<Self, Error> {
        only.iter().try_for_each(|name| tools::require_name(program, name))?;
        let module = program.module();
        Ok(Selection { module, only: only.map(|name| (name, TopLevel::of(module))) })
    }

    fn has(&self, at: Position) -> bool {
        let Some((name, top_level)) = &self.only else { return true };
        top_level.owner(self.module, at).is_some_and(|owner| *top_level.definitions[owner].name == **name)
    }

    pub fn has_variable(&self, name: &str, at: Position) -> bool {
        self.has(at) || self.only.as_ref().is_some_and(|(only, _)| *only == name)
    }

    /// Whether a line of a file is to be shown. The comments after a definition are those of the next.
    pub fn has_line(&self, source: u32, line: u32, text: &str) -> bool {
        let is_code = !text.trim().is_empty() && !text.starts_with(';');
        self.only.is_none() || is_code && self.has(Position { source, line, column: u32::MAX, length: 0 })
    }

    pub fn narrowed(&self, mut explanation: Explanation) -> Explanation {
        explanation.binders.retain(|it| self.has_variable(&it.name, it.position));
        explanation.updates.retain(|&(at, _)| self.has(at));
        explanation.savings.retain(|&(at, _)| self.has(at));
        explanation
    }
}
