//! A module, and the code that each machine makes of it.

use std::sync::{Arc, OnceLock};

use kvm_bytecode::{Code, Level, Verified};

use crate::base::constants::Constants;
use crate::fault::Failure;
use crate::machines::engine::Engine;
use crate::machines::register::Instruments;
use crate::machines::{krivine, register, secd};
use crate::runtime::EngineKind;
use crate::runtime::counters::{Counting, Observer};
use crate::runtime::recorder::anatomy::Anatomy;

/// A program that is ready to run, any number of times and on any threads.
pub struct Loaded {
    pub(crate) module: Arc<Verified>,
    /// For each engine, without and with counting, each loaded when it is first needed. The K machine's serves all.
    code: [OnceLock<Executable>; 4],
}

#[derive(Clone)]
pub(crate) enum Executable {
    Krivine(Arc<krivine::Program>),
    Register(Arc<register::Program>),
    Secd(Arc<secd::Program>),
}

impl Loaded {
    /// Takes a module.
    pub fn new(module: Arc<Verified>) -> Loaded {
        Loaded { module, code: Default::default() }
    }

    /// Lowers the module to a machine's own form, unless that is done, and says which engine will run it. A session
    /// does this itself.
    pub fn prepare(&self, counting: bool, engine: EngineKind) -> Result<EngineKind, Failure> {
        Ok(self.executable(counting, engine)?.engine())
    }

    /// What the loader makes of the module, as text.
    pub fn listing(&self) -> Result<String, Failure> {
        match self.executable(false, EngineKind::Interpreter)? {
            Executable::Krivine(program) => Ok(program.listing()),
            Executable::Secd(program) => Ok(program.listing(&self.module)),
            Executable::Register(_) => register::listing(&self.module).map(Option::unwrap_or_default),
        }
    }

    pub(crate) fn executable(&self, counting: bool, engine: EngineKind) -> Result<&Executable, Failure> {
        let module = &self.module;
        let variant = usize::from(counting) + 2 * usize::from(engine == EngineKind::Native);
        let cell = &self.code[if module.level == Level::Full { variant } else { 0 }];
        if let Some(executable) = cell.get() {
            return Ok(executable);
        }
        let instruments = if counting { Instruments::Counting } else { Instruments::None };
        let executable = Executable::load(module, instruments, engine, None)?;
        Ok(cell.get_or_init(|| executable))
    }
}

impl Executable {
    /// Loads the module for the machine of its level.
    pub fn load(
        module: &Verified,
        instruments: Instruments,
        engine: EngineKind,
        mut anatomy: Option<&mut Anatomy>,
    ) -> Result<Executable, Failure> {
        let root = match module.level {
            _ if let Some(program) = module.strict() => {
                return Ok(Executable::Secd(Arc::new(secd::load(&program)?)));
            }
            Level::Full => match register::load(module, instruments, engine, anatomy.as_deref_mut())? {
                Some(program) => return Ok(Executable::Register(Arc::new(program))),
                // Linked environments do not mind how many variables a closure has.
                None => module.unoptimized.ok_or(Failure::OutOfMemory)?,
            },
            _ => module.root,
        };
        Ok(Executable::Krivine(Arc::new(krivine::load(module, root, anatomy)?)))
    }

    pub fn constants(&self) -> &Constants {
        match self {
            Executable::Krivine(program) => &program.constants,
            Executable::Register(program) => &program.constants,
            Executable::Secd(program) => &program.constants,
        }
    }

    pub fn engine(&self) -> EngineKind {
        if let Executable::Register(program) = self { program.engine() } else { EngineKind::Interpreter }
    }

    /// Each address that a header or a frame may name, with the code that it comes from.
    pub fn layout(&self) -> Vec<(u64, Code)> {
        match self {
            Executable::Krivine(program) => {
                (0..).zip(&program.origins).filter_map(|(it, code)| Some((it, (*code)?))).collect()
            }
            Executable::Register(program) => program
                .fingerprints
                .iter()
                .zip(&program.entries)
                .map(|(&hash, entry)| (hash, entry.1))
                .collect(),
            Executable::Secd(_) => Vec::new(),
        }
    }

    /// A new machine for this code. Only the K machine takes the observer: for the others, the code itself counts.
    pub fn machine(
        &self,
        module: Arc<Verified>,
        observer: impl Observer + 'static,
    ) -> Result<Box<dyn Engine>, Failure> {
        Ok(match self {
            Executable::Krivine(program) => {
                Box::new(krivine::Machine::new(module, program.clone(), observer))
            }
            Executable::Register(program) => {
                Box::new(register::Machine::new(module, program.clone(), Counting::default())?)
            }
            Executable::Secd(program) => Box::new(secd::Machine::new(module, program.clone())),
        })
    }
}
