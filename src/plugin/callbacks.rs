//! The twelve functions through which GLPK reaches a basis factorization.
//!
//! GLPK passes each a handle from `_glp_bfd_create_it`, on the thread that made it, with 1-based arrays
//! of the size last factorized. That is the safety contract of all of them.

use std::ffi::{c_int, c_void};

use glpk_sys::glp_bfcp;

use super::columns::ColumnSource;
use super::handle::Handle;
use super::shim::{seam_fvs, stairlu_shim_fail};
use super::{contain, parameters, registry, trace};

#[unsafe(no_mangle)]
extern "C" fn _glp_bfd_create_it() -> *mut Handle {
    contain(registry::create).flatten().unwrap_or_else(|| {
        // SAFETY: the message is a C string, and no destructor is pending in this frame.
        unsafe { stairlu_shim_fail(c"no memory available".as_ptr()) };
        std::ptr::null_mut()
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_bfd_delete_it(handle: *mut Handle) {
    // SAFETY: GLPK gives the handle up. A parent is another live handle of this thread.
    unsafe {
        (*handle).delete_stock();
        if let Some(parent) = (*handle).parent.and_then(registry::find) {
            (*parent).statistics.add(&(*handle).statistics);
        }
        registry::delete(handle);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_bfd_get_bfcp(handle: &Handle, out: *mut glp_bfcp) {
    let mut signed = handle.parameters;
    parameters::sign(&mut signed, handle.ticket);
    // SAFETY: GLPK passes room for the struct.
    unsafe { out.write(signed) };
}

#[unsafe(no_mangle)]
extern "C" fn _glp_bfd_set_bfcp(handle: &mut Handle, given: Option<&glp_bfcp>) {
    handle.parameters = given.copied().unwrap_or_else(parameters::default);
    let origin = parameters::origin(&handle.parameters).filter(|&ticket| ticket != handle.ticket);
    if let Some(parent) = origin.and_then(registry::find) {
        // SAFETY: the registry holds only live handles, and this is not `handle`.
        (handle.settings, handle.parent) = (unsafe { (*parent).settings }, origin);
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_bfd_factorize(
    handle: &mut Handle,
    size: c_int,
    column: ColumnSource,
    info: *mut c_void,
) -> c_int {
    // SAFETY: the module's contract.
    unsafe {
        trace::factorize(size as usize, column, info);
        handle.factorize(size as usize, column, info)
    }
}

#[unsafe(no_mangle)]
extern "C" fn _glp_bfd_condest(handle: &mut Handle) -> f64 {
    handle.condition()
}

#[inline(always)]
unsafe fn solve(handle: &mut Handle, transposed: bool, x: *mut f64) {
    // SAFETY: the module's contract.
    unsafe {
        trace::solve(transposed, handle.size(), x);
        handle.solve(transposed, x);
    }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_bfd_ftran(handle: &mut Handle, x: *mut f64) {
    // SAFETY: the module's contract.
    unsafe { solve(handle, false, x) }
}

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn _glp_bfd_btran(handle: &mut Handle, x: *mut f64) {
    // SAFETY: the module's contract.
    unsafe { solve(handle, true, x) }
}

unsafe fn solve_listed(handle: &mut Handle, transposed: bool, x: &mut seam_fvs) {
    // SAFETY: the module's contract; `ind` has room for all `n` indices.
    unsafe {
        solve(handle, transposed, x.vec);
        x.nnz = 0;
        for k in (1..=x.n).rev().filter(|&k| *x.vec.add(k as usize) != 0.0) {
            x.nnz += 1;
            x.ind.add(x.nnz as usize).write(k);
        }
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_bfd_ftran_s(handle: &mut Handle, x: &mut seam_fvs) {
    // SAFETY: the module's contract.
    unsafe { solve_listed(handle, false, x) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_bfd_btran_s(handle: &mut Handle, x: &mut seam_fvs) {
    // SAFETY: the module's contract.
    unsafe { solve_listed(handle, true, x) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn _glp_bfd_update(
    handle: &mut Handle,
    position: c_int,
    len: c_int,
    index: *const c_int,
    value: *const f64,
) -> c_int {
    // SAFETY: the module's contract.
    unsafe {
        trace::update(position, len, index, value);
        handle.update(position, len, index, value)
    }
}

#[unsafe(no_mangle)]
extern "C" fn _glp_bfd_get_count(handle: &mut Handle) -> c_int {
    handle.update_count()
}
