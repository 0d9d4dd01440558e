//! What the analyses have found out about each variable, and what the compiler has made of it.

mod repeaters;

use kvm_bytecode::{Level, Opcode, Origin, Position};
use rustc_hash::FxHashMap;

use crate::core::{Binder, ByVariable, Expr, Kind, Program, Tables, Variable};
use crate::thesis::analysis::{self, Consumer, UsageInterval};

use crate::flow::Cause;
use crate::full::{self, Change, Obstacle, Passes, Plan, Saving, Shared};
use crate::generate::{Choices, Role};

/// What the compiler has found in a program, in the order of the source.
#[derive(Default)]
pub struct Explanation {
    /// The variables of its own files.
    pub binders: Vec<BinderFacts>,
    /// At the level `full`, each `update`, and why it copies if it does.
    pub updates: Vec<(Position, Option<Obstacle>)>,
    /// At the level `full`, what has been saved an expression.
    pub savings: Vec<(Position, Saving)>,
}

/// What binds a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BinderKind {
    /// `--set`.
    Input,
    /// A lambda, or a `case` on a list.
    Parameter,
    /// A definition with parameters.
    Function,
    /// Any other definition.
    Definition,
    /// A pattern for a declared type.
    Field,
}

/// A name and its place. For a lambda, those of its parameter.
pub type Named = (String, Position);

/// A lambda that a value may be.
#[derive(Clone, Debug)]
pub struct Closure {
    /// Its parameter.
    pub parameter: Named,
    /// Whether it stands for a list, and so is no lambda of the source.
    pub is_list: bool,
}

/// The facts about one variable.
#[derive(Clone, Debug)]
pub struct BinderFacts {
    /// Its name.
    pub name: String,
    /// Where it is bound.
    pub position: Position,
    /// What binds it.
    pub kind: BinderKind,
    /// ψ.
    pub usage: UsageInterval,
    /// Where it stands.
    pub uses: Vec<Position>,
    /// If it is shared although it stands in one place: what is used many times there.
    pub repeater: Option<Repeater>,
    /// ρ.
    pub argument_closures: Vec<Closure>,
    /// `Var` or `Var#`, at the levels of the thesis.
    pub instruction: Option<Opcode>,
    /// For a parameter, its lambda.
    pub lambda: Option<LambdaFacts>,
    /// What the flow analysis finds that it may hold, in a few words, at the level `full`.
    pub holds: Option<String>,
    /// What the optimizer has done, at the level `full`.
    pub changes: Vec<Change>,
}

/// Why one use of a variable counts as many.
#[derive(Clone, Debug)]
pub enum Repeater {
    /// It is inside this function, which is applied many times.
    Function(Named),
    /// Likewise, for the lambda with this parameter.
    Lambda(Named),
    /// It is passed to this parameter, which is used many times.
    Parameter(Named),
    /// It is in this definition, which is used many times.
    Definition(Named),
}

/// The facts about one lambda.
#[derive(Clone, Debug)]
pub struct LambdaFacts {
    /// χ.
    pub usage: UsageInterval,
    /// φ.
    pub result_closures: Vec<Closure>,
    /// Which of the four lambdas it is, at the levels of the thesis.
    pub instruction: Option<Opcode>,
}

#[derive(Default)]
struct Survey<'a> {
    /// The kind, and for a parameter its lambda's body.
    binders: ByVariable<(BinderKind, Option<Expr<'a>>)>,
    uses: FxHashMap<Variable, Vec<Position>>,
}

impl<'a> Survey<'a> {
    fn of(inputs: &[Variable], body: Expr<'a>) -> Self {
        let mut survey = Survey::default();
        survey.binders.extend(inputs.iter().map(|&input| (input, (BinderKind::Input, None))));
        body.for_each(|expr| match expr.kind {
            Kind::Variable(variable) => survey.uses.entry(variable).or_default().push(expr.position),
            Kind::Lambda(parameter, body) => {
                _ = survey.binders.insert(parameter, (BinderKind::Parameter, Some(body)))
            }
            Kind::Letrec(bindings, _) => survey.binders.extend(bindings.iter().map(|&(variable, value)| {
                (
                    variable,
                    (if value.is_lambda() { BinderKind::Function } else { BinderKind::Definition }, None),
                )
            })),
            _ => expr
                .for_each_binder(|variable| _ = survey.binders.insert(variable, (BinderKind::Field, None))),
        });
        survey
    }
}

/// It is nothing if the analyses give up.
pub fn explain(program: &mut Program, level: Level, passes: Passes) -> Option<Explanation> {
    let (encoded, analysis) = analysis::analyse(program, Consumer::Printer).ok()?;
    let mut changes: FxHashMap<Position, Vec<Change>> = FxHashMap::default();
    let (mut updates, mut savings) = (Vec::new(), Vec::new());
    let (demands, flow) = (level == Level::Full)
        .then(|| {
            let (_, optimized) = full::optimize(program, Plan::of(passes));
            for (variable, change) in optimized.changes {
                changes.entry(program.tables.binders[variable].position).or_default().push(change);
            }
            // Of the copies that inlining has made of an update, one that has an obstacle speaks for all.
            updates = optimized.updates;
            updates.sort_by_key(|&(position, obstacle)| (position, obstacle.is_none()));
            updates.dedup_by_key(|(position, _)| *position);
            savings = optimized.savings;
            savings.sort_unstable();
            savings.dedup();
            full::analyses_as_written(program)
        })
        .unzip();

    let (choices, mut survey) =
        (Choices { level, analysis: Some(&analysis) }, Survey::of(&program.inputs, encoded));
    let tables = &program.tables;
    let (mut facts, mut repeaters) = (Vec::new(), repeaters::find(tables, &analysis, encoded));
    for (variable, &(kind, body)) in survey.binders.iter() {
        let binder = tables.binders[variable];
        if !tables.is_own_variable(variable) {
            continue;
        }
        let is_strict = body.is_some() && choices.lambda_is_strict(variable);
        let role = match kind {
            BinderKind::Field => Role::Field,
            _ if is_strict || kind == BinderKind::Function => Role::Evaluated,
            _ => Role::Suspension,
        };
        let at_thesis_level = |opcode| demands.is_none().then_some(opcode);
        let lambda = body.map(|body| LambdaFacts {
            usage: analysis.usage.of_lambda(variable),
            result_closures: named(
                tables,
                analysis.closures.written(analysis.closures.result_closures(body)),
            ),
            instruction: at_thesis_level(match (is_strict, choices.lambda_is_shared(variable)) {
                (false, true) => Opcode::Lam,
                (false, false) => Opcode::LamUnshared,
                (true, true) => Opcode::Sla,
                (true, false) => Opcode::SlaUnshared,
            }),
        });
        // Both analyses are safe, so at `full` the truth lies in both intervals.
        let (usage, sharper) =
            (analysis.usage.of_variable(variable), demands.as_ref().and_then(|it| it.of_variable(variable)));
        let both = sharper.map(|it| UsageInterval::new(usage.lower.max(it.lower), usage.upper.min(it.upper)));
        let (mut uses, mut changes) = (
            survey.uses.remove(&variable).unwrap_or_default(),
            changes.remove(&binder.position).unwrap_or_default(),
        );
        uses.sort_unstable();
        changes.sort_unstable();
        changes.dedup();
        facts.push(BinderFacts {
            name: binder.name.into(),
            position: binder.position,
            kind,
            usage: both.filter(|it| it.lower <= it.upper).unwrap_or(usage),
            repeater: repeaters.remove(&variable).filter(|_| uses.len() == 1),
            uses,
            argument_closures: named(
                tables,
                analysis.closures.written(analysis.closures.argument_closures(variable)),
            ),
            instruction: at_thesis_level(if choices.variable_is_shared(variable, role) {
                Opcode::Var
            } else {
                Opcode::VarUnshared
            }),
            lambda,
            holds: flow
                .as_ref()
                .filter(|_| kind != BinderKind::Function)
                .and_then(|it| it.held_by(&[variable]).describe(tables)),
            changes,
        });
    }
    facts.sort_by_key(|facts| facts.position);
    Some(Explanation { binders: facts, updates, savings })
}

pub fn shared_thunks(program: &mut Program, passes: Passes) -> Vec<Shared<kvm_bytecode::Binder>> {
    let (_, findings) = full::optimize(program, Plan { explains_sharing: true, ..Plan::of(passes) });
    let binder = |variable: Variable| {
        let Binder { name, position, origin } = program.tables.binders[variable];
        kvm_bytecode::Binder { name: name.into(), position, origin }
    };
    let named = |Shared { position, variable, cause, is_in_data }| {
        let cause = match cause {
            Cause::TwoUses(it) => Cause::TwoUses(binder(it)),
            Cause::InFunction(it) => Cause::InFunction(binder(it)),
            Cause::TooMany(it) => Cause::TooMany(binder(it)),
            Cause::Lost => Cause::Lost,
        };
        Shared { position, variable: variable.map(binder), cause, is_in_data }
    };
    findings.shared.into_iter().flatten().map(named).collect()
}

fn named(tables: &Tables, lambdas: Vec<Variable>) -> Vec<Closure> {
    let mut binders: Vec<_> = lambdas.into_iter().map(|lambda| tables.binders[lambda]).collect();
    binders.sort_by_key(|binder| (binder.position, binder.name));
    let closure =
        |it: Binder| Closure { parameter: (it.name.into(), it.position), is_list: it.origin == Origin::List };
    binders.into_iter().map(closure).collect()
}
