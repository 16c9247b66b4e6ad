//! Building and changing a problem. Arguments are checked here, because GLPK treats misuse as fatal.

use std::ffi::{CStr, CString, c_char, c_int};
use std::ops::{Bound, RangeBounds};

use glpk_sys::*;

use super::Problem;
use super::error::{Error, Result};

/// GLPK's number for the zero-based `index` among `count` rows or columns.
pub(super) fn number(what: &str, index: usize, count: usize) -> Result<c_int> {
    if index < count {
        return Ok(index as c_int + 1);
    }
    Err(Error::Invalid(format!(
        "there is no {what} {index}; the problem has {count}"
    )))
}

/// A 1-based array of distinct numbers.
fn numbers(what: &str, indices: impl Iterator<Item = usize>, count: usize) -> Result<Vec<c_int>> {
    let list = std::iter::once(Ok(0))
        .chain(indices.map(|index| number(what, index, count)))
        .collect::<Result<Vec<_>>>()?;
    if !list.is_sorted_by(|a, b| a < b) {
        let mut sorted = list.clone();
        sorted.sort_unstable();
        if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
            return Err(Error::Invalid(format!(
                "{what} {} is listed twice",
                pair[0] - 1
            )));
        }
    }
    Ok(list)
}

fn finite(what: &str, value: f64) -> Result<f64> {
    if value.is_finite() {
        Ok(value)
    } else {
        Err(Error::Invalid(format!(
            "{what} is {value}, but must be finite"
        )))
    }
}

/// A sparse vector as GLPK's two 1-based arrays.
fn arrays(what: &str, entries: &[(usize, f64)], count: usize) -> Result<(Vec<c_int>, Vec<f64>)> {
    let values = std::iter::once(Ok(0.0)).chain(
        entries
            .iter()
            .map(|&(_, value)| finite("a coefficient", value)),
    );
    Ok((
        numbers(what, entries.iter().map(|entry| entry.0), count)?,
        values.collect::<Result<_>>()?,
    ))
}

/// GLPK's kind of bounds, with the lower and the upper one. Both ends are inclusive.
pub(super) fn bounds(range: impl RangeBounds<f64>) -> Result<(c_int, f64, f64)> {
    let end = |bound: Bound<&f64>, open| match bound {
        Bound::Included(&value) | Bound::Excluded(&value) => value,
        Bound::Unbounded => open,
    };
    let (lower, upper) = (
        end(range.start_bound(), f64::MIN),
        end(range.end_bound(), f64::MAX),
    );
    if !(lower <= upper && lower < f64::INFINITY && upper > f64::NEG_INFINITY) {
        return Err(Error::Invalid(format!(
            "no number lies between the bounds {lower} and {upper}"
        )));
    }
    let kind = match (lower > f64::MIN, upper < f64::MAX) {
        (false, false) => GLP_FR,
        (true, false) => GLP_LO,
        (false, true) => GLP_UP,
        (true, true) if lower == upper => GLP_FX,
        (true, true) => GLP_DB,
    };
    Ok((kind, lower, upper))
}

fn name(text: &str) -> Result<CString> {
    CString::new(text)
        .ok()
        .filter(|_| text.len() <= 255 && !text.contains(char::is_control))
        .ok_or_else(|| {
            Error::Invalid(format!(
                "the name {text:?} is over 255 bytes or has a control character"
            ))
        })
}

impl Problem {
    pub(super) fn row_number(&self, row: usize) -> Result<c_int> {
        self.as_ptr()?;
        number("row", row, self.rows())
    }

    pub(super) fn column_number(&self, column: usize) -> Result<c_int> {
        self.as_ptr()?;
        number("column", column, self.columns())
    }

    /// Adds a constraint with `(column, coefficient)` entries, and returns its index. The row is basic.
    ///
    /// Bounds are ranges such as `1.0..=1.0`, `0.0..` or `..`, and always include their ends.
    pub fn add_row(
        &mut self,
        range: impl RangeBounds<f64>,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        let (kind, lower, upper) = bounds(range)?;
        let (index, value) = arrays("column", entries, self.columns())?;
        // SAFETY: the arrays hold distinct, existing columns.
        self.call(|raw| unsafe {
            let i = glp_add_rows(raw, 1);
            glp_set_row_bnds(raw, i, kind, lower, upper);
            glp_set_mat_row(
                raw,
                i,
                entries.len() as c_int,
                index.as_ptr(),
                value.as_ptr(),
            );
            i as usize - 1
        })
    }

    /// Adds a continuous variable with `(row, coefficient)` entries, and returns its index. The column
    /// is non-basic, so the basis and its factors stay valid.
    pub fn add_column(
        &mut self,
        cost: f64,
        range: impl RangeBounds<f64>,
        entries: &[(usize, f64)],
    ) -> Result<usize> {
        let (cost, (kind, lower, upper)) = (finite("a cost", cost)?, bounds(range)?);
        let (index, value) = arrays("row", entries, self.rows())?;
        // SAFETY: the arrays hold distinct, existing rows.
        self.call(|raw| unsafe {
            let j = glp_add_cols(raw, 1);
            glp_set_obj_coef(raw, j, cost);
            glp_set_col_bnds(raw, j, kind, lower, upper);
            glp_set_mat_col(
                raw,
                j,
                entries.len() as c_int,
                index.as_ptr(),
                value.as_ptr(),
            );
            j as usize - 1
        })
    }

    /// Deletes rows. The later ones move up, in order.
    pub fn delete_rows(&mut self, rows: &[usize]) -> Result<()> {
        let list = numbers("row", rows.iter().copied(), self.rows())?;
        self.delete(glp_del_rows, &list)
    }

    /// Deletes columns. The later ones move up, in order.
    pub fn delete_columns(&mut self, columns: &[usize]) -> Result<()> {
        let list = numbers("column", columns.iter().copied(), self.columns())?;
        self.delete(glp_del_cols, &list)
    }

    fn delete(
        &mut self,
        delete: unsafe extern "C" fn(*mut glp_prob, c_int, *const c_int),
        list: &[c_int],
    ) -> Result<()> {
        match list.len() - 1 {
            0 => Ok(()),
            // SAFETY: the list holds `count` distinct, existing numbers after its first element.
            count => self.call(|raw| unsafe { delete(raw, count as c_int, list.as_ptr()) }),
        }
    }

    /// Changes the bounds of a row.
    pub fn set_row_bounds(&mut self, row: usize, range: impl RangeBounds<f64>) -> Result<()> {
        let (i, (kind, lower, upper)) = (self.row_number(row)?, bounds(range)?);
        // SAFETY: the row exists.
        self.call(|raw| unsafe { glp_set_row_bnds(raw, i, kind, lower, upper) })
    }

    /// Changes the bounds of a column.
    pub fn set_column_bounds(&mut self, column: usize, range: impl RangeBounds<f64>) -> Result<()> {
        let (j, (kind, lower, upper)) = (self.column_number(column)?, bounds(range)?);
        // SAFETY: the column exists.
        self.call(|raw| unsafe { glp_set_col_bnds(raw, j, kind, lower, upper) })
    }

    /// Changes the objective coefficient of a column.
    pub fn set_cost(&mut self, column: usize, cost: f64) -> Result<()> {
        let (j, cost) = (self.column_number(column)?, finite("a cost", cost)?);
        // SAFETY: the column exists.
        self.call(|raw| unsafe { glp_set_obj_coef(raw, j, cost) })
    }

    /// Maximizes the objective, or minimizes it.
    pub fn set_maximize(&mut self, maximize: bool) -> Result<()> {
        // SAFETY: both directions are valid.
        self.call(|raw| unsafe { glp_set_obj_dir(raw, if maximize { GLP_MAX } else { GLP_MIN }) })
    }

    /// Makes a column integer, or continuous.
    pub fn set_integer(&mut self, column: usize, integer: bool) -> Result<()> {
        let j = self.column_number(column)?;
        // SAFETY: the column exists.
        self.call(|raw| unsafe { glp_set_col_kind(raw, j, if integer { GLP_IV } else { GLP_CV }) })
    }

    /// Names a row, in at most 255 bytes without control characters.
    pub fn set_row_name(&mut self, row: usize, text: &str) -> Result<()> {
        let (i, text) = (self.row_number(row)?, name(text)?);
        // SAFETY: the row exists, and the name is valid.
        self.call(|raw| unsafe { glp_set_row_name(raw, i, text.as_ptr()) })
    }

    /// Names a column, in at most 255 bytes without control characters.
    pub fn set_column_name(&mut self, column: usize, text: &str) -> Result<()> {
        let (j, text) = (self.column_number(column)?, name(text)?);
        // SAFETY: the column exists, and the name is valid.
        self.call(|raw| unsafe { glp_set_col_name(raw, j, text.as_ptr()) })
    }

    /// The name of every column; empty where it has none.
    pub fn column_names(&self) -> Result<Vec<String>> {
        let names = self.each(self.columns(), glp_get_col_name)?;
        // SAFETY: a name is null or a C string of the live problem.
        let text =
            |name: *const c_char| unsafe { name.as_ref().map_or(c"", |_| CStr::from_ptr(name)) };
        Ok(names
            .map(|name| text(name).to_string_lossy().into_owned())
            .collect())
    }

    /// The number of integer columns.
    pub fn integer_columns(&self) -> usize {
        self.count(glp_get_num_int)
    }

    /// The number of non-zero constraint coefficients.
    pub fn nonzeros(&self) -> usize {
        self.count(glp_get_num_nz)
    }

    /// The `(row, coefficient)` entries of a column, by rising row.
    pub fn column(&self, column: usize) -> Result<Vec<(usize, f64)>> {
        let (raw, j, none) = (
            self.as_ptr()?,
            self.column_number(column)?,
            std::ptr::null_mut(),
        );
        // SAFETY: the column exists, and the arrays have room for it after their first element.
        let (index, value) = unsafe {
            let len = glp_get_mat_col(raw, j, none, none.cast()) as usize;
            let (mut index, mut value) = (vec![0; len + 1], vec![0.0; len + 1]);
            glp_get_mat_col(raw, j, index.as_mut_ptr(), value.as_mut_ptr());
            (index, value)
        };
        let mut entries: Vec<_> = index
            .into_iter()
            .zip(value)
            .skip(1)
            .map(|(i, value)| (i as usize - 1, value))
            .collect();
        entries.sort_unstable_by_key(|entry| entry.0);
        Ok(entries)
    }

    /// Scales rows and columns as glpsol does. Only the solver sees the scaled numbers.
    pub fn scale(&mut self) -> Result<()> {
        // SAFETY: the flag is valid.
        self.call(|raw| unsafe { glp_scale_prob(raw, GLP_SF_AUTO) })
    }
}
