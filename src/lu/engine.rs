//! A strategy's factors, with everything that keeps their solves right.
//!
//! The engine holds a copy of the basis and checks the residual of every solve against it. A small
//! error is refined away, and ends the run of updates. A large one makes it factorize again at once,
//! with ever stricter pivoting, and repeat the solve; if that fails too, the caller is told.

use super::auto::{Auto, Width, leftovers};
use super::condition::Estimator;
use super::dense::{dot, list_nonzeros, list_short};
use super::index::{Id, Position, Row};
use super::memory::{OutOfMemory, TryVec};
use super::method::{Failure, Method, Refusal};
use super::options::{Options, Strategy};
use super::ordered::Ordered;
use super::probe::Probe;
use super::refine::Refiner;
use super::storage::{Basis, Entries, Sparse};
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

/// The factors of one strategy.
enum Factors {
    Narrow(Auto<u16>),
    Wide(Auto<u32>),
    Static(Ordered),
}

impl Default for Factors {
    fn default() -> Self {
        Self::Narrow(Auto::default())
    }
}

impl Factors {
    /// Becomes the kind for this strategy and size. It keeps its memory if it already is.
    fn choose(&mut self, strategy: Strategy, size: usize) {
        match (strategy, size <= u16::MOST, &self) {
            (Strategy::Auto, true, Self::Narrow(_))
            | (Strategy::Auto, false, Self::Wide(_))
            | (Strategy::Static, _, Self::Static(_)) => {}
            (Strategy::Auto, true, _) => *self = Self::Narrow(Auto::default()),
            (Strategy::Auto, false, _) => *self = Self::Wide(Auto::default()),
            (Strategy::Static, ..) => *self = Self::Static(Ordered::default()),
        }
    }

    #[inline(always)]
    fn method(&mut self) -> &mut dyn Method {
        match self {
            Self::Narrow(factors) => factors,
            Self::Wide(factors) => factors,
            Self::Static(factors) => factors,
        }
    }

    fn nonzeros(&self) -> usize {
        match self {
            Self::Narrow(factors) => factors.nonzeros(),
            Self::Wide(factors) => factors.nonzeros(),
            Self::Static(factors) => factors.nonzeros(),
        }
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
    /// The right-hand sides of the last ftran and btran, kept so that a solve can be repeated.
    ftran_rhs: Sparse<Row>,
    btran_rhs: Sparse<Position>,
    estimator: Estimator,
    refiner: Refiner,
    /// How many steps of `STRICTER_THRESHOLDS` apply. Trouble raises it, and calm lowers it.
    strictness: usize,
    troubled: bool,
    drifting: bool,
    /// How often `DRIFTING_ERROR` is doubled. Some LPs drift at once, and would do little but factorize.
    leniency: u32,
    updates: usize,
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
        self.ftran_rhs.clear();
        self.ftran_rhs.try_room(size + LANES)?;
        self.btran_rhs.clear();
        self.btran_rhs.try_room(size + LANES)?;
        self.estimator.reserve(size)?;
        Ok(&mut self.basis)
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
        self.factors.choose(options.strategy, self.basis.count());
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
        let projected = self.read(transposed, x);
        let error = self.attempt(transposed, projected, x);
        if error <= self.tolerated_error() {
            return Ok(());
        }
        self.recover(transposed, projected, error, x)
    }

    /// Lists the non-zeros of a right-hand side, and returns its product with the probe's weights.
    #[inline]
    fn read(&mut self, transposed: bool, x: &[f64]) -> f64 {
        fn list<I: Id>(isa: Isa, x: &[f64], rhs: &mut Sparse<I>, weights: &[f64]) -> f64 {
            rhs.clear();
            if x.len() <= SMALL_BASIS {
                return list_short(x, rhs, weights);
            }
            list_nonzeros(isa, x, &mut rhs.index);
            rhs.read_values(x);
            if rhs.len() * 2 * LANES > x.len() {
                dot(isa, weights, x)
            } else {
                rhs.entries().dot(weights)
            }
        }
        assert_eq!(x.len(), self.basis.count());
        if transposed {
            list(self.isa, x, &mut self.btran_rhs, self.probe.weights())
        } else {
            list(self.isa, x, &mut self.ftran_rhs, self.probe.weights())
        }
    }

    /// Solves for the listed right-hand side, and returns the backward error.
    #[inline]
    fn attempt(&mut self, transposed: bool, projected: f64, x: &mut [f64]) -> f64 {
        if transposed {
            self.factors.method().btran(self.btran_rhs.entries(), x);
        } else {
            self.factors.method().ftran(self.ftran_rhs.entries(), x);
        }
        #[cfg(test)]
        self.faults.strike(x);
        self.probe.error(self.isa, transposed, projected, x)
    }

    /// Writes the right-hand side of the last solve of this kind into `x`.
    pub fn restore(&self, transposed: bool, x: &mut [f64]) {
        x.fill(0.0);
        if transposed {
            self.btran_rhs.entries().add_to(x, 1.0);
        } else {
            self.ftran_rhs.entries().add_to(x, 1.0);
        }
    }

    #[cold]
    fn recover(
        &mut self,
        transposed: bool,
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
            self.restore(transposed, x);
            error = self.attempt(transposed, projected, x);
        }
        if error > self.tolerated_error() {
            // Updates are to blame if there are any, and else the pivots.
            self.drifting |= self.updates > 0;
            self.troubled |= self.updates == 0 && error > GROWTH_ERROR;
            self.refine(transposed, projected, x);
        }
        Ok(())
    }

    fn tolerated_error(&self) -> f64 {
        DRIFTING_ERROR * f64::from(1 << self.leniency)
    }

    /// Improves an acceptable solution, if there is memory for that.
    fn refine(&mut self, transposed: bool, projected: f64, x: &mut [f64]) {
        if self.refiner.reserve(x.len()).is_err() {
            return;
        }
        if transposed {
            self.refiner.btran(
                self.factors.method(),
                &self.basis,
                self.btran_rhs.entries(),
                x,
            );
        } else {
            self.refiner.ftran(
                self.factors.method(),
                &self.basis,
                self.ftran_rhs.entries(),
                x,
            );
        }
        // On a nearly singular basis the correction can be the worse of the two.
        if self.probe.error(self.isa, transposed, projected, x) > UNACCEPTABLE_ERROR {
            self.restore(transposed, x);
            self.attempt(transposed, projected, x);
        }
    }

    /// Replaces a column of the basis and updates the factors. After a refusal the new basis awaits
    /// [`Self::factorize`]; after running out of memory the old one does.
    pub fn replace(
        &mut self,
        position: Position,
        column: impl ExactSizeIterator<Item = (Row, f64)>,
    ) -> Result<Result<(), Refusal>, OutOfMemory> {
        self.basis.set(position, column)?;
        self.probe
            .replace(position, self.basis.replaced(), self.basis.get(position));
        let outcome = if !self.probe.norm().is_finite() {
            Err(Refusal::Unstable)
        } else if self.drifting
            || self
                .options
                .max_updates
                .is_some_and(|most| self.updates >= most)
        {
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

#[allow(dead_code)]
impl Engine {
    /// `x ← B⁻¹ column`. It keeps the spike for the next [`Self::replace`].
    pub fn ftran_entering(
        &mut self,
        column: Entries<'_, Row>,
        x: &mut Vector<Position>,
    ) -> Result<(), Trouble> {
        self.solve_listed(false, column, x)
    }

    /// `x ← B⁻¹ rhs`.
    pub fn ftran(
        &mut self,
        rhs: Entries<'_, Row>,
        x: &mut Vector<Position>,
    ) -> Result<(), Trouble> {
        self.solve_listed(false, rhs, x)
    }

    /// Makes `y` a row of `B⁻¹`. It keeps the halfway row for the next [`Self::replace`].
    pub fn btran_unit(&mut self, position: Position, y: &mut Vector<Row>) -> Result<(), Trouble> {
        self.btran(
            Entries {
                index: &[position],
                value: &[1.0],
            },
            y,
        )
    }

    /// `y ← B⁻ᵀ rhs`.
    pub fn btran(
        &mut self,
        rhs: Entries<'_, Position>,
        y: &mut Vector<Row>,
    ) -> Result<(), Trouble> {
        self.solve_listed(true, rhs, y)
    }

    fn solve_listed<I: Id, J: Id>(
        &mut self,
        transposed: bool,
        rhs: Entries<'_, I>,
        x: &mut Vector<J>,
    ) -> Result<(), Trouble> {
        x.clear();
        x.listed = false;
        rhs.add_to(&mut x.values, 1.0);
        self.solve(transposed, &mut x.values)
    }

    /// After [`Trouble::Singular`]: the positions to give up, each with a row whose unit column should
    /// take its place, so that the basis becomes non-singular.
    #[cold]
    pub fn deficiency(&mut self) -> Result<Vec<(Position, Row)>, OutOfMemory> {
        let size = self.basis.count();
        let mut trial = Self {
            options: self.options,
            ..Self::default()
        };
        for tolerance in DEFICIENT_PIVOTS {
            let pairs = leftovers(&self.basis, tolerance)?;
            if pairs.is_empty() {
                continue;
            }
            let repaired = trial.load(size)?;
            for position in self.basis.keys() {
                repaired.set(position, self.basis.get(position).iter())?;
            }
            for &(position, row) in &pairs {
                repaired.set(position, [(row, 1.0)].into_iter())?;
            }
            match trial.factorize() {
                Ok(()) => return Ok(pairs),
                Err(Trouble::OutOfMemory) => return Err(OutOfMemory),
                Err(_) => {}
            }
        }
        // No pivot is to blame. Only columns of one entry stay, one for each row.
        let (mut covered, mut pairs) = (Vec::new(), Vec::new());
        covered.try_grow(size, false)?;
        pairs.try_room(size)?;
        for position in self.basis.keys() {
            match self.basis.get(position).index {
                [row] if !covered[row.get()] => covered[row.get()] = true,
                _ => pairs.push((position, Row::NONE)),
            }
        }
        let bare = (0..size).filter(|&row| !covered[row]);
        for (pair, row) in pairs.iter_mut().zip(bare) {
            pair.1 = Row::new(row);
        }
        Ok(pairs)
    }
}
