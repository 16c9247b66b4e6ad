//! The loops of the dual method.

use std::ffi::c_int;

use super::run::with_kernels;
use super::shared::read_reference;
use super::views::{array, array_mut, index, listed, number};
use crate::kernels::Tolerance;
use crate::plugin::callbacks::_glp_bfd_ftran;
use crate::plugin::shim::*;

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spy_chuzr_pse(
    lp: *mut seam_lp,
    se: *mut seam_se,
    values: *const f64,
    count: c_int,
    list: *const c_int,
) -> c_int {
    // SAFETY: the contract of `loops`.
    unsafe {
        with_kernels(lp, |kernels, program| {
            let (rows, list) = (program.basic.len(), array(list.cast(), count as usize));
            number(kernels.steepest_row(
                program,
                array(values, rows),
                array((*se).gamma, rows),
                list,
            ))
        })
        .unwrap_or_else(|| stairlu_stock_spy_chuzr_pse(lp, se, values, count, list))
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spy_chuzc_harris(
    lp: *mut seam_lp,
    reduced: *const f64,
    violation: f64,
    row: *const f64,
    least_pivot: f64,
    absolute: f64,
    relative: f64,
) -> c_int {
    // SAFETY: the contract of `loops`.
    unsafe {
        with_kernels(lp, |kernels, program| {
            let columns = program.nonbasic.len();
            let signed_row = (violation.signum(), array(row, columns));
            kernels
                .dual_ratio(
                    program,
                    array(reduced, columns),
                    signed_row,
                    least_pivot,
                    Tolerance { absolute, relative },
                )
                .map_or(0, number)
        })
        .unwrap_or_else(|| {
            stairlu_stock_spy_chuzc_harris(
                lp,
                reduced,
                violation,
                row,
                least_pivot,
                absolute,
                relative,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spy_reset_refsp(lp: *mut seam_lp, se: *mut seam_se) {
    // SAFETY: the contract of `loops`.
    unsafe {
        stairlu_stock_spy_reset_refsp(lp, se);
        read_reference(lp, se);
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spy_update_gamma_s(
    lp: *mut seam_lp,
    se: *mut seam_se,
    p: c_int,
    q: c_int,
    row: *const seam_fvs,
    column: *const seam_fvs,
) -> f64 {
    // SAFETY: the contract of `loops`.
    unsafe {
        let (seam_se { gamma, work, .. }, rows) = (*se, (*lp).m as usize);
        with_kernels(lp, |kernels, program| {
            kernels.start_dual_weights(
                program,
                index(p),
                listed(&*row).values,
                listed(&*column).values,
                array_mut(work, rows),
            )
        })
        .and_then(|pivot| {
            _glp_bfd_ftran(&mut *(*lp).bfd.cast(), work);
            with_kernels(lp, |kernels, _| {
                kernels.finish_dual_weights(
                    pivot,
                    listed(&*column),
                    array(work, rows),
                    array_mut(gamma, rows),
                )
            })
        })
        .unwrap_or_else(|| stairlu_stock_spy_update_gamma_s(lp, se, p, q, row, column))
    }
}
