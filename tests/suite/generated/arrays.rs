//! `none` copies at every update, and `full` only where it must.

use std::sync::atomic::{AtomicU64, Ordering};

use kvm::Level;
use quickcheck::TestResult;

use super::generator::{ARRAYS, FIRST_ORDER};
use super::{INPUT, Source, check, observe, shrinkable};
use crate::support::compile;

#[test]
fn updates_in_place_change_no_output() {
    static IN_PLACE: AtomicU64 = AtomicU64::new(0);
    fn property(source: &str) -> TestResult {
        let (copying, full) = (observe(&compile(source, Level::None), false), compile(source, Level::Full));
        if copying.ending.is_err() {
            return TestResult::discard();
        }
        assert_eq!(observe(&full, true).output, copying.output);
        let counters = full.runner().set("input", INPUT).trace_to(std::io::sink()).run().unwrap().counters;
        IN_PLACE.fetch_add(counters.array_updates_in_place, Ordering::Relaxed);
        TestResult::passed()
    }
    check(1500, (|Source(source)| shrinkable(|| property(&source))) as fn(Source<ARRAYS>) -> _);
    check(
        1000,
        (|Source(source)| shrinkable(|| property(&source))) as fn(Source<{ ARRAYS | FIRST_ORDER }>) -> _,
    );
    assert!(IN_PLACE.load(Ordering::Relaxed) > 1000);
}
