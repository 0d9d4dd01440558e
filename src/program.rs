//! A compiled program.

use std::collections::HashMap;
use std::sync::{Arc, OnceLock};

use kvm_bytecode::h::Techniques;
use kvm_bytecode::text::Detail;
use kvm_bytecode::{Binder, Constant, Source, Verified};
use kvm_compiler::{Compiled, Doubt, Passes, Remarks};
use kvm_vm::{HostFunctions, Loaded};

use crate::compiler::refused;
use crate::runner::Inputs;
use crate::tools::Inside;
use crate::{Compiler, Error, ErrorKind, Globalization, Level, Runner, Updates, Value, Warning};

/// Verified bytecode. Cloning is cheap, and clones may run at once on different threads.
#[derive(Clone)]
pub struct Program(Arc<Shared>);

struct Shared {
    module: Arc<Verified>,
    remarks: Remarks,
    /// Those that it has been compiled with, or would be at `full`.
    passes: Passes,
    loaded: Loaded,
    host: Arc<HostFunctions>,
    /// Made when the first machine is started.
    library: OnceLock<Result<Arc<Library>, Error>>,
}

/// A program compiled again so that its top-level definitions can be called.
pub(crate) struct Library {
    pub program: Program,
    /// Where each name's value is in the chain that is the program's result.
    pub places: HashMap<String, usize>,
}

impl Program {
    pub(crate) fn new(
        module: Verified,
        remarks: Remarks,
        passes: Passes,
        host: Arc<HostFunctions>,
    ) -> Program {
        let module = Arc::new(module);
        Program(Arc::new(Shared {
            loaded: Loaded::new(module.clone()),
            module,
            remarks,
            passes,
            host,
            library: OnceLock::new(),
        }))
    }

    /// Compiles L source or text bytecode with the defaults of [`Compiler`].
    pub fn compile(source: &str) -> Result<Program, Error> {
        Compiler::new().compile(source)
    }

    /// Prepares a run.
    pub fn runner(&self) -> Runner<'static> {
        Runner::new(self.clone())
    }

    /// The level that it is compiled for.
    pub fn level(&self) -> Level {
        self.0.module.level
    }

    /// For a program in the strict language H, how it is globalized.
    pub fn globalization(&self) -> Option<Globalization> {
        self.0.module.techniques.map(|it| it.globalization)
    }

    /// For a program in H, when it updates an aggregate in place.
    pub fn updates(&self) -> Option<Updates> {
        self.0.module.techniques.map(|it| it.updates)
    }

    /// For a program in H, whether finite differencing is on.
    pub fn differencing(&self) -> Option<bool> {
        self.0.module.techniques.map(|it| it.differencing)
    }

    /// The same program in H with another method of globalization. One in L stays as it is.
    pub fn globalized(&self, method: Globalization) -> Result<Program, Error> {
        self.with_techniques(|it| Techniques { globalization: method, ..it })
    }

    /// The same program in H with another rule for updates in place. One in L stays as it is.
    pub fn with_updates(&self, updates: Updates) -> Result<Program, Error> {
        self.with_techniques(|it| Techniques { updates, ..it })
    }

    /// The same program in H with finite differencing, or without. One in L stays as it is.
    pub fn with_differencing(&self, differencing: bool) -> Result<Program, Error> {
        self.with_techniques(|it| Techniques { differencing, ..it })
    }

    pub(crate) fn with_techniques(
        &self,
        change: impl FnOnce(Techniques) -> Techniques,
    ) -> Result<Program, Error> {
        let own = self.0.module.techniques;
        match own.map(change).filter(|&it| Some(it) != own) {
            Some(new) => Ok(self.replaced(
                kvm_compiler::recompile_strict(&self.0.module, new).map_err(refused)?,
                self.passes(),
            )),
            None => Ok(self.clone()),
        }
    }

    /// The same program, compiled for a level. One in H has none of its three techniques at `none`. At any other
    /// level it has the default ones, unless it is globalized already.
    pub fn at_level(&self, level: Level) -> Result<Program, Error> {
        if self.globalization().is_some() {
            return self.with_techniques(|it| it.at_level(level));
        }
        self.recompiled(level, self.passes())
    }

    pub(crate) fn passes(&self) -> Passes {
        self.0.passes
    }

    /// The same program in L, for a level and with these passes.
    pub(crate) fn recompiled(&self, level: Level, passes: Passes) -> Result<Program, Error> {
        if level == self.level() && passes == self.passes() {
            return Ok(self.clone());
        }
        Ok(self.replaced(kvm_compiler::recompile(&self.0.module, level, passes).map_err(refused)?, passes))
    }

    fn replaced(&self, compiled: Compiled, passes: Passes) -> Program {
        let doubts = self.0.remarks.doubts.clone();
        Program::new(compiled.module, Remarks { doubts, ..compiled.remarks }, passes, self.host())
    }

    /// The free variables, each of which a run must [set](Runner::set).
    pub fn inputs(&self) -> Vec<&str> {
        self.0.module.inputs.iter().map(|&input| &*self.0.module[input].name).collect()
    }

    /// The names of the files that it was compiled from, the main file first.
    pub fn source_names(&self) -> Vec<&str> {
        let files = self.0.module.sources.iter().filter_map(|source| match source {
            Source::File { name, .. } => Some(&**name),
            Source::Use { .. } => None,
        });
        files.collect()
    }

    /// What the compiler has found suspicious.
    pub fn warnings(&self) -> Vec<Warning> {
        self.0
            .remarks
            .warnings
            .iter()
            .map(|warning| Warning::new(warning.clone(), &self.0.module.sources))
            .collect()
    }

    /// The binary bytecode, which [`Compiler::load`] reads in this release and every later one.
    pub fn to_binary(&self) -> Vec<u8> {
        kvm_bytecode::binary::encode(&self.0.module)
    }

    /// The text bytecode, with positions and sources, which [`Compiler::compile`] reads back.
    pub fn to_text(&self) -> String {
        kvm_bytecode::text::disassemble(&self.0.module, Detail::Whole)
    }

    /// The text bytecode without positions and sources. Errors in it point at its own instructions.
    pub fn to_bare_text(&self) -> String {
        kvm_bytecode::text::disassemble(&self.0.module, Detail::CodeOnly)
    }

    /// What the compiler has to say of a free variable.
    pub(crate) fn doubt_of(&self, name: &str) -> Option<&Doubt> {
        self.0.remarks.doubts.iter().find(|doubt| doubt.name == name)
    }

    pub(crate) fn host(&self) -> Arc<HostFunctions> {
        self.0.host.clone()
    }

    pub(crate) fn library(&self) -> Result<Arc<Library>, Error> {
        let compile = || {
            let (compiled, names) = kvm_compiler::export(self.module(), self.passes()).map_err(refused)?;
            let program = Program::new(compiled.module, compiled.remarks, self.passes(), self.host());
            Ok(Arc::new(Library { program, places: names.into_iter().zip(1..).collect() }))
        };
        self.0.library.get_or_init(compile).clone()
    }

    /// The value of each input, in the module's order. Of two settings of one name, the later wins.
    pub(crate) fn bind_inputs(&self, inputs: &Inputs) -> Result<Vec<Constant>, Error> {
        let module = self.module();
        let binders = module.inputs.iter().map(|&input| &module[input]);
        let unbound = binders.clone().filter(|it| inputs.value_of(&it.name).is_none()).map(
            |Binder { name, position, .. }| {
                let doubt = self.doubt_of(name).cloned().unwrap_or_else(|| Doubt::none(name, *position));
                doubt.unbound(Some(&(inputs.how_to_set)(name)))
            },
        );
        if let Some(error) = Error::of_all(ErrorKind::UnboundName, unbound, &module.sources) {
            return Err(error);
        }
        let constant = |Binder { name, .. }: &Binder| {
            let message = format!("expected a base value for the input `{name}`");
            inputs
                .value_of(name)
                .and_then(Value::to_constant)
                .ok_or_else(|| Error::new(ErrorKind::Argument, message))
        };
        binders.map(constant).collect()
    }
}

impl Inside for Program {
    fn module(&self) -> &Arc<Verified> {
        &self.0.module
    }

    fn loaded(&self) -> &Loaded {
        &self.0.loaded
    }
}

impl std::fmt::Debug for Program {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Program")
            .field("level", &self.level())
            .field("inputs", &self.inputs())
            .finish_non_exhaustive()
    }
}
