//! The ways in which a run ends early.

use kvm_bytecode::Position;

use crate::mistake::Mistake;

/// Why a run has stopped.
#[derive(Debug, thiserror::Error)]
pub enum Failure {
    /// The program is wrong, or has called `error`.
    #[error("{0}")]
    Program(Box<Mistake>),
    /// Live data and stack have outgrown the limit.
    #[error("out of memory: heap and stack need more than the limit of {bytes} bytes")]
    HeapLimit {
        /// The limit.
        bytes: usize,
    },
    /// The operating system has refused memory.
    #[error("out of memory: the system has no more to give")]
    OutOfMemory,
    /// The run has taken too many steps.
    #[error("the step limit of {steps} was reached")]
    StepLimit {
        /// The limit.
        steps: u64,
    },
    /// Another thread has asked it to stop.
    #[error("interrupted")]
    Interrupted,
    /// The output could not be written.
    #[error("cannot write the output: {0}")]
    Output(std::io::Error),
}

impl From<Mistake> for Failure {
    #[cold]
    fn from(mistake: Mistake) -> Self {
        Failure::Program(Box::new(mistake))
    }
}

impl Failure {
    /// A mistake of which there is only its text.
    pub(crate) fn said(text: impl Into<String>) -> Failure {
        Mistake::Said(text.into()).into()
    }

    pub(crate) fn at(self, position: Position) -> Fault {
        Fault { failure: self, position, waiting: Vec::new() }
    }
}

/// A [`Failure`] and where the program was.
#[derive(Debug, thiserror::Error)]
#[error("{failure}")]
pub struct Fault {
    /// What happened.
    pub failure: Failure,
    /// The place in the source, if one is known.
    pub position: Position,
    /// For a mistake in the program, each of its own definitions that was waiting, and where. The innermost is first.
    pub waiting: Vec<(String, Position)>,
}

impl From<Failure> for Fault {
    fn from(failure: Failure) -> Self {
        failure.at(Position::default())
    }
}
