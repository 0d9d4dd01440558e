//! The types of an H program, and what each technique has made of it.

use crate::Error;
use std::fmt::Write;

use crate::tools::Inside;
use crate::{Program, Updates};
use kvm_bytecode::Module;
use kvm_compiler::{AggregateExplanation, Finding, StrictExplanation, Types, Untyped};
use serde_json::{Map, Value, json};

use crate::tools::figures::Variant;
use crate::tools::places;

fn explanation(program: &Program) -> Result<(StrictExplanation, AggregateExplanation), Error> {
    let module = program.module();
    super::analysed(Ok(kvm_compiler::explain_strict(module).zip(kvm_compiler::explain_aggregates(module))))
}

fn reason(module: &Module, at: kvm_bytecode::Position) -> String {
    format!(
        "the application at {} makes a new one while an earlier one is still needed",
        places::show(module, at)
    )
}

pub fn as_json(program: &Program) -> Result<Value, Error> {
    let (module, (found, aggregates)) = (program.module(), explanation(program)?);
    let local =
        |(name, at)| places::located(module, at, json!({ "name": name, "reason": reason(module, at) }));
    let pair = |(defined, needed, source)| json!({ "defined": defined, "needed": needed, "copy_of": source });
    let mut object = Variant::of(program).as_json();
    object["avoid_sets"] =
        found.avoid_sets.into_iter().map(|(name, set)| (name, json!(set))).collect::<Map<_, _>>().into();
    object["groups"] = found.groups.into_iter().map(|(_, group)| json!(group)).collect();
    object["locals"] = found.locals.into_iter().map(local).collect();
    object["interference"] = found.interference.into_iter().map(pair).collect();
    object["transformed"] = json!(found.transformed);
    match aggregates.types {
        Ok(Types { definitions, result }) => {
            object["types"] =
                definitions.into_iter().map(|(name, it)| (name, json!(it))).collect::<Map<_, _>>().into();
            object["result_type"] = json!(result);
        }
        Err(Untyped { at, reason }) => {
            object["type_error"] = places::located(module, at, json!({ "reason": reason }))
        }
    }
    let last_uses = |(name, at, uses): (_, _, Vec<_>)| {
        let uses: Vec<_> = uses.into_iter().map(|at| places::located(module, at, json!({}))).collect();
        places::located(module, at, json!({ "name": name, "uses": uses }))
    };
    object["last_uses"] = aggregates.last_uses.into_iter().map(last_uses).collect();
    for (key, success, findings) in
        [("updates", "in_place", aggregates.updates), ("expressions", "kept", aggregates.differencing)]
    {
        let finding = |Finding { at, operator, obstacle }| {
            places::located(
                module,
                at,
                json!({ "operator": operator, success: obstacle.is_none(), "reason": obstacle }),
            )
        };
        object[key] = findings.into_iter().map(finding).collect();
    }
    object["differenced"] = json!(aggregates.differenced);
    Ok(object)
}

pub fn as_text(program: &Program) -> Result<String, Error> {
    let (module, (found, aggregates)) = (program.module(), explanation(program)?);
    let mut text = format!("{} with --globalize {}\n", places::file(module, 0).0, Variant::of(program));
    let mut section = |title: &str, lines: Vec<String>| {
        if !lines.is_empty() {
            _ = write!(text, "\n{title}\n  {}\n", lines.join("\n  "));
        }
    };
    let types = match aggregates.types {
        Ok(Types { definitions, result }) => {
            let typed = definitions.into_iter().chain([("the result".into(), result)]);
            typed.map(|(name, it)| format!("{name} : {it}")).collect()
        }
        Err(Untyped { at, reason }) => {
            vec![format!("none, but it can run: at {}, {reason}", places::show(module, at))]
        }
    };
    section("types", types);
    let lines = |findings: Vec<Finding>, success: &str, failure: &str| {
        let line = |Finding { at, operator, obstacle }| {
            let outcome = obstacle.map_or(success.into(), |it| format!("{failure}: {it}"));
            format!("`{operator}` at {} {outcome}", places::show(module, at))
        };
        findings.into_iter().map(line).collect()
    };
    section("finite differencing", lines(aggregates.differencing, "is kept and patched", "is left alone"));
    section(
        "the differenced program",
        aggregates.differenced.unwrap_or_default().lines().map(String::from).collect(),
    );
    let (success, failure) = match program.updates() {
        Some(Updates::Copy) => ("copies, but need not", "copies"),
        Some(Updates::Static) => ("is in place", "copies"),
        _ => ("is in place", "may copy"),
    };
    section("updates", lines(aggregates.updates, success, failure));
    let avoid_sets = found.avoid_sets.iter().map(|(name, set)| format!("θ({name}) = {{{}}}", set.join(", ")));
    section("avoid sets: what may be live while a function runs", avoid_sets.collect());
    let groups = found.groups.iter().map(|(name, group)| format!("{name} = {{{}}}", group.join(", ")));
    section("groups: the parameters that each global variable replaces", groups.collect());
    let locals = found.locals.iter().map(|(name, at)| format!("{name}: {}", reason(module, *at)));
    section("parameters that stay local", locals.collect());
    section("the transformed program", found.transformed.lines().map(String::from).collect());
    Ok(text)
}
