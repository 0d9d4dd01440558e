//! One program's runs at several levels, and whether they agree.

mod digest;
mod run;

use std::fmt;

pub use self::run::{Keep, Run, disagreement};
use crate::replay::Replay;
use crate::{Counters, Error, Level, Outcome, Runner};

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
        Level::ALL.iter().zip(&self.runs).map(|(&level, run)| (level, run.result.as_ref()))
    }

    /// Two levels that have behaved differently, if there are any. That would be a fault in kvm, or a host function
    /// that gives different results for the same operands.
    ///
    /// Levels agree if they print the same, or if both fail and one's output is the start of the other's. A run that a limit
    /// has stopped need only agree as far as it got.
    pub fn disagreement(&self) -> Option<(Level, Level)> {
        disagreement(&self.runs.iter().collect::<Vec<_>>())
            .map(|(one, other)| (Level::ALL[one], Level::ALL[other]))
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
    /// Every run calls the host's functions and writes its traces anew.
    pub fn compare(mut self) -> Result<Comparison, Error> {
        let (program, mut stdin) = (self.program.clone(), Replay::new(self.take_stdin()));
        let at_level =
            |&level| Run::of(self.again(program.at_level(level)?).stdin(stdin.rewound()), Keep::Output);
        Ok(Comparison { runs: Level::ALL.iter().map(at_level).collect::<Result<_, _>>()? })
    }
}
