//! From text, bytes or a file to a [`Program`].

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use kvm_bytecode::h::Techniques;
use kvm_bytecode::{Source, Verified, binary, sexp};
use kvm_compiler::{HostSignature, ImportedFile, Options, Pass, Passes, Refusal, Remarks};

use crate::host::Host;
use crate::{Error, ErrorKind, Globalization, Level, Program, Updates, Value, text};

/// The size of the largest file that is read. Source has a lower limit of its own.
const MAX_FILE_BYTES: u64 = 256 << 20;

/// A file that a resolver has found for an `import` form.
#[derive(Clone, Debug)]
pub struct Import {
    name: String,
    key: String,
    content: Vec<u8>,
}

impl Import {
    /// A file with its content. The name shows in messages, and is the same for all imports of one file.
    pub fn new(name: impl Into<String>, content: impl Into<Vec<u8>>) -> Import {
        let name = name.into();
        Import { key: name.clone(), name, content: content.into() }
    }

    /// The resolver that reads from the file system, with paths relative to the importing file. If that is a symbolic
    /// link, it looks beside the real file first, and then beside the link.
    pub fn from_file_system(importer: &str, path: &str) -> io::Result<Import> {
        let importer = Path::new(importer);
        let beside = |file: &Path| file.parent().unwrap_or(Path::new("")).join(path);
        let real = importer.is_symlink().then(|| importer.canonicalize().ok()).flatten();
        let path =
            real.map(|real| beside(&real)).filter(|it| it.exists()).unwrap_or_else(|| beside(importer));
        Ok(Import { content: read_file(&path)?, key: file_key(&path), name: path.display().to_string() })
    }
}

fn file_key(path: &Path) -> String {
    path.canonicalize().as_deref().unwrap_or(path).display().to_string()
}

fn read_file(path: &Path) -> io::Result<Vec<u8>> {
    if path.is_dir() {
        return Err(io::Error::new(io::ErrorKind::IsADirectory, "expected a file, found a directory"));
    }
    read_bounded(File::open(path)?)
}

fn read_bounded(source: impl Read) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    if source.take(MAX_FILE_BYTES + 1).read_to_end(&mut bytes)? as u64 > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("expected at most {MAX_FILE_BYTES} bytes, found more")));
    }
    Ok(bytes)
}

type Resolver = dyn Fn(&str, &str) -> io::Result<Import> + Send + Sync;

/// Makes a [`Program`] from source in L or H, text bytecode or binary bytecode, which it tells apart by content.
///
/// ```
/// use kvm::{Compiler, Import, Level};
///
/// let program = Compiler::new()
///     .level(Level::Sharing)
///     .resolver(|_importer, path| Ok(Import::new(path, "(double x = (+ x x))")))
///     .compile("(import \"arithmetic.l\") (double 21)")?;
/// assert_eq!(program.runner().run()?.output, "42\n");
/// # Ok::<(), kvm::Error>(())
/// ```
#[derive(Clone, Default)]
#[must_use]
pub struct Compiler {
    pub(crate) watch: Option<Arc<dyn Fn(&'static str) + Send + Sync>>,
    name: Option<String>,
    key: Option<String>,
    level: Option<Level>,
    globalization: Option<Globalization>,
    updates: Option<Updates>,
    differencing: Option<bool>,
    left_out: Vec<String>,
    inputs: Vec<String>,
    is_library: bool,
    imports: Vec<String>,
    host: Host,
    resolver: Option<Arc<Resolver>>,
}

impl Compiler {
    /// A compiler for the default level, which refuses imports.
    pub fn new() -> Compiler {
        Compiler::default()
    }

    /// The file name for messages.
    pub fn name(self, name: impl Into<String>) -> Compiler {
        Compiler { name: Some(name.into()), ..self }
    }

    /// The level. Without one, source is compiled for the default level, and bytecode keeps its own.
    pub fn level(self, level: Level) -> Compiler {
        Compiler { level: Some(level), ..self }
    }

    /// Leaves a pass out of the level `full`, to see what it saves. `kvm optimize --list` has the names, and compiling
    /// fails for any other. The output stays the same.
    ///
    /// ```
    /// use kvm::Compiler;
    ///
    /// let allocated = |compiler: Compiler| -> Result<u64, kvm::Error> {
    ///     Ok(compiler.compile("(sum (range 1 1000))")?.runner().run()?.counters.allocated_bytes)
    /// };
    /// assert!(allocated(Compiler::new())? < allocated(Compiler::new().without("fusion"))?);
    /// # Ok::<(), kvm::Error>(())
    /// ```
    pub fn without(mut self, pass: impl Into<String>) -> Compiler {
        self.left_out.push(pass.into());
        self
    }

    /// The method for a program in the strict language H, unless the level is `none`.
    pub fn globalize(self, method: Globalization) -> Compiler {
        Compiler { globalization: Some(method), ..self }
    }

    /// When a program in H updates an aggregate in place. Without this, it never does at the level `none`.
    pub fn updates(self, updates: Updates) -> Compiler {
        Compiler { updates: Some(updates), ..self }
    }

    /// Whether a program in H is transformed by finite differencing. Without this, it is unless the level is `none`.
    pub fn differencing(self, is_on: bool) -> Compiler {
        Compiler { differencing: Some(is_on), ..self }
    }

    /// Makes a name an input even if the prelude defines it. Any other free variable is one anyway.
    pub fn input(mut self, name: impl Into<String>) -> Compiler {
        self.inputs.push(name.into());
        self
    }

    /// Accepts source that ends without an expression, for a [`Machine`](crate::Machine) to call.
    pub fn library(self) -> Compiler {
        Compiler { is_library: true, ..self }
    }

    /// Has every program import a file, as if it began with `(import "path")`.
    pub fn import(mut self, path: impl Into<String>) -> Compiler {
        self.imports.push(path.into());
        self
    }

    /// Adds a function that the program may call. It gets so many numbers, booleans, symbols or strings,
    /// evaluated, and must give one. For lists, see [`list_function`](Self::list_function). An `Err` is the
    /// message of a run-time error. It is called when its result is needed, and once for each application.
    ///
    /// ```
    /// use kvm::{Compiler, Value};
    ///
    /// let compiler = Compiler::new().function("ones", 1, |operands| match operands {
    ///     [Value::Integer(bits)] => Ok(bits.count_ones().into()),
    ///     _ => Err("expected an integer".into()),
    /// });
    /// assert_eq!(compiler.compile("(map ones '(7 8))")?.runner().run()?.output, "(3 1)\n");
    /// # Ok::<(), kvm::Error>(())
    /// ```
    pub fn function(
        mut self,
        name: impl Into<String>,
        operands: usize,
        function: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static,
    ) -> Compiler {
        self.host.add(HostSignature { name: name.into(), operands, takes_lists: false }, Arc::new(function));
        self
    }

    /// As [`function`](Self::function), but the operands and the result may also be lists and pairs of those, nested to any depth.
    /// Arrays, tuples and values of declared types cannot be passed.
    /// The operands are evaluated whole before the call, so an endless list meets a limit. Walking the lists takes steps and
    /// updates like any other code, even where an operand turns out to be no list.
    ///
    /// ```
    /// use kvm::{Compiler, Value};
    ///
    /// let compiler = Compiler::new().list_function("largest-first", 1, |operands| {
    ///     let mut numbers = Vec::<i64>::try_from(operands[0].clone()).map_err(|error| error.to_string())?;
    ///     numbers.sort_by(|a, b| b.cmp(a));
    ///     Ok(Value::list(numbers))
    /// });
    /// let program = compiler.compile("(take 2 (largest-first (map square '(1 -3 2))))")?;
    /// assert_eq!(program.runner().run()?.output, "(9 4)\n");
    /// # Ok::<(), kvm::Error>(())
    /// ```
    pub fn list_function(
        mut self,
        name: impl Into<String>,
        operands: usize,
        function: impl Fn(&[Value]) -> Result<Value, String> + Send + Sync + 'static,
    ) -> Compiler {
        self.host.add(HostSignature { name: name.into(), operands, takes_lists: true }, Arc::new(function));
        self
    }

    /// How to find the file for `(import "path")`, given the importing file's name and the path.
    pub fn resolver(
        self,
        resolver: impl Fn(&str, &str) -> io::Result<Import> + Send + Sync + 'static,
    ) -> Compiler {
        Compiler { resolver: Some(Arc::new(resolver)), ..self }
    }

    /// Compiles a file. Unless there is a resolver, its imports are read from the file system.
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        let name = self.name.clone().unwrap_or_else(|| path.display().to_string());
        let resolver = self.resolver.clone().unwrap_or_else(|| Arc::new(Import::from_file_system));
        let compiler = Compiler {
            name: Some(name),
            key: Some(file_key(path)),
            resolver: Some(resolver),
            ..self.clone()
        };
        compiler.load(&read_file(path).map_err(|error| compiler.unreadable(error))?)
    }

    /// Compiles all that a stream holds.
    pub fn read(&self, source: impl Read) -> Result<Program, Error> {
        self.load(&read_bounded(source).map_err(|error| self.unreadable(error))?)
    }

    /// Compiles the content of a file: binary bytecode, or text in UTF-8 or UTF-16.
    pub fn load(&self, bytes: &[u8]) -> Result<Program, Error> {
        if !binary::is_binary(bytes) {
            return self.compile(&text::decode(self.shown_name(), bytes)?);
        }
        let module = binary::decode(bytes)
            .map_err(|error| Error::new(ErrorKind::Bytecode, format!("{}: {error}", self.shown_name())))?;
        self.adapt(self.program(module, Remarks::default(), Passes::default()))
    }

    /// Compiles source or text bytecode.
    pub fn compile(&self, source: &str) -> Result<Program, Error> {
        let (name, source) = (self.shown_name(), text::normalise(source));
        if kvm_bytecode::text::is_bytecode(&source) {
            let module = kvm_bytecode::text::assemble(name, &source).map_err(|error| {
                Error::located(ErrorKind::Bytecode, error, &[Source::file(name, &source)])
            })?;
            return self.adapt(self.program(module, Remarks::default(), Passes::default()));
        }
        let options = Options {
            name,
            key: self.key.as_deref().unwrap_or(name),
            level: self.level.unwrap_or_default(),
            passes: self.passes()?,
            techniques: self.techniques(Techniques::default()),
            inputs: &self.inputs,
            host_functions: &self.host.signatures(),
            is_library: self.is_library,
            imports: &self.imports,
            resolver: &|importer, path| self.resolve(importer, path),
            watch: &|stage| self.watch.iter().for_each(|watch| watch(stage)),
        };
        let compiled = kvm_compiler::compile(&source, &options).map_err(refused)?;
        self.check_inputs(&compiled.module)?;
        Ok(self.program(compiled.module, compiled.remarks, options.passes))
    }

    /// Refuses a free variable that is meant as a number, unless it has been named as an input.
    fn check_inputs(&self, module: &Verified) -> Result<(), Error> {
        let inputs = module.inputs.iter().map(|&input| &module[input]);
        inputs
            .filter(|input| !self.inputs.iter().any(|named| *named == *input.name))
            .try_for_each(|input| sexp::refuse_malformed_number(&input.name, input.position))
            .map_err(|error| Error::located(ErrorKind::UnboundName, error, &module.sources))
    }

    fn passes(&self) -> Result<Passes, Error> {
        self.left_out.iter().try_fold(Passes::default(), |passes, name| match Pass::named(name) {
            Some(pass) => Ok(passes.without(pass)),
            None => {
                let names: Vec<_> = Pass::ALL.iter().map(|pass| pass.name()).collect();
                Err(Error::new(
                    ErrorKind::Argument,
                    format!("expected a pass ({}), found `{name}`", names.join(", ")),
                ))
            }
        })
    }

    /// Those that a program in H gets in the place of its own.
    fn techniques(&self, own: Techniques) -> Techniques {
        let usual = self.level.map_or(own, |level| own.at_level(level));
        Techniques {
            globalization: self
                .globalization
                .filter(|_| self.level != Some(Level::None))
                .unwrap_or(usual.globalization),
            updates: self.updates.unwrap_or(usual.updates),
            differencing: self.differencing.unwrap_or(usual.differencing),
        }
    }

    fn adapt(&self, program: Program) -> Result<Program, Error> {
        match program.globalization() {
            Some(_) => program.with_techniques(|own| self.techniques(own)),
            None => program.recompiled(self.level.unwrap_or(program.level()), self.passes()?),
        }
    }

    fn program(&self, module: Verified, remarks: Remarks, passes: Passes) -> Program {
        let host = self.host.clone();
        Program::new(module, remarks, passes, Arc::new(move |name, operands| host.answer(name, operands)))
    }

    fn resolve(&self, importer: &str, path: &str) -> Result<ImportedFile, String> {
        let resolver = self.resolver.as_ref().ok_or("this compiler has been given no resolver")?;
        let Import { name, key, content } = resolver(importer, path).map_err(|error| error.to_string())?;
        if binary::is_binary(&content) {
            return Err("expected L source, found bytecode".into());
        }
        let text = text::decode(&name, &content).map_err(|error| error.to_string())?;
        Ok(ImportedFile { text: text::normalise(&text).into(), name, key })
    }

    fn shown_name(&self) -> &str {
        self.name.as_deref().unwrap_or("<source>")
    }

    fn unreadable(&self, error: io::Error) -> Error {
        Error::new(ErrorKind::Read, format!("cannot read {}: {error}", self.shown_name()))
    }
}

pub(crate) fn refused(refusal: Refusal) -> Error {
    Error::of_all(ErrorKind::Compile, refusal.mistakes, &refusal.sources).expect("a refusal has a reason")
}

impl std::fmt::Debug for Compiler {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Compiler")
            .field("name", &self.name)
            .field("level", &self.level)
            .field("inputs", &self.inputs)
            .finish_non_exhaustive()
    }
}
