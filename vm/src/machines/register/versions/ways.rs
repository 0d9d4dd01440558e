//! The ways to labels. A way makes true what its label assumes, or else goes to another version.

use super::facts::{Fact, Facts};
use super::{Pending, Task, Version, Writer};
use crate::machines::register::ir::{Label, Slot, Step};
use crate::machines::register::raw::{Bank, Unboxing};

/// Where to go if a test fails. Its code is written only if some test needs it.
pub struct Exit {
    task: Option<Task>,
    /// The source's label, if there is no task.
    label: Label,
    is_made: bool,
    /// What was known before the first test.
    facts: Facts,
}

impl Writer<'_> {
    /// An exit to the task if there is one, and else to the label.
    pub(super) fn exit(&self, task: Option<Task>, label: Label) -> Exit {
        Exit { task, label, is_made: false, facts: self.facts.clone() }
    }

    pub(super) fn take(&mut self, exit: &mut Exit) -> Label {
        if !exit.is_made && self.arrivals.is_none() {
            std::mem::swap(&mut self.facts, &mut exit.facts);
            exit.label = match exit.task.take() {
                Some(task) => self.later(task),
                None => self.branch_to(exit.label),
            };
            std::mem::swap(&mut self.facts, &mut exit.facts);
            exit.is_made = true;
        }
        exit.label
    }

    fn is_cold(&self, label: Label) -> bool {
        self.places[&label] >= self.first_cold
    }

    /// The new label that takes these facts for granted, or less.
    fn version_of(&mut self, label: Label, version: Version, facts: &Facts) -> Label {
        let known =
            self.made.get(&(version, label)).and_then(|made| made.iter().find(|(_, its)| facts.implies(its)));
        known.map(|it| it.0).unwrap_or_else(|| {
            let (new, index) = (self.label(), self.places[&label]);
            self.made.entry((version, label)).or_default().push((new, facts.clone()));
            self.pending.push(Pending {
                task: Task::Block(index + 1),
                label: new,
                version,
                facts: facts.clone(),
                index,
            });
            new
        })
    }

    /// Where a branch from here must go to reach a label of the source.
    pub(super) fn branch_to(&mut self, label: Label) -> Label {
        let mut facts = self.facts.clone();
        facts.retain(|slot| self.liveness.at_label[&label].contains(slot));
        if self.arrivals.is_some() {
            self.arrive(label, &[], &facts);
            return label;
        }
        // A cold path assumes nothing of its own. It is written for each way to it.
        if self.is_cold(label) {
            return self.version_of(label, self.version, &facts);
        }
        match self.assumed_at(label, self.version).filter(|assumed| facts.implies(assumed)) {
            Some(assumed) => self.version_of(label, self.version, &assumed),
            None => self.later(Task::Jump {
                label,
                moves: Vec::new(),
                may_loop: false,
                versions: self.candidates(false),
            }),
        }
    }

    /// Goes to a label of the source with these moves, each `(to, from)`.
    pub(super) fn go(&mut self, label: Label, moves: &[(Slot, Slot)], may_loop: bool) {
        if self.arrivals.is_some() {
            self.arrive(label, moves, &self.facts.clone());
        } else if self.is_cold(label) {
            debug_assert!(moves.is_empty(), "only a failed test leads to a cold path");
            let label = self.branch_to(label);
            self.emit(Step::Jump { label, moves: Vec::new(), may_loop });
        } else {
            self.enter(label, moves, may_loop, &self.candidates(may_loop));
        }
    }

    /// The versions for a way from here to try, in order.
    fn candidates(&self, may_loop: bool) -> Vec<Version> {
        let mut versions = self.plan.versions.clone();
        match self.version {
            Version::Plain => versions.retain(|&it| may_loop || it == Version::Plain),
            own => versions.sort_by_key(|&it| it != own),
        }
        versions
    }

    /// It is nothing if no usual way of the version leads there.
    fn assumed_at(&self, label: Label, version: Version) -> Option<Facts> {
        if version == Version::Plain {
            Some(Facts::default())
        } else {
            self.assumed.get(&(version, label)).cloned()
        }
    }

    /// Goes to the label in the first of the versions whose assumptions turn out true. The last is the plain one.
    pub(super) fn enter(
        &mut self,
        label: Label,
        moves: &[(Slot, Slot)],
        may_loop: bool,
        versions: &[Version],
    ) {
        let (live, arriving) = (&self.liveness.at_label[&label], self.facts.after(moves));
        let may_hold = |(slot, wanted): (Slot, Fact)| match arriving.get(slot) {
            Some(known) => known.may_become(wanted),
            None => !matches!(wanted, Fact::Constant(_)),
        };
        let suitable = |(place, &version)| {
            Some((place, self.assumed_at(label, version).filter(|it| it.iter().all(may_hold))?))
        };
        let (place, assumed) =
            versions.iter().enumerate().find_map(suitable).expect("the plain version assumes nothing");

        let others =
            Task::Jump { label, moves: moves.into(), may_loop, versions: versions[place + 1..].into() };
        let mut exit = self.exit(Some(others), label);
        let source = |slot| moves.iter().find(|it| it.0 == slot).map_or(slot, |it| it.1);
        let mut new_moves = Vec::new();
        for (slot, wanted) in assumed.iter() {
            self.require(source(slot), wanted, &mut exit);
            if let Fact::Raw { bank, .. } = wanted {
                new_moves.push((self.shadow(bank, slot), self.shadow(bank, source(slot))));
            }
        }
        let needs_value = |slot: Slot| live.contains(slot) && !assumed.is_raw_only(slot);
        for (slot, _) in arriving.iter().filter(|(slot, _)| needs_value(*slot)) {
            self.boxed(source(slot));
        }
        new_moves.extend(moves.iter().filter(|(to, _)| needs_value(*to)));
        new_moves.retain(|(to, from)| to != from);
        let label = self.version_of(label, versions[place], &assumed);
        self.emit(Step::Jump { label, moves: new_moves, may_loop });
    }

    /// Tests a slot for what is not known of it. A raw number is then in its shadow.
    fn require(&mut self, slot: Slot, wanted: Fact, exit: &mut Exit) {
        match (wanted, self.facts.get(slot)) {
            (Fact::Constant(_), _) => {}
            (Fact::Small, Some(known)) if known.widened() == Fact::Small => {}
            (Fact::Small, _) => {
                self.boxed(slot);
                let otherwise = self.take(exit);
                self.emit(Step::TestSmall { slot, otherwise });
                self.facts.set(slot, Some(Fact::Small));
            }
            (Fact::Raw { bank, .. }, _) => {
                self.unbox_in_place(
                    slot,
                    if bank == Bank::Floats { Unboxing::Float } else { Unboxing::Word },
                    exit,
                );
            }
        }
    }
}
