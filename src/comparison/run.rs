//! One run of a comparison, and what it takes for two to agree.

use super::digest::Digest;
use crate::{Counters, Error, ErrorKind, Outcome, Runner};

/// What a run keeps of its output.
#[derive(Clone, Copy)]
pub enum Keep {
    /// All of it, which the heap limit bounds.
    Output,
    /// Only enough to compare it, so that it may be of any length.
    Digest,
}

/// One of the runs of a comparison.
#[derive(Clone)]
pub struct Run {
    /// How it has ended.
    pub result: Result<Outcome, Error>,
    digest: Digest,
}

impl Run {
    /// Runs a program. The error says why it could not start.
    pub fn of(runner: Runner, keep: Keep) -> Result<Run, Error> {
        let mut digest = Digest::default();
        let result = match keep {
            Keep::Digest => {
                runner.run_to(&mut digest).map(|counters| Outcome { counters, ..Outcome::default() })
            }
            Keep::Output => {
                let result = runner.run();
                digest.add(result.as_ref().map_or_else(Error::output, |outcome| &outcome.output).as_bytes());
                result
            }
        };
        match result {
            Err(error) if error.kind().is_refusal() => Err(error),
            result => Ok(Run { result, digest }),
        }
    }

    /// What it has counted, however it has ended.
    pub fn counters(&self) -> Counters {
        self.result.as_ref().map_or_else(Error::counters, |outcome| outcome.counters)
    }

    fn agrees_with(&self, other: &Run) -> bool {
        let ending = |run: &Run| run.result.as_ref().err().map(Error::kind);
        match (ending(self), ending(other)) {
            (None, None) => self.digest == other.digest,
            // One has a result where the other has an error.
            (None, Some(ErrorKind::Runtime)) | (Some(ErrorKind::Runtime), None) => false,
            // Both have failed, perhaps at different errors, or one was stopped from outside.
            _ => self.digest.agrees_so_far(&other.digest),
        }
    }
}

/// The indexes of the first two runs that disagree.
pub fn disagreement(runs: &[&Run]) -> Option<(usize, usize)> {
    let mut pairs = (0..runs.len()).flat_map(|one| (one + 1..runs.len()).map(move |other| (one, other)));
    pairs.find(|&(one, other)| !runs[one].agrees_with(runs[other]))
}
