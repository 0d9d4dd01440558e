//! The code that every program has.

use super::assembler::Assembler;
use super::dispatch::{Instruction, RETRY_OFFSET};
use super::instructions::*;
use crate::heap::{Kind, Shortcut, Value};
use crate::machines::register::apply;
use crate::machines::register::cpu::{MARKER_WORDS, ReturnPoint};
use crate::machines::register::ir::Slot;
use crate::machines::register::program::{Instruments, Stubs};
use crate::machines::register::slot_set::SlotSet;

/// Writes the stubs, which must come first.
pub fn write(assembler: &mut Assembler, instruments: Instruments, headroom: usize) -> Stubs {
    for header in Value::WITHOUT_CODE {
        assert_eq!(assembler.offset(assembler.here()), header.info());
        assembler.emit_at_site(&SlotSet::first(1), None, Reenter);
    }

    let first_apply = assembler.here();
    for (count, live) in apply::counts() {
        let retry = assembler.retry::<Invoke>(count, &live, count + 2, None);
        assembler.emit_at_site(&live, None, Invoke { retry, count });
    }

    let mut returning_to = |frame: u32, result, write: &dyn Fn(&mut Assembler)| {
        let point = assembler.sites.return_point(result, SlotSet::first(result), 0, None);
        assembler.data(ReturnPoint { frame, ..point });
        let return_address = assembler.here();
        write(assembler);
        return_address
    };
    let update = returning_to(MARKER_WORDS, 1, &|assembler| {
        if instruments.record() {
            assembler.emit(RecordUpdate);
        }
        if instruments.count() {
            assembler.emit(CountUpdate);
        }
        assembler.emit(Update);
    });
    let barrier = returning_to(0, 0, &|assembler| assembler.emit(Barrier));
    let halt =
        returning_to(0, 0, &|assembler| assembler.emit_at_site(&SlotSet::first(1), None, Leave::<true>));

    let alias =
        Value::header(Kind::SUSPENSION, 1, assembler.offset(assembler.here())).with_shortcut(Shortcut::Alias);
    assembler.emit(EnterAlias);

    let resume = assembler.offset(assembler.here());
    assembler.emit(Enter::<true, _>([0]));
    assembler.emit_at_site(&SlotSet::first(1), None, Leave::<false>);

    assembler.data(2_u64);
    let probe_cons = assembler.offset(assembler.here());
    assembler.emit_at_site(
        &SlotSet::first(2),
        None,
        Allocate::<false, _> {
            header: Value::header(Kind::PROBE_PAIR, 2, 0),
            to: 0,
            room: 3,
            fields: [0, 1],
        },
    );
    assembler.emit(Return::<Slot>(0));
    let [apply_bytes, apply_return] = [Invoke::WORDS, RETRY_OFFSET].map(|words| words * size_of::<u64>());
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
