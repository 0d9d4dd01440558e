//! A program's own top-level definitions, and which of them each place belongs to.

use std::sync::Arc;

use crate::{BinderId, Instruction, Module, Origin, Position, Words};

/// A top-level definition, or the program's expression.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Definition {
    /// Its name. That of the expression is `(main)`, and that of a pattern is the pattern as it is written.
    pub name: Arc<str>,
    /// Where that stands.
    pub position: Position,
    /// The expression has none.
    pub binder: Option<BinderId>,
    /// Whether the program can name it. The expression and a pattern are no variables.
    pub is_variable: bool,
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
        let main = Definition {
            name: "(main)".into(),
            position: module[code].position,
            binder: None,
            is_variable: false,
        };
        let (mut definitions, mut starts) = (vec![main], Vec::new());
        loop {
            starts.push((module[code].position, TopLevel::MAIN));
            let Instruction::Lrc(recursion) = &module[code].instruction else { break };
            let mut pattern = None;
            for binding in &recursion.bindings {
                let (binder, position) = (Some(binding.binder), module[binding.binder].position);
                let name = &module[binding.binder].name;
                if module[binding.binder].origin == Origin::Pattern && module.is_own(position) {
                    pattern = Some(position);
                    starts.push((position, definitions.len()));
                    definitions.push(Definition {
                        name: words.text(position).into(),
                        position,
                        binder,
                        is_variable: false,
                    });
                } else if module.is_own_variable(binding.binder) {
                    // A variable of a pattern has no text of its own.
                    if pattern != Some(module[binding.value].position) {
                        starts.push((position, definitions.len()));
                    }
                    definitions.push(Definition { name: name.clone(), position, binder, is_variable: true });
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
        if !at.is_known() || !module.is_own(at) {
            return None;
        }
        let before = self.starts[..self.starts.partition_point(|&(start, _)| start <= at)].last();
        Some(
            before.filter(|(start, _)| start.source == at.source).map_or(TopLevel::MAIN, |&(_, owner)| owner),
        )
    }
}
