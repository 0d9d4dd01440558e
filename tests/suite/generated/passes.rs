//! What must not matter at `full`: which passes run, how the optimized program is written down, and what variables are called.

use kvm::tools::{Inside, Pass, optimize};
use kvm::{Compiler, Level};
use kvm_bytecode::Origin;
use quickcheck::TestResult;

use super::generator::{FAULTS, FIRST_ORDER, PLAIN, Style};
use super::reference::{Behaviour, Stop};
use super::{Source, check, counted, observe, run_traced, shrinkable};
use crate::support::compile;

/// Whether a program that is meant to be the same as the source behaves as that does at `none`.
fn agrees(source: &str, other: impl FnOnce() -> Behaviour) -> TestResult {
    let expected = observe(&compile(source, Level::None), false);
    if expected.ending == Err(Stop::Unknown) {
        return TestResult::discard();
    }
    let found = other();
    assert_eq!((found.output, &found.ending), (expected.output, &expected.ending));
    assert!(expected.ending.is_err() || found.traces == expected.traces);
    TestResult::passed()
}

#[test]
fn every_subset_of_passes_gives_the_same_output() {
    fn property<const STYLE: Style>(Source(source): Source<STYLE>, one: u32, other: u32) -> TestResult {
        // About a quarter of the passes are left out, or else about three quarters.
        let left_out = if one >> 31 == 0 { one & other } else { one | other };
        let passes = Pass::ALL.iter().filter(move |&&pass| left_out >> pass as u32 & 1 == 1);
        shrinkable(move || {
            let compiler = passes.fold(Compiler::new(), |compiler, pass| compiler.without(pass.name()));
            agrees(&source, || observe(&compiler.compile(&source).unwrap(), false))
        })
    }
    check(300, property::<FAULTS> as fn(_, _, _) -> _);
    check(200, property::<FIRST_ORDER> as fn(_, _, _) -> _);
}

#[test]
fn the_program_after_any_pass_reads_back() {
    fn property(Source(source): Source<FAULTS>, stage: u8) -> TestResult {
        let last = Pass::ALL[usize::from(stage) % Pass::ALL.len()];
        let text = optimize::text(&compile(&source, Level::None), Some(last), None).unwrap();
        shrinkable(move || agrees(&source, || observe(&compile(&text, Level::None), false)))
    }
    check(300, property as fn(_, _) -> _);
}

/// Names that the compiler makes up, or that local variables of the prelude have.
const TEMPTING: [&str; 8] = ["go", "field", "value", "rest", "loop", "next", "on-nil", "text"];

/// The source with each of its own variables called something else. The first few get tempting names.
fn renamed(source: &str, shift: usize) -> String {
    let program = compile(source, Level::None);
    let is_in_source = |it: &&kvm_bytecode::Binder| it.origin == Origin::Written && it.position.source == 0;
    let mut own: Vec<&str> =
        program.module().binders.iter().filter(is_in_source).map(|it| &*it.name).collect();
    own.retain(|name| !["input", "_"].contains(name) && !kvm_compiler::provided_names().contains(name));
    own.sort_unstable();
    own.dedup();
    let is_separator = |c: char| c.is_whitespace() || "()".contains(c);
    let mut text = String::new();
    for piece in source.split_inclusive(is_separator) {
        let word = piece.trim_end_matches(is_separator);
        match own.iter().position(|&it| it == word).map(|place| (place + shift) % own.len()) {
            Some(number) if number < TEMPTING.len() => text += TEMPTING[number],
            Some(number) => text += &format!("other{number}"),
            None => text += word,
        }
        text += &piece[word.len()..];
    }
    text
}

#[test]
fn the_names_of_variables_change_no_counter() {
    fn property(Source(source): Source<PLAIN>, shift: u8) -> TestResult {
        let other = renamed(&source, shift.into());
        assert_ne!(other, source);
        for &level in Level::ALL {
            let [before, after] = [&source, &other].map(|text| {
                let outcome = run_traced(&compile(text, level), false).0.ok();
                outcome.map(|it| (counted(it.counters), it.counters.allocated_bytes))
            });
            assert_eq!(before, after, "at {level}");
        }
        TestResult::passed()
    }
    check(150, (|source, shift| shrinkable(move || property(source, shift))) as fn(_, _) -> _);
}
