//! Joins modules into one, so that a machine can take on more code while it keeps its heap.

use crate::{
    Abstraction, Binder, BinderId, Binding, Branch, Branches, Code, Constant, Constructor, ConstructorId,
    Index, Instruction, Level, Module, Note, Pattern, Position, Recursion, Source, Verified, VerifyError,
    deeper, verify,
};

/// Modules of one level in L, each of which is a function and has no inputs.
#[derive(Clone)]
pub struct Units {
    /// Their code and tables. Adding a unit only appends to them.
    module: Module,
    functions: Vec<Binding>,
}

/// The constructor of the chain in a joined module.
const CHAIN: &str = "%unit";

impl Units {
    /// The code of each unit, if the module has been joined. What a loader makes of one must not depend on the others.
    pub fn of(module: &Module) -> Option<Vec<Code>> {
        let Instruction::Lrc(recursion) = &module[module.root].instruction else { return None };
        let is_joined = module.constructors.first().is_some_and(|it| *it.name == *CHAIN);
        is_joined.then(|| recursion.bindings.iter().map(|it| it.value).collect())
    }

    /// None yet.
    pub fn new(level: Level) -> Units {
        let constructors = vec![Constructor { name: CHAIN.into(), arity: 2 }];
        Units { module: Module { level, constructors, ..Module::default() }, functions: Vec::new() }
    }

    /// Adds a module whose root is a lambda.
    pub fn add(&mut self, unit: &Verified) {
        let first_source = self.module.sources.len() as u32;
        let mut copier = Copier { unit, module: &mut self.module, first_source };
        for source in &unit.sources {
            let moved = match *source {
                Source::Use { file, at } => {
                    Source::Use { file: first_source + file, at: copier.position(at) }
                }
                _ => source.clone(),
            };
            copier.module.sources.push(moved);
        }
        let value = copier.code(unit.root);
        self.functions
            .push(Binding { binder: self.module.bind(Binder::made_up("%unit", Position::default())), value });
    }

    /// Whether code of the joined module belongs to a unit.
    pub fn has(&self, code: Code) -> bool {
        code.index() < self.module.nodes.len()
    }

    /// One module, whose result is a chain of constructors with two fields: a unit, the newest first, and the rest.
    pub fn joined(&self) -> Result<Verified, VerifyError> {
        let mut module = self.module.clone();
        let mut add = |instruction| module.add(instruction, Position::default(), Note::None);
        let mut body = add(Instruction::Cst(Constant::Boolean(false)));
        for index in (0..self.functions.len() as u32).rev() {
            let function = add(Instruction::VarUnshared(Index(index)));
            body = add(Instruction::Con(ConstructorId(0), [function, body].into()));
        }
        module.root = add(Instruction::Lrc(Recursion { bindings: self.functions[..].into(), body }));
        verify(module)
    }
}

struct Copier<'c> {
    unit: &'c Module,
    module: &'c mut Module,
    first_source: u32,
}

impl Copier<'_> {
    fn position(&self, at: Position) -> Position {
        Position { source: self.first_source + at.source, ..at }
    }

    fn binder(&mut self, binder: BinderId) -> BinderId {
        let binder = self.unit[binder].clone();
        self.module.bind(Binder { position: self.position(binder.position), ..binder })
    }

    fn constructor(&mut self, id: ConstructorId) -> ConstructorId {
        let (constructor, table) = (&self.unit[id], &mut self.module.constructors);
        let known = table.iter().position(|it| it == constructor);
        table.extend(known.is_none().then(|| constructor.clone()));
        ConstructorId(known.unwrap_or(table.len() - 1) as u32)
    }

    fn lambda(&mut self, lambda: Abstraction) -> Abstraction {
        Abstraction { binder: self.binder(lambda.binder), body: self.code(lambda.body) }
    }

    fn branch(&mut self, branch: &Branch) -> Branch {
        let pattern = match &branch.pattern {
            &Pattern::Constructor(id) => Pattern::Constructor(self.constructor(id)),
            other => other.clone(),
        };
        let fields = branch.fields.iter().map(|&field| self.binder(field)).collect();
        Branch { pattern, fields, only: branch.only, body: self.code(branch.body) }
    }

    fn code(&mut self, code: Code) -> Code {
        use Instruction::*;
        let node = &self.unit[code];
        let instruction = deeper(|| match &node.instruction {
            &App(function, argument) => App(self.code(function), self.code(argument)),
            &AppUnshared(function, index) => AppUnshared(self.code(function), index),
            &Lam(lambda) => Lam(self.lambda(lambda)),
            &LamUnshared(lambda) => LamUnshared(self.lambda(lambda)),
            &Sla(lambda) => Sla(self.lambda(lambda)),
            &SlaUnshared(lambda) => SlaUnshared(self.lambda(lambda)),
            &Once(inner) => Once(self.code(inner)),
            Con(id, fields) => Con(self.constructor(*id), fields.iter().map(|&it| self.code(it)).collect()),
            Lrc(Recursion { bindings, body }) => {
                let binding =
                    |it: &Binding| Binding { binder: self.binder(it.binder), value: self.code(it.value) };
                Lrc(Recursion { bindings: bindings.iter().map(binding).collect(), body: self.code(*body) })
            }
            Case(examined, Branches { binder, branches }) => {
                let (examined, binder) = (self.code(*examined), self.binder(*binder));
                Case(
                    examined,
                    Branches { binder, branches: branches.iter().map(|it| self.branch(it)).collect() },
                )
            }
            without_parts => without_parts.clone(),
        });
        self.module.add(instruction, self.position(node.position), node.note)
    }
}
