//! The orders that the reference evaluator takes, against the analysis's answer.

use std::sync::atomic::{AtomicUsize, Ordering};

use kvm::tools::Inside;
use kvm::{Level, Program};
use kvm_compiler::{OrderLattice, explain_orders};
use quickcheck::TestResult;

use super::generator::{FIRST_ORDER, PLAIN};
use super::reference::evaluate;
use super::{INPUT, Source, check, shrinkable};
use crate::support::compile;

#[test]
fn observed_orders_lie_within_the_answer() {
    static OBSERVED: AtomicUsize = AtomicUsize::new(0);
    fn property(source: &str) -> TestResult {
        let Ok(run) = std::panic::catch_unwind(|| evaluate(source, INPUT)) else {
            return TestResult::discard();
        };
        if run.ending.is_err() {
            return TestResult::discard();
        }
        let program = compile(source, Level::None);
        for lattice in OrderLattice::ALL {
            let orders = explain_orders(program.module(), lattice).unwrap().unwrap();
            for call in &run.calls {
                let answers =
                    orders.calls.iter().filter(|it| it.name == call.name && it.position.source == 0);
                let answers: Vec<_> = answers.filter(|it| it.arguments.len() == call.arguments).collect();
                let shown: Vec<_> = answers.iter().map(|it| &it.order).collect();
                assert!(
                    answers.is_empty() || answers.iter().any(|it| it.admits(&call.path)),
                    "{lattice:?}: {call:?} {shown:?}"
                );
                OBSERVED.fetch_add(answers.len().min(1), Ordering::Relaxed);
            }
        }
        TestResult::passed()
    }
    check(200, (|Source(source)| shrinkable(|| property(&source))) as fn(Source<PLAIN>) -> _);
    check(40, (|Source(source)| shrinkable(|| property(&source))) as fn(Source<FIRST_ORDER>) -> _);
    assert!(OBSERVED.load(Ordering::Relaxed) > 500);
}

/// To test a variable that is evaluated already changes nothing, not even the order of the traces.
#[test]
fn variables_marked_as_evaluated_are() {
    static MARKED: AtomicUsize = AtomicUsize::new(0);
    fn property(source: &str) -> TestResult {
        let marked = compile(source, Level::Full).to_bare_text();
        let run = |code: &str| {
            let (program, mut traced) = (Program::compile(code).unwrap(), Vec::new());
            let outcome =
                program.runner().set("input", INPUT).max_steps(2_000_000).trace_to(&mut traced).run();
            outcome.ok().map(|it| (it.output, it.counters.checks, traced))
        };
        if marked.contains("(Val ") {
            assert_eq!(run(&marked), run(&marked.replace("(Val ", "(Var ")));
            MARKED.fetch_add(1, Ordering::Relaxed);
        }
        TestResult::passed()
    }
    check(500, (|Source(source)| shrinkable(|| property(&source))) as fn(Source<FIRST_ORDER>) -> _);
    assert!(MARKED.load(Ordering::Relaxed) > 20, "{MARKED:?}");
}
