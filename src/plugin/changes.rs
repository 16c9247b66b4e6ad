//! The functions that change a problem's matrix, wrapped so that each advances its edition and is noted
//! in the journal.
//!
//! GLPK's other ways to a new matrix either come through these or first erase the problem, which
//! deletes its handle. GLPK passes a live problem, and arrays of the stated length after an unused first
//! element; that is the safety contract of all of them.

use std::ffi::c_int;
use std::slice;

use glpk_sys::glp_prob;

use super::handle::Handle;
use super::journal::Journal;
use super::shim::*;
use super::view::View;

/// Runs GLPK's `change` with a note `before` and `after` it. If GLPK leaves by its error hook instead,
/// the whole matrix will be read and screened again.
///
/// # Safety
/// The problem is live. `after` returns whether the new entries are finite.
#[inline(always)]
unsafe fn noted<T>(
    problem: *mut glp_prob,
    before: impl FnOnce(&mut Journal, View) + Copy,
    change: impl FnOnce() -> T + Copy,
    after: impl FnOnce(Option<&mut Journal>, View) -> bool + Copy,
) -> T {
    // SAFETY: the caller's contract, and no reference to the handle is held across the change.
    unsafe {
        let view = View::new(problem);
        let Some(handle) = Handle::existing(problem) else {
            return change();
        };
        handle.edition += 1;
        let finite = std::mem::take(&mut handle.notes.finite);
        let held = handle.kept.as_mut().and_then(|kept| {
            before(&mut kept.journal, view);
            kept.edition.take()
        });
        let result = change();
        if let Some(handle) = Handle::existing(problem) {
            let journal = handle.kept.as_mut().map(|kept| {
                kept.edition = held;
                &mut kept.journal
            });
            handle.notes.finite = after(journal, view) && finite;
        }
        result
    }
}

/// # Safety
/// The module's contract. A length that GLPK will refuse, being negative or over `most`, gives no items.
unsafe fn items<'a, T>(array: *const T, len: c_int, most: c_int) -> &'a [T] {
    match (1..=most).contains(&len) {
        // SAFETY: the caller vouches for the array.
        true => unsafe { slice::from_raw_parts(array.add(1), len as usize) },
        false => &[],
    }
}

/// # Safety
/// As for [`items`].
unsafe fn are_finite(values: *const f64, len: c_int) -> bool {
    // SAFETY: the caller vouches for the array.
    (unsafe { items(values, len, len) }.iter()).all(|value| value.is_finite())
}

macro_rules! changing {
    ($($name:ident = $stock:ident($($argument:ident: $type:ty),*) $(-> $out:ty)?, $before:expr, $after:expr;)*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name(problem: *mut glp_prob, $($argument: $type),*) $(-> $out)? {
            // SAFETY: the module's contract, and the arguments are the caller's own.
            unsafe { noted(problem, $before, || $stock(problem, $($argument),*), $after) }
        }
    )*};
}

changing! {
    glp_add_rows = stairlu_stock_add_rows(count: c_int) -> c_int, |_, _| {}, |_, _| true;
    glp_add_cols = stairlu_stock_add_cols(count: c_int) -> c_int, |_, _| {}, |_, _| true;
    glp_sort_matrix = stairlu_stock_sort_matrix(), |_, _| {}, |_, _| true;
    glp_del_rows = stairlu_stock_del_rows(count: c_int, numbers: *const c_int),
        |journal, view| journal.delete_rows(view, items(numbers, count, view.rows)),
        |_, _| true;
    glp_del_cols = stairlu_stock_del_cols(count: c_int, numbers: *const c_int),
        |journal, view| journal.delete_columns(items(numbers, count, view.cols)),
        |_, _| true;
    glp_set_mat_row = stairlu_stock_set_mat_row(i: c_int, len: c_int, index: *const c_int, value: *const f64),
        |journal, view| journal.change_row(view, i),
        |journal, view| {
            if let Some(journal) = journal {
                journal.change_row(view, i);
            }
            are_finite(value, len)
        };
    glp_set_mat_col = stairlu_stock_set_mat_col(j: c_int, len: c_int, index: *const c_int, value: *const f64),
        |journal, _| journal.change_column(j),
        |_, _| are_finite(value, len);
    glp_load_matrix = stairlu_stock_load_matrix(len: c_int, rows: *const c_int, columns: *const c_int, values: *const f64),
        |journal, _| journal.change_all(),
        |_, _| are_finite(values, len);
}
