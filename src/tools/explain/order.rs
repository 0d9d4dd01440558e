//! The order in which each function evaluates its arguments, in each context.

use std::fmt::Write;

use super::Selection;
use crate::tools::Inside;
use crate::{Error, Program};
use kvm_bytecode::Module;
use kvm_compiler::{CallOrder, OccurrenceStatus, OrderLattice, Orders};
use serde_json::{Value, json};

use crate::tools::places;

/// Those of the program's own functions.
fn orders(program: &Program, asked: OrderLattice, only: Option<&str>) -> Result<Orders, Error> {
    let (module, selection) = (program.module(), Selection::of(program, only)?);
    let mut orders = super::analysed(kvm_compiler::explain_orders(module, asked))?;
    orders
        .calls
        .retain(|call| module.is_own(call.position) && selection.has_variable(&call.name, call.position));
    Ok(orders)
}

pub fn as_json(program: &Program, asked: OrderLattice, only: Option<&str>) -> Result<Value, Error> {
    let orders = orders(program, asked, only)?;
    let calls: Value = orders.calls.iter().map(|call| call_json(program.module(), call)).collect();
    Ok(json!({ "lattice": orders.lattice.name(), "calls": calls }))
}

pub fn as_text(program: &Program, asked: OrderLattice, only: Option<&str>) -> Result<String, Error> {
    let (module, orders) = (program.module(), orders(program, asked, only)?);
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
    Ok(text + "\n")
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
