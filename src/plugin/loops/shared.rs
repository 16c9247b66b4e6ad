//! The loops that both methods use.

use std::ffi::c_int;

use super::primal::start_weights;
use super::run::{ISA, Iteration, iteration, with_kernels};
use super::views::{array, array_mut, index, listed, rows};
use crate::kernels::Plan;
use crate::kernels::vectors::{gather, step_costs, step_values};
use crate::plugin::contain;
use crate::plugin::shim::*;

/// Shows the kernels the reference space that either method has just reset.
pub(super) unsafe fn read_reference(lp: *mut seam_lp, se: *mut seam_se) {
    // SAFETY: the contract of `loops`.
    unsafe {
        with_kernels(lp, |kernels, program| {
            kernels.read_reference(program, array((*se).refsp.cast(), program.cost.len()))
        });
    }
}

/// GLPK computes the basic values afresh after every change to the bounds of non-basic variables.
#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_eval_beta(lp: *mut seam_lp, values: *mut f64) {
    // SAFETY: the contract of `loops`.
    unsafe {
        with_kernels(lp, |kernels, program| kernels.read_bounds(program));
        stairlu_stock_spx_eval_beta(lp, values);
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_change_basis(
    lp: *mut seam_lp,
    p: c_int,
    to_upper: c_int,
    q: c_int,
) {
    // SAFETY: the contract of `loops`.
    unsafe {
        *iteration(lp) = Iteration::default();
        if p > 0 {
            with_kernels(lp, |kernels, program| {
                kernels.exchange(program, index(p), index(q))
            });
        }
        stairlu_stock_spx_change_basis(lp, p, to_upper, q);
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_nt_prod(
    lp: *mut seam_lp,
    nt: *mut seam_nt,
    y: *mut f64,
    overwrite: c_int,
    scale: f64,
    x: *const f64,
) {
    // SAFETY: the contract of `loops`.
    unsafe {
        if overwrite == 0 || multiply(lp, nt, y, scale, x).is_none() {
            stairlu_stock_spx_nt_prod(lp, nt, y, overwrite, scale, x);
        }
    }
}

unsafe fn multiply(
    lp: *mut seam_lp,
    nt: *mut seam_nt,
    y: *mut f64,
    scale: f64,
    x: *const f64,
) -> Option<()> {
    // SAFETY: the contract of `loops`. The arrays of the iteration are still those of its earlier calls.
    unsafe {
        let (m, n) = ((*lp).m as usize, (*lp).n as usize);
        let (x, y) = (array(x, m), array_mut(y, n - m));
        let Iteration { pricing, step, .. } = *iteration(lp);
        let weights = pricing.zip(step);
        let plan = with_kernels(lp, |kernels, program| {
            kernels.plan(program, &rows(&*nt, program), x, weights.is_some())
        })?;
        let Some((se, step)) = weights.filter(|_| plan == Plan::Slices) else {
            return with_kernels(lp, |kernels, program| {
                kernels.multiply(program, &rows(&*nt, program), plan, (x, scale), y)
            });
        };
        let pivot = start_weights(lp, se, step)?;
        with_kernels(lp, |kernels, program| {
            kernels.prepare_primal_weights(program, array((*se).work, m), (x, scale), y)
        })?;
        iteration(lp).prepared = Some(pivot);
        Some(())
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_update_nt(
    lp: *mut seam_lp,
    nt: *mut seam_nt,
    p: c_int,
    q: c_int,
) {
    // SAFETY: the contract of `loops`.
    unsafe {
        with_kernels(lp, |kernels, program| {
            rows(&*nt, program).exchange(kernels.isa, program, index(p), index(q))
        })
        .unwrap_or_else(|| stairlu_stock_spx_update_nt(lp, nt, p, q));
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_update_beta_s(
    lp: *mut seam_lp,
    values: *mut f64,
    p: c_int,
    to_upper: c_int,
    q: c_int,
    column: *const seam_fvs,
) {
    // SAFETY: the contract of `loops`.
    unsafe {
        iteration(lp).step = (p > 0).then_some((p, q, (*column).vec));
        with_kernels(lp, |kernels, program| {
            let leaving = (p > 0).then(|| (index(p), to_upper != 0));
            step_values(
                kernels.isa,
                program,
                array_mut(values, program.basic.len()),
                leaving,
                index(q),
                listed(&*column),
            );
        })
        .unwrap_or_else(|| stairlu_stock_spx_update_beta_s(lp, values, p, to_upper, q, column));
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_spx_update_d_s(
    lp: *mut seam_lp,
    reduced: *mut f64,
    p: c_int,
    q: c_int,
    row: *const seam_fvs,
    column: *const seam_fvs,
) -> f64 {
    // SAFETY: the contract of `loops`.
    unsafe {
        with_kernels(lp, |kernels, program| {
            let reduced = array_mut(reduced, program.nonbasic.len());
            step_costs(
                kernels.isa,
                program,
                reduced,
                (index(p), index(q)),
                listed(&*row),
                listed(&*column),
            )
        })
        .unwrap_or_else(|| stairlu_stock_spx_update_d_s(lp, reduced, p, q, row, column))
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_fvs_gather_vec(vector: *mut seam_fvs, least: f64) {
    // SAFETY: the contract of `loops`. The list has room for every entry.
    unsafe {
        let seam_fvs { n, ind, vec, .. } = *vector;
        match ISA.get().and_then(|isa| {
            contain(|| {
                gather(
                    isa,
                    array_mut(vec, n as usize),
                    least,
                    array_mut(ind.cast(), n as usize),
                )
            })
        }) {
            Some(count) => (*vector).nnz = count as c_int,
            None => stairlu_stock_fvs_gather_vec(vector, least),
        }
    }
}
