//! Two of GLPK's environment functions, wrapped.

use std::cell::Cell;
use std::ffi::c_int;
use std::sync::atomic::{AtomicBool, Ordering};

use super::shim::{stairlu_stock_difftime, stairlu_stock_free_env};
use super::{registry, watch};

thread_local! {
    static GENERATION: Cell<u64> = const { Cell::new(0) };
    static CANCEL: Cell<*const AtomicBool> = const { Cell::new(std::ptr::null()) };
}

/// How often this thread's GLPK environment has been freed. A problem does not outlive its generation.
pub(crate) fn generation() -> u64 {
    GENERATION.get()
}

/// GLPK frees its own memory without deleting the factorizations, so ours is freed here.
#[unsafe(no_mangle)]
unsafe extern "C" fn glp_free_env() -> c_int {
    GENERATION.set(generation() + 1);
    // A `longjmp` may have left a run, and its watch.
    watch::end();
    // SAFETY: the caller gives up every problem of this thread, and their handles with them.
    unsafe {
        registry::delete_all();
        stairlu_stock_free_env()
    }
}

/// Until the next call, makes every time limit on this thread expire once `flag` is set.
///
/// # Safety
/// The flag outlives the watch.
pub(crate) unsafe fn watch_for_cancel(flag: Option<&AtomicBool>) {
    CANCEL.set(flag.map_or(std::ptr::null(), std::ptr::from_ref));
}

/// GLPK's solvers ask this at every step whether their time is up, and have no other way to be stopped.
#[unsafe(no_mangle)]
extern "C" fn glp_difftime(later: f64, earlier: f64) -> f64 {
    /// In seconds; GLPK's limits are `int` milliseconds.
    const PAST_EVERY_LIMIT: f64 = 1e7;
    // SAFETY: `watch_for_cancel` keeps the pointer null or valid, and the subtraction has no precondition.
    unsafe {
        match CANCEL.get().as_ref() {
            Some(flag) if flag.load(Ordering::Relaxed) => PAST_EVERY_LIMIT,
            _ if watch::pass() => PAST_EVERY_LIMIT,
            _ => stairlu_stock_difftime(later, earlier),
        }
    }
}
