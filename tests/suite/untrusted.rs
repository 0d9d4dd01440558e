//! Bytecode that is damaged, too new, or from an earlier release.

use kvm::tools::Inside;
use kvm::{Compiler, ErrorKind, Level};
use kvm_bytecode::{FORMAT_VERSION, Module, Source};
use std::collections::BTreeSet;

use crate::support::{compile, files, root};

const SAMPLE: &str =
    "(data T (P a b)) (f x = (case x of (P 1/2 y) => (:: y \"s\") _ => 'no)) (list (f (P 1/2 n)) (f 0))";

fn refusal(bytes: &[u8]) -> String {
    let error = Compiler::new().load(bytes).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Bytecode, "{error}");
    error.message().into()
}

#[test]
fn every_truncation_and_every_changed_byte_is_refused() {
    let bytes = compile(SAMPLE, Level::Full).to_binary();
    for length in 1..bytes.len() {
        assert!(refusal(&bytes[..length]).contains("truncated"), "{length}");
    }
    for place in 4..bytes.len() {
        let mut changed = bytes.clone();
        changed[place] ^= 0x10;
        let reasons = if place < 20 { &["corrupted", "newer", "truncated"][..] } else { &["checksum"] };
        assert!(reasons.iter().any(|reason| refusal(&changed).contains(reason)), "{place}");
    }
    assert!(refusal(&[&bytes[..], b"\n"].concat()).contains("longer than its header"));
}

#[test]
fn a_newer_version_is_refused_as_such() {
    let mut bytes = compile("1", Level::None).to_binary();
    bytes[8] = FORMAT_VERSION as u8 + 1;
    for bytes in [
        bytes,
        format!("#kvm {}\n(Novel {{)", FORMAT_VERSION + 1).into(),
        format!("#kvm {}\n((", FORMAT_VERSION + 1).into(),
    ] {
        assert!(refusal(&bytes).contains("newer than"));
    }
}

/// With the checksum mended, each change reaches the decoder, the verifier and perhaps a machine.
#[test]
fn whatever_passes_the_verifier_runs_safely() {
    let mut accepted = 0;
    for level in [Level::Strict, Level::Full] {
        let bytes = compile(SAMPLE, level).to_binary();
        for (place, change) in (20..bytes.len()).flat_map(|place| [1, 2, 255].map(|change| (place, change))) {
            let mut changed = bytes.clone();
            changed[place] = changed[place].wrapping_add(change);
            let checksum = crc32fast::hash(&changed[20..]);
            changed[16..20].copy_from_slice(&checksum.to_le_bytes());
            let Ok(program) = Compiler::new().load(&changed) else { continue };
            accepted += 1;
            for program in Level::ALL.iter().filter_map(|&level| program.at_level(level).ok()) {
                if let Err(error) = program.runner().set("n", 1).max_steps(10_000).run() {
                    assert!(error.render(false).starts_with("error"));
                }
            }
        }
    }
    assert!(accepted > 1000);
}

/// The files under `tests/formats` are never written again: they stand for those that users have kept.
#[test]
fn files_of_every_format_version_still_run() {
    for version in 1..=FORMAT_VERSION {
        let folder = format!("tests/formats/version-{version}");
        for path in files(&folder, "k") {
            let name = path.file_name().unwrap().to_str().unwrap().split('-').next().unwrap();
            let expected = std::fs::read_to_string(root().join(&folder).join(format!("{name}.out"))).unwrap();
            let program = Compiler::new().open(&path).unwrap();
            for &level in Level::ALL {
                assert_eq!(
                    program.at_level(level).unwrap().runner().set("n", 10).run().unwrap().output,
                    expected,
                    "{path:?}"
                );
            }
        }
    }
}

#[test]
fn an_old_file_gets_the_lengths_and_origins_that_its_source_would() {
    for file in ["version-1/sample-none.k", "version-1/sample-text.k", "version-2/floats-full.k"] {
        let old = Compiler::new().open(root().join("tests/formats").join(file)).unwrap();
        let Source::File { text, .. } = &old.module().sources[0] else { panic!("{file} has its source") };
        let own_binders = |module: &Module| -> BTreeSet<_> {
            let own = module.binders.iter().filter(|it| it.position.source == 0);
            own.map(|it| (it.position, it.name.clone(), it.origin as u8)).collect()
        };
        let new = crate::support::compile(text, Level::None);
        assert_eq!(
            own_binders(old.at_level(Level::None).unwrap().module()),
            own_binders(new.module()),
            "{file}"
        );
    }
}
