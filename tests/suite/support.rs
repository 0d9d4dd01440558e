//! What the tests share.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Output;

use assert_cmd::Command;
use kvm::{Compiler, Engine, Error, Level, Program};

pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The files with an extension in a folder of the project and below it.
pub fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let (mut found, mut pending) = (Vec::new(), vec![root().join(folder)]);
    while let Some(path) = pending.pop() {
        if path.is_dir() {
            pending.extend(fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path()));
        } else if path.extension().is_some_and(|it| it == extension) {
            found.push(path);
        }
    }
    assert!(!found.is_empty(), "no .{extension} files in {folder}");
    found.sort();
    found
}

/// Each level with each engine that can run it. Only `full` has two.
pub fn levels_and_engines() -> impl Iterator<Item = (Level, Engine)> {
    Level::ALL
        .iter()
        .map(|&level| (level, Engine::Interpreter))
        .chain(HAS_NATIVE_CODE.then_some((Level::Full, Engine::Native)))
}

pub const HAS_NATIVE_CODE: bool = cfg!(all(
    feature = "native",
    any(
        all(target_arch = "x86_64", unix),
        all(target_arch = "aarch64", any(target_os = "linux", target_os = "macos"))
    )
));

pub fn compile(source: &str, level: Level) -> Program {
    Compiler::new().level(level).compile(source).unwrap()
}

/// What a program prints, without the line end.
pub fn printed(program: &Program) -> Result<String, Error> {
    Ok(program.runner().trace_to(std::io::sink()).run()?.output.trim_end().into())
}

/// What a program prints, which must be the same at every level and under each engine.
pub fn printed_at_all_levels(source: &str) -> String {
    let outputs: Vec<_> = levels_and_engines()
        .map(|(level, engine)| {
            compile(source, level).runner().engine(engine).trace_to(std::io::sink()).run().unwrap().output
        })
        .collect();
    assert!(outputs.iter().all(|output| *output == outputs[0]), "{source}\n{outputs:#?}");
    outputs[0].trim_end().into()
}

/// The command, to be run in the project's folder. `KVM_EMULATOR` names the program that runs it, if this machine cannot.
pub fn process(arguments: &[&str]) -> std::process::Command {
    let mut words = std::env::var_os("KVM_EMULATOR").into_iter().chain([env!("CARGO_BIN_EXE_kvm").into()]);
    let mut command = std::process::Command::new(words.next().unwrap());
    command.current_dir(root()).args(words).args(arguments);
    command
}

pub fn kvm(arguments: &[&str]) -> Command {
    process(arguments).into()
}

#[derive(Debug, PartialEq)]
pub struct Finished {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Finished {
    fn from(output: Output) -> Finished {
        let text = |bytes: Vec<u8>| String::from_utf8_lossy(&bytes).into_owned();
        Finished {
            code: output.status.code().expect("no signal"),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

pub fn finish(command: &mut Command) -> Finished {
    command.output().unwrap().into()
}

pub fn run(arguments: &[&str]) -> Finished {
    finish(&mut kvm(arguments))
}

/// The output of a command that must succeed.
pub fn stdout(arguments: &[&str]) -> String {
    let finished = run(arguments);
    assert_eq!(finished.code, 0, "{arguments:?}: {}", finished.stderr);
    finished.stdout
}

/// A folder that goes away with the test.
pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Folder {
        Folder(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> String {
        self.0.path().join(name).to_str().unwrap().into()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> String {
        let path = self.path(name);
        fs::create_dir_all(Path::new(&path).parent().unwrap()).unwrap();
        fs::write(&path, content).unwrap();
        path
    }

    pub fn run(&self, arguments: &[&str]) -> Finished {
        finish(kvm(arguments).current_dir(self.0.path()))
    }

    /// Runs a shell script, in which `$0` is the command.
    #[cfg(unix)]
    pub fn shell(&self, script: &str) -> Finished {
        finish(Command::new("sh").args(["-c", script, env!("CARGO_BIN_EXE_kvm")]).current_dir(self.0.path()))
    }
}
