//! One column of the factorization: apply the earlier steps that reach it, and choose its pivot.

use std::cmp::Reverse;
use std::mem::take;

use super::Ordered;
use super::queue::Queue;
use crate::lu::index::{Id, Row, Step, Table};
use crate::lu::memory::OutOfMemory;
use crate::lu::method::Failure;
use crate::lu::storage::{Basis, Entries, Sparse};
use crate::lu::tuning::CANCELLATION;

/// The column being eliminated.
#[derive(Default)]
pub(super) struct Column {
    /// Zero between operations.
    pub dense: Table<Row, f64>,
    /// The non-zeros of `dense`: the step of a row that has an earlier pivot, else `size + row`.
    pending: Queue,
    /// The result in the rows of earlier pivots, by rising step.
    upper: Sparse<Row>,
    /// The result in the other rows, by rising row: the candidates, and then the multipliers.
    pub lower: Sparse<Row>,
}

impl Column {
    pub fn reset(&mut self, size: usize) -> Result<(), OutOfMemory> {
        self.dense.reset(size, 0.0)?;
        self.pending.reset(2 * size)?;
        for part in [&mut self.upper, &mut self.lower] {
            part.clear();
            part.try_room(size)?;
        }
        Ok(())
    }
}

impl Ordered {
    /// Computes the column at `step` from the steps before it, and stores all of it but its
    /// multipliers, which await [`Self::store_lower`]. Returns the ratio of its pivot to its largest
    /// entry in `basis`.
    #[inline]
    pub(super) fn eliminate(&mut self, basis: &Basis, step: Step) -> Result<f64, Failure> {
        let entries = basis.get(self.pivots[step].position);
        let scale = largest(entries.value);
        let negligible = self.options.drop_tolerance * scale.min(1.0);
        let bands = self.apply_steps(step, entries, negligible);

        let chosen = self.choose_pivot().ok_or(Failure::Singular)?;
        let lower = &mut self.column.lower;
        let (row, value) = (lower.index.remove(chosen), lower.value.remove(chosen));
        lower.value.iter_mut().for_each(|entry| *entry /= value);
        self.flops += lower.len() as u64;

        self.steps[row] = step;
        let pivot = &mut self.pivots[step];
        (pivot.row, pivot.value, pivot.bands) = (row, value, bands);
        self.upper
            .set(pivot.position, self.column.upper.entries().iter())?;
        Ok(value.abs() / scale)
    }

    #[inline]
    pub(super) fn store_lower(&mut self, step: Step) -> Result<(), OutOfMemory> {
        self.lower.set(
            self.pivots[step].position,
            self.column.lower.entries().iter(),
        )
    }

    /// Applies the steps before `step` to `entries`. Leaves the result in `self.column`, and returns
    /// its bands.
    fn apply_steps(&mut self, step: Step, entries: Entries<'_, Row>, negligible: f64) -> u64 {
        let Column {
            dense,
            pending,
            upper,
            lower,
        } = &mut self.column;
        let (dense, steps): (&mut [f64], &[Step]) = (dense, &self.steps);
        let (size, steps) = (dense.len(), &steps[..dense.len()]);
        let place = |row: Row| match steps[row.get()] {
            earlier if earlier < step => earlier.get(),
            _ => size + row.get(),
        };
        upper.clear();
        lower.clear();
        for (row, value) in entries.iter() {
            dense[row.get()] = value;
            pending.insert(place(row));
        }
        let (mut bands, mut products) = (0, 0);
        while let Some(next) = pending.pop() {
            let pivot = self.pivots.get(next);
            let row = pivot.map_or_else(|| Row::new(next - size), |pivot| pivot.row);
            let value = take(&mut dense[row.get()]);
            if value.abs() <= negligible {
                continue;
            }
            bands |= self.bands.of(row);
            let Some(pivot) = pivot else {
                lower.push(row, value);
                continue;
            };
            upper.push(row, value);
            let multipliers = self.lower.get(pivot.position);
            products += multipliers.len();
            for (row, multiplier) in multipliers.iter() {
                let (old, term) = (dense[row.get()], multiplier * value);
                if old.to_bits() == 0 {
                    pending.insert(place(row));
                }
                let new = old - term;
                let is_noise = new.abs() < CANCELLATION * term.abs();
                dense[row.get()] = if is_noise { 0.0 } else { new };
            }
        }
        self.flops += 2 * products as u64;
        bands
    }

    /// Threshold row pivoting: of the candidates that are large enough, the one whose row of `B` is
    /// sparsest, and then the largest. Returns its index among the candidates.
    #[inline]
    fn choose_pivot(&self) -> Option<usize> {
        let candidates = self.column.lower.entries();
        let least = self.options.pivot_threshold * largest(candidates.value);
        let eligible = candidates
            .iter()
            .enumerate()
            .filter(|(_, (_, value))| value.abs() >= least);
        let best = eligible.min_by_key(|&(_, (row, value))| {
            (self.row_counts[row], Reverse(value.abs().to_bits()))
        });
        best.map(|(index, _)| index)
    }
}

#[inline]
fn largest(values: &[f64]) -> f64 {
    let bits = values.iter().map(|value| value.abs().to_bits());
    f64::from_bits(bits.max().unwrap_or(0))
}
