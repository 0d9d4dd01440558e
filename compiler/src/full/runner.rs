//! Applies the [passes](super::passes) in their order: it skips them, stops after one, times them, and checks their work.

use std::time::Duration;

use super::findings::Findings;
use super::job::{Fuel, Job};
use super::passes::{Action, Pass, Passes, Rewrite};
use crate::core::{Expr, Program, validate};
use crate::thesis::analysis::Consumer;

/// The passes that take turns stop sooner when a round changes nothing.
pub const MAX_ROUNDS: usize = 10;

/// What to run.
#[derive(Clone, Copy)]
pub struct Plan<'w> {
    pub consumer: Consumer,
    pub passes: Passes,
    /// The pass to stop after, if not the last of all. Its own parts are run too.
    pub last: Option<Pass>,
    /// Whether to find why each thunk that keeps its update does.
    pub explains_sharing: bool,
    /// Is told the name of each pass as it begins.
    pub watch: &'w dyn Fn(&'static str),
}

impl Plan<'_> {
    /// All of these passes, for a program whose result is printed.
    pub fn of(passes: Passes) -> Self {
        Plan { consumer: Consumer::Printer, passes, last: None, explains_sharing: false, watch: &|_| {} }
    }

    fn reaches(self, pass: Pass) -> bool {
        self.last.is_none_or(|last| pass <= last || pass.whole() == last)
    }

    /// What runs for a pass, if anything does.
    fn rewrite(self, pass: Pass) -> Option<Rewrite> {
        match (pass.action(), self.passes.has(pass)) {
            (Action::Alone(rewrite) | Action::AloneOrElse(rewrite, _) | Action::InRounds(rewrite), true) => {
                Some(rewrite)
            }
            (Action::AloneOrElse(_, instead), false) => Some(instead),
            _ => None,
        }
    }
}

/// The optimized body of the program.
pub fn optimize<'a>(program: &mut Program<'a>, plan: Plan) -> (Expr<'a>, Findings) {
    run(program, plan, &mut |_, _| {})
}

/// What a pass has taken and left.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    /// The pass. Its parts count with it.
    pub pass: Pass,
    /// How often it has run.
    pub runs: usize,
    /// For all its runs.
    pub time: Duration,
    /// The number of expressions in the program after its last run.
    pub size: usize,
}

/// Optimizes the program, and gives a timing for each pass that has run.
pub fn time(program: &mut Program, plan: Plan, clock: &dyn Fn() -> Duration) -> Vec<Timing> {
    let mut timings: Vec<_> =
        Pass::ALL.iter().map(|&pass| Timing { pass, runs: 0, time: Duration::ZERO, size: 0 }).collect();
    let mut start = clock();
    run(program, plan, &mut |pass, body| {
        let timing = &mut timings[pass as usize];
        timing.time += clock().saturating_sub(start);
        timing.runs += 1;
        timing.size = body.size();
        start = clock();
    });
    timings.retain(|timing| timing.runs > 0);
    timings
}

/// `observe` is shown the program after each run of a pass.
fn run<'a>(
    program: &mut Program<'a>,
    plan: Plan,
    observe: &mut dyn FnMut(Pass, Expr),
) -> (Expr<'a>, Findings) {
    let (reached, beyond): (Vec<Pass>, Vec<Pass>) = Pass::ALL.iter().partition(|&&pass| plan.reaches(pass));
    let later_parts = beyond.into_iter().filter(|&pass| pass.whole() != pass);
    let passes = later_parts.fold(plan.passes, Passes::without);
    let mut body = program.body;
    let mut job =
        Job::new(&mut program.tables, &program.inputs, plan.consumer, passes, Fuel::for_program(body));
    job.findings.shared = plan.explains_sharing.then(Vec::new);

    let takes_turns = |pass: &Pass| matches!(pass.whole().action(), Action::InRounds(_));
    for group in reached.chunk_by(|one, next| takes_turns(one) && takes_turns(next)) {
        let rounds = if takes_turns(&group[0]) { MAX_ROUNDS } else { 1 };
        for round in 0..rounds {
            job.round = job.round.max(round);
            let fuel_before = job.fuel;
            for &pass in group {
                let Some(rewrite) = plan.rewrite(pass) else { continue };
                (plan.watch)(pass.name());
                body = rewrite(&mut job, body);
                observe(pass, body);
                check(&job, pass, body);
            }
            // The first round holds back, as it inlines. So there is always a second.
            if round > 0 && job.fuel == fuel_before {
                break;
            }
        }
    }
    (body, job.findings)
}

/// In a debug build, a pass that breaks the rules of core L is caught at once, and not by whatever runs next.
fn check(job: &Job, pass: Pass, body: Expr) {
    if cfg!(debug_assertions)
        && let Err(flaw) = validate(job.tables, job.inputs, body)
    {
        panic!("the pass `{}` has made a program that is not valid: {flaw}", pass.name());
    }
}
