//! A strategy's factors, with everything that keeps their solves right.
//!
//! The engine holds a copy of the basis and checks the residual of every solve against it. A small
//! error is refined away, and ends the run of updates. A large one makes it factorize again at once,
//! with ever stricter pivoting, and repeat the solve; if that fails too, the caller is told.

use super::border::Border;
use super::condition::Estimator;
use super::dense::{dot, list_nonzeros};
use super::index::{Position, Row};
use super::memory::OutOfMemory;
use super::method::{Failure, Method, Mode, Output, Refusal, Side};
use super::options::Options;
use super::probe::Probe;
use super::refine::refine;
use super::storage::{Basis, Entries, Sparse};
use super::strategy::Factors;
use super::tuning::*;
use super::vector::Vector;
use crate::simd::{Isa, LANES};

/// Why the engine has no trustworthy factors.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trouble {
    /// Exactly, or to working precision.
    Singular,
    NotFinite,
    /// No pivoting gave a solve with a small residual.
    Inaccurate,
    OutOfMemory,
}

impl From<OutOfMemory> for Trouble {
    fn from(_: OutOfMemory) -> Self {
        Self::OutOfMemory
    }
}

#[derive(Default)]
pub(crate) struct Engine {
    /// Read at each factorization.
    pub options: Options,
    isa: Isa,
    basis: Basis,
    factors: Factors,
    probe: Probe,
    /// A dense solve lists its right-hand side in one of these, so that it can be repeated, and its
    /// result in the other.
    rows: Sparse<Row>,
    positions: Sparse<Position>,
    estimator: Estimator,
    /// How many steps of `STRICTER_THRESHOLDS` apply. Trouble raises it, and calm lowers it.
    strictness: usize,
    troubled: bool,
    drifting: bool,
    /// How often `DRIFTING_ERROR` is doubled. Some LPs drift at once, and would do little but factorize.
    leniency: u32,
    updates: usize,
    /// The most entries of any column that has entered.
    longest: usize,
    condition: Option<f64>,
    recoveries: u64,
    /// Solves still to be spoiled, to exercise recovery.
    #[cfg(test)]
    pub faults: super::testing::Faults,
}

impl Engine {
    /// Starts a new basis of `size` empty columns, to be filled in and then factorized.
    pub fn load(&mut self, size: usize) -> Result<&mut Basis, OutOfMemory> {
        self.probe.forget();
        self.basis.reset(size)?;
        self.rows.clear();
        self.rows.try_room(size + LANES)?;
        self.positions.clear();
        self.positions.try_room(size + LANES)?;
        self.estimator.reserve(size)?;
        Ok(&mut self.basis)
    }

    /// [`Self::load`], and fills in the columns.
    pub fn load_columns<'a>(
        &mut self,
        size: usize,
        column: impl Fn(Position) -> Entries<'a, Row>,
    ) -> Result<(), OutOfMemory> {
        let basis = self.load(size)?;
        basis
            .keys()
            .try_for_each(|position| basis.set(position, column(position).iter()))
    }

    pub fn basis(&self) -> &Basis {
        &self.basis
    }

    /// Updates since the last factorization.
    pub fn updates(&self) -> usize {
        self.updates
    }

    pub fn nonzeros(&self) -> usize {
        self.factors.nonzeros()
    }

    /// The factorizations that solves have made to recover, since the last call.
    pub fn take_recoveries(&mut self) -> u64 {
        std::mem::take(&mut self.recoveries)
    }

    /// Factorizes the basis. After an error there are no factors.
    pub fn factorize(&mut self) -> Result<(), Trouble> {
        self.strictness = if std::mem::take(&mut self.troubled) {
            (self.strictness + 1).min(STRICTER_THRESHOLDS.len())
        } else {
            self.strictness.saturating_sub(1)
        };
        self.leniency = if self.drifting {
            (self.leniency + 2).min(MOST_LENIENCY)
        } else {
            self.leniency.saturating_sub(1)
        };
        self.probe.refresh(self.isa, &self.basis)?;
        if !self.probe.norm().is_finite() {
            return Err(Trouble::NotFinite);
        }
        match self.decompose() {
            Err(Trouble::Singular) if self.strictness < STRICTER_THRESHOLDS.len() => {
                self.strictness = STRICTER_THRESHOLDS.len();
                self.decompose()
            }
            outcome => outcome,
        }
    }

    fn decompose(&mut self) -> Result<(), Trouble> {
        let mut options = self.options;
        for &threshold in &STRICTER_THRESHOLDS[..self.strictness] {
            options.pivot_threshold = options.pivot_threshold.max(threshold);
        }
        self.factors.choose(options.strategy, self.basis.count())?;
        let smallest_pivot = match self.factors.method().factorize(&self.basis, &options) {
            Ok(ratio) => ratio,
            Err(Failure::Singular) => return Err(Trouble::Singular),
            Err(Failure::OutOfMemory) => return Err(Trouble::OutOfMemory),
        };
        self.condition = None;
        if smallest_pivot < SUSPECT_PIVOT && self.condition() > WORST_CONDITION {
            return Err(Trouble::Singular);
        }
        (self.updates, self.drifting) = (0, false);
        Ok(())
    }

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

    /// Whether the run of updates has to end, whatever the factors say.
    #[inline(always)]
    fn is_due(&self) -> bool {
        self.drifting
            || self
                .options
                .max_updates
                .is_some_and(|most| self.updates >= most)
    }

    fn tolerated_error(&self) -> f64 {
        DRIFTING_ERROR * f64::from(1 << self.leniency)
    }

    /// Replaces a column of the basis and updates the factors. After a refusal the new basis awaits
    /// [`Self::factorize`]; after running out of memory the old one does.
    pub fn replace(
        &mut self,
        position: Position,
        column: impl ExactSizeIterator<Item = (Row, f64)>,
    ) -> Result<Result<(), Refusal>, OutOfMemory> {
        self.longest = self.longest.max(column.len());
        self.basis.set(position, column)?;
        self.probe
            .replace(position, self.basis.replaced(), self.basis.get(position));
        let outcome = if !self.probe.norm().is_finite() {
            Err(Refusal::Unstable)
        } else if self.is_due() {
            Err(Refusal::Due)
        } else {
            self.factors.method().update(&self.basis, position)
        };
        match outcome {
            Ok(()) => (self.updates, self.condition) = (self.updates + 1, None),
            Err(refusal) => self.troubled |= refusal == Refusal::Unstable,
        }
        Ok(outcome)
    }

    /// Takes in a whole new basis of as many columns as `border` has origins. Returns whether the factors,
    /// which must be those of the old basis, could follow. If not, it awaits [`Self::factorize`].
    pub fn reshape<'a>(
        &mut self,
        border: &mut Border,
        column: impl Fn(Position) -> Entries<'a, Row>,
    ) -> Result<bool, OutOfMemory> {
        let (old, size, added) = (self.basis.count(), border.row_origins.len(), border.added());
        let is_resized = added > 0 || size != old;
        if !is_resized && border.fits(&self.basis, &column)? {
            return Ok(true);
        }
        let follows = is_resized
            && !self.is_due()
            && self.factors.method().can_reshape(size, added)
            && border.fits(&self.basis, &column)?;
        self.load_columns(size, column)?;
        if !follows {
            return Ok(false);
        }
        let (factors, kept) = (self.factors.method(), size - added);
        let followed = factors
            .shrink(
                &border.row_origins[..kept],
                &border.position_origins[..kept],
            )
            .and_then(|()| border.each_new_row(|row| factors.extend(row)));
        (self.updates, self.condition) = (self.updates + added + old - kept, None);
        self.probe.refresh(self.isa, &self.basis)?;
        Ok(followed.is_ok() && self.probe.norm().is_finite())
    }

    /// Takes back the column of the last [`Self::replace`]. The basis then awaits [`Self::factorize`].
    pub fn undo_replace(&mut self) {
        self.basis.undo();
        self.probe.forget();
    }

    /// An estimate of the 1-norm condition number, from below.
    pub fn condition(&mut self) -> f64 {
        *self.condition.get_or_insert_with(|| {
            let weights = &self.probe.weights()[..self.basis.count()];
            let inverse_norm = self.estimator.inverse_norm(self.factors.method(), weights);
            (self.probe.norm() * inverse_norm).max(1.0)
        })
    }
}
