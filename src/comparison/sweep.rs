//! One program's runs at several sizes, and how its costs grow.

use std::{fmt, io};

use crate::replay::Replay;
use crate::{Counters, Error, ErrorKind, Runner};

/// An exponent this close to a whole number is taken for it. That of n log n stays further off up to a size of 100,000.
const TOLERANCE: f64 = 0.08;

/// A heap may differ by this much from run to run, as it is measured at different moments.
const JITTER_BYTES: u64 = 1024;

/// How a cost grows with the size of an input, going by the two largest sizes that were tried.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Growth {
    /// It does not.
    Constant,
    /// As the size.
    Linear,
    /// As its square.
    Quadratic,
    /// As this power of it. A cost of n log n shows as a little above 1, and an exponential one as ever higher.
    Power(f64),
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Growth::Constant => f.pad("constant"),
            Growth::Linear => f.pad("linear"),
            Growth::Quadratic => f.pad("quadratic"),
            Growth::Power(exponent) => f.pad(&format!("n^{exponent:.2}")),
        }
    }
}

/// What a sweep follows.
#[derive(Clone, Copy, PartialEq)]
pub enum Cost {
    /// [`Counters::steps`].
    Steps,
    /// [`Counters::updates`].
    Updates,
    /// [`Counters::max_live_bytes`].
    Space,
}

impl Cost {
    /// Its amount in a run.
    pub fn read(self, counters: &Counters) -> u64 {
        match self {
            Cost::Steps => counters.steps,
            Cost::Updates => counters.updates,
            Cost::Space => counters.max_live_bytes,
        }
    }

    /// From one size and its counters to a larger.
    pub fn growth(self, [(small, before), (large, after)]: [(u64, Counters); 2]) -> Growth {
        let (before, after) = (self.read(&before).max(1), self.read(&after).max(1));
        let is_jitter = self == Cost::Space && after.abs_diff(before) < JITTER_BYTES.min(large - small);
        match (after as f64 / before as f64).ln() / (large as f64 / small as f64).ln() {
            exponent if is_jitter || exponent.abs() < TOLERANCE => Growth::Constant,
            exponent if (exponent - 1.0).abs() < TOLERANCE => Growth::Linear,
            exponent if (exponent - 2.0).abs() < TOLERANCE => Growth::Quadratic,
            exponent => Growth::Power(exponent),
        }
    }
}

/// What a program has cost at each size. [`Runner::sweep`] makes it.
#[derive(Clone, Debug)]
pub struct Sweep {
    /// At least two, the smallest first.
    runs: Vec<(u64, Counters)>,
}

impl Sweep {
    /// Each size with its counters, the smallest first. The times include that of measuring the heap.
    pub fn iter(&self) -> impl Iterator<Item = (u64, Counters)> {
        self.runs.iter().copied()
    }

    /// How [`Counters::steps`] grows.
    pub fn steps(&self) -> Growth {
        self.growth(Cost::Steps)
    }

    /// How [`Counters::updates`] grows.
    pub fn updates(&self) -> Growth {
        self.growth(Cost::Updates)
    }

    /// How the peak of live heap and stack grows.
    pub fn space(&self) -> Growth {
        self.growth(Cost::Space)
    }

    fn growth(&self, cost: Cost) -> Growth {
        cost.growth(*self.runs.last_chunk().expect("a sweep has two sizes"))
    }
}

/// The sizes in order, if they say anything about growth.
pub fn checked_sizes(sizes: impl IntoIterator<Item = u64>) -> Result<Vec<u64>, Error> {
    let mut sizes: Vec<_> = sizes.into_iter().collect();
    sizes.sort();
    sizes.dedup();
    match sizes[..] {
        [smallest, .., largest] if smallest > 0 && i64::try_from(largest).is_ok() => Ok(sizes),
        _ => Err(Error::new(
            ErrorKind::Argument,
            "expected two or more different sizes, from 1 and below 2^63",
        )),
    }
}

impl<'io> Runner<'io> {
    /// Runs the program with each of the sizes for one of its inputs, and says how its costs grow. The output is dropped.
    ///
    /// ```
    /// use kvm::{Growth, Program};
    ///
    /// let total = Program::compile("(sum (range 1 n))")?.runner().sweep("n", [1000, 10_000])?;
    /// assert_eq!((total.steps(), total.space()), (Growth::Linear, Growth::Constant));
    ///
    /// let mean = Program::compile("(let (xs = (range 1 n)) in (/ (sum xs) (length xs)))")?;
    /// assert_eq!(mean.runner().sweep("n", [1000, 10_000])?.space(), Growth::Linear);
    /// # Ok::<(), kvm::Error>(())
    /// ```
    ///
    /// It fails if a run does, if the program has no such input, and unless there are two different sizes above zero.
    pub fn sweep(mut self, input: &str, sizes: impl IntoIterator<Item = u64>) -> Result<Sweep, Error> {
        let (program, mut stdin) = (self.program.clone(), Replay::new(self.take_stdin()));
        let run = |size| {
            let runner = self.again(program.clone()).at_size(input, size)?;
            Ok((size, runner.stdin(stdin.rewound()).run_to(io::sink())?))
        };
        Ok(Sweep { runs: checked_sizes(sizes)?.into_iter().map(run).collect::<Result<_, Error>>()? })
    }

    /// The runner for one of the [checked sizes](checked_sizes) of a sweep.
    pub(crate) fn at_size(self, input: &str, size: u64) -> Result<Runner<'io>, Error> {
        if !self.program.inputs().contains(&input) {
            let message = format!("expected an input of the program to sweep, found `{input}`");
            return Err(Error::new(ErrorKind::Argument, message));
        }
        Ok(self.set(input, size as i64).count(true).measure_residency(true))
    }
}
