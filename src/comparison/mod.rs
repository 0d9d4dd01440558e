//! One program's runs at several levels, and whether they agree.

mod digest;
mod run;
pub mod sweep;

use std::fmt;
use std::io::Read;

pub use self::run::{Keep, Run, disagreement};
use crate::replay::Replay;
use crate::runner::Progress;
use crate::{Counters, Error, Level, Outcome, Program, Runner};

/// What a program has done at every level. [`Runner::compare`] makes it.
#[derive(Clone)]
pub struct Comparison {
    /// In the order of [`Level::ALL`].
    runs: Vec<Run>,
}

impl Comparison {
    /// What the run at a level has printed and counted, or why it has stopped.
    pub fn outcome(&self, level: Level) -> Result<&Outcome, Error> {
        self.run(level).result.as_ref().map_err(Error::clone)
    }

    /// What the run at a level has counted, however it has ended.
    pub fn counters(&self, level: Level) -> Counters {
        self.run(level).counters()
    }

    /// Each level with its outcome, the least optimized first.
    pub fn iter(&self) -> impl Iterator<Item = (Level, Result<&Outcome, &Error>)> {
        self.runs.iter().map(|run| (run.level, run.result.as_ref()))
    }

    /// Two levels that have behaved differently, if there are any. That would be a fault in kvm, or a host function
    /// that gives different results for the same operands.
    ///
    /// Levels agree if they print the same, or if both fail and one's output is the start of the other's. A run that a limit
    /// or a cancellation has stopped need only agree as far as it got, so a test should look at each [`outcome`](Self::outcome) too.
    pub fn disagreement(&self) -> Option<(Level, Level)> {
        disagreement(&self.runs).map(|(one, other)| (one.level, other.level))
    }

    fn run(&self, level: Level) -> &Run {
        &self.runs[level as usize]
    }
}

impl fmt::Debug for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_map().entries(self.iter()).finish()
    }
}

impl Runner<'_> {
    /// Runs the program at every [`Level`], each time with the same inputs, limits and `stdin`.
    ///
    /// ```
    /// use kvm::{Level, Program};
    ///
    /// let program = Program::compile("(sum (map square (range 1 n)))")?;
    /// let levels = program.runner().set("n", 100).compare()?;
    /// assert_eq!(levels.outcome(Level::Full)?.output, "338350\n");
    /// assert_eq!(levels.disagreement(), None);
    /// assert!(levels.counters(Level::Sharing).updates < levels.counters(Level::None).updates);
    /// # Ok::<(), kvm::Error>(())
    /// ```
    ///
    /// A run that fails or meets a limit does not stop the others: its error is that level's
    /// [`outcome`](Comparison::outcome). The call itself fails only if the program cannot start, as when an input has no value.
    /// Every run calls the host's functions and writes its traces anew. A [`Canceller`](crate::Canceller) stops the run under way, and
    /// those still to come.
    pub fn compare(mut self) -> Result<Comparison, Error> {
        let (program, mut stdin) = (self.program.clone(), Replay::new(self.take_stdin()));
        let mut runs = compare(self, &mut stdin, Plan::default())?;
        let not_begun = &Level::ALL[runs.len()..];
        runs.extend(not_begun.iter().map(|&level| Run::cancelled(&program, level)));
        Ok(Comparison { runs })
    }
}

/// How to make a comparison. The default is that of [`Runner::compare`].
#[derive(Default)]
pub struct Plan<'p> {
    /// The programs to run, if not the runner's own at each level.
    pub variants: Option<Vec<Program>>,
    /// What each run keeps of its output.
    pub keep: Keep,
    /// Makes the function that follows one program's run, in place of the runner's own.
    pub progress: Option<&'p dyn Fn(&Program) -> Progress<'static>>,
}

/// Makes the runs of a comparison, for the library and the command alike. Each reads `stdin` from its start.
/// Once the runner is cancelled no more are begun, as even to compile one may take seconds.
pub fn compare(
    mut runner: Runner,
    stdin: &mut Replay<impl Read + Send>,
    plan: Plan,
) -> Result<Vec<Run>, Error> {
    let original = runner.program.clone();
    let programs: &mut dyn Iterator<Item = _> = match plan.variants {
        Some(variants) => &mut variants.into_iter().map(Ok),
        None => &mut Level::ALL.iter().map(|&level| original.at_level(level)),
    };
    let mut runs = Vec::new();
    while !runner.is_cancelled()
        && let Some(program) = programs.next().transpose()?
    {
        let progress = plan.progress.map(|progress_of| progress_of(&program));
        let mut this_run = runner.again(program).stdin(stdin.rewound());
        if let Some(progress) = progress {
            this_run = this_run.on_progress(progress);
        }
        runs.push(Run::of(this_run, plan.keep)?);
    }
    Ok(runs)
}
