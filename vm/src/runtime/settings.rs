//! What a run may use.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use crate::base::HostFunctions;

/// The limits and options of a session.
#[derive(Clone)]
pub struct Settings {
    /// The most bytes of live heap and stack.
    pub max_heap: usize,
    /// The most steps of one run, or from one [`renew_steps`](crate::Session::renew_steps) on. A limit turns counting on.
    pub max_steps: Option<u64>,
    /// Whether to count checks, updates, markers and steps.
    pub count: bool,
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
            max_heap: 4 << 30,
            max_steps: None,
            count: false,
            stress_collector: false,
            measure_residency: false,
            interrupt: Arc::default(),
            host: None,
        }
    }
}
