//! GLPK's 1-based arrays as slices.
//!
//! The safety contract throughout: each array has the stated length after its unused first element, and
//! nothing else writes it while the slice is in use.

use std::ffi::c_int;
use std::slice;

use crate::kernels::vectors::Listed;
use crate::kernels::{Ordinal, Program, Rows};
use crate::plugin::shim::{seam_fvs, seam_lp, seam_nt};

#[inline(always)]
pub(super) unsafe fn array<'a, T>(first: *const T, len: usize) -> &'a [T] {
    // SAFETY: the module's contract.
    unsafe { slice::from_raw_parts(first.add(1), len) }
}

#[inline(always)]
pub(super) unsafe fn array_mut<'a, T>(first: *mut T, len: usize) -> &'a mut [T] {
    // SAFETY: the module's contract.
    unsafe { slice::from_raw_parts_mut(first.add(1), len) }
}

#[inline(always)]
pub(super) fn index(number: c_int) -> usize {
    (number as usize).wrapping_sub(1)
}

#[inline(always)]
pub(super) fn number(ordinal: Ordinal) -> c_int {
    ordinal.get() as c_int + 1
}

#[inline(always)]
pub(super) unsafe fn program<'a>(lp: &seam_lp) -> Program<'a> {
    let (m, n, nonzeros) = (lp.m as usize, lp.n as usize, lp.nnz as usize);
    // SAFETY: the module's contract. An `Ordinal` has the layout of a positive `int`.
    unsafe {
        let (basic, nonbasic) = array(lp.head.cast(), n).split_at(m);
        Program {
            cost: array(lp.c, n),
            lower: array(lp.l, n),
            upper: array(lp.u, n),
            starts: array(lp.A_ptr.cast(), n + 1),
            rows: array(lp.A_ind.cast(), nonzeros),
            values: array(lp.A_val, nonzeros),
            basic,
            nonbasic,
            at_upper: array(lp.flag.cast(), n - m),
        }
    }
}

#[inline(always)]
pub(super) unsafe fn rows<'a>(nt: &seam_nt, program: &Program<'_>) -> Rows<'a> {
    let (m, nonzeros) = (program.basic.len(), program.values.len());
    // SAFETY: the module's contract.
    unsafe {
        Rows {
            starts: array(nt.ptr.cast(), m),
            lens: array_mut(nt.len.cast(), m),
            columns: array_mut(nt.ind.cast(), nonzeros),
            values: array_mut(nt.val, nonzeros),
        }
    }
}

#[inline(always)]
pub(super) unsafe fn listed<'a>(vector: &seam_fvs) -> Listed<'a> {
    // SAFETY: the module's contract.
    unsafe {
        Listed {
            values: array(vector.vec, vector.n as usize),
            list: array(vector.ind.cast(), vector.nnz as usize),
        }
    }
}
