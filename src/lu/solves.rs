//! The engine's solves, each with its residual checked against the copy of the basis.
//!
//! A small error is refined away, and ends the run of updates. A large one makes the engine factorize again
//! at once, with ever stricter pivoting, and repeat the solve; if that fails too, the caller is told.

use super::dense::{dot, list_nonzeros};
use super::engine::{Engine, Trouble};
use super::index::{Position, Row};
use super::method::{Method, Mode, Output, Side};
use super::refine::refine;
use super::storage::Entries;
use super::tuning::*;
use super::vector::Vector;

impl Engine {
    /// Overwrites `x` with `B⁻¹x`, or with `B⁻ᵀx` if `transposed`. After an error `x` holds the last
    /// attempt, and [`Self::restore`] brings back the right-hand side.
    #[inline]
    pub fn solve(&mut self, transposed: bool, x: &mut [f64]) -> Result<(), Trouble> {
        if transposed {
            self.solve_in_place::<Position>(x)
        } else {
            self.solve_in_place::<Row>(x)
        }
    }

    #[inline(always)]
    fn solve_in_place<I: Side>(&mut self, x: &mut [f64]) -> Result<(), Trouble> {
        assert_eq!(x.len(), self.basis.count());
        let most_kept = self.most_kept::<I>();
        let (rhs, other) = I::split(&mut self.rows, &mut self.positions);
        let (size, weights) = (x.len(), self.probe.weights());
        rhs.clear();
        let mut result = Output::whole(x);
        list_nonzeros(self.isa, result.values, &mut rhs.index);
        rhs.read_values(result.values);
        let projected = if rhs.len() * DENSE_RHS_SPACING > size || size <= SMALL_BASIS {
            dot(self.isa, weights, result.values)
        } else {
            rhs.index
                .iter()
                .for_each(|at| result.values[at.get()] = 0.0);
            (result.pattern, result.is_zero) = (Some(&mut other.index), true);
            rhs.entries().dot(weights)
        };
        let keep = rhs.len() <= most_kept;
        let mode = Mode { keep, prune: false };
        I::solve(self.factors.method(), rhs.entries(), mode, &mut result);
        #[cfg(test)]
        self.faults.strike(&mut result);
        let error = self.probe.error::<I>(self.isa, projected, &result);
        if error <= self.tolerated_error() {
            return Ok(());
        }
        self.recover::<I>(projected, error, x)
    }

    /// The most entries of a right-hand side that may be an entering column or a unit vector, for callers
    /// that do not say which solves an update will follow.
    #[inline(always)]
    pub(super) fn most_kept<I: Side>(&self) -> usize {
        if I::TRANSPOSED { 1 } else { self.longest }
    }

    /// Writes the right-hand side of the last [`Self::solve`] into `x`.
    pub fn restore(&self, transposed: bool, x: &mut [f64]) {
        x.fill(0.0);
        if transposed {
            self.positions.entries().add_to(x, 1.0);
        } else {
            self.rows.entries().add_to(x, 1.0);
        }
    }

    /// `x ← B⁻¹ column`. It keeps the spike for the next [`Self::replace`].
    pub fn ftran_entering(
        &mut self,
        column: Entries<'_, Row>,
        x: &mut Vector<Position>,
    ) -> Result<(), Trouble> {
        self.solve_sparse(column, true, x)
    }

    /// `x ← B⁻¹ rhs`.
    pub fn ftran(
        &mut self,
        rhs: Entries<'_, Row>,
        x: &mut Vector<Position>,
    ) -> Result<(), Trouble> {
        self.solve_sparse(rhs, false, x)
    }

    /// Makes `y` a row of `B⁻¹`. It keeps the halfway row for the next [`Self::replace`].
    pub fn btran_unit(&mut self, position: Position, y: &mut Vector<Row>) -> Result<(), Trouble> {
        self.solve_sparse(
            Entries {
                index: &[position],
                value: &[1.0],
            },
            true,
            y,
        )
    }

    /// `y ← B⁻ᵀ rhs`.
    pub fn btran(
        &mut self,
        rhs: Entries<'_, Position>,
        y: &mut Vector<Row>,
    ) -> Result<(), Trouble> {
        self.solve_sparse(rhs, false, y)
    }

    /// [`Self::ftran_entering`] and [`Self::ftran`], in one pass where that pays.
    pub fn ftran_pair(
        &mut self,
        column: Entries<'_, Row>,
        x: &mut Vector<Position>,
        rhs: Entries<'_, Row>,
        other: &mut Vector<Position>,
    ) -> Result<(), Trouble> {
        self.solve_pair([column, rhs], [x, other], |factors, rhs, x| {
            factors.ftran_pair(rhs, x)
        })
    }

    /// [`Self::btran_unit`] and [`Self::btran`], in one pass where that pays.
    pub fn btran_pair(
        &mut self,
        position: Position,
        y: &mut Vector<Row>,
        rhs: Entries<'_, Position>,
        other: &mut Vector<Row>,
    ) -> Result<(), Trouble> {
        let unit = Entries {
            index: &[position],
            value: &[1.0],
        };
        self.solve_pair([unit, rhs], [y, other], |factors, rhs, y| {
            factors.btran_pair(rhs, y)
        })
    }

    #[inline(always)]
    fn solve_pair<I: Side>(
        &mut self,
        rhs: [Entries<'_, I>; 2],
        mut vectors: [&mut Vector<I::Other>; 2],
        together: impl Fn(&mut dyn Method, [Entries<'_, I>; 2], &mut [Output<'_, I::Other>; 2]) -> bool,
    ) -> Result<(), Trouble> {
        let (mut results, factors) = (
            vectors.each_mut().map(|x| x.output()),
            self.factors.method(),
        );
        if !together(factors, rhs, &mut results) {
            for (k, result) in results.iter_mut().enumerate() {
                I::solve(
                    factors,
                    rhs[k],
                    Mode {
                        keep: k == 0,
                        prune: true,
                    },
                    result,
                );
            }
        }
        let [first, second] = results;
        let listed = [self.check(rhs[0], first)?, self.check(rhs[1], second)?];
        vectors
            .into_iter()
            .zip(listed)
            .for_each(|(x, listed)| x.set_listed(listed));
        Ok(())
    }

    /// Any sparse solve. If `keep`, an update for this right-hand side will be cheap.
    pub fn solve_sparse<I: Side>(
        &mut self,
        rhs: Entries<'_, I>,
        keep: bool,
        x: &mut Vector<I::Other>,
    ) -> Result<(), Trouble> {
        let mut result = x.output();
        I::solve(
            self.factors.method(),
            rhs,
            Mode { keep, prune: true },
            &mut result,
        );
        let listed = self.check(rhs, result)?;
        x.set_listed(listed);
        Ok(())
    }

    /// Makes sure of a sparse solve's result. Returns whether that has a pattern.
    #[inline(always)]
    fn check<I: Side>(
        &mut self,
        rhs: Entries<'_, I>,
        result: Output<'_, I::Other>,
    ) -> Result<bool, Trouble> {
        assert_eq!(result.values.len(), self.basis.count());
        #[cfg(test)]
        let mut result = result;
        #[cfg(test)]
        self.faults.strike(&mut result);
        let projected = rhs.dot(self.probe.weights());
        let error = self.probe.error::<I>(self.isa, projected, &result);
        if error <= self.tolerated_error() {
            return Ok(result.pattern.is_some());
        }
        let kept = I::split(&mut self.rows, &mut self.positions).0;
        kept.clear();
        kept.try_extend(rhs)?;
        self.recover::<I>(projected, error, result.values)?;
        Ok(false)
    }

    /// Solves again for the listed right-hand side, and returns the backward error.
    fn repeat<I: Side>(&mut self, projected: f64, x: &mut [f64]) -> f64 {
        let rhs = I::split(&mut self.rows, &mut self.positions).0.entries();
        let mut result = Output::whole(x);
        I::solve(self.factors.method(), rhs, Mode::default(), &mut result);
        #[cfg(test)]
        self.faults.strike(&mut result);
        self.probe.error::<I>(self.isa, projected, &result)
    }

    /// Mends `x`, a solution for the listed right-hand side whose error is too large. This costs a pass
    /// over the basis, but ends the run of updates, so it comes only a few times for each factorization.
    #[cold]
    fn recover<I: Side>(
        &mut self,
        projected: f64,
        mut error: f64,
        x: &mut [f64],
    ) -> Result<(), Trouble> {
        if !projected.is_finite() {
            // The right-hand side is not finite, and the result rightly says so.
            return Ok(());
        }
        while error > UNACCEPTABLE_ERROR {
            if self.updates == 0 && self.strictness == STRICTER_THRESHOLDS.len() {
                return Err(Trouble::Inaccurate);
            }
            self.strictness = (self.strictness + 1).min(STRICTER_THRESHOLDS.len());
            self.recoveries += 1;
            // The caller may go on solving whatever happens here, so the old factors stay at hand.
            let old = std::mem::take(&mut self.factors);
            if let Err(trouble) = self.decompose() {
                self.factors = old;
                return Err(trouble);
            }
            error = self.repeat::<I>(projected, x);
        }
        if error > self.tolerated_error() {
            // Updates are to blame if there are any, and else the pivots.
            self.drifting |= self.updates > 0;
            self.troubled |= self.updates == 0 && error > GROWTH_ERROR;
            let rhs = I::split(&mut self.rows, &mut self.positions).0.entries();
            // Without memory the solution stays as it is, which is acceptable. On a nearly singular basis
            // the correction can be the worse of the two.
            if refine(self.isa, self.factors.method(), &self.basis, rhs, x).is_ok()
                && self
                    .probe
                    .error::<I>(self.isa, projected, &Output::whole(x))
                    > UNACCEPTABLE_ERROR
            {
                self.repeat::<I>(projected, x);
            }
        }
        Ok(())
    }

    fn tolerated_error(&self) -> f64 {
        DRIFTING_ERROR * f64::from(1 << self.leniency)
    }
}
