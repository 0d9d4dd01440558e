//! `Runner::compare`.

use std::sync::Arc;
use std::sync::atomic::{AtomicI64, Ordering};

use kvm::{Canceller, Compiler, Counters, ErrorKind, Level, Program};

fn promised(counters: Counters) -> [u64; 4] {
    [counters.checks, counters.updates, counters.markers, counters.steps]
}

#[test]
fn each_level_has_the_outcome_of_a_run_of_its_own() {
    let program = Program::compile("(map (lam line (* n (string-length line))) stdin)").unwrap();
    let runner = |program: &Program| program.runner().set("n", 2).lines(true).stdin("a\nbcd\n".as_bytes());
    let levels = runner(&program).compare().unwrap();
    assert!(levels.iter().map(|(level, _)| level).eq(Level::ALL.iter().copied()));
    for (level, outcome) in levels.iter() {
        let alone = runner(&program.at_level(level).unwrap()).run().unwrap();
        assert_eq!(outcome.unwrap().output, "2\n6\n");
        assert_eq!(promised(levels.counters(level)), promised(alone.counters));
    }
    assert_eq!(levels.disagreement(), None);
}

#[test]
fn a_limit_stops_one_level_and_not_the_others() {
    let program = Program::compile("(sum (range 1 1000))").unwrap();
    let enough = program.runner().run().unwrap().counters.steps;
    let levels = program.runner().max_steps(enough).compare().unwrap();
    assert_eq!(levels.outcome(Level::None).unwrap_err().kind(), ErrorKind::StepLimit);
    assert!(levels.counters(Level::None).steps >= enough);
    assert_eq!(levels.outcome(Level::Full).unwrap().output, "500500\n");
    assert_eq!(levels.disagreement(), None);
}

#[test]
fn only_a_program_that_cannot_start_fails_the_call() {
    let program = Program::compile("(list 1 (quotient 1 n))").unwrap();
    assert_eq!(program.runner().compare().unwrap_err().kind(), ErrorKind::UnboundName);

    let failed = program.runner().set("n", 0).compare().unwrap();
    assert!(failed.iter().all(|(_, outcome)| outcome.unwrap_err().kind() == ErrorKind::Runtime));
    assert_eq!(failed.disagreement(), None);

    let canceller = Canceller::new();
    canceller.cancel();
    let cancelled =
        Program::compile("(length (from 1))").unwrap().runner().canceller(&canceller).compare().unwrap();
    assert!(cancelled.iter().all(|(_, outcome)| outcome.unwrap_err().kind() == ErrorKind::Cancelled));
}

#[test]
fn a_cancellation_keeps_the_finished_levels_and_begins_no_more() {
    let (canceller, calls) = (Canceller::new(), Arc::new(AtomicI64::new(0)));
    let (handle, counted) = (canceller.clone(), calls.clone());
    // The second run cancels itself, and would otherwise count for ever.
    let compiler = Compiler::new().function("is-first-run", 1, move |_| {
        let is_first = counted.fetch_add(1, Ordering::Relaxed) == 0;
        if !is_first {
            handle.cancel();
        }
        Ok(is_first.into())
    });
    let program = compiler.compile("(if (is-first-run 0) 7 (length (from 1)))").unwrap();
    let levels = program.runner().canceller(&canceller).compare().unwrap();
    assert_eq!(levels.outcome(Level::None).unwrap().output, "7\n");
    for level in [Level::Sharing, Level::Strict, Level::Full] {
        assert_eq!(levels.outcome(level).unwrap_err().kind(), ErrorKind::Cancelled);
    }
    assert_eq!((calls.load(Ordering::Relaxed), levels.disagreement()), (2, None));
}

#[test]
fn levels_that_differ_are_named() {
    for source in ["(ticket 0)", "(quotient 0 (- 1 (ticket 0)))"] {
        // It gives 0 to the first two runs, and 1 to the others.
        let calls = AtomicI64::new(0);
        let compiler = Compiler::new()
            .function("ticket", 1, move |_| Ok((calls.fetch_add(1, Ordering::Relaxed) / 2).into()));
        let levels = compiler.compile(source).unwrap().runner().compare().unwrap();
        assert_eq!(levels.disagreement(), Some((Level::None, Level::Strict)), "{source}");
    }
}
