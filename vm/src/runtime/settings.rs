//! What a run may use.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::base::HostFunctions;
use crate::heap::MAX_BYTES;

/// What runs the level `full`. Results, errors and counters are the same with either.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum EngineKind {
    /// Machine code, made when the program is loaded. It needs the feature `native`, and x86-64 Unix or AArch64 Linux or macOS.
    Native,
    /// An interpreter, which runs anywhere. The other levels always have one.
    #[default]
    Interpreter,
}

impl EngineKind {
    /// Every engine.
    pub const ALL: &[EngineKind] = &[EngineKind::Native, EngineKind::Interpreter];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            EngineKind::Native => "native",
            EngineKind::Interpreter => "interpreter",
        }
    }
}

impl std::fmt::Display for EngineKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

/// The limits and options of a session.
#[derive(Clone)]
pub struct Settings {
    /// The most bytes of live heap and stack.
    pub max_heap: usize,
    /// The most steps of one run, or from one [`renew_steps`](crate::Session::renew_steps) on. A limit turns counting on.
    pub max_steps: Option<u64>,
    /// Whether to count checks, updates, markers and steps.
    pub count: bool,
    /// The engine to use if it can be had.
    pub engine: EngineKind,
    /// Whether to collect at every allocation, which shows a missed root at once.
    pub stress_collector: bool,
    /// Whether to collect the whole heap often, so that the live bytes are known closely throughout.
    pub measure_residency: bool,
    /// Stops the machine soon after it is set.
    pub interrupt: Arc<AtomicBool>,
    /// What `%host` calls.
    pub host: Option<Arc<HostFunctions>>,
}

impl Default for Settings {
    fn default() -> Self {
        Settings {
            max_heap: usize::try_from(4_u64 << 30).unwrap_or(MAX_BYTES),
            max_steps: None,
            count: false,
            engine: EngineKind::Native,
            stress_collector: false,
            measure_residency: false,
            interrupt: Arc::default(),
            host: None,
        }
    }
}
