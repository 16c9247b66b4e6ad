//! Reading the result of the last solve.

use std::ffi::c_int;

use glpk_sys::*;

use super::Problem;
use super::error::Result;

impl Problem {
    /// What `getter` says of each of the problem's `count` rows or columns. Consume it at once.
    pub(super) fn each<T>(
        &self,
        count: usize,
        getter: unsafe extern "C" fn(*mut glp_prob, c_int) -> T,
    ) -> Result<impl Iterator<Item = T>> {
        let raw = self.as_ptr()?;
        // SAFETY: the problem is live, and a getter cannot fail on a number in range.
        Ok((1..=count as c_int).map(move |k| unsafe { getter(raw, k) }))
    }

    /// The objective value.
    pub fn objective(&self) -> Result<f64> {
        let getter = if self.integer_solution {
            glp_mip_obj_val
        } else {
            glp_get_obj_val
        };
        // SAFETY: the problem is live, and the getter cannot fail.
        Ok(unsafe { getter(self.as_ptr()?) })
    }

    /// The value of every column.
    pub fn values(&self) -> Result<Vec<f64>> {
        let getter = if self.integer_solution {
            glp_mip_col_val
        } else {
            glp_get_col_prim
        };
        Ok(self.each(self.columns(), getter)?.collect())
    }

    /// The value of every row's linear form.
    pub fn row_values(&self) -> Result<Vec<f64>> {
        let getter = if self.integer_solution {
            glp_mip_row_val
        } else {
            glp_get_row_prim
        };
        Ok(self.each(self.rows(), getter)?.collect())
    }

    /// The dual value of every row, from the last simplex run.
    pub fn duals(&self) -> Result<Vec<f64>> {
        Ok(self.each(self.rows(), glp_get_row_dual)?.collect())
    }

    /// The reduced cost of every column, `cost − Σ dual × coefficient`, from the last simplex run.
    pub fn reduced_costs(&self) -> Result<Vec<f64>> {
        Ok(self.each(self.columns(), glp_get_col_dual)?.collect())
    }

    /// The simplex iterations of all solves so far.
    pub fn iterations(&self) -> u64 {
        self.count(glp_get_it_cnt) as u64
    }
}
