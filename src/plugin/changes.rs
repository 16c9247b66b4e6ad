//! The functions that change a problem's matrix, wrapped so that each advances its edition.
//!
//! GLPK's other ways to a new matrix either come through these or first erase the problem, which
//! deletes its handle. GLPK passes a live problem; that is the safety contract of all of them.

use std::ffi::c_int;

use glpk_sys::glp_prob;

use super::handle::Handle;
use super::shim::*;
use super::view::View;

macro_rules! changing {
    ($($name:ident = $stock:ident($($argument:ident: $type:ty),*) $(-> $out:ty)?;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(problem: *mut glp_prob, $($argument: $type),*) $(-> $out)? {
            // SAFETY: the module's contract, and the arguments are the caller's own.
            unsafe {
                if let Some(handle) = Handle::existing(problem) {
                    handle.edition += 1;
                    if let Some(kept) = &mut handle.kept {
                        kept.note_size(View::new(problem));
                    }
                }
                $stock(problem, $($argument),*)
            }
        }
    )*};
}

changing! {
    glp_add_rows = stairlu_stock_add_rows(count: c_int) -> c_int;
    glp_add_cols = stairlu_stock_add_cols(count: c_int) -> c_int;
    glp_del_rows = stairlu_stock_del_rows(count: c_int, numbers: *const c_int);
    glp_del_cols = stairlu_stock_del_cols(count: c_int, numbers: *const c_int);
    glp_set_mat_row = stairlu_stock_set_mat_row(i: c_int, len: c_int, index: *const c_int, value: *const f64);
    glp_set_mat_col = stairlu_stock_set_mat_col(j: c_int, len: c_int, index: *const c_int, value: *const f64);
    glp_load_matrix = stairlu_stock_load_matrix(len: c_int, rows: *const c_int, columns: *const c_int, values: *const f64);
    glp_sort_matrix = stairlu_stock_sort_matrix();
}
