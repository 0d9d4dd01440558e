//! Jumps, calls and returns.

use dynasmrt::DynamicLabel;

use super::cache::Cache;
use super::interface::*;
use super::layout::bytes;
use super::procedure::Translator;
use crate::heap::{Kind, Value};
use crate::machines::register::cpu::{Exit, MARKER_WORDS, ReturnPoint};
use crate::machines::register::ir::{Label, ProcedureKind, RawEntry, Slot, Step};
use crate::machines::register::raw::Bank;

const _: () = assert!(RawEntry::MAX_FLOATS <= FLOAT_REGISTERS);

impl Translator<'_> {
    /// What stops a loop or a recursion: an empty tank, so that the machine can poll, or a full stack. Code that counts has its
    /// steps for fuel.
    fn check(&mut self, grows_stack: bool) {
        if self.counting && !grows_stack {
            return;
        }
        let again = self.assembler.here();
        // The routine behind this exit takes the other one if the tank is empty.
        let stop = self.later(move |this| this.stop(Exit::GrowStack, again));
        if grows_stack {
            self.assembler.need_stack(stop);
        }
        if !self.counting {
            self.assembler.jump_if(Test::LastFuel, stop);
        }
    }

    pub fn jump(&mut self, label: Label, moves: &[(Slot, Slot)], may_loop: bool) {
        if may_loop && !self.counting && self.copies_for(label, moves).is_empty() {
            // The test of the fuel can be the jump.
            let again = self.assembler.here();
            self.assembler.jump_unless(Test::LastFuel, self.assembler.label_of(label));
            return self.stop(Exit::GrowStack, again);
        } else if may_loop {
            self.check(false);
        }
        let is_next = matches!(self.procedure.steps.get(self.index + 1), Some((Step::Label(next), _)) if *next == label);
        self.go_to(label, moves, is_next);
    }

    /// Puts the arguments where a callee finds them. For a call that returns, it also saves what is needed afterwards,
    /// starts the callee's frame, and gives the point and the address to return to.
    fn pass(
        &mut self,
        to: Option<Slot>,
        arguments: impl Iterator<Item = Slot>,
    ) -> Option<(ReturnPoint, DynamicLabel)> {
        self.check(to.is_some());
        let across = to.map(|to| (to, self.live_after().clone().with(to, false)));
        let mut copies =
            across.as_ref().map_or_else(Vec::new, |(_, live)| self.cache.saving(|slot| live.contains(slot)));
        let (end, origin) = (self.procedure.slots, Some(self.origin()));
        let accepts = self.procedure.accepts_after(self.index);
        let point = across.map(|(to, live)| ReturnPoint {
            accepts,
            ..self.assembler.sites.return_point(to, live, end, origin)
        });
        let frame = point.map_or(0, |point| point.frame);
        let mut floats = (0..).map(Place::Float);
        for (slot, from) in (0..).zip(arguments) {
            let raw = if self.procedure.banks.of(from) == Bank::Floats { floats.next() } else { None };
            copies.push((raw.unwrap_or(Place::of_argument(slot, frame)), self.cache.place(from)));
        }
        self.assembler.copy_all(copies);
        point.map(|point| {
            let address = self.assembler.new_label();
            self.assembler.push_frame(frame, address);
            (point, address)
        })
    }

    fn come_back(&mut self, from: Option<(ReturnPoint, DynamicLabel)>) {
        if let Some((point, address)) = from {
            self.assembler.return_to(point, address);
            self.cache = Cache::after_call(point.result);
        }
    }

    /// Where a call with these arguments enters a known function. Code that counts must count the tests too.
    fn entry_for(&self, procedure: Label, arguments: &[Slot]) -> Label {
        let callee = self.procedures[&procedure];
        let is_known =
            |parameter: Slot| arguments.get(parameter as usize).is_some_and(|&it| self.small.contains(it));
        let skips_tests = |entry: &Label| !self.counting && callee.small_at[entry].members().all(is_known);
        callee.tested_entry.filter(skips_tests).unwrap_or(procedure)
    }

    /// With no slot for the result, it is a tail call.
    pub fn call(&mut self, to: Option<Slot>, procedure: Label, arguments: &[Slot]) {
        let back = self.pass(to, arguments.iter().copied());
        self.assembler.jump(self.assembler.label_of(self.entry_for(procedure, arguments)));
        self.come_back(back);
    }

    pub fn apply(&mut self, to: Option<Slot>, function: Slot, arguments: &[Slot]) {
        let back = self.pass(to, arguments.iter().copied().chain([function]));
        let (count, origin) = (arguments.len() as u32, Value::from_small(self.origin().0.into()));
        let general = self.later(move |this| {
            this.assembler.copy(Place::Register(SECOND), Place::Constant(origin));
            this.routines.applications.jump(this.assembler, count);
        });
        let function = self.assembler.in_register(Place::of_argument(count, 0), SECOND);
        self.assembler.load_header(function, Kind::FUNCTION, general);
        self.assembler.find_code();
        self.assembler.jump_unless(Test::Arity(count), general);
        self.assembler.jump_to(FIRST);
        self.come_back(back);
    }

    pub fn return_value(&mut self, value: Place) {
        self.assembler.copy(Place::Register(RESULT), value);
        // A shared thunk nearly always returns to its own marker. Updating it here saves a jump that is hard to predict.
        if matches!(self.procedure.kind, ProcedureKind::Thunk { is_shared: true, .. }) && !self.counting {
            self.assembler.move_address(FIRST, self.routines.update);
            self.assembler.jump_unless(Test::ReturnsTo(FIRST), self.routines.return_result);
            self.assembler.add(FRAME, FRAME, -bytes(MARKER_WORDS));
            return self.routines.update_and_return(self.assembler);
        }
        self.assembler.return_result();
    }

    pub fn return_evaluated(&mut self, slot: Slot) {
        self.assembler.copy(Place::Register(RESULT), self.cache.place(slot));
        super::stubs::return_evaluated(self.assembler);
    }
}
