//! Keeps the peak of the live data within a factor of 1.5 of the truth, without collecting any more often.
//!
//! The live data is at most what was last measured and all that has been allocated since, less what minor collections
//! have freed. Before that bound can outgrow the peak by the factor, the machine finds its nursery full. It is then
//! only [walked](super::walk), and goes on with the next slice of the same nursery. The time for that is set aside.

use std::time::Duration;

use kvm_platform::Instant;

use super::{Heap, NURSERY_WORDS, Root, Roots};

/// A peak below this may go unseen.
const FLOOR_WORDS: usize = NURSERY_WORDS / 8 * 7;

#[derive(Default)]
pub struct Gauge {
    /// At most so much of the old generation is alive.
    pub(super) old_words: usize,
    /// At most so much of the heap was alive, when so much of the nursery was used.
    pub(super) heap_words: usize,
    pub(super) nursery_words: usize,
    /// What the walks have taken since [`Heap::take_gauging_time`].
    time: Duration,
}

impl Heap {
    /// Measures if that is due, and ends the nursery where it may be due next. The machine is about to allocate so
    /// many words, and its stack may grow by so many without another stop.
    pub fn gauge(&mut self, roots: &mut impl Roots, needed: usize, stack_room: usize) {
        let Some(mut gauge) = self.gauge.take() else { return };
        let used = self.nursery_region().used_by(self.nursery);
        let room = |gauge: &Gauge, peak: usize, stack: usize| {
            let bound = gauge.heap_words + (used - gauge.nursery_words) + stack + needed + stack_room;
            (peak + peak / 20 * 9).max(FLOOR_WORDS).saturating_sub(bound)
        };
        let peak = self.statistics.max_live_words;
        if room(&gauge, peak, roots.words()) < peak.max(FLOOR_WORDS) / 16 {
            let (start, mut walk, mut live) = (Instant::now(), self.walk(), 0);
            roots.list(&mut |root| {
                if let Root::Value { value, .. } = root {
                    walk.all_from(value, &mut |object| live += object.size());
                }
            });
            (gauge.old_words, gauge.heap_words, gauge.nursery_words) =
                (gauge.old_words.min(live), live, used);
            self.statistics.max_live_words = peak.max(live + roots.words() + needed);
            gauge.time += start.elapsed();
        }
        let slice = room(&gauge, self.statistics.max_live_words, roots.words()).max(FLOOR_WORDS / 32);
        self.nursery.end =
            self.nursery_region().first().wrapping_add(self.nursery_words.min(used + needed + slice));
        self.gauge = Some(gauge);
    }

    /// Whether it is only a slice that lacks room for so many words.
    pub(super) fn has_another_slice(&self, needed: usize) -> bool {
        self.gauge.is_some() && self.nursery_region().used_by(self.nursery) + needed <= self.nursery_words
    }

    pub fn take_gauging_time(&mut self) -> Duration {
        self.gauge.as_mut().map_or(Duration::ZERO, |gauge| std::mem::take(&mut gauge.time))
    }
}
