//! A module, and the code that each machine makes of it.

use std::sync::{Arc, OnceLock};

use kvm_bytecode::{Level, Verified};

use crate::base::constants::Constants;
use crate::fault::Failure;
use crate::machines::engine::Engine;
use crate::machines::{krivine, register, secd};
use crate::runtime::EngineKind;
use crate::runtime::counters::{Counting, Unobserved};

/// A program that is ready to run, any number of times and on any threads.
pub struct Loaded {
    pub(crate) module: Arc<Verified>,
    /// For each engine, without and with counting, each loaded when it is first needed. The K machine's serves all.
    code: [OnceLock<Executable>; 4],
}

enum Executable {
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
        Ok(match self.executable(counting, engine)? {
            Executable::Register(program) => program.engine(),
            _ => EngineKind::Interpreter,
        })
    }

    /// What the loader makes of the module, as text.
    pub fn listing(&self) -> Result<String, Failure> {
        match self.executable(false, EngineKind::Interpreter)? {
            Executable::Krivine(program) => Ok(program.listing()),
            Executable::Secd(program) => Ok(program.listing(&self.module)),
            Executable::Register(_) => register::listing(&self.module).map(Option::unwrap_or_default),
        }
    }

    fn executable(&self, counting: bool, engine: EngineKind) -> Result<&Executable, Failure> {
        let module = &self.module;
        let variant = usize::from(counting) + 2 * usize::from(engine == EngineKind::Native);
        let cell = &self.code[if module.level == Level::Full { variant } else { 0 }];
        if let Some(executable) = cell.get() {
            return Ok(executable);
        }
        let krivine = |root| krivine::load(module, root).map(Arc::new).map(Executable::Krivine);
        let executable = match module.level {
            _ if let Some(program) = module.strict() => Executable::Secd(Arc::new(secd::load(&program)?)),
            Level::Full => match register::load(module, counting, engine)? {
                Some(program) => Executable::Register(Arc::new(program)),
                // Linked environments do not mind how many variables a closure has.
                None => krivine(module.unoptimized.ok_or(Failure::OutOfMemory)?)?,
            },
            _ => krivine(module.root)?,
        };
        Ok(cell.get_or_init(|| executable))
    }

    /// A new interpreter, and the constants that its code knows.
    pub(crate) fn engine(
        &self,
        counting: bool,
        engine: EngineKind,
    ) -> Result<(Box<dyn Engine>, &Constants), Failure> {
        let module = self.module.clone();
        Ok(match self.executable(counting, engine)? {
            Executable::Krivine(program) => {
                let engine: Box<dyn Engine> = match counting {
                    true => Box::new(krivine::Machine::new(module, program.clone(), Counting::default())),
                    false => Box::new(krivine::Machine::new(module, program.clone(), Unobserved)),
                };
                (engine, &program.constants)
            }
            Executable::Secd(program) => {
                (Box::new(secd::Machine::new(module, program.clone())), &program.constants)
            }
            Executable::Register(program) => (
                Box::new(register::Machine::new(module, program.clone(), Counting::default())?),
                &program.constants,
            ),
        })
    }
}
