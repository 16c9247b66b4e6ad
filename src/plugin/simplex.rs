//! GLPK's primal and dual simplex drivers, wrapped.

use std::ffi::c_int;

use glpk_sys::{GLP_EFAIL, glp_prob, glp_smcp};

use super::handle::Handle;
use super::shim::{stairlu_stock_spx_primal, stairlu_stock_spy_dual};

type Driver = unsafe extern "C" fn(*mut glp_prob, *const glp_smcp) -> c_int;

/// Runs a driver, and reports failure if it ended on a basis that nothing could solve with.
unsafe fn run(driver: Driver, problem: *mut glp_prob, control: *const glp_smcp) -> c_int {
    // SAFETY: GLPK passes a live problem, whose handle survives the run.
    unsafe {
        let Some(handle) = Handle::of(problem).map(std::ptr::from_mut) else {
            return driver(problem, control);
        };
        (*handle).in_simplex = true;
        let code = driver(problem, control);
        (*handle).in_simplex = false;
        if (*handle).lost { GLP_EFAIL } else { code }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_spx_primal(problem: *mut glp_prob, control: *const glp_smcp) -> c_int {
    // SAFETY: the arguments are GLPK's own.
    unsafe { run(stairlu_stock_spx_primal, problem, control) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_spy_dual(problem: *mut glp_prob, control: *const glp_smcp) -> c_int {
    // SAFETY: the arguments are GLPK's own.
    unsafe { run(stairlu_stock_spy_dual, problem, control) }
}
