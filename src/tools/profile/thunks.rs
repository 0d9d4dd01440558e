//! The thunks of `full` whose updates are wasted, and why the compiler has had to keep them.

use std::collections::BTreeMap;

use kvm_bytecode::{Binder, Origin, Position, Source};
use kvm_compiler::{Cause, Shared};
use kvm_vm::Record;
use serde_json::{Value, json};

use crate::tools::heap::naming::Namer;
use crate::tools::table::Table;
use crate::tools::{Inside, places};
use crate::{Error, Program};

/// The text shows so many.
const SHOWN: usize = 10;

/// All the thunks that one expression gives rise to.
pub struct Thunk {
    /// Its variable, or else the function that makes it.
    name: String,
    /// In the program's own text.
    at: Position,
    updates: u64,
    never_read: u64,
    reason: String,
}

/// A position in a form that is the same in two compilations of one program, which may number its sources differently: the file and
/// the place in the program's own text, and the place within the prelude.
fn place(sources: &[Source], at: Position) -> (Option<&str>, [(u32, u32); 2]) {
    let used = at.in_program(sources);
    let file = match sources.get(used.source as usize) {
        Some(Source::File { name, .. }) => Some(&**name),
        _ => None,
    };
    (file, [used, at].map(|it| (it.line, it.column)))
}

/// Those with an update that is never read, the most wasteful first.
pub fn wasteful(program: &Program, record: &Record) -> Result<Vec<Thunk>, Error> {
    if record.thunks.iter().all(|(_, costs)| costs.never_read == 0) {
        return Ok(Vec::new());
    }
    let module = program.module();
    let (shared, sources) =
        kvm_compiler::shared_thunks(module, program.passes()).map_err(crate::compiler::refused)?;
    let shared: BTreeMap<_, _> = shared.iter().map(|it| (place(&sources, it.position), it)).collect();
    let mut namer = Namer::new(module);
    let mut sums: BTreeMap<_, [u64; 2]> = BTreeMap::new();
    for (code, costs) in &record.thunks {
        let at = module[*code].position;
        let (function, in_program) = namer.function(at);
        let shared = shared.get(&place(&module.sources, at));
        let variable = shared.and_then(|it| it.variable.as_ref()).filter(|it| it.is_own(&sources));
        let name = variable.map_or(function, |it| it.name.to_string());
        let reason = shared.map_or(UNKNOWN.into(), |it| reason(&sources, it));
        let [updates, never_read] = sums.entry((in_program, name, reason)).or_default();
        *updates += costs.updates;
        *never_read += costs.never_read;
    }
    let thunk = |((at, name, reason), [updates, never_read]): (_, [u64; 2])| Thunk {
        name,
        at,
        updates,
        never_read,
        reason,
    };
    let mut thunks: Vec<_> = sums.into_iter().map(thunk).filter(|it| it.never_read > 0).collect();
    thunks.sort_by_key(|it| std::cmp::Reverse(it.never_read));
    Ok(thunks)
}

const UNKNOWN: &str = "no analysis has shown that it is used only once";

fn reason(sources: &[Source], shared: &Shared<Binder>) -> String {
    let variable = |binder: &Binder| {
        let Position { line, column, .. } = binder.position.in_program(sources);
        match binder.origin {
            _ if binder.is_own(sources) => format!("`{}` ({line}:{column})", binder.name),
            _ if !binder.position.is_known() => "a value that the compiler has named".into(),
            Origin::Written => format!("`{}` in the prelude's function at {line}:{column}", binder.name),
            _ => format!("the value at {line}:{column}"),
        }
    };
    let cause = match &shared.cause {
        Cause::TwoUses(it) => format!("{}, which has two uses that may both happen", variable(it)),
        Cause::InFunction(it) => format!("{}, which a function that is called again uses", variable(it)),
        Cause::TooMany(it) => format!("{}, in a function with too many variables to follow", variable(it)),
        Cause::Lost => "a place where the analysis loses track, such as a vector or the result".into(),
    };
    format!("{} reaches {cause}", if shared.is_in_data { "data that holds it" } else { "it" })
}

/// A table with a blank line after it, if there are any.
pub fn as_text(program: &Program, thunks: &[Thunk]) -> String {
    if thunks.is_empty() {
        return String::new();
    }
    let shown = &thunks[..thunks.len().min(SHOWN)];
    let mut table = Table::new(["wasted updates", "at", "updates", "never read"], 2);
    for Thunk { name, at, updates, never_read, .. } in shown {
        table.row([
            name,
            &places::show(program.module(), *at),
            &updates.to_string(),
            &never_read.to_string(),
        ]);
    }
    let reasons = std::iter::once(String::new()).chain(shown.iter().map(|it| format!("    {}\n", it.reason)));
    table.aligned().lines().zip(reasons).map(|(row, reason)| format!("{row}\n{reason}")).collect::<String>()
        + "\n"
}

pub fn as_json(program: &Program, thunks: &[Thunk]) -> Value {
    let object = |Thunk { name, at, updates, never_read, reason }: &Thunk| {
        let object = json!({ "name": name, "updates": updates, "never_read": never_read, "reason": reason });
        places::located(program.module(), *at, object)
    };
    thunks.iter().map(object).collect()
}
