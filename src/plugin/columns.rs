//! Basis columns in GLPK's form: counted from one, and given one at a time by a function.

use std::ffi::{c_int, c_void};

use super::view::View;
use crate::lu::index::{Id, Position, Row};
use crate::lu::storage::Basis;

/// GLPK's source of basis columns.
pub(super) type ColumnSource =
    unsafe extern "C" fn(*mut c_void, c_int, *mut c_int, *mut f64) -> c_int;

#[inline(always)]
pub(super) fn zero_based(
    index: &[c_int],
    value: &[f64],
) -> impl ExactSizeIterator<Item = (Row, f64)> {
    index
        .iter()
        .zip(value)
        .map(|(&row, &value)| (Row::new(row as usize - 1), value))
}

/// A [`ColumnSource`] whose `info` is a [`Basis`].
pub(super) unsafe extern "C" fn stored_column(
    info: *mut c_void,
    j: c_int,
    index: *mut c_int,
    value: *mut f64,
) -> c_int {
    // SAFETY: `fall_back` passes a basis, and GLPK passes one of its columns and room for it.
    unsafe {
        let column = (*info.cast::<Basis>()).get(Position::new(j as usize - 1));
        for (k, (row, entry)) in column.iter().enumerate() {
            index.add(k + 1).write(row.get() as c_int + 1);
            value.add(k + 1).write(entry);
        }
        column.len() as c_int
    }
}

/// A [`ColumnSource`] whose `info` is a problem: the columns of its basis, as it scales them.
pub(super) unsafe extern "C" fn basis_column(
    info: *mut c_void,
    j: c_int,
    index: *mut c_int,
    value: *mut f64,
) -> c_int {
    // SAFETY: `unpark` passes a live problem, and the caller one of its positions and room for a column.
    unsafe {
        let view = View::new(info.cast());
        let k = view.head_mut()[j as usize - 1] as usize - 1;
        let (variable, mut len) = (view.variable(k), 0);
        let mut put = |row: usize, entry: f64| {
            len += 1;
            index.add(len).write(row as c_int + 1);
            value.add(len).write(entry);
        };
        match variable.is_row {
            true => put(k, 1.0),
            false => variable.down().for_each(|(row, entry)| {
                put(
                    row,
                    -view.variable(row).state.scale * entry * variable.state.scale,
                )
            }),
        }
        len as c_int
    }
}
