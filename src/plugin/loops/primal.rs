//! The loops of the primal method.

use std::ffi::c_int;

use super::run::{iteration, with_kernels};
use super::shared::read_reference;
use super::views::{array, array_mut, index, number};
use crate::kernels::{Blocking, Pivot, Ray, Tolerance};
use crate::plugin::callbacks::_glp_bfd_btran;
use crate::plugin::shim::*;

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_chuzc_sel(
    lp: *mut seam_lp,
    reduced: *const f64,
    absolute: f64,
    relative: f64,
    list: *mut c_int,
) -> c_int {
    // SAFETY: the contract of `loops`. The list is null or has room for every non-basic variable.
    unsafe {
        with_kernels(lp, |kernels, program| {
            let columns = program.nonbasic.len();
            let list = (!list.is_null()).then(|| array_mut(list.cast(), columns));
            kernels.eligible(
                program,
                array(reduced, columns),
                Tolerance { absolute, relative },
                list,
            ) as c_int
        })
        .unwrap_or_else(|| stairlu_stock_spx_chuzc_sel(lp, reduced, absolute, relative, list))
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_chuzc_pse(
    lp: *mut seam_lp,
    se: *mut seam_se,
    reduced: *const f64,
    count: c_int,
    list: *const c_int,
) -> c_int {
    // SAFETY: the contract of `loops`.
    unsafe {
        iteration(lp).pricing = Some(se);
        with_kernels(lp, |kernels, program| {
            let (columns, list) = (program.nonbasic.len(), array(list.cast(), count as usize));
            number(kernels.steepest_column(
                array(reduced, columns),
                array((*se).gamma, columns),
                list,
            ))
        })
        .unwrap_or_else(|| stairlu_stock_spx_chuzc_pse(lp, se, reduced, count, list))
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_chuzr_harris(
    lp: *mut seam_lp,
    phase: c_int,
    values: *const f64,
    q: c_int,
    sign: f64,
    column: *const f64,
    to_upper: *mut c_int,
    least_pivot: f64,
    absolute: f64,
    relative: f64,
) -> c_int {
    // SAFETY: the contract of `loops`.
    unsafe {
        with_kernels(lp, |kernels, program| {
            let rows = program.basic.len();
            let ray = Ray {
                entering: index(q),
                sign,
                column: array(column, rows),
                first_phase: phase == 1,
            };
            let (p, upper) = match kernels.primal_ratio(
                program,
                array(values, rows),
                ray,
                least_pivot,
                Tolerance { absolute, relative },
            ) {
                Blocking::Nothing => (0, false),
                Blocking::OwnBound => (-1, false),
                Blocking::Basic(row, upper) => (number(row), upper),
            };
            to_upper.write(upper.into());
            p
        })
        .unwrap_or_else(|| {
            stairlu_stock_spx_chuzr_harris(
                lp,
                phase,
                values,
                q,
                sign,
                column,
                to_upper,
                least_pivot,
                absolute,
                relative,
            )
        })
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_reset_refsp(lp: *mut seam_lp, se: *mut seam_se) {
    // SAFETY: the contract of `loops`.
    unsafe {
        stairlu_stock_spx_reset_refsp(lp, se);
        read_reference(lp, se);
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_update_gamma(
    lp: *mut seam_lp,
    se: *mut seam_se,
    p: c_int,
    q: c_int,
    row: *const f64,
    column: *const f64,
) -> f64 {
    // SAFETY: the contract of `loops`.
    unsafe {
        let (seam_se { gamma, work, .. }, columns) = (*se, ((*lp).n - (*lp).m) as usize);
        let (pivot_row, weights) = (|| array(row, columns), || array_mut(gamma, columns));
        match iteration(lp).prepared.take() {
            Some(pivot) => with_kernels(lp, |kernels, _| {
                kernels.finish_prepared_weights(pivot, pivot_row(), weights())
            }),
            None => start_weights(lp, se, (p, q, column)).and_then(|pivot| {
                with_kernels(lp, |kernels, program| {
                    let u = array(work, program.basic.len());
                    kernels.finish_primal_weights(program, pivot, pivot_row(), u, weights())
                })
            }),
        }
        .unwrap_or_else(|| stairlu_stock_spx_update_gamma(lp, se, p, q, row, column))
    }
}

/// The first half of the weight update, with its btran, whose result it leaves in the pricing's scratch.
pub(super) unsafe fn start_weights(
    lp: *mut seam_lp,
    se: *mut seam_se,
    (p, q, column): (c_int, c_int, *const f64),
) -> Option<Pivot> {
    // SAFETY: the contract of `loops`.
    unsafe {
        let (work, rows) = ((*se).work, (*lp).m as usize);
        let pivot = with_kernels(lp, |kernels, _| {
            kernels.start_primal_weights(
                (index(p), index(q)),
                array(column, rows),
                array_mut(work, rows),
            )
        })?;
        _glp_bfd_btran(&mut *(*lp).bfd.cast(), work);
        Some(pivot)
    }
}
