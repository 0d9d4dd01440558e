//! The findings of a method, with names for variables.

use std::collections::BTreeMap;

use kvm_bytecode::h::Program;
use kvm_bytecode::{BinderId, Position};
use rustc_hash::FxHashMap;

use super::Findings;
use super::closures::Variables;

/// What globalization makes of an H program. A parameter whose name another has too is written `function.name`.
pub struct StrictExplanation {
    /// Each function with the variables that may be live while it runs, if the method finds those.
    pub avoid_sets: Vec<(String, Vec<String>)>,
    /// Each global variable, with the parameters that it replaces.
    pub groups: Vec<(String, Vec<String>)>,
    /// Each other parameter, with an application that makes an instance of it while an earlier one is needed.
    pub locals: Vec<(String, Position)>,
    /// A variable that is defined, one that may then still be needed, and any that the first is a copy of.
    pub interference: Vec<(String, String, Option<String>)>,
    /// The program with global variables in the places of parameters.
    pub transformed: String,
}

pub fn explain(program: &Program, findings: &Findings) -> StrictExplanation {
    let (module, mut counts, mut names) = (program.module, FxHashMap::default(), BTreeMap::new());
    program.parameters().for_each(|it| *counts.entry(&module[it.binder].name).or_insert(0) += 1);
    for function in &program.functions {
        let mut earlier = FxHashMap::default();
        for binder in function.parameters.iter().map(|it| it.binder) {
            let (owner, name) = (&module[function.binder].name, &module[binder].name);
            let shown = match *earlier.entry(name).and_modify(|times| *times += 1).or_insert(1) {
                1 if counts[name] == 1 => name.to_string(),
                1 => format!("{owner}.{name}"),
                times => format!("{owner}.{name}.{times}"),
            };
            names.insert(binder, shown);
        }
    }
    let sorted = |variables: &Variables| {
        let mut sorted: Vec<_> = variables.iter().map(|it| names[it].clone()).collect();
        sorted.sort();
        sorted
    };
    let functions = program.functions.iter().map(|function| module[function.binder].name.to_string());
    let pair = |(defined, needed, source): &(BinderId, BinderId, Option<BinderId>)| {
        (names[defined].clone(), names[needed].clone(), source.map(|it| names[&it].clone()))
    };
    StrictExplanation {
        avoid_sets: functions.zip(findings.avoid_sets.iter().map(sorted)).collect(),
        groups: findings.names(module).zip(findings.groups.iter().map(sorted)).collect(),
        locals: findings.obstacles.iter().map(|(it, &at)| (names[it].clone(), module[at].position)).collect(),
        interference: findings.interference.iter().map(pair).collect(),
        transformed: crate::h::write::text(program, findings.globals(module)),
    }
}
