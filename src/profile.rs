//! What each of a program's definitions costs.

use std::io::{self, Read};

use kvm_bytecode::{Constant, TopLevel};
use kvm_vm::{Console, Costs, Failure, Fault, Record, Settings, literal};

use crate::replay::Replay;
use crate::runner::Progress;
use crate::text::LineReader;
use crate::tools::Inside;
use crate::{Counters, Error, ErrorKind, Level, Location, Program, Runner};

/// After an interruption, the slow second run goes no further than this.
const STEPS_AFTER_INTERRUPTION: u64 = 10_000_000;

/// A top-level definition of a program, or its expression.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct Definition {
    /// Its name, which for the expression is `(main)`.
    pub name: String,
    /// Where it stands, unless the bytecode has no positions.
    pub location: Option<Location>,
}

/// Where the work of a run has gone.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Profile {
    /// The totals. The times are not those of a plain run.
    pub counters: Counters,
    /// Each definition that has cost anything, the one with most steps first. They add up to the totals.
    pub definitions: Vec<(Definition, Costs)>,
    /// Why the run has ended early, if it has. The rest says how far it got.
    pub error: Option<Error>,
}

/// A profile, with the runs that it comes from.
pub struct Profiled {
    /// What the library offers.
    pub profile: Profile,
    /// The run on the level's own machine.
    pub record: Record,
    /// At the thesis's levels, the literal machine after the same steps. Only it knows which updates are read.
    pub literal: Option<literal::Machine>,
}

struct Runs<'r, 'io, R> {
    program: &'r Program,
    inputs: Vec<Constant>,
    stdin: &'r mut Replay<R>,
    progress: Option<Progress<'io>>,
}

impl<R: Read> Runs<'_, '_, R> {
    fn with_console<T>(&mut self, run: impl FnOnce(&[Constant], &mut Console) -> T) -> T {
        let mut lines = LineReader::new(self.stdin.rewound());
        let progress = self.progress.as_mut().map(|progress| progress as &mut dyn FnMut(&Counters));
        run(
            &self.inputs,
            &mut Console::new(&mut io::sink(), &mut lines, &mut io::sink()).with_progress(progress),
        )
    }

    fn record(&mut self, settings: &Settings) -> Result<Record, Failure> {
        let module = self.program.module();
        self.with_console(|inputs, console| kvm_vm::record(module, inputs, settings, console))
    }

    /// Takes so many steps, and says why if it cannot.
    fn literal(
        &mut self,
        settings: &Settings,
        steps: u64,
    ) -> Result<(literal::Machine, Option<Fault>), Failure> {
        // It trims no environment, so it may need far more memory than the run that it explains.
        let max_heap = settings.max_heap.max(Settings::default().max_heap);
        let settings = Settings { max_heap, max_steps: None, ..settings.clone() };
        let mut machine = literal::Machine::new(self.program.module().clone(), &self.inputs, &settings)?;
        let fault = self.with_console(|_, console| machine.run(console, steps)).err();
        Ok((machine, fault))
    }

    fn all(&mut self, mut settings: Settings) -> Result<(Record, Option<literal::Machine>), Failure> {
        let mut record = self.record(&settings)?;
        if self.program.level() == Level::Full {
            return Ok((record, None));
        }
        let mut steps = if record.fault.is_some() { record.counters.steps } else { u64::MAX };
        if let Some(Fault { failure: Failure::Interrupted, .. }) = record.fault {
            (steps, settings.interrupt) = (steps.min(STEPS_AFTER_INTERRUPTION), Default::default());
        }
        let (machine, fault) = self.literal(&settings, steps)?;
        let reached = machine.counters();
        if reached.steps < record.counters.steps {
            let as_far =
                Settings { max_steps: Some(reached.steps), interrupt: Default::default(), ..settings };
            record = Record { fault: record.fault.or(fault), ..self.record(&as_far)? };
        }
        record.counters.updates = reached.updates;
        for (costs, exact) in record.costs.iter_mut().zip(&machine.profile().updates) {
            (costs.updates, costs.never_read) = (exact.updates, exact.never_read);
        }
        Ok((record, Some(machine)))
    }
}

impl Profiled {
    /// The work of [`Runner::profile`]. Each of its runs reads `stdin` from its start.
    pub fn of(mut runner: Runner, stdin: &mut Replay<impl Read>) -> Result<Profiled, Error> {
        let progress = runner.take_progress();
        let Runner { program, inputs, settings, .. } = runner.measure_residency(false);
        if program.globalization().is_some() {
            return Err(Error::new(
                ErrorKind::Argument,
                "expected a program in L to profile, found a strict one",
            ));
        }
        let mut runs = Runs { program: &program, inputs: program.bind_inputs(&inputs)?, stdin, progress };
        let (mut record, literal) = runs.all(settings).map_err(|failure| program.error(failure))?;
        let all = TopLevel::of(program.module()).definitions.into_iter();
        let costs = all.map(|it| program.located(it)).zip(record.costs.iter().copied());
        let mut definitions: Vec<_> = costs.filter(|(_, costs)| *costs != Costs::default()).collect();
        definitions.sort_by_key(|(_, costs)| std::cmp::Reverse(costs.steps));
        let error = record.fault.take().map(|fault| program.error(fault));
        Ok(Profiled { profile: Profile { counters: record.counters, definitions, error }, record, literal })
    }
}

impl Program {
    fn located(&self, definition: kvm_bytecode::Definition) -> Definition {
        let location = Location::find(&self.module().sources, definition.position);
        Definition { name: definition.name.to_string(), location }
    }

    /// The top-level definitions of its own files, imports first. Those of a `letrec` that is its whole expression count too.
    pub fn definitions(&self) -> Vec<Definition> {
        let all = TopLevel::of(self.module()).definitions.into_iter();
        all.filter(|it| it.is_variable).map(|it| self.located(it)).collect()
    }
}

impl Runner<'_> {
    /// Runs a program in L, more slowly than usual, and says what each definition has cost. Output and traces are dropped.
    /// A run that fails or meets a limit still gives a profile, with its [`error`](Profile::error).
    ///
    /// ```
    /// let program = kvm::Program::compile("(total n = (sum (range 1 n))) (+ 1 (total 1000))")?;
    /// let profile = program.at_level(kvm::Level::None)?.runner().profile()?;
    /// let (dearest, costs) = &profile.definitions[0];
    /// assert_eq!(dearest.name, "total");
    /// assert!(costs.steps > profile.counters.steps * 9 / 10);
    /// # Ok::<(), kvm::Error>(())
    /// ```
    pub fn profile(mut self) -> Result<Profile, Error> {
        let mut stdin = Replay::new(self.take_stdin());
        Profiled::of(self, &mut stdin).map(|it| it.profile)
    }
}
