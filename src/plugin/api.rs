//! The functions of `include/stairlu.h`, which documents them.
//!
//! Each takes a null or live problem of the calling thread; that is their safety contract.

use std::ffi::{c_char, c_int};

use glpk_sys::glp_prob;

use super::handle::Handle;
use super::settings::{Factorization, Settings};
use crate::lu::RowLayout;

const INVALID: c_int = -1;

unsafe fn handle<'a>(problem: *mut glp_prob) -> Option<&'a mut Handle> {
    // SAFETY: the module's contract.
    (!problem.is_null()).then(|| unsafe { Handle::of(problem) })
}

unsafe fn change(problem: *mut glp_prob, edit: impl FnOnce(&mut Settings)) -> c_int {
    // SAFETY: the module's contract.
    unsafe { handle(problem) }.map_or(INVALID, |handle| {
        edit(&mut handle.settings);
        0
    })
}

#[unsafe(no_mangle)]
extern "C" fn stairlu_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn stairlu_set_strategy(problem: *mut glp_prob, strategy: c_int) -> c_int {
    let Some(&choice) = Factorization::ALL.get(strategy as usize) else {
        return INVALID;
    };
    // SAFETY: the module's contract.
    unsafe { change(problem, |settings| settings.factorization = choice) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn stairlu_get_strategy(problem: *mut glp_prob) -> c_int {
    // SAFETY: the module's contract.
    unsafe { handle(problem) }.map_or(INVALID, |handle| handle.settings.factorization as c_int)
}

#[unsafe(no_mangle)]
unsafe extern "C" fn stairlu_set_layout(
    problem: *mut glp_prob,
    periods: c_int,
    products: c_int,
    pieces: c_int,
) -> c_int {
    let (Ok(periods), Ok(products), Ok(pieces)) =
        (periods.try_into(), products.try_into(), pieces.try_into())
    else {
        return INVALID;
    };
    let layout = (periods > 0).then(|| RowLayout::new(periods, products, pieces));
    // SAFETY: the module's contract.
    unsafe { change(problem, |settings| settings.layout = layout) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn stairlu_set_kernels(problem: *mut glp_prob, on: c_int) -> c_int {
    // SAFETY: the module's contract.
    unsafe { change(problem, |settings| settings.kernels = on != 0) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn stairlu_set_timing(problem: *mut glp_prob, on: c_int) -> c_int {
    // SAFETY: the module's contract.
    unsafe { change(problem, |settings| settings.timing = on != 0) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn stairlu_get_statistic(problem: *mut glp_prob, statistic: c_int) -> f64 {
    // SAFETY: the module's contract.
    let Some(Handle {
        statistics: work, ..
    }) = (unsafe { handle(problem) })
    else {
        return INVALID.into();
    };
    match statistic {
        0 => work.factorizations as f64,
        1 => work.updates as f64,
        2 => work.solves as f64,
        3 => work.nonzeros as f64,
        4 => work.fallbacks as f64,
        5 => work.stock_factorizations as f64,
        6 => work.kernel_runs as f64,
        7 => work.seconds,
        _ => INVALID.into(),
    }
}
