//! The types of an H program, and what becomes of its aggregates, in words.

use bumpalo::Bump;
use kvm_bytecode::h::{Basic, Expression, LastUses, Program};
use kvm_bytecode::{Code, Position, Verified};

use super::term::Terms;
use super::types::{self, Types, Untyped};
use super::updates::{self, Need};
use super::{differencing, generate, write};

/// What has become of one expression.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Finding {
    /// Where it stands.
    pub at: Position,
    /// Its first word.
    pub operator: String,
    /// Why it has not been improved, if it has not.
    pub obstacle: Option<String>,
}

/// What `explain` says of an H program, apart from globalization.
pub struct AggregateExplanation {
    /// The types, or why there are none.
    pub types: Result<Types, Untyped>,
    /// Each parameter and each variable of a `let`, with its place and its last uses.
    pub last_uses: Vec<(String, Position, Vec<Position>)>,
    /// The static analysis of each update in the code that runs. There are none if it has run out of budget.
    pub updates: Vec<Finding>,
    /// Each expression that computes a whole set or list from others, if differencing is on.
    pub differencing: Vec<Finding>,
    /// The program after differencing, if that has changed it.
    pub differenced: Option<String>,
}

/// It is nothing for L.
pub fn explain_aggregates(module: &Verified) -> Option<AggregateExplanation> {
    let (written, arena) = (module.strict_as_written()?, Bump::new());
    let mut terms = Terms::of(&arena, &written);
    let differencing =
        if module.techniques?.differencing { differencing::apply(&mut terms) } else { Vec::new() };
    let differenced = differencing.iter().any(|it| it.obstacle.is_none()).then(|| {
        let mut lowered = terms.clone();
        super::formers::lower(&mut lowered);
        let module = crate::verified(generate::module(module, &lowered, &terms)).ok()?;
        Some(write::text(&module.strict_as_written()?, Default::default()))
    });
    Some(AggregateExplanation {
        types: types::infer(&written),
        last_uses: last_uses(&written),
        updates: updates(&module.strict()?),
        differencing,
        differenced: differenced.flatten(),
    })
}

fn last_uses(program: &Program) -> Vec<(String, Position, Vec<Position>)> {
    let (module, found) = (program.module, LastUses::of(program));
    let locals = program
        .expressions()
        .filter_map(|(_, it)| if let Expression::Let(it, _) = it { Some(it) } else { None });
    let mut variables: Vec<_> = program.parameters().map(|it| it.binder).chain(locals).collect();
    variables.sort_by_key(|&it| module[it].position);
    let uses = |variable| found.of_variable(variable).iter().map(|&it| module[it].position).collect();
    variables.into_iter().map(|it| (module[it].name.to_string(), module[it].position, uses(it))).collect()
}

fn updates(program: &Program) -> Vec<Finding> {
    let module = program.module;
    let place = |code: Code| format!("{}:{}", module[code].position.line, module[code].position.column);
    let name = |code| match program.expression(code) {
        Expression::Variable(it) | Expression::Function(it) => format!("`{}`", module[it].name),
        _ => "the operand".into(),
    };
    let obstacle = |need| match need {
        Need::LaterUse(it) => format!("{} is used later, at {}", name(it), place(it)),
        Need::Waiting(it) => format!("{} at {} is waiting with the old value", name(it), place(it)),
        Need::Held(it) => {
            format!("a list, a map or a function value may hold the old value, by way of {}", place(it))
        }
        Need::Caller(it) => {
            format!("{} is used as a value at {}, so its callers are unknown", name(it), place(it))
        }
    };
    let finding = |(code, need): (Code, Option<Need>)| Finding {
        at: module[code].position,
        operator: match program.expression(code) {
            Expression::Basic(Basic::Aggregate(it), _) => it.name().into(),
            _ => "update".into(),
        },
        obstacle: need.map(obstacle),
    };
    let mut findings: Vec<_> =
        updates::analyse(program).unwrap_or_default().into_iter().map(finding).collect();
    // Differencing makes several versions of a function.
    findings.sort();
    findings.dedup();
    findings
}
