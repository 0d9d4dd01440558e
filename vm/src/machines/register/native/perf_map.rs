//! Tells Linux's `perf` the names of the procedures, if `KVM_PERF_MAP=1` asks for that.

use std::fs::File;
use std::io::Write;
use std::sync::LazyLock;

use kvm_bytecode::{Code, Instruction, Source, Verified};
use rustc_hash::FxHashMap;

use crate::machines::register::cpu::Target;
use crate::machines::register::ir::{ProcedureKind, Program};

/// `starts` has the offset of each procedure. The stubs come before the first.
pub fn write(module: &Verified, program: &Program, code: Target, starts: &[u32], length: usize) {
    if std::env::var_os("KVM_PERF_MAP").is_none_or(|value| value != "1") {
        return;
    }
    let mut names: FxHashMap<Code, &str> = FxHashMap::default();
    for node in &module.nodes {
        let Instruction::Lrc(recursion) = &node.instruction else { continue };
        for binding in &recursion.bindings {
            let value = if let Instruction::Once(inner) = module[binding.value].instruction {
                inner
            } else {
                binding.value
            };
            names.insert(value, &module[binding.binder].name);
        }
    }
    let procedures = program.procedures.iter().map(|procedure| {
        let kind = if let ProcedureKind::Thunk { .. } = procedure.kind { "thunk" } else { "lam" };
        let at = module[procedure.origin].position;
        let name = names.get(&procedure.origin).unwrap_or(&kind);
        format!("{name} {}:{}:{} {}", file_name(module, at.source), at.line, at.column, procedure.entry)
    });
    let bounds: Vec<_> =
        [0].into_iter().chain(starts.iter().map(|&it| it as usize)).chain([length]).collect();
    let line = |(name, range): (String, &[usize])| {
        format!(
            "{:x} {:x} {}\n",
            code.0.addr() + range[0],
            range[1] - range[0],
            name.replace(char::is_control, " ")
        )
    };
    let map: String =
        ["kvm stubs".into()].into_iter().chain(procedures).zip(bounds.windows(2)).map(line).collect();
    // A map that cannot be written is no reason to stop.
    if let Some(mut file) = MAP.as_ref() {
        _ = file.write_all(map.as_bytes());
    }
}

/// The map of this process. `perf` looks in this folder whatever TMPDIR says. Others can write there too, so the file
/// is always a new one, and never what a link leads to.
static MAP: LazyLock<Option<File>> = LazyLock::new(|| {
    let path = format!("/tmp/perf-{}.map", std::process::id());
    _ = std::fs::remove_file(&path);
    File::options().create_new(true).append(true).open(path).ok()
});

fn file_name(module: &Verified, source: u32) -> &str {
    let file = match module.sources.get(source as usize) {
        Some(Source::Use { file, .. }) => module.sources.get(*file as usize),
        other => other,
    };
    if let Some(Source::File { name, .. }) = file { name } else { "?" }
}
