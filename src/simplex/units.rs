//! The unit in which the iterations measure each variable.
//!
//! Units are powers of two, so the scaled program is exactly the given one. They follow the caller's
//! scale factors unless those are poor.

use super::matrix::{Matrix, Var};
use super::patch::Patch;
use super::scaling::{Extremes, Scaler, Side, nearest_power_of_two};
use super::tuning::*;
use crate::lu::dense::larger;
use crate::lu::index::{Id, Row, Table};
use crate::lu::memory::OutOfMemory;
use crate::simd::{Isa, LANES, vectorized};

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
    /// Room for each row's greatest entry in a patch.
    peaks: Table<Row, f64>,
}

fn is_sane(factor: f64) -> bool {
    (1.0 / WILDEST_FACTOR..=WILDEST_FACTOR).contains(&factor)
}

/// A line without entries counts as having one of 1.
fn or_one(peak: f64) -> f64 {
    if peak == 0.0 { 1.0 } else { peak }
}

fn is_balanced(peaks: Extremes) -> bool {
    is_level(peaks.least) && is_level(peaks.most)
}

fn is_level(peak: f64) -> bool {
    (1.0 / BALANCED_PEAK..=BALANCED_PEAK).contains(&peak)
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
            // Cuts come with rounding dust, which geometric means would spread over the whole matrix.
            if self.own
                && !(origins.contains(&Var::NONE) && self.extend(&mut scaler, matrix, origins))
            {
                scaler.factors_mut().fill(1.0);
                scaler.geometric(matrix);
                scaler.equilibrate(matrix);
                scaler.round();
            }
        }
        if !scaler.factors().iter().copied().all(is_sane) {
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

    /// Gives the fresh variables their units and scales their columns, while the others keep theirs.
    /// Returns whether the fresh lines are balanced.
    pub fn amend(&mut self, patch: &mut Patch, origins: &[Var]) -> Result<bool, OutOfMemory> {
        for fresh in &mut patch.fresh {
            fresh.unit = self.size.get(origins[fresh.variable.get()].get()).copied();
        }
        patch.carry(self.size.items(), 1.0)?;
        patch.carry(self.to_caller.items(), 1.0)?;
        self.rows = patch.rows;
        let first_column = patch
            .fresh
            .partition_point(|fresh| fresh.variable.get() < patch.rows);
        let (rows, columns) = patch.fresh.split_at(first_column);
        let Self {
            size, peaks, own, ..
        } = self;
        // A line's unit for its greatest entry: the caller's, if that is followed and will do.
        let was_own = *own;
        let mut unit = |theirs: f64, peak: f64| {
            let is_theirs = !was_own && is_level(peak / theirs);
            *own |= !is_theirs;
            if is_theirs {
                theirs
            } else {
                nearest_power_of_two(peak)
            }
        };
        peaks.reset(patch.rows, 0.0)?;
        for column in columns {
            let theirs = if was_own {
                1.0
            } else {
                nearest_power_of_two(column.factor)
            };
            size[column.variable] = column.unit.unwrap_or(theirs);
            for (row, value) in patch.entries.slice(column.span.clone()).iter() {
                peaks[row] = larger(peaks[row], value * size[column.variable]);
            }
        }
        for row in rows {
            let peak = or_one(std::mem::take(&mut peaks[Row::new(row.variable.get())]));
            size[row.variable] = unit(1.0 / nearest_power_of_two(row.factor), peak);
            self.to_caller[row.variable] = row.factor * size[row.variable];
        }

        let mut balanced = true;
        for column in columns {
            let (k, span) = (column.variable, column.span.clone());
            let (rows, values) = (
                &patch.entries.index[span.clone()],
                &mut patch.entries.value[span],
            );
            let row_size = |size: &[f64], row: &Row| size[row.get()];
            if column.unit.is_none() {
                let sizes = values
                    .iter()
                    .zip(rows)
                    .map(|(value, row)| value / row_size(size, row));
                size[k] = 1.0 / unit(1.0 / size[k], or_one(sizes.fold(0.0, larger)));
            }
            let mut peak = 0.0;
            for (value, row) in values.iter_mut().zip(rows) {
                *value *= size[k] / row_size(size, row);
                (peak, peaks[*row]) = (larger(peak, *value), larger(peaks[*row], *value));
            }
            self.to_caller[k] = size[k] / column.factor;
            balanced &= is_level(or_one(peak));
        }
        Ok(balanced
            && (rows.iter()).all(|row| is_level(or_one(peaks[Row::new(row.variable.get())])))
            && (patch.fresh.iter()).all(|fresh| is_sane(size[fresh.variable])))
    }

    /// Takes the spread of a patched matrix, and returns whether no entry has vanished in scaling.
    pub fn measure(&mut self, isa: Isa, matrix: &Matrix) -> bool {
        let extremes = extremes(isa, &matrix.entries().value[matrix.rows()..]);
        self.spread = extremes.spread();
        extremes.least > 0.0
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

vectorized! {
    /// The least and the greatest magnitude, which are 1 if there are no values.
    fn extremes<V>(values: &[f64]) -> Extremes {
        let (vectors, rest) = values.as_chunks::<LANES>();
        let mut last = [values.first().copied().unwrap_or(1.0); LANES];
        last.iter_mut().zip(rest).for_each(|(lane, value)| *lane = *value);
        let (zero, mut most) = (V::splat(0.0), V::load(&last).abs());
        let mut negated = zero - most;
        for vector in vectors {
            let sizes = V::load(vector).abs();
            (negated, most) = (negated.max(zero - sizes), most.max(sizes));
        }
        Extremes { least: -negated.largest(), most: most.largest() }
    }
}
