//! `glp_eval_tab_row`, which the cut generators lean on: the row is a combination of those rows of the
//! matrix that the basis inverse names, which are usually few.

use std::ffi::c_int;

use glpk_sys::{glp_btran, glp_prob};

use crate::lu::memory::TryVec;
use crate::plugin::handle::Handle;
use crate::plugin::shim::stairlu_stock_eval_tab_row;
use crate::plugin::view::View;

#[unsafe(no_mangle)]
pub(super) unsafe extern "C" fn glp_eval_tab_row(
    problem: *mut glp_prob,
    number: c_int,
    index: *mut c_int,
    value: *mut f64,
) -> c_int {
    // SAFETY: the module's contract. The solve does not touch the handle's scratch, and the caller's
    // arrays have an unused first element and then room for every non-basic variable.
    unsafe {
        let (view, handle, k) = (
            View::new(problem),
            Handle::of(problem),
            (number as usize).wrapping_sub(1),
        );
        let (rows, count) = (view.row_count(), view.variable_count());
        let is_basic = view.valid != 0 && k < count && view.variable(k).state.position > 0;
        // GLPK's routine reports any misuse.
        if !(is_basic
            && handle.settings.replaces_all()
            && handle.notes.row.try_reset(1 + count, 0.0).is_ok())
        {
            return stairlu_stock_eval_tab_row(problem, number, index, value);
        }
        let numbers = handle.notes.row.as_mut_ptr();
        *numbers.add(view.variable(k).state.position as usize) = 1.0;
        glp_btran(problem, numbers);
        let entries = std::slice::from_raw_parts_mut(numbers.add(1), count);
        let (weights, columns) = entries.split_at_mut(rows);
        for (weight, row) in weights
            .iter_mut()
            .zip(view.each_row())
            .filter(|(weight, _)| **weight != 0.0)
        {
            row.across()
                .for_each(|(j, entry)| columns[j] += *weight * entry);
            *weight = -*weight;
        }
        let mut len = 0;
        for (k, &entry) in entries.iter().enumerate() {
            if entry != 0.0 && !view.variable(k).is_basic() {
                len += 1;
                (*index.add(len), *value.add(len)) = (k as c_int + 1, entry);
            }
        }
        len as c_int
    }
}
