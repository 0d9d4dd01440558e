//! The native code that every program has: the ways in and out, the stubs that the machine knows, and small routines.

use dynasmrt::DynamicLabel;

use super::application::{Applications, Continuation};
use super::assembler::Assembler;
use super::boxes::Boxes;
use super::interface::*;
use super::layout::{bytes, field, word_of};
use super::services::{self, Service};
use super::thunks::{enter_shared, share_marker};
use crate::heap::{Kind, Shortcut, Tag, Value};
use crate::machines::register::apply;
use crate::machines::register::cpu::{Exit, MARKER_WORDS, ReturnPoint, Target};
use crate::machines::register::program::{Instruments, Site, Stubs};
use crate::machines::register::slot_set::SlotSet;

/// The distance between the general applications to one number of arguments and the next, and that of the return
/// address in each from its start.
const APPLY_BYTES: u32 = 128;
const APPLY_RETURN: u32 = 32;

/// Where a [`Service`] is given its number.
const SERVICE_NUMBER: Register = RUST_ARGUMENTS[1];

/// The exits that native code takes by itself.
const EXITS: [Exit; 9] = [
    Exit::Done,
    Exit::Collect,
    Exit::GrowStack,
    Exit::Primitive,
    Exit::StepLimit,
    Exit::NotACondition,
    Exit::NotABoolean,
    Exit::NoMatch,
    Exit::Resume,
];

/// The routines keep all registers that hold slots, unless they say otherwise.
pub struct Routines {
    /// The offset of the way in from Rust.
    pub entry: u32,
    exits: [DynamicLabel; EXITS.len()],
    /// Calls the [`Service`] in `FIRST` with its [number](SERVICE_NUMBER), and goes on as it says. The frame must be up to date.
    serve: DynamicLabel,
    /// For these, the arguments are passed as to a function, with the position of the application in `SECOND`.
    pub applications: Applications,
    pub boxes: Boxes,
    /// The return address of a marker.
    pub update: DynamicLabel,
    /// The rest of an update of the thunk in `FIRST`, if that is old.
    update_old: DynamicLabel,
    pub return_result: DynamicLabel,
    /// Writes `SECOND` to the word of the heap at `FIRST`, through the write barrier.
    pub write: DynamicLabel,
    /// Points the thunk in `SECOND` at that of the marker on top.
    pub make_alias: DynamicLabel,
    /// Leaves in `FIRST` the branch that the selection at `SECOND` has for the value in `FIRST`.
    pub search: DynamicLabel,
    are_comparable: [DynamicLabel; 3],
    offsets: Offsets,
}

#[derive(Default)]
struct Offsets {
    first_apply: u32,
    update: u32,
    barrier: u32,
    halt: u32,
    alias: u32,
    resume: u32,
    probe_cons: u32,
}

/// Leaves through the routine of an exit, at a site whose live slots are all in the frame. The code after this is
/// the site's address, and `site` is given its offset.
pub fn leave(assembler: &mut Assembler, routine: DynamicLabel, site: impl FnOnce(u32) -> Site) {
    let address = assembler.new_label();
    // It is no `call`, as it never returns, which a shadow stack would not allow.
    assembler.move_address(SECOND, address);
    assembler.jump(routine);
    assembler.align_after(0, 2);
    assembler.place(address);

    let offset = assembler.offset();
    assembler.sites.add_stop(offset, site(offset));
}

/// Returns the value of what is in the result's register, by a tail call if it is a thunk.
pub fn return_evaluated(assembler: &mut Assembler) {
    let [done, suspended] = assembler.new_labels();
    assembler.skip_unless(Test::Tag(RESULT, Tag::Thunk), done);
    assembler.load(FIRST, RESULT, word_of(Tag::Thunk, 0));
    assembler.skip_if(Test::Kind(FIRST, Kind::SUSPENSION), suspended);
    assembler.move_register(RESULT, FIRST);
    assembler.place(done);
    assembler.return_result();
    assembler.place(suspended);
    assembler.go_to_code();
}

/// Two ends for routines that answer a question: one leaves 1 in `SECOND`, and the other 0.
pub fn answers(assembler: &mut Assembler) -> [DynamicLabel; 2] {
    [1, 0].map(|answer| {
        let label = assembler.here();
        assembler.move_word(SECOND, answer);
        assembler.return_from_routine();
        label
    })
}

fn stub_site(live: SlotSet) -> Site {
    Site { live, origin: None, operation: None }
}

/// Each of the first slots in the frame, with its register.
fn first_slots() -> impl Iterator<Item = (Place, Place)> {
    (0..).map(Place::Frame).zip(SLOT_REGISTERS.map(Place::Register))
}

/// Replaces a thunk that has a value by it. It uses `SCRATCH`.
pub fn follow(assembler: &mut Assembler, register: Register) {
    let done = assembler.new_label();
    assembler.skip_unless(Test::Tag(register, Tag::Thunk), done);
    assembler.load(SCRATCH, register, word_of(Tag::Thunk, 0));
    assembler.move_if(Test::Kind(SCRATCH, Kind::SUSPENSION), false, register, SCRATCH);
    assembler.place(done);
}

impl Routines {
    /// The routines must come first, as the headers of thunks without code name the first offsets.
    pub fn write(assembler: &mut Assembler, instruments: Instruments) -> Routines {
        let mut label = || assembler.new_label();
        let mut routines = Routines {
            entry: 0,
            exits: EXITS.map(|_| label()),
            serve: label(),
            applications: Applications::new(&mut label),
            boxes: Boxes::new(&mut label),
            update: label(),
            update_old: label(),
            return_result: label(),
            write: label(),
            make_alias: label(),
            search: label(),
            are_comparable: [(); 3].map(|()| label()),
            offsets: Offsets::default(),
        };
        routines.write_reentry(assembler);
        routines.write_ways_in_and_out(assembler, instruments.count());
        routines.write_applications(assembler);
        routines.write_returns(assembler, instruments);
        routines.write_closures(assembler);
        routines.write_barrier(assembler);
        routines.write_tests(assembler);
        routines.boxes.write(assembler);
        routines
    }

    pub fn stubs(&self, start: Target, headroom: usize) -> Stubs {
        let Offsets { first_apply, update, barrier, halt, resume, probe_cons, .. } = self.offsets;
        let [first_apply, update, barrier, halt] = [first_apply, update, barrier, halt]
            .map(|offset| Target(start.0.wrapping_byte_add(offset as usize)));
        let (apply_bytes, apply_return, alias) = (APPLY_BYTES as usize, APPLY_RETURN as usize, self.alias());
        Stubs {
            first_apply,
            apply_bytes,
            apply_return,
            update,
            barrier,
            halt,
            alias,
            resume,
            probe_cons,
            headroom,
        }
    }

    fn alias(&self) -> Value {
        Value::header(Kind::SUSPENSION, 1, self.offsets.alias).with_shortcut(Shortcut::Alias)
    }

    /// The routine for an exit, at the site in `SECOND`. That for a full stack takes the exit for fuel if the tank is empty.
    pub fn exit(&self, exit: Exit) -> DynamicLabel {
        self.exits[EXITS.iter().position(|&it| it == exit).expect("native code takes this exit")]
    }

    /// The routine that leaves 0 in `SECOND` unless the values in `FIRST` and `SECOND` can be compared.
    pub fn are_comparable(&self, wanted: Comparable) -> DynamicLabel {
        self.are_comparable[wanted as usize]
    }

    /// Overwrites the thunk in slot 0 with the result, and returns that.
    pub fn update_and_return(&self, assembler: &mut Assembler) {
        assembler.load(FIRST, FRAME, 0);
        assembler.store_register(FIRST, word_of(Tag::Thunk, 0), RESULT);
        assembler.jump_unless(Test::Young(FIRST), self.update_old);
        assembler.return_result();
    }

    fn serve(&self, assembler: &mut Assembler, service: Service, number: u32) {
        assembler.move_word(SERVICE_NUMBER, number.into());
        assembler.move_word(FIRST, service as usize as i64);
        assembler.jump(self.serve);
    }

    fn write_reentry(&self, assembler: &mut Assembler) {
        let reenter = assembler.new_label();
        for header in Value::WITHOUT_CODE {
            assembler.align_after(0, 8);
            assert_eq!(assembler.offset(), header.info());
            assembler.jump(reenter);
        }
        assembler.place(reenter);
        assembler.store_register(FRAME, 0, RESULT);
        assembler.align_after(0, 2);
        let site = assembler.offset();
        assembler.sites.add_stop(site, stub_site(SlotSet::first(1)));
        self.serve(assembler, services::reenter, site);
    }

    /// While code that counts is running, its fuel is the step limit less the steps. Counting in memory would take several times as long.
    fn write_ways_in_and_out(&mut self, assembler: &mut Assembler, counting: bool) {
        let [load, leave, out] = assembler.new_labels();
        let subtract_fuel_from_limit = |assembler: &mut Assembler| {
            assembler.negate(FUEL);
            assembler.add_field(FUEL, field::STEP_LIMIT);
        };
        let save = |assembler: &mut Assembler| {
            assembler.store_register(CONTEXT, field::SAVED_FP, FRAME);
            if counting {
                subtract_fuel_from_limit(assembler);
                assembler.load(SCRATCH, CONTEXT, field::COUNTING);
                assembler.store_register(SCRATCH, field::STEPS, FUEL);
            } else {
                assembler.store_register(CONTEXT, field::FUEL, FUEL);
            }
            assembler.lend_nursery(SCRATCH);
        };
        self.entry = assembler.offset();
        assembler.enter_from_rust();
        assembler.jump(load);
        assembler.place(self.serve);
        save(assembler);
        assembler.move_register(RUST_ARGUMENTS[0], CONTEXT);
        assembler.call_rust();
        assembler.jump_unless(Test::Byte(FIRST, Exit::Continue as u8), out);
        assembler.place(load);
        assembler.load(FRAME, CONTEXT, field::SAVED_FP);
        if counting {
            assembler.load(FUEL, CONTEXT, field::COUNTING);
            assembler.load(FUEL, FUEL, field::STEPS);
            subtract_fuel_from_limit(assembler);
        } else {
            assembler.load(FUEL, CONTEXT, field::FUEL);
        }
        assembler.take_back_nursery();
        first_slots().for_each(|(slot, register)| assembler.copy(register, slot));
        assembler.jump_through(CONTEXT, field::SAVED_PC);

        for (exit, routine) in EXITS.into_iter().zip(self.exits) {
            assembler.place(routine);
            assembler.move_word(FIRST, exit as i64);
            if exit == Exit::GrowStack && !counting {
                assembler.move_word(SCRATCH, Exit::OutOfFuel as i64);
                assembler.move_if(Test::Zero(FUEL), true, FIRST, SCRATCH);
            }
            assembler.jump(leave);
        }
        assembler.place(leave);
        assembler.store_register(CONTEXT, field::SAVED_PC, SECOND);
        save(assembler);
        assembler.place(out);
        assembler.return_to_rust();
    }

    fn write_applications(&mut self, assembler: &mut Assembler) {
        let (in_frame, service) = (assembler.new_label(), services::apply as Service);
        assembler.place(self.applications.general);
        first_slots().for_each(|(slot, register)| assembler.copy(slot, register));
        // The position goes after the arguments and what is applied.
        assembler.store_indexed(FRAME, SCRATCH, bytes(1), SECOND);
        assembler.move_register(SERVICE_NUMBER, SCRATCH);
        assembler.place(in_frame);
        assembler.move_word(FIRST, service as usize as i64);
        assembler.jump(self.serve);
        assembler.align_after(0, APPLY_BYTES);
        self.offsets.first_apply = assembler.offset();
        let mut continuations = Vec::new();
        for (count, live) in apply::counts() {
            assembler.align_after(0, APPLY_BYTES);
            let (offset, start, returned) = (assembler.offset(), assembler.here(), assembler.new_label());
            let point = assembler.sites.return_point(count, live.clone().with(count, false), count + 2, None);
            assembler.sites.add_stop(offset, stub_site(live));
            assembler.move_word(SERVICE_NUMBER, count.into());
            assembler.jump(in_frame);
            assembler.align_after(size_of::<ReturnPoint>() as u32, APPLY_RETURN);
            let return_address = assembler.return_to(point, returned);
            assert_eq!(
                [offset, return_address],
                [0, APPLY_RETURN].map(|it| self.offsets.first_apply + count * APPLY_BYTES + it)
            );
            if !self.applications.resume(assembler, count) {
                assembler.copy(Place::Frame(count), Place::Register(RESULT));
                assembler.jump(start);
            }
            continuations.push(Continuation { address: returned, frame: point.frame });
        }
        self.applications.write(assembler, &continuations);
    }

    fn write_returns(&mut self, assembler: &mut Assembler, instruments: Instruments) {
        let returning_to = |assembler: &mut Assembler, frame: u32, result, address| {
            let point = assembler.sites.return_point(result, SlotSet::first(result), 0, None);
            assembler.return_to(ReturnPoint { frame, ..point }, address)
        };
        self.offsets.update = returning_to(assembler, MARKER_WORDS, 1, self.update);
        if instruments.count() {
            assembler.add(FUEL, FUEL, -1);
            assembler.load(SCRATCH, CONTEXT, field::COUNTING);
            assembler.add_to_memory(SCRATCH, field::UPDATES, 1);
        }
        if let Instruments::Recording { has_costs: true, .. } = instruments {
            super::recording::record_update(assembler);
        }
        self.update_and_return(assembler);
        assembler.place(self.update_old);
        assembler.jump_if(Test::Small(RESULT), self.return_result);
        assembler.jump_if(Test::Descriptor(RESULT), self.return_result);
        assembler.add(RUST_ARGUMENTS[0], FIRST, word_of(Tag::Thunk, 0));
        assembler.move_register(RUST_ARGUMENTS[1], CONTEXT);
        assembler.move_word(FIRST, services::remember as *const () as i64);
        assembler.call_rust();
        assembler.place(self.return_result);
        assembler.return_result();

        let [barrier, halt] = assembler.new_labels();
        self.offsets.barrier = returning_to(assembler, 0, 0, barrier);
        assembler.store_register(FRAME, 0, RESULT);
        self.serve(assembler, services::pass_barrier, 0);

        self.offsets.halt = returning_to(assembler, 0, 0, halt);
        assembler.store_register(FRAME, 0, RESULT);
        self.hand_over(assembler, Exit::Done);
    }

    /// Takes an exit with slot 0 live, and takes it again if the machine goes on here.
    fn hand_over(&self, assembler: &mut Assembler, exit: Exit) {
        let again = assembler.here();
        leave(assembler, self.exit(exit), |_| stub_site(SlotSet::first(1)));
        assembler.jump(again);
    }

    /// The code of aliases, of frozen computations, and of the printer's probe.
    fn write_closures(&mut self, assembler: &mut Assembler) {
        self.offsets.alias = assembler.offset();
        assembler.load(RESULT, RESULT, word_of(Tag::Thunk, 1));
        return_evaluated(assembler);

        let [on_marker, entered, collect] = assembler.new_labels();
        self.offsets.resume = assembler.offset();
        enter_shared(assembler, self, 1, on_marker, false);
        assembler.place(entered);
        assembler.store_register(FRAME, 0, RESULT);
        self.hand_over(assembler, Exit::Resume);
        assembler.place(on_marker);
        share_marker(assembler, self, 1, entered);

        assembler.function_entry(2);
        self.offsets.probe_cons = assembler.offset();
        let again = assembler.here();
        assembler.need_room(3, FIRST, collect);
        assembler.store(HEAP, 0, Place::Constant(Value::header(Kind::PROBE_PAIR, 2, 0)));
        assembler.store_register(HEAP, bytes(1), SLOT_REGISTERS[0]);
        assembler.store_register(HEAP, bytes(2), SLOT_REGISTERS[1]);
        assembler.add(RESULT, HEAP, Tag::Object as i32);
        assembler.move_register(HEAP, FIRST);
        assembler.return_result();
        assembler.place(collect);
        assembler.store_number(CONTEXT, field::NEEDED_WORDS, 3);
        // The way in reads the first slots again.
        first_slots().for_each(|(slot, register)| assembler.copy(slot, register));
        leave(assembler, self.exit(Exit::Collect), |_| stub_site(SlotSet::first(2)));
        assembler.jump(again);
    }

    fn write_barrier(&self, assembler: &mut Assembler) {
        let done = assembler.new_label();
        assembler.place(self.make_alias);
        assembler.store(SECOND, word_of(Tag::Thunk, 0), Place::Constant(self.alias()));
        assembler.add(FIRST, SECOND, word_of(Tag::Thunk, 1));
        assembler.load(SECOND, FRAME, -bytes(MARKER_WORDS));
        assembler.place(self.write);
        assembler.store_register(FIRST, 0, SECOND);
        assembler.jump_if(Test::Small(SECOND), done);
        assembler.jump_if(Test::Young(FIRST), done);
        assembler.move_register(SECOND, CONTEXT);
        assembler.finish_routine_in_rust(services::remember as *const ());
        assembler.place(done);
        assembler.return_from_routine();
    }

    fn write_tests(&self, assembler: &mut Assembler) {
        assembler.place(self.search);
        assembler.finish_routine_in_rust(services::search as *const ());
        let [yes, no] = answers(assembler);
        for wanted in [Comparable::Small, Comparable::Ordered] {
            assembler.place(self.are_comparable(wanted));
            assembler.jump_if(Test::BothSmall(FIRST, SECOND), yes);
            assembler.jump_unless(Test::SameByte(FIRST, SECOND), no);
            wanted.kinds().iter().for_each(|&kind| assembler.jump_if(Test::Kind(FIRST, kind), yes));
            assembler.jump(no);
        }
        let second = assembler.new_label();
        for (start, value, if_so) in
            [(self.are_comparable(Comparable::Immediates), FIRST, second), (second, SECOND, yes)]
        {
            assembler.place(start);
            assembler.jump_if(Test::Small(value), if_so);
            Comparable::Immediates
                .kinds()
                .iter()
                .for_each(|&kind| assembler.jump_if(Test::Kind(value, kind), if_so));
            assembler.jump(no);
        }
    }
}
