//! The verifier: what the machine may take for granted.
//!
//! A [`Verified`] module is a tree no deeper than [`MAX_CODE_DEPTH`] in which
//!
//! 1. every variable is in scope, and every binder is bound once;
//! 2. every constructor exists and has as many fields as it is given or matched with;
//! 3. `If`, `R1`, `R2`, `B1`, `B2` and `B3` stand only in the shapes of section 3.2.2 of the thesis, with
//!    a base function of the right arity, so each finds on the stack what its rule says;
//! 4. no instruction is the machine's own, or belongs to a later level than the module's;
//! 5. every position names a source of the module;
//! 6. a program in H has the shape that [`h`](crate::h) describes.
//!
//! Types and sharing marks are not verified. The machine checks the first, and survives the second.

use std::ops::Deref;

use rustc_hash::FxHashSet;

use crate::operand::OperandVisitor;
use crate::{
    Abstraction, BinderId, Branches, Code, Constant, ConstructorId, Index, Instruction, Level, Module,
    Opcode, Origin, Pattern, Position, Primitive, Recursion, Source, deeper,
};

/// How deep code may nest. A list literal takes one level for each element.
pub const MAX_CODE_DEPTH: usize = if crate::STACK_GROWS { 1_000_000 } else { 1_200 };

/// The most fields that a constructor may have.
pub const MAX_FIELDS: u32 = 1_000;

/// The most variables that may be in scope at once.
const MAX_SCOPE: usize = 1_000_000;

/// A module that has passed [`verify`].
#[derive(Clone, Debug)]
pub struct Verified {
    module: Module,
    /// For each node with a variable operand, the binder that it names.
    variables: Vec<BinderId>,
}

impl Verified {
    /// The module with these origins for its binders, and these lengths for its positions. No rule is about either.
    pub(crate) fn annotated(mut self, origins: &[Origin], length: impl Fn(Position) -> u32) -> Verified {
        let Module { nodes, binders, sources, .. } = &mut self.module;
        binders.iter_mut().zip(origins).for_each(|(binder, &origin)| binder.origin = origin);
        let uses =
            sources.iter_mut().filter_map(|it| if let Source::Use { at, .. } = it { Some(at) } else { None });
        let of_nodes = nodes.iter_mut().map(|it| &mut it.position);
        let of_binders = binders.iter_mut().map(|it| &mut it.position);
        of_nodes.chain(of_binders).chain(uses).for_each(|at| at.length = length(*at));
        self
    }

    pub(crate) fn variable(&self, code: Code) -> BinderId {
        self.variables[code.index()]
    }
}

impl Deref for Verified {
    type Target = Module;

    fn deref(&self) -> &Module {
        &self.module
    }
}

/// Why a module was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct VerifyError {
    /// The rule that is broken.
    pub message: String,
    /// The instruction that breaks it, unless it is the module's tables that do.
    pub code: Option<Code>,
}

/// Checks the rules in this module's description.
pub fn verify(module: Module) -> Result<Verified, VerifyError> {
    let mut verifier = Verifier {
        module: &module,
        level: module.level,
        current: None,
        depth: 0,
        scope: Vec::new(),
        visited: vec![false; module.nodes.len()],
        in_idiom: vec![false; module.nodes.len()],
        bound: vec![false; module.binders.len()],
        variables: vec![BinderId::default(); module.nodes.len()],
    };
    verifier.tables()?;
    verifier.code(&module.root)?;
    if let Some(unoptimized) = module.unoptimized {
        verifier.require(module.level == Level::Full || module.techniques.is_some(), || {
            "only level full has unoptimized code".into()
        })?;
        verifier.level = Level::None;
        verifier.code(&unoptimized)?;
    }
    let variables = verifier.variables;
    let verified = Verified { module, variables };
    if verified.techniques.is_some() {
        crate::h::check(&verified)?;
    }
    Ok(verified)
}

struct Verifier<'a> {
    module: &'a Module,
    /// The level of the code being verified.
    level: Level,
    current: Option<Code>,
    depth: usize,
    scope: Vec<BinderId>,
    visited: Vec<bool>,
    /// The applications of each idiom, and the continuation instructions that stand where they should.
    in_idiom: Vec<bool>,
    bound: Vec<bool>,
    variables: Vec<BinderId>,
}

type Checked = Result<(), VerifyError>;

impl Verifier<'_> {
    fn require(&self, holds: bool, message: impl FnOnce() -> String) -> Checked {
        if holds { Ok(()) } else { Err(VerifyError { message: message(), code: self.current }) }
    }

    fn tables(&mut self) -> Checked {
        let module = self.module;
        let is_file = |index: u32| matches!(module.sources.get(index as usize), Some(Source::File { .. }));
        for source in &module.sources {
            if let Source::Use { file, at } = *source {
                self.require(is_file(file) && is_file(at.source), || {
                    "a library use must name two files".into()
                })?;
            }
        }
        let mut constructors = FxHashSet::default();
        for constructor in &module.constructors {
            let name = &constructor.name;
            self.require(constructors.insert(constructor), || {
                format!("the constructor `{name}` is declared twice")
            })?;
            self.require(constructor.arity <= MAX_FIELDS, || {
                format!("expected at most {MAX_FIELDS} fields, but `{name}` has {}", constructor.arity)
            })?;
        }
        let mut names = FxHashSet::default();
        for &input in &module.inputs {
            self.bind(input)?;
            let name = &module[input].name;
            self.require(names.insert(name), || format!("the input `{name}` is declared twice"))?;
        }
        Ok(())
    }

    fn position(&self, position: Position) -> Checked {
        self.require(!position.is_known() || (position.source as usize) < self.module.sources.len(), || {
            format!("a position names source {}, which the module does not have", position.source)
        })
    }

    fn bind(&mut self, binder: BinderId) -> Checked {
        self.require(self.bound.get(binder.index()) == Some(&false), || {
            "a binder is missing or bound twice".into()
        })?;
        self.require(self.scope.len() < MAX_SCOPE, || {
            format!("at most {MAX_SCOPE} variables may be in scope")
        })?;
        self.bound[binder.index()] = true;
        self.scope.push(binder);
        self.position(self.module[binder].position)
    }

    fn scoped(&mut self, inside: impl FnOnce(&mut Self) -> Checked) -> Checked {
        let outside = self.scope.len();
        inside(self)?;
        self.scope.truncate(outside);
        Ok(())
    }

    fn field_count(&self, constructor: ConstructorId, found: usize) -> Checked {
        let constructor = &self.module[constructor];
        self.require(constructor.arity as usize == found, || {
            format!("expected {} fields for `{}`, found {found}", constructor.arity, constructor.name)
        })
    }

    fn only_field(&self, constructor: ConstructorId, place: u32, variables: usize) -> Checked {
        let constructor = &self.module[constructor];
        self.require(!constructor.is_list(), || "a pattern for a list must bind all its fields".into())?;
        self.require(place < constructor.arity, || {
            format!("expected a place below {} for `{}`, found {place}", constructor.arity, constructor.name)
        })?;
        self.require(variables == 1, || format!("expected one variable for field {place}, found {variables}"))
    }

    fn instruction(&mut self, code: Code) -> Checked {
        let node = &self.module[code];
        let opcode = node.instruction.opcode();
        let (mnemonic, level) = (opcode.mnemonic(), self.level);
        self.position(node.position)?;
        match opcode.first_level() {
            None if opcode.is_strict_only() => self.require(self.module.techniques.is_some(), || {
                format!("`{mnemonic}` stands only in a program that declares `(strict METHOD)`")
            })?,
            None => self
                .require(false, || format!("only the machine makes `{mnemonic}`; it cannot stand in code"))?,
            Some(first) => self.require(first <= level, || {
                format!("`{mnemonic}` needs level {first}, but the code is for level {level}")
            })?,
        }
        if let Some(shape) = idiom_shape(opcode) {
            self.require(self.in_idiom[code.index()], || {
                format!("expected `{mnemonic}` to stand in {shape}")
            })?;
        }
        // The applications within an idiom may look like one themselves, but nothing reads them so.
        if let Some((form, continuations)) = self.module.idiom(code).filter(|_| !self.in_idiom[code.index()])
        {
            let mut first = None;
            form.for_each_part(|part| first = first.or(Some(part)));
            let within = std::iter::successors(Some(code), |&it| Some(self.module.application(it)?.0));
            // An idiom has at most five, and code that is no tree may have a circle.
            within
                .take(5)
                .take_while(|&it| Some(it) != first)
                .for_each(|it| self.in_idiom[it.index()] = true);
            continuations.iter().for_each(|continuation| self.in_idiom[continuation.index()] = true);
        }
        node.instruction.visit_operands(self)?;
        let arity = |operator: Primitive, given| {
            self.require(operator.arity() == given, || {
                format!("`{}` takes {} operands, so it needs `B{1}`", operator.name(), operator.arity())
            })
        };
        match node.instruction {
            Instruction::B1(operator) => arity(operator, 1),
            Instruction::B2(operator) => arity(operator, 2),
            Instruction::B3(operator) => arity(operator, 3),
            Instruction::Con(constructor, ref fields) => self.field_count(constructor, fields.len()),
            _ => Ok(()),
        }
    }
}

/// The only context in which a continuation instruction may stand.
fn idiom_shape(opcode: Opcode) -> Option<&'static str> {
    match opcode {
        Opcode::If => Some("`(App condition If consequent alternative)`"),
        Opcode::B1 => Some("`(App operand (B1 op))`"),
        Opcode::R1 | Opcode::B2 => Some("`(App first R1 second (B2 op))`"),
        Opcode::R2 | Opcode::B3 => Some("`(App first R1 second R2 third (B3 op))`"),
        _ => None,
    }
}

impl OperandVisitor for Verifier<'_> {
    type Error = VerifyError;

    fn code(&mut self, &code: &Code) -> Checked {
        self.require(self.visited.get(code.index()) == Some(&false), || "the code is not a tree".into())?;
        self.require(self.depth < MAX_CODE_DEPTH, || format!("code may nest at most {MAX_CODE_DEPTH} deep"))?;
        self.visited[code.index()] = true;
        let parent = self.current.replace(code);
        self.depth += 1;
        deeper(|| self.instruction(code))?;
        self.depth -= 1;
        self.current = parent;
        Ok(())
    }

    fn codes(&mut self, codes: &Box<[Code]>) -> Checked {
        codes.iter().try_for_each(|code| self.code(code))
    }

    fn index(&mut self, &Index(index): &Index) -> Checked {
        let size = self.scope.len();
        self.require((index as usize) < size, || {
            format!("variable {index} is out of scope: the environment has {size} here")
        })?;
        if let Some(code) = self.current {
            self.variables[code.index()] = self.scope[size - 1 - index as usize];
        }
        Ok(())
    }

    fn constant(&mut self, constant: &Constant) -> Checked {
        self.require(!matches!(constant, Constant::Fraction(fraction) if fraction.is_int()), || {
            "a fraction must not be an integer".into()
        })
    }

    fn primitive(&mut self, _: &Primitive) -> Checked {
        Ok(())
    }

    fn constructor(&mut self, constructor: &ConstructorId) -> Checked {
        self.require(constructor.index() < self.module.constructors.len(), || {
            format!("constructor {} is not declared", constructor.0)
        })?;
        self.require(self.level == Level::Full || !self.module[*constructor].is_list(), || {
            "lists are constructors only at level full; below it they are lambdas".into()
        })
    }

    fn abstraction(&mut self, lambda: &Abstraction) -> Checked {
        self.scoped(|this| {
            this.bind(lambda.binder)?;
            this.code(&lambda.body)
        })
    }

    fn recursion(&mut self, recursion: &Recursion) -> Checked {
        self.scoped(|this| {
            recursion.bindings.iter().try_for_each(|binding| this.bind(binding.binder))?;
            recursion.bindings.iter().try_for_each(|binding| this.code(&binding.value))?;
            this.code(&recursion.body)
        })
    }

    fn branches(&mut self, branches: &Branches) -> Checked {
        self.scoped(|this| {
            this.bind(branches.binder)?;
            branches.branches.iter().try_for_each(|branch| {
                if let Pattern::Constructor(constructor) = branch.pattern {
                    this.constructor(&constructor)?;
                    match branch.only {
                        Some(place) => this.only_field(constructor, place, branch.fields.len())?,
                        None => this.field_count(constructor, branch.fields.len())?,
                    }
                } else {
                    let has_fields = !branch.fields.is_empty() || branch.only.is_some();
                    this.require(!has_fields, || "only a constructor has fields".into())?;
                }
                if let Pattern::Constant(constant) = &branch.pattern {
                    this.constant(constant)?;
                }
                this.scoped(|this| {
                    branch.fields.iter().try_for_each(|&field| this.bind(field))?;
                    this.code(&branch.body)
                })
            })
        })
    }
}
