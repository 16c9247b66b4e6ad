//! The unit in which the iterations measure each variable.
//!
//! Units are powers of two, so the scaled program is exactly the given one. They follow the caller's
//! scale factors unless those are poor.

use super::matrix::{Matrix, Var};
use super::scaling::{Extremes, Scaler, Side, nearest_power_of_two};
use super::tuning::*;
use crate::lu::index::{Id, Table};
use crate::lu::memory::OutOfMemory;

#[derive(Default)]
pub(super) struct Units {
    /// A given value is this times the scaled one.
    pub size: Table<Var, f64>,
    /// The same for the value as the caller scales it, which is what its tolerances apply to.
    pub to_caller: Table<Var, f64>,
    /// The ratio of the greatest scaled entry to the least.
    pub spread: f64,
    /// Whether the factors are our own.
    own: bool,
    rows: usize,
}

fn is_balanced(peaks: Extremes) -> bool {
    peaks.most <= BALANCED_PEAK && peaks.least >= 1.0 / BALANCED_PEAK
}

/// Takes the caller's factors, and returns whether they will do.
fn follow(scaler: &mut Scaler, matrix: &Matrix, factors: &[f64]) -> bool {
    scaler.factors_mut().copy_from_slice(factors);
    scaler.round();
    let unscaled = factors.iter().all(|&factor| factor == 1.0);
    is_balanced(scaler.peaks(matrix))
        && !(unscaled && scaler.extremes(matrix).spread() > WIDEST_UNSCALED)
}

impl Units {
    /// Chooses the units and scales the matrix. `factors` are the caller's, and `origins` gives each
    /// variable's number in the previous matrix, if it had one. Returns whether those kept their units.
    pub fn choose(
        &mut self,
        matrix: &mut Matrix,
        factors: &[f64],
        origins: &[Var],
    ) -> Result<bool, OutOfMemory> {
        let mut scaler = Scaler::default();
        scaler.reset(matrix)?;
        if !(self.own && self.extend(&mut scaler, matrix, origins)) {
            self.own = !follow(&mut scaler, matrix, factors);
            if self.own {
                scaler.factors_mut().fill(1.0);
                scaler.geometric(matrix);
                scaler.equilibrate(matrix);
                scaler.round();
            }
        }
        let sane = |factor: &f64| (1.0 / WILDEST_FACTOR..=WILDEST_FACTOR).contains(factor);
        if !scaler.factors().iter().all(sane) {
            scaler.factors_mut().fill(1.0);
        }
        self.spread = scaler.extremes(matrix).spread();

        let kept = (origins.iter().zip(scaler.factors()))
            .all(|(&origin, &ours)| self.factor(origin).is_none_or(|old| old == ours));
        self.rows = matrix.rows();
        self.size.resize(factors.len())?;
        self.to_caller.resize(factors.len())?;
        for (k, (&ours, &theirs)) in self.size.ids().zip(scaler.factors().iter().zip(factors)) {
            (self.size[k], self.to_caller[k]) = match k.get() < self.rows {
                true => (1.0 / ours, theirs / ours),
                false => (ours, ours / theirs),
            };
        }
        if self.size.iter().any(|&size| size != 1.0) {
            matrix.scale(&self.size);
        }
        Ok(kept)
    }

    /// The scale factor of a variable, unless it is `NONE`.
    fn factor(&self, k: Var) -> Option<f64> {
        let size = *self.size.get(k.get())?;
        Some(if k.get() < self.rows {
            1.0 / size
        } else {
            size
        })
    }

    /// Keeps the old lines' factors and balances the new lines, and returns whether that will do.
    fn extend(&self, scaler: &mut Scaler, matrix: &Matrix, origins: &[Var]) -> bool {
        if 2 * origins
            .iter()
            .filter(|&&origin| origin == Var::NONE)
            .count()
            > origins.len()
        {
            return false;
        }
        for (factor, origin) in scaler.factors_mut().iter_mut().zip(origins) {
            *factor = self.factor(*origin).unwrap_or(1.0);
        }
        for side in [Side::Rows, Side::Columns] {
            if origins[side.lines(matrix)].contains(&Var::NONE) {
                scaler.divide(matrix, side, |line, extremes| match origins[line] {
                    Var::NONE => nearest_power_of_two(extremes.most),
                    _ => 1.0,
                });
            }
        }
        is_balanced(scaler.peaks(matrix))
    }
}
