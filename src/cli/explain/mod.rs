//! `kvm explain`: the source, with what the analyses say of each variable.

mod h;
mod order;
mod reasons;

use std::collections::BTreeSet;
use std::fmt::Write;

use kvm::tools::Inside;
use kvm::{Level, Program};
use kvm_bytecode::{Module, Opcode, Position};
use kvm_compiler::{BinderFacts, Closure, Explanation, Obstacle, Refusal, Saving, UsageInterval};
use serde_json::{Value, json};

pub use self::reasons::reason;
use crate::arguments::Explain;
use crate::places;
use crate::terminal::{self, REFUSED, Stop};

/// A longer set of closures is cut short in the text.
const MAX_CLOSURES: usize = 5;

pub fn explain(arguments: &Explain) -> Result<(), Stop> {
    let program = arguments.input.program(arguments.level.opt)?;
    arguments.input.warn_of_likely_typos(&program);
    if arguments.order {
        return order::explain(&program, arguments.lattice, arguments.json);
    } else if !arguments.json {
        return terminal::print(as_text(&program)?);
    } else if program.globalization().is_some() {
        return terminal::print(format!("{:#}\n", h::as_json(&program)?));
    }
    let (module, level) = (program.module(), program.level());
    let Explanation { binders, updates, savings } = facts(&program, level)?;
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
    let object = json!({
        "level": level.name(),
        "binders": binders.iter().map(|facts| binder_json(module, level, facts)).collect::<Value>(),
        "updates": updates.iter().map(update).collect::<Value>(),
        "savings": savings.iter().map(saving).collect::<Value>(),
    });
    terminal::print(format!("{object:#}\n"))
}

pub fn facts(program: &Program, level: Level) -> Result<Explanation, Stop> {
    analysed(kvm_compiler::explain(program.module(), level, Default::default()))
}

fn analysed<T>(outcome: Result<Option<T>, Refusal>) -> Result<T, Stop> {
    let found = outcome.map_err(|refusal| Stop::Message(REFUSED, refusal.mistakes[0].message.clone()))?;
    found.ok_or_else(|| Stop::Message(REFUSED, "the program is too entangled to analyse quickly".into()))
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
pub fn as_text(program: &Program) -> Result<String, Stop> {
    if program.globalization().is_some() {
        return h::as_text(program);
    }
    let (module, level) = (program.module(), program.level());
    let (Explanation { binders: facts, updates, savings }, mut text) =
        (facts(program, level)?, String::new());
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
    let (mut facts, [bold, plain]) = (facts.iter().peekable(), terminal::emphasis());
    for source in sources {
        let (name, content) = places::file(module, source);
        _ = writeln!(text, "{name} at level {level}");
        for (line, number) in content.lines().zip(1..) {
            _ = writeln!(text, "{bold}{}{plain}", format!("{number:>4} | {line}").trim_end());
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
    // The analysis starts from an empty interval, which stays where nothing can return.
    let shown =
        |usage: UsageInterval| if usage.lower > usage.upper { "[no run]".into() } else { usage.to_string() };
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
    text
}
