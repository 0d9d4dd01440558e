//! What the live heap consists of, who has made it, and what keeps it alive.

pub mod findings;
pub(super) mod naming;

use std::io;

use crate::tools::{self, Inside};
use crate::{Error, Program, Runner};
use kvm_bytecode::Module;
use serde_json::{Value, json};

use self::findings::{Findings, Share, total};
use crate::tools::figures::{percent, show_bytes};
use crate::tools::table::Table;
use crate::tools::{places, residency};

/// A table has at most so many rows, each of at least this part of the peak.
const SHOWN_ROWS: usize = 8;
const SMALLEST_PART: u64 = 1000;

/// A run that meets the heap limit is the one whose heap is most wanted, so there are findings beside an error too.
pub fn examine(program: &Program, runner: Runner) -> Result<(Findings, Option<Error>), Error> {
    let record = tools::record_heap(runner.trace_to(io::sink()))?;
    Ok((Findings::of(program.module(), &record), record.fault.map(|fault| program.error(fault))))
}

pub(super) fn tables(module: &Module, findings: &Findings) -> [Table; 3] {
    let is_shown = |bytes: u64| bytes >= findings.peak_bytes / SMALLEST_PART;
    let amount = |bytes| [show_bytes(bytes), percent(bytes, total(&findings.producers))];
    let mut contents = Table::new(["it consists of", "bytes", "share"], 1);
    for (kind, bytes) in findings.contents.iter().filter(|(_, bytes)| is_shown(*bytes)).take(SHOWN_ROWS) {
        contents.row([kind.clone()].into_iter().chain(amount(*bytes)));
    }
    let by_name = |heading, kind_heading, shares: &[Share]| {
        let mut table = Table::new([heading, "at", kind_heading, "bytes", "share"], 3);
        for Share { named: (name, at), kind, bytes } in
            shares.iter().filter(|it| is_shown(it.bytes)).take(SHOWN_ROWS)
        {
            table.row(
                [name.clone(), places::show(module, *at), kind.1.clone()].into_iter().chain(amount(*bytes)),
            );
        }
        table
    };
    [
        contents,
        by_name("made by", "kind", &findings.producers),
        by_name("held by", "mostly", &findings.holders),
    ]
}

pub fn as_text(program: &Program, findings: &Findings) -> String {
    let sentences: String = findings.sentences.iter().map(|it| format!("{it}\n")).collect();
    if findings.holders.is_empty() {
        return sentences;
    }
    let samples: Vec<_> = findings.samples.iter().map(|(step, shares)| (*step, total(shares))).collect();
    format!(
        "level {}: the live heap over time\n{}\nit peaks at {}, and at step {}:\n\n{}\n{sentences}",
        program.level(),
        residency::as_bars(&samples),
        show_bytes(findings.peak_bytes),
        findings.step,
        tables(program.module(), findings).map(|table| table.aligned()).join("\n"),
    )
}

pub fn as_json(program: &Program, findings: &Findings) -> String {
    let shares = |shares: &[Share]| {
        let share = |Share { named: (name, at), kind, bytes }: &Share| {
            places::located(program.module(), *at, json!({ "name": name, "kind": kind.0, "bytes": bytes }))
        };
        shares.iter().map(share).collect::<Value>()
    };
    let samples =
        findings.samples.iter().map(|(step, shares)| json!({ "step": step, "bytes": total(shares) }));
    let object = json!({
        "level": program.level().name(),
        "peak_bytes": findings.peak_bytes,
        "step": findings.step,
        "samples": samples.collect::<Value>(),
        "producers": shares(&findings.producers),
        "holders": shares(&findings.holders),
        "findings": findings.sentences,
    });
    format!("{object:#}\n")
}
