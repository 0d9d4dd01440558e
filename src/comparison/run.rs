//! One run of a comparison, and what it takes for two to agree.

use kvm_bytecode::h::Techniques;
use kvm_compiler::Passes;
use kvm_vm::Failure;

use super::digest::Digest;
use crate::tools::Inside;
use crate::{Counters, Error, ErrorKind, Level, Outcome, Program, Runner};

/// What a run keeps of its output.
#[derive(Clone, Copy, Default)]
pub enum Keep {
    /// All of it, which the heap limit bounds.
    #[default]
    Output,
    /// Only enough to compare it, so that it may be of any length.
    Digest,
}

/// One of the runs of a comparison.
#[derive(Clone)]
pub struct Run {
    /// The level of its program.
    pub level: Level,
    /// Those that it has at `full`.
    pub passes: Passes,
    /// For a program in H, the techniques that it was compiled with.
    pub techniques: Option<Techniques>,
    /// How it has ended.
    pub result: Result<Outcome, Error>,
    /// Stands for the output, if that is not in the result.
    digest: Option<Digest>,
}

impl Run {
    /// Runs a program. The error says why it could not start.
    pub(super) fn of(runner: Runner, keep: Keep) -> Result<Run, Error> {
        let (level, techniques) = (runner.program.level(), runner.program.module().techniques);
        let passes = runner.program.passes();
        let (result, digest) = match keep {
            Keep::Output => (runner.run(), None),
            Keep::Digest => {
                let mut digest = Digest::default();
                let counters = runner.run_to(&mut digest);
                (counters.map(|counters| Outcome { counters, ..Outcome::default() }), Some(digest))
            }
        };
        match result {
            Err(error) if error.kind().is_refusal() => Err(error),
            result => Ok(Run { level, passes, techniques, result, digest }),
        }
    }

    /// A run that was cancelled before it began.
    pub(super) fn cancelled(program: &Program, level: Level) -> Run {
        Run {
            level,
            passes: program.passes(),
            techniques: None,
            result: Err(program.error(Failure::Interrupted)),
            digest: None,
        }
    }

    /// What it has counted, however it has ended.
    pub fn counters(&self) -> Counters {
        self.result.as_ref().map_or_else(Error::counters, |outcome| outcome.counters)
    }

    /// As much of its output as it has kept.
    fn printed(&self) -> &[u8] {
        match &self.digest {
            Some(digest) => digest.start(),
            None => self.result.as_ref().map_or_else(Error::output, |outcome| &outcome.output).as_bytes(),
        }
    }

    fn agrees_with(&self, other: &Run) -> bool {
        let ending = |run: &Run| run.result.as_ref().err().map(Error::kind);
        match (ending(self), ending(other)) {
            (None, None) => self.printed() == other.printed() && self.digest == other.digest,
            // One has a result where the other has an error.
            (None, Some(ErrorKind::Runtime)) | (Some(ErrorKind::Runtime), None) => false,
            // Both have failed, perhaps at different errors, or one was stopped from outside.
            _ => agree_so_far(self.printed(), other.printed()),
        }
    }
}

/// Whether one output could be the start of the other. A run that stops still ends its line.
fn agree_so_far(one: &[u8], other: &[u8]) -> bool {
    let (one, other) = (one.trim_ascii_end(), other.trim_ascii_end());
    one.starts_with(other) || other.starts_with(one)
}

/// The first two runs that disagree.
pub fn disagreement(runs: &[Run]) -> Option<(&Run, &Run)> {
    runs.iter().enumerate().find_map(|(index, one)| {
        runs[index + 1..].iter().find(|other| !one.agrees_with(other)).map(|other| (one, other))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_output_that_was_cut_short_agrees_with_what_it_could_have_become() {
        assert!(agree_so_far(b"(1\n", b"(1 2)\n"));
        assert!(agree_so_far(b"(1 2)\n", b""));
        assert!(!agree_so_far(b"(2\n", b"(1 2)\n"));
    }
}
