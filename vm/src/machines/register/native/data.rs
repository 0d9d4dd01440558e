//! Building values, and taking them apart.

use dynasmrt::DynamicLabel;

use super::interface::*;
use super::layout::{bytes, field, word_of};
use super::procedure::Translator;
use crate::base::Sort;
use crate::base::selection::{Run, Selection};
use crate::heap::{Kind, Tag, Value};
use crate::machines::register::cpu::Exit;
use crate::machines::register::ir::{Label, Shape, Slot};
use crate::machines::register::raw::Bank;

/// More immediates than this that are in no table are left to a search.
const MAX_COMPARISONS: usize = 12;

impl Translator<'_> {
    pub fn allocate(&mut self, to: Slot, shape: Shape, fields: &[Slot]) {
        if let Some(key) = self.procedure.offers_at(self.index) {
            self.offer(key, fields);
        }
        if let Some(words) = self.procedure.room(self.index) {
            let again = self.assembler.here();
            let collect = self.later(move |this| {
                this.assembler.store_number(CONTEXT, field::NEEDED_WORDS, words as i32);
                this.stop(Exit::Collect, again);
            });
            self.assembler.need_room(words as u32, FIRST, collect);
        }
        let header = shape.header(fields.len(), |_| 0);
        if let Some(header) = header {
            match shape {
                Shape::Function(entry) | Shape::Thunk(entry, _) => {
                    self.assembler.header_for(header, self.assembler.label_of(entry))
                }
                _ => self.assembler.copy(Place::Register(SCRATCH), Place::Constant(header)),
            }
            self.assembler.store(HEAP, 0, Place::Register(SCRATCH));
        }
        for (word, &slot) in (u32::from(header.is_some())..).zip(fields) {
            self.assembler.store(HEAP, bytes(word), self.cache.place(slot));
        }
        let tag = match shape {
            Shape::Pair => Tag::Pair,
            Shape::Thunk(..) => Tag::Thunk,
            _ => Tag::Object,
        };
        let register = self.result_register(to);
        self.assembler.add(register, HEAP, tag as i32);
        self.assembler.add(HEAP, HEAP, bytes(shape.words(fields.len()) as u32));
    }

    pub fn patch(&mut self, object: Slot, is_thunk: bool, word: u32, value: Slot) {
        self.cache.vacate_floats(self.assembler);
        let (object, tag) = (self.load(object), if is_thunk { Tag::Thunk } else { Tag::Object });
        self.assembler.copy(Place::Register(SECOND), self.cache.place(value));
        self.assembler.add(FIRST, object, word_of(tag, word));
        self.assembler.call_routine(self.routines.write);
    }

    pub fn unpack(&mut self, object: Slot, is_pair: bool, fields: &[Slot]) {
        let (live, (tag, first)) =
            (self.live_after(), if is_pair { (Tag::Pair, 0) } else { (Tag::Object, 1) });
        self.cache.retain(|slot| slot == object || live.contains(slot));
        for (word, &slot) in (first..).zip(fields).filter(|(_, slot)| live.contains(**slot)) {
            let (object, register) =
                (self.load(object), self.cache.define(self.assembler, slot, Bank::Values));
            self.assembler.load(register, object, word_of(tag, word));
        }
    }

    /// Goes to `wrong_tag` unless the value is an object, and to `otherwise` unless it has the header.
    fn test_header(
        &mut self,
        value: Register,
        header: Value,
        wrong_tag: DynamicLabel,
        otherwise: DynamicLabel,
    ) {
        self.assembler.jump_unless(Test::Tag(value, Tag::Object), wrong_tag);
        self.assembler.jump_unless(Test::Header(value, header), otherwise);
    }

    pub fn field(&mut self, to: Slot, from: Slot, shape: Value, word: Option<u32>, otherwise: Label) {
        let (otherwise, followed) = (self.branch_to(otherwise), self.assembler.new_label());
        self.assembler.copy(Place::Register(FIRST), self.cache.place(from));
        // The header of a thunk that has no value is an immediate, and so fails the test that follows.
        self.assembler.skip_unless(Test::Tag(FIRST, Tag::Thunk), followed);
        self.assembler.load(FIRST, FIRST, word_of(Tag::Thunk, 0));
        self.assembler.place(followed);
        let tag = if shape == Value::PAIR { Tag::Pair } else { Tag::Object };
        if tag == Tag::Pair {
            self.assembler.jump_unless(Test::Tag(FIRST, tag), otherwise);
        } else {
            self.test_header(FIRST, shape, otherwise, otherwise);
        }
        let register = self.result_register(to);
        match word {
            Some(word) => self.assembler.load(register, FIRST, word_of(tag, word)),
            None => self.assembler.move_register(register, FIRST),
        }
    }

    /// Loads a slot for a test. It also gives where to go if that fails and the slot may be a thunk, and where if not.
    fn examine(
        &mut self,
        slot: Slot,
        is_evaluated: bool,
        otherwise: Label,
    ) -> (Register, DynamicLabel, DynamicLabel) {
        let (register, again, otherwise) =
            (self.load(slot), self.assembler.here(), self.branch_to(otherwise));
        (register, self.unless_thunk(slot, is_evaluated, again, otherwise), otherwise)
    }

    pub fn match_pair(&mut self, slot: Slot, is_evaluated: bool, fields: &[Slot], otherwise: Label) {
        let (register, mismatch, _) = self.examine(slot, is_evaluated, otherwise);
        self.assembler.jump_unless(Test::Tag(register, Tag::Pair), mismatch);
        self.unpack(slot, true, fields);
    }

    pub fn match_descriptor(
        &mut self,
        slot: Slot,
        is_evaluated: bool,
        descriptor: Value,
        fields: &[Slot],
        otherwise: Label,
    ) {
        let (register, mismatch, otherwise) = self.examine(slot, is_evaluated, otherwise);
        if fields.is_empty() {
            return self.assembler.jump_unless(Test::is(register, descriptor), mismatch);
        }
        self.test_header(register, descriptor, mismatch, otherwise);
        self.unpack(slot, false, fields);
    }

    pub fn match_base(&mut self, slot: Slot, is_evaluated: bool, otherwise: Label) {
        let ((register, mismatch, _), is_base) =
            (self.examine(slot, is_evaluated, otherwise), self.assembler.new_label());
        let base_kinds =
            Kind::all().filter(|&kind| Sort::of_kind(kind).is_some()).map(|kind| 1_u32 << kind.number());
        let base_kinds: u32 = base_kinds.sum();
        let not_small = self.later(move |this| {
            this.assembler.load_descriptor(register);
            this.assembler.jump_unless(Test::Descriptor(FIRST), mismatch);
            this.assembler.jump_if(Test::KindAmong(base_kinds), is_base);
            this.assembler.jump(mismatch);
        });
        self.assembler.jump_unless(Test::Small(register), not_small);
        self.assembler.place(is_base);
    }

    pub fn test(&mut self, slot: Slot, is_evaluated: bool, on_false: Label, failure: Exit) {
        let (register, again, on_false) = (self.load(slot), self.assembler.here(), self.branch_to(on_false));
        let failure = self.later(move |this| this.fail(failure, slot, again));
        let no_boolean = self.unless_thunk(slot, is_evaluated, again, failure);
        self.assembler.jump_if(Test::is(register, Value::FALSE), on_false);
        self.assembler.jump_unless(Test::is(register, Value::TRUE), no_boolean);
    }

    pub fn select(&mut self, slot: Slot, branches: &Selection<Label>, otherwise: Label) {
        self.cache.vacate_floats(self.assembler);
        let (register, labels) = (self.load(slot), [otherwise].into_iter().chain(branches.targets()));
        let labels: Vec<_> = labels.collect();
        let targets: Vec<_> = labels.iter().map(|&label| self.branch_to(label)).collect();
        let numbers: rustc_hash::FxHashMap<_, u32> = labels.into_iter().zip(0..).collect();
        let branches = branches.map(|label| numbers[&label]);

        let [not_constructed, searched] = self.assembler.new_labels();
        if let Some(pair) = branches.pair.or(branches.callable) {
            self.assembler.jump_if(Test::Tag(register, Tag::Pair), targets[pair as usize]);
        }
        if !branches.constructors.targets.is_empty() {
            let constructed = self.assembler.new_label();
            self.assembler.load_descriptor(register);
            self.assembler.skip_if(Test::Kind(FIRST, Kind::DATA), constructed);
            self.assembler.jump_unless(Test::Kind(FIRST, Kind::ATOM), not_constructed);
            self.assembler.place(constructed);
            self.assembler.shift_right(FIRST, 32);
            self.jump_by_run(&branches.constructors, &targets, not_constructed);
        }
        self.assembler.place(not_constructed);
        if !branches.integers.targets.is_empty() {
            self.assembler.untag(register, searched);
            self.jump_by_run(&branches.integers, &targets, searched);
        }
        self.assembler.place(searched);
        let rest: Vec<_> =
            branches.exact.iter().filter(|(descriptor, _)| !branches.has_in_run(*descriptor)).collect();
        if rest.len() <= MAX_COMPARISONS {
            self.assembler.load_descriptor(register);
            for &&(descriptor, number) in &rest {
                self.assembler.jump_if(Test::is(FIRST, descriptor), targets[number as usize]);
            }
            let otherwise = targets[branches.otherwise.unwrap_or(0) as usize];
            if branches.boxed.is_empty() && branches.base.is_none() && branches.callable.is_none() {
                return self.assembler.jump(otherwise);
            }
            if let Some(callable) = branches.callable {
                self.assembler.jump_if(Test::is(FIRST, Value::NIL), targets[callable as usize]);
            }
            // What is left to search for, a function or a boxed constant, is an object.
            if branches.base.is_none() {
                self.assembler.jump_unless(Test::Tag(register, Tag::Object), otherwise);
            }
        }
        let (selection, everything) = (self.assembler.keep(branches), (0..targets.len() as u32).map(Some));
        self.assembler.move_register(FIRST, register);
        self.assembler.move_word(SECOND, selection);
        self.assembler.call_routine(self.routines.search);
        self.jump_by_run(&Run { first: 0, targets: everything.collect() }, &targets, targets[0]);
    }

    /// Goes to the run's target for the number in `FIRST`, or to `otherwise` if it has none.
    fn jump_by_run(&mut self, run: &Run<u32>, targets: &[DynamicLabel], otherwise: DynamicLabel) {
        let table = self.assembler.new_label();
        if run.first != 0 {
            self.assembler.subtract_word(FIRST, run.first);
        }
        self.assembler.jump_unless(Test::BelowNumber(FIRST, run.targets.len() as i32), otherwise);
        self.assembler.jump_by_table(table);
        self.assembler.place(table);
        run.targets
            .iter()
            .for_each(|number| self.assembler.offset_of(number.map_or(otherwise, |it| targets[it as usize])));
    }
}
