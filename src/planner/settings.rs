//! What a caller can choose about a run.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use crate::glpk::Factorization;

/// A function that is told how a run is going.
pub type ProgressCallback = Arc<dyn Fn(&Progress) + Send + Sync>;

/// Settings of a run. Start from [`Settings::default`] and change fields.
#[derive(Clone)]
#[non_exhaustive]
pub struct Settings {
    /// The basis factorization that GLPK runs on.
    pub factorization: Factorization,
    /// Whether stairlu also replaces GLPK's simplex method; on by default.
    pub kernels: bool,
    /// Allow fractions of products and stock: solve the LP only.
    pub relax: bool,
    /// Improve the plan for up to this long, until it is within 0.01% of the bound. Without a limit
    /// the search is short, and its result repeats.
    pub time_limit: Option<Duration>,
    /// Stop likewise once this is set, say by a signal handler.
    pub cancel: Option<Arc<AtomicBool>>,
    /// Called on the caller's thread after each step, which may be thousands of times a second.
    pub progress: Option<ProgressCallback>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            factorization: Factorization::default(),
            kernels: true,
            relax: false,
            time_limit: None,
            cancel: None,
            progress: None,
        }
    }
}

impl fmt::Debug for Settings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Settings")
            .field("factorization", &self.factorization)
            .field("kernels", &self.kernels)
            .field("relax", &self.relax)
            .field("time_limit", &self.time_limit)
            .field("cancel", &self.cancel)
            .finish_non_exhaustive()
    }
}

/// What a run is busy with. It displays as a few words for a progress line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// Sizing lots and cutting each period, for a starting basis.
    #[default]
    Starting,
    /// Generating patterns for the whole horizon.
    Generating,
    /// Turning the LP's solution into whole numbers.
    Rounding,
    /// Branch and bound.
    Branching,
    /// Searching near the best plan for a better one.
    Improving,
}

impl fmt::Display for Stage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Starting => "cutting period by period",
            Self::Generating => "generating patterns",
            Self::Rounding => "rounding",
            Self::Branching => "branching",
            Self::Improving => "improving",
        })
    }
}

/// The state of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is busy with.
    pub stage: Stage,
    /// Simplex iterations so far.
    pub iterations: u64,
    /// The cost of the best plan so far.
    pub objective: Option<f64>,
    /// The best lower bound so far.
    pub bound: Option<f64>,
}
