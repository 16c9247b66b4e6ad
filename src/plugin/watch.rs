//! Ends a run of GLPK's own simplex method that has stopped getting anywhere.
//!
//! GLPK asks for the time at every pass of its loop, which counts the passes. It factorizes unasked
//! when it finds its solution unstable and starts over, which counts the restarts. A run with too many of
//! either is told that its time is up.

use std::cell::Cell;

/// What a run may still spend.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    pub passes: u64,
    pub restarts: u64,
}

thread_local! {
    static BUDGET: Cell<Option<Budget>> = const { Cell::new(None) };
}

pub(super) fn begin(budget: Budget) {
    BUDGET.set(Some(budget));
}

/// Ends the watch, and returns whether the run had stalled.
pub(super) fn end() -> bool {
    BUDGET.take().is_some_and(|left| left.passes == 0)
}

pub(super) fn is_on() -> bool {
    BUDGET.get().is_some()
}

/// Counts a pass, and returns whether the run has stalled.
#[inline]
pub(super) fn pass() -> bool {
    BUDGET.get().is_some_and(|mut left| {
        left.passes = left.passes.saturating_sub(1);
        BUDGET.set(Some(left));
        left.passes == 0
    })
}

/// Counts a restart, and returns whether the run has stalled.
pub(super) fn restart() -> bool {
    BUDGET.get().is_some_and(|mut left| {
        left.restarts = left.restarts.saturating_sub(1);
        left.passes = if left.restarts == 0 { 0 } else { left.passes };
        BUDGET.set(Some(left));
        left.passes == 0
    })
}
