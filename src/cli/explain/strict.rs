//! `kvm explain` of an H program: which parameters become global variables, and why not the others.

use std::fmt::Write;

use kvm::Program;
use kvm::tools::Inside;
use kvm_bytecode::Module;
use kvm_compiler::StrictExplanation;
use serde_json::{Map, Value, json};

use crate::figures::Variant;
use crate::places;
use crate::terminal::Stop;

fn explanation(program: &Program) -> Result<StrictExplanation, Stop> {
    super::analysed(Ok(kvm_compiler::explain_strict(program.module())))
}

fn reason(module: &Module, at: kvm_bytecode::Position) -> String {
    format!(
        "the application at {} makes a new one while an earlier one is still needed",
        places::show(module, at)
    )
}

pub fn as_json(program: &Program) -> Result<Value, Stop> {
    let (module, found) = (program.module(), explanation(program)?);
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
    Ok(object)
}

pub fn as_text(program: &Program) -> Result<String, Stop> {
    let (module, found) = (program.module(), explanation(program)?);
    let mut text = format!("{} with --globalize {}\n", places::file(module, 0).0, Variant::of(program));
    let mut section = |title: &str, lines: Vec<String>| {
        if !lines.is_empty() {
            _ = write!(text, "\n{title}\n  {}\n", lines.join("\n  "));
        }
    };
    let avoid_sets = found.avoid_sets.iter().map(|(name, set)| format!("θ({name}) = {{{}}}", set.join(", ")));
    section("avoid sets: what may be live while a function runs", avoid_sets.collect());
    let groups = found.groups.iter().map(|(name, group)| format!("{name} = {{{}}}", group.join(", ")));
    section("groups: the parameters that each global variable replaces", groups.collect());
    let locals = found.locals.iter().map(|(name, at)| format!("{name}: {}", reason(module, *at)));
    section("parameters that stay local", locals.collect());
    section("the transformed program", found.transformed.lines().map(String::from).collect());
    Ok(text)
}
