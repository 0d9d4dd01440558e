//! The source, with what the analyses say of each variable.

mod h;
pub mod order;
mod reasons;
mod selection;

use std::collections::BTreeSet;
use std::fmt::Write;

use self::selection::Selection;
use crate::compiler::refused;
use crate::tools::{Emphasis, Inside};
use crate::{Error, ErrorKind, Level, Program};
use kvm_bytecode::{Module, Opcode, Position};
use kvm_compiler::{BinderFacts, Closure, Explanation, Obstacle, Refusal, Saving, UsageInterval};
use serde_json::{Value, json};

pub use self::reasons::reason;
use crate::tools::places;

/// A longer set of closures is cut short in the text.
const MAX_CLOSURES: usize = 5;

/// With `only`, it has just what is found in the definitions of that name.
pub fn as_json(program: &Program, only: Option<&str>) -> Result<Value, Error> {
    let selection = Selection::of(program, only)?;
    if program.globalization().is_some() {
        return h::as_json(program);
    }
    let (module, level) = (program.module(), program.level());
    let Explanation { binders, updates, savings } = selection.narrowed(facts(program, level)?);
    let update = |&(at, obstacle): &(Position, Option<Obstacle>)| {
        places::located(
            module,
            at,
            json!({ "in_place": obstacle.is_none(), "reason": reasons::of_update(module, obstacle) }),
        )
    };
    let saving = |&(at, saving): &(Position, Saving)| {
        places::located(module, at, json!({ "saved": reasons::of_saving(saving).0 }))
    };
    Ok(json!({
        "level": level.name(),
        "binders": binders.iter().map(|facts| binder_json(module, level, facts)).collect::<Value>(),
        "updates": updates.iter().map(update).collect::<Value>(),
        "savings": savings.iter().map(saving).collect::<Value>(),
    }))
}

pub fn facts(program: &Program, level: Level) -> Result<Explanation, Error> {
    analysed(kvm_compiler::explain(program.module(), level, program.passes()))
}

/// The notes on the variable that is bound or used at a place of the main file.
pub fn variable_at(program: &Program, line: u32, column: u32) -> Option<String> {
    let is_here = |at: &Position| (at.source, at.line, at.column) == (0, line, column);
    let all = program.globalization().is_none().then(|| facts(program, program.level()))?.ok()?.binders;
    let facts =
        all.iter().find(|it| it.position.source == 0 && it.uses.iter().chain([&it.position]).any(is_here))?;
    let (level, usage) = (program.level(), shown(facts.usage));
    let instruction = facts
        .instruction
        .map(|it| format!("\nAt the level {level} a use of it is the instruction {}.", it.mnemonic()));
    let reason = reason(program.module(), level, facts);
    Some(format!(
        "{} has the usage interval {usage}: its fewest and its most uses.{}\n{reason}",
        facts.name,
        instruction.unwrap_or_default()
    ))
}

/// The analysis starts from an empty interval, which stays where nothing can return.
fn shown(usage: UsageInterval) -> String {
    if usage.lower > usage.upper { "[no run]".into() } else { usage.to_string() }
}

fn analysed<T>(outcome: Result<Option<T>, Refusal>) -> Result<T, Error> {
    let too_entangled = || Error::new(ErrorKind::Compile, "the program is too entangled to analyse quickly");
    outcome.map_err(refused)?.ok_or_else(too_entangled)
}

fn interval_json(interval: UsageInterval) -> Value {
    json!([interval.lower, interval.upper].map(|count| format!("{count:?}").to_lowercase()))
}

fn binder_json(module: &Module, level: Level, facts: &BinderFacts) -> Value {
    let closures = |set: &[Closure]| {
        set.iter()
            .map(|Closure { parameter: (name, at), .. }| {
                places::located(module, *at, json!({ "name": name }))
            })
            .collect::<Value>()
    };
    let lambda = facts.lambda.as_ref().map(|lambda| {
        let instruction = lambda.instruction.map(Opcode::mnemonic);
        json!({ "usage": interval_json(lambda.usage), "result_closures": closures(&lambda.result_closures), "instruction": instruction })
    });
    let object = json!({
        "name": facts.name,
        "kind": format!("{:?}", facts.kind).to_lowercase(),
        "usage": interval_json(facts.usage),
        "uses": facts.uses.iter().map(|&at| places::located(module, at, json!({}))).collect::<Value>(),
        "argument_closures": closures(&facts.argument_closures),
        "instruction": facts.instruction.map(Opcode::mnemonic),
        "lambda": lambda,
        "holds": facts.holds,
        "changes": facts.changes.iter().map(|&change| reasons::change_name(change)).collect::<Value>(),
        "reason": reason(module, level, facts),
    });
    places::located(module, facts.position, object)
}

fn closure_set(module: &Module, set: &[Closure]) -> String {
    let named = |Closure { parameter: (name, at), is_list }: &Closure| match () {
        _ if *is_list => "a list".into(),
        _ if at.is_known() => format!("λ{name} {}", places::show(module, *at)),
        _ => "the printer".into(),
    };
    let mut seen = BTreeSet::new();
    let mut shown: Vec<String> = set.iter().map(named).filter(|it| seen.insert(it.clone())).collect();
    if shown.len() > MAX_CLOSURES {
        shown.splice(MAX_CLOSURES.., [format!("and {} more", shown.len() - MAX_CLOSURES)]);
    }
    format!("{{{}}}", shown.join(", "))
}

/// Each line of the program's own files, followed by notes on the variables that it binds.
pub fn as_text(program: &Program, only: Option<&str>, [bold, plain]: Emphasis) -> Result<String, Error> {
    let selection = Selection::of(program, only)?;
    if program.globalization().is_some() {
        return h::as_text(program);
    }
    let (module, level) = (program.module(), program.level());
    let Explanation { binders: facts, updates, savings } = selection.narrowed(facts(program, level)?);
    let mut text = String::new();
    let updates =
        updates.into_iter().map(|(at, obstacle)| (at, "update", reasons::of_update(module, obstacle)));
    let savings = savings.into_iter().map(|(at, saving)| {
        let (saved, reason) = reasons::of_saving(saving);
        (
            at,
            if saving == Saving::Test { "variable" } else { "expression" },
            format!("needs no {saved}: {reason}"),
        )
    });
    let mut remarks: Vec<_> = updates.chain(savings).collect();
    remarks.sort();
    let mut remarks = remarks.into_iter().peekable();
    let mut sources: Vec<_> =
        std::iter::once(0).chain(facts.iter().map(|facts| facts.position.source)).collect();
    sources.dedup();
    let mut facts = facts.iter().peekable();
    for source in sources {
        let (name, content) = places::file(module, source);
        _ = writeln!(text, "{name} at level {level}");
        for (line, number) in content.lines().zip(1..) {
            let binds = facts
                .peek()
                .is_some_and(|next| (next.position.source, next.position.line) == (source, number));
            if binds || selection.has_line(source, number, line) {
                _ = writeln!(text, "{bold}{}{plain}", format!("{number:>4} | {line}").trim_end());
            }
            while let Some(facts) =
                facts.next_if(|facts| (facts.position.source, facts.position.line) == (source, number))
            {
                text += &notes(module, level, facts);
            }
            while let Some((at, subject, remark)) =
                remarks.next_if(|(at, ..)| (at.source, at.line) <= (source, number))
            {
                if (at.source, at.line) == (source, number) {
                    _ = writeln!(text, "     : {subject} (column {}) {remark}", at.column);
                }
            }
        }
    }
    if level == Level::Full {
        text += "At `full` no instruction is shown for a variable: `--opt sharing` or `--opt strict` shows which each gets.\n";
    }
    Ok(text)
}

fn notes(module: &Module, level: Level, facts: &BinderFacts) -> String {
    let chosen =
        |instruction: Option<Opcode>| instruction.map_or(String::new(), |it| format!(" → {}", it.mnemonic()));
    let (name, column) = (&facts.name, facts.position.column);
    let mut text = format!(
        "     : {name} (column {column}) {}{}: {}\n",
        shown(facts.usage),
        chosen(facts.instruction),
        reason(module, level, facts)
    );
    let arguments = closure_set(module, &facts.argument_closures);
    if let Some(lambda) = &facts.lambda {
        let results = closure_set(module, &lambda.result_closures);
        _ = writeln!(
            text,
            "     :   λ{name} is applied {}{}; takes {arguments}, gives {results}",
            shown(lambda.usage),
            chosen(lambda.instruction)
        );
    } else if !facts.argument_closures.is_empty() {
        _ = writeln!(text, "     :   {name} is one of {arguments}");
    }
    if let Some(holds) = &facts.holds {
        _ = writeln!(text, "     :   {name} holds {holds}");
    }
    text
}
