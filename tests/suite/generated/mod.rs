//! Properties of generated programs. The seeds are fixed; `KVM_SEED` and `KVM_PROGRAMS` widen a search.

mod aggregates;
mod arrays;
mod forms;
mod generator;
mod numbers;
mod orders;
mod passes;
mod reference;
mod resuming;
mod shapes;
mod sharing;
mod space;
mod strict;
mod templates;

use std::io;
use std::panic::{UnwindSafe, catch_unwind};

use kvm::tools::Inside;
use kvm::{Compiler, Counters, Engine, ErrorKind, Level, Program};
use kvm_vm::{Console, literal};
use quickcheck::{Arbitrary, Gen, QuickCheck, TestResult, Testable};

use self::generator::{FAULTS, FIRST_ORDER, Generator, LIBRARY, PLAIN, Style, TABLES};
use self::reference::{Behaviour, Stop, evaluate};
use crate::support::compile;

const INPUT: i64 = 3;

#[derive(Clone)]
struct Source<const STYLE: Style>(String);

impl<const STYLE: Style> Arbitrary for Source<STYLE> {
    fn arbitrary(random: &mut Gen) -> Self {
        Source(Generator::program(random, STYLE))
    }

    fn shrink(&self) -> Box<dyn Iterator<Item = Self>> {
        let is_program = |text: &String| {
            Program::compile(text).is_ok_and(|it| it.inputs().iter().all(|&name| name == "input"))
        };
        Box::new(smaller_programs(&self.0).into_iter().filter(is_program).map(Source))
    }
}

impl<const STYLE: Style> std::fmt::Debug for Source<STYLE> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "\n{}\n", self.0)
    }
}

/// The program with one bracketed form dropped, or replaced by `0` or by a form inside it.
fn smaller_programs(source: &str) -> Vec<String> {
    let (mut open, mut forms) = (Vec::new(), Vec::new());
    for (offset, character) in source.char_indices().skip(LIBRARY.len()) {
        match character {
            '(' => open.push(offset),
            ')' => forms.extend(open.pop().map(|start| start..offset + 1)),
            _ => {}
        }
    }
    let mut programs = Vec::new();
    for outer in &forms {
        let inner = forms.iter().filter(|inner| outer.start < inner.start && inner.end < outer.end);
        let replacements = inner.map(|inner| &source[inner.clone()]).take(8).chain(["", "0"]);
        programs
            .extend(replacements.map(|part| [&source[..outer.start], part, &source[outer.end..]].concat()));
    }
    programs.sort_by_key(String::len);
    programs
}

/// Turns a failed assertion into a result, which quickcheck goes on to shrink.
fn shrinkable(property: impl FnOnce() -> TestResult + UnwindSafe) -> TestResult {
    catch_unwind(property).unwrap_or_else(|_| TestResult::failed())
}

pub fn check(programs: u64, property: impl Testable) {
    let setting = |name| std::env::var(name).ok().map(|value| value.parse().unwrap());
    let programs = setting("KVM_PROGRAMS").unwrap_or(programs);
    let random = Gen::from_size_and_seed(100, setting("KVM_SEED").unwrap_or(1991));
    QuickCheck::new()
        .rng(random)
        .tests(programs)
        .max_tests(2 * programs)
        .min_tests_passed(programs)
        .quickcheck(property);
}

/// Runs under both engines, which must agree in all: the output, the order of traces, the error, and the counters.
fn run_traced(program: &Program, stress: bool) -> (Result<kvm::Outcome, kvm::Error>, String) {
    let run = |engine| {
        let mut traced = Vec::new();
        let runner = program.runner().set("input", INPUT).max_steps(2_000_000).max_heap(64 << 20);
        let result = runner.engine(engine).stress_collector(stress).trace_to(&mut traced).run();
        (result, String::from_utf8(traced).unwrap())
    };
    let seen = |(result, traced): &(Result<kvm::Outcome, kvm::Error>, String)| match result {
        Ok(it) => format!("{} {traced} {:?}", it.output, counted(it.counters)),
        Err(error) => format!("{} {traced} {}", error.output(), error.render(false)),
    };
    let found = run(Engine::Native);
    if program.level() == Level::Full {
        assert_eq!(seen(&found), seen(&run(Engine::Interpreter)));
    }
    found
}

fn counted(counters: Counters) -> [u64; 4] {
    [counters.checks, counters.updates, counters.markers, counters.steps]
}

fn observe(program: &Program, stress: bool) -> Behaviour {
    let (result, traced) = run_traced(program, stress);
    let (output, ending) = match result {
        Ok(outcome) => (outcome.output, Ok(())),
        Err(error) => {
            // These two mean that an analysis has called something unshared that is not.
            assert!(!error.message().contains("the code marks it"), "at {}: {error:?}", program.level());
            assert!(error.location().is_some(), "at {}: {error:?}", program.level());
            (
                error.output().into(),
                Err(if error.kind() == ErrorKind::Runtime { Stop::Failed } else { Stop::Unknown }),
            )
        }
    };
    let mut traces: Vec<_> = traced.lines().map(String::from).collect();
    traces.sort();
    Behaviour { output: output.trim_end_matches('\n').into(), ending, traces, calls: Vec::new() }
}

/// The promise of the levels: the same output, the same failure or none, and nothing evaluated twice.
fn keeps_the_promise(source: &str, stress: bool) -> TestResult {
    // Shrinking can make forms that the reference does not know.
    let Ok(mut expected) = catch_unwind(|| evaluate(source, INPUT)) else { return TestResult::discard() };
    if expected.ending == Err(Stop::Unknown) {
        expected = observe(&compile(source, Level::None), false);
    }
    if expected.ending == Err(Stop::Unknown) {
        return TestResult::discard();
    }
    for &level in Level::ALL {
        let found = observe(&compile(source, level), stress);
        assert_eq!(
            (&found.output, found.ending.is_ok()),
            (&expected.output, expected.ending.is_ok()),
            "at {level}: {source}"
        );
        if expected.ending.is_ok() {
            assert_eq!(found.traces, expected.traces, "at {level}");
        }
    }
    TestResult::passed()
}

#[test]
fn levels_agree_with_the_reference() {
    check(
        1500,
        (|Source(source)| shrinkable(|| keeps_the_promise(&source, false))) as fn(Source<PLAIN>) -> _,
    );
}

#[test]
fn levels_agree_on_ill_typed_and_failing_programs() {
    check(
        1500,
        (|Source(source)| shrinkable(|| keeps_the_promise(&source, false))) as fn(Source<FAULTS>) -> _,
    );
}

/// These are the programs that the order analysis has most to say about.
#[test]
fn levels_agree_on_first_order_programs() {
    check(
        700,
        (|Source(source)| shrinkable(|| keeps_the_promise(&source, true))) as fn(Source<FIRST_ORDER>) -> _,
    );
    check(
        700,
        (|Source(source)| shrinkable(|| keeps_the_promise(&source, false)))
            as fn(Source<{ FIRST_ORDER | FAULTS }>) -> _,
    );
}

#[test]
fn levels_agree_on_records_and_vectors() {
    check(400, (|Source(source)| shrinkable(|| keeps_the_promise(&source, true))) as fn(Source<TABLES>) -> _);
    check(
        300,
        (|Source(source)| shrinkable(|| keeps_the_promise(&source, false)))
            as fn(Source<{ TABLES | FAULTS }>) -> _,
    );
    check(
        200,
        (|Source(source)| shrinkable(|| keeps_the_promise(&source, false)))
            as fn(Source<{ TABLES | FIRST_ORDER }>) -> _,
    );
}

#[test]
fn levels_agree_when_collecting_at_every_allocation() {
    check(300, (|Source(source)| shrinkable(|| keeps_the_promise(&source, true))) as fn(Source<PLAIN>) -> _);
}

#[test]
fn well_typed_programs_do_not_fail() {
    check(
        300,
        (|Source(source)| evaluate(&source, INPUT).ending != Err(Stop::Failed)) as fn(Source<PLAIN>) -> _,
    );
}

#[test]
fn check_finds_nothing_in_well_typed_programs() {
    fn property(Source(source): Source<PLAIN>) -> bool {
        kvm::tools::check(&compile(&source, Level::None)).unwrap()[0].is_empty()
    }
    check(500, property as fn(_) -> _);
}

#[test]
fn both_file_forms_read_back() {
    fn property(Source(source): Source<FAULTS>) {
        for &level in Level::ALL {
            let program = compile(&source, level);
            let (binary, text) = (program.to_binary(), program.to_text());
            assert_eq!(Compiler::new().load(&binary).unwrap().to_text(), text);
            assert_eq!(Program::compile(&text).unwrap().to_binary(), binary);
            assert_eq!(
                Program::compile(&program.to_bare_text()).unwrap().to_bare_text(),
                program.to_bare_text()
            );
        }
    }
    check(150, property as fn(_));
}

#[test]
fn bytecode_compiles_to_what_its_source_does() {
    fn property(Source(source): Source<FAULTS>) {
        let programs: Vec<_> = Level::ALL.iter().map(|&level| compile(&source, level)).collect();
        for (from, to) in programs.iter().flat_map(|from| programs.iter().map(move |to| (from, to))) {
            assert_eq!(
                from.at_level(to.level()).unwrap().to_bare_text(),
                to.to_bare_text(),
                "from {}",
                from.level()
            );
        }
    }
    check(100, property as fn(_));
}

/// The machine behind `trace` and `profile` follows the thesis's rules one by one, and the one behind `run` fuses them.
#[test]
fn the_literal_machine_counts_what_the_fast_one_does() {
    fn property<const STYLE: Style>(Source(source): Source<STYLE>) -> TestResult {
        for level in [Level::None, Level::Sharing, Level::Strict] {
            let program = compile(&source, level);
            let runner = || program.runner().set("input", INPUT).max_steps(100_000).trace_to(io::sink());
            let Ok(fast) = runner().run() else { return TestResult::discard() };
            let (inputs, settings) = kvm::tools::parts(runner()).unwrap();
            let mut machine = literal::Machine::new(program.module().clone(), &inputs, &settings).unwrap();
            let (mut printed, mut stdin) = (String::new(), kvm::tools::LineReader::new(io::empty()));
            while let Some(step) =
                machine.step(&mut Console::new(&mut io::sink(), &mut stdin, &mut io::sink())).unwrap()
            {
                printed += &step.printed;
            }

            assert_eq!(
                (printed, counted(machine.counters())),
                (fast.output, counted(fast.counters)),
                "at {level}"
            );
        }
        TestResult::passed()
    }
    check(400, (|source| shrinkable(|| property(source))) as fn(Source<PLAIN>) -> _);
    check(100, (|source| shrinkable(|| property(source))) as fn(Source<TABLES>) -> _);
}

/// The lines of `kvm steps` come from a reducer of their own.
#[test]
fn steps_end_in_what_run_prints() {
    fn property<const STYLE: Style>(Source(source): Source<STYLE>) -> TestResult {
        let options = ["-e", &source, "--set", &format!("input={INPUT}")];
        let mode: &[_] = if source.len() % 2 == 0 { &["--all"] } else { &[] };
        let stepped =
            crate::support::run(&[&["steps", "--json", "--limit", "400"], mode, &options[..]].concat());
        let last: serde_json::Value = stepped.stdout.lines().last().unwrap_or("{}").parse().unwrap();
        if stepped.code == 0 && last["result"].is_null() {
            return TestResult::discard();
        }
        let expected = observe(&compile(&source, Level::None), false);
        assert_eq!(last["result"].as_str(), expected.ending.is_ok().then_some(&*expected.output));
        assert!(!stepped.stderr.contains("no further step"), "{}", stepped.stderr);
        TestResult::passed()
    }
    check(300, (|source| shrinkable(|| property(source))) as fn(Source<FAULTS>) -> _);
    check(60, (|source| shrinkable(|| property(source))) as fn(Source<TABLES>) -> _);
}

/// Recording changes nothing that a run counts, and the census trusts the same roots as the collector.
#[test]
fn a_recorded_run_counts_what_a_plain_one_does() {
    fn property(Source(source): Source<PLAIN>) -> TestResult {
        for &level in Level::ALL {
            let program = compile(&source, level);
            let runner = || program.runner().set("input", INPUT).max_steps(100_000).trace_to(io::sink());
            let Ok(plain) = runner().run() else { return TestResult::discard() };
            let profile = runner().profile().unwrap();
            let sum = |read: fn(&kvm::Costs) -> u64| {
                profile.definitions.iter().map(|(_, costs)| read(costs)).sum::<u64>()
            };
            let Counters { steps, updates, allocated_bytes, .. } = plain.counters;
            assert_eq!(
                [sum(|it| it.steps), sum(|it| it.updates), sum(|it| it.allocated_bytes)],
                [steps, updates, allocated_bytes],
                "at {level}"
            );
            let record = kvm::tools::record_heap(runner()).unwrap();
            assert!(
                record.fault.is_none() && record.peaks[0].sample.bytes <= record.counters.max_live_bytes,
                "at {level}"
            );
        }
        TestResult::passed()
    }
    check(200, (|source| shrinkable(|| property(source))) as fn(_) -> _);
}
