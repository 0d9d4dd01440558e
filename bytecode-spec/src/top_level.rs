//! A program's own top-level definitions, and which of them each place belongs to.

use std::sync::Arc;

use crate::{BinderId, Instruction, Module, Position, Words};

/// A top-level definition, or the program's expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    /// Its name, which for the expression is `(main)`.
    pub name: Arc<str>,
    /// Where that stands.
    pub position: Position,
    /// The expression has none.
    pub binder: Option<BinderId>,
}

/// The definitions of all files but the prelude. Those of a `letrec` or `let` that is the whole expression count too.
#[derive(Clone, Debug)]
pub struct TopLevel {
    /// The expression comes first.
    pub definitions: Vec<Definition>,
    /// Where the text of each starts, in order.
    starts: Vec<(Position, usize)>,
}

impl TopLevel {
    /// The place of the program's expression among the definitions.
    pub const MAIN: usize = 0;

    /// Finds them in the code as it was written.
    pub fn of(module: &Module) -> TopLevel {
        let (mut code, mut words) = (module.unoptimized.unwrap_or(module.root), Words::new(&module.sources));
        let main = Definition { name: "(main)".into(), position: module[code].position, binder: None };
        let (mut definitions, mut starts) = (vec![main], Vec::new());
        loop {
            starts.push((module[code].position, TopLevel::MAIN));
            let Instruction::Lrc(recursion) = &module[code].instruction else { break };
            for binding in &recursion.bindings {
                let (name, position) = (module[binding.binder].name.clone(), module[binding.binder].position);
                if words.has(&name, position) {
                    starts.push((position, definitions.len()));
                    definitions.push(Definition { name, position, binder: Some(binding.binder) });
                }
            }
            code = recursion.body;
        }
        starts.sort_unstable();
        TopLevel { definitions, starts }
    }

    /// The definition in whose text a place lies. Code of the prelude belongs to the definition that names it, unless
    /// many share that copy.
    pub fn owner(&self, module: &Module, at: Position) -> Option<usize> {
        let at = module.in_program(at);
        if !at.is_known() || !module.sources.get(at.source as usize)?.is_own() {
            return None;
        }
        let before = self.starts[..self.starts.partition_point(|&(start, _)| start <= at)].last();
        Some(
            before.filter(|(start, _)| start.source == at.source).map_or(TopLevel::MAIN, |&(_, owner)| owner),
        )
    }
}
