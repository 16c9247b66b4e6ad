//! A strategy's factors, with a copy of their basis: factorizing, updating, and how strictly to do both.
//!
//! [`Engine`] is the entry point. Its solves are in [`solves`](super::solves).

use super::border::Border;
use super::condition::Estimator;
use super::index::{Position, Row};
use super::memory::OutOfMemory;
use super::method::{Failure, Refusal};
use super::options::Options;
use super::probe::Probe;
use super::storage::{Basis, Entries, Sparse};
use super::strategy::Factors;
use super::tuning::*;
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
    pub(super) isa: Isa,
    pub(super) basis: Basis,
    pub(super) factors: Factors,
    pub(super) probe: Probe,
    /// A dense solve lists its right-hand side in one of these, so that it can be repeated, and its
    /// result in the other.
    pub(super) rows: Sparse<Row>,
    pub(super) positions: Sparse<Position>,
    estimator: Estimator,
    /// How many steps of `STRICTER_THRESHOLDS` apply. Trouble raises it, and calm lowers it.
    pub(super) strictness: usize,
    pub(super) troubled: bool,
    pub(super) drifting: bool,
    /// How often `DRIFTING_ERROR` is doubled. Some LPs drift at once, and would do little but factorize.
    pub(super) leniency: u32,
    pub(super) updates: usize,
    /// The most entries of any column that has entered.
    pub(super) longest: usize,
    condition: Option<f64>,
    pub(super) recoveries: u64,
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

    pub(super) fn decompose(&mut self) -> Result<(), Trouble> {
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

    /// Whether the run of updates has to end, whatever the factors say.
    #[inline(always)]
    fn is_due(&self) -> bool {
        self.drifting
            || self
                .options
                .max_updates
                .is_some_and(|most| self.updates >= most)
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
            && self.factors.method().begin_reshape(size, added)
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
