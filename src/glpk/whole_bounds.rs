//! Whole bounds on integer columns, which GLPK's branch and bound demands, for the length of a solve.

use std::ffi::c_int;

use glpk_sys::*;

use super::Problem;
use super::error::Result;
use super::model::bounds;

/// A bound this close to a whole number, absolutely and relatively, is that number with a rounding
/// error: `0.3 / 0.1`, or a value that went through a file with twelve digits.
const ROUNDING_ERROR: (f64, f64) = (1e-9, 1e-11);

/// GLPK's kind of bounds, the lower bound and the upper one.
type Bounds = (c_int, f64, f64);

/// The whole number that `bound` stands for, or else the one that `inwards` gives.
fn whole(bound: f64, inwards: fn(f64) -> f64) -> f64 {
    let (absolute, relative) = ROUNDING_ERROR;
    if (bound - bound.round()).abs() <= absolute + relative * bound.abs() {
        bound.round()
    } else {
        inwards(bound)
    }
}

impl Problem {
    /// Runs `solve` with the bounds of integer columns rounded inwards, and puts the caller's bounds
    /// back. Returns `None` without running it if a column has no value within its bounds.
    pub(super) fn with_whole_bounds<T>(
        &mut self,
        solve: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<Option<T>> {
        let raw = self.as_ptr()?;
        let (mut given, mut rounded) = (Vec::new(), Vec::new());
        for j in 1..=self.columns() as c_int {
            // SAFETY: the problem is live, and the column exists.
            let (integer, kind, lower, upper) = unsafe {
                (
                    glp_get_col_kind(raw, j) != GLP_CV,
                    glp_get_col_type(raw, j),
                    glp_get_col_lb(raw, j),
                    glp_get_col_ub(raw, j),
                )
            };
            // The simplex method reports a NaN, and names the column.
            if lower.is_nan() || upper.is_nan() {
                continue;
            }
            let range = if integer {
                whole(lower, f64::ceil)..=whole(upper, f64::floor)
            } else {
                lower..=upper
            };
            let Ok(new) = bounds(range.clone()) else {
                return Ok(None);
            };
            if range != (lower..=upper) {
                given.push((j, (kind, lower, upper)));
                rounded.push((j, new));
            }
        }
        self.set_each_bounds(&rounded)?;
        let result = solve(self);
        let restored = self.set_each_bounds(&given);
        result.and_then(|value| restored.map(|()| Some(value)))
    }

    fn set_each_bounds(&mut self, columns: &[(c_int, Bounds)]) -> Result<()> {
        self.call(|raw| {
            for &(j, (kind, lower, upper)) in columns {
                // SAFETY: the column exists, and the kind is one of GLPK's.
                unsafe { glp_set_col_bnds(raw, j, kind, lower, upper) };
            }
        })
    }
}
