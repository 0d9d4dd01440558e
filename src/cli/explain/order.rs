//! `kvm explain --order`: the order in which each function evaluates its arguments, in each context.

use std::fmt::Write;

use kvm::Program;
use kvm::tools::Inside;
use kvm_bytecode::Module;
use kvm_bytecode::PRELUDE_NAME;
use kvm_compiler::{CallOrder, OccurrenceStatus, OrderLattice};
use serde_json::{Value, json};

use crate::places;
use crate::terminal::{self, Stop};

pub fn explain(program: &Program, asked: OrderLattice, as_json: bool) -> Result<(), Stop> {
    let module = program.module();
    let mut orders = super::analysed(kvm_compiler::explain_orders(module, asked))?;
    orders.calls.retain(|call| places::file(module, call.position.source).0 != PRELUDE_NAME);
    if as_json {
        let calls: Value = orders.calls.iter().map(|call| call_json(module, call)).collect();
        return terminal::print(format!(
            "{:#}\n",
            json!({ "lattice": orders.lattice.name(), "calls": calls })
        ));
    }
    let mut text = format!("lattice {}", orders.lattice.name());
    if orders.lattice != asked {
        _ = write!(text, ", as {} is too dear for this program", asked.name());
    }
    if orders.calls.is_empty() {
        text += "\nthe program calls no function of its own; those of the prelude are not shown";
    }
    for call in &orders.calls {
        let (at, arguments) = (places::show(module, call.position), call.arguments.join(" × "));
        _ = write!(text, "\n{at} {} : {}, {arguments} → {}", call.name, call.order, call.result);
        for it in &call.occurrences {
            _ = write!(text, "\n    {} at {}: {}", it.name, places::show(module, it.position), status(it));
        }
    }
    terminal::print(text + "\n")
}

fn status(occurrence: &OccurrenceStatus) -> String {
    let past = match occurrence.is_evaluated {
        Some(true) => "evaluated already",
        Some(false) => "the first use",
        None => "perhaps evaluated already",
    };
    format!("{past}, {}", if occurrence.is_used_later { "perhaps used later" } else { "no later use" })
}

fn call_json(module: &Module, call: &CallOrder) -> Value {
    let occurrence = |it: &OccurrenceStatus| {
        let object = json!({ "name": it.name, "evaluated": it.is_evaluated, "used_later": it.is_used_later });
        places::located(module, it.position, object)
    };
    let object = json!({
        "name": call.name,
        "order": call.order,
        "arguments": call.arguments,
        "result": call.result,
        "occurrences": call.occurrences.iter().map(occurrence).collect::<Value>(),
    });
    places::located(module, call.position, object)
}
