//! The native code that every program has: the ways in and out, the stubs that the machine knows, and small routines.

use dynasmrt::DynamicLabel;

use super::application::{Applications, Continuation};
use super::assembler::{
    Assembler, LASTING, Place, RAX, RDX, RESULT, Register, SLOT_REGISTERS, emit, field, header_of, word_of,
};
use super::floats::FloatRoutines;
use super::services::{self, Service};
use super::thunks::{enter_shared, share_marker};
use crate::heap::{Kind, Shortcut, Tag, Value};
use crate::machines::register::apply;
use crate::machines::register::cpu::{Exit, MARKER_WORDS, ReturnPoint, Target};
use crate::machines::register::program::{Site, Stubs};
use crate::machines::register::slot_set::SlotSet;

/// The distance between the general applications to one number of arguments and the next, and that of the return
/// address in each from its start.
const APPLY_BYTES: u32 = 128;
const APPLY_RETURN: u32 = 32;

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

/// Which two values one instruction can compare, as [`compare_immediates`](crate::base::compare_immediates) has it.
#[derive(Clone, Copy, PartialEq)]
pub enum Comparable {
    Small,
    /// Two small integers, or two characters.
    Ordered,
    /// Any two that are each a small integer, a boolean, a symbol of the table, a character or a constructor without fields.
    Immediates,
}

impl Comparable {
    pub fn kinds(self) -> &'static [Kind] {
        match self {
            Comparable::Small => &[],
            Comparable::Ordered => &[Kind::CHARACTER],
            Comparable::Immediates => &[Kind::CHARACTER, Kind::SYMBOL, Kind::BOOLEAN, Kind::ATOM],
        }
    }
}

/// The routines keep all registers that hold slots, unless they say otherwise.
pub struct Routines {
    /// The offset of the way in from Rust.
    pub entry: u32,
    exits: [DynamicLabel; EXITS.len()],
    /// Calls the [`Service`] in `rax` with the number in `esi`, and goes on as it says. The frame must be up to date.
    serve: DynamicLabel,
    /// For these, the arguments are passed as to a function, with the position of the application in `rdx`.
    pub applications: Applications,
    pub floats: FloatRoutines,
    /// The return address of a marker.
    pub update: DynamicLabel,
    /// The rest of an update of the thunk in `rax`, if that is old.
    update_old: DynamicLabel,
    pub return_result: DynamicLabel,
    /// Writes `rdx` to the word of the heap at `rax`, through the write barrier.
    pub write: DynamicLabel,
    /// Points the thunk in `rdx` at that of the marker on top.
    pub make_alias: DynamicLabel,
    /// Leaves in `rax` the branch that the selection at `rdx` has for the value in `rax`.
    pub search: DynamicLabel,
    follow_operands: [DynamicLabel; 3],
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
    emit!(assembler
        ; lea rdx, [=>address]
        ; jmp =>routine
    );
    assembler.align_after(0, 2);
    assembler.place(address);

    let offset = assembler.offset();
    assembler.sites.add_stop(offset, site(offset));
}

/// Returns the value of what is in the result's register, by a tail call if it is a thunk.
pub fn return_evaluated(assembler: &mut Assembler) {
    let [done, suspended] = [(); 2].map(|()| assembler.new_label());
    assembler.test_tag(RESULT, Tag::Thunk);
    emit!(assembler
        ; jnz BYTE =>done
        ; mov rax, [BYTE result + header_of(Tag::Thunk)]
        ; cmp al, Kind::SUSPENSION.byte() as i8
        ; je BYTE =>suspended
        ; mov result, rax
        ; =>done
        ; jmp QWORD [fp - 8]
        ; =>suspended
    );
    assembler.go_to_code();
}

fn stub_site(live: SlotSet) -> Site {
    Site { live, origin: None, operation: None }
}

/// Each of the first slots in the frame, with its register.
fn first_slots() -> impl Iterator<Item = (Place, Place)> {
    (0..).map(Place::Frame).zip(SLOT_REGISTERS.map(Place::Register))
}

/// The end of a routine: calls Rust with `rax` and `rdx` as arguments, and returns with its result in `rax`.
fn call_rust_and_return(assembler: &mut Assembler, function: *const ()) {
    let volatile = &SLOT_REGISTERS[LASTING..];
    volatile.iter().for_each(|&register| emit!(assembler; push Rq(register)));
    // With the routine's return address and those six, one more word aligns the stack.
    emit!(assembler
        ; mov rdi, rax
        ; mov rsi, rdx
        ; mov rax, QWORD function as i64
        ; push rax
        ; call rax
        ; pop rcx
    );
    volatile.iter().rev().for_each(|&register| emit!(assembler; pop Rq(register)));
    emit!(assembler; ret);
}

/// Replaces a thunk that has a value by it. It uses `rcx`.
pub fn follow(assembler: &mut Assembler, register: Register) {
    let done = assembler.new_label();
    assembler.test_tag(register, Tag::Thunk);
    emit!(assembler
        ; jnz BYTE =>done
        ; mov rcx, [BYTE Rq(register) + header_of(Tag::Thunk)]
        ; cmp cl, Kind::SUSPENSION.byte() as i8
        ; cmovne Rq(register), rcx
        ; =>done
    );
}

impl Routines {
    /// The routines must come first, as the headers of thunks without code name the first offsets.
    pub fn write(assembler: &mut Assembler, counting: bool) -> Routines {
        let mut label = || assembler.new_label();
        let mut routines = Routines {
            entry: 0,
            exits: EXITS.map(|_| label()),
            serve: label(),
            applications: Applications::new(&mut label),
            floats: FloatRoutines::new(&mut label),
            update: label(),
            update_old: label(),
            return_result: label(),
            write: label(),
            make_alias: label(),
            search: label(),
            follow_operands: [(); 3].map(|()| label()),
            offsets: Offsets::default(),
        };
        routines.write_reentry(assembler);
        routines.write_ways_in_and_out(assembler);
        routines.write_applications(assembler);
        routines.write_returns(assembler, counting);
        routines.write_closures(assembler);
        routines.write_barrier(assembler);
        routines.write_tests(assembler);
        routines.floats.write(assembler);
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

    /// The routine for an exit, at the site in `rdx`. That for a full stack takes the exit for fuel if the tank is empty.
    pub fn exit(&self, exit: Exit) -> DynamicLabel {
        self.exits[EXITS.iter().position(|&it| it == exit).expect("native code takes this exit")]
    }

    /// The routine that follows the values in `rax` and `rdx`, and sets the zero flag if they can be compared.
    pub fn follow_operands(&self, wanted: Comparable) -> DynamicLabel {
        self.follow_operands[wanted as usize]
    }

    /// Overwrites the thunk in slot 0 with the result, and returns that.
    pub fn update_and_return(&self, assembler: &mut Assembler) {
        emit!(assembler
            ; mov rax, [fp]
            ; mov [BYTE rax + header_of(Tag::Thunk)], result
            ; mov rcx, rax
            ; sub rcx, [context + field::YOUNG_START]
            ; cmp rcx, [context + field::YOUNG_BYTES]
            ; jae =>self.update_old
            ; jmp QWORD [fp - 8]
        );
    }

    fn serve(&self, assembler: &mut Assembler, service: Service, number: u32) {
        emit!(assembler
            ; mov esi, number as i32
            ; mov rax, QWORD service as usize as i64
            ; jmp =>self.serve
        );
    }

    fn write_reentry(&self, assembler: &mut Assembler) {
        let reenter = assembler.new_label();
        for header in Value::WITHOUT_CODE {
            assembler.align_after(0, 8);
            assert_eq!(assembler.offset(), header.info());
            assembler.jump(reenter);
        }
        emit!(assembler
            ; =>reenter
            ; mov [fp], result
        );
        assembler.align_after(0, 2);
        let site = assembler.offset();
        assembler.sites.add_stop(site, stub_site(SlotSet::first(1)));
        self.serve(assembler, services::reenter, site);
    }

    fn write_ways_in_and_out(&mut self, assembler: &mut Assembler) {
        let [load, leave, out] = [(); 3].map(|()| assembler.new_label());
        let save = |assembler: &mut Assembler| {
            emit!(assembler
                ; mov [context + field::SAVED_FP], fp
                ; mov [context + field::FUEL], fuel
                ; mov rcx, [context + field::RUNTIME]
                ; mov [rcx + field::NURSERY_TOP], hp
            )
        };
        self.entry = assembler.offset();
        emit!(assembler
            ; push rbx ; push rbp ; push r12 ; push r13 ; push r14 ; push r15
            ; sub rsp, 8
            ; mov context, rdi
            ; jmp =>load
            ; =>self.serve
        );
        save(assembler);
        emit!(assembler
            ; mov rdi, context
            ; call rax
            ; cmp al, Exit::Continue as i8
            ; jne =>out
            ; =>load
            ; mov fp, [context + field::SAVED_FP]
            ; mov fuel, [context + field::FUEL]
            ; mov rcx, [context + field::RUNTIME]
            ; mov hp, [rcx + field::NURSERY_TOP]
        );
        first_slots().for_each(|(slot, register)| assembler.copy(register, slot));
        emit!(assembler; jmp QWORD [context + field::SAVED_PC]);

        for (exit, routine) in EXITS.into_iter().zip(self.exits) {
            emit!(assembler
                ; =>routine
                ; mov eax, exit as i32
            );
            if exit == Exit::GrowStack {
                emit!(assembler
                    ; mov ecx, Exit::OutOfFuel as i32
                    ; test fuel, fuel
                    ; cmovz eax, ecx
                );
            }
            assembler.jump(leave);
        }
        emit!(assembler
            ; =>leave
            ; mov [context + field::SAVED_PC], rdx
        );
        save(assembler);
        emit!(assembler
            ; =>out
            ; add rsp, 8
            ; pop r15 ; pop r14 ; pop r13 ; pop r12 ; pop rbp ; pop rbx
            ; ret
        );
    }

    fn write_applications(&mut self, assembler: &mut Assembler) {
        let (in_frame, service) = (assembler.new_label(), services::apply as Service);
        assembler.place(self.applications.general);
        first_slots().for_each(|(slot, register)| assembler.copy(slot, register));
        emit!(assembler
            ; mov [fp + rcx * 8 + 8], rdx
            ; mov esi, ecx
            ; =>in_frame
            ; mov rax, QWORD service as usize as i64
            ; jmp =>self.serve
        );
        assembler.align_after(0, APPLY_BYTES);
        self.offsets.first_apply = assembler.offset();
        let mut continuations = Vec::new();
        for (count, live) in apply::counts() {
            assembler.align_after(0, APPLY_BYTES);
            let (offset, start, returned) = (assembler.offset(), assembler.here(), assembler.new_label());
            let point = assembler.sites.return_point(count, live.clone().with(count, false), count + 2, None);
            assembler.sites.add_stop(offset, stub_site(live));
            emit!(assembler
                ; mov esi, count as i32
                ; jmp =>in_frame
            );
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

    fn write_returns(&mut self, assembler: &mut Assembler, counting: bool) {
        let returning_to = |assembler: &mut Assembler, frame: u32, result, address| {
            let point = assembler.sites.return_point(result, SlotSet::first(result), 0, None);
            assembler.return_to(ReturnPoint { frame, ..point }, address)
        };
        self.offsets.update = returning_to(assembler, MARKER_WORDS, 1, self.update);
        if counting {
            emit!(assembler
                ; mov rcx, [context + field::COUNTING]
                ; inc QWORD [rcx + field::STEPS]
                ; inc QWORD [rcx + field::UPDATES]
            );
        }
        self.update_and_return(assembler);
        emit!(assembler
            ; =>self.update_old
            ; test bl, 1
            ; jz =>self.return_result
            ; lea rdi, [BYTE rax + header_of(Tag::Thunk)]
            ; mov rsi, context
            ; mov rax, QWORD services::remember as *const () as i64
            ; call rax
            ; =>self.return_result
            ; jmp QWORD [fp - 8]
        );

        let [barrier, halt] = [(); 2].map(|()| assembler.new_label());
        self.offsets.barrier = returning_to(assembler, 0, 0, barrier);
        emit!(assembler; mov [fp], result);
        self.serve(assembler, services::pass_barrier, 0);

        self.offsets.halt = returning_to(assembler, 0, 0, halt);
        emit!(assembler; mov [fp], result);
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
        emit!(assembler; mov result, [result + word_of(Tag::Thunk, 1)]);
        return_evaluated(assembler);

        let [on_marker, entered, collect] = [(); 3].map(|()| assembler.new_label());
        self.offsets.resume = assembler.offset();
        enter_shared(assembler, self, 1, on_marker, false);
        emit!(assembler
            ; =>entered
            ; mov [fp], result
        );
        self.hand_over(assembler, Exit::Resume);
        assembler.place(on_marker);
        share_marker(assembler, self, 1, entered);

        assembler.function_entry(2);
        self.offsets.probe_cons = assembler.offset();
        let again = assembler.here();
        emit!(assembler
            ; lea rax, [hp + 24]
            ; cmp rax, [context + field::NURSERY_END]
            ; ja =>collect
            ; mov rcx, QWORD Value::header(Kind::PROBE_PAIR, 2, 0).doubled()
            ; mov [hp], rcx
            ; mov [hp + 8], Rq(SLOT_REGISTERS[0])
            ; mov [hp + 16], Rq(SLOT_REGISTERS[1])
            ; lea result, [hp + Tag::Object as i32]
            ; mov hp, rax
            ; jmp QWORD [fp - 8]
            ; =>collect
            ; mov QWORD [context + field::NEEDED_WORDS], 3
        );
        // The way in reads the first slots again.
        first_slots().for_each(|(slot, register)| assembler.copy(slot, register));
        leave(assembler, self.exit(Exit::Collect), |_| stub_site(SlotSet::first(2)));
        assembler.jump(again);
    }

    fn write_barrier(&self, assembler: &mut Assembler) {
        let done = assembler.new_label();
        emit!(assembler
            ; =>self.make_alias
            ; mov rcx, QWORD self.alias().doubled()
            ; mov [BYTE rdx + header_of(Tag::Thunk)], rcx
            ; lea rax, [rdx + word_of(Tag::Thunk, 1)]
            ; mov rdx, [fp - 16]
            ; =>self.write
            ; mov [rax], rdx
            ; test dl, 1
            ; jz =>done
            ; mov rcx, rax
            ; sub rcx, [context + field::YOUNG_START]
            ; cmp rcx, [context + field::YOUNG_BYTES]
            ; jb =>done
            ; mov rdx, context
        );
        call_rust_and_return(assembler, services::remember as *const ());
        emit!(assembler
            ; =>done
            ; ret
        );
    }

    fn write_tests(&self, assembler: &mut Assembler) {
        assembler.place(self.search);
        call_rust_and_return(assembler, services::search as *const ());
        for wanted in [Comparable::Small, Comparable::Ordered, Comparable::Immediates] {
            let [done, second] = [(); 2].map(|()| assembler.new_label());
            assembler.place(self.follow_operands(wanted));
            [RAX, RDX].into_iter().for_each(|register| follow(assembler, register));
            if let Comparable::Immediates = wanted {
                for (register, if_so) in [(RAX, second), (RDX, done)] {
                    emit!(assembler
                        ; test Rb(register), 1
                        ; jz =>if_so
                    );
                    for kind in wanted.kinds() {
                        emit!(assembler
                            ; cmp Rb(register), kind.byte() as i8
                            ; je =>if_so
                        );
                    }
                    emit!(assembler
                        ; ret
                        ; =>if_so
                    );
                }
            } else {
                emit!(assembler
                    ; mov ecx, eax
                    ; or ecx, edx
                    ; test cl, 1
                );
                for kind in wanted.kinds() {
                    emit!(assembler
                        ; jz =>done
                        ; cmp al, kind.byte() as i8
                        ; jne =>done
                        ; cmp dl, al
                    );
                }
                assembler.place(done);
            }
            emit!(assembler; ret);
        }
    }
}
