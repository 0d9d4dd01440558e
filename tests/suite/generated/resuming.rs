//! A machine may be stopped at any step, used for something else, and asked again.

use std::io;

use kvm::{Compiler, Engine, ErrorKind, Machine, Program, Value};
use quickcheck::{Arbitrary, Gen, TestResult};

use super::generator::{ARRAYS, FAULTS, FIRST_ORDER, Generator, PLAIN, Style};
use super::{INPUT, check};
use crate::support::levels_and_engines;

/// The definitions that the generator adds to a library. They share thunks.
const ENTRIES: [&str; 3] = ["entry0", "entry1", "entry2"];

/// Fills the nursery a few times, or with the collector under stress goes through a major collection.
pub const CHURN: &str = "(churn n = (length (range 1 n)))";

/// A call that takes longer is stopped at no more than so many places.
const MAX_STOPS: u64 = 60;

const MAX_STEPS: u64 = 20_000;

#[derive(Clone, Debug)]
struct Library<const STYLE: Style>(String);

impl<const STYLE: Style> Arbitrary for Library<STYLE> {
    fn arbitrary(random: &mut Gen) -> Self {
        Library(Generator::library(random, STYLE, &ENTRIES) + CHURN)
    }
}

fn start(program: &Program, engine: Engine, stress: bool) -> Machine<'static> {
    let runner = program.runner().set("input", INPUT).max_steps(MAX_STEPS).max_heap(256 << 10);
    runner.engine(engine).stress_collector(stress).trace_to(io::sink()).start().unwrap()
}

/// Which of several failures comes first is not fixed, so only its kind is kept.
fn result(machine: &mut Machine, entry: &str) -> Result<Value, ErrorKind> {
    machine.call(entry, &[]).map_err(|error| {
        assert!(!error.message().contains("the code marks it"), "{error:?}");
        error.kind()
    })
}

pub fn stops_leave_no_trace(source: &str) -> TestResult {
    for (level, engine) in levels_and_engines() {
        let program = Compiler::new().level(level).library().compile(source).unwrap();
        let plain = ENTRIES.map(|entry| result(&mut start(&program, engine, false), entry));
        if plain.iter().any(|it| it.as_ref().is_err_and(|&kind| kind != ErrorKind::Runtime)) {
            return TestResult::discard();
        }
        let mut whole = start(&program, engine, false);
        _ = whole.call(ENTRIES[0], &[]);
        let steps = whole.counters().steps;
        for (turn, limit) in (0..=steps).step_by(1 + (steps / MAX_STOPS) as usize).enumerate() {
            let stress = turn % 2 == 0;
            let mut machine = start(&program, engine, stress);
            // The second call is stopped too, perhaps inside work that the first has left.
            for (entry, limit) in [(0, limit), (2, limit / 2)] {
                machine.set_max_steps(Some(limit));
                let stopped = result(&mut machine, ENTRIES[entry]);
                assert!(stopped == plain[entry] || stopped == Err(ErrorKind::StepLimit), "{source}");
            }
            machine.set_max_steps(None);
            for entry in [1, 0, 2] {
                assert_eq!(
                    result(&mut machine, ENTRIES[entry]),
                    plain[entry],
                    "{level}, {engine}, {limit}:\n{source}"
                );
                machine.call("churn", &[if stress { 4 } else { 1500 }.into()]).unwrap();
            }
        }
    }
    TestResult::passed()
}

#[test]
fn a_machine_that_is_stopped_at_any_step_gives_the_plain_results() {
    fn property<const STYLE: Style>(Library(source): Library<STYLE>) -> TestResult {
        stops_leave_no_trace(&source)
    }
    check(25, property::<PLAIN> as fn(_) -> _);
    check(25, property::<FAULTS> as fn(_) -> _);
    check(15, property::<FIRST_ORDER> as fn(_) -> _);
    check(15, property::<ARRAYS> as fn(_) -> _);
}
