//! Checks a verdict against the problem's own data, whichever code gave it.
//!
//! It reads GLPK's lists and nothing that a solver kept. Each check returns its *doubt*: the worst error
//! as a multiple of what the program's tolerances and rounding allow. NaN gives infinite doubt.

use std::hint::select_unpredictable;

use glpk_sys::*;

use super::call::Call;
use crate::lu::dense::larger;
use crate::plugin::view::{Variable, View};

/// GLPK's tolerances grow by this share of themselves for each unit of the scaled bound or cost.
const RELATIVE_TOLERANCE: f64 = 1e-3;
/// GLPK's dual tolerance grows with the greatest scaled cost above this.
const LARGE_COST: f64 = 1e3;
/// The share of a sum's terms that rounding may leave over.
const ROUNDING: f64 = 1e-12;
/// The same in the objective, and in a ray, which comes from factors that may have had many updates.
const COARSE_ROUNDING: f64 = 1e-10;

/// A ray that proves nothing is tried again without its entries below these shares of its greatest.
const DUST: [f64; 3] = [1e-15, 1e-13, 1e-11];

/// The entries of a column this far ahead are fetched while the present one is gone through.
const FETCHED_AHEAD: usize = 6;

/// The worst of some errors, each against its allowance.
struct Doubt(f64);

impl Doubt {
    #[inline(always)]
    fn add(&mut self, error: f64, allowed: f64) {
        if error.is_nan() || error > self.0 * allowed {
            self.0 = if error < f64::INFINITY {
                error / allowed
            } else {
                f64::INFINITY
            };
        }
    }
}

#[inline(always)]
fn allowance(tolerance: f64, unit: f64, size: f64) -> f64 {
    tolerance * (unit + RELATIVE_TOLERANCE * size.abs())
}

/// How far a value is beyond its bounds, or a non-basic one from the bound that its status names.
#[inline(always)]
fn excess(variable: &Variable<'_>) -> f64 {
    let ((lower, upper), value) = (variable.bounds(), variable.state.value);
    let status = variable.state.status;
    let (lower, upper) = (
        select_unpredictable(status == GLP_NU, upper, lower),
        select_unpredictable(status == GLP_NL, lower, upper),
    );
    if lower - value > value - upper {
        lower - value
    } else {
        value - upper
    }
}

/// How far a minimizer's reduced cost is from what the status allows.
#[inline(always)]
fn wrong_side(status: i32, reduced: f64) -> f64 {
    // Whether a negative and a positive one count, for the statuses BS, NL, NU, NF and NS.
    const COUNTS: [[f64; 2]; 8] = [
        [0.0; 2],
        [1.0; 2],
        [1.0, 0.0],
        [0.0, 1.0],
        [1.0; 2],
        [0.0; 2],
        [0.0; 2],
        [0.0; 2],
    ];
    let [negative, positive] = COUNTS[status as usize % 8];
    let (below, above) = (-negative * reduced, positive * reduced);
    if below > above { below } else { above }
}

/// Which halves of a basic solution are claimed to be feasible.
#[derive(Clone, Copy)]
pub(super) struct Claim {
    pub primal: bool,
    pub dual: bool,
}

/// Checks the stored solution: the rows' residuals and the bounds, the columns' residuals and the signs.
pub(super) fn solution(call: &Call, claim: Claim) -> f64 {
    call.with_sums(|rows| solution_with(call.view, &call.control, claim, rows))
}

/// `rows` has zeros for each row's activity, the size of its terms, and its price.
fn solution_with(view: View, control: &glp_smcp, claim: Claim, rows: &mut [[f64; 3]]) -> f64 {
    let (sense, mut primal, mut dual, mut largest_cost) =
        (view.sense(), Doubt(0.0), Doubt(0.0), 0.0);
    // What the objective might yet gain, if each non-basic column moved by its own size.
    let mut promise = 0.0;
    for (slot, row) in rows.iter_mut().zip(view.each_row()) {
        slot[2] = row.state.dual;
    }
    let (mut objective, mut objective_terms) = (view.constant, view.constant.abs());
    for (j, column) in view.each_column().enumerate() {
        view.fetch_column(j + FETCHED_AHEAD);
        let (status, value, unit) = (column.state.status, column.state.value, column.state.scale);
        primal.add(excess(&column), allowance(control.tol_bnd, unit, value));
        let (mut reduced, mut terms) = (column.cost, 0.0);
        let mut price = |term: f64| (reduced, terms) = (reduced - term, terms + term.abs());
        if value != 0.0 {
            objective += column.cost * value;
            objective_terms += (column.cost * value).abs();
            for (row, entry) in column.down() {
                let [activity, size, dual] = &mut rows[row];
                (*activity, *size) = (*activity + entry * value, *size + (entry * value).abs());
                price(entry * *dual);
            }
        } else if status != GLP_NS {
            column
                .down()
                .for_each(|(row, entry)| price(entry * rows[row][2]));
        }
        if status == GLP_NS {
            continue;
        }
        let (wrong, mismatch) = (
            wrong_side(status, sense * reduced),
            (reduced - column.state.dual).abs(),
        );
        promise += wrong * value.abs() * f64::from(u8::from(status != GLP_BS));
        let cost = (column.cost * unit).abs();
        largest_cost = if cost > largest_cost {
            cost
        } else {
            largest_cost
        };
        let allowed = allowance(control.tol_dj, 1.0, cost) + ROUNDING * terms * unit;
        dual.add(
            unit * if wrong > mismatch { wrong } else { mismatch },
            allowed,
        );
    }
    for (&[activity, size, price], row) in rows.iter().zip(view.each_row()) {
        let (value, scale) = (row.state.value, row.state.scale);
        let allowed = allowance(control.tol_bnd, 1.0, value * scale) + ROUNDING * size * scale;
        let (beyond, residual) = (excess(&row), (activity - value).abs());
        primal.add(
            scale * if beyond > residual { beyond } else { residual },
            allowed,
        );
        dual.add(
            wrong_side(row.state.status, sense * price),
            control.tol_dj * scale,
        );
    }
    let primal = if claim.primal { primal.0 } else { 0.0 };
    let dual = if claim.dual {
        dual.0 / (largest_cost / LARGE_COST).max(1.0)
    } else {
        0.0
    };
    if (objective - view.objective).abs() <= COARSE_ROUNDING * objective_terms {
        primal
            .max(dual)
            .max((promise / allowance(control.tol_dj, 1.0, view.objective)).min(1.0))
    } else {
        f64::INFINITY
    }
}

/// The least doubt about a ray, as it is or without its rounding dust. Any ray that passes is a proof,
/// however it was found.
pub(super) fn dusted(ray: &mut [f64], doubt_about: impl Fn(&[f64]) -> f64) -> f64 {
    let mut doubt = doubt_about(ray);
    for share in DUST {
        if doubt <= 1.0 {
            break;
        }
        let least = share * ray.iter().copied().fold(0.0, larger);
        let is_dust = |entry: f64| entry != 0.0 && entry.abs() < least;
        if ray.iter().copied().any(is_dust) {
            ray.iter_mut()
                .filter(|entry| is_dust(**entry))
                .for_each(|entry| *entry = 0.0);
            doubt = doubt.min(doubt_about(ray));
        }
    }
    doubt
}

/// Checks multipliers `y` of the rows for which `yᵀ(I | −A)x` should be positive within all bounds.
pub(super) fn infeasibility(view: View, y: &[f64]) -> f64 {
    let (mut doubt, mut least, mut size) = (Doubt(0.0), 0.0, 0.0);
    view.each(
        #[inline(always)]
        |k, variable| {
            let (lower, upper) = variable.bounds();
            let (weight, terms) = match variable.is_row {
                true => (y[k], y[k].abs()),
                false if lower == 0.0 && upper == 0.0 => return,
                false => variable
                    .down()
                    .fold((0.0, 0.0), |(sum, terms), (row, entry)| {
                        (sum - y[row] * entry, terms + (y[row] * entry).abs())
                    }),
            };
            let bound = if weight > 0.0 { lower } else { upper };
            let allowed = COARSE_ROUNDING * terms;
            // A weight that is only rounding counts as none, also against a huge bound.
            if bound.is_infinite() || weight.abs() <= allowed && weight * bound < 0.0 {
                doubt.add(weight.abs(), allowed);
            } else {
                (least, size) = (least + weight * bound, size + (terms * bound).abs());
            }
        },
    );
    if least > f64::EPSILON * size {
        doubt.0
    } else {
        f64::INFINITY
    }
}

/// Checks a direction for each variable, along which no bound should be met and the objective should gain.
pub(super) fn unboundedness(view: View, direction: &[f64], rows: &mut [[f64; 3]]) -> f64 {
    let (mut doubt, mut change, mut size) = (Doubt(0.0), 0.0, 0.0);
    let mut meet = |variable: &Variable<'_>, rate: f64, terms: f64| {
        let (lower, upper) = variable.bounds();
        if (if rate > 0.0 { upper } else { lower }).is_finite() || rate.is_nan() {
            doubt.add(rate.abs(), COARSE_ROUNDING * terms);
        }
    };
    for (&rate, column) in direction[view.row_count()..].iter().zip(view.each_column()) {
        meet(&column, rate, 0.0);
        (change, size) = (
            change + view.sense() * column.cost * rate,
            size + (column.cost * rate).abs(),
        );
        for (row, entry) in column.down() {
            let [sum, terms, _] = &mut rows[row];
            (*sum, *terms) = (*sum + entry * rate, *terms + (entry * rate).abs());
        }
    }
    for (&[rate, terms, _], row) in rows.iter().zip(view.each_row()) {
        meet(&row, rate, terms);
    }
    if change < -f64::EPSILON * size {
        doubt.0
    } else {
        f64::INFINITY
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::glpk::Problem;

    #[test]
    fn dust_does_not_spoil_a_proof_and_a_wrong_ray_stays_wrong() {
        // x ≤ 1 and x ≥ 2, beside a row that has nothing to do with it.
        let mut problem = Problem::new().unwrap();
        let [x, other] = [(); 2].map(|()| problem.add_column(0.0, .., &[]).unwrap());
        problem.add_row(..=1.0, &[(x, 1.0)]).unwrap();
        problem.add_row(2.0.., &[(x, 1.0)]).unwrap();
        problem.add_row(0.0.., &[(other, 1.0)]).unwrap();
        // SAFETY: the problem outlives the view.
        let view = unsafe { View::new(problem.as_ptr().unwrap()) };
        let doubt = |mut y: [f64; 3]| dusted(&mut y, |y| infeasibility(view, y));
        assert!(infeasibility(view, &[-1.0, 1.0, 3e-14]) > 1e6);
        assert_eq!(doubt([-1.0, 1.0, 3e-14]), 0.0);
        assert!(doubt([-1.0, 1.0, 1e-9]) > 1e6);
        assert!(doubt([-1e-14, 1.0, 0.0]) > 1e6);
    }
}
